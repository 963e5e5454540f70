"""The laws behind R·S, for a radius R and a direction S that is uniform on a sphere."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.interpolate import PPoly
from scipy.special import betainc, expit, gammaln, log_expit

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.errors import InputError
from copula_core.margins import Margin
from copula_core.numerics.quadrature import tanh_sinh
from copula_core.numerics.unit_interval import SMALLEST
from copula_core.types import Array

# An integral beyond a radius is cut into pieces where these shares of the probability beyond it remain.
_SHARES_LEFT = np.array([0.999, 0.6, 0.02, 1e-6, 1e-16, 1e-45])
_NEAR_CENTRE, _MULTIPLES = 1e-3, np.array([5, 1e3, 1e8, 1e20])
_NODES_AT_ONCE = 100_000
# Scores are squared, so they must stay well below the root of the largest float.
_LARGEST_SCORE = 1e140
_SMALLEST_TAIL = 1e-100
_TOLERANCE = 1e-9
_FIRST_PANELS, _MOST_PANELS = 24, 150
_DEGREE = 10
_NODES = (1 - np.cos(np.linspace(0, np.pi, _DEGREE + 1))) / 2
_MOST_HALVINGS = 22


class LengthTable:
    """The law of a positive length: its log-odds of being exceeded, as polynomials over its logarithm.

    On these scales a power law is a straight line, which is how the table goes on beyond its ends.
    `error` estimates the largest relative miss. A panel is halved until its polynomial has converged.
    """

    def __init__(self, log_odds: Callable[[Array], Array], first: float, last: float, bound: float) -> None:
        self._bound = bound
        start, end = self._position(np.array([first, last]))
        # In many dimensions a coordinate runs out of floats long before the radius does.
        while end > start and not log_odds(self._length(np.array([end])))[0] > 2 * np.log(_SMALLEST_TAIL):
            end -= 0.25
        if not end > start:
            raise InputError("Elliptical copula: the radial law is too narrow to compute with. Widen it.")
        edges = np.linspace(start, end, _FIRST_PANELS + 1)
        lefts, width = edges[:-1], edges[1] - edges[0]
        panels = []
        for halvings in paced(range(_MOST_HALVINGS + 1)):
            values = log_odds(self._length((lefts[:, None] + width * _NODES).ravel())).reshape(len(lefts), -1)
            last_terms = np.polynomial.chebyshev.chebfit(2 * _NODES - 1, values.T, _DEGREE)[-2:]
            misses = np.abs(last_terms).max(axis=0) / (1 + np.abs(values).min(axis=1))
            done = (misses < _TOLERANCE) | (halvings == _MOST_HALVINGS or len(lefts) > _MOST_PANELS)
            panels.append((lefts[done], values[done], misses[done]))
            width /= 2
            if not (lefts := np.append(lefts[~done], lefts[~done] + width)).size:
                break
        lefts, values, misses = (np.concatenate(part) for part in zip(*panels, strict=True))
        edges, values = np.append(np.sort(lefts), end), values[np.argsort(lefts)]
        widths = np.diff(edges)
        powers = np.linalg.solve(np.vander(_NODES), (values - values[:, :1]).T)
        powers[-1] += values[:, 0]
        self.error = float(misses.max())
        self._knots, self._values = (edges[:-1, None] + widths[:, None] * _NODES).ravel(), values.ravel()
        self._spline = PPoly(powers / widths ** np.arange(_DEGREE, -1, -1)[:, None], edges)
        self._end_slopes = self._spline(edges[[0, -1]], 1)

    def sf(self, length: Array) -> Array:
        return expit(self._log_odds(self._position(length)))

    def isf(self, level: Array) -> Array:
        target = np.log(level) - np.log1p(-np.minimum(level, 1 - 2.0**-53))
        position = np.interp(-target, -self._values, self._knots)
        for _ in range(4):
            position = position - (self._log_odds(position) - target) / self._slope(position)
        return np.minimum(self._length(position), _LARGEST_SCORE)

    def logpdf(self, length: Array) -> Array:
        position = self._position(length)
        odds, stretch = self._log_odds(position), position - 2 * np.log(length)
        return log_expit(odds) + log_expit(-odds) + np.log(-self._slope(position)) + stretch

    def _position(self, length: Array) -> Array:
        return np.log(length) - np.log1p(-np.minimum(length / self._bound, 1 - 2.0**-53))

    def _length(self, position: Array) -> Array:
        return 1 / (np.exp(-position) + 1 / self._bound)

    def _log_odds(self, position: Array) -> Array:
        within = np.clip(position, self._knots[0], self._knots[-1])
        return self._spline(within) + (position - within) * np.where(position < within, *self._end_slopes)

    def _slope(self, position: Array) -> Array:
        return self._spline(np.clip(position, self._knots[0], self._knots[-1]), 1)


class SphericalLaw:
    """R·S in `dim` dimensions. Lengths are in units of the median of R, which the copula does not see."""

    def __init__(self, radial: Margin, dim: int) -> None:
        self.radial, self.dim = radial, dim
        self._unit = float(radial.ppf(0.5))
        if (
            not self._unit
            or not self._isf(np.array(1e-12)) < _LARGEST_SCORE
            or self._isf(np.array(1 - 1e-6)) < 1e-100
        ):
            raise InputError(
                f"Elliptical copula: the radial law {radial.describe()} spans too many orders of magnitude "
                "to compute with. Choose one with lighter tails."
            )
        self._low, self._high = (end / self._unit for end in radial.support())

    @cached_property
    def coordinate(self) -> LengthTable:
        """The law of the absolute value of one coordinate."""
        return self._table(1)

    @cached_property
    def _plane(self) -> LengthTable:
        return self._table(2)

    def sf(self, radius: Array) -> Array:
        return self.radial.sf(radius * self._unit)

    def plane_sf(self, length: Array) -> Array:
        """The chance that two coordinates together are longer."""
        return self.sf(length) if self.dim == 2 else self._plane.sf(length)

    def plane_isf(self, level: Array) -> Array:
        return self._isf(level) if self.dim == 2 else self._plane.isf(level)

    def sample_radius(self, n: int, rng: np.random.Generator) -> Array:
        return self.radial.sample(n, rng) / self._unit

    def log_density(self, length: Array, count: int) -> Array:
        """The joint log-density of `count` coordinates, at a point of that length."""
        if count == self.dim:
            return self._logpdf(length) - (count - 1) * np.log(length) - _log_area(count)
        rest = self.dim - count
        total = self._log_integral(length, lambda r, t, _: (rest - 2) * np.log(t / r) - count * np.log(r))
        return total + _log_area(rest) - _log_area(self.dim)

    def next_sf(self, length: Array, count: int, value: Array) -> Array:
        """The chance that a further coordinate exceeds `value` ≥ 0, given `count` with that length."""
        rest = self.dim - count

        def beyond(r: Array, excess: Array, rows: slice) -> Array:
            t = np.hypot(excess, value[rows, None])
            share = betainc((rest - 1) / 2, 0.5, (excess / t) ** 2) if rest > 1 else 1.0
            return (rest - 2) * np.log(t / r) - count * np.log(r) + np.log(share)

        part = self._log_integral(np.hypot(length, value), beyond) + _log_area(rest) - _log_area(self.dim)
        # Where the floats end before the law does, nothing is left beyond the point.
        return np.where(
            np.isneginf(part), 0, np.minimum(np.exp(part - self.log_density(length, count)), 1) / 2
        )

    def _table(self, count: int) -> LengthTable:
        """The squared share of R in `count` coordinates is Beta(count/2, (dim − count)/2)."""
        a, b = count / 2, (self.dim - count) / 2

        def log_odds(x: Array) -> Array:
            longer = self._log_integral(x, lambda r, t, _: np.log(betainc(b, a, np.minimum(t / r, 1) ** 2)))
            shorter = np.log(-np.expm1(np.minimum(longer, 0)))
            # Where it is small, the complement needs an integral of its own to keep its digits.
            small = x[is_small := longer > -0.1]
            shrunk = self._log_integral(
                small, lambda r, _, rows: np.log(betainc(a, b, (small[rows, None] / r) ** 2))
            )
            shorter[is_small] = np.logaddexp(shrunk, np.log(self.radial.cdf(small * self._unit)))
            return longer - shorter

        first = min(max(float(self.radial.ppf(1e-12)) / self._unit, 1e-100), 1e-17)
        last = min(float(self._isf(np.array(_SMALLEST_TAIL))), _LARGEST_SCORE, self._high * (1 - 1e-6))
        with np.errstate(all="ignore"):
            return LengthTable(log_odds, first, last, self._high)

    def _log_integral(self, start: Array, log_term: Callable[[Array, Array, slice], Array]) -> Array:
        """ln E[term; R > start] for each start. `log_term` takes r, √(r² − start²) and the rows at hand.

        With r = start·cosh w, the integrand is smooth at the start and a heavy tail decays exponentially.
        """
        nodes, weights = tanh_sinh(9 + int(np.sqrt(self.dim)))
        result = np.empty(len(start))
        step = _NODES_AT_ONCE // (len(nodes) * len(_SHARES_LEFT))
        for first in paced(range(0, len(start), step)):
            rows = slice(first, first + step)
            origin = start[rows, None]
            edges = np.arccosh(np.clip(self._edges(origin) / origin, 1, 1e150))
            widths = np.diff(edges)[:, :, None]
            w = (edges[:, :-1, None] + widths * nodes).reshape(len(origin), -1)
            r, excess = origin * np.cosh(w), origin * np.sinh(w)
            sizes = excess * (widths * weights).reshape(w.shape)
            terms = np.log(sizes) + self._logpdf(r) + log_term(r, excess, rows)
            # Empty pieces, and nodes that round to a pole at an end of the support, carry nothing.
            terms[~np.isfinite(terms)] = -np.inf
            peak = np.maximum(terms.max(axis=1), -1e300)
            result[rows] = peak + np.log(np.exp(terms - peak[:, None]).sum(axis=1))
        return result

    def _edges(self, origin: Array) -> Array:
        edges = [
            np.maximum(origin, self._low),
            self._isf(np.maximum(self.sf(origin) * _SHARES_LEFT, SMALLEST)),
        ]
        if (joint := getattr(self.radial, "threshold", None)) is not None:  # a spliced density jumps there
            edges.append(np.full_like(origin, joint / self._unit))
        if origin.min() < _NEAR_CENTRE:  # the first piece would span too many orders of magnitude
            edges.append(np.clip(origin * _MULTIPLES, edges[0], edges[1][:, -1:]))
        return np.sort(np.hstack(edges), axis=1)

    def _isf(self, level: Array) -> Array:
        return self.radial.isf(level) / self._unit

    def _logpdf(self, radius: Array) -> Array:
        return self.radial.logpdf(radius * self._unit) + np.log(self._unit)


@lru_cache(maxsize=32, typed=True)
def spherical(radial: Margin, dim: int) -> SphericalLaw:
    """Copulas that differ only in their correlations share the tables."""
    return SphericalLaw(radial, dim)


def _log_area(dim: int) -> float:
    """The surface of the unit sphere in `dim` dimensions."""
    return float(np.log(2) + dim / 2 * np.log(np.pi) - gammaln(dim / 2))

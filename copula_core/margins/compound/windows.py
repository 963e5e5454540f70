"""Grids of growing width that together cover a compound sum, each refined until it is accurate."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from copula_core.checkpoints import checkpoint
from copula_core.margins.compound.claims import Claims
from copula_core.margins.compound.frequency import Frequency
from copula_core.margins.compound.grid import GridCdf, SeveralClaims, Window
from copula_core.types import Array

# The rounding error of a probability from a grid.
NOISE = 2e-13
_GROWTH = 8
_MOST_POINTS = 2**18
_MOST_NARROWER = 12
_MOST_FEATURES = 4096
_OVERLAP = 0.2
# How far a quantile may move when the step is halved, relative to its distance from the grids' anchor.
_TOLERANCE = 2e-5


@dataclass(frozen=True)
class Bulk:
    """Where most sums lie: the mean and the standard deviation, with rare claims capped."""

    centre: float
    spread: float

    @classmethod
    def of(cls, frequency: Frequency, claims: Claims) -> "Bulk":
        number = max(frequency.mean, 1.0)
        rare = np.array([0.1 / number])
        cap = max(abs(claims.upper_quantiles(rare)[0]), abs(claims.lower_quantiles(rare)[0]))
        cap = cap or float(np.abs(claims.marks).max())
        nodes, weights = claims.rule
        kept = np.abs(nodes) < cap
        mean, square = weights[kept].sum() / cap, 2 * (nodes[kept] / cap) @ (weights[kept] / cap)
        variance = number * max(square - mean**2, 0) + frequency.variance * mean**2
        return cls(number * mean * cap, cap * max(math.sqrt(variance), 0.25))


class Windows:
    """The distribution function of `sums` out to tails of `smallest`."""

    def __init__(self, sums: SeveralClaims, bulk: Bulk, smallest: float) -> None:
        self._sums, self._mass, self._bulk, self._smallest = sums, sums.mass, bulk, smallest
        self._ripple = _ripple(sums)
        self._is_one_sided = sums.claims.is_positive
        self._anchor = _lower_bound(sums.frequency, sums.claims, bulk) if self._is_one_sided else bulk.centre
        self._grids: dict[float, GridCdf] = {}
        if self._is_one_sided:
            # A claim of this size may be part of the smallest sums.
            self._typical = self._anchor / max(sums.frequency.mean, 1.0)
            self._first = max(bulk.centre + 4 * bulk.spread - self._anchor, self._typical)
            self._narrow()
        else:
            # A negative binomial count with a small r reaches far beyond its standard deviation.
            self._first = bulk.spread * max(4, 1.5 / math.sqrt(abs(sums.frequency.size)))
        self._widen()
        self._widths = np.array(sorted(self._grids))
        self._high = self._anchor + self._widths[-1]
        self._low = self._anchor + (self._widths[0] / _GROWTH if self._is_one_sided else -self._widths[-1])

    def tails(self, x: Array) -> tuple[Array, Array]:
        """The probability of such a sum up to x, and above it."""
        below, claims = self._cdf(x.clip(self._low, self._high)), self._sums.claims
        above = self._mass - below
        # What little lies outside the grids falls as the tail of one claim does; near zero both of two must be small.
        for tail, outside, edge, of_claim, power in (
            (above, x > self._high, self._high, claims.sf, 1),
            (below, x < self._low, self._low, claims.cdf, 1 + self._is_one_sided),
        ):
            if outside.any():
                tail[outside] *= np.nan_to_num(of_claim(x[outside]) / of_claim(np.array([edge]))) ** power
        return below, above

    def points(self) -> Array:
        """Values that are close enough together to show every feature."""
        counts = np.clip([width / self._grids[width].step / 8 for width in self._widths], 48, _MOST_FEATURES)
        return np.concatenate(
            [
                self._read_at(
                    width, int(count) if self._ripple < width < _MOST_FEATURES * self._ripple else 48
                )
                for width, count in zip(self._widths, counts, strict=True)
            ]
        )

    def _cdf(self, x: Array) -> Array:
        distances = np.abs(x - self._anchor)
        which = np.searchsorted(self._widths[:-1], distances)
        values = np.empty_like(x)
        for index in np.bincount(which).nonzero()[0]:
            here, width = which == index, self._widths[index]
            values[here] = self._grids[width](x[here])
            here &= distances > (1 - _OVERLAP) * width
            if index + 1 < len(self._widths) and here.any():
                # The next grid fades in, so that their small difference leaves no step.
                t = (distances[here] / width - 1) / _OVERLAP + 1
                values[here] += (
                    t * t * (3 - 2 * t) * (self._grids[self._widths[index + 1]](x[here]) - values[here])
                )
        return values

    def _widen(self) -> None:
        width = self._first
        while True:
            grid = self._grids[width] = self._refined(width)
            below, up_to = grid(self._anchor + np.array([-width * (not self._is_one_sided), width]))
            beyond = max(self._mass - up_to, 0.0 if self._is_one_sided else below)
            if beyond < self._smallest or width > 1e290:
                return
            width *= _GROWTH

    def _narrow(self) -> None:
        width, self._grids[self._first] = self._first, self._refined(self._first)
        for _ in range(_MOST_NARROWER):
            inner = width / _GROWTH
            below = self._grids[width](np.array([self._anchor + inner]))[0]
            if below < self._smallest / 10 or inner < max(self._typical, 1e-290):
                return
            width, self._grids[inner] = inner, self._refined(inner)

    def _window(self, width: float) -> Window:
        if self._is_one_sided:
            cuts = (0.0, 1.25 * width + 2 * self._typical)
            return Window(self._anchor - width / 8, 4 * width, cuts, 32 if width < self._first else 20)
        return Window(self._anchor - 16 * width, 32 * width, (-8 * width, 8 * width), 0)

    def _read_at(self, width: float, count: int) -> Array:
        """Points across the part of a grid that no narrower one covers."""
        if self._is_one_sided:
            return self._anchor + width * _rising_to_one(count)
        is_first = width == self._first
        reach = np.linspace(0, 1, count) if is_first else _rising_to_one(count)
        return self._anchor + width * np.concatenate([-reach[::-1], reach[1:] if is_first else reach])

    def _refined(self, width: float) -> GridCdf:
        if width in self._grids:
            return self._grids[width]
        window, highest = self._window(width), self._anchor + width
        points = 1024 if self._is_one_sided else 4096
        if width < _MOST_FEATURES * self._ripple:
            # Two grids that both miss the ripple would agree.
            while points < min(4 * window.period / self._ripple, _MOST_POINTS / 2):
                points *= 2
        grids = self._sums.cdfs_on(window, points, highest)
        grid = next(grids)
        while points < _MOST_POINTS:
            checkpoint()
            x = self._read_at(width, min(points // 8, 4096))
            points *= 2
            coarse, grid = grid, next(grids)
            values, further = grid(np.concatenate([x, x + grid.step])).reshape(2, -1)
            reach = np.abs(x - self._anchor) + (0 if self._is_one_sided else self._bulk.spread)
            slope = np.abs(further - values) / grid.step
            tail = np.abs(np.minimum(values, self._mass - values))
            allowed = _TOLERANCE * np.maximum(
                slope * np.minimum(reach, 10 * tail / np.maximum(slope, 1e-300)), tail / 10
            )
            if (np.abs(values - coarse(x)) <= allowed + 50 * NOISE).all():
                break
        kept = max(int((self._anchor - width - grid.first) / grid.step) - 4, 0)
        return GridCdf(grid.first + kept * grid.step, grid.step, grid.values[kept:].copy())


@lru_cache(maxsize=16)
def _rising_to_one(count: int) -> Array:
    return _GROWTH ** -np.linspace(1, 0, count)


def _lower_bound(frequency: Frequency, claims: Claims, bulk: Bulk) -> float:
    """Chernoff's bound: a total below which a sum of positive claims falls with negligible probability."""
    negligible = math.log(1e-16)
    if frequency.log_pgf(-1.0) > negligible:
        return 0.0
    nodes, weights = claims.rule
    rates = 2.0 ** np.arange(-2, 14) / bulk.spread
    changes = -rates * (np.exp(-np.outer(rates, nodes).clip(max=700)) @ weights)
    # Near −1 the quadrature's error would decide.
    bounds = (negligible - frequency.log_pgf(np.maximum(changes, -1) * (1 - 1e-6))) / rates
    return float(bounds.max(initial=0.0))


def _ripple(sums: SeveralClaims) -> float:
    """The size of claims that are so alike that the density of their sum peaks at its multiples; else 0."""
    sizes = sums.claims.upper_quantiles((np.arange(128) + 0.5) / 128)
    size = abs(float(sizes[63] + sizes[64]) / 2)
    if not size:
        return 0.0
    likeness = abs(np.exp(2j * np.pi * sizes / size).mean())
    peaks, of_none = np.exp(sums.frequency.log_pgf(np.array([likeness - 1, -1])))
    return size if likeness > 0.5 and peaks - of_none > 1e-4 else 0.0

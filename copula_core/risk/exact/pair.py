"""The law of X + Y, by one-dimensional integrals along the line x + y = s."""

import numpy as np
from scipy.special import expit, logit

from copula_core.caching import cached_property
from copula_core.copulas import Copula
from copula_core.margins import Margin
from copula_core.margins.base import NEGLIGIBLE_TAIL
from copula_core.numerics.quadrature import Rows, integrate_rows, panel_of
from copula_core.risk.exact.breakpoints import atoms, turning_points
from copula_core.risk.exact.conditional_table import ConditionalTable
from copula_core.types import Array

# No panel spans more than a step of this grid in either risk, so neither can hide a feature from the rule.
_GRID = expit(np.array([-32, -20, -12, -7, -3, 0, 3, 6, 9, 13, 20, 32.0]))
_FINE_GRID = expit(np.linspace(-34, 34, 35))
# Below this C(½, ½), the probability lies close to the falling diagonal.
_OPPOSED = 0.05
# Probabilities this close count as equal, so that a level which names a step of the law stays on it.
_TIE = 1e-13
_MAX_STEPS = 100


class PairSum:
    """X + Y under a bivariate copula. Results that fail their own error check are nan."""

    def __init__(self, first: Margin, second: Margin, copula: Copula) -> None:
        self._x, self._y, self._copula = first, second, copula
        self._atoms = atoms(first), atoms(second)
        on_grid = copula.conditional_on_grid()
        self._table = ConditionalTable(on_grid) if on_grid else None
        u_breaks, v_breaks = copula.breakpoints
        x_kinks = first.breakpoints()
        opposed = copula.cdf([0.5, 0.5])[0] < _OPPOSED
        turns = turning_points(first, second) if opposed else np.empty(0)
        self._u_edges = np.unique(
            np.concatenate([_GRID, u_breaks, turns, first.cdf(x_kinks), first.cdf_below(x_kinks)])
        )
        self._x_edges = np.union1d(x_kinks, first.ppf(np.concatenate([_FINE_GRID, u_breaks, turns])))
        self._y_edges = np.union1d(second.breakpoints(), second.ppf(np.concatenate([_GRID, v_breaks])))

    @property
    def atom_count(self) -> int:
        return sum(map(len, self._atoms))

    def sf(self, totals: Array, tolerances: Array) -> tuple[Array, Array]:
        """P(X + Y > s) = ∫ 1 − C(F_Y(s − Q_X(u)) | u) du and its error, integrated over logit u."""
        table_errors = tolerances if self._table else np.zeros_like(tolerances)

        def integrand(t: Array, rows: Rows) -> Array:
            u = expit(t)
            v = np.clip(self._y.cdf(totals[rows, None] - self._x.ppf(u)), 0, 1)
            beyond = 1 - v
            inner = (v > 0) & (v < 1)
            allowed = np.broadcast_to(table_errors[rows, None], t.shape)
            beyond[inner] = 1 - self._conditional(u[inner], v[inner], allowed[inner])
            # A constant is taken out and integrated exactly, which keeps the steps of a discrete law exact.
            middle = beyond[:, [t.shape[1] // 2]]
            return (beyond - middle) * u * (1 - u) + middle * _mean_slope(t)

        own = np.broadcast_to(self._u_edges, (len(totals), len(self._u_edges)))
        edges = np.hstack([own, self._x.cdf(totals[:, None] - self._y_edges)])
        values, errors = integrate_rows(integrand, logit(edges.clip(_GRID[0], _GRID[-1])), tolerances)
        return values, errors + table_errors + 2 * _GRID[0]

    def _conditional(self, u: Array, v: Array, allowed: Array) -> Array:
        """C(v | u), from the table where that adds less than `allowed` to an integral over all u."""
        if self._table is None:
            return self._copula.conditional_cdf(u, v)
        values, errors = self._table(u, v)
        misses = ~(errors * u * (1 - u) * 2 * logit(_GRID[-1]) <= allowed)
        if misses.any():
            values[misses] = self._copula.conditional_cdf(u[misses], v[misses])
        return values

    def var(self, levels: Array, accuracy: float) -> Array:
        """The quantiles, each shown to lie between two totals that are `accuracy` apart, relative to it."""
        tail = 1 - levels
        # These hold under every copula.
        low = self._x.ppf(levels / 2) + self._y.ppf(levels / 2)
        high = self._x.isf(tail / 2) + self._y.isf(tail / 2)
        rare = np.minimum(levels, tail)
        gains = -np.minimum(self._x.ppf(rare / 2), 0) - np.minimum(self._y.ppf(rare / 2), 0)
        tolerances = accuracy * rare / 100
        result = np.where(low == high, low, np.nan)
        rows = np.flatnonzero((low < high) & np.isfinite(high - low))
        if all(map(len, self._atoms)) and rows.size:
            result[rows] = self._var_on_atoms(tail[rows], low[rows], high[rows], tolerances[rows] / 100)
            rows = rows[np.isnan(result[rows])]

        guess = self._x.ppf(levels) + self._y.ppf(levels)
        spread = high - low
        low, high = low - accuracy * spread, high + accuracy * spread
        last_move = np.full(len(levels), np.inf)
        for _ in range(_MAX_STEPS):
            if not rows.size:
                break
            s, target = guess[rows], tail[rows] + _TIE
            # Where gains offset losses the VaR may be zero, and the error is relative to the gains.
            size = np.minimum(np.maximum(np.abs(s), gains[rows] / 10), spread[rows])
            reach = np.maximum(accuracy / 2 * size, 1e-14 * np.abs(s))
            values, errors = self.sf(np.concatenate([s - reach, s + reach]), np.tile(tolerances[rows], 2))
            (before, after), error = values.reshape(2, -1), errors.reshape(2, -1).max(axis=0)
            with np.errstate(all="ignore"):
                miss_before, miss_after = logit(before) - logit(target), logit(after) - logit(target)
                newton = s + reach * (miss_before + miss_after) / (miss_before - miss_after)
            is_above, is_below = before - error > target, after + error <= target
            done = is_above & is_below
            # At a jump only the upper end is safe for ES, which magnifies any probability left above VaR.
            smooth = (np.abs(newton - s) <= reach) & (before - after < rare[rows] / 20)
            result[rows[done]] = np.where(smooth, newton, s + reach)[done]

            low[rows] = np.where(after - error > target, s + reach, low[rows])
            high[rows] = np.where(before + error <= target, s - reach, high[rows])
            in_doubt = (np.abs(before - target) <= error) | (np.abs(after - target) <= error)
            tolerances[rows[in_doubt]] /= 10
            trusted = (newton > low[rows]) & (newton < high[rows])
            trusted &= in_doubt | (np.abs(newton - s) < 0.7 * last_move[rows])
            guess[rows] = np.where(trusted, newton, (low[rows] + high[rows]) / 2)
            last_move[rows] = np.where(trusted, np.abs(newton - s), np.inf)
            rows = rows[~done & (tolerances[rows] > 1e-17)]
        return result

    def stop_loss(self, total: float, tolerance: float) -> tuple[float, float]:
        """E max(X + Y − s, 0) and its error.

        It is ∫ P(X > z, Y > s − z) dz. The margins' own stop-loss premiums carry the far tails in closed
        form, which leaves the probability that one risk is high while the other is low.
        """
        x, y = self._x, self._y
        edges = np.concatenate([self._x_edges, total - self._y_edges, total - y.ppf(_FINE_GRID)])
        edges = edges[np.isfinite(edges)]
        split = float(edges[np.argmin(np.maximum(x.sf(edges), y.sf(total - edges)))])
        start = min(split, max(float(x.ppf(NEGLIGIBLE_TAIL)), total - float(y.isf(NEGLIGIBLE_TAIL))))
        end = max(split, min(float(x.isf(NEGLIGIBLE_TAIL)), total - float(y.ppf(NEGLIGIBLE_TAIL))))

        def integrand(z: Array, rows: Rows) -> Array:
            u, v = np.clip(x.cdf(z), 0, 1), np.clip(y.cdf(total - z), 0, 1)
            both = self._copula.cdf(np.column_stack([u.ravel(), v.ravel()])).reshape(z.shape)
            return np.where(rows[:, None] == 0, u, v) - both

        sides = np.array([np.append(edges, [start, split, end])] * 2)
        sides = sides.clip([[start], [split]], [[split], [end]])
        values, errors = integrate_rows(integrand, sides, np.full(2, tolerance))

        # Outside that range the integrand is at most the smaller of two falling tail probabilities.
        steps = (end - start + abs(total)) * 2.0 ** np.arange(-40, 200)
        offsets = np.cumsum(steps) - steps + steps[0]
        right = np.minimum(x.sf(end + offsets), y.cdf(total - end - offsets))
        left = np.minimum(x.cdf(start - offsets), y.sf(total - start + offsets))
        premium = x.stop_loss(split) + y.stop_loss(total - split) - values.sum()
        return float(premium), float(errors.sum() + steps @ (left + right))

    @cached_property
    def _atom_sums(self) -> Array:
        return np.unique(np.add.outer(*self._atoms))

    def _var_on_atoms(self, tail: Array, low: Array, high: Array, tolerances: Array) -> Array:
        """The quantiles that are the sum of two atoms, by bisection among those sums; nan for the others."""
        sums, target = self._atom_sums, tail + _TIE
        rounding = 1e-12 * np.maximum(np.abs(low), np.abs(high))
        first = np.searchsorted(sums, low - rounding).clip(max=len(sums) - 1)
        last = np.searchsorted(sums, high).clip(max=len(sums) - 1)
        while (rows := np.flatnonzero(first < last)).size:
            middle = (first[rows] + last[rows]) // 2
            reached = self.sf(sums[middle] + rounding[rows], tolerances[rows])[0] <= target[rows]
            first[rows] = np.where(reached, first[rows], middle + 1)
            last[rows] = np.where(reached, middle, last[rows])
        found = sums[first]
        before, error_before = self.sf(found - rounding, tolerances)
        after, error_after = self.sf(found + rounding, tolerances)
        return np.where((before - error_before > target) & (after + error_after <= target), found, np.nan)


def _mean_slope(t: Array) -> Array:
    """The mean of du/dt over each panel of nodes."""
    centre, half = panel_of(t)
    with np.errstate(invalid="ignore"):
        return np.where(half > 0, np.sinh(half) / half, 1) / (2 * np.cosh(centre) + 2 * np.cosh(half))

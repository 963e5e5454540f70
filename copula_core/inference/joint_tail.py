"""Whether large values coincide in the data as often as a copula says."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.stats import nchypergeom_fisher

from copula_core.caching import cached_property
from copula_core.copulas import Copula
from copula_core.types import Array

# In standard errors. One side of 1%, since several models are tested.
CLEAR_EXCESS = 2.33
# The tail holds this many rows of each column, but no less and no more than these shares.
_TAIL_ROWS = 20
_TAIL_SHARES = (0.05, 0.25)
_SIMULATED_VALUES = 200_000
_SCENARIOS = (4000, 20_000)


@dataclass(frozen=True)
class JointCount:
    """How often two large values fell in one row, and what a copula expects, with its standard `error`.

    `most` is the count if large values always coincided.
    """

    observed: int
    expected: float
    error: float
    most: int

    @property
    def excess(self) -> float:
        return float(_in_errors(self.observed - self.expected, self.error))

    def margin(self, errors: float) -> float:
        """How far from `expected` a count may lie before its excess passes that many `errors`."""
        return 0.5 + errors * self.error


class JointTail:
    """The upper tail of the ranks of `u`, beside that of a simulation from a copula with a fixed seed."""

    def __init__(self, copula: Copula, u: Array) -> None:
        self.rows = len(u)
        self.share = float(np.clip(_TAIL_ROWS / self.rows, *_TAIL_SHARES))
        self._observed = in_upper_tail(u, self.share)
        self.sizes = self._observed.sum(axis=0)
        shares = self._observed.mean(axis=0)
        scenarios = int(np.clip(_SIMULATED_VALUES // copula.dim, *_SCENARIOS))
        depth = tail_depth(copula.sample(scenarios, 0))
        self._simulated = depth < shares
        # Ranking fixes each column's number of tail rows, which takes away part of the variance: what a value at
        # the threshold would add by crossing it.
        self._at_threshold = np.abs(depth - shares) < np.maximum(shares / 2, 1 / scenarios)

    def total(self) -> JointCount:
        """The count over all pairs of columns."""
        simulated, at_threshold = self._simulated, self._at_threshold
        pairs = _pairs_in_tail(simulated)
        others = simulated.sum(axis=1, keepdims=True) - simulated
        slopes = (others * at_threshold).sum(axis=0) / at_threshold.sum(axis=0)
        return JointCount(
            int(_pairs_in_tail(self._observed).sum()),
            float(self.rows * pairs.mean()),
            float(self._error((pairs - simulated @ slopes).var())),
            int(np.triu(np.minimum.outer(self.sizes, self.sizes), 1).sum()),
        )

    def pair(self, i: int, j: int) -> JointCount:
        observed, expected, error = (matrix[i, j] for matrix in self._by_pair)
        return JointCount(int(observed), float(expected), float(error), int(self.sizes[[i, j]].min()))

    def pair_excesses(self) -> Array:
        observed, expected, error = self._by_pair
        return _in_errors(observed - expected, error)

    def pair_p_value(self, i: int, j: int) -> float:
        """Two-sided, from the 2 × 2 table with fixed margins and the copula's odds ratio.

        Far from its mean, where the worst of many pairs lies, a small count is nothing like normal.
        """
        cells = np.bincount(2 * self._simulated[:, i] + self._simulated[:, j], minlength=4) + 0.5
        law = nchypergeom_fisher(self.rows, *self.sizes[[i, j]], cells[0] * cells[3] / (cells[1] * cells[2]))
        observed = self.pair(i, j).observed
        return float(min(2 * law.cdf(observed), 2 * law.sf(observed - 1), 1))

    @cached_property
    def _by_pair(self) -> tuple[Array, Array, Array]:
        """The matrices of observed counts, expected counts and errors, each as `total` has them for two columns."""
        observed, simulated, at_threshold = (
            marks.astype(float) for marks in (self._observed, self._simulated, self._at_threshold)
        )
        both = simulated.T @ simulated / len(simulated)
        alone = simulated.mean(axis=0)[:, None] - both
        slopes = at_threshold.T @ simulated / at_threshold.sum(axis=0)[:, None]
        # A scenario has both columns in the tail, or one, or else it adds nothing.
        cases = ((both, 1 - slopes - slopes.T), (alone, -slopes), (alone.T, -slopes.T))
        mean, square = (sum(chance * value**power for chance, value in cases) for power in (1, 2))
        return observed.T @ observed, self.rows * both, self._error(square - mean**2)

    def _error(self, variance_of_a_row: Any) -> Array:
        # A count is whole, so none is surer than half a pair.
        return np.sqrt(
            np.maximum(self.rows * variance_of_a_row * (1 + self.rows / len(self._simulated)), 0.25)
        )


def joint_tail_excess(copula: Copula, u: Array) -> float:
    """By how many standard errors more pairs of values lie in the upper tail together than the copula expects."""
    return JointTail(copula, u).total().excess


def in_upper_tail(u: Array, share: float) -> Array:
    """Tied values stay together: below the threshold, unless that would leave the tail empty."""
    above = u > np.quantile(u, 1 - share, axis=0, method="lower")
    return np.where(above.any(axis=0), above, u == u.max(axis=0))


def tail_depth(scenarios: Array) -> Array:
    """The share of the scenarios at or above each value."""
    columns = np.ascontiguousarray(-scenarios.T)
    np.put_along_axis(
        columns, columns.argsort(axis=1), (np.arange(len(scenarios)) + 0.5) / len(scenarios), axis=1
    )
    return columns.T


def _in_errors(gap: Any, error: Any) -> Array:
    """Half a pair either way is no evidence."""
    return np.copysign(np.maximum(np.abs(gap) - 0.5, 0), gap) / error


def _pairs_in_tail(in_tail: Array) -> Array:
    values = in_tail.sum(axis=1)
    return values * (values - 1) / 2

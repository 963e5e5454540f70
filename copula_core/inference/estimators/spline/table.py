"""The most likely table of a mixture of product densities, with its sums held exactly: an accelerated EM."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from copula_core.checkpoints import paced
from copula_core.errors import InputError
from copula_core.types import Array

# Independence counts for this many rows. That keeps every cell above zero and makes the maximum unique.
_PRIOR_ROWS = 1.0
_MOST_CYCLES = 500
_MOST_NEWTON_STEPS = 200
_SUM_TOLERANCE = 1e-11
_BACKTRACKS = 4


def most_likely_table(densities: Sequence[Array], sums: Sequence[Array], tolerance: float) -> Array:
    """The table r that maximises Σₙ ln Σ r[k, l, …] densities[0][n, k] densities[1][n, l] …, plus the prior.

    Its sums along each axis are `sums`. The search ends when a cycle gains less than `tolerance`.
    """
    problem = _Problem(densities, sums)
    table = problem.independence
    value, counts = problem.expect(table)
    for _ in paced(range(_MOST_CYCLES)):
        before = value
        table, value, counts = _cycle(problem, table, counts)
        if value - before < tolerance:
            return table.reshape([len(each) for each in sums])
    raise InputError("The fit of the table did not converge. Choose a smaller size.")


def _cycle(problem: "_Problem", start: Array, counts: Array) -> tuple[Array, float, Array]:
    """Two steps of EM, a leap along the parabola through them, and a third step (SQUAREM)."""
    first = problem.maximise(counts)
    value, counts = problem.expect(first)
    second = problem.maximise(counts)
    slope, bend = first - start, second - 2 * first + start
    length = np.sqrt((slope**2 / first).sum() / max((bend**2 / first).sum(), np.finfo(float).tiny))
    for _ in range(_BACKTRACKS):
        # The leap is an affine combination, so it keeps the sums.
        leap = start + 2 * length * slope + length**2 * bend
        if length > 1 and leap.min() > 0 and (tried := problem.expect(leap))[0] > value:
            second = problem.maximise(tried[1])
            break
        length = (length + 1) / 2
    return second, *problem.expect(second)


class _Problem:
    """The two steps of EM, on flat tables."""

    def __init__(self, densities: Sequence[Array], sums: Sequence[Array]) -> None:
        self._first = densities[0]
        self._rest = reduce(lambda a, b: (a[:, :, None] * b[:, None]).reshape(len(a), -1), densities[1:])
        self.independence = reduce(np.multiply.outer, sums).ravel()
        cells = np.indices([len(each) for each in sums]).reshape(len(sums), -1)
        # After the first axis, one sum of each follows from the total and is left out.
        slices = [index == np.arange(len(each))[:, None] for index, each in zip(cells, sums, strict=True)]
        self._slices = np.vstack([slices[0], *(each[1:] for each in slices[1:])]).astype(float)
        self._sums = self._slices @ self.independence
        self._prices = np.ones(len(self.independence))

    def expect(self, table: Array) -> tuple[float, Array]:
        """The penalised log-likelihood, and the share of the rows that each cell accounts for."""
        density = np.einsum("nk,nk->n", self._first @ table.reshape(self._first.shape[1], -1), self._rest)
        prior = _PRIOR_ROWS * self.independence
        counts = table * ((self._first.T / density) @ self._rest).ravel() + prior
        return float(np.log(density).sum() + prior @ np.log(table)), counts / (len(density) + _PRIOR_ROWS)

    def maximise(self, counts: Array) -> Array:
        """The table with the wanted sums that maximises Σ counts·ln(table).

        It is counts/price, where a cell's price is the sum of the Lagrange multipliers of its slices.
        Newton's method finds those, starting from the last step's.
        """
        for _ in paced(range(_MOST_NEWTON_STEPS)):
            table = counts / self._prices
            excess = self._slices @ table - self._sums
            if np.abs(excess).max() < _SUM_TOLERANCE:
                return table
            hessian = (self._slices * (table / self._prices)) @ self._slices.T
            change = np.linalg.solve(hessian, excess) @ self._slices
            # No price may fall by more than half, which keeps it positive.
            self._prices += change / max(1.0, -2 * (change / self._prices).min())
        raise InputError("The fit could not give the table its sums. Choose a smaller size.")

"""The grouped t's likelihood of tied values, summed over pairs, and its maximum by Fisher scoring."""

import numpy as np
from scipy.linalg import block_diag
from scipy.special import ndtr

from copula_core.checkpoints import paced
from copula_core.copulas.grouped_t import log_t_density
from copula_core.copulas.grouped_t.divisors import log_normal_density, rule
from copula_core.inference.estimators.grouped_t.spreads import Spreads
from copula_core.inference.estimators.grouped_t.tables import Scores, log_divisors
from copula_core.inference.likelihood.cells import PairedSample
from copula_core.numerics.bivariate_normal import bivariate_normal_cdf
from copula_core.types import Array

_STEP = 1e-5
_LARGEST_Z = np.arctanh(0.999)
_LONGEST_MOVE = 0.3
_MOST_ITERATIONS, _HALVINGS = 25, 5
# Of the log-likelihood per pair that a risk is in.
_SMALL_GAIN = 0.005
_BLOCK_CELLS = 1000


class IntervalLikelihood:
    """A function of one vector: the free spreads, then artanh ρ of each pair. Narrow intervals count as points."""

    def __init__(self, paired: PairedSample, spreads: Spreads, level: int) -> None:
        self._paired, self._spreads, cells = paired, spreads, paired.cells
        self._count = spreads.members.shape[1]
        # The law is the same with the risks exchanged, so a cell's wide side always comes second.
        order = np.where((cells.wide[:, 0] & ~cells.wide[:, 1])[:, None], [1, 0], [0, 1])
        index = np.arange(len(order))[:, None], order
        self._risks = paired.columns[cells.pair][index]
        low, high, wide = cells.low[index], cells.high[index], cells.wide[index]
        self._kinds = [np.flatnonzero(wide.sum(axis=1) == sides) for sides in range(3)]
        self._log_size = np.log(np.where(wide, high - low, 1)).sum(axis=1)
        self._scores = Scores(np.where(wide, [low, high], (low + high) / 2), self._risks, spreads.limits)
        scores, log_weights = rule(2.0, 16.0, 4.5, level - 1)
        self._weights, self._divisors = np.exp(log_weights), log_divisors(scores, spreads.limits)

    def maximum(self, start: Array, moves_matrix: bool) -> Array:
        point, count = start.copy(), self._count
        low, high = (
            np.append([end] * count, [z] * (len(start) - count))
            for end, z in zip(self._spreads.searched, (-_LARGEST_Z, _LARGEST_Z), strict=True)
        )
        is_open = (np.arange(len(start)) < count) | moves_matrix
        point = np.where(is_open, point.clip(low, high), point)
        terms, pairs_per_risk = (
            self._terms(point),
            max(2 * len(self._paired.columns) / len(self._spreads.held), 1),
        )
        for _ in range(_MOST_ITERATIONS):
            gradient, information, _scores = self.derivatives(point, terms)
            moving = is_open & ~((point <= low) & (gradient < 0) | (point >= high) & (gradient > 0))
            step = np.zeros(len(point))
            damped = information[np.ix_(moving, moving)] + 1e-3 * np.eye(moving.sum())
            step[moving] = np.linalg.solve(damped, gradient[moving])
            step /= max(np.abs(step).max() / _LONGEST_MOVE, 1)
            for halvings in range(_HALVINGS):
                trial = np.where(moving, (point + step / 2**halvings).clip(low, high), point)
                found = self._terms(trial)
                if (gain := self._paired.total(found - terms)) > 0:
                    point, terms = trial, found
                    break
            if gain < _SMALL_GAIN * pairs_per_risk:
                break
        return point

    def derivatives(self, point: Array, terms: Array | None = None) -> tuple[Array, Array, Array]:
        """The gradient, the information as the sum of each pair's own, and each row's gradient."""
        terms, paired = self._terms(point) if terms is None else terms, self._paired
        # A cell depends on three numbers only, so three evaluations give all derivatives.
        slopes = np.column_stack([self._terms(point, shift) - terms for shift in _STEP * np.eye(3)]) / _STEP
        members, pairs = self._spreads.members, len(paired.columns)
        places = np.column_stack([self._risks, len(members) + paired.cells.pair])
        size = len(members) + pairs
        information, by_row = np.zeros((size, size)), np.zeros((paired.n, size))
        products = paired.counts[:, None, None] * slopes[:, :, None] * slopes[:, None, :]
        np.add.at(information, (places[:, :, None], places[:, None, :]), products)
        np.add.at(
            by_row, (np.arange(paired.n)[:, None, None], places[paired.cell_of]), slopes[paired.cell_of]
        )
        joined = block_diag(members, np.eye(pairs))
        by_row = by_row @ joined
        return by_row.sum(axis=0), joined.T @ information @ joined, by_row

    def _terms(self, point: Array, shift: Array | tuple[float, ...] = (0, 0, 0)) -> Array:
        """Each cell's log-likelihood, with a `shift` of its first spread, its second, and artanh ρ."""
        spreads = self._spreads.of_risks(point[: self._count])
        sides = []
        for side in (0, 1):
            moved, risks = spreads + shift[side], self._risks[:, side]
            sides.append(
                (
                    self._scores.at(moved)[0][:, :, side],
                    np.exp(self._divisors.at(moved)[0]),
                    moved[risks] ** -2.0,
                )
            )
        (x, first, df_x), (y, second, df_y) = sides
        rho = np.tanh(point[self._count :] + shift[2])[self._paired.cells.pair]
        mass, margins = np.empty(len(rho)), self._log_size.copy()
        for wide_sides, cells in enumerate(self._kinds):
            for rows in paced(np.array_split(cells, 1 + len(cells) // _BLOCK_CELLS)):
                divisors = first[self._risks[rows, 0]], second[self._risks[rows, 1]]
                given = _given_the_uniform(
                    wide_sides, x[:, rows, None], y[:, rows, None], *divisors, rho[rows, None]
                )
                mass[rows] = given @ self._weights
            for scores, dfs in ((x, df_x), (y, df_y))[: 2 - wide_sides]:
                margins[cells] += log_t_density(scores[0, cells], dfs[cells])
        return np.log(np.maximum(mass, 1e-300)) - margins


def _given_the_uniform(wide_sides: int, x: Array, y: Array, first: Array, second: Array, rho: Array) -> Array:
    """The density or probability of cells with the ends `x` and `y`, at each node with its divisors."""
    if wide_sides == 2:
        corners = bivariate_normal_cdf(x[:, None] * first, y[None] * second, rho)
        return corners[1, 1] - corners[0, 1] - corners[1, 0] + corners[0, 0]
    z, spread = x[0] * first, np.sqrt(1 - rho**2)
    if wide_sides == 0:
        exponent = log_normal_density(z) + log_normal_density((y[0] * second - rho * z) / spread)
        return np.exp(np.maximum(exponent, -600)) * first * second / spread
    low, high = (y * second - rho * z) / spread
    sign = np.where(low > 0, -1, 1)
    return (
        np.exp(np.maximum(log_normal_density(z), -600))
        * first
        * sign
        * (ndtr(sign * high) - ndtr(sign * low))
    )

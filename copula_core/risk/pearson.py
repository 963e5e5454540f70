"""The Pearson correlation that a copula gives to margins, and the copula that gives a wanted one."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.interpolate import BarycentricInterpolator, CubicSpline
from scipy.optimize import brentq
from scipy.special import ndtr

from copula_core.checkpoints import checkpoint
from copula_core.copulas import Copula, calibrate_copula, make_copula
from copula_core.copulas.calibration import measure_range
from copula_core.copulas.correlation import ROUNDING
from copula_core.errors import InputError
from copula_core.formatting import count, local
from copula_core.margins import Margin, make_margin
from copula_core.risk.attainable import STEP, StandardisedMargins
from copula_core.types import Array, Spec

# Beyond a score of 7.5, rounding swamps a copula's cdf.
_EDGES = np.arange(-7.5, 7.5 + STEP / 2, STEP)
_LEVELS = ndtr(_EDGES)
_LARGEST_DOUBT = 0.0005
# A correlation this close to its range counts as inside.
_AT_THE_END = 1e-6
_MOST_NAMED = 3
_NODES_PER_RADIAN = 4
_ANGLES = np.linspace(-np.pi / 2, np.pi / 2, 25)


def pearson_correlation(margin_a: Margin | Spec, margin_b: Margin | Spec, copula: Copula | Spec) -> float:
    """The Pearson correlation of two risks with these margins and this bivariate copula, by quadrature.

    Both variances must be finite and above 0. Tails so heavy that the result is in doubt are refused.

    Examples
    --------
    >>> import copula_core as cc
    >>> lognormal = {"family": "lognormal", "mu": 0, "sigma": 1}
    >>> round(cc.pearson_correlation(lognormal, lognormal, {"family": "gaussian", "rho": 0.5}), 2)
    0.38
    """
    pair = make_copula(copula)
    if pair.dim != 2:
        raise InputError(
            "A Pearson correlation needs a bivariate copula. Choose two coordinates with pair()."
        )
    correlations, doubts = PearsonGrid([make_margin(margin_a), make_margin(margin_b)]).correlations(pair)
    _check_doubt(doubts[0])
    return float(correlations[0])


def sample_correlations(rows: Array) -> Array:
    """The Pearson correlations of the columns. A constant one counts as uncorrelated."""
    centred = (rows - rows.mean(axis=0)) * (np.ptp(rows, axis=0) > 0)
    checkpoint()
    lengths = np.linalg.norm(centred, axis=0)
    checkpoint()
    scaled = centred / np.where(lengths > 0, lengths, 1)
    checkpoint()
    matrix = (scaled.T @ scaled).clip(-1, 1)
    np.fill_diagonal(matrix, 1)
    return (matrix + matrix.T) / 2


class PearsonGrid:
    """Hoeffding's covariance integral for all pairs of some margins at once, in the order of `pairs`."""

    def __init__(self, margins: Sequence[Margin]) -> None:
        self.dim = len(margins)
        self.pairs = np.triu_indices(self.dim, 1)
        self.standard = standard = StandardisedMargins(margins)
        self.lowest, self.highest = (matrix[self.pairs] for matrix in standard.ranges())
        fine, coarse = (_cell_means(standard, edges) for edges in (_EDGES, _EDGES[::2]))
        self._rises = np.diff(fine), np.diff(coarse)
        # What the two outermost cells hide of each variance.
        squares = standard.values**2 * standard.weights
        ends = fine[:, [0, -1]] ** 2 * _LEVELS[0]
        inner, lower = np.abs(standard.scores) < _EDGES[-1], standard.scores < _EDGES[0]
        below = squares[:, lower].sum(axis=1)
        above = 1 - squares[:, inner].sum(axis=1) - below
        self._hidden = np.sqrt(np.maximum(np.column_stack([below, above]) - ends, 0))

    def correlations(self, copula: Copula) -> tuple[Array, Array]:
        """Each pair's correlation under a bivariate copula, and how much the farthest tails could add."""
        tau = copula.kendall_tau() if not copula.has_density else 0
        if abs(tau) == 1:
            return self.highest if tau > 0 else self.lowest, np.zeros_like(self.highest)
        excess = _excess_over_independence(copula)
        fine, coarse = (
            (rises @ part @ rises.T)[self.pairs]
            for rises, part in zip(self._rises, (excess, excess[::2, ::2]), strict=True)
        )
        # Inside the corner cells the dependence is taken to be as strong as that of the cells themselves.
        corners = excess[np.ix_([0, -1], [0, -1])] / _LEVELS[0]
        beyond, doubts = ((self._hidden @ c @ self._hidden.T)[self.pairs] for c in (corners, np.abs(corners)))
        # Richardson's extrapolation removes the error of averaging within cells.
        return np.clip((4 * fine - coarse) / 3 + beyond, self.lowest, self.highest), doubts

    def calibrate_average(self, spec: Spec, target: float) -> Copula:
        """The member of a family under which the pairs' correlations average `target`."""

        @cache
        def member(tau: float) -> tuple[Copula, Array, Array]:
            copula = calibrate_copula(spec, tau=tau)
            return copula, *self.correlations(copula.pair(0, 1))

        def average(tau: float) -> float:
            return float(member(tau)[1].mean())

        low, high = measure_range(spec, "tau")
        if low == high:
            raise InputError("It has no parameter that sets the dependence.")
        # An end other than independence may be a limit that the family only approaches.
        low, high = (end * (1 - 1e-4) for end in (low, high))
        if target == 0 and low <= 0 <= high and abs(average(0.0)) < 1e-9:
            return member(0.0)[0]
        if not average(low) <= target <= average(high):
            raise InputError(
                f"With these margins its Pearson correlation runs from {local(round(average(low), 4) + 0.0):g} "
                f"to {local(round(average(high), 4) + 0.0):g}, which leaves out {local(target):g}."
            )
        copula, _, doubts = member(brentq(lambda tau: average(tau) - target, low, high, xtol=1e-8))
        _check_doubt(doubts.mean())
        return copula

    def calibrate_pairs(self, spec: Spec, target: float, names: Sequence[str]) -> Copula:
        """The Gauss or t copula under which every pair has the correlation `target`."""
        targets = np.full(len(self.lowest), target)
        self.check_attainable(targets, names)
        others = {key: value for key, value in spec.items() if key not in ("rho", "dim")}
        matrix = np.eye(self.dim)
        matrix[self.pairs] = matrix[self.pairs[::-1]] = self.pair_parameters(others, targets)
        if np.linalg.eigvalsh(matrix)[0] < -ROUNDING:
            raise InputError(
                f"The parameters that give each pair the correlation {local(target):g} contradict each other: "
                "their matrix is not positive semidefinite."
            )
        return make_copula(others | {"corr": matrix.tolist()})

    def check_attainable(self, targets: Array, names: Sequence[str]) -> None:
        """Refuse correlations, one for each pair, that the margins rule out. The worst are named."""
        excess = np.maximum(self.lowest - targets, targets - self.highest)
        beyond = np.argsort(-excess.round(8), kind="stable")[: (excess > _AT_THE_END).sum()]
        sentences = [
            f"No copula gives “{names[self.pairs[0][pair]]}” and “{names[self.pairs[1][pair]]}” the correlation "
            f"{local(targets[pair]):g}: their margins allow "
            f"{local(self.lowest[pair]):.4g} to {local(self.highest[pair]):.4g}."
            for pair in beyond[:_MOST_NAMED]
        ]
        if len(beyond) > _MOST_NAMED:
            sentences.append(f"The same holds for {count(len(beyond) - _MOST_NAMED, 'other pair')}.")
        if sentences:
            raise InputError(" ".join(sentences))

    def at_parameters(self, spec: Spec, rhos: Array) -> tuple[Array, Array]:
        """As `correlations`, for a bivariate Gauss or t copula with a parameter of its own for each pair."""
        angles = np.arcsin(rhos)
        low, high = angles.min(), angles.max()
        # Chebyshev points, as many as the range of the parameters needs.
        points = np.polynomial.chebyshev.chebpts2(4 + math.ceil(_NODES_PER_RADIAN * (high - low)))
        nodes = (low + high + (high - low) * points) / 2
        found = np.array([self.correlations(make_copula(spec | {"rho": rho})) for rho in np.sin(nodes)])
        weights = BarycentricInterpolator(nodes, np.eye(len(nodes)), rng=0)(angles)
        values, doubts = np.einsum("pn,nkp->kp", weights, found)
        return values.clip(self.lowest, self.highest), np.abs(doubts)

    def pair_parameters(self, spec: Spec, target: Array) -> Array:
        """For each pair, the parameter of a bivariate Gauss or t copula that gives it its `target`."""
        nodes = np.array([self.correlations(make_copula(spec | {"rho": rho})) for rho in np.sin(_ANGLES)])
        columns = np.arange(len(self.lowest))
        piece = ((nodes[:, 0] < target).sum(axis=0) - 1).clip(0, len(_ANGLES) - 2)
        _check_doubt(np.maximum(nodes[piece, 1, columns], nodes[piece + 1, 1, columns]).max())
        cubics = CubicSpline(_ANGLES, nodes[:, 0]).c[:, piece, columns]
        offset = np.zeros(len(columns))
        for step in (_ANGLES[1] - _ANGLES[0]) / 2.0 ** np.arange(1, 41):
            offset += step * (np.polyval(cubics, offset + step) <= target)
        return np.sin(_ANGLES[piece] + offset).round(10)


def _cell_means(standard: StandardisedMargins, edges: Array) -> Array:
    starts = np.append(0, np.searchsorted(standard.scores, edges))
    masses = np.add.reduceat(standard.weights, starts)
    return np.add.reduceat(standard.values * standard.weights, starts, axis=1) / masses


def _excess_over_independence(copula: Copula) -> Array:
    """C(u, v) − uv at all pairs of the levels."""
    size = len(_LEVELS)
    rows, columns = np.indices((size, size)).reshape(2, -1)
    # A cdf is most precise in the lower corner, so that is the part to compute.
    if copula.is_doubly_symmetric:
        kept = (rows <= columns) & (rows + columns < size)
        rows, columns = rows[kept], columns[kept]
    points = np.column_stack([_LEVELS[rows], _LEVELS[columns]])
    excess = np.empty((size, size))
    excess[rows, columns] = values = copula.cdf(points) - points.prod(axis=1)
    if copula.is_doubly_symmetric:
        excess[columns, rows] = excess[~rows, ~columns] = excess[~columns, ~rows] = values
    return excess


def _check_doubt(doubt: float) -> None:
    if doubt > _LARGEST_DOUBT:
        raise InputError(
            "The tails are so heavy that the Pearson correlation rests on losses rarer than one in 10¹³, "
            "and cannot be computed reliably. Use Kendall's tau or Spearman's rho instead."
        )

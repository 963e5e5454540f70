"""The Pearson correlations that two margins can have at all."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from copula_core.errors import InputError
from copula_core.margins import Margin, make_margin
from copula_core.types import Array, Spec

# Integrals run over normal scores, where even a very heavy lognormal is a smooth bell.
STEP = 1 / 16
_FARTHEST = 30.0
_EDGES = np.append(np.arange(0, 8, STEP), np.arange(8, _FARTHEST + 0.25, 0.5))
_PROBES = np.append(np.arange(0, 4, 1 / 1024), np.arange(4, 12, 1 / 64))
_MOST_JUMPS = 3000
_VARIANCE_TOLERANCE = 0.005


def attainable_correlation(margin_a: Margin | Spec, margin_b: Margin | Spec) -> tuple[float, float]:
    """The lowest and highest Pearson correlation of two risks with these margins, over all copulas.

    They belong to the countermonotone and the comonotone copula. Both variances must be finite and above 0.

    Examples
    --------
    >>> import copula_core as cc
    >>> lognormal = {"family": "lognormal", "mu": 0, "sigma": 1}
    >>> lowest, highest = cc.attainable_correlation(lognormal, lognormal)
    >>> round(lowest, 3), round(highest, 3)
    (-0.368, 1.0)
    """
    lowest, highest = StandardisedMargins([make_margin(margin_a), make_margin(margin_b)]).ranges()
    return float(lowest[0, 1]), float(highest[0, 1])


def correlation_obstacle(margin: Margin) -> str | None:
    """Why a risk with this margin has no Pearson correlation, to follow its name; None if it has one."""
    variance = margin.variance()
    if not math.isfinite(variance):
        return "has an infinite variance"
    return "is constant" if variance <= 0 else None


class StandardisedMargins:
    """Quantile functions with mean 0 and variance 1, at shared nodes that are symmetric about the median.

    `values` has a row per margin and a column per node; `scores` and `weights` describe the nodes.
    """

    def __init__(self, margins: Sequence[Margin]) -> None:
        for margin in margins:
            if obstacle := correlation_obstacle(margin):
                raise InputError(
                    f"{margin.describe()} {obstacle}, so it has no Pearson correlation. "
                    "Use Kendall's tau or Spearman's rho instead."
                )
        self.scores, self.weights = score_nodes(margins)
        scores = self.scores[self.scores > 0]
        values = np.array([_standardised(margin, np.append(scores, _FARTHEST)) for margin in margins])
        self.values = values[:, 1:-1]
        self._ends = values[:, [0, -1]] * math.sqrt(ndtr(-_FARTHEST))
        self._shapes = np.array([1 / margin.tail_index() for margin in margins])
        for margin, variance in zip(margins, np.diag(self._products(1)), strict=True):
            if not abs(variance - 1) < _VARIANCE_TOLERANCE:
                raise InputError(
                    f"{margin.describe()} is too extreme for its Pearson correlations to be computed. "
                    "Use Kendall's tau or Spearman's rho instead."
                )

    def ranges(self) -> tuple[Array, Array]:
        """The matrices of the lowest and of the highest correlations."""
        lowest, highest = self._products(-1), self._products(1)
        scale = np.sqrt(np.outer(np.diag(highest), np.diag(highest)))
        return np.maximum(lowest / scale, -1), np.minimum(highest / scale, 1)

    def _products(self, direction: int) -> Array:
        """E[XY] for comonotone (1) or countermonotone (−1) pairs. Beyond the nodes, tails are powers."""
        weighted = self.values * np.sqrt(self.weights)
        beyond = self._ends @ self._ends[:, ::direction].T / (1 - np.add.outer(self._shapes, self._shapes))
        return weighted @ np.ascontiguousarray(weighted[:, ::direction]).T + beyond


def score_nodes(margins: Sequence[Margin]) -> tuple[Array, Array]:
    """Normal scores and their weights, symmetric about 0, for integrals of these varying margins' quantiles."""
    edges = np.union1d(_EDGES, _largest_jumps(margins))
    nodes, weights = np.polynomial.legendre.leggauss(3)
    halves = np.diff(edges)[:, None] / 2
    scores = (edges[:-1, None] + halves * (1 + nodes)).ravel()
    masses = (halves * weights).ravel() * np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi)
    return np.append(-scores[::-1], scores), np.append(masses[::-1], masses)


def is_computable(margin: Margin) -> bool:
    """Whether the margin has Pearson correlations, and is not too extreme for them to be computed."""
    try:
        StandardisedMargins([margin])
    except InputError:
        return False
    return True


def _standardised(margin: Margin, scores: Array) -> Array:
    """At minus the rising positive `scores`, then at the scores themselves."""
    tails = ndtr(-scores)
    return (np.append(margin.ppf(tails[::-1]), margin.isf(tails)) - margin.mean()) / math.sqrt(
        margin.variance()
    )


def _largest_jumps(margins: Sequence[Margin]) -> Array:
    """The absolute scores at which quantile functions jump or leave an atom, as far as they matter most."""
    places, sizes = [np.empty(0)], [np.empty(0)]
    tails = ndtr(-_PROBES)
    for margin in margins:
        if not margin.has_atoms:
            continue
        x = np.unique(np.append(margin.ppf(tails), margin.isf(tails)))
        below, above, before = margin.cdf(x), margin.sf(x), margin.cdf_below(x)
        atoms = margin.discrete | (below - before > 1e-12)
        gaps = np.diff(x, prepend=x[0], append=x[-1]) / math.sqrt(margin.variance())
        for tail, gap in ((np.minimum(below, above), gaps[1:]), (np.minimum(before, 1 - before), gaps[:-1])):
            kept = atoms & (tail > 0)
            places.append(np.abs(ndtri(tail[kept])).round(10))
            sizes.append(gap[kept] * np.sqrt(tail[kept]))
    scores, position = np.unique(np.concatenate(places), return_inverse=True)
    importance = np.bincount(position, np.concatenate(sizes))
    largest = scores[np.argsort(-importance, kind="stable")[:_MOST_JUMPS]]
    return largest[largest < _FARTHEST]

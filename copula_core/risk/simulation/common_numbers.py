"""VaR from common random numbers: it moves smoothly with the parameters, so differences carry little noise.

A *table* holds a margin's quantiles at the probabilities of `GRID`. Tables are stacked as (risks, nodes), or as
(risks, nodes, versions) where each margin has several versions.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse, special

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.copulas import Copula
from copula_core.types import Array

_LOGIT_LIMIT = 17.0
_CELLS = 272
GRID = special.expit(np.linspace(-_LOGIT_LIMIT, _LOGIT_LIMIT, _CELLS + 1))
# The probability that each node stands for, by the trapezoid rule on the logit scale.
_MASSES = GRID * (1 - GRID) / (GRID * (1 - GRID)).sum()
_FEWEST_SCENARIOS = 40_000
_MOST_SCENARIOS = 1_000_000
_VALUES_AT_ONCE = 2**20
# So many of the largest totals are all kept; further down, the chance falls with the rank.
_ALL_KEPT = 600


def common_scenarios(levels: Sequence[float]) -> int:
    """Ratios of two VaRs need few scenarios, so the number grows only with the root of the return period."""
    rarest = min(min(level, 1 - level) for level in levels)
    return min(max(_FEWEST_SCENARIOS, round(_FEWEST_SCENARIOS * math.sqrt(0.005 / rarest))), _MOST_SCENARIOS)


def _locate(u: Array) -> tuple[Any, Array]:
    """The node below each probability, and the share of the way to the next."""
    position = (special.logit(u.clip(GRID[0], GRID[-1])) / _LOGIT_LIMIT + 1) * (_CELLS / 2)
    node = position.astype(np.int32).clip(0, _CELLS - 1)
    return node, position - node


def look_up(tables: Array, u: Array) -> Array:
    """The losses at the uniforms `u`, which have a row per risk."""
    losses = np.empty(u.shape)
    for risk, table in paced(enumerate(tables)):
        node, share = _locate(u[risk])
        losses[risk] = table[node] + share * np.diff(table)[node]
    return losses


def table_means(tables: Array) -> Array:
    """The mean of the sum for each version, without what lies beyond the grid."""
    return _MASSES @ tables.sum(axis=0)


def _largest_first(totals: Array, weights: Array | None, share: float) -> tuple[Array, Array]:
    """Each row's totals in falling order, down to `share` of the probability, and the probability up to each."""
    size = totals.shape[1]
    if weights is None:
        kept = min(math.ceil(share * size) + 1, size)
        ordered = -np.sort(np.partition(-totals, kept - 1, axis=1)[:, :kept], axis=1)
        return ordered, np.broadcast_to(np.arange(1, kept + 1) / size, ordered.shape)
    # No order needs more scenarios than that which takes the lightest first.
    lightest = np.cumsum(np.sort(weights))
    kept = min(int(np.searchsorted(lightest, share * lightest[-1])) + 2, size)
    places = np.argpartition(-totals, kept - 1, axis=1)[:, :kept]
    largest = np.take_along_axis(totals, places, axis=1)
    order = np.argsort(-largest, axis=1)
    masses = weights[np.take_along_axis(places, order, axis=1)]
    return np.take_along_axis(largest, order, axis=1), np.cumsum(masses, axis=1) / lightest[-1]


class _InvertingGenerator(np.random.Generator):
    """Draws gamma variates by inversion. NumPy's rejection method falls out of step when the shape changes."""

    def standard_gamma(self, shape: Any, size: Any = None, *_: Any, **__: Any) -> Any:
        if np.ndim(shape) or size is None:
            return special.gammaincinv(shape, self.random(np.shape(shape) if size is None else size))
        logs = np.log(special.gammaincinv(shape, GRID).clip(np.finfo(float).tiny))
        return np.exp(look_up(logs[None], self.random(size)[None])[0])

    def gamma(self, shape: Any, scale: Any = 1.0, size: Any = None) -> Any:
        return scale * self.standard_gamma(shape, size)

    def chisquare(self, df: Any, size: Any = None) -> Any:
        return 2 * self.standard_gamma(df / 2, size)


@dataclass(frozen=True)
class CommonNumbers:
    """Scenarios of any copula, always from the same random numbers, and the VaR at `levels` from them."""

    levels: tuple[float, ...]
    scenarios: int
    seed: int

    def uniforms(self, copula: Copula) -> Iterator[Array]:
        """The scenarios in pieces of equal size, each with a row per risk.

        Only the order comes from the copula. Each risk's values are an even grid, so that models do not differ
        by the luck of their largest losses.
        """
        pieces = math.ceil(self.scenarios * copula.dim / _VALUES_AT_ONCE)
        size = self.scenarios // pieces
        for piece in paced(range(pieces)):
            rng = _InvertingGenerator(np.random.SFC64([self.seed, piece]))
            order = np.argsort(copula.sample(size, rng).T, axis=1)
            u = np.empty(order.shape)
            np.put_along_axis(u, order, (np.arange(size) + (piece + 0.5) / pieces) / size, axis=1)
            yield u

    def var(self, totals: Array, weights: Array | None = None) -> Array:
        """A row per row of `totals` and a column per level. `weights` are the scenarios' probabilities."""
        return self.measures(totals, weights)[0]

    def measures(self, totals: Array, weights: Array | None = None) -> tuple[Array, Array]:
        """VaR and expected shortfall. VaR is the mean over nearby levels, since a single total jumps about."""
        reaches = [min(2 * math.sqrt(a * (1 - a) / self.scenarios), a / 2, (1 - a) / 2) for a in self.levels]
        deepest = max(1 - level + reach for level, reach in zip(self.levels, reaches, strict=True))
        ordered, beyond = _largest_first(totals, weights, deepest)

        def mean_between(start: float, end: float) -> Array:
            width = int((beyond < end).sum(axis=1).max()) + 1
            shares = np.diff(beyond[:, :width].clip(start, end), axis=1, prepend=start)
            return np.einsum("ij,ij->i", shares, ordered[:, :width]) / shares.sum(axis=1)

        var, es = [], []
        for level, reach in zip(self.levels, reaches, strict=True):
            var.append(mean_between(1 - level - reach, 1 - level + reach))
            es.append(mean_between(0, 1 - level))
        return np.transpose(var), np.transpose(es)

    def thin(self, u: Array, probes: Sequence[Array]) -> tuple[Array, Array]:
        """The scenarios of a piece that can reach the tail and a sample of the others, with their weights.

        `probes` are the piece's totals under some versions of the margins.
        """
        size = u.shape[1]
        orders = np.argsort(probes, axis=1, kind="stable")
        ranks = np.empty_like(orders)
        np.put_along_axis(ranks, orders, np.arange(size), axis=1)
        depth = size - ranks.max(axis=0)
        if min(self.levels) < 0.5:
            depth = np.minimum(depth, ranks.min(axis=0) + 1)
        chances = np.minimum(_ALL_KEPT * size / self.scenarios / depth, 1)
        # Systematic sampling along the first probe spreads the kept scenarios evenly.
        order = orders[0, ::-1]
        kept = order[np.diff(np.floor(np.cumsum(chances[order]) + 0.5), prepend=0) > 0]
        return u[:, kept], 1 / chances[kept]


class TailSample:
    """Weighted scenarios, whose totals under many versions of the margins are one matrix product."""

    def __init__(self, pieces: Sequence[tuple[Array, Array]]) -> None:
        self.uniforms = np.concatenate([u for u, _ in pieces], axis=1)
        weights = np.concatenate([weights for _, weights in pieces])
        self.weights: Array = weights / weights.sum()

    @cached_property
    def _interpolation(self) -> Any:
        node, share = _locate(self.uniforms.T)
        size, risks = node.shape
        node += np.arange(risks, dtype=np.int32) * len(GRID)
        entries, columns = np.hstack([1 - share, share]).ravel(), np.hstack([node, node + 1]).ravel()
        starts = np.arange(size + 1) * 2 * risks
        return sparse.csr_array((entries, columns, starts), shape=(size, risks * len(GRID)))

    def totals(self, tables: Array) -> Array:
        """A row per version and a column per scenario."""
        return np.ascontiguousarray((self._interpolation @ tables.reshape(-1, tables.shape[2])).T)

    def missed_excess(self, tables: Array, level: float) -> Array:
        """For each version, the mean excess of the losses over their quantiles at `level`, less the sample's.

        The losses that carry the mean of a heavy tail are too rare for any sample, so this corrects its ES.
        """
        first = min(int(np.searchsorted(GRID, level)), _CELLS - 2)
        sampled = (self.weights @ self._interpolation).reshape(len(tables), -1)
        excess = tables[:, first:] - tables[:, first, None]
        missed = np.einsum("rn,rnv->v", (_MASSES - sampled)[:, first:], excess)
        # Beyond the grid, the terms go on as a geometric series.
        before, last = _MASSES[-2] * excess[:, -2], _MASSES[-1] * excess[:, -1]
        ratio = np.divide(last, before, out=np.zeros_like(last), where=before > 0)
        ratio = np.where(ratio < 1, ratio, 0)
        return missed + (last * ratio / (1 - ratio)).sum(axis=0)

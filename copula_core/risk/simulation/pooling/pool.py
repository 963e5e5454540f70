"""VaR and expected shortfall, with 95% intervals, from the summaries of all blocks."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy import special, stats

from copula_core.caching import cached_property
from copula_core.risk.measures import Estimate, FarScenarios
from copula_core.risk.simulation.blocks import Block, map_blocks
from copula_core.risk.simulation.pooling.summaries import Steps, Summariser, Summary
from copula_core.types import Array, Progress

_Z = float(special.ndtri(0.975))
# Blocks may all give the same count by chance, so the count of them all has at least this variance.
_LEAST_VARIANCE = 1.0
# The error of Sobol points ranges from symmetric to that of the highest total alone, with a skewness of 2.
_SKEWNESS = 1.0


@dataclass(frozen=True)
class Pool:
    """The summaries of a simulation, with the VaR at each of the summariser's levels."""

    summariser: Summariser
    errors: "_Errors"
    summaries: list[Summary]
    var: list[Estimate]

    def es(self, position: int) -> Estimate:
        """VaR + E[(S − VaR)⁺]/(1 − level), which weights the scenario on the boundary fractionally."""
        var, tail = self.var[position].value, 1 - self.summariser.levels[position]
        caps, far, n = self.summariser.caps, self._far, self.errors.scenarios
        sized = zip(self.summaries, self.errors.sizes, strict=True)
        plain = np.array(
            [each.windows[position].sums_beyond(var, size, each.far.totals) for each, size in sized]
        )
        blocks = np.repeat(np.arange(len(plain)), [len(each.far.totals) for each in self.summaries])
        shares, excesses = caps.unhedged_shares(far, np.maximum(far.totals - var, 0)), caps.excesses(far)

        doubt = math.hypot(*shares.doubts(n * caps.mean_excess, far.by_risk(excesses, len(caps.caps))))

        def controlled_by(weights: Array) -> Estimate:
            control = excesses * weights[far.risks]
            rest = far.capped + far.by_scenario(excesses - control)
            # (S − VaR)⁺ less the control variate, without cancellation.
            residuals = np.maximum(rest - var, -far.by_scenario(control))
            sums, squares = plain.T + [np.bincount(blocks, residuals**k, len(plain)) for k in (1, 2)]
            value = var + float(sums.sum() / n + (weights * caps.mean_excess).sum()) / tail
            down, up = self.errors.of_sum(sums, squares)
            return Estimate(value, value - (down + doubt) / n / tail, value + (up + doubt) / n / tail)

        estimate = controlled_by(shares.mean)
        # A control variate that takes away more than the whole tail has failed, and the plain mean cannot.
        return estimate if estimate.value >= var else controlled_by(np.zeros_like(shares.mean))

    @cached_property
    def _far(self) -> FarScenarios:
        return FarScenarios.joined([summary.far for summary in self.summaries])

    def curve(self, levels: Sequence[float]) -> list[Estimate]:
        """Quantiles from the sketches."""
        sketches = [summary.sketch for summary in self.summaries if summary.sketch is not None]
        return (_quantiles(sketches, np.array(levels), self.errors) or []) if levels else []

    def mean(self, mean_set_aside: float) -> Estimate:
        """The mean total, for random points. The risk set aside is a control variate, as far as it is unhedged."""
        moments = [summary.moments for summary in self.summaries if summary.moments is not None]
        own, others = means = np.average([each for each, _ in moments], axis=0, weights=self.errors.sizes)
        spreads = [within + np.outer(each - means, each - means) for each, within in moments]
        (own_variance, joint), (_, variance) = np.average(spreads, axis=0, weights=self.errors.sizes)
        hedged = -joint / own_variance if joint < 0 < own_variance else 0.0
        mean = float(mean_set_aside + others + hedged * (own - mean_set_aside))
        error = _Z * math.sqrt(max(variance + hedged * joint, 0) / (self.errors.scenarios - 1))
        return Estimate(mean, mean - error, mean + error)


def pool_blocks(
    summariser: Summariser, blocks: Sequence[Block], executor: Executor | None, progress: Progress
) -> Pool:
    """Simulate the blocks. Should a block's window miss the VaR, all are drawn again with wider ones."""
    tasks = summariser.tasks(blocks)
    while True:
        summaries = list(chain.from_iterable(map_blocks(summariser.summarise_all, tasks, executor, progress)))
        if pool := pool_summaries(summariser, summaries, blocks):
            return pool
        summariser = summariser.widened()


def pool_summaries(summariser: Summariser, summaries: list[Summary], blocks: Sequence[Block]) -> Pool | None:
    """None if a block's window has missed the VaR."""
    errors = _Errors(np.array([block.size for block in blocks]), blocks[0].sobol)
    found = [
        _quantiles([summary.windows[position].steps for summary in summaries], np.array([level]), errors)
        for position, level in enumerate(summariser.levels)
    ]
    return Pool(summariser, errors, summaries, [each[0] for each in found if each]) if all(found) else None


@dataclass(frozen=True)
class _Errors:
    """Random points are independent of each other. Of Sobol points, only whole blocks are."""

    sizes: np.ndarray
    sobol: bool

    @property
    def scenarios(self) -> int:
        return int(self.sizes.sum())

    def of_sum(self, sums: Array, squares: Array) -> tuple[float, float]:
        """How far the interval for a sum over all scenarios reaches down and up, from each block's part."""
        if self.sobol:
            t, error = self._student(), math.sqrt(self._variance(sums[:, None])[0])
            # The Cornish-Fisher term: with right skew, a low mean comes with a low spread.
            return t * error, (t + _SKEWNESS * (2 * t**2 + 1) / (6 * math.sqrt(len(sums)))) * error
        n = self.scenarios
        error = math.sqrt(max(squares.sum() - sums.sum() ** 2 / n, 0) * n / (n - 1))
        return _Z * error, _Z * error

    def ranks(self, parts: Sequence[Steps], levels: Array, values: Array) -> Array:
        """The ranks of the totals between which the interval of each quantile runs."""
        n = self.scenarios
        if not self.sobol:
            return stats.binom.ppf([[0.025], [0.975]], n, levels) + np.array([[0], [1]])

        def reach(counts: list) -> Array:
            return self._student() * np.sqrt(np.maximum(self._variance(np.array(counts)), _LEAST_VARIANCE))

        # At an atom the two ends depend on different counts: of the totals below it, and up to it.
        down = reach([part.counts[part.values.searchsorted(values, "left")] for part in parts])
        up = reach([part.counts[part.values.searchsorted(values, "right")] for part in parts])
        return np.rint([n * levels + 0.5 - down, n * levels + 0.5 + up]).clip(1, n)

    def _variance(self, sums: Array) -> Array:
        """Of each column's total, where a row is a block. The last block may be shorter than the others."""
        shares = self.sizes[:, None] / self.scenarios
        return ((sums - shares * sums.sum(axis=0)) ** 2 / (1 - shares)).sum(axis=0)

    def _student(self) -> float:
        return float(special.stdtrit(self.scenarios / self.sizes[0] - 1, 0.975))


def _quantiles(parts: Sequence[Steps], levels: Array, errors: _Errors) -> list[Estimate] | None:
    """The lower quantiles of all blocks together, or None if one lies outside what some block has kept."""
    low, high = max(part.low for part in parts), min(part.high for part in parts)
    if low > high:
        return None
    below, kept, weights = 0, [], []
    for part in parts:
        first, last = part.values.searchsorted(low), part.values.searchsorted(high, "right")
        below += int(part.counts[first])
        kept.append(part.values[first:last])
        weights.append(part.counts[first + 1 : last + 1] - part.counts[first:last])
    values = np.concatenate(kept)
    order = values.argsort()
    values, counts = values[order], below + np.concatenate(weights)[order].cumsum()

    def at(ranks: Array) -> Array | None:
        is_known = below < ranks.min() and ranks.max() <= counts[-1]
        return values[counts.searchsorted(ranks)] if is_known else None

    middle = at(np.ceil(np.round(errors.scenarios * levels, 6)))
    if middle is None or (ends := at(errors.ranks(parts, levels, middle))) is None:
        return None
    return list(map(Estimate, middle.tolist(), *ends.tolist()))

"""VaR and expected shortfall, with 95% intervals, from the summaries of all blocks."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from scipy import special, stats

from copula_core.risk.measures import Estimate
from copula_core.risk.simulation import Block, batches, map_blocks
from copula_core.risk.summaries import Steps, Summariser, Summary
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
        sized = zip(self.summaries, self.errors.sizes, strict=True)
        sums, squares = np.array([each.windows[position].residual_sums(var, size) for each, size in sized]).T
        n = self.errors.scenarios
        value = var + float(sums.sum() / n + self.summariser.caps.mean_excess) / tail
        down, up = self.errors.of_sum(sums, squares)
        return Estimate(value, value - down / n / tail, value + up / n / tail)

    def curve(self, levels: Sequence[float]) -> list[Estimate]:
        """Quantiles from the sketches."""
        sketches = [summary.sketch for summary in self.summaries if summary.sketch is not None]
        return (_quantiles(sketches, np.array(levels), self.errors) or []) if levels else []

    def mean_of_others(self) -> Estimate:
        """The mean total without the risk that was set aside, for random points."""
        means, variances = np.array([summary.others for summary in self.summaries]).T
        mean = float(np.average(means, weights=self.errors.sizes))
        variance = float(np.average(variances + (means - mean) ** 2, weights=self.errors.sizes))
        error = _Z * math.sqrt(variance / (self.errors.scenarios - 1))
        return Estimate(mean, mean - error, mean + error)


def pool_blocks(
    summariser: Summariser, blocks: Sequence[Block], executor: Executor | None, progress: Progress
) -> Pool:
    """Simulate the blocks. Should a block's window miss the VaR, all are drawn again with wider ones."""
    errors = _Errors(np.array([block.size for block in blocks]), blocks[0].sobol)
    tasks = batches(blocks) if summariser.screen else [[block] for block in blocks]
    while True:
        summaries = list(chain.from_iterable(map_blocks(summariser.summarise_all, tasks, executor, progress)))
        found = [
            _quantiles([summary.windows[position].steps for summary in summaries], np.array([level]), errors)
            for position, level in enumerate(summariser.levels)
        ]
        if all(found):
            return Pool(summariser, errors, summaries, [each[0] for each in found if each])
        summariser = replace(summariser, reach=4 * summariser.reach + 1)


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

"""VaR and expected shortfall from simulated totals, with 95% intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from copula_core.margins import Margin
from copula_core.types import Array

_Z = float(special.ndtri(0.975))
_SMALLEST_TAIL = 1e-12
# A run has about this many losses of each risk above its mark, so that hardly ever is there none.
_FEWEST_MARKED = 10
# Far scenarios are kept until the run ends, so the longest runs move their caps out.
_MOST_FAR = 10**6


class Estimate(NamedTuple):
    """A figure with its 95% interval, which has no width when the figure is exact."""

    value: float
    low: float
    high: float

    @classmethod
    def exact(cls, value: float) -> "Estimate":
        return cls(value, value, value)


class FarScenarios(NamedTuple):
    """The scenarios with a loss above its mark.

    An entry per scenario: `totals`, the `capped` total of the losses up to their caps, and the `offsets`
    by which the unmarked losses together fall short of their medians.
    An entry per marked loss: its scenario among the `rows`, its risk among the `risks`, and the `losses`.
    """

    totals: Array
    capped: Array
    offsets: Array
    rows: NDArray[np.int32]
    risks: NDArray[np.int32]
    losses: Array

    @classmethod
    def joined(cls, parts: Sequence["FarScenarios"]) -> "FarScenarios":
        starts = accumulate((len(part.totals) for part in parts), initial=0)
        moved = (part._replace(rows=part.rows + start) for part, start in zip(parts, starts, strict=False))
        return cls(*map(np.concatenate, zip(*moved, strict=True)))

    def by_scenario(self, amounts: Array) -> Array:
        """Each scenario's sum of an amount per marked loss."""
        return np.bincount(self.rows, amounts, len(self.totals)).astype(float)

    def by_risk(self, amounts: Array, risks: int) -> Array:
        return np.bincount(self.risks, amounts, risks).astype(float)


class Shares(NamedTuple):
    """For each risk, the `mean` share of its far losses that is not hedged, and its `spread` between scenarios."""

    mean: Array
    spread: Array

    def doubts(self, expected: Array, seen: Array) -> Array:
        """How much each risk widens the interval of a sum over scenarios, from its total excess over the cap.

        What a run lacks of that excess may lie in a single scenario, whose share is not the mean one.
        """
        return _Z * self.spread * np.abs(expected - seen)


@dataclass(frozen=True)
class TailCaps:
    """A far threshold per risk. What a loss exceeds it by has an exactly known mean, `mean_excess`.

    A simulation rarely sees the losses that carry the mean of a heavy tail, so a plain average understates
    ES in most runs and its interval misses. The excess is therefore a control variate, but only with the
    share that other risks do not hedge: the rest never reaches the sum, and would add nothing but noise.
    That share is read from the losses above the `marks`, which are the caps unless those are too rarely passed.
    """

    caps: Array
    mean_excess: Array
    marks: Array
    medians: Array

    @classmethod
    def for_level(cls, margins: Sequence[Margin], level: float, scenarios: int) -> "TailCaps":
        return cls._for_level(tuple(margins), level, scenarios)

    @classmethod
    @lru_cache(maxsize=8)  # A study asks once for each copula.
    def _for_level(cls, margins: tuple[Margin, ...], level: float, scenarios: int) -> "TailCaps":
        levels = [0.5, max(cap_level(level, scenarios), 0.5), max(1 - _FEWEST_MARKED / scenarios, 0.5)]
        medians, highs, marks = np.array([margin.ppf(levels) for margin in margins], dtype=float).T
        # About the loss with which one risk alone carries the sum past its VaR.
        targets = medians + math.hypot(*(highs - medians))
        caps, mean_excess = np.full(len(margins), np.inf), np.zeros(len(margins))
        for index, (margin, target) in enumerate(zip(margins, targets, strict=True)):
            below = float(margin.cdf(target))
            if 1 - below > _SMALLEST_TAIL and margin.tail_index() > 1:
                caps[index] = margin.ppf(below)
                mean_excess[index] = (1 - below) * (margin.expected_shortfall(below) - caps[index])
        return cls(caps, mean_excess, np.where(np.isinf(caps), np.inf, np.minimum(caps, marks)), medians)

    def far_scenarios(self, losses: Array, totals: Array) -> FarScenarios:
        far = np.flatnonzero((losses > self.marks[:, None]).any(axis=0))
        losses = losses[:, far]
        is_marked = losses > self.marks[:, None]
        risks, rows = is_marked.nonzero()
        capped = np.minimum(losses, self.caps[:, None]).sum(axis=0)
        offsets = np.where(is_marked, 0, self.medians[:, None] - losses).sum(axis=0).clip(min=0)
        return FarScenarios(
            totals[far], capped, offsets, rows.astype(np.int32), risks.astype(np.int32), losses[is_marked]
        )

    def excesses(self, far: FarScenarios) -> Array:
        """What each marked loss exceeds its cap by."""
        return np.maximum(far.losses - self.caps[far.risks], 0)

    def unhedged_shares(self, far: FarScenarios, shown: Array) -> Shares:
        """A risk's share is 1 unless it is seen to be less.

        `shown` is how much each scenario adds to the figure in question. What its losses exceed their marks
        by beyond that is hedged, as far as the other risks' offset accounts for it.
        """
        above = far.losses - self.marks[far.risks]
        gross = far.by_scenario(above)
        hedged = ((gross - shown).clip(0, far.offsets) / gross)[far.rows]

        def mean_by_risk(values: Array, weights: Array) -> Array:
            sums, counts = (far.by_risk(each, len(self.caps)) for each in (values * weights, weights))
            return sums / np.where(counts > 0, counts, 1)

        lost = mean_by_risk(hedged, above)
        return Shares(1 - lost, np.sqrt(mean_by_risk((hedged - lost[far.risks]) ** 2, above**2)))


def cap_level(level: float, scenarios: int) -> float:
    """The level that sets the caps of a run, where `level` is its highest."""
    return max(level, 1 - _MOST_FAR / scenarios)


def value_at_risk(sorted_totals: Array, level: float) -> Estimate:
    """The lower quantile. Its interval runs between order statistics and holds for any distribution."""
    n = len(sorted_totals)
    rank = math.ceil(round(n * level, 6))
    low, high = stats.binom.ppf([0.025, 0.975], n, level).astype(int)
    return Estimate(*(float(sorted_totals[position - 1]) for position in (rank, low, high + 1)))


def expected_shortfall(
    capped: Array, excess: Array, mean_excess: float, var: float, level: float
) -> Estimate:
    """VaR + E[(S − VaR)⁺]/(1 − level), which weights the scenario on the boundary fractionally."""
    beyond = np.maximum(capped - var, -excess)  # (S − VaR)⁺ less the excess, without cancellation
    value = var + (float(beyond.mean()) + mean_excess) / (1 - level)
    error = _Z * float(beyond.std(ddof=1)) / math.sqrt(len(beyond)) / (1 - level)
    return Estimate(value, value - error, value + error)

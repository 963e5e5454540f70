"""VaR and expected shortfall from simulated totals, with 95% intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from copula_core.margins import Margin
from copula_core.types import Array

_Z = float(special.ndtri(0.975))
_SMALLEST_TAIL = 1e-12


class Estimate(NamedTuple):
    """A figure with its 95% interval, which has no width when the figure is exact."""

    value: float
    low: float
    high: float

    @classmethod
    def exact(cls, value: float) -> "Estimate":
        return cls(value, value, value)


@dataclass(frozen=True)
class TailCaps:
    """A far threshold per risk. What a loss exceeds it by is not averaged: its mean is known exactly.

    A simulation rarely sees the losses that carry the mean of a heavy tail, so a plain average understates
    ES in most runs and its interval misses. With the excess as a control variate, the error is bounded.
    """

    caps: Array
    mean_excess: float

    @classmethod
    def for_level(cls, margins: Sequence[Margin], level: float) -> "TailCaps":
        medians = np.array([margin.ppf(0.5) for margin in margins], dtype=float)
        surprises = np.array([margin.ppf(max(level, 0.5)) for margin in margins], dtype=float) - medians
        # About the loss with which one risk alone carries the sum past its VaR.
        targets = medians + math.hypot(*surprises)
        caps, mean_excess = np.full(len(margins), np.inf), 0.0
        for index, (margin, target) in enumerate(zip(margins, targets, strict=True)):
            below = float(margin.cdf(target))
            if 1 - below > _SMALLEST_TAIL and margin.tail_index() > 1:
                caps[index] = margin.ppf(below)
                mean_excess += (1 - below) * (margin.expected_shortfall(below) - caps[index])
        return cls(caps, mean_excess)

    def exceeded(self, losses: Array) -> NDArray[np.bool_]:
        """For each scenario, whether some loss lies above its cap."""
        return np.asarray((losses > self.caps[:, None]).any(axis=0))

    def split(self, losses: Array) -> Array:
        """Two rows: each scenario's total of the capped losses, and of their excesses."""
        capped = np.minimum(losses, self.caps[:, None])
        return np.array([capped.sum(axis=0), (losses - capped).sum(axis=0)])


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

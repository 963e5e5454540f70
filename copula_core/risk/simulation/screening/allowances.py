"""How many scenarios a screen works out for each that is needed: at first, and should those not do."""

import math

import numpy as np

from copula_core.numerics.sobol.points import ScrambledSobol
from copula_core.risk.simulation.screening.ceilings import Ceilings

_FOR_CLOSE_BOUNDS = (1.3, 4.0)
_PILOT_SCENARIOS = 8192
_SECOND_TRY = 2


class Allowances:
    """A loose bound is first tried on a pilot, whose scenarios are the same in every run and count for nothing."""

    def __init__(self, ceilings: Ceilings) -> None:
        sampler, rng = ceilings.model.sampler, np.random.default_rng(0)
        self._is_loose = sampler.has_loose_bound
        if self._is_loose:
            points = ScrambledSobol(sampler.inputs, _PILOT_SCENARIOS, rng)
            heights = ceilings.of([points]).astype(float)
            self._ceilings = ceilings.as_total(heights[np.isfinite(heights)])
            losses = ceilings.model.losses(points.at(np.arange(_PILOT_SCENARIOS)), rng)
            self._totals = np.sort(losses.sum(axis=0))[::-1]

    def for_tail(self, share: float) -> tuple[float, float]:
        """Where this share of a block is needed."""
        if not self._is_loose:
            return _FOR_CLOSE_BOUNDS
        needed = share * _PILOT_SCENARIOS
        threshold = self._totals[min(math.ceil(needed + 2 * math.sqrt(needed)), _PILOT_SCENARIOS - 1)]
        first = max(np.count_nonzero(self._ceilings >= threshold) / needed, _FOR_CLOSE_BOUNDS[0])
        return first, _SECOND_TRY * first

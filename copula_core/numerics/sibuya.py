"""Quantiles of the tilted Sibuya laws, the whole-numbered frailties of Frank, Joe and BB8."""

import math

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from copula_core.caching import cached_property
from copula_core.numerics.variates import log_whole_above
from copula_core.types import Array

# Beyond so many terms, the integral of the weights is their sum to within 1e-8.
_LISTED = 4096
# Less than this beyond the list is the rounding of its sum.
_NO_TAIL = 1e-14
# The tilt exp(−x) counts from x = exp(−25), and leaves nothing once x has grown by 45.
_LOG_FIRST_TILT, _LAST_TILT = -25.0, 45.0
_CELLS = 2048


class TiltedSibuya:
    """The law on 1, 2, … with weights in proportion to exp(−rate · k) Γ(k − index)/k!, the `first` being given.

    Without a tilt it is Sibuya's law, and at an index of 0 the logarithmic one.
    """

    def __init__(self, index: float, log_rate: float, first: float) -> None:
        self._index, self._log_rate = index, log_rate
        k = np.arange(1.0, _LISTED)
        ratios = (k - index) / (k + 1) * math.exp(-math.exp(log_rate))
        self._cdf = np.cumsum(np.cumprod(np.append(first, ratios)))
        if self._cdf[-1] > 1 - _NO_TAIL:
            self._cdf /= self._cdf[-1]

    def log_quantile(self, u: Array) -> Array:
        places = self._cdf.searchsorted(u)
        logs = np.log(places + 1.0)
        if (far := np.flatnonzero(places == _LISTED)).size:
            log_y = self._tail.log_isf((1 - u[far]) / (1 - self._cdf[-1])) + self._log_start
            logs[far] = log_whole_above(log_y + np.log1p((self._index - 1) / 2 * np.exp(-log_y)))
        return logs

    @property
    def _log_start(self) -> float:
        return math.log(_LISTED + (1 - self._index) / 2)

    @cached_property
    def _tail(self) -> "_TiltedPareto":
        """The law of y/start. Γ(k − index)/k! is y^(−1 − index) at y = k − index/2, to second order."""
        return _TiltedPareto(self._index, self._log_rate + self._log_start)


class _TiltedPareto:
    """The law above 1 whose logarithm t has a density in proportion to exp(−index · t − rate · eᵗ)."""

    def __init__(self, index: float, log_rate: float) -> None:
        self._index, self._bend = index, max(0.0, _LOG_FIRST_TILT - log_rate)
        self._tilted = 0.0
        if math.isfinite(self._bend):
            log_tilt = max(log_rate, _LOG_FIRST_TILT)
            steps = np.linspace(0, math.log1p(_LAST_TILT * math.exp(-log_tilt)), 2 * _CELLS + 1)
            tilts = np.exp(log_tilt + steps)
            density = np.exp(-index * (self._bend + steps) - tilts)
            simpson = (density[:-1:2] + 4 * density[1::2] + density[2::2]) * steps[1] / 3
            beyond = np.cumsum(np.append(simpson, density[-1] / tilts[-1])[::-1])[::-1]
            self._tilted = beyond[0]
            self._steps = CubicHermiteSpline(-np.log(beyond), steps[::2], beyond / density[::2])
        self._total = self._tilted + (-math.expm1(-index * self._bend) / index if index else self._bend)

    def log_isf(self, share: Array) -> Array:
        beyond, index = share * self._total, self._index
        logs, is_power_law = np.empty_like(share), beyond > self._tilted
        gap = beyond[is_power_law] - self._tilted
        logs[is_power_law] = (
            -np.logaddexp(-index * self._bend, np.log(index * gap)) / index if index else self._bend - gap
        )
        if self._tilted:
            logs[~is_power_law] = self._bend + self._steps(-np.log(beyond[~is_power_law]))
        return logs

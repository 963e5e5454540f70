"""A probability of no loss at all, beside any other margin."""

import math
from typing import Any

import numpy as np

from copula_core.caching import cached_property
from copula_core.formatting import format_compact
from copula_core.margins.base import Margin
from copula_core.margins.specs import inner_margin
from copula_core.parameters import Parameter
from copula_core.types import Array, Spec

_P_ZERO = Parameter("p_zero", "P(0)", (0, 0.95), 0.5, low=0, high=1, includes_low=True)
# Keeps a level that equals the top of the step at zero, up to rounding, on that step.
_ROUNDING = 4 * np.finfo(float).eps


class ZeroInflated(Margin):
    """Zero with probability `p_zero`, otherwise drawn from `base`, which may take negative values too.

    `pdf` is the mass at zero and a density elsewhere, unless the base is discrete.
    """

    family = "zero_inflated"
    label = "Zero-inflated"
    fit_options = ("base",)
    inner_option = ("base", "Family of the non-zero values")
    p_zero: float
    base: Margin

    def __init__(self, /, **keys: Any) -> None:
        self._check_keys(keys, ["p_zero", "base"])
        owner = f"{self.label} margin"
        base = inner_margin(keys["base"], "base", owner)
        self.__dict__.update(
            p_zero=_P_ZERO.check(keys["p_zero"], owner),
            base=base,
            discrete=base.discrete,
            label=f"{self.label} {base.label}",
        )

    def __hash__(self) -> int:
        return hash((self.family, self.p_zero, self.base))

    @property
    def has_atoms(self) -> bool:
        return self.p_zero > 0 or self.base.has_atoms

    def mean(self) -> float:
        return (1 - self.p_zero) * self.base.mean()

    def variance(self) -> float:
        mean, variance = self.base.mean(), self.base.variance()
        if not math.isfinite(variance):
            return variance
        return (1 - self.p_zero) * (variance + self.p_zero * mean * mean)

    def tail_scale(self) -> float:
        return self.base.tail_scale()

    def support(self) -> tuple[float, float]:
        low, high = self.base.support()
        return (min(low, 0.0), max(high, 0.0)) if self.p_zero else (low, high)

    def tail_index(self) -> float:
        return self.base.tail_index()

    def to_spec(self) -> Spec:
        return {"family": self.family, "p_zero": self.p_zero, "base": self.base.to_spec()}

    def describe(self) -> str:
        return f"{ZeroInflated.label} {self.base.describe()}; P(0) = {format_compact(self.p_zero)}"

    def short_name(self) -> str:
        return f"{ZeroInflated.label} {self.base.short_name()}"

    def without_zeros(self) -> Margin:
        return self.base

    def plain_part(self) -> Margin:
        return self.base.plain_part()

    def fit_arguments(self) -> dict[str, Any]:
        if self.base._fit_sets_zeros_aside:
            return self.base.fit_arguments()
        return {"family": self.family, "base": self.base.family}

    def _atoms(self) -> Array:
        return np.union1d(self.base.atoms(), [0.0])

    def _kinks(self) -> Array:
        return self.base.breakpoints()

    def _cdf(self, x: Array) -> Array:
        return self.p_zero * (x >= 0) + (1 - self.p_zero) * self.base.cdf(x)

    def _cdf_below(self, x: Array) -> Array:
        return self.p_zero * (x > 0) + (1 - self.p_zero) * self.base.cdf_below(x)

    def _sf(self, x: Array) -> Array:
        return self.p_zero * (x < 0) + (1 - self.p_zero) * self.base.sf(x)

    def _logpdf(self, x: Array) -> Array:
        logs = math.log1p(-self.p_zero) + self.base.logpdf(x)
        if self.p_zero:
            of_base = float(self.base.cdf(0) - self.base.cdf_below(0))
            logs[x == 0] = math.log(self.p_zero + (1 - self.p_zero) * of_base)
        return logs

    @cached_property
    def _base_at_zero(self) -> tuple[float, float, float]:
        """The base's probability below 0, up to 0 and above 0."""
        return float(self.base.cdf_below(0)), float(self.base.cdf(0)), float(self.base.sf(0))

    def _ppf(self, p: Array) -> Array:
        rest, (below, up_to, _) = 1 - self.p_zero, self._base_at_zero
        x = np.zeros_like(p)
        if (gain := p <= rest * below).any():
            x[gain] = self.base.ppf(np.minimum(p[gain] / rest, 1))
        if (loss := p > (self.p_zero + rest * up_to) * (1 + _ROUNDING)).any():
            x[loss] = self.base.ppf(np.minimum((p[loss] - self.p_zero) / rest, 1))
        return x

    def _isf(self, q: Array) -> Array:
        rest, (below, _, above) = 1 - self.p_zero, self._base_at_zero
        x = np.zeros_like(q)
        if (loss := q < rest * above * (1 - _ROUNDING)).any():
            x[loss] = self.base.isf(q[loss] / rest)
        if (gain := q >= 1 - rest * below).any():
            x[gain] = self.base.isf(((q[gain] - self.p_zero) / rest).clip(0, 1))
        return x

    def _shortfall(self, level: float) -> float:
        var = float(self.ppf(level))
        excess = self.p_zero * max(-var, 0) + (1 - self.p_zero) * self.base.stop_loss(var)
        return var + excess / (1 - level)

    def _partial_moment(self, low: float, high: float, power: int) -> float:
        return (1 - self.p_zero) * self.base._partial_moment(low, high, power)

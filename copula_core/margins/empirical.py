"""The observed values themselves as a distribution."""

from typing import Any

import numpy as np

from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.margins.base import Margin, as_numbers
from copula_core.types import Array, Spec

# Keeps a level such as 0.95 or 1 − 0.9 on the step that it names, whichever way it was rounded.
_ROUNDING = 4 * np.finfo(float).eps


class Empirical(Margin):
    """Each of `values` is equally likely. It never exceeds the largest of them."""

    family = "empirical"
    label = "Empirical"
    discrete = True
    has_quick_quantiles = True
    values: Array
    _sorted: Array

    def __init__(self, /, **keys: Any) -> None:
        self._check_keys(keys, ["values"])
        values = as_numbers(keys["values"], "Empirical margin: values").copy()
        if values.ndim != 1 or not values.size:
            raise InputError("Empirical margin: values must be a list of at least one number.")
        if not np.isfinite(values).all():
            raise InputError("Empirical margin: values must be finite. Remove the missing or infinite ones.")
        values.flags.writeable = False
        self.__dict__.update(values=values, _sorted=np.sort(values))

    def __hash__(self) -> int:
        return hash((self.family, self.values.size, *self.support()))

    @property
    def is_integer_valued(self) -> bool:
        return bool((self.values % 1 == 0).all())

    def mean(self) -> float:
        return float(self._sorted.mean())

    def variance(self) -> float:
        return float(self._sorted.var())

    def support(self) -> tuple[float, float]:
        return float(self._sorted[0]), float(self._sorted[-1])

    def to_spec(self) -> Spec:
        return {"family": self.family, "values": self.values.tolist()}

    def describe(self) -> str:
        return f"{self.label} ({local(self.values.size):,} {'value' if self.values.size == 1 else 'values'})"

    def _atoms(self) -> Array:
        return self._checked_atoms(np.unique(self.values))

    def _count_up_to(self, x: Array) -> Array:
        return np.searchsorted(self._sorted, x, side="right").astype(float)

    def _cdf(self, x: Array) -> Array:
        return self._count_up_to(x) / self.values.size

    def _sf(self, x: Array) -> Array:
        return (self.values.size - self._count_up_to(x)) / self.values.size

    def _logpdf(self, x: Array) -> Array:
        return np.log((self._count_up_to(x) - np.searchsorted(self._sorted, x)) / self.values.size)

    def _ppf(self, p: Array) -> Array:
        return self._sorted[(self.values.size * (p - _ROUNDING)).astype(np.intp).clip(min=0)]

    def _isf(self, q: Array) -> Array:
        return self._ppf(1 - q)

    def _partial_moment(self, low: float, high: float, power: int) -> float:
        return float(
            (self._sorted[(self._sorted > low) & (self._sorted <= high)] ** power).sum() / self.values.size
        )

    def _shortfall(self, level: float) -> float:
        var = float(self.ppf(level))
        return var + np.maximum(self._sorted - var, 0).mean() / (1 - level)

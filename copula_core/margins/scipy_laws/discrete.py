"""A discrete SciPy distribution as a margin.

Its masses are summed here once, as many of SciPy's own sums start afresh for every quantile.
"""

import math
from dataclasses import dataclass

import numpy as np

from copula_core.caching import cached_property
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.margins.scipy_laws.adapter import Adapter
from copula_core.margins.scipy_laws.law import Law
from copula_core.types import Array

_MOST_STEPS = 2**20
_NEGLIGIBLE = 1e-100
# Lets a level that equals a step of the distribution function, up to rounding, stay on that step.
_ROUNDING = 1e-13


@dataclass(frozen=True)
class _MassTable:
    """The values, their masses, P(X ≤ value) and P(X > value). The last two start before the first value.

    A tail may follow the last value, in which the masses are a power of the distance from `origin`.
    """

    values: Array
    masses: Array
    up_to: Array
    above: Array
    origin: float


class DiscreteAdapter(Adapter):
    discrete = True
    _probed_decades = 9

    def __init__(self, law: Law) -> None:
        super().__init__(law)
        if not abs(self._table.above[0] - 1) < 1e-6:
            raise InputError(
                f"{self.describe()} spreads over more than {local(_MOST_STEPS):,} values, which are too many "
                "to add up. Use a continuous margin."
            )

    def _centre_and_spread(self) -> tuple[float, float]:
        return self._start, 1.0

    @cached_property
    def _start(self) -> float:
        """A possible value from which the others are reached in whole steps."""
        low = self._law.low
        is_near = math.isfinite(low) and self._law("logpdf", low) > math.log(_NEGLIGIBLE)
        return low if is_near else float(self._law("ppf", 0.5))

    @cached_property
    def _table(self) -> _MassTable:
        law, rest, origin = self._law, 0.0, 0.0
        if (listed := getattr(getattr(law.distribution, "dist", None), "xk", None)) is not None:
            values, masses = listed + (law.low - listed[0]), law.distribution.dist.pk
        else:
            values = self._start + np.arange(-self._steps(-1, law.low), self._steps(1, law.high) + 1)
            masses = self.pdf(values)
            if math.isfinite(index := self.tail_index()):
                back = len(values) // 4
                distance = back / (1 - (masses[-1] / masses[-1 - back]) ** (1 / (index + 1)))
                rest, origin = masses[-1] * (distance / index - 0.5), values[-1] - distance
        above = np.cumsum(np.append(masses, rest)[::-1])[::-1]
        return _MassTable(values, masses, np.append(0, np.cumsum(masses)), above, origin)

    def _steps(self, side: int, end: float) -> int:
        """How many whole steps from `_start` towards `end` it takes until the masses are negligible."""
        most = round(min(abs(end - self._start), _MOST_STEPS))
        steps = 16
        while steps < most and (
            math.isfinite(end)
            or self._logpdf(np.array([self._start + side * steps]))[0] > math.log(_NEGLIGIBLE)
        ):
            steps *= 2
        return min(steps, most)

    @property
    def _reach(self) -> float:
        """The distance from its origin at which the power tail begins."""
        return float(self._table.values[-1] - self._table.origin + 0.5)

    def _cdf(self, x: Array) -> Array:
        up_to = self._table.up_to[np.searchsorted(self._table.values, x, "right")]
        return np.where(up_to < 0.5, up_to, 1 - self._sf(x))

    def _sf(self, x: Array) -> Array:
        atoms = self._table
        q = np.minimum(atoms.above[np.searchsorted(atoms.values, x, "right")], 1)
        if atoms.above[-1]:
            q *= np.maximum(1 + np.floor(x - atoms.values[-1]) / self._reach, 1) ** -self.tail_index()
        return q

    def _ppf(self, p: Array) -> Array:
        lower = np.searchsorted(self._table.up_to[1:-1], p * (1 - _ROUNDING))
        return np.where(p < 0.5, self._table.values[lower], self._isf(1 - p + np.finfo(float).epsneg / 2))

    def _isf(self, q: Array) -> Array:
        atoms = self._table
        x = atoms.values[np.searchsorted(-atoms.above[1:-1], -q * (1 + _ROUNDING))].astype(float)
        far = q < atoms.above[-1]
        distance = self._reach * (atoms.above[-1] / q[far]) ** (1 / self.tail_index())
        x[far] = atoms.values[-1] + np.ceil(distance - self._reach)
        return x

    def _partial_moment(self, low: float, high: float, power: int) -> float:
        atoms = self._table
        if high > atoms.values[-1] and atoms.above[-1]:
            raise InputError(f"{self.describe()} cannot be cut off as far out as {local(high):,.0f}.")
        inside = (atoms.values > low) & (atoms.values <= high)
        return float(atoms.values[inside] ** power @ atoms.masses[inside])

    def _shortfall(self, level: float) -> float:
        atoms, var = self._table, float(self.ppf(level))
        excess = np.maximum(atoms.values - var, 0) @ atoms.masses
        if atoms.above[-1]:
            last = max(var, atoms.values[-1])
            mean_beyond = last + 0.5 + (last - atoms.origin + 0.5) / (self.tail_index() - 1)
            excess += float(self.sf(last)) * (mean_beyond - var)
        return float(var + excess / (1 - level))

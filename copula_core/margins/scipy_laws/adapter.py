"""What the adapters of continuous and discrete SciPy distributions share."""

import math
from typing import Any, Self

import numpy as np

from copula_core.caching import cached_property
from copula_core.errors import InputError
from copula_core.margins.base import Margin
from copula_core.margins.scipy_laws.law import Law
from copula_core.pickling import can_pickle
from copula_core.serialising import digest
from copula_core.types import Array, Spec

_FINGERPRINT_LEVELS = np.array([0.001, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999])
# A logarithm in this range may be that of a number that has lost digits to underflow.
_UNDERFLOW = (-746, -700)
# From the middle of the probed range to its end, a lognormal tail's slope doubles. A power tail's stays.
_STEEPENING = 1.25
_STEADY = 1e-4
_REFUSED = {
    "levy_stable": "SciPy's probabilities for it are unreliable far out in the tails. Use the t margin",
    "vonmises": "it is a law on the circle. Use vonmises_line",
}


class Adapter(Margin):
    """A SciPy distribution that none of our families holds.

    Its specification only tells it from other margins, and `make_margin` refuses it: a study file must not
    choose what code runs.
    """

    family = "scipy"
    label = "SciPy"
    _law: Law
    _identity: str
    _probed_decades: int

    def __init__(self, law: Law) -> None:
        if law.name in _REFUSED:
            raise InputError(f"{law.name} cannot be a margin: {_REFUSED[law.name]}.")
        if law.name:
            traits: list[Any] = [law.name, law.values]
        else:
            traits = [id(law.distribution), law("ppf", _FINGERPRINT_LEVELS).tolist()]
        self.__dict__.update(_law=law, _identity=digest(traits))

    def __hash__(self) -> int:
        return hash(self._identity)

    def __getstate__(self) -> dict[str, Any]:
        if not can_pickle(self._law):
            raise InputError(
                f"{self.describe()} cannot be pickled, so it cannot go to another process. Use threads, or "
                "a subclass of scipy.stats.rv_continuous that is defined at the top level of a module."
            )
        return {"_law": self._law, "_identity": self._identity}

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def to_spec(self) -> Spec:
        return {"family": self.family, "distribution": self._law.describe(), "identity": self._identity}

    def describe(self) -> str:
        return f"{self.label} {self._law.describe()}"

    def support(self) -> tuple[float, float]:
        return self._law.low, self._law.high

    def tail_index(self) -> float:
        """The index of the upper tail, read from the slope of the density far out."""
        return self._tail_indices[1]

    def mean(self) -> float:
        # SciPy writes a moment that does not exist as NaN, as inf or even as a number.
        lower, upper = (index <= 1 for index in self._tail_indices)
        if lower or upper:
            return math.nan if lower and upper else math.inf if upper else -math.inf
        return self._finite_moments[0]

    def variance(self) -> float:
        if min(self._tail_indices) <= 2:
            return math.nan if math.isnan(self.mean()) else math.inf
        return self._finite_moments[1]

    @cached_property
    def _finite_moments(self) -> tuple[float, float]:
        variance = self._law("var") if min(self._tail_indices) > 2 else math.inf
        return float(self._law("mean")), float(variance)

    @cached_property
    def _tail_indices(self) -> tuple[float, float]:
        lower, upper = (
            math.inf if math.isfinite(end) else self._power_of_tail(math.copysign(1, end))
            for end in self.support()
        )
        return lower, upper

    def _centre_and_spread(self) -> tuple[float, float]:
        low, centre, high = self._law("ppf", [0.25, 0.5, 0.75])
        return centre, high - low

    def _power_of_tail(self, side: float) -> float:
        """The tail index on the upper (`side` 1) or lower (−1) side, from the log-log slope of the density."""
        centre, spread = self._centre_and_spread()
        distances = spread * np.logspace(0, self._probed_decades, 4 * self._probed_decades + 1)
        distances = np.round(distances) if self.discrete else distances
        logs = self._law.probe("logpdf", centre + side * distances)
        usable = np.isfinite(logs) & ~((logs > _UNDERFLOW[0]) & (logs < _UNDERFLOW[1]))
        last = int(np.logical_and.accumulate(usable).sum()) - 1
        if last < 8:
            return math.inf

        def slope(end: int) -> float:
            start = end - max(last // 8, 1)
            return float((logs[start] - logs[end]) / np.log(distances[end] / distances[start]))

        if slope(last) > _STEEPENING * slope(last // 2):
            return math.inf
        # Some densities dissolve into rounding errors far out, so the last steady stretch is the best guide.
        slopes = -np.diff(logs[: last + 1]) / np.diff(np.log(distances[: last + 1]))
        steady = np.flatnonzero(np.abs(slopes[2:] - slopes[:-2]) + np.abs(np.diff(slopes[1:])) < _STEADY)
        return round(float(slopes[steady[-1]] if steady.size else slope(last)) - 1, 4)

    def _logpdf(self, x: Array) -> Array:
        logs = self._law.probe("logpdf", x)
        return np.where(np.isnan(logs), -np.inf, logs)

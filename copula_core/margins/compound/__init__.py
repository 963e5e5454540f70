"""The total of a random number of claims."""

import hashlib
import json
import math
import threading
from typing import Any

import numpy as np

from copula_core.caching import cached_property
from copula_core.errors import InputError
from copula_core.formatting import format_compact, local
from copula_core.margins.base import MAX_ATOMS, NEGLIGIBLE_TAIL, Margin, UnlistableAtomsError
from copula_core.margins.compound.claims import zero_shares
from copula_core.margins.compound.frequency import Frequency
from copula_core.margins.compound.law import Law
from copula_core.margins.compound.level import with_level
from copula_core.margins.compound.tail_scale import total_tail_scale
from copula_core.margins.compound.total import law_of_total
from copula_core.margins.counts import Binomial, NegativeBinomial, Poisson
from copula_core.margins.specs import inner_margin
from copula_core.parameters import Parameter
from copula_core.types import Array, Spec

COUNT_FAMILIES = (Poisson, NegativeBinomial, Binomial)
LEVEL_CV = Parameter("level_cv", "CV", (0, 0.5), 0, low=0, high=3, includes_low=True, includes_high=True)
_MOST_CLAIMS = 1e10
_LARGEST_CLAIM = 1e200
# A narrower level changes no figure within the accuracy of the tables.
_NARROWEST_LEVEL = 1e-7

# The laws last used, by the hash of their specification. An atom or knot takes about 60 bytes.
_laws: dict[bytes, Law] = {}
_laws_lock = threading.Lock()
_MOST_CACHED_POINTS = 1_000_000


class Compound(Margin):
    """The sum of `count` independent claims from `severity`, times a gamma factor if `level_cv` is above 0.

    The factor has mean 1 and the coefficient of variation `level_cv`. The moments are exact; the distribution is
    tabulated when it is first needed. `pdf` is the mass at an atom and a density elsewhere.
    """

    family = "compound"
    label = "Compound"
    count: Margin
    severity: Margin
    level_cv: float

    def __init__(self, /, **keys: Any) -> None:
        self._check_keys(keys, ["count", "severity", *["level_cv"] * ("level_cv" in keys)])
        owner = f"{self.label} margin"
        count, severity = (inner_margin(keys[key], key, owner) for key in ("count", "severity"))
        if not isinstance(count, COUNT_FAMILIES):
            names = ", ".join(family.family for family in COUNT_FAMILIES)
            raise InputError(f"{owner}: the count's family must be one of {names}, not {count.family!r}.")
        _check_size(count, severity, owner)
        self.__dict__.update(
            count=count, severity=severity, level_cv=LEVEL_CV.check(keys.get("level_cv", 0), owner)
        )

    def __hash__(self) -> int:
        return hash((self.count, self.severity, self.level_cv))

    @property
    def discrete(self) -> bool:  # type: ignore[override]
        return self.severity.discrete and self._law.curve is None

    @property
    def has_atoms(self) -> bool:
        """Whether single values have a probability that is not negligible."""
        mass = self._law.atoms.mass if self.severity.has_atoms else self.count.pdf(0)
        return bool(mass > NEGLIGIBLE_TAIL)

    @property
    def is_integer_valued(self) -> bool:
        return self.severity.is_integer_valued and self.discrete

    def mean(self) -> float:
        return self.count.mean() * self.severity.mean()

    def variance(self) -> float:
        mean, variance = self.severity.mean(), self.severity.variance()
        if not math.isfinite(variance):
            return variance
        plain = self.count.mean() * variance + self.count.variance() * mean * mean
        return plain + self.level_cv**2 * (plain + self.mean() * self.mean()) if self.level_cv else plain

    def tail_scale(self) -> float:
        if self.support()[1] < math.inf:
            return 0.0
        if self.level_cv:  # A gamma factor times an unbounded total has no exponential moment.
            return self.level_cv**2 * self._support(0.0)[1]
        return total_tail_scale(self.count, self.severity)

    def support(self) -> tuple[float, float]:
        return self._support(self.level_cv)

    def tail_index(self) -> float:
        return self.severity.tail_index()

    def stop_loss(self, retention: float) -> float:
        if retention <= self.support()[0]:
            return self.mean() - retention
        if retention >= self.support()[1]:
            return 0.0
        with np.errstate(all="ignore"):
            return self._law.stop_loss(retention) if self.tail_index() > 1 else math.inf

    def to_spec(self) -> Spec:
        parts = {"count": self.count.to_spec(), "severity": self.severity.to_spec()}
        return {"family": self.family, **parts, **({"level_cv": self.level_cv} if self.level_cv else {})}

    def describe(self) -> str:
        is_fixed = not self.count.variance()
        number = (
            f"the sum of {local(self.count.mean()):,.0f}" if is_fixed else f"{self.count.describe()} claims"
        )
        level = f", times a level with CV {format_compact(self.level_cv)}" if self.level_cv else ""
        return f"{self.label}: {number} from {self.severity.describe()}{level}"

    def short_name(self) -> str:
        if not self.count.variance():
            return f"Sum of {local(self.count.mean()):,.0f} × {self.severity.short_name()}"
        return f"{self.count.label} count of {self.severity.short_name()}"

    @property
    def _law(self) -> Law:
        with _laws_lock:
            if law := _laws.pop(self._key, None):
                return _laws.setdefault(self._key, law)
        with np.errstate(all="ignore"):
            if self.level_cv > _NARROWEST_LEVEL:
                plain = Compound(count=self.count, severity=self.severity)
                law = with_level(plain._law, self.level_cv, self.support())
            else:
                law = law_of_total(self.count, self.severity, self._support(0))
        with _laws_lock:
            _laws[self._key] = law
            while len(_laws) > 1 and sum(each.size for each in _laws.values()) > _MOST_CACHED_POINTS:
                del _laws[next(iter(_laws))]
        return law

    @cached_property
    def _key(self) -> bytes:
        return hashlib.sha256(json.dumps(self.to_spec(), default=repr).encode()).digest()

    def _support(self, level_cv: float) -> tuple[float, float]:
        frequency = Frequency.of(self.count)
        fewest, most = frequency.mean * frequency.is_fixed, self.count.support()[1]
        if level_cv:
            fewest, most = 0.0, math.inf
        low, high = self.severity.support()
        return low * (most if low < 0 else fewest) + 0.0, high * (most if high > 0 else fewest) + 0.0

    def _atoms(self) -> Array:
        atoms = self._law.atoms
        matter = (atoms.first[1:] > NEGLIGIBLE_TAIL) & (atoms.rest[:-1] > NEGLIGIBLE_TAIL)
        values = atoms.values[matter | (atoms.values == 0)]
        if len(values) > MAX_ATOMS:
            raise UnlistableAtomsError(f"a margin has more than {local(MAX_ATOMS):,} separate values")
        return values

    def _kinks(self) -> Array:
        """Those of a single claim, if the total is often just that."""
        frequency = Frequency.of(self.count).thinned(zero_shares(self.severity)[1])
        if self.level_cv or frequency.chance_of_one() < 1e-9:
            return np.empty(0)
        return self.severity.breakpoints()

    def _cdf(self, x: Array) -> Array:
        return self._law.tails(x)[0]

    def _cdf_below(self, x: Array) -> Array:
        return np.maximum(self._cdf(x) - self._law.atoms.mass_at(x), 0) * (x > self.support()[0])

    def _sf(self, x: Array) -> Array:
        return self._law.tails(x)[1]

    def _logpdf(self, x: Array) -> Array:
        return self._law.logpdf(x)

    def _ppf(self, p: Array) -> Array:
        return self._law.quantiles(p, 1 - p)

    def _isf(self, q: Array) -> Array:
        return self._law.quantiles(1 - q, q)

    def _shortfall(self, level: float) -> float:
        var = float(self.ppf(level))
        return var + self.stop_loss(var) / (1 - level)

    def _partial_moment(self, low: float, high: float, power: int) -> float:
        if low == self.support()[0] == -math.inf and self.tail_index() <= power:
            return (-math.inf) ** power
        with np.errstate(all="ignore"):
            return self._law.partial_moment(low, high, power)


def _check_size(count: Margin, severity: Margin, owner: str) -> None:
    if not max(count.mean(), math.sqrt(count.variance())) <= _MOST_CLAIMS:
        raise InputError(
            f"{owner}: the count {count.describe()} is too large. Its mean and its standard deviation may be "
            f"at most {local(_MOST_CLAIMS):,.0f}."
        )
    rare = NEGLIGIBLE_TAIL / max(count.mean(), 1)
    if not max(-severity.ppf(rare), severity.isf(rare)) <= _LARGEST_CLAIM:
        raise InputError(
            f"{owner}: the severity {severity.describe()} gives claims too large to compute with. "
            "Check its parameters."
        )

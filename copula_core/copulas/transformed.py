"""Archimedean copulas made by transforming the generator of another."""

import math
from typing import Any, ClassVar

import numpy as np

from copula_core.caching import cached_property
from copula_core.copulas.archimedean.base import Archimedean, ArchimedeanGenerator
from copula_core.copulas.archimedean.distorted_generators import distorted_generator
from copula_core.copulas.archimedean.outer_generators import (
    LOG_LARGE,
    OuterExponentialGenerator,
    outer_power_generator,
)
from copula_core.copulas.archimedean.radial_sampling import RadialSampler
from copula_core.copulas.base import Copula
from copula_core.copulas.constructions.base import make_part
from copula_core.copulas.constructions.distortions import (
    Distortion,
    ExponentialDistortion,
    LogDistortion,
    PowerDistortion,
    SineDistortion,
    distortion_named,
)
from copula_core.copulas.gumbel import Gumbel
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.numerics.logarithms import log_add
from copula_core.parameters import Parameter
from copula_core.types import Array, Spec

# Beyond these, double precision does not hold the generator or its derivatives.
MAX_POWER_DISTORTION_DIM = 10
MAX_EXPONENTIAL_DISTORTION = 500.0
_LOWEST_RESOLVED = 1e-9


def generator_of(base: Copula, owner: str) -> ArchimedeanGenerator:
    """The generator of `base`, or the reason why `owner` cannot be built on it."""
    if (generator := base._as_generator()) is not None:
        return generator
    if base.rotation:
        raise InputError(
            f"{owner}: the base {base.name} is rotated, and a rotated copula has no generator. "
            "Put the rotation on the result instead."
        )
    raise InputError(
        f"{owner}: the base {base.name} is not Archimedean, so it has no generator to transform. "
        "Choose a base such as Clayton, Gumbel, Frank or Joe."
    )


class _Transformed(Archimedean):
    """A copula whose generator is a function of its base's. `dim` may be given here, in the base, or in both."""

    standalone = False
    estimator = "composite"

    def __init__(self, base: Any = None, dim: int | None = None, **values: Any) -> None:
        owner = f"{self.label} copula"
        self.base = make_part(base, None if dim is None else self.check_dim(dim), owner)
        self.base.to_spec()  # A generator written in Python refuses here, since the result needs a spec.
        self._base_generator = generator_of(self.base, owner)
        super().__init__(self.base.dim, **values)

    @property
    def has_density(self) -> bool:
        return self.base.has_density

    @property
    def name(self) -> str:
        return f"{self.label} {self.base.name}"

    def _settings(self) -> Spec:
        return {"base": self.base.to_spec()} | self.values

    def _described_settings(self) -> list[str]:
        return self.base._described_settings() + super()._described_settings()

    def _pair(self, i: int, j: int) -> Copula:
        if self.dim == 2:
            return self
        keys: Spec = self._settings() | {"base": self.base.pair(0, 1)}
        return type(self)(**keys)

    def _base_tails(self) -> tuple[float, float]:
        return self.base.pair(0, 1).tail_dependence()

    def _opposite_tail_dependence(self) -> tuple[float, float]:
        if self.has_density:
            return 0.0, 0.0
        at_one, at_zero = self.generator.log_phi_slope(np.array([-1e-300, -700.0]))
        share = round(float(np.exp(at_one - at_zero)), 14)
        return share, share

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        # As a ratio of two values of ψ′ it stays exact where log φ is too large to be subtracted again.
        log_given = self.generator.log_phi(np.log(u))
        log_s = log_add(log_given, self.generator.log_phi(np.log(v)))
        log_slope = self.generator.log_psi(log_s, 1)
        return np.where(log_slope == -np.inf, 0, np.exp(log_slope - self.generator.log_psi(log_given, 1)))

    @cached_property
    def _radial(self) -> RadialSampler | None:
        return (
            None if self.dim == 2 or self.generator.has_frailty() else RadialSampler(self.generator, self.dim)
        )

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        return super()._sample(n, rng) if self._radial is None else self._radial.sample(n, rng)


class OuterPower(_Transformed):
    """The generator φ^δ; δ = 1 leaves the base as it is."""

    family = "outer_power"
    label = "Outer power"
    summary = "Strengthens an Archimedean copula, and makes its large values cluster."
    default_parts = ({"base": {"family": "clayton"}}, {"base": {"family": "frank"}})

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        return (Parameter("delta", "δ", (1.0, 6.0), 1.5, low=1.0, includes_low=True),)

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        return [cls({"family": "clayton", "theta": 1.0}, dim, delta=1.5).to_spec()]

    @cached_property
    def generator(self) -> ArchimedeanGenerator:
        return outer_power_generator(self._base_generator, self._values["delta"])

    def _kendall_tau(self) -> float:
        return 1 - (1 - self.base.kendall_tau()) / self._values["delta"]

    def _tail_dependence(self) -> tuple[float, float]:
        (lower, upper), power = self._base_tails(), 1 / self._values["delta"]
        return lower**power, 2 - (2 - upper) ** power

    def _plainest(self) -> Copula:
        base, delta = self.base._plainest(), self._values["delta"]
        if isinstance(base, Gumbel):
            return Gumbel(base.dim, theta=base.theta * delta)
        return base if delta == 1 else self


class OuterExponential(_Transformed):
    """The generator a^φ − 1; the base is its limit as `a` falls to 1."""

    family = "outer_exponential"
    label = "Outer exponential"
    summary = "Strengthens an Archimedean copula, and makes its small values cluster."
    default_parts = ({"base": {"family": "gumbel"}}, {"base": {"family": "frank"}})

    def __init__(self, base: Any = None, dim: int | None = None, **values: Any) -> None:
        super().__init__(base, dim, **values)
        with np.errstate(all="ignore"):
            overflows = self.generator.log_exponent(np.log([_LOWEST_RESOLVED]))[0] >= LOG_LARGE
        if overflows:
            raise InputError(
                f"{self.label} copula: the generator of {self.base.describe()} grows so fast that its "
                "exponential cannot be computed. Choose a base whose small values are less dependent."
            )

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        return (Parameter("a", "a", (1.05, 20.0), 2.0, low=1.0),)

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        return [cls({"family": "frank", "theta": 2.0}, dim, a=3.0).to_spec()]

    @cached_property
    def generator(self) -> OuterExponentialGenerator:
        return OuterExponentialGenerator(self._base_generator, math.log(self._values["a"]))

    def _tail_dependence(self) -> tuple[float, float]:
        rate = _decay_rate(self._base_generator)
        return 2 ** (-rate / math.log(self._values["a"])), self._base_tails()[1]


def _decay_rate(generator: ArchimedeanGenerator) -> float:
    """The limit of −ln ψ(s)/s for large s: 0 or infinite if the ratio still moves that far out."""
    depths = np.array([1e150, 1e300])
    far, farther = np.log(depths) - generator.log_phi(-depths)
    if abs(farther - far) < 1e-10:
        return round(math.exp(farther), 10)
    return math.inf if farther > max(far, 0) else 0.0


class DistortedArchimedean(_Transformed):
    """The generator φ∘g, which gives g⁻¹(C(g(u₁), …)) in any dimension. `variant` gives its class."""

    family = "distorted"
    label = "Distorted"
    summary = "Bends the probabilities of a copula, which adds dependence in the middle."

    _kind: ClassVar[type[Distortion]] = LogDistortion

    def __init__(
        self, base: Any = None, dim: int | None = None, distortion: Any = None, **values: Any
    ) -> None:
        kind = distortion_named(distortion)
        if kind is not self._kind:
            raise InputError("Distorted copula: build it with make_copula.")
        super().__init__(base, dim, **values)
        self.distortion = kind(self._values["a"])
        if kind.name == "exponential" and self.distortion.a > MAX_EXPONENTIAL_DISTORTION:
            raise InputError(
                f"Distorted copula: a must be at most {local(MAX_EXPONENTIAL_DISTORTION):g} for the exponential "
                f"distortion of a generator, not {local(self.distortion.a):.10g}."
            )
        if kind.name == "power" and self.distortion.a < 1 and self.dim > 2:
            self._check_power()

    @classmethod
    def variant(cls, spec: Spec) -> type["DistortedArchimedean"]:
        return _FORMS[distortion_named(spec["distortion"]).name] if "distortion" in spec else cls

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        return (cls._kind.parameter,)

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        return [DistortedArchimedean({"family": "gumbel", "theta": 2.0}, dim, "log", a=3.0).to_spec()]

    def _check_power(self) -> None:
        if not self._base_generator.infinitely_divisible:
            raise InputError(
                "Distorted copula: a power distortion on top of a log distortion need not leave the generator "
                "completely monotone, so it is offered in dimension 2 only. Apply the power first."
            )
        if self.dim > MAX_POWER_DISTORTION_DIM:
            raise InputError(
                f"Distorted copula: the power distortion is offered up to dimension "
                f"{MAX_POWER_DISTORTION_DIM}; above that its density loses precision. Choose another distortion."
            )

    @cached_property
    def generator(self) -> ArchimedeanGenerator:
        return distorted_generator(self._base_generator, self.distortion)

    def _settings(self) -> Spec:
        return {"base": self.base.to_spec(), "distortion": self.distortion.name} | self.values

    def _described_settings(self) -> list[str]:
        return [
            *self.base._described_settings(),
            f"{self.distortion.name} a = {local(self.distortion.a):.4g}",
        ]

    def _tail_dependence(self) -> tuple[float, float]:
        lower, upper = self._base_tails()
        return lower ** (1 / self.distortion.a if self.distortion.name == "power" else 1), upper


class _SineDistorted(DistortedArchimedean):
    _kind = SineDistortion


class _ExponentialDistorted(DistortedArchimedean):
    _kind = ExponentialDistortion


class _PowerDistorted(DistortedArchimedean):
    _kind = PowerDistortion


_FORMS: dict[str, type[DistortedArchimedean]] = {
    form._kind.name: form
    for form in (_SineDistorted, DistortedArchimedean, _ExponentialDistorted, _PowerDistorted)
}

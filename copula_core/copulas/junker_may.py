"""The Junker-May copula, which is the outer power of Frank's, and its mixture with a survival copy."""

import numpy as np

from copula_core.caching import cached_property
from copula_core.copulas.archimedean.base import Archimedean, ArchimedeanGenerator
from copula_core.copulas.archimedean.outer_generators import outer_power_generator
from copula_core.copulas.base import Copula
from copula_core.copulas.frank import Frank
from copula_core.copulas.latent.mixed import mixed_sampler
from copula_core.copulas.latent.sampler import LatentSampler
from copula_core.copulas.rotation import Rotated
from copula_core.numerics.logarithms import log_add
from copula_core.numerics.quadrature import tanh_sinh
from copula_core.numerics.unit_interval import inside
from copula_core.parameters import Parameter
from copula_core.types import Array, Spec

_DELTA = Parameter("delta", "δ", (1.0, 6.0), 1.5, low=1.0, includes_low=True)
_THETA = Parameter("theta", "θ", (0.0, 10.0), 1.0, low=0.0, includes_low=True)
_SURVIVAL_DELTA = Parameter("survival_delta", "δₛ", (1.0, 6.0), 1.5, low=1.0, includes_low=True)
_WEIGHT = Parameter("weight", "w", (0.0, 1.0), 0.5, 0.0, 1.0, includes_low=True, includes_high=True)


class JunkerMay(Archimedean):
    """Frank's generator to the power δ: Frank at δ = 1, Gumbel at θ = 0."""

    family = "junker_may"
    label = "Junker-May"
    summary = "Large values tend to occur together, and the strength in the middle is set apart from that."
    max_ranked_dim = 6
    min_ranked_rows = 50
    estimator = "junker_may"

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        return _DELTA, _THETA

    @cached_property
    def _frank(self) -> Frank:
        return Frank(theta=self._values["theta"])

    @cached_property
    def generator(self) -> ArchimedeanGenerator:
        return outer_power_generator(self._frank.generator, self._values["delta"])

    def _kendall_tau(self) -> float:
        return 1 - (1 - self._frank.kendall_tau()) / self._values["delta"]

    def _tail_dependence(self) -> tuple[float, float]:
        return 0.0, 2 - 2 ** (1 / self._values["delta"])


class JunkerMayMixture(Copula):
    """Junker-May with (θ, δ), or with probability `weight` its survival copula with (θ, δₛ)."""

    family = "junker_may_mixture"
    label = "Junker-May mixture"
    summary = "Both large and small values cluster, each tail with a strength of its own."
    max_ranked_dim = 2
    min_ranked_rows = 100
    lower_tail_parameter = _SURVIVAL_DELTA.name
    estimator = "junker_may"

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        return _DELTA, _THETA, _SURVIVAL_DELTA, _WEIGHT

    @classmethod
    def supports_dim(cls, dim: int) -> bool:
        return dim >= 2

    @classmethod
    def rotations(cls, dim: int = 2) -> tuple[int, ...]:
        return (0, 90) if dim == 2 else (0,)

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        return [cls(dim, delta=2.0, theta=2.5, survival_delta=1.5, weight=0.25).to_spec()]

    @property
    def notes(self) -> tuple[str, ...]:
        return self._parts(self.dim)[1].notes

    def _parts(self, dim: int) -> tuple[JunkerMay, Rotated]:
        theta = self._values["theta"]
        upper, lower = (
            JunkerMay(dim, theta=theta, delta=self._values[p.name]) for p in (_DELTA, _SURVIVAL_DELTA)
        )
        return upper, Rotated(lower, 180)

    def _blend(self, upper: Array, lower: Array) -> Array:
        return upper + self._values["weight"] * (lower - upper)

    def _log_weighted_densities(self, u: Array) -> tuple[Array, Array]:
        upper, lower = self._parts(u.shape[1])
        weight = self._values["weight"]
        return np.log1p(-weight) + upper._logpdf(u), np.log(weight) + lower._logpdf(u)

    def _cdf(self, u: Array) -> Array:
        return self._blend(*(part.cdf(u) for part in self._parts(self.dim)))

    def _logpdf(self, u: Array) -> Array:
        return log_add(*self._log_weighted_densities(u))

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        return self._blend(*(part._conditional_cdf(u, v) for part in self._parts(2)))

    def _rosenblatt(self, u: Array) -> Array:
        upper, lower = (part._rosenblatt(u) for part in self._parts(self.dim))
        levels = self._blend(upper, lower)
        for k in range(2, self.dim):
            # The earlier coordinates tell which part the row is likely to come from.
            log_upper, log_lower = self._log_weighted_densities(u[:, :k])
            share = np.exp(log_lower - log_add(log_upper, log_lower))
            levels[:, k] = upper[:, k] + share * (lower[:, k] - upper[:, k])
        return levels

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        is_lower = rng.random(n) < self._values["weight"]
        u = np.empty((n, self.dim), order="F")
        for part, rows in zip(self._parts(self.dim), (~is_lower, is_lower), strict=True):
            u[rows] = part._sample(int(rows.sum()), rng)
        return u

    def _own_latent_sampler(self) -> LatentSampler | None:
        weight = self._values["weight"]
        return mixed_sampler([1 - weight, weight], [part.latent_sampler() for part in self._parts(self.dim)])

    def _kendall_tau(self) -> float:
        upper, lower = self._parts(2)
        weight = self._values["weight"]
        own = (1 - weight) ** 2 * upper.kendall_tau() + weight**2 * lower.kendall_tau()
        return own + 2 * weight * (1 - weight) * _concordance(upper.generator, lower)

    def _spearman_rho(self) -> float:
        return float(self._blend(*(part.spearman_rho() for part in self._parts(2))))

    def _tail_dependence(self) -> tuple[float, float]:
        lower, upper = self._blend(*(np.array(part.tail_dependence()) for part in self._parts(2)))
        return lower, upper


def _concordance(generator: ArchimedeanGenerator, other: Copula) -> float:
    """4 E other(U, V) − 1 for an exchangeable `other`, where (U, V) follows the generator's copula.

    φ(U) and φ(V) split φ(T) uniformly, and T has the density φ |φ′| ψ″(φ).
    """
    nodes, weights = tanh_sinh(12)
    log_t = np.log(nodes)
    log_s = generator.log_phi(log_t)
    masses = weights * np.exp(log_s + generator.log_phi_slope(log_t) + generator.log_psi(log_s, 2))
    sides = [np.add.outer(log_s, np.log(share)).ravel() for share in (nodes / 2, 1 - nodes / 2)]
    values = other.cdf(inside(np.exp(generator.log_psi(np.array(sides)))).T)
    return float(4 * np.outer(masses / masses.sum(), weights).ravel() @ values - 1)

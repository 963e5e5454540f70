"""Tawn's asymmetric logistic copula."""

import math

import numpy as np
from scipy.special import log_expit

from copula_core.copulas.base import Copula, Corner
from copula_core.copulas.extension import Extension, SpecialCase
from copula_core.copulas.extreme_value import ExtremeValue
from copula_core.copulas.gumbel import Gumbel
from copula_core.copulas.khoudraji import Khoudraji
from copula_core.numerics.logarithms import log1pexp, log_add
from copula_core.parameters import Parameter
from copula_core.types import Array, Spec


class Tawn(Extension, ExtremeValue):
    """Khoudraji's device on Gumbel's copula G: u^(1 − ψ₁) v^(1 − ψ₂) G(u^ψ₁, v^ψ₂)."""

    family = "tawn"
    label = "Tawn"
    summary = "Large values tend to occur together, and each risk takes part in that to its own degree."
    exchangeable = False
    min_ranked_rows = 100
    follows_noise = True
    special_cases = (
        SpecialCase("independence", {"theta": 1}),
        SpecialCase("independence", {"psi1": 0}),
        SpecialCase("independence", {"psi2": 0}),
        SpecialCase("gumbel", {"psi1": 1, "psi2": 1}),
        SpecialCase("marshall_olkin", {"theta": math.inf}),
    )

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        shares = (
            Parameter(name, symbol, (0.0, 1.0), default, 0.0, 1.0, includes_low=True, includes_high=True)
            for name, symbol, default in (("psi1", "ψ₁", 0.6), ("psi2", "ψ₂", 0.9))
        )
        return Parameter("theta", "θ", (1.0, 8.0), 2.5, low=1.0, includes_low=True), *shares

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        return [cls(theta=1.7, psi1=1.0, psi2=0.4).to_spec(), cls(theta=4.0, psi1=0.6, psi2=0.9).to_spec()]

    @classmethod
    def starts(cls, tau: float) -> list[dict[str, float]]:
        most, part = 1 - (1 - tau) / 10, (1 + 2 * tau) / 3
        return [
            {"theta": 1 / (1 - tau * (1 / first + 1 / second - 1)), "psi1": first, "psi2": second}
            for first, second in ((most, most), (1.0, part), (part, 1.0))
        ]

    @property
    def _shares(self) -> tuple[float, float]:
        return self._values["psi1"], self._values["psi2"]

    def _is_independent(self) -> bool:
        return self._values["theta"] == 1 or min(self._shares) == 0

    @property
    def _sharpest_bend(self) -> float:
        first, second = self._shares
        return first / (first + second) if not self._is_independent() else 0.5

    def _log_terms(self, z: Array) -> tuple[Array, Array, Array]:
        """The logarithms of the tangent's two heights, and of t²(1 − t)A″(t)."""
        if self._is_independent():
            return np.zeros_like(z), np.zeros_like(z), np.full_like(z, -np.inf)
        theta, (first, second) = self._values["theta"], self._shares
        w = theta * (z + math.log(second) - math.log(first))
        # The shares of (ψ₁x)^θ and (ψ₂y)^θ in their sum.
        log_p, log_q = -log1pexp(w), -log1pexp(-w)
        own_left, own_right = (
            math.log(psi) + (theta - 1) / theta * share for psi, share in ((first, log_p), (second, log_q))
        )
        left, right = log_add(own_left, np.log1p(-first)), log_add(own_right, np.log1p(-second))
        return left, right, math.log(theta - 1) + own_left + log_q

    def _log_tangent(self, z: Array) -> tuple[Array, Array]:
        return self._log_terms(z)[:2]

    def _log_curvature(self, z: Array) -> Array:
        return self._log_terms(z)[2] - 2 * log_expit(z) - log_expit(-z)

    def _log_conditional_and_density(self, log_u: Array, log_v: Array) -> tuple[Array, Array]:
        log_y = np.log(-log_v)
        left, right, bend = self._log_terms(log_y - np.log(-log_u))
        log_lift = log_u * np.expm1(left) + log_v * np.expm1(right)
        return log_lift + log_v + left, log_lift + log_add(left + right, bend - log_y)

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        return Khoudraji(Gumbel(theta=self._values["theta"]), self._shares)._sample(n, rng)

    def _pair(self, i: int, j: int) -> Copula:
        first, second = self._shares
        return Tawn(theta=self._values["theta"], psi1=second, psi2=first)

    def _reordered(self, order: list[int]) -> Copula:
        return self.pair(*order)

    def _kendall_tau(self) -> float:
        return 0.0 if self._is_independent() else super()._kendall_tau()

    def _spearman_rho(self) -> float:
        return 0.0 if self._is_independent() else super()._spearman_rho()

    def _tail_dependence(self) -> tuple[float, float]:
        return 0.0, self._corner_tail((1, 1), 1.0, 1.0)

    def _corner_tail(self, corner: Corner, x: float, y: float) -> float:
        if corner != (1, 1) or self._is_independent():
            return 0.0
        theta, (first, second) = self._values["theta"], self._shares
        small, large = sorted((first * x, second * y))
        return small - large * math.expm1(math.log1p((small / large) ** theta) / theta)

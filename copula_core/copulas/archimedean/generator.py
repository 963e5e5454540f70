"""The contract of an Archimedean generator."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from copula_core.numerics.unit_interval import inside
from copula_core.types import Array

FrailtyTerm = Callable[[Array], Array]


class ArchimedeanGenerator(ABC):
    """A generator φ and its inverse ψ.

    Arguments and results are logarithms: log u keeps its precision next to both 0 and 1, and log s
    stays finite under any strength of dependence.
    """

    infinitely_divisible: bool = True
    """Whether every power of ψ is completely monotone whenever ψ itself is."""

    @abstractmethod
    def log_phi(self, log_u: Array) -> Array:
        """log φ(u)."""

    @abstractmethod
    def log_phi_slope(self, log_u: Array) -> Array:
        """log −φ′(u)."""

    @abstractmethod
    def log_psi(self, log_s: Array, order: int = 0) -> Array:
        """log |ψ⁽ᵒʳᵈᵉʳ⁾(s)|, for any order up to the largest dimension that the generator allows."""

    def log_phi_and_slope(self, log_u: Array) -> tuple[Array, Array]:
        """`log_phi` and `log_phi_slope`. Override it where they share work."""
        return self.log_phi(log_u), self.log_phi_slope(log_u)

    def log_psi_slope_and_bend(self, log_s: Array) -> tuple[Array, Array]:
        """log −ψ′(s) and log(−ψ″(s)/ψ′(s)), all that a pair's density needs. Override it where they share work."""
        log_slope = self.log_psi(log_s, 1)
        return log_slope, self.log_psi(log_s, 2) - log_slope

    def log_frailty_terms(self) -> list[FrailtyTerm]:
        """Monotone functions of one uniform each that add up to log V, for the V whose Laplace transform is ψ.

        The logarithm of V's quantile function is such a term. With them a simulation gets Sobol points and
        screening.
        """
        return []

    def log_frailty(self, n: int, rng: np.random.Generator) -> Array | None:
        """log V for `n` draws; None if there is no such V. Override it where there are no terms, or a quicker way."""
        draws = [term(inside(rng.random(n))) for term in self.log_frailty_terms()]
        return np.sum(draws, axis=0) if draws else None

    @np.errstate(all="ignore")
    def has_frailty(self) -> bool:
        return self.log_frailty(1, np.random.default_rng(0)) is not None

    def log_frailty_sum(self, log_count: Array, rng: np.random.Generator) -> Array | None:
        """For each count, whole or not, log V with Laplace transform ψ^count; None without a closed form."""
        return None

    def log_psi_series(self, log_s: Array, order: int) -> Array:
        """`log_psi` of every order from 0 to `order`, along a new first axis."""
        return np.array([self.log_psi(log_s, k) for k in range(order + 1)])

    def precise_log_psi(self, log_s: Array) -> Array:
        """log ψ(s), precise enough next to 0 to be passed on to another generator."""
        return np.minimum(self.log_psi(log_s), 0)


class IndependenceGenerator(ArchimedeanGenerator):
    """φ(u) = −ln u, the limit where the formulas of most families divide by zero."""

    def log_phi(self, log_u: Array) -> Array:
        return np.log(-log_u)

    def log_phi_slope(self, log_u: Array) -> Array:
        return -log_u

    def log_psi(self, log_s: Array, order: int = 0) -> Array:
        return -np.exp(log_s)

    def log_frailty(self, n: int, rng: np.random.Generator) -> Array:
        return np.zeros(n)

    def log_frailty_sum(self, log_count: Array, rng: np.random.Generator) -> Array:
        return log_count

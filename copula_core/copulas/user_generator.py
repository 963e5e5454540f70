"""An Archimedean copula from a generator that the user writes in Python."""

from collections.abc import Callable
from typing import Any

import numpy as np

from copula_core.caching import cached_property
from copula_core.copulas.archimedean.base import Archimedean
from copula_core.copulas.archimedean.laplace_inversion import FrailtyTable
from copula_core.copulas.archimedean.radial_sampling import RadialSampler
from copula_core.copulas.archimedean.tabulated_generator import TabulatedGenerator
from copula_core.copulas.base import Copula
from copula_core.errors import InputError
from copula_core.numerics.variates import log_exponential
from copula_core.types import Array, Spec

_CHECKED_ORDERS = 12


class UserArchimedean(Archimedean):
    family = "archimedean"
    label = "Own generator"
    summary = "An Archimedean copula whose generator is a Python function."
    standalone = False

    def __init__(self, generator: TabulatedGenerator, dim: int) -> None:
        super().__init__(dim)
        self._generator = generator

    @property
    def generator(self) -> TabulatedGenerator:
        return self._generator

    @property
    def notes(self) -> tuple[str, ...]:
        return ("Its tail coefficients are read far out in the tails, and are not exact limits.",)

    def to_spec(self) -> Spec:
        raise InputError(
            "A copula with a generator written in Python has no specification, so it cannot be stored in a "
            "study or be part of another copula. Pass the copula itself to functions such as aggregate."
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, UserArchimedean) and (self.generator.identity, self.dim) == (
            other.generator.identity,
            other.dim,
        )

    def __hash__(self) -> int:
        return hash((self.generator.identity, self.dim))

    def __repr__(self) -> str:
        return f"archimedean_copula(psi, dim={self.dim})"

    def _pair(self, i: int, j: int) -> Copula:
        return UserArchimedean(self.generator, 2)

    def _tail_dependence(self) -> tuple[float, float]:
        return self.generator.tail_dependence()

    @cached_property
    def _sampler(self) -> FrailtyTable | RadialSampler:
        frailty = self.generator.frailty if self.dim > 2 else None
        return frailty or RadialSampler(self.generator, self.dim)

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        if isinstance(self._sampler, RadialSampler):
            return self._sampler.sample(n, rng)
        log_s = log_exponential((self.dim, n), rng) - self._sampler.log_quantile(rng.random(n))
        return np.exp(self.generator.log_psi(log_s)).T


def archimedean_copula(psi: Callable[[Any], Any], dim: int = 2) -> Copula:
    """The copula ψ(Σ ψ⁻¹(uᵢ)) of your own generator. It has no form in a study file.

    Parameters
    ----------
    psi : a smooth, convex function that falls from ``psi(0) = 1`` towards 0 without reaching it, such as
        ``lambda s: (1 + s) ** -0.5``. It is called with one mpmath number at a time, so write it with
        arithmetic and mpmath's functions. Its inverse and derivatives are found numerically.
    dim : above 2, `psi` must be completely monotone.

    Examples
    --------
    >>> import copula_core as cc
    >>> clayton = cc.archimedean_copula(lambda s: (1 + s) ** -0.5)
    >>> round(clayton.kendall_tau(), 3)
    0.5
    """
    if not callable(psi):
        raise InputError(f"psi must be a function, such as lambda s: 1 / (1 + s), not {psi!r}.")
    dim = UserArchimedean.check_dim(dim)
    generator = TabulatedGenerator(psi)
    if dim > 2:
        generator.check_signs(_CHECKED_ORDERS)
    copula = UserArchimedean(generator, dim)
    copula.sample(0)  # Builds the tables now: mpmath's precision is global, and sampling may run in threads.
    return copula

"""Marshall and Olkin's construction: φ(uᵢ) = Eᵢ/V, with exponentials Eᵢ and one frailty V."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from copula_core.checkpoints import checkpoint
from copula_core.copulas.archimedean.generator import ArchimedeanGenerator, FrailtyTerm
from copula_core.copulas.conditioning import CELLS_AT_ONCE, Condition, ConditionalSampler
from copula_core.copulas.latent.bounds import (
    Cells,
    LatentBound,
    Singles,
    cached_cell_extremes,
    cell_extremes,
)
from copula_core.copulas.latent.sampler import LatentSampler, own_rows
from copula_core.copulas.latent.variables import TAIL_BEYOND_TABLE, ArcsinhLatent, Latent
from copula_core.numerics.sobol.points import CELLS
from copula_core.numerics.variates import exponential_log_isf, log_exponential
from copula_core.types import Array

# Clayton's φ reaches θ times as far into the lower tail as into the upper.
_LOPSIDED = 4
# Terms of the frailty's logarithm up to this size can be added in single precision.
_LARGEST_TERM = 1e32


@dataclass(frozen=True)
class GeneratorLatent(Latent):
    """log φ(u), which stays finite under any strength of dependence. Equal copulas as `owner` share tables."""

    rises = False

    owner: object
    generator: ArchimedeanGenerator = field(compare=False)

    @np.errstate(all="ignore")
    def levels(self, x: Array) -> tuple[Array, Array]:
        log_u = self.generator.log_psi(x)
        return np.exp(log_u), -np.expm1(log_u)

    @np.errstate(all="ignore")
    def ends(self, tail: float) -> tuple[float, float]:
        low, high = self.generator.log_phi(np.array([np.log1p(-tail), np.log(tail)]))
        return low, high


@dataclass(frozen=True)
class LopsidedGeneratorLatent(ArcsinhLatent, GeneratorLatent):
    """For a φ that reaches so far into the lower tail that even cells would leave the upper tail only a few."""

    def ends(self, tail: float) -> tuple[float, float]:
        low, high = np.arcsinh(super().ends(tail))
        return low, high


def generator_latent(owner: object, generator: ArchimedeanGenerator) -> GeneratorLatent:
    latent = GeneratorLatent(owner, generator)
    low, high = latent.ends(TAIL_BEYOND_TABLE)
    return LopsidedGeneratorLatent(owner, generator) if high > _LOPSIDED * abs(low) else latent


def can_bound(terms: Iterable[FrailtyTerm]) -> bool:
    outermost = np.array([1, CELLS - 1]) / CELLS
    return all(np.abs(term(outermost)).max() < _LARGEST_TERM for term in terms)


def frailty_sampler(owner: object, generator: ArchimedeanGenerator, dim: int) -> LatentSampler:
    """Sobol points can drive it, and it has a bound, if the generator gives `log_frailty_terms`."""
    latent, terms = generator_latent(owner, generator), generator.log_frailty_terms()

    def draw(u: Array, rng: np.random.Generator, _: Array) -> Array:
        with np.errstate(all="ignore"):
            parts = [term(row) for term, row in zip(terms, u, strict=False)]
            log_frailty = np.sum(parts, axis=0) if parts else generator.log_frailty(u.shape[1], rng)
        assert log_frailty is not None
        own = u[len(terms) :]
        np.log(np.negative(np.log(own, out=own), out=own), out=own)
        own -= log_frailty
        return own

    bound = partial(frailty_bound, terms, latent) if terms and can_bound(terms) else None
    return LatentSampler(len(terms) + dim, own_rows(dim, latent), draw, bool(terms), bound=bound)


def frailty_bound(terms: Sequence[FrailtyTerm], latent: Latent, upper: bool) -> LatentBound:
    """φ falls as u rises, so an upper bound takes the lowest Eᵢ and the highest V."""
    own = cached_cell_extremes(exponential_log_isf, not upper)
    warp: Callable[..., object] | None = latent.warp  # which works in single precision too
    shared = [cell_extremes(term, upper) for term in terms]

    def bound(cells: Cells, out: Singles, _: Singles) -> None:
        own.take(cells[len(shared) :], out=out, mode="wrap")
        out -= sum(term.take(row, mode="wrap") for term, row in zip(shared, cells, strict=False))
        if warp:
            warp(out, out)

    return bound


def through_frailty(generator: ArchimedeanGenerator, dim: int, condition: Condition) -> ConditionalSampler:
    """Given the frailty the coordinates are independent, so only it and one of them are rejected."""

    @np.errstate(all="ignore")
    def conditional(n: int, rng: np.random.Generator) -> Array:
        lowest = generator.log_phi(np.log([condition.high])) if condition.high < 1 else -np.inf
        highest = generator.log_phi(np.log([condition.low])) if condition.low > 0 else np.inf
        kept, found = [], 0
        while found < n:
            checkpoint()
            log_frailty = generator.log_frailty(CELLS_AT_ONCE // 8, rng)
            assert log_frailty is not None
            log_s = log_exponential(len(log_frailty), rng) - log_frailty
            hit = (log_s >= lowest) & (log_s <= highest)
            kept.append(np.array([log_frailty[hit], log_s[hit]]))
            found += int(hit.sum())
        frailties, given = np.concatenate(kept, axis=1)[:, :n]
        log_s = log_exponential((dim, n), rng) - frailties
        log_s[condition.index] = given
        return np.exp(generator.log_psi(log_s.ravel())).reshape(log_s.shape).T

    return ConditionalSampler(conditional, 1 / condition.probability)

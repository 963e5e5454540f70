"""A copula as a function of uniform points."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from copula_core.copulas.latent.bounds import LatentBound
from copula_core.copulas.latent.variables import UNIFORM, Latent
from copula_core.types import Array

Rows = Array | Sequence[Array]


class Axis(NamedTuple):
    """Where one risk finds its latent variable. With `reflected`, the risk takes 1 − u for u."""

    row: int
    latent: Latent
    reflected: bool = False


@dataclass(frozen=True)
class LatentSampler:
    """Draws a copula's latent variables, from which each risk's loss is then looked up in a table.

    Attributes
    ----------
    inputs : how many uniforms a scenario takes. The most important come first, where Sobol points are most even.
    axes : one for each risk.
    draw : `draw(uniforms, rng, spare)` gives the rows of latent variables, with a column per scenario. It may
        overwrite `uniforms` and `spare`, which has a row per risk, but returns no part of `spare`.
    uniforms_suffice : whether the uniforms decide so much that Sobol points should drive it. With a `bound`,
        they decide everything, and `draw` leaves `rng` alone.
    may_start_threads : whether `draw` may call BLAS on arrays large enough for that.
    bound : `bound(upper)` builds an upper or a lower bound on the coordinates, which lets a simulation skip
        most scenarios. It writes a row per risk, each on the scale of that risk's own latent.
    has_loose_bound : whether the bound can be far from the coordinates, so that many more scenarios pass it.
    """

    inputs: int
    axes: tuple[Axis, ...]
    draw: Callable[[Array, np.random.Generator, Array], Rows]
    uniforms_suffice: bool = True
    may_start_threads: bool = False
    bound: Callable[[bool], LatentBound] | None = None
    has_loose_bound: bool = False

    @property
    def rows(self) -> int:
        return 1 + max(axis.row for axis in self.axes)

    def reflected(self, flips: Iterable[bool]) -> "LatentSampler":
        """The sampler with 1 − u for each risk whose flag is set."""
        pairs = zip(self.axes, flips, strict=True)
        return replace(self, axes=tuple(Axis(a.row, a.latent, a.reflected != flip) for a, flip in pairs))


class Simulable(Protocol):
    """A copula, or another law on the unit cube."""

    def latent_sampler(self) -> LatentSampler: ...


def own_rows(dim: int, latent: Latent) -> tuple[Axis, ...]:
    """The axes of risks that each have a row of their own."""
    return tuple(Axis(row, latent) for row in range(dim))


def from_plain_sampler(sample: Callable[[int, np.random.Generator], Array], dim: int) -> LatentSampler:
    """The sampler of a law that can only be sampled."""

    def draw(u: Array, rng: np.random.Generator, _: Array) -> Array:
        return np.ascontiguousarray(sample(u.shape[1], rng).T)

    return LatentSampler(0, own_rows(dim, UNIFORM), draw, uniforms_suffice=False, may_start_threads=True)

"""The losses of one block of scenarios: uniform points, the copula's latent variables, then tabulated maps."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from functools import cache, lru_cache

import numpy as np
from threadpoolctl import ThreadpoolController

from copula_core.checkpoints import holding, lock_for
from copula_core.copulas.latent.sampler import Axis, Simulable
from copula_core.margins import Margin
from copula_core.numerics.sobol.points import uniform_pieces
from copula_core.risk.simulation.blocks import Block
from copula_core.risk.simulation.drawing.maps import LossMap
from copula_core.types import Array

_CELLS_AT_ONCE = 2**19
# A table costs about as much as this many exact quantiles.
_FEWEST_FOR_TABLES = 2048


class _OneBlasThread:
    """Holds BLAS to one thread while any thread is inside. Blocks already keep every core busy."""

    def __init__(self) -> None:
        self._lock, self._inside, self._limit = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._limit.enter_context(_thread_pools().limit(limits=1, user_api="blas"))
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._limit.close()


_thread_pools = cache(ThreadpoolController)
_one_blas_thread = _OneBlasThread()


def draw_losses(margins: Sequence[Margin], copula: Simulable, block: Block) -> Iterator[Array]:
    """The block's losses in pieces of shape (risks, scenarios), so that many risks need little memory.

    With `block.sobol` they come from one independent scramble, if uniforms suffice for the sampler.
    """
    model, rng = LossModel(margins, copula, max(block.size, block.out_of)), block.rng()
    piece = 2 ** (max(1, _CELLS_AT_ONCE // len(margins)).bit_length() - 1)
    sobol = block.sobol and model.sampler.uniforms_suffice
    for uniforms in uniform_pieces(model.sampler.inputs, block.size, piece, rng, sobol):
        yield model.losses(uniforms, rng)


class LossModel:
    """The losses as a function of uniform points, for a simulation of this many scenarios."""

    def __init__(self, margins: Sequence[Margin], copula: Simulable, scenarios: int) -> None:
        self.sampler = copula.latent_sampler()
        wanted = tuple(margins), self.sampler.axes, scenarios >= _FEWEST_FOR_TABLES
        with holding(lock_for(wanted)):
            self.maps = _loss_maps(*wanted)

    def blas_limit(self) -> AbstractContextManager[None]:
        return _one_blas_thread if self.sampler.may_start_threads else nullcontext()

    def losses(self, uniforms: Array, rng: np.random.Generator) -> Array:
        """A row per risk. It overwrites `uniforms`."""
        losses = np.empty((len(self.maps), uniforms.shape[1]))
        with self.blas_limit():
            latents = self.sampler.draw(uniforms, rng, losses)
        for loss_map, axis, row in zip(self.maps, self.sampler.axes, losses, strict=True):
            loss_map.fill(latents[axis.row], row)
        return losses


@lru_cache(maxsize=16)
def _loss_maps(margins: tuple[Margin, ...], axes: tuple[Axis, ...], tabulated: bool) -> list[LossMap]:
    shared = cache(LossMap)
    return [
        shared(margin, axis.latent, axis.reflected, tabulated)
        for margin, axis in zip(margins, axes, strict=True)
    ]

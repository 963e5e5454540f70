"""The losses of one block of scenarios: uniform points, the copula's latent variables, then tabulated maps."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, nullcontext
from functools import cache, lru_cache
from typing import TYPE_CHECKING

import numpy as np
from threadpoolctl import ThreadpoolController

from copula_core.copulas import Copula
from copula_core.margins import Margin
from copula_core.risk.drawing_latents import Axis, driver_for
from copula_core.risk.drawing_maps import LossMap
from copula_core.risk.drawing_points import uniform_pieces
from copula_core.types import Array

if TYPE_CHECKING:
    from copula_core.risk.simulation import Block

_CELLS_AT_ONCE = 2**19
# A table costs about as much as this many exact quantiles.
_FEWEST_FOR_TABLES = 2048
_building = threading.Lock()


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


def sobol_helps(margins: Sequence[Margin], copula: Copula) -> bool:
    """Whether Sobol points can drive this copula, and gain over random ones."""
    return driver_for(copula, len(margins)).uniforms_suffice


def draw_losses(margins: Sequence[Margin], copula: Copula, block: "Block") -> Iterator[Array]:
    """The block's losses in pieces of shape (risks, scenarios), so that many risks need little memory.

    With `block.sobol` they come from one independent scramble, for the copulas where `sobol_helps`.
    """
    driver, rng = driver_for(copula, len(margins)), block.rng()
    with _building:
        maps = _loss_maps(tuple(margins), driver.axes, block.size >= _FEWEST_FOR_TABLES)
    piece = 2 ** (max(1, _CELLS_AT_ONCE // len(margins)).bit_length() - 1)
    sobol = block.sobol and driver.uniforms_suffice
    for uniforms in uniform_pieces(driver.inputs, block.size, piece, rng, sobol):
        losses = np.empty((len(margins), uniforms.shape[1]))
        with _one_blas_thread if driver.may_start_threads else nullcontext():
            latents = driver.draw(uniforms, rng, losses)
        for risk, (loss_map, axis) in enumerate(zip(maps, driver.axes, strict=True)):
            loss_map.fill(latents[axis.row], losses[risk])
        yield losses
        del losses  # so that the next piece can take its memory, without page faults


@lru_cache(maxsize=16)
def _loss_maps(margins: tuple[Margin, ...], axes: tuple[Axis, ...], tabulated: bool) -> list[LossMap]:
    shared = cache(LossMap)
    return [
        shared(margin, axis.latent, axis.reflected, tabulated)
        for margin, axis in zip(margins, axes, strict=True)
    ]

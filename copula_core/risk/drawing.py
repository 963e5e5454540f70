"""The losses of one block of scenarios."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from copula_core.copulas import Copula
from copula_core.errors import InputError
from copula_core.margins import Margin
from copula_core.types import Array

if TYPE_CHECKING:
    from copula_core.risk.simulation import Block

_CELLS_AT_ONCE = 2**19


def sobol_helps(margins: Sequence[Margin], copula: Copula) -> bool:
    """Whether Sobol points can drive this copula, and gain over random ones."""
    return False


def draw_losses(margins: Sequence[Margin], copula: Copula, block: "Block") -> Iterator[Array]:
    """The block's losses in pieces of shape (risks, scenarios), so that many risks need little memory."""
    rng = block.rng()
    piece = max(1, _CELLS_AT_ONCE // len(margins))
    for start in range(0, block.size, piece):
        uniforms = np.ascontiguousarray(copula.sample(min(piece, block.size - start), rng).T)
        losses = np.array([margin.ppf(u) for margin, u in zip(margins, uniforms, strict=True)], dtype=float)
        if not np.isfinite(losses).all():
            culprit = margins[int(np.argmin(np.isfinite(losses).all(axis=1)))]
            raise InputError(
                f"{culprit.describe()} gives losses too large to compute with. Check its parameters."
            )
        yield losses

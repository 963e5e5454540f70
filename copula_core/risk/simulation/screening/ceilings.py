"""An upper bound on each scenario's total, its *ceiling*, at a fraction of the cost of the total itself."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from copula_core.checkpoints import paced
from copula_core.copulas.latent.bounds import Cells, Singles
from copula_core.copulas.latent.sampler import LatentSampler
from copula_core.copulas.latent.variables import Latent
from copula_core.margins import Margin
from copula_core.numerics.scratch import borrowed
from copula_core.numerics.sobol.points import SOBOL_DIMENSIONS, ScrambledSobol
from copula_core.risk.simulation.drawing.losses import LossModel
from copula_core.types import Array

_STEPS = 4096
_TAIL_BEYOND_STEPS = 1e-5
# Twice what a tabulated loss may miss by, since both a step and the loss under it come from tables.
_TABLE_ERROR = 2e-6
_SUM_ERROR = 1e-12
_CELLS_AT_ONCE = 2**19
# Adding this rounds a single-precision float to a whole number, which its last bits then hold.
_ROUNDER = np.float32(1.5 * 2**23)


def has_ceilings(sampler: LatentSampler) -> bool:
    """Whether the sampler has a bound, and one and the same side of it gives every risk the greater loss."""
    is_one_sided = len({axis.reflected for axis in sampler.axes}) == 1
    return sampler.bound is not None and is_one_sided and sampler.inputs <= SOBOL_DIMENSIONS


class _Stairs(NamedTuple):
    """Even steps of a warped latent. Times `scale`, their middles are the whole numbers from `first` on.

    `middles` has the latent itself there, and one step further on either side.
    """

    scale: float
    first: int
    middles: Array


@lru_cache(maxsize=16)
def _stairs_over(latent: Latent) -> _Stairs:
    low, high = latent.ends_of_bounds(_TAIL_BEYOND_STEPS)
    scale = float(np.float32(_STEPS / (high - low)))
    first = round(low * scale)
    return _Stairs(scale, first, latent.unwarp_bound(np.arange(first - 1, first + _STEPS + 1) / scale))


class Ceilings:
    """A staircase above each risk's loss. It is infinite in the far tails, and wherever the loss may pass its mark.

    Ceilings are single-precision, and centred and scaled so that they keep their digits. `as_total` undoes that.
    """

    @np.errstate(all="ignore")
    def __init__(self, margins: Sequence[Margin], model: LossModel, marks: Array) -> None:
        axes = model.sampler.axes
        assert model.sampler.bound is not None
        self.model, self._bound = model, model.sampler.bound(not axes[0].reflected)
        stairs = [_stairs_over(axis.latent) for axis in axes]
        self._scales = np.array([[each.scale] for each in stairs], np.float32)
        firsts = np.array([[each.first] for each in stairs])
        self._ends = firsts.astype(np.float32), (firsts + _STEPS - 1).astype(np.float32)
        starts = np.arange(len(margins))[:, None] * _STEPS
        self._offsets = (starts - firsts - int(_ROUNDER.view(np.int32))).astype(np.int32)
        medians, self._unit = _medians_and_spread(tuple(margins))
        self._centre = float(medians.sum())
        self._steps, losses = np.empty((len(margins), _STEPS), np.float32), np.empty(_STEPS)
        for risk, (margin, axis) in paced(enumerate(zip(margins, axes, strict=True))):
            # A step takes the loss a whole step beyond its middle: half for its width, and half against rounding.
            x = stairs[risk].middles
            model.maps[risk].fill(x[2:] if axis.latent.rises != axis.reflected else x[:-2], losses)
            highest = losses + np.abs(losses) * (_SUM_ERROR if margin.discrete else _TABLE_ERROR)
            self._steps[risk] = _rounded_up((highest - medians[risk]) / self._unit, len(margins))
            self._steps[risk, (losses if margin.discrete else highest) > marks[risk]] = np.inf
        self._steps[:, [0, -1]] = np.inf

    @np.errstate(all="ignore")
    def of(self, blocks: Sequence[ScrambledSobol]) -> Singles:
        """The ceilings of these blocks in a row. All but the last must have the same power of two as their size."""
        risks, inputs, stride = len(self._steps), self.model.sampler.inputs, blocks[0].size
        totals = np.empty(sum(block.size for block in blocks), np.float32)
        piece = 2 ** (_CELLS_AT_ONCE // risks).bit_length() // 2
        rows = max(inputs, risks)
        with borrowed((rows + risks) * min(piece, len(totals))) as memory, self.model.blas_limit():
            for start in paced(range(0, len(totals), piece)):
                n = min(piece, len(totals) - start)
                cells = memory[: rows * n].view(np.int64).reshape(rows, n)
                places, spare = memory[rows * n : (rows + risks) * n].view(np.float32).reshape(2, risks, n)
                for offset in range(0, n, stride):
                    number, within = divmod(start + offset, stride)
                    blocks[number].fill_cells(within, cells[:inputs, offset : offset + stride])
                self._bound(cells[:inputs], places, spare)
                self._look_up(places, cells[:risks]).sum(axis=0, out=totals[start : start + n])
        return totals

    def as_total(self, ceiling: float) -> float:
        return self._centre + self._unit * ceiling

    def _look_up(self, places: Singles, index: Cells) -> Singles:
        places *= self._scales
        places.clip(*self._ends, out=places)
        places += _ROUNDER
        bits = places.view(np.int32)
        bits += self._offsets
        np.copyto(index, bits)
        # The bits of NaN lie far outside the steps, which begin and end with an infinite one.
        return self._steps.take(index, out=places, mode="clip")


def _rounded_up(steps: Array, terms: int) -> Array:
    """The steps, raised so that rounding, underflow and overflow cannot lower a single-precision sum of `terms`."""
    steps, single = np.maximum(steps, -1e30), np.finfo(np.float32)
    return steps + (terms + 2) * float(single.eps) * np.abs(steps) + 2 * float(single.smallest_normal)


@lru_cache(maxsize=8)
def _medians_and_spread(margins: tuple[Margin, ...]) -> tuple[Array, float]:
    medians, *higher = np.array([margin.ppf([0.5, 0.75, 0.9, 0.99, 0.9999]) for margin in margins]).T
    spreads = (math.hypot(*(quantiles - medians)) for quantiles in higher)
    return medians, next((spread for spread in spreads if spread > 0), 1.0)

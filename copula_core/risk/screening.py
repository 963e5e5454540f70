"""Finding the few scenarios of a block that VaR and ES depend on, without working out the others.

Every scenario gets a ceiling. Those with the highest ceilings are worked out, and count only if enough of them
exceed all the other ceilings. So the screen changes how long a figure takes, and never the figure.
"""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise, starmap
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from copula_core.copulas import Copula
from copula_core.errors import InputError
from copula_core.margins import Margin
from copula_core.risk.drawing import LossModel
from copula_core.risk.drawing_latents import driver_for
from copula_core.risk.drawing_points import ScrambledSobol
from copula_core.risk.measures import TailCaps
from copula_core.risk.screening_ceilings import Ceilings
from copula_core.risk.screening_latents import Singles, rough_driver_for
from copula_core.risk.simulation import Block
from copula_core.types import Array

# In smaller blocks, the sketch and the windows need so many of the scenarios that nothing is gained.
_SMALLEST_BLOCK = 2048
# How many scenarios are worked out for each that is needed: at first, and should those not do.
_ALLOWANCES = (1.3, 4)
_SPARE_SCENARIOS = 16
_LARGEST_SHARE = 0.4
_KEYS_PER_E_FOLD = 2048
_building = threading.Lock()


class Wish(NamedTuple):
    """What is needed of a block: its `tail` highest totals, and those at these rising `ranks` of a rough order."""

    block: Block
    tail: int
    ranks: NDArray[np.intp]


class Picked(NamedTuple):
    """The `losses` of some scenarios, their `totals`, and these in order as `top`.

    They include the wished tail, all that tie with it, and all with a loss above its cap.
    `at_ranks` has the totals at the wished ranks.
    """

    losses: Array
    totals: Array
    top: Array
    at_ranks: Array


@dataclass(frozen=True)
class Screen:
    """It holds no tables, so it is cheap to send to a worker."""

    margins: tuple[Margin, ...]
    copula: Copula
    caps: tuple[float, ...]
    block_size: int

    def pick(self, wishes: Sequence[Wish]) -> list[Picked | None]:
        """None stands for a block that has to be worked out in full."""
        with _building:
            ceilings = _ceilings(self)
        found: dict[Block, Picked] = {}
        if ceilings is not None:
            worthwhile = [
                each for each in wishes if _ALLOWANCES[0] * each.tail < _LARGEST_SHARE * each.block.size
            ]
            ranked = _rank(worthwhile, ceilings) if worthwhile else []
            for allowance in _ALLOWANCES:
                ranked = [each for each in ranked if each.wish.block not in found and each.choose(allowance)]
                found |= _work_out(ranked, ceilings)
        return [found.get(wish.block) for wish in wishes]


def screen_for(margins: Sequence[Margin], copula: Copula, caps: TailCaps, block: Block) -> Screen | None:
    """A screen for blocks like this one, if there can be one."""
    if not block.sobol or block.size < _SMALLEST_BLOCK:
        return None
    if rough_driver_for(copula, driver_for(copula, len(margins))) is None:
        return None
    return Screen(tuple(margins), copula, tuple(caps.caps.tolist()), block.size)


@lru_cache(maxsize=8)
def _ceilings(screen: Screen) -> Ceilings | None:
    model = LossModel(screen.margins, screen.copula, screen.block_size)
    rough = rough_driver_for(screen.copula, model.driver)
    try:
        return None if rough is None else Ceilings(screen.margins, model, rough(), np.array(screen.caps))
    except InputError:  # a loss beyond the floats, which need not be among the scenarios
        return None


class _RankedBlock:
    """A block's scenarios, in the order of their ceilings."""

    def __init__(
        self, wish: Wish, points: ScrambledSobol, ceilings: Singles, keys: NDArray[np.uint16]
    ) -> None:
        self.wish, self._points, self._ceilings, self._keys = wish, points, ceilings, keys
        self._unbounded = int(np.count_nonzero(ceilings == np.inf))
        self._order = keys.argsort(kind="stable")

    def choose(self, allowance: float) -> bool:
        """Choose the highest scenarios, and say whether they are few enough."""
        size = self.wish.block.size
        count = min(self._unbounded + math.ceil(allowance * self.wish.tail) + _SPARE_SCENARIOS, size)
        # The key below comes too, since the scenarios of one atom may have either.
        self._highest = (self._keys >= self._keys[self._order[-count]] - 1).nonzero()[0]
        return len(self._highest) <= _LARGEST_SHARE * size

    def uniforms(self) -> Array:
        """Of the highest scenarios, and then of those at the wished ranks below them."""
        lower_ranks = self.wish.ranks[self.wish.ranks < self.wish.block.size - len(self._highest)]
        return self._points.at(np.concatenate([self._highest, self._order[lower_ranks]]))

    def picked(self, losses: Array, as_total: Callable[[float], float]) -> Picked | None:
        """From the losses at `uniforms`. None if a scenario that was left out could be in the tail."""
        totals, count = losses.sum(axis=0), len(self._highest)
        top, lower = np.sort(totals[:count]), totals[count:]
        self._ceilings[self._highest] = -np.inf
        if not top[-self.wish.tail] > as_total(float(self._ceilings.max())):
            return None
        upper = top[self.wish.ranks[len(lower) :] - self.wish.block.size]
        return Picked(losses[:, :count], totals[:count], top, np.concatenate([lower, upper]))


def _rank(wishes: list[Wish], ceilings: Ceilings) -> list[_RankedBlock]:
    points = [
        ScrambledSobol(ceilings.model.driver.inputs, each.block.size, each.block.rng()) for each in wishes
    ]
    rough = ceilings.of(points)
    # NumPy sorts 16-bit keys by radix, many times as fast as floats.
    keys = (np.arcsinh(rough) * _KEYS_PER_E_FOLD + 2**15).clip(1, 2**16 - 1).astype(np.uint16)
    parts = _slices(each.size for each in points)
    return [
        _RankedBlock(wish, each, rough[part], keys[part])
        for wish, each, part in zip(wishes, points, parts, strict=True)
    ]


def _slices(lengths: Iterable[int]) -> Iterator[slice]:
    return starmap(slice, pairwise(accumulate(lengths, initial=0)))


def _work_out(ranked: list[_RankedBlock], ceilings: Ceilings) -> dict[Block, Picked]:
    """All blocks go through the tables together, since a call costs as much as a thousand losses."""
    if not ranked:
        return {}
    uniforms = [each.uniforms() for each in ranked]
    losses = ceilings.model.losses(np.concatenate(uniforms, axis=1), ranked[0].wish.block.rng())
    parts = (losses[:, part] for part in _slices(each.shape[1] for each in uniforms))
    return {
        each.wish.block: picked
        for each, part in zip(ranked, parts, strict=True)
        if (picked := each.picked(part, ceilings.as_total))
    }

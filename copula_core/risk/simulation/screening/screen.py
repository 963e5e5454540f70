"""Finding the few scenarios of a block that VaR and ES depend on, without working out the others.

Every scenario gets a ceiling. Those with the highest ceilings are worked out, and count only if enough of them
exceed all the other ceilings. So VaR and ES are those of all scenarios. The quantile curve comes from a sample
of the others, evenly spaced in the order of their ceilings: a rough order adds noise to it, but no bias.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise, starmap
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from copula_core.checkpoints import holding, lock_for
from copula_core.copulas import Copula
from copula_core.copulas.latent.bounds import Singles
from copula_core.errors import InputError
from copula_core.margins import Margin
from copula_core.numerics.arcsinh import rough_arcsinh
from copula_core.numerics.sobol.points import ScrambledSobol
from copula_core.risk.measures import TailCaps
from copula_core.risk.simulation.blocks import Block
from copula_core.risk.simulation.drawing.losses import LossModel
from copula_core.risk.simulation.screening.allowances import Allowances
from copula_core.risk.simulation.screening.ceilings import Ceilings, has_ceilings
from copula_core.types import Array

# In smaller blocks, the sketch and the windows need so many of the scenarios that nothing is gained.
_SMALLEST_BLOCK = 2048
_SPARE_SCENARIOS = 16
_LARGEST_SHARE = 0.4
_KEYS_PER_UNIT = 3072


class TailRequest(NamedTuple):
    """What is needed of a block: its `tail` highest totals, and those at these rising `ranks` of a rough order."""

    block: Block
    tail: int
    ranks: NDArray[np.intp]


class TailScenarios(NamedTuple):
    """The `losses` of some scenarios, their `totals`, and these in order as `top`.

    They include the requested tail, all that tie with it, and all with a loss above its mark.
    `at_ranks` has the totals at the requested ranks.
    """

    losses: Array
    totals: Array
    top: Array
    at_ranks: Array


@dataclass(frozen=True)
class Screen:
    """Finds the tail scenarios of one model's blocks. It holds no tables, so it is cheap to send to a worker."""

    margins: tuple[Margin, ...]
    copula: Copula
    marks: tuple[float, ...]
    block_size: int

    def find(self, requests: Sequence[TailRequest]) -> list[TailScenarios | None]:
        """The scenarios that each request needs, or None for a block that has to be worked out in full."""
        with holding(lock_for(self)):
            ceilings, allowances = _prepared(self) or (None, None)
        found: dict[Block, TailScenarios] = {}
        if ceilings and allowances:
            tries = {each.block: allowances.for_tail(each.tail / each.block.size) for each in requests}
            worthwhile = [
                each
                for each in requests
                if tries[each.block][0] * each.tail < _LARGEST_SHARE * each.block.size
            ]
            ranked = _rank(worthwhile, ceilings) if worthwhile else []
            for attempt in (0, 1):
                pending = [each for each in ranked if each.request.block not in found]
                candidates = [each.candidates(tries[each.request.block][attempt]) for each in pending]
                found |= _work_out([each for each in candidates if each is not None], ceilings)
        return [found.get(request.block) for request in requests]


def screen_for(margins: Sequence[Margin], copula: Copula, caps: TailCaps, block: Block) -> Screen | None:
    """A screen for blocks like this one, if there can be one."""
    if not block.sobol or block.size < _SMALLEST_BLOCK or not has_ceilings(copula.latent_sampler()):
        return None
    return Screen(tuple(margins), copula, tuple(caps.marks.tolist()), block.size)


@lru_cache(maxsize=8)
def _prepared(screen: Screen) -> tuple[Ceilings, Allowances] | None:
    model = LossModel(screen.margins, screen.copula, screen.block_size)
    try:
        ceilings = Ceilings(screen.margins, model, np.array(screen.marks))
        return ceilings, Allowances(ceilings)
    except InputError:  # a loss beyond the floats, which need not be among the scenarios
        return None


class _Candidates(NamedTuple):
    """The `uniforms` of the highest scenarios, then of those at the requested ranks below them.

    No scenario that is not among the highest has a ceiling above `ceiling_of_rest`.
    """

    request: TailRequest
    uniforms: Array
    count_highest: int
    ceiling_of_rest: float

    def confirmed(self, losses: Array, ceilings: Ceilings) -> TailScenarios | None:
        """The tail, given the losses at `uniforms`; None if a scenario that was left out could be in it."""
        totals, count = losses.sum(axis=0), self.count_highest
        top, lower = np.sort(totals[:count]), totals[count:]
        if not top[-self.request.tail] > ceilings.as_total(self.ceiling_of_rest):
            return None
        left_out = self.request.block.size - count
        upper = top[self.request.ranks[len(lower) :] - left_out]
        return TailScenarios(losses[:, :count], totals[:count], top, np.concatenate([lower, upper]))


class _RankedBlock:
    """A block's scenarios, in the order of their ceilings."""

    def __init__(
        self, request: TailRequest, points: ScrambledSobol, heights: Singles, keys: NDArray[np.uint16]
    ) -> None:
        self.request, self._points, self._heights, self._keys = request, points, heights, keys
        self._unbounded = int(np.count_nonzero(heights == np.inf))
        self._order = keys.argsort(kind="stable")

    def candidates(self, allowance: float) -> _Candidates | None:
        """`allowance` times as many scenarios as the tail has; None if that is too many to save time."""
        size, ranks = self.request.block.size, self.request.ranks
        count = min(self._unbounded + math.ceil(allowance * self.request.tail) + _SPARE_SCENARIOS, size)
        # Equal totals can round to neighbouring keys, so the next lower key is taken too.
        highest = (self._keys >= self._keys[self._order[-count]] - 1).nonzero()[0]
        if len(highest) > _LARGEST_SHARE * size:
            return None
        others = self._heights.copy()
        others[highest] = -np.inf
        numbers = np.concatenate([highest, self._order[ranks[ranks < size - len(highest)]]])
        return _Candidates(self.request, self._points.at(numbers), len(highest), float(others.max()))


def _rank(requests: list[TailRequest], ceilings: Ceilings) -> list[_RankedBlock]:
    inputs = ceilings.model.sampler.inputs
    points = [ScrambledSobol(inputs, each.block.size, each.block.rng()) for each in requests]
    heights = ceilings.of(points)
    # NumPy sorts 16-bit keys by radix, many times as fast as floats.
    places = rough_arcsinh(heights, np.empty_like(heights))
    places *= _KEYS_PER_UNIT
    places += 2**15
    keys = places.clip(1, 2**16 - 1, out=places).astype(np.uint16)
    parts = _slices(each.size for each in points)
    return [
        _RankedBlock(request, each, heights[part], keys[part])
        for request, each, part in zip(requests, points, parts, strict=True)
    ]


def _work_out(candidates: list[_Candidates], ceilings: Ceilings) -> dict[Block, TailScenarios]:
    """The tails that the candidates confirm. All blocks are looked up at once, as a call costs a thousand losses."""
    if not candidates:
        return {}
    uniforms = np.concatenate([each.uniforms for each in candidates], axis=1)
    losses = ceilings.model.losses(uniforms, candidates[0].request.block.rng())
    parts = _slices(each.uniforms.shape[1] for each in candidates)
    return {
        each.request.block: tail
        for each, part in zip(candidates, parts, strict=True)
        if (tail := each.confirmed(losses[:, part], ceilings))
    }


def _slices(lengths: Iterable[int]) -> Iterator[slice]:
    return starmap(slice, pairwise(accumulate(lengths, initial=0)))

"""Scenarios of a sum of risks, drawn in seeded blocks."""

import math
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from copula_core.checkpoints import Workers
from copula_core.types import Progress

BLOCK_SCENARIOS = 65_536
_BLOCKS_IN_FLIGHT = 16
_BATCH_SCENARIOS = 3 * BLOCK_SCENARIOS

Task = TypeVar("Task")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Block:
    """A share of the scenarios. It depends on the seed and its index alone, not on who computes it.

    With `sobol`, its points are one scramble of the Sobol sequence, independent of every other block's.
    `out_of` is the number of scenarios in all blocks, where that is known.
    """

    seed: int
    index: int
    size: int
    sobol: bool = False
    out_of: int = 0

    def rng(self) -> np.random.Generator:
        return np.random.Generator(
            np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=(self.index,)))
        )


def split_into_blocks(
    scenarios: int, seed: int, size: int = BLOCK_SCENARIOS, sobol: bool = False
) -> list[Block]:
    starts = enumerate(range(0, scenarios, size))
    return [Block(seed, index, min(size, scenarios - start), sobol, scenarios) for index, start in starts]


def batches(blocks: Sequence[Block]) -> list[Sequence[Block]]:
    """At least two even shares, for work so quick that single blocks would spend their time on overheads."""
    count = max(math.ceil(len(blocks) * blocks[0].size / _BATCH_SCENARIOS), 2)
    length = math.ceil(len(blocks) / count)
    return [blocks[start : start + length] for start in range(0, len(blocks), length)]


def map_blocks(
    work: Callable[[Task], Result], blocks: Sequence[Task], executor: Executor | None, progress: Progress
) -> Iterator[Result]:
    """`work` for each block, in order. Only a few blocks are queued at a time, so few results wait in memory."""
    with ExitStack() as stack:
        if executor is None:
            executor = stack.enter_context(ThreadPoolExecutor(min(len(blocks) or 1, os.cpu_count() or 1)))
        workers = stack.enter_context(Workers(executor))
        queued: deque[Future[Result]] = deque()
        for finished in range(len(blocks)):
            # A cluster says how many threads it has; each needs a block in hand and one waiting.
            in_flight = max(_BLOCKS_IN_FLIGHT, 2 * getattr(executor, "threads", 0))
            for block in blocks[finished + len(queued) : finished + in_flight]:
                queued.append(workers.submit(work, block))
            yield workers.result(queued.popleft())
            progress((finished + 1) / len(blocks))

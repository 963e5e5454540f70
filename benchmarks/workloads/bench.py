"""What a workload runs with, and how its sides take turns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import copula_core as cc
from benchmarks import agreement
from benchmarks.contest import Peer, Result, Target, fastest, run_ours
from benchmarks.measuring import Run, Timed

# Chance matters little in a long run, so a side takes no more turns once it has had this long.
_ENOUGH_SECONDS = 8

FIRST_CALL = "… as a first call"

Compare = Callable[[Any, Any], agreement.Verdict]


@dataclass(frozen=True)
class Bench:
    """`quick` shrinks a workload to a check that everything works. `file` replaces the simulated files."""

    peer: Peer
    folder: Path
    quick: bool
    repeats: int
    file: Path | None = None
    horizon: str | None = None

    def size(self, full: int, quick: int) -> int:
        return quick if self.quick else full

    def observations(self, rows: int, dim: int) -> str:
        """A file of pseudo-observations from a Gumbel copula, which both sides read."""
        sample = cc.make_copula({"family": "gumbel", "theta": 2, "dim": dim}).sample(rows, rng=1)
        np.save(path := self.folder / f"{rows}x{dim}.npy", cc.pseudo_observations(sample))
        return str(path)

    def take_turns(self, *sides: Callable[[], Run]) -> list[list[Run]]:
        """The runs of each side."""
        runs: list[list[Run]] = [[] for _ in sides]
        for _ in range(self.repeats):
            for side, done in zip(sides, runs, strict=True):
                if sum(run.seconds for run in done) < _ENOUGH_SECONDS:
                    done.append(side())
        return runs

    def race(
        self,
        label: str,
        target: Target,
        work: tuple[Callable[..., Timed], dict[str, Any]],
        peer_work: tuple[str, dict[str, Any]],
        compare: Compare,
    ) -> Result:
        own, theirs = self.take_turns(partial(run_ours, *work), partial(self.peer, *peer_work))
        return result(label, target, peer_work[0], theirs, own, compare)

    def race_warm_and_cold(
        self,
        label: str,
        target: Target,
        work: tuple[Callable[..., Timed], dict[str, Any], dict[str, Any]],
        peer_work: tuple[str, dict[str, Any]],
        compare: Compare,
    ) -> list[Result]:
        """The target is for a process that has first done the work with the second arguments."""
        theirs, warm, first = self.take_turns(
            partial(self.peer, *peer_work), partial(run_ours, *work), partial(run_ours, *work[:2])
        )
        return [
            result(label, target, peer_work[0], theirs, warm, compare),
            result(FIRST_CALL, None, peer_work[0], theirs, first, compare),
        ]


def result(
    label: str, target: Target, peer: str, theirs: list[Run], own: list[Run], compare: Compare
) -> Result:
    return Result(
        label, target, peer, fastest(theirs), fastest(own), *compare(own[0].answer, theirs[0].answer)
    )

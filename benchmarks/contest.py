"""Running our side and the peer's, and the table of results."""

import json
import math
import multiprocessing
import subprocess
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.measuring import Run, Timed, measured

Peer = Callable[[str, dict[str, Any]], Run]

HEADER = (
    "| Workload | Peer | Peer, s | Ours, s | Ratio | Target | Met | Peer, MB | Ours, MB | Answers, ours and peer's |\n"
    "|---|---|--:|--:|--:|--:|---|--:|--:|---|"
)


def run_ours(
    work: Callable[..., Timed], arguments: dict[str, Any], before: dict[str, Any] | None = None
) -> Run:
    """In a fork of a process that has imported the library and computed nothing, so every cache is cold.

    With `before`, the process first does the work for those other arguments, as a server would have.
    """
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["benchmarks.ours"])
    with ProcessPoolExecutor(1, context) as process:
        if before is not None:
            process.submit(measured, work, before).result()
        return process.submit(measured, work, arguments).result()


@contextmanager
def peer_process(venv: Path) -> Iterator[Peer]:
    """Runs the functions of benchmarks/peers.py in one process, which starts at the first call and stays warm."""
    with ExitStack() as stack:

        @cache
        def started() -> subprocess.Popen[str]:
            if not (python := venv.absolute() / "bin" / "python").exists():
                raise SystemExit(f"The peers are not installed in {venv}. Run `make bench`.")
            command, root = [python, "-m", "benchmarks.peers"], Path(__file__).parents[1]
            return stack.enter_context(
                subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd=root)
            )

        def run(name: str, arguments: dict[str, Any]) -> Run:
            process = started()
            assert process.stdin
            assert process.stdout
            print(json.dumps([name, arguments]), file=process.stdin, flush=True)
            if not (line := process.stdout.readline()):
                raise SystemExit(f"The peer failed in {name}; its error is above.")
            return Run(*json.loads(line))

        yield run


def fastest(runs: Sequence[Run]) -> Run:
    """The quickest run, with the highest peak memory of all."""
    return min(runs, key=lambda run: run.seconds)._replace(megabytes=max(run.megabytes for run in runs))


class AtMost(NamedTuple):
    """A limit on our time, as a multiple of the other side's."""

    times: float


class Within(NamedTuple):
    seconds: float


Target = float | AtMost | Within | None
"""A number says how many times faster than the peer we are to be."""


@dataclass(frozen=True)
class Result:
    """A row of the table. `qualifies` is false where a condition of the target other than time fails."""

    workload: str
    target: Target
    peer_function: str
    peer: Run
    ours: Run
    agrees: bool
    answers: str
    qualifies: bool = True

    @property
    def is_met(self) -> bool:
        return self._judged()[2] and self.agrees and self.qualifies

    def _judged(self) -> tuple[str, str, bool]:
        """The ratio and the target in words, and whether we were fast enough."""
        share = self.ours.seconds / self.peer.seconds
        faster, as_long = f"{1 / share:.1f}×", f"{share:.2f} as long"
        match self.target:
            case None:
                return faster, "", True
            case AtMost(times):
                return as_long, f"≤ {times:g}", share <= times
            case Within(seconds):
                return as_long, f"≤ {seconds:g} s", self.ours.seconds <= seconds
            case times:
                return faster, f"{times:g}×", self.peer.seconds >= times * self.ours.seconds

    def row(self) -> str:
        cells = [
            self.workload,
            self.peer_function.split("_")[0],
            f"{self.peer.seconds:.3g}",
            f"{self.ours.seconds:.3g}",
            *self._judged()[:2],
            "" if self.target is None else "met" if self.is_met else "missed",
            *("" if math.isnan(run.megabytes) else f"{run.megabytes:.0f}" for run in (self.peer, self.ours)),
            self.answers if self.agrees else f"DIFFERENT: {self.answers}",
        ]
        return f"| {' | '.join(cells)} |"

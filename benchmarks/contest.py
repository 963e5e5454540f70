"""Taking turns with a peer, and the table of results."""

import json
import multiprocessing
import subprocess
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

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
def peer_process(python: Path) -> Iterator[Peer]:
    """Runs the functions of benchmarks/peers.py in one process, which stays warm between calls."""
    command, root = [python, "-m", "benchmarks.peers"], Path(__file__).parents[1]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd=root
    ) as process:

        def run(name: str, arguments: dict[str, Any]) -> Run:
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


@dataclass(frozen=True)
class Result:
    workload: str
    target: float | None
    peer_function: str
    peer: Run
    ours: Run
    agrees: bool
    answers: str

    def row(self) -> str:
        ratio = self.peer.seconds / self.ours.seconds
        cells = [
            self.workload,
            self.peer_function.split("_")[0],
            f"{self.peer.seconds:.3g}",
            f"{self.ours.seconds:.3g}",
            f"{ratio:.1f}×",
            "" if self.target is None else f"{self.target:g}×",
            "" if self.target is None else "yes" if ratio >= self.target and self.agrees else "no",
            f"{self.peer.megabytes:.0f}",
            f"{self.ours.megabytes:.0f}",
            self.answers if self.agrees else f"DIFFERENT: {self.answers}",
        ]
        return f"| {' | '.join(cells)} |"

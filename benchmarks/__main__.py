"""Run the benchmarks: `make bench`, or `make bench ARGS="W1 W3"` for some of them."""

import argparse
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.contest import HEADER, peer_process
from benchmarks.workloads import AGAINST_PEERS, Bench, many_scenarios, var_of_a_sum

DEFAULT = ["W1", "W1e", *AGAINST_PEERS, "memory"]
SCRIPTS = [
    "scaling",
    "many_risks",
    "chi_square",
    "rosenblatt_chi_square",
    "coverage",
    "estimation",
    "one_year",
    "tails",
    "interaction",
    "load",
]


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"by default {' '.join(DEFAULT)}; also {' '.join(SCRIPTS)}")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, whose times mean nothing")
    parser.add_argument("--repeats", type=int, default=5, help="turns of each side; the best counts")
    parser.add_argument("--peers", type=Path, default=Path(".venv-peers"), help="the peers' venv")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in DEFAULT + SCRIPTS]:
        parser.error(f"there is no benchmark {unknown[0]}. Choose from {', '.join(DEFAULT + SCRIPTS)}.")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1.")
    return options


def compare_with_peers(names: set[str], options: argparse.Namespace) -> bool:
    """Prints the table, and says whether all answers agree."""
    workloads = [partial(var_of_a_sum, names=names)] if names & {"W1", "W1e"} else []
    chosen = [*workloads, *(workload for name, workload in AGAINST_PEERS.items() if name in names)]
    if not chosen:
        return True
    if not (python := options.peers.absolute() / "bin" / "python").exists():
        raise SystemExit(f"The peers are not installed in {options.peers}. Run `make bench`.")
    print(HEADER, flush=True)
    agree = True
    for workload in chosen:
        with tempfile.TemporaryDirectory() as folder, peer_process(python) as peer:
            for result in workload(
                Bench(peer, Path(folder), options.quick, 1 if options.quick else options.repeats)
            ):
                print(result.row(), flush=True)
                agree &= result.agrees
    return agree


def main() -> None:
    options = parse_options()
    names = set(options.names or DEFAULT)
    agree = compare_with_peers(names, options)
    if "memory" in names:
        print(f"\n{many_scenarios(10**5 if options.quick else 10**8)}", flush=True)
    scripts = [
        subprocess.call([sys.executable, "-m", f"benchmarks.{name}"]) for name in SCRIPTS if name in names
    ]
    if not agree:
        raise SystemExit("Some answers differ from the peer's: see the rows marked DIFFERENT.")
    sys.exit(any(scripts))


if __name__ == "__main__":
    main()

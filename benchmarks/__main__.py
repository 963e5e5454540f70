"""Run the benchmarks: `make bench`, or `make bench ARGS="W1 W3"` for some of them."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import workloads
from benchmarks.contest import HEADER, Result, peer_process
from benchmarks.workloads.bench import Bench
from benchmarks.workloads.sums import many_scenarios
from copula_core.choices import HORIZONS

DEFAULT = [*workloads.NAMES, "memory"]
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
    "cancelling",
]


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"by default {' '.join(DEFAULT)}; also {' '.join(SCRIPTS)}")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, whose times mean nothing")
    parser.add_argument("--repeats", type=int, default=5, help="turns of each side; the best counts")
    parser.add_argument("--peers", type=Path, default=Path(".venv-peers"), help="the peers' venv")
    parser.add_argument(
        "--no-avx512", action="store_true", help="turn NumPy's AVX-512 paths off on both sides"
    )
    parser.add_argument("--file", type=Path, help="the data for job and W12, in place of the simulated files")
    parser.add_argument("--horizon", choices=HORIZONS, help="the period of the figures for --file")
    options = parser.parse_args()
    if options.file and not options.file.is_file():
        parser.error(f"there is no file {options.file}.")
    if options.horizon and not options.file:
        parser.error("--horizon applies only with --file.")
    if unknown := [name for name in options.names if name not in DEFAULT + SCRIPTS]:
        parser.error(f"there is no benchmark {unknown[0]}. Choose from {', '.join(DEFAULT + SCRIPTS)}.")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1.")
    return options


def turn_avx512_off() -> None:
    """For the processes that start from now on, which do all the timed work."""
    extensions = np.show_config("dicts")["SIMD Extensions"]
    dispatched = [*extensions.get("found", ()), *extensions.get("not found", ())]
    names = [name for name in dispatched if name.startswith("AVX512") or name == "X86_V4"]
    already = os.environ.get("NPY_DISABLE_CPU_FEATURES", "").replace(",", " ").split()
    os.environ["NPY_DISABLE_CPU_FEATURES"] = off = " ".join(dict.fromkeys([*already, *names]))
    print(f"NumPy's paths that are turned off: {off or 'none'}\n")


def print_table(names: set[str], options: argparse.Namespace) -> list[Result]:
    if not (chosen := workloads.chosen(names)):
        return []
    print(HEADER, flush=True)
    results, repeats = [], 1 if options.quick else options.repeats
    for workload in chosen:
        with tempfile.TemporaryDirectory() as folder, peer_process(options.peers) as peer:
            for result in workload(
                Bench(peer, Path(folder), options.quick, repeats, options.file, options.horizon)
            ):
                print(result.row(), flush=True)
                results.append(result)
    met = [result.is_met for result in results if result.target is not None]
    print(f"\nTargets met: {sum(met)} of {len(met)}.", flush=True)
    return results


def main() -> None:
    options = parse_options()
    if options.no_avx512:
        turn_avx512_off()
    names = set(options.names or (["job"] if options.file else DEFAULT))
    results = print_table(names, options)
    if "memory" in names:
        print(f"\n{many_scenarios(10**5 if options.quick else 10**8)}", flush=True)
    scripts = [
        subprocess.call([sys.executable, "-m", f"benchmarks.{name}"]) for name in SCRIPTS if name in names
    ]
    if not all(result.agrees for result in results):
        raise SystemExit("Some answers differ from the peer's: see the rows marked DIFFERENT.")
    sys.exit(any(scripts))


if __name__ == "__main__":
    main()

"""Many visitors at once, each with their own data, on a server that this script starts on loopback.

Run `python -m benchmarks.load`. It fails on any error, and on a figure that is not of the visitor's data.
With `--heavy`, visitors come one by one, to an idle server and then beside two of the costliest jobs.
"""

import argparse
import base64
import json
import math
import re
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from http.cookiejar import CookieJar
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.dash_client import Tab, components_in, text_of
from benchmarks.heavy_visitors import heavy_visitors
from copula_core.copulas import make_copula
from copula_core.margins import make_margin
from copula_core.study import fit_study, study_from_table
from copula_core.tables import read_table
from tests.browser.server import CHECKOUT, Server

MAX_VISITORS = 30
TARGET_MILLISECONDS = 500
MAX_SLOWDOWN = 5.0

_ROWS = 300
_FILE_NAME = "losses.csv"
_WARM_UP_VISITS, _TIMED_VISITS = 2, 3
_ARRIVAL_SECONDS = 0.2
_PAUSE_SECONDS = (1.0, 3.0)
_PATIENCE_SECONDS = 300
# The page shows six digits.
_TOLERANCE = 1e-5
_SLIDER = "first.tau.slider"


@dataclass
class Visit:
    """What one visitor brought and saw."""

    number: int
    cookies: CookieJar = field(default_factory=CookieJar)
    slider_milliseconds: list[float] = field(default_factory=list)
    standalone_sum: float | None = None
    compared_at: float = math.nan
    errors: list[str] = field(default_factory=list)


def losses(visitor: int) -> bytes:
    """Only the numbers differ between visitors, so names cannot be what keeps their results apart."""
    u = make_copula({"family": "gumbel", "theta": 1.6, "dim": 3}).sample(_ROWS, rng=visitor)
    amounts = 100 * (visitor + 1) * (-np.log1p(-u)) ** np.array([0.6, 1.0, 1.4])
    return pd.DataFrame(amounts, columns=["Fire", "Motor", "Storm"]).to_csv(index=False).encode()


def own_standalone_sum(visitor: int) -> float:
    """The sum of the fitted margins' quantiles, from the library alone: no server, queue or cache."""
    study = study_from_table(read_table(losses(visitor)), _FILE_NAME).replace(suggest_models=False)
    risks = fit_study(study)[0].risks
    return sum(float(make_margin(risk.margin).ppf(max(study.levels))) for risk in risks if risk.margin)


def mix_ups(visits: list[Visit]) -> list[str]:
    """A line for each visitor who saw another stand-alone sum than that of their data."""
    return [
        f"Visitor {visit.number} saw a stand-alone sum of {visit.standalone_sum:g}, not {own:g}."
        for visit in visits
        if visit.standalone_sum is not None
        and not math.isclose(
            visit.standalone_sum, own := own_standalone_sum(visit.number), rel_tol=_TOLERANCE
        )
    ]


def _as_in_the_image(port: int) -> list[str]:
    [line] = re.findall(r"^CMD (\[.*\])$", (CHECKOUT / "Dockerfile").read_text(), re.MULTILINE)
    command: list[str] = json.loads(line)
    command[command.index("--bind") + 1] = f"127.0.0.1:{port}"
    return [sys.executable, "-m", *command]


def _await_job(tab: Tab, job: str, deadline: float) -> None:
    tab.poll_until(lambda: tab.job_status(job) != "busy", deadline)
    if tab.job_status(job) != "done":
        raise RuntimeError(f"The {job} job ended with: {text_of(tab.get(f'{job}-job-problem', 'children'))}")


def _shown_standalone_sum(tab: Tab) -> float:
    for part in components_in(tab.get("sum-table", "children")):
        if part["type"] == "Tr" and text_of(part).startswith("Comonoton"):
            return float(text_of(part["props"]["children"][1]).replace(",", ""))
    raise RuntimeError("The comparison has no comonotone row.")


def _work(visit: Visit, port: int, deadline: float) -> None:
    tab = Tab(port, visit.cookies, "/")
    contents = "data:text/csv;base64," + base64.b64encode(losses(visit.number)).decode()
    tab.set("data-upload", filename=_FILE_NAME, contents=contents)
    if _FILE_NAME not in text_of(tab.get("data-content", "children")):
        raise RuntimeError(f"The upload was not read. {text_of(tab.get('data-reading-message', 'children'))}")
    for page in ("margins", "dependence", "sum"):
        tab.go(f"/{page}")
        _await_job(tab, page, deadline)
    visit.standalone_sum = _shown_standalone_sum(tab)
    visit.compared_at = time.monotonic()


def _slide(visit: Visit, tab: Tab, finished: threading.Event) -> None:
    rng = np.random.default_rng(visit.number)
    while not (finished.wait(rng.uniform(*_PAUSE_SECONDS)) and visit.slider_milliseconds):
        tau = int(rng.integers(10, 81)) / 100
        started = time.monotonic()
        tab.set("copulas-request", data={"changes": [[_SLIDER, tau]]})
        visit.slider_milliseconds.append(1000 * (time.monotonic() - started))
        if (drawn := tab.get("copulas-answer", "data")["values"][_SLIDER]) != tau:
            raise RuntimeError(f"The slider was moved to {tau}, but the answer is for {drawn}.")


def _noting_errors(visit: Visit, step: Callable[..., None], *arguments: object) -> None:
    try:
        step(visit, *arguments)
    except Exception as error:
        visit.errors.append(f"Visitor {visit.number}: {type(error).__name__}: {error}")


def _drive(port: int, visits: list[Visit]) -> float:
    """Returns the time of the first arrival."""
    tabs = [Tab(port, visit.cookies, "/copulas") for visit in visits]
    for tab in tabs:
        tab.set("copulas-request", data={"changes": []})  # the page's script asks for the first picture
    finished = threading.Event()
    started = time.monotonic()
    with ThreadPoolExecutor(2 * len(visits)) as pool:
        try:
            working = []
            for visit, tab in zip(visits, tabs, strict=True):
                working.append(pool.submit(_noting_errors, visit, _work, port, started + _PATIENCE_SECONDS))
                pool.submit(_noting_errors, visit, _slide, tab, finished)
                time.sleep(_ARRIVAL_SECONDS)
            for work in working:
                work.result()
        finally:
            finished.set()
    return started


def _seconds_alone(visit: Visit, port: int) -> float:
    """From arrival to comparison. The visitor then deletes their data, which ends the jobs that they leave."""
    started = time.monotonic()
    _noting_errors(visit, _work, port, started + _PATIENCE_SECONDS)
    tab = Tab(port, visit.cookies, "/studies")
    tab.set("studies-erase", n_clicks=1)
    tab.set("studies-agree", n_clicks=1)
    return visit.compared_at - started


def is_prompt(idle: list[float], loaded: list[float]) -> bool:
    """Print the slowest comparison under load against the median idle one, and say if that meets the target."""
    for name, seconds in (("idle", idle), ("beside two heavy jobs", loaded)):
        print(f"Seconds to the comparison, {name}: {', '.join(f'{each:.1f}' for each in seconds)}")
    ratio = float(np.max(loaded) / np.median(idle))
    is_met = ratio < MAX_SLOWDOWN
    print(
        f"Slowest against idle: {ratio:.2f} (target below {MAX_SLOWDOWN:g}: {'met' if is_met else 'MISSED'})"
    )
    return is_met


def _run_beside_heavy_jobs(port: int, visits: list[Visit]) -> bool:
    idle = [_seconds_alone(visit, port) for visit in visits[:-_TIMED_VISITS]][_WARM_UP_VISITS:]
    with heavy_visitors(port, losses(len(visits)), time.monotonic() + _PATIENCE_SECONDS) as heavy:
        before = [visitor.percent_done for visitor in heavy]
        loaded = [_seconds_alone(visit, port) for visit in visits[-_TIMED_VISITS:]]
        gains = [visitor.percent_done - start for visitor, start in zip(heavy, before, strict=True)]
    print(f"Progress of the heavy jobs meanwhile: {', '.join(f'{gain:.2f}%' for gain in gains)}")
    return is_prompt(idle, loaded) and min(gains) > 0


def _run_crowd(port: int, visits: list[Visit]) -> bool:
    started = _drive(port, visits)
    print(f"Visitors: {len(visits)}")
    _print_times(visits, started)
    return True


def _print_times(visits: list[Visit], started: float) -> None:
    if moves := [each for visit in visits for each in visit.slider_milliseconds]:
        median, slow = np.percentile(moves, [50, 95])
        verdict = "met" if slow < TARGET_MILLISECONDS else "MISSED"
        print(
            f"Slider, {len(moves)} moves: median {median:.0f} ms, 95th percentile {slow:.0f} ms "
            f"(target {TARGET_MILLISECONDS} ms: {verdict})"
        )
    if waits := [visit.compared_at - started for visit in visits if visit.standalone_sum is not None]:
        print(
            f"Comparisons: {len(waits)} of {len(visits)}, the first after {min(waits):.0f} s "
            f"and the last after {max(waits):.0f} s"
        )


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load", description=__doc__)
    scenario = parser.add_mutually_exclusive_group()
    scenario.add_argument("--visitors", type=int, default=MAX_VISITORS, help=f"1 to {MAX_VISITORS}")
    scenario.add_argument(
        "--heavy",
        action="store_true",
        help=f"fail if two heavy jobs make others {MAX_SLOWDOWN:g} times slower",
    )
    options = parser.parse_args(arguments)
    count = _WARM_UP_VISITS + 2 * _TIMED_VISITS if options.heavy else options.visitors
    if not 1 <= count <= MAX_VISITORS:
        parser.error(f"--visitors must be from 1 to {MAX_VISITORS}.")
    visits = [Visit(number) for number in range(count)]
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), _as_in_the_image) as server:
        is_met = (_run_beside_heavy_jobs if options.heavy else _run_crowd)(server.port, visits)
        log = server.log()
    errors = [error for visit in visits for error in visit.errors]
    if re.search(r"Traceback|ERROR|CRITICAL", log):
        errors.append(f"The server logged an error:\n{log[-4000:]}")
    mixed = mix_ups(visits)
    print(f"Errors: {len(errors)}", *errors, f"Figures of other data: {len(mixed)}", *mixed, sep="\n")
    return 1 if errors or mixed or not is_met else 0


if __name__ == "__main__":
    # The server has a session of its own, and would outlive a process that ended without unwinding.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(main())

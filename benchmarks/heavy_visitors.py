"""Visitors who run the costliest jobs that the server accepts: one fills the cores, the other the interpreter."""

import base64
import threading
from bisect import bisect
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.cookiejar import CookieJar

from benchmarks.dash_client import Tab, text_of
from copula_core.limits import MAX_COST, MAX_FIT_TESTS, MAX_SCENARIOS, MAX_TEST_REPLICATES
from copula_core.study import Study, load_study, study_from_table, study_to_json
from copula_core.study.cost import COMPARISON, estimate_cost
from copula_core.tables import read_table

_RISKS = 50
_MODELS = 30
_TESTED_FAMILIES = ("t", "gumbel", "frank", "joe", "clayton", "gaussian")


def _costliest(study_of: Callable[[int], Study], sizes: range, parts: tuple[str, ...]) -> Study:
    allowed = bisect(sizes, MAX_COST, key=lambda size: estimate_cost(study_of(size), parts).seconds)
    return study_of(sizes[allowed - 1])


def costliest_simulation() -> Study:
    margin = {"family": "lognormal", "mu": 2, "sigma": 1}
    copulas = [{"family": "t", "rho": 0.3, "df": 3 + step, "dim": _RISKS} for step in range(_MODELS)]
    study = load_study(
        {
            "format": 1,
            "risks": [{"name": f"Risk {number}", "margin": margin} for number in range(_RISKS)],
            "models": [{"name": f"t, {copula['df']}", "copula": copula} for copula in copulas],
        }
    )
    return _costliest(
        lambda size: study.replace(scenarios=size), range(10**5, MAX_SCENARIOS + 1, 10**5), COMPARISON
    )


def costliest_tests(losses: bytes) -> Study:
    study = study_from_table(read_table(losses), "losses.csv")
    tests = [
        {"copula": {"family": family}, "test": test, "risks": pair}
        for pair in (study.risk_names[:2], study.risk_names[1:3])
        for family, test in zip(_TESTED_FAMILIES, ("rosenblatt", "cvm") * 3, strict=True)
    ][:MAX_FIT_TESTS]
    return _costliest(
        lambda size: study.replace(fit_tests=[test | {"replicates": size} for test in tests]),
        range(100, MAX_TEST_REPLICATES + 1, 100),
        ("fit_tests",),
    )


class HeavyVisitor:
    """Opens `study` and then the page at `path`, where `job` runs."""

    def __init__(self, port: int, study: Study, path: str, job: str) -> None:
        self.tab, self.job = Tab(port, CookieJar(), "/help"), job
        contents = base64.b64encode(study_to_json(study).encode()).decode()
        self.tab.set("study-open", contents=f"data:application/json;base64,{contents}")
        self.tab.go(path)

    @property
    def percent_done(self) -> float:
        """Raises RuntimeError unless the job is under way."""
        if (status := self.tab.job_status(self.job)) != "busy":
            problem = (
                text_of(self.tab.get(f"{self.job}-job-problem", "children")) if status == "failed" else ""
            )
            raise RuntimeError(
                f"The heavy {self.job} job is {status}, and loads the server no more. {problem}"
            )
        return float(self.tab.get(f"{self.job}-job-bar", "value") or 0)


@contextmanager
def heavy_visitors(port: int, losses: bytes, deadline: float) -> Iterator[list[HeavyVisitor]]:
    """Within the block, both jobs are under way and their pages poll."""
    tester = HeavyVisitor(port, costliest_tests(losses), "/dependence", "dependence-tests")
    tester.tab.set("dependence-tab", value="fits")
    tester.tab.poll_until(lambda: tester.tab.job_status("dependence") != "busy", deadline)
    tester.tab.set("dependence-more-tests-fold", n_clicks=1)
    visitors = [tester, HeavyVisitor(port, costliest_simulation(), "/sum", "sum")]
    left = threading.Event()
    with ThreadPoolExecutor(len(visitors)) as pool:
        polling = [pool.submit(visitor.tab.poll_until, left.is_set, deadline) for visitor in visitors]
        try:
            yield visitors
        finally:
            left.set()
        for poll in polling:
            poll.result()

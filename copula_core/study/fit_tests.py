"""Tests of fit on a study's data: those that it lists, and those of the leading copulas."""

from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from copula_core import notebook
from copula_core.checkpoints import interruptible
from copula_core.errors import InputError
from copula_core.inference import CopulaFit, GofResult, gof_test, pseudo_observations
from copula_core.inference.gof.refitting import BatchEstimator
from copula_core.limits import MAX_FIT_TESTS
from copula_core.study.context import Context
from copula_core.study.cost import check_cost
from copula_core.study.document import CopulaChoice, FitTest, Study
from copula_core.study.files import StudyLike, as_study
from copula_core.study.reviews.weighing import Weighing
from copula_core.study.stages.links import Links
from copula_core.study.stages.losses import fingerprint
from copula_core.study.stages.run import Run

LEADING_FITS = 5
LEADING_REPLICATES = 200
_QUICK_VALUES = 6000
_FEWEST_PERIODS = 10


@dataclass(frozen=True)
class FitTestOutcome:
    """`problem` says why there is no `result`."""

    request: FitTest
    result: GofResult | None = None
    problem: str = ""

    def to_dict(self) -> dict[str, Any]:
        return {
            "request": self.request.model_dump(mode="json"),
            "result": self.result and self.result.to_dict(),
            "problem": self.problem,
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        result = stored["result"] and GofResult.from_dict(stored["result"])
        return cls(FitTest(**stored["request"]), result, stored["problem"])

    def _repr_html_(self) -> str:
        outcome = notebook.nested(self.result) if self.result else self.problem
        return notebook.summary(f"{self.request.copula_name()}: {self.request.subject()}", outcome)


@dataclass(frozen=True)
class ListedTests:
    """The outcomes of a study's `fit_tests`, as a part of its analysis."""

    outcomes: tuple[FitTestOutcome, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"outcomes": [outcome.to_dict() for outcome in self.outcomes]}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        return cls(tuple(map(FitTestOutcome.from_dict, stored["outcomes"])))


def listed_tests(run: Run, context: Context) -> ListedTests:
    return ListedTests(tuple(_outcomes(run, list(run.study.fit_tests), context)))


@interruptible
def run_fit_tests(study: StudyLike, context: Context | None = None) -> list[FitTestOutcome]:
    """The study's `fit_tests`, on the ranks of its complete rows, which under a horizon are the observed periods.

    Examples
    --------
    >>> import copula_core as cc
    >>> test = {"copula": {"family": "independence"}, "replicates": 200}
    >>> [outcome] = cc.study.run_fit_tests(cc.example_study("twenty-years").replace(fit_tests=[test]))
    >>> bool(outcome.result.p_value < 0.05)
    True
    """
    study = as_study(study)
    context = context or Context()
    check_cost(study, "fit_tests")
    return _outcomes(Run(study, context), list(study.fit_tests), context)


@interruptible
def run_leading_tests(study: Study, context: Context, quick_only: bool) -> list[FitTestOutcome]:
    """One and the same test for the best fits by AIC, or for those of them that take about a second."""
    run = Run(study, context.between(0, 0))
    try:
        fits = run.observations.ranking(context.between(0, 0)).fits[:LEADING_FITS]
    except InputError:  # The review of the dependence says why there is no ranking.
        return []
    if too_few_to_test(Weighing.of(run)):
        return []
    test = "cvm" if run.observations.u.shape[1] == 2 else "rosenblatt"
    values = len(run.losses.complete_rows) * run.observations.u.shape[1]
    requests = [
        FitTest(copula=CopulaChoice(**fit.choice), test=test, replicates=LEADING_REPLICATES)
        for fit in fits
        if not quick_only or (values <= _QUICK_VALUES and _refits_quickly(fit))
    ]
    return _outcomes(run, requests, context)


def too_few_to_test(weighing: Weighing) -> str:
    """Why no test can be run, if so. Built years are no evidence, so tests take the observed ones."""
    if not weighing or weighing.observed >= _FEWEST_PERIODS:
        return ""
    return (
        f"A test of fit needs at least {_FEWEST_PERIODS} observed {weighing.unit}s, and the data have too few. "
        f"Built {weighing.unit}s cannot stand in for them."
    )


def _refits_quickly(fit: CopulaFit) -> bool:
    return not fit.parameter_count or (fit.ties == "average" and BatchEstimator.of(fit) is not None)


def _outcomes(run: Run, requests: list[FitTest], context: Context) -> list[FitTestOutcome]:
    outcomes = []
    for step, request in enumerate(requests):
        try:
            outcomes.append(FitTestOutcome(request, _test(run, request, context.step(step, len(requests)))))
        except InputError as error:
            outcomes.append(FitTestOutcome(request, problem=str(error)))
    return outcomes


def _ranks(run: Run, request: FitTest) -> pd.DataFrame:
    study = run.study
    names = list(request.risks or study.risk_names)
    rows = run.losses.complete_rows[:, [study.risks.index(study.risk(name)) for name in names]]
    ranks = pd.DataFrame(pseudo_observations(rows), columns=names)
    return ranks if request.risks else ranks.iloc[:, (run.links or Links.of(rows)).distinct]


def _test(run: Run, request: FitTest, context: Context) -> GofResult:
    if too_few := too_few_to_test(Weighing.of(run)):
        raise InputError(too_few)
    study = run.study
    u, choice, dependence = _ranks(run, request), request.copula, study.dependence
    options: dict[str, Any] = {}
    if request.test != "chi_square":
        options = {"method": dependence.method} | (
            {} if dependence.ties == "auto" else {"ties": dependence.ties}
        )
    options |= choice.options
    if request.test == "chi_square":
        options |= {"bins": request.bins, "pool": request.pool}
    elif request.test == "rosenblatt_chi_square":
        options |= {"bins": request.bins}
    if taken := options.keys() & {
        "u",
        "family",
        "test",
        "replicates",
        "seed",
        "rotation",
        "executor",
        "progress",
    }:
        raise InputError(f"“{min(taken)}” is not an option of a copula. Remove it.")

    def compute() -> dict[str, Any]:
        result = gof_test(
            u,
            choice.family,
            request.test,
            request.replicates,
            study.seed,
            rotation=choice.rotation,
            executor=context.executor,
            progress=context.progress,
            **options,
        )
        return replace(result, transformed=None).to_dict()

    inputs = [fingerprint(u.to_numpy()), request.model_dump(mode="json"), options, study.seed]
    return GofResult.from_dict(context.remember("test of fit", inputs, compute))


def with_fit_test(study: Study, request: FitTest) -> Study:
    """The study with `request` first, in place of the same test of the same copula and risks."""
    others = [
        other
        for other in study.fit_tests
        if (other.copula, other.test, other.risks) != (request.copula, request.test, request.risks)
    ]
    if len(others) >= MAX_FIT_TESTS:
        raise InputError(f"A study holds at most {MAX_FIT_TESTS} tests of fit. Clear the list first.")
    return study.replace(fit_tests=[request, *others])

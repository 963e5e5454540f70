"""The long computations that pages ask for, and the part of the study that each depends on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from copula_core.study import (
    Comparison,
    Context,
    ModelCorrelations,
    OtherMeasures,
    StressResults,
    Study,
    StudyAllocation,
    allocate_study,
    fit_study,
    model_correlations,
    other_measures,
    run_stresses,
    run_study,
)
from copula_core.study.context import cache_key
from copula_core.study.exports.analysis import Analysis, analyse
from copula_core.study.fit_tests import FitTestOutcome, run_fit_tests, run_leading_tests
from copula_core.study.formula_review import FormulaReview, review_formula
from copula_core.study.joint_chances import JointChances, joint_chances
from copula_core.study.ranking import (
    FIRST_ROUND,
    FULL_ROUND,
    LEADER_ROUND,
    SLOW_ROUND,
    ModelRanking,
    rank_models,
)
from copula_core.study.reinsurance import Reinsurance, reinsure_study
from copula_core.study.reviews.bounds import BoundsReview, review_bounds
from copula_core.study.reviews.fits import (
    DependenceReview,
    MarginReview,
    review_dependence,
    review_margins,
)
from copula_core.study.rows import figure_meaning, row_meaning
from copula_core.study.sensitivity import Sensitivity, vary_assumptions
from copula_core.study.uncertainty import EstimationError, estimation_error

Result = TypeVar("Result")


@dataclass(frozen=True)
class Task(Generic[Result]):
    """A cached computation on a study.

    `run` gives JSON, which is cached, and `read` turns that into the result. `fields` are the study's fields
    that it depends on, besides the data.
    """

    name: str
    fields: tuple[str, ...]
    run: Callable[[Study, Context], Any]
    read: Callable[[Any, Study], Result]

    def key(self, study: Study) -> str:
        part = study.model_dump(mode="json", include=set(self.fields))
        data = (
            None
            if study.data is None
            else [
                study.data.key,
                study.data.doubts,
                vars(row_meaning(study)),
                study.horizon,
                study.recent_periods,
            ]
        )
        # Without data too, terms depend on whether the figures are for one claim.
        part |= {"covers": figure_meaning(study).row} if study.has_terms else {}
        # Under a horizon, the seed builds the years that everything rests on.
        return cache_key(f"task {self.name}", [part, data, study.horizon and study.seed])


# The sums' settings count, since a backtest helps to decide which suggested model comes first.
_MODEL_FIELDS = ("risks", "dependence", "models", "suggest_models", "correlation", "correlation_kind")
_FIT_FIELDS = (*_MODEL_FIELDS, "levels", "scenarios", "seed", "sampling")

MARGINS: Task[list[MarginReview]] = Task(
    "margins",
    ("risks",),
    lambda study, context: [review.to_dict() for review in review_margins(study, context)],
    lambda stored, study: [MarginReview.from_dict(review) for review in stored],
)
DEPENDENCE: Task[DependenceReview] = Task(
    "dependence",
    ("risks", "dependence"),
    lambda study, context: review_dependence(study, context).to_dict(),
    lambda stored, study: DependenceReview.from_dict(stored),
)
FITTED_STUDY: Task[Study] = Task(
    "fitted study",
    _FIT_FIELDS,
    lambda study, context: fit_study(study, context)[0].model_dump(mode="json", include={"risks", "models"}),
    lambda stored, study: study.replace(**stored),
)
COMPARISON: Task[Comparison] = Task(
    "comparison",
    (*_FIT_FIELDS, "correlation_before_repair", "less_mean", "leading_model", "typed_table"),
    lambda study, context: run_study(study, context).to_dict(),
    Comparison.from_dict,
)
ANALYSIS: Task[Analysis] = Task(
    "analysis",
    tuple(name for name in Study.model_fields if name not in ("title", "data")),
    lambda study, context: analyse(study, context).to_dict(),
    Analysis.from_dict,
)
ESTIMATION_ERROR: Task[EstimationError] = Task(
    "estimation error",
    (*_FIT_FIELDS, "less_mean", "replicates"),
    lambda study, context: estimation_error(study, context).to_dict(),
    lambda stored, study: EstimationError.from_dict(stored),
)
SENSITIVITY: Task[Sensitivity] = Task(
    "sensitivity",
    COMPARISON.fields,
    lambda study, context: vary_assumptions(study, context).to_dict(),
    lambda stored, study: Sensitivity.from_dict(stored),
)
# Empty for one risk.
JOINT_CHANCES: Task[list[JointChances]] = Task(
    "joint chances",
    (*_FIT_FIELDS, "joint_risks"),
    lambda study, context: [joint_chances(study, context).to_dict()] if len(study.risks) > 1 else [],
    lambda stored, study: [JointChances.from_dict(result) for result in stored],
)
CORRELATIONS: Task[ModelCorrelations] = Task(
    "correlations",
    _FIT_FIELDS,
    lambda study, context: model_correlations(study, context).to_dict(),
    lambda stored, study: ModelCorrelations.from_dict(stored),
)
OTHER_MEASURES: Task[OtherMeasures] = Task(
    "other measures",
    (*_FIT_FIELDS, "loading", "risk_aversion"),
    lambda study, context: other_measures(study, context).to_dict(),
    lambda stored, study: OtherMeasures.from_dict(stored),
)
BOUNDS: Task[BoundsReview] = Task(
    "bounds",
    ("risks", "levels", "scenarios", "less_mean"),
    lambda study, context: review_bounds(study, context).to_dict(),
    lambda stored, study: BoundsReview.from_dict(stored),
)
FORMULA: Task[FormulaReview] = Task(
    "formula",
    COMPARISON.fields,
    lambda study, context: review_formula(study, context).to_dict(),
    lambda stored, study: FormulaReview.from_dict(stored),
)
ALLOCATION: Task[StudyAllocation] = Task(
    "allocation",
    (*_FIT_FIELDS, "less_mean"),
    lambda study, context: allocate_study(study, context).to_dict(),
    lambda stored, study: StudyAllocation.from_dict(stored),
)
STRESSES: Task[StressResults] = Task(
    "stresses",
    (*ALLOCATION.fields, "stresses"),
    lambda study, context: run_stresses(study, context).to_dict(),
    lambda stored, study: StressResults.from_dict(stored),
)
# Empty while no risk has terms.
REINSURANCE: Task[list[Reinsurance]] = Task(
    "reinsurance",
    (*ALLOCATION.fields, "leading_model"),
    lambda study, context: [reinsure_study(study, context).to_dict()] if study.has_terms else [],
    lambda stored, study: [Reinsurance.from_dict(result) for result in stored],
)


def _ranking_task(rounds: int) -> Task[ModelRanking]:
    return Task(
        f"ranking, round {rounds}",
        COMPARISON.fields,
        lambda study, context: rank_models(study, context, rounds).to_dict(),
        lambda stored, study: ModelRanking.from_dict(stored),
    )


# Each holds all of the one before. Ask for one when that one is done, so that it finds its fits in the cache.
RANKING_ROUNDS = tuple(map(_ranking_task, (FIRST_ROUND, LEADER_ROUND, FULL_ROUND)))
# With the copulas that are `waiting` too. That can take minutes, so it is only started by a button.
SLOW_RANKING = _ranking_task(SLOW_ROUND)


def _test_task(
    name: str, run: Callable[[Study, Context], list[FitTestOutcome]], *fields: str
) -> Task[list[FitTestOutcome]]:
    return Task(
        name,
        (*DEPENDENCE.fields, "seed", *fields),
        lambda study, context: [outcome.to_dict() for outcome in run(study, context)],
        lambda stored, study: [FitTestOutcome.from_dict(outcome) for outcome in stored],
    )


QUICK_TESTS = _test_task("quick tests", lambda study, context: run_leading_tests(study, context, True))
LEADING_TESTS = _test_task("leading tests", lambda study, context: run_leading_tests(study, context, False))
FIT_TESTS = _test_task("tests of fit", run_fit_tests, "fit_tests")

_ALL: tuple[Task[Any], ...] = (
    MARGINS,
    BOUNDS,
    ESTIMATION_ERROR,
    SENSITIVITY,
    JOINT_CHANCES,
    CORRELATIONS,
    OTHER_MEASURES,
    DEPENDENCE,
    ANALYSIS,
    ALLOCATION,
    STRESSES,
    REINSURANCE,
    FITTED_STUDY,
    COMPARISON,
    FORMULA,
    QUICK_TESTS,
    LEADING_TESTS,
    FIT_TESTS,
    *RANKING_ROUNDS,
    SLOW_RANKING,
)
TASKS: dict[str, Task[Any]] = {task.name: task for task in _ALL}


def is_low_priority(task: str) -> bool:
    """Whether pages start this task by themselves, as an extra to what the visitor waits for."""
    return task in (
        RANKING_ROUNDS[-1].name,
        QUICK_TESTS.name,
        ESTIMATION_ERROR.name,
        SENSITIVITY.name,
        JOINT_CHANCES.name,
        CORRELATIONS.name,
    )

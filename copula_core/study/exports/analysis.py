"""Every result of a study, gathered for the report and the workbook."""

import platform
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import metadata
from typing import Any

from copula_core.checkpoints import interruptible
from copula_core.errors import InputError
from copula_core.formatting import format_level, local
from copula_core.study.allocation import StudyAllocation, allocation_of
from copula_core.study.answer import rests_on_data
from copula_core.study.comparison import Comparison
from copula_core.study.context import Context
from copula_core.study.correlations import ModelCorrelations, correlations_of
from copula_core.study.cost import estimate_cost
from copula_core.study.document import Study
from copula_core.study.fit_tests import ListedTests, listed_tests
from copula_core.study.formula_review import FormulaReview, formula_review
from copula_core.study.joint_chances import JointChances, joint_chances_of
from copula_core.study.measures import OtherMeasures, other_measures_of
from copula_core.study.ranking import LEADER_ROUND, ModelRanking, ranking_of
from copula_core.study.reinsurance import Reinsurance, reinsurance_of
from copula_core.study.reviews.bounds import BoundsReview, bounds_review
from copula_core.study.reviews.fits import DependenceReview, dependence_review
from copula_core.study.sensitivity import Sensitivity, sensitivity_of
from copula_core.study.stages.run import Run
from copula_core.study.stress import StressResults, stress_results
from copula_core.study.uncertainty import EstimationError
from copula_core.version import engine_version

# Each is a field of `Analysis`: the type of the result, and what computes it.
_PARTS: dict[str, tuple[Any, Callable[[Run, Context], Any]]] = {
    "uncertainty": (EstimationError, lambda run, _: run.estimation_error),
    "sensitivity": (Sensitivity, sensitivity_of),
    "chances": (JointChances, joint_chances_of),
    "correlations": (ModelCorrelations, correlations_of),
    "measures": (OtherMeasures, other_measures_of),
    "dependence": (DependenceReview, dependence_review),
    "ranking": (ModelRanking, lambda run, context: ranking_of(run, context, LEADER_ROUND)),
    "fit_tests": (ListedTests, listed_tests),
    "formula": (FormulaReview, formula_review),
    "bounds": (BoundsReview, bounds_review),
    "allocation": (StudyAllocation, allocation_of),
    "reinsurance": (Reinsurance, reinsurance_of),
    "stresses": (StressResults, stress_results),
}
# The comparison and the estimation error share the first two steps.
_STEPS = len(_PARTS) + 1
_SKIPPED = "The estimation error was skipped. It may be much larger than the simulation error."


@dataclass(frozen=True)
class Analysis:
    """A part is None where it does not apply, or for the reason that `omissions` holds under its name."""

    comparison: Comparison
    dependence: DependenceReview | None = None
    formula: FormulaReview | None = None
    bounds: BoundsReview | None = None
    allocation: StudyAllocation | None = None
    stresses: StressResults | None = None
    uncertainty: EstimationError | None = None
    omissions: dict[str, str] = field(default_factory=dict)
    reinsurance: Reinsurance | None = None
    sensitivity: Sensitivity | None = None
    chances: JointChances | None = None
    fit_tests: ListedTests | None = None
    correlations: ModelCorrelations | None = None
    measures: OtherMeasures | None = None
    ranking: ModelRanking | None = None

    @property
    def study(self) -> Study:
        """The fitted study."""
        return self.comparison.study

    def to_dict(self) -> dict[str, Any]:
        parts = {name: part.to_dict() for name in _PARTS if (part := getattr(self, name)) is not None}
        return {"comparison": self.comparison.to_dict(), "parts": parts, "omissions": self.omissions}

    @classmethod
    def from_dict(cls, stored: dict[str, Any], study: Study) -> "Analysis":
        """`study` is the one that was analysed; it supplies the data."""
        parts = {name: _PARTS[name][0].from_dict(part) for name, part in stored["parts"].items()}
        return cls(Comparison.from_dict(stored["comparison"], study), omissions=stored["omissions"], **parts)


@interruptible
def analyse(study: Study, context: Context | None = None, *, interval: bool = True) -> Analysis:
    """Run everything that applies to the study; the estimation error only with `interval`."""
    context = context or Context()
    estimate_cost(study).check()
    run = Run(study, context.between(0, 2 / _STEPS), until="estimation_error")
    comparison = run.answer
    fitted = comparison.study
    applies = {
        "dependence": fitted.has_observations,
        "sensitivity": interval and not rests_on_data(fitted),
        "chances": bool(fitted.models) and not comparison.has_one_risk,
        "fit_tests": bool(fitted.fit_tests),
        "stresses": bool(fitted.stresses),
        "reinsurance": fitted.has_terms,
    }
    if comparison.has_one_risk:
        applies |= dict.fromkeys(["correlations", "dependence", "formula", "bounds", "allocation"], False)
    omissions = {} if interval else {"uncertainty": _SKIPPED}
    parts: dict[str, Any] = {}
    for step, (name, (_, compute)) in enumerate(_PARTS.items(), 1):
        if name == "ranking":  # The review of the dependence says why there is none.
            applies[name] = "dependence" in parts and parts["dependence"].ranking is not None
        if applies.get(name, True) and name not in omissions:
            try:
                parts[name] = compute(run, context.step(step, _STEPS))
            except InputError as error:
                omissions[name] = f"This could not be computed: {error}"
    context.progress(1.0)
    return Analysis(comparison, omissions=omissions, **parts)


def provenance(study: Study) -> dict[str, str]:
    """The settings and releases that the figures depend on."""
    return {
        "Levels": ", ".join(map(format_level, study.levels)),
        "Capital": "Net " * study.has_terms + ("VaR less the mean" if study.less_mean else "VaR"),
        "Scenarios per simulated model": f"{local(study.scenarios):,}",
        "Seed": str(study.seed),
        "Sampling": "Random points" if study.sampling == "random" else "Sobol points where they help",
        "Copula Workbench": engine_version(),
        "Python": platform.python_version(),
        "Libraries": ", ".join(f"{name} {metadata.version(name)}" for name in ("NumPy", "SciPy", "pandas")),
    }


def file_stem(title: str) -> str:
    """A title as the start of a file name."""
    return re.sub(r"\W+", "-", re.sub(r"\.[A-Za-z]{2,4}$", "", title)).strip("-")[:60].lower() or "untitled"

"""The study document: editing, fitting, running and storing it."""

from copula_core.notes import Note, NoteKind
from copula_core.study.allocation import StudyAllocation, allocate_study
from copula_core.study.answer import Answer, answer_study
from copula_core.study.answer.doubts import Doubt
from copula_core.study.assumptions import assumptions_template, study_from_assumptions
from copula_core.study.comparison import Comparison, ModelResult, fit_study, run_study
from copula_core.study.context import Context
from copula_core.study.correlations import ModelCorrelations, model_correlations
from copula_core.study.dataset import Dataset
from copula_core.study.document import (
    CopulaChoice,
    DependenceChoice,
    FitTest,
    MarginChoice,
    Model,
    Risk,
    Stress,
    Study,
)
from copula_core.study.document.terms import LayerTerms, Terms
from copula_core.study.edits import study_from_table
from copula_core.study.examples import EXAMPLES, example_study
from copula_core.study.files import load_study, save_study, study_to_json
from copula_core.study.fit_tests import FitTestOutcome, run_fit_tests
from copula_core.study.formula_review import FormulaReview
from copula_core.study.joint_chances import JointChances, joint_chances
from copula_core.study.measures import OtherMeasures, other_measures
from copula_core.study.ranking import ModelRanking, rank_models
from copula_core.study.reinsurance import Reinsurance, reinsure_study
from copula_core.study.risk_groups import RiskGroups
from copula_core.study.sensitivity import Sensitivity, vary_assumptions
from copula_core.study.stress import StressResults, run_stresses
from copula_core.study.tau_curves import TauCurves
from copula_core.study.uncertainty import EstimationError, estimation_error

__all__ = [
    "EXAMPLES",
    "Answer",
    "Comparison",
    "Context",
    "CopulaChoice",
    "Dataset",
    "DependenceChoice",
    "Doubt",
    "EstimationError",
    "FitTest",
    "FitTestOutcome",
    "FormulaReview",
    "JointChances",
    "LayerTerms",
    "MarginChoice",
    "Model",
    "ModelCorrelations",
    "ModelRanking",
    "ModelResult",
    "Note",
    "NoteKind",
    "OtherMeasures",
    "Reinsurance",
    "Risk",
    "RiskGroups",
    "Sensitivity",
    "Stress",
    "StressResults",
    "Study",
    "StudyAllocation",
    "TauCurves",
    "Terms",
    "allocate_study",
    "answer_study",
    "assumptions_template",
    "estimation_error",
    "example_study",
    "fit_study",
    "joint_chances",
    "load_study",
    "model_correlations",
    "other_measures",
    "rank_models",
    "reinsure_study",
    "run_fit_tests",
    "run_stresses",
    "run_study",
    "save_study",
    "study_from_assumptions",
    "study_from_table",
    "study_to_json",
    "vary_assumptions",
]

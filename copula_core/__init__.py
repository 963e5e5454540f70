"""Margins, copulas and the risk of a sum: the mathematics behind Copula Workbench."""

from copula_core.cluster import ClusterExecutor
from copula_core.copulas import (
    COPULA_FAMILIES,
    Copula,
    calibrate_copula,
    make_copula,
    nearest_correlation,
)
from copula_core.copulas.partitions.approximation import approximate_copula, approximation_error
from copula_core.copulas.partitions.repair import repair_table
from copula_core.copulas.user_generator import archimedean_copula
from copula_core.errors import InputError
from copula_core.inference import (
    cross_validate_copulas,
    dependence_matrix,
    fit_copula,
    gof_test,
    has_heavy_ties,
    margin_observations,
    pseudo_observations,
    rank_copulas,
)
from copula_core.margins import MARGIN_FAMILIES, Margin, fit_margin, make_margin, rank_margins
from copula_core.risk import aggregate, allocate, exact_cdf, exact_var, var_bounds, worst_case_copula
from copula_core.risk.attainable import attainable_correlation
from copula_core.risk.pearson import pearson_correlation
from copula_core.risk.reordering import reorder
from copula_core.risk.scenarios import simulate_scenarios
from copula_core.risk.square_root import square_root_var
from copula_core.study import (
    EstimationError,
    Stress,
    Study,
    allocate_study,
    estimation_error,
    example_study,
    fit_study,
    load_study,
    run_stresses,
    run_study,
    save_study,
    study_from_table,
)
from copula_core.study.calibration import calibrate_models
from copula_core.study.formula_review import review_formula
from copula_core.study.tau_curves import var_against_tau
from copula_core.tables import read_table
from copula_core.version import __version__

__all__ = [
    "COPULA_FAMILIES",
    "MARGIN_FAMILIES",
    "ClusterExecutor",
    "Copula",
    "EstimationError",
    "InputError",
    "Margin",
    "Stress",
    "Study",
    "__version__",
    "aggregate",
    "allocate",
    "allocate_study",
    "approximate_copula",
    "approximation_error",
    "archimedean_copula",
    "attainable_correlation",
    "calibrate_copula",
    "calibrate_models",
    "cross_validate_copulas",
    "dependence_matrix",
    "estimation_error",
    "exact_cdf",
    "exact_var",
    "example_study",
    "fit_copula",
    "fit_margin",
    "fit_study",
    "gof_test",
    "has_heavy_ties",
    "load_study",
    "make_copula",
    "make_margin",
    "margin_observations",
    "nearest_correlation",
    "pearson_correlation",
    "pseudo_observations",
    "rank_copulas",
    "rank_margins",
    "read_table",
    "reorder",
    "repair_table",
    "review_formula",
    "run_stresses",
    "run_study",
    "save_study",
    "simulate_scenarios",
    "square_root_var",
    "study_from_table",
    "var_against_tau",
    "var_bounds",
    "worst_case_copula",
]

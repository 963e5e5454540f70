"""Margins, copulas and the risk of a sum: the mathematics behind Copula Workbench."""

from copula_core.copulas import (
    COPULA_FAMILIES,
    Copula,
    calibrate_copula,
    make_copula,
    nearest_correlation,
)
from copula_core.errors import InputError
from copula_core.inference import (
    dependence_matrix,
    fit_copula,
    has_heavy_ties,
    margin_observations,
    pseudo_observations,
    rank_copulas,
)
from copula_core.margins import MARGIN_FAMILIES, Margin, fit_margin, make_margin, rank_margins
from copula_core.risk import aggregate, var_bounds, worst_case_copula
from copula_core.risk.scenarios import simulate_scenarios
from copula_core.study import (
    EstimationError,
    Study,
    estimation_error,
    example_study,
    fit_study,
    load_study,
    run_study,
    save_study,
    study_from_table,
)
from copula_core.tables import read_table
from copula_core.version import __version__

__all__ = [
    "COPULA_FAMILIES",
    "MARGIN_FAMILIES",
    "Copula",
    "EstimationError",
    "InputError",
    "Margin",
    "Study",
    "__version__",
    "aggregate",
    "calibrate_copula",
    "dependence_matrix",
    "estimation_error",
    "example_study",
    "fit_copula",
    "fit_margin",
    "fit_study",
    "has_heavy_ties",
    "load_study",
    "make_copula",
    "make_margin",
    "margin_observations",
    "nearest_correlation",
    "pseudo_observations",
    "rank_copulas",
    "rank_margins",
    "read_table",
    "run_study",
    "save_study",
    "simulate_scenarios",
    "study_from_table",
    "var_bounds",
    "worst_case_copula",
]

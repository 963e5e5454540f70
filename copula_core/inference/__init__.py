"""Ranks, dependence measures on data, and the estimation and selection of copulas."""

from copula_core.inference.cross_validation import CopulaScore, CrossValidation, cross_validate_copulas
from copula_core.inference.fitting import fit_copula
from copula_core.inference.gof.results import GofResult
from copula_core.inference.gof.testing import gof_test
from copula_core.inference.measures import dependence_matrix, tail_concentration
from copula_core.inference.observations import margin_observations, pseudo_observations
from copula_core.inference.pickands import empirical_pickands
from copula_core.inference.results import CopulaFit, CopulaRanking, Unsuitable
from copula_core.inference.selection import rank_copulas
from copula_core.inference.ties import has_heavy_ties

__all__ = [
    "CopulaFit",
    "CopulaRanking",
    "CopulaScore",
    "CrossValidation",
    "GofResult",
    "Unsuitable",
    "cross_validate_copulas",
    "dependence_matrix",
    "empirical_pickands",
    "fit_copula",
    "gof_test",
    "has_heavy_ties",
    "margin_observations",
    "pseudo_observations",
    "rank_copulas",
    "tail_concentration",
]

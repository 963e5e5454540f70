"""Rough processor seconds for fitting a copula and for testing its fit."""

from copula_core.copulas import COPULA_FAMILIES
from copula_core.cost import CostItem
from copula_core.formatting import count

# Likelihoods are taken on a sample of at most about so many values.
_MOST_VALUES = 1_200_000
_VALUE_SECONDS = 1e-6
_OVERHEAD_VALUES = 2000
# The effort of an estimator against that of a family with one parameter.
_EFFORT = {"composite": 40, "vine": 40, "nested": 10, "grouped_t": 20, "spline": 20, "radial": 40}
_SEVERAL_PARAMETERS = 4
# An estimator of a matrix or a vine works on every pair, so its effort per value doubles at so many risks.
_DOUBLING_RISKS = 100


def fit_seconds(family: str, rows: int, dim: int) -> float:
    kind = COPULA_FAMILIES[family]
    plain = 1 if len(kind.parameters()) <= 1 and (dim == 2 or kind.exchangeable) else _SEVERAL_PARAMETERS
    effort = _EFFORT.get(kind.estimator, plain) * (1 if kind.exchangeable else 1 + dim / _DOUBLING_RISKS)
    return effort * _VALUE_SECONDS * (_OVERHEAD_VALUES + min(rows * dim, _MOST_VALUES))


def bootstrap_cost(family: str, rows: int, dim: int, replicates: int) -> CostItem:
    """Every replicate is drawn and fitted anew."""
    return CostItem(
        f"the test of the {COPULA_FAMILIES[family].label} copula, with {count(replicates, 'replicate')} "
        f"of {count(rows, 'row')} and {count(dim, 'risk')}",
        replicates * fit_seconds(family, rows, dim),
        "Lower its replicates, or test a pair of risks.",
    )

"""Copulas at the ends of what a fit leaves open, found without fitting again."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from copula_core.copulas import COPULA_FAMILIES, Copula, make_copula
from copula_core.errors import InputError
from copula_core.parameters import Parameter
from copula_core.study.stages.estimation.reordering import Reordering
from copula_core.study.stages.links import unlinked
from copula_core.types import Array

Z = float(special.ndtri(0.975))
# With more rows, the changes would drown in the noise of the scenarios. They are scaled down afterwards.
_MOST_ROWS = 200
_PILOT_SCENARIOS = 500
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class FittedCopula:
    """A copula that was fitted to `rows` rows, with the parameters named in `given` held fixed."""

    copula: Copula
    rows: int
    given: tuple[str, ...] = ()

    @property
    def shrinkage(self) -> float:
        """What the changes in VaR under the copulas below have to be multiplied by."""
        return math.sqrt(min(_MOST_ROWS / self.rows, 1))

    def weaker_and_stronger(self, reordering: Reordering) -> list[Array]:
        """The totals at the ends of the 95% interval of the dependence's strength.

        For a Gauss copula of two risks, that is Fisher's interval of the correlation.
        """
        error = _strength_error(reordering.scores, reordering.weights)
        step = Z * error / math.sqrt(max(min(self.rows, _MOST_ROWS) - 3, 1))
        return [reordering.totals(math.exp(step)), reordering.totals(math.exp(-step))]

    def other_shapes(self, seed: int) -> Iterator[list[Copula]]:
        """For each parameter beyond the strength, such as df, the copulas at the ends of its 95% interval."""
        spec = self.copula.to_spec()
        base = unlinked(spec)
        family = COPULA_FAMILIES[base["family"]]
        scalars = family.with_scalar_keys(base)
        # A list that was given holds all its entries fixed.
        held = {*self.given, *family.with_scalar_keys({key: base[key] for key in self.given if key in base})}
        for parameter in family.parameters(make_copula(base).dim)[1:]:
            if parameter.name in scalars and parameter.name not in held and not parameter.integer:
                ends = _parameter_ends(make_copula(base), parameter, min(self.rows, _MOST_ROWS), seed)
                changed = [base | {parameter.name: end} for end in ends]
                yield [make_copula(each if base is spec else spec | {"base": each}) for each in changed]


def _strength_error(scores: Array, weights: Array) -> float:
    """The error, from one row, of the log factor on the scores' distances from their mean: the delta method.

    The statistic is the variance of that mean, as estimated from the scores' correlations.
    """
    scores = (scores - scores.mean(axis=1, keepdims=True)) / scores.std(axis=1, keepdims=True)
    common = weights @ scores
    loadings = scores @ common / len(common)
    influence = common**2 - (weights * loadings) @ scores**2
    slope = 2 * abs(common.var() - weights @ loadings**2)
    return float(influence.std() / slope) if slope > _NEGLIGIBLE else 0.0


def _parameter_ends(copula: Copula, parameter: Parameter, rows: int, seed: int) -> list[float]:
    """The values that a likelihood ratio test on `rows` rows would just tell from the estimate.

    They stay within the parameter's typical range. A copula without a density gets none.
    """
    if not copula.has_density:
        return []
    spec, u = copula.to_spec(), copula.sample(_PILOT_SCENARIOS, seed)
    estimate, own = COPULA_FAMILIES[copula.family].with_scalar_keys(spec)[parameter.name], copula.logpdf(u)

    def excess(value: float) -> float:
        try:
            ratios = make_copula(spec | {parameter.name: value}).logpdf(u) - own
        except InputError:  # The other parameters rule this value out.
            return Z
        return min(math.sqrt(rows) * float(ratios.std()), 2 * Z) - Z if np.isfinite(ratios).all() else Z

    low, high = parameter.typical
    limits = [limit for limit in (min(low, estimate), max(high, estimate)) if limit != estimate]
    return [
        limit if excess(limit) <= 0 else optimize.brentq(excess, estimate, limit, rtol=0.01)
        for limit in limits
    ]

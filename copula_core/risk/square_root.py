"""The square-root formula of Solvency II."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from copula_core.copulas import check_correlation
from copula_core.errors import InputError
from copula_core.margins import Margin, make_margin
from copula_core.risk.levels import check_levels
from copula_core.types import Spec


def square_root_var(margins: Sequence[Margin | Spec], correlation: ArrayLike, level: float) -> float:
    """The VaR of the sum by the formula Σμᵢ + √(Σ ρᵢⱼ (VaRᵢ − μᵢ)(VaRⱼ − μⱼ)); nan if a mean is not finite.

    It is exact for elliptical distributions at levels from 50% up, and an approximation otherwise.
    """
    risks = [make_margin(margin) for margin in margins]
    if not risks:
        raise InputError("The square-root formula needs at least one margin.")
    matrix = check_correlation(correlation, len(risks))
    [level] = check_levels([level])
    means = np.array([risk.mean() for risk in risks])
    if not np.isfinite(means).all():
        return math.nan
    capitals = np.array([float(risk.ppf(level)) for risk in risks]) - means
    # A singular matrix can round the sum to just below 0.
    return float(means.sum() + math.sqrt(max(capitals @ matrix @ capitals, 0.0)))

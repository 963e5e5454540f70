"""Power-law tails: Pareto, Lomax and the generalised Pareto family."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np

from copula_core.checkpoints import paced
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.margins.base import Margin, exp_or_inf, positive, real
from copula_core.margins.generalised_log import generalised_exp, generalised_log
from copula_core.numerics.blocks import blocks
from copula_core.numerics.optimisers.brent import minimise_on_grid
from copula_core.types import Array

_ALPHA = positive("alpha", "α", (0.8, 10), 2.5)


def _excess_estimate(x: Array, lowest_xi: float, highest_xi: float, label: str) -> tuple[float, float]:
    """Maximum-likelihood xi and scale of a generalised Pareto sample that starts at zero.

    Given the ratio xi/scale, the best xi has a closed form, so the search is over that ratio alone.
    """
    zeros = np.count_nonzero(x == 0)
    if zeros * highest_xi >= len(x) - zeros:
        raise InputError(
            f"{local(zeros / len(x)):.0%} of the values sit on the lower end of the {label} distribution, and its "
            "fit would collapse onto them. Use the empirical margin."
        )
    z = x / x[-1]

    def profile(log_growth: float) -> tuple[float, float, float]:
        ratio = math.expm1(log_growth) or 1e-12
        mean_log = sum(float(np.log1p(ratio * block).sum()) for block in paced(blocks(z))) / len(z)
        xi = min(max(mean_log, lowest_xi), highest_xi)
        return math.log(xi / ratio) + (1 + 1 / xi) * mean_log, xi, xi / ratio

    grid = np.geomspace(1e-3, min(10 - math.log(z[zeros]), 700), 40)
    if lowest_xi < 0:
        grid = np.concatenate([-np.geomspace(25, 1e-3, 25), grid])
    _, xi, scale = profile(minimise_on_grid(lambda point: profile(point)[0], grid))
    return xi, scale * float(x[-1])


class _ExponentialTransform(Margin):
    """start + spread · (exp(xi E) − 1)/xi for a standard exponential E."""

    has_quick_quantiles = True

    def _as_generalised_pareto(self) -> tuple[float, float, float]:
        """xi, start and spread."""
        raise NotImplementedError

    def mean(self) -> float:
        xi, start, spread = self._as_generalised_pareto()
        return start + spread / (1 - xi) if xi < 1 else math.inf

    def variance(self) -> float:
        xi, _, spread = self._as_generalised_pareto()
        return spread * spread / ((1 - xi) * (1 - xi) * (1 - 2 * xi)) if xi < 0.5 else math.inf

    def support(self) -> tuple[float, float]:
        xi, start, spread = self._as_generalised_pareto()
        return start, (start - spread / xi if xi < 0 else math.inf)

    def _to_standard(self, x: Array) -> Array:
        xi, start, spread = self._as_generalised_pareto()
        return generalised_log((x - start) / spread, xi)

    def _from_standard(self, y: Array) -> Array:
        xi, start, spread = self._as_generalised_pareto()
        return start + spread * generalised_exp(y, xi)

    def _cdf(self, x: Array) -> Array:
        return -np.expm1(-self._to_standard(x))

    def _sf(self, x: Array) -> Array:
        return np.exp(-self._to_standard(x))

    def _logpdf(self, x: Array) -> Array:
        xi, _, spread = self._as_generalised_pareto()
        power = np.zeros_like(x) if xi == -1 else (1 + xi) * self._to_standard(x)
        return -power - math.log(spread)

    def _ppf(self, p: Array) -> Array:
        return self._from_standard(-np.log1p(-p))

    def _isf(self, q: Array) -> Array:
        return self._from_standard(-np.log(q))

    def _shortfall(self, level: float) -> float:
        xi, _, spread = self._as_generalised_pareto()
        return float(self.ppf(level)) + spread * (1 - level) ** -xi / (1 - xi)


class Pareto(_ExponentialTransform):
    """Survival function (scale/x)^alpha for x ≥ scale."""

    family = "pareto"
    label = "Pareto"
    parameters = (_ALPHA, positive("scale", "scale"))
    _domain = "positive"
    _support_ends = ("scale",)
    _linear_in_logs = True
    alpha: float
    scale: float

    def tail_index(self) -> float:
        return self.alpha

    def _as_generalised_pareto(self) -> tuple[float, float, float]:
        return 1 / self.alpha, self.scale, self.scale / self.alpha

    @classmethod
    def _likelihood_estimate(cls, x: Array) -> dict[str, float]:
        return {"alpha": float(1 / np.log(x / x[0]).mean()), "scale": float(x[0])}

    @classmethod
    def _from_log_line(cls, intercept: float, slope: float) -> Self:
        return cls(alpha=1 / slope, scale=exp_or_inf(intercept))


class Lomax(_ExponentialTransform):
    """Survival function (1 + x/scale)^−alpha."""

    family = "lomax"
    label = "Lomax"
    parameters = (_ALPHA, positive("scale", "scale"))
    _scale = "scale"
    _domain = "non-negative"
    _search_ranges: ClassVar[Mapping[str, tuple[float, float]]] = {"alpha": (0.2, 200)}
    alpha: float
    scale: float

    def tail_index(self) -> float:
        return self.alpha

    def _as_generalised_pareto(self) -> tuple[float, float, float]:
        return 1 / self.alpha, 0.0, self.scale / self.alpha

    @classmethod
    def _likelihood_estimate(cls, x: Array) -> dict[str, float]:
        low, high = cls._search_ranges["alpha"]
        xi, spread = _excess_estimate(x, 1 / high, 1 / low, cls.label)
        return {"alpha": 1 / xi, "scale": spread / xi}


class GeneralisedPareto(_ExponentialTransform):
    """Survival function (1 + xi (x − loc)/scale)^(−1/xi) for x ≥ loc; xi > 0 is heavy-tailed."""

    family = "gpd"
    label = "Generalised Pareto"
    parameters = (real("xi", "ξ", (-0.5, 1.2), 0.2), real("loc", "location"), positive("scale", "scale"))
    fit_options = ("loc",)
    _location, _scale = "loc", "scale"
    _location_is_given = True
    # From xi = −1 down, the likelihood is greatest with the upper end on the largest observation.
    _search_ranges: ClassVar[Mapping[str, tuple[float, float]]] = {"xi": (-0.9, 5)}
    xi: float
    loc: float
    scale: float

    def tail_index(self) -> float:
        return 1 / self.xi if self.xi > 0 else math.inf

    def tail_scale(self) -> float:
        return self.scale if self.xi == 0 else super().tail_scale()

    def fit_arguments(self) -> dict[str, Any]:
        return {"family": self.family, "loc": self.loc}

    def _as_generalised_pareto(self) -> tuple[float, float, float]:
        return self.xi, self.loc, self.scale

    def _is_regular(self) -> bool:
        return self.xi > -0.5

    @classmethod
    def _likelihood_estimate(cls, x: Array) -> dict[str, float]:
        xi, scale = _excess_estimate(x, *cls._search_ranges["xi"], cls.label)
        return {"xi": xi, "loc": 0.0, "scale": scale}

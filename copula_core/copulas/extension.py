"""What the families share that add a parameter or two to a classical one: BB1, BB6, BB7, BB8 and Tawn."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

import numpy as np

from copula_core.caching import cached_property
from copula_core.copulas.base import Copula
from copula_core.numerics.quantile_search import newton_quantiles
from copula_core.numerics.unit_interval import inside
from copula_core.types import Array

# The shape of a dependence that gains less log-likelihood than this over independence cannot be told.
CLEAR_DEPENDENCE = 10.0


class SpecialCase(NamedTuple):
    """The simpler `family` that a copula is at these `values`. An infinite one stands for a limit."""

    family: str
    values: Mapping[str, float]


class Extension(Copula):
    """A family with positive dependence and a smooth density, which holds simpler ones at the ends of its range."""

    estimator = "extension"
    ranking_tier = 1
    max_ranked_dim = 2
    min_ranked_rows = 50

    special_cases: ClassVar[tuple[SpecialCase, ...]]
    """The simplest first. One of them must leave the first parameter free and reach every positive tau."""

    follows_noise: ClassVar[bool] = False
    """Whether it can lay a ridge through a few rows, so that a fit short of `CLEAR_DEPENDENCE` means nothing."""

    strength_factor: ClassVar[str | None] = None
    """A parameter up to 1 that multiplies the effect of the first. A fit then searches their product."""

    @classmethod
    @abstractmethod
    def starts(cls, tau: float) -> list[dict[str, float]]:
        """Values with roughly this positive Kendall's tau. A fit climbs from the likeliest."""

    @abstractmethod
    def _log_conditional_and_density(self, log_u: Array, log_v: Array) -> tuple[Array, Array]:
        """log P(V ≤ v | U = u) and the log-density of a pair, which share most of their work."""

    def _logpdf_from_logs(self, log_u: Array) -> Array:
        if self.dim > 2:
            return super()._logpdf_from_logs(log_u)
        return self._log_conditional_and_density(log_u[:, 0], log_u[:, 1])[1]

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        return np.exp(self._log_conditional_and_density(np.log(u), np.log(v))[0])

    @cached_property
    def _correlation(self) -> float:
        return math.sin(math.pi / 2 * self._kendall_tau())

    def _conditional_ppf(self, u: Array, level: Array) -> Array:
        log_u, rho = np.log(u), self._correlation
        # The Gaussian copula's quantile, with logits for normal scores.
        start = rho * (log_u - np.log1p(-u)) + math.sqrt(1 - rho**2) * (np.log(level) - np.log1p(-level))
        v = newton_quantiles(
            lambda log_v, rows: self._log_conditional_and_density(log_u[rows], log_v), level, start
        )
        if (missed := np.isnan(v)).any():
            v[missed] = super()._conditional_ppf(u[missed], level[missed])
        return inside(v)

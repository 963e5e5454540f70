"""The t copula."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import betaln, gammaincinv, gammaln, stdtr

from copula_core.checkpoints import paced
from copula_core.copulas.base import Corner
from copula_core.copulas.elliptical.correlated import NormalMixture
from copula_core.copulas.elliptical.latent import ScaledNormalLatent, scale_mixture_sampler
from copula_core.copulas.elliptical.measures import polar_spearman_rho, tail_coefficient
from copula_core.copulas.latent.sampler import LatentSampler
from copula_core.copulas.latent.variables import symmetric_levels
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.numerics.quantiles import gamma_log_quantile
from copula_core.numerics.student import LARGEST_SCORE, t_quantile
from copula_core.numerics.variates import chi_square
from copula_core.parameters import Parameter
from copula_core.types import Array

# With fewer degrees of freedom, ordinary probabilities have scores beyond that.
LEAST_DF = 0.2


@dataclass(frozen=True)
class StudentLatent(ScaledNormalLatent):
    """A t score."""

    df: float

    def levels(self, x: Array) -> tuple[Array, Array]:
        return symmetric_levels(x, stdtr(self.df, -np.abs(x)))

    def ends(self, tail: float) -> tuple[float, float]:
        low = float(np.arcsinh(t_quantile(self.df, np.array([tail]))[0]))
        return low, -low

    def log_scale(self, u: Array) -> Array:
        return (np.log(self.df / 2) - gamma_log_quantile(self.df / 2, u)) / 2


class StudentT(NormalMixture):
    """The copula of the multivariate t distribution with `df` degrees of freedom, whole or not."""

    family = "t"
    label = "Student t"
    summary = "Symmetric dependence with joint extremes in both tails, more so the lower df is."
    estimator = "normal_or_t"

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        df = Parameter("df", "df", (1.0, 30.0), 4.0, low=LEAST_DF, includes_low=True)
        return (*super().parameters(dim), df)

    @property
    def df(self) -> float:
        return self._values["df"]

    def _scores(self, u: Array) -> Array:
        # Quantiles cost far more than a sort, and both ranks and grids repeat their values.
        distinct, position = np.unique(u.T, return_inverse=True)
        return t_quantile(self.df, distinct)[position].reshape(u.T.shape).T

    def _levels(self, x: Array) -> Array:
        return stdtr(self.df, x)

    def _radial_sf(self, q: Array) -> Array:
        return np.exp(-self.df / 2 * np.log1p(q / self.df))

    def _divisor_ppf(self, level: Array) -> Array:
        return np.sqrt(2 * gammaincinv(self.df / 2, level) / self.df)

    def _scale_given(self, score: Array, rng: np.random.Generator) -> Array:
        return np.sqrt((self.df + score**2) / chi_square(self.df + 1, len(score), rng))

    @lru_cache(maxsize=8)  # noqa: B019  (equal copulas share a sampler)
    def _own_latent_sampler(self) -> LatentSampler:
        return scale_mixture_sampler(self.corr, [StudentLatent(self.df)] * self.dim)

    def _logpdf(self, u: Array) -> Array:
        df, dim, x = self.df, self.dim, self._scores(u)
        if (x <= -LARGEST_SCORE).any():
            raise InputError(
                f"{self.describe()}: u = {local(u.min()):.3g} is too close to 0 to compute a density."
            )
        form, half_log_determinant = self._quadratic_form(x)
        # Ratios of gamma functions are taken as beta functions, which stay precise for a large df.
        constant = gammaln(dim / 2) - betaln(df / 2, dim / 2) - dim * (gammaln(0.5) - betaln(df / 2, 0.5))
        margins = (df + 1) / 2 * np.log1p(x**2 / df).sum(axis=1)
        return constant - half_log_determinant - (df + dim) / 2 * np.log1p(form / df) + margins

    def _rosenblatt(self, u: Array) -> Array:
        # Given k free innovations, the next is a t with df + k, scaled by their sum of squares.
        innovations = self._innovations(self._scores(u))
        free = np.diag(self._triangular)[:-1] > 0
        dfs = self.df + np.cumsum(free)
        squares = self.df + np.cumsum(innovations[:, :-1] ** 2 * free, axis=1)
        levels = u.copy(order="F")
        levels[:, 1:] = stdtr(dfs, innovations[:, 1:] * np.sqrt(dfs / squares))
        return self._with_steps(levels, innovations)

    def _inverse_rosenblatt(self, levels: Array) -> Array:
        innovations = np.zeros((self.dim, len(levels)))
        squares = np.full(len(levels), self.df)
        for known, k in paced(enumerate(np.flatnonzero(np.diag(self._triangular)))):
            df = self.df + known
            score = t_quantile(df, levels[:, k]) * np.sqrt(squares / df)
            innovations[k] = np.clip(score, -1e150, 1e150)
            squares += innovations[k] ** 2
        return stdtr(self.df, self._triangular @ innovations).T

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        x = self._normal_sample(n, rng)
        x *= np.sqrt(self.df / chi_square(self.df, n, rng))
        return stdtr(self.df, x, out=x).T

    def _spearman_rho(self) -> float:
        def radii(tails: Array) -> Array:
            return np.sqrt(self.df * np.expm1(-2 / self.df * np.log(tails)))

        return polar_spearman_rho(self._rho, radii, lambda scores: stdtr(self.df, scores))

    def _tail_dependence(self) -> tuple[float, float]:
        return self._tails(self._rho)

    def _opposite_tail_dependence(self) -> tuple[float, float]:
        return self._tails(-self._rho)

    def _tails(self, rho: float) -> tuple[float, float]:
        coefficient = tail_coefficient(self.df, rho)
        return coefficient, coefficient

    def _tail_shape(self, corner: Corner, x: float, y: float, coefficient: float) -> float:
        rho, df = self._rho * (1 if corner[0] == corner[1] else -1), self.df
        sides = np.array([x, y])
        scores = (rho - (sides / sides[::-1]) ** (1 / df)) * math.sqrt((df + 1) / (1 - rho**2))
        return float(sides @ stdtr(df + 1, scores))

"""What elliptical copulas share, and the Gaussian and t copulas among them."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular

from copula_core.arrays import submatrix
from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.copulas.base import Copula, Corner
from copula_core.copulas.comonotone import Comonotone
from copula_core.copulas.conditioning import Condition, ConditionalSampler
from copula_core.copulas.correlation import SINGULAR, check_correlation, principal_factor, triangular_factor
from copula_core.copulas.elliptical.cdf import bivariate_cdf, normal_mixture_cdf, sobol_levels
from copula_core.copulas.elliptical.strengthening import raised_matrix
from copula_core.errors import InputError
from copula_core.formatting import local, localised
from copula_core.parameters import Parameter
from copula_core.types import Array, Positions, Spec

# With more distinct correlations than this, a measure is interpolated between that many exact values.
MAX_EXACT_PAIRS = 200
# With so many risks, the product with the matrix costs as much as the rest of a scenario.
_DOUBLING_DIM = 1000


class Correlated(Copula):
    """Takes one correlation `rho` for all pairs, or the matrix `corr`, whose size is the default `dim`."""

    exchangeable = False
    has_integrated_cdf = True

    def __init__(self, dim: int | None = None, corr: ArrayLike | None = None, **values: Any) -> None:
        if corr is not None and "rho" in values:
            raise InputError(f"{self.label} copula: give either rho or corr, not both.")
        if corr is None and not values.keys() - {p.name for p in self.parameters()[1:]}:
            raise InputError(f"{self.label} copula: give the correlation rho or the matrix corr.")
        dim = None if dim is None else self.check_dim(dim)
        self._matrix = None if corr is None else check_correlation(corr, dim)
        if self._matrix is None:
            super().__init__(dim or 2, **values)
        else:
            # The matrix takes the place of rho, which is only passed to complete the check of the rest.
            super().__init__(len(self._matrix), rho=0.0, **values)
            del self._values["rho"]

    def spec_for_risks(self, positions: Positions) -> Spec | None:
        spec: Spec = self.to_spec() | {"dim": len(positions)}
        if "corr" not in spec:
            return spec
        matrix = submatrix(spec["corr"], positions)
        return None if matrix is None else spec | {"corr": matrix}

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        low = -1 / (dim - 1)
        return (
            Parameter("rho", "ρ", (0.95 * low, 0.95), 0.5, low, 1.0, includes_low=True, includes_high=True),
        )

    @classmethod
    def supports_dim(cls, dim: int) -> bool:
        return dim >= 2

    @classmethod
    def rotations(cls, dim: int = 2) -> tuple[int, ...]:
        return (0,)

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        specs = super().example_specs(dim)
        lags = np.abs(np.subtract.outer(np.arange(dim), np.arange(dim)))
        others = {key: value for key, value in specs[0].items() if key != "rho"}
        return [*specs, others | {"corr": ((-0.6) ** lags).tolist()}]

    @property
    def scenario_cost(self) -> float:
        return self.dim * (1 + self.dim / _DOUBLING_DIM)

    @cached_property
    def corr(self) -> Array:
        """The correlation matrix, read-only."""
        matrix = np.empty((self.dim, self.dim))
        matrix[:] = self._values["rho"] if self._matrix is None else self._matrix
        np.fill_diagonal(matrix, 1)
        matrix.flags.writeable = False
        return matrix

    @cached_property
    def has_density(self) -> bool:
        smallest = 1 - abs(self._rho) if self.dim == 2 else np.linalg.eigvalsh(self.corr)[0]
        return bool(smallest > SINGULAR)

    @property
    def notes(self) -> tuple[str, ...]:
        notes = []
        if not self.has_density:
            notes.append("The correlation matrix is singular: the copula can be sampled but has no density.")
        if self.dim > 2:
            notes.append(
                localised(
                    "Above dimension 2 the cdf is a seeded numerical integral, accurate to about 0.001."
                )
            )
        return tuple(notes)

    @property
    def is_doubly_symmetric(self) -> bool:
        return self.dim == 2

    def with_matrix(self, corr: Array) -> Self:
        """The same family and further parameters, with another correlation matrix of any size."""
        kept = {key: value for key, value in self._settings().items() if key not in ("rho", "corr")}
        return type(self)(corr=corr, **kept)

    def with_higher_tau(self, increase: float) -> tuple[Copula, str]:
        corr, how = raised_matrix(self.corr, increase)
        return Comonotone(self.dim) if corr.min() == 1 else self.with_matrix(corr), how

    # What a family gives. Scores are the quantiles of its univariate margin.

    @abstractmethod
    def _scores(self, u: Array) -> Array: ...

    # Shared machinery

    @property
    def _rho(self) -> float:
        return float(self.corr[0, 1])

    @cached_property
    def _triangular(self) -> Array:
        return triangular_factor(self.corr)

    @cached_property
    def _sampling_factor(self) -> Array:
        return self._triangular if self.has_density else principal_factor(self.corr)

    def _normal_sample(self, n: int, rng: np.random.Generator) -> Array:
        """Correlated normals, one row per coordinate."""
        return self._sampling_factor @ rng.standard_normal((self.dim, n))

    def _quadratic_form(self, x: Array) -> tuple[Array, float]:
        """xᵀ corr⁻¹ x for each row, and half the log-determinant."""
        if self.dim == 2:
            variance = (1 - self._rho) * (1 + self._rho)
            return x[:, 0] ** 2 + (x[:, 1] - self._rho * x[:, 0]) ** 2 / variance, np.log(variance) / 2
        return (self._innovations(x) ** 2).sum(axis=1), np.log(np.diag(self._triangular)).sum()

    def _innovations(self, x: Array) -> Array:
        """The uncorrelated z with x = Lz. A coordinate that earlier ones determine gets its residual."""
        factor = self._triangular + np.diag(np.diag(self._triangular) == 0)
        return solve_triangular(factor, x.T, lower=True, check_finite=False).T

    def _with_steps(self, levels: Array, innovations: Array) -> Array:
        """Rosenblatt levels, with a step from 0 to 1 where earlier coordinates leave no freedom."""
        fixed = np.diag(self._triangular) == 0
        levels[:, fixed] = innovations[:, fixed] >= 0
        return levels

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        return self._rosenblatt(np.array([u, v]).T)[:, 1]

    def _is_radially_symmetric(self) -> bool:
        return True

    def _settings(self) -> Spec:
        return self.values if self._matrix is None else {"corr": self._matrix.tolist()} | self.values

    def _described_settings(self) -> list[str]:
        if self._matrix is None:
            return super()._described_settings()
        matrix = (
            f"ρ = {local(self._rho):.4g}" if self.dim == 2 else f"{self.dim} × {self.dim} correlation matrix"
        )
        return [matrix, *super()._described_settings()]

    def _bivariate(self, rho: float) -> Copula:
        values: Spec = self.values | {"rho": float(rho)}
        return type(self)(**values)

    def _pair(self, i: int, j: int) -> Copula:
        return self._bivariate(self.corr[i, j])

    def _corner_square(self, i: int, j: int, corner: Corner, side: float) -> float:
        rho = self.corr[i, j] if corner[0] == corner[1] else -self.corr[i, j]
        return float(self._bivariate(rho).cdf([side, side])[0])

    def _by_pair(self, measure: Callable[[Copula], float]) -> Array:
        distinct, position = np.unique(self.corr, return_inverse=True)

        def exact(correlations: Array) -> Array:
            return np.array([measure(self._bivariate(rho)) for rho in correlations])

        if len(distinct) <= MAX_EXACT_PAIRS:
            values = exact(distinct)
        else:
            # Every measure rises smoothly with the angle asin ρ.
            angles = np.arcsin(distinct)
            curve = np.polynomial.Chebyshev.interpolate(
                lambda angle: exact(np.sin(angle)), MAX_EXACT_PAIRS - 1, domain=angles[[0, -2]]
            )
            values = np.append(np.clip(curve(angles[:-1]), *exact(distinct[[0, -2]])), 1.0)
        matrix = values[position].reshape(self.dim, self.dim)
        np.fill_diagonal(matrix, 1)
        return matrix

    def _plain_rotation(self, rotation: int) -> Copula:
        return self if rotation == 180 else self.with_matrix(self.corr * np.array([[1, -1], [-1, 1]]))

    def _is_order_free(self) -> bool:
        return self.dim == 2 or self._matrix is None

    def _reordered(self, order: list[int]) -> Copula:
        return self if self._is_order_free() else self.with_matrix(self.corr[np.ix_(order, order)])


class EllipticalBase(Correlated):
    """A family whose scores have elliptical contours."""

    @abstractmethod
    def _radial_sf(self, q: Array) -> Array:
        """In dimension 2, the chance that the squared radius exceeds q."""

    @abstractmethod
    def _orthant(self) -> Callable[[Array, Array], float]:
        """A function of x and corr: the chance that three or more scores stay below x."""

    def _cdf(self, u: Array) -> Array:
        x = self._scores(u)
        if self.dim == 2:
            return bivariate_cdf(u, x, self._rho, self._radial_sf)
        result, orthant = np.empty(len(u)), self._orthant()
        for row, point in paced(enumerate(u)):
            active = np.flatnonzero(point < 1)
            if len(active) == 2:
                result[row] = self.pair(*active).cdf(point[active])[0]
            else:
                result[row] = orthant(x[row, active], self.corr[np.ix_(active, active)])
        return result

    def _kendall_tau(self) -> float:
        return float(2 / np.pi * np.arcsin(self._rho))


class NormalMixture(EllipticalBase):
    """A correlated normal vector, divided by a common factor."""

    uncorrelated_is_independent: ClassVar[bool] = False

    @abstractmethod
    def _divisor_ppf(self, level: Array) -> Array:
        """The quantiles of the common factor."""

    @abstractmethod
    def _levels(self, x: Array) -> Array:
        """The inverse of `_scores`."""

    @abstractmethod
    def _scale_given(self, score: Array, rng: np.random.Generator) -> Array:
        """Draws of one over the common factor, given the score of one coordinate."""

    def conditioned(self, condition: Condition) -> ConditionalSampler:
        slopes = self.corr[:, [condition.index]]

        @np.errstate(all="ignore")
        def sample(n: int, rng: np.random.Generator) -> Array:
            score = self._scores(condition.draw(n, rng))
            normals = self._normal_sample(n, rng)
            residuals = normals - slopes * normals[condition.index]
            return self._levels(slopes * score + self._scale_given(score, rng) * residuals).T

        return ConditionalSampler(sample)

    def _with_coordinates(self, indices: list[int], signs: Array) -> Copula | None:
        if not (signs.all() or self.uncorrelated_is_independent):
            return None
        corr = self.corr[np.ix_(indices, indices)] * np.outer(signs, signs)
        np.fill_diagonal(corr, 1)
        return self.with_matrix(corr)

    def _orthant(self) -> Callable[[Array, Array], float]:
        levels = sobol_levels(self.dim + 1)
        divisors = self._divisor_ppf(levels[0])
        return lambda x, corr: normal_mixture_cdf(x, corr, divisors, levels[1:])

    def _log_leading_density(self, u: Array, count: int) -> Array:
        return self.with_matrix(self.corr[:count, :count]).logpdf(u[:, :count])

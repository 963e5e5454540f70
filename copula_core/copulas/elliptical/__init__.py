"""The elliptical copula of any radial law."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from copula_core.checkpoints import paced
from copula_core.copulas import checks
from copula_core.copulas.base import Copula
from copula_core.copulas.correlation import principal_factor
from copula_core.copulas.elliptical.cdf import SOBOL_POINTS, sobol_levels
from copula_core.copulas.elliptical.correlated import EllipticalBase
from copula_core.copulas.elliptical.measures import polar_spearman_rho, tail_coefficient
from copula_core.copulas.elliptical.radial import spherical
from copula_core.errors import InputError
from copula_core.formatting import local, localised
from copula_core.margins import Margin, make_margin
from copula_core.numerics.unit_interval import invert_cdfs
from copula_core.types import Array, Positions, Spec

_NOTABLE_ERROR = 1e-6
_MOST_RADIAL_DIM = 10_000


class Elliptical(EllipticalBase):
    """The copula of R·A·S: R follows the margin `radial`, AAᵀ is the correlation matrix, S a random direction.

    S has `radial_dim` coordinates, by default `dim`. With more, this is the copula of the first `dim` of them:
    the pairs of an elliptical copula do not have the radial law of the whole.
    """

    family = "elliptical"
    label = "Elliptical"
    summary = "Symmetric dependence, with joint extremes in both tails if the radial law has a power tail."
    standalone = False
    estimator = "radial"

    def __init__(self, radial: Spec | Margin | None = None, radial_dim: Any = None, **keys: Any) -> None:
        super().__init__(**keys)
        self.radial = _checked_radial(radial)
        self.radial_dim = checks.whole_number(
            self.dim if radial_dim is None else radial_dim, "Elliptical copula: radial_dim", self.dim
        )
        if self.radial_dim > _MOST_RADIAL_DIM:
            raise InputError(f"Elliptical copula: radial_dim must be at most {local(_MOST_RADIAL_DIM):,}.")
        self._law = spherical(self.radial, self.radial_dim)

    def spec_for_risks(self, positions: Positions) -> Spec | None:
        # The pairs would change with the dimension of the radius.
        moved = super().spec_for_risks(positions)
        return moved and moved | {"radial_dim": self.radial_dim}

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        _, common, matrix = super().example_specs(dim)
        return [
            matrix | {"radial": {"family": "lomax", "alpha": 3.0, "scale": 1.0}},
            common | {"radial": {"family": "weibull", "shape": 3.0, "scale": 1.0}},
        ]

    @property
    def notes(self) -> tuple[str, ...]:
        notes = list(super().notes)
        low, high = self.radial.support()
        if self.dim == 2 and (low > 0 or high < np.inf or hasattr(self.radial, "threshold")):
            notes.append(
                localised("The radial density has an edge, so the cdf is accurate to about 0.0001 only.")
            )
        if (error := self._law.coordinate.error) > _NOTABLE_ERROR:
            notes.append(f"The margin of this radial law is tabulated to a relative {local(error):.1g} only.")
        return tuple(notes)

    def _settings(self) -> Spec:
        wider = {"radial_dim": self.radial_dim} if self.radial_dim != self.dim else {}
        return super()._settings() | {"radial": self.radial.to_spec()} | wider

    def _described_settings(self) -> list[str]:
        wider = f" in dimension {self.radial_dim}" if self.radial_dim != self.dim else ""
        return [*super()._described_settings(), f"radius {self.radial.describe()}{wider}"]

    def _bivariate(self, rho: float) -> Copula:
        return Elliptical(self.radial, self.radial_dim, rho=float(rho))

    def _scores(self, u: Array) -> Array:
        return np.copysign(self._law.coordinate.isf(2 * np.minimum(u, 1 - u)), u - 0.5)

    def _levels(self, x: Array) -> Array:
        tail = self._law.coordinate.sf(np.abs(x)) / 2
        return np.where(x < 0, tail, 1 - tail)

    def _radial_sf(self, q: Array) -> Array:
        return self._law.plane_sf(np.sqrt(q))

    def _orthant(self) -> Callable[[Array, Array], float]:
        # Near the centre the integrand is almost a step, which takes more points than a smooth one.
        normals = ndtri(sobol_levels(self.radial_dim, 4 * SOBOL_POINTS))
        return partial(self._average_over, normals / np.linalg.norm(normals, axis=0))

    def _average_over(self, sphere: Array, x: Array, corr: Array) -> float:
        # Along each direction, the radii that stay below x form an interval.
        directions = principal_factor(corr) @ sphere[: len(x)]
        reach = x[:, None] / directions
        shortest = np.where(directions < 0, reach, 0).max(axis=0)
        longest = np.where(directions >= 0, reach, np.inf).min(axis=0)
        return float(np.maximum(self._law.sf(shortest) - self._law.sf(longest), 0).mean())

    def _logpdf(self, u: Array) -> Array:
        x = self._scores(u)
        form, half_log_determinant = self._quadratic_form(x)
        margins = (self._law.coordinate.logpdf(np.abs(x)) - np.log(2)).sum(axis=1)
        return self._law.log_density(np.sqrt(form), self.dim) - half_log_determinant - margins

    def _next_level(self, earlier: Array, innovation: Array) -> Array:
        """The conditional cdf of an innovation, given the earlier free ones as columns."""
        length = np.linalg.norm(earlier, axis=1)
        tail = self._law.next_sf(length, earlier.shape[1], np.abs(innovation))
        return np.where(innovation < 0, tail, 1 - tail)

    def _rosenblatt(self, u: Array) -> Array:
        innovations, levels = self._innovations(self._scores(u)), u.copy(order="F")
        free = np.flatnonzero(np.diag(self._triangular))
        for known, k in paced(enumerate(free[1:], 1)):
            levels[:, k] = self._next_level(innovations[:, free[:known]], innovations[:, k])
        return self._with_steps(levels, innovations)

    def _inverse_rosenblatt(self, levels: Array) -> Array:
        innovations = np.zeros_like(levels)
        innovations[:, 0] = self._scores(levels[:, 0])
        free = np.flatnonzero(np.diag(self._triangular))
        for known, k in paced(enumerate(free[1:], 1)):
            earlier = innovations[:, free[:known]]

            def conditional(v: Array, rows: Any, earlier: Array = earlier) -> Array:
                return self._next_level(earlier[rows], self._scores(v))

            innovations[:, k] = self._scores(invert_cdfs(conditional, levels[:, k]))
        return self._levels(innovations @ self._triangular.T)

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        factor = self._sampling_factor
        normals = rng.standard_normal((self.dim, n))
        squares = (normals**2).sum(axis=0)
        if unseen := self.radial_dim - len(normals):
            squares += rng.chisquare(unseen, n)
        return self._levels(factor @ normals * (self._law.sample_radius(n, rng) / np.sqrt(squares))).T

    def _spearman_rho(self) -> float:
        return polar_spearman_rho(self._rho, lambda tails: self._law.plane_isf(tails), self._levels)

    def _tail_dependence(self) -> tuple[float, float]:
        return self._tails(self._rho)

    def _opposite_tail_dependence(self) -> tuple[float, float]:
        return self._tails(-self._rho)

    def _tails(self, rho: float) -> tuple[float, float]:
        # Only the tail index counts (Hult and Lindskog 2002), so the t copula's formula serves.
        index = self.radial.tail_index()
        coefficient = tail_coefficient(index, rho) if np.isfinite(index) else float(rho == 1)
        return coefficient, coefficient


def _checked_radial(spec: Spec | Margin | None) -> Margin:
    if spec is None:
        raise InputError(
            "Elliptical copula: radial is missing. Give the law of the radius, such as "
            '{"family": "weibull", "shape": 2, "scale": 1}.'
        )
    radial = make_margin(spec)
    if radial.support()[0] < 0:
        problem = "takes negative values, which a radius cannot"
    elif radial.cdf(0) > 0:
        problem = "can be exactly 0, which ties the margins and leaves the copula undefined"
    elif radial.has_atoms:
        problem = "puts probability on single values, which is not supported"
    else:
        return radial
    raise InputError(
        f"Elliptical copula: the radial law {radial.describe()} {problem}. "
        "Choose a continuous positive law, such as Weibull, gamma, lognormal or Lomax."
    )

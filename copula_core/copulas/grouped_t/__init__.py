"""The grouped t copula."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular
from scipy.optimize import brentq
from scipy.special import betaln, gammainc, stdtr

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.copulas.base import Copula, Corner
from copula_core.copulas.conditioning import Condition, ConditionalSampler
from copula_core.copulas.constructions.corners import corner_tail
from copula_core.copulas.elliptical.cdf import normal_mixture_cdf, sobol_levels
from copula_core.copulas.elliptical.correlated import Correlated
from copula_core.copulas.elliptical.latent import scale_mixture_sampler
from copula_core.copulas.grouped_t import measures
from copula_core.copulas.grouped_t.integrals import FINEST_LEVEL, SharedUniform
from copula_core.copulas.grouped_t.pair_cdf import pair_cdf
from copula_core.copulas.latent.sampler import LatentSampler
from copula_core.copulas.student_t import LEAST_DF, StudentLatent, StudentT
from copula_core.errors import InputError
from copula_core.formatting import local, localised
from copula_core.numerics.student import LARGEST_SCORE, t_quantile
from copula_core.numerics.unit_interval import inside, invert_cdfs
from copula_core.numerics.variates import chi_square
from copula_core.parameters import Parameter
from copula_core.types import Array, Positions, Spec

_DF = Parameter("df", "df", (1.0, 30.0), 4.0, LEAST_DF, 1e6, includes_low=True, includes_high=True)
_EXAMPLE_DFS = (3.0, 8.0, 3.0, 5.0, 1.5)
# With an eigenvalue below this, the finest rule no longer resolves the density.
_NEARLY_SINGULAR = 1e-5
_LEVEL_IF_SINGULAR = 3
_MOST_DESCRIBED = 6


class GroupedT(Correlated):
    """Correlated normals, each divided by √(χ²/df) for its own df, all taken at one shared uniform.

    `df` lists a value per risk. The scalar parameters `df1`, `df2`, … each replace one of them.
    """

    family = "grouped_t"
    label = "Grouped t"
    summary = (
        "A t copula in which each risk has its own df; the more two differ, the rarer their joint extremes."
    )
    estimator = "grouped_t"
    max_ranked_dim = 20
    min_ranked_rows = 100
    ranking_tier = 1

    def __init__(self, dim: int | None = None, corr: ArrayLike | None = None, **values: Any) -> None:
        if corr is None and "rho" not in values:
            raise InputError(f"{self.label} copula: give the correlation rho or the matrix corr.")
        if "df" not in values and "df1" not in values:
            raise InputError(f"{self.label} copula: df is missing; it must list a number for each risk.")
        given = {key: value for key, value in (("dim", dim), ("corr", corr)) if value is not None}
        super().__init__(**self.with_scalar_keys(given | values))
        self.dfs = tuple(self._values[each.name] for each in self.parameters(self.dim)[1:])

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        dfs = (
            replace(_DF, name=f"df{k}", symbol=f"df of risk {k}", default=3.0 if k == 1 else 8.0)
            for k in range(1, dim + 1)
        )
        return (*super().parameters(dim), *dfs)

    @classmethod
    def with_scalar_keys(cls, spec: Spec) -> Spec:
        if "df" not in spec:
            return spec
        rest, dfs = {key: value for key, value in spec.items() if key != "df"}, spec["df"]
        dfs = dfs.tolist() if isinstance(dfs, np.ndarray) else dfs
        is_list = isinstance(dfs, list | tuple)
        dim = len(dfs) if is_list else 2
        if isinstance(spec.get("corr"), list | tuple | np.ndarray):
            dim = len(spec["corr"])
        dim = cls.check_dim(spec.get("dim", max(dim, 2)))
        if not is_list or len(dfs) != dim:
            found = f"it lists {len(dfs)}" if is_list else f"not {dfs!r}"
            raise InputError(
                f"{cls.label} copula: df must list a number for each of the {dim} risks, {found}."
            )
        scalars = {f"df{k}": _DF.check(df, f"{cls.label} copula, risk {k}") for k, df in enumerate(dfs, 1)}
        return scalars | rest | ({"dim": dim} if dim != 2 else {})

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        dfs = list(itertools.islice(itertools.cycle(_EXAMPLE_DFS), dim))
        common: Spec = {"family": cls.family} | ({"dim": dim} if dim != 2 else {})
        lags = np.abs(np.subtract.outer(np.arange(dim), np.arange(dim)))
        return [
            common | {"rho": 0.7, "df": dfs},
            common | {"corr": ((-0.6) ** lags).tolist(), "df": dfs[::-1]},
        ]

    @cached_property
    def has_density(self) -> bool:
        return self._t.has_density if self._t else bool(np.linalg.eigvalsh(self.corr)[0] > _NEARLY_SINGULAR)

    @property
    def notes(self) -> tuple[str, ...]:
        if self.has_density or self._t:
            return super().notes
        return (*super().notes, localised("Its conditional distributions are accurate to about 0.01."))

    @property
    def is_doubly_symmetric(self) -> bool:
        return self.dim == 2 and self._t is not None

    def spec_for_risks(self, positions: Positions) -> Spec | None:
        spec, kept = super().spec_for_risks(positions), [k for k in positions if k is not None]
        return spec | {"df": [self.dfs[k] for k in kept]} if spec and len(kept) == len(positions) else None

    def with_higher_tau(self, increase: float) -> tuple[Copula, str]:
        if self._t:
            return self._t.with_higher_tau(increase)
        raised, _ = StudentT(corr=self.corr, df=_DF.default).with_higher_tau(increase)
        if not isinstance(raised, Correlated):
            return raised, "Tau reaches 1: comonotone"
        copula, pairs = self.with_matrix(raised.corr), np.triu_indices(self.dim, 1)
        rise = (copula._by_pair(Copula.kendall_tau) - self._by_pair(Copula.kendall_tau))[pairs].mean()
        return (
            copula,
            f"Same family, correlations raised as in a t copula; the average tau rises by {local(rise):.3f}",
        )

    def correlations_for(self, measure: str, targets: Array) -> Array:
        """For each pair, in upper-triangle order, the correlation that gives it its "tau" or "rho" under these df.

        Unequal df keep both measures away from ±1; a target beyond their reach gets NaN.
        """
        of = measures.kendall_tau if measure == "tau" else measures.spearman_rho

        @cache
        def root(dfs: tuple[float, ...], target: float) -> float:
            if (reach := of(1.0, dfs)) <= target:
                return 1.0 if target - reach < 1e-6 else np.nan
            return brentq(lambda rho: of(rho, dfs) - target, 0, 1, xtol=1e-9)

        pairs = zip(itertools.combinations(self.dfs, 2), targets, strict=True)
        return np.array([np.copysign(root(dfs, abs(target)), target) for dfs, target in pairs])

    def conditioned(self, condition: Condition) -> ConditionalSampler:
        k = condition.index

        @np.errstate(all="ignore")
        def sample(n: int, rng: np.random.Generator) -> Array:
            df, score = self.dfs[k], t_quantile(self.dfs[k], condition.draw(n, rng))
            squared_divisor = chi_square(df + 1, n, rng) / (df + score**2)
            normals = self._normal_sample(n, rng)
            normals += self.corr[:, [k]] * (score * np.sqrt(squared_divisor) - normals[k])
            return self._levels(self._divide(normals, inside(gammainc(df / 2, df / 2 * squared_divisor))))

        return ConditionalSampler(sample)

    # The distribution

    @cached_property
    def _t(self) -> StudentT | None:
        """The same law in closed form, if all df are equal."""
        return StudentT(corr=self.corr, df=self.dfs[0]) if len(set(self.dfs)) == 1 else None

    @cached_property
    def _integrals(self) -> SharedUniform:
        return SharedUniform(self.dfs, FINEST_LEVEL if self.has_density else _LEVEL_IF_SINGULAR)

    @cached_property
    def _whitening(self) -> Array:
        factor = (
            self._triangular if self.has_density else np.linalg.cholesky(self.corr + 1e-9 * np.eye(self.dim))
        )
        return solve_triangular(factor, np.eye(self.dim), lower=True)

    def _scores(self, u: Array) -> Array:
        columns = (np.unique(column, return_inverse=True) for column in u.T)
        return np.column_stack(
            [t_quantile(df, each)[at] for df, (each, at) in zip(self.dfs, columns, strict=True)]
        )

    def _levels(self, scores: Array) -> Array:
        """Points of the cube from scores with a row per risk."""
        return stdtr(np.array(self.dfs)[:, None], scores).T

    def _divide(self, normals: Array, uniforms: Array) -> Array:
        for df in paced(set(self.dfs)):
            scale = np.exp(StudentLatent(df).log_scale(uniforms))
            for k in np.flatnonzero(np.equal(self.dfs, df)):
                normals[k] *= scale
        return normals

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        normals = self._normal_sample(n, rng)
        return self._levels(self._divide(normals, inside(rng.random(n))) if n else normals)

    @lru_cache(maxsize=8)  # noqa: B019  (equal copulas share a sampler)
    def _own_latent_sampler(self) -> LatentSampler:
        return scale_mixture_sampler(self.corr, [StudentLatent(df) for df in self.dfs])

    def _cdf(self, u: Array) -> Array:
        if self._t:
            return self._t._cdf(u)
        if self.dim == 2:
            return pair_cdf(self._integrals, self.dfs, self._rho, u)
        levels, result = sobol_levels(self.dim + 1), np.empty(len(u))
        divisors = 1 / self._divide(np.ones((self.dim, levels.shape[1])), levels[0])
        for row, (point, x) in paced(enumerate(zip(u, self._scores(inside(u)), strict=True))):
            active = np.flatnonzero(point < 1)
            if len(active) == 2:
                result[row] = self.pair(*active).cdf(point[active])[0]
            else:
                corr = self.corr[np.ix_(active, active)]
                result[row] = normal_mixture_cdf(x[active], corr, divisors[active], levels[1:])
        return result

    def _logpdf(self, u: Array) -> Array:
        if self._t:
            return self._t._logpdf(u)
        x, dfs = self._scores(u), np.array(self.dfs)
        if (x <= -LARGEST_SCORE).any():
            raise InputError(
                f"{self.describe()}: u = {local(u.min()):.3g} is too close to 0 to compute a density."
            )
        constant = np.log(np.diag(self._whitening)).sum() - self.dim / 2 * np.log(2 * np.pi)
        return constant + self._integrals.log_density(x, self._whitening) - log_t_density(x, dfs).sum(axis=1)

    def _log_leading_density(self, u: Array, count: int) -> Array:
        return self._of_risks(list(range(count))).logpdf(u[:, :count])

    def _conditional(self, given: Array) -> Callable[[Array, Any], Array]:
        """The cdf of the score that follows the scores `given`, for chosen rows of those."""
        if given.shape[1] == 1:
            log_given = log_t_density(given[:, 0], self.dfs[0]) + np.log(2 * np.pi) / 2
        else:
            log_given = self._integrals.log_density(given, self._whitening)
        return lambda x, rows: self._integrals.conditional_cdf(
            np.column_stack([given[rows], x]), self._whitening, log_given[rows]
        )

    def _rosenblatt(self, u: Array) -> Array:
        if self._t:
            return self._t._rosenblatt(u)
        x = self._scores(u)
        later = (self._conditional(x[:, :k])(x[:, k], slice(None)) for k in range(1, self.dim))
        return np.column_stack([u[:, 0], *later])

    def _inverse_rosenblatt(self, levels: Array) -> Array:
        if self._t:
            return self._t._inverse_rosenblatt(levels)
        u, x = levels.copy(order="F"), self._scores(levels)
        for k, df in paced(enumerate(self.dfs[1:], 1)):
            # An upper quantile is the lower one of the mirrored row, where chances keep their digits.
            sign = np.where(levels[:, k] > 0.5, -1.0, 1.0)
            cdf = self._conditional(sign[:, None] * x[:, :k])
            near = invert_cdfs(
                lambda v, rows, cdf=cdf, df=df: cdf(t_quantile(df, v), rows),  # type: ignore[misc]
                np.minimum(levels[:, k], 1 - levels[:, k]),
            )
            u[:, k], x[:, k] = np.where(sign < 0, 1 - near, near), sign * t_quantile(df, near)
        return u

    # Measures

    def _kendall_tau(self) -> float:
        return self._t._kendall_tau() if self._t else measures.kendall_tau(self._rho, self.dfs)

    def _spearman_rho(self) -> float:
        return self._t._spearman_rho() if self._t else measures.spearman_rho(self._rho, self.dfs)

    def _tail_dependence(self) -> tuple[float, float]:
        return (self._corner_tail((0, 0), 1, 1),) * 2

    def _opposite_tail_dependence(self) -> tuple[float, float]:
        return (self._corner_tail((0, 1), 1, 1),) * 2

    def _corner_tail(self, corner: Corner, x: float, y: float) -> float:
        if self._t:
            return corner_tail(self._t, corner, x, y)
        return measures.tail_function(self._rho if corner[0] == corner[1] else -self._rho, self.dfs, x, y)

    def _corner_square(self, i: int, j: int, corner: Corner, side: float) -> float:
        signs = np.array([1, 1 if corner[0] == corner[1] else -1])
        return float(self._of_risks([i, j], signs).cdf([side, side])[0])

    def _by_pair(self, measure: Callable[[Copula], float]) -> Array:
        once = cache(lambda rho, *dfs: measure(GroupedT(rho=rho, df=dfs)))
        matrix = np.ones((self.dim, self.dim))
        for i, j in paced(itertools.combinations(range(self.dim), 2)):
            matrix[i, j] = matrix[j, i] = once(self.corr[i, j], *sorted((self.dfs[i], self.dfs[j])))
        return matrix

    # Its specification, and those of its parts

    def _settings(self) -> Spec:
        shape = {key: value for key, value in super()._settings().items() if key in ("rho", "corr")}
        return shape | {"df": list(self.dfs)}

    def _described_settings(self) -> list[str]:
        if self.dim > _MOST_DESCRIBED:
            dfs = f"df from {local(min(self.dfs)):.3g} to {local(max(self.dfs)):.3g}"
        else:
            dfs = "df = " + " / ".join(f"{local(df):.4g}" for df in self.dfs)
        return [super()._described_settings()[0], dfs]

    def _of_risks(self, indices: list[int], signs: Array | None = None) -> Self:
        corr = self.corr[np.ix_(indices, indices)] * (1 if signs is None else np.outer(signs, signs))
        shape: Spec = {"rho": corr[0, 1]} if len(indices) == 2 else {"corr": corr}
        return type(self)(**shape, df=[self.dfs[k] for k in indices])

    def _pair(self, i: int, j: int) -> Copula:
        return self._of_risks([i, j])

    def _with_coordinates(self, indices: list[int], signs: Array) -> Copula | None:
        return self._of_risks(indices, signs) if signs.all() else None

    def _is_order_free(self) -> bool:
        return self._t is not None and super()._is_order_free()

    def _reordered(self, order: list[int]) -> Copula:
        return self if self._is_order_free() else self._of_risks(order)


def log_t_density(x: Array, df: float | Array) -> Array:
    return -(df + 1) / 2 * np.log1p(x**2 / df) - betaln(df / 2, 0.5) - np.log(df) / 2

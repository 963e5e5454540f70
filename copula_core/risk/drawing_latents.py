"""How each copula draws its latent variables, from a fixed number of uniforms where it can."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy import special

from copula_core.copulas import Copula
from copula_core.copulas.archimedean import ThetaArchimedean
from copula_core.copulas.clayton import Clayton
from copula_core.copulas.comonotone import Comonotone
from copula_core.copulas.gaussian import Gaussian
from copula_core.copulas.gumbel import Gumbel
from copula_core.copulas.independence import Independence
from copula_core.copulas.linked import Linked
from copula_core.copulas.rotation import Rotated
from copula_core.copulas.student_t import StudentT
from copula_core.risk.drawing_maps import (
    ArchimedeanLatent,
    Latent,
    ModerateArchimedeanLatent,
    NormalLatent,
    StudentLatent,
    UniformLatent,
)
from copula_core.risk.drawing_tables import Grid, Table
from copula_core.types import Array

# Absolute, in a normal score or the logarithm of a gamma variate.
_SCORE_TOLERANCE = 1e-8
# OpenBLAS keeps a product of up to this many multiplications on one thread.
_SMALL_PRODUCT = 2**18
_MOST_RISKS_IN_SMALL_PRODUCTS = 16
# Up to here, E/V of a Clayton or Gumbel copula cannot leave the floats.
_MODERATE_THETA = 5
_UNIFORM = UniformLatent()

Rows = Array | Sequence[Array]
Draw = Callable[[Array, np.random.Generator, Array], Rows]


class Axis(NamedTuple):
    """Where one risk finds its latent variable."""

    row: int
    latent: Latent
    reflected: bool = False


@dataclass(frozen=True)
class Driver:
    """A copula as a function of `inputs` uniforms, the most important first.

    `draw(uniforms, rng, spare)` gives `rows` rows of latent variables. It may overwrite `uniforms` and
    `spare`, which has a row per risk, but returns no part of `spare`. It uses `rng` unless `uniforms_suffice`.
    With `may_start_threads`, it may call BLAS on arrays large enough for that.
    """

    inputs: int
    rows: int
    axes: tuple[Axis, ...]
    draw: Draw
    uniforms_suffice: bool = True
    may_start_threads: bool = False


def driver_for(copula: Copula, dim: int) -> Driver:
    """The copula's own driver, or else one that calls nothing but its `sample`."""

    def sample(u: Array, rng: np.random.Generator, _: Array) -> Array:
        return np.ascontiguousarray(copula.sample(u.shape[1], rng).T)

    return _own_driver(copula) or replace(_driver(0, dim, _UNIFORM, sample, False), may_start_threads=True)


def _driver(inputs: int, dim: int, latent: Latent, draw: Draw, uniforms_suffice: bool = True) -> Driver:
    return Driver(inputs, dim, tuple(Axis(row, latent) for row in range(dim)), draw, uniforms_suffice)


def _own_driver(copula: Copula) -> Driver | None:
    if isinstance(copula, Rotated) and (base := _own_driver(copula.base)):
        flips = zip(base.axes, copula._reflected.tolist(), strict=True)
        return replace(base, axes=tuple(Axis(a.row, a.latent, a.reflected != flip) for a, flip in flips))
    if isinstance(copula, Linked) and (base := _own_driver(copula.base)):
        return _linked(base, copula.coordinates)
    if isinstance(copula, Independence) or (
        isinstance(copula, ThetaArchimedean) and copula._is_independent()
    ):
        return _driver(copula.dim, copula.dim, _UNIFORM, lambda u, *_: u)
    if isinstance(copula, Comonotone):
        return Driver(1, 1, (Axis(0, _UNIFORM),) * copula.dim, lambda u, *_: u)
    if isinstance(copula, Gaussian | StudentT):
        return _elliptical(copula)
    if isinstance(copula, ThetaArchimedean):
        return _archimedean(copula)
    return None


def _linked(base: Driver, coordinates: Sequence[int | None]) -> Driver:
    free = coordinates.count(None)
    free_axes = (Axis(base.rows + k, _UNIFORM) for k in range(free))

    def draw(u: Array, rng: np.random.Generator, spare: Array) -> Rows:
        return [*base.draw(u[: base.inputs], rng, spare), *u[base.inputs :]]

    axes = tuple(next(free_axes) if index is None else base.axes[index] for index in coordinates)
    return replace(base, inputs=base.inputs + free, rows=base.rows + free, axes=axes, draw=draw)


def _elliptical(copula: Gaussian | StudentT) -> Driver:
    if isinstance(copula, StudentT):
        driver = _driver(copula.dim + 1, copula.dim, StudentLatent(copula.df), partial(_t_scores, copula))
    else:
        driver = _driver(copula.dim, copula.dim, NormalLatent(), partial(_normal_scores, copula))
    return replace(driver, may_start_threads=copula.dim > _MOST_RISKS_IN_SMALL_PRODUCTS)


def _normal_scores(copula: Gaussian | StudentT, u: Array, _: np.random.Generator, spare: Array) -> Array:
    normals = spare[: len(u)]
    _normal_table().fill(u.reshape(-1), normals.reshape(-1), special.ndtri)
    factor = _principal_factor(copula)
    step = _SMALL_PRODUCT // factor.size if len(u) <= _MOST_RISKS_IN_SMALL_PRODUCTS else u.shape[1]
    for start in range(0, u.shape[1], step):
        np.matmul(factor, normals[:, start : start + step], out=u[:, start : start + step])
    return u


def _t_scores(copula: StudentT, u: Array, rng: np.random.Generator, spare: Array) -> Array:
    scores = _normal_scores(copula, u[1:], rng, spare)
    scores *= np.exp((np.log(copula.df / 2) - _log_gamma(copula.df / 2, u[0])) / 2)
    return scores


@lru_cache(maxsize=8)
def _principal_factor(copula: Gaussian | StudentT) -> Array:
    """A with AAᵀ = corr and the largest component first, where Sobol points are most even."""
    values, vectors = np.linalg.eigh(copula.corr)
    factor = (vectors * np.sqrt(np.where(values > 1e-14 * values[-1], values, 0)))[:, ::-1]
    return factor / np.linalg.norm(factor, axis=1, keepdims=True)


@cache
def _normal_table() -> Table:
    grid = Grid(0, 1, 8192)
    return Table(grid, special.ndtri(grid.points()), _SCORE_TOLERANCE)


@lru_cache(maxsize=8)
def _archimedean(copula: ThetaArchimedean) -> Driver | None:
    """Marshall and Olkin's construction: φ(uᵢ) = Eᵢ/V, with exponentials Eᵢ and one frailty V."""
    theta, generator = copula.theta, copula.generator
    random_frailty = np.errstate(all="ignore")(generator.log_frailty)
    if random_frailty(1, np.random.default_rng(0)) is None:
        return None
    common = 1 if isinstance(copula, Clayton) else 2 if isinstance(copula, Gumbel) else 0
    is_moderate = common > 0 and theta <= _MODERATE_THETA

    def draw(u: Array, rng: np.random.Generator, _: Array) -> Array:
        log_frailty: Array | None
        if isinstance(copula, Clayton):
            log_frailty = _log_gamma(1 / theta, u[0]) + np.log(theta)
        elif isinstance(copula, Gumbel):
            log_frailty = _log_stable(1 / theta, u[0], u[1])
        else:
            log_frailty = random_frailty(u.shape[1], rng)
        assert log_frailty is not None
        if is_moderate:
            factor = -np.exp(-log_frailty)
            for row in u[common:]:
                np.multiply(np.log(row, out=row), factor, out=row)
        else:
            for row in u[common:]:
                np.log(np.negative(np.log(row, out=row), out=row), out=row)
                row -= log_frailty
        return u[common:]

    latent = ModerateArchimedeanLatent(copula) if is_moderate else ArchimedeanLatent(copula)
    return _driver(common + copula.dim, copula.dim, latent, draw, common > 0)


def _log_stable(index: float, first: Array, second: Array) -> Array:
    """Kanter's positive stable variate, with Laplace transform exp(−s^index)."""
    angle = np.pi * first
    ratio = np.log(_sine((1 - index) * angle) / -np.log(second))
    return np.log(_sine(index * angle)) + ((1 - index) * ratio - np.log(_sine(angle))) / index


def _sine(angle: Array) -> Array:
    # NumPy's tangent is vectorised, and several times as quick as its sine.
    tangent = np.tan(angle / 2)
    return 2 * tangent / (1 + tangent * tangent)


def _log_gamma(shape: float, u: Array) -> Array:
    logs = np.empty_like(u)
    _log_gamma_table(shape).fill(u, logs, partial(_exact_log_gamma, shape), _UNIFORM.warp)
    return logs


def _exact_log_gamma(shape: float, u: Array) -> Array:
    # Quantiles too small for floats follow the power law at the origin.
    near_zero = (np.log(u) + special.gammaln(shape + 1)) / shape
    return np.log(special.gammaincinv(shape, u), out=near_zero, where=near_zero > -40)


@lru_cache(maxsize=16)
def _log_gamma_table(shape: float) -> Table:
    grid = Grid(-12, 12, 1024)
    return Table(grid, _exact_log_gamma(shape, _UNIFORM.unwarp(grid.points())), _SCORE_TOLERANCE)

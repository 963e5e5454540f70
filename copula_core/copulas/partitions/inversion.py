"""A partition copula as a function of uniform points, with a bound that lets a simulation skip most of them.

A driver turns the first uniforms into each risk's Z, and so into its index. The log-odds of the coordinate are then
the sum of the basis's terms, each of which rises with the index and with a uniform of its own.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from copula_core.checkpoints import paced
from copula_core.copulas.latent.bounds import Cells, LatentBound, Singles
from copula_core.copulas.latent.sampler import LatentSampler, own_rows
from copula_core.copulas.latent.variables import UNIFORM, Latent
from copula_core.copulas.partitions.bases import Basis, Term
from copula_core.numerics.sobol.points import CELLS, SOBOL_DIMENSIONS
from copula_core.numerics.unit_interval import LARGEST, SMALLEST
from copula_core.types import Array

# A bound rounds Z outwards to even steps of its log-odds, and a uniform to even steps of its normal score.
_INDEX_STEPS = special.expit(np.linspace(-10.5, 10.5, 512))
_UNIFORM_STEPS = special.ndtr(np.linspace(-4.05, 4.05, 128))
_ROUNDING = 1e-4
_VALUES_AT_ONCE = 2**16


class Driver(NamedTuple):
    """How the first `inputs` uniforms give Z, with a row for each risk or one for all.

    `bound(upper)` gives a function of their cells: the highest or the lowest cell that Z can lie in.
    Where that is a row for each risk, the caller may overwrite it.
    """

    inputs: int
    draw: Callable[[Array], Array]
    bound: Callable[[bool], Callable[[Cells], Cells]]


DIAGONAL = Driver(1, lambda u: u, lambda _: lambda cells: cells)


@dataclass(frozen=True)
class LogOddsLatent(Latent):
    """ln(u/(1 − u))."""

    def levels(self, x: Array) -> tuple[Array, Array]:
        return special.expit(x), special.expit(-x)

    def ends(self, tail: float) -> tuple[float, float]:
        return np.log(tail), -np.log(tail)


def inversion_sampler(driver: Driver, bases: Sequence[Basis]) -> LatentSampler | None:
    """None if the bases have no terms, or if it would need more dimensions than Sobol points have."""
    dim, count = len(bases), min(len(basis.terms()) for basis in bases)
    inputs = driver.inputs + count * dim
    if not count or inputs > SOBOL_DIMENSIONS:
        return None
    groups = _groups(bases)

    def draw(u: Array, *_: object) -> Array:
        own, step = u[driver.inputs :].reshape(count, dim, -1), _VALUES_AT_ONCE // dim
        for start in paced(range(0, u.shape[1], step)):
            part = slice(start, start + step)
            z = driver.draw(u[: driver.inputs, part])
            for basis, risks in groups:
                i, terms = basis.index(_rows_of(z, risks)), basis.terms()
                own[0, risks, part] = sum(
                    term(i, v) for term, v in zip(terms, own[:, risks, part], strict=True)
                )
        return own[0]

    return LatentSampler(
        inputs, own_rows(dim, LogOddsLatent()), draw, bound=lambda upper: _bound(driver, groups, upper)
    )


def component_sampler(
    inputs: int, dim: int, sample: Callable[[Array, np.random.Generator], Array]
) -> LatentSampler:
    """Sobol points choose the component alone. `sample(uniforms, rng)` gives the coordinates, a row per risk."""

    def draw(u: Array, rng: np.random.Generator, _: Array) -> Array:
        with np.errstate(all="ignore"):
            coordinates = sample(u, rng)
        return np.clip(coordinates, SMALLEST, LARGEST, out=coordinates)

    return LatentSampler(inputs, own_rows(dim, UNIFORM), draw)


def _groups(bases: Sequence[Basis]) -> list[tuple[Basis, slice]]:
    """The runs of risks with one basis."""
    runs = [(basis, list(run)) for basis, run in itertools.groupby(range(len(bases)), bases.__getitem__)]
    return [(basis, slice(run[0], run[-1] + 1)) for basis, run in runs]


def _rows_of(z: Any, risks: slice) -> Any:
    return z if len(z) == 1 else z[risks]


def _bound(driver: Driver, groups: list[tuple[Basis, slice]], upper: bool) -> LatentBound:
    cells_of_z, steps = driver.bound(upper), _uniform_steps(upper)
    staircases = [(*_staircases(basis, upper), risks) for basis, risks in groups]

    def bound(cells: Cells, out: Singles, spare: Singles) -> None:
        z, own = cells_of_z(cells[: driver.inputs]), cells[driver.inputs :].reshape(-1, *out.shape)
        for starts, tables, risks in staircases:
            # A take that writes over its indices reads each of them first.
            rows = _rows_of(z, risks)
            rows = starts.take(rows, mode="clip", out=rows if len(z) > 1 else None)
            for number, (table, places) in enumerate(zip(tables, own[:, risks], strict=True)):
                if table.ndim == 2:
                    steps.take(places, mode="wrap", out=places)
                    places += rows
                table.take(places, mode="wrap", out=(spare if number else out)[risks])
                if number:
                    out[risks] += spare[risks]

    return bound


def _outer_edges(upper: bool) -> Array:
    return (np.arange(CELLS) + upper) / CELLS


def _rounded_outwards(values: Array, steps: Array, upper: bool) -> Cells:
    """The next of the rising `steps` on that side of each value, or their number where there is none."""
    found = steps.searchsorted(values) if upper else steps.searchsorted(values, "right") - 1
    return np.where(found < 0, len(steps), found)


@cache
def _uniform_steps(upper: bool) -> Cells:
    return _rounded_outwards(_outer_edges(upper), _UNIFORM_STEPS, upper)


@lru_cache(maxsize=8)
def _staircases(basis: Basis, upper: bool) -> tuple[Cells, list[Singles]]:
    """For each cell of Z, where its row starts in a table of each term; and those tables."""
    ends = [0.0, LARGEST] if np.isfinite(basis.size) else [0.0]
    indices = np.unique(basis.index(np.append(_INDEX_STEPS, ends)))
    rows = _rounded_outwards(basis.index(np.minimum(_outer_edges(upper), LARGEST)), indices, upper)
    return rows * (len(_UNIFORM_STEPS) + 1), [_tabulated(term, indices, upper) for term in basis.terms()]


def _tabulated(term: Term, indices: Array, upper: bool) -> Singles:
    """By index and step, with NaN for whatever lies beyond them; or by cell, if the term ignores the index."""
    values = term(indices[:, None], _UNIFORM_STEPS) + (_ROUNDING if upper else -_ROUNDING)
    table = np.pad(values.astype(np.float32), (0, 1), constant_values=np.nan)
    return table if table.ndim == 2 else table[_uniform_steps(upper)]

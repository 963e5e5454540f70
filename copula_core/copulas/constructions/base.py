"""What the copulas that are built from other copulas share."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import cache, reduce
from typing import Any

import numpy as np

from copula_core.caching import cached_property
from copula_core.copulas.base import Axes, Copula, Corner
from copula_core.copulas.constructions import measures
from copula_core.copulas.constructions.partials import has_partials, leading, require_partials
from copula_core.copulas.factory import make_copula
from copula_core.errors import InputError
from copula_core.numerics.unit_interval import inside, invert_cdfs
from copula_core.types import Array

# With more draws per row than this on average, inverting the conditional cdf is quicker.
MOST_DRAWS = 30
_BLOCK_VALUES = 500_000
_MOST_VALUES_OF_A_ROW = 2 * _BLOCK_VALUES


def make_part(spec: Any, dim: int | None, owner: str) -> Copula:
    """The copula inside a construction. It takes the construction's `dim` unless it names its own."""
    if not isinstance(spec, Mapping | Copula):
        raise InputError(f'{owner}: give the copula to build on, as in {{"family": "joe", "theta": 2}}.')
    part = spec if isinstance(spec, Copula) else make_copula({"dim": dim, **spec} if dim else dict(spec))
    if dim not in (None, part.dim):
        raise InputError(f"{owner}: it is for {dim} risks, but {part.name} is for {part.dim}.")
    if part.family == "empirical":
        raise InputError(
            f"{owner}: the empirical copula is a step function without uniform margins, so the result "
            "would not be a copula. Build on the checkerboard or Bernstein copula instead."
        )
    return part


def maxima(base: Copula, counts: Array, rng: np.random.Generator) -> Array:
    """For each count, the coordinatewise maximum of that many draws from `base`."""
    result = np.empty((len(counts), base.dim), order="F")
    if counts.max(initial=0) * base.dim > _MOST_VALUES_OF_A_ROW:
        step = _BLOCK_VALUES // base.dim
        for row, count in enumerate(map(int, counts)):
            pieces = (base.sample(min(step, count - start), rng) for start in range(0, count, step))
            result[row] = reduce(np.maximum, (piece.max(axis=0) for piece in pieces))
        return result
    blocks = 1 + int(counts.sum()) * base.dim // _BLOCK_VALUES
    for rows in np.array_split(np.arange(len(counts)), blocks):
        if len(rows):
            sizes = counts[rows].astype(np.intp)
            result[rows] = np.maximum.reduceat(base.sample(int(sizes.sum()), rng), np.cumsum(sizes) - sizes)
    return result


class Construction(Copula):
    """A copula built from `parts`. It gives `_log_partial` and `_corner_tail`, and the rest follows."""

    exchangeable = False
    standalone = False
    sets_strength = False
    estimator = "composite"

    parts: tuple[Copula, ...]

    def _build_on(self, *parts: Copula) -> None:
        self.parts = parts
        self.__dict__["data_driven"] = any(part.data_driven for part in parts)

    @classmethod
    def supports_dim(cls, dim: int) -> bool:
        return dim >= 2

    @property
    def has_density(self) -> bool:
        return all(part.has_density for part in self.parts)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(note for part in self.parts for note in part.notes))

    @property
    def scenario_cost(self) -> float:
        return self.dim + self._dearest_part.scenario_cost

    @property
    def cost_driver(self) -> str:
        return self._dearest_part.cost_driver

    @property
    def _dearest_part(self) -> Copula:
        return max(self.parts, key=lambda part: part.scenario_cost)

    @abstractmethod
    def _log_partial(self, u: Array, axes: Axes) -> Array:
        """The log of the cdf, differentiated once in each of `axes`, in any dimension."""

    @abstractmethod
    def _corner_tail(self, corner: Corner, x: float, y: float) -> float:
        """The tail dependence function of a pair at (x, y), from those of its parts."""

    @abstractmethod
    def _make_pair(self, i: int, j: int) -> Copula: ...

    @cached_property
    def _known_pairs(self) -> dict[tuple[int, int], Copula]:
        return {}

    def _pair(self, i: int, j: int) -> Copula:
        if (i, j) not in self._known_pairs:
            self._known_pairs[i, j] = self._make_pair(i, j)
        return self._known_pairs[i, j]

    def _by_pair(self, measure: Callable[[Copula], float]) -> Array:
        # Most pairs are the same copula, and each measure is an integral.
        return super()._by_pair(cache(measure))

    def _logpdf(self, u: Array) -> Array:
        if self.dim > 2:
            require_partials(self)
        return self._log_partial(u, tuple(range(self.dim)))

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        return np.minimum(np.exp(self._log_partial(np.array([u, v]).T, (0,))), 1)

    def _next_cdf(self, u: Array, k: int) -> Callable[[Array, Any], Array]:
        """The cdf of coordinate k given those before it, as a function of its value and the rows."""
        require_partials(self)
        known, axes = leading(u, k), tuple(range(k))
        log_density = self._log_partial(known, axes)

        def conditional(v: Array, rows: Any) -> Array:
            trial = known[rows].copy()
            trial[:, k] = v
            share = np.exp(self._log_partial(trial, axes) - log_density[rows])
            # After an impossible start, any distribution will do.
            return np.where(np.isfinite(log_density[rows]), share, v)

        return conditional

    def _rosenblatt(self, u: Array) -> Array:
        if self.dim == 2:
            return super()._rosenblatt(u)
        later = [self._next_cdf(u, k)(u[:, k], slice(None)) for k in range(1, self.dim)]
        return np.column_stack([u[:, 0], *later])

    def _inverse_rosenblatt(self, levels: Array) -> Array:
        if self.dim == 2:
            return super()._inverse_rosenblatt(levels)
        u = inside(levels)
        for k in range(1, self.dim):
            u[:, k] = invert_cdfs(self._next_cdf(u, k), levels[:, k])
        return u

    def _kendall_tau(self) -> float:
        return measures.kendall_tau(self)

    def _spearman_rho(self) -> float:
        return measures.spearman_rho(self)

    def _tail_dependence(self) -> tuple[float, float]:
        return self._corner_tail((0, 0), 1, 1), self._corner_tail((1, 1), 1, 1)

    def _opposite_tail_dependence(self) -> tuple[float, float]:
        return self._corner_tail((0, 1), 1, 1), self._corner_tail((1, 0), 1, 1)

    def _has_partials(self) -> bool:
        return all(map(has_partials, self.parts))

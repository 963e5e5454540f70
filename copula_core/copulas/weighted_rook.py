"""The rook copula of rows with unequal probabilities."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.stats import weightedtau

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.copulas.base import Copula
from copula_core.copulas.latent.sampler import LatentSampler, own_rows
from copula_core.copulas.latent.variables import UNIFORM
from copula_core.copulas.partitions.driven.ranks import checked_table
from copula_core.errors import InputError
from copula_core.formatting import count, local
from copula_core.numerics.unit_interval import LARGEST, SMALLEST
from copula_core.types import Array, Positions, Spec

_OWNER = "Weighted rook copula"
# The cdf compares points with rows in batches of this many pairs.
_BATCH = 2**18


class WeightedRook(Copula):
    """Each row has a box, whose sides are as long as its probability and lie in the order of the ranks.

    A draw picks a row and is uniform within its box, so the margins are exactly uniform. Light rows in the
    tail and heavy ones in the body let a few thousand rows stand for a far larger sample. It reports no
    density: the boxes cover almost none of the cube, so a likelihood would say nothing about other rows.
    """

    family = "weighted_rook"
    label = "Weighted rook"
    summary = "Rows of ranks, each with its own probability and spread evenly over its own small box."
    exchangeable = False
    standalone = False
    data_driven = True
    has_density = False
    obstacle_to_exact_sum = "the weighted rook copula is made of separate boxes"
    estimator = "weighted_rook"

    def __init__(self, ranks: Any = None, weights: Any = None, dim: Any = None, **unknown: Any) -> None:
        if unknown:
            raise InputError(f"{_OWNER}: unknown key {next(iter(unknown))!r}. It takes: ranks, weights.")
        self._places = _checked_places(ranks)
        columns, rows = self._places.shape
        if dim is not None and dim != columns:
            raise InputError(f"{_OWNER}: dim is {dim!r}, but ranks has {columns} columns. Leave dim out.")
        super().__init__(columns)
        self._weights = None if weights is None else _checked_weights(weights, rows)
        scaled = np.ones(rows) if self._weights is None else self._weights / self._weights.max()
        self._widths: Array = scaled / scaled.sum()

    @classmethod
    def supports_dim(cls, dim: int) -> bool:
        return dim >= 2

    @classmethod
    def rotations(cls, dim: int = 2) -> tuple[int, ...]:
        return (0,)

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        columns = [[1, 2, 3, 4, 5, 6], [2, 1, 4, 3, 5, 6], [3, 1, 2, 6, 4, 5], [6, 4, 5, 3, 1, 2]]
        ranks = np.transpose([columns[k % len(columns)] for k in range(dim)])
        return [cls(ranks).to_spec(), cls(ranks, [5, 8, 3, 2, 1, 0.5]).to_spec()]

    # Identity

    @property
    def ranks(self) -> Array:
        """The ranks from 1, a row for each box."""
        return self._places.T + 1.0

    @property
    def probabilities(self) -> Array:
        """The probability of each row."""
        return self._widths.copy()

    def spec_for_risks(self, positions: Positions) -> Spec | None:
        kept = [position for position in positions if position is not None]
        return self._reordered(kept).to_spec() if len(kept) == len(positions) > 1 else None

    def _settings(self) -> Spec:
        weights = {} if self._weights is None else {"weights": self._weights.tolist()}
        return {"ranks": (self._places.T + 1).tolist()} | weights

    def _described_settings(self) -> list[str]:
        return [count(len(self._widths), "row")]

    def _reordered(self, order: list[int]) -> Copula:
        return WeightedRook(self._places[order].T + 1, self._weights)

    def _pair(self, i: int, j: int) -> Copula:
        return self._reordered([i, j])

    # The distribution

    @cached_property
    def _starts(self) -> Array:
        """Where each row's box starts, by coordinate and row."""
        in_order = np.empty(self._places.shape)
        np.put_along_axis(in_order, self._places, self._widths[None], axis=1)
        return np.take_along_axis(_sums_before(in_order), self._places, axis=1)

    @cached_property
    def _first_axis(self) -> "_Cells":
        return _Cells(np.argsort(self._places[0]), self._widths)

    @cached_property
    def _by_severity(self) -> "_Cells":
        """Rows that hold a large loss lie together, so that Sobol points give them their exact share."""
        severity = (1 / np.maximum(1 - self._starts, self._widths)).sum(axis=0)
        return _Cells(np.argsort(severity.astype(np.float32), kind="stable"), self._widths)

    def _cdf(self, u: Array) -> Array:
        result, step = np.empty(len(u)), max(_BATCH // len(self._widths), 1)
        for first in paced(range(0, len(u), step)):
            mass = self._widths
            for column, starts in zip(u[first : first + step].T, self._starts, strict=True):
                mass = mass * np.clip((column[:, None] - starts) / self._widths, 0, 1)
            result[first : first + step] = mass.sum(axis=1)
        return result

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        return self._rosenblatt(np.column_stack([u, v]))[:, 1]

    def _rosenblatt(self, u: Array) -> Array:
        rows = self._first_axis.rows_at(u[:, 0])
        return np.clip((u - self._starts.T[rows]) / self._widths[rows, None], 0, 1)

    def _inverse_rosenblatt(self, levels: Array) -> Array:
        rows = self._first_axis.rows_at(levels[:, 0])
        return self._starts.T[rows] + levels * self._widths[rows, None]

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        return self._draw(rng.random((self.dim + 1, n))).T

    def _own_latent_sampler(self) -> LatentSampler:
        return LatentSampler(self.dim + 1, own_rows(self.dim, UNIFORM), lambda u, *_: self._draw(u))

    def _draw(self, uniforms: Array) -> Array:
        """The first uniform picks the row, and the others become the point in its box."""
        rows = self._by_severity.rows_at(uniforms[0])
        widths, u = self._widths[rows], uniforms[1:]
        for coordinate, starts in zip(u, self._starts, strict=True):
            coordinate *= widths
            coordinate += starts[rows]
        return np.clip(u, SMALLEST, LARGEST, out=u)

    # Measures of dependence

    def kendall_tau(self) -> Any:
        return super().kendall_tau() if self.dim == 2 else _tau_matrix(self).copy()

    def _kendall_tau(self) -> float:
        """Two draws from different boxes are ordered as the ranks are; those from one box add nothing."""
        apart = 1 - float(self._widths @ self._widths)
        if apart <= 0:
            return 0.0
        x, y = self._places
        rows, weigher = np.arange(len(x)), self._widths.tolist().__getitem__
        return apart * float(weightedtau(x, y, rank=rows, weigher=weigher, additive=False).statistic)

    def _spearman_rho(self) -> float:
        x, y = self._starts + self._widths / 2 - 0.5
        return 12 * float(self._widths @ (x * y))

    def tail_dependence(self) -> tuple[Any, Any]:
        return super().tail_dependence() if self.dim == 2 else (np.eye(self.dim), np.eye(self.dim))

    def _tail_dependence(self) -> tuple[float, float]:
        return 0.0, 0.0


@lru_cache(maxsize=4)
def _tau_matrix(copula: WeightedRook) -> Array:
    """Dozens of risks take seconds, and a page makes the same copula again whenever it is drawn."""
    return np.asarray(Copula.kendall_tau(copula))


class _Cells:
    """The unit interval, shared among the rows in some order."""

    def __init__(self, rows: Any, widths: Array) -> None:
        self._rows, self._edges = rows, _sums_before(widths[rows])[1:]

    def rows_at(self, u: Array) -> Any:
        return self._rows[np.searchsorted(self._edges, u, side="right")]


def _sums_before(widths: Array) -> Array:
    sums = np.zeros(widths.shape)
    np.cumsum(widths[..., :-1], axis=-1, out=sums[..., 1:])
    return sums


def _checked_places(ranks: Any) -> Any:
    """The ranks from 0, by coordinate and row."""
    table = checked_table(ranks, _OWNER).T
    rows = table.shape[1]
    wrong = (np.sort(table, axis=1) != np.arange(1, rows + 1)).any(axis=1)
    if wrong.any():
        raise InputError(
            f"{_OWNER}: column {wrong.argmax() + 1} of ranks must hold each whole number from 1 to "
            f"{local(rows):,} once. Rank the values, and break any ties."
        )
    return np.ascontiguousarray(table, dtype=np.intp) - 1


def _checked_weights(weights: Any, rows: int) -> Array:
    shape = f"{_OWNER}: weights must list one number for each of the {count(rows, 'row')} of ranks."
    try:
        values = np.asarray(weights)
    except ValueError:
        raise InputError(shape) from None
    if values.shape != (rows,) or values.dtype.kind not in "iuf":
        raise InputError(shape)
    values = values.astype(float)
    if (wrong := ~(np.isfinite(values) & (values > 0))).any():
        raise InputError(
            f"{_OWNER}: weights must be positive and finite, but that of row {wrong.argmax() + 1} is "
            f"{local(values[wrong][0]):g}."
        )
    if values.min() / values.max() < 1e-100:
        raise InputError(f"{_OWNER}: the weight of row {values.argmin() + 1} is too small beside the others.")
    return values

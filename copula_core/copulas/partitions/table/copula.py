"""Copulas from a finite table of probabilities with uniform margins."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import logsumexp

from copula_core.checkpoints import paced
from copula_core.copulas import checks
from copula_core.copulas.base import Copula
from copula_core.copulas.latent.sampler import LatentSampler
from copula_core.copulas.partitions.bases import Partition
from copula_core.copulas.partitions.family import PartitionFamily
from copula_core.copulas.partitions.inversion import component_sampler
from copula_core.copulas.partitions.table.checks import checked_table, margin_mismatch
from copula_core.errors import InputError
from copula_core.types import Array, Spec

MAX_BLOCK = 100
_CHUNK_VALUES = 2_000_000
_MAX_EXAMPLE_DIM = 6
_UNDERFLOW = 1e-280


def by_index(function: Callable[[Any, Array], Array], size: int, u: Array) -> Array:
    """A table of `function(i, u)` with a row per u and a column per index. Repeated u are computed once."""
    distinct, inverse = np.unique(u, return_inverse=True)
    return function(np.arange(size), distinct[:, None])[inverse]


def contract(table: Array, factors: Sequence[Array]) -> Array:
    """Σ table[i, j, …] factors[0][n, i] factors[1][n, j] … for each n."""
    partial = factors[0] @ table.reshape(len(table), -1)
    for factor in factors[1:]:
        rest = partial.shape[1] // factor.shape[1]
        partial = np.einsum("nir,ni->nr", partial.reshape(*factor.shape, rest), factor)
    return partial[:, 0]


def log_contract(table: Array, functions: Sequence[Callable[[Any, Array], Array]], u: Array) -> Array:
    """The logarithm of `contract`, also where the sum underflows; `functions` give the factors' logarithms."""
    factors, scale = [], np.zeros(len(u))
    for function, side, column in zip(functions, table.shape, u.T, strict=True):
        distinct, inverse = np.unique(column, return_inverse=True)
        logs = function(np.arange(side), distinct[:, None])
        peaks = logs.max(axis=1)
        factors.append(np.exp(logs - peaks[:, None])[inverse])
        scale += peaks[inverse]
    total = contract(table, factors)
    result = np.log(total) + scale
    if (lost := np.flatnonzero(total < _UNDERFLOW)).size:
        cells = np.nonzero(table)
        for rows in paced(
            np.array_split(lost, min(len(lost), 1 + len(lost) * len(cells[0]) // _CHUNK_VALUES))
        ):
            terms = sum(
                by_index(function, side, column)[:, i]
                for function, side, column, i in zip(functions, table.shape, u[rows].T, cells, strict=True)
            )
            result[rows] = logsumexp(np.log(table[cells]) + terms, axis=1)
    return result


class TableCopula(PartitionFamily):
    """c(u) = Σ p[i, j, …] fᵢ(u₁) fⱼ(u₂) …, where p is `table` divided by its total."""

    exchangeable = False
    standalone = False
    estimator = "smoothed"

    def __init__(self, dim: int | None = None, table: Any = None, block: int = 1, **others: Any) -> None:
        owner = f"{self.label} copula"
        if others:
            raise InputError(
                f"{owner}: unknown key {next(iter(others))!r}. Give table, or else ranks with m and driver."
            )
        if table is None:
            raise InputError(f"{owner}: give a table of probabilities, or the ranks of data with m.")
        self._given = checked_table(table, owner)
        super().__init__(self._given.ndim if dim is None else dim)
        if self.dim != self._given.ndim:
            raise InputError(
                f"{owner}: the table has {self._given.ndim} coordinates, but dim is {self.dim}. "
                "Give a table with one level of nesting for each risk."
            )
        self.block = checks.whole_number(block, f"{owner}: block", 1)
        if self.block > MAX_BLOCK:
            raise InputError(f"{owner}: block must be at most {MAX_BLOCK}, not {self.block}.")
        self._bases = self._make_bases(self._given.shape)
        self.table = _shares(self._given, owner)
        weights = [basis.weight(np.arange(basis.size)) for basis in self._bases]
        if mismatch := margin_mismatch(self.table, weights):
            raise InputError(f"{owner}: {self._on_wrong_sums(mismatch)}")

    @abstractmethod
    def _make_bases(self, shape: tuple[int, ...]) -> Sequence[Partition]: ...

    @abstractmethod
    def _precedence(self, axis: int) -> Array:
        """Entry (i, k) is the chance that a draw with index i exceeds an independent one with index k."""

    def _on_wrong_sums(self, mismatch: str) -> str:
        return (
            f"the table's margins must be uniform, but as a share of the total {mismatch}. "
            "Repair its margins on the Copulas page, or with repair_table."
        )

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        if dim > _MAX_EXAMPLE_DIM:
            return cls._driven_examples(dim)
        uneven = np.array([[3, 2, 1], [1, 2, 3]])
        for _ in range(dim - 2):
            # Each further coordinate leans on the first.
            uneven = uneven[..., None] * np.array([[2, 1], [1, 2]]).reshape(2, *[1] * (uneven.ndim - 1), 2)
        common: Spec = {"family": cls.family} | ({"dim": dim} if dim != 2 else {})
        tables: list[Spec] = [{"table": uneven.tolist(), "block": 2}]
        if dim == 2:
            tables.append({"table": [[6, 2, 2], [4, 5, 1], [0, 3, 7]]})
        return cls._driven_examples(dim) + [common | keys for keys in tables]

    def _settings(self) -> Spec:
        return {"table": self._given.tolist()} | ({"block": self.block} if self.block > 1 else {})

    def _described_settings(self) -> list[str]:
        sides = " × ".join(map(str, self.table.shape))
        return [f"{sides} table", *([f"block {self.block}"] if self.block > 1 else [])]

    def _pair(self, i: int, j: int) -> Copula:
        return type(self)(table=self._pair_table(i, j), block=self.block)

    def _pair_table(self, i: int, j: int) -> Array:
        sums = self.table.sum(axis=tuple(k for k in range(self.dim) if k not in (i, j)))
        return sums if i < j else sums.T

    def _factors(self, method: str, u: Array, start: int = 0) -> list[Array]:
        return [
            by_index(getattr(self._bases[k], method), self.table.shape[k], column)
            for k, column in enumerate(u.T, start)
        ]

    def _in_chunks(self, function: Callable[[Array], Array], u: Array) -> Array:
        width = max(self.table.size // len(self.table), *self.table.shape)
        rows = max(1, _CHUNK_VALUES // width)
        return np.concatenate(
            [function(u[start : start + rows]) for start in paced(range(0, max(len(u), 1), rows))]
        )

    def _cdf(self, u: Array) -> Array:
        return self._in_chunks(lambda rows: contract(self.table, self._factors("cdf", rows)), u)

    def _logpdf(self, u: Array) -> Array:
        densities = [basis.log_density for basis in self._bases]
        return self._in_chunks(lambda rows: log_contract(self.table, densities, rows), u)

    def _index_law(self, given: Array) -> Array:
        """The probabilities of the next index, given the first coordinates; even where those cannot occur."""
        count = given.shape[1]
        law = self.table.sum(axis=tuple(range(count + 1, self.dim)))
        for k, logs in enumerate(self._factors("log_density", given)):
            side = logs.shape[1]
            factor = np.exp(logs - logs.max(axis=1, keepdims=True))
            if k == 0:
                law = factor @ law.reshape(side, -1)
            else:
                law = np.einsum("nir,ni->nr", law.reshape(len(law), side, law.shape[1] // side), factor)
        total = law.sum(axis=1, keepdims=True)
        return np.where(total > 0, law / total, 1 / law.shape[1])

    def _last_given_rest(self, u: Array) -> Array:
        def of_chunk(rows: Array) -> Array:
            [below] = self._factors("cdf", rows[:, -1:], start=rows.shape[1] - 1)
            return np.einsum("ni,ni->n", self._index_law(rows[:, :-1]), below)

        return self._in_chunks(of_chunk, u)

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        return self._last_given_rest(np.column_stack([u, v]))

    def _rosenblatt(self, u: Array) -> Array:
        return np.column_stack([u[:, 0], *(self._last_given_rest(u[:, : k + 1]) for k in range(1, self.dim))])

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        return self._in_cells(rng.random((1, n)), rng).T

    def _own_latent_sampler(self) -> LatentSampler:
        return component_sampler(1, self.dim, self._in_cells)

    def _in_cells(self, uniforms: Array, rng: np.random.Generator) -> Array:
        """A draw from the cell that each uniform picks, with a row per coordinate."""
        ends = self.table.cumsum()
        cells = np.unravel_index((ends / ends[-1]).searchsorted(uniforms[0], "right"), self.table.shape)
        return np.array([basis.sample(i, rng) for basis, i in zip(self._bases, cells, strict=True)])

    def _kendall_tau(self) -> float:
        first, second = (2 * self._precedence(axis) - 1 for axis in (0, 1))
        return float((self.table * (first @ self.table @ second.T)).sum())

    def _spearman_rho(self) -> float:
        first, second = (basis.mean(np.arange(basis.size)) - 0.5 for basis in self._bases)
        return float(12 * first @ self.table @ second)

    def _tail_dependence(self) -> tuple[float, float]:
        return 0.0, 0.0


def _shares(table: Array, owner: str) -> Array:
    if not table.any():
        raise InputError(f"{owner}: the table holds only zeros. Give probabilities or counts.")
    shares = table / table.max()
    shares /= shares.sum()
    shares.setflags(write=False)
    return shares

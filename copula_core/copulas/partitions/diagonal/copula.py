"""Diagonal copulas of an infinite partition: all coordinates share one index."""

from abc import abstractmethod
from functools import lru_cache
from typing import Any

import numpy as np

from copula_core.checkpoints import paced
from copula_core.copulas.base import Copula
from copula_core.copulas.latent.sampler import LatentSampler
from copula_core.copulas.partitions.diagonal.series import DiagonalSeries
from copula_core.copulas.partitions.family import PartitionFamily
from copula_core.copulas.partitions.inversion import DIAGONAL, component_sampler, inversion_sampler
from copula_core.copulas.partitions.table.checks import checked_table, margin_mismatch
from copula_core.copulas.partitions.table.copula import by_index, contract, log_contract
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.numerics.quadrature import tanh_sinh
from copula_core.numerics.unit_interval import inside
from copula_core.types import Array, Spec

# Kendall's tau is then about 0.99. The formulas are checked up to here.
MAX_PARAMETER = 10_000.0


class DiagonalCopula(PartitionFamily):
    """c(u) = Σ pᵢ Πₖ fᵢ(uₖ). In dimension 2, a `table` may replace the first weights of the diagonal.

    A family gives its series, and quicker formulas for a pair without a table.
    """

    estimator = "smoothed_or_diagonal"

    def __init__(self, dim: int = 2, table: Any = None, **values: Any) -> None:
        super().__init__(dim, **values)
        self._series = self._make_series()
        self._basis = self._series.basis
        self.table = None if table is None else self._checked_block(table)
        if self.table is not None:
            self.__dict__["exchangeable"] = False

    @abstractmethod
    def _make_series(self) -> DiagonalSeries: ...

    @abstractmethod
    def _diagonal_cdf(self, low: Array, high: Array) -> Array:
        """C at points whose coordinates are in order."""

    @abstractmethod
    def _diagonal_conditional(self, u: Array, v: Array) -> Array: ...

    @abstractmethod
    def _diagonal_rho(self) -> float: ...

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        # With a large γ the Poisson copula's tail vanishes too slowly to be seen in floating point.
        key, size = cls.parameters(dim)[0].name, {"dim": dim} if dim != 2 else {}
        return [
            *({"family": cls.family, key: value} | size for value in (0.8, 3.0)),
            *cls._driven_examples(dim),
        ]

    def _checked_block(self, given: Any) -> Array:
        owner = f"{self.label} copula"
        table = checked_table(given, owner)
        if self.dim != 2:
            raise InputError(f"{owner}: a table needs dimension 2. Leave it out in dimension {self.dim}.")
        if table.shape != (len(table), len(table)):
            sides = " × ".join(map(str, table.shape))
            raise InputError(
                f"{owner}: the table replaces a square block of weights, so it cannot be {sides}."
            )
        weights = self._basis.weight(np.arange(len(table)))
        if mismatch := margin_mismatch(table, [weights, weights]):
            [parameter] = self.parameters()
            listed = ", ".join(f"{local(weight):.10g}" for weight in weights[:6]) + (
                ", …" if len(table) > 6 else ""
            )
            raise InputError(
                f"{owner}: the table must have the margins of the block that it replaces, but {mismatch}. "
                f"With {parameter.symbol} = {local(self._values[parameter.name]):.10g}, both its rows and its "
                f"columns must sum to {listed}."
            )
        table.setflags(write=False)
        return table

    def _settings(self) -> Spec:
        return self.values | ({} if self.table is None else {"table": self.table.tolist()})

    def _described_settings(self) -> list[str]:
        block = [] if self.table is None else [f"{len(self.table)} × {len(self.table)} table"]
        return super()._described_settings() + block

    def _pair(self, i: int, j: int) -> Copula:
        return type(self)(2, None if self.table is None else self.table.T, **self.values)

    def _change(self, table: Array) -> Array:
        """What the table adds to the diagonal weights."""
        return table - np.diag(self._basis.weight(np.arange(len(table))))

    def _cdf(self, u: Array) -> Array:
        if self.dim > 2:
            return self._series.cdf(u)
        result = self._diagonal_cdf(u.min(axis=1), u.max(axis=1))
        if self.table is None:
            return result
        factors = [by_index(self._basis.cdf, len(self.table), column) for column in u.T]
        return result + contract(self._change(self.table), factors)

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        result = self._diagonal_conditional(u, v)
        if self.table is None:
            return result
        size = len(self.table)
        factors = np.exp(by_index(self._basis.log_density, size, u)), by_index(self._basis.cdf, size, v)
        return result + contract(self._change(self.table), factors)

    def _logpdf(self, u: Array) -> Array:
        return self._logpdf_from_logs(np.log(u))

    def _logpdf_from_logs(self, log_u: Array) -> Array:
        if self.table is None:
            return self._series.logpdf(log_u)

        def log_density(i: Array, column: Array) -> Array:
            position, _ = self._series.position(column)
            return self._series.log_terms(i, position[:, None], 1) - np.log(self._basis.weight(i))

        # Adding the block to the rest of the diagonal, unlike correcting the whole, never cancels.
        block = log_contract(self.table, [log_density] * 2, log_u)
        return np.logaddexp(block, self._series.logpdf(log_u, first=len(self.table)))

    def _rosenblatt(self, u: Array) -> Array:
        later = (self._series.conditional_cdf(u[:, : k + 1]) for k in range(2, self.dim))
        return np.column_stack([u[:, 0], self._conditional_cdf(u[:, 0], u[:, 1]), *later])

    def _inverse_rosenblatt(self, levels: Array) -> Array:
        u = levels.copy(order="F")
        u[:, 1] = self._conditional_ppf(u[:, 0], levels[:, 1])
        for k in paced(range(2, self.dim)):
            u[:, k] = self._series.conditional_ppf(u[:, : k + 1])
        return u

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        return self._given_z(rng.random((1, n)), rng).T

    def _own_latent_sampler(self) -> LatentSampler:
        inverted = inversion_sampler(DIAGONAL, [self._basis] * self.dim) if self.table is None else None
        return inverted or component_sampler(1, self.dim, self._given_z)

    def _given_z(self, z: Array, rng: np.random.Generator) -> Array:
        shared = self._basis.index(z[0])
        indices = [shared] * self.dim
        if self.table is not None:
            rows = np.flatnonzero(shared < len(self.table))
            cells = rng.choice(self.table.size, len(rows), p=self.table.ravel() / self.table.sum())
            indices = [shared, shared.copy()]
            indices[0][rows], indices[1][rows] = np.unravel_index(cells, self.table.shape)
        u = np.empty((self.dim, len(shared)))
        for k, i in enumerate(indices):
            u[k] = self._basis.sample(i, rng)
        return u

    def _kendall_tau(self) -> float:
        return _kendall_tau(self)

    def _spearman_rho(self) -> float:
        if self.table is None:
            return self._diagonal_rho()
        means = self._basis.mean(np.arange(len(self.table)))
        return self._diagonal_rho() + float(12 * means @ self._change(self.table) @ means)


@lru_cache(maxsize=256)
def _kendall_tau(copula: DiagonalCopula) -> float:
    """1 − 4∬ ∂₁C ∂₂C, over the two triangles, so that the ridge lies along an edge where nodes crowd."""
    nodes, weights = tanh_sinh(10)
    areas = np.outer(weights * nodes, weights).ravel()
    u, v = np.repeat(nodes, len(nodes)), inside(np.outer(nodes, nodes).ravel())
    u, v, areas = (each[areas > 1e-14] for each in (u, v, areas))
    swapped = copula._pair(1, 0)
    halves = [(copula, swapped)] if copula.table is None else [(copula, swapped), (swapped, copula)]
    products = [first._conditional_cdf(u, v) * second._conditional_cdf(v, u) for first, second in halves]
    return float(8 * areas @ (u * v - np.mean(products, axis=0)))

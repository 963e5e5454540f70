"""The B-spline copula of a table."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from copula_core.copulas.base import Copula
from copula_core.copulas.partitions.splines import Splines, in_short, splines_for
from copula_core.copulas.partitions.table.copula import TableCopula
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.types import Array, Spec

# Even at four splines a side, the table then has 17 million cells.
_MAX_DIM = 12
_LISTED_SUMS = 8


class BSpline(TableCopula):
    """Each cell's probability is spread by B-splines, whose integrals are the sums of the table.

    Degree 0 gives the checkerboard copula, and a degree one below the table's side the Bernstein copula.
    """

    family = "bspline"
    label = "B-spline"
    summary = "Any pattern of dependence, smoothed between neighbouring cells, and none in the far tails."
    estimator = "spline"

    _bases: Sequence[Splines]

    def __init__(self, dim: int | None = None, table: Any = None, degree: Any = None, **others: Any) -> None:
        owner = f"{self.label} copula"
        if others:
            raise InputError(f"{owner}: unknown key {next(iter(others))!r}. Give table and degree.")
        if table is None or degree is None:
            missing = "table" if table is None else "degree"
            raise InputError(
                f"{owner}: {missing} is missing. Give a table of probabilities and the degree of its splines, "
                "or fit the copula to data."
            )
        self._given_degree = degree
        super().__init__(dim, table)

    @classmethod
    def supports_dim(cls, dim: int) -> bool:
        return 2 <= dim <= _MAX_DIM

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        uneven = np.array([[2, 1, 0, 0], [0, 2, 3, 1], [0, 1, 1, 1]])
        for _ in range(dim - 2):
            # Each further coordinate leans on the first.
            leaning = np.array([[3, 1], [2, 2], [1, 3]])
            uneven = uneven[..., None] * leaning.reshape(3, *[1] * (uneven.ndim - 1), 2)
        common: Spec = {"family": cls.family} | ({"dim": dim} if dim != 2 else {})
        tables: list[Spec] = [{"table": uneven.tolist(), "degree": 1}]
        if dim == 2:
            tables.append({"table": [[2, 3, 3, 0, 1], [0, 1, 3, 4, 1]], "degree": [0, 2]})
        return [common | keys for keys in tables]

    @property
    def degree(self) -> int | list[int]:
        """The degree of the splines; a list if it differs by coordinate."""
        return in_short([basis.degree for basis in self._bases])

    @property
    def breakpoints(self) -> tuple[Array, ...]:
        """For each coordinate, the inner knots, where the density or one of its derivatives jumps."""
        return tuple(basis.joints[1:-1] for basis in self._bases)

    def _make_bases(self, shape: tuple[int, ...]) -> list[Splines]:
        return splines_for(shape, self._given_degree)

    def _precedence(self, axis: int) -> Array:
        return self._bases[axis].precedence()

    def _on_wrong_sums(self, mismatch: str) -> str:
        def listed(basis: Splines) -> str:
            sums = [f"{local(weight):.10g}" for weight in basis.weights[:_LISTED_SUMS]]
            return "; ".join(sums + ["…"] * (basis.m > _LISTED_SUMS))

        wanted = " and ".join(f"({listed(basis)})" for basis in dict.fromkeys(self._bases))
        return (
            f"the table's sums must be the integrals of the splines, {wanted}, but as a share of the total "
            f"{mismatch}. Repair them on the Copulas page, or with repair_table(table, degree={self.degree})."
        )

    def _settings(self) -> Spec:
        return super()._settings() | {"degree": self.degree}

    def _described_settings(self) -> list[str]:
        degrees = " and ".join(map(str, np.atleast_1d(self.degree)))
        return [*super()._described_settings(), f"degree {degrees}"]

    def _pair(self, i: int, j: int) -> Copula:
        return BSpline(table=self._pair_table(i, j), degree=[self._bases[k].degree for k in (i, j)])

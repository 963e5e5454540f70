"""From a matrix of any kind to the copula of a family that has those values."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from copula_core.caching import cached_property
from copula_core.copulas import COPULA_FAMILIES, calibrate_copula, make_copula
from copula_core.copulas.elliptical.correlated import NormalMixture
from copula_core.copulas.grouped_t import GroupedT
from copula_core.copulas.repair import Repair, repaired
from copula_core.errors import InputError
from copula_core.formatting import listing
from copula_core.risk.attainable import correlation_obstacle
from copula_core.risk.pearson import PearsonGrid
from copula_core.study.matrix.grouped_t import pearson_parameters
from copula_core.study.stages.margins import Margins
from copula_core.types import Array, Spec

_ANGLES = np.linspace(0, np.pi / 2, 13)


class Converted(NamedTuple):
    """`repair` is that of the parameters, which may contradict each other though the matrix does not."""

    spec: Spec
    repair: Repair | None = None


def takes_a_matrix(family: str) -> bool:
    return issubclass(COPULA_FAMILIES[family], NormalMixture | GroupedT)


def gauss_parameters(values: Array, kind: str) -> Array:
    """The linear correlations of normal risks that have these values."""
    if kind == "kendall":
        return np.sin(np.pi / 2 * values)
    return np.clip(2 * np.sin(np.pi / 6 * values), -1, 1) if kind == "spearman" else values


class Conversion:
    """A matrix of one kind for the risks `names`. Only Pearson correlations need the `margins`."""

    def __init__(self, matrix: Array, kind: str, names: list[str], margins: Margins | None = None) -> None:
        self._kind, self._names, self._margins = kind, names, margins
        self._pairs = np.triu_indices(len(names), 1)
        self.entries: Array = matrix[self._pairs]

    def copula(self, family: Spec) -> Converted:
        """Gauss, t and grouped t meet each entry. A family with one parameter meets their average."""
        if not takes_a_matrix(family["family"]):
            return Converted(self._on_average(family | {"dim": len(self._names)}))
        matrix = np.eye(len(self._names))
        matrix[self._pairs] = matrix[self._pairs[::-1]] = self._parameters(family)
        repair = repaired(matrix, self._names, "Converted to its parameters, the entries")
        values = repair.values[self._pairs]
        is_common = np.ptp(values) == 0
        shape = {"rho": values[0], "dim": len(matrix)} if is_common else {"corr": repair.values.tolist()}
        return Converted(make_copula(family | shape).to_spec(), repair if repair.changes else None)

    def obstacle(self) -> str:
        """Why no copula at all has these values; empty if none is known."""
        try:
            if self._kind == "pearson":
                self._grid.check_attainable(self.entries, self._names)
        except InputError as error:
            return f"The matrix cannot hold Pearson correlations, so no model follows it. {error}"
        return ""

    def _parameters(self, family: Spec) -> Array:
        if family["family"] == GroupedT.family:
            return self._under_own_dfs(family)
        if self._kind == "pearson":
            return self._grid.pair_parameters(family, self.entries)
        if self._kind != "spearman" or family["family"] == "gaussian":
            return gauss_parameters(self.entries, self._kind)
        inner = [make_copula(family | {"rho": rho}).spearman_rho() for rho in np.sin(_ANGLES[1:-1])]
        # Against the Gauss copula's parameter, the curve is nearly a straight line.
        gauss = np.arcsin(gauss_parameters(np.array([0, *inner, 1]), "spearman"))
        angles = CubicSpline(gauss, _ANGLES)(np.arcsin(gauss_parameters(np.abs(self.entries), "spearman")))
        return np.sign(self.entries) * np.sin(angles)

    def _under_own_dfs(self, family: Spec) -> Array:
        copula = make_copula(family | {"rho": 0.0, "dim": len(self._names), "rotation": 0})
        assert isinstance(copula, GroupedT)
        if self._kind == "copula":
            return self.entries
        if self._kind == "pearson":
            found = pearson_parameters(self._grid, copula.dfs, self.entries)
        else:
            found = copula.correlations_for("tau" if self._kind == "kendall" else "rho", self.entries)
        if len(beyond := np.flatnonzero(np.isnan(found))):
            first, second = (self._names[risks[beyond[0]]] for risks in self._pairs)
            raise InputError(
                f"With their df, “{first}” and “{second}” cannot be as dependent as the matrix says. "
                "Bring the two df closer together."
            )
        return found

    def _on_average(self, family: Spec) -> Spec:
        mean = float(self.entries.mean())
        if self._kind == "pearson":
            return self._grid.calibrate_average(family, mean).to_spec()
        if self._kind == "spearman":
            return calibrate_copula(family, rho=mean).to_spec()
        tau = mean if self._kind == "kendall" else float(2 / np.pi * np.arcsin(self.entries).mean())
        return calibrate_copula(family, tau=tau).to_spec()

    @cached_property
    def _grid(self) -> PearsonGrid:
        assert self._margins is not None
        obstacles = zip(self._names, map(correlation_obstacle, self._margins.laws), strict=True)
        if undefined := [f"“{name}” {obstacle}" for name, obstacle in obstacles if obstacle]:
            raise InputError(f"{listing(undefined, 3)}, so no Pearson correlation exists there.")
        return PearsonGrid(self._margins.laws)

"""The Bernstein copula of a table."""

import numpy as np
from scipy.special import roots_sh_legendre

from copula_core.copulas.partitions import bases
from copula_core.copulas.partitions.table.copula import TableCopula
from copula_core.types import Array


class Bernstein(TableCopula):
    """Each cell's probability is spread by Beta densities; a larger `block` keeps it closer to the cell."""

    family = "bernstein"
    label = "Bernstein"
    summary = "Any pattern of dependence, smoothed between the cells of a grid, and none in the far tails."

    def _make_bases(self, shape: tuple[int, ...]) -> list[bases.Bernstein]:
        return [bases.Bernstein(side, self.block) for side in shape]

    def _precedence(self, axis: int) -> Array:
        side, basis = self.table.shape[axis], self._bases[axis]
        # The rule is exact for polynomials of this degree.
        nodes, weights = roots_sh_legendre(side * self.block)
        i = np.arange(side)[:, None]
        return (np.exp(basis.log_density(i, nodes)) * weights) @ basis.cdf(i, nodes).T

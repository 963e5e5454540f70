"""A mixture of independent coordinates, evaluated a block of points at a time."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.copulas.partitions.driven.axis import CoordinateLaws, Indices
from copula_core.numerics.unit_interval import invert_cdfs
from copula_core.types import Array

_CELLS_AT_ONCE = 2**18
_FEWEST_POINTS = 32
_LARGEST_GRID_TABLE = 2**23
_NEGLIGIBLE = 1e-17


class ProductMixture:
    """Component c has the probability `weights[c]`, and in coordinate k the law `laws[k, c]` of `axes[k]`."""

    def __init__(self, axes: Sequence[CoordinateLaws], laws: Indices, weights: Array) -> None:
        self.axes, self.dim = axes, len(axes)
        # Equal components are merged, so a coarse partition costs little however many observations it has.
        key, distinct = np.zeros(len(weights), np.int64), np.arange(len(weights))
        for axis, row in paced(zip(axes, laws, strict=True)):
            _, distinct, key = np.unique(key * axis.size + row, return_index=True, return_inverse=True)
            if len(distinct) == len(weights):
                break
        self.laws, self.weights = laws[:, distinct], np.bincount(key, weights)

    def cdf(self, u: Array) -> Array:
        if self.dim > 2:
            return self._in_blocks(self._product_cdf, u)
        # As uv plus a covariance it keeps the margins exact, and with them the precision of the upper corner.
        if (grid := self._grid(u)) is None:
            return u.prod(axis=1) + self._in_blocks(self._covariance, u)
        (x, rows), (y, columns) = grid
        return (
            u.prod(axis=1)
            + (self._centred_cdf(1, y).T @ (self._joint @ self._centred_cdf(0, x)))[columns, rows]
        )

    def logpdf(self, u: Array) -> Array:
        if self.dim > 2 or (grid := self._grid(u)) is None:
            return self._in_blocks(self._logpdf, u)
        (x, rows), (y, columns) = grid
        log_across, log_up = self.axes[0].log_density(x), self.axes[1].log_density(y)

        def mixed(across: Array, up: Array) -> Array:
            return (up.T @ (self._joint @ across))[columns, rows]

        result = np.log(mixed(np.exp(log_across), np.exp(log_up)))
        if (underflows := result < -600).any():
            # Where no component reaches, as in most cells of a fine checkerboard, the zero is exact.
            underflows &= mixed(*((logs > -np.inf).astype(float) for logs in (log_across, log_up))) > 0
            result[underflows] = self._in_blocks(self._logpdf, u[underflows])
        return result

    def conditional_cdf(self, u: Array, v: Array) -> Array:
        return self._in_blocks(
            lambda block: _mixed_cdf(self.axes[1], self._given_first(block[:, 0]), block[:, 1]),
            np.column_stack([u, v]),
        )

    def conditional_on_grid(self, u: Array, v: Array) -> Array:
        """P(V ≤ v | U = u) with a row for each u and a column for each v."""

        def for_rows(block: Array) -> Array:
            chances = self._in_blocks(lambda x: self._given_first(x).T, block)
            return self._in_blocks(lambda y: (chances @ self.axes[1].cdf(y)).T, v).T

        with np.errstate(all="ignore"):
            return self._in_blocks(for_rows, u, _LARGEST_GRID_TABLE)

    def rosenblatt(self, u: Array, at: Array | None = None) -> Array:
        """The cdf of each coordinate at `at`, by default `u`, given that those before it equal `u`."""
        return self._in_blocks(self._levels, np.stack([u, u if at is None else at], axis=2))

    def inverse_rosenblatt(self, levels: Array) -> Array:
        # Each step of the root finder has a fixed cost, which larger blocks spread.
        return self._in_blocks(self._quantiles, levels, 8 * _CELLS_AT_ONCE)

    def _in_blocks(self, function: Callable[[Array], Array], u: Array, cells: int = _CELLS_AT_ONCE) -> Array:
        height = max(len(self.weights), *(axis.cost for axis in self.axes))
        size = max(cells // height, min(_FEWEST_POINTS, 2**22 // height), 1)
        return np.concatenate(
            [function(u[start : start + size]) for start in paced(range(0, len(u) or 1, size))]
        )

    def _grid(self, u: Array) -> Sequence[tuple[Array, Indices]] | None:
        """The distinct values of each coordinate and their places, if the points fill much of a grid."""
        grid = [np.unique(column, return_inverse=True) for column in u.T]
        across, up = (len(values) for values, _ in grid)
        fits = max(across, up) * max(axis.cost for axis in self.axes) <= _LARGEST_GRID_TABLE
        return grid if fits and 0 < across * up <= 4 * len(u) else None

    @cached_property
    def _joint(self) -> Any:
        """In dimension 2, the probabilities with a row for each law of the second coordinate."""
        shape = self.axes[1].size, self.axes[0].size
        return sparse.csr_array((self.weights, (self.laws[1], self.laws[0])), shape)

    def _centred_cdf(self, k: int, u: Array) -> Array:
        table = self.axes[k].cdf(u)
        table -= np.bincount(self.laws[k], self.weights) @ table
        return table

    def _covariance(self, u: Array) -> Array:
        return np.einsum(
            "lp,lp->p", self._joint @ self._centred_cdf(0, u[:, 0]), self._centred_cdf(1, u[:, 1])
        )

    def _product_cdf(self, u: Array) -> Array:
        product = np.ones((len(self.weights), len(u)))
        for axis, laws, column in paced(zip(self.axes, self.laws, u.T, strict=True)):
            if (column < 1).any():
                product *= axis.cdf(column)[laws]
        return self.weights @ product

    @cached_property
    def _linear_part(self) -> tuple[Array, list[Indices | None]]:
        """Single indices as coefficients of θ(u), then a constant; and by axis the components left over.

        One matrix product then does the work of a pass over all components for each coordinate.
        """
        coefficients = np.zeros((len(self.weights), self.dim + 1))
        coefficients[:, -1] = np.log(self.weights)
        left_over: list[Indices | None] = []
        for k, (axis, laws) in paced(enumerate(zip(self.axes, self.laws, strict=True))):
            single = axis.single[laws]
            if axis.basis.is_exponential and single.mean() > 0.5:
                coefficients[:, k] = axis.first[laws] * single
                coefficients[:, -1] += axis.basis.log_scale(axis.first)[laws] * single
                left_over.append(np.flatnonzero(~single))
            else:
                left_over.append(None)
        return coefficients, left_over

    def _logpdf(self, u: Array) -> Array:
        coefficients, left_over = self._linear_part
        thetas = [axis.basis.natural_parameter(x)[0] for axis, x in zip(self.axes, u.T, strict=True)]
        logs, common = coefficients @ np.array([*thetas, np.ones(len(u))]), np.zeros(len(u))
        for axis, laws, rest, x in paced(zip(self.axes, self.laws, left_over, u.T, strict=True)):
            if rest is None:
                logs += axis.log_density(x)[laws]
                continue
            common += (of_point := axis.basis.log_density(0, x))
            if rest.size:
                logs[rest] += axis.log_density(x)[laws[rest]] - of_point
        peak = logs.max(axis=0)
        logs -= np.where(np.isfinite(peak), peak, 0)
        # The floor spares the exponential its slow path through underflow.
        return common + peak + np.log(np.exp(logs.clip(-60, out=logs), out=logs).sum(axis=0))

    def _given_first(self, u: Array) -> Array:
        """In dimension 2, the chance of each law of the second coordinate."""
        chances = self._joint @ np.exp(self.axes[0].log_density(u))
        return chances / chances.sum(axis=0)

    def _chances(self, u: Array) -> Iterator[Array]:
        """For each coordinate from the second, the chances of its laws given those before it.

        It reads a column of `u` only when it needs it, so the caller may fill them in as it goes.
        """
        if self.dim == 2:
            yield self._given_first(u[:, 0])
            return
        count = len(self.weights)
        logs = np.repeat(np.log(self.weights)[:, None], len(u), axis=1)
        for k in paced(range(1, self.dim)):
            updated = logs + self.axes[k - 1].log_density(u[:, k - 1])[self.laws[k - 1]]
            peak = updated.max(axis=0)
            # Off the support any conditional law is valid, so an impossible coordinate is passed over.
            logs = np.where(np.isfinite(peak), updated - peak, logs)
            shape = self.axes[k].size, count
            chances = sparse.csc_array((np.ones(count), self.laws[k], np.arange(count + 1)), shape) @ np.exp(
                logs
            )
            yield chances / chances.sum(axis=0)

    def _levels(self, points: Array) -> Array:
        levels = points[:, :, 1].copy()
        for k, chances in paced(enumerate(self._chances(points[:, :, 0]), 1)):
            levels[:, k] = _mixed_cdf(self.axes[k], chances, levels[:, k])
        return levels

    def _quantiles(self, levels: Array) -> Array:
        u = levels.copy()
        for k, chances in paced(enumerate(self._chances(u), 1)):
            u[:, k] = _mixed_ppf(self.axes[k], chances, levels[:, k])
        return u


def _mixed_cdf(axis: CoordinateLaws, chances: Array, v: Array) -> Array:
    return np.einsum("lp,lp->p", chances, axis.cdf(v, chances > _NEGLIGIBLE))


def _mixed_ppf(axis: CoordinateLaws, chances: Array, levels: Array) -> Array:
    return (
        invert_cdfs(lambda v, rows: _mixed_cdf(axis, chances[:, rows], v), levels) if len(levels) else levels
    )

"""The distinct laws that one coordinate takes in the components of a mixture."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from copula_core.caching import cached_property
from copula_core.copulas.partitions.bases import Basis
from copula_core.types import Array

Indices = NDArray[np.integer[Any]]

# A law that spans more indices than this is cheaper in closed form than term by term.
_WIDEST = 48
_TINY = 1e-290


def runs(lengths: Indices) -> tuple[Indices, Indices]:
    """The run of each element and its position in that run, when runs of these lengths are concatenated."""
    run = np.repeat(np.arange(len(lengths)), lengths)
    return run, np.arange(len(run)) - (np.cumsum(lengths) - lengths)[run]


class CoordinateLaws:
    """Laws of U, in ascending order. Tables have a row for each law and a column for each point.

    Law l mixes the indices `first[l]` to `last[l]`. It gives the shares `head[l]` and `foot[l]` to these
    two, and to each index between them its weight over `mass[l]`. A single index may be fractional.
    """

    def __init__(
        self, basis: Basis, first: Array, last: Array, head: Array, foot: Array, mass: Array
    ) -> None:
        self.basis, self.first, self.last, self.head, self.foot = basis, first, last, head, foot
        self._mass, self.size = mass, len(first)
        self.single = first == last
        wide = last - first > _WIDEST
        # Indices far beyond the others are evaluated one by one, and the rest as a table from 0.
        apart = self.single & ((first % 1 != 0) | (first > _WIDEST * self.size))
        wide |= ~self.single & (last > _WIDEST * self.size) & (last - first > 1)
        self._wide, self._apart = np.flatnonzero(wide), np.flatnonzero(apart)
        self._narrow = np.flatnonzero(~wide & ~apart)
        self._spread = np.flatnonzero(~wide & ~self.single)
        self._indices = np.arange(last[self._narrow].max(initial=0) + 1)
        self.cost = self.size + len(self._indices)

    @classmethod
    def of_indices(cls, basis: Basis, indices: Array) -> tuple["CoordinateLaws", Indices]:
        """The axis of single indices, and the law of each."""
        distinct, laws = np.unique(indices, return_inverse=True)
        ones = np.ones(len(distinct))
        return cls(basis, distinct, distinct, ones, ones, ones), laws.astype(np.int32)

    @classmethod
    def of_intervals(
        cls, basis: Basis, low: Indices, high: Indices, total: int
    ) -> tuple["CoordinateLaws", Indices]:
        """The axis for Z uniform between low/total and high/total, and the law of each such interval.

        Intervals are equal or disjoint.
        """
        starts, chosen, interval = np.unique(low, return_index=True, return_inverse=True)
        upper, lower = (total - starts).astype(float), (total - high[chosen]).astype(float)
        first = np.floor(basis.position(upper, total))
        last = np.maximum(np.ceil(basis.position(lower, total)) - 1, first)
        single = first == last
        new = np.append(True, ~(single[1:] & single[:-1] & (first[1:] == first[:-1])))
        first, last, upper, lower, single = (each[new] for each in (first, last, upper, lower, single))
        head = np.where(single, 1, (upper - total * basis.tail(first + 1)) / (upper - lower))
        foot = np.where(single, 1, (total * basis.tail(last) - lower) / (upper - lower))
        axis = cls(basis, first, last, head.clip(0, 1), foot.clip(0, 1), (upper - lower) / total)
        return axis, (np.cumsum(new) - 1).astype(np.int32)[interval]

    def log_density(self, u: Array) -> Array:
        table = np.empty((self.size, len(u)))
        logs = self._log_terms(self._indices, self._log_scales, u)
        table[self._narrow] = logs[self.first[self._narrow].astype(np.intp)]
        if (laws := self._spread).size:
            mixed = np.log(self._shares[laws] @ np.exp(logs))
            # Where the sum underflows, the end that is nearer to u stands for it.
            ends = (np.log(share[laws, None]) + logs[i[laws].astype(np.intp)] for i, share in self._ends)
            table[laws] = np.maximum(mixed, np.maximum(*ends))
        if (laws := self._apart).size:
            table[laws] = self._log_terms(self.first[laws], self._apart_scales, u)
        if self._wide.size:
            table[self._wide] = self._wide_log_density(u)
        return table

    def cdf(self, u: Array, needed: NDArray[np.bool_] | None = None) -> Array:
        """The table of cdfs. Costly entries that are not `needed` are left at 0."""
        table = self._shares @ self._cdf_terms(u)
        for laws, function in ((self._apart, self._apart_cdf), (self._wide, self._wide_cdf)):
            if laws.size:
                wanted = np.ones((len(laws), len(u)), bool) if needed is None else needed[laws]
                rows, columns = np.nonzero(wanted)
                table[laws[rows], columns] = function(laws[rows], u[columns])
        table[:, u == 1] = 1
        return table

    @cached_property
    def means(self) -> Array:
        basis, laws = self.basis, self._wide
        means = self._shares @ basis.mean(self._indices)
        means[self._apart] = basis.mean(self.first[self._apart])
        first, last, ends = self._wide_range(laws)
        between = basis.moment_from(first + 1) - ends * basis.moment_from(last)
        means[laws] = self.head[laws] * basis.mean(first) + self.foot[laws] * basis.mean(last)
        means[laws] += between / self._mass[laws]
        return means

    @property
    def _ends(self) -> tuple[tuple[Array, Array], ...]:
        return (self.first, self.head), (self.last, self.foot)

    @cached_property
    def _shares(self) -> Any:
        """The share of each tabulated index in each narrow law."""
        run, place = runs((self.last[self._narrow] - self.first[self._narrow]).astype(np.intp) + 1)
        laws = self._narrow[run]
        index = self.first[laws] + place
        inner = np.where(
            index == self.last[laws], self.foot[laws], self.basis.weight(index) / self._mass[laws]
        )
        shares = np.where(place == 0, self.head[laws], inner)
        return sparse.csr_array((shares, (laws, index.astype(np.intp))), (self.size, len(self._indices)))

    @cached_property
    def _log_scales(self) -> Array:
        return self.basis.log_scale(self._indices)

    @cached_property
    def _apart_scales(self) -> Array:
        return self.basis.log_scale(self.first[self._apart])

    def _log_terms(self, indices: Array, scales: Array, u: Array) -> Array:
        if not self.basis.is_exponential:
            return self.basis.log_density(indices[:, None], u)
        of_index = np.column_stack([indices, scales, np.ones(len(indices))])
        theta = self.basis.natural_parameter(u)[0]
        return of_index @ np.array([theta, np.ones(len(u)), self.basis.log_density(0, u)])

    def _cdf_terms(self, u: Array) -> Array:
        if not self.basis.is_exponential:
            return self.basis.cdf(self._indices[:, None], u)
        # The differences between neighbours are elementary, so one incomplete beta or gamma serves all.
        u = np.where(u == 1, 0.5, u)
        steps = np.exp(self._log_terms(self._indices, self._log_scales - np.log1p(self._indices), u))
        steps *= self.basis.natural_parameter(u)[1]
        steps[-1] = self.basis.cdf(self._indices[-1], u)
        return np.cumsum(steps[::-1], axis=0)[::-1]

    def _apart_cdf(self, laws: Indices, u: Array) -> Array:
        return self.basis.cdf(self.first[laws], u)

    def _wide_range(self, laws: Indices) -> tuple[Array, Array, NDArray[np.bool_]]:
        """The first and last index and whether there is a last; if not, its share is 0 and any will do."""
        first, ends = self.first[laws], np.isfinite(self.last[laws])
        return first, np.where(ends, self.last[laws], first + 2), ends

    def _wide_cdf(self, laws: Indices, u: Array) -> Array:
        basis, (first, last, ends) = self.basis, self._wide_range(laws)
        between = basis.joint_from(first + 1, u) - ends * basis.joint_from(last, u)
        outer = self.head[laws] * basis.cdf(first, u) + self.foot[laws] * basis.cdf(last, u)
        return outer + between / self._mass[laws]

    def _wide_log_density(self, u: Array) -> Array:
        basis, laws = self.basis, self._wide[:, None]
        first, last, ends = self._wide_range(laws)
        reached = basis.chance_from(first + 1, u)
        # The difference is taken on the side where both terms are small.
        rows, columns = np.nonzero(ends & (reached <= 0.999))
        between = reached.copy()
        between[rows, columns] -= basis.chance_from(last[rows, 0], u[columns])
        rows, columns = np.nonzero(ends & (reached > 0.999))
        upto, before = (basis.chance_from(i[rows, 0], u[columns], complement=True) for i in (last, first + 1))
        between[rows, columns] = upto - before
        logs = np.log(np.maximum(between, 0))
        rows, columns = np.nonzero(between < _TINY)
        nearest = np.where(reached[rows, columns] < 0.5, first[rows, 0] + 1, last[rows, 0] - 1)
        logs[rows, columns] = np.log(basis.weight(nearest)) + basis.log_density(nearest, u[columns])
        logs -= np.log(self._mass[laws])
        for i, share in ((first, self.head), (last, self.foot)):
            logs = np.logaddexp(logs, np.log(share[laws]) + basis.log_density(i, u))
        return logs

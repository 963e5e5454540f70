"""Exact samples from nested Clayton, Frank, Joe and AMH copulas, whose cost has a limit for all parameters.

Their inner frailties are tilted stable laws and sums of as many terms as the outer frailty, which can be
astronomical. Only the root's frailty is drawn, and the others are integrated out.

Given the root's frailty, its groups are independent. Each first gets *limits*, one for each risk, which fall
together from 1 until a risk meets its own. That takes one exponential, and is all that screening needs.

The other risks are then drawn below their limits. The derivative of the cdf in the risks drawn so far is a sum of
positive terms, one for each choice of the orders j and k in `Level.log_bell`, and every scenario carries its own
choice. Given that, the next risk's cdf is a product of simple factors along its path, so it is the largest of one
draw from each, and the factor that wins says which orders rise.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from copula_core.checkpoints import paced
from copula_core.copulas.nested.levels import Level
from copula_core.copulas.nested.sums import Sums, sums_for
from copula_core.numerics.streams import Streams
from copula_core.types import Array


class _Group:
    """A group's state in each scenario, given the risks drawn so far and the limits of the others.

    Its `share` is the parent's φ of its cdf. `first` is the risk that met its limit, counted through the leaves
    and then the groups.
    """

    def __init__(self, level: Level, sums: Sums, share: Array, first: NDArray[np.intp]) -> None:
        size = len(level.node.risks)
        self.level, self._sums, self.share, self.first = level, sums, share, first
        self.depth = sums.depth(level, share, outer=True)
        self.sum = sums.phi(level, self.depth)
        self.limit = sums.times(self.sum, 1 / size)  # Each risk has an equal part of the sum.
        self.others: Array | None = None  # The parent's sum without this group, unless that is the root.
        self.inner = ((first >= 0) & (first < size)).astype(float)
        self.outer = self.inner.copy()

    def groups(self) -> Iterator["_Group"]:
        before = len(self.level.node.leaves)
        for level in self.level.groups:
            size = len(level.node.risks)
            yield _Group(level, self._sums, self._sums.times(self.limit, size), self.first - before)
            before += size

    def walk(self) -> Iterator["_Group"]:
        yield self
        for group in self.groups():
            yield from group.walk()

    def move_to(self, total: Array) -> None:
        self.sum, self.depth = total, self._sums.depth(self.level, total)
        self.share = self._sums.phi(self.level, self.depth, outer=True)


def log_limits(level: Level, log_share: Array) -> Iterator[tuple[Level, Array]]:
    """The least log φ(u) of the leaves of each level within one of the root's groups."""
    sums = sums_for(level)
    for group in _Group(level, sums, sums.of_log(log_share), np.zeros(len(log_share), np.intp)).walk():
        yield group.level, sums.log(group.limit)


class GroupDraw:
    """Draws one of the root's groups, given its frailty. Each risk's uniform in `rows` gives way to its log φ(u)."""

    def __init__(self, level: Level, log_frailty: Array, streams: Streams, rows: Array) -> None:
        self._level, self._sums, self._streams, self._rows = level, sums_for(level), streams, rows
        self._log_frailty, self._per_unit = log_frailty, np.exp(-log_frailty)
        self._mean_wait = self._sums.of_log(-log_frailty)

    def fill(self, log_exponential: Array) -> None:
        """The exponential is the one that sets the limits."""
        level, rows = self._level, self._rows
        first = (self._streams.uniform() * len(level.node.risks)).astype(np.intp)
        share = self._sums.of_log(log_exponential - self._log_frailty)
        if level.groups:
            self._fill([_Group(level, self._sums, share, first)])
            return
        # These risks are exchangeable, so the same one can meet its limit in every scenario, and then swap.
        self._fill([_Group(level, self._sums, share, np.zeros_like(first))])
        leaves, scenarios = np.array(level.node.leaves), np.arange(len(first))
        met = rows[leaves[0]].copy()
        rows[leaves[0]] = rows[leaves[first], scenarios]
        rows[leaves[first], scenarios] = met

    def _fill(self, path: list[_Group]) -> None:
        group, sums = path[-1], self._sums
        done, left = np.full(len(group.first), sums.zero), len(group.level.node.risks)

        def with_limits(total: Array) -> Array:
            return sums.add(total, sums.times(group.limit, left)) if left else total

        for place, risk in paced(enumerate(group.level.node.leaves)):
            phi, is_open = group.limit, group.first != place
            if is_drawn := place or len(path) > 1 or group.level.groups:
                phi = sums.add(phi, self._next_rise(path, -np.log(self._rows[risk]), is_open))
            self._rows[risk] = sums.log(phi)
            done, left = sums.add(done, phi), left - 1
            if is_drawn and (left or len(path) > 1):
                self._move(path, with_limits(done))
        for inner in group.groups():
            left -= len(inner.level.node.risks)
            inner.others = with_limits(done)
            self._fill([*path, inner])
            done = sums.add(done, inner.share)

    def _move(self, path: list[_Group], total: Array) -> None:
        for group in reversed(path):
            group.move_to(total)
            if group.others is not None:
                total = self._sums.add(group.others, group.share)

    def _next_rise(self, path: list[_Group], exponential: Array, is_open: NDArray[np.bool_]) -> Array:
        """By how much φ of one more risk of the last group exceeds its limit.

        The orders along the path are brought up to date. A risk that has met its limit is not open, and stays.
        """
        sums, discrete = self._sums, self._level.is_discrete
        # Factor 2d joins the group at place d of the path to its parent, and factor 2d + 1 is the group's own.
        winner = np.zeros(len(is_open), dtype=np.int16)
        wait = self._streams.exponential()
        if discrete:
            unused = 1 - path[0].outer * self._per_unit
            wait /= np.where(unused > self._per_unit / 2, unused, 0)
        rise = sums.times(self._mean_wait, wait)
        for place, group in enumerate(path):
            level, is_last = group.level, group is path[-1]
            carried = sums.depth(level, sums.add(group.share, rise), outer=True)
            fall = exponential if is_last else self._streams.exponential()
            own = sums.lowered(level, group.depth, fall / level.rate(group.inner, group.outer))
            np.maximum(winner, (own < carried) * np.int16(2 * place + 1), out=winner)
            rise = sums.excess(sums.phi(level, np.minimum(own, carried)), group.sum)
            if discrete:
                units = group.inner - (0 if is_last else path[place + 1].outer)
                wait = sums.of(self._streams.exponential() / units)
                np.maximum(winner, (wait < rise) * np.int16(2 * place + 2), out=winner)
                rise = np.minimum(wait, rise)
        for place, group in enumerate(path):
            group.inner += is_open & (winner <= 2 * place + 1)
            group.outer += is_open & (winner <= 2 * place)
        return np.where(is_open, rise, sums.zero)

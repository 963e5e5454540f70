"""From ranks to the components of a mixture, under each driver."""

import math
from collections.abc import Sequence

import numpy as np

from copula_core.checkpoints import paced
from copula_core.copulas.partitions.bases import Basis
from copula_core.copulas.partitions.driven.axis import CoordinateLaws, Indices, runs
from copula_core.copulas.partitions.driven.mixture import ProductMixture
from copula_core.copulas.partitions.driven.ranks import Ranks
from copula_core.errors import InputError
from copula_core.types import Array

_MOST_CELLS = 4 * 10**7
_MOST_COMPONENTS = 3 * 10**6
# Gauss–Legendre rules by the most standard deviations of a component that they integrate across.
_RULES = {0.002: 1, 0.05: 2, 0.5: 4, math.inf: 7}
_PANEL = 2.0
_MOST_BOXES, _FINE_BOX, _WIDEST_BOX = 4000, 1 / 500, 1 / 100


class TooManyComponentsError(InputError):
    """The comonotone driver would cut the observations into more pieces than memory holds."""

    def __init__(self) -> None:
        super().__init__(
            "With this many ties, risks or cells the comonotone driver can be sampled, but is too large to "
            "evaluate. Use the rook driver, a smaller parameter or fewer risks."
        )


def rook_mixture(ranks: Ranks, bases: Sequence[Basis], parts: int = 1) -> ProductMixture:
    """A component for each observation, or for each of `parts` boxes along its diagonal."""
    axes, laws = [], np.empty((ranks.dim, ranks.n * parts), np.int32)
    for k, basis in paced(enumerate(bases)):
        width = np.repeat(ranks.high[k] - ranks.low[k], parts)
        low = parts * np.repeat(ranks.low[k], parts) + np.tile(np.arange(parts), ranks.n) * width
        axis, laws[k] = CoordinateLaws.of_intervals(basis, low, low + width, ranks.n * parts)
        axes.append(axis)
    return ProductMixture(axes, laws, np.full(ranks.n * parts, 1 / (ranks.n * parts)))


def box_mixture(ranks: Ranks, bases: Sequence[Basis]) -> ProductMixture | None:
    """A chain of small boxes that stands in for the comonotone driver, unless ties would make them wide."""
    widest = (ranks.high - ranks.low).max() / ranks.n
    parts = max(1, min(math.ceil(widest / _FINE_BOX), _MOST_BOXES // ranks.n))
    return rook_mixture(ranks, bases, parts) if widest / parts <= _WIDEST_BOX else None


def comonotone_mixture(ranks: Ranks, bases: Sequence[Basis]) -> ProductMixture:
    """A component for each stretch of the shared W on which no index changes.

    Everything is in terms of s = 1 − W, which keeps its precision in the upper corner.
    """
    boxes, counts = np.unique(np.vstack([ranks.low, ranks.high]), axis=1, return_counts=True)
    low, high = np.split(boxes.astype(float), 2)
    rests, widths = ranks.n - high, high - low
    room = min(_MOST_COMPONENTS, _MOST_CELLS // ranks.dim)
    owners: list[Indices] = [np.arange(len(counts))]
    cuts: list[Array] = [np.ones(len(counts))]
    for basis, rest, width in paced(zip(bases, rests, widths, strict=True)):
        for owner, cut in _cuts(basis, rest, width, ranks.n, room):
            owners.append(owner)
            cuts.append(cut)
        if sum(map(len, cuts)) > room:
            owner, _, cut = _stretches(np.concatenate(owners), np.concatenate(cuts))
            owners, cuts = [owner], [cut]
            if len(cut) > room:
                raise TooManyComponentsError
    owner, start, end = _stretches(np.concatenate(owners), np.concatenate(cuts))

    reach = np.zeros(len(owner))
    for basis, rest, width in paced(zip(bases, rests, widths, strict=True)):
        if tail := basis.smooth_tail:
            near, far = rest[owner] + width[owner] * start, rest[owner] + width[owner] * end
            smooth = (basis.position((near + far) / 2, ranks.n) > tail.start) & (near > 0)
            span = np.log(far[smooth] / near[smooth]) * tail.sharpness
            reach[smooth] = np.maximum(reach[smooth], span)
    stretch, s, length = _nodes(start, end, reach)
    owner = owner[stretch]

    axes, laws = [], np.empty((ranks.dim, len(s)), np.int32)
    for k, basis in paced(enumerate(bases)):
        place = basis.position(rests[k, owner] + widths[k, owner] * s, ranks.n)
        index = np.minimum(np.floor(place), basis.size - 1)
        if tail := basis.smooth_tail:
            index = np.where(place > tail.start, place - 0.5, index)
        axis, laws[k] = CoordinateLaws.of_indices(basis, index)
        axes.append(axis)
    return ProductMixture(axes, laws, length * counts[owner] / ranks.n)


def _cuts(basis: Basis, rest: Array, width: Array, n: int, room: int) -> list[tuple[Indices, Array]]:
    """The observations and values of s at which one coordinate's index, or quadrature panel, changes."""

    def between(first: Array, stop: Array) -> tuple[Indices, Array]:
        lengths = np.maximum(np.ceil(stop) - np.floor(first) - 1, 0).astype(np.intp)
        if lengths.sum() > room:
            raise TooManyComponentsError
        owner, place = runs(lengths)
        return owner, np.floor(first[owner]) + 1 + place

    near, far = np.maximum(rest, n * math.exp(-basis.depth)), rest + width
    stop, found = basis.position(near, n), []
    if tail := basis.smooth_tail:
        stop = np.minimum(stop, tail.start + 1)
        top, step = n * basis.tail(tail.start), _PANEL / tail.sharpness
        owner, panel = between(np.maximum(np.log(top / far), 0) / step, np.log(top / near) / step)
        found.append((owner, top * np.exp(-step * panel)))
    owner, index = between(basis.position(far, n), stop)
    found.append((owner, n * basis.tail(index)))
    return [(owner, (level - rest[owner]) / width[owner]) for owner, level in found]


def _stretches(owner: Indices, cut: Array) -> tuple[Indices, Array, Array]:
    """The observation, start and end of each stretch. Cuts that differ only by rounding count as one."""
    order = np.lexsort((cut, owner))
    order = order[(cut[order] > 0) & (cut[order] <= 1)]
    owner, cut = owner[order], cut[order]
    kept = np.append((owner[1:] != owner[:-1]) | (cut[1:] > cut[:-1] * (1 + 1e-10)), True)
    owner, end = owner[kept], cut[kept]
    return owner, np.append(0, np.where(owner[1:] == owner[:-1], end[:-1], 0)), end


def _nodes(start: Array, end: Array, reach: Array) -> tuple[Indices, Array, Array]:
    """The stretch, place and weight of each quadrature node. One node is exact where no index is smooth."""
    rule, found = np.searchsorted(list(_RULES), reach), []
    for number, size in enumerate(_RULES.values()):
        chosen = np.flatnonzero(rule == number)
        nodes, weights = np.polynomial.legendre.leggauss(size)
        half = (end - start)[chosen, None] / 2
        found.append((np.repeat(chosen, size), start[chosen, None] + half * (1 + nodes), half * weights))
    stretch, s, length = (np.concatenate(parts, axis=None) for parts in zip(*found, strict=True))
    return stretch, s, length

"""A nested copula as a function of uniform points, with the bound that screening needs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from copula_core.checkpoints import paced
from copula_core.copulas.archimedean.frailty import GeneratorLatent, can_bound, frailty_bound
from copula_core.copulas.archimedean.generator import FrailtyTerm
from copula_core.copulas.latent.bounds import (
    Cells,
    LatentBound,
    Singles,
    cached_cell_extremes,
    cell_extremes,
)
from copula_core.copulas.latent.sampler import Axis, LatentSampler, own_rows
from copula_core.copulas.latent.variables import TAIL_BEYOND_TABLE
from copula_core.copulas.nested.levels import Level
from copula_core.copulas.nested.orders import GroupDraw, log_limits
from copula_core.numerics.streams import Streams
from copula_core.numerics.unit_interval import inside
from copula_core.numerics.variates import exponential_log_isf, stable_log_terms
from copula_core.types import Array

_BLOCK_ROWS = 8192  # Blocks that fit the processor's cache are about twice as fast.
_STEPS = 4096

Rows = NDArray[Any]


def tree_sampler(root: Level) -> LatentSampler:
    # Below the root's groups, limits are too loose and orders too slow to beat such frailties.
    if root.has_quick_frailties and any(group.groups for group in root.groups):
        return _with_random_frailties(root)
    return (_ByStableTerms(root) if root.has_stable_frailties else _ByOrders(root)).sampler()


def sample_tree(root: Level, n: int, rng: np.random.Generator) -> Array:
    sampler, u = tree_sampler(root), np.empty((len(root.node.risks), n))
    for block in _blocks(u):
        rows = sampler.draw(inside(rng.random((sampler.inputs, block.shape[1]))), rng, block)
        for risk, axis in enumerate(sampler.axes):
            block[risk] = axis.latent.levels(rows[axis.row])[0]
    return u.T


def _blocks(rows: Array) -> Iterator[Array]:
    return (rows[:, start : start + _BLOCK_ROWS] for start in paced(range(0, rows.shape[1], _BLOCK_ROWS)))


def _with_random_frailties(root: Level) -> LatentSampler:
    """The points drive the root's frailty and the risks' own exponentials, and `rng` the inner frailties."""
    terms = root.generator.log_frailty_terms()

    def descend(level: Level, log_frailty: Array, own: Array, rng: np.random.Generator) -> None:
        for risk in level.node.leaves:
            own[risk] = exponential_log_isf(own[risk]) - log_frailty
        for group in level.groups:
            descend(group, group.inner_log_frailty(log_frailty, rng), own, rng)

    @np.errstate(all="ignore")
    def draw(u: Array, rng: np.random.Generator, _: Array) -> Array:
        descend(root, _added(terms, u), u[len(terms) :], rng)
        return u[len(terms) :]

    return LatentSampler(len(terms) + len(root.node.risks), _axes(root), draw)


def _added(terms: list[FrailtyTerm], u: Array) -> Array:
    return sum((term(row) for term, row in zip(terms, u, strict=False)), np.zeros(u.shape[1]))


def _axes(root: Level) -> tuple[Axis, ...]:
    """Each risk has log φ of the smallest group that holds it."""
    latents = {risk: level.latent for level in root.walk() for risk in level.node.leaves}
    return tuple(Axis(risk, latents[risk]) for risk in range(len(latents)))


class _ByStableTerms:
    """Nested Gumbel (McNeil 2008). On the root's scale, a risk's log φ is a weighted sum of its path's terms."""

    def __init__(self, root: Level) -> None:
        self._root, indices = root, {level: level.outer_theta / level.node.theta for level in root.walk()}
        self._terms = {
            level: stable_log_terms(index) if index < 1 else [] for level, index in indices.items()
        }
        self._shared = [term for terms in self._terms.values() for term in terms]

    def sampler(self) -> LatentSampler:
        dim, bound = len(self._root.node.risks), self._bound if can_bound(self._shared) else None
        return LatentSampler(
            len(self._shared) + dim, own_rows(dim, self._root.latent), self._draw, bound=bound
        )

    @np.errstate(all="ignore")
    def _draw(self, u: Array, *_: object) -> Array:
        own = u[len(self._shared) :]
        np.log(np.negative(np.log(own, out=own), out=own), out=own)
        self._combine(self._root, 0, (term(row) for term, row in zip(self._shared, u, strict=False)), own)
        return own

    def _bound(self, upper: bool) -> LatentBound:
        own = cached_cell_extremes(exponential_log_isf, not upper)
        shared = [cell_extremes(term, upper) for term in self._shared]

        def bound(cells: Cells, out: Singles, _: Singles) -> None:
            own.take(cells[len(shared) :], out=out, mode="wrap")
            parts = (term.take(row, mode="wrap") for term, row in zip(shared, cells, strict=False))
            self._combine(self._root, 0, parts, out)

        return bound

    def _combine(self, level: Level, above: Rows | int, parts: Iterator[Rows], own: Rows) -> None:
        weight = self._root.node.theta / level.node.theta
        shared = above + weight * sum(next(parts) for _ in self._terms[level])
        for risk in level.node.leaves:
            own[risk] *= weight
            own[risk] -= shared
        for group in level.groups:
            self._combine(group, shared, parts, own)


class _ByOrders:
    """A scenario's uniforms are the root's terms, one for each of its groups, one for each risk, and a seed."""

    def __init__(self, root: Level) -> None:
        is_independent = root.family(theta=root.node.theta)._samples_as_independent()
        self._root, self._terms = root, [] if is_independent else root.generator.log_frailty_terms()
        self._first_risk = len(self._terms) + len(root.groups)
        self.inputs = self._first_risk + len(root.node.risks) + 1

    def sampler(self) -> LatentSampler:
        bound = self._bound if can_bound(self._terms) else None
        return LatentSampler(self.inputs, _axes(self._root), self.draw, bound=bound, has_loose_bound=True)

    @np.errstate(all="ignore")
    def draw(self, u: Array, *_: object) -> Array:
        for block in _blocks(u):
            own, streams = block[self._first_risk : -1], Streams(block[-1])
            log_frailty = _added(self._terms, block)
            for risk in self._root.node.leaves:
                own[risk] = exponential_log_isf(own[risk]) - log_frailty
            for level, row in zip(self._root.groups, block[len(self._terms) :], strict=False):
                GroupDraw(level, log_frailty, streams, own).fill(exponential_log_isf(row))
        return u[self._first_risk : -1]

    @np.errstate(all="ignore")
    def _bound(self, upper: bool) -> LatentBound:
        """The root's own risks are bounded as in a plain copula, and those of its groups from above by their limits."""
        root, unwarped = self._root, GeneratorLatent(None, self._root.generator)
        plain, warp = frailty_bound(self._terms, unwarped, upper), root.latent.warp
        low, high = map(float, unwarped.ends(TAIL_BEYOND_TABLE))
        scale = _STEPS / (high - low)
        # A whole step is given away against rounding. The first has no bound.
        log_shares = low + np.arange(-1, _STEPS - 1) / scale
        steps = [
            [(level.node.leaves, _as_bound(level, x, upper)) for level, x in log_limits(group, log_shares)]
            for group in root.groups
        ]
        rows = [*range(self._first_risk), *(self._first_risk + risk for risk in root.node.leaves)]

        def bound(cells: Cells, out: Singles, spare: Singles) -> None:
            members = spare[: len(rows) - len(self._terms)]
            plain(cells[rows] if root.node.leaves else cells[: len(rows)], members, out)
            for risk, row in zip(root.node.leaves, members[len(steps) :], strict=True):
                out[risk] = warp(row, row) if warp else row
            for log_share, tables in zip(members, steps, strict=False):
                step = np.fmax((log_share - low) * scale, 0).clip(max=_STEPS - 1).astype(np.intp)
                for leaves, table in tables:
                    out[leaves] = table.take(step)

        return bound


def _as_bound(level: Level, log_limit: Array, upper: bool) -> Rows:
    steps: Rows = np.full(_STEPS, np.nan, np.float32)
    if upper:
        steps[1:] = log_limit[1:]
    return level.latent.warp(steps, steps) if level.latent.warp else steps

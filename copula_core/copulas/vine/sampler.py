"""The inverse Rosenblatt transform of a vine, on the scale of normal scores."""

from typing import NamedTuple

import numpy as np
from scipy import special

from copula_core.checkpoints import paced
from copula_core.copulas.elliptical.latent import NormalLatent
from copula_core.copulas.latent.sampler import Axis, LatentSampler
from copula_core.copulas.vine.links.choice import link_of
from copula_core.copulas.vine.links.link import Link
from copula_core.copulas.vine.trees import Edge, sampling_steps
from copula_core.numerics.quantiles import fill_normal_scores
from copula_core.types import Array

# F(risk | given), as (risk, given).
Conditional = tuple[int, frozenset[int]]

_ROWS_AT_ONCE = 2**15
# A vine's tables cost about as much as this many rows without them.
_FEWEST_FOR_TABLES = 2048


class _Step(NamedTuple):
    """One dependent edge. It reads and writes numbered slots, and `reverse` is None if no later step needs it."""

    link: Link
    given: int
    level: int
    value: int
    reverse: int | None
    last_read: tuple[int, ...]


class VineSampler:
    """The edges as a list of steps, without independent edges and conditional cdfs that nothing needs."""

    def __init__(self, edges: tuple[Edge, ...]) -> None:
        chains = sampling_steps(edges)
        self._order = [risk for risk, _ in chains]
        steps, self._results = _all_steps(chains)
        self._steps = _pruned(steps, self._results)

    def latent_sampler(self) -> LatentSampler:
        """The risks take the uniforms in the order in which they are drawn."""

        def draw(u: Array, _: np.random.Generator, spare: Array) -> Array:
            normals = spare[: len(u)]
            fill_normal_scores(u.reshape(-1), normals.reshape(-1))
            self._fill(normals, u, True)
            return u

        axes = tuple(Axis(risk, NormalLatent()) for risk in range(len(self._order)))
        return LatentSampler(len(axes), axes, draw)

    def scores(self, levels: Array, exact: bool = False) -> Array:
        """The normal scores of the points for these rows of levels. Many rows go through tables, unless `exact`."""
        normals = special.ndtri(levels.T[self._order])
        scores = np.empty(normals.shape)
        self._fill(normals, scores, not exact and len(levels) >= _FEWEST_FOR_TABLES)
        return scores.T

    @np.errstate(all="ignore")
    def _fill(self, normals: Array, out: Array, tabulated: bool) -> None:
        for start in range(0, normals.shape[1], _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            slots = dict(enumerate(normals[:, rows]))
            for link, given, level, value, reverse, last_read in paced(self._steps):
                slots[value], other = link(slots[given], slots[level], reverse is not None, tabulated)
                if reverse is not None and other is not None:
                    slots[reverse] = other
                for slot in last_read:
                    del slots[slot]
            for risk, slot in enumerate(self._results):
                out[risk, rows] = slots[slot]


def _all_steps(chains: list[tuple[int, list[Edge]]]) -> tuple[list[_Step], list[int]]:
    """The steps, and the slot in which each risk ends up. The first slots hold the levels."""
    steps: list[_Step] = []
    slots: dict[Conditional, int] = {}
    for level, (risk, chain) in enumerate(chains):
        for edge in reversed(chain):
            other = edge.other(risk)
            slots[risk, edge.given | {other}] = level
            reverse = given = slots[other, edge.given]
            if link := link_of(edge.starting_at(other)):
                value = len(chains) + 2 * len(steps)
                reverse = value + 1
                steps.append(_Step(link, given, level, value, reverse, ()))
                level = value
            slots[other, edge.given | {risk}] = reverse
        slots[risk, frozenset()] = level
    return steps, [slots[risk, frozenset()] for risk in range(len(chains))]


def _pruned(steps: list[_Step], results: list[int]) -> list[_Step]:
    needed, pruned = set(results), []
    for step in reversed(steps):
        last_read = tuple({step.given, step.level} - needed)
        pruned.append(
            step._replace(reverse=step.reverse if step.reverse in needed else None, last_read=last_read)
        )
        needed.update(last_read)
    return pruned[::-1]

"""The density and the Rosenblatt transform of a vine, edge by edge."""

from collections.abc import Iterator

import numpy as np

from copula_core.checkpoints import paced
from copula_core.copulas.base import Copula
from copula_core.copulas.vine.trees import Edge, sampling_steps
from copula_core.types import Array

# F(risk | given) for each row, by (risk, given).
Conditionals = dict[tuple[int, frozenset[int]], Array]

_NOTHING: frozenset[int] = frozenset()
# Conditional probabilities stay this far from 0 and 1, where the next edge could not tell them apart.
_MARGIN = 2.0**-53
_BLOCK_VALUES = 4_000_000


def _conditional(copula: Copula, given: Array, value: Array) -> Array:
    if copula.family == "independence":
        return value
    return np.clip(copula._conditional_cdf(given, value), _MARGIN, 1 - _MARGIN)


class VineTransforms:
    """Works through the risks in `order`, in blocks of rows that bound the memory."""

    def __init__(self, edges: tuple[Edge, ...]) -> None:
        self._steps = sampling_steps(edges)
        self.order = tuple(risk for risk, _ in self._steps)
        self._needed = {(edge.other(risk), edge.given) for risk, chain in self._steps for edge in chain}
        self._block_rows = max(_BLOCK_VALUES // (2 * len(edges)), 1)

    def logpdf(self, u: Array) -> Array:
        total = np.zeros(len(u))
        for rows in self._blocks(len(u)):
            known = self._forward(u[rows])[0]
            for _, chain in self._steps:
                for edge in paced(chain):
                    total[rows] += edge.copula._logpdf(np.array([known[k, edge.given] for k in edge.pair]).T)
        return total

    def rosenblatt(self, u: Array) -> Array:
        levels = np.empty_like(u)
        for rows in self._blocks(len(u)):
            levels[rows] = self._forward(u[rows])[1]
        return levels

    def _blocks(self, rows: int) -> Iterator[slice]:
        return (slice(start, start + self._block_rows) for start in paced(range(0, rows, self._block_rows)))

    def _forward(self, u: Array) -> tuple[Conditionals, Array]:
        known: Conditionals = {}
        levels = np.empty_like(u)
        for risk, chain in self._steps:
            value = known[risk, _NOTHING] = u[:, risk]
            for edge in paced(chain):
                other = edge.other(risk)
                value = _conditional(edge.starting_at(other), known[other, edge.given], value)
                known[risk, edge.given | {other}] = value
            levels[:, risk] = value
            self._condition_others(known, risk, chain)
        return known, levels

    def _condition_others(self, known: Conditionals, risk: int, chain: list[Edge]) -> None:
        for edge in paced(chain):
            other = edge.other(risk)
            if (key := (other, edge.given | {risk})) in self._needed:
                known[key] = _conditional(
                    edge.starting_at(risk), known[risk, edge.given], known[other, edge.given]
                )

"""The edges of a vine: reading them, checking that they form one, and ordering the risks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.copulas.base import Copula
from copula_core.copulas.factory import make_copula
from copula_core.errors import InputError
from copula_core.types import Spec

PLAIN_PAIR_FAMILIES = ("independence", "gaussian", "t", "clayton", "gumbel", "frank", "joe")
RICHER_PAIR_FAMILIES = ("bb1", "bb6", "bb7", "bb8", "tawn")
PAIR_FAMILIES = PLAIN_PAIR_FAMILIES + RICHER_PAIR_FAMILIES
_EXAMPLE = '{"pair": [0, 2], "given": [1], "copula": {"family": "joe", "theta": 2}}'


@dataclass(frozen=True)
class Edge:
    """The copula of the two risks of `pair`, given the risks of `given`."""

    pair: tuple[int, int]
    given: frozenset[int]
    copula: Copula

    @property
    def tree(self) -> int:
        """Counted from 1."""
        return len(self.given) + 1

    @cached_property
    def _swapped(self) -> Copula:
        return self.copula.pair(1, 0)

    def other(self, risk: int) -> int:
        return self.pair[0] + self.pair[1] - risk

    def starting_at(self, risk: int) -> Copula:
        """The edge's copula with `risk` as its first coordinate."""
        return self.copula if risk == self.pair[0] else self._swapped

    def to_spec(self) -> Spec:
        given = {"given": sorted(self.given)} if self.given else {}
        return {"pair": list(self.pair)} | given | {"copula": self.copula.to_spec()}


def read_edges(entries: Any, most_risks: int) -> tuple[Edge, ...]:
    """The edges of a regular vine, tree by tree. Trees may be left out from the last backwards."""
    if not isinstance(entries, list | tuple) or not entries:
        raise InputError(f"Vine copula: give edges, a list of entries such as {_EXAMPLE}.")
    edges = []
    for number, entry in paced(enumerate(entries, 1)):
        try:
            edges.append(_read_edge(entry, most_risks))
        except InputError as error:
            raise InputError(f"Vine copula, edge {number}: {error}") from None
    edges.sort(key=lambda edge: edge.tree)
    _check_trees(edges)
    return tuple(edges)


def risk_count(edges: tuple[Edge, ...] | list[Edge]) -> int:
    return 1 + max(max(*edge.pair, *edge.given) for edge in edges)


def _read_edge(entry: Any, most_risks: int) -> Edge:
    if not isinstance(entry, Mapping) or entry.keys() - {"given"} != {"pair", "copula"}:
        raise InputError(f"it must have the keys pair, copula and optionally given, as in {_EXAMPLE}.")
    pair, given, spec = entry["pair"], entry.get("given", []), entry["copula"]
    if not isinstance(pair, list | tuple) or len(pair) != 2 or not isinstance(given, list | tuple):
        raise InputError("pair must be a list of two risks, and given a list of risks.")
    risks = [*pair, *given]
    if any(type(risk) is not int or not 0 <= risk < most_risks for risk in risks):
        raise InputError(f"risks are whole numbers from 0 to {most_risks - 1}, not {risks}.")
    if len(set(risks)) < len(risks):
        raise InputError(f"pair and given must name different risks, not {risks}.")
    copula = make_copula(spec)
    if copula.family not in PAIR_FAMILIES or copula.dim != 2 or not copula.has_density:
        raise InputError(
            f"its copula must be bivariate, have a density and be one of: {', '.join(PAIR_FAMILIES)}."
        )
    return Edge((pair[0], pair[1]), frozenset(given), copula)


def _check_trees(edges: list[Edge]) -> None:
    dim = risk_count(edges)
    # A node is the set of risks that an edge of the tree before covers, and maps to that edge's pair.
    nodes: dict[frozenset[int], tuple[int, ...]] = {frozenset([risk]): (risk,) for risk in range(dim)}
    for tree in range(1, edges[-1].tree + 1):
        members = [edge for edge in edges if edge.tree == tree]
        if len(members) != dim - tree:
            raise InputError(
                f"Vine copula: with {dim} risks, tree {tree} needs {dim - tree} edges, not {len(members)}. "
                f"Its edges are those with {tree - 1} risks under given."
            )
        parts = {node: part for part, node in enumerate(nodes)}
        for edge in members:
            where = f"Vine copula: the edge {list(edge.pair)}" + (
                f" given {sorted(edge.given)}" if edge.given else ""
            )
            for risk in edge.pair:
                if risk not in nodes.get(edge.given | {risk}, ()):
                    raise InputError(
                        f"{where} needs an edge of tree {tree - 1} on the risks "
                        f"{sorted(edge.given | {risk})}, with {risk} in its pair."
                    )
            first, second = (parts[edge.given | {risk}] for risk in edge.pair)
            if first == second:
                raise InputError(f"{where} closes a loop in tree {tree}. Join other risks instead.")
            parts = {node: first if part == second else part for node, part in parts.items()}
        nodes = {edge.given | set(edge.pair): edge.pair for edge in members}


def sampling_steps(edges: tuple[Edge, ...]) -> list[tuple[int, list[Edge]]]:
    """Each risk with the edges that tie it to earlier ones, lowest tree first.

    Risk 0 comes first, and the order is 0, 1, 2, … whenever the trees allow it.
    """
    steps, left, risks = [], list(edges), set(range(1, risk_count(edges)))
    while risks:
        conditions = set().union(*(edge.given for edge in left))
        for risk in sorted(risks - conditions, reverse=True):
            chain = [edge for edge in left if risk in edge.pair]
            if len({edge.tree for edge in chain}) == len(chain):  # a leaf of every tree
                break
        steps.append((risk, chain))
        risks.remove(risk)
        left = [edge for edge in left if risk not in edge.pair]
    return [(0, []), *reversed(steps)]

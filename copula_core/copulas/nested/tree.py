"""The tree of a nested copula: reading, checking and rearranging it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from copula_core.caching import cached_property
from copula_core.errors import InputError
from copula_core.formatting import listing, local
from copula_core.limits import MAX_TREE_DEPTH
from copula_core.parameters import Parameter
from copula_core.types import Positions, Spec

_OWNER = "Nested copula"


@dataclass(frozen=True, eq=False)
class Node:
    """A group of risks, given by position, and of smaller groups. A bare structure has no `theta`."""

    children: tuple["Node | int", ...]
    theta: Any = None

    @cached_property
    def groups(self) -> list["Node"]:
        return [child for child in self.children if isinstance(child, Node)]

    @cached_property
    def leaves(self) -> list[int]:
        """The risks that are in none of its smaller groups."""
        return [child for child in self.children if not isinstance(child, Node)]

    @cached_property
    def risks(self) -> list[int]:
        return [risk for c in self.children for risk in (c.risks if isinstance(c, Node) else [c])]

    def walk(self) -> Iterator["Node"]:
        """Every node, each before its groups."""
        yield self
        for group in self.groups:
            yield from group.walk()

    def parents(self) -> list[int]:
        """The parent of each node, both counted as in `walk`. The root stands for its own."""
        parent = {group: index for index, node in enumerate(self.walk()) for group in node.groups}
        return [parent.get(node, 0) for node in self.walk()]

    def meeting_nodes(self) -> NDArray[np.intp]:
        """For each pair of risks, the smallest group that holds both, counted as in `walk`."""
        meeting = np.zeros((len(self.risks),) * 2, dtype=np.intp)
        for index, node in enumerate(self.walk()):
            meeting[np.ix_(node.risks, node.risks)] = index
        return meeting

    def with_thetas(self, thetas: Iterator[float]) -> "Node":
        """The same structure with these values, in the order of `walk`."""
        theta = float(next(thetas))
        return Node(tuple(c.with_thetas(thetas) if isinstance(c, Node) else c for c in self.children), theta)

    def moved(self, places: Mapping[int, int]) -> "Node | int | None":
        """The tree with its risks renumbered by `places`.

        A risk without a place is left out, and a group with one member left is replaced by that member.
        """
        moved = (c.moved(places) if isinstance(c, Node) else places.get(c) for c in self.children)
        kept = tuple(child for child in moved if child is not None)
        return Node(kept, self.theta) if len(kept) > 1 else next(iter(kept), None)

    def to_spec(self) -> Spec:
        children = [child.to_spec() if isinstance(child, Node) else child for child in self.children]
        return ({} if self.theta is None else {"theta": self.theta}) | {"children": children}

    def spec_for_risks(self, positions: Positions) -> Spec | None:
        """The tree over another set of risks; None if one is added, or if fewer than two remain."""
        moved = self.moved({old: new for new, old in enumerate(positions) if old is not None})
        return moved.to_spec() if isinstance(moved, Node) and None not in positions else None


def read_tree(tree: object, theta: Parameter | None, dim: int | None = None) -> Node:
    """Check a tree whose nodes have a `theta`, or else a bare structure, in which a list is a group too."""
    root = _read_node(tree, theta, 1)
    counts = Counter(root.risks)
    if repeated := [str(risk) for risk, times in counts.items() if times > 1]:
        raise InputError(f"{_OWNER}: the tree repeats risk {listing(repeated)}. Name each risk once.")
    size = len(counts) if dim is None else dim
    rule = f"It must name each of the {size} risks once, by its position from 0 to {size - 1}."
    if missing := [str(risk) for risk in range(size) if risk not in counts]:
        raise InputError(f"{_OWNER}: the tree misses risk {listing(missing)}. {rule}")
    if len(counts) > size:
        raise InputError(f"{_OWNER}: the tree names risk {max(counts)}, which does not exist. {rule}")
    return root


def _read_node(entry: object, theta: Parameter | None, depth: int) -> Node:
    if depth > MAX_TREE_DEPTH:
        raise InputError(f"{_OWNER}: the tree has more than {MAX_TREE_DEPTH} levels. Merge some groups.")
    if theta is None and isinstance(entry, list | tuple):
        entry = {"children": entry}
    keys = {"children"} if theta is None else {"theta", "children"}
    if not isinstance(entry, Mapping) or set(entry) != keys:
        form = (
            '{"theta": 2, "children": [0, 1]}' if theta else "[0, [1, 2]], without theta, which is estimated"
        )
        raise InputError(f"{_OWNER}: the tree holds positions of risks and groups, written as {form}.")
    members = entry["children"]
    if isinstance(members, str) or not isinstance(members, Sequence) or len(members) < 2:
        raise InputError(f"{_OWNER}: every group needs a list of at least two children, risks or groups.")
    children = tuple(
        int(member)
        if isinstance(member, Integral) and not isinstance(member, bool)
        else _read_node(member, theta, depth + 1)
        for member in members
    )
    node = Node(children, theta and theta.check(entry["theta"], _OWNER))
    for group in node.groups:
        if theta and group.theta < node.theta:
            raise InputError(
                f"{_OWNER}: the group of risks {listing([str(risk) for risk in group.risks])} has θ = "
                f"{local(group.theta):.10g}, below the {local(node.theta):.10g} of the group around "
                "it. That breaks the "
                "nesting condition: risks within a group must depend at least as strongly as they do on "
                "risks outside it. Raise the inner θ or lower the outer."
            )
    return node

"""Which risks the edges of each tree of a vine join."""

from collections import defaultdict
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from copula_core.checkpoints import paced
from copula_core.inference.estimators.vine.conditionals import Conditional
from copula_core.inference.measures import dependence_matrix
from copula_core.inference.measures.kendall import kendall_matrix
from copula_core.numerics.ordering import lowest_first
from copula_core.types import Array

Conditionals = dict[tuple[int, frozenset[int]], Conditional]
"""What one tree is fitted to, by risk and the risks that are given."""


class Link(NamedTuple):
    """An edge without its copula, and Kendall's tau of its data."""

    first: int
    second: int
    given: frozenset[int]
    tau: float


def tree_builder(structure: str, u: Array) -> Callable[[int, Conditionals], list[Link]]:
    """A function that gives the links of a tree, counted from 0."""
    if structure == "regular":
        return lambda _, known: _strongest_tree(known)
    if structure == "c":
        order = _roots(dependence_matrix(u, "spearman"))
        return lambda tree, known: [
            _link(known, risk, order[tree], order[:tree]) for risk in order[tree + 1 :]
        ]
    path = _path(np.abs(dependence_matrix(u, "kendall")))
    return lambda tree, known: [
        _link(known, path[k], path[k + tree + 1], path[k + 1 : k + tree + 1])
        for k in range(len(path) - tree - 1)
    ]


def _link(known: Conditionals, first: int, second: int, others: list[int]) -> Link:
    given = frozenset(others)
    return Link(first, second, given, float(_taus([known[first, given], known[second, given]])[0, 1]))


def _taus(conditionals: list[Conditional]) -> Array:
    # Values that are equal but for rounding count as tied.
    table = np.column_stack([each.middle for each in conditionals]).round(12)
    taus = np.zeros((len(conditionals),) * 2)
    if (varies := np.ptp(table, axis=0) > 0).sum() > 1:
        taus[np.ix_(varies, varies)] = kendall_matrix(table[:, varies])
    return taus


def _strongest_tree(known: Conditionals) -> list[Link]:
    """The spanning tree with the largest sum of |tau| (Dissmann, Brechmann, Czado and Kurowicka, 2013).

    Its nodes are the edges of the tree before, and two may be joined if they have a node in common.
    """
    groups, nodes = defaultdict(list), dict[frozenset[int], int]()
    for risk, given in sorted(known, key=lambda key: (key[0], sorted(key[1]))):
        groups[given].append(risk)
        nodes.setdefault(given | {risk}, len(nodes))
    links = []
    for given, risks in groups.items():
        taus = _taus([known[risk, given] for risk in risks])
        links += [
            Link(risks[i], risks[j], given, float(taus[i, j]))
            for i, j in paced(combinations(range(len(risks)), 2))
        ]
    # With places for weights, the tree is unique even where taus are equal.
    links = lowest_first(links, lambda link: -abs(link.tau), decimals=9)
    ends = np.array([[nodes[link.given | {risk}] for risk in link[:2]] for link in links], np.int32)
    graph = csr_array((np.arange(1.0, len(links) + 1), tuple(ends.T)), shape=(len(nodes),) * 2)
    return [links[int(place) - 1] for place in np.sort(minimum_spanning_tree(graph).data)]


def _roots(matrix: Array) -> list[int]:
    """The root of each tree of a C-vine.

    Each has the strongest partial correlations with the other risks, given the roots before it.
    """
    # The ridge keeps partial variances positive when there are fewer rows than risks.
    matrix = matrix + 1e-6 * np.eye(len(matrix))
    left, order = list(range(len(matrix))), []
    while left:
        part = matrix[np.ix_(left, left)]
        scale = np.sqrt(np.diag(part))
        weakness = -np.abs(part / np.outer(scale, scale)).sum(axis=1)
        root = left.pop(lowest_first(range(len(left)), weakness.item, decimals=6)[0])
        matrix = matrix - np.outer(matrix[root], matrix[root]) / matrix[root, root]
        order.append(root)
    return order


def _path(strength: Array) -> list[int]:
    """The strongest of the paths that grow from one risk by the strongest link at either end."""

    def grown(start: int) -> list[int]:
        path, left = [start], [risk for risk in range(len(strength)) if risk != start]
        while left:
            end, place = divmod(int(strength[np.ix_([path[0], path[-1]], left)].round(9).argmax()), len(left))
            path.insert(len(path) if end else 0, left.pop(place))
        return path

    paths = map(grown, range(len(strength)))
    return lowest_first(paths, lambda path: -strength[path[:-1], path[1:]].sum(), decimals=9)[0]

"""An order of the risks in which those that move together are neighbours."""

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from copula_core.types import Array


def clustered_order(matrix: Array) -> list[int]:
    """The leaves of an average-linkage tree on 1 − dependence. An undefined entry counts as 0."""
    distances = squareform(np.maximum(1 - np.nan_to_num(matrix), 0), checks=False)
    tree = hierarchy.linkage(distances, "average", optimal_ordering=True)
    return [int(leaf) for leaf in hierarchy.leaves_list(tree)]


def closest_risks(matrix: Array, start: list[int], number: int) -> list[int]:
    """`start` and the risks that depend most on those, `number` in all, in their clustered order."""
    closeness = np.nan_to_num(np.abs(matrix[start])).mean(axis=0)
    closeness[start] = np.inf
    chosen = np.sort(np.argsort(-closeness, kind="stable")[:number])
    return [int(chosen[place]) for place in clustered_order(matrix[np.ix_(chosen, chosen)])]

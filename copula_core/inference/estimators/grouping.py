"""Learning the tree of a nested copula from Kendall's tau."""

import numpy as np
from scipy import stats
from scipy.cluster import hierarchy

from copula_core.checkpoints import checkpoint, paced
from copula_core.copulas.nested.tree import Node
from copula_core.inference.likelihood.sample import Sample
from copula_core.inference.likelihood.thinning import thinned
from copula_core.limits import MAX_TREE_DEPTH
from copula_core.types import Array

_LEVEL = 0.05
_SPREAD_ROWS = 1000


def learn_tree(sample: Sample) -> Node:
    """Cluster by average linkage, then dissolve each group whose tau is not clearly above its parent's."""
    tau = sample.pairwise("tau")
    clusters: list[Node | int] = list(range(sample.dim))
    for first, second, *_ in hierarchy.linkage(np.maximum(1 - tau, 0), "average").astype(int):
        clusters.append(Node((clusters[first], clusters[second])))
    # The clustering can be too deep for recursion, so its nodes are listed from the root down.
    nodes = [node for node in reversed(clusters) if isinstance(node, Node)]
    parents, meeting = np.zeros(len(nodes), dtype=np.intp), np.zeros((sample.dim,) * 2, dtype=np.intp)
    members = [node.risks for node in reversed(nodes)][::-1]
    for index, node in enumerate(nodes):
        meeting[np.ix_(members[index], members[index])] = index
        parents[[nodes.index(group) for group in node.groups]] = index
    kept = _distinct_nodes(sample, meeting[sample.pairs], parents)

    depths = np.ones(len(nodes), dtype=int)
    for index in range(1, len(nodes)):
        kept[index] &= depths[parents[index]] < MAX_TREE_DEPTH
        depths[index] = depths[parents[index]] + kept[index]
    handed_up: dict[Node | int, list[Node | int]] = {risk: [risk] for risk in range(sample.dim)}
    for node, stays in zip(reversed(nodes), kept[::-1], strict=True):
        children = [member for child in node.children for member in handed_up[child]]
        children.sort(key=lambda child: min(child.risks) if isinstance(child, Node) else child)
        handed_up[node] = [Node(tuple(children))] if stays else children
    root = handed_up[nodes[0]][0]
    assert isinstance(root, Node)
    return root


def _distinct_nodes(sample: Sample, node_of_pair: np.ndarray, parents: np.ndarray) -> np.ndarray:
    """Which nodes stay when the least distinct is merged into its parent, again and again."""
    parents, kept = parents.copy(), np.ones(len(parents), dtype=bool)
    pairs, sums = np.bincount(node_of_pair), np.bincount(node_of_pair, sample.pairwise("tau"))
    influence = _influence(sample, node_of_pair)
    # Clustering picks the best of all pairs, so the level is shared among them.
    critical = stats.t.isf(_LEVEL / len(node_of_pair), sample.n - 1)
    while (inner := np.flatnonzero(kept)[1:]).size:
        checkpoint()
        tau, spread = sums / pairs, influence / pairs
        errors = (spread[:, inner] - spread[:, parents[inner]]).std(axis=0, ddof=1) / np.sqrt(sample.n)
        scores = (tau[inner] - tau[parents[inner]]) / np.maximum(errors, 1e-12)
        if scores.min() > critical:
            break
        weakest = inner[scores.argmin()]
        for totals in (pairs, sums, influence.T):
            totals[parents[weakest]] += totals[weakest]
        parents[parents == weakest] = parents[weakest]
        kept[weakest] = False
    return kept


def _influence(sample: Sample, node_of_pair: np.ndarray) -> Array:
    """Each row's influence on the sum of tau over the pairs that meet at each node, up to a constant."""
    u = thinned(sample.u, _SPREAD_ROWS, rank_again=False)
    columns = stats.rankdata(u, axis=0).T.astype(np.float32)
    untied = 1 - (stats.rankdata(u, "max", axis=0) - stats.rankdata(u, "min", axis=0)).mean(axis=0) / len(u)
    first, second = sample.pairs
    weights = 2 / ((len(u) - 1) * np.sqrt(untied[first] * untied[second]))
    influence = []
    for row in paced(range(len(u))):
        signs = np.sign(columns - columns[:, [row]])
        influence.append(np.bincount(node_of_pair, (signs @ signs.T)[first, second] * weights))
    return np.array(influence)

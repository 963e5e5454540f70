"""Correlation matrices with one value within each group and one for each pair of groups, and finding the groups.

Such a matrix acts on the groups' means as a small matrix, and on the contrasts within a group as 1 − its value.
So the Gauss likelihood depends only on the sums over blocks, and is largest at the blocks' averages.
"""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from copula_core.checkpoints import checkpoint, paced
from copula_core.inference.estimators.elliptical.structured.scores import correlations, standardised
from copula_core.inference.likelihood.cells import Indices
from copula_core.types import Array

_SMALLEST_ROOT = 1e-5
_ROWS_PER_GROUP = 5
_CLUSTER_SIZE = 5
_SMALLEST_SPREAD = 0.25
_GAIN = 1e-9


def group_values(observed: Array, groups: Indices, rows: int) -> Array:
    """The average of each block, moved towards the overall average if the matrix would be nearly singular."""
    member = _membership(groups)
    sizes, dim = member.sum(axis=0), len(groups)
    pairs = np.outer(sizes, sizes) - np.diag(sizes)
    values = (member.T @ (observed - np.eye(dim)) @ member) / np.maximum(pairs, 1)
    values = (values + values.T) / 2
    average = float(np.clip((values * pairs).sum() / pairs.sum(), 0, 1 - 2 * _SMALLEST_ROOT))
    between = np.linalg.eigvalsh(values * np.sqrt(np.outer(sizes, sizes)) + np.diag(1 - values.diagonal()))[0]
    noise = min(0.5, len(sizes) / (2 * rows)) if rows < _ROWS_PER_GROUP * len(sizes) or between <= 0 else 0
    floors = (
        (between, max((1 - average) * noise, _SMALLEST_ROOT)),
        (1 - values.diagonal().max(), _SMALLEST_ROOT),
    )
    weight = max(((floor - root) / (1 - average - root) for root, floor in floors if root < floor), default=0)
    return (1 - weight) * values + weight * average


def group_matrix(values: Array, groups: Indices) -> Array:
    return np.where(np.eye(len(groups), dtype=bool), 1.0, values[np.ix_(groups, groups)])


def partitions(scores: Array) -> Iterator[Indices]:
    """The most likely 1, 2, 3, … groups that are found in these normal scores.

    Each starts from Ward's clustering or from a split of one group of the partition before, whichever is most
    likely, and is improved by moving single risks.
    """
    dim = scores.shape[1]
    groups = np.zeros(dim, dtype=np.intp)
    yield groups
    observed = correlations(_evened(scores))
    tree, one_side = _ward_tree(observed), cache(partial(_one_side, observed))
    for size in paced(range(2, dim + 1)):
        starts = [_split(groups, one_side(tuple(risks))) for risks in _divisible(groups)]
        clusters = _renumbered(hierarchy.fcluster(tree, size, "maxclust"))
        # Equal distances can keep the tree from being cut into this many.
        starts += [clusters] if clusters.max() + 1 == size else []
        deviances = _deviance_of(observed, _membership(np.array(starts), size))
        groups = _improved(observed, starts[deviances.round(9).argmin()])
        yield groups


def _ward_tree(observed: Array) -> Array:
    return hierarchy.linkage(np.sqrt(np.maximum(squareform(1 - observed, checks=False), 0)), "ward")


def _evened(scores: Array) -> Array:
    """The rows weighted as a t likelihood would, so that a few wild ones do not decide the groups.

    A row's scale shows in its spread within small clusters. The weights are equal as far as the spreads
    differ by no more than those of normal rows.
    """
    z, dim = standardised(scores, scores), scores.shape[1]
    clusters = hierarchy.fcluster(_ward_tree(correlations(z)), max(1, dim // _CLUSTER_SIZE), "maxclust")
    member = _membership(_renumbered(clusters))
    spreads = ((z - (z @ member / member.sum(axis=0)) @ member.T) ** 2).sum(axis=1)
    spreads /= max(spreads.mean(), _SMALLEST_ROOT)
    chance = 2 / (dim - member.shape[1])
    trust = 1 - chance / max(spreads.var(), chance)
    return z / np.sqrt(np.maximum(1 + trust * (spreads - 1), _SMALLEST_SPREAD))[:, None]


def _membership(groups: Indices, size: int | None = None) -> Array:
    return np.eye(size or groups.max() + 1)[groups]


def _renumbered(groups: Indices) -> Indices:
    """Numbered from 0, without gaps."""
    return np.unique(groups, return_inverse=True)[1]


def _deviance(sums: Array, sizes: Array) -> Array:
    """−2 log-likelihood of a row, up to a constant, from stacks of the blocks' sums and the groups' sizes."""
    within = (sizes - sums.diagonal(axis1=-2, axis2=-1) / sizes) / np.maximum(sizes - 1, 1)
    between = np.linalg.slogdet(sums + _SMALLEST_ROOT * np.eye(sizes.shape[-1]))[1]
    return between + ((sizes - 1) * np.log(np.maximum(within, _SMALLEST_ROOT)) - np.log(sizes)).sum(axis=-1)


def _deviance_of(observed: Array, member: Array) -> Array:
    return _deviance(member.swapaxes(-1, -2) @ observed @ member, member.sum(axis=-2))


def _divisible(groups: Indices) -> list[Indices]:
    return [np.flatnonzero(groups == group) for group in np.flatnonzero(np.bincount(groups) > 1)]


def _one_side(observed: Array, risks: tuple[int, ...]) -> Indices:
    """Some of the risks, but not all: those on one side of their strongest contrast."""
    block = observed[np.ix_(risks, risks)]
    means = block.mean(axis=0)
    contrast = np.linalg.eigh(block - means - means[:, None] + means.mean())[1][:, -1]
    is_other = (contrast > 0) != (contrast[0] > 0)
    return np.array(risks)[is_other] if is_other.any() else np.array(risks[-1:])


def _split(groups: Indices, leaving: Indices) -> Indices:
    split = groups.copy()
    split[leaving] = groups.max() + 1
    return split


def _improved(observed: Array, groups: Indices) -> Indices:
    """The groups once no move of a single risk makes them more likely."""
    size, risks = groups.max() + 1, np.arange(len(groups))
    while True:
        checkpoint()
        member = _membership(groups, size)
        links, sizes = observed @ member, member.sum(axis=0)
        # By risk and new group, the change in that risk's row of `member`. No group may be emptied.
        change = (np.eye(size) - member[:, None]) * (sizes[groups] > 1)[:, None, None]
        half = change[..., None] * (links[:, None] + change / 2)[..., None, :]
        deviances = _deviance(member.T @ links + half + half.swapaxes(-1, -2), sizes + change)
        current, best, targets = deviances[0, groups[0]], deviances.min(axis=1), deviances.argmin(axis=1)
        gains = best < current - _GAIN
        if not gains.any():
            return groups
        together = np.where(gains, targets, groups)
        member = _membership(together, size)
        if gains.sum() > 1 and member.any(axis=0).all() and _deviance_of(observed, member) < best.min():
            groups = together
        else:
            groups = np.where(risks == best.argmin(), targets, groups)

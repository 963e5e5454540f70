"""The same losses under a weaker or a stronger dependence, whatever the copula."""

import numpy as np
from scipy import special

from copula_core.checkpoints import paced
from copula_core.copulas import Copula
from copula_core.copulas.linked import Linked
from copula_core.types import Array


class Reordering:
    """The `losses` at a copula's scenarios `u`, both with a row per risk.

    Attributes
    ----------
    scores : the normal scores, a row for each group of risks that move as one or exactly against each other.
    weights : the groups' shares in the risks' `sizes`.
    """

    def __init__(self, copula: Copula, u: Array, losses: Array, sizes: Array) -> None:
        self.links = _links(copula)
        self.scores = special.ndtri(u[[int(np.flatnonzero(column)[0]) for column in self.links.T]])
        weights = np.abs(sizes @ self.links)
        self.weights: Array = weights / (weights.sum() or 1)
        self._ordered, self._unlinked = np.sort(losses, axis=1), losses[~self.links.any(axis=1)].sum(axis=0)

    def totals(self, factor: float) -> Array:
        """With the scores' distances from their weighted mean multiplied by `factor`."""
        common, totals = self.weights @ self.scores, self._unlinked.copy()
        for own, signs in paced(zip(self.scores, self.links.T, strict=True)):
            order = np.argsort(common + factor * (own - common))
            for risk in np.flatnonzero(signs):
                totals[order] += self._ordered[risk, :: signs[risk]]
        return np.asarray(totals)

    def covariances(self, factors: Array) -> list[Array]:
        """That of the risks' scores under each factor."""
        own, identity = np.atleast_2d(np.cov(self.scores)), np.eye(len(self.scores))
        maps = (self.links @ (factor * identity + (1 - factor) * self.weights) for factor in factors)
        return [each @ own @ each.T for each in maps]


def _links(copula: Copula) -> np.ndarray:
    """A row per risk and a column per coordinate: 1 where the risk follows it, −1 where it is opposite."""
    if not isinstance(copula, Linked):
        return np.eye(copula.dim, dtype=int)
    links = np.equal.outer(np.array(copula.coordinates), np.arange(copula.base.dim)).astype(int)
    links[list(copula.opposite)] *= -1
    return links

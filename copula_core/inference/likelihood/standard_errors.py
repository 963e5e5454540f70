"""Large-sample standard errors of likelihood estimates and of rank correlations."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from copula_core.checkpoints import paced
from copula_core.inference.likelihood.thinning import thinned
from copula_core.types import Array

# The spread of a bounded quantity over this many rows is within about 2% of that over all rows.
_KENDALL_ROWS = 2000


class RankEffect:
    """How each observation of one column moves an average over the sample by shifting the other ranks."""

    def __init__(self, column: Array) -> None:
        self._order = np.argsort(column)
        ordered = column[self._order]
        self._below = np.searchsorted(ordered, column, side="left")
        self._up_to = np.searchsorted(ordered, column, side="right")
        self.ranks: Array = (self._below + self._up_to + 1) / (2 * (len(column) + 1))

    def of(self, slopes: Array) -> Array:
        """For each row, the sum of the (n, p) `slopes` over the rows above it, over n. Ties count half."""
        sums = np.zeros((len(slopes) + 1, slopes.shape[1]))
        np.cumsum(slopes[self._order], axis=0, out=sums[1:])
        return (sums[-1] - (sums[self._below] + sums[self._up_to]) / 2) / len(slopes)


def likelihood_errors(
    information: Array, scores: Array, score_slopes: Callable[[int], Array], ranked: Sequence[RankEffect]
) -> Array | None:
    """Standard errors at a maximum of the likelihood, or None where it is not properly curved.

    Parameters
    ----------
    information : minus the Hessian of the log-likelihood, (p, p).
    scores : each row's gradient in the parameters, (n, p).
    score_slopes : for a column k, the derivative of `scores` in logit(u_k).
    ranked : the effect of ranking each column. With it the result is the sandwich of Genest, Ghoudi and
        Rivest (1995); when empty, the inverse of the observed information.
    """
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] <= 0:
        return None
    inverse = np.linalg.inv(information)
    if not ranked:
        return np.sqrt(np.diag(inverse))
    influence = scores.copy()
    for k, effect in paced(enumerate(ranked)):
        # Dividing by the rank's r(1 − r), not by u(1 − u), stays bounded when u is not a rank.
        influence += effect.of(score_slopes(k) / (effect.ranks * (1 - effect.ranks))[:, None])
    errors = np.sqrt(len(scores)) * (influence @ inverse).std(axis=0, ddof=1)
    return errors if np.isfinite(errors).all() else None


class MeasureErrors(NamedTuple):
    """Standard errors of a rank correlation: of each pair in upper-triangle order, and of their average."""

    pairs: Array
    average: float


def kendall_errors(u: Array, tau: Array) -> MeasureErrors:
    """Standard errors of tau-b, from each row's concordance with all others (the Hoeffding projection)."""
    n, dim = u.shape
    first, second = np.triu_indices(dim, 1)
    u = thinned(u, _KENDALL_ROWS, rank_again=False)
    columns = np.array([np.unique(column, return_inverse=True)[1] for column in paced(u.T)], dtype=np.float32)
    concordance, untied = np.empty((len(u), len(first))), np.empty((len(u), dim))
    for row in paced(range(len(u))):
        signs = np.clip(columns - columns[:, [row]], -1, 1)
        products = signs @ signs.T
        concordance[row], untied[row] = products[first, second], products.diagonal()
    typical = untied.mean(axis=0)
    untied /= typical
    influence = 2 * concordance / np.sqrt(typical[first] * typical[second])
    influence -= tau * (untied[:, first] + untied[:, second])
    return MeasureErrors(
        influence.std(axis=0, ddof=1) / np.sqrt(n), float(influence.mean(axis=1).std(ddof=1) / np.sqrt(n))
    )


def spearman_errors(effects: Sequence[RankEffect]) -> MeasureErrors:
    """Standard errors of Spearman's rho, from each row's influence on the correlation of the average ranks."""
    ranks = np.column_stack([effect.ranks for effect in effects])
    n, dim = ranks.shape
    spread = ranks.std(axis=0)
    z = (ranks - 0.5) / spread
    # The influence on half the variance of each column; it is constant unless there are ties.
    own = np.column_stack([effect.of(z[:, [k]])[:, 0] for k, effect in enumerate(effects)]) / spread
    squares = z**2 / 2 + own
    errors, total = [], np.zeros(n)
    for k in paced(range(dim - 1)):
        column, later = z[:, [k]], z[:, k + 1 :]
        influence = column * later
        rho = influence.mean(axis=0)
        influence += effects[k].of(later) / spread[k]
        influence += np.hstack([effects[j].of(column) / spread[j] for j in range(k + 1, dim)])
        influence -= rho * (squares[:, [k]] + squares[:, k + 1 :])
        errors.append(influence.std(axis=0, ddof=1))
        total += influence.sum(axis=1)
    pairs = np.concatenate(errors) / np.sqrt(n)
    return MeasureErrors(pairs, float(total.std(ddof=1) / np.sqrt(n) / len(pairs)))

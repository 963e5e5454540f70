"""A random choice of rows that does not depend on their order."""

import numpy as np

from copula_core.inference.observations import pseudo_observations
from copula_core.margins.incomplete.kaplan_meier import Mask
from copula_core.numerics.ranks import row_order
from copula_core.types import Array


def thinned(u: Array, rows: int, rank_again: bool) -> Array:
    """About `rows` rows of `u`, in which every column still varies; `u` itself if it has no more."""
    return thinned_with_marks(u, None, rows, rank_again)[0]


def thinned_with_marks(
    u: Array, censored: Mask | None, rows: int, rank_again: bool
) -> tuple[Array, Mask | None]:
    """`thinned`, and the same rows of the marks of `censored` values."""
    if len(u) <= rows:
        return u, censored
    order = row_order(u)
    ordered = u[order]
    chosen = np.random.default_rng(0).choice(len(u), rows, replace=False)
    flat = ordered[:, np.ptp(ordered[chosen], axis=0) == 0]
    kept = order[np.unique(np.concatenate([chosen, flat.argmin(axis=0), flat.argmax(axis=0)]))]
    marks = None if censored is None else censored[kept]
    return pseudo_observations(u[kept], marks) if rank_again else u[kept], marks

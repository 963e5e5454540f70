"""Standard errors and the effective number of parameters of an interval likelihood summed over pairs."""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from copula_core.inference.likelihood.cells import Cells, Indices, PairedSample
from copula_core.types import Array

Terms = Callable[[Array], Array]
"""Each cell's log-likelihood, given a shift of the parameters from their estimate."""


def effective_count(paired: PairedSample, scores: Array) -> float:
    """What a parameter that all pairs share counts for in AIC, from each cell's score.

    This is the J/H of Varin and Vidoni (2005): 1 if the pairs tell independent stories, and their number
    if they all tell the same.
    """
    by_row = scores[paired.cell_of]
    if not np.isfinite(by_row).all() or not (separate := by_row.var(axis=0).sum()):
        return 1.0
    return max(1.0, float(by_row.sum(axis=1).var() / separate))


def cell_errors(
    paired: PairedSample, terms_on: Callable[[Cells], Terms], steps: Array, first_by_pair: bool = False
) -> Array | None:
    """Sandwich standard errors, or None where the likelihood is not properly curved.

    Parameters
    ----------
    steps : a small step for each parameter.
    first_by_pair : whether every pair has its own value of the first parameter; these then come first.
    """
    shifts = np.diag(steps)

    unmoved = terms_on(paired.cells)
    remembered = cache(lambda *shift: unmoved(np.array(shift)))

    def scores_of(terms: Terms) -> Array:
        return np.column_stack([terms(shift) - terms(-shift) for shift in shifts]) / (2 * steps)

    # A step across the edge of the support gives NaN, which ends as "no standard error".
    with np.errstate(invalid="ignore"):
        information = _information(paired, lambda shift: remembered(*shift), steps, first_by_pair)
        if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] <= 0:
            return None
        inverse = np.linalg.inv(information)
        if not paired.ranked and len(paired.columns) == 1:
            return np.sqrt(np.diag(inverse))
        scores = scores_of(lambda shift: remembered(*shift))
        by_row = scores[paired.cell_of]
        if paired.ranked:
            by_row += _rank_effects(paired, scores, lambda cells: scores_of(terms_on(cells)))
        influence = by_row.sum(axis=1)
        if first_by_pair:
            influence = np.hstack([by_row[:, :, 0], influence[:, 1:]])
        errors = np.sqrt(paired.n) * (influence @ inverse).std(axis=0, ddof=1)
    return errors if np.isfinite(errors).all() else None


def _information(paired: PairedSample, terms: Terms, steps: Array, first_by_pair: bool) -> Array:
    shifts, centre = np.diag(steps), terms(0 * steps)
    each = np.empty((len(steps), len(steps), len(paired.columns)))
    for i, shift in enumerate(shifts):
        each[i, i] = paired.by_pair(2 * centre - terms(shift) - terms(-shift)) / steps[i] ** 2
    for i, j in combinations(range(len(steps)), 2):
        along, across = shifts[i] + shifts[j], shifts[i] - shifts[j]
        twist = terms(across) + terms(-across) - terms(along) - terms(-along)
        each[i, j] = each[j, i] = paired.by_pair(twist) / (4 * steps[i] * steps[j])
    if not first_by_pair:
        return each.sum(axis=2)
    return np.block([[np.diag(each[0, 0]), each[0, 1:].T], [each[0, 1:], each[1:, 1:].sum(axis=2)]])


def _rank_effects(paired: PairedSample, scores: Array, scores_on: Callable[[Cells], Array]) -> Array:
    """How each row moves the mean score of each pair by shifting the ends of the other rows' intervals."""
    effects = np.zeros((*paired.cell_of.shape, scores.shape[1]))
    for move in paired.moves:
        slopes = np.zeros_like(scores)
        slopes[move.rows] = (scores_on(move.cells) - scores[move.rows]) / move.distances[:, None]
        levels = paired.levels[:, paired.columns[:, move.side]]
        effects += _sum_above(levels, slopes[paired.cell_of], move.is_upper)
    return effects / paired.n


def _sum_above(levels: Indices, values: Array, own_block: bool) -> Array:
    """For each row and pair, the sum of the (rows, pairs, parameters) `values` at that pair's higher `levels`."""
    rows, pairs = levels.shape
    keys = levels * pairs + np.arange(pairs)
    sums = [np.bincount(keys.ravel(), values[..., k].ravel(), keys.size) for k in range(values.shape[2])]
    blocks = np.stack(sums, axis=-1).reshape(rows, pairs, -1)
    from_top = np.cumsum(blocks[::-1], axis=0)[::-1]
    return (from_top if own_block else from_top - blocks).reshape(keys.size, -1)[keys].astype(np.float64)

"""Fitting a B-spline copula to ranks, with its size chosen on held-out rows."""

import math
from functools import partial

import numpy as np

from copula_core.copulas import Copula, make_copula
from copula_core.copulas.partitions.splines import USUAL_DEGREE, Splines, in_short, per_risk, splines_for
from copula_core.copulas.partitions.table.copula import contract
from copula_core.errors import InputError
from copula_core.formatting import format_fixed, local
from copula_core.inference.estimators.spline.table import most_likely_table
from copula_core.inference.likelihood.held_out import Folds, HeldOut
from copula_core.inference.likelihood.sample import Sample
from copula_core.inference.likelihood.thinning import thinned
from copula_core.inference.observations import pseudo_observations
from copula_core.inference.results import CopulaFit
from copula_core.inference.ties import has_heavy_ties
from copula_core.numerics.ordering import lowest_first
from copula_core.types import Array, Spec

_MOST_RISKS = 3
_MOST_CELLS = 2500
_MOST_ROWS = 20_000
# The numbers of intervals between knots that are tried. The search ends after _PATIENCE without a gain.
_PIECES = (1, 2, 3, 5, 7, 10, 14, 20, 30, 45)
_PATIENCE = 2
# Gains in log-likelihood at which EM stops: while sizes are compared, and for the result.
_ROUGH, _FINE = 0.05, 1e-4
_NOTABLE_LOSS_OF_RHO = 0.05
_MIRRORED_AXES = {90: 0, 180: None, 270: 1}


def fit_spline(sample: Sample, family: str, rotation: int, method: str, options: Spec) -> CopulaFit:
    """Maximise the likelihood of the ranks. `method` plays no part, since there is no parameter to match."""
    degrees, sizes = _checked_options(options, sample.dim)
    sample.check_not_perfect()
    notes, held_out = [], None
    if sizes is None:
        folds = Folds(sample)
        sizes, held_out = _choose_sizes(folds, degrees)
        notes.append(f"A table of {' × '.join(map(str, sizes))} has the best cross-validated likelihood.")
        if held_out.total <= 0:
            notes.append("Even so, it predicts held-out rows no better than independence does.")
        notes.extend(folds.notes)
    u = pseudo_observations(thinned(sample.u, _MOST_ROWS, rank_again=False))
    if len(u) < sample.given_rows:
        notes.append(
            f"The table is fitted to a random {local(len(u)):,} of the {local(sample.given_rows):,} rows."
        )
    bases = splines_for(tuple(sizes), degrees)
    table, densities = _most_likely(bases, _FINE, u)
    copula = _copula(table, bases, rotation)
    # A density at tied points rewards whichever copula piles up there.
    by_intervals = sample.uses_intervals or has_heavy_ties(u)
    terms = np.log(contract(table, densities)) if by_intervals else copula.logpdf(u)
    return CopulaFit(
        copula,
        "ranks" if held_out is None else "cross-validation",
        len(u),
        float(terms.sum()),
        0,
        notes=(*notes, *_notes_on_lost_dependence(copula, sample)),
        ties="interval" if by_intervals else sample.ties,
        choice={
            "family": family,
            "rotation": rotation,
            "options": {"degree": in_short(degrees), "size": in_short(sizes)},
        },
        cv_loglik=None if held_out is None else held_out.total,
        data_driven=True,
    )


def _checked_options(options: Spec, dim: int) -> tuple[list[int], list[int] | None]:
    """The degree and, if it is given, the size for each risk."""
    if dim > _MOST_RISKS:
        raise InputError(
            f"The B-spline copula is fitted to at most {_MOST_RISKS} risks, since its table for {dim} would have "
            "more cells than data can fill. Fit the Bernstein copula, which needs no table, or a vine."
        )
    if unknown := [name for name in options if name not in ("degree", "size")]:
        raise InputError(
            f"The fit of the B-spline copula has no option {unknown[0]!r}. It takes: degree, size."
        )
    degree, size = options.get("degree"), options.get("size")
    sizes = None if size is None else per_risk(size, dim, "The size of the B-spline copula", 2)
    if degree is None:
        degree = [min(USUAL_DEGREE, side - 1) for side in sizes] if sizes else USUAL_DEGREE
    degrees = per_risk(degree, dim, "The degree of the B-splines", 0)
    if math.prod(smallest := sizes or [each + 1 for each in degrees]) > _MOST_CELLS:
        raise InputError(
            f"That needs a table of {' × '.join(map(str, smallest))}, and a fitted one has at most "
            f"{local(_MOST_CELLS):,} cells. Choose a smaller {'size' if sizes else 'degree'}."
        )
    return degrees, sizes


def _choose_sizes(folds: Folds, degrees: list[int]) -> tuple[list[int], HeldOut]:
    # A single spline would leave nothing of the data.
    every = dict.fromkeys(tuple(max(degree + pieces, 2) for degree in degrees) for pieces in _PIECES)
    candidates = [list(sizes) for k, sizes in enumerate(every) if k == 0 or math.prod(sizes) <= _MOST_CELLS]
    scores: list[HeldOut] = []
    for sizes in candidates:
        scores.append(folds.score(partial(_roughly_fitted, splines_for(tuple(sizes), degrees))))
        best = lowest_first(range(len(scores)), lambda index: -scores[index].total)[0]
        if len(scores) - best > _PATIENCE:
            break
    return candidates[best], scores[best]


def _roughly_fitted(bases: list[Splines], u: Array) -> Copula:
    return _copula(_most_likely(bases, _ROUGH, u)[0], bases)


def _most_likely(bases: list[Splines], tolerance: float, u: Array) -> tuple[Array, list[Array]]:
    """The table, and the splines' densities at the rows."""
    densities = [_mean_densities(basis, column) for basis, column in zip(bases, u.T, strict=True)]
    return most_likely_table(densities, [basis.weights for basis in bases], tolerance), densities


def _copula(table: Array, bases: list[Splines], rotation: int = 0) -> Copula:
    if rotation in (90, 180, 270):  # A rotated copula still follows the data.
        table = np.flip(table, _MIRRORED_AXES[rotation])
    degrees = [basis.degree for basis in bases]
    return make_copula({"family": "bspline", "table": table, "degree": degrees, "rotation": rotation})


def _mean_densities(basis: Splines, column: Array) -> Array:
    """For each value, every spline's mean density over the ranks that the value and its ties occupy."""
    _, block, counts = np.unique(column, return_inverse=True, return_counts=True)
    ends = np.append(0, np.cumsum(counts)) / len(column)
    masses = np.diff(basis.cdf(np.arange(basis.m), ends[:, None]), axis=0)
    return (np.maximum(masses, 0) / np.diff(ends)[:, None])[block]


def _notes_on_lost_dependence(copula: Copula, sample: Sample) -> list[str]:
    observed = sample.pairwise("rho")
    fitted = np.array([copula.pair(i, j).spearman_rho() for i, j in np.column_stack(sample.pairs)])
    worst = int(np.argmax(lost := np.abs(observed) - np.abs(fitted)))
    if lost[worst] < _NOTABLE_LOSS_OF_RHO:
        return []
    pair = " and ".join(sample.names[side[worst]] for side in sample.pairs)
    return [
        f"It smooths dependence away: Spearman's rho of {pair} is {format_fixed(fitted[worst], 2)}, against "
        f"{format_fixed(observed[worst], 2)} in the data. A larger size or a lower degree keeps more."
    ]

"""The estimator for copulas that are built from the ranks themselves."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from copula_core.checkpoints import paced
from copula_core.copulas import COPULA_FAMILIES, Copula, make_copula
from copula_core.copulas.partitions.driven.components import TooManyComponentsError
from copula_core.copulas.partitions.driven.copula import DRIVEN, DRIVERS
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.inference.likelihood.held_out import Folds, HeldOut
from copula_core.inference.likelihood.sample import Sample
from copula_core.inference.results import CopulaFit
from copula_core.numerics.ordering import lowest_first
from copula_core.numerics.ranks import column_ranks
from copula_core.types import Array, Spec

SMOOTHING_KEYS = {family: kind.smoothing.name for family, kind in DRIVEN.items()}

_STEPS = (1, 2, 3, 4, 5, 7, 10, 14, 20, 30, 45, 70, 100, 150, 200)
# The search ends after this many steps without a gain.
_PATIENCE = 3
_REFLECTED = {90: [0], 180: slice(None), 270: [1]}


def smoothing_steps(rows: int) -> list[int]:
    """Values of m, β or γ from the smoothest to the closest to the data."""
    return sorted({min(step, rows) for step in _STEPS})


def copula_from_ranks(spec: Spec, u: Array) -> Copula:
    """The copula of `spec` that the ranks of `u` drive. A rotated one still follows the data."""
    ranks = column_ranks(u)
    if (columns := _REFLECTED.get(spec.get("rotation", 0))) is not None:
        ranks[:, columns] = len(ranks) + 1 - ranks[:, columns]
    return make_copula(spec | {"ranks": ranks})


def choose_smoothing(folds: Folds, spec: Spec) -> tuple[int, HeldOut]:
    """The step with the best held-out likelihood, and that likelihood."""
    key = SMOOTHING_KEYS[spec["family"]]
    # With m = 1 nothing is left of the data.
    steps = [step for step in smoothing_steps(folds.n) if step > 1 or key != "m"]
    scores: list[HeldOut] = []
    for step in steps:
        try:
            scores.append(folds.score(partial(copula_from_ranks, spec | {key: step})))
        except TooManyComponentsError:  # Later steps are larger still.
            if not scores:
                raise
            break
        best = lowest_first(range(len(scores)), lambda index: -scores[index].total)[0]
        if len(scores) - best > _PATIENCE:
            break
    return steps[best], scores[best]


def fit_smoothed(sample: Sample, family: str, rotation: int, method: str, options: Spec) -> CopulaFit:
    """Smooth the ranks. `method` plays no part, since there is no parameter to match."""
    key = SMOOTHING_KEYS[family]
    allowed = [key, "driver", *(["block"] if key == "m" else [])]
    if unknown := [name for name in options if name not in allowed]:
        raise InputError(
            f"The fit of the {family} copula has no option {unknown[0]!r}. It takes: {', '.join(allowed)}."
        )
    options = {"driver": DRIVERS[0]} | {name: np.asarray(value).tolist() for name, value in options.items()}
    spec = {"family": family, "rotation": rotation}
    folds = Folds(sample)
    notes, held_out = [], None
    if key not in options:
        options[key], held_out = choose_smoothing(folds, spec | options)
        notes.append(f"{key} = {options[key]} has the best cross-validated likelihood.")
        if held_out.total <= 0:
            notes.append("Even so, it predicts held-out rows no better than independence does.")
        if held_out.ruled_out:
            notes.append(_ruled_out_note(held_out.ruled_out, folds.n))
        notes.extend(folds.notes)
    elif folds.n < sample.given_rows:
        notes.append(f"To stay quick, the likelihood is that of a fit to a random {local(folds.n):,} rows.")
    copula = copula_from_ranks(spec | options, sample.u)
    loglik = math.nan
    if not folds.uses_intervals:
        with suppress(TooManyComponentsError):
            loglik = float(copula_from_ranks(spec | options, folds.u).logpdf(folds.u).sum())
    if math.isnan(loglik):
        notes.append("With this many ties or cells, no likelihood on its own data is given.")
    return CopulaFit(
        copula,
        "ranks" if held_out is None else "cross-validation",
        folds.n,
        loglik,
        0,
        notes=(*notes, *_thinning_notes(sample)),
        choice=spec | {"options": options},
        cv_loglik=None if held_out is None else held_out.total,
        data_driven=True,
    )


def fit_empirical(sample: Sample, family: str, rotation: int, method: str, options: Spec) -> CopulaFit:
    return _fit_unsmoothed(sample, sample.u, family, rotation, options)


def fit_weighted_rook(sample: Sample, family: str, rotation: int, method: str, options: Spec) -> CopulaFit:
    """Equal weights. Ties are broken at random: by the order of the rows, they would move together."""
    rng = np.random.default_rng(0)
    ranks = np.column_stack(
        [np.lexsort((rng.random(sample.n), column)).argsort() for column in paced(sample.u.T)]
    )
    fit = _fit_unsmoothed(sample, ranks.astype(float), family, rotation, options)
    if (np.diff(np.sort(sample.u, axis=0), axis=0) == 0).any():
        return replace(fit, notes=(*fit.notes, "Tied values were put in a random order."))
    return fit


def _fit_unsmoothed(sample: Sample, u: Array, family: str, rotation: int, options: Spec) -> CopulaFit:
    name = f"{COPULA_FAMILIES[family].label.lower()} copula"
    if options:
        raise InputError(f"The fit of the {name} has no option {next(iter(options))!r}. It takes none.")
    spec = {"family": family, "rotation": rotation}
    return CopulaFit(
        copula_from_ranks(spec, u),
        "ranks",
        sample.n,
        math.nan,
        0,
        notes=(f"The {name} has no likelihood to compare.", *_thinning_notes(sample)),
        choice=spec | {"options": {}},
        data_driven=True,
    )


def _ruled_out_note(rows: int, of: int) -> str:
    return (
        f"It gave density zero to {local(rows):,} of the {local(of):,} held-out rows; they score only "
        "through the small "
        "share of independence that is mixed into every held-out density."
    )


def _thinning_notes(sample: Sample) -> list[str]:
    if sample.n == sample.given_rows:
        return []
    return [
        f"The copula is built from a random {local(sample.n):,} of the {local(sample.given_rows):,} rows."
    ]

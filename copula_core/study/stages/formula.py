"""The square-root formula for a study: its matrix, its values, and checks of its entries."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from copula_core.choices import CORRELATION_KINDS
from copula_core.copulas.repair import repaired
from copula_core.errors import InputError
from copula_core.formatting import count, format_fixed, listing
from copula_core.margins import Margin
from copula_core.notes import Note, NoteKind
from copula_core.risk.attainable import StandardisedMargins, correlation_obstacle, is_computable
from copula_core.risk.pearson import sample_correlations
from copula_core.risk.square_root import square_root_var
from copula_core.study.document import Study
from copula_core.study.horizon.built import BuiltYears
from copula_core.study.matrix.conversion import gauss_parameters
from copula_core.study.stages.losses import Losses
from copula_core.study.stages.margins import Margins
from copula_core.types import Array

_FEWEST_ROWS = 3
# An entry this close to its range counts as inside.
_TOLERANCE = 1e-4
VERDICTS = ("impossible", "undefined", "unchecked", "possible")


@dataclass(frozen=True, eq=False)
class Correlation:
    """The formula's matrix. `origin` says where it comes from or why it is None."""

    matrix: Array | None
    origin: str = ""


@dataclass(frozen=True, eq=False)
class Formula:
    """The formula's VaR by level, and a verdict on each pair, the worst first. Both are empty without a matrix."""

    values: dict[float, float]
    checks: pd.DataFrame
    notes: tuple[Note, ...]


def choose_correlation(study: Study, losses: Losses, built: BuiltYears | None) -> Correlation:
    """The study's matrix, else the Pearson correlations of the built years or the complete rows."""
    if len(losses.risks) == 1:
        return Correlation(None, "The square-root formula needs at least two risks.")
    if study.correlation is not None:
        return _from_study(study)
    if built is not None:
        origin = f"The square-root formula uses the Pearson correlations of the {built.name.lower()}"
        return Correlation(built.pearson, f"{origin}, since no matrix is given.")
    rows = losses.complete_rows if losses.cover_all_risks else np.empty((0, 0))
    if len(rows) < _FEWEST_ROWS:
        return Correlation(
            None,
            "The square-root formula needs a correlation matrix. Enter one on the Sum of risks page, under "
            '“How far off is the square-root formula”, or give the study a "correlation".',
        )
    varying = rows.min(axis=0) < rows.max(axis=0)
    constants = "" if varying.all() else " A risk that is constant in these rows counts as uncorrelated."
    return Correlation(
        sample_correlations(rows),
        "The square-root formula uses the Pearson correlations of the data "
        f"({count(len(rows), 'complete row')}), since no matrix is given.{constants}",
    )


def _from_study(study: Study) -> Correlation:
    """The formula is made for linear correlations, so rank correlations are converted as for normal risks."""
    kind = study.correlation_kind
    if kind in ("copula", "pearson"):
        return Correlation(
            np.array(study.correlation), "The square-root formula uses the matrix as it is given."
        )
    rule = "sin(πτ/2)" if kind == "kendall" else "2 sin(πρ/6)"
    try:
        repair = repaired(
            gauss_parameters(np.array(study.correlation), kind),
            study.risk_names,
            f"The square-root formula has no matrix. Converted from {CORRELATION_KINDS[kind]}, the entries",
        )
    except InputError as error:
        return Correlation(None, str(error))
    origin = (
        f"The square-root formula uses the linear correlations that match {CORRELATION_KINDS[kind]}, {rule}"
    )
    return Correlation(repair.values, origin + ", after a repair" * bool(repair.changes) + ".")


def apply_formula(margins: Margins, correlation: Correlation, levels: tuple[float, ...]) -> Formula:
    if len(margins.names) == 1:
        return Formula({}, pd.DataFrame(), ())
    if correlation.matrix is None:
        missing = Note(NoteKind.NO_CORRELATION, correlation.origin, tuple(margins.names))
        return Formula({}, pd.DataFrame(), (missing,))
    values = {level: square_root_var(margins.laws, correlation.matrix, level) for level in levels}
    return Formula(values, *_check_entries(margins, correlation.matrix))


def _check_entries(margins: Margins, matrix: Array) -> tuple[pd.DataFrame, tuple[Note, ...]]:
    """The verdicts, and at most two notes: on entries that the margins rule out, and on undefined figures."""
    names = margins.names
    obstacles = [correlation_obstacle(margin) for margin in margins.laws]
    defined = np.array([obstacle is None for obstacle in obstacles])
    rows, columns = pairs = np.triu_indices(len(names), 1)
    lowest, highest = (ends[pairs] for ends in _ranges(margins.laws, np.flatnonzero(defined).tolist()))
    excess = np.maximum(lowest - matrix[pairs], matrix[pairs] - highest)
    rank = np.select(
        [excess > _TOLERANCE, ~(defined[rows] & defined[columns]), np.isnan(excess)], [0, 1, 2], 3
    )
    order = np.lexsort((np.where(rank == 0, -excess, 0), rank))
    labels = np.array(names, dtype=object)
    checks = pd.DataFrame(
        {
            "first": labels[rows][order],
            "second": labels[columns][order],
            "correlation": matrix[pairs][order],
            "lowest": lowest[order],
            "highest": highest[order],
            "verdict": np.array(VERDICTS, dtype=object)[rank[order]],
        }
    )
    cautions = [_impossible_caution(checks), _undefined_caution(margins, obstacles)]
    return checks, tuple(caution for caution in cautions if caution)


def _ranges(margins: list[Margin], chosen: list[int]) -> Array:
    """The matrices of the lowest and highest correlations, with nan outside the chosen margins."""
    ranges = np.full((2, len(margins), len(margins)), np.nan)
    if len(chosen) < 2:
        return ranges
    try:
        ranges[np.ix_([0, 1], chosen, chosen)] = StandardisedMargins([margins[i] for i in chosen]).ranges()
    except InputError:
        # One margin that is too extreme must not keep the others from being checked.
        usable = [index for index in chosen if is_computable(margins[index])]
        return ranges if usable == chosen else _ranges(margins, usable)
    return ranges


def _impossible_caution(checks: pd.DataFrame) -> Note | None:
    impossible = int((checks["verdict"] == "impossible").sum())
    if not impossible:
        return None
    worst = checks.iloc[0]
    others = f"; the same holds for {count(impossible - 1, 'other pair')}" if impossible > 1 else ""
    text = (
        f"The formula's correlation of {format_fixed(worst['correlation'], 4)} between “{worst['first']}” and "
        f"“{worst['second']}” is impossible, since their margins allow only {format_fixed(worst['lowest'], 4)} "
        f"to {format_fixed(worst['highest'], 4)}{others}."
    )
    pairs = checks.head(impossible)[["first", "second"]].to_numpy()
    return Note(NoteKind.IMPOSSIBLE_CORRELATION, text, tuple(dict.fromkeys(pairs.ravel())))


def _undefined_caution(margins: Margins, obstacles: list[str | None]) -> Note | None:
    if risks := margins.without_mean:
        text = f"The square-root formula has no value, since there is no finite mean for {_quoted(risks)}."
        return Note(NoteKind.INFINITE_MEAN, text, risks)
    # A constant risk adds nothing under the root, so its entries do no harm.
    heavy = tuple(
        name
        for name, margin, obstacle in zip(margins.names, margins.laws, obstacles, strict=True)
        if obstacle and margin.variance() != 0
    )
    if not heavy:
        return None
    text = (
        f"The variance of {_quoted(heavy)} is infinite, so no Pearson correlation exists there "
        "and the formula's entries are only weights."
    )
    return Note(NoteKind.INFINITE_VARIANCE, text, heavy)


def _quoted(names: tuple[str, ...]) -> str:
    return listing([f"“{name}”" for name in names], 3)

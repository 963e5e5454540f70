"""Notes on the data: doubts on the reading, and signs that a column is not independent losses of one law."""

import numpy as np
from scipy import stats

from copula_core.checkpoints import paced
from copula_core.formatting import listing
from copula_core.notes import Note, NoteKind
from copula_core.shell import shell_word
from copula_core.study.document import Kind, Study
from copula_core.study.notes.prices import price_notes
from copula_core.study.notes.trends import trend_notes
from copula_core.study.rows import row_meaning
from copula_core.study.stages.losses import Losses
from copula_core.study.stages.returns import time_order
from copula_core.study.trends.history import history_of
from copula_core.tables.dates import Days
from copula_core.types import Array

_FEWEST_VALUES = 12
_FALSE_ALARMS = 0.01
"""The chance of a warning on independent rows, over all columns together."""
_NOTABLE_CORRELATION = 0.15

_TEXTS = {
    NoteKind.LOOKS_LIKE_PRICES: "{}: the values look like prices, not losses. Treat them as prices, or the "
    "capital is meaningless.",
    NoteKind.LOOKS_LIKE_RETURNS: "{}: the values look like returns. If a positive value is a profit, treat "
    "them as gains.",
    NoteKind.LOOKS_LIKE_RANKS: "{}: the values look like ranks between 0 and 1, not amounts. They show the "
    "dependence, but for a meaningful sum, type each risk's margin.",
    NoteKind.TREND: "{}: there is a trend over the rows, while the models assume one distribution throughout. "
    "Adjust for inflation and exposure first, or use recent rows only.",
    NoteKind.SERIAL_DEPENDENCE: "{}: each row resembles the one before, while the models assume independent "
    "rows. The fits are less certain than they look; longer periods per row would help.",
}
CONVERSIONS: dict[NoteKind, Kind] = {
    NoteKind.LOOKS_LIKE_PRICES: "prices",
    NoteKind.LOOKS_LIKE_RETURNS: "gains",
}
"""The kind of column that settles a note, where one does."""


def data_notes(study: Study, losses: Losses) -> list[Note]:
    data = study.data
    assert data is not None
    read = tuple(risk.name for risk in losses.risks if risk.column is not None)
    doubts = [Note(NoteKind.DOUBTFUL_READING, doubt, read) for doubt in data.doubts]
    return [*doubts, *pattern_notes(study, losses), *price_notes(data, losses)]


def pattern_notes(study: Study, losses: Losses) -> list[Note]:
    """The notes on the columns. Where the data have enough years, those tell a trend, and not the rows."""
    notes = column_notes(losses, losses.days)
    if losses.events is not None or (study.data is not None and study.data.claims is not None):
        # Totals that grow steadily resemble prices, which sums of claims never are.
        notes = [note for note in notes if note.kind != NoteKind.LOOKS_LIKE_PRICES]
    may_be_prices = any(note.kind == NoteKind.LOOKS_LIKE_PRICES for note in notes)
    if (may_be_prices and row_meaning(study).row != "year") or not (history := history_of(study, losses)):
        return notes
    trends = trend_notes(study, history)
    drifting = {name for note in trends for name in note.risks}

    def is_replaced(note: Note) -> bool:
        is_explained = note.kind == NoteKind.SERIAL_DEPENDENCE and drifting.issuperset(note.risks)
        return is_explained or note.kind == NoteKind.TREND

    return [*(note for note in notes if not is_replaced(note)), *trends]


def column_notes(losses: Losses, days: Days | None = None) -> list[Note]:
    """A note for each thing that some columns seem to be other than independent losses. `days` order the rows."""
    table = losses.table
    if days is not None and len(np.unique(days)) == len(days):
        table = table[time_order(days)]
    columns = {index: x[~np.isnan(x)] for index, x in enumerate(table.T)}
    columns = {index: x for index, x in columns.items() if len(x) >= _FEWEST_VALUES and np.ptp(x) > 0}
    # Rows that are sorted by size say nothing about time.
    in_time_order = not any(_is_sorted(x) for x in columns.values())
    findings: dict[NoteKind, list[str]] = {}
    for index, values in paced(columns.items()):
        risk = losses.risks[index]
        finding = (
            _other_quantity(values / risk.weight, risk.fit is not None) if risk.kind == "losses" else None
        )
        if finding is None and in_time_order:
            finding = _time_pattern(values, _FALSE_ALARMS / (2 * len(columns)))
        if finding:
            findings.setdefault(finding, []).append(risk.name)
    return [
        Note(finding, text.format(listing(names)), tuple(names), step=_step(finding, names, losses))
        for finding, text in _TEXTS.items()
        if (names := findings.get(finding))
    ]


def _step(finding: NoteKind, names: list[str], losses: Losses) -> str:
    """The flag to type, where one settles the note."""
    if finding not in CONVERSIONS:
        return ""
    is_all = len(names) == len(losses.risks) and "all" not in names
    columns = "all" if is_all else shell_word(",".join(names))
    return f"Set that on the Data page, or with fit --{CONVERSIONS[finding]} {columns}."


def _is_sorted(x: Array) -> bool:
    steps = np.diff(x)
    return bool(((steps >= 0).all() or (steps <= 0).all()) and np.count_nonzero(steps) > 5)


def _lag_correlation(x: Array) -> float:
    centred = x - x.mean()
    return float(centred[1:] @ centred[:-1] / (centred @ centred))


def _other_quantity(x: Array, is_fitted: bool) -> NoteKind | None:
    if x.min() > 0 and not _is_sorted(x):
        logs = np.log(x)
        if _lag_correlation(logs) > 0.75 and np.median(np.abs(np.diff(logs))) < 0.1:
            return NoteKind.LOOKS_LIKE_PRICES
    if 0.3 < np.mean(x < 0) < 0.7 and np.abs(x).max() < 1:
        return NoteKind.LOOKS_LIKE_RETURNS
    if (
        is_fitted
        and len(x) >= 100
        and 0 < x.min() < x.max() < 1
        and stats.kstest(x, "uniform").statistic < 0.08
    ):
        return NoteKind.LOOKS_LIKE_RANKS
    return None


def _time_pattern(x: Array, significance: float) -> NoteKind | None:
    ranks = stats.rankdata(x)
    threshold = max(_NOTABLE_CORRELATION, stats.norm.isf(significance / 2) / np.sqrt(len(x) - 1))
    if abs(np.corrcoef(ranks, np.arange(len(x)))[0, 1]) > threshold:
        return NoteKind.TREND
    return NoteKind.SERIAL_DEPENDENCE if _lag_correlation(ranks) > threshold else None

"""The one ranking of copulas, as tables whose rows are the radio buttons of a group around them."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html

from components.common.blocks import folded, swatch, table
from copula_core.formatting import format_fixed
from copula_core.study.ranking import Entry, ModelRanking

_FEWEST_OPEN, _MOST_OPEN = 5, 8


def choice_row(value: str, label: Any) -> dmc.Radio:
    return dmc.Radio(value=value, label=label, size="xs")


def ranking_tables(ranking: ModelRanking, colours: Mapping[str, str], chosen: str | None) -> list[Any]:
    """The front of the ranking and the compared models in view, and the rest in folds, open if `chosen` is there."""
    front = min(max(sum(entry.is_close for entry in ranking.entries), _FEWEST_OPEN), _MOST_OPEN)
    shown: list[Entry] = []
    close: list[Entry] = []
    worse: list[Entry] = []
    for place, entry in enumerate(ranking.entries):
        (shown if place < front or entry.is_compared else close if entry.is_close else worse).append(entry)
    parts: list[Any] = [_table(shown, ranking, colours)]
    for entries, title in (
        (close, "More that cannot be told from the best"),
        (worse, "More that are clearly worse"),
    ):
        if entries:
            is_open = any(entry.name == chosen for entry in entries)
            parts.append(folded(f"{title} ({len(entries)})", _table(entries, ranking, colours), open=is_open))
    if unsuitable := [(each.name, each.reason) for each in ranking.unsuitable]:
        title = f"Unsuitable for these data ({len(unsuitable)})"
        parts.append(folded(title, table(["Copula", "Reason"], unsuitable)))
    return parts


def _table(entries: Sequence[Entry], ranking: ModelRanking, colours: Mapping[str, str]) -> html.Div:
    rows = [
        [
            _name(entry, entry.name == ranking.leader),
            format_fixed(entry.score, 1),
            _standing(entry, entry is ranking.entries[0]),
            swatch(colours[entry.name], "Yes") if entry.is_compared else "",
        ]
        for entry in entries
    ]
    return table(["Copula", "Score", "Against the first", "Compared"], rows, numeric=(1, 2))


def _name(entry: Entry, leads: bool) -> dmc.Radio:
    badge = html.Span("Leads", className="leads") if leads else None
    return choice_row(
        entry.name, html.Span([entry.name, badge, html.Small(entry.remark) if entry.remark else None])
    )


def _standing(entry: Entry, is_first: bool) -> Any:
    if is_first:
        return ""
    gap = f"{'+' if entry.gap < -0.05 else ''}{format_fixed(-entry.gap, 1)} ± {format_fixed(entry.gap_error, 1)}"
    word = (
        html.Small("too close to tell", className="close") if entry.is_close else html.Small("clearly worse")
    )
    return [gap, word]

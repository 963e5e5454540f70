"""The report's first half: the answer, and how far it can be trusted."""

from collections.abc import Callable
from typing import Any

from dash import html

from components import uncertainty_figures
from components.blocks import table
from components.sum_figures import quantile_curves, rows_at
from components.sum_tables import comparison_table, headline
from copula_core.formatting import format_estimate, format_level
from copula_core.study import Comparison
from copula_core.study.analysis import Analysis

_MOST_WARNINGS = 20


def result_sections(analysis: Analysis, level: float) -> dict[str, list[Any]]:
    def part(name: str, items: Callable[[Any, float], list[Any]]) -> list[Any]:
        if name in analysis.omissions:
            return [analysis.omissions[name]]
        result = getattr(analysis, name)
        return [] if result is None else items(result, level)

    return {
        "The answer": [headline(analysis.comparison, level), *_estimation_caveat(analysis, level)],
        "Warnings": _warnings(analysis),
        "The models compared": _comparison(analysis, level),
        "How sure the figures are": part("uncertainty", uncertainty_figures.report_items),
    }


def _estimation_caveat(analysis: Analysis, level: float) -> list[str]:
    """The error of the fits often dwarfs the rest, so a reader of the first page alone must meet it."""
    if "uncertainty" in analysis.omissions:
        return ["These figures take the fitted parameters as true. This report does not measure their error."]
    if analysis.uncertainty is None or not analysis.uncertainty.rows:
        return []
    return uncertainty_figures.uncertainty_sentences(analysis.uncertainty, level)[:1]


def _warnings(analysis: Analysis) -> list[Any]:
    notes = list(analysis.comparison.notes)
    if len(notes) > _MOST_WARNINGS:
        notes[_MOST_WARNINGS:] = [f"The Excel export lists {len(notes) - _MOST_WARNINGS} more."]
    return [html.Ul([html.Li(note) for note in notes], className="warnings")] if notes else []


def _levels_table(comparison: Comparison, level: float) -> html.Div:
    levels, results = sorted(comparison.study.levels), comparison.table.set_index(["model", "level"])
    estimates = results[["var", "var_low", "var_high"]]
    rows = [
        [row["model"], *(format_estimate(*estimates.loc[row["model"], each])[0] for each in levels)]
        for row in rows_at(comparison, level)
    ]
    return table(["Model", *map(format_level, levels)], rows, numeric=range(1, len(levels) + 1))


def _comparison(analysis: Analysis, level: float) -> list[Any]:
    comparison = analysis.comparison
    items: list[Any] = [
        f"VaR is the loss that is exceeded with probability {format_level(1 - level)}, and ES is the mean VaR "
        "beyond that level. The intervals show the error of simulation only. The diversification benefit is the "
        "sum of the stand-alone VaRs less the VaR of the sum; it can be negative.",
        comparison_table(comparison, level),
    ]
    if len(analysis.study.levels) > 1:
        items += [html.H3("VaR at each level"), _levels_table(comparison, level)]
    return [
        *items,
        "VaR of the sum at every level. Models that agree in the body can part in the tail.",
        quantile_curves(comparison, level, relative=False),
    ]

"""The report's first half: the answer, and how far it can be trusted."""

from collections.abc import Callable, Iterable
from typing import Any

from dash import html

from components.common.blocks import table
from components.sum import (
    allocation,
    bounds,
    formula,
    measures,
    reinsurance,
    risk_groups,
    sensitivity,
    stress,
    uncertainty,
)
from components.sum.figures import headline_aid, headline_chart, headline_height, quantile_curves
from components.sum.tables import BACKTEST_AID, backtest_table, comparison_table, reading_aid
from copula_core.formatting import format_estimate, format_level
from copula_core.notes import Note
from copula_core.study import Comparison, JointChances
from copula_core.study.answer import WITHOUT_INTERVAL, Answer
from copula_core.study.answer.notes import with_step
from copula_core.study.comparison.findings import LevelView, findings
from copula_core.study.exports.analysis import Analysis

_MOST_WARNINGS = 16


def result_sections(analysis: Analysis, level: float) -> dict[str, list[Any]]:
    def part(name: str, items: Callable[[Any, float], list[Any]]) -> list[Any]:
        if name in analysis.omissions:
            return [analysis.omissions[name]]
        result = getattr(analysis, name)
        return [] if result is None else items(result, level)

    answer = Answer(analysis.comparison, level, analysis.uncertainty, analysis.sensitivity)
    implied = analysis.correlations
    found = " ".join(findings(answer.view))
    compared = [*[found] * bool(found), comparison_table(answer, implied), reading_aid(answer, implied)]
    heading = "The figures" if analysis.comparison.has_one_risk else "The models compared"
    return {
        "The answer": _first_page(answer),
        heading: [*compared, *part("chances", _joint_chances), *_other_levels(analysis.comparison, level)],
        "Other risk measures": part("measures", measures.report_items),
        "Gross, ceded and net": part("reinsurance", reinsurance.report_items),
        "Further warnings": _further_warnings(answer.other_notes),
        "The square-root formula": part("formula", formula.report_items),
        "Best and worst VaR": part("bounds", bounds.report_items),
        "How sure the figures are": part(
            "sensitivity", lambda result, _: sensitivity.report_items(result, answer)
        )
        or part("uncertainty", lambda *_: uncertainty.report_items(answer)),
        "Allocation to the risks": part("allocation", allocation.report_items),
        "Groups of risks": risk_groups.report_items(analysis.allocation, level)
        if analysis.allocation
        else [],
        "Stress tests": part("stresses", stress.report_items),
    }


def _first_page(answer: Answer) -> list[Any]:
    level = answer.level
    meaning = (
        f"VaR {format_level(level)} is the loss that is exceeded with probability {format_level(1 - level)}."
    )
    return [
        answer.headline,
        *answer.sentences,
        *[WITHOUT_INTERVAL] * (answer.rests_on_data and answer.interval() is None),
        *_warning_list(map(with_step, answer.main_notes)),
        headline_chart(answer).update_layout(height=headline_height(answer)),
        html.P(f"{headline_aid(answer)} {meaning}".strip(), className="hint"),
    ]


def _joint_chances(result: JointChances, level: float) -> list[Any]:
    chances = table(["Model", "Chance"], result.cells(level).items(), numeric=(1,))
    return [html.H3("Extreme together"), " ".join([result.question(level), *result.notes]), chances]


def _further_warnings(notes: list[Note]) -> list[Any]:
    left_out = len(notes) - _MOST_WARNINGS
    more = [f"The Excel export lists {left_out} more."] * (left_out > 0)
    return _warning_list([*map(with_step, notes[:_MOST_WARNINGS]), *more])


def _warning_list(lines: Iterable[str]) -> list[Any]:
    items = [html.Li(line) for line in lines]
    return [html.Ul(items, className="warnings")] if items else []


def _other_levels(comparison: Comparison, level: float) -> list[Any]:
    curves: list[Any] = []
    if not comparison.has_one_risk:  # A single risk has its curve on the first page.
        curves += [
            "VaR of the sum at every level. Models that agree in the body can part in the tail.",
            quantile_curves(comparison, level, relative=False).update_layout(height=300),
        ]
    if comparison.observed is not None:
        curves += [backtest_table(comparison), BACKTEST_AID]
    views = [LevelView(comparison, each) for each in sorted(comparison.study.levels)]
    if len(views) == 1:
        return curves
    columns = [view.estimates() for view in views]
    rows = [
        [name, *(format_estimate(*column[name])[0] for column in columns)]
        for name in LevelView(comparison, level).estimates()
    ]
    headers = ["Model", *(view.label() for view in views)]
    return [html.H3("At each level"), table(headers, rows, numeric=range(1, len(headers))), *curves]

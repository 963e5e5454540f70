"""The comparison and the backtests as tables."""

import math
from typing import Any

from dash import html

from components.common.blocks import swatch, table
from components.sum.figures import result_colours
from copula_core.formatting import (
    UNDEFINED,
    format_estimate,
    format_level,
    format_number,
    format_p_value,
    format_share,
    local,
)
from copula_core.study import Comparison, ModelCorrelations
from copula_core.study.answer import Answer
from copula_core.study.answer.table import rows_of
from copula_core.study.rows import observed_noun

BACKTEST_AID = (
    "The figures come from fits to the same data, so these tests are lenient. With too few observations to catch "
    "a figure that is clearly too low, the verdict is “cannot tell”."
)
_BENEFIT_AID = (
    "The diversification benefit is the sum of the stand-alone figures less that of the sum; it can be "
    "negative."
)
_ON_SEVERAL_RISKS = ("Diversification benefit", "As a share", "Fit")


def comparison_table(answer: Answer, implied: ModelCorrelations | None = None) -> html.Div:
    """With data, the intervals are those of the estimation error, and empty until that is measured."""
    pearson = implied.cells() if implied else {}
    view, colours, rows = answer.view, result_colours(answer.comparison), rows_of(answer)
    standalone, has_data = view.benchmark("standalone_sum"), answer.comparison.observed is not None
    columns: list[tuple[str, list[Any]]] = [
        ("Model", [swatch(colours[row.model], row.model) for row in rows]),
        (view.label(), [format_estimate(*row.var)[0] for row in rows]),
        ("95% interval", [row.var_interval for row in rows]),
        ("Pearson", [_with_range_below(pearson.get(row.model, "")) for row in rows]),
        (view.label("ES"), [format_estimate(*row.es)[0] for row in rows]),
        ("95% interval", [row.es_interval for row in rows]),
        ("Diversification benefit", [_benefit(standalone, *row.var) for row in rows]),
        (
            "As a share",
            [format_share(1 - row.var.value / standalone if standalone > 0 else None) for row in rows],
        ),
    ]
    left_out = _ON_SEVERAL_RISKS if answer.comparison.has_one_risk else ()
    columns = [
        column for column in columns if column[0] not in left_out and any(cell != "" for cell in column[1])
    ]
    numeric = range(1, len(columns))
    if has_data:
        numeric = range(1, len(columns) + 1)
        columns += [
            (f"{observed_noun(answer.comparison.study).capitalize()}s above", [row.exceeded for row in rows]),
            ("Backtest", [row.backtest.replace(" ", "\N{NO-BREAK SPACE}") for row in rows]),
            ("Fit", [row.fit for row in rows]),
        ]
    else:
        columns.append(("Method", [row.method.capitalize() for row in rows]))
    headers, cells = zip(*(column for column in columns if column[0] not in left_out), strict=True)
    leading = [place for place, row in enumerate(rows) if row.model == answer.model]
    return table(headers, zip(*cells, strict=True), numeric=numeric, marked=leading)


def _with_range_below(cell: str) -> Any:
    value, _, span = cell.partition(" (")
    return html.Span([value, html.Small(f" ({span}")]) if span else value


def _benefit(standalone: float, value: float, low: float, high: float) -> str:
    # An exact figure has six digits, so a difference of two has no more than they leave.
    error = (high - low) / 2 or 1e-4 * abs(standalone)
    return format_number(standalone - value, error=error)


def reading_aid(answer: Answer, implied: ModelCorrelations | None = None) -> str:
    scenarios = f"{local(answer.comparison.study.scenarios):,}"
    has_one_risk = answer.comparison.has_one_risk
    if answer.rests_on_data:
        intervals = "Intervals show what limited data leave open, the choice of tails included. " * bool(
            answer.estimation
        )
    elif (answer.comparison.table["method"] == "simulation").any():
        intervals = (
            f"Intervals show the error of simulating {scenarios} scenarios, for given margins and copulas. "
        )
    else:
        intervals = f"The {'margin is' if has_one_risk else 'margins and copulas are'} taken as given. "
    aid = f"Amounts are in the unit of the losses. {intervals}ES is the mean VaR beyond the level."
    return aid if has_one_risk else " ".join([aid, _BENEFIT_AID, *([implied.meaning] if implied else [])])


def backtest_table(comparison: Comparison) -> html.Div:
    """A row per model, with its exceedances and verdict at every level."""
    tests, levels = comparison.backtests, sorted(comparison.study.levels)
    expected = dict(zip(tests["level"], tests["expected_exceedances"], strict=True))
    cells: dict[str, dict[float, Any]] = {}
    for test in tests.to_dict("records"):
        clustering = test["clustering_p_value"]
        detail = f"p {format_p_value(test['p_value'])}"
        detail += "" if math.isnan(clustering) else f"; clustering p {format_p_value(clustering)}"
        verdict = f"{local(int(test['exceedances'])):,}: {test['backtest']}"
        cells.setdefault(test["model"], {})[test["level"]] = html.Span([verdict, html.Small(f" ({detail})")])
    headers = [
        f"Above VaR {format_level(each)} ({format_number(expected[each], 2)} expected)" for each in levels
    ]
    rows = [[model, *(row.get(each, UNDEFINED) for each in levels)] for model, row in cells.items()]
    return table(["Model", *headers], rows)

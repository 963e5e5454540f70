"""Studies and their results as text for a terminal."""

import math
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from copula_core import Study, make_copula, make_margin
from copula_core.formatting import (
    count,
    format_estimate,
    format_level,
    format_number,
    format_p_value,
    format_share,
    listing,
)
from copula_core.inference.gof.results import TEST_NAMES
from copula_core.study import (
    JointChances,
    ModelCorrelations,
    OtherMeasures,
    Reinsurance,
    Sensitivity,
    StressResults,
)
from copula_core.study.answer import WITHOUT_INTERVAL, Answer
from copula_core.study.answer.notes import with_step
from copula_core.study.answer.table import rows_of
from copula_core.study.comparison.findings import findings
from copula_core.study.fit_tests import FitTestOutcome
from copula_core.study.joint_chances import one_in
from copula_core.study.rows import observed_noun

_LINE_WIDTH = 100


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)


def fit_text(study: Study) -> str:
    margins = [(risk.name, make_margin(risk.margin).describe()) for risk in study.risks if risk.margin]
    copulas = [(model.name, make_copula(model.copula).describe()) for model in study.models if model.copula]
    tables = {("Risk", "Margin"): margins, ("Model", "Copula"): copulas}
    return "\n\n".join(aligned([header, *rows], 2) for header, rows in tables.items() if rows)


def answer_text(answer: Answer, implied: ModelCorrelations | None = None) -> str:
    """The answer, one table of the models, and the gravest notes."""
    unmeasured = [WITHOUT_INTERVAL] * (answer.rests_on_data and answer.interval() is None)
    notes = [f"Note: {with_step(note)}" for note in answer.main_notes]
    more = f", and {count(len(answer.other_notes), 'further note')}" * bool(answer.other_notes)
    benchmarks = "" if answer.comparison.has_one_risk else " with its benchmarks"
    rest = f"--detail shows every level{benchmarks}{more}."
    table = [
        _model_table(answer, implied.cells() if implied else {}),
        *map(_wrapped, implied.notes if implied else ()),
    ]
    paragraphs = [map(_wrapped, [answer.headline, *answer.sentences, *unmeasured]), table]
    return "\n\n".join("\n".join(lines) for lines in [*paragraphs, [*map(_wrapped, notes), rest]])


def _wrapped(text: str) -> str:
    return textwrap.fill(
        text, _LINE_WIDTH, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
    )


def _model_table(answer: Answer, pearson: Mapping[str, str]) -> str:
    above = f"{observed_noun(answer.comparison.study).capitalize()}s above"
    header = ("Model", "Fit", answer.view.label(), "95% interval", "Pearson", "ES", above, "Backtest")
    rows = [
        (
            row.model,
            "" if answer.comparison.has_one_risk else row.fit,
            format_estimate(*row.var)[0],
            row.var_interval,
            pearson.get(row.model, ""),
            format_estimate(*row.es)[0],
            row.exceeded,
            row.backtest,
        )
        for row in rows_of(answer)
    ]
    filled = [column for column in zip(header, *rows, strict=True) if any(column[1:])]
    return aligned(list(zip(*filled, strict=True)), 1 + (filled[1][0] == "Fit"))


def detail_text(answer: Answer) -> str:
    """Every level with its simulation intervals and benchmarks, and all notes."""
    comparison, notes = answer.comparison, [*answer.main_notes, *answer.other_notes]
    header = ("Model", "VaR", "Simulation error", "ES", "Simulation error", "Diversification", "Method")
    left_out = ("Simulation error", "Diversification") if comparison.has_one_risk else ()
    sections = []
    for level, results in comparison.table.groupby("level", sort=False):
        rows = [
            (
                row["model"],
                *_estimate(row, "var"),
                *_estimate(row, "es"),
                format_share(row["diversification"]),
                row["method"],
            )
            for row in results.to_dict("records")
        ]
        columns = [column for column in zip(header, *rows, strict=True) if column[0] not in left_out]
        table = aligned(list(zip(*columns, strict=True)), 1)
        at_level = replace(answer, level=level)
        sentences = "\n".join([at_level.headline, *findings(at_level.view)])
        sections.append(f"Level {format_level(level)}\n{table}\n{sentences}")
    return "\n\n".join([*sections, *(f"Note: {note}" for note in notes)])


def stress_text(results: StressResults) -> str:
    header = ("Level", "Model", "VaR before", "After", "95% interval", "ES before", "After", "95% interval")
    sections = []
    for stress, figures in results.table.groupby("stress", sort=False):
        rows = [
            (
                format_level(row["level"]),
                row["model"],
                _estimate(row, "before_var")[0],
                *_estimate(row, "var"),
                _estimate(row, "before_es")[0],
                *_estimate(row, "es"),
            )
            for row in figures.sort_values("level", kind="stable").to_dict("records")
        ]
        ways = figures.groupby("how", sort=False)["model"].unique()
        lines = [
            f"Stress test: {stress}{' (VaR and ES less the mean)' * results.less_mean}",
            aligned([header, *rows], 2),
            *(f"{', '.join(models)}: {how}" for how, models in ways.items() if how),
        ]
        sections.append("\n".join(lines))
    return "\n\n".join([*sections, *(f"Note: {note}" for note in results.notes)])


def stress_summary(results: StressResults) -> dict[str, Any]:
    return {"less_mean": results.less_mean, "results": records(results.table), "notes": list(results.notes)}


def reinsurance_text(result: Reinsurance, levels: Sequence[float], printed: Sequence[str]) -> str:
    """`printed` are the notes that stand above already."""
    tables = [f"{_wrapped(result.headline(level))}\n\n{aligned(result.cells(level), 1)}" for level in levels]
    lines = [
        f"{row['risk']}: {row['terms']}."
        for row in result.by_risk.to_dict("records")
        if row["terms"] != "none"
    ]
    lines += [f"Note: {note}" for note in result.notes if note not in printed]
    return "\n\n".join([*tables, "\n".join(map(_wrapped, lines))])


def reinsurance_summary(result: Reinsurance) -> dict[str, Any]:
    tables = {"results": records(result.table), "risks": records(result.by_risk)}
    return {"less_mean": result.less_mean, **tables, "notes": list(result.notes)}


def chances_text(result: JointChances, levels: Sequence[float]) -> str:
    columns = [result.cells(level) for level in levels]
    rows = [(model, *(column[model] for column in columns)) for model in columns[0]]
    first, second = result.risks
    lines = [
        _wrapped(f"If {first} has its 1-in-N loss or worse, the chance that {second} has too"),
        aligned([("Model", *map(one_in, levels)), *rows], 1),
    ]
    return "\n".join([*lines, *(_wrapped(f"Note: {note}") for note in result.notes)])


def chances_summary(result: JointChances) -> dict[str, Any]:
    return {"risks": list(result.risks), "results": records(result.table), "notes": list(result.notes)}


def correlations_text(result: ModelCorrelations) -> str:
    return f"{aligned([('Model', 'Pearson'), *result.cells().items()], 1)}\n{_wrapped(result.meaning)}"


def correlations_summary(result: ModelCorrelations) -> dict[str, Any]:
    return {"risks": list(result.risks), "results": records(result.table), "notes": list(result.notes)}


def measures_text(result: OtherMeasures) -> str:
    return "\n".join([aligned(result.cells(), 1), *map(_wrapped, [*result.notes, result.meaning])])


def measures_summary(result: OtherMeasures) -> dict[str, Any]:
    settings = {"loading": result.loading, "risk_aversion": result.risk_aversion}
    return settings | {"results": records(result.table), "notes": list(result.notes)}


def sensitivity_text(result: Sensitivity, level: float) -> str:
    headings, *body = result.cells(level)
    ways: dict[str, list[str]] = {}
    for name, *_, how in body:
        ways.setdefault(how, []).append(name)
    lines = [result.method, *(f"{listing(names)}: {how}." for how, names in ways.items())]
    return "\n".join(
        [result.title(level), aligned([row[:3] for row in (headings, *body)], 1), *map(_wrapped, lines)]
    )


def sensitivity_summary(result: Sensitivity) -> dict[str, Any]:
    settings = {key: value for key, value in vars(result).items() if key != "table"}
    risks = result.table["risk"]
    return settings | {"results": records(result.table.assign(risk=risks.where(risks != "")))}


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """As strict JSON, with null for an infinite or undefined figure."""
    return [
        {
            key: None if isinstance(value, float) and not math.isfinite(value) else value
            for key, value in row.items()
        }
        for row in table.to_dict("records")
    ]


def fit_tests_text(outcomes: Sequence[FitTestOutcome]) -> str:
    rows, notes = [("Copula", "Risks", "Test", "Statistic", "p-value")], []
    for outcome in outcomes:
        request, result = outcome.request, outcome.result
        name, test = result.copula.describe() if result else request.copula_name(), TEST_NAMES[request.test]
        figures = (
            (format_number(result.statistic, 3), format_p_value(result.p_value)) if result else ("", "none")
        )
        rows.append((name, request.subject(), test, *figures))
        notes += [f"Note: {name}, {test}: {note}" for note in (result.notes if result else [outcome.problem])]
    return "\n".join(["Tests of fit (a p-value below 0.05 rejects the family)", aligned(rows, 3), *notes])


def join_text(table: pd.DataFrame) -> str:
    header = ("Level", "Order of the rows", "VaR", "95% interval", "ES", "95% interval")
    rows = [
        (format_level(row["level"]), row["order"], *_estimate(row, "var"), *_estimate(row, "es"))
        for row in table.sort_values("level", kind="stable").to_dict("records")
    ]
    return aligned([header, *rows], 2)


def _estimate(row: Mapping[Any, Any], figure: str) -> tuple[str, str]:
    return format_estimate(row[figure], row[f"{figure}_low"], row[f"{figure}_high"])


def aligned(rows: Sequence[Sequence[str]], text_columns: int) -> str:
    """The first `text_columns` align left, the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(
            cell.ljust(width) if column < text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    )
    return "\n".join(line.rstrip() for line in lines)

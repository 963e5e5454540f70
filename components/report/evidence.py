"""The report's second half: the data, choices and fits that the results rest on."""

import math
from typing import Any

import numpy as np
import plotly.graph_objects as go
from dash import html

from components.common.blocks import swatch, table
from components.common.colours import copula_colour
from components.copulas.figures import density_figure
from components.data.tables import SUMMARY_HEADERS, summary_cells
from components.dependence.figures import heat_map, observed_ranks
from components.dependence.tables import (
    ESTIMATOR_LABELS,
    TIES_LABELS,
    copula_measures,
    fit_test_table,
    p_value_reading,
)
from components.margins.figures import qq_figure
from components.margins.period_figures import counts_figure, totals_figure, totals_reading
from components.margins.tables import origin
from components.report.markup import MOST_ROWS
from components.sum.figures import result_colours
from copula_core.choices import CORRELATION_KINDS
from copula_core.copulas import make_copula
from copula_core.formatting import count, format_fixed, format_level, format_number, local
from copula_core.margins import Margin, make_margin
from copula_core.margins.compound import Compound
from copula_core.study import Risk, Study
from copula_core.study.exports.analysis import Analysis, provenance
from copula_core.study.ranking.result import Entry, ModelRanking
from copula_core.study.reviews.periods import observed_periods, value_noun
from copula_core.study.stages.losses import Losses, complete_rows, lower_bounds

_MOST_QQ_PLOTS = 12
_CONTOURS = 3
_KINDS = {
    "losses": "Losses",
    "gains": "Gains, sign reversed",
    "prices": "Prices, oldest first",
    "prices_newest_first": "Prices, newest first",
}
_DATED_KINDS = _KINDS | dict.fromkeys(
    ("prices", "prices_newest_first"), "Prices, in the order of their dates"
)


def evidence_sections(analysis: Analysis) -> dict[str, list[Any]]:
    risks = _largest_risks(analysis.study)
    return {
        "Data": _data(analysis.study, risks),
        "Models and choices": [] if analysis.comparison.has_one_risk else _choices(analysis),
        "Margins": _margins(analysis.study, risks),
        "Dependence": _dependence(analysis),
        "Tests of fit": _fit_tests(analysis),
        "Settings and versions": [table(["Item", "Value"], provenance(analysis.study).items())],
    }


def chart_rows(charts: list[tuple[str, str, go.Figure]], height: int, across: int = 3) -> list[html.Div]:
    """Charts side by side, each under its title and caption."""
    cells: list[Any] = [
        html.Div([html.H3(title), html.Small(caption), figure.update_layout(height=height)])
        for title, caption, figure in charts
    ]
    kind = "charts halves" if across == 2 else "charts"
    return [html.Div(cells[start : start + across], className=kind) for start in range(0, len(cells), across)]


def _largest_risks(study: Study) -> list[tuple[Risk, Margin]]:
    """The risks with their margins: by falling VaR where there are too many to show all."""
    risks = [(risk, make_margin(risk.margin)) for risk in study.risks if risk.margin]
    if len(risks) > _MOST_QQ_PLOTS:
        risks.sort(key=lambda pair: -float(pair[1].ppf(max(study.levels))))
    return risks[:MOST_ROWS]


def _selection_note(study: Study) -> list[str]:
    if len(study.risks) <= MOST_ROWS:
        return []
    return [
        f"The table shows the {MOST_ROWS} of {len(study.risks)} risks with the largest stand-alone VaR. "
        "The Excel export lists them all."
    ]


def _data(study: Study, risks: list[tuple[Risk, Margin]]) -> list[Any]:
    if study.data is None:
        return ["The study has no data. Its figures rest on assumptions."]
    kinds = _KINDS if study.data.days is None else _DATED_KINDS
    rows = [
        [risk.name, kinds[risk.kind], f"{local(risk.weight):,.10g}", *summary_cells(study, risk)]
        for risk, _ in risks
        if risk.column is not None
    ]
    source = f" Source: {study.data.source}." if study.data.source else ""
    notes = [html.H3("How the file was read"), html.Ul([html.Li(note) for note in study.data.notes])]
    return [
        f"{count(len(study.data), 'row')} in {count(len(study.data.columns), 'column')}.{source} "
        "The figures below are the losses in these rows, after any conversion and weight.",
        *_selection_note(study),
        table(["Risk", "Column holds", "Weight", *SUMMARY_HEADERS], rows, numeric=range(2, 8)),
        html.P(["SHA-256 of the names and values: ", html.Code(study.data.digest)], className="hint"),
        *(notes if study.data.notes else []),
    ]


def _choices(analysis: Analysis) -> list[Any]:
    study, colours = analysis.study, result_colours(analysis.comparison)
    fitted = {model.name for model in study.models if model.fit is not None}
    following = {model.name for model in study.models if model.from_matrix}
    rows = [
        [
            swatch(colours[model.name], model.name),
            make_copula(model.copula).describe(),
            "Built from the data"
            if model.is_built
            else "Reference"
            if model.reference
            else "Fitted"
            if model.name in fitted
            else f"From the matrix ({CORRELATION_KINDS[study.correlation_kind]})"
            if model.name in following
            else "Assumed",
        ]
        for model in analysis.comparison.models
    ]
    choice = study.dependence
    fitting = (
        f"Copulas are fitted to the {'ranks' if choice.observations == 'ranks' else 'fitted margins'}. "
        f"Estimator: {ESTIMATOR_LABELS[choice.method]}. Ties: {TIES_LABELS[choice.ties]}."
    )
    return [table(["Model", "Copula", "Origin"], rows), *([fitting] if fitted else [])]


def _margins(study: Study, risks: list[tuple[Risk, Margin]]) -> list[Any]:
    level = max(study.levels)
    rows = [
        [
            risk.name,
            margin.describe(),
            origin(risk),
            *map(format_number, (margin.mean(), float(margin.ppf(level)), margin.expected_shortfall(level))),
        ]
        for risk, margin in risks
    ]
    at = format_level(level)
    headers = ["Risk", "Margin", "Origin", "Mean", f"VaR {at}", f"ES {at}"]
    losses = Losses.of(study)
    period = [f"These figures are for one {study.horizon}."] * bool(study.horizon)
    gross = ["These margins are before the risks' terms."] * study.has_terms
    return [
        *period,
        *gross,
        *_selection_note(study),
        table(headers, rows, numeric=range(3, 6)),
        *_period_charts(losses, risks),
        *_qq_plots(study, losses, risks),
    ]


def _period_charts(losses: Losses, risks: list[tuple[Risk, Margin]]) -> list[Any]:
    """For each risk whose claims or rows add up to the horizon: its totals, and its counts."""
    charts, unit = [], ""
    for risk, total in risks[:_MOST_QQ_PLOTS]:
        periods = observed_periods(losses, losses.names.index(risk.name))
        if periods and periods.labels and isinstance(total, Compound):
            unit = periods.unit
            charts.append((risk.name, f"The total of a {unit}", totals_figure(periods, total)))
            if periods.counts is not None:
                charts.append((risk.name, total.count.describe(), counts_figure(periods, total.count)))
    return [totals_reading(unit), *chart_rows(charts, 220, across=2)] if charts else []


def _qq_plots(study: Study, losses: Losses, risks: list[tuple[Risk, Margin]]) -> list[Any]:
    observed = []
    for risk, margin in risks:
        index = losses.names.index(risk.name)
        law = margin.severity if losses.is_by_claims(index) and isinstance(margin, Compound) else margin
        observed.append((risk, law, losses.observed(index)))
    varying = [entry for entry in observed if len(entry[2]) and np.ptp(entry[2]) > 0]
    charts = []
    for risk, margin, values in varying[:_MOST_QQ_PLOTS]:
        log_scale = bool(values.min() > 0 and values.max() > 30 * values.min())
        caption = margin.short_name() + (", log scale" if log_scale else "")
        if study.horizon:
            caption = f"One {value_noun(study, losses, losses.names.index(risk.name))}: {caption}"
        charts.append((risk.name, caption, qq_figure(values, margin, log_scale, lower_bounds(study, risk))))
    if not charts:
        return []
    reading = (
        "In a Q-Q plot, a good fit keeps the points on the line and mostly inside the 95% band. Points above "
        "it at the top right mean that the margin understates large losses."
    )
    if len(varying) > len(charts):
        reading += f" Only the {len(charts)} risks with the largest stand-alone VaR are drawn."
    return [reading, *chart_rows(charts, 200, across=2 if len(charts) in (2, 4) else 3)]


def _dependence(analysis: Analysis) -> list[Any]:
    review, study = analysis.dependence, analysis.study
    if review is None:
        return []
    if analysis.ranking is None:
        return [review.problem or analysis.omissions["ranking"]]
    ranking, weighing = analysis.ranking, review.weighing
    noted = [each.fit.notes for each in ranking.entries if each.fit and each.fit.parameter_count]
    shared = [note for note in next(iter(noted), ()) if all(note in notes for notes in noted)]
    headers = ["Copula", "Score", "Gap", "Told apart from the best", "AIC", "Tau", "Upper tail"]
    items = [
        *[weighing.source] * bool(weighing),
        f"{ranking.verdict} {ranking.method} Upper tail is the chance that one risk is extreme given that the "
        "other is.",
        table(
            headers,
            [_ranking_row(each, shared) for each in ranking.entries],
            numeric=(1, 2, 4, 5, 6),
            marked=[0],
        ),
        *shared,
        *_contours(analysis, ranking),
    ]
    if len(study.risks) > 2:
        figure = heat_map(review.matrices["kendall"], study.risk_names, "kendall")
        items += [f"Kendall's tau of each pair in the {f'{weighing.noun}s' if weighing else 'data'}:", figure]
    return items


def _ranking_row(entry: Entry, shared_notes: list[str]) -> list[Any]:
    fit, description = entry.fit, entry.copula.describe()
    details = [f"{entry.remark}."] * bool(entry.remark) + [
        note for note in (fit.notes if fit else ()) if note not in shared_notes
    ]
    title = description if description.startswith(entry.name) else f"{entry.name}: {description}"
    return [
        [title, html.Small(" ".join(details))],
        format_fixed(entry.score, 1),
        format_fixed(entry.gap, 1),
        "No" if entry.is_close else "Yes",
        format_fixed(fit.aic, 1) if fit and math.isfinite(fit.aic) else "",
        *copula_measures(entry.copula),
    ]


def _fit_tests(analysis: Analysis) -> list[Any]:
    if analysis.fit_tests is None:
        return []
    outcomes = analysis.fit_tests.outcomes
    rows = max((outcome.result.n for outcome in outcomes if outcome.result), default=0)
    return [fit_test_table(outcomes), p_value_reading(rows)]


def _contours(analysis: Analysis, ranking: ModelRanking) -> list[Any]:
    review, study = analysis.dependence, analysis.study
    assert review is not None
    pair = review.strongest_pair()
    names = (study.risk_names[pair[0]], study.risk_names[pair[1]])
    rows, weighing = complete_rows(study)[:, list(pair)], review.weighing
    points, colours = observed_ranks(rows), result_colours(analysis.comparison)
    charts = []
    for entry in ranking.entries[:_CONTOURS]:
        colour = colours.get(entry.name) or copula_colour(entry.copula.to_spec())
        figure = density_figure(entry.copula.pair(*pair), "normal", colour, points, names)
        figure.update_traces(showscale=False, selector={"type": "contour"})
        figure.update_xaxes(tickmode="auto", nticks=5, tickangle=0)
        charts.append((entry.name, "", figure.update_layout(showlegend=False, margin={"t": 8})))
    which = ", the most dependent pair" if len(study.risks) > 2 else ""
    thinning = f" A random {local(len(points)):,} rows are drawn." if 0 < len(points) < len(rows) else ""
    shown = f"observed {weighing.unit}s" if weighing else "data"
    return [
        f"The density of the best fits for {names[0]} and {names[1]}{which}, with the ranks of the {shown} on a "
        f"normal scale. Large losses are at the top right.{thinning}",
        *chart_rows(charts, 210),
    ]

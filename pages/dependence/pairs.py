"""The first view: how do the risks move together? All pairs as a heat map, and one pair up close."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import Input, Output, State, callback, dcc, html, no_update, set_props

from components.common.blocks import (
    card,
    columns,
    hint,
    key_figure,
    notes,
    segments,
)
from components.common.graph import graph, plain
from components.dependence.answer import answer
from components.dependence.figures import (
    MEASURE_LABELS,
    NAMED_RISKS,
    add_built_points,
    heat_map,
    observed_ranks,
    rank_scatter,
    thinned_rows,
)
from copula_core.formatting import count, format_fixed, local
from copula_core.inference import has_heavy_ties, pseudo_observations
from copula_core.inference.measures.clustering import clustered_order
from copula_core.notes import texts
from copula_core.study import Study
from copula_core.study.dependence_answers.together import describe_comovement
from copula_core.study.notes.dependence import row_notes
from copula_core.study.reviews.fits import DependenceReview
from copula_core.study.stages.links import find_links
from copula_core.study.stages.losses import Losses, complete_rows
from copula_core.types import Array
from pages.dependence import matrix
from pages.dependence.common import (
    FIRST,
    SECOND,
    chosen_pair,
    dependence_job,
    joint_rows,
)
from pages.dependence.folds import Fold
from services.visitor import Visitor

_CHART_HEIGHT = 420
# Above this, the heat map takes the page's whole width.
_RISKS_SIDE_BY_SIDE = 25
_TALL_HEIGHT = 760
_LAYERS = {"ranks": "Ranks", "margins": "Fitted margins", "both": "Both"}
_MEANINGS = {
    "kendall": "The share of pairs of rows that both risks order alike, less the share that they order oppositely.",
    "spearman": "The correlation of the ranks. It is usually larger than tau, by up to a half.",
    "pearson": "The correlation of the amounts. It depends on the margins, and one large row can decide it.",
}


class Id(StrEnum):
    VERDICT = "dependence-together-verdict"
    RISK_COUNT = "dependence-together-risk-count"
    CHARTS = "dependence-together-charts"
    MEASURE = "dependence-measure"
    HEAT_MAP = "dependence-heat-map"
    HEAT_MAP_CHART = "dependence-heat-map-chart"
    LAYERS = "dependence-layers"
    SCATTER = "dependence-scatter"
    MEASURES = "dependence-measures"


_matrix = Fold("dependence-matrix", matrix.layout)


def layout() -> Any:
    fold = _matrix.layout("Does the copula look like the data? Scatter matrix")
    return dmc.Stack(
        [html.Div(id=Id.VERDICT), html.Div(id=Id.CHARTS), fold, dcc.Store(id=Id.RISK_COUNT)], gap="sm"
    )


@callback(
    Output(Id.VERDICT, "children"),
    Output(Id.CHARTS, "children"),
    Output(Id.RISK_COUNT, "data"),
    dependence_job.changed,
    State(Id.RISK_COUNT, "data"),
)
def show_answer(state: Any, laid_out_for: int | None) -> tuple:
    visitor, review = dependence_job.current(state)
    study, found = visitor.study, describe_comovement(visitor.study, review)
    verdict = dmc.Stack(
        [answer(found.headline, " ".join(found.sentences)), _remarks(study, review)], gap="sm"
    )
    risks = len(study.risks)
    return verdict, no_update if risks == laid_out_for else _charts(risks), risks


def _charts(risks: int) -> Any:
    layers = segments(_LAYERS.items(), "ranks", id=Id.LAYERS, size="xs")
    scatter, measures = html.Div(id=Id.SCATTER), html.Div(id=Id.MEASURES)
    if risks == 2:
        return columns(
            card("The data", scatter, controls=layers), card("Three measures, each from −1 to 1", measures)
        )
    measure = segments(MEASURE_LABELS.items(), "kendall", id=Id.MEASURE, size="xs")
    return columns(
        card("All pairs", html.Div(id=Id.HEAT_MAP), controls=measure),
        card("The chosen pair", scatter, measures, controls=layers),
        count=2 if risks <= _RISKS_SIDE_BY_SIDE else 1,
    )


def _remarks(study: Study, review: DependenceReview) -> Any:
    if weighing := review.weighing:
        built = f"Copulas are fitted to {weighing.unit}s that are built from the data."
        return notes([f"{built} {weighing.source} {weighing.remark}"])
    losses = Losses.of(study)
    return notes(texts(row_notes(losses, find_links(losses))))


@callback(
    Output(Id.HEAT_MAP, "children"),
    dependence_job.changed,
    Input(Id.MEASURE, "value"),
    Input(FIRST, "value"),
    Input(SECOND, "value"),
)
def show_heat_map(state: Any, measure: str, first: str, second: str) -> Any:
    visitor, review = dependence_job.current(state)
    names, pair = visitor.study.risk_names, chosen_pair(visitor.study, first, second)
    # One order for all measures, so that a cell stays in its place.
    figure = heat_map(
        review.matrices[measure], names, measure, clustered_order(review.matrices["kendall"]), pair
    )
    height = _CHART_HEIGHT + 60 if len(names) <= _RISKS_SIDE_BY_SIDE else _TALL_HEIGHT
    built = f"Of the {review.weighing.noun}s. " * bool(review.weighing)
    remarks = " A constant risk has blank cells." * bool(
        np.isnan(review.matrices[measure]).any() and review.rows > 2
    )
    remarks += " Hover for the names that are left out." * (len(names) > NAMED_RISKS)
    caption = f"{built}Risks that move together stand side by side. Click a cell to choose its pair.{remarks}"
    return [graph(figure, height, id=Id.HEAT_MAP_CHART), hint(caption, size="xs")]


@callback(Input(Id.HEAT_MAP_CHART, "clickData"), prevent_initial_call=True)
def choose_clicked_pair(click: dict[str, Any] | None) -> None:
    if not click:
        return
    names = {plain(name): name for name in Visitor().study.risk_names}
    first, second = (names.get(str(click["points"][0][axis])) for axis in "xy")
    if first and second and first != second:
        set_props(FIRST, {"value": first})
        set_props(SECOND, {"value": second})


@callback(
    Output(Id.SCATTER, "children"),
    Output(Id.MEASURES, "children"),
    dependence_job.changed,
    Input(FIRST, "value"),
    Input(SECOND, "value"),
    Input(Id.LAYERS, "value"),
)
def show_pair(state: Any, first: str, second: str, layers: str) -> tuple:
    visitor, review = dependence_job.current(state)
    study = visitor.study
    if (pair := chosen_pair(study, first, second)) is None:
        return hint("Choose two different risks."), None
    if review.rows < 2:
        return hint("Too few complete rows to draw."), None
    has_room = len(study.risks) == 2
    figures = [
        key_figure(label, format_fixed(review.matrices[measure][*pair]), _MEANINGS[measure] * has_room)
        for measure, label in MEASURE_LABELS.items()
    ]
    measures = dmc.Stack(figures, gap="lg") if has_room else dmc.Group(figures, justify="space-around")
    return _scatter(study, review, pair, layers), measures


def _scatter(study: Study, review: DependenceReview, pair: list[int], layers: str) -> list[Any]:
    rows, weighing = joint_rows(study)[:, pair], review.weighing
    drawn = thinned_rows(len(rows))
    ranks = pseudo_observations(rows)[drawn]
    seen = ranks, _through_margins(rows[drawn], review, pair)
    caption = f"A random {local(len(drawn)):,} of {local(len(rows)):,} rows. " * (len(drawn) < len(rows))
    if weighing:
        observed = complete_rows(study)[:, pair]
        seen = observed_ranks(observed), _through_margins(observed, review, pair)
        caption = f"The {count(len(observed), f'observed {weighing.unit}')} over the built ones. "
    names = [study.risk_names[index] for index in pair]
    figure = rank_scatter(
        None if layers == "margins" else seen[0], None if layers == "ranks" else seen[1], names
    )
    if weighing:
        add_built_points(figure, ranks, weighing.unit)
    figure.update_layout(showlegend=layers == "both" or bool(weighing))
    caption += (
        "Each risk runs from its smallest loss to its largest, so joint large losses are at the top right."
    )
    caption += " Equal values form lines." * has_heavy_ties(rows)
    return [graph(figure, _CHART_HEIGHT), hint(caption, size="xs")]


def _through_margins(rows: Array, review: DependenceReview, pair: list[int]) -> Array | None:
    first, second = (review.margins[index] for index in pair)
    return np.column_stack([first.cdf(rows[:, 0]), second.cdf(rows[:, 1])]) if first and second else None

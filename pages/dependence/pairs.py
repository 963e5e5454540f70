"""The best fit, all pairs as a heat map, and one pair up close."""

from enum import StrEnum
from typing import Any

import numpy as np
from dash import Input, Output, callback, html, set_props

from components.common.blocks import (
    card,
    columns,
    hint,
    notes,
    segments,
)
from components.common.graph import graph, plain
from components.copulas.figures import density_figure
from components.dependence.figures import (
    MEASURE_LABELS,
    add_built_points,
    add_observed_points,
    heat_map,
    observed_ranks,
    rank_scatter,
    thinned_rows,
)
from copula_core.formatting import count, local
from copula_core.inference import pseudo_observations
from copula_core.notes import texts
from copula_core.study import Study
from copula_core.study.notes.dependence import row_notes
from copula_core.study.reviews.fits import DependenceReview
from copula_core.study.stages.links import find_links
from copula_core.study.stages.losses import Losses, complete_rows
from copula_core.types import Array
from pages.dependence.common import (
    FIRST,
    SCALE,
    SECOND,
    chosen_copula,
    chosen_pair,
    copula_changed,
    dependence_job,
    joint_rows,
)
from services.visitor import Visitor

_CHART_HEIGHT = 370


class Id(StrEnum):
    VERDICT = "dependence-verdict"
    MEASURE = "dependence-measure"
    HEAT_MAP = "dependence-heat-map"
    HEAT_MAP_CHART = "dependence-heat-map-chart"
    LAYERS = "dependence-layers"
    SCATTER = "dependence-scatter"
    CONTOURS = "dependence-contours"


def layout() -> list[Any]:
    layers = [("ranks", "Ranks"), ("margins", "Fitted margins"), ("both", "Both")]
    scales = [("uniform", "Uniform margins"), ("normal", "Normal margins")]
    charts = columns(
        _chart_card(
            "All pairs", segments(MEASURE_LABELS.items(), "kendall", id=Id.MEASURE, size="xs"), Id.HEAT_MAP
        ),
        _chart_card("The pair's observations", segments(layers, "both", id=Id.LAYERS, size="xs"), Id.SCATTER),
        _chart_card("Fitted density and data", segments(scales, "normal", id=SCALE, size="xs"), Id.CONTOURS),
        count=3,
    )
    return [html.Div(id=Id.VERDICT), charts]


def _chart_card(title: str, control: Any, chart_id: str) -> Any:
    return card(title, control, html.Div(id=chart_id))


@callback(Output(Id.VERDICT, "children"), dependence_job.changed)
def show_remarks(state: Any) -> Any:
    visitor, review = dependence_job.current(state)
    return _remarks(visitor.study, review)


def _remarks(study: Study, review: DependenceReview) -> Any:
    if weighing := review.weighing:
        built = f"Copulas are fitted to {weighing.unit}s that are built from the data."
        return notes([f"{built} {weighing.source} {weighing.remark}"])
    losses = Losses.of(study)
    return notes(texts(row_notes(losses, find_links(losses))))


@callback(Output(Id.HEAT_MAP, "children"), dependence_job.changed, Input(Id.MEASURE, "value"))
def show_heat_map(state: Any, measure: str) -> Any:
    visitor, review = dependence_job.current(state)
    figure = heat_map(review.matrices[measure], visitor.study.risk_names, measure)
    return [
        graph(figure, _CHART_HEIGHT, id=Id.HEAT_MAP_CHART),
        hint(
            f"Of the {review.weighing.noun}s. " * bool(review.weighing) + "Click a cell to choose its pair.",
            size="xs",
        ),
    ]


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
    Output(Id.CONTOURS, "children"),
    dependence_job.changed,
    Input(FIRST, "value"),
    Input(SECOND, "value"),
    copula_changed,
    Input(Id.LAYERS, "value"),
    Input(SCALE, "value"),
)
def show_pair(state: Any, first: str, second: str, shown: Any, layers: str, scale: Any) -> tuple:
    visitor, review = dependence_job.current(state)
    study, names = visitor.study, (first, second)
    if (pair := chosen_pair(study, first, second)) is None:
        return hint("Choose two different risks."), None
    rows, weighing = joint_rows(study)[:, pair], review.weighing
    if len(rows) < 2:
        return hint("Too few complete rows to draw."), None
    drawn = thinned_rows(len(rows))
    ranks = pseudo_observations(rows)[drawn]
    fitted = _through_margins(rows[drawn], review, pair)
    seen = ranks, fitted
    caption = f"A random {local(len(drawn)):,} of {local(len(rows)):,} rows." * (len(drawn) < len(rows))
    if weighing:
        observed = complete_rows(study)[:, pair]
        seen = observed_ranks(observed), _through_margins(observed, review, pair)
        caption = f"The {count(len(observed), f'observed {weighing.unit}')} over the built ones."
    scatter = rank_scatter(
        None if layers == "margins" else seen[0], None if layers == "ranks" else seen[1], names
    )
    if weighing:
        add_built_points(scatter, ranks, weighing.unit)
    contours = None
    if chosen := chosen_copula(shown):
        points = fitted if study.dependence.observations == "margins" else ranks
        figure = density_figure(chosen.copula.pair(*pair), scale, chosen.colour, points, names)
        if weighing:
            add_observed_points(figure, seen[0], scale, weighing.unit)
        contours = graph(figure, _CHART_HEIGHT)
    return [graph(scatter, _CHART_HEIGHT), hint(caption, size="xs") if caption else None], contours


def _through_margins(rows: Array, review: DependenceReview, pair: list[int]) -> Array | None:
    first, second = (review.margins[index] for index in pair)
    return np.column_stack([first.cdf(rows[:, 0]), second.cdf(rows[:, 1])]) if first and second else None

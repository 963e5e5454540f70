"""Dependence: how the risks move together, and which copula fits."""

from enum import StrEnum
from typing import Any

import dash
import dash_mantine_components as dmc
import numpy as np
from dash import ALL, Input, Output, State, callback, dcc, html, no_update, set_props

from components.blocks import (
    card,
    columns,
    folded,
    hint,
    link,
    notes,
    page,
    problem,
    row,
    segments,
    select,
    small_button,
    swatch,
    table,
)
from components.colours import copula_colour, model_colours
from components.copula_figures import density_figure
from components.copula_tables import ESTIMATOR_LABELS, TIES_LABELS, ranking_table
from components.dependence_figures import MEASURE_LABELS, heat_map, rank_scatter, thinned_rows
from components.graph import graph
from components.shell import ShellId
from copula_core.formatting import count
from copula_core.inference import CopulaFit, pseudo_observations
from copula_core.study import Model, Study, edits
from copula_core.study.copula_fitting import choice_of, dependence_notes, suggested_models
from copula_core.study.observations import complete_rows
from copula_core.study.reviews import DependenceReview
from pages.common.editing import add_model, change_models, change_study, clicked
from pages.common.jobs import JobView
from services.tasks import DEPENDENCE
from services.visitor import Visitor

dash.register_page(
    __name__, path="/dependence", name="Dependence", title="Dependence · Copula Workbench", order=3
)

_CHART_HEIGHT = 370


class Id(StrEnum):
    BODY = "dependence-body"
    HAS_DATA = "dependence-has-data"
    FIRST = "dependence-first"
    SECOND = "dependence-second"
    FIT = "dependence-fit"
    VERDICT = "dependence-verdict"
    MEASURE = "dependence-measure"
    HEAT_MAP = "dependence-heat-map"
    LAYERS = "dependence-layers"
    SCATTER = "dependence-scatter"
    SCALE = "dependence-scale"
    CONTOURS = "dependence-contours"
    RANKING = "dependence-ranking"
    COMPARE = "dependence-compare"
    OBSERVATIONS = "dependence-observations"
    METHOD = "dependence-method"
    TIES = "dependence-ties"
    MESSAGE = "dependence-message"


job = JobView("dependence", DEPENDENCE, "Fitting copulas")


def layout(**_query: Any) -> Any:
    return page(
        "Dependence",
        "How do the risks move together, and which copula fits?",
        dcc.Store(id=Id.HAS_DATA),
        html.Div(id=Id.BODY),
    )


@callback(
    Output(Id.BODY, "children"),
    Output(Id.HAS_DATA, "data"),
    Input(ShellId.REVISION, "data"),
    State(Id.HAS_DATA, "data"),
)
def show_body(_revision: int, had_data: bool | None) -> tuple:
    study = Visitor().study
    has_data = study.has_observations and len(study.risks) > 1
    if has_data == had_data:
        if has_data:  # after an undo, or another study
            set_props(Id.OBSERVATIONS, {"value": study.dependence.observations})
            set_props(Id.METHOD, {"value": study.dependence.method})
            set_props(Id.TIES, {"value": study.dependence.ties})
        return no_update, no_update
    return (_body(study) if has_data else _nothing_to_fit()), has_data


def _nothing_to_fit() -> Any:
    text = [
        "Copulas are fitted to data for at least two risks, with a column for each. Bring some under ",
        link("Data", "/"), ", explore the families under ", link("Copulas", "/copulas"),
        ", or type your models under ", link("Sum of risks", "/sum"), ".",
    ]  # fmt: skip
    return card("Nothing to fit", dmc.Text(text))


def _body(study: Study) -> Any:
    choosers = row(
        html.Div(id=Id.VERDICT, style={"flex": "1 1 320px"}),
        select("First risk", [], None, id=Id.FIRST, searchable=True, w=170),
        select("Second risk", [], None, id=Id.SECOND, searchable=True, w=170),
        select("Copula shown", [], None, id=Id.FIT, w=190),
        align="center",
    )
    layers = [("ranks", "Ranks"), ("margins", "Fitted margins"), ("both", "Both")]
    scales = [("uniform", "Uniform margins"), ("normal", "Normal margins")]
    charts = columns(
        _chart_card(
            "All pairs", segments(MEASURE_LABELS.items(), "kendall", id=Id.MEASURE, size="xs"), Id.HEAT_MAP
        ),
        _chart_card("The pair's observations", segments(layers, "both", id=Id.LAYERS, size="xs"), Id.SCATTER),
        _chart_card(
            "Fitted density and data", segments(scales, "normal", id=Id.SCALE, size="xs"), Id.CONTOURS
        ),
        count=3,
    )
    ranking = card(
        "Ranked copula fits",
        html.Div(id=Id.RANKING),
        about="Fitted to all risks together; a lower AIC is better, and a gap under 2 is no real difference. Upper "
        "tail is the chance that one risk is extreme given that the other is: it drives the capital.",
    )
    observations = [("ranks", "Ranks"), ("margins", "Fitted margins")]
    settings = card(
        "How copulas are fitted",
        row(
            select("Fit on", observations, study.dependence.observations, id=Id.OBSERVATIONS),
            select("Estimator", ESTIMATOR_LABELS.items(), study.dependence.method, id=Id.METHOD, w=240),
            select("Ties", TIES_LABELS.items(), study.dependence.ties, id=Id.TIES, w=260),
        ),
        about="Ranks do not depend on the margins. Fitted margins pass their errors on to the copula. Many "
        "equal values, such as years without a loss, bias a fit on average ranks; intervals avoid that.",
    )
    content = dmc.Stack(
        [dmc.Paper(choosers, withBorder=True, p="md"), charts, html.Div(id=Id.MESSAGE), ranking]
    )
    return dmc.Stack([*job.layout(content), settings])


def _chart_card(title: str, control: Any, chart_id: str) -> Any:
    return card(title, control, html.Div(id=chart_id))


def _models(study: Study, review: DependenceReview) -> list[Model]:
    if study.suggest_models and not study.models and review.ranking:
        return suggested_models(review.ranking)
    return list(study.models)


def _colour(fit: CopulaFit, models: list[Model]) -> str:
    colours = model_colours(models)
    return next(
        (colours[model.name] for model in models if model.fit == choice_of(fit)),
        copula_colour(fit.copula.to_spec()),
    )


@callback(
    Output(Id.VERDICT, "children"),
    Output(Id.RANKING, "children"),
    Output(Id.FIRST, "data"),
    Output(Id.SECOND, "data"),
    Output(Id.FIT, "data"),
    Output(Id.FIRST, "value"),
    Output(Id.SECOND, "value"),
    Output(Id.FIT, "value"),
    job.changed,
    State(Id.FIRST, "value"),
    State(Id.SECOND, "value"),
    State(Id.FIT, "value"),
)
def show_ranking(state: Any, first: str, second: str, shown: str) -> tuple:
    visitor, review = job.current(state)
    names = visitor.study.risk_names
    if first not in names or second not in names:
        first, second = (names[index] for index in review.strongest_pair())
    if review.ranking is None:
        return (
            [notes(dependence_notes(visitor.study)), problem(review.problem)],
            None,
            names,
            names,
            [],
            first,
            second,
            None,
        )
    fits = [fit.copula.name for fit in review.ranking.fits]
    verdict = [
        dmc.Text(f"Best fit: {review.ranking.fits[0].copula.describe()}", fw=600),
        hint(f"By AIC, on {count(review.rows, 'complete row')}. {review.ranking.fits[0].copula.summary}"),
        notes(dependence_notes(visitor.study)),
    ]
    return (
        verdict,
        _ranking(visitor.study, review),
        names,
        names,
        fits,
        first,
        second,
        shown if shown in fits else fits[0],
    )


def _ranking(study: Study, review: DependenceReview) -> Any:
    assert review.ranking is not None
    models = _models(study, review)

    def action(fit: CopulaFit) -> Any:
        if fit.copula.family == "independence":
            return hint("Always included")
        compared = any(model.fit == choice_of(fit) for model in models)
        button_id = {"type": Id.COMPARE, "name": fit.copula.name, "remove": compared}
        return small_button(
            "✓ Included" if compared else "Include", button_id, variant="light" if compared else "subtle"
        )

    unsuitable = [(entry.name, entry.reason) for entry in review.ranking.unsuitable]
    return dmc.Stack(
        [
            ranking_table(
                review.ranking, lambda fit: swatch(_colour(fit, models), fit.copula.describe()), action
            ),
            folded(
                f"Copulas that do not suit these data ({len(unsuitable)})",
                table(["Copula", "Reason"], unsuitable),
            ),
        ]
    )


@callback(Output(Id.HEAT_MAP, "children"), job.changed, Input(Id.MEASURE, "value"))
def show_heat_map(state: Any, measure: str) -> Any:
    visitor, review = job.current(state)
    return graph(heat_map(review.matrices[measure], visitor.study.risk_names, measure), _CHART_HEIGHT)


@callback(
    Output(Id.SCATTER, "children"),
    Output(Id.CONTOURS, "children"),
    job.changed,
    Input(Id.FIRST, "value"),
    Input(Id.SECOND, "value"),
    Input(Id.FIT, "value"),
    Input(Id.LAYERS, "value"),
    Input(Id.SCALE, "value"),
)
def show_pair(state: Any, first: str, second: str, shown: str, layers: str, scale: Any) -> tuple:
    visitor, review = job.current(state)
    study, names = visitor.study, (first, second)
    if first == second or not set(names) <= set(study.risk_names):
        return hint("Choose two different risks."), None
    pair = [study.risk_names.index(name) for name in names]
    rows = complete_rows(study)[:, pair]
    if len(rows) < 2:
        return hint("Too few complete rows to draw."), None
    drawn = thinned_rows(len(rows))
    ranks = pseudo_observations(rows)[drawn]
    margins = [review.margins[index] for index in pair]
    fitted = None
    if margins[0] and margins[1]:
        fitted = np.column_stack([margins[0].cdf(rows[drawn, 0]), margins[1].cdf(rows[drawn, 1])])
    scatter = rank_scatter(
        None if layers == "margins" else ranks, None if layers == "ranks" else fitted, names
    )
    thinning = (
        hint(f"A random {len(drawn):,} of {len(rows):,} rows.", size="xs") if len(drawn) < len(rows) else None
    )
    contours = None
    if fit := _fit_named(review, shown):
        points = fitted if study.dependence.observations == "margins" else ranks
        figure = density_figure(
            fit.copula.pair(*pair), scale, _colour(fit, _models(study, review)), points, names
        )
        contours = graph(figure, _CHART_HEIGHT)
    return [graph(scatter, _CHART_HEIGHT), thinning], contours


def _fit_named(review: DependenceReview, name: str) -> CopulaFit | None:
    return (
        next((fit for fit in review.ranking.fits if fit.copula.name == name), None)
        if review.ranking
        else None
    )


@callback(
    Input({"type": Id.COMPARE, "name": ALL, "remove": ALL}, "n_clicks"), job.state, prevent_initial_call=True
)
def toggle_model(_clicks: list[int], state: Any) -> None:
    button = clicked()
    if (fit := _fit_named(job.current(state)[1], button["name"])) is None:
        return
    if button["remove"]:
        message = change_models(lambda _, models: [model for model in models if model.fit != choice_of(fit)])
    else:
        message = add_model(Model(name=fit.copula.name, fit=choice_of(fit)))
    set_props(Id.MESSAGE, {"children": message})


@callback(
    Input(Id.OBSERVATIONS, "value"),
    Input(Id.METHOD, "value"),
    Input(Id.TIES, "value"),
    prevent_initial_call=True,
)
def choose_estimator(observations: str, method: str, ties: str) -> None:
    message = change_study(
        lambda study: edits.choose_dependence(study, observations=observations, method=method, ties=ties)
    )
    set_props(Id.MESSAGE, {"children": message})

"""Margins: which distribution fits each risk."""

from enum import StrEnum
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, ctx, dcc, html, no_update, set_props

from components.blocks import card, folded, hint, key_figure, page, problem, row, select, small_button, table
from components.graph import graph
from components.margin_figures import histogram_figure, qq_figure
from components.margin_tables import one_in_200, origin, overview_table, ranking_table
from copula_core.formatting import count, format_number
from copula_core.histogram import suits_log_scale
from copula_core.margins import MARGIN_FAMILIES, Margin
from copula_core.study import MarginChoice, Risk, Study, edits
from copula_core.study.observations import observed_losses
from copula_core.study.reviews import MarginReview
from copula_core.types import Array
from pages.common.editing import change_study, clicked
from pages.common.jobs import JobView
from pages.sections import margin_choice
from pages.sections.margin_choice import Id as ChoiceId
from services.tasks import MARGINS

dash.register_page(__name__, path="/margins", name="Margins", title="Margins · Copula Workbench", order=2)

_QQ_PLOTS = 4


class Id(StrEnum):
    OPEN = "margins-open"
    OVERVIEW = "margins-overview"
    HEADLINE = "margins-headline"
    LOG_SCALE = "margins-log-scale"
    ALL_CANDIDATES = "margins-all-candidates"
    SHOWN = "margins-shown"
    EVIDENCE = "margins-evidence"
    USE = "margins-use"


job = JobView("margins", MARGINS, "Fitting margins")


def layout(**_query: Any) -> Any:
    controls = row(
        select("Risk", [], None, id=ChoiceId.RISK, searchable=True, w=240),
        html.Div(id=Id.HEADLINE, style={"flex": 1}),
        dmc.Stack(
            [
                dmc.Switch(id=Id.LOG_SCALE, label="Log scale", checked=False),
                dmc.Switch(id=Id.ALL_CANDIDATES, label="All candidates", checked=False),
            ],
            gap="xs",
        ),
        gap="xl",
        align="center",
    )
    content = [
        dmc.Paper(dmc.Stack([controls, margin_choice.layout()], gap="sm"), withBorder=True, p="md"),
        html.Div(id=Id.EVIDENCE),
        card("All risks", html.Div(id=Id.OVERVIEW)),
        dcc.Store(id=Id.SHOWN),
    ]
    return page("Margins", "Which distribution fits each risk?", *job.layout(dmc.Stack(content)))


@callback(
    Output(ChoiceId.RISK, "data"),
    Output(ChoiceId.RISK, "value"),
    Output(Id.OVERVIEW, "children"),
    job.changed,
    State(ChoiceId.RISK, "value"),
)
def list_risks(state: Any, chosen: str | None) -> tuple:
    visitor, reviews = job.current(state)
    names = visitor.study.risk_names
    overview = overview_table(
        visitor.study, reviews, lambda risk: small_button(risk.name, {"type": Id.OPEN, "name": risk.name})
    )
    return names, chosen if chosen in names else names[0], overview


@callback(Input({"type": Id.OPEN, "name": ALL}, "n_clicks"), prevent_initial_call=True)
def open_risk(_clicks: list[int]) -> None:
    set_props(ChoiceId.RISK, {"value": clicked()["name"]})


@callback(
    Output(Id.HEADLINE, "children"),
    Output(ChoiceId.FORM, "children"),
    Output(Id.EVIDENCE, "children"),
    Output(Id.LOG_SCALE, "checked"),
    Output(Id.SHOWN, "data"),
    job.changed,
    Input(ChoiceId.RISK, "value"),
    Input(Id.LOG_SCALE, "checked"),
    Input(Id.ALL_CANDIDATES, "checked"),
    State(Id.SHOWN, "data"),
)
def show_risk(state: Any, name: str, log_scale: bool, all_candidates: bool, shown: str | None) -> tuple:
    visitor, reviews = job.current(state)
    study = visitor.study
    position = study.risk_names.index(name) if name in study.risk_names else 0
    risk, review = study.risks[position], reviews[position]
    values = observed_losses(study, risk)
    if risk.name != shown:
        log_scale = len(values) > 0 and suits_log_scale(values)
    view_changed = set(ctx.triggered_prop_ids.values()) in ({Id.LOG_SCALE}, {Id.ALL_CANDIDATES})
    form = no_update if view_changed else margin_choice.form(risk, review)
    return (
        _headline(risk, review, values),
        form,
        _evidence(risk, review, values, log_scale, all_candidates),
        log_scale,
        risk.name,
    )


def _headline(risk: Risk, review: MarginReview, values: Array) -> Any:
    if review.margin is None:
        return problem(review.problem)
    largest = (
        f"Largest of {count(len(values), 'value')}: {format_number(values.max())}" if len(values) else ""
    )
    return row(
        key_figure(f"Margin in use ({origin(risk)})", review.margin.label, review.margin.describe()),
        key_figure("1-in-200 loss (VaR 99.5%)", one_in_200(review.margin), largest),
        key_figure(
            "Mean",
            format_number(review.margin.mean()),
            f"Of the data: {format_number(values.mean())}" if len(values) else "",
        ),
        gap="xl",
        align="flex-start",
    )


def _use_button(margin: Margin, in_use: Margin | None, place: str) -> Any:
    if in_use is not None and margin.to_spec() == in_use.to_spec():
        return dmc.Badge("In use", variant="light", miw=72)
    return small_button("Use", {"type": Id.USE, "family": margin.family, "place": place})


def _evidence(risk: Risk, review: MarginReview, values: Array, log_scale: bool, all_candidates: bool) -> Any:
    cards = []
    if len(values) and (review.margin or review.ranking):
        cards.append(_qq_card(review, values, log_scale, all_candidates))
    if review.ranking:
        unsuitable = [
            (MARGIN_FAMILIES[family].label, why) for family, why in review.ranking.unsuitable.items()
        ]
        cards.append(
            card(
                "Ranked fits",
                ranking_table(
                    review.ranking, review.margin, lambda fit: _use_button(fit.margin, review.margin, "table")
                ),
                folded(
                    f"Families that do not suit these data ({len(unsuitable)})",
                    table(["Family", "Reason"], unsuitable),
                ),
                about="Lower is better. AIC and BIC weigh fit against parameters; Kolmogorov-Smirnov (KS) is the "
                "largest gap to the data, and Anderson-Darling (AD) stresses the tails.",
            )
        )
    if review.margin:
        figure = graph(histogram_figure(values, review.margin, risk.name, log_scale), height=320)
        cards.append(card("Histogram and density" if len(values) else "Density", figure))
    return dmc.Stack(cards)


def _qq_card(review: MarginReview, values: Array, log_scale: bool, all_candidates: bool) -> Any:
    in_use = [review.margin] if review.margin else []
    rivals = [fit.margin for fit in review.ranking.fits] if review.ranking else []
    margins = in_use + [margin for margin in rivals if not in_use or margin.to_spec() != in_use[0].to_spec()]
    plots = [
        html.Div(
            [
                row(
                    dmc.Text(margin.label, fw=600),
                    _use_button(margin, review.margin, "plot"),
                    justify="space-between",
                    align="center",
                    h=26,
                ),
                hint(f"1-in-200 loss: {one_in_200(margin)}", size="xs"),
                graph(qq_figure(values, margin, log_scale), height=260),
            ]
        )
        for margin in (margins if all_candidates else margins[:_QQ_PLOTS])
    ]
    hidden = int((values <= 0).sum()) if log_scale else 0
    responsive: Any = {"base": 2, "md": _QQ_PLOTS}
    return card(
        "Q-Q plots",
        dmc.SimpleGrid(plots, cols=responsive),
        about="A good fit keeps the points on the line and mostly inside the 95% band. Points above it at the top "
        "right mean that the model understates large losses."
        + (f" The log scale cannot show the {count(hidden, 'value')} at or below zero." if hidden else ""),
    )


@callback(
    Input({"type": Id.USE, "family": ALL, "place": ALL}, "n_clicks"),
    State(ChoiceId.RISK, "value"),
    prevent_initial_call=True,
)
def use_family(_clicks: list[int], name: str) -> None:
    family = clicked()["family"]

    def edit(study: Study) -> Study:
        return edits.choose_margin(
            study, name, (study.risk(name).fit or MarginChoice()).replace(family=family)
        )

    set_props(ChoiceId.MESSAGE, {"children": change_study(edit)})

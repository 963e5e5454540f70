"""A data-driven copula of the chosen pair, under a live smoothing slider."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, ctx, dcc, html, no_update

from components.common.blocks import hint, problem, row, select
from components.common.graph import graph, new_figure
from components.dependence.fit_facts import pair_measures
from copula_core.copulas import COPULA_FAMILIES, Copula, make_copula
from copula_core.copulas.partitions.driven.copula import DRIVERS
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.inference.estimators.data_driven import SMOOTHING_KEYS, copula_from_ranks, smoothing_steps
from copula_core.study.ranking import Entry
from copula_core.study.stages.links import unlinked
from copula_core.study.stages.models import driven_model
from pages.common.editing import clicked
from pages.common.relay import answer, relay_changes
from pages.dependence.common import (
    FIRST,
    SECOND,
    compared_models,
    dependence_job,
    include_button,
    joint_rows,
    toggle_model,
)
from pages.dependence.ranking import chart
from services.visitor import Visitor

_DRIVERS = (
    "The rook driver spreads each observation over its own cell of ranks. The comonotone driver lays it along "
    "the cell's diagonal, which strengthens the dependence."
)
_NO_TAIL = (
    "Tail dependence takes the negative binomial with the comonotone driver, and a pair whose largest losses "
    "fell in the same row."
)


class Id(StrEnum):
    FAMILY = "dependence-smoothing-family"
    DRIVER = "dependence-smoothing-driver"
    SLIDER = "dependence-smoothing-slider"
    VALUE = "dependence-smoothing-value"
    FACTS = "dependence-smoothing-facts"
    CHART = "dependence-smoothing-chart"
    COMPARE = "dependence-smoothing-compare"
    RANKED = "dependence-smoothing-ranked"
    REQUEST = "dependence-smoothing-request"
    ANSWER = "dependence-smoothing-answer"


_SLIDER = {"type": Id.SLIDER, "key": "smoothing"}

relay_changes(Id.REQUEST, Id.ANSWER, Input(_SLIDER, "value"))


def suits(entry: Entry) -> bool:
    """Whether the controls can give this entry's copula."""
    if (choice := entry.model.fit) is None or choice.family not in SMOOTHING_KEYS or choice.rotation:
        return False
    options = choice.options
    return options.keys() <= {"driver", SMOOTHING_KEYS[choice.family]} and (
        options.get("driver", DRIVERS[0]) in DRIVERS
    )


def layout(entry: Entry, colour: str, view: str | None) -> list[Any]:
    assert entry.model.fit is not None
    spec, family = unlinked(entry.model.copula or {}), entry.model.fit.family
    driver, smoothing = entry.model.fit.options.get("driver", DRIVERS[0]), spec[SMOOTHING_KEYS[family]]
    steps = sorted({*smoothing_steps(len(joint_rows(Visitor().study))), smoothing})
    families = [(key, COPULA_FAMILIES[key].label) for key in SMOOTHING_KEYS]
    slider = dmc.Slider(
        id=_SLIDER,
        min=0,
        max=len(steps) - 1,
        step=1,
        value=steps.index(smoothing),
        label=None,
        updatemode="drag",
        thumbLabel="Smoothing",
    )
    ends = row(hint("Smoother", size="xs"), hint("Closer to the data", size="xs"), justify="space-between")
    controls = row(
        select("Family", families, family, id=Id.FAMILY, size="xs", w=160),
        select(
            "Driver", [(key, key.capitalize()) for key in DRIVERS], driver, id=Id.DRIVER, size="xs", w=130
        ),
        dmc.Stack([dmc.Text(id=Id.VALUE, size="xs", fw=500, mih=17), slider, ends], gap=2, flex=1, miw=220),
        align="flex-start",
    )
    ranked = {"setting": [family, driver, smoothing], "steps": steps, "colour": colour}
    return [
        controls,
        chart.view_control(view, make_copula(spec)),
        graph(height=chart.HEIGHT, id=Id.CHART),
        html.Div(id=Id.FACTS),
        hint(_DRIVERS, size="xs"),
        dcc.Store(id=Id.RANKED, data=ranked),
        dcc.Store(id=Id.REQUEST),
        dcc.Store(id=Id.ANSWER, data=answer({}, opening=True)),
    ]


def _measures(copula: Copula, data: chart.PairData, rows: int) -> list[Any]:
    thinned = f"Built from a random {local(len(data.ranks)):,} of {local(rows):,} rows. "
    remarks = thinned * (len(data.ranks) < rows) + _NO_TAIL * (not copula.tail_dependence()[1])
    return [pair_measures(copula, data.names), hint(remarks, size="xs")]


@callback(
    Output(Id.VALUE, "children"),
    Output(Id.FACTS, "children"),
    Output(Id.ANSWER, "data"),
    dependence_job.changed,
    Input(Id.REQUEST, "data"),
    Input(FIRST, "value"),
    Input(SECOND, "value"),
    chart.view_changed,
    Input(Id.FAMILY, "value"),
    Input(Id.DRIVER, "value"),
    State(_SLIDER, "value"),
    State(Id.RANKED, "data"),
)
def show_contours(
    state: Any,
    _request: Any,
    first: str,
    second: str,
    view: str,
    family: str,
    driver: str,
    step: int,
    ranked: dict[str, Any],
) -> tuple:
    visitor, review = dependence_job.current(state)
    study, key, smoothing = visitor.study, SMOOTHING_KEYS[family], ranked["steps"][step]
    try:
        data = chart.PairData.of(study, review, first, second)
        copula = copula_from_ranks({"family": family, "driver": driver, key: smoothing}, data.ranks)
        figure = data.figure(view, copula, ranked["colour"], live=True)
    except InputError as error:
        return None, problem(error), answer({}, charts={Id.CHART: new_figure()})
    facts = [data.reading(view), *_measures(copula, data, review.rows)]
    if not (is_ranked := [family, driver, smoothing] == ranked["setting"]):
        button = include_button(
            Id.COMPARE, driven_model(family, driver, smoothing), compared_models(study, review)
        )
        about = hint(
            "this setting in the comparison, which ranks it too.",
            flex=1,
        )
        facts.insert(0, row(button, about, align="center", gap=4, className="unranked"))
    texts = {
        Id.VALUE: f"Smoothing: {key} = {local(smoothing):g}" + ", as ranked" * is_ranked,
        Id.FACTS: dmc.Stack(facts, gap=4),
    }
    slider_moved = list(ctx.triggered_prop_ids.values()) == [Id.REQUEST]
    after_chart = {part.value: {"children": text} for part, text in texts.items() if slider_moved}
    return (
        *(no_update if slider_moved else text for text in texts.values()),
        answer({}, charts={Id.CHART: figure}, after_chart=after_chart),
    )


@callback(
    Input({"type": Id.COMPARE, "name": ALL, "remove": ALL}, "n_clicks"),
    State({"type": Id.SLIDER, "key": ALL}, "value"),
    State(Id.FAMILY, "value", allow_optional=True),
    State(Id.DRIVER, "value", allow_optional=True),
    State(Id.RANKED, "data", allow_optional=True),
    prevent_initial_call=True,
)
def toggle_shown(_clicks: list[int], steps: list[int], family: str, driver: str, ranked: Any) -> None:
    remove = clicked()["remove"]
    toggle_model(driven_model(family, driver, ranked["steps"][steps[0]]), remove)

"""An elliptical copula with a radial law of the user's choice, fitted to the data."""

from contextlib import suppress
from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, html

from components.common.blocks import hint, notes, problem, row, select
from components.common.colours import ACCENT
from components.common.graph import graph
from components.dependence.fit_facts import pair_measures
from copula_core.errors import InputError
from copula_core.formatting import decimal_mark, format_fixed
from copula_core.inference import fit_copula
from copula_core.margins import make_margin
from copula_core.study import Model
from copula_core.study.document import CopulaChoice
from pages.common.editing import clicked
from pages.dependence.common import (
    FIRST,
    SECOND,
    compared_models,
    dependence_job,
    include_button,
    toggle_model,
)
from pages.dependence.ranking import chart

# The name, the key of the shape, and the key of the scale, which the copula does not see.
_LAWS = {
    "weibull": ("Weibull", "shape", "scale"),
    "gamma": ("Gamma", "shape", "scale"),
    "lognormal": ("Lognormal", "sigma", "mu"),
    "lomax": ("Lomax", "alpha", "scale"),
}
READING = (
    "An elliptical copula stretches a random direction by a random radius. The correlations come from Kendall's "
    "tau; the radius decides how often extremes coincide. For two risks, Weibull with shape 2 is the Gaussian "
    "copula. Of these laws only Lomax gives tail dependence."
)


class Id(StrEnum):
    LAW = "dependence-radial-law"
    SHAPE = "dependence-radial-shape"
    RESULT = "dependence-radial-result"
    COMPARE = "dependence-radial-compare"


def layout(view: str | None) -> list[Any]:
    laws = [(family, f"{name} ({shape})") for family, (name, shape, _) in _LAWS.items()]
    controls = row(
        select("Law of the radius", laws, "weibull", id=Id.LAW),
        dmc.NumberInput(
            label="Its parameter",
            value=1.5,
            step=0.5,
            decimalSeparator=decimal_mark(),
            debounce=400,
            id=Id.SHAPE,
            w=140,
        ),
    )
    return [controls, chart.view_control(view), html.Div(id=Id.RESULT)]


def _options(family: str, value: Any) -> dict[str, Any]:
    _, shape, scale = _LAWS[family]
    return {"radial": make_margin({"family": family, shape: value, scale: 1}).to_spec()}


def _model(family: str, value: Any) -> Model:
    choice = CopulaChoice(family="elliptical", options=_options(family, value))
    return Model(name=f"Elliptical, {_LAWS[family][0]} {value:g}", fit=choice)


@callback(
    Output(Id.RESULT, "children"),
    dependence_job.changed,
    Input(FIRST, "value"),
    Input(SECOND, "value"),
    chart.view_changed,
    Input(Id.LAW, "value"),
    Input(Id.SHAPE, "value"),
)
def show_fit(state: Any, first: str, second: str, view: str, family: str, value: Any) -> Any:
    visitor, review = dependence_job.current(state)
    study = visitor.study
    try:
        data = chart.PairData.of(study, review, first, second)
        options: dict[str, Any] = _options(family, value) | {"radial_dim": len(study.risks)}
        fit = fit_copula(data.ranks, "elliptical", method="tau", **options)
        figure = data.figure(view, fit.copula, ACCENT)
    except InputError as error:
        return problem(error)
    button = include_button(Id.COMPARE, _model(family, value), compared_models(study, review))
    about = f"it in the comparison, which fits it to all risks on all {review.weighing.noun}s and ranks it."
    parts = [
        row(button, hint(about, flex=1), align="center", gap=4),
        graph(figure, chart.HEIGHT),
        data.reading(view),
        pair_measures(fit.copula, data.names),
        hint(f"Correlation {format_fixed(fit.copula.values['rho'], 3)}, from the points shown."),
        notes([*fit.notes, *fit.copula.notes]),
    ]
    return dmc.Stack(parts, gap=4)


@callback(
    Input({"type": Id.COMPARE, "name": ALL, "remove": ALL}, "n_clicks"),
    State(Id.LAW, "value"),
    State(Id.SHAPE, "value"),
    prevent_initial_call=True,
)
def toggle_fit(_clicks: list[int], family: str, value: Any) -> None:
    remove = clicked()["remove"]
    # An invalid value has replaced the button with its message by now.
    with suppress(InputError):
        toggle_model(_model(family, value), remove)

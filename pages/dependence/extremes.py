"""The chosen pair's Pickands function, against the extreme-value families."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import ALL, Input, Output, callback, html

from components.common.blocks import columns, hint, notes, problem, segments, swatch, table
from components.common.colours import model_colours, spare_colour
from components.common.graph import graph
from components.copulas.figures import density_figure
from components.dependence.figures import thinned_rows
from components.dependence.pickands_figure import POINTS, pickands_figure
from copula_core.copulas import COPULA_FAMILIES
from copula_core.errors import InputError
from copula_core.formatting import format_fixed
from copula_core.inference import empirical_pickands, fit_copula, has_heavy_ties, pseudo_observations
from copula_core.study import Model, Study
from copula_core.study.document import CopulaChoice
from copula_core.study.stages.run import Run
from copula_core.types import Array
from pages.common.editing import clicked
from pages.dependence.common import (
    FIRST,
    SECOND,
    chosen_pair,
    compared_models,
    dependence_job,
    include_button,
    joint_rows,
    toggle_model,
)
from services.visitor import page_context

_MODELS = {
    name: Model(name=family.label, fit=CopulaChoice(family=name))
    for name, family in COPULA_FAMILIES.items()
    if hasattr(family, "pickands")
}
_CHART_HEIGHT = 400
_READING = (
    "An extreme-value copula suits maxima, such as each year's largest loss. Its Pickands function runs along "
    "the top of the triangle for independent risks and through the tip for risks that move as one. A data "
    "curve that is clearly not convex, or leaves the triangle, speaks against all of these families."
)
_SINGULAR = (
    "Marshall-Olkin has no likelihood, so it is fitted to the data's curve itself, which flatters its gap. "
    "Choose it only if one event can hit both risks in a fixed relation."
)
_MANY_RISKS = (
    "These fits are to this pair alone, the symmetric ones by Kendall's tau. To compare their VaR, use a "
    "study of two risks; Gumbel for all risks is in the ranking."
)
_TIES = "Many values are tied. They count at their average rank, which biases the data's curve."


class Id(StrEnum):
    RESULT = "dependence-extremes-result"
    SCALE = "dependence-extremes-scale"
    COMPARE = "dependence-extremes-compare"


def layout() -> Any:
    scales = [("uniform", "Uniform margins"), ("normal", "Normal margins")]
    scale = dmc.Group(segments(scales, "normal", id=Id.SCALE, size="xs"), justify="flex-end")
    return dmc.Stack([hint(_READING), scale, html.Div(id=Id.RESULT)], gap="sm")


def _colours(models: list[Model]) -> dict[str, str]:
    """A colour for each family: that of the study's model, or else one that no other curve or model has."""
    by_name = model_colours(models)
    colours: dict[str, str] = {}
    for family, own in _MODELS.items():
        compared = (by_name[model.name] for model in models if model.fit == own.fit)
        colours[family] = next(compared, None) or spare_colour(
            {"family": family}, [*by_name.values(), *colours.values()]
        )
    return colours


def _fitted(family: str, ranks: Array, pair: list[int], study: Study) -> Any:
    """The pair's copula: for a study of two risks, the one that the comparison would use."""
    if len(study.risks) > 2 or family == "marshall_olkin":
        return fit_copula(ranks, family, method="tau").copula
    context = page_context()
    return Run(study, context).observations.fit(CopulaChoice(family=family), context).copula.pair(*pair)


@callback(
    Output(Id.RESULT, "children"),
    dependence_job.changed,
    Input(FIRST, "value"),
    Input(SECOND, "value"),
    Input(Id.SCALE, "value"),
)
def show_pickands(state: Any, first: str, second: str, scale: Any) -> Any:
    visitor, review = dependence_job.current(state)
    study, names = visitor.study, (first, second)
    if (pair := chosen_pair(study, first, second)) is None:
        return hint("Choose two different risks.")
    if review.ranking is None:
        return problem(review.problem)
    ranks = pseudo_observations(joint_rows(study)[:, pair])
    has_two_risks, models = len(study.risks) == 2, compared_models(study, review)
    copulas, remarks = {}, [_TIES] if has_heavy_ties(ranks) else []
    for family, model in _MODELS.items():
        try:
            copulas[family] = _fitted(family, ranks, pair, study)
        except InputError as error:
            remarks.append(f"{model.name}: {error}")
    if not copulas:
        return notes(remarks)
    estimate = empirical_pickands(ranks, POINTS)
    colours = _colours(models)
    curves = [(copula.name, colours[family], copula.pickands(POINTS)) for family, copula in copulas.items()]
    rows = [
        (
            swatch(colour, copula.describe()),
            format_fixed(copula.kendall_tau(), 3),
            format_fixed(copula.tail_dependence()[1], 3),
            format_fixed(float(np.abs(values - estimate).max()), 3),
            include_button(Id.COMPARE, _MODELS[family], models) if has_two_risks else "",
        )
        for (family, copula), (_, colour, values) in zip(copulas.items(), curves, strict=True)
    ]
    charts = [graph(pickands_figure(estimate, curves, names), _CHART_HEIGHT)]
    if shock := copulas.get("marshall_olkin"):
        points = ranks[thinned_rows(len(ranks))]
        charts.append(
            graph(density_figure(shock, scale, colours[shock.family], points, names), _CHART_HEIGHT)
        )
    headers = [
        "Copula",
        "Kendall's tau",
        "Upper tail",
        "Largest gap to the data",
        "Comparison" * has_two_risks,
    ]
    fine_print = [hint(_SINGULAR), None if has_two_risks else hint(_MANY_RISKS)]
    return dmc.Stack(
        [notes(remarks), columns(*charts), table(headers, rows, (1, 2, 3)), *fine_print], gap="sm"
    )


@callback(Input({"type": Id.COMPARE, "name": ALL, "remove": ALL}, "n_clicks"), prevent_initial_call=True)
def toggle_family(_clicks: list[int]) -> None:
    button = clicked()
    for model in _MODELS.values():
        if model.name == button["name"]:
            toggle_model(model, button["remove"])

"""A copula's picture under the data of the chosen pair."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Self

import numpy as np
import plotly.graph_objects as go
from dash import Input, Output, State, callback, html

from components.common.blocks import hint, problem, row, segments
from components.common.graph import graph
from components.copulas.figures import density_figure
from components.copulas.views import VIEWS, view_choices, view_figure
from components.dependence.figures import add_observed_points, observed_ranks, thinned_rows
from components.dependence.fit_facts import is_stand_in, pair_measures
from copula_core.copulas import Copula
from copula_core.errors import InputError
from copula_core.formatting import count, local
from copula_core.inference import pseudo_observations
from copula_core.study import Study
from copula_core.study.reviews.fits import DependenceReview
from copula_core.study.stages.losses import complete_rows
from copula_core.types import Array
from pages.dependence.common import (
    FIRST,
    SECOND,
    chosen_copula,
    chosen_pair,
    dependence_job,
    joint_rows,
)

HEIGHT = 420
_KEYS = ("normal", "uniform", "asymmetry", "cdf_surface", "basis")
_STAND_IN = "The vine has no formula for this pair, so the picture is of a plain copula with the same tau."


class Id(StrEnum):
    VIEW = "dependence-picture"
    CHART = "dependence-contours"
    SUBJECT = "dependence-picture-subject"


view_changed = Input(Id.VIEW, "value")
last_view = State(Id.VIEW, "value", allow_optional=True)


@dataclass(frozen=True)
class PairData:
    """The points to draw: `ranks`, or `points` as the copulas were fitted to them. Built years have `observed`."""

    pair: list[int]
    names: tuple[str, str]
    ranks: Array
    points: Array
    observed: Array | None
    unit: str
    caption: str

    @classmethod
    def of(cls, study: Study, review: DependenceReview, first: str, second: str) -> Self:
        if (pair := chosen_pair(study, first, second)) is None:
            raise InputError("Choose two different risks.")
        rows, unit = joint_rows(study)[:, pair], review.weighing.unit
        drawn = thinned_rows(len(rows))
        points = ranks = pseudo_observations(rows)[drawn]
        margins = [margin for index in pair if (margin := review.margins[index])]
        if study.dependence.observations == "margins" and len(margins) == 2:
            points = np.column_stack([margin.cdf(rows[drawn, k]) for k, margin in enumerate(margins)])
        caption = f"The dots are a random {local(len(drawn)):,} of {local(len(rows)):,} rows."
        caption, observed = caption * (len(drawn) < len(rows)), None
        if review.weighing:
            periods = complete_rows(study)[:, pair]
            observed = observed_ranks(periods)
            caption = f"The {count(len(periods), f'observed {unit}')} over the built ones."
        return cls(pair, (first, second), ranks, points, observed, unit, caption)

    def figure(self, view: str, copula: Copula, colour: str, live: bool = False) -> go.Figure:
        if (scale := VIEWS[view].scale) is None:
            return view_figure(view, copula, colour, axis_names=self.names)
        figure = density_figure(
            copula, scale, colour, self.points, self.names, live and self.observed is None
        )
        if self.observed is not None:
            add_observed_points(figure, self.observed, scale, self.unit)
        return figure

    def reading(self, view: str) -> Any:
        return hint(f"{VIEWS[view].hint} {self.caption if VIEWS[view].scale else ''}", size="xs")


def view_control(view: str | None, copula: Copula | None = None) -> Any:
    """The choice of a picture, on `view` if that suits the copula."""
    choices = dict(view_choices(_KEYS, [copula] if copula else [])) | {"uniform": "Uniform margins"}
    value = view if view is not None and view in choices else _KEYS[0]
    return row(segments(choices.items(), value, id=Id.VIEW, size="xs"))


def layout(view: str | None, copula: Copula | None) -> list[Any]:
    return [view_control(view, copula), html.Div(id=Id.CHART, style={"minHeight": HEIGHT + 40})]


@callback(
    Output(Id.CHART, "children"),
    # Written together with the layout, so that a new row is drawn once.
    Input(Id.SUBJECT, "data"),
    Input(FIRST, "value"),
    Input(SECOND, "value"),
    view_changed,
    dependence_job.state,
)
def show_chart(shown: Any, first: str, second: str, view: str, state: Any) -> Any:
    visitor, review = dependence_job.current(state)
    if (chosen := chosen_copula(shown)) is None:
        return None
    try:
        data = PairData.of(visitor.study, review, first, second)
        copula = chosen.copula.pair(*data.pair)
        figure = data.figure(view, copula, chosen.colour)
    except InputError as error:
        return problem(error)
    measures = hint(_STAND_IN) if is_stand_in(chosen.copula, data.pair) else pair_measures(copula, data.names)
    return [graph(figure, HEIGHT), data.reading(view), measures]

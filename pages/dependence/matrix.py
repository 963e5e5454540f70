"""The scatter matrix: the data of a few risks over a sample of the chosen copula."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import Input, Output, State, callback, html

from components.common.blocks import hint
from components.common.colours import MUTED
from components.common.graph import graph, plain
from components.dependence.figures import thinned_rows
from components.dependence.scatter_matrix import MOST_RISKS, points_per_panel, scatter_matrix
from copula_core.formatting import count, local
from copula_core.inference import pseudo_observations
from copula_core.inference.measures.clustering import closest_risks
from copula_core.inference.ties import with_heavy_ties
from copula_core.study.stages.losses import complete_rows
from pages.dependence.common import FIRST, SECOND, chosen_copula, chosen_pair, copula_changed, dependence_job


class Id(StrEnum):
    RISKS = "dependence-matrix-risks"
    BODY = "dependence-matrix-body"
    CHART = "dependence-matrix-chart"


def layout() -> Any:
    return html.Div(id=Id.BODY)


@callback(
    Output(Id.BODY, "children"),
    dependence_job.changed,
    State(Id.RISKS, "value", allow_optional=True),
    State(FIRST, "value"),
    State(SECOND, "value"),
)
def offer_risks(state: Any, chosen: list[str] | None, first: str, second: str) -> Any:
    visitor, review = dependence_job.current(state)
    names = visitor.study.risk_names
    if not chosen or len(chosen) < 2 or not set(chosen) <= set(names):
        pair = chosen_pair(visitor.study, first, second) or list(review.strongest_pair())
        chosen = [names[index] for index in closest_risks(review.matrices["kendall"], pair, MOST_RISKS)]
    about = (
        f"Of {len(names)}. It starts with the chosen pair and those closest to it. Remove one to add another."
    )
    # Drawn anew, since the control drops a value that arrives together with its options.
    risks = dmc.MultiSelect(
        id=Id.RISKS,
        label=f"Risks shown (at most {MOST_RISKS})",
        description=about if len(names) > MOST_RISKS else None,
        data=names,
        value=chosen,
        maxValues=MOST_RISKS,
        searchable=True,
    )
    parts = [html.Div(risks, hidden=len(names) == 2), html.Div(id=Id.CHART)]
    return html.Div(dmc.Stack(parts, gap="sm"), key=str(names))


@callback(Output(Id.CHART, "children"), dependence_job.changed, Input(Id.RISKS, "value"), copula_changed)
def show_matrix(state: Any, names: list[str] | None, shown: Any) -> Any:
    visitor, review = dependence_job.current(state)
    study, chosen = visitor.study, chosen_copula(shown)
    names = [name for name in dict.fromkeys(names or []) if name in study.risk_names][:MOST_RISKS]
    if len(names) < 2:
        return hint("Choose at least two risks.")
    risks = [study.risk_names.index(name) for name in names]
    rows, most = complete_rows(study)[:, risks], points_per_panel(len(names))
    ranks = pseudo_observations(rows) if len(rows) > 1 else np.empty((0, len(risks)))
    drawn = ranks[thinned_rows(len(ranks), most)]
    sample = with_heavy_ties(chosen.copula.sample(most, 0)[:, risks], ranks) if chosen else None
    noun = f"observed {review.weighing.unit}" if review.weighing else "row"
    labels = (
        f"{noun.capitalize()}s" if review.weighing else "Data",
        plain(f"Sample of {chosen.name}") if chosen else "",
    )
    figure = scatter_matrix(drawn, sample, names, labels, chosen.colour if chosen else MUTED)
    which = (
        f"a random {local(len(drawn)):,} of " * (len(drawn) < len(ranks)) + f"the {count(len(ranks), noun)}"
    )
    over = f", over {local(most):,} scenarios of the copula. Look for data where it has few" if chosen else ""
    caption = (
        f"The ranks of {which} on a normal scale{over}. Large losses are at the top right of each square."
    )
    return [hint(caption), graph(figure, 360 + 80 * (len(names) - 1))]

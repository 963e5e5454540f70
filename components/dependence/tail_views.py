"""The chart and the table of joint large losses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import plotly.graph_objects as go
from dash import html

from components.common.blocks import table
from components.common.colours import DATA, MUTED
from components.common.graph import new_figure, plain
from components.dependence.band import add_band
from copula_core.formatting import local
from copula_core.inference.tail_curves import TailCurve
from copula_core.study.dependence_answers.tail import TailFinding, TailVerdict
from copula_core.types import Array

VERDICT_WORDS = {
    TailVerdict.TOO_FEW: "The copula has too few",
    TailVerdict.TOO_MANY: "The copula has too many",
    TailVerdict.CONSISTENT: "Consistent",
    TailVerdict.MAY_BE_CHANCE: "Off, but among so many pairs that may be chance",
    TailVerdict.CANNOT_TELL: "Cannot tell",
}
_TICKS = (2, 5, 10, 20, 50, 100, 200)
_RIVAL_DASHES = ("dash", "dot", "dashdot")
_HOVER = "1 in %{x:.3~r}: %{y:.0%}"


@dataclass(frozen=True)
class ModelCurve:
    name: str
    colour: str
    rarity: Array
    chance: Array


def tail_figure(
    data: TailCurve, label: str, models: Sequence[ModelCurve], noun: str, has_band: bool
) -> go.Figure:
    """The data's curve, named `label`, with the chosen copula's and then its rivals'."""
    figure = new_figure(
        f"Size of the loss, by the share of {noun}s that exceed it", "Chance that another has one too"
    )
    if has_band:
        add_band(figure, data.rarity, data.low, data.high, "95% band of the data", MUTED, rank=2)
    for place, model in enumerate(models):
        dash = _RIVAL_DASHES[(place - 1) % len(_RIVAL_DASHES)] if place else "solid"
        figure.add_scatter(
            x=model.rarity,
            y=model.chance,
            name=plain(model.name),
            mode="lines",
            line={"color": model.colour, "width": 1.8 if place else 3.5, "dash": dash},
            hovertemplate=_HOVER,
        )
    marker = {"color": DATA, "size": 8}
    figure.add_scatter(
        x=data.rarity,
        y=data.chance,
        name=label,
        mode="markers",
        marker=marker,
        hovertemplate=_HOVER,
        legendrank=1,
    )
    rarity = np.concatenate([data.rarity, *(model.rarity for model in models)])
    top = max(values.max(initial=0.5) for values in (data.high, *(model.chance for model in models)))
    reach = [math.log10(rarity.min(initial=2)) - 0.04, math.log10(rarity.max(initial=2)) + 0.04]
    return figure.update_layout(
        xaxis={"type": "log", "range": reach, "tickvals": _TICKS, "ticktext": [f"1 in {n}" for n in _TICKS]},
        yaxis={"range": [-0.02, top + 0.03], "tickformat": ".0%"},
        legend_traceorder="normal",
    )


def findings_table(findings: Sequence[TailFinding]) -> html.Div:
    rows = [
        [
            each.subject,
            f"{local(each.count.observed):,}",
            each.expected(),
            each.by_chance(),
            VERDICT_WORDS[each.verdict],
        ]
        for each in findings
    ]
    return table(["Risks", "Joint large losses", "Expected", "By chance", "Verdict"], rows, numeric=(1, 2, 3))

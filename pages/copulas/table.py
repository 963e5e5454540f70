"""The tab that makes a copula from a typed table of probabilities or counts."""

import math
from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, html

from components.common.blocks import card, columns, hint, segments, swatch
from components.common.colours import copula_colour
from components.common.graph import graph
from components.copulas.controls import TABLE_FAMILIES, labelled, measures
from components.copulas.table_figures import repair_figures
from components.copulas.views import VIEWS, view_figure
from copula_core.copulas import Copula, make_copula
from copula_core.copulas.partitions.repair import TableRepair, repair_table
from copula_core.errors import InputError
from copula_core.formatting import format_number, format_share, local, localised
from copula_core.study import Study
from copula_core.tables.typed import parse_typed_matrix
from pages.copulas.adding import add_to_comparison

_OPENING_TABLE = "8  2  1\n4  5  1\n0  2  7"
_LONGEST_SIDE = 100
_REPAIRS = {"closed_form": "Closed form", "exact": "Exact"}
_HEAT_MAPS = ("Your table", "Repaired", "Change")
_DEGREES = {"1": "Linear", "2": "Quadratic", "3": "Cubic"}
_VIEWS = {
    "uniform": "The table's rows run from left to right here, and its columns upwards. "
    "A copula from a table has no tail dependence.",
    "basis": VIEWS["basis"].hint,
}


class Id(StrEnum):
    TEXT = "table-text"
    FAMILY = "table-family"
    DEGREE = "table-degree"
    DEGREE_BOX = "table-degree-box"
    VIEW = "table-view"
    REPAIR = "table-repair"
    ADD = "table-add"
    NOTICE = "table-notice"
    RESULTS = "table-results"


def layout() -> html.Div:
    field = dmc.Textarea(
        id=Id.TEXT,
        label="Table of probabilities or counts",
        description="Type one row per line, or paste cells from a spreadsheet. Rows are the first risk (U), "
        "columns the second (V). Top left, both are small; bottom right, both are large.",
        value=_OPENING_TABLE,
        autosize=True,
        minRows=4,
        maxRows=12,
        className="matrix",
    )
    controls = [
        field,
        labelled(
            "Copula",
            segments(
                TABLE_FAMILIES.items(), "checkerboard", id=Id.FAMILY, fullWidth=True, orientation="vertical"
            ),
        ),
        html.Div(
            labelled("Splines", segments(_DEGREES.items(), "1", id=Id.DEGREE, fullWidth=True)),
            id=Id.DEGREE_BOX,
            hidden=True,
        ),
        labelled("Repair", segments(_REPAIRS.items(), "exact", id=Id.REPAIR, fullWidth=True)),
        hint(
            "A copula needs equal row sums and equal column sums; with B-splines, smaller ones at the edges. "
            "The exact repair finds the nearest such table. "
            "The closed form shifts rows and columns, then mixes in independence until no cell is "
            "negative, which can weaken the dependence.",
            size="xs",
        ),
        labelled(
            "View",
            segments([(key, VIEWS[key].label) for key in _VIEWS], "uniform", id=Id.VIEW, fullWidth=True),
        ),
        dmc.Button("Add to comparison", id=Id.ADD, variant="light", size="xs"),
        html.Div(id=Id.NOTICE, role="status"),
    ]
    sidebar = dmc.Paper(dmc.Stack(controls, gap="sm"), withBorder=True, p="md")
    return html.Div([sidebar, dmc.Stack(id=Id.RESULTS)], className="copula-page")


@callback(Output(Id.DEGREE_BOX, "hidden"), Input(Id.FAMILY, "value"))
def hide_degree(family: str) -> bool:
    return family != "bspline"


@callback(
    Output(Id.RESULTS, "children"),
    Output(Id.TEXT, "error"),
    Output(Id.ADD, "disabled"),
    Output(Id.NOTICE, "children"),
    Input(Id.TEXT, "value"),
    Input(Id.FAMILY, "value"),
    Input(Id.REPAIR, "value"),
    Input(Id.DEGREE, "value"),
    Input(Id.VIEW, "value"),
)
def show_table(text: str, family: str, method: Any, degree: str, view: str) -> tuple:
    try:
        repair, copula = _read(text, family, method, degree)
    except InputError as error:
        return hint("The copula is drawn once the table can be read."), str(error), True, None
    colour = copula_colour(copula.to_spec())
    heat_maps = [
        html.Div([dmc.Text(title, size="sm", fw=600, ta="center"), graph(figure, 240)])
        for title, figure in zip(_HEAT_MAPS, repair_figures(repair), strict=True)
    ]
    title: Any = swatch(colour, copula.describe())
    results = [
        card("The table, in per cent", columns(*heat_maps, count=3), about=_repair_summary(repair)),
        card(
            title,
            graph(view_figure(view, copula, colour), 420),
            about=_VIEWS[view],
            controls=measures(copula),
        ),
    ]
    return results, None, False, None


@callback(
    Output(Id.NOTICE, "children", allow_duplicate=True),
    Input(Id.ADD, "n_clicks"),
    State(Id.TEXT, "value"),
    State(Id.FAMILY, "value"),
    State(Id.REPAIR, "value"),
    State(Id.DEGREE, "value"),
    prevent_initial_call=True,
)
def add_table(_clicks: int, text: str, family: str, method: Any, degree: str) -> Any:
    def build(study: Study) -> Copula:
        if len(study.risks) != 2:
            raise InputError(
                f"Not added: the table joins two risks, and the study has {len(study.risks)}. "
                "Choose two on the Data page."
            )
        return _read(text, family, method, degree)[1]

    return add_to_comparison(build)


def _read(text: str, family: str, method: Any, degree: str) -> tuple[TableRepair, Copula]:
    rows = parse_typed_matrix(text, "The table")
    if max(len(rows), len(rows[0])) > _LONGEST_SIDE:
        raise InputError(
            f"The table is {len(rows)} × {len(rows[0])}. This page takes up to {_LONGEST_SIDE} rows and columns."
        )
    splines = {"degree": int(degree)} if family == "bspline" else {}
    repair = repair_table(rows, method, **splines)
    return repair, make_copula({"family": family, "table": repair.table.tolist()} | splines)


def _repair_summary(repair: TableRepair) -> str:
    scaled = (
        ""
        if math.isclose(repair.total, 1)
        else f"The table was divided by its total, {local(repair.total):,.10g}. "
    )
    if repair.distance == 0:
        return f"{scaled}Its sums are right, so it needs no repair."
    moved = format_share(repair.moved) if repair.moved >= 0.001 else localised("less than 0.1%")
    return (
        f"{scaled}The repair moved {moved} of the probability to other cells; "
        f"the root of the summed squared changes is {format_number(repair.distance, 3)}."
    )

"""Join: reorder the outputs of separate models to follow a copula."""

from enum import StrEnum
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import Input, Output, State, callback, dcc, html

from components.common.blocks import card, columns, hint, page, row, segments, select, warnings
from components.common.colours import ACCENT, MUTED
from components.common.graph import graph
from components.join.views import join_table, pair_figures
from copula_core.copulas import make_copula
from copula_core.formatting import count, local
from copula_core.study.joining.columns import INTERVAL_CAUTION, join, joined_csv
from pages.common.downloads import send_csv
from pages.common.editing import clicked
from pages.common.jobs import JobView
from pages.join import copula, files
from services.joins import JOIN

dash.register_page(__name__, path="/join", name="Join", title="Join · Copula Workbench", order=6)


class Id(StrEnum):
    FIGURES = "join-figures"
    CSV = "join-csv"
    DOWNLOAD = "join-download"
    X = "join-x"
    Y = "join-y"
    SCALE = "join-scale"
    PAIR = "join-pair"


job = JobView("join", JOIN, "Reordering the columns")
copula.follow(job.changed)


def layout(**_query: Any) -> Any:
    figures = card(
        "The sum",
        html.Div(id=Id.FIGURES),
        controls=dmc.Button("Download the joined columns", id=Id.CSV),
    )
    pair = card(
        "Before and after",
        html.Div(id=Id.PAIR),
        controls=row(
            select("Across", [], None, id=Id.X, searchable=True, size="xs", w=150),
            select("Up", [], None, id=Id.Y, searchable=True, size="xs", w=150),
            segments([("ranks", "Ranks"), ("values", "Values")], "ranks", id=Id.SCALE, size="xs"),
        ),
    )
    wide: Any = {"base": 12, "md": 8}
    narrow: Any = {"base": 12, "md": 4}
    return page(
        "Join",
        "Reorder the outputs of separate models to follow a copula. Each column keeps exactly its values.",
        dmc.Grid(
            [
                dmc.GridCol(dmc.Stack([files.layout(), copula.layout()]), span=narrow),
                dmc.GridCol(job.layout(dmc.Stack([figures, pair])), span=wide),
            ]
        ),
        dcc.Download(id=Id.DOWNLOAD),
    )


@callback(
    Output(Id.FIGURES, "children"),
    *(Output(axis, prop) for axis in (Id.X, Id.Y) for prop in ("data", "value")),
    job.changed,
    State(Id.X, "value"),
    State(Id.Y, "value"),
)
def show_figures(state: Any, x: str | None, y: str | None) -> tuple:
    visitor, result = job.current(state)
    uploads, names = visitor.join.files, list(result.before)
    doubts = [f"{file['name']}: {doubt}" for file in uploads for doubt in file["doubts"]]
    content = [
        dmc.Text(
            f"{count(result.rows, 'row')} of {len(names)} columns{'' if uploads else ' of the simulated sample'}, "
            f"joined by {result.label}, with seed {result.seed}."
        ),
        warnings([*result.notes, *doubts]),
    ]
    if len(result.table):
        content += [join_table(result.table), hint(f"Positive values are losses. {INTERVAL_CAUTION}")]
    if x not in names or y not in names:
        x, y = names[:2]
    return dmc.Stack(content, gap="sm"), names, x, names, y


@callback(
    Output(Id.PAIR, "children"),
    job.changed,
    Input(Id.X, "value"),
    Input(Id.Y, "value"),
    Input(Id.SCALE, "value"),
)
def show_pair(state: Any, x: str, y: str, scale: str) -> Any:
    _, result = job.current(state)
    if x not in result.before or y not in result.before:
        return None
    frames = {"As uploaded": (result.before, MUTED), "Joined": (result.after, ACCENT)}
    return [
        columns(*(graph(figure, 340) for figure in pair_figures(frames, x, y, scale == "ranks"))),
        hint(f"{local(len(result.before)):,} of the {local(result.rows):,} rows, chosen at random."),
    ]


@callback(
    Output(Id.DOWNLOAD, "data"),
    Input(Id.CSV, "n_clicks"),
    job.state,
    running=[(Output(Id.CSV, "loading"), True, False)],
    prevent_initial_call=True,
)
def download(_clicks: int, state: Any) -> Any:
    clicked()
    visitor, result = job.current(state)
    joined = join(visitor.join_columns(), make_copula(result.copula), result.order, result.seed)
    name = "joined.csv" if visitor.join.files else "joined-simulated-sample.csv"
    return send_csv("".join(joined_csv(joined)), name)

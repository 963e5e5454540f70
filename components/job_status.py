"""The progress bar of a server-side job, with its cancel button."""

from dataclasses import dataclass

import dash_mantine_components as dmc
from dash import dcc, html

POLL_MILLISECONDS = 300


@dataclass(frozen=True)
class JobIds:
    """The component ids of one job's panel."""

    prefix: str

    def __call__(self, part: str) -> str:
        return f"{self.prefix}-job-{part}"


def job_status(ids: JobIds, hidden: bool = False) -> html.Div:
    panel = dmc.Paper(
        dmc.Group(
            [
                dmc.Text(id=ids("text"), size="sm"),
                dmc.Progress(
                    id=ids("bar"), value=0, flex=1, animated=True, miw=120, **{"aria-label": "Progress"}
                ),
                dmc.Button("Cancel", id=ids("cancel"), variant="default", size="xs"),
            ]
        ),
        withBorder=True,
        p="sm",
    )
    stopped = dmc.Group(
        [html.Div(id=ids("problem"), style={"flex": 1}), dmc.Button("Run again", id=ids("retry"), size="xs")]
    )
    return html.Div(
        [
            html.Div(panel, id=ids("running"), hidden=True, role="status"),
            html.Div(stopped, id=ids("stopped"), hidden=True),
            dcc.Interval(id=ids("poll"), interval=POLL_MILLISECONDS, disabled=True),
            dcc.Store(id=ids("state")),
        ],
        className="job",
        hidden=hidden,
    )

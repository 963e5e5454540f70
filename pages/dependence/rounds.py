"""Follows the rounds of the ranking, and says which is the latest that can be shown."""

from enum import StrEnum
from typing import Any

from dash import Input, Output, State, callback, ctx, dcc, no_update, set_props
from dash.exceptions import PreventUpdate

from components.common.job_status import poll_milliseconds
from pages.dependence.common import ROUNDS, dependence_job
from services.faults import report_error
from services.jobs.runner import JobState
from services.jobs.tasks import DEPENDENCE, RANKING_ROUNDS
from services.visitor import Visitor

_WAIT_SECONDS = 0.25


class Id(StrEnum):
    POLL = "dependence-rounds-poll"
    SLOW = "dependence-rounds-slow"
    COMMAND = "dependence-rounds-command"
    STATUS = "dependence-rounds-status"
    LATEST = "dependence-rounds-latest"


latest_changed = Input(Id.LATEST, "data")
"""The "revision" of the study and its latest "round", which is None if nothing can be ranked."""
status_changed = Input(Id.STATUS, "data")
"""The "status" of the round under way ("busy", "done", "failed" or "cancelled"), and its "message"."""


def layout() -> list[Any]:
    stores = (dcc.Store(id=store) for store in (Id.SLOW, Id.COMMAND, Id.STATUS, Id.LATEST))
    return [dcc.Interval(id=Id.POLL, interval=poll_milliseconds(False), disabled=True), *stores]


def basis(visitor: Visitor) -> str:
    """Names the data and the estimator. The slow round is asked for by writing this to the store `SLOW`."""
    return DEPENDENCE.key(visitor.study)


def _advance(visitor: Visitor, done: int, wanted: int, command: str | None) -> tuple[int, JobState]:
    """How many rounds are done, and the state of the next. Each starts after the one before, whose fits it uses."""
    while done < wanted:
        task = ROUNDS[done]
        if command == "stop":
            visitor.cancel(task)
        elif command == "retry":
            visitor.retry(task)
        waits = done == 0 and ctx.triggered_id != Id.POLL
        if (job := visitor.request(task, _WAIT_SECONDS * waits)).status != "done":
            return done, job
        done += 1
    return done, JobState("done")


@callback(
    Output(Id.POLL, "disabled"),
    Output(Id.POLL, "interval"),
    dependence_job.changed,
    Input(Id.POLL, "n_intervals"),
    Input(Id.SLOW, "data"),
    Input(Id.COMMAND, "data"),
    State(Id.STATUS, "data"),
    State(Id.LATEST, "data"),
    # One poll at a time, since Dash drops an answer that a newer poll has overtaken.
    running=[(Output(Id.POLL, "disabled"), True, False)],
)
def follow(state: Any, _polls: int, slow: str | None, command: Any, before: Any, shown: Any) -> tuple:
    if not state or state["status"] != "done":
        return True, no_update
    visitor = Visitor()
    if visitor.request(DEPENDENCE).status != "done":  # Another tab has changed the study.
        raise PreventUpdate
    key, is_poll = basis(visitor), ctx.triggered_id == Id.POLL
    done = before["done"] if is_poll and before and before["revision"] == visitor.revision else 0
    wanted = len(ROUNDS if slow == key else RANKING_ROUNDS)
    try:
        done, job = _advance(visitor, done, wanted, command["do"] if ctx.triggered_id == Id.COMMAND else None)
    except Exception as error:
        job = JobState("failed", message=report_error("Following the ranking", error))
    status = {
        "revision": visitor.revision,
        "done": done,
        "status": "busy" if job.pending else job.status,
        "message": job.message,
    }
    latest = {"revision": visitor.revision, "basis": key, "round": done - 1 if done else None}
    # A change of the models leaves the fits as they are, so their ranking stays until the rounds catch up.
    is_behind = shown and shown["basis"] == key and done <= (shown["round"] or 0)
    is_news = latest != shown and not (job.pending and (is_behind or not (done or shown)))
    # Not as outputs: Dash would hold back all that follows from them, clicks too, while a poll is under way.
    if status != before:
        set_props(Id.STATUS, {"data": status})
    if is_news:
        set_props(Id.LATEST, {"data": latest})
    return not job.pending, poll_milliseconds(done > 1 and not is_behind, job.place)

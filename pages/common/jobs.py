"""Ties a part of a page to a server-side job, so that it shows the current study's result or none."""

from typing import Any, Generic

from dash import Input, Output, State, callback, ctx, html, no_update, set_props
from dash.exceptions import PreventUpdate

from components.common.blocks import problem, warnings
from components.common.job_status import JobIds, job_status, poll_milliseconds
from components.common.shell import ShellId
from services.faults import report_error
from services.jobs.runner import JobState
from services.jobs.tasks import Result, Task
from services.joins import JoinTask
from services.visitor import Visitor

# Quick jobs finish within this, and their result appears without a progress bar.
_WAIT_SECONDS = 0.25


class JobView(Generic[Result]):
    """Runs `task` whenever the study changes. Make one per page section, when its module is imported.

    Callbacks that draw the result listen to `changed` and call `current`. Their output belongs inside
    `layout`, which hides it while the study and the result disagree.
    """

    def __init__(
        self,
        prefix: str,
        task: Task[Result] | JoinTask[Result],
        activity: str,
        quiet: bool = False,
        with_page: bool = False,
        after: Task[Any] | None = None,
    ) -> None:
        """`quiet` shows no progress, for a task whose progress stands elsewhere on the page.

        `with_page` saves the first round trip: the page draws a cached result itself, in `opened_layout`.
        `after` is a task of the same page that goes first, since this one would repeat its fits beside it.
        """
        self._ids = ids = JobIds(prefix)
        self._task, self._activity, self._quiet = task, activity, quiet
        self._after = after
        self.changed = Input(ids("state"), "data")
        self.state = State(ids("state"), "data")
        callback(
            Output(ids("state"), "data"),
            Output(ids("content"), "hidden"),
            Output(ids("running"), "hidden"),
            Output(ids("stopped"), "hidden"),
            Output(ids("text"), "children"),
            Output(ids("bar"), "value"),
            Output(ids("problem"), "children"),
            Output(ids("poll"), "disabled"),
            Output(ids("poll"), "interval"),
            Input(ShellId.REVISION, "data"),
            Input(ids("poll"), "n_intervals"),
            Input(ids("retry"), "n_clicks"),
            State(ids("state"), "data"),
            running=[
                (Output(ids("content"), "className"), "results stale", "results"),
                # One poll at a time, since Dash drops an answer that a newer poll has overtaken. If no
                # answer comes to end the polling, it goes on.
                (Output(ids("poll"), "disabled"), True, False),
            ],
            prevent_initial_call=with_page,
        )(self._follow)
        callback(Input(ids("cancel"), "n_clicks"), prevent_initial_call=True)(self._cancel)

    def layout(self, *content: Any) -> list[Any]:
        return [
            job_status(self._ids, hidden=self._quiet),
            html.Div(list(content), id=self._ids("content"), hidden=True, className="results"),
        ]

    def opened_layout(self, visitor: Visitor, is_drawn: bool, *content: Any) -> list[Any]:
        """The layout of a view made `with_page`. `is_drawn` says that `content` holds the visitor's result."""
        status = (
            job_status(self._ids, state={"status": "done", "revision": visitor.revision})
            if is_drawn
            else job_status(self._ids, activity=f"{self._activity}…")
        )
        return [
            status,
            html.Div(list(content), id=self._ids("content"), hidden=not is_drawn, className="results"),
        ]

    def catch_up(self, state: dict[str, Any] | None) -> None:
        """Poll again if the study changed while the page was loading, before its callbacks could notice."""
        if state and state["revision"] != Visitor().revision:
            set_props(self._ids("content"), {"hidden": True})
            set_props(self._ids("poll"), {"disabled": False})

    def current(self, state: dict[str, Any] | None) -> tuple[Visitor, Result]:
        """The visitor and the result, given the value of `changed`. Stops the callback while there is none."""
        if not state or state["status"] != "done":
            raise PreventUpdate
        visitor = Visitor()
        result = visitor.result(self._task)
        if result is None:  # another tab changed the study, or the cache let go of the result
            set_props(self._ids("poll"), {"disabled": False})
            raise PreventUpdate
        return visitor, result

    def _follow(self, _revision: str, _polls: int, _retries: int, shown: dict[str, Any] | None) -> tuple:
        revision = None
        try:
            visitor = Visitor()
            revision = visitor.revision
            if ctx.triggered_id == self._ids("retry"):
                visitor.retry(self._task)
            is_poll = ctx.triggered_id == self._ids("poll")
            if self._after is not None and visitor.request(self._after).pending:
                job = JobState("queued")
            else:
                job = visitor.request(self._task, wait=0.0 if is_poll else _WAIT_SECONDS)
        except Exception as error:
            # Left to the app's handler, the bar would run on and an old result would stay on show.
            job = JobState("failed", message=report_error(f"Following the task {self._task.name}", error))
        busy = job.pending
        state = {"status": "busy" if busy else job.status, "revision": revision}
        return (
            no_update if state == shown else state,
            job.status != "done",
            not busy,
            busy or job.status == "done",
            self._describe(job),
            100 * job.progress,
            problem(job.message)
            if job.status == "failed"
            else warnings(["Cancelled. There is no current result."]),
            not busy,
            poll_milliseconds(self._quiet, job.place),
        )

    def _cancel(self, _clicks: int) -> None:
        Visitor().cancel(self._task)

    def _describe(self, job: JobState) -> str:
        if job.status == "queued" and job.place:
            return f"Waiting, number {job.place} in line…"
        return f"{self._activity}…"

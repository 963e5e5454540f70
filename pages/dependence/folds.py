"""A folded section that is drawn, and does its work, only while it is open."""

from collections.abc import Callable
from typing import Any

from dash import Input, Output, callback, html


class Fold:
    """Make one per section, when its module is imported."""

    def __init__(self, prefix: str, content: Callable[[], Any]) -> None:
        self._title_id, self._body_id = f"{prefix}-fold", f"{prefix}-fold-body"
        self._content = content
        output, clicks = Output(self._body_id, "children"), Input(self._title_id, "n_clicks")
        callback(output, clicks, prevent_initial_call=True)(self._toggle)

    def layout(self, title: str) -> html.Details:
        body = html.Div(id=self._body_id, style={"marginTop": 10})
        return html.Details([html.Summary(title, id=self._title_id), body])

    def _toggle(self, clicks: int | None) -> Any:
        # The browser does not report whether it is open, but each click or key press turns it.
        return self._content() if (clicks or 0) % 2 else None

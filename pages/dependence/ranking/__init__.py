"""The second view: which copula fits? One ranking, and beside it the copula of the chosen row."""

from typing import Any

import dash_mantine_components as dmc

from pages.dependence.ranking import listing, panel


def layout() -> Any:
    parts = [(listing.layout(), 5), (panel.layout(), 7)]
    spans: list[Any] = [{"base": 12, "md": span} for _, span in parts]
    grid = dmc.Grid([dmc.GridCol(part, span=span) for (part, _), span in zip(parts, spans, strict=True)])
    return dmc.Stack([listing.verdict(), grid], gap="sm")

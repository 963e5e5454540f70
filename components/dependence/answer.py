"""The answer with which a view of the Dependence page leads."""

import dash_mantine_components as dmc


def answer(headline: str, *sentences: str) -> dmc.Stack:
    body = dmc.Text(" ".join(sentences)) if sentences else None
    return dmc.Stack([dmc.Text(headline, fw=700, size="xl"), body], gap=4)

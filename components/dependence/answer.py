"""The answer with which a view of the Dependence page leads."""

import dash_mantine_components as dmc


def answer(headline: str, *paragraphs: str) -> dmc.Stack:
    body = [dmc.Text(text) for text in paragraphs if text]
    return dmc.Stack([dmc.Text(headline, fw=700, size="xl"), *body], gap=4)

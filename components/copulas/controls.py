"""Controls and read-outs for any copula family, built from what the family declares."""

import math
from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html

from components.common.forms import SLIDER_LABEL
from copula_core.copulas import Copula, calibrate_copula, make_copula, measure_range
from copula_core.errors import InputError
from copula_core.formatting import format_fixed, local
from copula_core.parameters import Parameter

TABLE_FAMILIES = {"checkerboard": "Checkerboard", "bernstein": "Bernstein", "bspline": "B-spline"}

_STRONGEST_TAU = 0.95


def tau_parameter(copula: Copula) -> Parameter | None:
    """Kendall's tau as a slider's parameter, over the family's range rounded inwards. None if tau is fixed."""
    lowest, highest = measure_range(copula.to_spec(), "tau")
    low = max(math.ceil(round(100 * lowest, 6)) / 100, -_STRONGEST_TAU)
    high = min(math.floor(round(100 * highest, 6)) / 100, _STRONGEST_TAU)
    if low < high and _is_only_approached(copula, low, lowest):
        low = round(low + 0.01, 2)
    if low < high and _is_only_approached(copula, high, highest):
        high = round(high - 0.01, 2)
    return Parameter("tau", "Kendall's τ", (low, high), low) if low < high else None


def _is_only_approached(copula: Copula, tau: float, end: float) -> bool:
    """Whether `tau` is the `end` of the family's range, and no member has it."""
    if abs(tau - end) > 1e-6:
        return False
    try:
        calibrate_copula(copula.to_spec(), tau=tau)
    except InputError:
        return True
    return False


def slider_position(parameter: Parameter, value: float) -> float:
    """The slider's position for `value`. A typed value may lie beyond the slider's ends."""
    low, high = parameter.typical
    return round(min(max(value, low), high), 6)


def field_text(value: float) -> str:
    return f"{local(value + 0.0):.6g}"


def slider_range(parameter: Parameter) -> dict[str, Any]:
    """The properties of a slider that depend on its ends."""
    low, high = parameter.typical
    decimals = 0 if parameter.integer else max(2 - math.floor(math.log10(high - low)), 0)
    if high - low < 1:
        decimals -= 1
    marks = [{"value": end, "label": field_text(end).replace("-", "−")} for end in (low, high)]
    return {"min": low, "max": high, "step": 10**-decimals, "precision": decimals, "marks": marks}


def number_control(
    parameter: Parameter, value: float, ids: Mapping[str, Any], label: str | None = None
) -> html.Div:
    """A slider with a field for typing. `ids` has the keys "slider", "field" and "message"."""
    label = label or parameter.symbol
    accessible: Any = {"aria-label": label}
    field = dmc.TextInput(
        id=ids["field"], value=field_text(value), debounce=True, size="xs", w=104, **accessible
    )
    slider = dmc.Slider(
        id=ids["slider"],
        value=slider_position(parameter, value),
        **slider_range(parameter),
        updatemode="drag",
        label=SLIDER_LABEL,
        thumbLabel=label,
        size="sm",
        thumbSize=16,
    )
    heading = dmc.Group([dmc.Text(parameter.symbol, size="sm", fw=500), field], justify="space-between")
    return html.Div([heading, slider, control_message(ids["message"])], className="number-control")


def labelled(label: str, control: Any) -> html.Div:
    accessible: Any = {"role": "group", "aria-label": label}
    return html.Div([dmc.Text(label, size="sm", fw=500), control], **accessible)


def control_message(component_id: Any, text: str | None = None) -> html.Div:
    return html.Div(text, id=component_id, role="alert", className="control-message")


def measures(copula: Copula) -> html.Dl:
    """Tau, rho and both tail coefficients of a bivariate copula."""
    lower, upper = copula.tail_dependence()
    entries = [
        (
            "Kendall's τ",
            copula.kendall_tau(),
            "Chance that two draws agree in order, minus that they disagree",
        ),
        ("Spearman's ρ", copula.spearman_rho(), "Correlation of the ranks"),
        ("Lower tail", lower, "Chance that V is extremely small, given that U is"),
        ("Upper tail", upper, "Chance that V is extremely large, given that U is"),
    ]
    return html.Dl(
        [
            html.Div([html.Dt(name), html.Dd(format_fixed(value, 3))], title=meaning)
            for name, value, meaning in entries
        ],
        className="measures",
    )


def summary(copula: Copula) -> str:
    """The family's one-sentence description, with a warning if it holds for the other sign of tau."""
    usual = make_copula(copula.to_spec() | {each.name: each.default for each in copula.parameters()})
    if copula.kendall_tau() * usual.kendall_tau() >= 0:
        return copula.summary
    return f"With {'positive' if usual.kendall_tau() > 0 else 'negative'} τ: {copula.summary}"

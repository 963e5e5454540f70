"""The comparison as a table and in a sentence."""

from dash import html

from components.blocks import swatch, table
from components.sum_figures import result_colours, rows_at
from copula_core.formatting import format_estimate, format_level, format_number, format_share
from copula_core.study import Comparison


def comparison_table(comparison: Comparison, level: float) -> html.Div:
    colours, standalone = result_colours(comparison), comparison.standalone_sums[level]
    rows = [
        [
            swatch(colours[row["model"]], row["model"]),
            *format_estimate(row["var"], row["var_low"], row["var_high"]),
            *format_estimate(row["es"], row["es_low"], row["es_high"]),
            format_estimate(*(standalone - row[key] for key in ("var", "var_high", "var_low")))[0],
            format_share(row["diversification"]),
            row["method"].capitalize(),
        ]
        for row in rows_at(comparison, level)
    ]
    at = format_level(level)
    headers = [
        "Model",
        f"VaR {at}",
        "95% interval",
        f"ES {at}",
        "95% interval",
        "Diversification benefit",
        "As a share",
        "Method",
    ]
    return table(headers, rows, numeric=range(1, 7))


def headline(comparison: Comparison, level: float) -> str:
    chosen = {model.name for model in comparison.models if not model.reference}
    rows = [row for row in rows_at(comparison, level) if row["model"] in chosen]
    standalone = (
        f"The stand-alone VaRs add up to {format_number(comparison.standalone_sums[level], digits=6)}."
    )
    if not rows:
        return f"No model is chosen yet. {standalone}"
    lowest, highest = (
        f"{format_estimate(row['var'], row['var_low'], row['var_high'])[0]} ({row['model']})"
        for row in (rows[0], rows[-1])
    )
    span = f"is {lowest}" if len(rows) == 1 else f"runs from {lowest} to {highest}"
    return f"VaR {format_level(level)} of the sum {span}. {standalone}"

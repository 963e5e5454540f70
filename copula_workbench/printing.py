"""Studies and their results as text for a terminal."""

from collections.abc import Sequence

from copula_core import Study, make_copula, make_margin
from copula_core.formatting import format_estimate, format_level, format_share
from copula_core.study import Comparison
from copula_core.study.findings import LevelView, findings, headline


def fit_text(study: Study) -> str:
    margins = [(risk.name, make_margin(risk.margin).describe()) for risk in study.risks if risk.margin]
    copulas = [(model.name, make_copula(model.copula).describe()) for model in study.models if model.copula]
    return "\n\n".join(
        [_aligned([("Risk", "Margin"), *margins], 2), _aligned([("Model", "Copula"), *copulas], 2)]
    )


def comparison_text(comparison: Comparison) -> str:
    header = ("Model", "VaR", "95% interval", "ES", "95% interval", "Diversification", "Method")
    sections = []
    for level, results in comparison.table.groupby("level", sort=False):
        rows = [
            (
                row["model"],
                *format_estimate(row["var"], row["var_low"], row["var_high"]),
                *format_estimate(row["es"], row["es_low"], row["es_high"]),
                format_share(row["diversification"]),
                row["method"],
            )
            for row in results.to_dict("records")
        ]
        view = LevelView(comparison, level)
        sentences = "\n".join([headline(view), *findings(view)])
        sections.append(f"Level {format_level(level)}\n{_aligned([header, *rows], 1)}\n{sentences}")
    return "\n\n".join([*sections, *(f"Note: {note}" for note in comparison.notes)])


def _aligned(rows: Sequence[Sequence[str]], text_columns: int) -> str:
    """The first `text_columns` align left, the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(
            cell.ljust(width) if column < text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    )
    return "\n".join(line.rstrip() for line in lines)

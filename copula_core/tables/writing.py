"""Tables as files that a spreadsheet opens safely."""

import io
import math
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from copula_core.arrays import as_frame
from copula_core.formatting import decimal_mark

_WIDEST_COLUMN = 70


def as_text_cell(value: object) -> object:
    """Mark text that a spreadsheet would run as a formula with a leading apostrophe."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def _delimiter() -> str:
    return ";" if decimal_mark() == "," else ","


def csv_lines(rows: Iterable[Iterable[float]]) -> str:
    """Rows to follow a header from `to_csv`, with the digits that give every number back exactly."""
    delimiter = _delimiter()
    return "".join(f"{delimiter.join(map(repr, row))}\n" for row in rows).replace(".", decimal_mark())


def to_csv(frame: pd.DataFrame) -> str:
    """The table as CSV text, in which no cell runs as a formula in a spreadsheet.

    In the German number format it has semicolons and decimal commas.

    Examples
    --------
    >>> import pandas as pd
    >>> from copula_core.tables import to_csv
    >>> print(to_csv(pd.DataFrame({"Risk": ["Fire", "=1+1"], "VaR": [12.5, 3.0]})), end="")
    Risk,VaR
    Fire,12.5
    '=1+1,3.0
    """
    safe = as_frame(frame).rename(columns=as_text_cell)
    for name in safe.select_dtypes(exclude="number"):
        safe[name] = safe[name].map(as_text_cell)
    return str(safe.to_csv(index=False, lineterminator="\n", sep=_delimiter(), decimal=decimal_mark()))


def to_xlsx(sheets: Mapping[str, pd.DataFrame], shares: Collection[str] = ()) -> bytes:
    """A workbook with a sheet per table. Columns named in `shares` show as percentages.

    Numbers keep all their digits, infinite ones are written as text, and undefined ones stay empty.
    """
    # Imported here, since few runs write a workbook.
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for title, frame in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for place, (name, column) in enumerate(frame.items()):
                _write_column(book, sheet, place, str(name), column, name in shares)
    return content.getvalue()


def _write_column(book: Any, sheet: Any, place: int, name: str, column: pd.Series, is_share: bool) -> None:
    style: dict[str, object]
    if pd.api.types.is_float_dtype(column):
        style = {"align": "right", "num_format": "0.0##%" if is_share else _number_format(column)}
        width = 16
    else:
        style = {"align": "right" if pd.api.types.is_integer_dtype(column) else "left", "text_wrap": True}
        width = max((len(str(value)) for value in column), default=0)
    sheet.set_column(place, place, min(max(width, len(name)) + 2, _WIDEST_COLUMN))
    sheet.write_string(0, place, name, book.add_format({"bold": True, "bottom": 1, "align": style["align"]}))
    cell_format = book.add_format(style | {"valign": "top"})
    for row, value in enumerate(column.tolist(), 1):
        if pd.isna(value):
            continue
        if isinstance(value, bool):
            sheet.write_boolean(row, place, value, cell_format)
        elif not isinstance(value, Real):
            # Unlike `write`, this never makes a formula or a link.
            sheet.write_string(row, place, str(value), cell_format)
        elif math.isinf(value):
            sheet.write_string(row, place, "infinite" if float(value) > 0 else "−infinite", cell_format)
        else:
            sheet.write_number(row, place, value, cell_format)


def _number_format(column: pd.Series) -> str:
    """Enough decimals to show four digits of the column's typical value."""
    sizes = column.abs()[np.isfinite(column) & (column != 0)]
    decimals = 3 - math.floor(math.log10(sizes.median())) if len(sizes) else 0
    if decimals > 8:
        return "0.000E+00"
    return "#,##0" + ("." + "0" * decimals if decimals > 0 else "")

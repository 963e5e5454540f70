"""Reading a table of losses from a CSV file."""

import csv
import io
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from copula_core.errors import InputError
from copula_core.formatting import count, listing

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_MISSING = {"", "na", "nan", "n/a"}


@dataclass(frozen=True)
class Table:
    """A file as it was understood.

    Attributes
    ----------
    data : the risk columns, as floats, with NaN for an empty cell.
    notes : every decision that was taken while reading.
    numbers : every column of numbers, including those that were not taken for risks.
    """

    data: pd.DataFrame
    notes: list[str]
    numbers: pd.DataFrame


def read_table(source: str | os.PathLike[str] | bytes, columns: Sequence[str] | None = None) -> Table:
    """Read a file, given by its path or its content. `columns` names the risks, in place of the guess."""
    header, rows = _split(_decode(source if isinstance(source, bytes) else read_bytes(source)))
    notes: list[str] = []
    numbers = {}
    for name, cells in zip(header, zip(*rows, strict=True), strict=True):
        values = _parse_column(name, cells)
        if values is None:
            notes.append(f"“{name}” holds no numbers, so it is not a risk.")
        else:
            numbers[name] = values
    frame = pd.DataFrame(numbers)
    if unknown := [name for name in columns or () if name not in numbers]:
        raise InputError(
            f"There is no column of numbers named {listing(unknown)}. Choose from {listing(list(numbers))}."
        )
    risks = list(columns) if columns else [name for name in numbers if _is_risk(name, frame[name], notes)]
    if not risks:
        raise InputError(" ".join(["The table has no column of losses.", *notes]))
    return Table(frame[risks], notes, frame)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def _decode(content: bytes) -> str:
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        raise InputError("The file is not UTF-8 text. Save it as CSV in UTF-8.") from error


def _split(text: str) -> tuple[list[str], list[list[str]]]:
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    try:
        lines = [
            [cell.strip() for cell in line]
            for line in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
        ]
    except csv.Error as error:
        raise InputError(f"The file is not a table: {error}.") from error
    lines = [line for line in lines if any(line)]
    if len(lines) < 3:
        raise InputError(f"The table has {count(max(len(lines) - 1, 0), 'row')} of data. A fit needs more.")
    header, *rows = lines
    if len(set(header)) < len(header) or all(_NUMBER.fullmatch(name) for name in header):
        raise InputError("The first row must give each column a name of its own.")
    for number, row in enumerate(rows, 2):
        if len(row) != len(header):
            raise InputError(f"Row {number} has {count(len(row), 'cell')}, but the header has {len(header)}.")
    return header, rows


def _parse_column(name: str, cells: Sequence[str]) -> np.ndarray | None:
    if not any(_NUMBER.fullmatch(cell.replace(",", ".")) for cell in cells):
        return None
    for number, cell in enumerate(cells, 2):
        if cell.lower() not in _MISSING and not _NUMBER.fullmatch(cell):
            raise InputError(f"Row {number}, column “{name}”: “{cell}” is not a number with a decimal point.")
    return np.array([np.nan if cell.lower() in _MISSING else float(cell) for cell in cells])


def _is_risk(name: str, values: pd.Series, notes: list[str]) -> bool:
    distinct = set(values.dropna())
    if len(distinct) == 1:
        notes.append(f"“{name}” has the same value in every row, so it is left out.")
    elif distinct == {0, 1}:
        notes.append(f"“{name}” holds only 0 and 1, so it is taken for a flag and left out.")
    else:
        return True
    return False

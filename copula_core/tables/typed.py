"""Numbers and matrices that a person types into a field."""

import re

from copula_core.errors import InputError
from copula_core.formatting import decimal_mark, localised, thousands_mark

_PLAIN = re.compile(r"[+-]?(\d++\.?\d*+|\.\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[,.])\d{3}((?P=mark)\d{3})*(?P<decimals>[,.]\d+)?")


def parse_typed_number(text: object, field: str = "This field") -> float:
    """A typed number with a decimal point or comma. `field` names the input in an error.

    `1,500` (in German, `1.500`) is ambiguous and refused.

    Examples
    --------
    >>> from copula_core.tables import parse_typed_number
    >>> parse_typed_number("0,25"), parse_typed_number("1,234.5")
    (0.25, 1234.5)
    """
    typed = str(text if text is not None else "").strip()
    if not typed:
        raise InputError(f"{field} needs a number.")
    cleaned = re.sub(r"(?<=\d)[\s'’_](?=\d{3}(?!\d))", "", typed.replace("−", "-"))
    grouped = _GROUPED.fullmatch(cleaned)
    if (
        grouped
        and len(re.findall("[,.]", cleaned)) > 1
        and grouped["mark"] not in (grouped["decimals"] or "")
    ):
        cleaned = cleaned.replace(grouped["mark"], "")
    elif grouped and grouped["mark"] == thousands_mark() and not grouped["decimals"]:
        whole, decimal = (cleaned.replace(thousands_mark(), mark) for mark in ("", decimal_mark()))
        raise InputError(f"{field}: “{typed}” can be read in two ways. Type {whole} or {decimal}.")
    cleaned = cleaned.replace(",", ".")
    if not _PLAIN.fullmatch(cleaned):
        raise InputError(f"{field}: “{typed}” is not a number.")
    return float(cleaned)


def parse_typed_count(text: object, field: str) -> int:
    """A whole number, in which a point or comma before three digits can only group thousands."""
    typed = str(text if text is not None else "").strip()
    grouped = _GROUPED.fullmatch(typed)
    number = parse_typed_number(typed.replace(grouped["mark"], "") if grouped else typed, field)
    if not number.is_integer():
        raise InputError(f"{field} must be a whole number, not {typed}.")
    return int(number)


def parse_typed_levels(text: str | None) -> list[float]:
    """Levels in per cent, such as `95; 99,5`. If all are below 1 and none has a % sign, they are fractions."""
    numbers = parse_typed_list((text or "").replace("%", " "), "Levels")
    if numbers and max(numbers) < 1 and "%" not in (text or ""):
        numbers = [100 * number for number in numbers]
    if not numbers or not all(0 < number < 100 for number in numbers):
        raise InputError(localised("Levels must lie between 0 and 100 per cent, such as 95; 99; 99.5."))
    return sorted({round(number / 100, 14) for number in numbers})


def _as_text(text: object, field: str) -> str:
    if text is not None and not isinstance(text, str):
        raise InputError(f"{field} must be typed text, not {type(text).__name__}.")
    return text or ""


def parse_typed_list(text: str | None, field: str) -> list[float]:
    """Typed numbers, separated by spaces, semicolons or commas.

    A comma between digits is a decimal comma, unless the line can only be read with commas as separators.

    Examples
    --------
    >>> from copula_core.tables import parse_typed_list
    >>> parse_typed_list("95; 99,5", "Levels")
    [95.0, 99.5]
    """
    line = _as_text(text, field).strip().strip("[](),")
    cells = [cell for cell in re.split(r",?[;\s]+", line) if cell]
    if len(cells) == 1 and (line.count(",") > 1 or "." in line):
        cells = line.split(",")
    return [parse_typed_number(cell, field) for cell in cells]


def parse_typed_matrix(text: str | None, field: str = "The matrix") -> list[list[float]]:
    r"""A typed matrix, with one row of numbers per line.

    Examples
    --------
    >>> from copula_core.tables import parse_typed_matrix
    >>> parse_typed_matrix("1 0.25\n0.25 1")
    [[1.0, 0.25], [0.25, 1.0]]
    """
    lines = [line for line in _as_text(text, field).splitlines() if line.strip()]
    rows = [parse_typed_list(line, f"{field}, row {number}") for number, line in enumerate(lines, 1)]
    if not rows:
        raise InputError(f"{field} is empty. Type one row of numbers per line.")
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(f"{field}: row {number} has {len(row)} numbers, but row 1 has {len(rows[0])}.")
    return rows

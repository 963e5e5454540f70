"""Numbers as people read them: grouped digits, and no more of them than the error supports."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from copula_core.choices import NUMBER_FORMATS
from copula_core.errors import InputError

UNDEFINED = "–"
_FORMAT = ContextVar("number_format", default="en")
_LARGE_UNITS = ((12, "trillion"), (9, "billion"), (6, "million"))
_MARK = re.compile(r"(?<=\d)[.,](?=\d)")


@contextmanager
def number_format(name: str) -> Iterator[None]:
    """Within the block, this thread writes numbers for people in one of `NUMBER_FORMATS`."""
    if name not in NUMBER_FORMATS:
        raise InputError(f"The number format must be {' or '.join(NUMBER_FORMATS)}, not “{name}”.")
    token = _FORMAT.set(name)
    try:
        yield
    finally:
        _FORMAT.reset(token)


def current_number_format() -> str:
    return _FORMAT.get()


def decimal_mark() -> str:
    return "," if _FORMAT.get() == "de" else "."


def thousands_mark() -> str:
    return "." if _FORMAT.get() == "de" else ","


def localised(english: str) -> str:
    """Text with English numbers, in the current format. Never pass users' text, or a text twice."""
    if decimal_mark() == ".":
        return english
    return _MARK.sub(lambda mark: "," if mark[0] == "." else ".", english)


@dataclass(frozen=True)
class _Local:
    number: object

    def __format__(self, spec: str) -> str:
        return localised(format(self.number, spec))


def local(number: object) -> _Local:
    """A number that follows the current format in an f-string: `f"{local(rows):,} rows"`."""
    return _Local(number)


def format_number(value: float | None, digits: int = 4, error: float | None = None) -> str:
    """`value` to `digits` significant digits, or down to the second digit of `error` where that is given."""
    if value is None or math.isnan(value):
        return UNDEFINED
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if value == 0 and not error:
        return "0"
    if error and math.isfinite(error):
        decimals = 1 - math.floor(math.log10(error))
    else:
        decimals = digits - 1 - _place(_to_digits(value, digits))
    if abs(value) >= 1e15 or decimals > 10:
        text = f"{value:.{digits - 1}e}"
    else:
        text = f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}"
    return localised(text).replace("-", "−")


def format_compact(value: float) -> str:
    """`format_number` for a parameter or a threshold: every whole digit, and no trailing zeros."""
    whole_digits = len(str(int(abs(value)))) if abs(value) < 1e15 else 0
    digits, e, exponent = format_number(value, max(4, whole_digits)).partition("e")
    if decimal_mark() in digits:
        digits = digits.rstrip("0").removesuffix(decimal_mark())
    return digits + e + exponent


def format_fixed(value: float | None, decimals: int = 2) -> str:
    if value is None or not math.isfinite(value):
        return format_number(value)
    return f"{local(round(value, decimals) + 0.0):,.{decimals}f}".replace("-", "−")


def format_estimate(value: float, low: float, high: float) -> tuple[str, str]:
    """A figure and its interval, rounded alike. An exact figure has no interval."""
    if low == high or not math.isfinite(value):
        return format_number(value, digits=6), ""
    error = (high - low) / 2
    ends = (format_number(end, error=error) for end in (low, high))
    return format_number(value, error=error), " to ".join(ends)


def format_roughly(value: float, low: float, high: float) -> tuple[str, str]:
    """A figure and its range for a headline, such as '25 million' and '20 to 32 million'.

    They end at the first digit of the ends' mean distance, or at its second if the figure would have only one.
    """
    gaps = [gap for gap in (value - low, high - value) if 0 < gap < math.inf]
    if not gaps or not math.isfinite(value):
        return rounded(value, 4), ""
    place = _place(sum(gaps) / len(gaps))
    place = max(place - 1, min(place, _place(value) - 1), _place(value) - 3)
    # An end keeps a digit of its own, so that a small loss does not read as none, and no more than it needs.
    digits = max(_place(value) - place, 1)
    ends = [_in_words(end, min(max(place, _place(end) - digits), _place(end))) for end in (low, high)]
    if (word := ends[1].partition(" ")[2]) and ends[0].endswith(word):
        ends[0] = ends[0].partition(" ")[0]
    return _in_words(value, place), " to ".join(ends)


def rounded(value: float, digits: int) -> str:
    """`value` to significant digits, such as '24.9 million'."""
    return _in_words(value, _place(_to_digits(value, digits)) - digits + 1)


def _to_digits(value: float, digits: int) -> float:
    """Rounding may carry into a new first digit, as from 99.999 to 100."""
    return float(f"{value:.{digits - 1}e}") if abs(value) < 1e300 else value


def _place(value: float) -> int:
    """The power of ten of the first digit."""
    return math.floor(math.log10(abs(value))) if value and math.isfinite(value) else 0


def _in_words(value: float, place: int) -> str:
    """`value` rounded to a multiple of 10^place, in millions or billions where it has them."""
    if not math.isfinite(value) or not (value := round(value, -place)) or abs(value) >= 1e15:
        return format_number(value, 2)
    power, word = next((each for each in _LARGE_UNITS if abs(value) >= 10 ** each[0]), (0, ""))
    return f"{format_number(value / 10**power, _place(value) - place + 1)} {word}".strip()


def format_level(level: float) -> str:
    return f"{local(100 * level):.10g}%"


def format_share(share: float | None, decimals: int = 1) -> str:
    if share is None or not math.isfinite(share):
        return UNDEFINED
    return f"{format_fixed(100 * share, decimals)}%"


def count(number: int, noun: str) -> str:
    """Such as '1 row' and '1,500 rows'."""
    return f"{local(number):,} {noun}{'' if number == 1 else 's'}"


def listing(names: list[str] | tuple[str, ...], most: int = 6) -> str:
    """Such as 'A, B and C', or 'A, B and 7 more'."""
    shown = list(names) if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def shortening_note(rows: int, most_rows: int, columns: int, most_columns: int) -> str:
    """The sentence under a table that was cut to that many rows and columns; empty if all of it fits."""
    cuts = " and ".join(
        f"{most} of {local(size):,} {kind}"
        for size, most, kind in ((rows, most_rows, "rows"), (columns, most_columns, "columns"))
        if size > most
    )
    return cuts and f"The table shows the first {cuts}."


def format_p_value(p_value: float) -> str:
    return localised("< 0.001") if p_value < 0.001 else format_fixed(p_value, 3 if p_value < 0.1 else 2)

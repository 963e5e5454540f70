"""The options by which a user overrides what is detected in a file, and the notes on what was detected."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from copula_core.choices import DELIMITERS, READ_OPTIONS, ReadOption
from copula_core.errors import InputError
from copula_core.formatting import listing
from copula_core.limits import MAX_ROWS
from copula_core.tables.conditions import Condition, parse_conditions
from copula_core.tables.restatement import parse_inflation, parse_year


@dataclass(frozen=True)
class Overrides:
    """Checked options. None means detect, and a `header_row` of 0 means no header."""

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    last_row: int | None = None
    totals: str | None = None
    missing: tuple[str, ...] = ()
    dash: str | None = None
    shape: str | None = None
    blank: str | None = None
    absent: str | None = None
    hidden: str | None = None
    amount: str | None = None
    by: str | None = None
    date: str | None = None
    date_order: str | None = None
    period: str | None = None
    where: tuple[Condition, ...] = ()
    since: str | None = None
    until: str | None = None
    years: int | None = None
    inflation: float | None = None
    as_of: int | None = None


@dataclass
class Findings:
    """The notes that collect while a file is read.

    A doubt is a note on something that could be read another way, filed under the option that settles it.
    Several doubts under one option are joined.
    """

    notes: list[str] = field(default_factory=list)
    doubts: dict[str, str] = field(default_factory=dict)

    def note(self, sentence: str) -> None:
        self.notes.append(sentence)

    def doubt(self, option: str, sentence: str) -> None:
        self.notes.append(sentence)
        self.doubts[option] = f"{self.doubts[option]} {sentence}" if option in self.doubts else sentence


def check_options(options: Mapping[str, object]) -> Overrides:
    known = {option.name: option for option in READ_OPTIONS}
    if unknown := [name for name in options if name not in known]:
        raise InputError(
            f"There is no option {listing(unknown)}. Choose from {listing(list(known), len(known))}."
        )
    checked: dict = {}
    for name, value in options.items():
        text = ";".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        if name == "delimiter":
            aliases = {mark: word for word, mark in DELIMITERS.items() if mark}
            text = (aliases | {"\\t": "tab", "space": "spaces"}).get(text, text)
        if name == "decimal":
            text = {".": "point", ",": "comma"}.get(text, text)
        if name == "where" and value is not None:
            checked[name] = parse_conditions(value)
        elif value is not None and text.strip():
            checked[name] = _check(known[name], text.strip())
    if "as_of" in checked and "inflation" not in checked:
        raise InputError("As of: restating in the money of a year needs a rate of inflation too, such as 4%.")
    return Overrides(**checked)


def _check(option: ReadOption, text: str) -> object:
    if option.choices:
        if text.lower() not in option.choices:
            raise InputError(f"{option.label}: “{text}” is not one of {', '.join(option.choices)}.")
        return text.lower()
    if option.name == "missing":
        return tuple(part.strip() for part in text.split(";") if part.strip())
    if option.name == "inflation":
        return parse_inflation(text)
    if option.name == "as_of":
        return parse_year(text)
    if option.name == "years":
        digits = re.sub(r"[ ,.'_](?=\d{3}\b)|\.0$", "", text)
        if not (digits.isdecimal() and len(digits) < 10 and 2 <= int(digits) <= MAX_ROWS):
            raise InputError(f"{option.label}: “{text}” is not a whole number from 2 to {MAX_ROWS:,}.")
        return int(digits)
    if option.name == "header_row" and text.lower() == "none":
        return 0
    if option.name.endswith("_row"):
        if not (text.isdecimal() and len(text) < 10 and int(text) > 0):
            raise InputError(f"{option.label}: “{text}” is not a row number. The first row is 1.")
        return int(text)
    return text

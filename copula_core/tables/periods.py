"""The names of what one row can be: a period such as "year" or "3 days", or a claim."""

import re
from typing import NamedTuple

from copula_core.choices import CLAIM
from copula_core.errors import InputError

UNKNOWN, TRADING_DAY = "unknown", "trading day"
UNITS = ("year", "quarter", "month", "week", "day", TRADING_DAY)

_PERIOD = re.compile(rf"(?:([1-9]\d{{0,4}})[ -]?)?({'|'.join(UNITS)})s?")
_LARGER_UNITS = {"day": (7, "week"), "month": (12, "year")}


class Period(NamedTuple):
    length: int
    unit: str

    @classmethod
    def parse(cls, name: str) -> "Period":
        if not (match := _PERIOD.fullmatch(name)):
            raise InputError(
                f"One row cannot be “{name}”. Give {', '.join(UNITS)}, a number of them such as “3 days”, "
                f"{CLAIM} or {UNKNOWN}."
            )
        return cls(int(match[1] or 1), match[2])

    @property
    def name(self) -> str:
        """In the largest unit that fits, so that 12 months are "year"."""
        length, unit = (3 * self.length, "month") if self.unit == "quarter" else self
        size, larger = _LARGER_UNITS.get(unit, (0, ""))
        if size and length % size == 0:
            length, unit = length // size, larger
        if (length, unit) == (3, "month"):
            return "quarter"
        return unit if length == 1 else f"{length} {unit}s"


def row_name(text: str) -> str:
    """The one spelling of what a user says that a row is."""
    name = " ".join(text.lower().split())
    if name in (CLAIM, "claims", "event", "events"):
        return CLAIM
    return name if name == UNKNOWN else Period.parse(name).name

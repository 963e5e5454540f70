"""A rate of inflation, and the year in whose money amounts are given."""

import math
import re
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.tables.dates import Days
from copula_core.tables.spans import year_numbers
from copula_core.types import Array

RETURNS_NEED_NO_RESTATING = (
    "Returns need no restating: leave the inflation out, and give today's positions as the weights."
)

_RATE = re.compile(r"([+-]?(?:\d++\.?\d*+|\.\d+)(?:[eE][+-]?\d+)?)\s*(%?)")
_YEARS = range(1800, 2201)


@dataclass(frozen=True)
class Restatement:
    """Amounts are in the money of the year `as_of`, at a yearly `inflation` such as 0.04."""

    inflation: float
    as_of: int

    def factors(self, days: Days) -> Array:
        """What an amount of each day is multiplied by. All days of a calendar year share one factor."""
        return np.asarray((1 + self.inflation) ** (self.as_of - year_numbers(days)).astype(float))

    def describe(self) -> str:
        return f"the money of {self.as_of} at {local(100 * self.inflation):.6g}% a year"

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, stored: Any) -> Self:
        match stored:
            case {"inflation": int(rate) | float(rate), "as_of": int(year)} if -1 < rate < math.inf:
                return cls(rate, year)
        raise InputError('"restated" needs an "inflation" above −1, and a year as "as_of".')


def parse_inflation(text: str) -> float:
    """A share such as 0.04 or 0,04, or a percentage with its sign."""
    match = _RATE.fullmatch(text.replace(",", ".").replace("−", "-"))
    if match is None or not math.isfinite(rate := float(match[1])):
        raise InputError(f"Inflation: “{text}” is no rate. Write it as 4% or 0.04.")
    if match[2]:
        rate = float(f"{rate / 100:.15g}")
    elif abs(rate) >= 1:
        raise InputError(
            f"Inflation: “{text}” would be {100 * rate:,.6g}% a year. Write {text}% or {rate / 100:g} if that is "
            "what you mean."
        )
    if rate <= -1:
        raise InputError(f"Inflation: “{text}” must be above −100%.")
    return rate


def parse_year(text: str) -> int:
    digits = text.removesuffix(".0")
    if not (digits.isdecimal() and len(digits) == 4 and int(digits) in _YEARS):
        raise InputError(f"As of: “{text}” is no year from {_YEARS[0]} to {_YEARS[-1]}, such as 2026.")
    return int(digits)

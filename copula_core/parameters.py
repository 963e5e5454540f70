"""Parameters declared as data: one declaration feeds validation, optimisers, sliders and tests."""

import math
from dataclasses import dataclass
from numbers import Real

from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.huge_numbers import describe_huge, is_huge


@dataclass(frozen=True)
class Parameter:
    """One scalar parameter of a family.

    Attributes
    ----------
    name : the key in the family's specification.
    symbol : how it is printed.
    typical : the range that sliders and test draws cover; both ends are valid values.
    default : the value that a form starts with.
    low, high : the ends of the domain, excluded unless `includes_low` or `includes_high` is set.
    """

    name: str
    symbol: str
    typical: tuple[float, float]
    default: float
    low: float = -math.inf
    high: float = math.inf
    includes_low: bool = False
    includes_high: bool = False
    integer: bool = False

    def allows(self, value: float) -> bool:
        above = value >= self.low if self.includes_low else value > self.low
        below = value <= self.high if self.includes_high else value < self.high
        return math.isfinite(value) and above and below and not (self.integer and value != int(value))

    def domain(self) -> str:
        """The allowed values in words, such as 'a number at least 1'."""
        limits, style = [], ",.0f" if self.integer else "g"
        if math.isfinite(self.low):
            limits.append(f"{'at least' if self.includes_low else 'above'} {local(self.low):{style}}")
        if math.isfinite(self.high):
            limits.append(f"{'at most' if self.includes_high else 'below'} {local(self.high):{style}}")
        if not limits:
            return "a whole number" if self.integer else "a finite number"
        return ("a whole number, " if self.integer else "") + " and ".join(limits)

    def check(self, value: object, owner: str) -> float:
        """Return `value` as a float, or say what `owner`, such as 'Gumbel copula', needs instead."""
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{owner}: {self.name} must be a number, not {value!r}.")
        if isinstance(value, int) and is_huge(value):
            raise InputError(f"{owner}: {self.name} {describe_huge(value)}.")
        number = float(value)
        if not self.allows(number):
            raise InputError(f"{owner}: {self.name} must be {self.domain()}, not {local(number):.10g}.")
        return number

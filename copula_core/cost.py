"""The limit on what a computation may cost, in estimated seconds of one processor core.

An estimate follows from sizes alone, so the same input is refused on every machine or on none.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

from copula_core import notebook
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.limits import MAX_COST

__all__ = ["Cost", "cost_limit"]

# Drawing one risk of one scenario from a plain copula, and looking up its loss.
VALUE_SECONDS = 4e-8
HOW_TO_RAISE = "Or raise the limit, with cost_limit in Python or --max-cost on the command line."

_LIMIT: ContextVar[float] = ContextVar("cost_limit", default=MAX_COST)


class CostError(InputError):
    """A computation is refused as too costly. `reason` is the message without the way to raise the limit."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.reason} {HOW_TO_RAISE}"


class CostItem(NamedTuple):
    """A piece of work, and the sentence that says how to make it cheaper."""

    subject: str
    seconds: float
    remedy: str


@dataclass(frozen=True)
class Cost:
    """The estimated processor time of a computation.

    Attributes
    ----------
    items : its pieces, each with a `subject`, its `seconds` and a `remedy`.
    """

    items: tuple[CostItem, ...]

    @property
    def seconds(self) -> float:
        """The total, on one core."""
        return sum(item.seconds for item in self.items)

    def check(self) -> None:
        """Raise `InputError` if it is beyond the limit in force, and name the dearest piece."""
        if self.seconds <= (limit := current_cost_limit()):
            return
        dearest = max(self.items, key=lambda item: item.seconds)
        share = (
            "That is for"
            if len(self.items) == 1
            else f"The largest part, {_seconds(dearest.seconds)}, is for"
        )
        raise CostError(
            f"This is too costly to run: an estimated {_seconds(self.seconds)} of processor time, where the "
            f"limit is {_seconds(limit)}. {share} {dearest.subject}. {dearest.remedy}"
        )

    def _repr_html_(self) -> str:
        columns: notebook.Columns = {
            "For": lambda item: item.subject,
            "Time": lambda item: _seconds(item.seconds),
        }
        title = f"An estimated {_seconds(self.seconds)} of processor time"
        return notebook.summary(title, notebook.table(self.items, columns))


@contextmanager
def cost_limit(seconds: float) -> Iterator[None]:
    """Within the block, this thread refuses work that is estimated at more processor `seconds` than these.

    ``math.inf`` lifts the limit.

    Examples
    --------
    >>> import copula_core as cc
    >>> with cc.cost_limit(50_000):
    ...     comparison = cc.run_study(cc.example_study("solvency"))
    >>> len(comparison.models)
    6
    """
    if isinstance(seconds, bool) or not isinstance(seconds, Real) or not seconds > 0:
        raise InputError(f"The cost limit must be a number of seconds above 0, not {seconds!r}.")
    token = _LIMIT.set(seconds)
    try:
        yield
    finally:
        _LIMIT.reset(token)


def current_cost_limit() -> float:
    return _LIMIT.get()


def _seconds(seconds: float) -> str:
    return f"{local(math.ceil(seconds)):,} s" if seconds < 1e12 else f"{local(seconds):.0e} s"

"""Prices as returns: the order of their rows, and the days on which a market was closed."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from copula_core.checkpoints import paced
from copula_core.study.dataset import Dataset
from copula_core.study.document import Risk, Study
from copula_core.tables.dates import Days
from copula_core.types import Array

# Exchanges close for up to 13 days, at the lunar new year. A longer stretch without a price is missing data.
_LONGEST_CLOSURE = np.timedelta64(13, "D")


@dataclass(frozen=True, eq=False)
class Calendar:
    """The rows between which returns are taken, the same for every column of prices so that they add up.

    Attributes
    ----------
    rows : their indices, oldest first.
    closed : how many rows are passed over since no market had a price.
    partly_closed : how many are passed over since some market had none.
    undated : how many are left out since they have no date, and their place does not tell it.
    """

    rows: NDArray[np.intp]
    closed: int
    partly_closed: int
    undated: int

    @property
    def passed_over(self) -> int:
        return self.closed + self.partly_closed + self.undated


# Pages ask for one risk's losses at a time, and each needs the calendar of all.
_LATEST: WeakKeyDictionary[Dataset, tuple[list[str], Calendar]] = WeakKeyDictionary()


def holds_prices(risk: Risk) -> bool:
    return risk.column is not None and risk.kind.startswith("prices")


def time_order(days: Days) -> NDArray[np.intp]:
    """The rows, oldest first. Among sorted dates, a row without one and rows that share one keep their place."""
    rows, dated = np.arange(len(days)), ~np.isnat(days)
    steps = np.diff(days[dated].astype(int))
    if (steps >= 0).all():
        return rows
    return rows[::-1] if (steps <= 0).all() else rows[dated][np.argsort(days[dated], kind="stable")]


def calendar_of(study: Study) -> Calendar | None:
    """None without prices or without dates."""
    data, columns = study.data, [risk.column for risk in study.risks if risk.column and holds_prices(risk)]
    if data is None or data.days is None or not columns:
        return None
    latest = _LATEST.get(data)
    if latest is None or latest[0] != columns:
        latest = _LATEST[data] = columns, _calendar(data, data.days, columns)
    return latest[1]


def _calendar(data: Dataset, days: Days, columns: list[str]) -> Calendar:
    rows = time_order(days)
    days = days[rows]
    is_holiday, has_price = np.zeros((2, len(rows)), bool)
    for column in paced(columns):
        given = ~np.isnan(data.column(column)[rows])
        is_holiday |= _holidays(given, days)
        has_price |= given
    priced = np.flatnonzero(has_price)
    if priced.size:  # A file may start or end on a weekend.
        is_holiday[: priced[0]] = is_holiday[priced[-1] + 1 :] = True
    partly = int((is_holiday & has_price).sum())
    return Calendar(rows[~is_holiday], int(is_holiday.sum()) - partly, partly, len(data) - len(rows))


def _holidays(given: NDArray[np.bool_], days: Days) -> NDArray[np.bool_]:
    """The rows without a price that lie between two prices at most a closure apart."""
    priced, holidays = np.flatnonzero(given), np.zeros(len(given), bool)
    if priced.size:
        is_brief = np.diff(days[priced]) <= _LONGEST_CLOSURE
        holidays[priced[0] : priced[-1]] = np.repeat(is_brief, np.diff(priced))
    return holidays & ~given


def shares_lost(data: Dataset, risk: Risk, calendar: Calendar | None) -> Array:
    """The fall of each price since the one before, in the row of the later one.

    These are simple returns, since only they add up across positions. Without dates, the risk's kind gives the order.
    """
    assert risk.column is not None
    prices, shares = data.column(risk.column), np.full(len(data), np.nan)
    rows = calendar.rows if calendar else np.arange(len(data))[:: 1 if risk.kind == "prices" else -1]
    shares[rows[1:]] = 1 - prices[rows[1:]] / prices[rows[:-1]]
    return shares

"""The calendar's days, weeks, months, quarters and years, as spans of numpy days."""

from typing import Any

import numpy as np

from copula_core.choices import PERIODS
from copula_core.tables.dates import Days, weekdays

PERIOD_DAYS = dict(zip(PERIODS, (1, 7, 30.436875, 91.310625, 365.2425), strict=True))
_MONTHS = {"month": 1, "quarter": 3, "year": 12}


def period_start(days: Any, period: str, later: int = 0) -> Any:
    """The first day of each day's period, or of the one that many periods `later`. Weeks begin on Monday."""
    if period == "day":
        return days + later
    if period == "week":
        return days - weekdays(days) + 7 * later
    length, months = _MONTHS[period], days.astype("datetime64[M]")
    return (months - months.astype(np.int64) % length + later * length).astype("datetime64[D]")


def period_end(days: Any, period: str) -> Any:
    return period_start(days, period, later=1) - 1


def period_starts(first: np.datetime64, last: np.datetime64, period: str) -> Days:
    """The first days of all periods from that of `first` to that of `last`."""
    start = period_start(first, period)
    if period in _MONTHS:
        months = np.arange(start.astype("datetime64[M]"), last.astype("datetime64[M]") + 1, _MONTHS[period])
        return months.astype("datetime64[D]")
    return np.arange(start, last + 1, int(PERIOD_DAYS[period]))


def year_numbers(days: Any) -> Any:
    return days.astype("datetime64[Y]").astype(np.int64) + 1970


def year_starts(numbers: Any) -> Any:
    return (np.asarray(numbers, np.int64) - 1970).astype("datetime64[Y]").astype("datetime64[D]")[()]


def period_label(day: np.datetime64, period: str) -> str:
    """Such as "2024", "2024 Q1", "2024-01" or "2024-01-31"."""
    year = str(year_numbers(day))
    if period == "quarter":
        return f"{year} Q{day.astype('datetime64[M]').astype(np.int64) % 12 // 3 + 1}"
    return year if period == "year" else str(day.astype("datetime64[M]") if period == "month" else day)


def resolution(days: Days, are_days: bool) -> str:
    """The shortest period that the dates tell apart. Dates that all close a month tell only the month."""
    distinct = np.unique(days[~np.isnat(days)])
    if are_days and len(distinct) < 3:
        return "day"
    for period in ("year", "quarter", "month"):
        if any((edge(distinct, period) == distinct).all() for edge in (period_start, period_end)):
            return period
    return "day" if are_days else "week"

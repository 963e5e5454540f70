"""The columns that can date a table's rows, read so that a bad cell spoils only its own row."""

import re
from dataclasses import dataclass

import numpy as np

from copula_core.caching import cached_property
from copula_core.errors import InputError
from copula_core.limits import MAX_ROWS
from copula_core.tables import cells
from copula_core.tables.cell_grid import quoted
from copula_core.tables.dates import Days, calendar_days, days_by_order, days_of_numbers
from copula_core.tables.fields import Field
from copula_core.tables.roles import A_DATE, A_YEAR, words
from copula_core.tables.roles.words import any_of
from copula_core.tables.spans import resolution, year_starts

_YEAR = any_of(words.YEAR.pattern, "period periode periodo okres")
_PERIOD = any_of(_YEAR.pattern, "trial iteration sim simulation")
_QUALIFIER = any_of(r"sim\w* model loss event id no nr num number index")
_MONTH = any_of(r"month \w*monat mois mes mese maand manad maned miesiac")
_QUARTER = any_of("quarter qtr quartal trimestre kwartaal kvartal kwartal")
_DAY = any_of("day tag jour dia giorno dag dzien")
_CALENDAR_YEARS = (1800, 2200)
_FEWEST_ROWS = 30
# The Kolmogorov distance from an even spread, times √n, that chance exceeds once in a thousand tables.
_EVEN = 1.95


@dataclass(frozen=True, eq=False)
class DateColumn:
    """The day of each row, with NaT where `fields` give none.

    Attributes
    ----------
    is_numbered : the cells are a model's years 1, 2, 3 and so on.
    rival_order : the order of day and month that suits the cells as well as `order`; empty if none does.
    """

    fields: tuple[Field, ...]
    days: Days
    are_days: bool = False
    is_numbered: bool = False
    order: str = ""
    rival_order: str = ""

    @property
    def name(self) -> str:
        return self.fields[0].name

    @property
    def is_named_year(self) -> bool:
        return self.fields[0].mentions(_YEAR)

    @cached_property
    def resolution(self) -> str:
        return "year" if self.is_numbered else resolution(self.days, self.are_days)


def date_columns(fields: list[Field], order: str | None) -> list[DateColumn]:
    """Every column that seems to hold dates or years, in the table's order."""
    found = []
    for field in fields:
        if _is_named_period(field):
            found.append(_numbered(field))
        elif _has_role_of_date(field) or _reads_as_dates(field):
            dates = _dated(field, fields, order)
            found += [dates] if np.isnat(dates.days).mean() < 0.5 else []
    return found or [_numbered(field) for field in filter(_spreads_like_years, fields)][:1]


def _reads_as_dates(field: Field) -> bool:
    counts = field.column.kind_counts
    if not field.is_text:
        return bool(2 * counts[cells.DATE] > counts[1:].sum())
    return any(
        np.isnat(dates.days).mean() < 0.5
        for dates in days_by_order(field.sample[:: max(1, len(field.sample) // 50)]).values()
    )


def _has_role_of_date(field: Field) -> bool:
    return field.role is not None and field.role.is_likely and field.role.what in (A_DATE, A_YEAR)


def date_column(field: Field, fields: list[Field], order: str | None) -> DateColumn:
    """The column that the user names, whatever it looks like."""
    dates = _dated(field, fields, order)
    is_read = np.isnat(dates.days).mean() < 0.5
    if _could_number_years(field) and (field.known.min() <= field.known.max() / 2 or not is_read):
        return _numbered(field)
    if not is_read:
        row, content = field.column.first(np.isnat(dates.days))
        raise InputError(
            f"Date: {quoted(field.name)} holds {content} in row {row}, which is no date. "
            "Write dates as 2024-01-31, 31.01.2024, 2024-01 or 2024."
        )
    return dates


def _could_number_years(field: Field) -> bool:
    x = field.known if field.is_whole else np.empty(0)
    is_calendar = (
        x.size and _CALENDAR_YEARS[0] <= np.quantile(x, 0.05) and np.quantile(x, 0.95) <= _CALENDAR_YEARS[1]
    )
    return bool(x.size and x.min() >= 0 and x.max() <= MAX_ROWS and not is_calendar)


def _is_named_period(field: Field) -> bool:
    own = [word for word in field.words if not _QUALIFIER.fullmatch(word)] or field.words[:1]
    is_named = len(own) == 1 and _PERIOD.fullmatch(own[0])
    return bool(is_named and _could_number_years(field) and field.known.min() <= field.known.max() / 2)


def _spreads_like_years(field: Field) -> bool:
    """Whether sorted numbers repeat, skip and spread evenly from about 1, under a header that says nothing."""
    if not field.is_whole or len(x := field.known) < _FEWEST_ROWS or np.diff(x).min() != 0:
        return False
    if any(map(field.mentions, (words.IDENTIFIER, words.LOSS, words.AMOUNT, words.LINE, words.COUNT))):
        return False
    distinct = np.unique(x)
    if len(distinct) < _FEWEST_ROWS or not _could_number_years(field):
        return False
    distance = np.abs(distinct / x[-1] - np.arange(1, len(distinct) + 1) / len(distinct)).max()
    return bool(distance < min(_EVEN / np.sqrt(len(distinct)), 0.2))


def _numbered(field: Field) -> DateColumn:
    days = year_starts(np.nan_to_num(field.values))
    days[np.isnan(field.values)] = np.datetime64("NaT", "D")
    return DateColumn((field,), days, is_numbered=True)


def _dated(field: Field, fields: list[Field], order: str | None) -> DateColumn:
    if field.is_numeric and 2 * field.column.kind_counts[cells.DATE] < len(field.known):
        dates = DateColumn((field,), *days_of_numbers(field.values))
        return _with_months(dates, fields) if not dates.are_days and dates.resolution == "year" else dates
    codes, texts, _ = field.labels
    readings = {
        name: (np.append(days, np.datetime64("NaT", "D"))[codes], are_days)
        for name, (days, are_days) in days_by_order(texts).items()
        if order in (None, name)
    }

    def faults(name: str) -> tuple[int, bool]:
        days = readings[name][0]
        steps = np.diff(days[~np.isnat(days)].astype(np.int64))
        return int(np.isnat(days).sum()), bool((steps < 0).any() and (steps > 0).any())

    best, *others = sorted(readings, key=faults)
    rivals = (
        name
        for name in others
        if faults(name) == faults(best)
        and not np.array_equal(readings[name][0], readings[best][0], equal_nan=True)
    )
    return DateColumn((field,), *readings[best], order=best, rival_order=next(rivals, ""))


def _with_months(years: DateColumn, fields: list[Field]) -> DateColumn:
    """Years, joined with the columns of their months or quarters and their days."""

    def part(header: re.Pattern[str], most: int) -> Field | None:
        named = (field for field in fields if field.mentions(header) and field.is_whole)
        return next((f for f in named if ((f.values >= 1) & (f.values <= most)).all()), None)

    month, quarter, day = part(_MONTH, 12), part(_QUARTER, 4), part(_DAY, 31)
    year = np.nan_to_num(years.fields[0].values).astype(int)
    if month and day:
        days = calendar_days(year, month.values.astype(int), day.values.astype(int))
        return DateColumn((*years.fields, month, day), days, are_days=True)
    if month:
        return DateColumn((*years.fields, month), calendar_days(year, month.values.astype(int)))
    if quarter:
        return DateColumn((*years.fields, quarter), calendar_days(year, 3 * quarter.values.astype(int) - 2))
    return years

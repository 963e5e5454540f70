"""How a study's data give figures for its horizon, if they can."""

from enum import Enum, auto
from typing import TYPE_CHECKING

import numpy as np

from copula_core.choices import HORIZONS, PERIODS
from copula_core.errors import InputError
from copula_core.study.rows import figure_meaning, row_meaning
from copula_core.tables.periods import CLAIM, TRADING_DAY, UNKNOWN, Period
from copula_core.tables.spans import PERIOD_DAYS, resolution, year_numbers

if TYPE_CHECKING:
    from copula_core.study.document import Study

_TRADING_DAYS = {"day": 1, "week": 5, "month": 21, "quarter": 63, "year": 252}
# A horizon must be a whole number of rows, to within this share.
_SLACK = 0.03
_FIRST_CALENDAR_YEAR = 1800


class Basis(Enum):
    ROWS = auto()
    """Each row is an observation of the horizon."""
    SINGLE_CLAIMS = auto()
    """Each event of a listing is one."""
    CLAIMS = auto()
    """A random number of claims adds up to it."""
    SHORTER_ROWS = auto()
    """A fixed number of rows adds up to it."""


def basis_of(study: "Study", horizon: str | None) -> Basis:
    """Raises `InputError` if the data give no figures for that horizon."""
    data, row = study.data, row_meaning(study)
    if horizon is None:
        return Basis.ROWS
    if data is not None and data.claims is not None:
        if horizon == CLAIM:
            return Basis.SINGLE_CLAIMS
        _check_resolution(resolution(data.claims.day, data.claims.are_days), horizon)
        return Basis.CLAIMS
    if row.horizon == horizon or (data is None and row.horizon is None):
        return Basis.ROWS
    if data is None or horizon == CLAIM:
        raise InputError(
            f"The horizon cannot be one {horizon}, since a row or typed margin is for one {row.row}."
        )
    if row.row == CLAIM or (row.row == UNKNOWN and _dates_repeat_as_claims_do(study)):
        if data.days is None:
            raise InputError(
                f"A horizon of one {horizon} needs the dates of the claims, and the data have none. "
                "Read a file with a column of dates."
            )
        _check_resolution(resolution(data.days, are_days=True), horizon)
        return Basis.CLAIMS
    if row.row == UNKNOWN:
        raise InputError(
            f"A horizon of one {horizon} needs dates, and the data have "
            f"{'none' if data.days is None else 'none that show a period'}. "
            "If each row is a period, say which, as with fit --row year."
        )
    if _holds_returns(study):
        raise InputError(
            f"Returns stay as they are, for one {row.horizon}: they compound, and calm and rough times last, so "
            f"they do not add up to a {horizon}. Leave out the horizon."
        )
    rows_per_period(row.row, horizon)
    return Basis.SHORTER_ROWS


def check_horizon(study: "Study") -> None:
    """Raises `InputError` if the study's horizon or its recent periods cannot be had from its data."""
    basis = basis_of(study, study.horizon)
    if not study.recent_periods or basis in (Basis.CLAIMS, Basis.SHORTER_ROWS):
        return
    if study.data is None or study.data.days is None or figure_meaning(study).row in (CLAIM, UNKNOWN):
        raise InputError("Recent periods need rows that are dated periods, or dated claims and a horizon.")


def rows_per_period(row: str, horizon: str) -> int:
    length, unit = Period.parse(row)
    rows = (
        _TRADING_DAYS[horizon] if unit == TRADING_DAY else PERIOD_DAYS[horizon] / PERIOD_DAYS[unit]
    ) / length
    if rows < 1 or abs(round(rows) / rows - 1) > _SLACK:
        raise InputError(
            f"A horizon of one {horizon} is no whole number of rows, each of which is one {row}."
        )
    return round(rows)


def possible_horizons(study: "Study") -> list[str]:
    """From the shortest to the longest."""
    possible = []
    for horizon in HORIZONS:
        try:
            basis_of(study, horizon)
        except InputError:
            continue
        possible.append(horizon)
    return possible


def has_dated_claims(study: "Study") -> bool:
    """Whether the data are claims with dates of the calendar, for which one year is the usual question."""
    if (data := study.data) is None or data.days is None or "year" not in possible_horizons(study):
        return False
    first_year = year_numbers(data.days[~np.isnat(data.days)].min())
    return basis_of(study, "year") == Basis.CLAIMS and bool(first_year >= _FIRST_CALENDAR_YEAR)


def _check_resolution(finest: str, horizon: str) -> None:
    if PERIODS.index(horizon) < PERIODS.index(finest):
        raise InputError(
            f"A horizon of one {horizon} needs finer dates: the claims have only their {finest}."
        )


def _dates_repeat_as_claims_do(study: "Study") -> bool:
    """In varying numbers, unlike those of a table by year and region."""
    if study.period or study.data is None or (days := study.data.days) is None:
        return False
    repeats = np.unique(days[~np.isnat(days)], return_counts=True)[1]
    return bool(len(repeats) and (repeats == np.bincount(repeats).argmax()).mean() < 0.75)


def _holds_returns(study: "Study") -> bool:
    assert study.data is not None
    for risk in study.risks:
        if risk.column is not None:
            values = study.data.column(risk.column)
            has_both_signs = min((values < 0).mean(), (values > 0).mean()) > 0.25
            is_daily = Period.parse(row_meaning(study).row).unit in ("day", TRADING_DAY)
            if risk.kind.startswith("prices") or (
                has_both_signs and (is_daily or np.nanmax(np.abs(values)) < 1)
            ):
                return True
    return False

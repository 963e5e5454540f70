"""The losses stage: a study's data columns turned into losses."""

import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.errors import InputError
from copula_core.margins.incomplete.kaplan_meier import Mask
from copula_core.study.dataset import Dataset
from copula_core.study.document import Risk, Study
from copula_core.study.horizon.basis import Basis, basis_of
from copula_core.study.horizon.events import Events, events_of, listed_entries, table_of_events
from copula_core.study.stages.marks import Marks, Origins, read_marks
from copula_core.study.stages.returns import Calendar, calendar_of, holds_prices, shares_lost
from copula_core.tables.dates import Days
from copula_core.types import Array


@dataclass(frozen=True, eq=False)
class Losses:
    """The losses of `risks`: a column each in `table`, with NaN for a gap and for a risk without data.

    Attributes
    ----------
    table : the rows of the data, or under a horizon the observed totals of its complete periods.
    calendar : that of the prices, if there are any and they have dates.
    days : the date of each row.
    events : the claims or shorter rows that add up to the horizon; None if each row is an observation of it.
    data, rows : what they were read from, and its row for each one of `table`; None where rows are totals or claims.
    """

    risks: tuple[Risk, ...]
    table: Array
    calendar: Calendar | None = None
    days: Days | None = None
    events: Events | None = None
    data: Dataset | None = None
    rows: NDArray[np.intp] | None = None

    @classmethod
    def of(cls, study: Study) -> "Losses":
        table = np.full((0 if study.data is None else len(study.data), len(study.risks)), np.nan, order="F")
        calendar = calendar_of(study)
        for index, risk in paced(enumerate(study.risks)):
            if study.data is not None and risk.column is not None:
                table[:, index] = _column_as_losses(study.data, risk, calendar)
        basis, days = basis_of(study, study.horizon), None if study.data is None else study.data.days
        if not any(risk.column for risk in study.risks):
            return cls(study.risks, table, calendar, days)
        rows: NDArray[np.intp] | None = np.arange(len(table))
        if basis == Basis.SINGLE_CLAIMS and study.data and study.data.claims:
            table, days = table_of_events(listed_entries(study.data.claims, study.risks), study.risks)
            rows = None
        elif basis != Basis.ROWS:
            events = events_of(study, basis, table)
            totals = np.where([risk.column is None for risk in study.risks], np.nan, events.totals)
            return cls(study.risks, totals, None, events.periods.starts, events, study.data)
        elif study.recent_periods and days is not None:
            is_recent = days >= np.unique(days[~np.isnat(days)])[-study.recent_periods :][0]
            table, days, rows = table[is_recent], days[is_recent], np.flatnonzero(is_recent)
        return cls(study.risks, table, calendar, days, None, study.data, rows)

    @property
    def names(self) -> list[str]:
        return [risk.name for risk in self.risks]

    @property
    def cover_all_risks(self) -> bool:
        return all(risk.column is not None for risk in self.risks)

    def is_by_claims(self, index: int) -> bool:
        """Whether the risk's margin is a count of its events and their size. A margin typed otherwise is not."""
        risk = self.risks[index]
        is_compound = risk.margin is None or risk.margin["family"] == "compound"
        return self.events is not None and risk.column is not None and is_compound

    def observed(self, index: int) -> Array:
        """The values that the margin of the risk at `index` is fitted to: its claims, or else its column."""
        if self.events is not None and self.is_by_claims(index):
            return self.events.sizes(index)
        return _without_gaps(self.table[:, index])

    def marks(self, index: int) -> Marks | None:
        """Which of the `observed` values are censored or truncated; None for a risk that says nothing of that."""
        risk, data, events = self.risks[index], self.data, self.events
        if risk.recording is None or data is None or (events is not None and not self.is_by_claims(index)):
            return None
        if events is not None:
            own = events.entries.risk == index
            origins = Origins(
                data, None if data.claims else events.entries.source[own], events.entries.day[own]
            )
        elif data.claims is not None and self.rows is not None:
            raise InputError(
                f"“{risk.name}” has censored or truncated claims, but each row is a total of several. Choose a "
                "horizon, such as a year or one claim (fit --horizon year)."
            )
        else:
            seen = ~np.isnan(self.table[:, index])
            rows = None if self.rows is None else self.rows[seen]
            origins = Origins(data, rows, None if self.days is None else self.days[seen])
        try:
            return read_marks(risk, self.observed(index), origins)
        except InputError as error:
            raise InputError(f"“{risk.name}”: {error}") from None

    @cached_property
    def lower_bounds(self) -> Mask | None:
        """The cells of `complete_rows` that limits keep below the loss from the ground up; None if there are none."""
        cells = np.zeros(self.table.shape, dtype=bool)
        for index in paced(range(len(self.risks))):
            if (marks := self.marks(index)) is None or marks.bounds is None:
                continue
            if self.events is None:
                cells[~np.isnan(self.table[:, index]), index] = marks.bounds
            else:
                periods = self.events.period[self.events.entries.risk == index][marks.bounds]
                cells[periods[periods >= 0], index] = True
        cells = cells[~np.isnan(self.table).any(axis=1)]
        return cells if cells.any() else None

    def level_of_values(self, index: int, level: float) -> float:
        """The level of one observed value that matters for the total at `level`: as rare, among all of a period's."""
        if self.events is None or not self.is_by_claims(index) or self.events.rates[index] <= 1:
            return level
        return 1 - max(float(f"{(1 - level) / self.events.rates[index]:.1g}"), 1e-9)

    @cached_property
    def complete_rows(self) -> Array:
        """The rows that have a value for every risk; the dependence is fitted to these."""
        for risk in self.risks:
            if risk.column is None:
                raise InputError(f"Risk “{risk.name}” has no data.")
        return np.ascontiguousarray(self.table[~np.isnan(self.table).any(axis=1)])


def _column_as_losses(data: Dataset, risk: Risk, calendar: Calendar | None) -> Array:
    assert risk.column is not None
    values = data.column(risk.column)
    if holds_prices(risk):
        values = shares_lost(data, risk, calendar)
    elif risk.kind == "gains":
        values = -values
    return risk.weight * values + 0.0  # adding zero turns −0 into 0


def _without_gaps(values: Array) -> Array:
    return values[~np.isnan(values)]


def observed_losses(study: Study, risk: Risk) -> Array:
    """One risk's values, for a chart or a table outside a run."""
    if study.data is None or risk.column is None:
        return np.empty(0)
    if study.horizon or study.recent_periods:
        return Losses.of(study).observed(study.risk_names.index(risk.name))
    calendar = calendar_of(study) if holds_prices(risk) else None
    return _without_gaps(_column_as_losses(study.data, risk, calendar))


def lower_bounds(study: Study, risk: Risk) -> Mask | None:
    """Which of `observed_losses` are censored, if the risk's margin is from the ground up."""
    try:
        marks = risk.recording and Losses.of(study).marks(study.risk_names.index(risk.name))
    except InputError:
        return None  # The margins stage reports it.
    return marks.bounds if marks else None


def complete_rows(study: Study) -> Array:
    """The rows without a gap, for a chart or a table outside a run."""
    return Losses.of(study).complete_rows


def fingerprint(values: Array) -> str:
    return hashlib.sha256(str(values.shape).encode() + values.tobytes()).hexdigest()

"""The events that add up to a horizon, and the periods in which they were observed."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.errors import InputError
from copula_core.formatting import count
from copula_core.limits import MAX_CELLS
from copula_core.study.dataset import Dataset
from copula_core.study.document import Risk, Study
from copula_core.study.horizon.basis import Basis, rows_per_period
from copula_core.study.horizon.periods import Periods, periods_of_claims, periods_of_rows, span_of_rows
from copula_core.study.horizon.same_day import joined_by_day
from copula_core.study.rows import row_meaning
from copula_core.tables.dates import Days
from copula_core.tables.listings.claims import Claims
from copula_core.types import Array


@dataclass(frozen=True, eq=False)
class Entries:
    """What each event cost each risk that it hit. Events are numbered from 0.

    `source` is the entry's row in the data, or for a listing the position of its first claim.
    """

    event: NDArray[np.intp]
    risk: NDArray[np.intp]
    amount: Array
    day: Days
    source: NDArray[np.intp]

    def __len__(self) -> int:
        return len(self.amount)

    def take(self, kept: np.ndarray) -> "Entries":
        taken = Entries(*(each[kept] for each in vars(self).values()))
        return replace(taken, event=np.unique(taken.event, return_inverse=True)[1])

    def matrix(self, values: Array, risks: int) -> sparse.csr_array:
        """A row per event and a column per risk, with a value for each entry."""
        return sparse.csr_array(
            (values, (self.event, self.risk)), shape=(self.event.max(initial=-1) + 1, risks)
        )


@dataclass(frozen=True, eq=False)
class Events:
    """Claims, or rows of shorter periods, placed in the complete periods of the horizon.

    Attributes
    ----------
    period : for each entry, its period; −1 if that is incomplete or not among the recent ones.
    per_period : the fixed number of rows in a period; None for claims.
    joined_days : the days on which claims of several risks were taken for one event.
    """

    horizon: str
    risks: int
    entries: Entries
    periods: Periods
    period: NDArray[np.intp]
    per_period: int | None = None
    joined_days: int = 0

    def sizes(self, risk: int) -> Array:
        """All the amounts of one risk, from every period; a single 0 if it has none."""
        own = self.entries.amount[self.entries.risk == risk]
        return own if len(own) else np.zeros(1)

    @property
    def size(self) -> int:
        return int(self.entries.event.max(initial=-1)) + 1

    @cached_property
    def counts(self) -> Array:
        """A row per complete period and a column per risk."""
        return self.by_period(np.ones(len(self.entries)))

    @cached_property
    def totals(self) -> Array:
        return self.by_period(self.entries.amount)

    @cached_property
    def rates(self) -> Array:
        """The mean number of each risk's entries in a period."""
        if self.per_period:
            return np.full(self.risks, float(self.per_period))
        overall = np.bincount(self.entries.risk, minlength=self.risks) / self.periods.exposure
        if not len(self.periods):
            return overall
        # A risk whose only claims lie outside the complete periods has still had them.
        return np.where(self.counts.any(axis=0), self.counts.mean(axis=0), overall)

    def account(self) -> str:
        """What the figures rest on, such as "2,167 claims in 11 years"."""
        length = count(max(round(self.periods.exposure), 1), self.horizon)
        if self.periods.exposure < 0.95:
            length = f"less than a {self.horizon}"
        events = count(len(np.unique(self.entries.source)), "row" if self.per_period else "claim")
        if self.periods.are_recent:
            last = f"the last {count(len(self.periods), self.horizon)}"
            return f"{events} in {last}" if self.per_period else f"{events}, at the rate of {last}"
        return f"{events} in {length}"

    def by_period(self, values: Array) -> Array:
        """The sums of a value for each entry, laid out as `counts` are."""
        inside = self.period >= 0
        cells = self.period[inside] * self.risks + self.entries.risk[inside]
        sums = np.bincount(cells, values[inside], minlength=len(self.periods) * self.risks)
        return sums.reshape(-1, self.risks).astype(float)


def events_of(study: Study, basis: Basis, table: Array) -> Events:
    """`table` holds the losses of the data's rows."""
    data, horizon, recent = study.data, study.horizon, study.recent_periods
    assert data is not None
    assert horizon is not None
    if basis == Basis.SHORTER_ROWS:
        per_period = rows_per_period(row_meaning(study).row, horizon)
        entries = _entries_of_rows(data, table, ~np.isnan(table))
        with_data = [risk.column is not None for risk in study.risks]
        is_whole = np.isnan(table[:, with_data]).sum(axis=1) == 0
        periods, of_row = periods_of_rows(data.days, is_whole, horizon, per_period, recent)
        if recent:
            entries = entries.take(of_row[entries.source] >= 0)
        return Events(horizon, len(study.risks), entries, periods, of_row[entries.source], per_period)
    joined_days = 0
    if (claims := data.claims) is None:
        assert data.days is not None
        entries = _entries_of_rows(data, table, np.nan_to_num(table) != 0)
        first, last = span_of_rows(data.days, horizon)
    else:
        entries, first, last = listed_entries(claims, study.risks), claims.first, claims.last
        if claims.are_days:
            event, joined_days = joined_by_day(entries.event, entries.risk, entries.day, entries.amount)
            entries = replace(entries, event=event)
    days = entries.day[np.unique(entries.event, return_index=True)[1]]
    periods = periods_of_claims(days[~np.isnat(days)], first, last, horizon, recent)
    return Events(horizon, len(study.risks), entries, periods, periods.index(entries.day), None, joined_days)


def _entries_of_rows(data: Dataset, table: Array, counts: np.ndarray) -> Entries:
    row, risk = np.nonzero(counts)
    days = np.full(len(table), np.datetime64("NaT", "D")) if data.days is None else data.days
    return Entries(np.unique(row, return_inverse=True)[1], risk, table[row, risk], days[row], row)


def listed_entries(claims: Claims, risks: tuple[Risk, ...]) -> Entries:
    """The claims as losses. Those of one event and line are added up, and nil claims are left out."""
    parts = []
    for index, risk in paced(enumerate(risks)):
        if risk.column is None:
            continue
        if risk.column not in claims.lines:
            raise InputError(f"The listing has no claims for the column “{risk.column}”.")
        own = np.flatnonzero(claims.line == claims.lines.index(risk.column))
        _, first, place = np.unique(claims.event[own], return_index=True, return_inverse=True)
        amount = np.bincount(place, claims.amount[own]) * risk.weight * (-1 if risk.kind == "gains" else 1)
        source = own[first]
        parts.append((claims.event[source], np.full(len(source), index), amount, claims.day[source], source))
    entries = Entries(*map(np.concatenate, zip(*parts, strict=True)))
    return entries.take(entries.amount != 0)


def table_of_events(entries: Entries, risks: tuple[Risk, ...]) -> tuple[Array, Days]:
    """A row per event, oldest first, with 0 for a risk that it missed; and the events' days."""
    days = pd.Series(entries.day.astype(np.int64)).groupby(entries.event).first().to_numpy()
    if len(days) * len(risks) > MAX_CELLS:
        raise InputError(
            "The listing has too many claims and lines for figures per claim. Choose a longer horizon."
        )
    order = np.argsort(days, kind="stable")
    table = entries.matrix(entries.amount, len(risks)).toarray()[order]
    table[:, [risk.column is None for risk in risks]] = np.nan
    return table, days[order].astype("datetime64[D]")

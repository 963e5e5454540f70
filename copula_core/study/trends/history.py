"""A study's losses year by year, and how each series of them drifts."""

import math
from dataclasses import dataclass

import numpy as np

from copula_core.caching import cached_property
from copula_core.errors import InputError
from copula_core.inference.trend import FEWEST_YEARS, Slope, count_slope, size_slope, total_slope
from copula_core.study.document import Study
from copula_core.study.horizon.events import Events
from copula_core.study.rows import figure_meaning
from copula_core.study.stages.losses import Losses
from copula_core.study.stages.returns import holds_prices
from copula_core.tables.periods import CLAIM, UNKNOWN
from copula_core.tables.spans import PERIOD_DAYS, year_numbers
from copula_core.types import Array

MOST_RECENT_YEARS = 10
_FIRST_CALENDAR_YEAR = 1800
# A rate of growth is quoted for totals of which at least this share is above zero.
_POSITIVE_SHARE = 0.8


@dataclass(frozen=True)
class Drift:
    """One series: its test, and its mean over the last `recent_years` and over all `years`.

    For sizes the means are geometric. `growth` is the fitted change per year, as a share.
    """

    slope: Slope
    years: int
    recent_years: int
    recent: float
    overall: float
    growth: float | None = None

    @property
    def ratio(self) -> float:
        """The recent level over that of all years. One early disaster can hide a rise from the plain means."""
        if self.means_agree or self.growth is None:
            return self.recent / self.overall if self.means_agree else 1.0
        return float((1 + self.growth) ** ((self.years - self.recent_years) / 2))

    @property
    def means_agree(self) -> bool:
        return self.overall > 0 and (self.recent - self.overall) * self.slope.value > 0


@dataclass(frozen=True, eq=False)
class History:
    """The complete years, oldest first. A group of risks is a list of their positions.

    Attributes
    ----------
    totals : a row per year and a column per risk.
    claims : the claims in these years, if the data have them.
    in_use : marks the years that the study takes its rates or rows from.
    uses_all_sizes : whether it takes the sizes of the claims from the other years too.
    """

    years: Array
    totals: Array
    claims: Events | None
    in_use: np.ndarray
    uses_all_sizes: bool

    def total_drift(self, group: list[int]) -> Drift | None:
        totals = self.totals[:, group].sum(axis=1)
        kept = self.in_use & ~np.isnan(totals)
        if kept.sum() < FEWEST_YEARS:
            return None
        years, totals = self.years[kept], totals[kept]
        growth, positive = None, totals > 0
        slope = total_slope(years, totals)
        if positive.mean() >= _POSITIVE_SHARE and totals.min() >= 0:
            rate = math.expm1(np.polyfit(years[positive], np.log(totals[positive]), 1)[0])
            growth = rate if rate * slope.value > 0 else None
        return _drift(slope, totals, growth)

    def count_drift(self, group: list[int]) -> Drift | None:
        if (claims := self.claims) is None or self.in_use.sum() < FEWEST_YEARS:
            return None
        counts = claims.counts[:, group[0]]
        if len(group) > 1:  # An event that hits several risks counts once.
            own = np.isin(claims.entries.risk, group) & (claims.period >= 0)
            first = np.unique(claims.entries.event[own], return_index=True)[1]
            counts = np.bincount(claims.period[own][first], minlength=len(self.years)).astype(float)
        counts = counts[self.in_use]
        return _drift(count_slope(self.years[self.in_use], counts), counts)

    def size_drift(self, group: list[int]) -> Drift | None:
        """Each claim is measured against its own risk's, so that a changing mix of risks is no drift."""
        if self.claims is None:
            return None
        used = self.in_use[:, None] | self.uses_all_sizes
        counts, sums, squares = (each[:, group] * used for each in self._log_sizes)
        if (kept := counts.any(axis=1)).sum() < FEWEST_YEARS:
            return None
        centres = sums.sum(axis=0) / np.maximum(counts.sum(axis=0), 1)
        variance = (squares.sum() - counts.sum(axis=0) @ centres**2) / counts.sum()
        numbers = counts[kept].sum(axis=1)
        means = (sums - counts * centres)[kept].sum(axis=1) / numbers
        slope, last = size_slope(self.years[kept], means, numbers, variance), _recent_years(len(means))
        typical = math.exp(sums.sum() / counts.sum())
        recent = typical * math.exp(np.average(means[-last:], weights=numbers[-last:]))
        return Drift(slope, len(means), last, recent, typical, math.expm1(slope.value))

    def share(self, group: list[int], among: list[int]) -> float:
        """The group's part of the losses."""
        sizes = np.nansum(np.abs(self.totals), axis=0)
        return float(sizes[group].sum() / (sizes[among].sum() or 1))

    @cached_property
    def _log_sizes(self) -> list[Array]:
        """By year and risk: the number of positive claims, the sum of their logarithms, and of the squares."""
        assert self.claims is not None
        amounts = self.claims.entries.amount
        logs = np.log(np.where(amounts > 0, amounts, 1))
        return [self.claims.by_period(each) for each in ((amounts > 0).astype(float), logs, logs**2)]


def history_of(study: Study, losses: Losses) -> History | None:
    """None without enough complete years of the calendar. `losses` are the study's own."""
    if study.data is None or study.data.days is None or any(map(holds_prices, study.risks)):
        return None
    yearly = losses
    if study.horizon != "year" or study.recent_periods:
        try:
            yearly = Losses.of(study.replace(horizon="year", recent_periods=None))
        except InputError:
            return None
    if yearly.days is None:
        return None
    rows = np.argsort(yearly.days)[: np.count_nonzero(~np.isnat(yearly.days))]
    starts = yearly.days[rows]
    if len(np.unique(year_numbers(starts))) < FEWEST_YEARS or year_numbers(starts[0]) < _FIRST_CALENDAR_YEAR:
        return None
    in_use = np.ones(len(starts), bool)
    if study.recent_periods and losses.days is not None and len(losses.days):
        in_use = starts >= np.nanmin(losses.days)
    claims = yearly.events if yearly.events and not yearly.events.per_period else None
    years = (starts - starts[0]).astype(float) / PERIOD_DAYS["year"]
    return History(years, yearly.table[rows], claims, in_use, losses.events is not None)


def is_per_claim(study: Study) -> bool:
    """Whether the figures are for one claim, so that the number of claims plays no part."""
    return figure_meaning(study).row in (CLAIM, UNKNOWN)


def _recent_years(years: int) -> int:
    return min(MOST_RECENT_YEARS, (years + 1) // 2)


def _drift(slope: Slope, values: Array, growth: float | None = None) -> Drift:
    last = _recent_years(len(values))
    return Drift(slope, len(values), last, float(values[-last:].mean()), float(values.mean()), growth)

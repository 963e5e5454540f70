"""Which of a risk's observed values are censored or truncated, and its margin on either side of the limits."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from copula_core.caching import cached_property
from copula_core.errors import InputError
from copula_core.formatting import listing, local
from copula_core.margins import Margin
from copula_core.margins.incomplete.kaplan_meier import Mask, ascending
from copula_core.margins.incomplete.sample import Incomplete
from copula_core.margins.recorded import from_the_ground_up
from copula_core.study.dataset import Dataset
from copula_core.study.document import Risk
from copula_core.tables.dates import Days
from copula_core.types import Array

_ROUNDING = 1e-9
_MOST_NAMED = 3


@dataclass(frozen=True, eq=False)
class Marks:
    """An entry for each of a risk's observed `values`. `limits` is None where only censored values show theirs."""

    values: Array
    censored: Mask
    truncation: Array
    limits: Array | None
    within_limits: bool

    @property
    def bounds(self) -> Mask | None:
        """The values that are only lower bounds of what the margin describes. Within the limits none is."""
        return self.censored if self.censored.any() and not self.within_limits else None

    @property
    def keywords(self) -> dict[str, Any]:
        """For `fit_margin` and `rank_margins`."""
        return {"censored": self.censored, "truncation": self.truncation}

    def shown(self, margin: Margin) -> Margin:
        """What a study uses of a margin from the ground up.

        That is always the part above the truncation points, as the observed rows and counts are of those claims.
        """
        return (
            self.capped(margin)
            if self.within_limits
            else self._claims.as_recorded(from_the_ground_up(margin))
        )

    def capped(self, margin: Margin) -> Margin:
        """The law of the values as they stand in the data."""
        return self._claims.as_recorded(from_the_ground_up(margin), self._policies)

    @cached_property
    def _claims(self) -> Incomplete:
        order = ascending(self.values, self.censored)
        return Incomplete(self.values[order], self.censored[order], self.truncation[order])

    @cached_property
    def _policies(self) -> Array:
        if self.limits is None:
            return self._claims.limits_shown()
        return np.column_stack([self.truncation, self.limits, np.ones(len(self.limits))])[self.values != 0]


@dataclass(frozen=True, eq=False)
class Origins:
    """Where a risk's observed values come from: their rows in the data, which a listing's claims lack, and days."""

    data: Dataset
    rows: NDArray[np.intp] | None
    days: Days | None

    def amounts(self, term: float | str, size: int) -> Array:
        """A term for each value, in the money of the data."""
        if isinstance(term, str):
            if self.rows is None:
                raise InputError(
                    "A listing takes one limit and one truncation point for a risk, not a column."
                )
            if term not in self.data.columns:
                raise InputError(f"The data have no column of numbers named “{term}”.")
            return self.data.column(term)[self.rows]
        if self.data.restated is None:
            return np.full(size, term)
        if self.days is None:
            raise InputError("The amounts are restated for inflation, so give the terms as columns.")
        return term * self.data.restated.factors(self.days)

    def name(self, wrong: Mask, values: Array, terms: Array, term: str) -> str:
        """Such as '80 in data row 4 (limit 50) and 2 more'."""
        named = []
        for place in np.flatnonzero(wrong)[:_MOST_NAMED].tolist():
            where = "" if self.days is None else f" of {self.days[place]}"
            where = where if self.rows is None else f" in data row {local(int(self.rows[place]) + 1):,}"
            named.append(f"{local(values[place]):,.10g}{where} ({term} {local(terms[place]):,.10g})")
        rest = int(wrong.sum()) - len(named)
        return listing([*named, *[f"{local(rest):,} more"] * bool(rest)])


def holds_marks(column: Array) -> bool:
    """Whether a column says yes or no, and does not hold limits."""
    return bool(np.isin(np.nan_to_num(column), (0, 1)).all())


def read_marks(risk: Risk, values: Array, origins: Origins) -> Marks:
    """Raises `InputError` for claims that the risk's `recording` rules out. A zero is a row without a claim."""
    recording, weight = risk.recording, risk.weight
    assert recording is not None
    if risk.kind != "losses" or weight < 0:
        raise InputError("Only losses with a positive weight can be censored or truncated.")
    x, is_claim = values / weight, values != 0
    points, censored, limits = np.full(len(x), -np.inf), np.zeros(len(x), dtype=bool), None
    if recording.truncation is not None:
        given = origins.amounts(recording.truncation, len(x))
        points = np.where((given > 0) & is_claim, given, -np.inf)
        if (below := x < points * (1 - _ROUNDING)).any():
            raise InputError(
                "A claim cannot lie below its truncation point, but these do: "
                f"{origins.name(below, x, points, 'truncation point')}. Lower the point, or leave those claims "
                "out. If the amounts are net of a deductible, add it back."
            )
    if (term := recording.censored) is not None:
        given = origins.amounts(term, len(x))
        if isinstance(term, str) and holds_marks(origins.data.column(term)):
            censored = (given == 1) & is_claim
        else:
            limits = np.where(given > 0, given, np.inf)
            if (above := x > limits * (1 + _ROUNDING)).any():
                raise InputError(
                    f"A claim cannot exceed its limit, but these do: {origins.name(above, x, limits, 'limit')}. "
                    "Raise the limit, or mark the censored values by a column of 0 and 1."
                )
            censored = x >= limits * (1 - _ROUNDING)
            limits = np.where(censored, values, limits * weight)
    return Marks(values, censored, np.minimum(points * weight, values), limits, recording.within_limits)

"""A checked sample of incomplete claims, with its likelihood."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.errors import InputError
from copula_core.formatting import count, listing, local
from copula_core.margins.base import Margin, as_numbers
from copula_core.margins.incomplete.kaplan_meier import Mask, ascending, limits_shown, survival
from copula_core.margins.observations import check_sample, sorted_values
from copula_core.margins.recorded import Recorded, as_policies
from copula_core.margins.zero_inflated import ZeroInflated
from copula_core.types import Array

# More kinds of policy than this are grouped in a margin. A likelihood always takes each claim's own terms.
_MOST_KINDS = 100
_MOST_KINDS_EACH = 25
_MOST_NAMED = 3


@dataclass(frozen=True, eq=False)
class Incomplete:
    """Ascending values `x`, which of them are only lower bounds, and the point that each had to reach.

    A value that is not truncated has the point −inf. So has a zero, which is a row without a claim.
    """

    x: Array
    censored: Mask
    truncation: Array

    @classmethod
    def of(
        cls, x: ArrayLike, censored: ArrayLike | None, truncation: ArrayLike | None
    ) -> "Incomplete | None":
        """None if the values are complete after all."""
        if censored is None and truncation is None:
            return None
        n = len(sorted_values(x))
        values = as_numbers(x, "The values").ravel()
        mask = np.zeros(n, dtype=bool) if censored is None else as_mask(censored, (n,))
        points = np.full(n, -np.inf) if truncation is None else _as_points(truncation, n)
        check_above_truncation(values, points)
        if (empty := mask & (values == 0)).any():
            raise InputError(f"A zero is no claim, so it cannot be censored: see {name_rows(empty)}.")
        points = np.where((values == 0) | ((points == 0) & (values.min() >= 0)), -np.inf, points)
        if not mask.any() and np.isinf(points).all():
            return None
        order = ascending(values, mask)
        return cls(values[order], mask[order], points[order])

    def __len__(self) -> int:
        return len(self.x)

    def take(self, rows: Mask | NDArray[np.intp]) -> "Incomplete":
        return Incomplete(self.x[rows], self.censored[rows], self.truncation[rows])

    def checked(self) -> "Incomplete":
        """The sample, if its exact values are enough to fit to."""
        check_sample(self.exact, "values that are not censored" if self.censored.any() else "values")
        return self

    def thinned(self, most: int) -> "Incomplete":
        return self if len(self) <= most else self.take(np.linspace(0, len(self) - 1, most).astype(np.intp))

    def above(self, threshold: float) -> "Incomplete":
        """The values beyond `threshold`, as truncated there. One that is censored at it says nothing more."""
        kept = self.take(self.x > threshold)
        return Incomplete(kept.x, kept.censored, np.maximum(kept.truncation, threshold))

    def up_to(self, threshold: float) -> "Incomplete":
        """What the values say up to `threshold`: larger ones are censored there."""
        kept = self.take((self.truncation < threshold) | (self.x <= threshold))
        return Incomplete(
            np.minimum(kept.x, threshold), kept.censored | (kept.x > threshold), kept.truncation
        )

    @cached_property
    def exact(self) -> Array:
        return self.x[~self.censored]

    @cached_property
    def _bounds(self) -> tuple[Array, Array]:
        return _tally(self.x[self.censored])

    @cached_property
    def _points(self) -> tuple[Array, Array]:
        return _tally(self.truncation)

    def log_likelihood(self, margin: Margin) -> float:
        """An exact value adds ln f(x), a censored one ln S(x), and a truncation point takes off ln S(d)."""
        with np.errstate(all="ignore"):
            beyond, passed = (np.log(margin.sf(at)) @ times for at, times in (self._bounds, self._points))
            total = float(margin.logpdf(self.exact).sum() + beyond - passed)
        return total if math.isfinite(total) else -math.inf

    def distance(self, margin: Margin) -> float:
        """The largest gap between the Kaplan–Meier estimate and `margin` as the claims would show it."""
        after = survival(self.censored)
        before, at = np.append(1, after[:-1]), self.as_recorded(margin).sf(self.x)
        return float(max((at - after).max(), (before - at)[~self.censored].max()))

    def as_recorded(self, margin: Margin, limits: Array | None = None) -> Margin:
        """The law of these claims if `margin` is that from the ground up: above their truncation points.

        With `limits`, which has rows of a truncation point, a limit and a weight, it is also cut off there.
        """
        if isinstance(margin, ZeroInflated):
            claims = self.take(self.x != 0)
            return ZeroInflated(p_zero=margin.p_zero, base=claims.as_recorded(margin.base, limits))
        points, caps, weights = (
            self._truncation_terms if limits is None else _terms(limits[:, :2], limits[:, 2])
        )
        is_plain = np.isinf(caps).all() and (margin.cdf(points) == 0).all()
        return margin if is_plain else Recorded(base=margin, policies=as_policies(points, caps, weights))

    @cached_property
    def _truncation_terms(self) -> tuple[Array, Array, Array]:
        points, times = self._points
        return _terms(np.column_stack([points, np.full(len(points), np.inf)]), times)

    def limits_shown(self) -> Array:
        """Rows of a truncation point, a limit and a weight, where only the censored claims show their limits."""
        claims = self.take(self.x != 0)
        limits, shares = limits_shown(claims.x, claims.censored)
        limits, shares = limits[shares > 0], shares[shares > 0]
        rows = []
        points, times = claims._points
        if len(points) > _MOST_KINDS_EACH:
            points = _grouped(points, times, _MOST_KINDS_EACH)
        for point in paced(np.unique(points)):
            possible = limits > point
            weights = shares[possible] / shares[possible].sum() * times[points == point].sum()
            rows.append(np.column_stack([np.full(len(weights), point), limits[possible], weights]))
        return np.vstack(rows)


def _tally(values: Array) -> tuple[Array, Array]:
    distinct, times = np.unique(values, return_counts=True)
    return distinct, times.astype(float)


def _terms(pairs: Array, weights: Array) -> tuple[Array, Array, Array]:
    """Truncation points, limits and weights, with equal policies joined and very many grouped."""
    pairs, weights = _joined(pairs, weights)
    if len(pairs) > _MOST_KINDS:
        most = _MOST_KINDS if np.ptp(pairs.clip(-1e300, 1e300), axis=0).min() == 0 else _MOST_KINDS_EACH
        grouped = np.column_stack([_grouped(column, weights, most) for column in pairs.T])
        pairs, weights = _joined(np.where(grouped[:, :1] < grouped[:, 1:], grouped, pairs), weights)
    return pairs[:, 0], pairs[:, 1], weights if len(weights) > 1 else np.ones(1)


def _joined(pairs: Array, weights: Array) -> tuple[Array, Array]:
    distinct, which = np.unique(pairs, axis=0, return_inverse=True)
    return distinct, np.bincount(which.ravel(), weights).astype(float)


def _grouped(values: Array, weights: Array, groups: int) -> Array:
    """Each value as the middle one of its group. Groups shrink towards both ends, and the extremes stay."""
    distinct, which = np.unique(values, return_inverse=True)
    if len(distinct) <= groups:
        return values
    shares = np.bincount(which, weights) / weights.sum()
    group = (np.arccos(1 - 2 * (np.cumsum(shares) - shares / 2)) / np.pi * groups).astype(np.intp)
    group[0], group[-1] = -1, groups + 1
    middle = (np.searchsorted(group, group, "left") + np.searchsorted(group, group, "right")) // 2
    return distinct[middle][which]


def as_mask(censored: ArrayLike, shape: tuple[int, ...]) -> Mask:
    """`censored` as booleans, one for each value."""
    flags = as_numbers(censored, "The marks of censored values")
    flags = flags.ravel() if flags.shape == (*shape, 1) else flags
    if flags.shape != shape:
        raise InputError(
            f"censored must have one mark for each value: its shape is {flags.shape}, and theirs is {shape}."
        )
    if (wrong := (flags != 0) & (flags != 1)).any():
        raise InputError(
            "censored must be True or 1 where a value is only a lower bound, and False or 0 elsewhere, "
            f"not {local(flags[wrong][0]):.10g}. For limits, pass x >= limit."
        )
    return flags == 1


def _as_points(truncation: ArrayLike, n: int) -> Array:
    points = as_numbers(truncation, "The truncation points")
    if points.ndim and points.shape not in ((n,), (n, 1)):
        raise InputError(
            f"Give one truncation point, or one for each of the {count(n, 'value')}, not {local(points.size):,}."
        )
    if np.isnan(points).any():
        raise InputError("A truncation point is missing. Give 0 for a claim that has none.")
    return np.broadcast_to(points.ravel(), n)


def check_above_truncation(x: Array, points: Array) -> None:
    """Refuse claims that could not have been recorded. A zero is a row without a claim."""
    if (below := (x < points) & (x != 0)).any():
        named = [
            f"{local(x[row]):,.10g} in row {local(row + 1):,} (truncation point {local(points[row]):,.10g})"
            for row in np.flatnonzero(below)[:_MOST_NAMED].tolist()
        ]
        more = [f"{local(below.sum() - len(named)):,} more"] * int(below.sum() > len(named))
        raise InputError(
            f"A claim cannot lie below its truncation point, but these do: {listing([*named, *more])}. "
            "Lower the point, or leave those claims out. If the amounts are net of a deductible, add it back."
        )


def name_rows(rows: Mask) -> str:
    """Such as 'rows 3, 8, 9 and 4 more'."""
    numbers = [f"{local(row + 1):,}" for row in np.flatnonzero(rows)[:_MOST_NAMED].tolist()]
    more = [f"{local(rows.sum() - len(numbers)):,} more"] * int(rows.sum() > len(numbers))
    return f"row{'s' * int(rows.sum() > 1)} {listing([*numbers, *more])}"

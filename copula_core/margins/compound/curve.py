"""A continuous law as a monotone spline of its quantiles against the logit of their probability."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import expit, log_expit

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.types import Array

Tails = Callable[[Array], tuple[Array, Array]]
"""P(X ≤ x) and P(X > x)."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_TOLERANCE = 1e-6
_LEAST_RISE = 1e-11
_MOST_ROUNDS, _MOST_KNOTS = 16, 20_000


@dataclass(frozen=True)
class Axis:
    """A map of the values from `low` to `high` onto the whole line, under which a power tail is straight."""

    low: float
    high: float
    centre: float
    spread: float

    def place(self, x: Array) -> Array:
        if self.low == -math.inf:
            return (
                np.arcsinh((x - self.centre) / self.spread)
                if self.high == math.inf
                else -np.log(self.high - x)
            )
        return np.log(x - self.low) - (np.log(self.high - x) if self.high < math.inf else 0)

    def value(self, place: Array) -> Array:
        if self.low == -math.inf:
            return (
                self.centre + self.spread * np.sinh(place)
                if self.high == math.inf
                else self.high - np.exp(-place)
            )
        if self.high == math.inf:
            return self.low + np.exp(place)
        part = (self.high - self.low) * expit(-np.abs(place))
        return np.where(place < 0, self.low + part, self.high - part)

    def log_slope(self, place: Array) -> Array:
        """The logarithm of the derivative of `value`."""
        if self.low == -math.inf:
            return (
                math.log(self.spread / 2) + np.logaddexp(place, -place) if self.high == math.inf else -place
            )
        if self.high == math.inf:
            return place
        return math.log(self.high - self.low) + log_expit(place) + log_expit(-place)


class Curve:
    """Through the knots (`logits`, `places`), and straight beyond them.

    The quantile function is the spline and the distribution function its inverse, so the two agree to rounding.
    """

    def __init__(self, axis: Axis, logits: Array, places: Array) -> None:
        self.axis, (self.logits, self.places) = axis, _rising(logits, places)
        self._widths, self._rises = np.diff(self.logits), np.diff(self.places)
        secants = self._rises / self._widths
        slopes = _monotone_slopes(self.logits, secants)
        self._end_slopes = slopes[0], slopes[-1]
        left, right = slopes[:-1] / secants, slopes[1:] / secants
        # Each piece maps [0, 1] onto itself, by t (a + t (b + t c)).
        self._cubics = np.array([left, 3 - 2 * left - right, left + right - 2])

    def quantile(self, logits: Array) -> Array:
        inside = logits.clip(self.logits[0], self.logits[-1])
        piece = np.searchsorted(self.logits[1:-1], inside)
        t = (inside - self.logits[piece]) / self._widths[piece]
        a, b, c = self._cubics[:, piece]
        places = self.places[piece] + self._rises[piece] * t * (a + t * (b + t * c))
        return self.axis.value(places + (logits - inside) * np.where(logits < inside, *self._end_slopes))

    def logit(self, x: Array) -> Array:
        return self.invert(self.axis.place(x.clip(self.axis.low, self.axis.high)))[0]

    def logpdf(self, x: Array) -> Array:
        places = self.axis.place(x.clip(self.axis.low, self.axis.high))
        logits, slopes = self.invert(places)
        logs = log_expit(logits) + log_expit(-logits) - np.log(slopes) - self.axis.log_slope(places)
        return np.where(np.isfinite(places), logs, -np.inf)

    def invert(self, places: Array) -> tuple[Array, Array]:
        """The logits at `places`, and the spline's slopes there."""
        inside = places.clip(self.places[0], self.places[-1])
        piece = np.searchsorted(self.places[1:-1], inside)
        cubics = self._cubics[:, piece]
        t = _solve(cubics, (inside - self.places[piece]) / self._rises[piece])
        a, b, c = cubics
        slopes = (a + t * (2 * b + 3 * t * c)) * self._rises[piece] / self._widths[piece]
        return self.logits[piece] + t * self._widths[piece] + (places - inside) / slopes, slopes

    def integral(self, start: float, end: float, power: int = 1) -> float:
        """The integral of a power of the quantile function over the probabilities between two logits."""
        edges = self._edges
        edges = np.concatenate([[start], edges[(edges > start) & (edges < end)], [end]]).clip(
            edges[0], edges[-1]
        )
        half = np.diff(edges)[:, None] / 2
        logits = (edges[:-1, None] + half * (1 + _NODES)).ravel()
        small = expit(-np.abs(logits))
        total = float((self.quantile(logits) ** power * small * (1 - small)) @ (half * _WEIGHTS).ravel())
        return total + self._beyond(start, end, power, -1) + self._beyond(-end, -start, power, 0)

    @cached_property
    def _edges(self) -> Array:
        """The knots, and further points that carry an integral on to where the tails are pure powers."""
        steps = np.arange(min(self.logits[0], -40), max(self.logits[-1], 40))
        return np.union1d(self.logits, steps)

    def _beyond(self, start: float, end: float, power: int, side: int) -> float:
        """The part of `integral` beyond the last edge, with the logits counted outwards on that `side`."""
        edge = abs(self._edges[side])
        if end <= edge:
            return 0.0
        is_bounded = math.isfinite(self.axis.high if side else self.axis.low)
        decay = 1.0 if is_bounded else max(1 - power * self._end_slopes[side], 1e-12)
        share = math.exp(-decay * max(start - edge, 0)) - math.exp(-decay * (end - edge))
        return float(self.quantile(self._edges[[side]])[0] ** power) * math.exp(-edge) * share / decay


def knots(
    axis: Axis, tails: Tails, x: Array, smallest: float, noise: float, finest: float = 1e-11
) -> tuple[Array, Array]:
    """Logits and places for a `Curve` that follows `tails`: at `x`, and between them where that is needed.

    `noise` is the absolute error of `tails`. Points with a tail probability below `smallest` are left out. Knots
    that differ by the share `finest` of their size get none between them.
    """

    def logits_at(places: Array) -> Array:
        below, above = tails(axis.value(places))
        return np.log(np.maximum(below, smallest / 4)) - np.log(np.maximum(above, smallest / 4))

    places = np.unique(axis.place(x[(x > axis.low) & (x < axis.high)]))
    places = places[np.diff(places, prepend=-np.inf) > 1e-13]
    logits, limit = logits_at(places), -math.log(smallest)
    unsure = np.arange(len(places) - 1)
    for _ in paced(range(_MOST_ROUNDS)):
        unsure = unsure[(logits[unsure + 1] > -limit) & (logits[unsure] < limit)]
        lower, upper = axis.value(places[unsure]), axis.value(places[unsure + 1])
        unsure = unsure[
            (upper - lower > finest * np.abs(lower)) & (places[unsure + 1] - places[unsure] > 1e-12)
        ]
        if not len(unsure) or len(places) > _MOST_KNOTS:
            break
        middles = (places[unsure] + places[unsure + 1]) / 2
        found, rise = logits_at(middles), np.abs(logits[unsure + 1] - logits[unsure])
        usable = np.abs(logits) < limit
        if usable.sum() > 4 and np.ptp(logits[usable]) > 1:
            error = np.abs(Curve(axis, logits[usable], places[usable]).invert(middles)[0] - found)
            steepness = np.minimum(rise / (places[unsure + 1] - places[unsure]), 10) + 0.1
            wrong = (error > _TOLERANCE * steepness + noise / expit(-np.abs(found))) & (np.abs(found) < limit)
            wrong |= rise > 0.5 + np.abs(found) / 20
        else:
            wrong = np.ones(len(unsure), dtype=bool)
        places, logits = np.insert(places, unsure + 1, middles), np.insert(logits, unsure + 1, found)
        left = (unsure + np.arange(len(unsure)))[wrong]
        # A new knot changes the slopes of its neighbours too.
        unsure = np.unique(np.add.outer(left, np.arange(-2, 4)).clip(0, len(places) - 2))
    usable = np.abs(logits) < limit
    return _rising(logits[usable], places[usable])


def _rising(logits: Array, places: Array) -> tuple[Array, Array]:
    """The nearest knots that rise strictly. A gap in the law keeps both its ends, or its quantiles would lean."""
    if (np.diff(logits) > _LEAST_RISE / 2).all():
        return logits, places
    logits = isotonic_regression(logits).x
    rises = np.diff(logits) > _LEAST_RISE
    kept = np.append(rises, False) | np.append(False, rises)
    tilt = _LEAST_RISE * np.arange(kept.sum())
    return np.maximum.accumulate(logits[kept] - tilt) + tilt, places[kept]


def _monotone_slopes(x: Array, secants: Array) -> Array:
    """The slope at each knot of the quartic through its neighbours, limited so that every piece rises."""
    slopes = np.concatenate([secants[:1], (secants[:-1] + secants[1:]) / 2, secants[-1:]])
    second = np.diff(secants) / (x[2:] - x[:-2])
    slopes[1:-1] = secants[:-1] + second * (x[1:-1] - x[:-2])
    third = np.diff(second) / (x[3:] - x[:-3])
    fourth = np.diff(third) / (x[4:] - x[:-4])
    middle = x[2:-2]
    slopes[2:-2] += (middle - x[1:-3]) * (middle - x[3:-1]) * (third[:-1] + fourth * (middle - x[:-4]))
    smaller = np.minimum(np.append(secants[0], secants), np.append(secants, secants[-1]))
    return slopes.clip(smaller / 4, 2.5 * smaller)


def _solve(cubics: Array, targets: Array) -> Array:
    """The t in [0, 1] at which each rising cubic meets its target: Newton's method, then bisection if need be."""
    a, b, c = cubics
    t = targets
    for _ in range(3):
        move = (t * (a + t * (b + t * c)) - targets) / (a + t * (2 * b + 3 * t * c))
        t = (t - move).clip(0, 1)
    slow = np.flatnonzero(np.abs(move) > 1e-8)
    if len(slow):
        (a, b, c), targets, root = cubics[:, slow], targets[slow], np.full(len(slow), 0.5)
        for step in 0.5 ** np.arange(2, 14):
            root += np.copysign(step, targets - root * (a + root * (b + root * c)))
        for _ in range(4):
            root = (
                root - (root * (a + root * (b + root * c)) - targets) / (a + root * (2 * b + 3 * root * c))
            ).clip(0, 1)
        t[slow] = root
    return t

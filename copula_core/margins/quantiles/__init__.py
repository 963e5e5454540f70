"""A margin through given percentiles, such as a catastrophe model's losses by return period."""

import math
from typing import Any

import numpy as np
from scipy import special

from copula_core.formatting import format_level, local
from copula_core.margins.base import Margin
from copula_core.margins.quantiles.body import Body
from copula_core.margins.quantiles.ends import Foot, Tail, foot_below, tail_beyond
from copula_core.margins.quantiles.points import checked_points
from copula_core.types import Array, Spec

# Keeps a level such as 1 − 1/200 on the point that it names, whichever way it was rounded.
_ROUNDING = np.finfo(float).eps


class Quantiles(Margin):
    """Has the quantiles `values` at `probabilities`. Equal values make an atom.

    The probabilities 0 and 1 give the lowest and the highest possible loss. `foot_rule` and `tail_rule` say how the
    curve goes on outside the other points. `pdf` is the mass at an atom and a density elsewhere.
    """

    family = "quantiles"
    label = "Percentiles"
    probabilities: Array
    values: Array
    # The points strictly between the probabilities 0 and 1.
    _levels: Array
    _losses: Array
    _body: Body
    _foot: Foot
    _tail: Tail

    def __init__(self, /, **keys: Any) -> None:
        self._check_keys(keys, ["probabilities", "values"])
        probabilities, values = checked_points(keys["probabilities"], keys["values"])
        inner = (probabilities > 0) & (probabilities < 1)
        levels, losses = probabilities[inner], values[inner]
        scores = special.ndtri(levels)
        self.__dict__.update(
            probabilities=probabilities,
            values=values,
            discrete=bool(values[0] == values[-1]),
            _levels=levels,
            _losses=losses,
            _body=Body(scores, losses),
            _foot=foot_below(scores, losses, None if inner[0] else float(values[0])),
            _tail=tail_beyond(levels, losses, None if inner[-1] else float(values[-1])),
        )

    @property
    def has_atoms(self) -> bool:
        return bool(self._atoms().size)

    @property
    def last_level(self) -> float:
        """The probability beyond which the tail rule holds."""
        return float(self._levels[-1])

    @property
    def foot_rule(self) -> str:
        """What holds below the first point, such as 'the lognormal law through the first two points'."""
        return self._foot.rule

    @property
    def tail_rule(self) -> str:
        """What holds beyond the last point, such as 'an exponential tail through the last two points'."""
        return self._tail.rule

    def mean(self) -> float:
        return self._moment(1, self._losses[0]) + float(self._losses[0]) + self._tail_excess(self._losses[0])

    def variance(self) -> float:
        mean, tail = self.mean(), self._tail.law
        return self._moment(2, mean) + (1 - self.last_level) * (tail.variance() + (tail.mean() - mean) ** 2)

    def tail_scale(self) -> float:
        return self._tail.law.tail_scale() if self.support()[1] == math.inf else 0.0

    @property
    def pieces(self) -> int:
        return len(self._losses)

    def support(self) -> tuple[float, float]:
        highest = self.values[-1] if self.probabilities[-1] == 1 else self._tail.law.support()[1]
        return self._foot.shift + self._foot.law.support()[0], float(highest)

    def tail_index(self) -> float:
        return self._tail.law.tail_index()

    def to_spec(self) -> Spec:
        return {
            "family": self.family,
            "probabilities": self.probabilities.tolist(),
            "values": self.values.tolist(),
        }

    def describe(self) -> str:
        first, last = (format_level(level) for level in self.probabilities[[0, -1]])
        return f"{self.label} ({local(len(self.values)):,} points from {first} to {last}; {self.tail_rule})"

    def _atoms(self) -> Array:
        tied = self.values[1:][np.diff(self.values) == 0]
        return np.union1d(tied, self._foot.law.atoms())

    def _kinks(self) -> Array:
        return self.values

    def _cdf(self, x: Array) -> Array:
        return self._probability(x, upper=False)

    def _sf(self, x: Array) -> Array:
        return self._probability(x, upper=True)

    def _probability(self, x: Array, upper: bool) -> Array:
        foot, tail, beyond = self._foot, self._tail.law, 1 - self.last_level
        low, high = x < self._losses[0], x >= self._losses[-1]
        result = np.empty_like(x)
        result[low] = (foot.law.sf if upper else foot.law.cdf)(x[low] - foot.shift)
        result[~low & ~high] = special.ndtr((-1 if upper else 1) * self._body.score(x[~low & ~high]))
        point = np.searchsorted(self._losses, x, side="right") - 1
        given = self._losses[point] == x
        result[given] = (1 - self._levels if upper else self._levels)[point[given]]
        left = np.where(x[high] < self.support()[1], beyond * tail.sf(x[high]), 0)
        result[high] = left if upper else 1 - left
        return result

    def _cdf_below(self, x: Array) -> Array:
        result = self._cdf(x)
        at_atom = np.isin(x, self._atoms())
        result[at_atom] = self._levels[np.searchsorted(self._losses, x[at_atom])]
        result[x == self.support()[0]] = 0
        return result

    def _logpdf(self, x: Array) -> Array:
        low, high = x < self._losses[0], x >= self._losses[-1]
        logs = np.empty_like(x)
        logs[low] = self._foot.law.logpdf(x[low] - self._foot.shift)
        logs[~low & ~high] = self._body.log_density(x[~low & ~high])
        logs[high] = math.log1p(-self.last_level) + self._tail.law.logpdf(x[high])
        at_atom = np.isin(x, self._atoms())
        logs[at_atom] = np.log(self._cdf(x[at_atom]) - self._cdf_below(x[at_atom]))
        return logs

    def _ppf(self, p: Array) -> Array:
        return self._quantile(p, 1 - p, special.ndtri(p))

    def _isf(self, q: Array) -> Array:
        return self._quantile(1 - q, q, -special.ndtri(q))

    def _quantile(self, p: Array, q: Array, scores: Array) -> Array:
        x = self._body.value(scores)
        low, high = p < self._levels[0], p > self.last_level
        x[low] = np.minimum(self._foot.shift + self._foot.law.ppf(p[low]), self._losses[0])
        x[high] = np.minimum(
            self._tail.law.isf(np.minimum(q[high] / (1 - self.last_level), 1)), self.support()[1]
        )
        point = np.searchsorted(self._levels[:-1], p - _ROUNDING)
        return np.where(np.abs(self._levels[point] - p) <= _ROUNDING, self._losses[point], x)

    def _shortfall(self, level: float) -> float:
        if level >= self.last_level:
            within = (level - self.last_level) / (1 - self.last_level)
            return self._tail.law.expected_shortfall(within) if within else self._tail.law.mean()
        var = float(self.ppf(level))
        return var + (self._moment(1, var, special.ndtri(level)) + self._tail_excess(var)) / (1 - level)

    def _partial_moment(self, low: float, high: float, power: int) -> float:
        start, end = special.ndtri(self.cdf([low, high]))
        tail = self._tail.law
        in_tail = tail._partial_moment(low, high, power) if high >= self._losses[-1] else 0.0
        return self._moment(power, 0.0, start, end) + (1 - self.last_level) * in_tail

    def _moment(self, power: int, centre: float, start: float = -math.inf, end: float = math.inf) -> float:
        """The integral of (loss − centre)^power between two normal scores, but not beyond the last point."""
        first = self._body.scores[0]
        in_body = self._body.moment(power, centre, start, end) if end > first else 0.0
        return self._foot.moment(power, centre, start, min(end, first)) + in_body

    def _tail_excess(self, amount: float) -> float:
        return float((1 - self.last_level) * (self._tail.law.mean() - amount))

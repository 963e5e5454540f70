"""What one party pays of a loss: a continuous, piecewise linear function that never falls."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from copula_core.caching import cached_property
from copula_core.margins.layered.layers import ROUNDING, Layer
from copula_core.types import Array


class Stretch(NamedTuple):
    """For losses from `start` to `end`, the payment is `offset` + `slope` × loss."""

    start: float
    end: float
    offset: float
    slope: float


@dataclass(frozen=True)
class Payout:
    """It is 0 at 0, and rises with `slopes[i]` from `knots[i]` on. The default pays the whole loss.

    The first knot is 0. No layer covers a gain, so gains stay whole with the party that `keeps_gains`.
    """

    knots: tuple[float, ...] = (0.0,)
    slopes: tuple[float, ...] = (1.0,)
    keeps_gains: bool = True

    @classmethod
    def of(cls, layers: Sequence[Layer], side: Literal["net", "ceded"]) -> "Payout":
        """What the `layers` pay, or what is left after them."""
        knots = _distinct(x for layer in layers for x in (layer.attachment, layer.attachment + layer.limit))
        shares = [sum(layer.share for layer in layers if layer.covers(knot)) for knot in knots]
        ceded = cls._joined(knots, shares, keeps_gains=False)
        return ceded if side == "ceded" else ceded.rest()

    @classmethod
    def _joined(cls, knots: Sequence[float], slopes: Sequence[float], keeps_gains: bool) -> "Payout":
        """Without the knots at which the slope does not change."""
        clean = [float(round(s)) if abs(s - round(s)) <= 2 * ROUNDING else s for s in slopes]
        kept = [i for i in range(len(knots)) if i == 0 or clean[i] != clean[i - 1]]
        return cls(tuple(knots[i] for i in kept), tuple(clean[i] for i in kept), keeps_gains)

    def rest(self) -> "Payout":
        """What the other party pays."""
        return Payout(self.knots, tuple(1 - slope for slope in self.slopes), not self.keeps_gains)

    def then(self, outer: "Payout") -> "Payout":
        """`outer`, applied to what this one pays."""
        knots = _distinct([*self.knots, *self.last_loss(np.array(outer.knots)).tolist()])
        inside = (np.array(knots) + np.append(knots[1:], 2 * knots[-1] + 1)) / 2
        slopes = self.slope_at(inside) * outer.slope_at(self(inside))
        return self._joined(knots, slopes.tolist(), self.keeps_gains and outer.keeps_gains)

    def layers(self) -> list[Layer]:
        """The layers of which this is the net side if it keeps gains, and else the ceded side."""
        ceded = self.rest() if self.keeps_gains else self
        layers = [Layer(s.start, s.end - s.start, s.slope) for s in ceded.stretches() if s.slope]
        return layers or [Layer(0.0, share=0.0)]

    def stretches(self) -> Iterator[Stretch]:
        """From minus to plus infinity."""
        starts, values, slopes = (each.tolist() for each in self._table)
        for index, end in enumerate([*self.knots, math.inf]):
            offset = values[index] - slopes[index] * starts[index]
            yield Stretch(starts[index] if index else -math.inf, end, offset, slopes[index])

    @cached_property
    def at_knots(self) -> Array:
        return np.append(0.0, np.cumsum(np.diff(self.knots) * self.slopes[:-1]))

    @cached_property
    def _table(self) -> tuple[Array, Array, Array]:
        """A loss, its payment and the slope, for the gains and then for each knot."""
        slopes = np.append(float(self.keeps_gains), self.slopes)
        return np.append(0.0, self.knots), np.append(0.0, self.at_knots), slopes

    def __call__(self, losses: ArrayLike) -> Array:
        """The payments. A missing loss stays missing."""
        x = np.asarray(losses, dtype=float)
        index = np.searchsorted(self.knots, x, side="right")
        start, value, slope = (each[index] for each in self._table)
        with np.errstate(invalid="ignore"):
            return value + np.where((slope == 0) & np.isinf(x), 0, slope * (x - start))

    def slope_at(self, losses: Array) -> Array:
        return self._table[2][np.searchsorted(self.knots, losses, side="right")]

    def last_loss(self, payments: Array, slack: float = 0) -> Array:
        """The largest loss that pays no more than each payment, raised by a relative `slack` against rounding."""
        return self._losses(payments, "right", slack)

    def first_loss(self, payments: Array, slack: float = 0) -> Array:
        """The smallest loss that pays at least each payment, lowered by a relative `slack` against rounding."""
        return self._losses(payments, "left", -slack)

    def _losses(self, y: Array, side: Literal["left", "right"], slack: float) -> Array:
        index = np.searchsorted(self.at_knots, y, side=side)
        start, value, slope = (each[index] for each in self._table)
        with np.errstate(all="ignore"):
            losses = start + (y - value) / slope + slack * (start + np.abs(y) / slope)
        # Only the first and the last stretch can be found flat.
        return np.where(slope > 0, losses, np.where(index == 0, -np.inf, np.inf))


def _distinct(losses: Iterable[float]) -> list[float]:
    """0 and the finite losses above it, ascending. Of those that differ by rounding, the shortest in writing."""
    knots = [0.0]
    for loss in sorted(filter(math.isfinite, losses)):
        if loss > knots[-1] * (1 + ROUNDING):
            knots.append(loss)
        elif loss > 0:
            knots[-1] = min(knots[-1], loss, key=lambda each: len(repr(each)))
    return knots

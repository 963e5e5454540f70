"""The best and the worst VaR as one problem: couple decreasing functions so that their least sum is largest.

The worst VaR depends only on each risk's quantiles above the level, and is the largest minimum that their
sum can have. The best VaR is the same problem for the negated quantiles below the level, negated again.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from copula_core.caching import cached_property
from copula_core.errors import InputError
from copula_core.margins import Margin
from copula_core.types import Array


@dataclass(frozen=True, eq=False)
class QuantileProfile:
    """The quantiles of one risk that matter for a bound, as a decreasing function of a share s in [0, 1].

    For the worst VaR it is the quantile at 1 − s(1 − level). For the best it is minus the quantile at
    s × level. It may be infinite at 0 only.
    """

    margin: Margin
    level: float
    worst: bool

    def __call__(self, share: ArrayLike) -> Array:
        share = np.clip(share, 0.0, 1.0)
        if not self.worst:
            values = -self.margin.ppf(share * self.level)
        else:
            # A level that names the end of an atom must stay on it, however 1 − level was rounded.
            slack = 2e-15 if self.margin.has_atoms else 0.0
            values = self.margin.isf(np.minimum(share * (1 - self.level + slack), 1.0))
        if not (np.isfinite(values) | (share == 0)).all():
            raise InputError(
                f"{self.margin.describe()} gives losses too large to compute with. Check its parameters."
            )
        return values

    @cached_property
    def ends(self) -> Array:
        """Its highest and its lowest value."""
        return self([0.0, 1.0])


def profiles_of(margins: Sequence[Margin], level: float, *, worst: bool) -> list[QuantileProfile]:
    """Equal margins share one profile, and so whatever is computed of it."""
    shared = cache(QuantileProfile)
    return [shared(margin, level, worst) for margin in margins]


def two_risk_optimum(first: QuantileProfile, second: QuantileProfile) -> tuple[float, float]:
    """The least of first(x) + second(1 − x), as a lower and an upper bound that nearly always agree.

    Both functions decrease, which bounds the sum on any cell, so branch and bound finds the global minimum.
    """
    most_cells, parts = 512, np.linspace(0, 1, 9)
    x = np.linspace(0, 1, 4097)[None, :]
    least = unexplored = np.inf
    for _ in range(16):
        falling, rising = first(x), second(1 - x)
        sums = falling + rising
        least = min(least, float(sums.min()))
        floors = (falling[:, 1:] + rising[:, :-1]).ravel()
        cells = np.flatnonzero(floors < least - 1e-13 * abs(least))
        if not cells.size:
            break
        promise = np.minimum(sums[:, 1:], sums[:, :-1]).ravel()
        cells = cells[np.lexsort((floors[cells], promise[cells]))]
        unexplored = min(unexplored, float(floors[cells[most_cells:]].min(initial=np.inf)))
        left, right = (ends.ravel()[cells[:most_cells], None] for ends in (x[:, :-1], x[:, 1:]))
        x = left + (right - left) * parts
    # Only a jump can hide a lower value in a cell whose two ends are both higher.
    jumps = first.margin.has_atoms and second.margin.has_atoms
    return min(least, unexplored) if jumps else least, least

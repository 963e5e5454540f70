"""What a vine's fit passes from tree to tree: each row's conditional probability, or the interval that holds it."""

import numpy as np
from scipy.special import logit

from copula_core.caching import cached_property
from copula_core.copulas import Copula
from copula_core.inference.likelihood.cells import Cells
from copula_core.types import Array

_MARGIN = 2.0**-53
# Across less than this, on the logit or the plain scale, a difference is no better than the slope in the middle.
_NARROW_LOGITS, _NARROW = 0.01, 1e-7


class Conditional:
    """F(risk | given) for each row. A tied or censored value runs from `low` to `high`; for others they are equal."""

    def __init__(self, low: Array, high: Array) -> None:
        self.low, self.high = low, high
        self.has_intervals = bool((low < high).any())
        self.middle = np.clip((low + high) / 2, _MARGIN, 1 - _MARGIN)

    @cached_property
    def ends(self) -> Array:
        """The two ends as rows, with narrow intervals shrunk to their middles."""
        ends = np.array([self.low, self.high])
        with np.errstate(invalid="ignore"):
            is_wide = (logit(self.high) - logit(self.low) > _NARROW_LOGITS) & (self.high - self.low > _NARROW)
        return np.where(is_wide, ends, self.middle)

    def given(self, other: "Conditional", copula: Copula) -> "Conditional":
        """This risk given the `other` too, which is the first coordinate of their `copula`."""
        if copula.family == "independence":
            return self
        values = np.array([self.low, self.high] if self.has_intervals else [self.middle])
        levels = copula.conditional_cdf(other.middle, values)
        start, end = other.ends
        if (rows := start < end).any():
            for level, value in zip(levels, values, strict=True):
                below, up_to = (copula.cdf(np.column_stack([u[rows], value[rows]])) for u in (start, end))
                level[rows] = np.clip((up_to - below) / (end - start)[rows], 0, 1)
        return Conditional(levels.min(axis=0), levels.max(axis=0))


def cells_of(first: Conditional, second: Conditional) -> tuple[Cells, Array]:
    """The cells of two risks, and how many rows each holds."""
    sides = np.column_stack([first.ends[0], second.ends[0], first.ends[1], second.ends[1]])
    counts: np.ndarray = np.ones(len(sides))
    if first.has_intervals and second.has_intervals:
        sides, counts = np.unique(sides, axis=0, return_counts=True)
    return Cells(sides[:, :2], sides[:, 2:], np.zeros(len(sides), np.intp)), counts.astype(float)

"""Which degrees of freedom a grouped t fit estimates. They are searched as spreads, 1/√df."""

from typing import Any, NamedTuple

import numpy as np

from copula_core.errors import InputError
from copula_core.inference.estimators.elliptical.continuous import DF_LIMITS
from copula_core.types import Array


class Estimate(NamedTuple):
    """`free` holds a spread for each group that is estimated, and `free_errors` NaN where there is no error."""

    corr: Array
    free: Array
    free_errors: Array | None = None
    rho_error: float | None = None


class Spreads:
    """`held` has each risk's df, or NaN. `members` has a column per estimated group, with 1 for its risks."""

    searched = (DF_LIMITS[1] ** -0.5, DF_LIMITS[0] ** -0.5)

    def __init__(self, held: Array, groups: list[Any]) -> None:
        self.held, is_open = held, np.isnan(held)
        names = list(dict.fromkeys(group for group, each in zip(groups, is_open, strict=True) if each))
        self.members = np.array([[group == name for name in names] for group in groups], dtype=float)
        if self.members[~is_open].any():
            raise InputError("Grouped t copula: hold the df of all risks of a group fixed, or of none.")
        self._fixed = np.where(is_open, 0, held**-0.5)
        ends = np.append(self._fixed[~is_open], self.searched)
        self.limits = float(ends.min()), float(ends.max())

    def of_risks(self, free: Array) -> Array:
        return self._fixed + self.members @ free

    def are_inside(self, free: Array) -> np.ndarray:
        return (free > self.searched[0] + 1e-9) & (free < self.searched[1] - 1e-9)

    def dfs(self, free: Array) -> list[float]:
        return np.where(np.isnan(self.held), (self.of_risks(free) ** -2.0).round(9), self.held).tolist()

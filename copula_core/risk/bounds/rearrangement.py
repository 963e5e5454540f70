"""The rearrangement algorithm of Puccetti and Rüschendorf, on grids that double."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from copula_core.checkpoints import paced
from copula_core.risk.bounds.profiles import QuantileProfile
from copula_core.types import Array, Progress

_FIRST_ROWS = 256
# Most brackets need this many, and one call for them all costs less than three.
_FIRST_QUANTILES = 1024
_MOST_SWEEPS = 12
# Into how many units the range of the sums is divided. It is irrational, so that no round value falls on a half.
_UNITS = np.exp(18)


class Rearrangement:
    """A coupling of the profiles in equally likely scenarios, rearranged to raise the smallest sum.

    Each profile is rounded down on its grid, so a copula exists that attains `least`.

    Attributes
    ----------
    rows : `rows[i, k]` is the scenario in which risk i has its k-th largest value.
    least : the smallest sum of a scenario.
    """

    def __init__(self, profiles: Sequence[QuantileProfile], outer: float) -> None:
        self._profiles, self._outer = profiles, outer
        self._rng = np.random.default_rng(0)
        self._floor = sum(float(profile.ends[1]) for profile in profiles)
        shares = np.arange(1, _FIRST_QUANTILES + 1) / _FIRST_QUANTILES
        self._tables = {profile: self._excess(profile, shares) for profile in dict.fromkeys(profiles)}
        self.rows = np.array([self._rng.permutation(_FIRST_ROWS) for _ in profiles], dtype=np.int32)
        self.least = self._floor

    def refine(self, is_close: Callable[[float], bool], most_rows: int, progress: Progress) -> None:
        """Rearrange on finer and finer grids, until `least` is close enough or stops gaining."""
        gaps: list[float] = []
        while True:
            size = self.rows.shape[1]
            self._rearrange(is_close, lambda: progress(self.rows.shape[1] / (2 * most_rows)))
            gaps.append(self._outer - self.least)
            stalled = size >= 8192 and gaps[-1] > 0.8 * gaps[-3]
            if is_close(self.least) or stalled or 2 * size > most_rows:
                return
            self._double(lambda: progress(self.rows.shape[1] / (2 * most_rows)))

    def _excess(self, profile: QuantileProfile, shares: Array) -> Array:
        # Capping at the outer bound cannot change the least sum, and keeps huge values from swamping the rest.
        return np.minimum(profile(shares) - profile.ends[1], max(self._outer - self._floor, 0.0))

    def _double(self, tick: Callable[[], None]) -> None:
        """Split each scenario in two, which keeps what the coarser grid achieved."""
        size = self.rows.shape[1]
        between = (np.arange(size) + 0.5) / size
        for profile, table in self._tables.items():
            if len(table) == size:
                self._tables[profile] = np.column_stack([self._excess(profile, between), table]).ravel()
            tick()
        rows = np.empty((len(self.rows), 2 * size), dtype=np.int32)
        for finer, coarser in paced(zip(rows, self.rows, strict=True)):
            finer[::2] = 2 * coarser + self._rng.integers(2, size=size, dtype=np.int32)
            finer[1::2] = finer[::2] ^ 1
        self.rows = rows

    def _rearrange(self, is_close: Callable[[float], bool], tick: Callable[[], None]) -> None:
        """Order each risk against the sum of the others, in sweeps, until a sweep gains little."""
        # Sums of whole numbers are exact, so that rounding cannot break the ties between equal margins.
        unit = (self._outer - self._floor) / _UNITS if self._outer > self._floor else 1.0
        size = self.rows.shape[1]
        tables = {p: table[len(table) // size - 1 :: len(table) // size] for p, table in self._tables.items()}
        # Their last bits are left for the position, so a plain sort, the quickest on any processor, is a stable one.
        whole = {profile: np.rint(table / unit).astype(np.int64) * size for profile, table in tables.items()}
        sums, positions = self._sums(whole), np.arange(size)
        for _ in range(_MOST_SWEEPS):
            before = self._floor + unit * float(sums.min() // size)
            for risk, profile in paced(enumerate(self._profiles)):
                rows = self.rows[risk].astype(np.intp)
                others = sums.take(rows, mode="wrap") - whole[profile] + positions
                others.sort()
                order = others & (size - 1)
                self.rows[risk] = rows = rows.take(order, mode="wrap")
                sums[rows] = others - order + whole[profile]
            tick()
            least = self._floor + unit * float(sums.min() // size)
            if is_close(least) or least - before <= 0.03 * (self._outer - least):
                break
        self.least = self._floor + float(self._sums(tables).min())

    def _sums(self, tables: dict[QuantileProfile, NDArray[Any]]) -> NDArray[Any]:
        sums = np.zeros_like(tables[self._profiles[0]])
        for rows, profile in zip(self.rows, self._profiles, strict=True):
            np.add.at(sums, rows.astype(np.intp), tables[profile])
        return sums

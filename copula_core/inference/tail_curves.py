"""The chance that one risk has a large loss when another has, for ever rarer losses: in data and under copulas."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from copula_core.copulas import Copula
from copula_core.inference.joint_tail import in_upper_tail, tail_depth
from copula_core.types import Array

_SHARES = 1 / np.array([2, 2.5, 3, 4, 5, 7, 10, 14, 20, 30, 50, 70, 100, 140, 200])
_FEWEST_TAIL_ROWS = 2
_SIMULATED_VALUES = 400_000
_SCENARIOS = (10_000, 100_000)
# A model's curve ends where its tail holds fewer scenarios, counted over the pairs that share no risk.
_FEWEST_TAIL_SCENARIOS = 100
_Z = 1.96


@dataclass(frozen=True, eq=False)
class TailCurve:
    """The data's curve, as an average over all pairs of its columns. 95% intervals run from `low` to `high`.

    Attributes
    ----------
    rarity : the N of each point's 1-in-N loss.
    shares : the share of each column that counts as large there. Ties can take it away from 1/N.
    """

    rarity: Array
    shares: Array
    chance: Array
    low: Array
    high: Array

    @classmethod
    def of(cls, rows: Array) -> Self:
        counts = np.unique((len(rows) * _SHARES + 1e-9).astype(int))[::-1]
        shares: list[Array] = []
        points = []
        for size in counts[counts >= _FEWEST_TAIL_ROWS]:
            large = in_upper_tail(rows, size / len(rows))
            # Within a block of ties, such as the years without a loss, all levels mark the same rows.
            if not shares or (large.mean(axis=0) != shares[-1]).any():
                shares.append(large.mean(axis=0))
                points.append(_with_interval(large))
        by_column = np.reshape(shares, (-1, rows.shape[1]))
        return cls(1 / by_column.mean(axis=1), by_column, *np.reshape(points, (-1, 3)).T)

    def under(self, copula: Copula, columns: Sequence[int]) -> tuple[Array, Array]:
        """The rarity and the chance for those `columns` of a copula: at the data's points, and on beyond them."""
        depth = _simulated_depth(copula)[:, list(columns)]
        beyond = _SHARES[0.9 / self.rarity.max(initial=0.9) > _SHARES]
        beyond = beyond[beyond * len(depth) * (len(columns) // 2) >= _FEWEST_TAIL_SCENARIOS]
        shares = [*self.shares, *beyond]
        return np.append(self.rarity, 1 / beyond), np.array([_chance(depth < share) for share in shares])


@lru_cache(maxsize=8)
def _simulated_depth(copula: Copula) -> Array:
    scenarios = int(np.clip(_SIMULATED_VALUES // copula.dim, *_SCENARIOS))
    return tail_depth(copula.sample(scenarios, 0)).astype(np.float32)


def _met_and_tried(large: Array) -> tuple[Array, Array]:
    """For each row, the ordered pairs of columns in which both values are large, and in which the first is."""
    number = large.sum(axis=1)
    return number * (number - 1), number * (large.shape[1] - 1)


def _chance(large: Array) -> float:
    met, tried = _met_and_tried(large)
    return float(met.sum() / tried.sum())


def _with_interval(large: Array) -> tuple[float, float, float]:
    """Wilson's interval, for as many independent trials as would give the ratio's variance over the rows."""
    chance, (met, tried) = _chance(large), _met_and_tried(large)
    variance = ((met - chance * tried) ** 2).sum() / float(tried.sum()) ** 2
    if large.shape[1] > 2:
        # A row that hits every risk weighs much and is easily absent, so the variance allows for one more.
        variance += ((1 - chance) / large.sum(axis=0).mean()) ** 2
    trials = chance * (1 - chance) / variance if 0 < chance < 1 and variance else large.sum() / 2
    weight = _Z**2 / trials
    middle, reach = chance + weight / 2, np.sqrt(weight * chance * (1 - chance) + weight**2 / 4)
    return chance, (middle - reach) / (1 + weight), (middle + reach) / (1 + weight)

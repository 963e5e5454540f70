"""Estimating Euler parts from running sums, so that no scenario has to be kept."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial, reduce
from itertools import chain
from operator import add
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from copula_core.checkpoints import paced
from copula_core.copulas import Copula
from copula_core.margins import Margin
from copula_core.risk.measures import FarScenarios, Shares, TailCaps
from copula_core.risk.simulation.blocks import BLOCK_SCENARIOS, Block, map_blocks
from copula_core.risk.simulation.drawing.losses import draw_losses
from copula_core.types import Array, Progress, ignore_progress

_Z = float(special.ndtri(0.975))
# The first blocks set the window around the VaR. They hold about this many scenarios beyond it.
_PILOT_TAIL = 300
# With this many scenarios exactly at the VaR, their mean is taken in place of the regression.
_ATOM_SCENARIOS = 10
_ROUNDING = 1e-11


class Parts(NamedTuple):
    """An entry per risk, or per group of risks. Errors are half the width of a 95% interval."""

    var: Array
    var_error: Array
    es: Array
    es_error: Array


class _Window(NamedTuple):
    """Totals from `low` to `high` are near the VaR, and those within `rounding` of it are at it.

    `shares` says how much of each risk's excess over its cap serves as a control variate.
    """

    var: float
    low: float
    high: float
    rounding: float
    shares: Shares


@dataclass(frozen=True)
class _Sums:
    """What a regression of each risk's response needs. The first regressor is the constant 1."""

    squares: Array
    cross: Array
    gram: Array

    @classmethod
    def of(cls, responses: Array, *regressors: Array) -> "_Sums":
        design = np.array([np.ones(responses.shape[1]), *regressors])
        return cls((responses**2).sum(axis=1), design @ responses.T, design @ design.T)

    def __add__(self, other: "_Sums") -> "_Sums":
        return _Sums(self.squares + other.squares, self.cross + other.cross, self.gram + other.gram)

    def only(self, entries: slice) -> "_Sums":
        return _Sums(self.squares[entries], self.cross[:, entries], self.gram)

    @property
    def count(self) -> float:
        return float(self.gram[0, 0])

    @property
    def scatter(self) -> Array:
        """Each risk's sum of squares around its mean."""
        return np.maximum(self.squares - self.cross[0] ** 2 / max(self.count, 1), 0)


class _Sampler:
    """Turns a block into sums: for each level those near the VaR, at it, beyond it, and over the caps.

    The sums have an entry per risk, and then one per group.
    """

    def __init__(
        self, margins: Sequence[Margin], copula: Copula, tail_caps: TailCaps, groups: Sequence[Sequence[int]]
    ) -> None:
        self.margins, self.copula, self.tail_caps, self.groups = margins, copula, tail_caps, groups
        # Losses are measured from their medians, which keeps the digits of the sums of squares.
        self.medians = tail_caps.medians
        self.has_mean = np.array([margin.tail_index() > 1 for margin in margins])

    def with_groups(self, rows: Array) -> Array:
        """The risks' rows, followed by each group's total."""
        if not self.groups:
            return rows
        return np.concatenate([rows, [rows[members].sum(axis=0) for members in self.groups]])

    def pilot(self, block: Block) -> list[tuple[Array, FarScenarios]]:
        """The totals and the far scenarios of each piece."""
        pieces = ((losses, losses.sum(axis=0)) for losses in draw_losses(self.margins, self.copula, block))
        return [(totals, self.tail_caps.far_scenarios(losses, totals)) for losses, totals in pieces]

    def sums(self, windows: list[_Window], block: Block) -> list[_Sums]:
        pieces = draw_losses(self.margins, self.copula, block)
        return _add_up(self._piece_sums(windows, losses) for losses in pieces)

    def _piece_sums(self, windows: list[_Window], losses: Array) -> list[_Sums]:
        totals, centred = losses.sum(axis=0), losses - self.medians[:, None]
        is_capped = (losses > self.tail_caps.caps[:, None]).any(axis=0)
        sums = []
        for window in paced(windows):
            gap = totals - window.var
            near = (totals >= window.low) & (totals <= window.high)
            counted = is_capped | (gap > window.rounding)
            beyond = gap[counted] > window.rounding
            # The loss where it is beyond the VaR, less its share of the excess, without cancellation.
            capped = np.minimum(centred[:, counted], (self.tail_caps.caps - self.medians)[:, None])
            excess, shares = centred[:, counted] - capped, window.shares.mean[:, None]
            tail = np.where(beyond, capped + (1 - shares) * excess, -shares * excess)
            tail[~self.has_mean] = 0
            whole = tail.sum(axis=0) - beyond * (window.var - self.medians.sum())
            sums += [
                _Sums.of(self.with_groups(centred[:, near]), gap[near]),
                _Sums.of(self.with_groups(centred[:, np.abs(gap) <= window.rounding])),
                _Sums.of(self.with_groups(tail), beyond, whole),
                _Sums.of(excess),
            ]
        return sums


def simulated_parts(
    margins: Sequence[Margin],
    copula: Copula,
    totals: pd.DataFrame,
    blocks: list[Block],
    executor: Executor | None,
    progress: Progress,
    groups: Sequence[Sequence[int]] = (),
) -> list[Parts]:
    """The parts for each row of `totals`, the table of an aggregation.

    The risks' entries are followed by those of the `groups`, which hold every risk once. A group's part has an
    error of its own, since the errors of its risks partly cancel.
    """
    rows, scenarios = totals.to_dict("records"), sum(block.size for block in blocks)
    rarest = min(min(row["level"], 1 - row["level"]) for row in rows)
    first_blocks = blocks[: math.ceil(_PILOT_TAIL / rarest / BLOCK_SCENARIOS)]
    caps = TailCaps.for_level(margins, totals["level"].max(), sum(block.size for block in first_blocks))
    sampler = _Sampler(margins, copula, caps, groups)
    pieces = list(chain.from_iterable(map_blocks(sampler.pilot, first_blocks, executor, ignore_progress)))
    pilot = np.sort(np.concatenate([each for each, _ in pieces]))
    far = FarScenarios.joined([each for _, each in pieces])
    windows = [_window(sampler, pilot, far, row["level"], row["var"], scenarios) for row in rows]
    sums = _add_up(map_blocks(partial(sampler.sums, windows), blocks, executor, progress))
    return [
        _parts(sampler, sums[4 * number : 4 * number + 4], windows[number].shares, row, scenarios)
        for number, row in enumerate(rows)
    ]


def _parts(sampler: _Sampler, sums: list[_Sums], shares: Shares, row: dict, scenarios: int) -> Parts:
    mean_excess, risks = sampler.tail_caps.mean_excess, len(sampler.margins)
    medians, known = sampler.with_groups(sampler.medians), sampler.with_groups(shares.mean * mean_excess)
    has_mean = sampler.with_groups(~sampler.has_mean) == 0
    doubts = shares.doubts(mean_excess, sums[3].cross[0] / scenarios) / (1 - row["level"])
    doubts = np.sqrt(sampler.with_groups(doubts**2))

    def of(entries: slice) -> Parts:
        near, at, beyond = (each.only(entries) for each in sums[:3])
        var, var_error = _var_parts(near, at, row, row["var"] - sampler.medians.sum())
        es, error = _es_parts(
            medians[entries], has_mean[entries], at, beyond, var, row, scenarios, known[entries]
        )
        return Parts(medians[entries] + var, var_error, es, np.hypot(error, doubts[entries]))

    own = of(slice(risks))
    if not sampler.groups:
        return own
    grouped = of(slice(risks, None))
    return Parts(
        sampler.with_groups(own.var),
        np.concatenate([own.var_error, grouped.var_error]),
        sampler.with_groups(own.es),
        np.concatenate([own.es_error, grouped.es_error]),
    )


def _add_up(lists: Iterable[list[_Sums]]) -> list[_Sums]:
    return reduce(lambda total, more: list(map(add, total, more)), lists)


def _window(
    sampler: _Sampler, pilot: Array, far: FarScenarios, level: float, var: float, scenarios: int
) -> _Window:
    tail = min(level, 1 - level)
    # The window narrows at the rate that keeps a local line's bias below its noise.
    reach = math.ceil(len(pilot) * tail * min(0.5, 1.5 * (scenarios * tail) ** -0.2))
    rank = int(np.searchsorted(pilot, var))
    low, high = pilot[np.clip([rank - reach, rank + reach], 0, len(pilot) - 1)]
    rounding = _ROUNDING * sum(float(np.abs(margin.ppf([level, 0.5])).sum()) for margin in sampler.margins)
    # Beyond the VaR a loss counts in full towards its own part, whatever the other risks do.
    shares = sampler.tail_caps.unhedged_shares(far, np.where(far.totals > var + rounding, np.inf, 0))
    return _Window(var, min(low, var) - rounding, max(high, var) + rounding, rounding, shares)


def _var_parts(near: _Sums, at: _Sums, row: dict, centred_var: float) -> tuple[Array, Array]:
    """E[loss − median | sum = VaR]. The lines of the risks add up to the sum itself, so the parts do too."""
    mean_gap, means = near.gram[0, 1] / near.count, near.cross[0] / near.count
    spread = near.gram[1, 1] - near.count * mean_gap**2
    varies = near.scatter > 0
    if at.count < near.count and spread > 1e-9 * near.gram[1, 1]:
        slopes, leverage = (near.cross[1] - near.cross[0] * mean_gap) / spread, mean_gap**2 / spread
    else:
        slopes, leverage, spread = varies / max(varies.sum(), 1), 0.0, 0.0
    if at.count >= _ATOM_SCENARIOS:
        parts, freedom = at.cross[0] / at.count, at.count - 1
        variance = at.scatter / freedom / at.count
    else:
        parts, freedom = means - slopes * mean_gap, near.count - 2
        variance = np.maximum(near.scatter - slopes**2 * spread, 0) / freedom * (1 / near.count + leverage)
    own_error = special.stdtrit(freedom, 0.975) * np.sqrt(variance)
    error_of_var = (row["var_high"] - row["var_low"]) / 2
    return parts + slopes * (centred_var - parts.sum()), np.hypot(own_error, slopes * error_of_var)


def _es_parts(
    medians: Array,
    has_mean: Array,
    at: _Sums,
    beyond: _Sums,
    var: Array,
    row: dict,
    scenarios: int,
    known: Array,
) -> tuple[Array, Array]:
    """The VaR part plus the mean of (loss − VaR part) over the tail, so the VaR's own error cancels.

    `known` has the means of the control variates.
    """
    tail_scenarios = scenarios * (1 - row["level"])
    _, passed, whole_sum = beyond.gram[0]
    boundary_weight = np.clip((tail_scenarios - passed) / max(at.count, 1), 0, 1)
    sums = beyond.cross[0] - var * passed
    scatter = beyond.squares - 2 * var * beyond.cross[1] + var**2 * passed - sums**2 / scenarios
    scatter += boundary_weight**2 * at.scatter
    on_boundary = boundary_weight * (at.cross[0] - var * at.count)
    parts = medians + var + (sums + on_boundary + scenarios * known) / tail_scenarios
    with_whole = beyond.cross[2] - var * beyond.gram[1, 2] - sums * whole_sum / scenarios
    inherited = np.zeros_like(parts)
    if has_mean.all() and with_whole.sum() > 0:
        # The reported ES is a control variate: each part takes its regression share of the simulation's miss.
        shares = with_whole / with_whole.sum()
        parts += shares * (row["es"] - parts.sum())
        scatter -= shares * with_whole
        inherited = shares * (row["es_high"] - row["es_low"]) / 2
    elif has_mean.all():
        parts += (row["es"] - parts.sum()) / len(parts)
    error = np.hypot(_Z * np.sqrt(np.maximum(scatter, 0)) / tail_scenarios, inherited)
    return np.where(has_mean, parts, np.inf), np.where(has_mean, error, 0.0)

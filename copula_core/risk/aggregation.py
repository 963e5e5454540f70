"""VaR and expected shortfall of a sum of risks under one copula."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from copula_core.copulas import Copula, make_copula
from copula_core.errors import InputError
from copula_core.formatting import count, listing
from copula_core.margins import Margin, make_margin
from copula_core.risk.levels import (
    DEFAULT_LEVELS,
    check_levels,
    check_scenarios,
    check_seed,
    curve_levels,
    scenarios_needed,
)
from copula_core.risk.measures import Estimate, TailCaps, expected_shortfall, value_at_risk
from copula_core.risk.simulation import Block, draw_losses, map_blocks, split_into_blocks
from copula_core.serialising import frame_from_json, frame_to_json
from copula_core.types import Array, Progress, Spec, ignore_progress

METHODS = ("auto", "simulation", "exact")
_VAR_COLUMNS = ["level", "var", "var_low", "var_high"]
_TABLE_COLUMNS = [*_VAR_COLUMNS, "es", "es_low", "es_high", "method"]


@dataclass(frozen=True)
class Aggregation:
    """The risk of a sum.

    Attributes
    ----------
    table : a row per level: level, var, var_low, var_high, es, es_low, es_high, method.
        Low and high are a 95% interval for the simulation error.
    curve : the quantile curve: level, var, var_low, var_high.
    notes : what a reader of the figures has to know.
    """

    table: pd.DataFrame
    curve: pd.DataFrame
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "table": frame_to_json(self.table),
            "curve": frame_to_json(self.curve),
            "notes": list(self.notes),
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Aggregation":
        return cls(frame_from_json(stored["table"]), frame_from_json(stored["curve"]), tuple(stored["notes"]))


def aggregate(
    margins: Sequence[Margin | Spec],
    copula: Copula | Spec,
    levels: Iterable[float] | float = DEFAULT_LEVELS,
    scenarios: int = 10**6,
    seed: int = 1,
    method: str = "auto",
    executor: Executor | None = None,
    *,
    names: Sequence[str] | None = None,
    progress: Progress = ignore_progress,
) -> Aggregation:
    """VaR and expected shortfall of the sum of the risks.

    Parameters
    ----------
    margins, copula : objects or their specifications.
    method : "auto" is exact where that is possible, and simulates otherwise.
    executor : computes the blocks of scenarios; a thread per core by default. It never changes the result.
    names : what the notes call the risks.
    """
    laws = [make_margin(margin) for margin in margins]
    dependence = make_copula(copula)
    checked_levels = check_levels(levels)
    if len(laws) != dependence.dim:
        raise InputError(
            f"The copula joins {dependence.dim} risks, but there are {count(len(laws), 'margin')}. "
            'Give one margin per risk, and the copula a matching "dim".'
        )
    if method not in METHODS:
        raise InputError(f"The method must be one of {', '.join(METHODS)}, not {method!r}.")
    has_exact_form = dependence.family == "comonotone"
    if method == "exact" and not has_exact_form:
        raise InputError(f"There is no exact method for the {dependence.name} copula. Use simulation.")

    exact = has_exact_form and method != "simulation"
    if exact:
        table, curve = _comonotone_rows(laws, checked_levels)
    else:
        blocks = split_into_blocks(check_scenarios(scenarios, checked_levels), check_seed(seed))
        table, curve = _simulated_rows(laws, dependence, checked_levels, blocks, executor, progress)
    risk_names = names or [f"risk {number + 1}" for number in range(len(laws))]
    return Aggregation(
        pd.DataFrame(table, columns=_TABLE_COLUMNS),
        pd.DataFrame(curve, columns=_VAR_COLUMNS),
        tuple(_tail_notes(laws, risk_names, exact)),
    )


def _comonotone_rows(margins: list[Margin], levels: tuple[float, ...]) -> tuple[list[tuple], list[tuple]]:
    def var(level: float) -> Estimate:
        return Estimate.exact(sum(float(margin.ppf(level)) for margin in margins))

    def es(level: float) -> Estimate:
        return Estimate.exact(sum(margin.expected_shortfall(level) for margin in margins))

    table = [(level, *var(level), *es(level), "exact") for level in levels]
    return table, [(level, *var(level)) for level in curve_levels(levels)]


def _simulated_rows(
    margins: list[Margin],
    copula: Copula,
    levels: tuple[float, ...],
    blocks: list[Block],
    executor: Executor | None,
    progress: Progress,
) -> tuple[list[tuple], list[tuple]]:
    caps = TailCaps.for_level(margins, max(levels))
    work = partial(_block_totals, margins, copula, caps)
    capped, excess = np.concatenate(list(map_blocks(work, blocks, executor, progress)), axis=1)
    totals = np.sort(capped + excess)
    has_mean = all(margin.tail_index() > 1 for margin in margins)
    table = []
    for level in levels:
        var = value_at_risk(totals, level)
        es = (
            expected_shortfall(capped, excess, caps.mean_excess, var.value, level)
            if has_mean
            else Estimate.exact(math.inf)
        )
        table.append((level, *var, *es, "simulation"))
    reached = [level for level in curve_levels(levels) if scenarios_needed(level) <= len(totals)]
    return table, [(level, *value_at_risk(totals, level)) for level in reached]


def _block_totals(margins: list[Margin], copula: Copula, caps: TailCaps, block: Block) -> Array:
    return np.concatenate([caps.split(losses) for losses in draw_losses(margins, copula, block)], axis=1)


def _tail_notes(margins: list[Margin], names: Sequence[str], exact: bool) -> list[str]:
    def heavier_than(index: float) -> str:
        return listing(
            [name for name, margin in zip(names, margins, strict=True) if margin.tail_index() <= index]
        )

    if without_mean := heavier_than(1):
        return [
            f"ES is infinite, because the margin of {without_mean} has no finite mean. VaR is not affected."
        ]
    if not exact and (without_variance := heavier_than(2)):
        return [
            f"The margin of {without_variance} has infinite variance, so a simulated interval for ES is "
            "unreliable. The far tail is added in closed form, but read that interval as approximate."
        ]
    return []

"""Euler allocation: the part of the sum's VaR and ES that each risk accounts for."""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from copula_core import notebook
from copula_core.checkpoints import interruptible
from copula_core.copulas import Copula
from copula_core.copulas.spelling import is_comonotone
from copula_core.formatting import listing
from copula_core.labels import label_notes
from copula_core.margins import Margin
from copula_core.margins.per_risk import Margins
from copula_core.notes import Note, NoteKind, notes_from_json, notes_to_json, texts
from copula_core.risk.aggregation import Aggregation, aggregate
from copula_core.risk.allocation.euler import Parts, simulated_parts
from copula_core.risk.allocation.subtotals import subtotal_tables
from copula_core.risk.levels import DEFAULT_LEVELS, check_levels, check_scenarios, check_seed
from copula_core.risk.portfolio import checked_portfolio
from copula_core.risk.simulation.blocks import split_into_blocks
from copula_core.risk.simulation.cost import check_scenarios_cost
from copula_core.risk.simulation.sampling import plan_blocks, uses_sobol
from copula_core.serialising import frame_from_json, frame_to_json
from copula_core.types import Progress, Spec, ignore_progress, progress_step


@dataclass(frozen=True)
class Allocation:
    """The parts of a sum's VaR and ES.

    Attributes
    ----------
    table : a row per level and risk: level, risk, var, var_low, var_high, es, es_low, es_high.
        Low and high are a 95% interval for the simulation error.
    totals : the table of `aggregate`, which the parts add up to.
    notes : what a reader of the figures has to know.
    note_values : the same notes as `Note` values.
    groups : where a study groups its risks, a row per level and group with its own VaR and ES and its parts.
    """

    table: pd.DataFrame
    totals: pd.DataFrame
    notes: tuple[str, ...] = ()
    note_values: tuple[Note, ...] = ()
    groups: pd.DataFrame = field(default_factory=pd.DataFrame)

    def to_dict(self) -> dict[str, Any]:
        frames = {"table": frame_to_json(self.table), "totals": frame_to_json(self.totals)}
        frames |= {"groups": frame_to_json(self.groups)} if len(self.groups) else {}
        return frames | notes_to_json(self)

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Allocation":
        frames = {
            name: frame_from_json(stored[name]) for name in ("table", "totals", "groups") if name in stored
        }
        return cls(**(frames | notes_from_json(stored)))

    def _repr_html_(self) -> str:
        rows = pd.concat([self.totals.assign(risk="Sum"), self.table])
        table = notebook.table(rows, {"Risk": "risk"} | notebook.var_and_es())
        return notebook.summary("Each risk's part", table, notebook.SIMULATION_ERROR, notes=self.notes)


@interruptible
def allocate(
    margins: Margins,
    copula: Copula | Spec,
    levels: Iterable[float] | float = DEFAULT_LEVELS,
    scenarios: int = 10**6,
    seed: int = 1,
    executor: Executor | None = None,
    *,
    names: Sequence[str] | None = None,
    progress: Progress = ignore_progress,
    sampling: str = "auto",
) -> Allocation:
    """Each risk's mean loss when the sum is at its VaR, and when it is in the tail that ES averages.

    The parts add up to the VaR and ES that `aggregate` gives for the same arguments.

    Examples
    --------
    >>> import copula_core as cc
    >>> risks = {
    ...     "Fire": {"family": "normal", "mu": 0, "sigma": 3},
    ...     "Storm": {"family": "normal", "mu": 0, "sigma": 4},
    ... }
    >>> parts = cc.allocate(risks, {"family": "independence"}, levels=0.95, scenarios=100_000)
    >>> parts.table[["risk", "var", "es"]].round()
        risk  var   es
    0   Fire  3.0  4.0
    1  Storm  5.0  7.0
    """
    with label_notes() as assumed:
        margins, copula, names = checked_portfolio(margins, copula, names)
    run: dict[str, Any] = {"scenarios": scenarios, "seed": seed, "executor": executor, "names": names}
    total = aggregate(
        margins,
        copula,
        check_levels(levels),
        **run,
        sampling=sampling,
        progress=progress_step(progress, 0, 2),
    )
    parts = allocate_total(total, margins, copula, **run, progress=progress_step(progress, 1, 2))
    notes = (*(Note(NoteKind.UNMATCHED_LABELS, text, tuple(names)) for text in assumed), *parts.note_values)
    return replace(parts, notes=texts(notes), note_values=notes)


def allocate_total(
    total: Aggregation,
    margins: Margins,
    copula: Copula | Spec,
    scenarios: int,
    seed: int,
    executor: Executor | None,
    names: Sequence[str] | None,
    progress: Progress,
    groups: Mapping[str, Sequence[int]] | None = None,
    sampling: str = "auto",
) -> Allocation:
    """Like `allocate`, where `aggregate` has been run with the same arguments already.

    `groups` hold the position of every risk once.
    """
    laws, dependence, names = checked_portfolio(margins, copula, names)
    levels, members = [float(level) for level in total.table["level"]], list((groups or {}).values())
    is_exact, steps = is_comonotone(dependence), 1 + bool(groups)
    if is_exact:
        parts = [_with_groups(standalone_parts(laws, level), members) for level in levels]
    else:
        check_scenarios_cost(dependence, check_scenarios(scenarios, levels))
        blocks = split_into_blocks(check_scenarios(scenarios, levels), check_seed(seed))
        # The parts' intervals need independent scenarios, so they take random points whatever the total took.
        step = progress_step(progress, 0, steps)
        parts = simulated_parts(laws, dependence, total.table, blocks, executor, step, members)
    frames = [
        _frame(level, [*names, *(groups or ())], part) for level, part in zip(levels, parts, strict=True)
    ]
    table = pd.concat([frame[: len(names)] for frame in frames], ignore_index=True)
    notes = _tail_notes(laws, names, is_exact)
    allocation = Allocation(table, total.table, texts(notes), notes)
    if not groups:
        return allocation
    blocks = plan_blocks(scenarios, seed, not is_exact and uses_sobol(dependence, sampling))
    own = subtotal_tables(
        laws, dependence, members, total.table, blocks, executor, progress_step(progress, 1, steps)
    )
    return replace(allocation, groups=_group_table([frame[len(names) :] for frame in frames], own))


def _with_groups(parts: Parts, groups: Sequence[Sequence[int]]) -> Parts:
    return Parts(*(np.append(each, [each[members].sum() for members in groups]) for each in parts))


def _group_table(parts: list[pd.DataFrame], own: list[pd.DataFrame]) -> pd.DataFrame:
    """From a table of parts per level, and a table of own figures per group."""
    table = pd.concat(parts, ignore_index=True).rename(columns={"risk": "group"})
    figures = pd.concat(own).sort_index(kind="stable").reset_index(drop=True)
    renamed = {name: "{}_part{}{}".format(*name.partition("_")) for name in figures.columns}
    return pd.concat(
        [table[["level", "group"]], figures, table[list(renamed)].rename(columns=renamed)], axis=1
    )


def standalone_parts(margins: Sequence[Margin], level: float) -> Parts:
    """The risks' own VaR and ES, which are their parts when they are comonotone."""
    var = np.array([margin.ppf(level) for margin in margins], dtype=float)
    es = np.array([margin.expected_shortfall(level) for margin in margins])
    return Parts(var, np.zeros_like(var), es, np.zeros_like(es))


def _frame(level: float, names: list[str], parts: Parts) -> pd.DataFrame:
    columns: dict[str, Any] = {"level": level, "risk": names}
    for measure, value, error in (("var", parts.var, parts.var_error), ("es", parts.es, parts.es_error)):
        columns |= {measure: value, f"{measure}_low": value - error, f"{measure}_high": value + error}
    return pd.DataFrame(columns)


def _tail_notes(margins: list[Margin], names: list[str], is_exact: bool) -> tuple[Note, ...]:
    def with_tail_index(low: float, high: float) -> list[str]:
        return [
            name for name, margin in zip(names, margins, strict=True) if low < margin.tail_index() <= high
        ]

    notes = []
    if risks := with_tail_index(-math.inf, 1):
        text = (
            f"The ES part of {listing(risks)} is infinite, because the margin has no finite mean. "
            "The parts of VaR are not affected."
        )
        notes.append(Note(NoteKind.INFINITE_MEAN, text, tuple(risks)))
    if not is_exact and (risks := with_tail_index(1, 2)):
        text = (
            f"The margin of {listing(risks)} has infinite variance. Its far tail is added in closed "
            "form, but read the intervals of the ES parts as approximate."
        )
        notes.append(Note(NoteKind.INFINITE_VARIANCE, text, tuple(risks)))
    return tuple(notes)

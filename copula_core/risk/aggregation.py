"""VaR and expected shortfall of a sum of risks under one copula."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from copula_core import notebook
from copula_core.checkpoints import interruptible
from copula_core.copulas import Copula
from copula_core.copulas.spelling import is_comonotone
from copula_core.errors import InputError
from copula_core.formatting import listing
from copula_core.labels import label_notes
from copula_core.margins import Margin
from copula_core.margins.per_risk import Margins
from copula_core.notes import Note, NoteKind, notes_from_json, notes_to_json, texts
from copula_core.risk.exact import ExactSum, varying_risks
from copula_core.risk.exact.breakpoints import NotExactError
from copula_core.risk.levels import (
    DEFAULT_LEVELS,
    check_levels,
    check_scenarios,
    check_seed,
    curve_levels,
    scenarios_needed,
)
from copula_core.risk.measures import Estimate, TailCaps
from copula_core.risk.portfolio import checked_portfolio
from copula_core.risk.simulation.blocks import Block
from copula_core.risk.simulation.cost import check_scenarios_cost
from copula_core.risk.simulation.drawing.losses import draw_losses
from copula_core.risk.simulation.drawing.together import JointDraw
from copula_core.risk.simulation.pooling.pool import pool_blocks
from copula_core.risk.simulation.pooling.summaries import Summariser
from copula_core.risk.simulation.sampling import check_sampling, plan_blocks, uses_sobol
from copula_core.risk.simulation.screening.screen import screen_for
from copula_core.serialising import frame_from_json, frame_to_json
from copula_core.types import Progress, Spec, ignore_progress

METHODS = ("auto", "simulation", "exact")
_VAR_COLUMNS = ["level", "var", "var_low", "var_high"]
_TABLE_COLUMNS = [*_VAR_COLUMNS, "es", "es_low", "es_high", "method"]
# With more atoms than this, simulating is quicker than stepping over each of them.
_MAX_AUTO_ATOMS = 400
_CURVE_ACCURACY = 1e-4


@dataclass(frozen=True)
class Aggregation:
    """The risk of a sum.

    Attributes
    ----------
    table : a row per level: level, var, var_low, var_high, es, es_low, es_high, method.
        Low and high are a 95% interval for the simulation error.
    curve : the quantile curve: level, var, var_low, var_high.
    notes : what a reader of the figures has to know.
    note_values : the same notes as `Note` values.
    """

    table: pd.DataFrame
    curve: pd.DataFrame
    notes: tuple[str, ...] = ()
    note_values: tuple[Note, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "table": frame_to_json(self.table),
            "curve": frame_to_json(self.curve),
            **notes_to_json(self),
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Aggregation":
        return cls(
            frame_from_json(stored["table"]), frame_from_json(stored["curve"]), **notes_from_json(stored)
        )

    def _repr_html_(self) -> str:
        table = notebook.table(self.table, notebook.var_and_es() | {"Method": "method"})
        return notebook.summary("The risk of the sum", table, notebook.SIMULATION_ERROR, notes=self.notes)


@interruptible
def aggregate(
    margins: Margins,
    copula: Copula | Spec,
    levels: Iterable[float] | float = DEFAULT_LEVELS,
    scenarios: int = 10**6,
    seed: int = 1,
    method: str = "auto",
    executor: Executor | None = None,
    *,
    names: Sequence[str] | None = None,
    progress: Progress = ignore_progress,
    curve: bool = True,
    sampling: str = "auto",
) -> Aggregation:
    """VaR and expected shortfall of the sum of the risks.

    Parameters
    ----------
    margins, copula : objects or their specifications. Margins in a dict or Series name their risks.
    method : "auto" is exact where that is possible, and simulates otherwise. "exact" raises
        `InputError` instead. An exact result does not depend on `scenarios` or `seed`.
    executor : computes the blocks of scenarios; a thread per core by default. It never changes the result.
    names : the risks' names. The notes use them, and the labels of a correlation matrix are matched to them.
    curve : False leaves the quantile curve empty, which saves time.
    sampling : "auto" uses scrambled Sobol points where they narrow the intervals, and "random" never does.
        "sobol" is like "auto", with a note where random points have to be used.

    Examples
    --------
    >>> import copula_core as cc
    >>> normal = {"family": "normal", "mu": 0, "sigma": 1}
    >>> gauss = {"family": "gaussian", "rho": 0.5, "dim": 3}
    >>> result = cc.aggregate([normal] * 3, gauss, levels=[0.95, 0.99], scenarios=50_000)
    >>> result.table[["level", "var", "es"]].round({"var": 1, "es": 1})
       level  var   es
    0   0.95  4.0  5.1
    1   0.99  5.7  6.5
    """
    with label_notes() as assumed:
        laws, dependence, risk_names = checked_portfolio(margins, copula, names)
    checked_levels = check_levels(levels)
    if method not in METHODS:
        raise InputError(f"The method must be one of {', '.join(METHODS)}, not {method!r}.")
    check_sampling(sampling)
    drawn_levels = curve_levels(checked_levels) if curve else ()

    rows, notes = None, []
    if method == "exact" or (method == "auto" and _may_be_exact(laws, dependence)):
        try:
            law = ExactSum(laws, dependence)
            if method == "auto" and law.atom_count > _MAX_AUTO_ATOMS:
                raise NotExactError(f"the margins have more than {_MAX_AUTO_ATOMS} separate values")
            rows = _exact_rows(law, checked_levels, drawn_levels, progress)
        except NotExactError as refusal:
            if method == "exact":
                raise
            text = f"The sum under the {dependence.name} copula is simulated, because {refusal.reason}."
            notes.append(Note(NoteKind.NOT_EXACT, text))
    exact = rows is not None
    if rows is None:
        check_scenarios_cost(dependence, check_scenarios(scenarios, checked_levels))
        sobol = uses_sobol(dependence, sampling)
        if sampling == "sobol" and not sobol:
            text = f"The {dependence.name} copula uses random points: Sobol points do not suit it here."
            notes.append(Note(NoteKind.RANDOM_POINTS, text))
        blocks = plan_blocks(check_scenarios(scenarios, checked_levels), check_seed(seed), sobol)
        rows = _simulated_rows(laws, dependence, checked_levels, drawn_levels, blocks, executor, progress)
    on_labels = [Note(NoteKind.UNMATCHED_LABELS, text, tuple(risk_names)) for text in assumed]
    values = (*on_labels, *_tail_notes(laws, risk_names, exact), *notes)
    return Aggregation(
        pd.DataFrame(rows[0], columns=_TABLE_COLUMNS),
        pd.DataFrame(rows[1], columns=_VAR_COLUMNS),
        texts(values),
        values,
    )


def _may_be_exact(margins: list[Margin], copula: Copula) -> bool:
    return len(varying_risks(margins)) <= 2 or is_comonotone(copula)


def _exact_rows(
    law: ExactSum, levels: tuple[float, ...], drawn_levels: tuple[float, ...], progress: Progress
) -> tuple[list[tuple], list[tuple]]:
    progress(0.0)
    table = [
        (level, *Estimate.exact(var), *Estimate.exact(law.es(level, var)), "exact")
        for level, var in zip(levels, law.var(levels).tolist(), strict=True)
    ]
    drawn = law.var_where_verified(drawn_levels, _CURVE_ACCURACY).tolist() if drawn_levels else []
    progress(1.0)
    points = zip(drawn_levels, drawn, strict=True)
    return table, [(level, *Estimate.exact(var)) for level, var in points if not math.isnan(var)]


def _simulated_rows(
    margins: list[Margin],
    copula: Copula,
    levels: tuple[float, ...],
    drawn_levels: tuple[float, ...],
    blocks: list[Block],
    executor: Executor | None,
    progress: Progress,
) -> tuple[list[tuple], list[tuple]]:
    scenarios = sum(block.size for block in blocks)
    reached = [level for level in drawn_levels if scenarios_needed(level) <= scenarios]
    caps = TailCaps.for_level(margins, max(levels), scenarios)
    draw, screen = partial(draw_losses, margins, copula), screen_for(margins, copula, caps, blocks[0])
    summariser = Summariser(
        draw, caps, levels, sketch=bool(reached), screen=screen, together=JointDraw(margins, copula)
    )
    pool = pool_blocks(summariser, blocks, executor, progress)
    has_mean = all(margin.tail_index() > 1 for margin in margins)
    table = [
        (
            level,
            *pool.var[position],
            *(pool.es(position) if has_mean else Estimate.exact(math.inf)),
            "simulation",
        )
        for position, level in enumerate(levels)
    ]
    return table, [(level, *var) for level, var in zip(reached, pool.curve(reached), strict=True)]


def _tail_notes(margins: list[Margin], names: Sequence[str], exact: bool) -> list[Note]:
    def heavier_than(index: float) -> list[str]:
        return [name for name, margin in zip(names, margins, strict=True) if margin.tail_index() <= index]

    if risks := heavier_than(1):
        text = (
            f"ES is infinite, because the margin of {listing(risks)} has no finite mean. VaR is not affected."
        )
        return [Note(NoteKind.INFINITE_MEAN, text, tuple(risks))]
    if not exact and (risks := heavier_than(2)):
        text = (
            f"The margin of {listing(risks)} has infinite variance, so a simulated interval for ES is "
            "unreliable. The far tail is added in closed form, but read that interval as approximate."
        )
        return [Note(NoteKind.INFINITE_VARIANCE, text, tuple(risks))]
    return []

"""The estimation error of each model, with what a reader has to know about it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from copula_core.copulas import make_copula
from copula_core.notes import Note, NoteKind, texts
from copula_core.risk.simulation.blocks import map_blocks
from copula_core.risk.simulation.common_numbers import CommonNumbers, common_scenarios
from copula_core.study.context import Context
from copula_core.study.document import CopulaChoice
from copula_core.study.horizon.built import BuiltYears
from copula_core.study.horizon.events import Events
from copula_core.study.horizon.frequencies import Frequencies
from copula_core.study.stages.estimation.built_error import draw_strengths
from copula_core.study.stages.estimation.copula_error import FittedCopula
from copula_core.study.stages.estimation.count_error import draw_counts
from copula_core.study.stages.estimation.coupling import stream
from copula_core.study.stages.estimation.intervals import Intervals
from copula_core.study.stages.estimation.margin_error import MOST_DRAWS, tabulate_margins
from copula_core.study.stages.estimation.replicates import DependenceError, replicate
from copula_core.study.stages.estimation.result import EstimationError, source_table
from copula_core.study.stages.estimation.wording import cautions, describe, out_of_reach
from copula_core.study.stages.losses import Losses, fingerprint
from copula_core.study.stages.margins import Margins
from copula_core.study.stages.models import Models
from copula_core.study.stages.sums import ModelResult, Sums, is_unrotated

_FEWEST_BEYOND = 5
_ALL_TYPED = (
    "{} is typed, not fitted, so there is no estimation error to measure. "
    "The figures are as good as those assumptions."
)


@dataclass(frozen=True)
class ErrorSettings:
    """The part of a study that says how its estimation error is measured."""

    levels: tuple[float, ...]
    seed: int
    replicates: int
    less_mean: bool


def measure_error(
    losses: Losses,
    frequencies: Frequencies | None,
    margins: Margins,
    built: BuiltYears | None,
    models: Models,
    sums: Sums,
    settings: ErrorSettings,
    context: Context,
) -> EstimationError:
    """The estimation error of every model, the references too."""
    choices = {model.name: model.fit for model in models.models}
    fits = [_fitted_copula(result, choices.get(result.name), losses, built) for result in sums.results]
    tables = [_unmeasured(result) for result in sums.results]
    inputs = {
        "losses": fingerprint(losses.table),
        "events": losses.events and _events_key(losses.events),
        "censored": [
            None if each.bounds is None else fingerprint(each.bounds.astype(float))
            for each in margins.by_risk
        ],
        "covers": [[cover.side, cover.terms.model_dump()] for cover in margins.covers],
        "levels of periods": frequencies
        and [frequencies.variances.tolist(), frequencies.correlation.tolist()],
        "risks": [margins.names, margins.before_terms.specs, [risk.fit is not None for risk in losses.risks]],
        "copulas": [result.copula for result in sums.results],
        "references": [result.reference for result in sums.results],
        "given": [fit and fit.given for fit in fits],
        "figures": [table.to_csv() for table in tables],
        **vars(settings),
    }
    stored = context.remember(
        "estimation error",
        inputs,
        lambda: _measure(
            losses, frequencies if built else None, margins, sums, fits, settings, context
        ).to_dict(),
    )
    return EstimationError.from_dict(stored)


def _events_key(events: Events) -> list[Any]:
    entries, periods = events.entries, events.periods
    table = np.array(
        [entries.event, entries.risk, entries.amount, entries.day.astype(np.int64), events.period],
        dtype=float,
    )
    return [fingerprint(table), events.horizon, events.per_period, len(periods), periods.exposure]


def _fitted_copula(
    result: ModelResult, choice: CopulaChoice | None, losses: Losses, built: BuiltYears | None
) -> FittedCopula | None:
    if built is not None:
        # Independence is a finding, not an assumption, where the data show no dependence.
        is_found = is_unrotated(result.copula, "independence") and not built.has_dependence
        is_estimate = choice is not None or result.is_built or is_found
        return FittedCopula(make_copula(result.copula), built.evidence_rows) if is_estimate else None
    if choice is None or result.copula["family"] == "independence" or not losses.cover_all_risks:
        return None
    rows = len(losses.complete_rows)
    return FittedCopula(make_copula(result.copula), rows, tuple(choice.options)) if rows else None


def _unmeasured(model: ModelResult) -> pd.DataFrame:
    source = model.aggregation.table
    return pd.DataFrame(
        {
            "model": model.name,
            "level": source["level"],
            "value": source["var"],
            "simulation_low": source["var_low"],
            "simulation_high": source["var_high"],
            **dict.fromkeys(["low", "high", "standard_error"], math.nan),
            "replicates": 0,
            "predictive_var": math.nan,
            "es": source["es"],
            **dict.fromkeys(["es_low", "es_high"], math.nan),
        }
    )


def _measure(
    losses: Losses,
    built_from: Frequencies | None,
    margins: Margins,
    sums: Sums,
    fits: Sequence[FittedCopula | None],
    settings: ErrorSettings,
    context: Context,
) -> EstimationError:
    results, covered = sums.results, [result.name for result in sums.covered]
    mean = margins.mean if settings.less_mean and math.isfinite(margins.mean) else None
    notes = []
    if settings.less_mean and mean is None:
        text = "The loss has no finite mean, so these figures are VaR itself."
        notes.append(Note(NoteKind.INFINITE_MEAN, text, margins.without_mean))
    tables, sources = [_unmeasured(result) for result in results], []
    has_copula = len(losses.risks) > 1
    rows, method = 0, _ALL_TYPED.format("Every margin and copula" if has_copula else "The margin")
    if any(fits) or any(risk.fit for risk in losses.risks):
        steps = len(results) + 1
        numbers = _common_numbers(settings)
        draws = min(settings.replicates, MOST_DRAWS)
        counts = draw_counts(losses.events, draws, stream(settings.seed, 3)) if losses.events else None
        errors: Sequence[DependenceError | None] = fits
        if counts and built_from:
            strengths = draw_strengths(counts, built_from, margins.covers, stream(settings.seed, 4))
            errors = [fit and strengths for fit in fits]
        drawn = tabulate_margins(
            losses, margins, counts, settings.replicates, numbers, context.step(0, steps).progress
        )
        measured = [
            (result, fit, table)
            for result, fit, table in zip(results, errors, tables, strict=True)
            if numbers.levels and (fit or drawn.drawn)
        ]
        found = map_blocks(
            lambda each: replicate(make_copula(each[0].copula), each[1], drawn, numbers),
            measured,
            None,
            context.between(1 / steps, 1).progress,
        )
        for replicates, (result, _, table) in zip(found, measured, strict=True):
            reached = table["level"].isin(numbers.levels)
            var, es = table.loc[reached, ["value", "es"]].to_numpy().T
            intervals = Intervals(replicates, var, es, mean)
            for name, values in (intervals.columns() | {"replicates": settings.replicates}).items():
                table.loc[reached, name] = values
            sources += _source_records(result.name, intervals, numbers.levels, margins.names)
        rows = losses.events.size if losses.events else int((~np.isnan(losses.table)).any(axis=1).sum())
        are_fitted = [
            bool(fit)
            for result, fit in zip(results, fits, strict=True)
            if result.is_built or not result.reference
        ]
        method = describe(drawn, are_fitted, numbers, losses.events or rows)
        notes += cautions(losses, drawn, mean is not None) + out_of_reach(settings.levels, numbers)
    table = pd.concat(tables, ignore_index=True)
    table[["value", "simulation_low", "simulation_high"]] -= mean or 0
    is_own = table["model"].isin(covered)
    own, references = (table[chosen].reset_index(drop=True) for chosen in (is_own, ~is_own))
    return EstimationError(
        own, rows, mean is not None, method, texts(notes), tuple(notes), source_table(sources), references
    )


def _common_numbers(settings: ErrorSettings) -> CommonNumbers:
    scenarios = common_scenarios(settings.levels)
    reached = tuple(level for level in settings.levels if scenarios * min(level, 1 - level) >= _FEWEST_BEYOND)
    return CommonNumbers(reached, common_scenarios(reached or [0.5]), settings.seed)


def _source_records(model: str, intervals: Intervals, levels: Sequence[float], names: list[str]) -> list[Any]:
    return [
        (model, level, *(("copula", None) if risk is None else ("margin", names[risk])), low, high)
        for risk, ends in intervals.sources().items()
        for level, low, high in zip(levels, *ends, strict=True)
    ]

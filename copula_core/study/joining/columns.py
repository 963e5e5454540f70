"""Joining the outputs of separate models: their columns, their copula and the risk of their sum."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from copula_core.checkpoints import interruptible
from copula_core.copulas import Copula, make_copula
from copula_core.errors import InputError
from copula_core.formatting import count, format_level, listing, local
from copula_core.risk.levels import check_levels, scenarios_needed
from copula_core.risk.measures import expected_shortfall, value_at_risk
from copula_core.risk.reordering import check_columns, reorder
from copula_core.study.comparison import fit_study
from copula_core.study.context import Context
from copula_core.study.dataset import Dataset
from copula_core.study.document import Study
from copula_core.study.edits import unused_name
from copula_core.tables import Table, to_csv
from copula_core.tables.writing import csv_lines
from copula_core.types import Array, Progress, ignore_progress

INTERVAL_CAUTION = (
    "The intervals treat the rows as independent scenarios. They tend to be wide under strong positive "
    "dependence, and can be too narrow under negative dependence or, for ES, with very heavy tails."
)
_FIGURES = ["order", "level", "var", "var_low", "var_high", "es", "es_low", "es_high"]
_CSV_CELLS = 2**17
_SAMPLE_ROWS = 10_000


def output_of(table: Table, source: str) -> Dataset:
    """A file's risk columns, with what was decided while reading them."""
    doubts = tuple(table.doubts.values())
    output = Dataset(tuple(table.data.columns), table.data.to_numpy(), source, tuple(table.notes), doubts)
    return replace(output, notes=tuple(output.decisions))


def sample_output() -> Dataset:
    """Two independent, simulated columns to try joining on."""
    rng = np.random.default_rng(1)
    values = np.column_stack([rng.lognormal(3, 0.8, _SAMPLE_ROWS), rng.gamma(2, 15, _SAMPLE_ROWS)])
    return Dataset(("Storm", "Flood"), values.round(2), "Simulated sample")


def column_names(files: Sequence[tuple[str, Sequence[str]]]) -> tuple[list[str], list[str]]:
    """Distinct names for the columns of (file name, columns) pairs, and a note on each that changes."""
    uses = Counter(name for _, columns in files for name in columns)
    taken = {name for name, times in uses.items() if times == 1}
    names, notes = [], []
    for source, columns in files:
        stem = PurePath(source).stem
        for column in columns:
            name = column
            if uses[column] > 1:
                name = unused_name(stem if len(columns) == 1 else f"{stem}: {column}", taken)
                taken.add(name)
                notes.append(f"Several files have “{column}”, so that of {source} is named “{name}”.")
            names.append(name)
    return names, notes


def side_by_side(outputs: Sequence[Dataset]) -> pd.DataFrame:
    """The columns of all the outputs, which must be equally long and without gaps."""
    names, _ = column_names([(output.source, output.columns) for output in outputs])
    columns = [values for output in outputs for values in output.values.T]
    check_columns([f"“{name}” of {output.source}" for output in outputs for name in output.columns], columns)
    return pd.DataFrame(dict(zip(names, columns, strict=True)), copy=False)


def match_risks(columns: Sequence[str], risks: Sequence[str]) -> dict[str, str]:
    """The risk that each column takes: its namesake, whatever the case, or else the next one that is free."""
    if len(columns) != len(risks):
        raise InputError(
            f"The study has {count(len(risks), 'risk')}, and there are {count(len(columns), 'column')} to "
            "join. Use a study with a risk for each column, or choose a copula family."
        )
    matched: dict[str, str] = {}
    free = list(risks)
    for spelling in (str, str.casefold, lambda _: ""):
        for column in columns:
            risk = next((risk for risk in free if spelling(risk) == spelling(column)), None)
            if column not in matched and risk is not None:
                matched[column] = risk
                free.remove(risk)
    return {column: matched[column] for column in columns}


def model_copula(study: Study, name: str | None, context: Context) -> tuple[str, Copula]:
    """The name and the copula of a study's model, fitted if need be; by default its first."""
    fitted, notes = fit_study(study, context)
    names = [model.name for model in fitted.models]
    if not names:
        raise InputError(" ".join(["The study has no model. Add one, or choose a copula family.", *notes]))
    if name is not None and name not in names:
        raise InputError(f"The study has no model named “{name}”. It has {listing(names, len(names))}.")
    model = fitted.model(name or names[0])
    if model.copula is None:
        raise InputError(" ".join([f"Model “{model.name}” has no copula.", *notes]))
    return model.name, make_copula(model.copula)


def coordinate_order(taken: Mapping[str, str], risks: Sequence[str]) -> list[str]:
    """The columns in the order of the risks that they take."""
    return sorted(taken, key=lambda column: risks.index(taken[column]))


@interruptible
def join(
    columns: pd.DataFrame,
    copula: Copula,
    order: Sequence[str],
    seed: int,
    progress: Progress = ignore_progress,
) -> pd.DataFrame:
    """`reorder`, where `order` names the column of each coordinate. The columns keep their places."""
    return reorder(columns[list(order)], copula, seed, progress=progress)[list(columns)]


@interruptible
def compare_orders(
    columns: pd.DataFrame,
    joined: pd.DataFrame,
    levels: Sequence[float],
    seed: int,
    progress: Progress = ignore_progress,
) -> tuple[pd.DataFrame, list[str]]:
    """VaR and ES of the sum in a row per order and level, and a note on each level that needs more rows."""
    rows = len(columns)
    reached = [level for level in check_levels(levels) if scenarios_needed(level) <= rows]
    notes = [
        f"{count(rows, 'row')} are too few for the level {format_level(level)}: "
        f"it needs at least {local(scenarios_needed(level)):,}."
        for level in levels
        if level not in reached
    ]
    rng = np.random.default_rng([seed, 1])
    totals = {order: np.zeros(rows) for order in ("Joined", "Independence", "Comonotone", "As uploaded")}
    for step, name in enumerate(columns):
        progress(step / columns.shape[1])
        values = columns[name].to_numpy()
        ascending = np.sort(values)
        arranged = (joined[name].to_numpy(), rng.permutation(ascending), ascending, values)
        for total, part in zip(totals.values(), arranged, strict=True):
            total += part
    figures = [(order, *row) for order, total in totals.items() for row in _measures(np.sort(total), reached)]
    return pd.DataFrame(figures, columns=_FIGURES), notes


def _measures(totals: Array, levels: Sequence[float]) -> Iterator[tuple[float, ...]]:
    for level in levels:
        var = value_at_risk(totals, level)
        yield level, *var, *expected_shortfall(totals, np.zeros_like(totals), 0.0, var.value, level)


def joined_csv(joined: pd.DataFrame) -> Iterator[str]:
    """Pieces of CSV text, with the digits that give every number back exactly."""
    yield to_csv(joined.iloc[:0])
    columns = [values.to_numpy() for _, values in joined.items()]
    piece = max(1, _CSV_CELLS // len(columns))
    for start in range(0, len(joined), piece):
        rows = zip(*(values[start : start + piece].tolist() for values in columns), strict=True)
        yield csv_lines(rows)

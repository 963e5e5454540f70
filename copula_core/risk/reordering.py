"""Rearranging the outputs of separate simulations, so that their ranks follow a copula."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from copula_core.arrays import as_floats
from copula_core.checkpoints import interruptible
from copula_core.copulas import Copula, make_copula
from copula_core.copulas.alignment import aligned_copula
from copula_core.errors import InputError
from copula_core.formatting import count, listing, local
from copula_core.labels import column_labels
from copula_core.risk.levels import check_seed
from copula_core.risk.simulation.cost import check_scenarios_cost
from copula_core.types import Array, Progress, Spec, ignore_progress

_CELLS_AT_ONCE = 2**19


@interruptible
def reorder(
    columns: pd.DataFrame | ArrayLike,
    copula: Copula | Spec,
    seed: int = 1,
    *,
    progress: Progress = ignore_progress,
) -> Any:
    """Rearrange each column to the ranks of a sample from the copula. Every column keeps exactly its values.

    Parameters
    ----------
    columns : an array or a DataFrame with a row per scenario and a column per coordinate of the copula.
        A dict of columns counts as a DataFrame. The labels of a correlation matrix are matched to its names.

    Returns
    -------
    A new array or DataFrame with the same names and types. Its rows are new scenarios, numbered from 0.

    Examples
    --------
    >>> import copula_core as cc
    >>> columns = {"Storm": [30, 10, 20], "Flood": [1, 3, 2]}
    >>> joined = cc.reorder(columns, {"family": "comonotone"})
    >>> joined.sort_values("Storm").to_dict("list")
    {'Storm': [10, 20, 30], 'Flood': [1, 2, 3]}
    """
    dependence, rng = make_copula(copula), np.random.default_rng(check_seed(seed))
    if isinstance(columns, Mapping):
        columns = _as_frame(columns)
    if isinstance(columns, pd.DataFrame):
        names, parts = [f"“{name}”" for name in columns], [_values(part) for _, part in columns.items()]
    else:
        parts = list(_as_table(columns).T)
        names = [f"column {number + 1}" for number in range(len(parts))]
    check_columns(names, parts)
    if dependence.dim != len(parts):
        raise InputError(
            f"The copula joins {dependence.dim} risks, but there are {len(parts)} columns. "
            'Give it a matching "dim".'
        )
    check_scenarios_cost(dependence, len(parts[0]))
    dependence = aligned_copula(dependence, column_labels(columns))

    # The result takes the place of the sample, so that only one table is allocated.
    table = _sample(dependence, len(parts[0]), rng, progress)
    placed = []
    for index, values in enumerate(parts):
        target = table[:, index] if values.dtype == table.dtype else np.empty_like(values)
        # Unlike `np.sort`, this never turns −0.0 into 0.0.
        target[_ascending(table[:, index], rng)] = values[np.argsort(values)]
        placed.append(target)
        progress(0.5 + 0.5 * (index + 1) / len(parts))
    all_in_place = all(values.dtype == table.dtype for values in parts)
    if not isinstance(columns, pd.DataFrame):
        return table if all_in_place else np.column_stack(placed)
    frame = pd.DataFrame(table if all_in_place else dict(enumerate(placed)), copy=False)
    if not all_in_place:
        frame = frame.astype(dict(enumerate(columns.dtypes)))
    frame.columns = columns.columns
    return frame


def check_columns(names: Sequence[str], columns: Sequence[NDArray[Any]]) -> None:
    """Refuse all but two or more equally long columns of finite numbers."""
    if len(columns) < 2:
        raise InputError(
            f"Joining needs at least two columns, not {len(columns)}. Add another model's output."
        )
    by_length: dict[int, list[str]] = {}
    for name, values in zip(names, columns, strict=True):
        by_length.setdefault(_length(name, values), []).append(name)
    if len(by_length) > 1:
        lengths = [f"{count(length, 'value')} in {listing(group, 3)}" for length, group in by_length.items()]
        raise InputError(
            f"The columns differ in length: {'; '.join(lengths[:6])}{'; …' * (len(lengths) > 6)}. "
            "Every value is kept, so run each model with the same number of scenarios."
        )
    [length] = by_length
    if length == 0:
        raise InputError("The columns hold no values.")
    if padded := [name for name, values in zip(names, columns, strict=True) if len(values) > length]:
        raise InputError(
            f"There are gaps after data row {local(length):,} in {listing(padded)}. Remove those rows."
        )


def _length(name: str, values: NDArray[Any]) -> int:
    """The number of rows up to the last value: in a table, a short column ends in gaps."""
    if values.dtype.kind not in "fiu":
        raise InputError(f"Only numbers can be joined, and {name} holds something else. Leave it out.")
    if np.isinf(values).any():
        raise InputError(
            f"There is an infinite value in {name}, in data row {local(np.isinf(values).argmax() + 1):,}."
        )
    present = ~np.isnan(values)
    length = int(present.sum())
    if not present[:length].all():
        raise InputError(
            f"There are gaps in {name}: {local(len(values) - length):,}, the first in data row "
            f"{local(present.argmin() + 1):,}. "
            "Give every scenario a value, such as 0 for no loss."
        )
    return length


def _values(column: pd.Series) -> NDArray[Any]:
    return as_floats(column) if column.hasnans and column.dtype.kind in "fiu" else column.to_numpy()


def _as_frame(columns: Mapping[Any, Any]) -> pd.DataFrame:
    if any(np.ndim(column) != 1 for column in columns.values()):
        raise InputError("Give a list of values for each name.")
    return pd.DataFrame({name: pd.Series(column).reset_index(drop=True) for name, column in columns.items()})


def _as_table(columns: ArrayLike) -> NDArray[Any]:
    if np.ma.is_masked(columns):
        raise InputError("The array has masked values. Give every scenario a value, such as 0 for no loss.")
    try:
        table = np.asarray(columns)
    except ValueError:
        raise InputError("The columns differ in length. Give a table with a value in every cell.") from None
    if table.ndim != 2:
        raise InputError("Give a table with a row per scenario and a column per risk.")
    return table


def _sample(copula: Copula, rows: int, rng: np.random.Generator, progress: Progress) -> Array:
    table = np.empty((rows, copula.dim), order="F")
    piece = max(1, _CELLS_AT_ONCE // copula.dim)
    for start in range(0, rows, piece):
        progress(0.5 * start / rows)
        table[start : start + piece] = copula.sample(min(piece, rows - start), rng)
    return table


def _ascending(uniforms: Array, rng: np.random.Generator) -> NDArray[np.intp]:
    order = np.argsort(uniforms)
    if np.diff(uniforms[order]).all():
        return order
    # Ties that every column broke in the order of the rows would add dependence.
    shuffled = rng.permutation(len(uniforms))
    return shuffled[np.argsort(uniforms[shuffled], kind="stable")]

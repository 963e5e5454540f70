"""Taking data to the unit cube, by ranks or through margins."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from copula_core.arrays import as_floats
from copula_core.checkpoints import paced
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.labels import column_labels, risk_order
from copula_core.margins import Margin
from copula_core.margins.incomplete.kaplan_meier import Mask, ascending, survival
from copula_core.margins.incomplete.sample import as_mask
from copula_core.margins.per_risk import Margins, named_margins
from copula_core.numerics.ranks import column_ranks
from copula_core.types import Array

SMALLEST_GAP = 2.0**-53
"""The distance from 1 to the nearest float below it."""


def as_table(data: ArrayLike, *, any_unit: bool = False) -> tuple[Array, list[str]]:
    """`data` as a finite (rows, columns) array, and what to call each column in a message.

    `any_unit` is for results that no unit changes, such as ranks. It admits a table of dates or durations.
    """
    try:
        if any_unit and hasattr(data, "ndim") and np.asarray(data).dtype.kind in "mM":
            times: Any = np.ma.asarray(data)
            table = np.where(np.isnat(times.data) | times.mask, np.nan, times.data.astype(float))
        else:
            table = as_floats(data)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The data must be a table of numbers with equally long rows ({error}). Leave out text columns."
        ) from error
    if table.ndim == 1:
        table = table[:, None]
    if table.ndim != 2 or table.size == 0:
        raise InputError(
            f"The data must have a row per observation and a column per risk, not the shape {np.shape(data)}."
        )
    if labels := column_labels(data):
        names = [f"column '{name}'" for name in labels]
    else:
        names = [f"column {k + 1}" for k in range(table.shape[1])]
    if not np.isfinite(table).all():
        row, column = np.argwhere(~np.isfinite(table))[0]
        fault = "a missing" if np.isnan(table[row, column]) else "an infinite"
        raise InputError(f"Row {row + 1} of {names[column]} has {fault} value. Correct it or remove the row.")
    return table, names


def require_variation(table: Array, names: Sequence[str]) -> None:
    for column, name in zip(table.T, names, strict=True):
        if (column == column[0]).all():
            raise InputError(f"All values of {name} are equal, so it shows no dependence. Leave it out.")


def _shaped_like(data: ArrayLike, table: Array) -> Array:
    return table[:, 0] if table.shape[1] == 1 and not column_labels(data) and np.ndim(data) < 2 else table


def pseudo_observations(data: ArrayLike, censored: ArrayLike | None = None) -> Array:
    """Each column's ranks divided by n + 1, with ties averaged, in the shape of `data`.

    `censored`, of the same shape, marks the values that are only lower bounds. Their columns get Kaplan–Meier
    positions. Pass the same marks to `fit_copula`.

    Examples
    --------
    >>> import copula_core as cc
    >>> cc.pseudo_observations([[10, 5], [30, 5], [20, 9]]).tolist()
    [[0.25, 0.375], [0.75, 0.375], [0.5, 0.75]]
    """
    table, _ = as_table(data, any_unit=True)
    u = column_ranks(table) / (len(table) + 1)
    if censored is not None:
        mask = as_mask(censored, np.shape(data)).reshape(table.shape)
        for k in paced(np.flatnonzero(mask.any(axis=0))):
            u[:, k] = _kaplan_meier_positions(table[:, k], mask[:, k])
    return _shaped_like(data, u)


def blocks_of(column: Array, censored: Mask) -> NDArray[np.intp]:
    """The place of each value among the distinct ones. A censored value comes after an equal exact one."""
    return np.unique(2 * np.unique(column, return_inverse=True)[1] + censored, return_inverse=True)[1]


def _kaplan_meier_positions(column: Array, censored: Mask) -> Array:
    order, block = ascending(column, censored), blocks_of(column, censored)
    positions = np.maximum(1 - survival(censored[order], spare=1), 0.5 / (len(column) + 1))
    return (np.bincount(block[order], positions) / np.bincount(block))[block]


def _move_ends_inside(u: Array, x: Array, margin: Margin) -> None:
    for edge, end in zip((0.0, 1.0), margin.support(), strict=True):
        at_end = (x == end) & (u == edge)
        if at_end.any() and margin.logpdf(end) > -np.inf:
            nearest = np.abs(u[u != edge] - edge).min(initial=1.0)
            gap = min((at_end.sum() + 1) / (len(x) + 1), nearest) / 2
            u[at_end] = abs(edge - gap)


def _move_rounded_inside(u: Array, x: Array, margin: Margin) -> None:
    rounded = np.flatnonzero((u == 0) | (u == 1))
    possible = rounded[margin.logpdf(x[rounded]) > -np.inf]
    u[possible] = np.where(u[possible] == 0, u[u > 0].min(initial=SMALLEST_GAP), 1 - SMALLEST_GAP)


def margin_observations(data: ArrayLike, margins: Margins) -> Array:
    """u = F(x) with one margin per column; a value with a mass of its own gets the middle of its jump.

    A possible value at the very end of a margin, such as the smallest under a fitted Pareto, gets its
    rank/(n + 1), but stays at most half as far from that end as any other value. One so far into a tail
    that F(x) rounds to 0 or 1 is moved just inside, and a fit to the result has a note on it.

    Raises
    ------
    InputError
        When the margin rules a value out.

    Examples
    --------
    >>> import copula_core as cc
    >>> margin = {"family": "normal", "mu": 100, "sigma": 10}
    >>> cc.margin_observations([[100, 110], [90, 120]], [margin, margin]).round(3).tolist()
    [[0.5, 0.841], [0.159, 0.977]]
    """
    table, names = as_table(data)
    laws, labels = named_margins(margins)
    if len(laws) != len(names):
        raise InputError(f"The data have {len(names)} columns but {len(laws)} margins. Give one for each.")
    if labels is not None:
        laws = [laws[k] for k in risk_order(labels, column_labels(data), "the margins")]
    u = np.empty_like(table)
    for k, margin in enumerate(laws):
        x = table[:, k]
        upper = np.asarray(margin.cdf(x))
        u[:, k] = (margin.cdf_below(x) + upper) / 2 if margin.has_atoms else upper
        _move_ends_inside(u[:, k], x, margin)
        _move_rounded_inside(u[:, k], x, margin)
        outside = np.flatnonzero(~((u[:, k] > 0) & (u[:, k] < 1)))
        if outside.size:
            row = outside[0]
            raise InputError(
                f"The value {local(x[row]):,.10g} in row {row + 1} of {names[k]} has cumulative probability "
                f"{local(u[row, k]):g} under {margin.describe()}. Choose a margin that covers it, or use ranks."
            )
    return _shaped_like(data, u)

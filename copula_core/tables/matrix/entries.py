"""From the texts of a matrix's entries to its numbers: per cent, the diagonal, and the two triangles."""

import re
import unicodedata

import numpy as np

from copula_core.errors import InputError
from copula_core.formatting import count, localised
from copula_core.labels import Labels
from copula_core.tables.cell_grid import quoted
from copula_core.types import Array

Entries = dict[tuple[int, int], str]
"""The filled cells, by the positions of their two risks."""

# No correlation has thousands, so a point or comma is always the decimal mark.
_NUMBER = re.compile(r"([+-]?) ?((?:\d++[.,]?\d*+|[.,]\d+)(?:[eE][+-]?\d+)?) ?(%?)")
_SAME = 1e-8


def _plain(cell: str) -> str:
    text = re.sub("[−–]", "-", unicodedata.normalize("NFKC", cell))
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(_plain(cell)) is not None


def matrix_of(entries: Entries, names: Labels, notes: list[str]) -> Array:
    """The symmetric matrix with ones on its diagonal, which may not be positive semidefinite yet."""
    values, is_bare = np.full((len(names),) * 2, np.nan), np.zeros((len(names),) * 2, bool)

    def entry(i: int, j: int) -> str:
        pair = f"“{names[i]}” with itself" if i == j else f"“{names[i]}” and “{names[j]}”"
        return f"The entry for {pair} is {quoted(entries[i, j])}"

    for (i, j), cell in entries.items():
        if not (number := _NUMBER.fullmatch(_plain(cell))):
            raise InputError(f"{entry(i, j)}, which is not a number.")
        sign, digits, per_cent = number.groups()
        values[i, j] = float(sign + digits.replace(",", ".")) / (100 if per_cent else 1)
        is_bare[i, j] = not per_cent
    if _is_in_per_cent(np.where(is_bare, values, np.nan)):
        values[is_bare] /= 100
        notes.append("The entries of the matrix are read as per cent.")
    for i in np.flatnonzero(np.abs(np.diag(values) - 1) > _SAME)[:1]:
        raise InputError(f"{entry(i, i)}, but a correlation matrix has 1 or 100% on its diagonal.")
    for i, j in np.argwhere(np.abs(values) > 1 + _SAME)[:1]:
        raise InputError(
            f"{entry(i, j)}, but correlations lie between −1 and 1. "
            + localised("Write them all like 0.25, or all like 25%.")
        )
    values = _without_padding(values, notes)
    if len(uneven := np.argwhere(np.triu(np.abs(values - values.T) > _SAME))):
        i, j = uneven[0]
        raise InputError(
            f"{entry(i, j)}, but its mirror image is {quoted(entries[j, i])}{_others(len(uneven))}. "
            "A correlation matrix is symmetric: make them equal, or leave one of them empty."
        )
    values = np.fmax(values, values.T)
    np.fill_diagonal(values, 1)
    if len(gaps := np.argwhere(np.triu(np.isnan(values)))):
        i, j = gaps[0]
        raise InputError(
            f"The matrix has no entry for “{names[i]}” and “{names[j]}”{_others(len(gaps))}. "
            "Enter 0 for a pair that is uncorrelated."
        )
    return np.clip(values, -1, 1)


def _others(pairs: int) -> str:
    return f", and likewise for {count(pairs - 1, 'other pair')}" if pairs > 1 else ""


def _is_in_per_cent(bare: Array) -> bool:
    """The diagonal shows it, or else most entries do. A lone 25 among fractions is a slip, and is refused later."""
    diagonal = np.diag(bare)
    sizes = np.abs(bare[~np.eye(len(bare), dtype=bool)])
    sizes = sizes[sizes > 0]
    if (diagonal == 100).any():
        return not sizes.size or bool(sizes.max() >= 1)
    return not (diagonal == 1).any() and bool((sizes >= 2).sum() > len(sizes) / 2)


def _without_padding(values: Array, notes: list[str]) -> Array:
    """Programs export a triangle with zeros on its other side."""
    below = np.tril(np.ones(values.shape, bool), -1)
    for side in (below, below.T):
        if (values[side] == 0).all() and (np.abs(values[side.T]) > 0).sum() > 1:
            notes.append("One side of the matrix holds only zeros, so the other side is read as a triangle.")
            return np.where(side, np.nan, values)
    return values

"""A column as labels, numbers or dates, each worked out only when it is asked for."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from copula_core.caching import cached_property
from copula_core.errors import InputError
from copula_core.formatting import listing
from copula_core.tables import cells
from copula_core.tables.cell_grid import CellGrid, quoted
from copula_core.tables.columns import role_of
from copula_core.tables.layout import Layout
from copula_core.tables.numbers import Column
from copula_core.tables.roles import Role
from copula_core.tables.roles.words import mentions, plain_words
from copula_core.types import Array

_SAMPLE_ROWS = 5000


class Labels(NamedTuple):
    """Each row's position in `names`, or −1 for an empty cell.

    Spellings that differ only in case, spaces, a closing point or the encoding of letters are one name.
    `merged` has the rarer ones.
    """

    codes: NDArray[np.intp]
    names: list[str]
    merged: list[str]


def folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).removesuffix(".")


class Field:
    def __init__(self, column: Column, layout: Layout) -> None:
        self.column, self.name, self.layout = column, column.name, layout

    @cached_property
    def words(self) -> list[str]:
        return plain_words(self.name)

    def mentions(self, vocabulary: re.Pattern[str]) -> bool:
        return mentions(self.words, vocabulary)

    @cached_property
    def is_numeric(self) -> bool:
        return self.column.holds_numbers()

    @property
    def is_text(self) -> bool:
        counts = self.column.kind_counts
        return not self.is_numeric and counts[cells.TEXT] > counts[cells.DATE]

    @cached_property
    def values(self) -> Array:
        """A first reading of the numbers, before the decimal mark is settled."""
        return self.column.values(min(self.column.marks(), default="point"))

    @cached_property
    def known(self) -> Array:
        return self.values[~np.isnan(self.values)]

    @cached_property
    def is_whole(self) -> bool:
        return self.is_numeric and not (self.known % 1).any()

    @cached_property
    def role(self) -> Role | None:
        return role_of(self.column, self.layout, self.values) if self.is_numeric else None

    @cached_property
    def sample(self) -> list[str]:
        """The cells of a few thousand rows at even distances."""
        return list(self._texts(self.column.rows[:: max(1, len(self.column.rows) // _SAMPLE_ROWS)]))

    @cached_property
    def variety(self) -> float:
        """The share of distinct cells in the sample."""
        return len(set(self.sample)) / len(self.sample)

    @cached_property
    def labels(self) -> Labels:
        codes, spellings = pd.factorize(self._texts(self.column.rows))
        uses = np.bincount(codes)
        places: dict[str, int] = {"": -1}
        names: list[str] = []
        merged, position = [], np.empty(len(spellings), np.intp)
        for code in np.argsort(-uses, kind="stable").tolist():
            if (key := folded(spellings[code])) not in places:
                places[key] = len(names)
                names.append(" ".join(spellings[code].split()))
            elif key:
                merged.append(spellings[code])
            position[code] = places[key]
        return Labels(position[codes], names, merged)

    def _texts(self, rows: np.ndarray) -> np.ndarray:
        return self.column.grid.texts[rows, self.column.index].astype(object)


def fields_of(grid: CellGrid, layout: Layout) -> list[Field]:
    return [Field(Column(grid, layout.rows, index, name), layout) for index, name in layout.names.items()]


def field_named(fields: list[Field], name: str, option: str) -> Field:
    """The column of this name, in any case if that leaves only one."""
    found = [field for field in fields if field.name == name] or [
        field for field in fields if folded(field.name) == folded(name)
    ]
    if len(found) != 1:
        names = listing([quoted(field.name) for field in fields], 20)
        raise InputError(f"{option}: the table has no column {quoted(name)}. Choose from {names}.")
    return found[0]

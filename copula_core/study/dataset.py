"""The observations that a study carries."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from copula_core.caching import cached_property
from copula_core.errors import InputError
from copula_core.labels import as_labels
from copula_core.margins.base import as_numbers
from copula_core.tables.dates import Days, as_day_numbers, from_day_numbers
from copula_core.tables.listings.claims import CLAIM_LISTS, Claims
from copula_core.tables.restatement import Restatement
from copula_core.tables.timing import Timing
from copula_core.types import Array


@dataclass(frozen=True, eq=False)
class Dataset:
    """Named columns of numbers, with NaN for a gap. `source` and `notes` say where they came from.

    Attributes
    ----------
    doubts : the notes on what may have been misread, which stand beside every result.
    timing : what the file's dates showed of the rows.
    days : the date of each row, with NaT where it has none. A period has its first day.
    settled_by : for each doubt, the reading option that settles it. Older studies name none.
    claims : the single claims, if the rows are the totals of a listing.
    restated : how the amounts were restated for inflation while they were read.
    """

    columns: tuple[str, ...]
    values: Array
    source: str = ""
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    timing: Timing | None = None
    days: Days | None = None
    settled_by: tuple[str, ...] = ()
    claims: Claims | None = None
    restated: Restatement | None = None

    def __post_init__(self) -> None:
        values = np.array(as_numbers(self.values, "The data"), dtype="<f8", order="F")
        object.__setattr__(self, "columns", as_labels(self.columns))
        if (
            values.ndim != 2
            or values.shape[1] != len(set(self.columns))
            or len(self.columns) != values.shape[1]
        ):
            raise InputError("The data need one name of its own for each column.")
        if np.isinf(values).any():
            raise InputError("The data hold an infinite value.")
        if self.days is not None and self.days.shape != (len(values),):
            raise InputError('The data need one of the "days" for each row.')
        if self.claims is not None and (self.days is None or not set(self.claims.lines) <= set(self.columns)):
            raise InputError('Data with "claims" need "days", and a column for each of their "lines".')
        values[np.isnan(values)] = np.nan  # one bit pattern, so that equal data have equal digests
        values.flags.writeable = False
        object.__setattr__(self, "values", values)

    def __len__(self) -> int:
        return len(self.values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Dataset) and (self.key, self._header()) == (other.key, other._header())

    def __hash__(self) -> int:
        return hash(self.digest)

    def column(self, name: str) -> Array:
        return self.values[:, self.columns.index(name)]

    @cached_property
    def digest(self) -> str:
        """The SHA-256 hash of the names and the values."""
        return hashlib.sha256(json.dumps(self.columns).encode() + self.values.tobytes(order="F")).hexdigest()

    @cached_property
    def key(self) -> str:
        """A hash of all that a figure can depend on."""
        hashed = hashlib.sha256(json.dumps([self.digest, self._header().get("claims")]).encode())
        for name, values in self._lists().items():
            hashed.update(name.encode() + values.tobytes())
        return hashed.hexdigest()

    @property
    def decisions(self) -> list[str]:
        """The notes that are no doubts."""
        return [note for note in self.notes if not any(note in doubt for doubt in self.doubts)]

    def _header(self) -> dict[str, Any]:
        header: dict[str, Any] = {
            "source": self.source,
            "notes": list(self.notes),
            "doubts": list(self.doubts),
        }
        if self.settled_by:
            header["settled_by"] = list(self.settled_by)
        if self.timing is not None:
            header["timing"] = self.timing.to_dict()
        if self.claims is not None:
            header["claims"] = self.claims.header()
        if self.restated is not None:
            header["restated"] = self.restated.to_dict()
        return header

    def _lists(self) -> dict[str, Array]:
        """The long lists of numbers beside the columns, by their stored names."""
        days = {} if self.days is None else {"days": as_day_numbers(self.days)}
        return days | ({} if self.claims is None else self.claims.lists())

    def to_dict(self) -> dict[str, Any]:
        columns = [
            {"name": name, "values": _as_json(values)}
            for name, values in zip(self.columns, self.values.T, strict=True)
        ]
        stored = self._header() | {"columns": columns}
        for name, values in self._lists().items():
            _holder(stored, name)[name] = _as_json(values, whole=True)
        return stored

    @classmethod
    def from_dict(cls, stored: Any) -> "Dataset":
        if isinstance(stored, pd.DataFrame):
            return cls(as_labels(stored.columns), stored)
        try:
            names = tuple(str(column["name"]) for column in stored["columns"])
            values = np.array([column["values"] for column in stored["columns"]], dtype=float).T
            return cls._from_parts(names, values, stored)
        except InputError:
            raise
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                'The data must be a list of "columns", each with a "name" and equally many numbers as "values".'
            ) from error

    def to_bytes(self) -> bytes:
        """A compact form for storage: one line of JSON, then the columns and lists as little-endian doubles."""
        lists = self._lists()
        lengths = {"lengths": {name: len(values) for name, values in lists.items()}} if lists else {}
        header = json.dumps(self._header() | {"columns": self.columns} | lengths)
        numbers = [self.values.tobytes(order="F"), *(each.astype("<f8").tobytes() for each in lists.values())]
        return b"".join([header.encode(), b"\n", *numbers])

    @classmethod
    def from_bytes(cls, content: bytes) -> "Dataset":
        line, _, body = content.partition(b"\n")
        header, numbers = json.loads(line), np.frombuffer(body, dtype="<f8")
        for name, length in reversed(header.get("lengths", {}).items()):
            numbers, _holder(header, name)[name] = np.split(numbers, [len(numbers) - length])
        return cls._from_parts(
            tuple(header["columns"]), numbers.reshape(len(header["columns"]), -1).T, header
        )

    @classmethod
    def _from_parts(cls, columns: tuple[str, ...], values: Array, stored: Mapping[str, Any]) -> "Dataset":
        notes, doubts, settled_by = (
            tuple(map(str, stored.get(key, ()))) for key in ("notes", "doubts", "settled_by")
        )
        timing = None if stored.get("timing") is None else Timing.from_dict(stored["timing"])
        days = None if stored.get("days") is None else from_day_numbers(stored["days"])
        claims = None if stored.get("claims") is None else Claims.from_dict(stored["claims"])
        restated = None if stored.get("restated") is None else Restatement.from_dict(stored["restated"])
        source = str(stored.get("source", ""))
        return cls(columns, values, source, notes, doubts, timing, days, settled_by, claims, restated)


def _holder(stored: dict[str, Any], name: str) -> Any:
    """The part of the stored form that holds the list of this name."""
    return stored["claims"] if name in CLAIM_LISTS else stored


def _as_json(values: Array, whole: bool = False) -> list[float | None]:
    """With `whole`, whole numbers are written without a decimal point."""
    return [
        None
        if math.isnan(value)
        else int(value)
        if whole and value.is_integer() and abs(value) < 2**53
        else value
        for value in values.tolist()
    ]

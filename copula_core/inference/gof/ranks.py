"""Many samples at once as ranks that have the data's ties, and counts of dominated points."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from copula_core.checkpoints import paced
from copula_core.copulas import Copula
from copula_core.types import Array

Ranks = NDArray[np.intp]
"""Of shape (columns, samples, rows): each value's place in its column from 0, with ties broken."""

_WORDS_AT_ONCE = 32


def ranks_of(values: Array) -> Ranks:
    """The ranks along the last axis, counted from 0."""
    ranks = np.empty(values.shape, np.intp)
    np.put_along_axis(ranks, np.argsort(values, axis=-1), np.arange(values.shape[-1]), axis=-1)
    return ranks


def draw_ranks(copula: Copula, samples: int, rows: int, rng: np.random.Generator) -> Ranks:
    return ranks_of(copula.sample(samples * rows, rng).T.reshape(copula.dim, samples, rows))


def look_up(table: NDArray, ranks: Ranks) -> NDArray:
    """Each rank's entry in `table`, which has a row for each column of the data."""
    return np.array([entries.take(places) for entries, places in zip(table, ranks, strict=True)])


class TiePattern:
    """For each column and rank, the data's pseudo-observation `u` and the `last` rank that shares it."""

    def __init__(self, u: Array) -> None:
        self.u = np.ascontiguousarray(np.sort(u.T))
        self.dim, self.n = self.u.shape
        self.last = np.array([np.searchsorted(column, column, side="right") - 1 for column in self.u])
        self.has_ties = bool((self.last != np.arange(self.n)).any())

    def tops(self, ranks: Ranks) -> Ranks:
        return look_up(self.last, ranks) if self.has_ties else ranks


def dominated_counts(ranks: Ranks, tops: Ranks) -> Array:
    """For each row of one sample, (columns, rows), how many rows have `ranks` up to its `tops` in every column.

    The rows up to each rank of a column are kept as a set of bits, so one operation compares 64 of them.
    A row's bit is its rank in the first column, whose sets are then the same in every sample.
    """
    n = ranks.shape[1]
    counts, in_order = np.zeros(n), np.empty_like(ranks[1:])
    in_order[:, ranks[0]] = ranks[1:]
    for start in paced(range(0, n, 64 * _WORDS_AT_ONCE)):
        end = min(start + 64 * _WORDS_AT_ONCE, n)
        common = _first_members(end - start).take(tops[0] + (1 - start), axis=0, mode="clip")
        for members, top in paced(zip(in_order[:, start:end], tops[1:], strict=True)):
            common &= _members_up_to(members, n).take(top, axis=0)
        counts += np.bitwise_count(common).astype(np.float32) @ np.ones(common.shape[1], np.float32)
    return counts


def _members_up_to(ranks: Ranks, n: int) -> NDArray[np.uint64]:
    """For each rank below `n`, the set of the members whose `ranks` are no higher."""
    words, bits = _words_and_bits(len(ranks))
    sets = np.zeros((n, words[-1] + 1), np.uint64)
    sets[ranks, words] = bits
    return np.bitwise_or.accumulate(sets, axis=0, out=sets)


@lru_cache(maxsize=2)
def _first_members(count: int) -> NDArray[np.uint64]:
    """The sets of the first 0, 1, …, `count` members."""
    return _members_up_to(np.arange(1, count + 1), count + 1)


@lru_cache(maxsize=2)
def _words_and_bits(count: int) -> tuple[Ranks, NDArray[np.uint64]]:
    places = np.arange(count)
    return places >> 6, np.uint64(1) << (places & 63).astype(np.uint64)

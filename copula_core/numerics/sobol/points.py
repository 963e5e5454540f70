"""Uniform points strictly inside the cube, random or scrambled Sobol, in pieces (dimensions, points)."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from copula_core.checkpoints import paced
from copula_core.numerics.scratch import borrowed
from copula_core.numerics.sobol.directions import direction_digits
from copula_core.types import Array

# Later dimensions are random: at a block's length, Sobol's are no longer evenly spread in pairs.
SOBOL_DIMENSIONS = 64
CELLS = 2**15
_RUN = 2**8
_DIGITS = 52
_DIGITS_WITHIN_CELL = np.uint64(_DIGITS - (CELLS.bit_length() - 1))
_PLACE_VALUES = np.uint64(1) << np.arange(_DIGITS, dtype=np.uint64)[::-1]
# With the exponent of 1, the digits read as a float from 1 to 2.
_BITS_OF_ONE = np.float64(1).view(np.uint64)
_NEARLY_ONE = 1 - 2.0**-53

Bits = NDArray[np.uint64]


def uniform_pieces(dim: int, size: int, piece: int, rng: np.random.Generator, sobol: bool) -> Iterator[Array]:
    """`size` points, `piece` (a power of two) at a time. A piece lasts until the next is asked for."""
    even = min(dim, SOBOL_DIMENSIONS) if sobol else 0
    sequence = ScrambledSobol(even, size, rng, min(piece, _RUN)) if even else None
    with borrowed(dim * min(piece, size)) as memory:
        for start in paced(range(0, size, piece)):
            n = min(piece, size - start)
            points = memory[: dim * n].reshape(dim, n)
            if sequence:
                sequence.fill(start, points[:even])
            np.maximum(rng.random(out=points[even:]), 2.0**-54, out=points[even:])
            yield points


class ScrambledSobol:
    """Matoušek's random linear scramble with a digital shift.

    It is linear in the digits, so it is applied to the few direction numbers and not to every point.
    Points are made `run` (a power of two) at a time, and every `start` must be a multiple of that.
    """

    def __init__(self, dim: int, size: int, rng: np.random.Generator, run: int = _RUN) -> None:
        digits = direction_digits(dim, max(1, (size - 1).bit_length()))
        diagonal = _PLACE_VALUES[: digits.shape[2]]
        drawn = rng.integers(2**_DIGITS, size=dim * (len(diagonal) + 1), dtype=np.uint64)
        noise, shift = drawn[:-dim].reshape(dim, 1, -1), drawn[-dim:, None]
        directions = np.bitwise_xor.reduce(digits * (diagonal | noise % diagonal), axis=2)
        self.size, split = size, run.bit_length() - 1
        self._within_run = _span(directions[:, :split])
        self._run_starts = _span(directions[:, split:]) ^ shift

    def fill(self, start: int, out: Array) -> None:
        _combine(self._within_run, self._run_starts | _BITS_OF_ONE, start, out.view(np.uint64))
        out -= _NEARLY_ONE

    def fill_cells(self, start: int, out: NDArray[np.int64]) -> None:
        """In which of `CELLS` equal cells each coordinate lies."""
        within_run, run_starts = (
            each >> _DIGITS_WITHIN_CELL for each in (self._within_run, self._run_starts)
        )
        _combine(within_run, run_starts, start, out.view(np.uint64))

    def at(self, numbers: NDArray[np.intp]) -> Array:
        runs, places = np.divmod(numbers, self._within_run.shape[1])
        digits = self._within_run.take(places, axis=1)
        digits ^= (self._run_starts | _BITS_OF_ONE).take(runs, axis=1)
        return np.subtract(digits.view(float), _NEARLY_ONE, out=digits.view(float))


def _combine(within_run: Bits, run_starts: Bits, start: int, out: Bits) -> None:
    run = within_run.shape[1]
    first, (whole, rest) = start // run, divmod(out.shape[1], run)
    runs = out[:, : whole * run].reshape(len(out), whole, run, copy=False)
    with np.errstate():  # which restores the buffer's size
        np.setbufsize(_RUN // 2)  # NumPy would copy runs that fit into its buffer, at twice the cost
        np.bitwise_xor(within_run[:, None], run_starts[:, first : first + whole, None], out=runs)
    if rest:
        np.bitwise_xor(within_run[:, :rest], run_starts[:, first + whole, None], out=out[:, -rest:])


def _span(directions: Bits) -> Bits:
    """For each row, the exclusive-or of every subset of its columns, in binary order."""
    changes = np.zeros((len(directions), directions.shape[1] + 1), dtype=np.uint64)
    np.bitwise_xor.accumulate(directions, axis=1, out=changes[:, 1:])
    return np.bitwise_xor.accumulate(changes.take(_changed_bits(directions.shape[1]), axis=1), axis=1)


@cache
def _changed_bits(bits: int) -> NDArray[np.intp]:
    """How many of the last bits change in counting up to each number."""
    numbers = np.arange(2**bits)
    return np.bitwise_count(numbers ^ np.maximum(numbers - 1, 0)).astype(np.intp)

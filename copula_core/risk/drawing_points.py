"""Uniform points strictly inside the cube, random or scrambled Sobol, in pieces (dimensions, points)."""

import threading
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from copula_core.risk.drawing_directions import direction_digits
from copula_core.types import Array

# Later dimensions are random: at a block's length, Sobol's are no longer evenly spread in pairs.
SOBOL_DIMENSIONS = 64
_DIGITS = 52
_BITS_OF_ONE = np.float64(1).view(np.uint64)
_RUN = 2**12

Bits = NDArray[np.uint64]


class _Spare(threading.local):
    """Each thread's last buffer. A fresh one would cost more in page faults than it takes to fill."""

    buffer: Array | None = None

    def borrow(self, size: int) -> Array:
        buffer, self.buffer = self.buffer, None
        return buffer if buffer is not None and len(buffer) >= size else np.empty(size)


_spare = _Spare()


def uniform_pieces(dim: int, size: int, piece: int, rng: np.random.Generator, sobol: bool) -> Iterator[Array]:
    """`size` points, `piece` (a power of two) at a time. A piece lasts until the next is asked for."""
    even = min(dim, SOBOL_DIMENSIONS) if sobol else 0
    sequence = _ScrambledSobol(even, size, min(piece, _RUN), rng) if even else None
    buffer = _spare.borrow(dim * min(piece, size))
    for start in range(0, size, piece):
        n = min(piece, size - start)
        points = buffer[: dim * n].reshape(dim, n)
        if sequence:
            sequence.fill(start, points[:even])
        np.maximum(rng.random(out=points[even:]), 2.0**-54, out=points[even:])
        yield points
    _spare.buffer = buffer


class _ScrambledSobol:
    """Matoušek's random linear scramble with a digital shift.

    It is linear in the digits, so it is applied to the few direction numbers and not to every point.
    """

    def __init__(self, dim: int, size: int, run: int, rng: np.random.Generator) -> None:
        digits = direction_digits(dim, max(1, (size - 1).bit_length()))
        diagonal = np.uint64(1) << (_DIGITS - 1 - np.arange(digits.shape[2])).astype(np.uint64)
        noise = rng.integers(2**_DIGITS, size=(dim, 1, len(diagonal)), dtype=np.uint64)
        directions = np.bitwise_xor.reduce(digits * (diagonal | noise % diagonal), axis=2)
        shift = rng.integers(2**_DIGITS, size=(dim, 1), dtype=np.uint64)
        split = run.bit_length() - 1
        self._within_run = _span(directions[:, :split])
        # With the exponent of 1, the digits read as a float from 1 to 2.
        self._run_starts = _span(directions[:, split:]) ^ shift | _BITS_OF_ONE

    def fill(self, start: int, out: Array) -> None:
        run = self._within_run.shape[1]
        for offset in range(0, out.shape[1], run):
            part = out[:, offset : offset + run]
            first = self._run_starts[:, (start + offset) // run, None]
            np.bitwise_xor(self._within_run[:, : part.shape[1]], first, out=part.view(np.uint64))
        out -= 1 - 2.0**-53


def _span(directions: Bits) -> Bits:
    """For each row, the exclusive-or of every subset of its columns, in binary order."""
    points = np.zeros((len(directions), 2 ** directions.shape[1]), dtype=np.uint64)
    for k in range(directions.shape[1]):
        np.bitwise_xor(points[:, : 2**k], directions[:, k, None], out=points[:, 2**k : 2 ** (k + 1)])
    return points

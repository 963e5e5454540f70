"""Random numbers that belong to one scenario, whichever others are drawn with it."""

import numpy as np

from copula_core.types import Array

# The constants of SplitMix64.
_STEP = np.uint64(0x9E3779B97F4A7C15)
_ROUNDS = ((30, np.uint64(0xBF58476D1CE4E5B9)), (27, np.uint64(0x94D049BB133111EB)))
_BITS_OF_ONE = np.float64(1).view(np.uint64)


class Streams:
    """A stream of random numbers for each of the `seeds`, which are uniforms."""

    def __init__(self, seeds: Array) -> None:
        self._states = seeds.view(np.uint64).copy()

    def uniform(self) -> Array:
        """The next of each stream, strictly between 0 and 1."""
        self._states += _STEP
        bits = self._states.copy()
        for shift, factor in _ROUNDS:
            bits ^= bits >> shift
            bits *= factor
        bits ^= bits >> 31
        return (bits >> 12 | _BITS_OF_ONE).view(float) - (1 - 2.0**-53)

    def exponential(self) -> Array:
        return -np.log(self.uniform())

"""The arithmetic of a nested copula's sums of φ: plain where they fit into floats, and in logarithms where not.

A *depth* says how far a cdf has fallen from 1, on any rising scale. Plain sums are several times as fast.
"""

from abc import ABC, abstractmethod

import numpy as np

from copula_core.copulas.archimedean.generator import ArchimedeanGenerator
from copula_core.copulas.nested.levels import Level
from copula_core.numerics.logarithms import log1mexp, log_add
from copula_core.types import Array

# The formulas divide by θ, and are those of independence long before this.
_SMALLEST_THETA = 1e-50


class Sums(ABC):
    """`phi` and `depth` are inverse to each other, for a level's generator or with `outer` for its parent's."""

    zero: float

    @abstractmethod
    def of_log(self, x: Array) -> Array: ...

    @abstractmethod
    def log(self, s: Array) -> Array: ...

    @abstractmethod
    def of(self, x: Array) -> Array: ...

    @abstractmethod
    def add(self, s: Array, t: Array) -> Array: ...

    @abstractmethod
    def excess(self, s: Array, t: Array) -> Array:
        """s − t, or 0 if that is more."""

    @abstractmethod
    def times(self, s: Array, factor: Array | float) -> Array: ...

    @abstractmethod
    def phi(self, level: Level, depth: Array, outer: bool = False) -> Array: ...

    @abstractmethod
    def depth(self, level: Level, s: Array, outer: bool = False) -> Array: ...

    @abstractmethod
    def lowered(self, level: Level, depth: Array, fall: Array) -> Array:
        """The depth after a `fall` on the family's own scale."""


class _PlainSums(Sums):
    """The family chooses the scale of depths."""

    zero = 0.0

    def of_log(self, x: Array) -> Array:
        return np.exp(x)

    def log(self, s: Array) -> Array:
        return np.log(s)

    def of(self, x: Array) -> Array:
        return x

    def add(self, s: Array, t: Array) -> Array:
        return s + t

    def excess(self, s: Array, t: Array) -> Array:
        return np.fmax(s - t, 0)

    def times(self, s: Array, factor: Array | float) -> Array:
        return s * factor

    def phi(self, level: Level, depth: Array, outer: bool = False) -> Array:
        return level.plain_phi(_theta(level, outer), depth)

    def depth(self, level: Level, s: Array, outer: bool = False) -> Array:
        return level.plain_depth(_theta(level, outer), s)

    def lowered(self, level: Level, depth: Array, fall: Array) -> Array:
        return level.lowered_depth(depth, fall)


class _LogSums(Sums):
    """A depth is −log u."""

    zero = -np.inf

    def of_log(self, x: Array) -> Array:
        return x

    def log(self, s: Array) -> Array:
        return s

    def of(self, x: Array) -> Array:
        return np.log(x)

    def add(self, s: Array, t: Array) -> Array:
        return log_add(s, t)

    def excess(self, s: Array, t: Array) -> Array:
        return s + log1mexp(np.fmin(t - s, 0))

    def times(self, s: Array, factor: Array | float) -> Array:
        return s + np.log(factor)

    def phi(self, level: Level, depth: Array, outer: bool = False) -> Array:
        return _generator(level, outer).log_phi(-depth)

    def depth(self, level: Level, s: Array, outer: bool = False) -> Array:
        return -_generator(level, outer).precise_log_psi(s)

    def lowered(self, level: Level, depth: Array, fall: Array) -> Array:
        return -level.lowered_log_cdf(-depth, fall)


def sums_for(group: Level) -> Sums:
    fits = all(level.node.theta <= level.largest_plain_theta for level in group.walk())
    return _PlainSums() if fits else _LogSums()


def _theta(level: Level, outer: bool) -> float:
    return max(level.outer_theta if outer else level.node.theta, _SMALLEST_THETA)


def _generator(level: Level, outer: bool) -> ArchimedeanGenerator:
    return level.outer if outer else level.generator

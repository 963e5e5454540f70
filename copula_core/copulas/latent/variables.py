"""Latent variables: monotone functions of a copula's coordinate that are cheaper to draw than the coordinate."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from copula_core.numerics.arcsinh import arcsinh, rough_arcsinh, rough_sinh
from copula_core.numerics.quantiles import log_odds
from copula_core.types import Array

TAIL_BEYOND_TABLE = 1e-7
"""The probability on either side that a table over a latent variable leaves to the exact function."""
_LARGEST_SINGLE = 1e37


class Latent(ABC):
    """The law of a latent variable x, and the scale on which functions of it are tabulated.

    Equal latents share their tables, so a subclass is a frozen dataclass.
    """

    rises: ClassVar[bool] = True
    """Whether x rises with the coordinate."""

    warp: Callable[[Array, Array], Array] | None = None
    """`warp(x, out)` takes x to the scale of the tables, where that is not x itself.

    In single precision it takes x to the scale of bounds, which may be a rougher one.
    """

    @abstractmethod
    def levels(self, x: Array) -> tuple[Array, Array]:
        """The copula's coordinate u and 1 − u, each precise where it is small."""

    @abstractmethod
    def ends(self, tail: float) -> tuple[float, float]:
        """The warped values that leave the probability `tail` on either side."""

    def unwarp(self, place: Array) -> Array:
        return place

    def ends_of_bounds(self, tail: float) -> tuple[float, float]:
        """`ends`, on the scale of bounds."""
        return self.ends(tail)

    def unwarp_bound(self, place: Array) -> Array:
        return self.unwarp(place)


@dataclass(frozen=True)
class UniformLatent(Latent):
    """The coordinate itself, tabulated over its log-odds."""

    def levels(self, x: Array) -> tuple[Array, Array]:
        return x, 1 - x

    def ends(self, tail: float) -> tuple[float, float]:
        return np.log(tail), -np.log(tail)

    def warp(self, x: Array, out: Array) -> Array:
        return log_odds(x, out)

    def unwarp(self, place: Array) -> Array:
        return special.expit(place)


class ArcsinhLatent(Latent):
    """Tabulated over the inverse hyperbolic sine, which is logarithmic in the tails."""

    def warp(self, x: np.ndarray, out: np.ndarray) -> np.ndarray:
        return rough_arcsinh(x, out) if x.dtype == np.float32 else arcsinh(x, out)

    def unwarp(self, place: Array) -> Array:
        return np.sinh(place)

    def ends_of_bounds(self, tail: float) -> tuple[float, float]:
        ends = np.sinh(self.ends(tail)).clip(-_LARGEST_SINGLE, _LARGEST_SINGLE).astype(np.float32)
        low, high = rough_arcsinh(ends, ends).tolist()
        return low, high

    def unwarp_bound(self, place: Array) -> Array:
        return rough_sinh(place)


UNIFORM = UniformLatent()


def symmetric_levels(x: Array, tail: Array) -> tuple[Array, Array]:
    """`levels` of a law that is symmetric about 0, from the probability beyond each x."""
    return np.where(x < 0, tail, 1 - tail), np.where(x < 0, 1 - tail, tail)

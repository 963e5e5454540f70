"""The links of Gaussian and t pairs."""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from copula_core.copulas.vine.links.link import TOLERANCE, Link, bounded, score_ends
from copula_core.numerics.curves import ARCSINH, Curve
from copula_core.numerics.student import LARGEST_SCORE, t_quantile
from copula_core.types import Array


def gaussian_link(rho: float) -> Link:
    spread = math.sqrt((1 - rho) * (1 + rho))

    def link(x: Array, level: Array, both: bool, _: bool) -> tuple[Array, Array | None]:
        return rho * x + spread * level, spread * x - rho * level if both else None

    return link


def student_link(rho: float, df: float) -> Link:
    """Given one t score, the other is a t with df + 1, shifted and scaled."""
    (to_t, from_t), (to_innovation, from_innovation) = student_curves(df), student_curves(df + 1)
    variance = (1 - rho) * (1 + rho) / (df + 1)

    def spread(given: Array) -> Array:
        square = given * given
        square += df
        square *= variance
        return np.sqrt(square, out=square)

    def link(u: Array, level: Array, both: bool, tabulated: bool) -> tuple[Array, Array | None]:
        x, y = to_t(u, tabulated), to_innovation(level, tabulated)
        y *= spread(x)
        y += rho * x
        v = from_t(y, tabulated)
        if not both:
            return v, None
        x -= rho * y
        x /= spread(y)
        return v, from_innovation(x, tabulated)

    return link


@lru_cache(maxsize=512)
def student_curves(df: float) -> tuple[Curve, Curve]:
    """From normal scores to t scores, and back."""

    def to_t(z: Array) -> Array:
        return np.copysign(t_quantile(df, special.ndtr(-np.abs(bounded(z)))), z)

    def from_t(x: Array) -> Array:
        tail = special.stdtr(df, -np.minimum(np.abs(x), LARGEST_SCORE))
        return np.copysign(bounded(special.ndtri(tail)), x)

    return (
        Curve(to_t, score_ends, TOLERANCE, in_argument=True),
        Curve(from_t, lambda: to_t(score_ends()), TOLERANCE, ARCSINH),
    )

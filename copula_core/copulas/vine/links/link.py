"""The contract of a link, and the scale on which links pass probabilities to each other.

A normal score keeps its precision in both tails, and a reflection only turns its sign.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from copula_core.copulas.archimedean.generator import ArchimedeanGenerator
from copula_core.numerics.curves import Curve, log_warp
from copula_core.types import Array

Link = Callable[[Array, Array, bool, bool], tuple[Array, Array | None]]
"""`link(u, level, both, tabulated)` gives the v with P(V ≤ v | u) = level and, with `both`, P(U ≤ u | v).

All four are normal scores. It leaves its arguments as they are.
"""

# The tail beyond this score is about the smallest float.
LARGEST_SCORE = 37.0
# Errors add up along a chain of edges, so each table stays well below the 1e-6 that is promised.
TOLERANCE = 5e-8


def score_ends() -> Array:
    """Tables leave a probability of 3e-7 on either side to the exact functions."""
    return np.array([-5.0, 5.0])


def bounded(scores: Array) -> Array:
    return np.clip(scores, -LARGEST_SCORE, LARGEST_SCORE)


def log_level(scores: Array) -> Array:
    return special.log_ndtr(bounded(scores))


def score_of_log(log_u: Array) -> Array:
    return bounded(special.ndtri_exp(np.minimum(log_u, 0)))


def generator_curves(generator: ArchimedeanGenerator, root: float = 1.0) -> tuple[Curve, Curve]:
    """From the score of u to ln φ(u^(1/root)), and back."""

    def log_phi(z: Array) -> Array:
        return generator.log_phi(log_level(z) / root)

    def score(log_s: Array) -> Array:
        return score_of_log(root * generator.precise_log_psi(log_s))

    return (
        Curve(log_phi, score_ends, TOLERANCE, in_argument=True),
        Curve(score, lambda: log_phi(score_ends()), TOLERANCE),
    )


EXPONENTIAL = Curve(lambda z: -log_level(z), score_ends, TOLERANCE / 10, in_argument=True)
"""−ln u from the score of u."""

SCORE_OF_EXPONENTIAL = Curve(
    lambda x: score_of_log(-x), lambda: -log_level(score_ends()), TOLERANCE / 10, log_warp(1.0)
)

"""The divisors √(χ²/df) of the grouped t, as functions of the normal score of their shared uniform."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from copula_core.checkpoints import paced
from copula_core.types import Array

# The coarsest rule has two nodes per unit of the score, and one more for each such step in a log divisor.
LOG_STEP = 0.15
_NODES_PER_SCORE = 2
_LOG_UNDERFLOW = -600
_NEWTON_STEPS = 60


class Rule(NamedTuple):
    """A trapezoidal rule for the shared uniform; every other node gives the rule of the level before."""

    scores: Array
    log_weights: Array


@lru_cache(maxsize=64)
def rule(least_df: float, depth: float, top: float, level: int) -> Rule:
    """Nodes from the uniform exp(−`depth`) to the score `top`. Each `level` halves the step.

    They crowd where the divisor of `least_df` changes quickly. The map is analytic, so errors fall geometrically.
    """
    even, bent = _NODES_PER_SCORE + 0.5 / (LOG_STEP * math.sqrt(least_df)), 1 / (LOG_STEP * least_df)

    def place(y: Array) -> Array:
        return even * y + bent * special.log_ndtr(y)

    def slope(y: Array) -> Array:
        return even + bent * np.exp(log_normal_density(y) - special.log_ndtr(y))

    step = 2.0**-level
    first, last = place(np.array([special.ndtri_exp(-depth), top])) / step
    places = step * np.arange(math.floor(first), math.ceil(last) + 1)
    y = np.zeros(len(places))
    for _ in paced(range(_NEWTON_STEPS)):
        y -= (move := (place(y) - places) / slope(y))
        if np.abs(move).max() < 1e-10:
            break
    return Rule(y, log_normal_density(y) + np.log(step / slope(y)))


def log_normal_density(x: Array) -> Array:
    return -(x**2 + math.log(2 * math.pi)) / 2


def log_divisor(df: float, scores: Array) -> Array:
    """ln √(χ²/df) where the uniform has these normal scores, however far below 0."""
    shape, log_level = df / 2, special.log_ndtr(scores)
    # Near the origin the gamma distribution is a power law.
    logs = (log_level + special.gammaln(shape + 1)) / shape
    is_curved, is_remote = logs > -40, log_level < _LOG_UNDERFLOW
    lower, upper = is_curved & ~is_remote & (scores < 0), is_curved & (scores >= 0)
    logs[lower] = np.log(special.gammaincinv(shape, special.ndtr(scores[lower])))
    logs[upper] = np.log(special.gammainccinv(shape, special.ndtr(-scores[upper])))
    if (remote := is_curved & is_remote).any():
        logs[remote] = _remote_log_quantile(shape, logs[remote])
    return (logs - math.log(shape)) / 2


def _remote_log_quantile(shape: float, by_power_law: Array) -> Array:
    """Newton's method on the logarithm of Kummer's series for the gamma distribution."""
    logs = by_power_law.copy()
    for _ in paced(range(_NEWTON_STEPS)):
        series = special.hyp1f1(1, shape + 1, np.exp(logs))
        logs -= (move := series * (logs - by_power_law + (np.log(series) - np.exp(logs)) / shape))
        if np.abs(move).max() < 1e-10:
            break
    return logs

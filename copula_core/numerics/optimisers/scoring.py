"""The method of scoring: Newton steps on a log-likelihood, whose curvature the spread of the rows' scores gives.

A step costs one evaluation per parameter and one more. Secants correct the curvature where the model is wrong.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from copula_core.checkpoints import with_checkpoint
from copula_core.types import Array

_DIFFERENCE = 1e-5
_STEPS, _RETREATS = 60, 6
_LONGEST_STEP = 1.0
_FLAT = 1e-6
# A climb is given up if this many times the gain that it expects, and the slack, leave it below the floor.
_FIRST_OPTIMISM, _OPTIMISM, _SLACK = 6.0, 3.0, 0.1


class Summit(NamedTuple):
    """Where a climb ended, the log-likelihood there, and whether that is a local maximum."""

    point: Array
    value: float
    is_reached: bool


def ascend(
    terms: Callable[[Array], Array],
    start: Array,
    bounds: Array,
    counts: Array,
    *,
    tolerance: float,
    floor: float = -math.inf,
    first: Array | None = None,
) -> Summit:
    """Maximise ``counts @ terms(point)`` until a step expects to gain less than `tolerance`.

    Parameters
    ----------
    bounds : a row per coordinate, whose scale should be about 1. A point on a bound equals it exactly.
    floor : a maximum below this is of no interest, so a climb that clearly cannot reach it stops early.
    first : the terms at `start`, if they are known.
    """
    terms = with_checkpoint(terms)
    point, here = start, terms(start) if first is None else first
    value = total(here, counts)
    path: list[tuple[Array, Array]] = []
    for _ in range(_STEPS if math.isfinite(value) else 0):
        shifts = np.where(point + _DIFFERENCE > bounds[:, 1], -_DIFFERENCE, _DIFFERENCE)
        scores = (np.array([terms(point + shift) for shift in np.diag(shifts)]) - here) / shifts[:, None]
        if not np.isfinite(scores).all():
            break
        path.append((point, scores @ counts))
        curvature = _with_secants((scores * counts) @ scores.T, path[-len(point) - 1 :])
        slope = path[-1][1] + shifts / 2 * curvature.diagonal()  # A one-sided difference is off by this.
        target = _best_in_box(point, slope, curvature, bounds)
        step = target - point
        gain = float(step @ (slope - curvature @ step / 2))
        if gain < tolerance:
            return Summit(point, value, True)
        if (
            value + (_OPTIMISM if len(path) > 1 else _FIRST_OPTIMISM) * gain + _SLACK * len(point) ** 2
            < floor
        ):
            break
        if (length := np.abs(step).max()) > _LONGEST_STEP:
            target = point + step * _LONGEST_STEP / length
        for _ in range(_RETREATS):
            if (higher := total(there := terms(target), counts)) > value:
                break
            target = point + (target - point) / 3
        else:
            return Summit(point, value, gain < 100 * tolerance)
        point, here, value = target, there, higher
    return Summit(point, value, False)


def total(terms: Array, counts: Array) -> float:
    """The log-likelihood; −inf unless every term is finite."""
    with np.errstate(invalid="ignore"):
        value = float(counts @ terms)
    return value if math.isfinite(value) else -math.inf


def _with_secants(curvature: Array, path: list[tuple[Array, Array]]) -> Array:
    """BFGS updates for the steps between these points with their slopes."""
    curvature = curvature + _FLAT * np.diag(1 + _FLAT * curvature.diagonal())
    for (before, old), (after, new) in pairwise(path):
        step, fall = after - before, old - new
        expected = curvature @ step
        # Powell's damping keeps the matrix positive where the likelihood is not concave.
        if (ratio := step @ fall / (step @ expected)) < 0.1:
            fall = expected + 0.9 / (1 - ratio) * (fall - expected)
        curvature += fall[:, None] * fall / (step @ fall) - expected[:, None] * expected / (step @ expected)
    return curvature


def _best_in_box(point: Array, slope: Array, curvature: Array, bounds: Array) -> Array:
    """Follow Newton's step to the first bound in its way, hold that coordinate, and go on with the others."""
    low, high = bounds.T
    if len(point) == 1:
        return np.clip(point + slope / curvature[0], low, high)
    target, free = point.copy(), np.where(slope > 0, point < high, point > low)
    while free.any():
        step = np.zeros(len(point))
        left = slope - curvature @ (target - point)
        step[free] = np.linalg.solve(curvature[free][:, free], left[free])
        ends = np.where(step > 0, high, low)
        room = np.divide(ends - target, step, out=np.full(len(point), np.inf), where=step != 0)
        if room[first := room.argmin()] >= 1:
            return np.clip(target + step, low, high)
        target = np.clip(target + room[first] * step, low, high)
        target[first], free[first] = ends[first], False
    return target

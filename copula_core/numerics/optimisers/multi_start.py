"""Multi-start maximisation, for a function of several parameters that may have several local maxima.

The tolerances suit an objective of order 1, such as a mean rather than a sum.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from copula_core.numerics.optimisers.nelder_mead import nelder_mead
from copula_core.numerics.optimisers.quasi_newton import lbfgs
from copula_core.numerics.optimisers.scoring import ascend, total
from copula_core.numerics.optimisers.search_space import Objective, SearchSpace, search_limits
from copula_core.parameters import Parameter
from copula_core.types import Array

_TRIALS, _CLIMBS = 24, 3
_DIFFERENCE = 1e-7
_GAIN = 1e-7
# An undefined point counts as this much worse than the start: a finite step lets the line search back off.
_CLIFF = 10.0


@dataclass(frozen=True)
class MeanLikelihood:
    """An objective that is the mean of `terms`, each taken `counts` times, over `rows`. A climb uses the terms."""

    terms: Callable[[Array], Array]
    counts: Array
    rows: int

    def __call__(self, values: Array) -> float:
        return total(self.terms(values), self.counts) / self.rows


def climb(objective: Objective, parameters: Sequence[Parameter], start: Array) -> Array:
    """The local maximum uphill from `start`, with integer parameters held. Values on a bound are exact."""
    free = np.array([not p.integer for p in parameters], dtype=bool)
    if not free.any() or not math.isfinite(first := objective(start)):
        return start
    space = SearchSpace([p for p in parameters if not p.integer], snap=_DIFFERENCE / 100)

    def values_at(point: Array) -> Array:
        values = start.copy()
        values[free] = space.values_at(point)
        return values

    def loss(point: Array) -> float:
        return -max(objective(values_at(point)), first - _CLIFF)

    point = space.point_of(start[free])
    if isinstance(likelihood := objective, MeanLikelihood):
        point, _, is_reached = ascend(
            lambda trial: likelihood.terms(values_at(trial)),
            point,
            space.bounds,
            likelihood.counts,
            tolerance=_GAIN,
        )
        if is_reached:
            return values_at(point)
    point, converged = lbfgs(
        loss, point, space.bounds, tolerance=1e-12, difference=_DIFFERENCE, most_evaluations=400 * len(point)
    )
    if not converged:  # The slopes are unreliable at a kink or beside an undefined region.
        point, _ = nelder_mead(loss, point, value_tolerance=1e-9, bounds=space.bounds)
    return values_at(point)


def highest_peak(objective: Objective, parameters: Sequence[Parameter]) -> Array:
    """The best of the local maxima reached from the defaults and from the best of some fixed, scattered points."""
    defaults = np.array([p.default for p in parameters], dtype=float)
    if not parameters:
        return defaults
    lows, highs = np.arcsinh([p.typical for p in parameters]).T
    trials = np.sinh(np.random.default_rng(0).uniform(lows, highs, (_TRIALS, len(parameters))))
    whole = np.array([p.integer for p in parameters])
    starts = sorted(np.where(whole, np.round(trials), trials), key=objective)[1 - _CLIMBS :]
    best = max((climb(objective, parameters, start) for start in (defaults, *starts)), key=objective)
    for index in np.flatnonzero(whole):
        best = _best_whole(objective, parameters, best, int(index))
    return best


def _best_whole(objective: Objective, parameters: Sequence[Parameter], best: Array, index: int) -> Array:
    """Step one whole parameter up and down, refitting the others; the step halves when neither helps."""
    low, high = search_limits(parameters[index])
    step, tried = 16, {best[index]}
    while step:
        nearby = sorted({min(max(best[index] + move, low), high) for move in (-step, step)} - tried)
        tried.update(nearby)
        is_moved = np.arange(len(best)) == index
        peaks = [climb(objective, parameters, np.where(is_moved, value, best)) for value in nearby]
        winner = max([best, *peaks], key=objective)
        step = step // 2 if winner is best else step
        best = winner
    return best

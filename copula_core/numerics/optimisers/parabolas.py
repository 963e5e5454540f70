"""Successive parabolic interpolation: the quickest way to a smooth maximum from a good guess."""

import math
from collections.abc import Callable

import numpy as np

from copula_core.checkpoints import paced
from copula_core.numerics.optimisers.search_space import search_limits
from copula_core.parameters import Parameter

_FIRST_SPREAD = 0.03
_LONGEST_STEP = 0.5
_PARABOLAS = 12
_TOLERANCE = 1e-7


def peak_near(function: Callable[[float], float], parameter: Parameter, guess: float) -> float | None:
    """The local maximum close to `guess`; None if it is not smooth or not inside the search limits."""
    low, high = np.arcsinh(search_limits(parameter))
    trials = [math.asinh(guess) + shift for shift in (0, -_FIRST_SPREAD, _FIRST_SPREAD)]
    known: dict[float, float] = {}
    for _ in range(_PARABOLAS):
        for point in paced(trials):
            if point in known or not low < point < high:
                return None
            known[point] = function(math.sinh(point))
            if not math.isfinite(known[point]):
                return None
        a, b, c = sorted(known, key=known.__getitem__, reverse=True)[:3]
        slope = (known[b] - known[a]) / (b - a)
        bend = ((known[c] - known[a]) / (c - a) - slope) / (c - b)
        if bend >= 0:
            return None
        vertex = (a + b - slope / bend) / 2
        # The error of a vertex is of the order of this product of its distances from the points.
        if math.prod(sorted(abs(vertex - point) for point in (a, b, c))[1:]) < _TOLERANCE:
            return math.sinh(vertex) if low < vertex < high else None
        trials = [min(max(vertex, a - _LONGEST_STEP), a + _LONGEST_STEP)]
    return None

"""The link of a Tawn pair.

With x = −ln u, y = −ln v and t = θ ln(ψ₂y / ψ₁x), the conditional level has −ln w = x a(t) + b(t), where a and b
rise. Bisection on their stored values finds t to a few digits, and Newton's method does the rest.
"""

import math
from collections.abc import Callable

import numpy as np

from copula_core.copulas.vine.links.link import EXPONENTIAL, SCORE_OF_EXPONENTIAL
from copula_core.numerics.logarithms import log1pexp
from copula_core.numerics.newton import Rows, rising_roots
from copula_core.types import Array

_Slopes = Callable[[], tuple[Array, Array]]

_HALVINGS = 12
# The nodes are evenly spaced out to about this t, and reach to this logarithm of ψ₂y / ψ₁x.
_EVEN_SPAN, _LARGEST_LOG_RATIO = 8.0, 700.0
_LAST_STEP = {True: 5e-4, False: 1e-6}


class TawnLink:
    @np.errstate(all="ignore")
    def __init__(self, theta: float, first: float, second: float) -> None:
        self._theta, self._first, self._second = theta, first, second
        reach = math.asinh(_LARGEST_LOG_RATIO * theta / _EVEN_SPAN)
        self._nodes = _EVEN_SPAN * np.sinh(np.linspace(-reach, reach, 2**_HALVINGS + 1))
        self._a, self._b = self._terms(self._nodes, first, second)[:2]

    def __call__(self, u: Array, level: Array, both: bool, tabulated: bool) -> tuple[Array, Array | None]:
        x, target = EXPONENTIAL(u, tabulated), EXPONENTIAL(level, tabulated)

        def excess(t: Array, rows: Rows) -> tuple[Array, Array]:
            a, b, slopes = self._terms(t, self._first, self._second)
            a_slope, b_slope = slopes()
            return x[rows] * a + b - target[rows], x[rows] * a_slope + b_slope

        t = rising_roots(excess, *self._bracket(x, target), _LAST_STEP[tabulated])
        y = self._first / self._second * x * np.exp(t / self._theta)
        v = SCORE_OF_EXPONENTIAL(y, tabulated)
        if not both:
            return v, None
        a, b = self._terms(-t, self._second, self._first)[:2]
        return v, SCORE_OF_EXPONENTIAL(y * a + b, tabulated)

    def _terms(self, t: Array, first: float, second: float) -> tuple[Array, Array, _Slopes]:
        """a, b, and a function that gives their slopes."""
        theta, log_norm = self._theta, log1pexp(t) / self._theta
        shared = first * np.expm1(log_norm)
        own = (1 - second) * first / second * np.exp(t / theta) if second < 1 else 0.0
        drop = first * np.expm1((1 - theta) * log_norm) if first < 1 else 0.0

        def slopes() -> tuple[Array, Array]:
            norm_slope = np.exp(t - theta * log_norm) / theta
            a_slope = own / theta + (shared + first) * norm_slope
            return a_slope, (theta - 1) * (first + drop) / (1 + drop) * norm_slope

        return own + shared, -np.log1p(drop) if first < 1 else (theta - 1) * log_norm, slopes

    def _bracket(self, x: Array, target: Array) -> tuple[Array, Array, Array]:
        """A start for t, and the nodes on either side."""

        def height(node: np.ndarray, ahead: int) -> Array:
            values = self._a[ahead:].take(node, mode="wrap")
            values *= x
            values += self._b[ahead:].take(node, mode="wrap")
            return values

        node = np.zeros(len(x), np.intp)
        for halving in reversed(range(_HALVINGS)):
            node += (height(node, 2**halving) < target) * 2**halving
        below, low, high = height(node, 0), self._nodes.take(node), self._nodes[1:].take(node)
        share = np.fmin(np.fmax((target - below) / (height(node, 1) - below), 0), 1)
        return low + share * (high - low), low, high

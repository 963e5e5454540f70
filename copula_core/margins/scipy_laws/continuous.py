"""A continuous SciPy distribution as a margin."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import integrate, special

from copula_core.caching import cached_property
from copula_core.errors import InputError
from copula_core.margins.scipy_laws.adapter import Adapter
from copula_core.types import Array

# Beyond this probability many of SciPy's functions lose their digits or turn slow, so the density is integrated.
_FAR_TAIL = 1e-6
_FAR_CELLS = 20_000
_DEEPEST_FALL = 600


class ContinuousAdapter(Adapter):
    """Uses SciPy's functions in the body of the distribution, and integrates the density in the far tails."""

    _probed_decades = 100

    def _cdf(self, x: Array) -> Array:
        return self._beyond(-x, self._lower_tail, lambda y: self._law("cdf", -y))

    def _sf(self, x: Array) -> Array:
        return self._beyond(x, self._upper_tail, partial(self._law, "sf"))

    def _ppf(self, p: Array) -> Array:
        return self._quantiles(p, 1 - p)

    def _isf(self, q: Array) -> Array:
        return self._quantiles(1 - q, q)

    @staticmethod
    def _beyond(x: Array, tail: "_FarTail | None", by_scipy: Callable[[Array], Array]) -> Array:
        """The probability above `x`: from `tail` where that applies, and else from SciPy."""
        if tail is None:
            return by_scipy(x)
        q, far = np.empty_like(x), x > tail.start
        q[far], q[~far] = tail.sf(x[far]), by_scipy(x[~far])
        return q

    def _quantiles(self, p: Array, q: Array) -> Array:
        x = np.empty_like(p)
        for side, name, levels, here in ((-1, "ppf", p, p <= q), (1, "isf", q, p > q)):
            far = here & (levels < _FAR_TAIL)
            if far.any() and (tail := self._upper_tail if side > 0 else self._lower_tail):
                x[far] = side * tail.isf(levels[far])
                here = here & ~far
            if here.any():
                x[here] = self._law(name, levels[here])
        return x

    def _shortfall(self, level: float) -> float:
        var, tail = float(self.ppf(level)), 1 - level
        if self._upper_tail is None:
            last, beyond = max(1e-9 * tail, min(1e-15, tail)), 0.0
        else:
            last = min(_FAR_TAIL, tail)
            beyond = self._upper_tail.stop_loss(float(self.isf(last)))

        def excess(log_q: float) -> float:
            return (float(self.isf(math.exp(log_q))) - var) * math.exp(log_q)

        ends = math.log(last), math.log(tail)
        # With full_output, kinks that cost the last digits raise no warning.
        body = integrate.quad(excess, *ends, epsabs=0, epsrel=1e-9, limit=200, full_output=1)[0]
        return var + (body + excess(ends[0]) + beyond) / tail

    @cached_property
    def _upper_tail(self) -> "_FarTail | None":
        return None if math.isfinite(self._law.high) else self._far_tail(1, "isf")

    @cached_property
    def _lower_tail(self) -> "_FarTail | None":
        """As the upper tail of −X."""
        return None if math.isfinite(self._law.low) else self._far_tail(-1, "ppf")

    def _far_tail(self, side: int, quantile: str) -> "_FarTail | None":
        """The upper (`side` 1) or lower (−1) far tail; None if the density ends there, though the support does not."""
        before, start = side * self._law(quantile, [math.e * _FAR_TAIL, _FAR_TAIL])
        if not (math.isfinite(start) and start > before):
            raise InputError(
                f"SciPy cannot compute the far quantiles of {self.describe()}. Choose another margin."
            )
        if self.logpdf(side * (start + 2 * (start - before))) == -math.inf:
            return None
        return _FarTail(lambda x: self.logpdf(side * x), start, start - before)


class _FarTail:
    """The distribution beyond `start`, where the probability `_FAR_TAIL` lies, from its integrated density.

    It is tabulated at equal steps of t = ln(1 + (x − start)/width), which suits light and heavy tails alike.
    """

    def __init__(self, logpdf: Callable[[Array], Array], start: float, width: float) -> None:
        self.start, self._width = start, width
        reach = math.log(1e300 / max(width, 1))
        for cells in (_FAR_CELLS // 10, _FAR_CELLS):
            t = np.linspace(0, reach, cells + 1)
            logs = logpdf(self._loss(t)) + t
            kept = np.logical_and.accumulate(logs > logs[0] - _DEEPEST_FALL)
            self._t, logs = t[kept], logs[kept]
            reach = self._t[-1] + t[1]
        self._log_sf = self._log_integrals(logs)
        self._log_sf += math.log(_FAR_TAIL) - self._log_sf[0]

    def sf(self, x: Array) -> Array:
        return np.exp(_linear(self._position(x), self._t, self._log_sf))

    def isf(self, q: Array) -> Array:
        return self._loss(_linear(-np.log(q), -self._log_sf, self._t))

    def stop_loss(self, retention: float) -> float:
        logs = self._log_integrals(self._log_sf + self._t)
        return self._width * math.exp(np.interp(self._position(np.array(retention)), self._t, logs))

    def _loss(self, t: Array) -> Array:
        return self.start + self._width * np.expm1(t)

    def _position(self, x: Array) -> Array:
        return np.log1p((x - self.start) / self._width)

    def _log_integrals(self, logs: Array) -> Array:
        """Of exp(`logs`) from each node to infinity, with `logs` linear in each cell and beyond the last."""
        step, rises = self._t[1], np.diff(logs)
        cells = logs[:-1] + np.log(step * special.exprel(rises))
        rest = logs[-1] - math.log(abs(_final_slope(self._t, logs)))
        return np.logaddexp.accumulate(np.append(cells, rest)[::-1])[::-1]


def _final_slope(nodes: Array, values: Array) -> float:
    """Over the last half of the nodes, since the very last may be spoilt by rounding."""
    half = len(nodes) // 2
    return float((values[-1] - values[half]) / (nodes[-1] - nodes[half]))


def _linear(x: Array, nodes: Array, values: Array) -> Array:
    """Interpolation that continues beyond the last node."""
    return np.interp(x, nodes, values) + _final_slope(nodes, values) * np.maximum(x - nodes[-1], 0)

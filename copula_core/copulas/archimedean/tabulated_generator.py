"""A generator known only as a function ψ, tabulated in high precision so that arrays are quick."""

import itertools
import math
import uuid
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.copulas.archimedean.base import ArchimedeanGenerator
from copula_core.copulas.archimedean.laplace_inversion import FrailtyTable, tabulate_frailty
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.pickling import can_pickle
from copula_core.types import Array

# The table covers ψ from 1 − 1e-18 down to 1e-30.
_FIRST_EXPONENT, _LAST_EXPONENT = 1e-18, 69.0
_MAX_LOG_S = 1e5
_MAX_NODES = 4000
_TOLERANCE = 1e-9
_ADVICE = "Write it with arithmetic and mpmath functions, such as mpmath.exp, not those of math or numpy."


class _Curve:
    """A quintic spline that continues as a straight line beyond its nodes."""

    def __init__(self, x: Array, y: Array) -> None:
        self._spline, self._ends = make_interp_spline(x, y, k=5), x[[0, -1]]
        self.end_slopes = self._spline(self._ends, 1)

    def __call__(self, x: Array) -> Array:
        within = np.clip(x, *self._ends)
        return self._spline(within) + (x - within) * np.where(x < within, *self.end_slopes)


class TabulatedGenerator(ArchimedeanGenerator):
    """Holds log(−log ψ) and log(|ψ⁽ᵏ⁾|/ψ) against log s, in which both are nearly straight."""

    infinitely_divisible = False

    def __init__(self, psi: Callable[[Any], Any]) -> None:
        from mpmath import mp

        self._function = psi
        # Copies keep it. The function itself is no identity, since it may read variables that change.
        self.identity = uuid.uuid4()
        with mp.workdps(100):
            at_zero = self.psi(mp.zero)
        if abs(at_zero - 1) > 1e-12:
            raise InputError(f"psi(0) must be 1, not {local(float(at_zero)):.10g}.")
        self._nodes = np.array(self._walk(-1)[:0:-1] + self._walk(1))
        self._curves: list[_Curve] = []
        self._tabulate(2)

    def __getstate__(self) -> dict[str, Any]:
        """A function that cannot be pickled stays behind: the tables are all that a simulation needs."""
        return vars(self) if can_pickle(self._function) else vars(self) | {"_function": _left_behind}

    def __deepcopy__(self, memo: dict[int, Any]) -> "TabulatedGenerator":
        return self

    def psi(self, s: Any) -> Any:
        from mpmath import mp

        try:
            value = self._function(s)
        except InputError:
            raise
        except (TypeError, AttributeError, ArithmeticError, ValueError) as error:
            raise InputError(f"psi failed at s = {mp.nstr(s, 6)}: {error}. {_ADVICE}") from error
        if not isinstance(value, mp.mpf) or not mp.isfinite(value):
            raise InputError(
                f"psi must give a finite mpmath number for every s from 0, but at s = {mp.nstr(s, 6)} "
                f"it gives {value!r}. {_ADVICE}"
            )
        return value

    def _row(self, log_s: float, order: int) -> list[float]:
        """The tabulated quantities at one point. A derivative of the wrong sign is refused."""
        from mpmath import mp

        with mp.workdps(80 + 36 * order):
            s = mp.exp(log_s)
            step = s / 10**16
            values = [self.psi(s + k * step) for k in range(order + 1)]
            if min(values) <= 0:
                raise InputError(f"psi must stay above 0, but does not at s = {mp.nstr(s, 4)}.")
            # Constants rounded to floats can leave ψ(0) a little off 1.
            value, ratios = values[0], [mp.log(self.psi(mp.zero) / values[0])]
            for _ in paced(range(order)):
                values = [(earlier - later) / step for earlier, later in itertools.pairwise(values)]
                ratios.append(values[0] / value)
            for k, ratio in enumerate(ratios):
                if ratio <= 0:
                    raise InputError(_wrong_sign(max(k, 1), mp.nstr(s, 4)))
        with mp.workdps(20):
            return [float(mp.log(ratio)) for ratio in ratios]

    def _walk(self, direction: int) -> list[float]:
        """Values of log s from 0 outwards, until ψ is next to 1 or 0."""
        nodes = [0.0]
        while abs(nodes[-1]) < _MAX_LOG_S:
            exponent = self._row(nodes[-1], 1)[0]
            end = math.log(_LAST_EXPONENT if direction > 0 else _FIRST_EXPONENT)
            if direction * (exponent - end) > 0:
                return nodes
            nodes.append(nodes[-1] + direction * max(0.5, abs(nodes[-1]) / 8))
        raise InputError("psi must fall from 1 at s = 0 towards 0 for large s, and not extremely slowly.")

    def _tabulate(self, order: int) -> None:
        """Halve the steps wherever the splines miss a new point."""
        rows = {x: self._row(x, order) for x in self._nodes}
        unsure = (self._nodes[1:] + self._nodes[:-1]) / 2
        while True:
            nodes = np.array(sorted(rows))
            table = np.array([rows[x] for x in nodes])
            curves = [_Curve(nodes, column) for column in table.T]
            if not unsure.size:
                break
            if len(rows) > _MAX_NODES:
                raise InputError(f"psi is not smooth enough to be tabulated. {_ADVICE}")
            rows |= {x: self._row(x, order) for x in unsure}
            found = np.array([rows[x] for x in unsure]).T
            misses = np.abs([curve(unsure) for curve in curves] - found) > _TOLERANCE * (1 + np.abs(found))
            rough = unsure[misses.any(axis=0)]
            places = np.searchsorted(nodes, rough)
            unsure = np.append(rough + nodes[places - 1], rough + nodes[places]) / 2
        if not self._curves:
            self._inverse = _Curve(table[:, 0], nodes)
        self._curves = self._curves + curves[len(self._curves) :]

    def check_signs(self, order: int) -> None:
        """Refuse a ψ whose derivatives up to `order` do not alternate in sign on the coarse grid."""
        for log_s in paced(self._nodes):
            self._row(log_s, order)

    def log_phi(self, log_u: Array) -> Array:
        target = np.log(-log_u)
        log_s = self._inverse(target)
        # One correction makes this the inverse of the curve that `log_psi` reads.
        return np.where(np.isfinite(target), 2 * log_s - self._inverse(self._curves[0](log_s)), target)

    def log_phi_slope(self, log_u: Array) -> Array:
        return -log_u - self._curves[1](self.log_phi(log_u))

    def log_psi(self, log_s: Array, order: int = 0) -> Array:
        if order >= len(self._curves):
            self._tabulate(max(order, 2 * len(self._curves)))
        log_value = -np.exp(self._curves[0](log_s))
        return log_value + self._curves[order](log_s) if order else log_value

    def tail_dependence(self) -> tuple[float, float]:
        """The coefficients at the two ends of the table."""
        here, twice = self.log_psi(self._nodes[-1] - np.log([2.0, 1.0]))
        return round(math.exp(twice - here), 6), abs(round(2 - 2 ** self._curves[0].end_slopes[0], 6))

    @cached_property
    def frailty(self) -> FrailtyTable | None:
        with np.errstate(all="ignore"):
            return tabulate_frailty(self.psi, self)


def _left_behind(s: Any) -> Any:
    raise InputError(
        "This needs psi itself, which could not be pickled with the copula, as no lambda or inner function can. "
        "Define psi with def at the top level of a module."
    )


def _wrong_sign(order: int, where: str) -> str:
    if order <= 2:
        return f"psi must be strictly decreasing and convex, but is not at s = {where}. {_ADVICE}"
    return (
        f"psi is not completely monotone: its derivative of order {order} has the wrong sign at s = {where}. "
        "It has no frailty, so use it in dimension 2 only."
    )

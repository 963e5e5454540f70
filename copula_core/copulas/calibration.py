"""Setting a family's dependence parameter from tau, rho, a tail coefficient or a joint exceedance."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from scipy.optimize import brentq

from copula_core.copulas import checks
from copula_core.copulas.base import Copula
from copula_core.copulas.extension import Extension
from copula_core.copulas.factory import COPULA_FAMILIES, family_of, make_copula
from copula_core.errors import InputError
from copula_core.formatting import format_level, local
from copula_core.parameters import Parameter
from copula_core.types import Spec

MEASURES: dict[str, tuple[str, Callable[[Copula], float]]] = {
    "tau": ("Kendall's tau", lambda copula: copula.kendall_tau()),
    "rho": ("Spearman's rho", lambda copula: copula.spearman_rho()),
    "lower_tail": ("the lower tail coefficient", lambda copula: copula.tail_dependence()[0]),
    "upper_tail": ("the upper tail coefficient", lambda copula: copula.tail_dependence()[1]),
}
JOINT_EXCEEDANCE = "joint_exceedance"
_OTHER_TAIL = {"lower_tail": "upper_tail", "upper_tail": "lower_tail"}
# These stand in for an infinite end of a domain and for the distance to an excluded end.
FAR, NEAR = 1e9, 1e-12


def calibrate_copula(
    spec: Spec | str,
    *,
    tau: float | None = None,
    rho: float | None = None,
    lower_tail: float | None = None,
    upper_tail: float | None = None,
    joint_exceedance: float | None = None,
    level: float | None = None,
) -> Copula:
    """The copula of a family in which every pair has the given value of one measure.

    Parameters
    ----------
    spec : a family's name, or a specification with its dimension, rotation and other parameters.
        Parameters that it leaves out take their defaults. Those of BB1, BB6, BB7, BB8 and Tawn move towards
        the one-parameter special case if the target needs it.
    tau, rho, lower_tail, upper_tail, joint_exceedance : give exactly one. `rho` is Spearman's.
    level : that of `joint_exceedance`, the probability that two risks both exceed their VaR. "If one has its
        1-in-100 loss, the other has too with a chance of 30%" is 0.003 at the level 0.99.

    Examples
    --------
    >>> import copula_core as cc
    >>> cc.calibrate_copula("clayton", tau=0.5).describe()
    'Clayton (θ = 2)'
    >>> round(cc.calibrate_copula({"family": "t", "df": 4}, tau=0.5).values["rho"], 3)
    0.707
    >>> cc.calibrate_copula("gumbel", joint_exceedance=0.003, level=0.99).describe()
    'Gumbel (θ = 1.298)'
    """
    offered = {"tau": tau, "rho": rho, "lower_tail": lower_tail, "upper_tail": upper_tail}
    offered[JOINT_EXCEEDANCE] = joint_exceedance
    given = {name: value for name, value in offered.items() if value is not None}
    if len(given) != 1:
        raise InputError("Give exactly one of tau, rho, lower_tail, upper_tail and joint_exceedance.")
    [(measure, value)] = given.items()
    *nearer, last = (_MeasureCurve(each, measure, level) for each in _towards_special_case(spec))
    target = Parameter(measure, measure, (-1, 1), 0).check(value, last.owner) / last.unit
    for curve in nearer:
        with suppress(InputError):
            return curve.solve(target)
    return last.solve(target)


def _towards_special_case(spec: Spec | str) -> list[Spec]:
    """`spec`, and then with the parameters that it leaves out ever closer to where the first reaches every tau."""
    spec = {"family": spec} if isinstance(spec, str) else spec
    family = family_of(spec)
    if not issubclass(family, Extension):
        return [spec]
    first, *others = family.parameters()
    ends = next(
        case.values
        for case in family.special_cases
        if len(case.values) == len(others) and first.name not in case.values
    )
    if not (left_out := [p for p in others if p.name not in spec]):
        return [spec]
    return [
        {p.name: ends[p.name] + share * (p.default - ends[p.name]) for p in left_out} | dict(spec)
        for share in (1, 0.5, 0.2, 0.05, 0)
    ]


def measure_range(spec: Spec | str, measure: str, level: float | None = None) -> tuple[float, float]:
    """The lowest and highest 'tau', 'rho', 'lower_tail' or 'upper_tail' that a family can be set to.

    The measure may also be 'joint_exceedance' at a `level`.
    Parameters that `spec` leaves out are held at their defaults.
    An end that belongs to an infinite or excluded parameter value is only approached.

    Examples
    --------
    >>> from copula_core.copulas import measure_range
    >>> [round(end, 3) for end in measure_range("amh", "tau")]
    [-0.182, 0.333]
    """
    known = [*MEASURES, JOINT_EXCEEDANCE]
    if not isinstance(measure, str) or measure not in known:
        raise InputError(f"Unknown measure {measure!r}. Choose one of: {', '.join(known)}.")
    curve = _MeasureCurve(spec, measure, level)
    if (constant := curve.constant()) is not None:
        return constant * curve.unit, constant * curve.unit
    low, high = curve.ends()
    return low.measure * curve.unit, high.measure * curve.unit


class _End(NamedTuple):
    measure: float
    reached: bool


class _MeasureCurve:
    """A measure as a monotone function of the dependence parameter.

    It counts in `unit`s, which makes a joint exceedance a conditional chance, on the scale of the others.
    """

    def __init__(self, spec: Spec | str, measure: str, level: float | None) -> None:
        if (measure == JOINT_EXCEEDANCE) != (level is not None):
            raise InputError("Give level, such as 0.99, with joint_exceedance and with no other measure.")
        self.unit = 1.0 if level is None else 1 - checks.level(level)
        spec = {"family": spec} if isinstance(spec, str) else spec
        family = family_of(spec)
        spec = family.with_scalar_keys(dict(spec))
        if "corr" in spec:
            raise InputError(
                "One measure cannot set a correlation matrix. Leave out corr to set a common rho."
            )
        declared = family.parameters(family.check_dim(spec.get("dim", 2)))
        # A family may leave a tail to a later parameter.
        tail = "upper_tail" if measure == JOINT_EXCEEDANCE else measure
        unrotated = _OTHER_TAIL.get(tail, tail) if spec.get("rotation") == 180 else tail
        setter = {"lower_tail": family.lower_tail_parameter, "upper_tail": family.upper_tail_parameter}.get(
            unrotated
        )
        self.parameters = sorted(declared, key=lambda p: p.name != setter)
        self.spec = {p.name: p.default for p in self.parameters} | dict(spec)
        self.sets_strength = COPULA_FAMILIES[family.family].sets_strength
        if not self.sets_strength:
            self.parameters = self.parameters[:0]
        self.spec |= {p.name: p.default for p in self.parameters[:1]}
        self.start = make_copula(self.spec)
        self.owner = f"{self.start.name} copula"
        if level is None:
            self.words, self.measure = MEASURES[measure]
        else:
            self.words = f"the joint exceedance at {format_level(level)}"
            self.measure = lambda copula: copula.joint_exceedance(level) / self.unit
        self.at = cache(lambda value: self.measure(self.copula(value).pair(0, 1)))

    def written(self, value: float, style: str) -> str:
        chance = f" (a chance of {local(100 * value):.4g}%)" * (self.unit != 1)
        return f"{local(value * self.unit):{style}}{chance}"

    def copula(self, value: float) -> Copula:
        return make_copula(self.spec | {self.parameters[0].name: value})

    def constant(self) -> float | None:
        """The measure's only value, if the parameter has no hold on it."""
        if not self.parameters:
            return self.measure(self.start.pair(0, 1))
        low, high = (self.at(value) for value in self.parameters[0].typical)
        return low if low == high else None

    def _extremes(self) -> list[float]:
        """The lowest and highest values of the parameter that are tried."""
        parameter = self.parameters[0]
        return [
            bound if parameter.allows(bound) else min(max(bound + step, -FAR), FAR)
            for bound, step in ((parameter.low, NEAR), (parameter.high, -NEAR))
        ]

    def ends(self) -> list[_End]:
        """Both ends of the measure's range, the lower first."""
        bounds = self.parameters[0].low, self.parameters[0].high
        return sorted(
            _End(round(self.at(value), 6) if abs(value) == FAR else self.at(value), value in bounds)
            for value in self._extremes()
        )

    def solve(self, target: float) -> Copula:
        if (constant := self.constant()) is not None:
            if not self.parameters and abs(target - constant) <= NEAR:
                return self.start
            if not self.sets_strength:
                raise InputError(
                    f"{self.owner}: no single parameter sets {self.words}, which is "
                    f"{self.written(constant, '.4g')} here. Change the copulas that it is built from."
                )
            raise InputError(
                f"{self.owner}: {self.words} is always {self.written(constant, 'g')}, so it cannot set the dependence. "
                "Choose another measure or family."
            )
        parameter = self.parameters[0]
        if abs(target - 1) <= NEAR and self.unit != 1:
            target = 1.0  # Dividing by the unit rounds.
        if target == 0:
            # Independence is usually at 0 or 1. Prefer it to a rounded root or another value without a tail.
            for value in (0.0, 1.0):
                if parameter.allows(value) and self.at(value) == 0:
                    return self.copula(value)
        for left, right in self._brackets():
            for end in (left, right):
                if end in (parameter.low, parameter.high) and abs(self.at(end) - target) <= NEAR:
                    return self.copula(end)
            if abs(target) < 1 and (self.at(left) - target) * (self.at(right) - target) <= 0:
                return self.copula(self._root(target, left, right))
        low, high = self.ends()
        if low.measure < target < high.measure:
            raise InputError(
                f"{self.owner}: {target * self.unit!r} is too close to the limit of {self.words}."
            )
        raise self._out_of_range(target, low, high)

    def _brackets(self) -> Iterator[tuple[float, float]]:
        """Widening intervals, so that extreme parameters are only tried for extreme targets."""
        left, right = self.parameters[0].typical
        yield left, right
        lowest, highest = self._extremes()
        for reach in (1e2, 1e4, FAR):
            yield max(lowest, left - reach), min(highest, right + reach)

    def _root(self, target: float, left: float, right: float) -> float:
        def parameter_at(x: float) -> float:
            return min(max(math.sinh(x), left), right)

        # The search runs on a scale that is logarithmic far from 0.
        bracket = math.asinh(left) - NEAR, math.asinh(right) + NEAR
        return parameter_at(brentq(lambda x: self.at(parameter_at(x)) - target, *bracket, xtol=1e-14))

    def _out_of_range(self, target: float, low: _End, high: _End) -> InputError:
        where = f" in dimension {self.start.dim}" if self.start.dim > 2 else ""
        return InputError(
            f"{self.owner}{where}: {self.words} must be "
            f"{'at least' if low.reached else 'above'} {self.written(low.measure, '.6g')} and "
            f"{'at most' if high.reached else 'below'} {self.written(high.measure, '.6g')}, "
            f"not {self.written(target, '.10g')}. "
            "Choose a value in that range, or another family or rotation."
        )

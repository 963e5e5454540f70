"""The family, rotation and parameters of one edge of a vine, by AIC.

Every candidate starts from Kendall's tau. The likeliest climbs first, and the others only while they might beat it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from copula_core.copulas import COPULA_FAMILIES, Copula, calibrate_copula, make_copula
from copula_core.copulas.extension import CLEAR_DEPENDENCE, Extension
from copula_core.copulas.joe import rough_joe_theta
from copula_core.copulas.rotation import rotate
from copula_core.inference.estimators.elliptical.cells import EllipticalCells, LatentCells
from copula_core.inference.estimators.vine.conditionals import Conditional, cells_of
from copula_core.inference.likelihood.cells import bivariate_terms
from copula_core.numerics.optimisers.scoring import ascend, total
from copula_core.numerics.ordering import lowest_first
from copula_core.types import Array

_RHO = (-0.999999, 0.999999)
# The ranges that vine software commonly searches, so that a fit can be checked and used elsewhere.
_RANGES: dict[str, dict[str, tuple[float, float]]] = {
    "gaussian": {"rho": _RHO},
    "t": {"rho": _RHO, "df": (2, 50)},
    "clayton": {"theta": (1e-4, 28)},
    "gumbel": {"theta": (1, 50)},
    "frank": {"theta": (-35, 35)},
    "joe": {"theta": (1, 30)},
    "bb1": {"theta": (0, 7), "delta": (1, 7)},
    "bb6": {"theta": (1, 6), "delta": (1, 8)},
    "bb7": {"theta": (1, 6), "delta": (0.01, 25)},
    "bb8": {"theta": (1, 8), "delta": (1e-4, 1)},
    "tawn": {"theta": (1, 60), "psi1": (0, 1), "psi2": (0, 1)},
}
# To and from a scale on which the likelihood is close to a parabola. Other parameters take asinh.
_SCALES = {"rho": (math.atanh, math.tanh), "df": (lambda df: -4 / df, lambda x: -4 / x)}
_PLAIN_SCALE = (math.asinh, math.sinh)
_FIRST_DF = 10.0
_STARTING_TAUS = (0.02, 0.98)
_TOLERANCE = 1e-5
_DIGITS = 6


@dataclass(frozen=True)
class PairFit:
    copula: Copula
    loglik: float

    @property
    def aic(self) -> float:
        return 2 * len(self.copula.values) - 2 * self.loglik

    @property
    def is_at_bound(self) -> bool:
        """Whether the range searched cuts off stronger dependence or heavier tails."""
        for name, value in self.copula.values.items():
            low, high = _RANGES[self.copula.family][name]
            # BB8's δ and Tawn's ψ end at 1 by definition.
            if value < 1.001 * low if name == "df" else high != 1 and abs(value) > 0.9999 * high:
                return True
        return False


@dataclass(frozen=True)
class _Candidate:
    """A family in one rotation. It climbs in the parameters of `starts` from the likeliest of these."""

    family: str
    rotation: int
    starts: Sequence[dict[str, float]]
    held: dict[str, float]

    def point_of(self, values: dict[str, float]) -> Array:
        ranges = _RANGES[self.family]
        return np.array(
            [
                _SCALES.get(name, _PLAIN_SCALE)[0](min(max(values[name], ranges[name][0]), ranges[name][1]))
                for name in self.starts[0]
            ]
        )

    def values_at(self, point: Array) -> dict[str, float]:
        ranges, values = _RANGES[self.family], dict(self.held)
        for name, x in zip(self.starts[0], point.tolist(), strict=True):
            values[name] = min(max(_SCALES.get(name, _PLAIN_SCALE)[1](x), ranges[name][0]), ranges[name][1])
        return values

    def bounds(self) -> Array:
        ends = (dict.fromkeys(self.starts[0], end) for end in (-math.inf, math.inf))
        return np.column_stack([self.point_of(end) for end in ends])

    def copula(self, values: dict[str, float]) -> Copula:
        return rotate(COPULA_FAMILIES[self.family](dim=2, **values), self.rotation)


def fit_pair(first: Conditional, second: Conditional, tau: float, by_tau: bool, richer: list[str]) -> PairFit:
    """The best of the plain families and, if they find a clear dependence, of the `richer` ones."""
    contest = _Contest(first, second)
    independence = PairFit(make_copula({"family": "independence"}), 0.0)
    best = contest.winner(list(_plain_candidates(tau, by_tau)), independence)
    if not richer or best.loglik <= CLEAR_DEPENDENCE:
        return best
    # Ties hide a part of the square, which a family that wins by chance would fill with its own shape.
    # So there the winner pays for being the best of many.
    charge = 2 * math.log(2 * len(richer)) if first.has_intervals or second.has_intervals else 0.0
    # Ties also distort the sample's tau, but not that of the fit.
    tau = best.copula.kendall_tau() if charge else tau
    return contest.winner(list(_richer_candidates(tau, richer)), best, charge)


def _rotations(tau: float) -> tuple[int, int]:
    return (0, 180) if tau >= 0 else (90, 270)


def _plain_candidates(tau: float, by_tau: bool) -> Iterator[_Candidate]:
    size = min(abs(tau), 0.999)
    rho = {"rho": float(np.clip(math.sin(math.pi / 2 * tau), *_RHO))}
    if by_tau:
        yield _Candidate("gaussian", 0, [{}], rho)
        yield _Candidate("t", 0, [{"df": _FIRST_DF}], rho)
    else:
        yield _Candidate("gaussian", 0, [rho], {})
        yield _Candidate("t", 0, [rho | {"df": _FIRST_DF}], {})
        size = max(size, _STARTING_TAUS[0])
    thetas = {
        "clayton": 2 * size / (1 - size),
        "gumbel": 1 / (1 - size),
        "frank": size * (9 - 5 * size) / (1 - size),
        "joe": rough_joe_theta(size),
    }
    for family, theta in thetas.items():
        if by_tau and family in ("frank", "joe"):
            theta = calibrate_copula(family, tau=min(size, 0.95)).values["theta"]
        theta = -theta if family == "frank" and tau < 0 else theta
        values = {"theta": float(np.clip(theta, *_RANGES[family]["theta"]))}
        for rotation in (0,) if family == "frank" else _rotations(tau):
            yield _Candidate(family, rotation, *(([{}], values) if by_tau else ([values], {})))


def _richer_candidates(tau: float, families: list[str]) -> Iterator[_Candidate]:
    for family in families:
        kind = COPULA_FAMILIES[family]
        assert issubclass(kind, Extension)
        for rotation in _rotations(tau):
            yield _Candidate(family, rotation, kind.starts(float(np.clip(abs(tau), *_STARTING_TAUS))), {})


class _Contest:
    def __init__(self, first: Conditional, second: Conditional) -> None:
        self._cells, self._counts = cells_of(first, second)
        layout = EllipticalCells(self._cells)
        self._latent = lru_cache(maxsize=3)(lambda df: LatentCells(layout, df))

    def winner(self, candidates: list[_Candidate], holder: PairFit, charge: float = 0.0) -> PairFit:
        """The best AIC among the `holder` and the candidates, which pay the `charge`. Of equals the first wins."""
        starts = [self._start(candidate) for candidate in candidates]
        fits, to_beat = {}, holder.aic - charge
        for k in lowest_first(range(len(starts)), lambda k: -total(starts[k][1], self._counts)):
            if (fit := self._climbed(candidates[k], *starts[k], to_beat)) and not _is_a_spike(fit.copula):
                fits[k], to_beat = fit, min(to_beat, fit.aic)
        entrants = [holder, *(fits[k] for k in sorted(fits))]
        return lowest_first(entrants, lambda fit: fit.aic + (fit is not holder) * charge)[0]

    def _terms(self, candidate: _Candidate, values: dict[str, float]) -> Array:
        if "rho" in values:
            return self._latent(values.get("df", math.inf)).terms(np.array([values["rho"]]))
        return bivariate_terms(candidate.copula(values), self._cells)

    def _start(self, candidate: _Candidate) -> tuple[Array, Array]:
        points = map(candidate.point_of, candidate.starts)
        starts = [(point, self._terms(candidate, candidate.values_at(point))) for point in points]
        return lowest_first(starts, lambda start: -total(start[1], self._counts))[0]

    def _climbed(self, candidate: _Candidate, point: Array, terms: Array, to_beat: float) -> PairFit | None:
        floor, value = len(_RANGES[candidate.family]) - to_beat / 2, total(terms, self._counts)
        if len(point):
            point, value, _ = ascend(
                lambda trial: self._terms(candidate, candidate.values_at(trial)),
                point,
                candidate.bounds(),
                self._counts,
                tolerance=_TOLERANCE,
                floor=floor,
                first=terms,
            )
        if value < floor - 0.01:
            return None
        # Without their last bits, the parameters give the next tree the same data on every processor.
        values = {name: _rounded(name, value) for name, value in candidate.values_at(point).items()}
        return PairFit(candidate.copula(values), total(self._terms(candidate, values), self._counts))


def _rounded(name: str, value: float) -> float:
    return round(value, _DIGITS + 2 * (name == "rho" and abs(value) > 0.99))


def _is_a_spike(copula: Copula) -> bool:
    """Tawn's likelihood grows without end as its density gathers on a curve through a few of the rows."""
    return copula.family == "tawn" and copula.values["theta"] > 0.99 * _RANGES["tawn"]["theta"][1]

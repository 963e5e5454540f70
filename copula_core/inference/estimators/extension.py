"""Fitting the families that extend a simpler one, by a climb from values that match Kendall's tau."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from copula_core.copulas import COPULA_FAMILIES, Copula
from copula_core.copulas.extension import CLEAR_DEPENDENCE, Extension, SpecialCase
from copula_core.formatting import local
from copula_core.inference.estimators.generic import FLAT_NOTE, bound_note, fit_generic
from copula_core.inference.estimators.interval import fit_by_intervals
from copula_core.inference.likelihood.sample import Sample
from copula_core.inference.results import CopulaFit
from copula_core.numerics.optimisers.coordinate_search import maximise
from copula_core.numerics.optimisers.quasi_newton import slsqp
from copula_core.numerics.optimisers.search_space import Objective, SearchSpace, search_limits
from copula_core.parameters import Parameter
from copula_core.types import Array, Spec

_PENALTY = 1e6
_SNAP = 1e-8
_LOGLIK_TOLERANCE = 1e-6
_STARTING_TAUS = (0.02, 0.98)


def fit_extension(sample: Sample, spec: Spec, method: str) -> CopulaFit:
    return _with_doubts(fit_generic(sample, spec, method, partial(_climb, sample, spec)), spec)


def fit_extension_by_intervals(sample: Sample, spec: Spec) -> CopulaFit:
    return _with_doubts(fit_by_intervals(sample, spec, partial(_climb, sample, spec)), spec)


def signed_tau(sample: Sample, rotation: int) -> float:
    """The sample's average tau, as the unrotated copula would have to show it."""
    return float(sample.pairwise("tau").mean()) * (-1 if rotation in (90, 270) else 1)


def reason_not_to_rank(fit: CopulaFit) -> str | None:
    """Why a fit is no rival to those of the simpler families; None if it is one."""
    return _collapse_note(fit.copula) or _noise_note(fit)


def _noise_note(fit: CopulaFit) -> str | None:
    kind = COPULA_FAMILIES[fit.copula.family]
    if not (issubclass(kind, Extension) and kind.follows_noise and fit.loglik < CLEAR_DEPENDENCE):
        return None
    return (
        "The dependence that it finds is too faint to show a shape, so its parameters may follow a few rows that "
        "line up by chance. Prefer a family with one parameter."
    )


def _collapse_note(copula: Copula) -> str | None:
    """Which simpler family a fitted copula has become, if any."""
    if (case := _special_case(copula)) is None:
        return None
    symbols = {p.name: p.symbol for p in copula.parameters(copula.dim)}
    where = " and ".join(
        f"{symbols[name]} {f'= {local(value):g}' if math.isfinite(value) else 'grows without end'}"
        for name, value in case.values.items()
    )
    verb = "is" if all(map(math.isfinite, case.values.values())) else "tends to"
    simpler = COPULA_FAMILIES[case.family]
    name = simpler.label if simpler.parameters() else simpler.label.lower()
    if copula.rotation and copula.rotation in simpler.rotations(copula.dim):
        name = f"Survival {name}" if copula.rotation == 180 else f"{name} {copula.rotation}°"
    return f"Its best fit {verb} the {name} copula ({where}), so it adds nothing to that simpler family."


def _special_case(copula: Copula) -> SpecialCase | None:
    kind = COPULA_FAMILIES[copula.family]
    if not issubclass(kind, Extension):
        return None
    highest = {p.name: search_limits(p)[1] for p in kind.parameters(copula.dim)}
    for case in kind.special_cases:
        if all(copula.values[name] == min(value, highest[name]) for name, value in case.values.items()):
            return case
    return None


def _with_doubts(fit: CopulaFit, spec: Spec) -> CopulaFit:
    """The fit with a note if it may be noise, or with one on what it has become in place of those on each bound."""
    case, note = _special_case(fit.copula), _collapse_note(fit.copula)
    if case is None or note is None:
        doubt = _noise_note(fit) if fit.parameter_count > 1 else None
        return replace(fit, notes=(doubt, *fit.notes)) if doubt else fit
    if case.values.keys() <= spec.keys():
        return fit
    replaced = {
        FLAT_NOTE,
        *(bound_note(p, fit.copula.values[p.name]) for p in fit.copula.parameters(spec["dim"])),
    }
    return replace(fit, at_bound=True, notes=(note, *(each for each in fit.notes if each not in replaced)))


def _climb(sample: Sample, spec: Spec, function: Objective, parameters: Sequence[Parameter]) -> Array:
    if not parameters:
        return np.empty(0)
    kind = COPULA_FAMILIES[spec["family"]]
    assert issubclass(kind, Extension)
    space = _Space(kind, parameters)

    def loss(point: Array) -> float:
        value = -function(space.values_at(point)) / sample.n
        return value if math.isfinite(value) else _PENALTY

    starts = kind.starts(float(np.clip(signed_tau(sample, spec["rotation"]), *_STARTING_TAUS)))
    first = min((space.point_of([start[p.name] for p in parameters]) for start in starts), key=loss)
    point, converged = slsqp(loss, first, space.bounds, tolerance=_LOGLIK_TOLERANCE / sample.n)
    return space.values_at(point) if converged and loss(point) < _PENALTY else maximise(function, parameters)


class _Space:
    """A `SearchSpace` whose first coordinate includes any `strength_factor`, which straightens a ridge."""

    def __init__(self, kind: type[Extension], parameters: Sequence[Parameter]) -> None:
        names = [p.name for p in parameters]
        has_both = kind.strength_factor in names[1:] and names[0] == kind.parameters()[0].name
        self._factor = names.index(str(kind.strength_factor)) if has_both else None
        self._low, self._high = search_limits(parameters[0])
        self._plain = SearchSpace(parameters, _SNAP)
        self.bounds = self._plain.bounds

    def point_of(self, values: list[float]) -> Array:
        if self._factor is not None:
            values = [self._low + (values[0] - self._low) * values[self._factor], *values[1:]]
        return np.clip(self._plain.point_of(np.array(values)), *self.bounds.T)

    def values_at(self, point: Array) -> Array:
        values = self._plain.values_at(point)
        if self._factor is not None:
            product, most = values[0] - self._low, self._high - self._low
            if product < most * values[self._factor]:
                values[0] = self._low + product / values[self._factor]
            else:  # The ridge ends where it leaves the range searched.
                values[0], values[self._factor] = self._high, product / most
        return values

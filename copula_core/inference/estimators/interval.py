"""The interval-likelihood estimator for any family, driven by its parameter declarations alone."""

import math

import numpy as np

from copula_core.copulas import COPULA_FAMILIES, make_copula
from copula_core.errors import InputError
from copula_core.inference.estimators.generic import (
    FLAT_NOTE,
    bound_note,
    most_likely,
    parameter_step,
    rules_out_a_corner,
    support_note,
    with_values,
)
from copula_core.inference.likelihood.cell_errors import Terms, cell_errors, effective_count
from copula_core.inference.likelihood.cells import Cells, copula_terms
from copula_core.inference.likelihood.sample import Sample
from copula_core.inference.results import CopulaFit
from copula_core.numerics.optimisers.coordinate_search import maximise
from copula_core.numerics.optimisers.search_space import Search, search_limits
from copula_core.parameters import Parameter
from copula_core.types import Array, Spec

# Differences of probabilities are less precise than densities, so their derivatives need longer steps.
_STEP = 1e-3


def fit_by_intervals(sample: Sample, spec: Spec, search: Search = maximise) -> CopulaFit:
    """Estimate the parameters that `spec` leaves open."""
    paired = sample.paired
    if spec["family"] == "independence":
        return CopulaFit(make_copula(spec), "mle", paired.n, 0.0, 0)
    free = [p for p in COPULA_FAMILIES[spec["family"]].parameters(sample.dim) if p.name not in spec]
    values = most_likely(
        lambda trial: paired.total(_terms(sample, with_values(spec, free, trial))), sample, spec, free, search
    )
    fitted = with_values(spec, free, values)
    copula, terms = make_copula(fitted), _terms(sample, fitted)
    if not math.isfinite(loglik := paired.total(terms)):
        raise InputError(f"{copula.describe()} rules out some of the rows: they lie outside its support.")

    bounds = {p.name: note for p in free if (note := bound_note(p, fitted[p.name]))}
    inner = [p for p in free if p.name not in bounds]
    found = _errors(sample, fitted, inner) if inner else None
    errors: dict[str, float | None] = dict.fromkeys(p.name for p in free)
    for k, parameter in enumerate(inner):
        error = None if found is None else float(found[k])
        if _held_by_support(sample, fitted, parameter, error or _STEP):
            bounds[parameter.name] = support_note(parameter)
        else:
            errors[parameter.name] = error
    notes = (FLAT_NOTE,) if inner and found is None and not bounds else tuple(bounds.values())
    effective = None
    if sample.dim > 2:
        effective = sum(effective_count(paired, _scores(sample, fitted, p, terms)) for p in free)
    return CopulaFit(
        copula, "mle", paired.n, loglik, len(free), errors, bool(bounds), notes, effective_count=effective
    )


def _terms(sample: Sample, spec: Spec, cells: Cells | None = None) -> Array:
    cells = cells or sample.paired.cells
    copula = make_copula(spec)
    if not copula.has_density:  # At the end of its range a family can lose it.
        return np.full(len(cells.pair), -np.inf)
    return copula_terms(copula, cells, sample.paired.columns)


def _scores(sample: Sample, fitted: Spec, parameter: Parameter, terms: Array) -> Array:
    """Up to a factor, and from a step towards the middle of the range, so that they exist on a bound."""
    value = fitted[parameter.name]
    step = math.copysign(_STEP * max(1, abs(value)), sum(parameter.typical) / 2 - value)
    return _terms(sample, fitted | {parameter.name: value + step}) - terms


def _errors(sample: Sample, fitted: Spec, parameters: list[Parameter]) -> Array | None:
    centre = np.array([fitted[p.name] for p in parameters])

    def terms_on(cells: Cells) -> Terms:
        return lambda shift: _terms(sample, with_values(fitted, parameters, centre + shift), cells)

    steps = np.array([parameter_step(p, fitted[p.name], _STEP) for p in parameters])
    return cell_errors(sample.paired, terms_on, steps)


def _held_by_support(sample: Sample, fitted: Spec, parameter: Parameter, error: float) -> bool:
    """Whether the fit's support has an edge that a row crosses within three standard errors."""
    if not rules_out_a_corner(sample, make_copula(fitted)):
        return False
    low, high = search_limits(parameter)
    nearby = np.clip(fitted[parameter.name] + np.array([-3, 3]) * error, low + 1e-6, high - 1e-6)
    return any(np.isneginf(_terms(sample, fitted | {parameter.name: float(x)})).any() for x in nearby)

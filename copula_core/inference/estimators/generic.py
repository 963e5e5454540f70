"""The estimator for any family, driven by its parameter declarations alone."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations

import numpy as np

from copula_core.copulas import COPULA_FAMILIES, Copula, calibrate_copula, make_copula, measure_range
from copula_core.copulas.archimedean.base import ThetaArchimedean
from copula_core.copulas.factory import family_of
from copula_core.copulas.partitions.diagonal.copula import DiagonalCopula
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.inference.likelihood.sample import MEASURE_NAMES, Sample
from copula_core.inference.likelihood.standard_errors import likelihood_errors
from copula_core.inference.results import CopulaFit
from copula_core.numerics.optimisers.coordinate_search import maximise
from copula_core.numerics.optimisers.parabolas import peak_near
from copula_core.numerics.optimisers.search_space import Objective, Search, search_limits
from copula_core.parameters import Parameter
from copula_core.types import Array, Spec

_PARAMETER_STEP = 1e-4
_CORNER = 1e-15

FLAT_NOTE = "The likelihood is not properly curved at the estimate, so no standard error can be given."


def fit_generic(sample: Sample, spec: Spec, method: str, search: Search = maximise) -> CopulaFit:
    """Estimate the parameters that `spec` leaves open."""
    free = [p for p in COPULA_FAMILIES[spec["family"]].parameters(sample.dim) if p.name not in spec]
    if not free:
        copula = make_copula(spec)
        return CopulaFit(copula, method, sample.n, _finite_loglik(copula, sample), 0)
    if method == "mle":
        return _fit_by_likelihood(sample, spec, free, search)
    return _fit_by_inversion(sample, spec, free, method, search)


def chance_in_tau(n: int) -> float:
    """Three standard errors of Kendall's tau for `n` independent rows."""
    return 3 * math.sqrt(2 * (2 * n + 5) / (9 * n * (n - 1)))


def out_of_reach(sample: Sample, spec: Spec, measure: str, slack: float = 0.0) -> str | None:
    """Why the family cannot come within `slack` of the sample's "tau" or "rho"; None if it can."""
    low, high = measure_range(spec, measure)
    observed = sample.pairwise(measure).mean()
    if low - slack <= observed <= high + slack:
        return None
    if observed < 0 <= low + 1e-9:
        reach = "has only positive dependence"
    elif observed > 0 >= high - 1e-9:
        reach = "has only negative dependence"
    else:
        reach = f"only reaches a {MEASURE_NAMES[measure]} from {local(low):.3g} to {local(high):.3g}"
    return f"This copula {reach}, but the data's {sample.describe_measure(measure)}."


def with_values(spec: Spec, parameters: Sequence[Parameter], values: Array) -> Spec:
    return spec | {p.name: float(value) for p, value in zip(parameters, values, strict=True)}


def _loglik(build: Callable[[], Copula], sample: Sample) -> float:
    try:
        total = float(sample.densities.of(build()).sum())
    except InputError:  # At the end of its range a family can lose its density.
        return -math.inf
    return total if math.isfinite(total) else -math.inf


def _finite_loglik(copula: Copula, sample: Sample) -> float:
    terms = sample.densities.of(copula)
    impossible = np.flatnonzero(~np.isfinite(terms))
    if impossible.size:
        first = f", first row {impossible[0] + 1}" if sample.n == sample.given_rows else ""
        raise InputError(
            f"{copula.describe()} rules out {local(impossible.size):,} of the {local(sample.n):,} rows{first}: "
            "they lie outside its support."
        )
    return float(terms.sum())


def bound_note(parameter: Parameter, value: float) -> str | None:
    low, high = search_limits(parameter)
    if low < value < high:
        return None
    side, end = ("lower", parameter.low) if value <= low else ("upper", parameter.high)
    scope = "its range" if math.isfinite(end) else "the range searched"
    return (
        f"{parameter.symbol} sits at the {side} end of {scope}, {local(value):.4g}, so it has no standard error. "
        "Another family may suit the data better."
    )


def support_note(parameter: Parameter) -> str:
    return (
        f"{parameter.symbol} is held back by the most extreme rows, which a slightly different value "
        "would rule out. It has no standard error, and the copula calls some outcomes impossible."
    )


def _first_guess(sample: Sample, spec: Spec, free: list[Parameter]) -> float | None:
    """A start from a rank correlation, for families where that is cheap and the likelihood is smooth."""
    kind = family_of(spec)
    if len(kind.parameters(sample.dim)) > 1 or not issubclass(kind, ThetaArchimedean | DiagonalCopula):
        return None
    measure = "tau" if issubclass(kind, ThetaArchimedean) else "rho"
    try:
        copula = calibrate_copula(spec, **{measure: float(sample.pairwise(measure).mean())})
        return None if rules_out_a_corner(sample, copula) else copula.to_spec()[free[0].name]
    except InputError:
        return None


def most_likely(
    loglik: Objective, sample: Sample, spec: Spec, free: list[Parameter], search: Search
) -> Array:
    """The maximum next to a first guess, if there is one; otherwise what `search` finds."""
    guess = _first_guess(sample, spec, free) if free else None
    peak = None if guess is None else peak_near(lambda value: loglik(np.array([value])), free[0], guess)
    return search(loglik, free) if peak is None else np.array([peak])


def _fit_by_likelihood(sample: Sample, spec: Spec, free: list[Parameter], search: Search) -> CopulaFit:
    def loglik(values: Array) -> float:
        return _loglik(lambda: make_copula(with_values(spec, free, values)), sample)

    fitted = with_values(spec, free, most_likely(loglik, sample, spec, free, search))
    copula = make_copula(fitted)
    maximum = _finite_loglik(copula, sample)
    bounds = {p.name: note for p in free if (note := bound_note(p, fitted[p.name]))}
    inner = [p for p in free if p.name not in bounds]
    found = errors_by_likelihood(sample, fitted, inner) if inner else None
    errors: dict[str, float | None] = dict.fromkeys(p.name for p in free)
    for k, parameter in enumerate(inner):
        error = None if found is None else float(found[k])
        if _held_by_support(
            sample, fitted, parameter, error or parameter_step(parameter, fitted[parameter.name])
        ):
            bounds[parameter.name] = support_note(parameter)
        else:
            errors[parameter.name] = error
    notes = list(bounds.values())
    if found is None and not bounds:
        notes.append(FLAT_NOTE)
    return CopulaFit(copula, "mle", sample.n, maximum, len(free), errors, bool(bounds), tuple(notes))


def rules_out_a_corner(sample: Sample, copula: Copula) -> bool:
    """Whether the copula has no probability in a corner that some row leans towards."""
    return bool(np.isneginf(copula.logpdf(np.where(sample.corners, _CORNER, 1 - _CORNER))).any())


def _held_by_support(sample: Sample, fitted: Spec, parameter: Parameter, error: float) -> bool:
    """Whether the fit's support has an edge that a row crosses within three standard errors."""
    if not rules_out_a_corner(sample, make_copula(fitted)):
        return False
    low, high = search_limits(parameter)
    nearby = np.clip(fitted[parameter.name] + np.array([-3, 3]) * error, low + 1e-6, high - 1e-6)
    return any(
        np.isneginf(make_copula(fitted | {parameter.name: float(value)}).logpdf(sample.u)).any()
        for value in nearby
    )


def parameter_step(parameter: Parameter, value: float, size: float = _PARAMETER_STEP) -> float:
    return min(size * max(1, abs(value)), (value - parameter.low) / 4, (parameter.high - value) / 4)


def errors_by_likelihood(
    sample: Sample, fitted: Spec, parameters: list[Parameter], build: Callable[[Spec], Copula] = make_copula
) -> Array | None:
    """The standard errors of `parameters` at the maximum `fitted`; None where it is not properly curved."""
    centre = np.array([fitted[p.name] for p in parameters])
    steps = np.array([parameter_step(p, fitted[p.name]) for p in parameters])
    shifts = np.diag(steps)

    def moved(shift: Array) -> Copula:
        return build(with_values(fitted, parameters, centre + shift))

    def terms(shift: Array) -> Array:
        return sample.densities.of(moved(shift))

    @cache
    def score_slopes() -> Array:
        slopes = sample.density_slopes
        at_centre = slopes.of(moved(0 * steps))
        return np.stack([slopes.of(moved(shift)) - at_centre for shift in shifts], axis=-1) / steps

    # A step across the edge of the support gives NaN, which ends as "no standard error".
    with np.errstate(invalid="ignore"):
        up, down = (np.column_stack([terms(sign * shift) for shift in shifts]) for sign in (1, -1))
        scores = (up - down) / (2 * steps)
        hessian = np.diag((up + down - 2 * terms(0 * steps)[:, None]).sum(axis=0) / steps**2)
        for i, j in combinations(range(len(steps)), 2):
            along, across = shifts[i] + shifts[j], shifts[i] - shifts[j]
            twist = terms(along) + terms(-along) - terms(across) - terms(-across)
            hessian[i, j] = hessian[j, i] = twist.sum() / (4 * steps[i] * steps[j])
        ranked = sample.rank_effects if sample.margins == "ranks" else []
        return likelihood_errors(-hessian, scores, lambda k: score_slopes()[:, k], ranked)


def _fit_by_inversion(
    sample: Sample, spec: Spec, free: list[Parameter], measure: str, search: Search
) -> CopulaFit:
    dependence, *others = free
    target = {measure: float(sample.pairwise(measure).mean())}

    def calibrated(values: Array) -> Copula:
        return calibrate_copula(with_values(spec, others, values), **target)

    values = search(lambda trial: _loglik(lambda: calibrated(trial), sample), others)
    if reason := out_of_reach(sample, with_values(spec, others, values), measure):
        raise InputError(reason)
    copula = calibrated(values)
    loglik = _finite_loglik(copula, sample)
    fitted = copula.to_spec()
    notes = [note for p in free if (note := bound_note(p, fitted[p.name]))]
    at_bound = bool(notes)
    errors: dict[str, float | None] = dict.fromkeys(p.name for p in free)
    if others:
        notes.append(
            f"{MEASURE_NAMES[measure]} sets {dependence.symbol}; the other parameters maximise the "
            "likelihood given that. Fit by maximum likelihood to get standard errors."
        )
    elif not at_bound:
        slope = _measure_slope(fitted, dependence, measure)
        errors[dependence.name] = sample.measure_errors(measure).average / abs(slope) if slope else None
    return CopulaFit(copula, measure, sample.n, loglik, len(free), errors, at_bound, tuple(notes))


def _measure_slope(fitted: Spec, parameter: Parameter, measure: str) -> float:
    def average(value: float) -> float:
        copula = make_copula(fitted | {parameter.name: value})
        result = np.asarray(copula.kendall_tau() if measure == "tau" else copula.spearman_rho())
        return float(result[np.triu_indices(copula.dim, 1)].mean() if result.ndim else result)

    value = fitted[parameter.name]
    step = parameter_step(parameter, value)
    return (average(value + step) - average(value - step)) / (2 * step)

"""Maximum likelihood for copulas that are built from other copulas."""

import math
from copy import deepcopy

import numpy as np

from copula_core.copulas import COPULA_FAMILIES
from copula_core.errors import InputError
from copula_core.inference.estimators.generic import (
    FLAT_NOTE,
    bound_note,
    errors_by_likelihood,
    parameter_step,
)
from copula_core.inference.estimators.structure import PartialSpec, Values
from copula_core.inference.likelihood.cell_errors import Terms, cell_errors, effective_count
from copula_core.inference.likelihood.cells import Cells, copula_terms
from copula_core.inference.likelihood.sample import MEASURE_NAMES, Sample
from copula_core.inference.likelihood.thinning import thinned
from copula_core.inference.results import CopulaFit
from copula_core.numerics.optimisers.multi_start import MeanLikelihood, climb, highest_peak
from copula_core.numerics.optimisers.search_space import Objective
from copula_core.parameters import Parameter
from copula_core.types import Array, Spec

# The peaks are sought on this many rows; the best is then refined on all.
_SEARCH_ROWS = 5000
_INTERVAL_STEP = 1e-3


def fit_composite(sample: Sample, family: str, rotation: int, method: str, options: Spec) -> CopulaFit:
    """Estimate every key that `options` leave out, at any depth."""
    sample.check_not_perfect()
    if "family" in options:
        raise InputError("The family is not an option of a fit.")
    negative = sample.dim == 2 and bool(sample.pairwise("rho")[0] < 0) != (rotation in (90, 270))
    options = deepcopy(COPULA_FAMILIES[family].default_parts[negative] | options)
    structure = PartialSpec(options | {"family": family, "rotation": rotation}, sample.dim)
    likelihood = _Likelihood(sample, structure)
    values = likelihood.maximise()
    copula = structure.build(values)
    if not math.isfinite(loglik := likelihood.total(values)):
        raise InputError(f"{copula.describe()} rules out some of the rows: they lie outside its support.")

    free = structure.parameters
    bounds = {p.name: note for p in free if (note := bound_note(p, values[p.name]))}
    inner = [p for p in free if p.name not in bounds and not p.integer]
    found = likelihood.errors(values, inner) if inner else None
    errors: dict[str, float | None] = dict.fromkeys(p.name for p in free)
    notes = list(bounds.values())
    if found is not None:
        errors |= {p.name: float(error) for p, error in zip(inner, found, strict=True)}
    elif inner:
        notes.append(FLAT_NOTE)
    notes += [
        f"{p.name} is a whole number, so it has no standard error; the others take it as known."
        for p in free
        if p.integer and p.name not in bounds
    ]
    if method != "mle":
        notes.append(
            f"{MEASURE_NAMES[method]} cannot set a construction, so the fit maximises the likelihood."
        )
    by_pairs = sample.uses_intervals and sample.dim > 2
    return CopulaFit(
        copula,
        "mle",
        likelihood.rows,
        loglik,
        len(free),
        errors,
        bool(bounds),
        (*notes, *(sample.notes if free else ())),
        ties=sample.ties,
        effective_count=sum(likelihood.charge(values, p) for p in free) if by_pairs else None,
        choice={"family": family, "rotation": rotation, "options": options},
    )


class _Likelihood:
    """The likelihood of a structure, by points or by intervals of ranks as the sample asks."""

    def __init__(self, sample: Sample, structure: PartialSpec) -> None:
        self.sample, self.structure = sample, structure
        self.rows = sample.paired.n if sample.uses_intervals else sample.n

    def total(self, values: Values, u: Array | None = None) -> float:
        if self.sample.uses_intervals:
            return self.sample.paired.total(self._terms(values, self.sample.paired.cells))
        return float(self.structure.build(values).logpdf(self.sample.u if u is None else u).sum())

    def _terms(self, values: Values, cells: Cells) -> Array:
        copula = self.structure.build(values)
        if not copula.has_density:
            raise InputError(f"{copula.name} has no density.")
        return copula_terms(copula, cells, self.sample.paired.columns)

    def _named(self, point: Array) -> dict[str, float]:
        names = (p.name for p in self.structure.parameters)
        return self.structure.from_shares(dict(zip(names, point.tolist(), strict=True)))

    def _objective(self, u: Array) -> Objective:
        paired = self.sample.paired if self.sample.uses_intervals else None
        counts = paired.counts.astype(float) if paired else np.ones(len(u))

        def terms(point: Array) -> Array:
            try:
                values = self._named(point)
                return self._terms(values, paired.cells) if paired else self.structure.build(values).logpdf(u)
            except (InputError, FloatingPointError):  # At the end of its range a part can lose its density.
                return np.full(len(counts), -np.inf)

        likelihood = MeanLikelihood(terms, counts, len(u))
        # Scoring steps pay where an evaluation is as slow as with intervals.
        return likelihood if paired else lambda point: likelihood(point)

    def maximise(self) -> dict[str, float]:
        parameters, u = self.structure.parameters, self.sample.u
        defaults = self._named(np.array([p.default for p in parameters], dtype=float))
        if not (start := self.structure.build(defaults)).has_density:
            raise InputError(f"{start.name} has no density, so it has no likelihood to fit or compare.")
        self.total(defaults, u[:1])  # Says so if the density cannot be computed in this dimension.
        if self.sample.uses_intervals or len(u) <= _SEARCH_ROWS:
            return self._named(highest_peak(self._objective(u), parameters))
        rough = highest_peak(self._objective(thinned(u, _SEARCH_ROWS, rank_again=False)), parameters)
        return self._named(climb(self._objective(u), parameters, rough))

    def errors(self, values: dict[str, float], parameters: list[Parameter]) -> Array | None:
        names = [p.name for p in parameters]
        centre = np.array([values[name] for name in names])

        def terms_on(cells: Cells) -> Terms:
            return lambda shift: self._terms(values | dict(zip(names, centre + shift, strict=True)), cells)

        try:
            if not self.sample.uses_intervals:
                return errors_by_likelihood(self.sample, values, parameters, self.structure.build)
            steps = np.array([parameter_step(p, values[p.name], _INTERVAL_STEP) for p in parameters])
            return cell_errors(self.sample.paired, terms_on, steps)
        except InputError:  # A step left the region in which the parts make a copula.
            return None

    def charge(self, values: dict[str, float], parameter: Parameter) -> float:
        """What a parameter counts for in AIC when the likelihood is a sum over pairs."""
        value, cells = values[parameter.name], self.sample.paired.cells
        size = 1 if parameter.integer else _INTERVAL_STEP * max(1, abs(value))
        moved = values | {parameter.name: value + math.copysign(size, sum(parameter.typical) / 2 - value)}
        try:
            return effective_count(self.sample.paired, self._terms(moved, cells) - self._terms(values, cells))
        except InputError:
            return 1.0

"""The estimator for the grouped t copula. It starts from the fit of the t copula, which it contains."""

import math
from dataclasses import replace
from numbers import Real

import numpy as np

from copula_core.copulas import Copula, make_copula
from copula_core.copulas.elliptical.correlated import Correlated
from copula_core.copulas.grouped_t import GroupedT
from copula_core.errors import InputError
from copula_core.formatting import listing, local
from copula_core.inference.estimators.elliptical.continuous import DF_LIMITS, fit_elliptical, usable_matrix
from copula_core.inference.estimators.elliptical.interval import fit_elliptical_by_intervals
from copula_core.inference.estimators.elliptical.structured.request import group_labels
from copula_core.inference.estimators.grouped_t.intervals import IntervalLikelihood
from copula_core.inference.estimators.grouped_t.points import PointLikelihood
from copula_core.inference.estimators.grouped_t.spreads import Estimate, Spreads
from copula_core.inference.likelihood.cells import copula_terms
from copula_core.inference.likelihood.sample import MEASURE_NAMES, Sample
from copula_core.inference.likelihood.thinning import thinned
from copula_core.inference.results import CopulaFit
from copula_core.types import Array, Spec

_MOST_VALUES, _ENOUGH_ROWS = 60_000, 1000
_MOST_COLUMNS_WITH_ERRORS = 20
_FINEST_LEVEL = 3


def fit_grouped_t(sample: Sample, family: str, rotation: int, method: str, options: Spec) -> CopulaFit:
    """Estimate the correlations, and a df for each risk or for each of the option `groups`."""
    sample.check_not_perfect()
    fitter = _Fitter(sample, rotation, options)
    if method != "mle" and "rho" in options:
        raise InputError(f"The method {method!r} estimates rho, so it cannot be held fixed. Use 'mle'.")
    fit = fitter.by_intervals(method) if sample.uses_intervals else fitter.by_points(method)
    choice = {"family": family, "rotation": rotation, "options": fitter.options}
    return replace(fit, ties=sample.ties, notes=(*fit.notes, *sample.notes), choice=choice)


class _Fitter:
    def __init__(self, sample: Sample, rotation: int, options: Spec) -> None:
        self.sample, self.rotation, self.notes = sample, rotation, list[str]()
        dim = sample.dim
        given = GroupedT.with_scalar_keys(
            {key: value for key, value in options.items() if key != "groups"} | {"dim": dim}
        )
        declared = GroupedT.parameters(dim)
        if unknown := given.keys() - {"dim", *(each.name for each in declared)} | options.keys() & {"dim"}:
            raise InputError(
                f"The fit of the grouped t copula has no option {min(unknown)!r}. It takes groups, and can "
                "hold fixed: rho, the list df, or single ones of df1, df2, …"
            )
        default = make_copula(
            {each.name: each.default for each in declared}
            | given
            | {"family": GroupedT.family, "rotation": rotation}
        )
        if not default.has_density:
            raise InputError(
                "With this rho the grouped t copula has no density, so it has no likelihood to fit."
            )
        held = np.array([given.get(each.name, math.nan) for each in declared[1:]], dtype=float)
        self.options = {
            key: value.tolist() if isinstance(value, np.ndarray) else value for key, value in options.items()
        }
        labels = [str(risk) for risk in range(dim)]
        if isinstance(options.get("groups"), Real):
            raise InputError("Grouped t copula: groups must give a label for each risk, not their number.")
        if options.get("groups") is not None:
            self.options["groups"], labels = group_labels(options["groups"], sample)
        self.spreads = Spreads(held, labels)
        # The copula is radially symmetric: a quarter turn only changes the sign of the correlation.
        self.sign = -1.0 if rotation in (90, 270) else 1.0
        self.rho = given.get("rho")
        self.t_spec: Spec = {"family": "t", "dim": dim, "rotation": 0}
        if self.rho is not None:
            self.t_spec["rho"] = self.sign * self.rho

    def by_points(self, method: str) -> CopulaFit:
        sample, spreads = self.sample, self.spreads
        t = fit_elliptical(sample, self.t_spec, method)
        corr, free = self._start(t)
        u = thinned(sample.u, max(_MOST_VALUES // sample.dim, _ENOUGH_ROWS), sample.margins == "ranks")
        if len(u) < sample.n:
            self.notes.append(
                f"To stay quick, the estimates come from {local(len(u)):,} rows, drawn at random."
            )
        moves_matrix = t.method == "mle" and self.rho is None
        likelihood = PointLikelihood(u, spreads, _level(corr))
        corr, free = likelihood.maximum(corr, free, moves_matrix)
        if t.method != "mle":
            corr = self._matching(t.method, Estimate(corr, free))
            corr, free = likelihood.maximum(corr, free, moves_matrix=False)
        estimate = Estimate(corr, free)
        if sample.dim <= _MOST_COLUMNS_WITH_ERRORS:
            estimate = likelihood.with_errors(
                estimate, moves_matrix and sample.dim == 2, sample.margins == "ranks"
            )
            if sample.dim > 2 or t.method != "mle":
                self.notes.append("The standard errors of the df take the correlations as exact.")
        if t.method != method:
            self.notes.append(
                "The table is too wide for maximum likelihood over the correlations, so they come from Kendall's tau."
            )
        copula = self._copula(estimate)
        return self._result(estimate, copula, t, float(copula.logpdf(sample.u).sum()))

    def by_intervals(self, method: str) -> CopulaFit:
        sample, paired = self.sample, self.sample.paired
        t = fit_elliptical_by_intervals(sample, self.t_spec)
        corr, free = self._start(t)
        likelihood, count = IntervalLikelihood(paired, self.spreads, _level(corr)), len(free)
        moves_matrix = self.rho is None and (paired.is_complete or sample.dim == 2)
        entries = corr[sample.pairs]
        point = likelihood.maximum(np.append(free, np.arctanh(entries[paired.chosen])), moves_matrix)
        if moves_matrix:
            corr, notes = usable_matrix(np.tanh(point[count:]), sample)
            self.notes += notes
        _, information, by_row = likelihood.derivatives(point)
        kept = np.append(self.spreads.are_inside(point[:count]), [moves_matrix] * (len(point) - count))
        influence = by_row[:, kept] @ np.linalg.pinv(information[np.ix_(kept, kept)])
        errors = np.full(len(point), np.nan)
        errors[kept] = np.sqrt(paired.n) * influence.std(axis=0, ddof=1)
        rho_error = float(errors[-1] * (1 - corr[0, 1] ** 2)) if sample.dim == 2 and moves_matrix else None
        estimate = Estimate(corr, point[:count], errors[:count], rho_error)
        self.notes.append("The standard errors leave out the effect of ranking.")
        if method != "mle":
            self.notes.append(
                f"Ties distort {MEASURE_NAMES[method]}, so the fit maximises the likelihood instead."
            )
        copula = self._copula(estimate)
        fit = self._result(
            estimate, copula, t, paired.total(copula_terms(copula, paired.cells, paired.columns))
        )
        if sample.dim == 2:
            return fit
        # Varin and Vidoni's J/H: a df counts once for each pair that tells the same story of it.
        charges = np.maximum(
            (by_row[:, :count] ** 2).sum(axis=0) / np.maximum(np.diag(information)[:count], 1e-12), 1
        )
        correlations = len(paired.columns) * paired.n / sample.n if self.rho is None else 0
        return replace(fit, effective_count=float(correlations + charges.sum()))

    def _start(self, t: CopulaFit) -> tuple[Array, Array]:
        assert isinstance(t.copula, Correlated)
        df = min(max(t.copula.values["df"], DF_LIMITS[0]), DF_LIMITS[1])
        return np.array(t.copula.corr), np.full(self.spreads.members.shape[1], df**-0.5)

    def _matching(self, measure: str, estimate: Estimate) -> Array:
        """The correlations that give each pair its observed measure under the estimated df."""
        observed = self.sample.pairwise(measure)
        entries = GroupedT(rho=0, df=self.spreads.dfs(estimate.free)).correlations_for(measure, observed)
        if beyond := int(np.isnan(entries).sum()):
            self.notes.append(
                f"Under these df, {MEASURE_NAMES[measure]} of {beyond} of the pairs is out of reach; "
                "they keep the t copula's correlation."
            )
        corr, notes = usable_matrix(
            np.where(np.isnan(entries), estimate.corr[self.sample.pairs], entries), self.sample
        )
        self.notes += notes
        return corr

    def _copula(self, estimate: Estimate) -> Copula:
        dim, corr = self.sample.dim, (estimate.corr + estimate.corr.T) / 2
        np.fill_diagonal(corr, 1)
        shape = (
            {"rho": self.sign * corr[0, 1]} if dim == 2 or self.rho is not None else {"corr": corr.tolist()}
        )
        spec = {
            "family": GroupedT.family,
            "dim": dim,
            "rotation": self.rotation,
            "df": self.spreads.dfs(estimate.free),
        }
        copula = make_copula(spec | shape)
        if not copula.has_density:
            raise InputError(
                "The dependence is too close to perfect for the grouped t copula. Use the t copula."
            )
        return copula

    def _result(self, estimate: Estimate, copula: Copula, t: CopulaFit, loglik: float) -> CopulaFit:
        sample, members, free = self.sample, self.spreads.members, estimate.free
        if not math.isfinite(loglik):
            raise InputError("Some values lie too close to 0 or 1 for this copula's likelihood. Use ranks.")
        errors: dict[str, float | None] = {}
        if self.rho is None:
            errors["rho" if sample.dim == 2 else "corr"] = estimate.rho_error
        df_errors = np.nan * free if estimate.free_errors is None else 2 * estimate.free_errors / free**3
        is_inside, bounded = self.spreads.are_inside(free), []
        for risk, group in np.argwhere(members):
            errors[f"df{risk + 1}"] = float(df_errors[group]) if np.isfinite(df_errors[group]) else None
            bounded += [] if is_inside[group] else [sample.names[risk]]
        if bounded:
            searched = f"{DF_LIMITS[0]:g} to {DF_LIMITS[1]:g}"
            self.notes.insert(
                0, f"The df of {listing(bounded, 4)} sit at an end of the range searched, {searched}."
            )
        count = len(free) + (len(sample.pairs[0]) if self.rho is None else 0)
        return CopulaFit(copula, t.method, t.n, loglik, count, errors, bool(bounded), tuple(self.notes))


def _level(corr: Array) -> int:
    """The stronger the correlation, the narrower the peaks of the integrand."""
    sharpness = np.diag(np.linalg.inv(corr)).max() ** 0.5 / 3
    return min(math.ceil(math.log2(max(sharpness, 1))), _FINEST_LEVEL)

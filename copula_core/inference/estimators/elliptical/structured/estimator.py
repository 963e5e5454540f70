"""The estimator for the Gauss and t copulas with one correlation, factors or groups."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np

from copula_core.formatting import local
from copula_core.inference.correlation_structure import (
    CorrelationStructure,
    factor_parameters,
    group_parameters,
)
from copula_core.inference.estimators.elliptical.cells import EllipticalCells, LatentCells
from copula_core.inference.estimators.elliptical.continuous import best_df, elliptical_fit, fit_elliptical
from copula_core.inference.estimators.elliptical.interval import fit_elliptical_by_intervals
from copula_core.inference.estimators.elliptical.likelihood import CorrelationLikelihood, LatentQuantiles
from copula_core.inference.estimators.elliptical.structured.choice import (
    Candidate,
    Trials,
    simplest_of_the_best,
)
from copula_core.inference.estimators.elliptical.structured.factors import (
    adjusted_loadings,
    best_loadings,
    factor_matrix,
)
from copula_core.inference.estimators.elliptical.structured.groups import (
    group_matrix,
    group_values,
    partitions,
)
from copula_core.inference.estimators.elliptical.structured.request import Request
from copula_core.inference.estimators.elliptical.structured.scores import (
    correlations,
    in_own_order,
    pairwise_estimates,
    rank_scores,
    unbiased,
)
from copula_core.inference.likelihood.cells import Indices
from copula_core.inference.likelihood.sample import Sample
from copula_core.inference.results import CopulaFit
from copula_core.types import Array, Spec

_DF_TOLERANCE = 0.02
_PAIR_NOTE = "Two risks have only one correlation, so the structure plays no part."
_METHOD_NOTE = (
    "The structure is fitted to the correlations of the normal scores, corrected for their bias towards zero, "
    "whatever the method. No standard errors are given."
)


def fit_structured(sample: Sample, spec: Spec, method: str = "mle", *, request: Request) -> CopulaFit:
    """Fit the structure that is asked for. What the request leaves open is chosen on held-out rows."""
    if sample.dim == 2:
        fit = _full_fit(sample, spec, method)
        return replace(
            fit, structure=CorrelationStructure("equal", _risks(sample)), notes=(*fit.notes, _PAIR_NOTE)
        )
    if request.kind == "full":
        return _full_fit(sample, spec, method)
    # Far in a tail the square of a t quantile overflows; such a df then has likelihood −inf.
    with np.errstate(over="ignore", invalid="ignore"):
        estimator = _Estimator(sample, spec, request)
        kind, size, tried = estimator.choose()
        fit = _full_fit(sample, spec, method) if kind == "full" else estimator.fit(kind, size)
    if len(tried) < 2 or fit.structure is None:
        return fit
    held_out = {each.name: each.total for each in tried}
    scores = "; ".join(f"{name} {local(total):,.1f}" for name, total in held_out.items())
    note = (
        f"Chosen on held-out rows, as the simplest within noise of the best: {fit.structure.name}. "
        f"Log-likelihoods of their normal scores: {scores}."
    )
    return replace(fit, structure=replace(fit.structure, held_out=held_out), notes=(note, *fit.notes))


def _risks(sample: Sample) -> list[str]:
    return list(map(str, sample.labels or sample.names))


def _full_fit(sample: Sample, spec: Spec, method: str) -> CopulaFit:
    fit = (
        fit_elliptical_by_intervals(sample, spec)
        if sample.uses_intervals
        else fit_elliptical(sample, spec, method)
    )
    return replace(fit, structure=CorrelationStructure("full", _risks(sample)))


def _likelihood(sample: Sample) -> Callable[[Array, float], float]:
    """The log-likelihood of a matrix and df, on the scale of the other fits to this sample."""
    if not sample.uses_intervals:
        quantiles = LatentQuantiles(sample.u)
        return lambda corr, df: CorrelationLikelihood(quantiles.at(df), corr).total
    paired = sample.paired
    layout = EllipticalCells(paired.cells)
    return lambda corr, df: paired.total(LatentCells(layout, df).terms(corr[sample.pairs][paired.chosen]))


class _Estimator:
    """Works on the columns in an order of their own, so that the order given changes nothing."""

    def __init__(self, sample: Sample, spec: Spec, request: Request) -> None:
        self.sample, self.spec, self.request = sample, spec, request
        self.ordered, columns = in_own_order(sample)
        self.places = np.argsort(columns)
        self.names = list(dict.fromkeys(request.labels or []))
        self.given = None
        if request.labels:
            self.given = np.array([self.names.index(label) for label in request.labels])[columns]

    def choose(self) -> tuple[str, int, list[Candidate]]:
        """The kind of structure, its number of factors or groups, and the candidates that it was chosen from."""
        request = self.request
        sizes = {"equal": 1, "factor": request.factors, "groups": request.groups or len(self.names)}
        if size := sizes.get(request.kind):
            return request.kind, size, []
        trials = Trials(self.ordered)
        if request.kind == "factor":
            tried = trials.factors(None)
        elif request.kind == "groups":
            tried = trials.groups(None)
        else:
            factors = simplest_of_the_best(trials.factors(request.factors))
            groups = simplest_of_the_best(trials.groups(request.groups or self.given))
            tried = [trials.equal(), factors, groups, trials.full()]
        best = simplest_of_the_best(tried)
        return best.kind, best.size, tried

    def fit(self, kind: str, size: int) -> CopulaFit:
        sample, ordered = self.sample, self.ordered
        observed, groups = pairwise_estimates(ordered), None if kind == "factor" else self._groups(kind, size)

        most_likely = cache(lambda: best_loadings(correlations(rank_scores(ordered.u)), size, ordered.n))

        def fitted(df: float) -> tuple[Array, Array]:
            target = unbiased(observed, ordered.n, df)
            if groups is None:
                loadings = adjusted_loadings(most_likely(), target)
                return loadings, factor_matrix(loadings)
            values = group_values(target, groups, ordered.n)
            return values, group_matrix(values, groups)

        df = self.spec.get("df", math.inf)
        estimates, corr = fitted(df)
        estimates_df = self.spec["family"] == "t" and "df" not in self.spec
        if estimates_df:
            likelihood = _likelihood(ordered)
            df = best_df(lambda trial: likelihood(corr, trial), _DF_TOLERANCE)
            estimates, corr = fitted(df)
        corr = corr[np.ix_(self.places, self.places)]
        loglik = _likelihood(sample)(corr, df)
        fit = elliptical_fit(sample, self.spec, "mle", corr, df, loglik, None, None, [_METHOD_NOTE])
        if groups is None:
            count = factor_parameters(sample.dim, size)
            found = CorrelationStructure(kind, _risks(sample), loadings=estimates[self.places].tolist())
        else:
            count, found = group_parameters(groups), self._found_groups(kind, groups[self.places], estimates)
        fit = replace(fit, parameter_count=count + estimates_df, structure=found)
        if not sample.uses_intervals:
            return fit
        return replace(
            fit, n=sample.paired.n, effective_count=_pairwise_charge(sample, corr, count + estimates_df)
        )

    def _groups(self, kind: str, size: int) -> Indices:
        if kind == "groups" and self.given is not None:
            return self.given
        return next(islice(partitions(rank_scores(self.ordered.u)), size - 1, None))

    def _found_groups(self, kind: str, groups: Indices, values: Array) -> CorrelationStructure:
        """With the groups in the order of their first risks."""
        order = list(dict.fromkeys(groups.tolist()))
        sizes = np.bincount(groups)
        is_named = kind == "groups" and self.names
        return CorrelationStructure(
            kind,
            _risks(self.sample),
            groups=[order.index(group) for group in groups],
            group_names=self.names if is_named else [f"Group {k + 1}" for k in range(len(order))],
            values=[
                [None if a == b and sizes[a] == 1 else float(values[a, b]) for b in order] for a in order
            ],
        )


def _pairwise_charge(sample: Sample, corr: Array, parameters: int) -> float:
    """What AIC charges a likelihood that is summed over pairs, roughly.

    Pairs that share a parameter err together, so each parameter counts as often as the estimate of the
    average correlation varies more than if they did not. A full matrix, at one per pair, is the limit.
    """
    pairs = len(sample.pairs[0])
    rho = max(float(corr[sample.pairs].mean()), 0)
    overlap = (1 + (sample.dim - 1) * rho) ** 2 / (1 + rho) ** 2
    charge = overlap + (parameters - 1) * (pairs - overlap) / (pairs - 1)
    return charge * len(sample.paired.chosen) / pairs * sample.paired.n / sample.n

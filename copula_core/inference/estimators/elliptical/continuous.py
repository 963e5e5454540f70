"""The estimator for the Gauss and t copulas, with a full correlation matrix above dimension 2."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from copula_core.copulas import make_copula, nearest_correlation
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.inference.estimators.elliptical.likelihood import (
    SINGULAR,
    CorrelationLikelihood,
    LatentQuantiles,
    symmetric,
)
from copula_core.inference.estimators.generic import FLAT_NOTE, fit_generic
from copula_core.inference.likelihood.sample import MEASURE_NAMES, Sample
from copula_core.inference.likelihood.standard_errors import likelihood_errors
from copula_core.inference.results import CopulaFit
from copula_core.numerics.optimisers.brent import minimise_on_grid
from copula_core.types import Array, Spec

# Beyond these, maximum likelihood over a matrix is slow, or drawn towards a singular one.
_MOST_COLUMNS = 20
_ROWS_PER_COLUMN = 5

DF_LIMITS = (1.0, 200.0)
_DF_STEP = 1e-3
_CLEARLY_REGULAR = 1e-3


def fit_elliptical(sample: Sample, spec: Spec, method: str) -> CopulaFit:
    """Estimate the correlations and, for t, the degrees of freedom unless `spec` holds them."""
    if "rho" in spec:
        return fit_generic(sample, spec, method)
    # Far in a tail the square of a t quantile overflows; such a df then has likelihood −inf.
    with np.errstate(over="ignore", invalid="ignore"):
        estimator = _Estimator(sample, spec)
        if method != "mle":
            return estimator.by_inversion(method)
        if sample.dim > 2 and sample.n < _ROWS_PER_COLUMN * sample.dim:
            obstacle = f"{sample.n} rows are too few for maximum likelihood with {sample.dim} columns"
        elif sample.dim > _MOST_COLUMNS:
            obstacle = f"Maximum likelihood is slow with more than {_MOST_COLUMNS} columns"
        elif fit := estimator.by_likelihood():
            return fit
        else:
            obstacle = "The likelihood grows without limit towards perfect dependence"
        fit = estimator.by_inversion("tau")
    return replace(fit, notes=(f"{obstacle}, so the correlations come from Kendall's tau.", *fit.notes))


class _Estimator:
    def __init__(self, sample: Sample, spec: Spec) -> None:
        self.sample, self.spec = sample, spec
        self.estimates_df = spec["family"] == "t" and "df" not in spec
        self.quantiles = LatentQuantiles(sample.u)

    def by_likelihood(self) -> CopulaFit | None:
        """None when the maximum lies at a singular matrix."""
        start, _ = usable_matrix(np.sin(np.pi / 2 * self.sample.pairwise("tau")), self.sample)
        matrices: dict[float, Array] = {}

        def likeliest(df: float) -> CorrelationLikelihood:
            # The best matrix hardly moves with df, so the climb starts from that of the nearest one tried.
            near = min(matrices, key=lambda other: abs(1 / other - 1 / df), default=None)
            top = CorrelationLikelihood(
                self.quantiles.at(df), start if near is None else matrices[near]
            ).maximised()
            if np.linalg.eigvalsh(top.corr)[0] > _CLEARLY_REGULAR:
                matrices[df] = top.corr
            return top

        best = self._best_df(likeliest)
        if np.linalg.eigvalsh(best.corr)[0] < SINGULAR:
            return None
        errors = self._errors(best, with_correlations=True)
        if errors is None:
            return self._result(best, "mle", None, None, [FLAT_NOTE])
        count = len(self.sample.pairs[0])
        return self._result(best, "mle", errors[:count], errors[count] if len(errors) > count else None, [])

    def by_inversion(self, measure: str) -> CopulaFit:
        observed = self.sample.pairwise(measure)
        df = self.spec.get("df", math.inf)
        # The t copula's Spearman's rho depends a little on df, so the two are estimated in turn.
        for _ in range(2 if measure == "rho" and self.estimates_df else 1):
            entries, slopes = _invert(observed, measure, df)
            corr, notes = usable_matrix(entries, self.sample)
            best = self._best_df_given(corr)
            df = best.latent.df
        df_errors = self._errors(best, with_correlations=False) if self._df_inside(df) else None
        if self.estimates_df:
            notes.append(
                f"The degrees of freedom maximise the likelihood given the correlations from "
                f"{MEASURE_NAMES[measure]}; their standard error takes those as exact."
            )
        errors = slopes * self.sample.measure_errors(measure).pairs
        return self._result(best, measure, errors, None if df_errors is None else df_errors[0], notes)

    def _best_df(self, likelihood: Callable[[float], CorrelationLikelihood]) -> CorrelationLikelihood:
        if not self.estimates_df:
            return likelihood(self.spec.get("df", math.inf))
        return likelihood(best_df(lambda df: likelihood(df).total, 1e-4))

    def _best_df_given(self, corr: Array) -> CorrelationLikelihood:
        return self._best_df(lambda df: CorrelationLikelihood(self.quantiles.at(df), corr))

    def _df_inside(self, df: float) -> bool:
        return self.estimates_df and df not in DF_LIMITS

    def _errors(self, best: CorrelationLikelihood, with_correlations: bool) -> Array | None:
        """Standard errors of the correlations, if asked for, then of df, if estimated off its bounds."""
        ranked = self.sample.rank_effects if self.sample.margins == "ranks" else []
        df = best.latent.df
        if not self._df_inside(df):
            return likelihood_errors(best.information(), best.scores(), best.score_slopes, ranked)
        step = _DF_STEP * df
        up, down = (
            CorrelationLikelihood(self.quantiles.at(df + shift), best.corr) for shift in (step, -step)
        )
        information = np.array([[(2 * best.total - up.total - down.total) / step**2]])
        scores = (up.terms - down.terms)[:, None] / (2 * step)
        if with_correlations:
            mixed = (down.gradient() - up.gradient())[:, None] / (2 * step)
            information = np.block([[best.information(), mixed], [mixed.T, information]])
            scores = np.hstack([best.scores(), scores])

        def score_slopes(k: int) -> Array:
            slopes = (up.term_slopes(k) - down.term_slopes(k))[:, None] / (2 * step)
            return np.hstack([best.score_slopes(k), slopes]) if with_correlations else slopes

        return likelihood_errors(information, scores, score_slopes, ranked)

    def _result(
        self,
        best: CorrelationLikelihood,
        method: str,
        errors: Array | None,
        df_error: float | None,
        notes: list[str],
    ) -> CopulaFit:
        return elliptical_fit(
            self.sample, self.spec, method, best.corr, best.latent.df, best.total, errors, df_error, notes
        )


def best_df(loglik: Callable[[float], float], tolerance: float) -> float:
    """The most likely degrees of freedom; exactly one of `DF_LIMITS` when the maximum is there."""
    low, high = (math.log(limit) for limit in DF_LIMITS)
    best = minimise_on_grid(lambda log_df: -loglik(math.exp(log_df)), np.linspace(low, high, 6), tolerance)
    return {low: DF_LIMITS[0], high: DF_LIMITS[1]}.get(best, math.exp(best))


def elliptical_fit(
    sample: Sample,
    spec: Spec,
    method: str,
    corr: Array,
    df: float,
    loglik: float,
    errors: Array | None,
    df_error: float | None,
    notes: list[str],
) -> CopulaFit:
    """Put the estimates, and the `errors` of the correlations in upper-triangle order, into a result."""
    estimates_df = spec["family"] == "t" and "df" not in spec
    # These copulas are radially symmetric: a quarter turn only changes the sign of the correlation.
    sign = -1.0 if spec["rotation"] in (90, 270) else 1.0
    if not math.isfinite(loglik):
        raise InputError("Some values lie too close to 0 or 1 for this copula's likelihood. Use ranks.")
    key = "rho" if sample.dim == 2 else "corr"
    spec = spec | {key: sign * corr[0, 1] if sample.dim == 2 else corr.tolist()}
    standard_errors = {key: None if errors is None else float(errors.max())}
    matrix_errors = None
    if sample.dim > 2 and errors is not None:
        matrix_errors = symmetric(errors, sample.dim, diagonal=0.0).tolist()
        notes.append(
            f"The standard error given for the matrix is the largest among its {local(len(errors)):,} "
            f"correlations; the smallest is {local(errors.min()):.2g}."
        )
    if estimates_df:
        spec["df"] = df
        standard_errors["df"] = None if df_error is None else float(df_error)
    at_bound = estimates_df and df in DF_LIMITS
    if at_bound:
        meaning = "the Gauss copula does as well" if df == DF_LIMITS[1] else "the data ask for still fewer"
        notes.insert(
            0, f"The degrees of freedom sit at the end of the range searched, {local(df):g}: {meaning}."
        )
    count = len(sample.pairs[0]) + estimates_df
    return CopulaFit(
        make_copula(spec),
        method,
        sample.n,
        loglik,
        count,
        standard_errors,
        at_bound,
        tuple(notes),
        matrix_errors,
    )


def _invert(observed: Array, measure: str, df: float) -> tuple[Array, Array]:
    """The correlations that have the observed measures, and their derivatives in them."""
    if measure == "tau":
        return np.sin(np.pi / 2 * observed), np.pi / 2 * np.cos(np.pi / 2 * observed)
    if math.isinf(df):
        return 2 * np.sin(np.pi / 6 * observed), np.pi / 3 * np.cos(np.pi / 6 * observed)
    nodes = np.sin(np.linspace(0, np.pi / 2, 8))
    inner = [make_copula({"family": "t", "rho": rho, "df": df}).spearman_rho() for rho in nodes[1:-1]]
    inverse = CubicSpline(np.array([0.0, *inner, 1.0]), nodes)
    return np.sign(observed) * inverse(np.abs(observed)), inverse(np.abs(observed), 1)


def usable_matrix(entries: Array, sample: Sample) -> tuple[Array, list[str]]:
    """A positive definite matrix close to pairwise estimates, and notes on how it differs from them.

    A repaired matrix is singular, and one from few rows nearly so, which makes its likelihood meaningless.
    Blending it with the matrix of equal correlations mends that and keeps the average dependence, on which
    the risk of the sum mostly rests. The blend grows with columns per row, as the noise in eigenvalues does.
    """
    corr = raw = symmetric(entries, sample.dim)
    smallest = np.linalg.eigvalsh(raw)[0]
    if sample.dim == 2 or (smallest > SINGULAR and sample.n >= _ROWS_PER_COLUMN * sample.dim):
        return raw, []
    notes = []
    if smallest < 0:
        corr, distance = nearest_correlation(raw)
        notes.append(
            f"The pairwise estimates do not form a correlation matrix (smallest eigenvalue {local(smallest):.2g}). "
            f"The repair to the nearest one moved it by {local(distance):.2g} (Frobenius distance)."
        )
        smallest = 0.0
    average = max(float(corr[sample.pairs].mean()), 0.0)
    floor = (1 - average) * min(0.5, sample.dim / (2 * sample.n))
    if smallest < floor:
        weight = (floor - smallest) / (1 - average - smallest)
        corr = symmetric((1 - weight) * corr[sample.pairs] + weight * average, sample.dim)
        notes.append(
            f"To keep the matrix away from a singular one, it was moved {local(100 * weight):.2g}% of the way "
            f"to equal correlations of {local(average):.2f}. In all, no correlation changed by more than "
            f"{local(np.abs(corr - raw).max()):.2g}; the standard errors are those before the change."
        )
    return corr, notes

"""The interval-likelihood estimator for the Gauss and t copulas, with a correlation for every pair."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from copula_core.checkpoints import paced
from copula_core.formatting import local
from copula_core.inference.estimators.elliptical.cells import EllipticalCells, LatentCells
from copula_core.inference.estimators.elliptical.continuous import (
    DF_LIMITS,
    best_df,
    elliptical_fit,
    usable_matrix,
)
from copula_core.inference.estimators.elliptical.normal_scores import score_correlations
from copula_core.inference.estimators.generic import FLAT_NOTE
from copula_core.inference.estimators.interval import fit_by_intervals
from copula_core.inference.likelihood.cell_errors import Terms, cell_errors, effective_count
from copula_core.inference.likelihood.cells import Cells
from copula_core.inference.likelihood.sample import Sample
from copula_core.inference.results import CopulaFit
from copula_core.types import Array, Spec

# Correlations are sought as z = artanh ρ.
_LARGEST_RHO = 0.9999
_LARGEST_Z = math.atanh(_LARGEST_RHO)
_LARGEST_START = 0.95
_STEP = 1e-3
_LONGEST_MOVE = 0.5
_NEWTON_STEPS = 40
_CONVERGED = 1e-4  # The move that is this short is still made, and leaves an error of about its square.
_CLOSE = 0.02  # Over a move this short, a parabola tells the likelihood well enough to compare two df.
_DF_TOLERANCE = 5e-3

_SCORES_NOTE = (
    "The table is large, so the correlations come from the normal scores of {:,} rows, corrected for ties "
    "as under a Gauss copula. Their standard errors are approximate."
)
_EXTREME_NOTE = (
    "The ties leave {:,} of the correlations free to run to ±1, as when two risks never have a loss in "
    "the same row. The data say little about them, so no standard errors are given."
)


def fit_elliptical_by_intervals(sample: Sample, spec: Spec) -> CopulaFit:
    """Estimate the correlations and, for t, the degrees of freedom unless `spec` holds them."""
    if "rho" in spec:
        return fit_by_intervals(sample, spec)
    # Far in a tail the square of a t quantile overflows; such a df then has likelihood −inf.
    with np.errstate(over="ignore", invalid="ignore"):
        return _Estimator(sample, spec).fit()


class _Estimator:
    def __init__(self, sample: Sample, spec: Spec) -> None:
        self.sample, self.spec, self.paired = sample, spec, sample.paired
        self.layout = EllipticalCells(self.paired.cells)
        self.estimates_df = spec["family"] == "t" and "df" not in spec
        self.climbs = self.paired.is_complete or sample.dim == 2
        limit = _LARGEST_START if self.climbs else _LARGEST_RHO
        self.scored, self.score_errors = score_correlations(sample.u, limit)
        self.z = np.arctanh(self.scored[self.paired.chosen])

    def fit(self) -> CopulaFit:
        sample, paired = self.sample, self.paired
        df = best_df(self._profile, _DF_TOLERANCE) if self.estimates_df else self.spec.get("df", math.inf)
        if self.climbs:
            self._climb(LatentCells(self.layout, df), _CONVERGED)
        entries = np.tanh(self.z) if self.climbs else self.scored
        corr, notes = usable_matrix(entries, sample)
        extreme = self._extreme_count(df)
        errors, df_error = (None, None) if extreme else self._errors(df)
        if errors is None:
            notes.append(_EXTREME_NOTE.format(local(extreme)) if extreme else FLAT_NOTE)
        if not self.climbs:
            notes.append(_SCORES_NOTE.format(local(sample.n)))

        used = corr[sample.pairs][paired.chosen]
        terms = LatentCells(self.layout, df).terms(used)
        fit = elliptical_fit(sample, self.spec, "mle", corr, df, paired.total(terms), errors, df_error, notes)
        effective = None
        if sample.dim > 2:
            # A correlation from more rows than the likelihood sees adapts that much less to those.
            effective = len(used) * paired.n / sample.n
            if self.estimates_df:
                effective += effective_count(paired, LatentCells(self.layout, 1.01 * df).terms(used) - terms)
        return replace(fit, n=paired.n, effective_count=effective, at_bound=fit.at_bound or extreme > 0)

    def _profile(self, df: float) -> float:
        """The likelihood at the best correlations for `df`, next to which it leaves `z`."""
        latent = LatentCells(self.layout, df)
        return (
            self._climb(latent, _CLOSE) if self.climbs else self.paired.total(latent.terms(np.tanh(self.z)))
        )

    def _by_pair(self, latent: LatentCells, z: Array) -> Array:
        return self.paired.by_pair(latent.terms(np.tanh(z)))

    def _climb(self, latent: LatentCells, tolerance: float) -> float:
        """Move `z` by Newton steps in every pair at once, and give the likelihood that the last one expects.

        A pair that turns back takes shorter steps from then on.
        """
        # From further out, a pair could be stranded where the last df left its likelihood flat.
        z = np.where(np.abs(self.z) < _LARGEST_Z, self.z, np.arctanh(self.scored))
        reach, last = np.full(len(z), _LONGEST_MOVE), np.zeros(len(z))
        for _ in paced(range(_NEWTON_STEPS)):
            down, here, up = (self._by_pair(latent, z + shift) for shift in (-_STEP, 0, _STEP))
            slope, curvature = (up - down) / (2 * _STEP), (2 * here - up - down) / _STEP**2
            reach = np.where(slope * last < 0, reach / 2, reach)
            move = np.clip(np.nan_to_num(slope / np.maximum(curvature, 1e-2)), -reach, reach)
            last = np.clip(z + move, -_LARGEST_Z, _LARGEST_Z) - z
            z = z + last
            if np.abs(last).max() < tolerance:
                break
        self.z = z
        expected = float((here + last * (slope - curvature * last / 2)).sum())
        return expected if math.isfinite(expected) else -math.inf

    def _extreme_count(self, df: float) -> int:
        """How many pairs are as likely under perfect dependence as at their estimate."""
        if not self.climbs:
            return 0
        latent = LatentCells(self.layout, df)
        at_the_end = self._by_pair(latent, np.copysign(_LARGEST_Z, self.z))
        return int((at_the_end > self._by_pair(latent, self.z) - 1e-2).sum())

    def _errors(self, df: float) -> tuple[Array | None, float | None]:
        """Standard errors of the correlations, and of df if it is estimated off its bounds."""
        with_df = self.estimates_df and df not in DF_LIMITS
        if not self.climbs and not with_df:
            return self.score_errors, None

        def terms_on(cells: Cells) -> Terms:
            layout = EllipticalCells(cells)
            latent = cache(lambda shift: LatentCells(layout, df + shift))
            return lambda shift: latent(shift[1] if with_df else 0.0).terms(np.tanh(self.z + shift[0]))

        steps = np.array([_STEP, 1e-2 * df] if with_df else [_STEP])
        found = cell_errors(self.paired, terms_on, steps, first_by_pair=True)
        df_error = float(found[-1]) if found is not None and with_df else None
        if not self.climbs:
            return self.score_errors, df_error
        return (None if found is None else found[: len(self.z)] / np.cosh(self.z) ** 2), df_error

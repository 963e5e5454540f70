"""Maximum likelihood for one parameter, in many samples at once.

The samples' estimates lie close together. All their likelihoods are therefore evaluated at a few shared
values, and Newton steps on the interpolating polynomials find the maxima.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial import chebyshev

from copula_core.checkpoints import paced
from copula_core.copulas import COPULA_FAMILIES, Copula, make_copula
from copula_core.copulas.archimedean.base import Archimedean
from copula_core.errors import InputError
from copula_core.inference.gof.ranks import Ranks, TiePattern, look_up
from copula_core.inference.likelihood.densities import LARGEST_LOG, log_psi_derivative
from copula_core.inference.results import CopulaFit
from copula_core.numerics.optimisers.coordinate_search import maximise
from copula_core.numerics.optimisers.search_space import search_limits
from copula_core.parameters import Parameter
from copula_core.types import Array, Spec

_STANDARD_ERRORS = 4.5
_DEGREES = (4, 8, 16)
_NEXT_COEFFICIENT = 0.02  # In log-likelihood. It keeps an estimate within about 1% of its standard error.
_NEXT_AT_A_LIMIT = 2e-4  # There the likelihood can bend sharply, and the coefficients fall slowly.


@dataclass(frozen=True)
class BatchEstimator:
    """The copula `spec` with a free `parameter`, whose estimates are expected between `low` and `high`."""

    spec: Spec
    parameter: Parameter
    low: float
    high: float

    @classmethod
    def of(cls, fit: CopulaFit) -> Self | None:
        """None unless `fit` maximises the likelihood over one scalar parameter."""
        spec, kind = fit.copula.to_spec(), COPULA_FAMILIES[fit.choice["family"]]
        free = [p for p in kind.parameters(fit.copula.dim) if p.name not in fit.choice["options"]]
        if not (kind.standalone and fit.method == "mle" and fit.parameter_count == len(free) == 1):
            return None
        parameter = free[0]
        if (value := spec.get(parameter.name)) is None:
            return None
        error = fit.standard_errors.get(parameter.name) or max(1, abs(value)) / math.sqrt(fit.n)
        low, high = (
            float(np.clip(value + side * _STANDARD_ERRORS * error, *search_limits(parameter)))
            for side in (-1, 1)
        )
        # Towards an end without a density, the likelihood falls too steeply for a polynomial.
        low, high = (
            end if make_copula(spec | {parameter.name: end}).has_density else value + 0.8 * (end - value)
            for end in (low, high)
        )
        return cls(spec, parameter, low, high)

    def copula(self, value: float) -> Copula:
        return make_copula(self.spec | {self.parameter.name: float(value)})

    def estimates(self, pattern: TiePattern, ranks: Ranks) -> Array:
        """The estimate of each sample; exactly a search limit where the maximum lies there."""
        estimates = np.full(ranks.shape[1], np.nan)
        limits = search_limits(self.parameter)
        tolerance = _NEXT_AT_A_LIMIT if {self.low, self.high} & set(limits) else _NEXT_COEFFICIENT
        pending = np.arange(len(estimates))
        for degree in _DEGREES:
            if not pending.size:
                break
            nodes, chosen = chebyshev.chebpts2(degree + 1), ranks[:, pending]
            logliks = np.array([self._logliks(value, pattern, chosen) for value in self._values(nodes)])
            finite = np.isfinite(logliks).all(axis=0)
            coefficients = np.linalg.solve(chebyshev.chebvander(nodes, degree), logliks[:, finite])
            # The coefficients fall geometrically, so the last two foretell the first that is left out.
            before, last = np.abs(coefficients[-2:])
            smooth = last**2 < tolerance * np.maximum(before, last)
            peaks = _peaks(coefficients[:, smooth])
            values = self._values(peaks)
            escaped = (np.abs(peaks) == 1) & ~np.isin(values, limits)
            estimates[pending[finite][smooth]] = np.where(escaped, np.nan, values)
            pending = pending[finite][~smooth]
        for sample in paced(np.flatnonzero(np.isnan(estimates))):
            estimates[sample] = self._searched(pattern, ranks[:, [sample]])
        return estimates

    def _searched(self, pattern: TiePattern, ranks: Ranks) -> float:
        return maximise(lambda values: self._logliks(values[0], pattern, ranks)[0], [self.parameter])[0]

    def _values(self, positions: Array) -> Array:
        return np.interp(positions, [-1, 1], [self.low, self.high])

    def _logliks(self, value: float, pattern: TiePattern, ranks: Ranks) -> Array:
        try:
            with np.errstate(all="ignore"):
                totals = _total_logpdf(self.copula(value), pattern, ranks)
        except InputError:  # At the end of its range a family can lose its density.
            return np.full(ranks.shape[1], -np.inf)
        return np.where(np.isfinite(totals), totals, -np.inf)


def _total_logpdf(copula: Copula, pattern: TiePattern, ranks: Ranks) -> Array:
    # All samples hold the same values in another order, so a generator is needed at those values only.
    if isinstance(copula, Archimedean) and copula.has_density and ranks.shape[1] > 1:
        generator, log_u = copula.generator, np.log(pattern.u)
        log_phi = generator.log_phi(log_u)
        if np.abs(log_phi).max() < LARGEST_LOG:
            sums = sum(phi.take(places) for phi, places in zip(np.exp(log_phi), ranks, strict=True))
            terms = np.log(sums).ravel()
            # Pieces that fit the processor's cache are about twice as fast as the whole.
            for piece in np.array_split(terms, 1 + terms.size // 8192):
                piece[:] = log_psi_derivative(generator, piece, copula.dim)
            return terms.reshape(ranks.shape[1:]).sum(axis=1) + generator.log_phi_slope(log_u).sum()
    points = look_up(pattern.u, ranks).reshape(copula.dim, -1).T
    return copula.logpdf(points).reshape(ranks.shape[1:]).sum(axis=1)


def _peaks(coefficients: Array) -> Array:
    """Where on [−1, 1] each column's Chebyshev series is largest."""
    grid, spacing = np.linspace(-1, 1, 65, retstep=True)
    peaks = grid[(chebyshev.chebvander(grid, len(coefficients) - 1) @ coefficients).argmax(axis=0)]
    low, high = np.maximum(peaks - spacing, -1), np.minimum(peaks + spacing, 1)
    derivatives = chebyshev.chebder(coefficients), chebyshev.chebder(coefficients, 2)
    for _ in range(3):
        slope, curvature = (chebyshev.chebval(peaks, series, tensor=False) for series in derivatives)
        peaks = np.clip(peaks + slope / np.maximum(-curvature, 1e-12), low, high)
    return peaks

"""Sampling an Archimedean copula from the derivatives of ψ, where its frailty cannot be drawn.

U = ψ(R·S) with S uniform on the simplex and P(R > x) = Σ xᵏ |ψ⁽ᵏ⁾(x)|/k! over k below the dimension
(McNeil and Nešlehová 2009). R is continuous even where the frailty is not.
"""

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import gammaln, log_expit

from copula_core.checkpoints import paced
from copula_core.copulas.archimedean.base import ArchimedeanGenerator
from copula_core.errors import InputError
from copula_core.numerics.logarithms import log_sum
from copula_core.numerics.variates import log_exponential
from copula_core.types import Array

_TOLERANCE = 1e-7
_REFINEMENTS = 30
_LOGIT_REACH = 28.0


class RadialSampler:
    """The quantiles of ψ(R), tabulated until halving a step moves no probability by more than 1e-7."""

    def __init__(self, generator: ArchimedeanGenerator, dim: int) -> None:
        self._generator, self._dim = generator, dim
        # The diagonal point ψ(R/dim) is spread over (0, 1) much as a margin is; the table holds its logit.
        logits = np.linspace(-_LOGIT_REACH, _LOGIT_REACH, 113)
        levels = self._levels(logits)
        unsure = (logits[1:] + logits[:-1]) / 2
        for _ in paced(range(_REFINEMENTS)):
            found = self._levels(unsure)
            self._tabulate(logits, levels)
            clear = (found > self._ends[0]) & (found < self._ends[1])
            missed = np.abs(self._levels(self._quantile(np.clip(found, *self._ends))) - found) > _TOLERANCE
            rough = unsure[missed & clear]
            order = np.argsort(np.append(logits, unsure))
            logits, levels = np.append(logits, unsure)[order], np.append(levels, found)[order]
            if not rough.size:
                self._tabulate(logits, levels)
                return
            places = np.searchsorted(logits, rough)
            unsure = np.append(rough + logits[places - 1], rough + logits[places + 1]) / 2
        raise InputError("This generator is too irregular to be sampled. Choose milder parameters.")

    def _log_radius(self, logits: Array) -> Array:
        return self._generator.log_phi(log_expit(logits)) + np.log(self._dim)

    def _levels(self, logits: Array) -> Array:
        """P(R > x), which rises with the logit."""
        log_x, orders = self._log_radius(logits), np.arange(self._dim)
        terms = self._generator.log_psi_series(log_x, self._dim - 1).T + np.outer(log_x, orders)
        return np.exp(log_sum(terms - gammaln(orders + 1)))

    def _tabulate(self, logits: Array, levels: Array) -> None:
        rising = levels > np.append(-1, np.maximum.accumulate(levels)[:-1]) + 1e-13
        self._quantile = PchipInterpolator(levels[rising], logits[rising])
        self._ends = levels[rising][[0, -1]]
        if not (self._ends[0] < _TOLERANCE and abs(self._ends[1] - 1) < _TOLERANCE):
            raise InputError("This generator is too extreme to be sampled. Choose milder parameters.")

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        log_radius = self._log_radius(self._quantile(np.clip(rng.random(n), *self._ends)))
        log_shares = log_exponential((self._dim, n), rng).T
        log_shares += (log_radius - log_sum(log_shares))[:, None]
        return np.exp(self._generator.log_psi(log_shares))

"""The log-densities of many copulas at the same points."""

import numpy as np

from copula_core.caching import cached_property
from copula_core.copulas import Copula
from copula_core.copulas.archimedean.base import ArchimedeanGenerator, ThetaArchimedean
from copula_core.copulas.archimedean.two_parameter import TwoParameterArchimedean
from copula_core.copulas.clayton import Clayton
from copula_core.copulas.rotation import Rotated
from copula_core.types import Array

LARGEST_LOG = 600
# This close to where a negative Clayton copula's support ends, the generator loses digits.
_NEXT_TO_THE_EDGE = 1e-6


def log_psi_derivative(generator: ArchimedeanGenerator, log_s: Array, order: int) -> Array:
    """`log_psi`, by the generator's shorter way for a pair."""
    return np.add(*generator.log_psi_slope_and_bend(log_s)) if order == 2 else generator.log_psi(log_s, order)


class Densities:
    """Takes the logarithms of `u` once, and a generator only at the distinct ones, of which ranks have few."""

    def __init__(self, u: Array) -> None:
        self.u = np.asfortranarray(u)
        self._logs: dict[int, tuple[Array, np.ndarray]] = {}

    def of(self, copula: Copula) -> Array:
        """``copula.logpdf(u)``."""
        base = copula.base if isinstance(copula, Rotated) else copula
        if not (isinstance(base, ThetaArchimedean | TwoParameterArchimedean) and base.has_density):
            return copula.logpdf(self.u)
        generator, (log_u, places) = base.generator, self._distinct_logs(copula.rotation)
        with np.errstate(all="ignore"):
            log_phi, log_slope = generator.log_phi_and_slope(log_u)
            if np.abs(log_phi).max(initial=0) < LARGEST_LOG:
                sums = np.exp(log_phi).take(places).sum(axis=0)
                slopes = log_slope.take(places).sum(axis=0)
                if isinstance(base, Clayton) and base.theta < 0:
                    gap = 1 + base.theta * sums
                    if (np.abs(gap) > _NEXT_TO_THE_EDGE).all():
                        terms = np.log1p(base.theta) - (1 / base.theta + 2) * np.log(np.abs(gap)) + slopes
                        return np.where(gap > 0, terms, -np.inf)
                elif np.isfinite(
                    terms := log_psi_derivative(generator, np.log(sums), base.dim) + slopes
                ).all():
                    return terms
        return copula.logpdf(self.u)

    def _distinct_logs(self, rotation: int) -> tuple[Array, np.ndarray]:
        if rotation not in self._logs:
            is_reflected = np.full((self.u.shape[1], 1), rotation in (180, 270))
            is_reflected[0] = rotation in (90, 180)
            logs, places = self._logs_of_both_ends
            places = places + is_reflected * (len(logs) // 2)
            is_used = np.zeros(len(logs), bool)
            is_used[places] = True
            self._logs[rotation] = logs[is_used], (np.cumsum(is_used) - 1).take(places)
        return self._logs[rotation]

    @cached_property
    def _logs_of_both_ends(self) -> tuple[Array, np.ndarray]:
        """log u for the distinct values and then log(1 − u), and the place of each value among the first."""
        distinct, places = np.unique(self.u.T, return_inverse=True)
        return np.concatenate([np.log(distinct), np.log1p(-distinct)]), places.reshape(self.u.T.shape)

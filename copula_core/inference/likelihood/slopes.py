"""How a copula's log-density changes with each coordinate, which ranking errors feed through."""

from collections.abc import Iterator

import numpy as np
from scipy.special import expit, logit

from copula_core.caching import cached_property
from copula_core.copulas import Copula
from copula_core.copulas.archimedean.base import Archimedean, ArchimedeanGenerator
from copula_core.copulas.rotation import Rotated
from copula_core.inference.likelihood.densities import Densities
from copula_core.numerics.logarithms import log_sum
from copula_core.types import Array

_LOGIT_STEP = 1e-3
_MOST_STACKED_VALUES = 200_000


class DensitySlopes:
    """Differences in logit(u), one column at a time, taken towards the centre."""

    def __init__(self, u: Array) -> None:
        position = logit(u)
        self._steps = np.where(position > 0, -_LOGIT_STEP, _LOGIT_STEP)
        self._u, self._moved = u, expit(position + self._steps)

    def of(self, copula: Copula) -> Array:
        """The slope of each row's log-density in each column, in the shape of `u`."""
        u, moved = self._u, self._moved
        base = copula.base if isinstance(copula, Rotated) and copula.rotation == 180 else copula
        if isinstance(base, Archimedean) and copula.dim > 2:
            logs = (np.log(x) if base is copula else np.log1p(-x) for x in (u, moved))
            changes = _archimedean_changes(base.generator, *logs)
            if np.isfinite(changes).all():
                return changes / self._steps
        if u.size * copula.dim <= _MOST_STACKED_VALUES:  # One call shares the set-up of a series.
            terms = self._stacked.of(copula).reshape(-1, len(u))
        else:
            terms = np.array([copula.logpdf(table) for table in self._tables()])
        return (terms[1:] - terms[0]).T / self._steps

    def _tables(self) -> Iterator[Array]:
        """The points, and then the points with each column moved in turn."""
        columns = np.arange(self._u.shape[1])
        return (np.where(columns == k, self._moved, self._u) for k in (-1, *columns))

    @cached_property
    def _stacked(self) -> Densities:
        return Densities(np.vstack(list(self._tables())))


def _archimedean_changes(generator: ArchimedeanGenerator, log_u: Array, log_moved: Array) -> Array:
    """A column enters through its own slope of φ and through s = Σ φ, so all cost as much as two rows."""
    with np.errstate(all="ignore"):
        log_phi = generator.log_phi(log_u)
        log_s = log_sum(log_phi)
        up, down = (generator.log_psi(log_s + step, log_u.shape[1]) for step in (_LOGIT_STEP, -_LOGIT_STEP))
        log_s_change = np.exp(log_phi - log_s[:, None]) * (generator.log_phi(log_moved) - log_phi)
        own_change = generator.log_phi_slope(log_moved) - generator.log_phi_slope(log_u)
        return ((up - down) / (2 * _LOGIT_STEP))[:, None] * log_s_change + own_change

"""Plain copulas that stand in for the pairs of a vine that have no closed form."""

import math

import numpy as np
from scipy.special import betaln, ndtr
from scipy.stats import kendalltau

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.copulas.base import Copula
from copula_core.copulas.clayton import Clayton
from copula_core.copulas.gaussian import Gaussian
from copula_core.copulas.gumbel import Gumbel
from copula_core.copulas.rotation import rotate
from copula_core.copulas.student_t import StudentT
from copula_core.copulas.vine.links.elliptical import student_curves
from copula_core.numerics.unit_interval import inside
from copula_core.types import Array

_DFS = (2, 3, 4, 5, 6, 8, 11, 15, 22, 35)
_LARGEST_TAU = 0.9999


class StandIns:
    """Among the Gaussian, t, Clayton and Gumbel copulas with a pair's tau, the likeliest at the normal `scores`."""

    def __init__(self, scores: Array) -> None:
        self._scores, self._points = scores, inside(ndtr(scores))
        self._found: dict[tuple[int, int], Copula] = {}

    def pair(self, i: int, j: int) -> Copula:
        if i > j:
            return self.pair(j, i).pair(1, 0)
        if (i, j) not in self._found:
            self._found[i, j] = self._likeliest(i, j)
        return self._found[i, j]

    def _likeliest(self, i: int, j: int) -> Copula:
        u = self._points[:, [i, j]]
        tau = float(np.clip(kendalltau(*u.T).statistic, -_LARGEST_TAU, _LARGEST_TAU))
        rho, size = math.sin(math.pi / 2 * tau), abs(tau)
        candidates: list[Copula] = [Gaussian(rho=rho)]
        if tau:
            bases = Clayton(theta=2 * size / (1 - size)), Gumbel(theta=1 / (1 - size))
            candidates += [
                rotate(base, turn) for base in bases for turn in ((0, 180) if tau > 0 else (90, 270))
            ]
        logliks = [float(copula.logpdf(u).sum()) for copula in candidates]
        df = max(_DFS, key=lambda df: self._t_loglik(i, j, rho, df))
        if self._t_loglik(i, j, rho, df) > max(logliks):
            return StudentT(rho=rho, df=df)
        return candidates[int(np.argmax(logliks))]

    @cached_property
    def _t_margins(self) -> dict[int, tuple[Array, Array]]:
        """For each df, every risk's t scores over √df, and its own part of the log-likelihood."""
        margins = {}
        for df in paced(_DFS):
            x = np.array([student_curves(df)[0](risk, True) for risk in self._scores.T]) / math.sqrt(df)
            margins[df] = x, (df + 1) / 2 * np.log(1 + x * x).sum(axis=1)
        return margins

    def _t_loglik(self, i: int, j: int, rho: float, df: int) -> float:
        scores, own = self._t_margins[df]
        x, y = scores[i], scores[j]
        joint = np.log(1 + x * x + (y - rho * x) ** 2 / (1 - rho**2)).sum()
        constant = math.log(df / (2 * math.pi)) + 2 * betaln(df / 2, 0.5) - math.log1p(-(rho**2)) / 2
        return float(len(x) * constant - (df + 2) / 2 * joint + own[i] + own[j])

"""The link of any strict Archimedean pair, from functions of one variable.

With s = φ(u), t = φ(v) and the decay G = −ln(−ψ′), the conditional level has −ln w = G(s + t) − G(s).
So t = G⁻¹(G(s) − ln w) − s. The generator's values are carried as logarithms.
"""

import numpy as np

from copula_core.copulas.archimedean.generator import ArchimedeanGenerator
from copula_core.copulas.vine.links.link import (
    EXPONENTIAL,
    SCORE_OF_EXPONENTIAL,
    generator_curves,
    score_ends,
)
from copula_core.numerics.curves import Curve, log_warp
from copula_core.numerics.logarithms import log_add
from copula_core.numerics.newton import Rows, rising_roots
from copula_core.types import Array

# Values of G and its inverse are subtracted from each other, so their tables are more precise than the others.
_DECAY_TOLERANCE = 1e-9
# If one term has less than this share of s + t, a difference of G is taken from its slope midway.
_SMALL_SHARE = {True: 2e-3, False: 1e-5}
# The same for differences that the rounding of G would blur.
_SMALL_RISE = 1e-8
# G is measured from its value at this score, above the tables, so that it has a logarithm all over them.
_ORIGIN = np.array([6.5])
# G⁻¹ bends most at about this score.
_BEND = np.array([-1.0])
# The values of ln u between which a root search starts: from −1e-304 to −2000, closest around −1.
_LOG_NODES = -np.exp(np.sinh(np.linspace(-7.245, 2.73, 1024)))
_LAST_STEP = 1e-6
_ROUNDING = 4 * np.finfo(float).eps


class ArchimedeanLink:
    @np.errstate(all="ignore")
    def __init__(self, generator: ArchimedeanGenerator) -> None:
        self._generator = generator
        self._log_phi, self._score = generator_curves(generator)
        self._offset = float(generator.log_psi_slope_and_bend(self._log_phi.exact(_ORIGIN))[0][0])
        ends = self._log_phi.exact(score_ends())
        self._decay = Curve(self._exact_decay, lambda: ends, _DECAY_TOLERANCE, in_argument=True)
        warp = log_warp(float(self._exact_decay(self._log_phi.exact(_BEND))[0]))
        self._log_sum = Curve(self._solve, lambda: self._exact_decay(ends), _DECAY_TOLERANCE, warp)
        self._nodes = generator.log_phi(_LOG_NODES)
        self._node_decays = np.fmax.accumulate(self._exact_decay(self._nodes))

    def __call__(self, u: Array, level: Array, both: bool, tabulated: bool) -> tuple[Array, Array | None]:
        log_s, rise = self._log_phi(u, tabulated), EXPONENTIAL(level, tabulated)
        decay = self._decay(log_s, tabulated)
        decay += rise
        log_sum = self._log_sum(decay, tabulated)
        log_share = log_s - log_sum
        log_t = np.log(1 - np.exp(log_share))
        log_t += log_sum
        if len(rows := _too_close(log_share, rise, tabulated)):
            log_t[rows] = np.log(rise[rows]) - self._log_slope_midway(log_s[rows], log_sum[rows])
        v = self._score(log_t, tabulated)
        if not both:
            return v, None
        decay -= self._decay(log_t, tabulated)
        if len(rows := _too_close(log_t - log_sum, decay, tabulated)):
            decay[rows] = np.exp(log_s[rows] + self._log_slope_midway(log_t[rows], log_sum[rows]))
        return v, SCORE_OF_EXPONENTIAL(decay, tabulated)

    def _exact_decay(self, log_s: Array) -> Array:
        return self._offset - self._generator.log_psi_slope_and_bend(log_s)[0]

    def _log_slope_midway(self, log_low: Array, log_high: Array) -> Array:
        return self._generator.log_psi_slope_and_bend(log_add(log_low, log_high) - np.log(2))[1]

    def _solve(self, decay: Array) -> Array:
        """The logarithm of G⁻¹."""
        noise = _ROUNDING * (1 + np.abs(decay) + abs(self._offset))

        def excess(log_s: Array, rows: Rows) -> tuple[Array, Array]:
            log_slope, log_bend = self._generator.log_psi_slope_and_bend(log_s)
            value = self._offset - log_slope - decay[rows]
            return np.where(np.abs(value) < noise[rows], 0, value), np.exp(log_bend + log_s)

        above = np.clip(np.searchsorted(self._node_decays, decay), 1, len(self._nodes) - 1)
        start = np.interp(decay, self._node_decays, self._nodes)
        return rising_roots(excess, start, self._nodes[above - 1], self._nodes[above], _LAST_STEP)


def _too_close(log_share: Array, rise: Array, tabulated: bool) -> np.ndarray:
    return ((log_share > -_SMALL_SHARE[tabulated]) | (rise < _SMALL_RISE)).nonzero()[0]

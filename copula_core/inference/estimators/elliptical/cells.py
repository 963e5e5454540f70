"""The interval likelihood of the Gauss and t copulas, for all pairs of columns at once."""

import math

import numpy as np
from scipy.special import log_ndtr, stdtr

from copula_core.inference.estimators.elliptical.likelihood import LatentQuantiles, log_density
from copula_core.inference.likelihood.cells import Cells
from copula_core.numerics.quadrature import tanh_sinh
from copula_core.numerics.unit_interval import inside
from copula_core.types import Array

_TINY = 1e-300
_GAUSS_RULE = np.polynomial.legendre.leggauss(3)


class EllipticalCells:
    """Cells as points and as strips, which fix one coordinate and span an interval of the other.

    A rectangle is a weighted sum of strips across its narrower side. All of them are positive, so that
    nothing cancels however unlikely the rectangle is.
    """

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        flipped = (np.diff(cells.high - cells.low, axis=1) < 0).reshape(-1, 1)
        low, high, tied, wide = (
            np.where(flipped, sides[:, ::-1], sides)
            for sides in (cells.low, cells.high, cells.tied, cells.wide)
        )
        self.points = np.flatnonzero(~tied[:, 1])
        nodes, weights = _GAUSS_RULE
        rules = (
            (tied[:, 1] & ~tied[:, 0], np.zeros(1), np.ones(1)),
            (tied[:, 0] & ~wide[:, 0], (nodes + 1) / 2, weights / 2),
            (wide[:, 0], *tanh_sinh(6)),
        )
        self.spans = np.concatenate([np.flatnonzero(rows) for rows, _, _ in rules])
        self.sizes = np.concatenate([np.full(rows.sum(), len(rule)) for rows, rule, _ in rules])
        self.starts = np.cumsum(self.sizes) - self.sizes
        self.owner = np.repeat(self.spans, self.sizes)
        shares = np.concatenate([np.tile(rule, rows.sum()) for rows, rule, _ in rules])
        masses = np.concatenate([np.tile(rule, rows.sum()) for rows, _, rule in rules])
        start, width = low[self.owner], (high - low)[self.owner]
        self.log_weights = np.log(masses / width[:, 1])
        self.ends = np.array([start[:, 1], high[self.owner, 1]])
        given = inside(start[:, 0] + shares * width[:, 0])
        # The ends 0 and 1 have infinite quantiles, which `LatentCells` puts in place of these halves.
        finite = np.where((self.ends > 0) & (self.ends < 1), self.ends, 0.5)
        self.strip_quantiles = LatentQuantiles(np.column_stack([given, *finite]))
        self.point_quantiles = LatentQuantiles(low[self.points])


class LatentCells:
    """The cells on the normal or t scale of one `df`."""

    def __init__(self, layout: EllipticalCells, df: float) -> None:
        self.layout, self.df = layout, df
        self._points = layout.point_quantiles.at(df)
        if not len(layout.spans):
            return
        x = layout.strip_quantiles.at(df).x.T
        self._given = x[0]
        self._ends = np.where(layout.ends == 0, -np.inf, np.where(layout.ends == 1, np.inf, x[1:]))
        self._spread = 1.0 if math.isinf(df) else np.sqrt((df + x[0] ** 2) / (df + 1))

    def terms(self, correlations: Array) -> Array:
        """The log of each cell's mean density, given a correlation for each pair."""
        layout, pair = self.layout, self.layout.cells.pair
        terms = np.empty(len(pair))
        rho = correlations[pair[layout.points]] if len(correlations) > 1 else correlations
        x, y = self._points.x.T
        squares = x**2 + (y - rho * x) ** 2 / (1 - rho**2)
        terms[layout.points] = (
            log_density(squares, self.df, 2) - np.log1p(-(rho**2)) / 2 - self._points.log_independent
        )
        if len(layout.spans):
            rho = correlations[pair[layout.owner]]
            ends = (self._ends - rho * self._given) / (self._spread * np.sqrt(1 - rho**2))
            strips = self._log_mass(ends) + layout.log_weights
            peaks = np.maximum.reduceat(strips, layout.starts)
            sums = np.add.reduceat(np.exp(strips - np.repeat(peaks, layout.sizes)), layout.starts)
            terms[layout.spans] = peaks + np.log(sums)
        return terms

    def _log_mass(self, ends: Array) -> Array:
        # Mirrored into the lower tail, where the cdf keeps its precision.
        ends = np.where(ends[0] > -ends[1], -ends[::-1], ends)
        if math.isinf(self.df):
            below, up_to = log_ndtr(ends)
            return up_to + np.log(np.maximum(-np.expm1(below - up_to), _TINY))
        below, up_to = stdtr(self.df + 1, ends)
        return np.log(np.maximum(up_to - below, _TINY))

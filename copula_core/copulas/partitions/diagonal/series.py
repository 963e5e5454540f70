"""Sums over the shared index of a diagonal copula, in any dimension.

Near the upper corner the terms that count number in the billions. They then vary slowly, so a fixed
number of them gives the sum. Given k coordinates, the law of the index depends on one number, their
*position*: it is the same as for k equal coordinates at that position.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special
from scipy.interpolate import make_interp_spline

from copula_core.checkpoints import paced
from copula_core.copulas.partitions.bases import Basis
from copula_core.numerics.unit_interval import invert_cdfs
from copula_core.types import Array

_NODES, _HEAD, _STENCIL = 128, 32, 6
_CHUNK_ROWS = 2000
_SPLINE_DEGREE, _SPLINE_STEP = 7, 0.2


class DiagonalSeries(ABC):
    """Σ pᵢ Πₖ fᵢ(uₖ) and its integrals, for the weights p and densities f of an infinite `basis`."""

    basis: Basis

    @abstractmethod
    def position(self, log_u: Array) -> tuple[Array, Array]:
        """Each row's position, and its log-density less that of equal coordinates at that position."""

    @abstractmethod
    def log_terms(self, i: Array, position: Array, count: int) -> Array:
        """log pᵢ fᵢ(u)^count for the u at that position."""

    @abstractmethod
    def poisson_means(self, position: Array, count: int) -> tuple[Array, Array]:
        """The least and greatest mean of the Poisson laws whose powers make up those terms."""

    def logpdf(self, log_u: Array, first: int = 0) -> Array:
        """The logarithm of the density's terms from index `first` on."""
        count = log_u.shape[1]
        position, offset = self.position(log_u)

        def log_total(at: Array) -> Array:
            _, terms, peak = self._terms(at, count, first)
            return np.log(terms.sum(axis=1)) + peak

        if not len(position):
            return offset
        # Many rows share one smooth curve. Knots that stay put keep the likelihood smooth in the parameter.
        step = _SPLINE_STEP / count
        low, high = np.floor(position.min() / step) - 4, np.ceil(position.max() / step) + 4
        if first or high - low >= len(position):
            return _in_chunks(log_total, position) + offset
        knots = step * np.arange(low, high + 1)
        return make_interp_spline(knots, _in_chunks(log_total, knots), _SPLINE_DEGREE)(position) + offset

    def cdf(self, u: Array) -> Array:
        def of_chunk(u: Array) -> Array:
            # Below the window of the least coordinate every factor is 1, and above it the product is 0.
            low, high = self._window(self.position(np.log(u.min(axis=1, keepdims=True)))[0], 1)
            i, terms = _summation_rule(low, high)
            terms *= self.basis.weight(i)
            for column in paced(u.T):
                terms = self._times_cdf(terms, i, column)
            return self.basis.edge(low) + terms.sum(axis=1)

        return _in_chunks(of_chunk, u)

    def conditional_cdf(self, u: Array) -> Array:
        """The distribution function of the last coordinate given the others, of which there are several."""

        def of_chunk(u: Array) -> Array:
            i, shares = self._index_law(u[:, :-1])
            return self._times_cdf(shares, i, u[:, -1]).sum(axis=1)

        return _in_chunks(of_chunk, u)

    def conditional_ppf(self, levels: Array) -> Array:
        """The inverse of `conditional_cdf`; the last column holds the levels."""

        def of_chunk(u: Array) -> Array:
            i, shares = self._index_law(u[:, :-1])
            return invert_cdfs(
                lambda v, rows: self._times_cdf(shares[rows], i[rows], v).sum(axis=1), u[:, -1]
            )

        return _in_chunks(of_chunk, levels)

    def _index_law(self, given: Array) -> tuple[Array, Array]:
        i, terms, _ = self._terms(self.position(np.log(given))[0], given.shape[1], 0)
        terms[np.abs(terms) < 1e-18] = 0
        return i, terms / terms.sum(axis=1, keepdims=True)

    def _times_cdf(self, terms: Array, i: Array, u: Array) -> Array:
        rows, columns = np.nonzero(terms)
        product = np.zeros_like(terms)
        product[rows, columns] = terms[rows, columns] * self.basis.cdf(i[rows, columns], u[rows])
        return product

    def _terms(self, position: Array, count: int, first: int) -> tuple[Array, Array, Array]:
        """Indices, the terms that stand for them, and the logarithm of the scale of each row."""
        low, high = self._window(position, count)
        i, weights = _summation_rule(np.maximum(low, first + 1), high + first)
        # Under weak dependence the first term can outweigh the rest from outside their window.
        i = np.column_stack([np.full(len(i), first), i])
        weights = np.column_stack([np.ones(len(i)), weights])
        logs = self.log_terms(i, position[:, None], count)
        peak = logs.max(axis=1)
        return i, weights * np.exp(logs - peak[:, None]), peak

    def _window(self, position: Array, count: int) -> tuple[Array, Array]:
        """The indices between which the terms count; a Poisson root has standard deviation ½."""
        least, greatest = self.poisson_means(position, count)
        reach = 4.5 / np.sqrt(count)
        low = np.maximum(np.sqrt(least) - reach, 0) ** 2 - 3
        return np.floor(np.maximum(low, 0)), np.ceil((np.sqrt(greatest) + reach) ** 2 + 3)


def _in_chunks(function: Callable[[Array], Array], rows: Array) -> Array:
    chunks = [
        function(rows[start : start + _CHUNK_ROWS]) for start in paced(range(0, len(rows), _CHUNK_ROWS))
    ]
    return np.concatenate(chunks) if chunks else np.empty(0)


def _summation_rule(low: Array, high: Array) -> tuple[Array, Array]:
    """Nodes and weights for the sum of a smooth function from `low` on, which has died away by `high`."""
    nodes = low[:, None] + np.arange(int(min(_NODES, (high - low).max() + 1)))
    weights = (nodes <= high[:, None]).astype(float)
    wide = high - low >= _NODES
    if wide.any():
        head, points, shares = _wide_rule()
        start = low[wide, None] + (_HEAD - 1 - _STENCIL)
        span = np.log(high[wide, None] / start)
        spread = start * np.exp(span * points)
        nodes[wide, _HEAD:] = spread
        weights[wide, :_HEAD], weights[wide, _HEAD:] = head, spread * span * shares
    return nodes, weights


@cache
def _wide_rule() -> tuple[Array, Array, Array]:
    """Weights of the first terms, ending in the Euler–Maclaurin correction, and a Gauss rule for the rest."""
    powers = np.arange(2 * _STENCIL + 1)
    # Σ xᵖ − ∫ xᵖ over x ≥ 0 is ζ(−p), with 1 more for the term 0⁰.
    excess = special.zeta(-powers) + (powers == 0)
    stencil = (powers - _STENCIL) / _STENCIL
    head = (np.arange(_HEAD) < _HEAD - 1 - _STENCIL).astype(float)
    head[-len(powers) :] += np.linalg.solve(stencil ** powers[:, None], excess / _STENCIL**powers)
    points, shares = special.roots_sh_legendre(_NODES - _HEAD)
    return head, points, shares

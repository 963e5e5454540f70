"""The claims that are not zero, split into atoms and a continuous part."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from copula_core.caching import cached_property
from copula_core.margins.base import NEGLIGIBLE_TAIL, Margin, UnlistableAtomsError
from copula_core.types import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
# Tail probabilities whose quantiles split the integrals over a claim.
_TAILS = expit(-np.concatenate([np.arange(0, 24, 0.25), np.arange(24, 64, 0.5)]))
_SEARCHED_LEVELS = 2**16


def gauss_rule(edges: Array) -> tuple[Array, Array]:
    """Nodes and weights, with a last axis of three for each interval between `edges`."""
    starts = edges[..., :-1]
    half = (edges[..., 1:] - starts) / 2
    nodes, weights = np.empty((2, *half.shape, 3))
    for k in range(3):  # Broadcasting over so short an axis is several times as slow.
        nodes[..., k], weights[..., k] = starts + half * (1 + _NODES[k]), half * _WEIGHTS[k]
    return nodes, weights


class Atoms:
    """Ascending `values` with their `masses`, which need not add up to 1."""

    def __init__(self, values: Array, masses: Array) -> None:
        self.values, self.masses = values, masses
        # Entry k is the mass of the first k atoms, and of all others.
        self.first = np.concatenate([[0.0], np.cumsum(masses)])
        self.rest = np.concatenate([np.cumsum(masses[::-1])[::-1], [0.0]])
        self.mass = float(self.first[-1])

    def __len__(self) -> int:
        return len(self.values)

    def cdf(self, x: Array) -> Array:
        return self.first[np.searchsorted(self.values, x, side="right")]

    def sf(self, x: Array) -> Array:
        return self.rest[np.searchsorted(self.values, x, side="right")]

    def mass_at(self, x: Array) -> Array:
        if not len(self):
            return np.zeros_like(x)
        index = np.searchsorted(self.values, x).clip(max=len(self) - 1)
        return np.where(self.values[index] == x, self.masses[index], 0.0)


def atoms_of(margin: Margin) -> Atoms:
    """The atoms of `margin`. Of very many, those too light to matter are left out."""
    try:
        values = margin.atoms()
    except UnlistableAtomsError:
        values = _search_for_atoms(margin)
    masses = margin.pdf(values) if margin.discrete else margin.cdf(values) - margin.cdf_below(values)
    return Atoms(values[masses > 0], masses[masses > 0])


def _search_for_atoms(margin: Margin) -> Array:
    """Quantiles on either side of zero, then in the middle of each gap that a discrete margin leaves."""
    low, high = float(margin.ppf(NEGLIGIBLE_TAIL)), float(margin.isf(NEGLIGIBLE_TAIL))
    if margin.is_integer_valued and high - low < 4 * _SEARCHED_LEVELS:
        return np.arange(low, high + 1)
    levels = np.append((np.arange(_SEARCHED_LEVELS) + 0.5) / _SEARCHED_LEVELS, _TAILS)
    sides = ((margin.ppf, margin.cdf_below(0)), (margin.isf, margin.sf(0)))
    values = np.unique(
        np.concatenate([quantile(levels * share) for quantile, share in sides if share] + [[0.0]])
    )
    while margin.discrete and len(values) < _SEARCHED_LEVELS:
        above, up_to_next = margin.sf(values[:-1]), 1 - margin.cdf_below(values[1:])
        found = np.union1d(values, margin.isf(((above + up_to_next) / 2)[above - up_to_next > 1e-14]))
        if len(found) == len(values):
            break
        values = found
    return values


def zero_shares(severity: Margin) -> tuple[float, float]:
    """The probability that a claim is zero, and that it is not."""
    zero = float(severity.cdf(0) - severity.cdf_below(0)) if severity.has_atoms else 0.0
    return zero, float(severity.sf(0) + severity.cdf_below(0)) if zero else 1.0


class Claims:
    """The law of `severity` − `offset`, given that it is not zero, which has probability `share`.

    Only a severity without atoms takes an offset.
    """

    def __init__(self, severity: Margin, offset: float = 0.0) -> None:
        self._severity, self.offset = severity, offset
        self._zero, self.share = zero_shares(severity)
        atoms = atoms_of(severity)
        kept = atoms.values != 0
        mass = float(atoms.masses[kept].sum())
        missing = 1 - mass / self.share
        self.continuous_mass = missing if missing > (1e-9 if severity.discrete else 1e-12) else 0.0
        self.atoms = Atoms(
            atoms.values[kept], atoms.masses[kept] / (self.share if self.continuous_mass else mass)
        )
        self.is_positive = severity.support()[0] >= offset

    def cdf(self, x: Array) -> Array:
        if not self.continuous_mass:
            return self.atoms.cdf(x)
        return (self._severity.cdf(x + self.offset) - self._zero * (x >= 0)) / self.share

    def sf(self, x: Array) -> Array:
        if not self.continuous_mass:
            return self.atoms.sf(x)
        return (self._severity.sf(x + self.offset) - self._zero * (x < 0)) / self.share

    def upper_quantiles(self, tails: Array) -> Array:
        return self._severity.isf(np.minimum(tails * self.share, 1)) - self.offset

    def lower_quantiles(self, tails: Array) -> Array:
        return (
            self._severity.ppf(np.minimum(tails * self.share + self._zero * self.is_positive, 1))
            - self.offset
        )

    @cached_property
    def marks(self) -> Array:
        """Ascending values, zero among them, between which the distribution function is smooth."""
        try:
            kinks = self._severity.breakpoints()
        except UnlistableAtomsError:
            kinks = self.atoms.values
        quantiles = np.append(self.lower_quantiles(_TAILS), self.upper_quantiles(_TAILS))
        marks = np.unique(np.concatenate([quantiles, kinks - self.offset, [0.0]]))
        return marks[np.isfinite(marks)]

    @cached_property
    def rule(self) -> tuple[Array, Array]:
        """Nodes and weights with which E g(X) − g(0) is the weighted sum of the derivative of g."""
        nodes, weights = (each.ravel() for each in gauss_rule(self.marks))
        return nodes, weights * signed_tail(self.cdf, self.sf, nodes)


def signed_tail(
    cdf: Callable[[Array], Array], sf: Callable[[Array], Array], x: Array, less: tuple[float, float] = (0, 0)
) -> Array:
    """At ascending x, −P(X ≤ x) below zero and P(X > x) above, each reduced by its part of `less`."""
    split = np.searchsorted(x, 0)
    above = sf(x[split:]) - less[1]
    return np.concatenate([less[0] - cdf(x[:split]), above]) if split else above

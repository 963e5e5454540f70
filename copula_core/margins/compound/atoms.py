"""The atoms of a compound sum: the totals in which every claim is an atom."""

import math
from fractions import Fraction

import numpy as np
from scipy import fft

from copula_core.checkpoints import paced
from copula_core.margins.compound.claims import Atoms
from copula_core.margins.compound.frequency import Frequency
from copula_core.types import Array

_NEGLIGIBLE = 1e-18
_MOST_LATTICE_POINTS = 2**19
_MOST_PAIRS = 2**19
_MOST_CLAIMS = 200
_ROUNDING = 4 * np.finfo(float).eps


def atoms_of_sum(frequency: Frequency, claim: Atoms) -> tuple[Atoms, int | None]:
    """The atoms of the sum, from those of a claim that is never zero.

    If they are too many, only the sums of so many claims are listed as the second result says.
    """
    share = claim.mass if claim.mass < 1 - 1e-12 else 1.0
    mass = math.exp(frequency.log_pgf(share - 1))
    if not len(claim) or mass < _NEGLIGIBLE:
        return _merged(np.zeros(1), np.exp(frequency.log_pgf(np.array([-1.0]))), 0.0), None
    given, single = frequency.given_only(share), Atoms(claim.values, claim.masses / claim.mass)
    whole = _multiples(given, single) or _on_lattice(given, single)
    found, most_claims = (whole, None) if whole else _enumerated(given, single, _NEGLIGIBLE / mass)
    return Atoms(found.values, found.masses * mass), most_claims


def _multiples(frequency: Frequency, claim: Atoms) -> Atoms | None:
    """For claims of one size."""
    if len(claim) > 1:
        return None
    count = frequency.margin()
    first, last = float(count.ppf(_NEGLIGIBLE)), float(count.isf(_NEGLIGIBLE))
    if last - first > _MOST_LATTICE_POINTS:
        return None
    numbers = np.arange(first, last + 1)
    masses = count.pdf(numbers)
    return _merged(numbers * claim.values[0] + 0.0, masses / masses.sum(), 0.0)


def _on_lattice(frequency: Frequency, claim: Atoms) -> Atoms | None:
    """For claims that are multiples of one amount, by a Fourier transform without discretisation error."""
    span = _common_span(claim.values)
    if span is None:
        return None
    steps = np.rint(claim.values / float(span))
    low, high = (sign * math.ceil(_upper_bound(frequency, sign * steps, claim.masses)) for sign in (-1, 1))
    if high - low >= _MOST_LATTICE_POINTS:
        return None
    size = fft.next_fast_len(high - low + 1, real=True)
    transform = fft.rfft(np.bincount((steps % size).astype(int), claim.masses, size))
    masses = fft.irfft(np.exp(frequency.log_pgf(transform - transform[0])), size)
    totals = np.arange(low, high + 1)
    masses = masses[totals % size]
    rounding = max(-4 * masses.min(), _ROUNDING * masses.max())
    kept = masses > rounding
    values = totals[kept] * float(span.numerator) / span.denominator
    return Atoms(values, masses[kept] / masses[kept].sum())


def _common_span(values: Array) -> Fraction | None:
    """The largest amount of which all values are multiples, if they have at most six decimals."""
    for decimals in range(7):
        scaled = values * 10**decimals
        whole = np.rint(scaled)
        if np.abs(whole).max() < 2**53 and np.allclose(scaled, whole, rtol=1e-13, atol=0):
            return Fraction(int(np.gcd.reduce(whole.astype(np.int64))), 10**decimals)
    return None


def _upper_bound(frequency: Frequency, values: Array, masses: Array) -> float:
    """Chernoff's bound: a total that is exceeded with negligible probability."""
    rates = np.geomspace(1e-7, 300, 60) / np.abs(values).max()
    logs = frequency.log_pgf(np.array([masses @ np.expm1(rate * values) for rate in rates]))
    bounds = (logs - math.log(_NEGLIGIBLE)) / rates
    return float(bounds[np.isfinite(bounds)].min(initial=1e18))


def _enumerated(frequency: Frequency, claim: Atoms, lightest: float) -> tuple[Atoms, int | None]:
    """By adding one claim at a time, for as many claims as is affordable: their number, or None for all."""
    count, numbers = frequency.margin(), np.arange(_MOST_CLAIMS + 1)
    chances, beyond = count.pdf(numbers), count.sf(numbers)
    most = _MOST_CLAIMS if chances.sum() > lightest else 1
    sums, pairs = [Atoms(np.zeros(1), np.ones(1)), claim], 0
    for number in paced(range(1, most)):
        pairs += len(sums[-1]) * len(claim)
        if pairs > _MOST_PAIRS or beyond[number] < lightest:
            break
        values, masses = np.add.outer(sums[-1].values, claim.values), np.outer(sums[-1].masses, claim.masses)
        sums.append(_merged(values.ravel(), masses.ravel(), lightest / beyond[number]))
    masses = np.concatenate([chance * each.masses for chance, each in zip(chances, sums, strict=False)])
    atoms, listed = (
        _merged(np.concatenate([each.values for each in sums]), masses, lightest / 100),
        len(sums) - 1,
    )
    return atoms, listed if beyond[listed] >= lightest else None


def _merged(values: Array, masses: Array, lightest: float) -> Atoms:
    """The atoms heavier than `lightest`, once values that differ only by rounding are joined."""
    if not len(values):
        return Atoms(values, masses)
    order = np.argsort(values, kind="stable")
    values, masses = values[order], masses[order]
    starts = np.flatnonzero(np.diff(values, prepend=-np.inf) > 16 * _ROUNDING * np.abs(values))
    masses = np.add.reduceat(masses, starts)
    return Atoms(values[starts][masses > lightest], masses[masses > lightest])

"""The law of a compound sum, put together from its atoms, its single claims and its sums of several."""

import math

import numpy as np

from copula_core.margins.base import Margin
from copula_core.margins.compound.atoms import atoms_of_sum
from copula_core.margins.compound.claims import Atoms, Claims, zero_shares
from copula_core.margins.compound.curve import Axis, Curve, knots
from copula_core.margins.compound.far_tails import far_tail
from copula_core.margins.compound.frequency import Frequency
from copula_core.margins.compound.grid import SeveralClaims
from copula_core.margins.compound.law import Law
from copula_core.margins.compound.windows import NOISE, Bulk, Windows
from copula_core.types import Array

# Sums of several claims that are rarer than this drown in the rounding error of a grid.
_TOO_RARE = 1e-11
# The smallest tail probability that is read from a grid.
_SMALLEST_TAIL = 1e-9


def law_of_total(count: Margin, severity: Margin, support: tuple[float, float]) -> Law:
    if not zero_shares(severity)[1]:
        return Law(Atoms(np.zeros(1), np.ones(1)), None, 0.0)
    frequency = Frequency.of(count)
    claims = Claims(severity, _offset(severity) if frequency.is_fixed else 0.0)
    frequency = frequency.thinned(claims.share)
    atoms, most_listed = atoms_of_sum(frequency, claims.atoms)
    atoms = Atoms(atoms.values.clip(*support), atoms.masses)
    sums = SeveralClaims(frequency, claims, most_listed)
    mass = sums.mass + frequency.chance_of_one() * claims.continuous_mass
    if mass <= 1e-30 or (not claims.continuous_mass and mass <= _TOO_RARE):
        return Law(atoms, None, 0.0)
    return Law(atoms, _continuous_part(sums, mass, support), mass)


def _offset(severity: Margin) -> float:
    """What to take off each of a fixed number of claims, so that a grid need not span their common part."""
    if severity.has_atoms:
        return 0.0
    lowest, (lower, median, upper) = severity.support()[0], severity.ppf([0.25, 0.5, 0.75])
    return float(lowest if median - lowest < 20 * (upper - lower) else median)


def _continuous_part(sums: SeveralClaims, mass: float, support: tuple[float, float]) -> Curve:
    frequency, claims = sums.frequency, sums.claims
    bulk, shift = Bulk.of(frequency, claims), frequency.mean * claims.offset
    one, several = frequency.chance_of_one(), sums.mass
    noise = NOISE / mass if several > _TOO_RARE else 1e-15
    smallest = min(max(_SMALLEST_TAIL, 2000 * noise), 1e-3)
    windows = Windows(sums, bulk, smallest * mass) if several > _TOO_RARE else None
    if windows is None:
        one = mass / claims.continuous_mass

    def tails(totals: Array) -> tuple[Array, Array]:
        x = totals - shift
        below, above = windows.tails(x) if windows else (np.zeros_like(x), np.zeros_like(x))
        if one > 1e-30 and claims.continuous_mass:
            below += one * (claims.cdf(x) - claims.atoms.cdf(x))
            above += one * (claims.sf(x) - claims.atoms.sf(x))
        return below / mass, above / mass

    axis = Axis(*support, bulk.centre + shift, bulk.spread)
    start = windows.points() if windows else np.empty(0)
    if one > _SMALLEST_TAIL or not windows:
        start = np.append(start, claims.marks[:: 1 + len(claims.marks) // 2000])
    logits, places = knots(axis, tails, start + shift, smallest, noise)
    # Beside one large claim stand the others, of which an over-dispersed count has more than its mean.
    others = shift + bulk.centre * min(frequency.mean, 1) * (1 - 1 / frequency.size)
    return _with_far_tails(axis, logits, places, claims, frequency.mean / mass, others)


def _with_far_tails(
    axis: Axis, logits: Array, places: Array, claims: Claims, number: float, others: float
) -> Curve:
    """The curve through the knots, continued on each unbounded side. Any of `number` claims may be the large one."""
    if axis.high == math.inf:
        x, further = far_tail(
            axis.value(places),
            logits,
            lambda x: number * claims.sf(x - others),
            lambda tail: others + claims.upper_quantiles(tail / number),
        )
        logits, places = np.append(logits, further), np.append(places, axis.place(x))
    if axis.low == -math.inf:
        x, further = far_tail(
            -axis.value(places[::-1]),
            -logits[::-1],
            lambda x: number * claims.cdf(-x - others),
            lambda tail: -others - claims.lower_quantiles(tail / number),
        )
        logits, places = np.append(-further[::-1], logits), np.append(axis.place(-x[::-1]), places)
    return Curve(axis, logits, places)

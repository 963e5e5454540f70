"""Rough quantiles of many compound sums at once, from common random numbers.

A period's largest claims are drawn one by one, as order statistics, and so are its smallest if claims can be
negative. The others add up to a normal law. So the cost does not grow with the number of claims.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.stats import qmc

from copula_core.checkpoints import paced
from copula_core.risk.simulation.common_numbers import GRID
from copula_core.types import Array

_STEP = 0.125
# The rarest total of `GRID` needs a claim that is rarer by the number of claims.
_LOGITS = np.arange(-20, 32, _STEP)
CLAIM_GRID = special.expit(_LOGITS)
_DRAWN, _SCENARIOS, _VERSIONS_AT_ONCE = 6, 4096, 16
_LEVEL_LOGITS = np.sinh(np.linspace(-3.7, 3.7, 61))
_NO_VARIANCE = 1e-10


class Counts(NamedTuple):
    """Versions of a risk's count: its mean, as a multiple of `rate`, and the variance of its gamma level.

    If the number `is_fixed` at `rate`, the multiple and the level act on the total.
    """

    rate: float
    multiples: Array
    variances: Array
    is_fixed: bool


class _Scenarios(NamedTuple):
    """`upper` and `lower` are the exponential gaps between the claims, from the largest and from the smallest."""

    upper: Array
    lower: Array
    level_logits: Array
    scores: Array
    weights: Array


def total_quantiles(claims: Array, counts: Counts) -> Array:
    """The totals at `GRID` from the claims at `CLAIM_GRID`. Both have a row per version."""
    scenarios, logits, quantiles = _scenarios(), special.logit(GRID), []
    for start in paced(range(0, len(claims), _VERSIONS_AT_ONCE)):
        rows = slice(start, start + _VERSIONS_AT_ONCE)
        levels = counts.multiples[rows, None] * _levels(counts.variances[rows], scenarios.level_logits)
        if counts.is_fixed:
            totals = levels * _fixed_number(claims[rows], round(counts.rate), scenarios)
        else:
            totals = _poisson_number(claims[rows], counts.rate * levels, scenarios)
        for own in paced(totals):
            order = np.argsort(own)
            weights = scenarios.weights[order]
            below, above = np.cumsum(weights) - weights / 2, np.cumsum(weights[::-1])[::-1] - weights / 2
            quantiles.append(np.interp(logits, np.log(below / above), own[order]))
    return np.array(quantiles)


def corrected(rough: Array, reference: Array, exact: Array) -> Array:
    """`rough` quantiles, less the error that the same method makes in a `reference` whose `exact` ones are known."""
    share = np.divide(abs(rough), abs(reference), out=np.ones_like(rough), where=abs(rough) < abs(reference))
    return np.sort(rough + share * (exact - reference), axis=1)


@cache
def _scenarios() -> _Scenarios:
    """Sobol points, with more of them far out in the largest claim, the level and the sum of the small claims."""
    u = qmc.Sobol(2 * _DRAWN + 2, scramble=False).random(_SCENARIOS).T + 0.5 / _SCENARIOS
    logits = np.linspace(-19, 19, 761)
    plain, wide = special.expit(logits) * special.expit(-logits), 1 / np.hypot(logits, 4)
    weights, far = np.ones(_SCENARIOS), []
    for own, extra in zip(u, (1.2 * wide * special.expit(logits), wide / 5, wide / 5), strict=False):
        density = plain + extra / 2
        reached = np.cumsum(density) - density / 2
        far.append(np.interp(own * density.sum(), reached, logits))
        weights *= np.exp(np.interp(far[-1], logits, np.log(plain / density)))
    gaps = -np.log(np.vstack([special.expit(far[0]), u[3:]]))
    return _Scenarios(gaps[:_DRAWN], gaps[_DRAWN:], far[1], special.ndtri(special.expit(far[2])), weights)


def _levels(variances: Array, logits: Array) -> Array:
    variances = np.maximum(variances, _NO_VARIANCE)[:, None]
    table = variances * special.gammainccinv(1 / variances, special.expit(-_LEVEL_LOGITS))
    return np.exp([np.interp(logits, _LEVEL_LOGITS, row) for row in np.log(table.clip(min=1e-100))])


def _poisson_number(claims: Array, rates: Array, scenarios: _Scenarios) -> Array:
    totals, top, bottom = np.zeros((3, *rates.shape))
    for gap in scenarios.upper:
        top += gap / rates
        totals += (top < 1) * _read(claims, 1 - top)
    for gap in scenarios.lower if claims.min() < 0 else ():
        bottom += gap / rates
        totals += (top + bottom < 1) * _read(claims, bottom)
    mean, square = (rates * _moment(claims**power, bottom, 1 - top) for power in (1, 2))
    rest = mean + np.sqrt(square.clip(min=0)) * scenarios.scores
    return totals + (rest if claims.min() < 0 else rest.clip(min=0))


def _fixed_number(claims: Array, number: int, scenarios: _Scenarios) -> Array:
    middle = claims[:, [np.searchsorted(CLAIM_GRID, 0.5)]]
    claims, totals = claims - middle, number * middle
    low, high = np.zeros((1, _SCENARIOS)), np.ones((1, _SCENARIOS))
    for gap in scenarios.upper[:number]:
        high, number = high * np.exp(-gap / number), number - 1
        totals = totals + _read(claims, high)
    for gap in scenarios.lower[:number]:
        low, number = high - (high - low) * np.exp(-gap / number), number - 1
        totals = totals + _read(claims, low)
    if not number:
        return totals
    mass, first, second = (_moment(claims**power, low, high) for power in (0, 1, 2))
    mean, square = first / mass.clip(min=1e-12), second / mass.clip(min=1e-12)
    return totals + number * mean + np.sqrt(number * (square - mean**2).clip(min=0)) * scenarios.scores


def _moment(values: Array, low: Array, high: Array) -> Array:
    """The integral of each row of `values` over the probabilities from `low` to `high`."""
    cells = (values[:, 1:] + values[:, :-1]) / 2 * -np.diff(special.expit(-_LOGITS))
    running = np.cumsum(np.pad(cells, ((0, 0), (1, 0))), axis=1)
    return _read(running, np.maximum(high, low)) - (_read(running, low) if low.any() else 0)


def _read(tables: Array, p: Array) -> Array:
    p = p.clip(CLAIM_GRID[0], CLAIM_GRID[-1])
    place = (np.log(p / (1 - p)) - _LOGITS[0]) / _STEP
    node = place.astype(np.intp).clip(max=len(_LOGITS) - 2)
    share, node = place - node, node + len(_LOGITS) * np.arange(len(tables))[:, None]
    below = tables.take(node)
    return np.asarray(below + share * (tables.take(node + 1) - below))

"""Periods built from a pool of events and the risks' levels."""

import numpy as np
from scipy import sparse, special

from copula_core.checkpoints import paced
from copula_core.copulas.correlation import principal_factor
from copula_core.study.horizon.event_pool import EventPool
from copula_core.study.horizon.frequencies import Frequencies
from copula_core.types import Array

# So many of a period's largest events are drawn one by one, or so many for each risk if that is more.
# The smaller ones add up to a normal law.
_DRAWN, _DRAWN_PER_RISK = 30, 6
_SCORES = np.linspace(-6, 6, 601)


def build_totals(pool: EventPool, frequencies: Frequencies, periods: int, rng: np.random.Generator) -> Array:
    """A row per period and a column per risk."""
    levels = _draw_levels(frequencies, periods, rng)
    order = np.argsort(pool.rarity.round(12), kind="stable")
    is_large = np.zeros(len(order), bool)
    is_large[order] = np.cumsum(pool.rates[order]) <= max(_DRAWN, _DRAWN_PER_RISK * levels.shape[1]) + 1e-6
    large, small = pool.take(is_large), pool.take(~is_large)
    if frequencies.is_fixed:
        return levels * _fixed_number(large, small, round(frequencies.rates[0]), periods, rng)
    totals = _many_small(small, levels, rng)
    for risk in paced(np.unique(large.driver)):
        own = large.driver == risk
        counts = rng.poisson(large.rates[own].sum() * levels[:, risk])
        totals += _drawn(large.losses[own], large.rates[own], counts, rng)
    return totals


def _draw_levels(frequencies: Frequencies, periods: int, rng: np.random.Generator) -> Array:
    levels = _normal(frequencies.correlation, periods, rng)
    for risk, variance in paced(enumerate(frequencies.variances)):
        table = (
            variance * special.gammainccinv(1 / variance, special.ndtr(-_SCORES)) if variance else _SCORES**0
        )
        levels[:, risk] = np.interp(levels[:, risk], _SCORES, table)
    return levels


def _normal(covariance: Array, periods: int, rng: np.random.Generator) -> Array:
    spreads = np.sqrt(np.diag(covariance).clip(min=0))
    units = np.where(spreads > 0, spreads, 1)
    correlation = covariance / np.outer(units, units)
    np.fill_diagonal(correlation, 1)
    factor = principal_factor(correlation)
    return np.asarray(rng.standard_normal((periods, len(covariance))) @ factor.T * spreads)


def _drawn(losses: sparse.csr_array, rates: Array, counts: np.ndarray, rng: np.random.Generator) -> Array:
    """The totals of `counts` events in each period. Every event comes as often as its rate says, in all."""
    reached = np.cumsum(rates) / rates.sum()
    reached[-1] = 1
    times = np.diff(np.floor(reached * counts.sum() + 0.5).astype(np.intp), prepend=0)
    picks = rng.permutation(np.repeat(np.arange(len(rates), dtype=np.int32), times))
    starts = np.append(0, np.cumsum(counts))
    choice = sparse.csr_array((np.ones(len(picks)), picks, starts), shape=(len(counts), len(rates)))
    return np.asarray(choice @ losses.toarray())


def _many_small(small: EventPool, levels: Array, rng: np.random.Generator) -> Array:
    if not len(small.rates):
        return np.zeros_like(levels)
    places = (small.driver, np.arange(len(small.rates)))
    by_driver = sparse.csr_array((small.rates, places), shape=(levels.shape[1], len(small.rates)))
    sizes = (by_driver @ abs(small.losses)).toarray()
    intensity = levels @ (sizes / np.where(sizes.any(axis=0), sizes.sum(axis=0), 1))
    noise = _normal(_second_moments(small), len(levels), rng)
    return np.asarray(levels @ (by_driver @ small.losses).toarray() + np.sqrt(intensity) * noise)


def _fixed_number(
    large: EventPool, small: EventPool, rows: int, periods: int, rng: np.random.Generator
) -> Array:
    rest = small.rates.sum()
    counts = rng.binomial(rows, large.rates.sum() / (large.rates.sum() + rest), periods)
    totals = _drawn(large.losses, large.rates, counts, rng)
    if rest:
        mean, others = small.rates @ small.losses / rest, (rows - counts)[:, None]
        covariance = _second_moments(small) / rest - np.outer(mean, mean)
        totals += others * mean + np.sqrt(others) * _normal(covariance, periods, rng)
    return totals


def _second_moments(pool: EventPool) -> Array:
    return np.asarray((pool.losses.T @ (pool.losses * pool.rates[:, None])).toarray())

"""How many claims a period has, and the good and bad periods that risks share.

A risk's *level* is a gamma factor with mean 1. It multiplies the claim rate, which makes a Poisson count negative
binomial, or else the total of a fixed number of rows.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.stats import chi2

from copula_core.checkpoints import paced
from copula_core.copulas.correlation import nearest_correlation
from copula_core.errors import InputError
from copula_core.study.document import Risk
from copula_core.study.horizon.events import Events
from copula_core.types import Array, Spec

_SIGNIFICANCE = 0.05
# Counts that vary less than chance are rare, so they need stronger evidence.
_BINOMIAL_SIGNIFICANCE = 0.005
# The largest rows are cut to this quantile, so that one of them does not pass for a bad year.
_CUT = 0.99


@dataclass(frozen=True, eq=False)
class Frequencies:
    """The law of each risk's count, and the joint law of the levels.

    Attributes
    ----------
    counts : the specification of each count. A risk without claims has one, whose size is then 0.
    variances : of each risk's level; 0 where the periods differ no more than by chance.
    correlation : that of the levels' normal scores.
    shared_p_value : how likely the risks would move together this much without a shared level.
    """

    rates: Array
    counts: tuple[Spec, ...]
    variances: Array
    correlation: Array
    shared_p_value: float = 1.0
    is_fixed: bool = False

    @property
    def shared_variation(self) -> float:
        """The coefficient of variation of the level that a typical pair of risks shares."""
        spreads = np.sqrt(self.variances)
        pairs = (self.correlation * np.outer(spreads, spreads))[np.triu_indices(len(spreads), 1)]
        return math.sqrt(np.median(pairs[pairs > 0])) if (pairs > 0).any() else 0.0

    @property
    def sharing(self) -> list[int]:
        """The risks whose level moves with that of another."""
        varies = self.variances > 0
        return np.flatnonzero(varies & ((self.correlation[:, varies] > 0).sum(axis=1) > 1)).tolist()

    @property
    def level_is_clear(self) -> bool:
        return self.shared_variation > 0 and self.shared_p_value < _SIGNIFICANCE

    def compound(self, risk: int, severity: Spec) -> Spec:
        """The specification of a risk's total."""
        level = (
            {"level_cv": math.sqrt(self.variances[risk])} if self.is_fixed and self.variances[risk] else {}
        )
        return {"family": "compound", "count": self.counts[risk], "severity": severity, **level}


def fit_frequencies(events: Events, risks: tuple[Risk, ...]) -> Frequencies:
    totals, chance = rows_and_chance(events) if events.per_period else _counts_and_chance(events)
    variances, correlation, p_value = _levels(totals, chance)
    counts: list[Spec] = []
    for index, risk in paced(enumerate(risks)):
        if events.per_period or not events.rates[index]:
            counts.append({"family": "binomial", "n": events.per_period or 1, "p": 1.0})
        else:
            count, variances[index] = _count(risk, events.rates[index], totals[:, index], variances[index])
            counts.append(count)
    return Frequencies(events.rates, tuple(counts), variances, correlation, p_value, bool(events.per_period))


def _count(risk: Risk, rate: float, counts: Array, level_variance: float) -> tuple[Spec, float]:
    """The count's law by its mean and variance, and the variance of the level that goes with it."""
    rate, freedom = float(rate), len(counts) - 1
    # Periods without any claim say nothing about the spread of a rate that comes from other periods.
    dispersion = float(counts.var(ddof=1) / rate) if freedom > 0 and counts.any() else 1.0
    family = risk.count
    if family is None:
        is_even = freedom > 0 and chi2.cdf(freedom * dispersion, freedom) < _BINOMIAL_SIGNIFICANCE
        is_even = is_even and freedom >= 4
        family = "negative_binomial" if level_variance else "binomial" if is_even else "poisson"
    if family == "poisson":
        return {"family": family, "rate": rate}, 0.0
    if family == "binomial" and dispersion < 1:
        trials = max(round(rate / (1 - dispersion)), math.ceil(counts.max()))
        return {"family": family, "n": trials, "p": rate / trials}, 0.0
    variance = float(level_variance or (dispersion - 1) / rate)
    if family == "binomial" or variance <= 0:
        than = "no less" if family == "binomial" else "no more"
        raise InputError(
            f"The counts of “{risk.name}” vary {than} than Poisson counts do, so no {family.replace('_', ' ')} "
            "law fits them. Choose another law for the count."
        )
    return {"family": family, "r": 1 / variance, "p": 1 / (1 + variance * rate)}, variance


def _counts_and_chance(events: Events) -> tuple[Array, Array]:
    """The counts by period, and their covariance if events came at one steady rate."""
    hits = events.entries.matrix((events.period >= 0).astype(float), events.risks)
    return events.counts, (hits.T @ hits).toarray() / max(len(events.periods), 1)


def rows_and_chance(events: Events) -> tuple[Array, Array]:
    """The totals by period, and their covariance if rows were independent, apart from their seasons."""
    entries, periods = events.entries, len(events.periods)
    if periods < 2:
        return np.zeros((0, events.risks)), np.zeros((events.risks,) * 2)
    inside = events.period >= 0
    rows = entries.matrix(entries.amount, events.risks).toarray()
    numbers, first = np.unique(entries.event[inside], return_index=True)
    period, day = events.period[inside][first], entries.day[inside][first]
    order = np.lexsort((day, period))
    rows, period = rows[numbers[order]], period[order]
    length = int(np.bincount(period).min())
    cube = np.array([rows[start : start + length] for start in np.searchsorted(period, np.arange(periods))])
    # A factor on amounts of both signs is no level.
    cube = np.minimum(cube, np.quantile(rows, _CUT, axis=0)) * (rows.min(axis=0) >= 0)
    rest = cube - cube.mean(axis=0) - cube.mean(axis=1, keepdims=True) + cube.mean(axis=(0, 1))
    rest = rest.reshape(-1, events.risks)
    return cube.sum(axis=1), length * rest.T @ rest / ((periods - 1) * (length - 1))


def _levels(totals: Array, chance: Array) -> tuple[Array, Array, float]:
    """The levels' variances and correlations, from how far the periods vary beyond `chance`, and the p-value."""
    variances, correlation = np.zeros(len(chance)), np.eye(len(chance))
    used = np.flatnonzero(np.diag(chance) > 0)
    if (freedom := len(totals) - 1) < 1 or not len(used):
        return variances, correlation, 1.0
    totals, chance = totals[:, used], chance[np.ix_(used, used)]
    means = totals.mean(axis=0)
    deviations = totals / means - 1
    seen, steady = deviations.T @ deviations / freedom, chance / np.outer(means, means)
    excess, floor = seen - steady, np.diag(steady)
    own = np.where(chi2.sf(freedom * np.diag(seen) / floor, freedom) < _SIGNIFICANCE, np.diag(excess), 0)
    p_value = 1.0
    if len(used) > 1:
        # Each risk alone may show too little of a level that all of them together show clearly.
        weights = 1 / np.sqrt(floor + own)
        expected = weights @ (steady + np.diag(own)) @ weights
        p_value = float(chi2.sf(freedom * (weights @ seen @ weights) / expected, freedom))
        pairs = np.outer(weights, weights) ** 2 * (1 - np.eye(len(used)))
        shared = max((pairs * excess).sum() / pairs.sum(), 0) * (p_value < _SIGNIFICANCE)
        is_allowed = chi2.cdf(freedom * np.diag(seen) / (floor + shared), freedom) > _SIGNIFICANCE
        own = np.maximum(own, np.where(is_allowed, shared, 0))
    variances[used] = own
    if len(varying := np.flatnonzero(own > 0)) > 1:
        block = np.ix_(varying, varying)
        matrix = _shrunk_correlation(excess[block], own[varying], floor[varying], freedom)
        correlation[np.ix_(used[varying], used[varying])] = matrix
    return variances, correlation, p_value


def _shrunk_correlation(excess: Array, variances: Array, floor: Array, freedom: int) -> Array:
    """Each pair's estimate, drawn to the mean of all as far as noise explains their spread. None is negative."""
    pairs = np.triu_indices(len(variances), 1)
    raw = (excess / np.sqrt(np.outer(variances, variances)))[pairs]
    noise = np.outer(1 + floor / variances, 1 + floor / variances)[pairs] / freedom
    mean = np.average(raw, weights=1 / noise)
    spread = max(float(np.average((raw - mean) ** 2 - noise, weights=1 / noise**2)), 0)
    matrix = np.eye(len(variances))
    matrix[pairs] = matrix[pairs[::-1]] = (mean + (raw - mean) * spread / (spread + noise)).clip(0, 1)
    return nearest_correlation(matrix)[0]

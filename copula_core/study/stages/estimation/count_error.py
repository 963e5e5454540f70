"""Claim rates and levels that the observed periods allow: draws from an approximate posterior.

A risk's rate is multiplied in each period by a gamma level with mean 1. The prior of the level's coefficient of
variation is exponential, and that of the levels' correlation is the arcsine law on 0 to 1.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from copula_core.checkpoints import paced
from copula_core.study.horizon.events import Events
from copula_core.study.horizon.frequencies import rows_and_chance
from copula_core.study.stages.estimation.coupling import cosines, normal_scores, stratified
from copula_core.study.stages.estimation.pooled import PooledCorrelation
from copula_core.study.stages.estimation.totals import Counts
from copula_core.types import Array

USUAL_VARIATION = 0.15
_VARIATIONS = np.geomspace(1e-4, 4, 240)
_CANDIDATES_PER_DRAW = 20


@dataclass(frozen=True, eq=False)
class CountDraws:
    """A row per draw and a column per risk.

    Attributes
    ----------
    multiples : the true rate over the observed one; for a fixed number of rows, the same for the mean level.
    variances : those of the levels.
    correlations : one for each draw, between the levels of any two risks.
    """

    events: Events
    multiples: Array
    variances: Array
    correlations: Array

    def of(self, risk: int) -> Counts:
        events = self.events
        rate, is_fixed = float(events.rates[risk]), bool(events.per_period)
        return Counts(rate, self.multiples[:, risk], self.variances[:, risk], is_fixed)


def draw_counts(events: Events, draws: int, rng: np.random.Generator) -> CountDraws:
    if events.per_period:
        totals, chance = rows_and_chance(events)
        logs = [
            _loglik_of_rows(own, chance[risk, risk], events.sizes(risk)) for risk, own in enumerate(totals.T)
        ]
    else:
        hits = events.entries.matrix(np.ones(len(events.entries)), events.risks)
        totals, chance = events.counts, (hits.T @ hits).toarray() / events.periods.exposure
        logs = [_loglik_of_counts(own) for own in paced(totals.T)]
    variances, correlations = _draw_levels(np.array(logs), totals, chance, draws, rng)

    # The observed periods had good or bad luck in their levels, and in their claims given those.
    shapes = max(len(events.periods), 1) / variances
    multiples = shapes / special.gammaincinv(shapes, stratified(_shared(correlations, events.risks, rng)))
    if not events.per_period:
        all_claims = np.bincount(events.entries.risk, minlength=events.risks)
        claims = np.where(totals.any(axis=0), totals.sum(axis=0), all_claims).clip(min=1)
        luck = stratified(normal_scores(cosines(chance), draws, rng).T)
        multiples *= special.gammaincinv(claims + 0.5, luck) / claims
    return CountDraws(events, multiples, variances, correlations)


def _loglik_of_counts(counts: Array) -> Array:
    """Given their sum, negative binomial counts are Dirichlet-multinomial, whatever the rate."""
    shapes, seen = _VARIATIONS**-2, counts[counts > 0]
    if not len(seen):
        return np.zeros(len(shapes))
    values, repeats = np.unique(seen, return_counts=True)
    return (
        special.betaln(len(counts) * shapes, seen.sum()) - special.betaln(shapes[:, None], values) @ repeats
    )


def _loglik_of_rows(totals: Array, chance: float, rows: Array) -> Array:
    """From the variance of the totals, which is `chance` without a level."""
    if rows.min(initial=0) < 0:
        # A factor on amounts of both signs is no level.
        return np.where(_VARIATIONS[0] == _VARIATIONS, 0, -np.inf)
    if len(totals) < 2 or not totals.any():
        return np.zeros(len(_VARIATIONS))
    expected = chance + (_VARIATIONS * totals.mean()) ** 2
    return np.asarray(-(len(totals) - 1) / 2 * (np.log(expected) + totals.var(ddof=1) / expected))


def _draw_levels(
    logs: Array, totals: Array, chance: Array, draws: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Candidates from each risk's own posterior, resampled by how well they explain the periods' correlation."""
    size = _CANDIDATES_PER_DRAW * draws
    correlations = np.sin(np.pi / 2 * (np.arange(size) + 0.5) / size) ** 2
    masses = special.softmax(logs + np.log(_VARIATIONS) - _VARIATIONS / USUAL_VARIATION, axis=1)
    # Levels that move together are of like size, too.
    u = stratified(_shared(correlations, len(logs), rng))
    places = [np.searchsorted(np.cumsum(own)[:-1], each) for own, each in zip(masses, u.T, strict=True)]
    variations = _VARIATIONS[np.transpose(places)]
    weights = special.softmax(_loglik_of_correlation(totals, chance, variations, correlations))
    order = np.argsort(variations.sum(axis=1), kind="stable")
    chosen = order[np.searchsorted(np.cumsum(weights[order])[:-1], (np.arange(draws) + 0.5) / draws)]
    chosen = rng.permutation(chosen)
    return variations[chosen] ** 2, correlations[chosen]


def _loglik_of_correlation(totals: Array, chance: Array, variations: Array, correlations: Array) -> Array:
    """An intraclass correlation has an F law: that of the variance of the risks' mean over the variance about it."""
    freedom = len(totals) - 2
    if freedom < 1 or (used := (np.ptp(totals, axis=0) > 0) & (np.diag(chance) > 0)).sum() < 2:
        return np.zeros(len(correlations))
    totals, chance = totals[:, used], chance[np.ix_(used, used)]
    levels = variations[:, used] * totals.mean(axis=0)
    spreads = np.sqrt(np.diag(chance) + levels**2)
    # A risk with few claims says little of its level.
    weights = np.median(levels / spreads, axis=0)
    pooled, units = PooledCorrelation(weights), weights / spreads
    shared = (units * levels).sum(axis=1) ** 2 - ((units * levels) ** 2).sum(axis=1)
    by_events = ((units @ (chance - np.diag(np.diag(chance)))) * units).sum(axis=1)
    expected = pooled.score((by_events + correlations * shared) / pooled.pairs)
    gaps = 2 * (pooled.score_of(np.cov(totals.T)) - expected)
    return np.asarray(freedom / 2 * (gaps - pooled.risks * np.log(np.exp(gaps) + pooled.risks - 1)))


def _shared(correlations: Array, risks: int, rng: np.random.Generator) -> Array:
    """Normal scores, a row for each of the `correlations`."""
    scores, share = rng.standard_normal((len(correlations), risks + 1)), correlations[:, None]
    return np.asarray(np.sqrt(share) * scores[:, :1] + np.sqrt(1 - share) * scores[:, 1:])

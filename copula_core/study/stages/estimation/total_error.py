"""The totals of a horizon in each replicate, from drawn claim sizes and drawn counts."""

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from copula_core.checkpoints import paced
from copula_core.margins.compound import Compound
from copula_core.margins.compound.frequency import Frequency
from copula_core.study.horizon.events import Events
from copula_core.study.stages.cover import Cover
from copula_core.study.stages.estimation.coupling import cosines
from copula_core.study.stages.estimation.totals import CLAIM_GRID, Counts, corrected, total_quantiles
from copula_core.types import Array

_ORDERING_CHANCE = 0.005


def drawn_totals(claims: Array, counts: Counts, margin: Compound, cover: Cover, exact: Array) -> Array:
    """The quantiles of the total, a row for each row of `claims`. `exact` are those of `margin` under `cover`."""
    rate, size = margin.count.mean(), Frequency.of(margin.count).size
    variance = margin.level_cv**2 + max(-1 / size, 0)
    own = Counts(rate, np.ones(1), np.array([variance]), counts.is_fixed)
    reference = _covered(margin.severity.ppf(CLAIM_GRID)[None], own, cover)
    return corrected(_covered(claims, counts, cover), reference, exact)


def _covered(claims: Array, counts: Counts, cover: Cover) -> Array:
    totals = cover.totals(total_quantiles(cover.claims(claims), counts))
    # The two recoveries are taken to rise together, in the reference too.
    return totals + total_quantiles(cover.recovered(claims), counts) if cover.cedes_twice else totals


def is_unlimited(cover: Cover) -> bool:
    endless = np.array([np.inf])
    return bool(np.isinf(cover.totals(cover.claims(endless)) + cover.recovered(endless))[0])


def picked_claims(
    claims: Array, picks: NDArray[np.intp], rate: float, is_two_tailed: bool
) -> tuple[Array, NDArray[np.intp]]:
    """The rows of `claims` with the ranks `picks`, above and below the median, and the rows that give the tails.

    They are ranked by the total that they give: the mean, and one rare claim.
    """
    rare = int(np.searchsorted(CLAIM_GRID[:-1], 1 - _ORDERING_CHANCE / max(rate, 1)))
    capital = rate * claims[:, :rare] @ np.diff(CLAIM_GRID[: rare + 1]) + claims[:, rare]
    upper = np.argsort(capital, kind="stable")[picks[0]]
    return np.where(is_two_tailed & (CLAIM_GRID < 0.5), claims[picks[1]], claims[upper]), upper


def size_correlation(events: Events) -> Array:
    """That of the claims' normal scores, which falls with the share of events that two risks do not share."""
    entries, scores = events.entries, np.zeros(len(events.entries))
    for risk in paced(np.unique(entries.risk)):
        sizes = events.sizes(risk)
        own = special.ndtri(stats.rankdata(sizes) / (len(sizes) + 1))
        scores[entries.risk == risk] = own - own.mean()
    matrix = entries.matrix(scores, events.risks)
    return cosines((matrix.T @ matrix).toarray())

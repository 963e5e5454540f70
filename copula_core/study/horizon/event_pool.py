"""The events from which years are built: the observed patterns of ranks, carried on beyond the largest claims.

Resampling cannot exceed the largest claim. So each of the largest events stands for a range of rarer ones. Its
*leader*, the risk in which it ranks highest, moves up the ranks. Its other risks follow in the logarithm of
their rank, with the slope that the largest events show: 1 under tail dependence, 0 under independence. This is
the conditional model of Heffernan and Tawn (2004) with constant scatter.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from copula_core.checkpoints import paced
from copula_core.study.horizon.events import Events
from copula_core.types import Array

Sizes = Callable[[Array], Array]
"""A risk's loss from an event, by the probability that its claims exceed that event's."""

_FEWEST_IN_TAIL = 20
# The tail is extended by this much in the logarithm of the rank, in so many steps for each event.
_DEPTH, _STEPS = 16.0, 32
# The slope is drawn towards 0 as if by this many events that show none.
_PRIOR_EVENTS = 3
_GOLDEN = (5**0.5 - 1) / 2


class EventPool(NamedTuple):
    """A row per event.

    Attributes
    ----------
    driver : the risk whose level moves the event's rate: of those that it hits, the one with most claims.
    rarity : the rate of its leader's larger claims.
    """

    losses: sparse.csr_array
    rates: Array
    driver: NDArray[np.intp]
    rarity: Array

    def take(self, rows: np.ndarray) -> "EventPool":
        return EventPool(self.losses[rows], self.rates[rows], self.driver[rows], self.rarity[rows])


def event_pool(events: Events, sizes: Sequence[Sizes]) -> EventPool:
    entries, risks = events.entries, events.risks
    if events.per_period:
        entries = entries.take((np.bincount(entries.event) == risks)[entries.event])
    claims = np.bincount(entries.risk, minlength=risks)
    # Equal amounts, such as zeros, get their ranks in an order that differs from risk to risk.
    shuffled = np.random.default_rng(0).random(len(entries))
    order = np.lexsort((shuffled, -entries.amount, entries.risk))
    rank = np.empty(len(entries))
    rank[order] = np.arange(len(entries)) - np.repeat(np.cumsum(claims) - claims, claims) + 0.5
    ranks = entries.matrix(rank, risks)
    by_event = np.lexsort((shuffled, rank, entries.event))
    top = by_event[np.append(True, np.diff(entries.event[by_event]) > 0)]
    leader, lead = entries.risk[top], rank[top]
    tail_size = np.minimum(claims, np.maximum(_FEWEST_IN_TAIL, np.round(2 * np.sqrt(claims))))
    in_tail = lead < tail_size[leader]
    parts = [(ranks[~in_tail], np.ones((~in_tail).sum()), leader[~in_tail], lead[~in_tail])]
    for risk in paced(np.unique(leader[in_tail])):
        own = np.flatnonzero(in_tail & (leader == risk))
        slopes = _slopes(ranks, risk, tail_size[risk])
        parts.append(_extended(ranks[own].toarray(), risk, slopes, tail_size[risk]))
    pooled = sparse.vstack([part[0] for part in parts], format="csc")
    weights, leader, lead = (np.concatenate([part[place] for part in parts]) for place in (1, 2, 3))
    per_claim, driver = events.rates / claims.clip(min=1), leader.copy()
    for risk in paced(np.argsort(claims, kind="stable")):
        cells = slice(*pooled.indptr[risk : risk + 2])
        driver[pooled.indices[cells]] = risk
        pooled.data[cells] = sizes[risk](
            _exceedance_chances(pooled.data[cells], weights[pooled.indices[cells]])
        )
    return EventPool(sparse.csr_array(pooled), weights * per_claim[driver], driver, lead * per_claim[leader])


def _slopes(ranks: sparse.csr_array, risk: int, tail_size: float) -> Array:
    """How the other risks' log ranks follow that of `risk`, among its largest claims."""
    own = ranks[:, [risk]].toarray().ravel()
    largest = ranks[np.flatnonzero((own > 0) & (own < 2 * tail_size))].toarray()
    slopes = np.zeros(largest.shape[1])
    for other, column in paced(enumerate(largest.T)):
        if (hit := column > 0).sum() > 2:
            x, y = np.log(largest[hit, risk]), np.log(column[hit])
            slopes[other] = (x - x.mean()) @ y / (((x - x.mean()) ** 2).sum() + _PRIOR_EVENTS)
    slopes[risk] = 1
    return slopes.clip(0, 1)


def _extended(
    ranks: Array, risk: int, slopes: Array, tail_size: float
) -> tuple[sparse.csr_array, Array, NDArray[np.intp], Array]:
    """Each of the events at many depths, with weights that add up to 1 for each."""
    offsets = (np.arange(len(ranks))[:, None] * _GOLDEN + 0.5) % 1
    # Shallow depths carry most of the weight, so the steps there are shorter.
    place = (np.arange(_STEPS) + offsets) / _STEPS
    depth = _DEPTH * place**2
    weights = place * np.exp(-depth)
    weights /= weights.sum(axis=1, keepdims=True)
    lead = tail_size * np.exp(-depth)
    moved = ranks[:, None, :] * (lead / ranks[:, [risk]])[:, :, None] ** slopes
    return (
        sparse.csr_array(moved.reshape(lead.size, -1)),
        weights.ravel(),
        np.full(lead.size, risk),
        lead.ravel(),
    )


def _exceedance_chances(ranks: Array, weights: Array) -> Array:
    order = np.argsort(ranks.round(12), kind="stable")
    chances = np.empty(len(ranks))
    chances[order] = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    return chances

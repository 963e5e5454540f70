"""The built years of a study: a plain sample to fit copulas to, and all of them as a copula."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from copula_core.checkpoints import paced
from copula_core.formatting import count, format_share, listing
from copula_core.risk.pearson import sample_correlations
from copula_core.study.document import BUILT_FAMILY
from copula_core.study.horizon.building import build_totals
from copula_core.study.horizon.event_pool import Sizes, event_pool
from copula_core.study.horizon.events import Events
from copula_core.study.horizon.frequencies import Frequencies
from copula_core.types import Array, Spec

_MOST_PERIODS, _FEWEST_PERIODS, _MOST_VALUES = 200_000, 10_000, 1_200_000
_SAMPLE = 1500
# This share of the periods with the largest sums is kept whole, and this one for each risk on its own.
_KEPT_SUMS, _KEPT_OWN = 1 / 300, 1 / 10_000
# Keeps these random numbers apart from those of the scenarios.
_STREAM = 11


def built_name(horizon: str) -> str:
    """The name of the model that the built periods are."""
    return f"Built {horizon}s"


@dataclass(frozen=True, eq=False)
class BuiltYears:
    """Periods of the horizon, built from the events and the levels.

    Attributes
    ----------
    sample : the totals of some of them, a column per risk.
    copula : the ranks of all, thinned below the tail.
    pearson : the correlations of all.
    source : a sentence on where their dependence comes from.
    evidence_rows : the number of real periods, by which evidence from the sample is weighed.
    has_dependence : whether any event hits several risks, or a shared level is clear.
    """

    name: str
    sample: Array
    copula: Spec
    pearson: Array
    source: str
    evidence_rows: int
    has_dependence: bool

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"sample": self.sample.tolist(), "pearson": self.pearson.tolist()}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        arrays: dict[str, Any] = {key: np.array(stored[key]) for key in ("sample", "pearson")}
        return cls(**stored | arrays)


def build_years(
    events: Events,
    frequencies: Frequencies,
    sizes: Sequence[Sizes],
    names: list[str],
    seed: int,
    on_totals: Sequence[Callable[[Array], Array]] = (),
    beside: Sequence[Sizes] = (),
) -> BuiltYears:
    """`on_totals` has a rising function for each risk, such as its stop loss. `beside` is added after that."""
    periods = int(np.clip(_MOST_VALUES // events.risks, _FEWEST_PERIODS, _MOST_PERIODS))
    rng = _stream(seed)
    ranked = totals = build_totals(event_pool(events, sizes), frequencies, periods, rng)
    if on_totals:
        totals = np.column_stack([kept(column) for kept, column in zip(on_totals, totals.T, strict=True)])
    if beside:  # The same random numbers draw the same events.
        ranked = totals = totals + build_totals(
            event_pool(events, beside), frequencies, periods, _stream(seed)
        )
    shared = int((np.bincount(events.entries.event) > 1).sum())
    return BuiltYears(
        built_name(events.horizon),
        _without_ties(totals[:_SAMPLE], _stream(seed)),
        _thinned_copula(ranked, totals.sum(axis=1), rng),
        sample_correlations(totals),
        _source(events, frequencies, shared, names),
        max(len(events.periods), 1),
        bool(shared) or frequencies.level_is_clear,
    )


def _stream(seed: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAM,)))


def _thinned_copula(totals: Array, overall: Array, rng: np.random.Generator) -> Spec:
    """Every period near the top of the sum or of a risk, and the others with a chance that falls with their rank."""
    periods = len(totals)
    depth = _ranks(-overall)
    own_depth = np.min([_ranks(-column) for column in paced(totals.T)], axis=0)
    chances = np.minimum(periods * np.maximum(_KEPT_SUMS / depth, _KEPT_OWN / own_depth), 1)
    kept = np.flatnonzero(rng.random(periods) < chances)
    # Each band of sums keeps its exact weight, whatever the luck of the draw.
    band = np.log2(depth).astype(int) * 2 + (np.log2(depth) % 1 > 0.5)
    drawn = np.bincount(band[kept], 1 / chances[kept])
    weights = np.bincount(band)[band[kept]] / drawn[band[kept]] / chances[kept]
    # Equal totals, such as those of periods without a claim, are ranked at random.
    ranks = [np.argsort(np.lexsort((rng.random(periods)[kept], column))) + 1 for column in totals[kept].T]
    return {
        "family": BUILT_FAMILY,
        "ranks": np.transpose(ranks).tolist(),
        "weights": weights.round(3).tolist(),
    }


def _without_ties(totals: Array, rng: np.random.Generator) -> Array:
    """Equal totals are ranked at random, as in the copula, by a change far too small to see. Constants stay."""
    return totals + 1e-9 * np.ptp(totals, axis=0) * rng.random(totals.shape)


def _ranks(values: Array) -> np.ndarray:
    ranks = np.empty(len(values), np.intp)
    ranks[np.argsort(values, kind="stable")] = np.arange(1, len(values) + 1)
    return ranks


def _source(events: Events, frequencies: Frequencies, shared: int, names: list[str]) -> str:
    unit, observed = events.horizon, count(len(events.periods), events.horizon)
    if events.per_period:
        first = "losses that fall in the same row"
    elif events.joined_days:
        first = f"claims of several risks on one day ({count(events.joined_days, 'day')} beyond chance)"
    else:
        first = f"the {count(shared, 'event')} that hit several risks" if shared else ""
    sharing = [names[risk] for risk in frequencies.sharing]
    whose = listing(sharing, 4) if 0 < len(sharing) < len(names) else "all risks"
    moved = f"{'losses' if events.per_period else 'claim rates'} of {whose}"
    second = (
        f"good and bad {unit}s, which move the {moved} together by about "
        f"{format_share(frequencies.shared_variation, 0 if frequencies.shared_variation > 0.03 else 1)}"
        f"{'' if frequencies.level_is_clear else f', though {observed} leave that in doubt'}"
    ) * bool(frequencies.shared_variation)
    none_seen = f"no good and bad {unit}s that the risks share can be seen in {observed}"
    if not (first or second):
        return f"No event hits several risks, and {none_seen}, so the {unit}s are built independent."
    sources = " and from ".join(filter(None, [first, second]))
    return f"The dependence of the {unit}s comes from {sources}{'' if second else f'; {none_seen}'}."

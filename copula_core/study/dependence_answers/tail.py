"""Whether a copula has as many joint large losses as the observed rows, in a few sentences."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from copula_core.copulas import Copula, make_copula
from copula_core.errors import InputError
from copula_core.formatting import count, format_fixed, local
from copula_core.inference.joint_tail import CLEAR_EXCESS, JointCount, JointTail
from copula_core.inference.likelihood.held_out import Folds
from copula_core.risk.backtest import SIGNIFICANCE
from copula_core.study.document import Study
from copula_core.study.fit_tests import too_few_to_test
from copula_core.study.ranking import Entry, ModelRanking
from copula_core.study.reviews.weighing import Weighing
from copula_core.study.stages.links import FEWEST_ROWS, Links
from copula_core.study.stages.losses import Losses
from copula_core.study.stages.observations import observe

# Agreement counts only if the chance of a second large loss, given one, is known to within this,
_LARGEST_DOUBT = 0.2
# a risk has this many large losses on average, and they are no more than this share of the rows.
_FEWEST_LARGE_LOSSES = 15
_WIDEST_TAIL = 0.1
_LISTED_PAIRS = 5


class TailVerdict(StrEnum):
    TOO_FEW = "too few"
    TOO_MANY = "too many"
    CONSISTENT = "consistent"
    MAY_BE_CHANCE = "may be chance"
    CANNOT_TELL = "cannot tell"


@dataclass(frozen=True)
class TailFinding:
    """A count of joint large losses and what it says of the copula. `risks` is a pair, or empty for all."""

    risks: tuple[str, ...]
    count: JointCount
    verdict: TailVerdict

    @property
    def subject(self) -> str:
        return " and ".join(self.risks) or "All pairs"

    @property
    def is_miss(self) -> bool:
        return self.verdict in (TailVerdict.TOO_FEW, TailVerdict.TOO_MANY)

    def expected(self) -> str:
        return format_fixed(self.count.expected, int(self.count.expected < 10))

    def by_chance(self) -> str:
        """The counts that do not speak against the copula."""
        expected, margin = self.count.expected, self.count.margin(CLEAR_EXCESS)
        low, high = max(math.ceil(expected - margin), 0), min(math.floor(expected + margin), self.count.most)
        return f"{local(low):,} to {local(high):,}"

    def in_brief(self) -> str:
        return f"{self.subject} ({local(self.count.observed):,} observed, {self.expected()} expected)"

    def counts(self) -> str:
        return (
            f"{count(self.count.observed, 'time')}, where the copula expects {self.expected()} "
            f"({self.by_chance()} by chance)"
        )


class TailCheck:
    """One copula of all the study's risks against the joint large losses of the observed rows.

    The rows, the count and its limit are those by which the leading model is chosen. Under a horizon the
    observed periods count, since built ones are no evidence. Raises `InputError` where there is nothing to count.

    Parameters
    ----------
    from_these_rows : whether the copula is built from the ranks themselves, so that it is bound to agree.
    """

    def __init__(
        self, study: Study, weighing: Weighing, copula: Copula, from_these_rows: bool = False
    ) -> None:
        losses = Losses.of(study)
        self._names, self._given_rows = study.risk_names, len(losses.complete_rows)
        self._noun = f"observed {weighing.unit}" if weighing else "row"
        if too_few := too_few_to_test(weighing):
            raise InputError(too_few)
        if self._given_rows < FEWEST_ROWS:
            raise InputError(f"There are too few complete rows, only {self._given_rows}.")
        self._links = links = Links.of(losses.complete_rows)
        if links.settle_the_copula:
            raise InputError("The risks are constant or determine each other, so there is no fit to judge.")
        sample = observe(losses, links, None, study.dependence).sample
        part = links.distinct_part(copula.to_spec()) if len(links.distinct) < copula.dim else copula.to_spec()
        if part is None:
            raise InputError("Some risks determine each other in the data, and not in this copula.")
        self._tail = JointTail(make_copula(part), Folds(sample).u)
        self._is_censored = sample.censored is not None
        self._is_circular = from_these_rows and not weighing
        self.overall = self._finding((), self._tail.total(), self._tail.sizes)
        self.has_several_pairs = sample.dim > 2
        self.worst_pairs = self._worst_pairs() if self.has_several_pairs else []

    def pair(self, i: int, j: int) -> TailFinding | None:
        """Of two of the study's risks; None if either is constant or the mirror of another, or if they move as one."""
        first, second = (self._links.coordinates[risk] for risk in (i, j))
        if first is None or second is None or first == second or {i, j} & set(self._links.opposite):
            return None
        names = self._names[i], self._names[j]
        finding = self._finding(names, self._tail.pair(first, second), self._tail.sizes[[first, second]])
        # Some of many pairs miss by chance, so a miss must be rare even for the worst of them.
        pairs = math.comb(len(self._tail.sizes), 2)
        if finding.is_miss and pairs > 1 and self._tail.pair_p_value(first, second) * pairs >= SIGNIFICANCE:
            return replace(finding, verdict=TailVerdict.MAY_BE_CHANCE)
        return finding

    def headline(self, name: str) -> str:
        """`name` is the copula's."""
        verdict = self.overall.verdict
        if verdict == TailVerdict.TOO_FEW:
            return f"No: {name} has too few joint large losses, so it is likely to understate the capital."
        if verdict == TailVerdict.TOO_MANY:
            return f"No: {name} has more joint large losses than the data, so it may overstate the capital."
        if misses := self._clear_misses():
            how = f"{misses[0].verdict} joint large losses"
            return f"Not for every pair: {name} has {how} of {misses[0].subject}."
        if verdict == TailVerdict.CONSISTENT:
            return f"Yes, as far as the data reach: {name} has about as many joint large losses as they do."
        if self._is_censored:
            return "Cannot tell: some losses are only lower bounds, which can hide joint large losses."
        if self._is_circular:
            return f"Cannot tell: {name} is built from these very rows, so it is bound to resemble them."
        rows = count(self._tail.rows, self._noun)
        return f"Cannot tell: {rows} hold too few large losses to confirm {name}, though they do not contradict it."

    def sentences(self) -> list[str]:
        pairs = math.comb(len(self._tail.sizes), 2)
        where = f"Over all {count(pairs, 'pair')}, two" if pairs > 1 else "Two"
        return [f"{where} large losses came together {self.overall.counts()}.", *self._on_the_worst_pairs()]

    def reach(self) -> str:
        """What counts as large, and what no count can show."""
        tail = self._tail
        rows = f"the {count(self._given_rows, self._noun)}"
        rows = f"a random {local(tail.rows):,} of {rows}" if tail.rows < self._given_rows else rows
        fewest, most = int(tail.sizes.min()), int(tail.sizes.max())
        size = (
            f"{fewest} to {local(most):,} (equal values stay together)"
            if fewest < most
            else f"{local(most):,}"
        )
        rarity = round(tail.rows / tail.sizes.mean())
        return (
            f"Large means among a risk's largest {size} in {rows}, about 1 in {rarity}. "
            "Further out, where the VaR usually lies, copulas that agree here can differ widely."
        )

    def _clear_misses(self) -> list[TailFinding]:
        return [finding for finding in self.worst_pairs if finding.is_miss]

    def _on_the_worst_pairs(self) -> list[str]:
        if misses := self._clear_misses():
            named = (each.in_brief() for each in misses[:3])
            return [f"It misses by more than chance, most of all for {'; '.join(named)}."]
        return [
            f"It misses most for {worst.in_brief()}, which among so many pairs may be chance."
            for worst in self.worst_pairs[:1]
        ]

    def _finding(self, risks: tuple[str, ...], joint: JointCount, sizes: np.ndarray) -> TailFinding:
        if self._is_censored:
            verdict = TailVerdict.CANNOT_TELL
        elif abs(joint.excess) > CLEAR_EXCESS:
            verdict = TailVerdict.TOO_FEW if joint.excess > 0 else TailVerdict.TOO_MANY
        else:
            is_sharp = joint.margin(CLEAR_EXCESS) <= _LARGEST_DOUBT * joint.most
            is_tail = sizes.mean() >= _FEWEST_LARGE_LOSSES and self._tail.share <= _WIDEST_TAIL
            has_power = is_sharp and is_tail and not self._is_circular
            verdict = TailVerdict.CONSISTENT if has_power else TailVerdict.CANNOT_TELL
        return TailFinding(risks, joint, verdict)

    def _worst_pairs(self) -> list[TailFinding]:
        tail, distinct = self._tail, self._links.distinct
        firsts, seconds = np.triu_indices(len(distinct), 1)
        sizes = np.abs(tail.pair_excesses()[firsts, seconds])
        worst = np.argsort(-sizes.round(9), kind="stable")[:_LISTED_PAIRS]
        findings = (self.pair(distinct[firsts[k]], distinct[seconds[k]]) for k in worst if sizes[k] > 0)
        return [finding for finding in findings if finding]


def tail_rivals(ranking: ModelRanking, name: str) -> list[Entry]:
    """Of the other copulas that cannot be told from the best: the first, and the two extremes in the joint tail."""
    if not (close := [entry for entry in ranking.entries if entry.is_close and entry.name != name]):
        return []
    by_tail = sorted(close, key=lambda entry: round(entry.tail_excess, 9))
    return list({entry.name: entry for entry in (close[0], by_tail[0], by_tail[-1])}.values())

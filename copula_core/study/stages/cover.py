"""A risk's terms at work: from its claims, totals and margin to their gross, ceded or net side."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.errors import InputError
from copula_core.margins import Margin, make_margin
from copula_core.margins.compound import Compound
from copula_core.margins.layered import paid_part
from copula_core.margins.layered.both_covers import ceded_to_both, total_of
from copula_core.margins.layered.layers import Layer
from copula_core.margins.layered.payout import Payout
from copula_core.study.document import Study
from copula_core.study.document.terms import LayerTerms, Terms
from copula_core.study.horizon.basis import Basis, basis_of
from copula_core.study.rows import figure_meaning
from copula_core.study.stages.losses import Losses
from copula_core.tables.periods import CLAIM
from copula_core.types import Array

Side = Literal["gross", "ceded", "net"]
SIDES: tuple[Side, ...] = ("gross", "ceded", "net")

_WHOLE = Payout()
_NOTHING = _WHOLE.rest()


@dataclass(frozen=True)
class Cover:
    """One side of the risk `name`. Its loss in a period is ``totals(claims(sizes).sum())``.

    Without terms, the gross and the net side change nothing. `adds_up_rows` marks a compound margin whose
    parts are shorter periods, which are no claims.
    """

    name: str
    terms: Terms = field(default_factory=Terms)
    rows_are_claims: bool = False
    adds_up_rows: bool = False
    side: Side = "net"

    def on(self, side: Side) -> "Cover":
        return replace(self, side=side)

    @property
    def changes_claims(self) -> bool:
        return self._payouts[0] != _WHOLE

    @property
    def changes_nothing(self) -> bool:
        return self._payouts == (_WHOLE, _WHOLE)

    @property
    def is_capped(self) -> bool:
        """Whether this side stops rising with a claim or with the total."""
        return not (all(payout.slopes[-1] for payout in self._payouts) or self.recovered.slopes[-1])

    @property
    def cedes_twice(self) -> bool:
        """Whether this side is ceded both per claim and on the total. It then adds the sum of `recovered`."""
        return self.side == "ceded" and bool(self.terms.per_claim and self.terms.on_total)

    @cached_property
    def recovered(self) -> Payout:
        """The part of each claim that does not pass through `totals`."""
        excess = _net_of(self.terms.per_claim).rest()
        return self.on("gross")._payouts[0].then(excess) if self.cedes_twice else _NOTHING

    def claims(self, sizes: Array) -> Array:
        """This side of each claim."""
        return self._payouts[0](sizes) if self.changes_claims else sizes

    def totals(self, sums: Array) -> Array:
        """This side of each period, from the period's sum of `claims`."""
        return sums if self._payouts[1] == _WHOLE else self._payouts[1](sums)

    @cached_property
    def of_rows(self) -> Payout | None:
        """This side of a row; None if that is a total, from which the claims cannot be told."""
        if self.changes_claims and not self.rows_are_claims:
            return None
        return self._payouts[0].then(self._payouts[1])

    def margin(self, law: Margin) -> Margin:
        """This side of the risk's margin. Raises `InputError` if the terms do not apply to that."""
        self.check(isinstance(law, Compound))
        per_claim, on_total = self._payouts
        if on_total == _NOTHING:
            return make_margin({"family": "constant", "value": 0.0})
        if self.cedes_twice and isinstance(law, Compound):
            return ceded_to_both(law, self.recovered, per_claim, on_total)
        if self.changes_claims and isinstance(law, Compound):
            return paid_part(total_of(law, per_claim), on_total)
        return paid_part(law, per_claim.then(on_total))

    def mean(self, law: Margin) -> float:
        """The exact mean of this side, also where its margin is simulated."""
        if self.cedes_twice and isinstance(law, Compound):
            per_claim, on_total = self._payouts
            return total_of(law, self.recovered).mean() + paid_part(total_of(law, per_claim), on_total).mean()
        return self.margin(law).mean()

    def check(self, is_compound: bool) -> None:
        """Raises `InputError` if the terms do not apply to the risk's margin."""
        if self.terms.need_claims and not (self.rows_are_claims or (is_compound and not self.adds_up_rows)):
            named = self.terms.replace(quota_share=0, on_total=()).describe()
            raise InputError(
                f"“{self.name}” has terms for single claims ({named}), but its margin is not built from claims. "
                "Choose a horizon for dated claims, give it a compound margin, say that a row is a claim, "
                "or put a layer on the total instead."
            )
        if self.terms.on_total and self.rows_are_claims:
            raise InputError(
                f"“{self.name}” has a stop loss ({Terms(on_total=self.terms.on_total).describe()}), but the "
                "figures are for one claim. Choose a horizon such as a year, or make it a layer per claim."
            )

    @cached_property
    def _payouts(self) -> tuple[Payout, Payout]:
        """What this side takes of each claim, and then of their sum."""
        terms, gross = self.terms, _WHOLE
        if terms.deductible or terms.limit:
            gross = Payout.of([Layer(terms.deductible, terms.limit or math.inf)], "ceded")
        excess, stop = _net_of(terms.per_claim), _net_of(terms.on_total)
        quota = Payout.of([Layer(0.0, share=terms.quota_share)], "net")
        if self.side == "gross":
            return gross, _WHOLE
        if self.side == "net":
            return gross.then(excess), quota.then(stop)
        if self.cedes_twice:
            return gross.then(excess), quota.then(stop).rest()
        if terms.per_claim:
            return gross.then(excess.then(quota).rest()), _WHOLE
        return gross, quota.then(stop).rest()


def covers_of(study: Study) -> tuple[Cover, ...]:
    """The net side of each risk."""
    are_claims = figure_meaning(study).row == CLAIM
    are_added = basis_of(study, study.horizon) == Basis.SHORTER_ROWS
    return tuple(
        Cover(risk.name, risk.terms or Terms(), are_claims, are_added and risk.column is not None)
        for risk in study.risks
    )


def covered_losses(losses: Losses, covers: Sequence[Cover]) -> Losses:
    """The observed rows or periods on the covers' side, with gaps where totals hide the claims."""
    if all(cover.changes_nothing for cover in covers):
        return losses
    table, events = losses.table.copy(), losses.events
    for index, cover in paced(enumerate(covers)):
        if cover.of_rows is not None:
            table[:, index] = cover.of_rows(table[:, index])
        elif events is not None and losses.is_by_claims(index):
            table[:, index] = cover.totals(events.by_period(cover.claims(events.entries.amount))[:, index])
        else:
            table[:, index] = np.nan
    return Losses(losses.risks, table, losses.calendar, losses.days)


def _net_of(layers: Iterable[LayerTerms]) -> Payout:
    return Payout.of([layer.as_layer() for layer in layers], "net")

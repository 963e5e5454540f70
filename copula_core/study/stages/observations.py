"""The observations stage: the complete rows as points in the unit cube, and the copulas fitted to them."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from copula_core.caching import cached_property
from copula_core.errors import InputError
from copula_core.inference import (
    CopulaFit,
    CopulaRanking,
    fit_copula,
    has_heavy_ties,
    margin_observations,
    pseudo_observations,
    rank_copulas,
)
from copula_core.inference.likelihood.sample import Sample
from copula_core.inference.selection import candidate_tiers
from copula_core.margins.incomplete.kaplan_meier import Mask
from copula_core.study.context import Context
from copula_core.study.document import CopulaChoice, DependenceChoice
from copula_core.study.stages.links import FEWEST_ROWS, Links
from copula_core.study.stages.losses import Losses, fingerprint
from copula_core.study.stages.margins import Margins


@dataclass(frozen=True, eq=False)
class Observations:
    """What copulas are fitted to. `ranking` and `fit` give copulas of all the risks.

    Attributes
    ----------
    links : how the risks follow the distinct columns.
    u : a column for each distinct one, named after its first risk; empty if the links leave nothing to fit.
    estimator : the arguments method, margins and ties of `fit_copula`.
    censored : the cells of `u` that are only lower bounds, if there are any.
    """

    links: Links
    u: pd.DataFrame
    estimator: dict[str, Any]
    censored: Mask | None = None

    @cached_property
    def sample(self) -> Sample:
        return Sample(self.u, self.estimator["margins"], self.estimator["ties"], self.censored)

    def ranking(self, context: Context) -> CopulaRanking:
        """The plain families that are quick to fit."""
        return self._ranking(slice(1), context)

    def later_ranking(self, context: Context) -> CopulaRanking:
        """The other plain families."""
        return self._ranking(slice(1, None), context)

    def fit(self, choice: CopulaChoice, context: Context) -> CopulaFit:
        self._require_two_columns()
        if taken := choice.options.keys() & {"u", "family", "rotation"}:
            raise InputError(f"“{min(taken)}” is not an option of a copula. Remove it.")
        options: dict[str, Any] = self.estimator | {"censored": self.censored} | choice.options
        stored = context.remember(
            "copula fit",
            [self.cache_inputs, choice.model_dump()],
            lambda: fit_copula(self.u, choice.family, rotation=choice.rotation, **options).to_dict(),
        )
        return self.links.extend(CopulaFit.from_dict(stored))

    @cached_property
    def cache_inputs(self) -> list[Any]:
        marks = None if self.censored is None else fingerprint(self.censored.astype(float))
        return [fingerprint(self.u.to_numpy()), self.estimator, marks]

    def _ranking(self, tiers: slice, context: Context) -> CopulaRanking:
        self._require_two_columns()
        candidates = [each for tier in candidate_tiers(self.u.shape[1])[tiers] for each in tier]
        if not candidates:
            return CopulaRanking((), ())
        stored = context.remember(
            "copula ranking",
            [self.cache_inputs, candidates],
            lambda: rank_copulas(
                self.u,
                progress=context.progress,
                candidates=candidates,
                censored=self.censored,
                **self.estimator,
            ).to_dict(),
        )
        ranking = CopulaRanking.from_dict(stored)
        return replace(ranking, fits=tuple(map(self.links.extend, ranking.fits)))

    def _require_two_columns(self) -> None:
        if self.links.settle_the_copula and self.links.opposite:
            raise InputError(
                "The risks that vary rank the rows in the same or in exactly the opposite order, so there is "
                "nothing to fit. The suggested model keeps that order."
            )
        if self.links.settle_the_copula:
            raise InputError(
                "The risks are constant or move as one, so they are comonotone: there is nothing to fit."
            )


def observe(
    losses: Losses, links: Links | None, margins: Margins | None, choice: DependenceChoice
) -> Observations:
    """The complete rows put through `margins`, or without those their ranks."""
    rows = losses.complete_rows
    if links is None:
        raise InputError(
            f"A copula needs at least {FEWEST_ROWS} rows with a value for every risk, and the data have "
            f"{len(rows)}. Leave out a column with many gaps, or type a copula."
        )
    if links.settle_the_copula:
        return Observations(links, pd.DataFrame(), {})
    columns = pd.DataFrame(rows[:, links.distinct], columns=[losses.risks[k].name for k in links.distinct])
    censored = None if losses.lower_bounds is None else losses.lower_bounds[:, links.distinct]
    if margins is None:
        u = pseudo_observations(columns, censored)
    else:
        u = margin_observations(columns, [margins.by_risk[k].required() for k in links.distinct])
    ties = choice.ties if choice.ties != "auto" else "interval" if has_heavy_ties(u) else "average"
    estimator = {"method": choice.method, "margins": "ranks" if margins is None else "known", "ties": ties}
    return Observations(links, pd.DataFrame(u, columns=columns.columns), estimator, censored)

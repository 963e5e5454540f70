"""The models that are suggested for a study that lists none: the best of the ranking, and the usual ones."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from copula_core.copulas import make_copula
from copula_core.errors import InputError
from copula_core.inference import CopulaFit, CopulaRanking
from copula_core.study.context import Context
from copula_core.study.document import CopulaChoice, Model
from copula_core.study.stages.candidates import (
    DATA_DRIVEN,
    NESTED,
    VINE,
    Candidate,
    elaborate_candidates,
    kind_of,
    structured_candidates,
)
from copula_core.study.stages.links import unlinked
from copula_core.study.stages.models import driven_model
from copula_core.study.stages.observations import Observations
from copula_core.study.stages.scores import Score, Scorer

_BEST_FITS = 3
_SAME_TAIL = 0.03
# Below either, the data cannot pin down a parametric family, so data-driven copulas are suggested too.
_FEW_ROWS = 50
_ROWS_PER_RISK = 5
_LARGEST_BETA = 30
# Suggested whatever their rank: the market's standard, and two whose large losses coincide.
_ALWAYS_SUGGESTED = (CopulaChoice(family="gaussian"), CopulaChoice(family="t"), CopulaChoice(family="gumbel"))


@dataclass(frozen=True)
class Scored:
    model: Model
    score: Score

    @property
    def merit(self) -> tuple[bool, float]:
        """As for the lead, the fit counts only among those with enough joint large losses."""
        return not self.score.tail_is_too_light, round(self.score.total, 6)


def plain_model(fit: CopulaFit) -> Model:
    return Model(name=fit.name, copula=fit.copula.to_spec(), fit=CopulaChoice(**fit.choice))


def starting_models(observations: Observations, scorer: Scorer | None, context: Context) -> tuple[Model, ...]:
    """Without a `scorer`, only plain families are suggested."""
    if observations.links.settle_the_copula:
        only = observations.links.only_copula()
        return (Model(name=only.name, copula=only.to_spec()),)
    plain = suggested_models(observations.ranking(context.step(0, 3)), len(observations.u))
    if scorer is None:
        return tuple(plain)
    return (*_challengers(plain, observations, scorer, context.between(1 / 3, 1)), *plain)


def suggested_models(ranking: CopulaRanking, rows: int) -> list[Model]:
    """The best plain fits and, if `rows` are few, data-driven models that are still to be fitted."""
    # Independence is in every comparison already.
    fits = [fit for fit in ranking.fits if fit.choice["family"] != "independence"]
    leaders = _distinct_leaders(fits)
    models = [
        plain_model(fit)
        for rank, fit in enumerate(fits)
        if rank in leaders or CopulaChoice(**fit.choice) in _ALWAYS_SUGGESTED
    ]
    if rows < max(_FEW_ROWS, _ROWS_PER_RISK * ranking.fits[0].copula.dim):
        # Not cross-validated: on so few rows that smooths half of the dependence away, and the VaR with it.
        models += [
            driven_model("bernstein", "rook", rows),
            driven_model("negative_binomial", "comonotone", min(round(rows / 3), _LARGEST_BETA)),
        ]
    return models


def _distinct_leaders(fits: list[CopulaFit]) -> list[int]:
    """The ranks of the best fits, less those that repeat a better one's tails, as Galambos does Gumbel's."""
    leaders: dict[int, tuple[float, float]] = {}
    for rank, fit in enumerate(fits[: 2 * _BEST_FITS]):
        tails = make_copula(unlinked(fit.copula.to_spec())).pair(0, 1).tail_dependence()
        is_repeat = tails[1] > _SAME_TAIL and any(
            math.dist(tails, seen) < _SAME_TAIL for seen in leaders.values()
        )
        if not is_repeat and len(leaders) < _BEST_FITS:
            leaders[rank] = tails
    return list(leaders)


def _challengers(
    plain: list[Model], observations: Observations, scorer: Scorer, context: Context
) -> list[Model]:
    """The models beyond the plain families that have earned a place, the best first."""
    if (best := _best(plain, scorer)) is None:
        return []
    sample = observations.sample
    if scorer.has_few_rows:
        rival = _best(_fitted(structured_candidates(sample), observations, context), scorer)
        return [rival.model] if rival and rival.merit > best.merit else []
    if not best.score.tail_is_too_light and not scorer.is_improvable(best.model):
        return []
    pairs_differ = not make_copula(unlinked(best.model.copula or {})).exchangeable
    candidates = elaborate_candidates(sample, has_few_rows=False, pairs_differ=pairs_differ)
    quick = [each for each in candidates if each.may_be_suggested and not each.is_slow]
    models = _fitted([each for each in quick if each.kind != NESTED], observations, context.step(0, 3))
    # A vine can follow about as much as the later families, and more.
    if all(kind_of(model.fit) != VINE for model in models):
        models += map(plain_model, observations.later_ranking(context.step(1, 3)).fits[:_BEST_FITS])
    if any(each.kind == NESTED for each in quick):
        so_far = _best([best.model, *models], scorer) or best
        models += _nested_rival(so_far, observations, scorer, context.step(2, 3))
    # Among many rich models one is ahead by chance, so each must be clearly so. One without a shape of its own
    # comes last, since it says nothing about the tail beyond the data.
    winners: list[Model] = []
    for is_driven in (False, True):
        rival = _best((each for each in models if (kind_of(each.fit) == DATA_DRIVEN) == is_driven), scorer)
        if rival and rival.merit > best.merit and best.score.is_clearly_behind(rival.score):
            best, winners = rival, [rival.model, *winners]
    return winners


def _nested_rival(best: Scored, observations: Observations, scorer: Scorer, context: Context) -> list[Model]:
    """The search for a nested copula's maximum is dear, so it must first keep up when fitted by Kendall's tau."""
    by_tau = Candidate(CopulaChoice(family=NESTED, options={"base": "auto", "method": "tau"}))
    rough = _best(_fitted([by_tau], observations, context.step(0, 2)), scorer)
    if rough is None or rough.score.is_clearly_behind(best.score):
        return []
    nested = unlinked(rough.model.copula or {})
    choice = CopulaChoice(family=NESTED, options={"base": nested["base"]})
    return _fitted([Candidate(choice)], observations, context.step(1, 2))


def _fitted(candidates: list[Candidate], observations: Observations, context: Context) -> list[Model]:
    models = []
    for step, candidate in enumerate(candidates):
        with suppress(InputError):  # The ranking gives the reason.
            models.append(
                candidate.model(observations.fit(candidate.choice, context.step(step, len(candidates))))
            )
    return models


def _best(models: Iterable[Model], scorer: Scorer) -> Scored | None:
    scored = [Scored(model, score) for model in models if (score := scorer.score(model))]
    return max(scored, key=lambda each: each.merit, default=None)

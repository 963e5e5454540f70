"""One ranking, on one scale, of the copulas of every kind."""

from dataclasses import replace

from copula_core.checkpoints import interruptible
from copula_core.errors import InputError
from copula_core.numerics.ordering import lowest_first
from copula_core.study.context import Context
from copula_core.study.document import Model
from copula_core.study.files import StudyLike, as_study
from copula_core.study.ranking import wording
from copula_core.study.ranking.field import Field, Runner
from copula_core.study.ranking.result import Entry, ModelRanking
from copula_core.study.reviews.weighing import Weighing
from copula_core.study.stages.candidates import (
    PARAMETRIC,
    elaborate_candidates,
    kind_of,
    structured_candidates,
)
from copula_core.study.stages.choice import Choice
from copula_core.study.stages.run import Run
from copula_core.study.stages.suggestions import plain_model, suggested_models

FIRST_ROUND, LEADER_ROUND, FULL_ROUND, SLOW_ROUND = 1, 2, 3, 4

_FIRST_FITS = 5


@interruptible
def rank_models(study: StudyLike, context: Context | None = None, rounds: int = FULL_ROUND) -> ModelRanking:
    """Rank parametric, structured, constructed, nested, vine and data-driven copulas, and the study's own.

    Parameters
    ----------
    rounds : 1 ranks the best plain fits, at once. 2 adds the rest of them and the study's models, and
        finds the leading one. 3 adds all other candidates but those that are slow on these data, and 4 those too.

    Examples
    --------
    >>> import copula_core as cc
    >>> study = cc.example_study("twenty-years")
    >>> cc.rank_models(study, rounds=2).leader == cc.run_study(study).leading_model
    True
    """
    if rounds not in range(FIRST_ROUND, SLOW_ROUND + 1):
        raise InputError(f"rounds must be 1, 2, 3 or 4, not {rounds!r}.")
    context = context or Context()
    return ranking_of(Run(as_study(study), context.step(0, 2), until="sums"), context.step(1, 2), rounds)


def ranking_of(run: Run, context: Context, rounds: int = FULL_ROUND) -> ModelRanking:
    if len(run.study.risks) < 2 or not run.study.has_observations:
        raise InputError("Copulas are ranked on data for at least two risks, with a column for each.")
    observations, weighing = run.observations, Weighing.of(run)
    plain, scorer = observations.ranking(context.step(0, 10)), run.scorer
    assert scorer is not None
    field, quiet = Field(observations, scorer), context.between(0.1, 0.1)
    choice = _choice(run) if rounds >= LEADER_ROUND else None
    own = run.study.models if choice is None else run.models.models
    if choice is None and not own and run.study.suggest_models:
        own = tuple(model for model in suggested_models(plain, len(observations.u)) if model.copula)
    for model in own:
        if rounds > FIRST_ROUND or kind_of(model.fit) == PARAMETRIC:
            field.enter_own(model, plain, quiet)
    for fit in plain.fits:
        if fit.choice["family"] == "independence":
            field.enter(plain_model(fit), fit, all(not _is_independence(model) for model in own))
    if rounds == FIRST_ROUND:
        plain = replace(plain, fits=plain.fits[:_FIRST_FITS])
    field.enter_ranking(plain, context.step(1, 10))
    waiting: list[str] = []
    if rounds >= FULL_ROUND:
        field.enter_ranking(observations.later_ranking(context.step(2, 10)), context.step(3, 10))
        sample, rest = observations.sample, context.between(0.4, 1)
        candidates = [*structured_candidates(sample), *elaborate_candidates(sample, scorer.has_few_rows)]
        for step, candidate in enumerate(candidates):
            if rounds >= SLOW_ROUND or not candidate.is_slow:
                field.enter_candidate(candidate, rest.step(step, len(candidates)))
            elif not field.has(candidate):
                waiting.append(candidate.label)
    entries = _entries(field.runners, choice, weighing)
    context.progress(1.0)
    return ModelRanking(
        entries,
        tuple(field.unsuitable),
        choice.leader if choice else None,
        wording.verdict(entries, choice),
        wording.method(scorer, len(observations.u), weighing),
        rounds >= FULL_ROUND,
        tuple(dict.fromkeys(waiting)),
    )


def _choice(run: Run) -> Choice | None:
    """None if the sums cannot be computed, which the comparison explains."""
    try:
        return run.choice
    except InputError:
        return None


def _is_independence(model: Model) -> bool:
    return (model.fit.family if model.fit else (model.copula or {}).get("family")) == "independence"


def _entries(runners: list[Runner], choice: Choice | None, weighing: Weighing) -> tuple[Entry, ...]:
    ordered = lowest_first(runners, lambda runner: -runner.score.total)
    if not ordered:
        return ()
    best, real_rows = ordered[0], weighing.observed if weighing.factor < 1 else None

    def is_close(runner: Runner) -> bool:
        if runner is not best and _is_independence(runner.model) and choice:
            # It is a special case of most models, for which the error of a gap is no guide.
            return not choice.dependence_is_clear
        return not runner.score.is_clearly_behind(best.score, real_rows)

    leader = choice and choice.leader
    ordered.sort(key=lambda runner: not (runner.model.name == leader and is_close(runner)))
    return tuple(
        Entry(
            runner.model,
            kind_of(runner.model.fit),
            runner.fit and weighing.fit(runner.fit),
            weighing.factor * runner.score.total,
            weighing.factor * (ordered[0].score.total - runner.score.total),
            weighing.factor**0.5 * runner.score.gap_error(ordered[0].score),
            is_close(runner),
            weighing.factor**0.5 * runner.score.tail_excess,
            runner.is_compared,
            wording.remark(runner.model, None if weighing else runner.score),
        )
        for runner in ordered
    )

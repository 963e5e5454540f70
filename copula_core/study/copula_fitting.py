"""Giving every model of a study its copula, and suggesting models."""

from copula_core.errors import InputError
from copula_core.inference import (
    CopulaFit,
    CopulaRanking,
    fit_copula,
    margin_observations,
    pseudo_observations,
    rank_copulas,
)
from copula_core.study.context import Context
from copula_core.study.document import CopulaChoice, Model, Study
from copula_core.study.margin_fitting import margins_of
from copula_core.study.observations import complete_rows, fingerprint
from copula_core.types import Array

_BEST_FITS = 3
# Suggested whatever their rank: the market's standard, and two whose large losses coincide.
_ALWAYS_SUGGESTED = (CopulaChoice(family="gaussian"), CopulaChoice(family="t"), CopulaChoice(family="gumbel"))


def unit_observations(study: Study, context: Context) -> Array:
    """The complete rows on the unit cube, by ranks or through the margins as the study says."""
    rows = complete_rows(study)
    if study.dependence.observations == "margins":
        return margin_observations(rows, margins_of(study, Context(context.cache)))
    return pseudo_observations(rows)


def _estimator(study: Study) -> dict[str, str]:
    on_ranks = study.dependence.observations == "ranks"
    return {"method": study.dependence.method, "margins": "ranks" if on_ranks else "known"}


def copula_ranking(study: Study, context: Context) -> CopulaRanking:
    u, estimator = unit_observations(study, context), _estimator(study)
    stored = context.remember(
        "copula ranking",
        [fingerprint(u), estimator],
        lambda: rank_copulas(u, progress=context.progress, **estimator).to_dict(),
    )
    return CopulaRanking.from_dict(stored)


def choice_of(fit: CopulaFit) -> CopulaChoice:
    """The choice that gives this fit again."""
    spec = fit.copula.to_spec()
    return CopulaChoice(family=spec["family"], rotation=spec.get("rotation", 0))


def chosen_copula_fit(study: Study, choice: CopulaChoice, context: Context) -> CopulaFit:
    u, estimator = unit_observations(study, context), _estimator(study)
    stored = context.remember(
        "copula fit",
        [fingerprint(u), estimator, choice.model_dump()],
        lambda: fit_copula(
            u, choice.family, rotation=choice.rotation, **(estimator | choice.options)
        ).to_dict(),
    )
    return CopulaFit.from_dict(stored)


def suggested_models(ranking: CopulaRanking) -> list[Model]:
    # Independence is in every comparison already.
    fits = [fit for fit in ranking.fits if fit.copula.family != "independence"]
    return [
        Model(name=fit.copula.name, copula=fit.copula.to_spec(), fit=choice_of(fit))
        for rank, fit in enumerate(fits)
        if rank < _BEST_FITS or choice_of(fit) in _ALWAYS_SUGGESTED
    ]


def fit_models(study: Study, context: Context) -> tuple[Study, list[str]]:
    """The study with its fitted copulas, and a note for each model that stays without one."""
    if study.suggest_models and not study.models and study.has_observations and len(study.risks) > 1:
        try:
            return study.replace(models=suggested_models(copula_ranking(study, context))), []
        except InputError as error:
            return study, [f"No copula could be fitted: {error}"]
    models, notes = [], []
    for step, model in enumerate(study.models):
        if model.copula is None and model.fit is not None:
            try:
                fit = chosen_copula_fit(study, model.fit, context.step(step, len(study.models)))
                model = model.replace(copula=fit.copula.to_spec())
            except InputError as error:
                notes.append(f"Model “{model.name}” is left out, because it could not be fitted: {error}")
        models.append(model)
    return study.replace(models=models), notes

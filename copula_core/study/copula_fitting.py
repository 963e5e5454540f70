"""Giving every model of a study its copula, and suggesting models."""

from dataclasses import replace
from typing import Any

import pandas as pd

from copula_core.errors import InputError
from copula_core.formatting import count
from copula_core.inference import (
    CopulaFit,
    CopulaRanking,
    fit_copula,
    has_heavy_ties,
    margin_observations,
    pseudo_observations,
    rank_copulas,
)
from copula_core.study.context import Context
from copula_core.study.document import CopulaChoice, Model, Study
from copula_core.study.links import Links
from copula_core.study.margin_fitting import margin_of
from copula_core.study.observations import complete_rows, fingerprint

_FEWEST_ROWS = 5
_BEST_FITS = 3
# Suggested whatever their rank: the market's standard, and two whose large losses coincide.
_ALWAYS_SUGGESTED = (CopulaChoice(family="gaussian"), CopulaChoice(family="t"), CopulaChoice(family="gumbel"))


class CopulaFitter:
    """Fits copulas to a study's complete rows, as the study says. Fits cover all of its risks."""

    def __init__(self, study: Study, context: Context) -> None:
        rows = complete_rows(study)
        if len(rows) < _FEWEST_ROWS:
            raise InputError(
                f"A copula needs at least {_FEWEST_ROWS} rows with a value for every risk, and the data have "
                f"{len(rows)}. Leave out a column with many gaps, or type a copula."
            )
        self.links = Links.of(rows)
        risks = [study.risks[index] for index in self.links.distinct]
        self.is_comonotone = len(risks) < 2
        if self.is_comonotone:
            return
        columns = pd.DataFrame(rows[:, self.links.distinct], columns=[risk.name for risk in risks])
        choice = study.dependence
        if choice.observations == "ranks":
            u = pseudo_observations(columns)
        else:
            u = margin_observations(
                columns, [margin_of(study, risk, Context(context.cache)) for risk in risks]
            )
        self.u = pd.DataFrame(u, columns=columns.columns)
        ties = choice.ties if choice.ties != "auto" else "interval" if has_heavy_ties(u) else "average"
        self.estimator: dict[str, Any] = {
            "method": choice.method,
            "margins": "ranks" if choice.observations == "ranks" else "known",
            "ties": ties,
        }
        self.inputs = [fingerprint(u), self.estimator]

    def ranking(self, context: Context) -> CopulaRanking:
        self._require_two_columns()
        stored = context.remember(
            "copula ranking",
            self.inputs,
            lambda: rank_copulas(self.u, progress=context.progress, **self.estimator).to_dict(),
        )
        ranking = CopulaRanking.from_dict(stored)
        return replace(ranking, fits=tuple(map(self.links.extend, ranking.fits)))

    def fit(self, choice: CopulaChoice, context: Context) -> CopulaFit:
        self._require_two_columns()
        options = self.estimator | choice.options
        stored = context.remember(
            "copula fit",
            [self.inputs, choice.model_dump()],
            lambda: fit_copula(self.u, choice.family, rotation=choice.rotation, **options).to_dict(),
        )
        return self.links.extend(CopulaFit.from_dict(stored))

    def _require_two_columns(self) -> None:
        if self.is_comonotone:
            raise InputError(
                "The risks are constant or move as one, so they are comonotone: there is nothing to fit."
            )


def dependence_notes(study: Study) -> list[str]:
    """Which rows and columns the copulas are fitted to, where that is not simply all of them."""
    assert study.data is not None
    rows = complete_rows(study)
    notes = Links.of(rows).notes(study.risk_names) if len(rows) >= _FEWEST_ROWS else []
    # The first price gives no return, which is no gap.
    expected = len(study.data) - any(risk.kind.startswith("prices") for risk in study.risks)
    if len(rows) < expected:
        notes.append(
            f"The dependence is fitted to the {count(len(rows), 'complete row')} of {expected:,}. "
            "Each margin uses all the values of its column."
        )
    return notes


def choice_of(fit: CopulaFit) -> CopulaChoice:
    """The choice that gives this fit again."""
    spec = fit.copula.to_spec()
    spec = spec["base"] if spec["family"] == "linked" else spec
    return CopulaChoice(family=spec["family"], rotation=spec.get("rotation", 0))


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
    suggesting = study.suggest_models and not study.models and study.has_observations and len(study.risks) > 1
    if not suggesting and all(model.copula is not None for model in study.models):
        return study, []
    try:
        fitter = CopulaFitter(study, context)
        if suggesting and fitter.is_comonotone:
            comonotone = Model(name="Comonotone", copula={"family": "comonotone", "dim": len(study.risks)})
            return study.replace(models=[comonotone]), []
        if suggesting:
            return study.replace(models=suggested_models(fitter.ranking(context))), []
    except InputError as error:
        return study, [f"No copula could be fitted: {error}"]
    models, notes = [], []
    for step, model in enumerate(study.models):
        if model.copula is None and model.fit is not None:
            try:
                fit = fitter.fit(model.fit, context.step(step, len(study.models)))
                model = model.replace(copula=fit.copula.to_spec())
            except InputError as error:
                notes.append(f"Model “{model.name}” is left out, because it could not be fitted: {error}")
        models.append(model)
    return study.replace(models=models), notes

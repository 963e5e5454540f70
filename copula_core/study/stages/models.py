"""The models stage: every model's copula, as the study stores it or fitted to the observations."""

from dataclasses import dataclass
from typing import Any

from copula_core.errors import InputError
from copula_core.inference.cross_validation import driven_name
from copula_core.inference.estimators.data_driven import SMOOTHING_KEYS
from copula_core.notes import Note, NoteKind
from copula_core.study.context import Context
from copula_core.study.document import BUILT_FAMILY, CopulaChoice, Model
from copula_core.study.horizon.built import BuiltYears
from copula_core.study.stages.observations import Observations


@dataclass(frozen=True)
class Models:
    """A study's models. One that could not be fitted has no copula, and a note says why.

    `rough` names those that have only the average strength of an uneven matrix.
    """

    models: tuple[Model, ...]
    notes: tuple[Note, ...] = ()
    rough: tuple[str, ...] = ()


def fit_models(
    models: tuple[Model, ...], observations: Observations, built: BuiltYears | None, context: Context
) -> Models:
    """Fit those of the models that have no copula yet."""
    fitted, notes = [], []
    for step, model in enumerate(models):
        if model.copula is None and model.is_built and built is not None:
            model = model.replace(copula=built.copula)
        elif model.copula is None and model.fit is not None:
            try:
                fit = observations.fit(model.fit, context.step(step, len(models)))
                model = model.replace(copula=fit.copula.to_spec())
            except InputError as error:
                text = f"Model “{model.name}” is left out, because it could not be fitted: {error}"
                notes.append(Note(NoteKind.FIT_FAILED, text, models=(model.name,)))
        fitted.append(model)
    return Models(tuple(fitted), tuple(notes))


def built_model(built: BuiltYears) -> Model:
    return Model(name=built.name, fit=CopulaChoice(family=BUILT_FAMILY))


def driven_model(family: str, driver: str, smoothing: float | None = None) -> Model:
    """A data-driven model. Without `smoothing`, cross-validation chooses it at every fit."""
    name, options = driven_name(family, driver), dict[str, Any](driver=driver)
    if smoothing is not None:
        name += f", {SMOOTHING_KEYS[family]} = {smoothing:g}"
        options[SMOOTHING_KEYS[family]] = smoothing
    return Model(name=name, fit=CopulaChoice(family=family, options=options))

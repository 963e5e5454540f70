"""What the views of the Dependence page share: the chosen pair and the chosen copula."""

from dataclasses import dataclass
from typing import Any

from dash import Input, State, set_props
from dash.exceptions import PreventUpdate

from components.common.blocks import (
    hint,
    small_button,
)
from components.common.colours import model_colours, spare_colour
from copula_core.copulas import Copula
from copula_core.inference import CopulaFit
from copula_core.study import Context, Model, Study
from copula_core.study.document import CopulaChoice
from copula_core.study.reviews.fits import DependenceReview
from copula_core.study.stages.run import dependence_rows
from copula_core.study.stages.suggestions import suggested_models
from copula_core.types import Array
from pages.common.editing import add_model, change_models
from pages.common.jobs import JobView
from services.jobs.tasks import DEPENDENCE
from services.runtime import runtime
from services.visitor import Visitor

FIRST = "dependence-first"
SECOND = "dependence-second"
SCALE = "dependence-scale"
MESSAGE = "dependence-message"
SHOWN = "dependence-shown"

dependence_job = JobView("dependence", DEPENDENCE, "Fitting copulas")

copula_changed = Input(SHOWN, "data")
"""Fires when another copula is shown, or the same one for a changed study. Give its value to `chosen_copula`."""
copula_state = State(SHOWN, "data")


@dataclass(frozen=True)
class ChosenCopula:
    """The copula that the views show, for all risks. `choice` says how to fit it, and is None for a typed one."""

    name: str
    copula: Copula
    colour: str
    choice: CopulaChoice | None


def chosen_copula(shown: dict[str, Any] | None) -> ChosenCopula | None:
    """The user's choice or else the leader; None if nothing can be fitted. Stops the callback while it is not known."""
    visitor = Visitor()
    if not shown or (review := visitor.result(DEPENDENCE)) is None:
        raise PreventUpdate
    if (fit := fit_named(review, shown["name"])) is None:
        return None
    colour = fit_colour(fit, compared_models(visitor.study, review))
    return ChosenCopula(fit.copula.name, fit.copula, colour, CopulaChoice(**fit.choice))


def chosen_pair(study: Study, first: str | None, second: str | None) -> list[int] | None:
    """The column indices of two different risks of the study; None for any other choice."""
    names = study.risk_names
    if first == second or first not in names or second not in names:
        return None
    return [names.index(first), names.index(second)]


def joint_rows(study: Study) -> Array:
    """The rows that copulas are fitted to: the complete ones, or a sample of the built years."""
    return dependence_rows(study, Context(runtime().cache))


def compared_models(study: Study, review: DependenceReview | None) -> list[Model]:
    if study.suggest_models and not study.models and review and review.ranking:
        return suggested_models(review.ranking, review.rows)
    return list(study.models)


def choice_colour(choice: CopulaChoice, models: list[Model]) -> str:
    """The colour of the model that is fitted in this way, or else one that no model has."""
    colours = model_colours(models)
    own = (colours[model.name] for model in models if model.fit == choice)
    return next(own, None) or spare_colour(dict(choice), colours.values())


def fit_colour(fit: CopulaFit, models: list[Model]) -> str:
    return choice_colour(CopulaChoice(**fit.choice), models)


def fit_named(review: DependenceReview, name: str) -> CopulaFit | None:
    fits = review.ranking.fits if review.ranking else ()
    return next((fit for fit in fits if fit.copula.name == name), None)


def include_button(kind: str, model: Model, models: list[Model]) -> Any:
    """A button that adds `model` to the comparison or takes it out. Its id has "type", "name" and "remove"."""
    if model.fit and model.fit.family == "independence":
        return hint("Always included")
    compared = any(other.fit == model.fit for other in models)
    return small_button(
        "✓ Included" if compared else "Include",
        {"type": kind, "name": model.name, "remove": compared},
        variant="light" if compared else "subtle",
    )


def toggle_model(model: Model, remove: bool) -> None:
    if remove:
        message = change_models(lambda _, models: [other for other in models if other.fit != model.fit])
    else:
        message = add_model(model)
    set_props(MESSAGE, {"children": message})

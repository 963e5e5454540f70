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
from copula_core.copulas import Copula, make_copula
from copula_core.inference import CopulaFit
from copula_core.study import Model, Study
from copula_core.study.document import CopulaChoice
from copula_core.study.edits import unused_name
from copula_core.study.ranking import Entry, ModelRanking
from copula_core.study.reviews.fits import DependenceReview
from copula_core.study.stages.run import dependence_rows
from copula_core.study.stages.suggestions import suggested_models
from copula_core.types import Array
from pages.common.editing import change_models
from pages.common.jobs import JobView
from services.jobs.tasks import DEPENDENCE, RANKING_ROUNDS, SLOW_RANKING
from services.visitor import Visitor, page_context

FIRST = "dependence-first"
SECOND = "dependence-second"
MESSAGE = "dependence-message"
# Stores: the entries of the latest ranking, the name that the user picked, and the entry that results.
ROSTER = "dependence-roster"
PICKED = "dependence-picked"
SHOWN = "dependence-shown"

ROUNDS = (*RANKING_ROUNDS, SLOW_RANKING)
# The cache may have let go of a ranking, though seldom of its fits.
_REFIT_SECONDS = 5.0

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

    @classmethod
    def of(cls, entry: Entry, colour: str) -> "ChosenCopula":
        copula = entry.fit.copula if entry.fit else make_copula(entry.model.copula or {})
        return cls(entry.name, copula, colour, entry.model.fit)


def shown_ranking(shown: dict[str, Any] | None) -> tuple[Visitor, ModelRanking | None]:
    """The round of the ranking that a store names, if any. Stops the callback while it is not known for this study."""
    visitor = Visitor()
    if not shown or shown["revision"] != visitor.revision:
        raise PreventUpdate
    if shown["round"] is None:
        return visitor, None
    if (ranking := visitor.result(ROUNDS[shown["round"]], _REFIT_SECONDS)) is None:
        raise PreventUpdate
    return visitor, ranking


def entry_named(ranking: ModelRanking, name: str | None) -> Entry | None:
    return next((entry for entry in ranking.entries if entry.name == name), None)


def entry_colours(study: Study, ranking: ModelRanking) -> dict[str, str]:
    """A compared model has its colour of the Sum page, and any other entry one that no compared model has."""
    compared = [entry.model for entry in ranking.entries if entry.is_compared]
    colours = model_colours(compared) | model_colours(study.models)
    taken = list(colours.values())
    return {
        entry.name: colours[entry.name]
        if entry.is_compared
        else spare_colour(dict(entry.model.fit or entry.model.copula or {}), taken)
        for entry in ranking.entries
    }


def chosen_copula(shown: dict[str, Any] | None) -> ChosenCopula | None:
    """The user's choice or else the leader; None if nothing can be fitted. Stops the callback while it is not known."""
    visitor, ranking = shown_ranking(shown)
    if not shown or ranking is None or (entry := entry_named(ranking, shown["name"])) is None:
        return None
    return ChosenCopula.of(entry, entry_colours(visitor.study, ranking)[entry.name])


def chosen_pair(study: Study, first: str | None, second: str | None) -> list[int] | None:
    """The column indices of two different risks of the study; None for any other choice."""
    names = study.risk_names
    if first == second or first not in names or second not in names:
        return None
    return [names.index(first), names.index(second)]


def joint_rows(study: Study) -> Array:
    """The rows that copulas are fitted to: the complete ones, or a sample of the built years."""
    return dependence_rows(study, page_context())


def compared_models(study: Study, review: DependenceReview | None) -> list[Model]:
    if study.suggest_models and not study.models and review and review.ranking:
        return suggested_models(review.ranking, review.rows)
    return list(study.models)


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


def toggle_model(model: Model, remove: bool) -> bool:
    """Add `model` to the comparison, or take it out. Returns whether that worked, and otherwise says why not."""

    def edit(_: Study, models: list[Model]) -> list[Model]:
        alike = [
            other for other in models if other.fit == model.fit and (model.fit or other.name == model.name)
        ]
        if remove:
            leaving = [other for other in alike if other.name == model.name] or alike
            return [other for other in models if other not in leaving]
        name = unused_name(model.name, [other.name for other in models])
        return models if alike else [*models, model.replace(name=name)]

    message = change_models(edit)
    set_props(MESSAGE, {"children": message})
    return message is None

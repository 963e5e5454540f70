"""Grouping risks by hand. The draft holds names, so that it cannot slip onto other risks."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, ctx, dcc, html, no_update, set_props

from components.common.blocks import hint, notes, problem, row, select, small_button
from components.common.shell import ShellId
from copula_core.copulas.nested.levels import BASES
from copula_core.copulas.nested.tree import read_tree
from copula_core.errors import InputError
from copula_core.study import Model, Study
from copula_core.study.document import CopulaChoice
from copula_core.study.edits import unused_name
from copula_core.study.stages.links import Links
from pages.common.editing import change_models, clicked
from pages.dependence.common import PICKED, joint_rows
from services.visitor import Visitor

READING = "A nested copula lets risks depend more strongly within groups than across them."


class Id(StrEnum):
    DRAFT = "dependence-grouping-draft"
    MEMBERS = "dependence-grouping-members"
    GROUP = "dependence-grouping-group"
    RESET = "dependence-grouping-reset"
    OUTLINE = "dependence-grouping-outline"
    BASE = "dependence-grouping-base"
    ADD = "dependence-grouping-add"
    MESSAGE = "dependence-grouping-message"


def layout() -> Any:
    bases = [("auto", "Best of the five"), *((base, kind.label) for base, kind in BASES.items())]
    return dmc.Stack(
        [
            hint("Choose risks and group them. A group can then be chosen as a member of a larger one."),
            dcc.Store(id=Id.DRAFT),
            row(
                dmc.MultiSelect(id=Id.MEMBERS, label="Members", searchable=True, w=480, maw="100%"),
                dmc.Button("Group", id=Id.GROUP, variant="light"),
                small_button("Start again", Id.RESET),
            ),
            dmc.Text(id=Id.OUTLINE, size="sm"),
            row(
                select("Family", bases, "auto", id=Id.BASE),
                dmc.Button("Fit and add to the comparison", id=Id.ADD),
            ),
            html.Div(id=Id.MESSAGE),
        ],
        gap="xs",
    )


def _names(member: Any) -> list[str]:
    return [member] if isinstance(member, str) else [name for inner in member for name in _names(inner)]


def _text(member: Any) -> str:
    return member if isinstance(member, str) else f"({', '.join(map(_text, member))})"


def _positions(member: Any, names: list[str]) -> Any:
    return names.index(member) if isinstance(member, str) else [_positions(m, names) for m in member]


@callback(
    Output(Id.DRAFT, "data"),
    Output(Id.MEMBERS, "data"),
    Output(Id.MEMBERS, "value"),
    Output(Id.OUTLINE, "children"),
    Output(Id.MESSAGE, "children"),
    Input(Id.GROUP, "n_clicks"),
    Input(Id.RESET, "n_clicks"),
    Input(ShellId.REVISION, "data"),
    State(Id.MEMBERS, "value"),
    State(Id.DRAFT, "data"),
)
def edit_draft(_group: int, _reset: int, _revision: int, chosen: list[str] | None, draft: Any) -> tuple:
    names = Visitor().study.risk_names
    if not draft or ctx.triggered_id == Id.RESET or sorted(_names(draft)) != sorted(names):
        draft = list(names)
    elif ctx.triggered_id == Id.GROUP:
        members = [member for index, member in enumerate(draft) if str(index) in (chosen or [])]
        if not 2 <= len(members) < len(draft):
            return *[no_update] * 4, problem("Choose at least two members, and leave at least one outside.")
        draft = [members, *(member for member in draft if member not in members)]
    else:
        return (no_update,) * 5
    options = [{"value": str(index), "label": _text(member)} for index, member in enumerate(draft)]
    groups = [_text(member) for member in draft if not isinstance(member, str)]
    return draft, options, [], f"Groups: {'; '.join(groups) or 'none yet'}", None


@callback(
    Output(Id.MESSAGE, "children", allow_duplicate=True),
    Input(Id.ADD, "n_clicks"),
    State(Id.DRAFT, "data"),
    State(Id.BASE, "value"),
    prevent_initial_call=True,
)
def add_groups(_clicks: int, draft: Any, base: str) -> Any:
    clicked()

    def add(study: Study, models: list[Model]) -> list[Model]:
        names = list(study.risk_names)
        if not draft or sorted(_names(draft)) != sorted(names):
            raise InputError("The risks have changed. Start again with the groups.")
        if len(draft) == len(names):
            raise InputError("Make at least one group first.")
        if len(Links.of(joint_rows(study)).distinct) < len(names):
            raise InputError(
                "Some risks are constant, or rank the rows in the same or the opposite order, so they cannot "
                "be placed in groups of their own. Leave them out under Data first."
            )
        tree = read_tree(_positions(draft, names), None).to_spec()
        choice = CopulaChoice(family="nested", options={"base": base, "tree": tree})
        if any(model.fit == choice for model in models):
            raise InputError("These groups are in the comparison already.")
        name = "Own groups" if base == "auto" else f"Own groups, {BASES[base].label}"
        name = unused_name(name, [model.name for model in models])
        set_props(PICKED, {"data": name})
        return [*models, Model(name=name, fit=choice)]

    return change_models(add) or notes(
        ["The copula is in the comparison, and joins the ranking once it is fitted."]
    )

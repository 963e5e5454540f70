"""Carrying a model over to other risks. Whatever names risks by position must follow them, or go."""

from collections.abc import Mapping

from copula_core.copulas import make_copula
from copula_core.copulas.grouped_t import GroupedT
from copula_core.copulas.linked import Linked
from copula_core.copulas.nested.tree import read_tree
from copula_core.copulas.spelling import plainest
from copula_core.errors import InputError
from copula_core.study.document import CopulaChoice
from copula_core.types import Positions, Spec


def moved_copula(spec: Spec, positions: Positions) -> Spec | None:
    """The same assumption for another set of risks, where it has one."""
    copula = make_copula(spec)
    if list(positions) == list(range(copula.dim)):
        return spec
    copula = plainest(copula)
    if isinstance(copula, Linked):
        return _moved_links(copula, positions)
    moved = copula.spec_for_risks(positions)
    try:
        return moved and make_copula(moved).to_spec()
    except InputError:
        return None


def _moved_links(copula: Linked, positions: Positions) -> Spec | None:
    risks = [risk for risk in positions if risk is not None]
    followed = [copula.coordinates[risk] for risk in risks]
    kept = [index for index in dict.fromkeys(followed) if index is not None]
    base = moved_copula(copula.base.to_spec(), kept) if len(risks) == len(positions) else None
    coordinates = [None if index is None else kept.index(index) for index in followed]
    opposite = [place for place, risk in enumerate(risks) if risk in copula.opposite]
    try:
        return base and plainest(Linked(base, coordinates, opposite=opposite)).to_spec()
    except InputError:  # an opposite risk has lost the one that it followed
        return None


def moved_choice(choice: CopulaChoice, positions: Positions, old_count: int) -> CopulaChoice | None:
    """The same fit for another set of risks, where it has one."""
    if list(positions) == list(range(old_count)):
        return choice
    if choice.family == GroupedT.family:
        return _moved_grouped_t(choice, positions, old_count)
    if isinstance(labels := choice.options.get("groups"), list):
        moved = [labels[risk] for risk in positions if risk is not None and len(labels) == old_count]
        is_whole = len(moved) == len(positions) > 2
        return choice.replace(options=choice.options | {"groups": moved}) if is_whole else None
    if not _is_by_position(choice.options):
        return choice
    if choice.family != "nested":
        return None
    try:
        tree = read_tree(choice.options.get("tree"), None, old_count).spec_for_risks(positions)
    except InputError:
        return None
    return None if tree is None else choice.replace(options=choice.options | {"tree": tree})


def _moved_grouped_t(choice: CopulaChoice, positions: Positions, old_count: int) -> CopulaChoice | None:
    """Each df and each label of a group stays with its risk. A new risk has neither."""
    places = {f"df{old + 1}": old for old in range(old_count)}
    options = {key: value for key, value in choice.options.items() if key not in places}
    for key in places.keys() & choice.options.keys():
        if places[key] in positions:
            options[f"df{list(positions).index(places[key]) + 1}"] = choice.options[key]
    for key in ("df", "groups"):
        if isinstance(listed := options.get(key), list):
            if None in positions or len(listed) != old_count:
                return None
            options[key] = [listed[risk] for risk in positions if risk is not None]
    return choice.replace(options=options)


def _is_by_position(value: object) -> bool:
    """Whether options hold a list of numbers, other than the weights of a mixture."""
    if isinstance(value, Mapping):
        return any(_is_by_position(entry) for key, entry in value.items() if key != "weights")
    return isinstance(value, list | tuple) and any(
        isinstance(entry, int | float) or _is_by_position(entry) for entry in value
    )

"""The step from a specification to a copula. It imports no family, so any family can build its parts with it."""

from collections.abc import Iterable, Mapping

from copula_core.copulas.alignment import aligned_copula, with_labels, with_labels_of_parts
from copula_core.copulas.base import Copula
from copula_core.copulas.rotation import rotate
from copula_core.errors import InputError
from copula_core.huge_numbers import naming_huge_numbers
from copula_core.labels import as_labels, split_matrix
from copula_core.limits import MAX_DEPTH
from copula_core.types import Spec

COPULA_FAMILIES: dict[str, type[Copula]] = {}
"""The families by name. `registry` fills it when the package is imported."""

"""The class of each copula family, by its name in a specification."""


def family_of(spec: object) -> type[Copula]:
    """The family that a specification names, in the form that its keys ask for."""
    if not isinstance(spec, Mapping) or not all(isinstance(key, str) for key in spec):
        raise InputError(
            'A copula is given by its family and parameters, as in {"family": "joe", "theta": 2}.'
        )
    name = spec.get("family")
    if not isinstance(name, str) or name not in COPULA_FAMILIES:
        problem = "The copula's family is missing" if name is None else f"Unknown copula family {name!r}"
        raise InputError(f"{problem}. Choose one of: {', '.join(COPULA_FAMILIES)}.")
    return COPULA_FAMILIES[name].variant(dict(spec))


def check_depth(spec: object) -> None:
    """Refuse a specification with more than `MAX_DEPTH` constructions inside one another."""
    level = [spec]
    for _ in range(MAX_DEPTH + 1):
        level = [part for each in level for part in _parts(each)]
        if not level:
            return
    raise InputError(f"At most {MAX_DEPTH} constructions can be stacked on a copula. Remove some.")


def _parts(spec: object) -> list[object]:
    spec = spec.to_spec() if isinstance(spec, Copula) else spec
    if not isinstance(spec, Mapping):
        return []
    components = spec.get("components")
    inner = [spec.get("base"), *(components if isinstance(components, list | tuple) else ())]
    return [part for part in inner if part is not None and isinstance(part, Mapping | Copula)]


def make_copula(spec: Spec | Copula) -> Copula:
    """Build a copula from its specification; a copula is returned as it is.

    Parameters
    ----------
    spec : ``family``, that family's keys, and optionally ``dim`` (2) and ``rotation`` (0).
        ``labels`` names the risk of each coordinate, as the labels of a DataFrame under ``corr`` do.

    Examples
    --------
    >>> import copula_core as cc
    >>> copula = cc.make_copula({"family": "gumbel", "theta": 2, "dim": 3, "rotation": 180})
    >>> copula.describe()
    'Survival Gumbel (θ = 2)'
    >>> cc.make_copula(copula.to_spec()) == copula
    True
    """
    if isinstance(spec, Copula):
        return spec
    check_depth(spec)
    family = family_of(spec)
    if "self" in spec:  # Python would take it for the constructor's own first argument.
        raise InputError(f"{family.label} copula: unknown key 'self'.")
    keys = {key: value for key, value in spec.items() if key not in ("family", "rotation", "labels")}
    labels = None
    with naming_huge_numbers(keys, f"{family.label} copula"):
        if "corr" in keys:
            keys["corr"], labels = split_matrix(keys["corr"])
        copula = with_labels_of_parts(family(**keys))
    copula = with_labels(copula, labels or copula.labels)
    if (given := spec.get("labels")) is not None:
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError(f"{family.label} copula: labels must list the name of each risk.")
        names = as_labels(given)
        copula = with_labels(aligned_copula(copula, names), names)
    return with_labels(rotate(copula, spec.get("rotation", 0)), copula.labels)

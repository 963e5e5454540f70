"""The margins of a sum and the copula that joins them, checked against each other."""

from collections.abc import Iterable
from typing import NamedTuple

from copula_core.copulas import Copula, make_copula
from copula_core.copulas.alignment import aligned_copula
from copula_core.errors import InputError
from copula_core.formatting import count
from copula_core.margins import Margin
from copula_core.margins.per_risk import Margins, named_margins
from copula_core.types import Spec


class Portfolio(NamedTuple):
    """Margin k, coordinate k of the copula and name k belong to the same risk."""

    margins: list[Margin]
    copula: Copula
    names: list[str]


def checked_portfolio(
    margins: Margins, copula: Copula | Spec, names: Iterable[str] | None = None
) -> Portfolio:
    (laws, labels), dependence = named_margins(margins, names), make_copula(copula)
    if len(laws) != dependence.dim:
        raise InputError(
            f"The copula joins {dependence.dim} risks, but there are {count(len(laws), 'margin')}. "
            'Give one margin per risk, and the copula a matching "dim".'
        )
    shown = labels or [f"risk {number + 1}" for number in range(len(laws))]
    return Portfolio(laws, aligned_copula(dependence, labels), list(shown))


def families_in(part: object) -> set[str]:
    """The families that a specification names, with those of its parts."""
    if isinstance(part, dict):
        own = {part["family"]} if "family" in part else set()
        return own.union(*map(families_in, part.values()))
    if isinstance(part, list):
        return set().union(*(families_in(each) for each in part if isinstance(each, dict)))
    return set()

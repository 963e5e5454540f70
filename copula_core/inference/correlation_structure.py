"""Correlation matrices with few parameters: what a fit has found, and what such a model is called."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from copula_core.formatting import count
from copula_core.types import Spec

STRUCTURED_FAMILIES = {"gaussian": "Gauss", "t": "t"}
STRUCTURE_OPTIONS = ("structure", "factors", "groups")
CORRELATION_STRUCTURES = {
    "equal": "one correlation",
    "factor": "factors",
    "groups": "groups",
    "full": "full matrix",
    "auto": "best structure",
}


@dataclass(frozen=True)
class CorrelationStructure:
    """The structure of a fitted correlation matrix.

    Attributes
    ----------
    kind : "equal", "factor", "groups" or "full".
    risks : the names of the columns that were fitted.
    loadings : for factors, a row per risk and a column per factor, the strongest first.
    groups : for groups, the position in `group_names` of each risk's group. "equal" has one group.
    values : the correlations between the groups, and on the diagonal within them; None within a single risk.
    held_out : the log-likelihood of held-out normal scores under each structure that was tried, by name.
    """

    kind: str
    risks: list[str]
    loadings: list[list[float]] = field(default_factory=list)
    groups: list[int] = field(default_factory=list)
    group_names: list[str] = field(default_factory=list)
    values: list[list[float | None]] = field(default_factory=list)
    held_out: dict[str, float] = field(default_factory=dict)

    @property
    def size(self) -> int:
        """The number of factors or groups."""
        return len(self.loadings[0]) if self.loadings else len(self.group_names)

    @property
    def name(self) -> str:
        return sized_name(self.kind, self.size)

    @property
    def members(self) -> dict[str, list[str]]:
        """The risks of each group."""
        return {
            name: [risk for risk, own in zip(self.risks, self.groups, strict=True) if own == group]
            for group, name in enumerate(self.group_names)
        }

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def asked_structure(options: Spec) -> Any:
    """The structure that the options of a Gauss or t fit ask for; None if they name none."""
    if options.get("structure") is not None:
        return options["structure"]
    implied = [
        kind for key, kind in (("factors", "factor"), ("groups", "groups")) if options.get(key) is not None
    ]
    return "auto" if len(implied) > 1 else next(iter(implied), None)


def sized_name(kind: str, size: int | None) -> str:
    if kind == "groups" and size == 1:
        return CORRELATION_STRUCTURES["equal"]
    if kind in ("factor", "groups") and size:
        return count(size, kind.removesuffix("s"))
    return CORRELATION_STRUCTURES[kind]


def structured_name(choice: Spec, found: CorrelationStructure | None = None) -> str | None:
    """The name of a fit's `choice`, with what it has `found` if that is known; None without a structure.

    Examples
    --------
    >>> structured_name({"family": "t", "options": {"structure": "factor", "factors": 2}})
    't, 2 factors'
    >>> structured_name({"family": "gaussian", "options": {"structure": "groups"}})
    'Gauss, groups'
    """
    options = choice.get("options", {})
    kind = asked_structure(options)
    if choice.get("family") not in STRUCTURED_FAMILIES or kind not in tuple(CORRELATION_STRUCTURES):
        return None
    size = options.get("factors" if kind == "factor" else "groups")
    if isinstance(size, list | dict):
        size = len(set(map(str, size.values() if isinstance(size, dict) else size)))
    name = found.name if found else sized_name(kind, size if isinstance(size, int) else None)
    return f"{STRUCTURED_FAMILIES[choice['family']]}, {name}"


def factor_parameters(dim: int, factors: int) -> int:
    """The loadings, less the rotations that leave the matrix as it is."""
    return dim * factors - factors * (factors - 1) // 2


def group_parameters(groups: NDArray[np.intp]) -> int:
    """A value for each pair of groups, and one within each that has several risks."""
    sizes = np.unique(groups, return_counts=True)[1]
    return len(sizes) * (len(sizes) - 1) // 2 + int((sizes > 1).sum())

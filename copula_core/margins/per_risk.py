"""The margins of several risks, and the names that they come with."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import pandas as pd

from copula_core.errors import InputError
from copula_core.labels import Labels, are_positions, as_labels, label_order
from copula_core.margins.base import Margin
from copula_core.margins.cost import margins_cost
from copula_core.margins.registry import make_margin
from copula_core.types import Spec

Margins: TypeAlias = Iterable[Margin | Spec] | Mapping[Any, Margin | Spec]
"""A list of margins, or a dict or Series of them by the names of their risks."""


def named_margins(
    margins: Margins, names: Iterable[object] | None = None
) -> tuple[list[Margin], Labels | None]:
    """The margins and their risks' names, if they have any. Margins with labels take the order of `names`."""
    is_one_spec = isinstance(margins, Mapping) and isinstance(margins.get("family"), str)
    if is_one_spec or isinstance(margins, str | pd.DataFrame | set) or not isinstance(margins, Iterable):
        raise InputError(
            "Give the margins as a list with one for each risk, or as a dict by the risks' names."
        )
    labels = None
    if isinstance(margins, Mapping | pd.Series):
        labels, margins = as_labels(margins.keys()), [margin for _, margin in margins.items()]
    laws = [make_margin(margin) for margin in margins]
    margins_cost((f"risk {number}", law) for number, law in enumerate(laws, 1)).check()
    if names is None or (isinstance(names, list | tuple) and not names):
        return laws, None if labels is None or are_positions(labels) else labels
    if isinstance(names, str | set) or not isinstance(names, Iterable):
        raise InputError("Give the names as a list with one for each risk.")
    given = as_labels(names)
    if len(given) != len(laws):
        raise InputError(f"Give one name per margin: there are {len(given)} for {len(laws)}.")
    if labels is not None:
        laws = [laws[k] for k in label_order(labels, given, "the margins")]
    return laws, given

"""Margins that are keys of other margins."""

from collections.abc import Mapping
from typing import Any

from copula_core.errors import InputError
from copula_core.margins.base import Margin

_DEEPEST = 8


def inner_margin(spec: Any, key: str, owner: str) -> Margin:
    """The margin under `key`; an error says which key of `owner` is wrong."""
    # The registry lists the families that call this.
    from copula_core.margins.registry import make_margin

    level = [spec]
    for _ in range(_DEEPEST):
        level = [value for outer in level if isinstance(outer, Mapping) for value in outer.values()]
    if level:
        raise InputError(f"{owner}: {key} nests more than {_DEEPEST} margins. Simplify it.")
    try:
        return make_margin(spec)
    except InputError as error:
        raise InputError(f"{owner}, {key}: {error}") from None

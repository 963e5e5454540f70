"""The options that ask a Gauss or t fit for a structure, checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd

from copula_core.errors import InputError
from copula_core.formatting import count, listing
from copula_core.inference.correlation_structure import (
    CORRELATION_STRUCTURES,
    asked_structure,
    factor_parameters,
)
from copula_core.inference.likelihood.sample import Sample
from copula_core.types import Spec


@dataclass(frozen=True)
class Request:
    """What is given of a structure. `labels` name each risk's group, and `options` repeat it all as JSON."""

    kind: str
    factors: int | None
    groups: int | None
    labels: list[str] | None
    options: Spec

    @classmethod
    def of(cls, sample: Sample, options: Spec) -> Self:
        kind, factors, groups = asked_structure(options), options.get("factors"), options.get("groups")
        if not isinstance(kind, str) or kind not in CORRELATION_STRUCTURES:
            raise InputError(
                f"Unknown correlation structure {kind!r}. Choose one of: {', '.join(CORRELATION_STRUCTURES)}."
            )
        for key, owner in (("factors", "factor"), ("groups", "groups")):
            if options.get(key) is not None and kind not in (owner, "auto"):
                raise InputError(f"The option {key!r} belongs to the structure {owner!r}, not to {kind!r}.")
        if held := [key for key in ("rho", "corr") if key in options]:
            raise InputError(f"A structure estimates the correlations, so {held[0]} cannot be held fixed.")
        dim, plain, labels = sample.dim, dict(options), None
        if dim == 2:
            # A test of fit asks for a larger model's structure on one of its pairs.
            return cls(
                kind,
                None,
                None,
                None,
                {k: v for k, v in plain.items() if k not in ("factors", "groups")} | {"structure": kind},
            )
        if factors is not None:
            most = max(k for k in range(1, dim) if factor_parameters(dim, k) <= len(sample.pairs[0]))
            factors = plain["factors"] = _whole("factors", factors, most, dim)
        if isinstance(groups, Real):
            groups = plain["groups"] = _whole("groups", groups, dim, dim)
        elif groups is not None:
            plain["groups"], labels = group_labels(groups, sample)
            groups = None
        return cls(kind, factors, groups, labels, plain)


def _whole(name: str, value: Any, most: int, dim: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Real) or value not in range(1, most + 1):
        allowed = f"a whole number from 1 to {most}" if most > 1 else "1"
        raise InputError(f"With {dim} risks, {name} must be {allowed}, not {value!r}.")
    return int(float(value))


def group_labels(groups: Any, sample: Sample) -> tuple[Any, list[str]]:
    """The option in plain values, and the label of each column."""
    if isinstance(groups, pd.Series) and not isinstance(groups.index, pd.RangeIndex):
        groups = groups.to_dict()
    if isinstance(groups, Mapping):
        by_name = {str(risk): label for risk, label in groups.items()}
        if sample.labels is None:
            raise InputError(
                "The columns have no names, so groups must be a list with a label for each risk."
            )
        names = list(map(str, sample.labels))
        if missing := [name for name in names if name not in by_name]:
            raise InputError(f"The option groups gives no group for {listing(missing)}.")
        plain = dict(zip(by_name, _plain(list(by_name.values())), strict=True))
        return plain, [str(plain[name]) for name in names]
    if not isinstance(groups, list | tuple | np.ndarray | pd.Series | pd.Index | pd.Categorical):
        raise InputError(f"The option groups must be a number, or a label for each risk, not {groups!r}.")
    listed = _plain(np.atleast_1d(groups).tolist() if isinstance(groups, np.ndarray) else list(groups))
    if len(listed) != sample.dim:
        raise InputError(
            f"The option groups has {count(len(listed), 'label')}, but there are {sample.dim} risks."
        )
    return listed, list(map(str, listed))


def _plain(labels: list[Any]) -> list[Any]:
    for label in labels:
        if not isinstance(label, str | Real) or pd.isna(label) or label == "":
            raise InputError(f"Each label in groups must be a name or a number, not {label!r}.")
    return [label.item() if isinstance(label, np.generic) else label for label in labels]

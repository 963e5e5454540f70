"""How many parameters a fit has estimated, read from the specification that it left."""

from typing import Any

import numpy as np

from copula_core.copulas import COPULA_FAMILIES
from copula_core.inference.correlation_structure import asked_structure, factor_parameters, group_parameters
from copula_core.types import Array, Spec

_ROUNDING = 1e-10


def estimated_parameters(spec: Any, fixed: Any = None) -> int:
    """The numbers in `spec`, a copula's or a part of it, that the fit's options `fixed` leave open."""
    if isinstance(spec, list):
        held = fixed if isinstance(fixed, list) and len(fixed) == len(spec) else [None] * len(spec)
        return sum(map(estimated_parameters, spec, held))
    if not isinstance(spec, dict):
        # Whole numbers are structure, such as a dimension or a position.
        return int(isinstance(spec, float) and fixed is None)
    options = fixed if isinstance(fixed, dict) else {}
    family = COPULA_FAMILIES.get(spec.get("family", ""))
    declared = {parameter.name for parameter in family.parameters()} if family else set()
    total = 0
    for key, value in spec.items():
        if key == "corr":
            total += 0 if key in options else _correlation_parameters(np.array(value), options)
        elif key == "weights":
            total += 0 if key in options else len(value) - 1
        elif key in declared:
            total += key not in options
        else:
            total += estimated_parameters(value, options.get(key))
    return total


def _correlation_parameters(corr: Array, options: Spec) -> int:
    """A structure that was chosen on the rows is read from the matrix."""
    kind, dim = asked_structure(options), len(corr)
    if kind in (None, "full"):
        return dim * (dim - 1) // 2
    # A block off the diagonal holds nothing of the unique variances, so its rank is the number of factors.
    rank = max(1, int(np.linalg.matrix_rank(corr[::2, 1::2], _ROUNDING)))
    if kind == "factor":
        return factor_parameters(dim, int(options.get("factors") or rank))
    # Two risks of one group have the same correlation with every third. Without such twins, all pairs count.
    own = np.eye(dim, dtype=bool)
    twins = np.array(
        [((np.abs(corr - row) < _ROUNDING) | own | own[k]).all(axis=1) for k, row in enumerate(corr)]
    )
    groups = twins.argmax(axis=1)
    if kind == "auto" and twins.sum() == dim and rank < dim // 2:
        return factor_parameters(dim, rank)
    return group_parameters(groups)

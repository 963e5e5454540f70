"""A second pass over a fitted vine, which offers the families with more parameters to the edges that can use them.

Offering them to every edge would make a fit several times as slow, for nothing where the dependence is faint.
"""

from typing import Any

import numpy as np

from copula_core.copulas.extension import CLEAR_DEPENDENCE
from copula_core.copulas.vine.recursion import library
from copula_core.types import Array

# An edge as the library gives it: "conditioned" and "conditioning" count risks from 1, beside the "pair_copula".
FittedEdge = dict[str, Any]


def with_richer_edges(
    edges: list[FittedEdge], ends: Array, plain: list[str], richer: list[str]
) -> list[FittedEdge]:
    """The same trees with `richer` families where they lower the AIC, and the edges above those chosen again.

    `ends` has the shape (risks, rows, 2): the top and the bottom of each value's interval, equal without ties.
    """
    known = {(risk, frozenset[int]()): each for risk, each in enumerate(ends, 1)}
    moved: set[tuple[int, frozenset[int]]] = set()
    result = []
    for edge in edges:
        (first, second), given = edge["conditioned"], frozenset(edge["conditioning"])
        fitted, sources = edge["pair_copula"], [(first, given), (second, given)]
        data = np.stack([known[source] for source in sources], axis=-1).reshape(-1, 4)
        if moved.intersection(sources):
            # The t copula takes longer than all other plain families together.
            families = [name for name in plain if name != "student" or fitted.family.name == name]
            fitted = _selected(data, fitted, families)
        if fitted.family.name != "indep" and fitted.loglik() > CLEAR_DEPENDENCE:
            rival = _selected(data, fitted, richer)
            if rival.aic() < fitted.aic() and not _is_a_spike(rival):
                fitted = rival
        for target, function, bottom in (
            ((second, given | {first}), fitted.hfunc1, [0, 3, 2, 3]),
            ((first, given | {second}), fitted.hfunc2, [2, 1, 2, 3]),
        ):
            known[target] = np.column_stack(
                [function(_for(fitted, each)) for each in (data, data[:, bottom])]
            )
            if fitted is not edge["pair_copula"]:
                moved.add(target)
        result.append(edge | {"pair_copula": fitted})
    return result


def _for(copula: Any, data: Array) -> Array:
    return np.asfortranarray(data if "d" in copula.var_types else data[:, :2])


def _selected(data: Array, like: Any, families: list[str]) -> Any:
    vines = library()
    controls = vines.FitControlsBicop(
        family_set=[getattr(vines.BicopFamily, name) for name in families],
        selection_criterion="aic",
        preselect_families=False,
    )
    return vines.Bicop.from_data(_for(like, data), controls, var_types=like.var_types)


def _is_a_spike(fitted: Any) -> bool:
    """Tawn's likelihood grows without end as its density gathers on a curve through a few of the rows."""
    return bool(
        fitted.family.name == "tawn" and fitted.parameters[2, 0] > 0.99 * fitted.parameters_upper_bounds[2, 0]
    )

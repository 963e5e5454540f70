"""A second pass over a fitted vine, which offers the families with more parameters to the edges that can use them.

Offering them to every edge would make a fit several times as slow, for nothing where the dependence is faint.
"""

import math
from typing import Any

import numpy as np

from copula_core.copulas.extension import CLEAR_DEPENDENCE
from copula_core.copulas.vine.recursion import library
from copula_core.types import Array

# An edge as the library gives it: "conditioned" and "conditioning" count risks from 1, beside the "pair_copula".
FittedEdge = dict[str, Any]

# Every family and rotation is tried on about this many rows, and only the best few are fitted to all.
_TRIAL_ROWS = 300
_FINALISTS = 2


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
            rivals = [rival for rival in _finalists(data, fitted, richer) if not _is_a_spike(rival)]
            # Ties hide a part of the square, which a family that wins by chance would fill with its own shape.
            # So there the winner pays for being the best of many.
            charge = 2 * math.log(2 * len(richer)) if "d" in fitted.var_types else 0.0
            best = min(rivals, key=lambda rival: rival.aic(), default=fitted)
            fitted = best if best.aic() + charge < fitted.aic() else fitted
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


def _finalists(data: Array, like: Any, families: list[str]) -> list[Any]:
    vines, rows = library(), _for(like, data)
    # Evenly spaced in the first risk, so that the order of the rows does not matter.
    trial = _for(like, data[np.lexsort(data.T[::-1])[:: max(len(data) // _TRIAL_ROWS, 1)]])
    rivals = [
        vines.Bicop(getattr(vines.BicopFamily, name), rotation, var_types=like.var_types)
        for name in families
        for rotation in ((0, 180) if like.tau >= 0 else (90, 270))
    ]
    for rival in rivals:
        rival.fit(trial)
    if len(trial) < len(rows):
        rivals = sorted(rivals, key=lambda rival: rival.aic(rows))[:_FINALISTS]
        for rival in rivals:
            rival.fit(rows)
    return rivals


def _is_a_spike(fitted: Any) -> bool:
    """Tawn's likelihood grows without end as its density gathers on a curve through a few of the rows."""
    return bool(
        fitted.family.name == "tawn" and fitted.parameters[2, 0] > 0.99 * fitted.parameters_upper_bounds[2, 0]
    )

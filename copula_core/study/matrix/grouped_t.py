"""The parameters under which a grouped t copula has given Pearson correlations."""

import itertools
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline

from copula_core.copulas.grouped_t import GroupedT
from copula_core.risk.pearson import PearsonGrid
from copula_core.types import Array

_ANGLES = np.linspace(-1.5, 1.5, 21)


def pearson_parameters(grid: PearsonGrid, dfs: tuple[float, ...], targets: Array) -> Array:
    """For each pair; NaN where its two df rule the target out. Only the angles asin ρ next to a root are computed."""
    # The t copula with the fewest df gives the start, and refuses tails that are too heavy.
    found = grid.pair_parameters({"family": "t", "df": min(dfs)}, targets)

    @cache
    def correlations(pair: tuple[float, ...], node: int) -> Array:
        return grid.correlations(GroupedT(rho=np.sin(_ANGLES[node]), df=pair))[0]

    for k, pair in enumerate(itertools.combinations(dfs, 2)):
        if max(pair) == min(dfs):
            continue
        node = int(np.clip(np.searchsorted(_ANGLES, np.arcsin(found[k])), 2, len(_ANGLES) - 2))
        while node < len(_ANGLES) - 2 and correlations(pair, node)[k] < targets[k]:
            node += 1
        while node > 2 and correlations(pair, node - 1)[k] > targets[k]:
            node -= 1
        values = [correlations(pair, each)[k] for each in range(node - 2, node + 2)]
        roots = CubicSpline(_ANGLES[node - 2 : node + 2], values).solve(targets[k], extrapolate=False)
        found[k] = np.sin(roots[0]) if len(roots) else np.nan
    return found

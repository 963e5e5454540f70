"""Signs that values between 0 and 1 are not the uniform ones that a copula describes."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from copula_core.checkpoints import paced
from copula_core.formatting import count, listing, local
from copula_core.inference.observations import SMALLEST_GAP
from copula_core.types import Array

_FALSE_ALARMS = 0.01
"""The most that the chance of a note can be, over all columns together, if each is within the allowance."""
_ALLOWANCE = 0.05
"""How far a column's cdf may be from uniform. No fitted margin is exact, and enough rows would show it."""
_MOST_NAMES = 3


def uniformity_notes(u: Array, names: Sequence[str], ranked: bool) -> tuple[str, ...]:
    """Cautions for a fit that takes `u` as given. `ranked` is False if `u` is said to come from margins."""
    return (*_uneven_notes(u, names, ranked), *_edge_notes(u, names))


def _distance_from_uniform(column: Array) -> float:
    """Kolmogorov's distance, taken at the middle of each jump, where tied ranks and atoms are put."""
    values, counts = np.unique(column, return_counts=True)
    return float(np.abs(values - (np.cumsum(counts) - counts / 2) / len(column)).max())


def _uneven_notes(u: Array, names: Sequence[str], ranked: bool) -> list[str]:
    rows, columns = u.shape
    # The Dvoretzky-Kiefer-Wolfowitz bound, which holds for any number of rows and with ties.
    limit = _ALLOWANCE + math.sqrt(math.log(2 * columns / _FALSE_ALARMS) / (2 * rows))
    distances = np.array([_distance_from_uniform(column) for column in paced(u.T)])
    if distances.max() <= limit:
        return []
    cause = "are not ranks" if ranked else "show that a margin does not fit"
    remedy = (
        "Pass the data through pseudo_observations first."
        if ranked
        else "Choose a margin that fits better, or fit the copula to ranks."
    )
    return [
        f"The values of {_some(names, distances > limit)} {cause}: their cumulative shares are up to "
        f"{local(100 * distances.max()):.0f} percentage points from uniform. The fit mistakes that for "
        f"dependence or its absence, and can be far off. {remedy}"
    ]


def _edge_notes(u: Array, names: Sequence[str]) -> list[str]:
    at_edge = np.minimum(u, 1 - u) <= SMALLEST_GAP
    if not at_edge.any():
        return []
    return [
        f"For {count(int(at_edge.sum()), 'value')} of {_some(names, at_edge.any(axis=0))}, the cumulative "
        "probability is 0 or 1 but for rounding. Such values are moved just inside and weigh heavily on the "
        "fit. Choose a margin with a longer tail, or fit the copula to ranks."
    ]


def _some(names: Sequence[str], chosen: ArrayLike) -> str:
    shown = [names[k] for k in np.flatnonzero(chosen).tolist()]
    if len(shown) > _MOST_NAMES + 1:
        shown[_MOST_NAMES:] = [f"{len(shown) - _MOST_NAMES} more"]
    return listing(shown)

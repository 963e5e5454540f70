"""The sampler of a weighted average of copulas. The first uniform picks the component, which takes the others."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from copula_core.copulas.latent.bounds import Cells, LatentBound, Singles
from copula_core.copulas.latent.sampler import LatentSampler, own_rows
from copula_core.copulas.latent.variables import UNIFORM, Latent
from copula_core.numerics.sobol.points import CELLS
from copula_core.numerics.unit_interval import inside
from copula_core.types import Array

_STEPS = 8192
_TAIL_BEYOND_STEPS = 1e-6


def mixed_sampler(weights: Sequence[float], parts: Sequence[LatentSampler]) -> LatentSampler | None:
    """None unless uniforms suffice for every part."""
    if not all(part.uniforms_suffice for part in parts):
        return None
    dim, thresholds = len(parts[0].axes), np.cumsum(weights)[:-1]

    def draw(u: Array, rng: np.random.Generator, _: Array) -> Array:
        chosen, coordinates = thresholds.searchsorted(u[0]), np.empty((dim, u.shape[1]))
        for index, part in enumerate(parts):
            if (columns := np.flatnonzero(chosen == index)).size:
                own = u[1 : 1 + part.inputs].take(columns, axis=1)
                rows = part.draw(own, rng, np.empty((dim, len(columns))))
                for out, axis in zip(coordinates, part.axes, strict=True):
                    out[columns] = inside(axis.latent.levels(rows[axis.row])[axis.reflected])
        return coordinates

    can_bound = all(part.bound and len({axis.reflected for axis in part.axes}) == 1 for part in parts)
    return LatentSampler(
        1 + max(part.inputs for part in parts),
        own_rows(dim, UNIFORM),
        draw,
        may_start_threads=any(part.may_start_threads for part in parts),
        bound=partial(_bound, thresholds, parts) if can_bound else None,
        has_loose_bound=any(part.has_loose_bound for part in parts),
    )


def _bound(thresholds: Array, parts: Sequence[LatentSampler], upper: bool) -> LatentBound:
    at_edges = thresholds.searchsorted(np.arange(CELLS + 1) / CELLS)
    # A cell that two components share has no bound.
    part_of_cell = np.where(at_edges[:-1] == at_edges[1:], at_edges[1:], -1).astype(np.int16)
    bounds = [part.bound(upper != part.axes[0].reflected) for part in parts if part.bound]
    stairs_for = cache(partial(_LogOddsStairs, upper))

    def bound(cells: Cells, out: Singles, _: Singles) -> None:
        chosen = part_of_cell.take(cells[0])
        out[:, chosen < 0] = np.nan
        for index, (part, own) in enumerate(zip(parts, bounds, strict=True)):
            if (columns := np.flatnonzero(chosen == index)).size:
                places, spare = np.empty((2, len(out), len(columns)), np.float32)
                own(cells[1 : 1 + part.inputs].take(columns, axis=1), places, spare)
                for row, place, axis in zip(out, places, part.axes, strict=True):
                    row[columns] = stairs_for(axis.latent, axis.reflected).at(place)

    return bound


class _LogOddsStairs:
    """Takes a bound on a latent variable to one on the log-odds of its coordinate."""

    @np.errstate(all="ignore")
    def __init__(self, upper: bool, latent: Latent, reflected: bool) -> None:
        self._low, high = map(float, latent.ends_of_bounds(_TAIL_BEYOND_STEPS))
        self._scale = _STEPS / (high - self._low)
        # Half a step is given away against rounding.
        shift = 1.5 if (latent.rises != reflected) == upper else -0.5
        below, above = latent.levels(
            latent.unwarp_bound(self._low + (np.arange(_STEPS) + shift) / self._scale)
        )
        self._steps = np.log(above / below if reflected else below / above).astype(np.float32)
        self._steps[[0, -1]] = np.nan

    def at(self, place: Singles) -> Singles:
        step = np.fmin(np.fmax((place - self._low) * self._scale, 0), _STEPS - 1)
        return self._steps.take(step.astype(np.intp))

"""The Pearson correlations that a copula of any dimension implies for given margins."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

from copula_core.checkpoints import interruptible, paced
from copula_core.copulas import COPULA_FAMILIES, Copula
from copula_core.margins import Margin
from copula_core.risk.attainable import StandardisedMargins
from copula_core.risk.pearson import PearsonGrid, sample_correlations
from copula_core.risk.portfolio import families_in
from copula_core.risk.simulation.blocks import Block
from copula_core.serialising import digest
from copula_core.types import Array, Progress, ignore_progress

# Each different pair of a copula costs an integral, so beyond this many it is simulated.
_MOST_INTEGRALS = 15
# From this many on, pairs that differ only in rho are interpolated.
_FEWEST_INTERPOLATED = 7
_BATCHES = 16
_MOST_VALUES, _FEWEST_ROWS, _MOST_ROWS = 2**22, 2**16, 2**20
# The scenarios in each tail of a risk that get the mean of that tail in place of their own value.
_TAIL_ROWS = 50
_QUANTILE = float(stats.t.ppf(0.975, _BATCHES - 1))


class Implied(NamedTuple):
    """The `values` for the pairs in the order of `numpy.triu_indices`, and how far each may be off.

    `doubts` is what the tails beyond the method's reach could change. `batches` has the values of each
    independent batch of a simulation, and is None after quadrature.
    """

    values: Array
    doubts: Array
    batches: Array | None = None

    def weighted_sum(self, weights: Array) -> tuple[float, float]:
        """The sum of the correlations times positive `weights`, and half the width of its 95% interval."""
        error = self.doubts @ weights
        if self.batches is not None:
            error += _QUANTILE * stats.sem(self.batches @ weights)
        return float(self.values @ weights), float(error)


@interruptible
def implied_correlations(
    margins: Sequence[Margin],
    copula: Copula,
    risks: Sequence[int],
    seed: int,
    progress: Progress = ignore_progress,
) -> Implied:
    """Among the `risks`, which are two or more places of margins with a finite variance above 0."""
    grid = PearsonGrid([margins[risk] for risk in risks])
    if copula.exchangeable:
        return Implied(*grid.correlations(copula.pair(0, 1)))
    found = None
    if copula.dim == 2 or not any(map(_is_simulated, families_in(copula.to_spec()))):
        pairs = [copula.pair(i, j) for i, j in paced(combinations(risks, 2))]
        found = _integrated(grid, pairs, progress)
    return found or _simulated(grid.standard, copula, risks, seed, progress)


def _is_simulated(family: str) -> bool:
    """A vine gives only stand-ins for most of its pairs, and data-driven pairs are slow to integrate."""
    return family == "vine" or (family in COPULA_FAMILIES and COPULA_FAMILIES[family].data_driven)


def _integrated(grid: PearsonGrid, pairs: list[Copula], progress: Progress) -> Implied | None:
    """None if the pairs need too many integrals."""
    specs = [pair.to_spec() for pair in pairs]
    alike: dict[str, list[int]] = defaultdict(list)
    for place, spec in paced(enumerate(specs)):
        alike[digest(spec | {"rho": 0} if _is_elliptical(spec) else spec)].append(place)
    if len(alike) > _MOST_INTEGRALS:
        return None
    found = np.empty((2, len(pairs)))
    for step, places in enumerate(alike.values(), 1):
        spec = specs[places[0]]
        rhos = np.array([specs[place]["rho"] if _is_elliptical(spec) else 0 for place in places])
        if len(set(rhos)) >= _FEWEST_INTERPOLATED:
            of_all = np.full(len(pairs), rhos[0])
            of_all[places] = rhos
            found[:, places] = np.array(grid.at_parameters(spec, of_all))[:, places]
        else:
            for rho in paced(set(rhos)):
                same = np.array(places)[rhos == rho]
                found[:, same] = np.array(grid.correlations(pairs[same[0]]))[:, same]
        progress(step / len(alike))
    return Implied(*found)


def _is_elliptical(spec: dict[str, Any]) -> bool:
    return spec["family"] in ("gaussian", "t") and "rho" in spec


def _simulated(
    standard: StandardisedMargins, copula: Copula, risks: Sequence[int], seed: int, progress: Progress
) -> Implied:
    """A sample's own correlations miss the rare losses that carry a heavy tail's variance, so those are set apart.

    Each far tail is replaced by its mean. The variance that this hides is known, and is taken to move with
    another risk's as often as the two are in their far tails together.
    """
    rows = int(np.clip(_MOST_VALUES // copula.dim, _FEWEST_ROWS, _MOST_ROWS))
    levels = np.cumsum(standard.weights)
    far = int(np.searchsorted(standard.scores, special.ndtri(_TAIL_ROWS / rows)))
    tails, values = (slice(far), slice(-far, None)), standard.values.copy()
    for tail in tails:
        values[:, tail] = np.average(values[:, tail], axis=1, weights=standard.weights[tail])[:, None]
    kept = np.sqrt(values**2 @ standard.weights)
    below = (standard.values - values)[:, :far] ** 2 @ standard.weights[:far]
    hidden = np.sqrt(np.concatenate([below, np.maximum(1 - kept**2 - below, 0)]))
    dim, pairs, batches = len(risks), np.triu_indices(len(risks), 1), []
    together = np.zeros((2 * dim, 2 * dim))
    for index in range(_BATCHES):
        block = Block(seed, index, rows // _BATCHES)
        nodes = np.searchsorted(levels[:-1], copula.sample(block.size, block.rng())[:, risks])
        sample = np.take_along_axis(values.T, nodes, axis=0)
        batches.append((sample_correlations(sample) * np.outer(kept, kept))[pairs])
        is_far = np.hstack([nodes < far, nodes >= len(levels) - far])
        extreme = is_far[is_far.any(axis=1)].astype(float)
        together += extreme.T @ extreme
        progress((index + 1) / _BATCHES)
    seen = np.sqrt(np.maximum(np.diag(together), 1))
    shared = (together / np.outer(seen, seen) * np.outer(hidden, hidden)).reshape(2, dim, 2, dim)
    beyond = (shared[0, :, 0] + shared[1, :, 1] - shared[0, :, 1] - shared[1, :, 0])[pairs]
    # Between a far tail and the other risk's body, the sample's dependence is taken to go on.
    body, lost = np.mean(batches, axis=0), 1 - kept**2
    across = np.abs(body) * np.add.outer(lost, lost)[pairs] / 2
    return Implied((body + beyond).clip(-1, 1), shared.sum(axis=(0, 2))[pairs] + across, np.array(batches))

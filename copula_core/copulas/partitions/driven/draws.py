"""Independent draws from a rank-driven copula."""

import itertools
import math
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from copula_core.caching import cached_property
from copula_core.checkpoints import Workers, paced
from copula_core.copulas.latent.sampler import LatentSampler
from copula_core.copulas.partitions.bases import Basis
from copula_core.copulas.partitions.driven.driver import Observations
from copula_core.copulas.partitions.driven.ranks import Ranks
from copula_core.copulas.partitions.inversion import component_sampler, inversion_sampler
from copula_core.numerics.unit_interval import LARGEST
from copula_core.types import Array

_DRAWS_AT_ONCE = 2**14
# From this many values, each column has a generator of its own, so that threads can share the columns.
_FEWEST_FOR_THREADS, _DRAWS_IN_A_THREAD = 2**21, 2**16


class DrivenSampler:
    """Picks observations, then indices, then values. `shared` says whether one W serves all coordinates."""

    def __init__(self, ranks: Ranks, bases: Sequence[Basis], *, shared: bool) -> None:
        self._ranks, self._bases, self._shared = ranks, bases, shared
        self._fixed = [self._fixed_indices(k) for k in range(ranks.dim)]

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        rows = rng.integers(self._ranks.n, size=n)
        return self._around(rows, rng.random(n) if self._shared else None, rng).T

    def latent_sampler(self) -> LatentSampler:
        observations = self._observations
        settled = all(indices is not None for indices in self._fixed)

        def sample(u: Array, rng: np.random.Generator) -> Array:
            places, within = observations.picked(u)
            return self._around(observations.order[places], within if self._shared else None, rng)

        driver = observations.driver(shared=self._shared, settled=settled)
        return inversion_sampler(driver, self._bases) or component_sampler(2, self._ranks.dim, sample)

    @cached_property
    def _observations(self) -> Observations:
        return Observations(self._ranks)

    def _around(self, rows: Any, within: Array | None, rng: np.random.Generator) -> Array:
        """A draw around each of these observations, with a row per coordinate."""
        n = len(rows)
        u = np.empty((self._ranks.dim, n))
        if u.size >= _FEWEST_FOR_THREADS and n > _DRAWS_IN_A_THREAD:
            self._fill_in_threads(u, rows, within, rng)
            return u
        # Pieces that fit the cache, yet hold enough draws to be worth a call.
        together = max(1, _DRAWS_AT_ONCE // max(n, 1))
        for basis, alike in itertools.groupby(range(len(u)), self._bases.__getitem__):
            columns = list(alike)
            starts = itertools.product(range(0, len(columns), together), range(0, n, _DRAWS_AT_ONCE))
            for first, start in paced(starts):
                group, part = columns[first : first + together], slice(start, start + _DRAWS_AT_ONCE)
                w = None if within is None else within[part]
                indices = np.concatenate([self._indices(k, rows[part], w, rng) for k in group])
                u[group[0] : group[-1] + 1, part] = basis.sample_many(indices, rng).reshape(len(group), -1)
        return u

    def _fill_in_threads(self, u: Array, rows: Any, within: Array | None, rng: np.random.Generator) -> None:
        seeds = np.random.SeedSequence(rng.integers(2**63, size=2).tolist()).spawn(len(u))
        size = math.ceil(len(rows) / math.ceil(len(rows) / _DRAWS_IN_A_THREAD))
        errors = np.geterr()

        def fill(k: int) -> None:
            own = np.random.Generator(np.random.SFC64(seeds[k]))
            with np.errstate(**errors):
                for start in paced(range(0, len(rows), size)):
                    part = slice(start, start + size)
                    indices = self._indices(k, rows[part], None if within is None else within[part], own)
                    u[k, part] = self._bases[k].sample_many(indices, own)

        fill(0)  # It builds the table that the threads share.
        with ThreadPoolExecutor(os.cpu_count()) as pool, Workers(pool) as workers:
            workers.map(fill, range(1, len(u)))

    def _fixed_indices(self, k: int) -> Any:
        """The index of each observation, or None if one of them straddles two cells."""
        ranks, size = self._ranks, self._bases[k].size
        if np.isinf(size):
            return None
        first = ranks.low[k] * int(size) // ranks.n
        return first if (ranks.high[k] * size <= (first + 1) * ranks.n).all() else None

    def _indices(self, k: int, rows: Any, within: Array | None, rng: np.random.Generator) -> Any:
        if self._fixed[k] is not None:
            return self._fixed[k].take(rows)
        low, high = self._ranks.low[k].take(rows), self._ranks.high[k].take(rows)
        z = (low + (rng.random(len(rows)) if within is None else within) * (high - low)) / self._ranks.n
        return self._bases[k].index(np.minimum(z, LARGEST))

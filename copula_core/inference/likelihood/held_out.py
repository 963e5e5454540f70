"""The likelihood of rows that a fit has not seen."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from copula_core.checkpoints import paced
from copula_core.copulas import Copula
from copula_core.formatting import local
from copula_core.inference.likelihood.cells import Cells, copula_terms
from copula_core.inference.likelihood.sample import Sample
from copula_core.inference.likelihood.thinning import thinned_with_marks
from copula_core.inference.observations import pseudo_observations
from copula_core.inference.ties import has_heavy_ties, rank_intervals
from copula_core.numerics.ranks import row_order
from copula_core.types import Array

_FOLDS = 5
_MOST_ROWS = 2000
# Rows × rows × columns, which is what the density of a data-driven copula costs.
_MOST_WORK = 20_000_000
_MOST_PAIRS = 10
# Up to this share of values in wide ties, a row's density is averaged over a few points of its cell.
_FEW_TIES = 0.05
_CELL_POINTS = 16


@dataclass(frozen=True)
class HeldOut:
    """The log-likelihood of each row under the fit without its fold, and how many rows had density zero."""

    terms: Array
    ruled_out: int

    @property
    def total(self) -> float:
        return float(self.terms.sum())


@dataclass(frozen=True)
class Fold:
    """The training rows' own pseudo-observations, and the share of them below and up to each held-out value."""

    training: Array
    below: Array
    up_to: Array

    @classmethod
    def of(cls, training: Array, held_out: Array) -> "Fold":
        columns = list(zip(np.sort(training, axis=0).T, held_out.T, strict=True))
        below = np.column_stack([np.searchsorted(known, new, "left") for known, new in columns])
        up_to = np.column_stack([np.searchsorted(known, new, "right") for known, new in columns])
        return cls(pseudo_observations(training), below / len(training), up_to / len(training))

    @property
    def points(self) -> Array:
        """The middle of the rank that each held-out value would take among the training rows."""
        n = len(self.training)
        return (n * (self.below + self.up_to) + 1) / (2 * (n + 1))

    @property
    def intervals(self) -> tuple[Array, Array]:
        """The ends of the interval that a held-out value's equals occupy; its point if it has none."""
        tied, points = self.up_to > self.below, self.points
        return np.where(tied, self.below, points), np.where(tied, self.up_to, points)


def _pair_terms(copula: Copula, low: Array, high: Array, pairs: np.ndarray) -> Array:
    cells = Cells(
        low[:, pairs].reshape(-1, 2), high[:, pairs].reshape(-1, 2), np.tile(np.arange(len(pairs)), len(low))
    )
    return copula_terms(copula, cells, pairs).reshape(len(low), len(pairs))


def _is_wide(low: Array, high: Array) -> np.ndarray:
    return Cells(low, high, np.zeros(len(low), dtype=np.intp)).wide


def _joint_terms(copula: Copula, low: Array, high: Array) -> Array:
    """The log of the mean density over each row's cell, by a Latin hypercube where the cell is wide."""
    terms = copula.logpdf((low + high) / 2)
    if (wide := _is_wide(low, high).any(axis=1)).any():
        steps = np.tile((np.arange(_CELL_POINTS)[:, None] + 0.5) / _CELL_POINTS, low.shape[1])
        points = low[wide] + (high - low)[wide] * np.random.default_rng(0).permuted(steps, axis=0)[:, None]
        values = copula.logpdf(points.reshape(-1, low.shape[1])).reshape(_CELL_POINTS, -1)
        terms[wide] = np.logaddexp.reduce(values) - math.log(_CELL_POINTS)
    return terms[:, None]


def _mixed_with_independence(raw: Array, training_rows: int) -> Array:
    """The mixture is still a density, so no copula gains from calling a row impossible."""
    share = 1 / (training_rows + 1)
    return np.logaddexp(raw + math.log1p(-share), math.log(share)).mean(axis=1)


class Folds:
    """A sample split for cross-validation, in the same way whatever the order of its rows."""

    def __init__(self, sample: Sample) -> None:
        rows = min(_MOST_ROWS, math.isqrt(_MOST_WORK // sample.dim))
        u, censored = thinned_with_marks(sample.u, sample.censored, rows, rank_again=True)
        order = row_order(u)
        self._censored = None if censored is None else censored[order]
        self.u = pseudo_observations(u[order], self._censored)
        self.n, self.given_rows = len(u), sample.given_rows
        rng = np.random.default_rng(0)
        fold_of = rng.permutation(self.n) % _FOLDS
        self._by_fold = np.argsort(fold_of, kind="stable")
        self.folds = [Fold.of(self.u[fold_of != k], self.u[fold_of == k]) for k in range(_FOLDS)]
        # A density at tied points rewards whichever copula piles up there, so heavy ties always get intervals.
        self.uses_intervals = sample.uses_intervals or has_heavy_ties(self.u)
        # Ties in a few columns must not reduce the score of many risks to that of some pairs.
        self.by_pairs = self.uses_intervals and (
            sample.dim == 2 or censored is not None or _is_wide(*rank_intervals(self.u)).mean() > _FEW_TIES
        )
        pairs = np.column_stack(sample.pairs)
        self._pair_count = len(pairs)
        self._pairs = pairs[np.sort(rng.permutation(len(pairs))[:_MOST_PAIRS])]

    def score(self, fit: Callable[[Array], Copula]) -> HeldOut:
        """Cross-validate `fit`, which turns pseudo-observations into a copula."""
        terms, ruled_out = [], 0
        for fold in paced(self.folds):
            copula = fit(fold.training)
            raw = self._raw_terms(copula, *(fold.intervals if self.uses_intervals else (fold.points,) * 2))
            ruled_out += int(np.isneginf(raw).any(axis=1).sum())
            terms.append(_mixed_with_independence(raw, len(fold.training)))
        return HeldOut(np.concatenate(terms), ruled_out)

    def in_sample(self, copula: Copula) -> Array:
        """The terms of a copula as it is, on the scale and in the order of those of `score`."""
        u = self.u[self._by_fold]
        censored = None if self._censored is None else self._censored[self._by_fold]
        raw = self._raw_terms(copula, *(rank_intervals(u, censored) if self.uses_intervals else (u, u)))
        return _mixed_with_independence(raw, self.n)

    def _raw_terms(self, copula: Copula, low: Array, high: Array) -> Array:
        return (
            _pair_terms(copula, low, high, self._pairs) if self.by_pairs else _joint_terms(copula, low, high)
        )

    @property
    def notes(self) -> tuple[str, ...]:
        notes = []
        if self.n < self.given_rows:
            notes.append(
                f"To stay quick, the likelihoods come from fits to {local(self.n):,} of the "
                f"{local(self.given_rows):,} rows, "
                "drawn at random whatever their order. All rows would bear somewhat less smoothing."
            )
        if self.uses_intervals:
            notes.append("A held-out value that is tied counts as the interval of ranks that it shares.")
        if self.by_pairs and self._pair_count > 1:
            used, every = len(self._pairs), self._pair_count
            pairs = f"all {every}" if used == every else f"a random {used} of the {local(every):,}"
            notes.append(f"The held-out likelihood is the mean over {pairs} pairs of columns.")
        return tuple(notes)

"""Choosing a structure, and its number of factors or groups, on held-out rows."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy.special import ndtri

from copula_core.checkpoints import paced
from copula_core.inference.correlation_structure import factor_parameters, group_parameters, sized_name
from copula_core.inference.estimators.elliptical.continuous import usable_matrix
from copula_core.inference.estimators.elliptical.structured.factors import factor_matrix, rough_loadings
from copula_core.inference.estimators.elliptical.structured.groups import (
    group_matrix,
    group_values,
    partitions,
)
from copula_core.inference.estimators.elliptical.structured.scores import correlations, standardised
from copula_core.inference.likelihood.cells import Indices
from copula_core.inference.likelihood.held_out import Fold, Folds
from copula_core.inference.likelihood.sample import Sample
from copula_core.types import Array

# With few rows, a fifth fewer would hide groups that all of them show.
_FEW_ROWS, _FOLDS_OF_FEW = 50, 10
_MOST_FACTORS = 10
_MOST_GROUPS = 15
_ROWS_PER_PART = 3
# The search ends after this many sizes in a row that do no better.
_PATIENCE = 2
# A simpler structure is preferred unless it is behind by more than this many standard errors.
_NOISE = 0.5


@dataclass(frozen=True, eq=False)
class Candidate:
    """A structure with `size` factors or groups, and the log-likelihood of each row while it was held out."""

    kind: str
    size: int
    parameters: int
    terms: Array

    @property
    def name(self) -> str:
        return sized_name(self.kind, self.size)

    @property
    def total(self) -> float:
        return float(self.terms.sum())


def simplest_of_the_best(candidates: Sequence[Candidate]) -> Candidate:
    best = max(candidates, key=lambda each: each.total)

    def is_close(candidate: Candidate) -> bool:
        gaps = best.terms - candidate.terms
        return bool(gaps.sum() <= _NOISE * math.sqrt(len(gaps)) * gaps.std() + 1e-6)

    return min(filter(is_close, candidates), key=lambda each: each.parameters)


class Trials:
    """Fits structures, groups included, to each fold's training rows, and scores the normal scores left out."""

    def __init__(self, sample: Sample) -> None:
        self._sample, self._dim = sample, sample.dim
        split = Folds(sample)
        folds = split.folds
        if split.n < _FEW_ROWS:
            fold_of = np.random.default_rng(0).permutation(split.n) % _FOLDS_OF_FEW
            folds = [Fold.of(split.u[fold_of != k], split.u[fold_of == k]) for k in np.unique(fold_of)]
        self._training = training = [ndtri(fold.training) for fold in folds]
        self._rows = min(map(len, training))
        self._observed = np.array([correlations(scores) for scores in training])
        self._held_out = [
            standardised(ndtri(fold.points), scores) for fold, scores in zip(folds, training, strict=True)
        ]

    def equal(self) -> Candidate:
        return self._scored(
            "equal", 1, 1, self._grouped([np.zeros(self._dim, dtype=np.intp)] * len(self._observed))
        )

    def full(self) -> Candidate:
        pairs = self._sample.pairs
        matrices = [usable_matrix(observed[pairs], self._sample)[0] for observed in self._observed]
        return self._scored("full", 0, len(pairs[0]), np.array(matrices))

    def factors(self, given: int | None) -> list[Candidate]:
        # From half as many factors as risks, the loadings are hardly fewer than the correlations.
        most = max(1, min(self._dim // 2 - 1, self._rows // _ROWS_PER_PART, _MOST_FACTORS))
        return _while_improving(
            self._scored(
                "factor",
                size,
                factor_parameters(self._dim, size),
                factor_matrix(rough_loadings(self._observed, size, self._rows)),
            )
            for size in ([given] if given else range(1, most + 1))
        )

    def groups(self, given: int | Indices | None) -> list[Candidate]:
        by_size: Iterator[Sequence[Indices]] = zip(*map(partitions, self._training), strict=True)
        if isinstance(given, np.ndarray):
            by_size = iter([[given] * len(self._observed)])
        elif given:
            by_size = islice(by_size, given - 1, given)
        else:
            by_size = islice(
                by_size, max(2, min((self._dim + 1) // 2, self._rows // _ROWS_PER_PART, _MOST_GROUPS))
            )
        return _while_improving(
            self._scored("groups", int(found[0].max()) + 1, group_parameters(found[0]), self._grouped(found))
            for found in by_size
        )

    def _grouped(self, by_fold: Sequence[Indices]) -> Array:
        folds = zip(self._observed, by_fold, strict=True)
        return np.array(
            [group_matrix(group_values(each, groups, self._rows), groups) for each, groups in folds]
        )

    def _scored(self, kind: str, size: int, parameters: int, matrices: Array) -> Candidate:
        terms = [
            ((z**2).sum(axis=1) - (z.T * np.linalg.solve(matrix, z.T)).sum(axis=0) - log_det) / 2
            for z, matrix, log_det in zip(
                self._held_out, matrices, np.linalg.slogdet(matrices)[1], strict=True
            )
        ]
        # As in `Folds.score`, a share of independence keeps one surprising row from deciding.
        share = 1 / (self._rows + 1)
        return Candidate(
            kind, size, parameters, np.logaddexp(np.concatenate(terms) + math.log1p(-share), math.log(share))
        )


def _while_improving(candidates: Iterable[Candidate]) -> list[Candidate]:
    tried: list[Candidate] = []
    for candidate in paced(candidates):
        tried.append(candidate)
        if np.argmax([each.total for each in tried]) < len(tried) - _PATIENCE:
            break
    return tried

"""Random numbers for errors that go together."""

import numpy as np

from copula_core.numerics.ranks import column_ranks
from copula_core.types import Array

# Keeps these random numbers apart from those of the scenarios.
_STREAM = 7


def stream(seed: int, *purpose: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAM, *purpose)))


def cosines(products: Array) -> Array:
    """The correlations for a covariance matrix; 0 for a variable that is constant."""
    lengths = np.sqrt(np.diag(products).clip(min=0))
    lengths = np.where(lengths > 0, lengths, 1)
    correlation = products / np.outer(lengths, lengths)
    np.fill_diagonal(correlation, 1)
    return correlation


def normal_scores(correlation: Array, draws: int, rng: np.random.Generator) -> Array:
    """A row per variable and a column per draw."""
    values, vectors = np.linalg.eigh(correlation)
    # The symmetric root is unique, unlike the eigenvectors, so a seed gives one result on any machine.
    root = (vectors * np.sqrt(np.where(values > 1e-9, values, 0))) @ vectors.T
    return np.asarray(root @ rng.standard_normal((len(correlation), draws)))


def stratified(scores: Array) -> Array:
    """An even grid of probabilities, in the order of each column of `scores`."""
    return np.asarray((column_ranks(scores) - 0.5) / len(scores))

"""The sampler of correlated normal scores, alone or times a common scale."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from scipy import special

from copula_core.checkpoints import paced
from copula_core.copulas.correlation import principal_factor
from copula_core.copulas.latent.bounds import Cells, LatentBound, Singles, cell_midranges
from copula_core.copulas.latent.sampler import Axis, LatentSampler, own_rows
from copula_core.copulas.latent.variables import ArcsinhLatent, Latent, symmetric_levels
from copula_core.numerics.arcsinh import rough_arcsinh
from copula_core.numerics.quantiles import fill_normal_scores
from copula_core.types import Array

_MOST_RISKS_IN_SMALL_PRODUCTS = 16
# OpenBLAS keeps a product of up to this many multiplications on one thread.
_SMALL_PRODUCT = 2**18
# The most that a cell's value may be off. This leaves about one scenario in a hundred without a bound,
# and more beyond 20 risks, where a larger slack would blur the order of the others.
_SCORE_SLACK_PER_RISK, _LARGEST_SCORE_SLACK = 0.0007, 0.015
_LOG_SCALE_SLACK = 0.003
_ROUNDING = 1e-4


@dataclass(frozen=True)
class NormalLatent(Latent):
    """A standard normal score."""

    def levels(self, x: Array) -> tuple[Array, Array]:
        return symmetric_levels(x, special.ndtr(-np.abs(x)))

    def ends(self, tail: float) -> tuple[float, float]:
        return special.ndtri(tail), -special.ndtri(tail)


class ScaledNormalLatent(ArcsinhLatent):
    """A normal score times a random scale."""

    @abstractmethod
    def log_scale(self, u: Array) -> Array:
        """The logarithm of the scale, as a monotone function of a uniform."""


def normal_sampler(corr: Array) -> LatentSampler:
    factor, dim = principal_factor(corr), len(corr)

    def draw(u: Array, _: np.random.Generator, spare: Array) -> Array:
        normals = spare[:dim]
        fill_normal_scores(u.reshape(-1), normals.reshape(-1))
        _correlate(factor, normals, u)
        return u

    return LatentSampler(
        dim,
        own_rows(dim, NormalLatent()),
        draw,
        may_start_threads=dim > _MOST_RISKS_IN_SMALL_PRODUCTS,
        bound=partial(_normal_bound, factor),
    )


def scale_mixture_sampler(corr: Array, latents: Sequence[ScaledNormalLatent]) -> LatentSampler:
    """Normal scores, each times the scale of its latent. The first uniform sets all the scales."""
    normal = normal_sampler(corr)
    groups = {latent: [k for k, each in enumerate(latents) if each == latent] for latent in latents}

    def draw(u: Array, rng: np.random.Generator, spare: Array) -> Array:
        scores = np.asarray(normal.draw(u[1:], rng, spare))
        for latent, risks in paced(groups.items()):
            _multiply(scores, risks, np.exp(latent.log_scale(u[0])))
        return scores

    def bound(upper: bool) -> LatentBound:
        assert normal.bound is not None
        return _scaled_bound(normal.bound(upper), groups, upper)

    axes = tuple(Axis(row, latent) for row, latent in enumerate(latents))
    return replace(normal, inputs=len(corr) + 1, axes=axes, draw=draw, bound=bound)


def _normal_bound(factor: Array, upper: bool) -> LatentBound:
    """A component enters the risks with either sign, so no end of its cell is the safe one for all.

    It takes the middle, and each risk's score is then moved by the most that this can miss.
    """
    slack = min(_SCORE_SLACK_PER_RISK * len(factor), _LARGEST_SCORE_SLACK)
    scores, single_factor = _cell_scores(slack), factor.astype(np.float32)
    error = (slack + _ROUNDING) * np.abs(factor).sum(axis=1, keepdims=True)
    shift = (error if upper else -error).astype(np.float32)

    def bound(cells: Cells, out: Singles, spare: Singles) -> None:
        _correlate(single_factor, scores.take(cells, out=spare, mode="wrap"), out)
        out += shift

    return bound


def _scaled_bound(
    unscaled: LatentBound, groups: dict[ScaledNormalLatent, list[int]], upper: bool
) -> LatentBound:
    """The warp moves by no more than the logarithm of a factor inside it."""
    logs = (cell_midranges(latent.log_scale, _LOG_SCALE_SLACK) for latent in groups)
    scales = [np.exp(np.where(each < 80, each, np.nan)) for each in logs]

    def bound(cells: Cells, out: Singles, spare: Singles) -> None:
        unscaled(cells[1:], out, spare)
        for scale, risks in zip(scales, groups.values(), strict=True):
            _multiply(out, risks, scale.take(cells[0], mode="wrap"))
        rough_arcsinh(out, out)
        out += (_LOG_SCALE_SLACK + _ROUNDING) * (1 if upper else -1)

    return bound


def _multiply(scores: np.ndarray, risks: list[int], scale: np.ndarray) -> None:
    for rows in [scores] if len(risks) == len(scores) else [scores[risk] for risk in risks]:
        rows *= scale


_cell_scores = cache(partial(cell_midranges, special.ndtri))


def _correlate(factor: np.ndarray, normals: np.ndarray, out: np.ndarray) -> None:
    size = normals.shape[1]
    step = _SMALL_PRODUCT // factor.size if len(factor) <= _MOST_RISKS_IN_SMALL_PRODUCTS else size
    for start in range(0, size, step):
        np.matmul(factor, normals[:, start : start + step], out=out[:, start : start + step])

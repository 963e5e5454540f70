"""Margins that could have produced a column of losses, drawn from an approximate posterior.

A draw takes its body from the observed values, with their probabilities redrawn as in the Bayesian bootstrap,
and its tail from `TailPosterior`. So the draws cover the choice of family and of threshold, and nothing is refitted.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.margins.base import Margin
from copula_core.margins.incomplete.sample import Incomplete
from copula_core.margins.observations import (
    FEWEST_VALUES,
    chance_of_no_cap,
    has_cap,
    has_mass_at_zero,
    is_constant,
    sorted_values,
)
from copula_core.margins.recorded import has_limits
from copula_core.margins.tail_posterior import (
    FORMS,
    GRID_FORMS,
    GRID_SHAPES,
    POWER_LAW,
    TailPosterior,
    chance_of_rank,
    largest_tail,
    observed,
)
from copula_core.types import Array, Seed

# So many draws keep the margin in use and redraw only its probabilities, so that the range holds its own figure.
_SHARE_OF_MARGIN = 0.1
# An estimate gains from a firm prior on the tail's shape, but an interval must hold for unusual shapes too.
_DOUBT = 1.4
_KNOTS = 64
_ORDERING_LEVEL = 0.995
# In place of an index into `FORMS`: the draw follows the margin in use, or ends at the largest value.
_MARGIN, _CAPPED = -1, -2


@dataclass(frozen=True, eq=False)
class _Curves:
    """An entry per draw: the form of its tail, and where and how that rises."""

    form: NDArray[np.intp]
    size: NDArray[np.intp]
    threshold: Array
    shape: Array
    scale: Array
    # The probabilities that the draw gives to exceeding the values at the knots.
    chances: Array

    def take(self, rows: NDArray[np.intp]) -> "_Curves":
        return _Curves(*(column[rows] for column in vars(self).values()))


@dataclass(frozen=True, eq=False)
class MarginDraws:
    """Draws of one margin, in ascending order of their 99.5% loss."""

    _x: Array
    _margin: Margin
    # How many of the values the tails were fitted to, and the ranks from the top whose chances are redrawn.
    _fitted: int
    _knots: NDArray[np.intp]
    _curves: _Curves

    def quantiles(self, p: ArrayLike) -> Array:
        """The loss at each probability 0 < p < 1, a row for each draw."""
        return self._exceeded_with(1 - np.atleast_1d(np.asarray(p, dtype=float)))

    @cached_property
    def means(self) -> Array:
        """The mean of each draw; infinite where its tail is too heavy to have one."""
        edges = special.expit(np.linspace(-16, 9, 126))
        edges[-1] = 1
        losses = self._exceeded_with(special.expit(np.linspace(-15.9, 8.9, 125)))
        form, shape = self._curves.form, self._curves.shape
        xi = np.where(form == FORMS.index(POWER_LAW), shape, 0)
        xi[form == _MARGIN] = 1 / self._margin.tail_index()
        xi *= np.isinf(self._ceiling)
        # Beyond the last edge, a power law has a mean of 1/(1 − ξ) times its start.
        with np.errstate(divide="ignore", invalid="ignore"):
            beyond = edges[0] * self._exceeded_with(edges[:1])[:, 0] / (1 - np.maximum(xi, 0))
        return np.where(xi < 1, losses @ np.diff(edges) + beyond, np.inf)

    @property
    def _ceiling(self) -> float:
        return self._margin.support()[1] if has_limits(self._margin) else np.inf

    def _exceeded_with(self, chance: Array) -> Array:
        x, curves, n = self._x, self._curves, len(self._x)
        nominal = np.concatenate([[0], chance_of_rank(self._knots, n), [1]])
        moved = np.empty((len(curves.form), len(chance)))
        for row, (size, drawn) in paced(enumerate(zip(curves.size, curves.chances, strict=True))):
            # Within the tail the drawn shape and scale carry the uncertainty, so its knots are skipped.
            kept = np.concatenate([[True], self._knots > size, [True]])
            moved[row] = np.interp(chance, drawn[kept], nominal[kept])
        losses = observed(x, moved)
        own = curves.form == _MARGIN
        losses[own] = self._margin.isf(moved[own])
        for index, form in enumerate(FORMS):
            rows = curves.form == index
            size, shape, scale = curves.size[rows, None], curves.shape[rows, None], curves.scale[rows, None]
            start, within = chance_of_rank(size + 1, self._fitted), chance_of_rank(size + 1, n)
            above = form.rise(shape, start, start * np.minimum(moved[rows] / within, 1))
            losses[rows] = np.where(
                moved[rows] < within,
                np.maximum(curves.threshold[rows, None] + scale * above, x[n - 1 - size]),
                losses[rows],
            )
        return np.minimum(losses, self._ceiling)


def draw_margins(
    x: ArrayLike, margin: Margin, count: int, rng: Seed = None, censored: ArrayLike | None = None
) -> MarginDraws:
    """Draw `count` margins that could have produced the losses `x`, to which `margin` was fitted.

    The margin may be the suggested one or of any other family. The central 95% of the draws' quantiles is an
    interval for the true quantile, whether or not that family is right. With `censored` values the draws
    are of the full sizes. Of truncated claims they are of those above the truncation points, as `margin` must be.
    """
    values, generator = sorted_values(x), np.random.default_rng(rng)
    n, fitted, precision = len(values), _tail_values(values), 1.0
    claims, mask = Incomplete.of(x, censored, None), None
    if claims is not None:
        claims = claims.take(claims.x != 0) if has_mass_at_zero(values) else claims
        fitted, mask = claims.checked().x, claims.censored
    form, size = np.full(count, _CAPPED), np.zeros(count, dtype=np.intp)
    threshold, shape, scale = np.zeros((3, count))
    own = round(_SHARE_OF_MARGIN * count)
    form[:own] = _MARGIN
    if not is_constant(fitted):
        posterior = TailPosterior(fitted, _DOUBT, mask)
        tails, precision = posterior.tails, posterior.tails[0].precision
        if mask is not None:
            values = np.sort(np.append(posterior.x, np.zeros(n - len(fitted))))
        size[:own] = tails[0].size
        free = round((count - own) * (chance_of_no_cap(fitted) if mask is None and has_cap(fitted) else 1))
        for tail, rows in zip(tails, np.array_split(np.arange(own, own + free), len(tails)), strict=True):
            # Stratifying by the loss steadies the ends of an interval.
            order = np.argsort(tail.losses(tail.start.reshape(1) / 10)[:, 0], kind="stable")
            cumulative = np.cumsum(tail.weights[order])
            cells = (np.arange(len(rows)) + generator.random(len(rows))) / max(len(rows), 1)
            picked = order[np.searchsorted(cumulative, cells * cumulative[-1])]
            form[rows], shape[rows], scale[rows] = (
                GRID_FORMS[picked],
                GRID_SHAPES[picked],
                tail.scales[picked],
            )
            size[rows], threshold[rows] = tail.size, tail.threshold
    spread = np.rint((n + 1) * special.expit(np.linspace(-np.log(n), np.log(n), _KNOTS))).astype(np.intp)
    knots = np.unique(np.clip(np.concatenate([spread, size + 1]), 1, n))
    # The chances of exceeding sorted values are sorted uniform variables, whose gaps are gamma variables.
    sums = np.cumsum(
        generator.gamma(precision * np.diff([0, *knots, n + 1]), size=(count, len(knots) + 1)), axis=1
    )
    chances = np.column_stack([np.zeros(count), sums / sums[:, -1:]])
    draws = MarginDraws(
        values, margin, len(fitted), knots, _Curves(form, size, threshold, shape, scale, chances)
    )
    order = np.argsort(draws.quantiles(_ORDERING_LEVEL)[:, 0], kind="stable")
    return replace(draws, _curves=draws._curves.take(order))


def _tail_values(x: Array) -> Array:
    """The values that tell of the tail: without a mass at zero, unless the tail reaches down to it."""
    losses = x[x != 0]
    if not has_mass_at_zero(x) or not len(losses):
        return x
    if losses[0] > 0:
        return losses if len(losses) >= FEWEST_VALUES else x[-len(losses) - 1 :]
    return losses if np.count_nonzero(x > 0) > largest_tail(len(losses)) else x

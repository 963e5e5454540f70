"""What the largest values say about the tail, whatever family fits the rest.

Above a threshold the loss rises as scale × (exp(shape × score) − 1)/shape, where the score of its probability
counts from that of the threshold. With the normal score that is a shifted lognormal tail, and with the exponential
score a generalised Pareto one. Forms, shapes and scales are weighed on a grid, by Bayes' rule.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from copula_core.checkpoints import paced
from copula_core.margins.diagnostics.distances import quadratic_distances
from copula_core.margins.generalised_log import generalised_log
from copula_core.margins.incomplete.kaplan_meier import Mask, completed, precision, survival
from copula_core.margins.observations import count_above_gap, untied
from copula_core.margins.uniform import Uniform
from copula_core.types import Array

# Tails of these multiples of √n values count equally, as no one threshold can be told to be the right one.
_TAIL_SIZES = (1, 1.7, 3)
# A lognormal's shape is its σ. Normal losses have 0, exponential ones about 0.5 and large claims 1 to 2.
_USUAL_SIGMA = 0.7
# How far the prior moves towards the σ of the whole sample, which hints at the tail but can mislead.
_TRUST_IN_BODY = 0.5
# The grid of log-scales, in units of 1/√size around the scale that gives the tail its observed median.
_SCALE_STEPS = np.linspace(-7, 7, 21)
# More values than this enter a likelihood in groups.
_MOST_POINTS = 40
# About the 1% point of the Anderson–Darling statistic for a fitted tail. Fewer values leave too few to halve.
_REJECTED_DISTANCE = 1.3
_FEWEST_TO_REJECT = 20
# The priors lean so far towards a finite mean that only clear evidence leaves this much against it.
_REAL_WEIGHT = 0.25


@dataclass(frozen=True, eq=False)
class TailForm:
    """A kind of tail with its prior: `share` of the probability, and a normal law for the shape.

    `per_sigma` is the change of shape that bends the tail as much as a unit of σ does, near the 1-in-50 loss.
    """

    score: Callable[[Array], Array]
    chance: Callable[[Array], Array]
    log_density: Callable[[Array], Array]
    shapes: Array
    share: float
    mean: float
    deviation: float
    per_sigma: float

    def log_prior(self, shift: float, doubt: float) -> Array:
        logs = -0.5 * ((self.shapes - self.mean - shift * self.per_sigma) / (doubt * self.deviation)) ** 2
        return logs + np.log(self.share / np.exp(logs).sum())

    def rise(self, shape: Array, start: Array, chance: Array) -> Array:
        """How far the loss exceeded with `chance` lies above that exceeded with `start`, for the scale 1."""
        return np.expm1(shape * (self.score(chance) - self.score(start))) / shape


# The grids leave out zero, by which the formula divides.
LOGNORMAL = TailForm(
    score=lambda chance: -special.ndtri(chance),
    chance=lambda score: special.ndtr(-score),
    log_density=lambda score: -0.5 * (score * score + np.log(2 * np.pi)),
    shapes=np.arange(-2.9, 4, 0.2),
    share=2 / 3,
    mean=_USUAL_SIGMA,
    deviation=0.45,
    per_sigma=1,
)
POWER_LAW = TailForm(
    score=lambda chance: -np.log(chance),
    chance=lambda score: np.exp(-score),
    log_density=np.negative,
    shapes=np.arange(-1.15, 3, 0.1),
    share=1 / 3,
    mean=0.2,
    deviation=0.3,
    per_sigma=0.4,
)
FORMS = (LOGNORMAL, POWER_LAW)
# The form, as an index into `FORMS`, and the shape of each point of the grid.
GRID_FORMS = np.repeat(range(len(FORMS)), [len(form.shapes) * len(_SCALE_STEPS) for form in FORMS])
GRID_SHAPES = np.repeat(np.concatenate([form.shapes for form in FORMS]), len(_SCALE_STEPS))


def chance_of_rank(rank: NDArray[np.intp] | int, n: int) -> Array:
    """The probability of exceeding the value with this rank from the top, by Blom's formula."""
    return (np.asarray(rank) - 0.375) / (n + 0.25)


def observed(x: Array, chance: Array) -> Array:
    """The value of sorted `x` that is exceeded with `chance`, on straight lines between the values."""
    n = len(x)
    place = np.clip(n - 0.375 - chance * (n + 0.25), 0, n - 1)
    below = place.astype(np.intp)
    return x[below] + (place - below) * (x[np.minimum(below + 1, n - 1)] - x[below])


def largest_tail(n: int) -> int:
    """The most values of `n` that a tail is fitted to."""
    return int(_TAIL_SIZES[-1] * n**0.5)


@dataclass(frozen=True, eq=False)
class Tail:
    """The posterior for the `size` largest values, which lie above `threshold` with probability `start`.

    `weights` and `scales` have an entry for each point of the grid. `precision` is that of `start`, as a share of
    what it would be without censoring.
    """

    size: int
    threshold: float
    start: Array
    weights: Array
    scales: Array
    precision: float = 1.0

    def losses(self, chance: Array) -> Array:
        """The losses exceeded with each `chance`, a row for each point of the grid."""
        rises = np.vstack([form.rise(form.shapes[:, None], self.start, chance) for form in FORMS])
        return self.threshold + self.scales[:, None] * np.repeat(rises, len(_SCALE_STEPS), axis=0)


class TailPosterior:
    """The posterior of the upper quantiles of sorted `x`, which must not be constant.

    A loss is measured by its height: the logarithm of its distance above the median, so that neither the
    unit nor a shift of the values matters. `doubt` widens the priors of the shapes by that factor.
    With `censored` values, tails are counted in exact values, and the attribute `x` holds Kaplan–Meier quantiles.
    """

    def __init__(self, x: Array, doubt: float = 1, censored: Mask | None = None) -> None:
        if censored is not None and censored.any():
            self._fit_censored(x, censored, doubt)
            return
        self.x = x = untied(x)
        self.median = float(x[(len(x) - 1) // 2] + x[len(x) // 2]) / 2
        # Losses of another size have a tail of their own.
        group = x[-count_above_gap(x) :]
        sizes = [min(int(multiple * len(x) ** 0.5), len(group) - 1) for multiple in _TAIL_SIZES]
        log_prior = _log_prior(_sigma_of_all(group), doubt)
        self.tails = [_accepted_tail(x, size, log_prior) for size in sizes]

    def _fit_censored(self, x: Array, censored: Mask, doubt: float) -> None:
        exact, bounds = untied(x[~censored]), x[censored]
        order = np.argsort(np.append(exact, bounds), kind="stable")
        x, censored = np.append(exact, bounds)[order], order >= len(exact)
        self.x, unknown = completed(x, censored)
        self.median = float(np.median(self.x[: len(x) - unknown] if 2 * unknown >= len(x) - 2 else self.x))
        log_prior = _log_prior(_sigma_of_all(untied(self.x[: len(x) - unknown]), unknown), doubt)
        most = len(exact[-count_above_gap(exact) :]) - 1
        self.tails = []
        for multiple in paced(_TAIL_SIZES):
            # The values just below a limit that hides many span too little to show a shape, so more are taken.
            threshold = exact[-min(int(multiple * (len(x) ** 0.5 + unknown / 3)), most) - 1]
            size = min(int(np.count_nonzero(self.x > threshold)), len(x) - 1)
            excesses, beyond = (part[part > threshold][::-1] - threshold for part in (exact, bounds))
            tail = _weigh(threshold, size, chance_of_rank(size + 1, len(x)), excesses, beyond, log_prior)
            self.tails.append(replace(tail, precision=precision(censored, len(excesses) + len(beyond))))

    @property
    def may_lack_mean(self) -> bool:
        """Whether a power law without a mean keeps real weight, though the prior gives it next to none."""
        is_power = FORMS.index(POWER_LAW) == GRID_FORMS
        weights = self.tails[-1].weights[is_power]
        return bool(weights[GRID_SHAPES[is_power] > 1].sum() > _REAL_WEIGHT * weights.sum())

    def height(self, loss: Array) -> Array:
        return np.log(np.maximum(loss - self.median, 1e-12 * (self.x[-1] - self.median)))

    def loss(self, height: Array) -> Array:
        return self.median + np.exp(height)

    def heights(self, chance: Array) -> tuple[Array, Array]:
        """The posterior mean and standard deviation of the height of the loss exceeded with each `chance`."""
        means, variances = zip(*(self._moments(tail, chance) for tail in self.tails), strict=True)
        return np.mean(means, axis=0), np.sqrt(np.mean(variances, axis=0) + np.var(means, axis=0))

    def _moments(self, tail: Tail, chance: Array) -> tuple[Array, Array]:
        def heights(at: Array) -> Array:
            in_tail = tail.losses(np.minimum(at, tail.start))
            return self.height(np.where(at < tail.start, in_tail, observed(self.x, at)))

        height = heights(chance)
        mean = tail.weights @ height
        # The number of values beyond a point has a relative error of 1/√number.
        error = (tail.precision * np.maximum(tail.size + 1, len(self.x) * chance)) ** -0.5
        of_count = heights(chance * np.exp(-error)) - height
        return mean, tail.weights @ ((height - mean) ** 2 + of_count**2)


def _log_prior(sigma: float, doubt: float) -> Array:
    shift = _TRUST_IN_BODY * (sigma - _USUAL_SIGMA)
    return np.concatenate([form.log_prior(shift, doubt) for form in FORMS])


def _accepted_tail(x: Array, size: int, log_prior: Array) -> Tail:
    """The tail of `size` values, or of half as many for as long as they contradict its most likely curve."""
    tail = _fit_tail(x, size, log_prior)
    if size < _FEWEST_TO_REJECT:
        return tail
    best = int(np.argmax(tail.weights))
    form, shape = FORMS[GRID_FORMS[best]], float(GRID_SHAPES[best])
    scores = form.score(tail.start) + generalised_log((x[-size:] - tail.threshold) / tail.scales[best], shape)
    shares = np.clip(1 - form.chance(scores) / tail.start, 0, 1)
    distance = quadratic_distances(Uniform(low=0, high=1), shares)[0]
    return tail if distance < _REJECTED_DISTANCE else _accepted_tail(x, size // 2, log_prior)


def _fit_tail(x: Array, size: int, log_prior: Array) -> Tail:
    threshold, start = float(x[-size - 1]), chance_of_rank(size + 1, len(x))
    excesses = np.maximum(x[::-1][:size] - threshold, np.spacing(abs(threshold)))
    return _weigh(threshold, size, start, excesses, np.empty(0), log_prior)


def _weigh(
    threshold: float, size: int, start: Array, excesses: Array, bounds: Array, log_prior: Array
) -> Tail:
    """The posterior from falling `excesses` over the threshold, and from others that are only lower `bounds`."""
    points, counts = _grouped(excesses)
    # The grid is centred on the middle excess, which censoring leaves with more than half of the tail above it.
    anchor, share = np.median(excesses), 0.5
    if bounds.size:
        every = np.append(excesses, bounds)
        order = np.argsort(every, kind="stable")
        share = survival(order >= len(excesses), spare=1)[np.count_nonzero(every <= anchor) - 1]
    middle = anchor * np.exp(_SCALE_STEPS / len(excesses) ** 0.5)
    logs, scales = [], []
    for form in paced(FORMS):
        shapes = form.shapes[:, None]
        scale = middle / form.rise(shapes, start, start * share)
        with np.errstate(all="ignore"):
            bent = np.log1p((shapes / scale)[..., None] * points)
            loglik = (form.log_density(form.score(start) + bent / shapes[..., None]) - bent) @ counts
            if bounds.size:
                loglik += _log_chances(form, start, scale, bounds)
        # A tail that ends below the largest value is impossible.
        logs.append(
            np.where(np.isfinite(loglik), loglik, -np.inf) - len(excesses) * np.log(scale / middle[0])
        )
        scales.append(scale)
    weights = special.softmax(np.vstack(logs) + log_prior[:, None])
    return Tail(size, threshold, start, weights.ravel(), np.vstack(scales).ravel())


def _log_chances(form: TailForm, start: Array, scale: Array, bounds: Array) -> Array:
    """For each shape and scale, the log-probability of exceeding all the `bounds`."""
    points, counts = _grouped(bounds)
    shapes = form.shapes[:, None, None]
    return (
        np.log(form.chance(form.score(start) + np.log1p(shapes / scale[..., None] * points) / shapes))
        @ counts
    )


def _grouped(falling: Array) -> tuple[Array, Array]:
    """The means and sizes of groups of neighbours, which grow from single values at the top."""
    edges = np.unique(np.rint(np.linspace(0, 1, _MOST_POINTS + 1) ** 2 * len(falling)).astype(np.intp))
    counts = np.diff(edges).astype(float)
    return np.add.reduceat(falling, edges[:-1]) / counts, counts


def _sigma_of_all(x: Array, unknown: int = 0) -> float:
    """The σ of the shifted lognormal law that suits the whole sample; negative if it leans to the left.

    The spacings of sorted values are nearly independent and exponential, so no shift has to be searched for.
    The sample has so many `unknown` values beyond those of `x`.
    """
    ranks = np.linspace(len(x), 1, min(len(x), _MOST_POINTS)).astype(np.intp)
    shapes, chances, counts = (
        LOGNORMAL.shapes,
        chance_of_rank(ranks + unknown, len(x) + unknown),
        -np.diff(ranks),
    )
    expected = np.diff(np.exp(shapes[:, None] * LOGNORMAL.score(chances))) / shapes[:, None]
    scales = (np.diff(x[len(x) - ranks]) / expected) @ counts
    loglik = -np.log(expected) @ counts - counts.sum() * np.log(scales)
    return float(special.softmax(loglik + LOGNORMAL.log_prior(0, doubt=2)) @ shapes)

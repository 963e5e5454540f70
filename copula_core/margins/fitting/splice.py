"""Fitting a spliced margin: a threshold, a generalised Pareto tail above it and a body below."""

import math
from dataclasses import replace

import numpy as np
from scipy import optimize, special

from copula_core.checkpoints import paced
from copula_core.errors import InputError
from copula_core.formatting import format_compact, local
from copula_core.margins.base import Margin
from copula_core.margins.diagnostics.distances import kolmogorov_smirnov
from copula_core.margins.empirical import Empirical
from copula_core.margins.fitting import MarginFit, assess, estimate_margin, fit_sorted
from copula_core.margins.fitting.likelihood import log_likelihood, natural_step
from copula_core.margins.generalised_log import generalised_exp
from copula_core.margins.observations import FEWEST_VALUES, is_capped, is_constant, thinned
from copula_core.margins.pareto import GeneralisedPareto
from copula_core.margins.registry import PARAMETRIC_FAMILIES, margin_family
from copula_core.margins.spliced import Spliced
from copula_core.numerics.optimisers.nelder_mead import nelder_mead
from copula_core.numerics.optimisers.newton import newton_minimum
from copula_core.types import Array

BODIES = ("lognormal", "gamma", "weibull", "lomax", "frechet", "pareto", "normal", "t")
FEWEST_EXCESSES = 10
_ENOUGH_EXCESSES = 30
# About the 10% point of Anderson–Darling for a generalised Pareto fit with both parameters estimated.
_ACCEPTED_AD = 0.7
# A body this close is good enough, however surely a large sample rejects it.
CLOSE_KS = 0.01
_MOST_BODY_POINTS = 4000
# Beyond this ξ the expected shortfall is over five times the VaR, and grows without bound.
_HEAVIEST_WITH_MEAN = 0.8


def fit_spliced(x: Array, threshold: float | None = None, body: str = "auto") -> MarginFit:
    """Fit sorted `x` by maximum likelihood. The tail's probability is the observed share."""
    threshold = choose_threshold(x) if threshold is None else threshold
    below = x[x <= threshold]
    above = len(x) - len(below)
    if above < FEWEST_EXCESSES or len(below) < FEWEST_VALUES:
        raise InputError(
            f"A spliced fit needs at least {FEWEST_EXCESSES} values above the threshold and {FEWEST_VALUES} up "
            f"to it, but {format_compact(threshold)} leaves {local(above):,} and "
            f"{local(len(below)):,}. Move the threshold."
        )
    tail = fit_tail(x, threshold)
    lower = best_body(below, x, threshold) if body == "auto" else _fit_body(below, x, threshold, body)
    share = above / len(x)
    margin = Spliced(body=lower, threshold=threshold, tail=tail.margin, p_tail=share)
    errors = {"p_tail": math.sqrt(share * (1 - share) / len(x))}
    notes = [f"The tail rests on the {local(above):,} values above {format_compact(threshold)}.", *tail.notes]
    if lower.discrete:
        notes.append("Up to the threshold the observed values are used as they are, so there is no AIC.")
    fit = assess(
        margin,
        x,
        "mle",
        len(lower.parameters) + 4,
        errors | {name: tail.standard_errors[name] for name in ("xi", "scale")},
        tail.on_bound,
        tuple(notes),
    )
    return replace(fit, choice={"family": Spliced.family, "threshold": threshold, "body": lower.family})


def fit_tail(x: Array, threshold: float) -> MarginFit:
    """The generalised Pareto fit of the values above `threshold`; exponential if it would cap the loss."""
    above = x[x > threshold]
    if is_constant(above):
        raise InputError(
            f"Every value above the threshold is {format_compact(above[0])}, which gives no tail to fit. "
            "Lower the threshold."
        )
    fit = fit_sorted(above, GeneralisedPareto, "mle", threshold)
    if not is_capped(fit.margin, x):
        return fit
    scale = float((above - threshold).mean())
    note = (
        f"The best-fitting tail would end at {format_compact(fit.margin.support()[1])}, close to the largest "
        f"observed value, so the more cautious exponential tail (ξ = 0) is used."
    )
    errors = {"xi": None, "scale": scale / math.sqrt(len(above))}
    return assess(GeneralisedPareto(xi=0, loc=threshold, scale=scale), above, "mle", 1, errors, notes=(note,))


def tail_through(
    threshold: float, chances: Array, losses: Array, x: Array, may_lack_mean: bool
) -> GeneralisedPareto:
    """The tail above `threshold` that exceeds two `losses` with two falling `chances`.

    It always meets the first. It misses the second if it would otherwise end close to the largest of sorted `x`,
    or have next to no mean though it may not lack one.
    """
    scores, excesses = -np.log(chances), np.maximum(losses - threshold, 1e-9 * (x[-1] - threshold))

    def miss(xi: float) -> float:
        near, far = generalised_exp(scores, xi)
        return far / near - excesses[1] / excesses[0]

    # The shape at which the tail ends as far beyond the largest value as that lies beyond the median.
    room = 2 * x[-1] - np.median(x) - threshold
    lowest = 0.99 * math.log1p(-min(excesses[0] / room, 0.5)) / scores[0]
    highest = GeneralisedPareto._search_ranges["xi"][1] if may_lack_mean else _HEAVIEST_WITH_MEAN
    xi = (
        lowest
        if miss(lowest) >= 0
        else highest
        if miss(highest) <= 0
        else optimize.brentq(miss, lowest, highest)
    )
    return GeneralisedPareto(xi=xi, loc=threshold, scale=excesses[0] / generalised_exp(scores, xi)[0])


def choose_threshold(x: Array) -> float:
    """The lowest threshold, from the top tenth upwards, above which a generalised Pareto tail fits.

    If none does, the one that fits best. A small sample gives up to half of its values to the tail.
    """
    n = len(x)
    most = max(n // 10, min(_ENOUGH_EXCESSES, n // 2))
    # In a large sample the tail must still reach well below the 1-in-200 loss.
    fewest = min(most, max(_ENOUGH_EXCESSES, n // 100))
    distances = {}
    for threshold in paced(np.unique(x[n - 1 - np.rint(np.geomspace(most, fewest, 8)).astype(int)]).tolist()):
        above = x[x > threshold]
        if len(above) >= FEWEST_EXCESSES and not is_constant(above):
            tail = fit_tail(x, threshold)
            distances[threshold] = tail.ad
            if tail.ad < _ACCEPTED_AD:
                return threshold
    if not distances:
        raise InputError(
            f"A spliced fit needs at least {FEWEST_EXCESSES} varied values in the tail and as many below it, "
            "and these data have too few. Choose another family."
        )
    return min(distances, key=distances.__getitem__)


def best_body(below: Array, x: Array, threshold: float) -> Margin:
    """The body with the lowest AIC, or the observed values if the Kolmogorov–Smirnov test rejects that."""
    aics = {}
    for name in BODIES:
        try:
            body = _fit_body(below, x, threshold, name)
        except InputError:
            continue
        if below[0] < 0 or body.support()[0] >= 0 or body.cdf(0) < body.cdf(threshold) / len(below):
            aics[body] = 2 * len(body.parameters) - 2 * len(below) * _truncated_likelihood(
                body, below, threshold
            )
    if aics:
        lowest = min(aics.values())
        best = next(body for body, aic in aics.items() if aic <= lowest + 1e-3)
        # The probabilities of the cut-off body are uniform if it is right.
        uniform = margin_family("uniform")(low=0, high=float(best.cdf(threshold)))
        if kolmogorov_smirnov(uniform, best.cdf(below)) < max(
            special.kolmogi(0.05) / math.sqrt(len(below)), CLOSE_KS
        ):
            return best
    return Empirical(values=below)


def _fit_body(below: Array, x: Array, threshold: float, name: str) -> Margin:
    """Maximise the likelihood of the values up to the threshold, given that they lie there."""
    family = margin_family(name)
    if family is Empirical:
        return Empirical(values=below)
    if family.discrete or family not in PARAMETRIC_FAMILIES:
        raise InputError(
            f"The body of a spliced fit cannot be {name!r}. Use a continuous family or 'empirical'."
        )
    if is_constant(below):
        raise InputError("The values up to the threshold are all equal. Raise it, or use an empirical body.")
    points = thinned(below, _MOST_BODY_POINTS)
    start = estimate_margin(thinned(x, _MOST_BODY_POINTS), family, "mle")
    given = (*family._support_ends, family._location if family._location_is_given else None)
    free = [parameter for parameter in family.parameters if parameter.name not in given]
    if not free:
        return start

    def member(point: Array) -> Margin:
        values = {}
        for parameter, move in zip(free, point, strict=True):
            step = natural_step(start, parameter)
            # A positive parameter moves by factors, any other by steps that follow the unit of the data.
            change = math.expm1(move) if parameter.low == 0 else move
            values[parameter.name] = getattr(start, parameter.name) + step * change
        return start._replace(**values)

    def objective(point: Array) -> float:
        return (
            -_truncated_likelihood(member(point), points, threshold) if np.abs(point).max() < 6 else math.inf
        )

    origin = np.zeros(len(free))
    if not math.isfinite(objective(origin)):
        raise InputError(f"A {family.label} body does not suit these values. Choose another body.")
    if (peak := newton_minimum(objective, origin, lambda point: np.abs(point).max() < 5)) is not None:
        return member(peak)
    return member(nelder_mead(objective, origin, 0.1, point_tolerance=1e-5, value_tolerance=1e-9)[0])


def _truncated_likelihood(body: Margin, below: Array, threshold: float) -> float:
    """The mean log-likelihood of `body`, truncated at the threshold."""
    kept = float(body.cdf(threshold))
    return log_likelihood(body, below) / len(below) - math.log(kept) if kept > 1e-6 else -math.inf

"""Which of the ranked fits to suggest: the lowest AIC that does not owe its place to an artefact."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from copula_core.margins.base import format_number
from copula_core.margins.fitting import MarginFit
from copula_core.types import Array

_RETURN_PERIOD = 200
# AIC differences below this are no clear evidence against the simpler assumption.
_NEAR_EQUAL_AIC = 6
# An end of the support placed on an extreme observation flatters the likelihood more than AIC charges for.
_EDGE_ADVANTAGE = 4
# Up to this tail index the mean is infinite, or so nearly that the expected shortfall is arbitrary.
_EXTREME_TAIL_INDEX = 1.1
# A smaller sample says too little about the tail to establish one so heavy, whatever the AIC.
_FEWEST_FOR_EXTREME_TAIL = 50
# The data contradict a fit when they are this unlikely under it and the error is material as well.
_UNLIKELY = 0.01
_MATERIAL_FACTOR = 1.5
_MATERIAL_KS = 0.1


def suggest(fits: Sequence[MarginFit], x: Array) -> tuple[MarginFit | None, str]:
    """The fit to suggest for a sorted sample, or None for the empirical margin, and why."""
    objections = [_objection(fit, x) or _poor_substitute(fit, fits[0]) for fit in fits]
    sound = [fit for fit, objection in zip(fits, objections, strict=True) if objection is None]
    objections = [
        objection or _needless_extreme(fit, sound, x) for fit, objection in zip(fits, objections, strict=True)
    ]
    leader = f"{fits[0].margin.label} has the lowest AIC but {objections[0]}" if fits else ""
    if None not in objections:
        limit = "never exceed the largest of them"
        if len(x) < _RETURN_PERIOD:
            limit += " and so probably understate the 1-in-200 loss"
        cause = f"No family fits well ({leader})" if fits else "No family suits these data"
        return None, f"{cause}, so the observed values are used as they are; they {limit}."

    place = objections.index(None)
    label = fits[place].margin.label
    if place:
        reason = f"{leader}; {label} is the best of the fits with no such fault"
    else:
        reason = f"{label} has the lowest AIC, and the data do not clearly contradict its 1-in-200 loss"
    if fits[place].margin.tail_index() <= 1:
        reason += ", though it has no finite mean and so no finite expected shortfall"
    elif len(x) < _RETURN_PERIOD:
        reason += f", though with {len(x)} values the 1-in-200 loss is an extrapolation"
    return fits[place], reason + "."


def _objection(fit: MarginFit, x: Array) -> str | None:
    """What rules a fit out whatever its rivals, worded to follow 'has the lowest AIC but'."""
    margin, n = fit.margin, len(x)
    if not math.isfinite(fit.aic):
        return "rules out some of the observed values"
    if stuck := [name for name in fit.on_bound if name not in margin._edges]:
        return f"its {stuck[0]} sits on a bound of the search"
    rejected = _is_rejected(fit)
    if _is_capped(fit, x) and not margin.discrete and (n < _RETURN_PERIOD or rejected):
        return _cap(fit)
    if rejected and fit.ks > _MATERIAL_KS:
        return f"misses the observed distribution by up to {100 * fit.ks:.0f} percentage points"
    if x[0] >= 0 and (negative := float(margin.cdf(-np.finfo(float).tiny))) > max(0.02, 3 / n):
        return f"makes {negative:.0%} of the losses negative, and none was"
    return _contradicted_tail(fit, x)


def _contradicted_tail(fit: MarginFit, x: Array) -> str | None:
    """Compare the 1-in-200 loss with the observed one, both as distances from the median."""
    margin, n, median = fit.margin, len(x), float(np.median(x))
    var = float(margin.isf(1 / _RETURN_PERIOD))
    observed = x[n - 1 - n // _RETURN_PERIOD]
    above = int((x > var).sum())
    stated = f"its 1-in-200 loss of {format_number(var)}"
    if observed - median > _MATERIAL_FACTOR * (var - median):
        if special.bdtrc(above - 1, n, 1 / _RETURN_PERIOD) < _UNLIKELY:
            return f"{stated} was exceeded {above:,} times in {n:,} values"
        if n < _RETURN_PERIOD and n * float(margin.sf(observed)) < _UNLIKELY / 10:
            return f"{stated} is far below the largest observed, {format_number(observed)}"
    if var - median > _MATERIAL_FACTOR * (observed - median):
        few_so_large = special.bdtr(int((x >= observed).sum()) - 1, n, float(margin.sf(observed)))
        if few_so_large < _UNLIKELY:
            return f"{stated} is far above what the data support, about {format_number(observed)}"
    return None


def _needless_extreme(fit: MarginFit, sound: Sequence[MarginFit], x: Array) -> str | None:
    """An infinite mean or a cap on the loss needs clear evidence over a fit that has neither."""
    near_equal = fit.aic + _NEAR_EQUAL_AIC + _EDGE_ADVANTAGE * len(fit.margin._edges)
    if fit.n < _FEWEST_FOR_EXTREME_TAIL and fit.margin.tail_index() <= _EXTREME_TAIL_INDEX:
        near_equal = math.inf
    if not any(
        rival.aic < near_equal
        and rival.margin.tail_index() > _EXTREME_TAIL_INDEX
        and not _is_capped(rival, x)
        for rival in sound
    ):
        return None
    if fit.margin.tail_index() <= 1:
        return "has no finite mean, which the data do not demand"
    if fit.margin.tail_index() <= _EXTREME_TAIL_INDEX:
        return "has a tail so heavy that its mean is barely finite, which the data do not demand"
    return _cap(fit) if _is_capped(fit, x) else None


def _poor_substitute(fit: MarginFit, leader: MarginFit) -> str | None:
    """With data enough to read the 1-in-200 loss from, a distant runner-up that misfits is no better."""
    if fit.n >= _RETURN_PERIOD and fit.aic > leader.aic + _NEAR_EQUAL_AIC and _is_rejected(fit):
        return "fits the body of the data poorly"
    return None


def _is_rejected(fit: MarginFit) -> bool:
    """By the Kolmogorov–Smirnov test at 5%, which is lenient when parameters were estimated."""
    return bool(fit.ks > special.kolmogi(0.05) / math.sqrt(fit.n))


def _is_capped(fit: MarginFit, x: Array) -> bool:
    """Whether the support ends so soon after the largest observation that it may owe its end to it."""
    return bool(fit.margin.support()[1] - x[-1] <= x[-1] - np.median(x))


def _cap(fit: MarginFit) -> str:
    return f"caps the loss at {format_number(fit.margin.support()[1])}, close to the largest observed"

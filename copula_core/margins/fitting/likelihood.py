"""Maximum likelihood for any family, and its standard errors."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from copula_core.checkpoints import paced
from copula_core.errors import InputError
from copula_core.margins.base import Margin
from copula_core.margins.observations import thinned
from copula_core.numerics.blocks import blocks
from copula_core.numerics.optimisers.brent import scan_grid
from copula_core.numerics.optimisers.nelder_mead import nelder_mead
from copula_core.numerics.optimisers.newton import newton_minimum
from copula_core.parameters import Parameter
from copula_core.types import Array

_MOST_ROUGH_POINTS = 8192


def shape_ranges(family: type[Margin]) -> dict[str, tuple[float, float]]:
    """Where to look for each parameter that is not the location, the scale or an end of the support."""
    return {
        parameter.name: family._search_ranges.get(parameter.name, parameter.typical)
        for parameter in family.parameters
        if parameter.name not in (family._location, family._scale, *family._support_ends)
    }


def natural_step(margin: Margin, parameter: Parameter) -> float:
    """The size of a substantial change in a parameter, which follows the unit of the data."""
    if parameter.name == margin._location and margin._scale:
        return getattr(margin, margin._scale)
    value = getattr(margin, parameter.name)
    room = min(value - parameter.low, parameter.high - value)
    if math.isfinite(room):
        return room
    return float(margin.ppf(0.75) - margin.ppf(0.25)) if parameter.name in margin._support_ends else 1.0


def log_likelihood(margin: Margin, x: Array) -> float:
    total = 0.0
    for block in paced(blocks(x)):
        logpdf = margin.logpdf(block)
        if logpdf.min() == -math.inf:
            return -math.inf
        total += float(logpdf.sum())
    return total


def maximise_likelihood(family: type[Margin], x: Array) -> Margin:
    """The member of `family` that makes the sorted sample most likely; a given location is zero."""
    family._check_likelihood_is_bounded(x)
    estimate = family._likelihood_estimate(x)
    return _optimise(family, x) if estimate is None else family(**estimate)


def _optimise(family: type[Margin], x: Array) -> Margin:
    """The numerical maximum, by Newton's method or else Nelder–Mead.

    The data are standardised, so that their unit does not steer the search. A point of the search holds the
    shapes (in logarithms if they are positive), then the log-scale, then the location.
    """
    has_location = family._location is not None and not family._location_is_given
    centre = float(np.median(x)) if has_location else 0.0
    unit = float(np.median(np.abs(x[x != centre] - centre))) if family._scale else 1.0
    z = (x - centre) / unit
    ranges = shape_ranges(family)
    in_logs = np.array([low > 0 for low, _ in ranges.values()], dtype=bool)

    def encode(shapes: Array) -> Array:
        return np.log(shapes, out=shapes.astype(float), where=in_logs)

    lows, highs = (encode(np.array([ends[side] for ends in ranges.values()])) for side in (0, 1))

    def member(point: Array, centre: float = 0.0, unit: float = 1.0) -> Margin:
        shapes = point[: len(ranges)].clip(lows, highs)
        return family._from_line(
            centre + unit * point[-1] if has_location else 0.0,
            unit * math.exp(point[len(ranges)]) if family._scale else 1.0,
            **dict(zip(ranges, np.exp(shapes, out=shapes, where=in_logs), strict=True)),
        )

    def objective(point: Array, z: Array = z) -> float:
        if np.abs(point).max() > 500:
            return math.inf
        # A penalty in place of bounds keeps the simplex from collapsing against them.
        shapes = point[: len(ranges)]
        beyond = shapes - shapes.clip(lows, highs)
        return -log_likelihood(member(point), z) / len(z) + float(beyond @ beyond)

    def descend(point: Array, size: float, sample: Array) -> tuple[Array, float]:
        return nelder_mead(
            lambda trial: objective(trial, sample), point, size, point_tolerance=1e-6, value_tolerance=1e-11
        )

    def in_range(point: Array) -> bool:
        shapes = point[: len(ranges)]
        return bool(((shapes > lows) & (shapes < highs)).all())

    line_starts = [[log_scale] * bool(family._scale) + [0.0] * has_location for log_scale in (0, 1, 3, 8, 20)]
    shape_starts = itertools.product(*(scan_grid(*ends, 7)[1:-1] for ends in ranges.values()))
    starts = [np.append(encode(np.array(s)), line) for s in shape_starts for line in line_starts]
    # A long column is searched on its quantiles first, which leaves few steps to take on all of it.
    rough = thinned(z, _MOST_ROUGH_POINTS)
    point = min(starts, key=lambda start: objective(start, rough))
    peak = newton_minimum(lambda trial: objective(trial, rough), point, in_range)
    if peak is not None and len(rough) < len(z):
        peak = newton_minimum(objective, peak, in_range)
    if peak is not None:
        return member(peak, centre, unit)
    sizes: tuple[float, ...] = (0.25, 0.01, 0.05, 0.01, 0.05, 0.01)
    if len(rough) < len(z) and math.isfinite(objective(point, rough)):
        point, sizes = descend(point, sizes[0], rough)[0], (0.002, *sizes[1:])
    value = objective(point)
    # Restarting until nothing improves guards against a simplex that stalls on a ridge.
    for size in sizes if math.isfinite(value) else ():
        point, lower = descend(point, size, z)
        gain, value = value - lower, lower
        if gain * len(z) < 1e-4:
            return member(point, centre, unit)
    raise InputError(f"The {family.label} likelihood has no clear maximum here. Choose another family.")


def likelihood_errors(margin: Margin, x: Array, free: list[Parameter]) -> Array | None:
    """Standard errors of `free` from the observed information, the other parameters held fixed."""
    return curvature_errors(margin, lambda member: log_likelihood(member, x), free)


def curvature_errors(
    margin: Margin, loglik: Callable[[Margin], float], free: list[Parameter]
) -> Array | None:
    """`likelihood_errors` for any log-likelihood that peaks at `margin`."""
    if not margin._is_regular():
        return None
    estimate = np.array([getattr(margin, parameter.name) for parameter in free])
    peak = loglik(margin)

    def drop(shift: Array) -> float:
        """The loss of log-likelihood at +shift plus that at −shift: the curvature along shift."""
        total = 0.0
        for point in (estimate + shift, estimate - shift):
            if not all(parameter.allows(value) for parameter, value in zip(free, point, strict=True)):
                return math.inf
            moved = margin._replace(**{p.name: value for p, value in zip(free, point, strict=True)})
            total += peak - loglik(moved)
        return total

    trials = np.diag([1e-3 * natural_step(margin, parameter) for parameter in free])
    steps = np.array([_small_step(drop, trial) for trial in trials])
    information = np.diag([drop(step) for step in steps])
    for i, j in itertools.combinations(range(len(free)), 2):
        information[i, j] = information[j, i] = (drop(steps[i] + steps[j]) - drop(steps[i] - steps[j])) / 4
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] <= 0:
        return None
    return np.sqrt(np.diag(np.linalg.inv(information))) * np.diag(steps)


def _small_step(drop: Callable[[Array], float], step: Array) -> Array:
    """Shrink `step` to a small part of a standard error; an end of the support can make that tiny."""
    for _ in range(12):
        if drop(step) < 1e-3:
            break
        step = step / 5
    return step

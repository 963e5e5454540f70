"""The entropic risk measure of a sum, ln E exp(aS) / a. The margins' tails decide whether it is finite."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from copula_core.checkpoints import interruptible
from copula_core.copulas import Copula
from copula_core.copulas.spelling import is_comonotone
from copula_core.formatting import format_number, listing
from copula_core.margins import Margin
from copula_core.risk.attainable import score_nodes
from copula_core.risk.portfolio import families_in
from copula_core.risk.scenarios import simulate_scenarios
from copula_core.types import Array, Progress, ignore_progress

_Z = float(special.ndtri(0.975))
# So many of the largest scenarios stand for a tail that the simulation cannot judge.
_TAIL_SCENARIOS = 20
_MOST_SCENARIOS = 4 * 10**6
# An interval wider than this share of the sum's spread pins nothing down.
_WIDEST = 0.2
_NEGLIGIBLE = 1e-6
# A total of claims is tabulated up to about this normal score, and only extrapolated beyond.
_TABULATED = 7.0


class Measured(NamedTuple):
    """A figure with its 95% interval, how it was found, and the `reason` if it is not a finite number.

    `method` is "exact", "quadrature", "simulation", "infinite", "undefined" or "not pinned down". With the
    last, `value` is nan, and `low` and `high` are the bounds that are known.
    """

    value: float
    low: float
    high: float
    method: str
    reason: str = ""

    @classmethod
    def exact(cls, value: float) -> "Measured":
        return cls(value, value, value, "exact")

    @classmethod
    def infinite(cls, reason: str) -> "Measured":
        return cls(math.inf, math.inf, math.inf, "infinite", reason)

    @classmethod
    def undefined(cls, reason: str) -> "Measured":
        return cls(math.nan, math.nan, math.nan, "undefined", reason)

    @classmethod
    def between(cls, low: float, high: float, reason: str) -> "Measured":
        return cls(math.nan, low, high, "not pinned down", reason)


def default_aversion(margins: Sequence[Margin]) -> float:
    """A risk aversion in the unit of the losses, low enough to keep exponential tails finite under any copula."""
    spreads = (
        math.sqrt(variance)
        if math.isfinite(variance := margin.variance())
        else float(margin.ppf(0.95) - margin.ppf(0.05))
        for margin in margins
    )
    scales = (scale for margin in margins if math.isfinite(scale := margin.tail_scale()))
    return float(f"{1 / (max(2 * sum(spreads), 4 * sum(scales)) or 1):.1e}")


@interruptible
def entropic_measure(
    margins: Sequence[Margin],
    copula: Copula,
    names: Sequence[str],
    aversion: float,
    scenarios: int,
    seed: int,
    progress: Progress = ignore_progress,
) -> Measured:
    """Exact under independence and comonotonicity, and simulated under other copulas."""
    varying = [margin for margin in margins if margin.support()[0] < margin.support()[1]]
    as_one = len(varying) < 2 or is_comonotone(copula)
    is_plain = as_one or copula.family == "independence"
    if verdict := _from_the_tails(margins, names, aversion, is_plain, copula.has_density):
        return verdict
    shift = sum(margin.support()[0] for margin in margins if margin not in varying)
    together = aversion * sum(margin.tail_scale() for margin in varying)
    limit = f"from a risk aversion of {format_number(aversion / (together or 1), 3)}"
    if as_one and together >= 1:
        return Measured.infinite(f"the risks' tails add up to one without an exponential moment {limit}")
    if is_plain:
        groups = [varying] if as_one and varying else [[margin] for margin in varying]
        low, high = shift + sum((_log_moment(group, aversion) for group in groups), np.zeros(2)) / aversion
        if high - low <= _NEGLIGIBLE / aversion:
            return Measured.exact(float(low + high) / 2)
        if high - low <= _WIDEST * (low - sum(margin.mean() for margin in margins)):
            return Measured((low + high) / 2, low, high, "quadrature")
        return Measured.between(low, high, "it rests on losses too rare to compute; lower the risk aversion")
    scenarios, totals = min(scenarios, _MOST_SCENARIOS), []
    for piece in simulate_scenarios(margins, copula, scenarios, seed):
        totals.append(piece.sum(axis=1) - shift)
        progress(sum(map(len, totals)) / scenarios)
    value, low, high, spread = _simulated(np.concatenate(totals), varying, aversion, is_bounded=together < 1)
    if high - low <= _WIDEST * spread:
        return Measured(shift + value, shift + low, shift + high, "simulation")
    reason = (
        f"large losses that come together may make it infinite {limit}"
        if together >= 1
        else "it rests on losses rarer than the simulation reaches; lower the risk aversion"
    )
    return Measured.between(shift + low, shift + high, reason)


def _from_the_tails(
    margins: Sequence[Margin], names: Sequence[str], aversion: float, is_plain: bool, has_density: bool
) -> Measured | None:
    """The verdict if one risk alone lacks the moment. Under `is_plain` copulas no risk can hedge another."""
    scales = np.array([margin.tail_scale() for margin in margins])

    def named(chosen: Array) -> str:
        return listing([f"“{names[place]}”" for place in np.flatnonzero(chosen).tolist()], 3)

    if (heavy := np.isinf(scales)).any():
        reason = f"the tail of {named(heavy)} is heavier than exponential, whatever the risk aversion"
    elif (beyond := aversion * scales >= 1).any():
        limit = format_number(1 / np.nanmax(scales), 3)
        reason = f"{named(beyond)} has no exponential moment from a risk aversion of {limit}"
    elif (unknown := np.isnan(scales)).any():
        return Measured.between(-math.inf, math.inf, f"the far tail of {named(unknown)} is not known")
    else:
        return None
    if is_plain or (has_density and heavy.any()):
        return Measured.infinite(reason)
    hedges = np.array([_can_hedge(margin) for margin in margins])
    if any(np.delete(hedges, place).sum() == 0 for place in np.flatnonzero(aversion * scales >= 1)):
        return Measured.infinite(reason)
    return Measured.between(
        -math.inf, math.inf, f"{reason}, but the gains of {named(hedges)} may offset that"
    )


def _can_hedge(margin: Margin) -> bool:
    """Whether its gains have a tail that is exponential or heavier."""
    if math.isfinite(margin.support()[0]):
        return False
    middle, far, farther = margin.ppf([0.5, 1e-50, 1e-100])
    return not middle - farther < 1.9 * (middle - far)


def _log_moment(margins: Sequence[Margin], aversion: float, tail: float = 1.0) -> Array:
    """Bounds on ln E exp(aS) for the comonotone sum, over at least the highest share `tail` of its outcomes."""
    scores, weights = score_nodes(margins)
    if any("compound" in families_in(margin.to_spec()) for margin in margins):
        scores, weights = (each[np.abs(scores) < _TABULATED] for each in (scores, weights))
    chances = special.ndtr(-scores[scores > 0])
    totals = sum(np.append(margin.ppf(chances[::-1]), margin.isf(chances)) for margin in margins)
    exponents = aversion * np.asarray(totals)
    above = np.cumsum(weights[::-1])[::-1] - weights
    low = special.logsumexp((exponents + np.log(weights))[above < tail])
    # Beyond the last node, the integrand goes on falling as it did over the last stretch.
    back = int(np.count_nonzero(scores > scores[-1] - 1))
    depths = -np.log(chances[[-back, -1]])
    heights = exponents[[-back, -1]] - depths
    fall = (heights[0] - heights[1]) / (depths[1] - depths[0])
    return np.array([low, np.logaddexp(low, heights[1] - math.log(fall / 2)) if fall > 0 else math.inf])


def _simulated(
    totals: Array, margins: Sequence[Margin], aversion: float, is_bounded: bool
) -> tuple[float, float, float, float]:
    """The estimate, its interval, and the spread by which to judge that.

    The largest scenarios count at least as much as the next one. At most they count as much as the same
    share of the comonotone sum, whose tail is the heaviest that these margins can have.
    """
    n, tail = len(totals), min(_TAIL_SCENARIOS, len(totals) // 2)
    cap = np.partition(totals, n - tail - 1)[n - tail - 1]
    capped = np.exp(aversion * (np.minimum(totals, cap) - cap))
    mean, error = capped.mean(), _Z * capped.std(ddof=1) / math.sqrt(n)
    low = cap + math.log(max(mean - error, tail / n / 2)) / aversion
    value = (float(special.logsumexp(aversion * totals)) - math.log(n)) / aversion
    high = math.inf
    if is_bounded:
        unseen = _log_moment(margins, aversion, (tail + _Z * math.sqrt(tail)) / n)[1]
        body = aversion * cap + math.log(mean + error - tail / n)
        high = min(np.logaddexp(body, unseen), _log_moment(margins, aversion)[1]) / aversion
    high = max(float(high), low)
    return min(max(value, low), high), low, high, max(float(totals.std()), low - float(totals.mean()))

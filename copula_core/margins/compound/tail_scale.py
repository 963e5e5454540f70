"""How far the exponential moments of a total of claims reach."""

import math

import numpy as np
from scipy import optimize, special

from copula_core.margins.base import Margin

_SCORES = np.arange(1 / 512, 30, 1 / 256)


def total_tail_scale(count: Margin, severity: Margin) -> float:
    """E exp(aS) is the count's generating function at a claim's E exp(aX), so either can make it infinite."""
    own, of_count = severity.tail_scale(), count.tail_scale()
    if not of_count or not math.isfinite(own):
        return own
    tails = special.ndtr(-_SCORES)
    claims = np.append(severity.ppf(tails), severity.isf(tails))
    log_weights = np.tile(-(_SCORES**2) / 2, 2)
    log_weights -= special.logsumexp(log_weights)

    def excess(log_scale: float) -> float:
        return float(special.logsumexp(claims / math.exp(log_scale) + log_weights)) - 1 / of_count

    # At the upper end even the largest claim stays within the count's reach.
    highest = math.log(2 * claims.max() * of_count)
    lowest = math.log(own) if own else highest - 50
    if lowest >= highest or excess(lowest) <= 0:
        return own
    return math.exp(optimize.brentq(excess, lowest, highest))

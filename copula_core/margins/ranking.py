"""Fitting every family to one column and ranking the fits."""

import math
from dataclasses import dataclass
from typing import Any, Self

from numpy.typing import ArrayLike

from copula_core.errors import InputError
from copula_core.margins.empirical import Empirical
from copula_core.margins.fitting import MarginFit, check_method, fit_sorted
from copula_core.margins.observations import look_like_counts, sorted_sample
from copula_core.margins.registry import PARAMETRIC_FAMILIES
from copula_core.margins.suggestion import suggest
from copula_core.types import Progress, ignore_progress

_NOT_COUNTS = "It is for counts, and these values are not small whole numbers that repeat."
_COUNTS = "These values look like counts, and a density cannot be ranked against probabilities of counts."


@dataclass(frozen=True)
class MarginRanking:
    """The parametric families, fitted to one column.

    Attributes
    ----------
    fits : lowest AIC first. All are continuous, or all are for counts; there may be none.
    unsuitable : for each other parametric family, why it was not fitted.
    suggested : one of `fits`, or the empirical margin if none of them is sound.
    reason : one sentence on why it is suggested.
    """

    fits: tuple[MarginFit, ...]
    unsuitable: dict[str, str]
    suggested: MarginFit
    reason: str

    def to_dict(self) -> dict[str, Any]:
        """The ranking as strict JSON."""
        return {
            "fits": [fit.to_dict() for fit in self.fits],
            "unsuitable": dict(self.unsuitable),
            "suggested": self.suggested.to_dict(),
            "reason": self.reason,
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """The inverse of `to_dict`."""
        fits = tuple(MarginFit.from_dict(fit) for fit in data["fits"])
        return cls(fits, dict(data["unsuitable"]), MarginFit.from_dict(data["suggested"]), data["reason"])


def rank_margins(x: ArrayLike, method: str = "mle", progress: Progress = ignore_progress) -> MarginRanking:
    """Fit every parametric family that suits `x`, rank the fits by AIC and suggest one.

    Small whole numbers that repeat are taken as counts, and only families for counts compete for them.
    Q-Q regression does not apply to those, so counts are fitted by maximum likelihood whatever `method` is.
    """
    check_method(method)
    values = sorted_sample(x)
    counts = look_like_counts(values)
    families = PARAMETRIC_FAMILIES
    fits, unsuitable = [], {}
    for done, family in enumerate(families):
        progress(done / len(families))
        if family.discrete != counts:
            unsuitable[family.family] = _COUNTS if counts else _NOT_COUNTS
            continue
        try:
            fits.append(fit_sorted(values, family, "mle" if counts else method))
        except InputError as error:
            unsuitable[family.family] = str(error)

    # Rounding makes equivalent fits, such as Lomax and generalised Pareto, tie in every currency unit.
    lowest = min((fit.aic for fit in fits if math.isfinite(fit.aic)), default=0.0)
    fits.sort(key=lambda fit: round(fit.aic - lowest, 3))
    suggested, reason = suggest(fits, values)
    progress(1.0)
    return MarginRanking(tuple(fits), unsuitable, suggested or fit_sorted(values, Empirical, method), reason)

"""Fitting every family to one column and ranking the fits."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

from numpy.typing import ArrayLike

from copula_core import notebook
from copula_core.checkpoints import interruptible
from copula_core.errors import InputError
from copula_core.formatting import count, format_compact, format_share, local
from copula_core.margins.base import Margin
from copula_core.margins.empirical import Empirical
from copula_core.margins.fitting import MarginFit, check_method, fit_constant, fit_sorted
from copula_core.margins.fitting.suggestion import RETURN_PERIOD, suggest
from copula_core.margins.fitting.zeros import FEWEST_TO_CHOOSE, add_zeros, fit_few_values
from copula_core.margins.incomplete.fitting import fit_incomplete
from copula_core.margins.incomplete.sample import Incomplete
from copula_core.margins.observations import (
    FEWEST_VALUES,
    check_sample,
    has_mass_at_zero,
    is_constant,
    look_like_counts,
    sorted_values,
)
from copula_core.margins.registry import PARAMETRIC_FAMILIES
from copula_core.margins.zero_inflated import ZeroInflated
from copula_core.numerics.ordering import lowest_first
from copula_core.types import Array, Progress, ignore_progress

_AS_OBSERVED = "the observed values are used as they are; they never exceed the largest of them"
_NOT_COUNTS = "It is for counts, and these values are not small whole numbers that repeat."
_MAY_BE_COUNTS = "If these values are counts and not rounded amounts, choose one of the families for counts."
_COUNTS = "These values look like counts, and a density cannot be ranked against probabilities of counts."


@dataclass(frozen=True)
class MarginRanking:
    """The parametric families, fitted to one column.

    Attributes
    ----------
    fits : lowest AIC first. All are continuous, all zero-inflated or all for counts; there may be none.
    unsuitable : for each other parametric family, why it was not fitted.
    suggested : a family whose tail agrees with the largest values, else a spliced fit; the empirical margin
        for values with a cap; a cautious assumption for a handful of non-zero values; or a constant.
    reason : why it is suggested.
    """

    fits: tuple[MarginFit, ...]
    unsuitable: dict[str, str]
    suggested: MarginFit
    reason: str

    def with_margins(self, change: Callable[[Margin], Margin]) -> Self:
        """The same ranking with each margin changed, as from the ground up to within the limits."""
        *fits, suggested = (replace(fit, margin=change(fit.margin)) for fit in (*self.fits, self.suggested))
        return replace(self, fits=tuple(fits), suggested=suggested)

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

    def _repr_html_(self) -> str:
        table = notebook.table(
            self.fits, {"Margin": lambda fit: fit.margin.describe(), **notebook.LIKELIHOOD}
        )
        notes = [*self.suggested.notes, *(f"{family}: {why}" for family, why in self.unsuitable.items())]
        return notebook.summary(
            f"Suggested: {self.suggested.margin.describe()}", self.reason, table, notes=notes
        )


@interruptible
def rank_margins(
    x: ArrayLike,
    method: str = "mle",
    progress: Progress = ignore_progress,
    *,
    censored: ArrayLike | None = None,
    truncation: ArrayLike | None = None,
) -> MarginRanking:
    """Fit every parametric family that suits `x`, rank the fits by AIC and suggest one.

    Data with a mass at zero get the zero-inflated version of each family. For small whole numbers that repeat,
    the families for counts are ranked instead, by maximum likelihood whatever `method` is. The suggestion is never
    one of those, so that a change of unit only rescales it.

    `censored` and `truncation` are as in `fit_margin`. Tails are then checked on the claims' full sizes above their
    truncation points.

    Examples
    --------
    >>> import copula_core as cc
    >>> losses = cc.make_margin({"family": "lognormal", "mu": 2, "sigma": 1}).sample(300, rng=1)
    >>> ranking = cc.rank_margins(losses)
    >>> ranking.suggested.margin.family
    'lognormal'
    >>> ranking.unsuitable["poisson"]
    'It is for counts, and these values are not small whole numbers that repeat.'
    """
    check_method(method)
    values = sorted_values(x)
    if (claims := Incomplete.of(x, censored, truncation)) is not None:
        check_likelihood_method(method)
        ranking = rank_incomplete(claims, has_mass_at_zero(values), progress)
    elif is_constant(values) and len(values) > 1:
        reason = (
            f"Every value is {format_compact(values[0])}, so that amount is added to the sum as a constant."
        )
        ranking = MarginRanking((), _all_unsuitable("The column is constant."), fit_constant(values), reason)
    else:
        if has_mass_at_zero(check_sample(values)):
            ranking = rank_with_zeros(values, method, progress)
        else:
            ranking = _rank(values, len(values), method, progress)
        if look_like_counts(values):
            fits, unsuitable = _fit_families(values, "mle", ignore_progress, counts=True)
            ranking = replace(
                ranking, fits=fits, unsuitable=unsuitable, reason=f"{ranking.reason} {_MAY_BE_COUNTS}"
            )
    progress(1.0)
    return ranking


def check_likelihood_method(method: str) -> None:
    if method != "mle":
        raise InputError(
            "Q-Q regression does not apply to censored or truncated claims. Use maximum likelihood."
        )


def rank_incomplete(
    claims: Incomplete, with_zeros: bool, progress: Progress = ignore_progress
) -> MarginRanking:
    """Rank the families on censored or truncated claims, and `with_zeros` give each fit the share of zeros."""
    x, losses = claims.x, (claims.take(claims.x != 0) if with_zeros else claims).checked()
    ranking = _rank(losses.x, len(x), "mle", progress, losses)
    if not with_zeros:
        return ranking
    *fits, suggested = (
        add_zeros(fit, x, zero_inflated_choice(fit, x), complete=False)
        for fit in (*ranking.fits, ranking.suggested)
    )
    reason = f"Zero has its own probability, {format_share(1 - len(losses) / len(x))}. {ranking.reason}"
    return MarginRanking(tuple(fits), ranking.unsuitable, suggested, reason)


def rank_with_zeros(x: Array, method: str, progress: Progress = ignore_progress) -> MarginRanking:
    """Rank the families on the non-zero values of sorted `x`, and give each fit the share of zeros."""
    losses = x[x != 0]
    if len(losses) >= FEWEST_VALUES and not is_constant(losses):
        ranking = _rank(losses, len(x), method, progress)
    else:
        ranking = _ranking_of_too_few(losses)
    suggested, reason = ranking.suggested, ranking.reason
    automatic: dict[str, Any] = {"family": ZeroInflated.family, "base": "auto"} | _method_choice(method)
    choice = automatic if suggested.choice["family"] == "auto" else zero_inflated_choice(suggested, x)
    if len(losses) < FEWEST_TO_CHOOSE and losses[0] > 0 and suggested.margin.family != "constant":
        cautious = fit_few_values(losses)
        if not _is_more_cautious(suggested, cautious):
            suggested, choice = cautious, automatic
            reason = (
                f"With only {count(len(losses), 'non-zero value')} no family can be told from another, so a "
                "cautious one is assumed: an exponential loss, widened for the uncertainty of its mean."
            )
    return MarginRanking(
        tuple(add_zeros(fit, x, zero_inflated_choice(fit, x)) for fit in ranking.fits),
        ranking.unsuitable,
        add_zeros(suggested, x, choice),
        f"Zero has its own probability, {format_share(1 - len(losses) / len(x))}. {reason}",
    )


def zero_inflated_choice(base: MarginFit, x: Array) -> dict[str, Any]:
    """The arguments of `fit_margin` that give the zero-inflated version of `base` on sorted `x`."""
    choice = {"family": ZeroInflated.family, "base": base.margin.family}
    if base.margin._fit_sets_zeros_aside:
        return base.choice if has_mass_at_zero(x) else choice
    return base.choice | choice


def _is_more_cautious(fit: MarginFit, cautious: MarginFit) -> bool:
    """Whether `fit` has the larger losses far out, without a tail too heavy for so few values to show."""
    return bool(fit.margin.tail_index() > 2 and fit.margin.ppf(0.99) > cautious.margin.ppf(0.99))


def _ranking_of_too_few(losses: Array) -> MarginRanking:
    """For non-zero values that are too few, or too alike, to fit any family to."""
    unsuitable = _all_unsuitable(f"It needs at least {FEWEST_VALUES} non-zero values, not all equal.")
    if len(losses) > 1 and is_constant(losses):
        reason = f"All {local(len(losses)):,} other values are {format_compact(losses[0])}, taken as a fixed amount."
        return MarginRanking((), unsuitable, fit_constant(losses), reason)
    reason = f"With only {count(len(losses), 'non-zero value')}, {_AS_OBSERVED}."
    return MarginRanking((), unsuitable, fit_sorted(losses, Empirical, "mle"), reason)


def _all_unsuitable(reason: str) -> dict[str, str]:
    return {family.family: reason for family in PARAMETRIC_FAMILIES}


def _method_choice(method: str) -> dict[str, str]:
    return {"method": method} if method != "mle" else {}


def _fit_families(
    x: Array, method: str, progress: Progress, counts: bool = False, claims: Incomplete | None = None
) -> tuple[tuple[MarginFit, ...], dict[str, str]]:
    """The fits to sorted `x`, lowest AIC first, and why each other family has none."""
    fits, unsuitable = [], {}
    for done, family in enumerate(PARAMETRIC_FAMILIES):
        progress(done / len(PARAMETRIC_FAMILIES))
        if claims is None and family.discrete != counts:
            unsuitable[family.family] = _COUNTS if counts else _NOT_COUNTS
            continue
        try:
            fits.append(fit_sorted(x, family, method) if claims is None else fit_incomplete(claims, family))
        except InputError as error:
            unsuitable[family.family] = str(error)
    # Equivalent fits, such as Lomax and generalised Pareto, tie in every currency unit.
    return tuple(lowest_first(fits, lambda fit: fit.aic)), unsuitable


def _rank(
    x: Array, rows: int, method: str, progress: Progress, claims: Incomplete | None = None
) -> MarginRanking:
    """Rank the families on sorted `x`. `rows` is its length plus the number of zeros that were set aside."""
    fits, unsuitable = _fit_families(x, method, progress, claims=claims)
    suggested, reason = suggest(fits, x, rows, claims)
    if suggested.choice["family"] == "auto":
        suggested = replace(suggested, choice=suggested.choice | _method_choice(method))
    if suggested.margin.tail_index() <= 1:
        reason += ". It has no finite mean and so no finite expected shortfall"
    elif rows < RETURN_PERIOD and not suggested.margin.discrete:
        reason += f". With {rows} values the 1-in-200 loss is an extrapolation"
    return MarginRanking(fits, unsuitable, suggested, reason + ".")

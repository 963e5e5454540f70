"""The margins stage: every risk's margin, as the study stores it or fitted to its losses."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from copula_core.caching import cached_property
from copula_core.errors import InputError
from copula_core.margins import Margin, MarginFit, MarginRanking, fit_margin, make_margin, rank_margins
from copula_core.margins.incomplete.kaplan_meier import Mask
from copula_core.margins.observations import FEWEST_VALUES
from copula_core.study.context import Context
from copula_core.study.document import MarginChoice, Risk
from copula_core.study.horizon.frequencies import Frequencies
from copula_core.study.stages.cover import Cover, Side
from copula_core.study.stages.losses import Losses, fingerprint
from copula_core.study.stages.marks import Marks
from copula_core.types import Array, Spec

_FIT_OPTIONS = ("loc", "base", "threshold", "body", "censored", "truncation")


@dataclass(frozen=True)
class RiskMargin:
    """One risk's margin, or the `problem` that left it without. `fit` and `ranking` are those made for it.

    The margin is that before the risk's terms.
    """

    risk: Risk
    margin: Margin | None
    fit: MarginFit | None = None
    ranking: MarginRanking | None = None
    problem: str = ""
    is_by_claims: bool = False
    marks: Marks | None = None

    @property
    def bounds(self) -> Mask | None:
        """The observed values that are only lower bounds of the losses that the margin describes."""
        return None if self.marks is None else self.marks.bounds

    @property
    def fitted_part(self) -> Margin | None:
        """The law of the values that were observed: that of one claim where claims add up to the margin."""
        return getattr(self.margin, "severity", None) if self.is_by_claims else self.margin

    def with_part(self, change: Callable[[Margin], Margin]) -> "RiskMargin":
        """With its `fitted_part` changed."""
        part = change(self.fitted_part or self.required())
        total = self.required().to_spec() | {"severity": part.to_spec()}
        return replace(self, margin=make_margin(total) if self.is_by_claims else part)

    def required(self) -> Margin:
        """The margin. Raises the problem as an `InputError` if there is none."""
        if self.margin is None:
            raise InputError(self.problem)
        return self.margin


@dataclass(frozen=True)
class Margins:
    """The margins of a study's risks. All but `by_risk` and `names` raise `InputError` if one is missing.

    `laws`, and what follows from them, are on the side of the `covers`, which is net unless another is asked for.
    """

    by_risk: tuple[RiskMargin, ...]
    covers: tuple[Cover, ...]

    def on(self, side: Side) -> "Margins":
        return replace(self, covers=tuple(cover.on(side) for cover in self.covers))

    @cached_property
    def before_terms(self) -> "Margins":
        """The margins as they are fitted and stored."""
        return replace(self, covers=tuple(map(Cover, self.names)))

    @property
    def names(self) -> list[str]:
        return [each.risk.name for each in self.by_risk]

    @cached_property
    def laws(self) -> list[Margin]:
        return [cover.margin(each.required()) for cover, each in zip(self.covers, self.by_risk, strict=True)]

    @cached_property
    def specs(self) -> list[Spec]:
        return [law.to_spec() for law in self.laws]

    @cached_property
    def means(self) -> dict[str, float]:
        return {name: law.mean() for name, law in zip(self.names, self.laws, strict=True)}

    @property
    def mean(self) -> float:
        """The mean of the sum."""
        return sum(self.means.values())

    @property
    def without_mean(self) -> tuple[str, ...]:
        """The risks that have no finite mean."""
        return tuple(name for name, mean in self.means.items() if not math.isfinite(mean))

    def standalone_sum(self, level: float) -> float:
        """The sum of the risks' own VaRs."""
        return sum(float(law.ppf(level)) for law in self.laws)


def fit_margins(
    losses: Losses, frequencies: Frequencies | None, covers: tuple[Cover, ...], context: Context
) -> Margins:
    steps, by_risk = len(losses.risks), []
    for index, risk in enumerate(losses.risks):
        try:
            chosen = risk_margin(
                risk, losses.observed(index), context.step(index, steps), losses.marks(index)
            )
            if chosen.marks is not None and risk.fit is None:
                chosen = replace(chosen, is_by_claims=losses.is_by_claims(index)).with_part(
                    chosen.marks.shown
                )
        except InputError as error:
            chosen = RiskMargin(risk, None, problem=str(error))
        if frequencies is not None and losses.is_by_claims(index):
            chosen = _as_total(chosen, index, losses, frequencies)
        by_risk.append(chosen)
    return Margins(tuple(by_risk), covers)


def _as_total(chosen: RiskMargin, index: int, losses: Losses, frequencies: Frequencies) -> RiskMargin:
    """The margin of a risk whose claims add up to the horizon, from the fit to their sizes."""
    if chosen.risk.margin is not None:
        return replace(chosen, is_by_claims=True)
    size = chosen.margin
    if has_too_few_claims(losses, index):
        # One small line must not keep a listing from its answer. A note says what stands in.
        mean = float(losses.observed(index).mean())
        spec = {"family": "exponential", "scale": mean} if mean > 0 else {"family": "constant", "value": mean}
        size, chosen = make_margin(spec), replace(chosen, problem="")
    total = size and make_margin(frequencies.compound(index, size.to_spec()))
    return replace(chosen, margin=total, is_by_claims=True)


def has_too_few_claims(losses: Losses, index: int) -> bool:
    """Whether no size of claim can be suggested for the risk."""
    risk = losses.risks[index]
    is_suggested = risk.fit is not None and risk.fit.family == "auto" and risk.recording is None
    return is_suggested and losses.is_by_claims(index) and len(losses.observed(index)) < FEWEST_VALUES


def risk_margin(risk: Risk, values: Array, context: Context, marks: Marks | None = None) -> RiskMargin:
    """The margin that the study stores for the risk, else the one fitted to its `values`."""
    if risk.margin is not None:
        return RiskMargin(risk, make_margin(risk.margin), marks=marks)
    choice = risk.fit or MarginChoice()
    try:
        ranking = _ranking(risk, values, context, marks) if choice.family == "auto" else None
        fit = ranking.suggested if ranking else family_fit(choice, values, context, marks)
    except InputError as error:
        return RiskMargin(
            risk, None, problem=f"No margin could be fitted to “{risk.name}”: {error}", marks=marks
        )
    return RiskMargin(risk, fit.margin, fit, ranking, marks=marks)


def ranking_for(chosen: RiskMargin, values: Array, context: Context) -> MarginRanking:
    """The ranking of all families on the risk's `values`: the one that chose its margin, if there was one."""
    return chosen.ranking or _ranking(chosen.risk, values, context, chosen.marks)


def family_fit(
    choice: MarginChoice, values: Array, context: Context, marks: Marks | None = None
) -> MarginFit:
    if unknown := [name for name in choice.options if name not in _FIT_OPTIONS]:
        raise InputError(f"A margin's fit has no option {unknown[0]!r}. It takes: {', '.join(_FIT_OPTIONS)}.")
    options = choice.options | (marks.keywords if marks else {})
    stored = context.remember(
        "margin fit",
        [_fingerprint(values, marks), choice.model_dump()],
        lambda: fit_margin(values, choice.family, method=choice.method, **options).to_dict(),
    )
    fit = MarginFit.from_dict(stored)
    return replace(fit, margin=marks.shown(fit.margin)) if marks else fit


def _ranking(risk: Risk, values: Array, context: Context, marks: Marks | None) -> MarginRanking:
    method, keywords = (risk.fit or MarginChoice()).method, marks.keywords if marks else {}
    stored = context.remember(
        "margin ranking",
        [_fingerprint(values, marks), method],
        lambda: rank_margins(values, method=method, progress=context.progress, **keywords).to_dict(),
    )
    ranking = MarginRanking.from_dict(stored)
    return ranking.with_margins(marks.shown) if marks else ranking


def _fingerprint(values: Array, marks: Marks | None) -> str:
    return fingerprint(np.array([values, marks.censored, marks.truncation]) if marks else values)

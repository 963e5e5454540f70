"""A study's best and worst VaR, and the dependence behind the worst."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from copula_core.checkpoints import interruptible
from copula_core.copulas import Copula, make_copula
from copula_core.copulas.worst_case import margins_tag
from copula_core.errors import InputError
from copula_core.formatting import format_level, number_format
from copula_core.margins import Margin
from copula_core.risk import VarBounds, worst_case_copula
from copula_core.study.context import Context
from copula_core.study.document import Model, Study
from copula_core.study.stages.margins import Margins
from copula_core.study.stages.run import Run
from copula_core.types import Array, Spec


@dataclass(frozen=True)
class WorstCaseLevel:
    """The bounds at one level. `attained` is the VaR under `copula`; `standalone` is the comonotone one."""

    level: float
    bounds: VarBounds
    standalone: float
    copula: Spec
    attained: float


@dataclass(frozen=True)
class BoundsReview:
    """`tag` is a short fingerprint of the margins. `offset` is the mean, where the study takes that off VaR."""

    names: list[str]
    tag: str
    offset: float
    levels: list[WorstCaseLevel]

    def at(self, level: float) -> WorstCaseLevel:
        return next(each for each in self.levels if each.level == level)

    @number_format("en")  # the name goes into the study file
    def model(self, level: float) -> Model:
        """The worst case as a model, named after the level."""
        return Model(name=f"Worst case {format_level(level)}", copula=self.at(level).copula)

    def to_dict(self) -> dict[str, Any]:
        levels = [vars(each) | {"bounds": each.bounds.to_dict()} for each in self.levels]
        return vars(self) | {"levels": levels}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "BoundsReview":
        levels = [
            WorstCaseLevel(**(each | {"bounds": VarBounds.from_dict(each["bounds"])}))
            for each in stored["levels"]
        ]
        return cls(stored["names"], stored["tag"], stored["offset"], levels)


@interruptible
def review_bounds(study: Study, context: Context | None = None) -> BoundsReview:
    """The bounds on VaR and the worst-case copula at each of the study's levels."""
    if len(study.risks) < 2:
        raise InputError("Bounds need at least two risks. Add a risk or choose more columns.")
    context = context or Context()
    return bounds_review(Run(study, context.step(0, 2)), context.step(1, 2))


def bounds_review(run: Run, context: Context) -> BoundsReview:
    margins, bounds = run.margins, run.bounds
    levels = [
        _at_level(margins, level, bound, run.settings.scenarios, context.step(step, len(bounds)))
        for step, (level, bound) in enumerate(bounds.items())
    ]
    offset = float(margins.mean) if run.study.less_mean and run.study.deducts(margins.mean) else 0.0
    return BoundsReview(margins.names, margins_tag(margins.laws), offset, levels)


def corner_points(copula: Copula, corner: float, size: int) -> Array:
    """Evenly spread scenarios of a worst-case copula above `corner`, by rising first coordinate."""
    # The golden ratio keeps the points from falling in step with the copula's cells.
    shares = (np.arange(size) + np.arange(1, size + 1) * (5**0.5 - 1) / 2 % 1) / size
    first = corner + (1 - corner) * shares
    return copula.inverse_rosenblatt(np.broadcast_to(first[:, None], (size, copula.dim)))


def _at_level(
    margins: Margins, level: float, bounds: VarBounds, scenarios: int, context: Context
) -> WorstCaseLevel:
    def worst_case() -> dict[str, Any]:
        spec = worst_case_copula(
            margins.laws, level, scenarios=scenarios, progress=context.progress
        ).to_spec()
        return {"copula": spec, "attained": _attained_var(margins.laws, spec)}

    case = context.remember("worst case", [margins.specs, level, scenarios], worst_case)
    return WorstCaseLevel(level, bounds, margins.standalone_sum(level), **case)


def _attained_var(margins: list[Margin], spec: Spec) -> float:
    """The VaR under a worst-case copula. Its largest sums all lie in the upper corner, so that alone decides."""
    level, corner = spec["level"], spec["corner"]
    points = corner_points(make_copula(spec), corner, 8192)
    sums = np.sum([margin.ppf(u) for margin, u in zip(margins, points.T, strict=True)], axis=0)
    return float(np.quantile(sums, (level - corner) / (1 - corner), method="inverted_cdf"))

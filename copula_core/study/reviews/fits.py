"""The evidence behind a study's fits: rankings and dependence measures, for a person to review."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from copula_core.checkpoints import interruptible
from copula_core.errors import InputError
from copula_core.inference import CopulaRanking, dependence_matrix
from copula_core.margins import Margin, MarginRanking, make_margin, margin_cautions
from copula_core.serialising import floats_from_json, floats_to_json
from copula_core.study.context import Context
from copula_core.study.document import Study
from copula_core.study.reviews.weighing import Weighing
from copula_core.study.stages.losses import fingerprint
from copula_core.study.stages.margins import RiskMargin, ranking_for
from copula_core.study.stages.run import Run
from copula_core.types import Array

MEASURES = ("kendall", "spearman", "pearson")


@dataclass(frozen=True)
class MarginReview:
    """One risk: the margin in use and its rivals. `problem` says why either is missing.

    Where claims add up to a horizon, `margin` is the law of one claim, and `total` that of their sum.
    """

    margin: Margin | None
    ranking: MarginRanking | None = None
    problem: str = ""
    cautions: tuple[str, ...] = ()
    total: Margin | None = None

    def to_dict(self) -> dict[str, Any]:
        return {
            "margin": self.margin and self.margin.to_spec(),
            "total": self.total and self.total.to_spec(),
            "cautions": list(self.cautions),
            "ranking": self.ranking and self.ranking.to_dict(),
            "problem": self.problem,
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "MarginReview":
        return cls(
            stored["margin"] and make_margin(stored["margin"]),
            stored["ranking"] and MarginRanking.from_dict(stored["ranking"]),
            stored["problem"],
            tuple(stored["cautions"]),
            stored["total"] and make_margin(stored["total"]),
        )


@dataclass(frozen=True)
class DependenceReview:
    """The dependence of the complete rows, or of the built years. `problem` says why the ranking is missing."""

    rows: int
    matrices: dict[str, Array]
    margins: tuple[Margin | None, ...]
    ranking: CopulaRanking | None
    problem: str = ""
    weighing: Weighing = field(default_factory=Weighing)

    def strongest_pair(self) -> tuple[int, int]:
        firsts, seconds = np.triu_indices(len(self.margins), 1)
        strongest = np.argmax(np.nan_to_num(np.abs(self.matrices["kendall"][firsts, seconds])))
        return int(firsts[strongest]), int(seconds[strongest])

    def to_dict(self) -> dict[str, Any]:
        return {
            "rows": self.rows,
            "weighing": vars(self.weighing),
            "matrices": {measure: floats_to_json(matrix) for measure, matrix in self.matrices.items()},
            "margins": [margin and margin.to_spec() for margin in self.margins],
            "ranking": self.ranking and self.ranking.to_dict(),
            "problem": self.problem,
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "DependenceReview":
        return cls(
            stored["rows"],
            {measure: floats_from_json(matrix) for measure, matrix in stored["matrices"].items()},
            tuple(spec and make_margin(spec) for spec in stored["margins"]),
            stored["ranking"] and CopulaRanking.from_dict(stored["ranking"]),
            stored["problem"],
            Weighing(**stored["weighing"]),
        )


@interruptible
def review_margins(study: Study, context: Context, level: float = 0.995) -> list[MarginReview]:
    """Each risk's margin beside the ranking of all families."""
    run, steps = Run(study, context.step(0, 2), until="margins"), len(study.risks)
    return [
        _review_margin(
            chosen,
            run.losses.observed(index),
            context.step(1, 2).step(index, steps),
            run.losses.level_of_values(index, level),
        )
        for index, chosen in enumerate(run.margins.by_risk)
    ]


def _review_margin(chosen: RiskMargin, values: Array, context: Context, level: float) -> MarginReview:
    ranking, margin, problem = None, chosen.fitted_part, chosen.problem
    try:
        ranking = ranking_for(chosen, values, context) if chosen.risk.column is not None else None
    except InputError as error:
        problem = problem or str(error)
    cautions = (
        margin_cautions(margin, ranking, values, level, censored=chosen.bounds)
        if margin and len(values)
        else []
    )
    context.progress(1.0)
    return MarginReview(
        margin, ranking, problem, tuple(cautions), chosen.margin if chosen.is_by_claims else None
    )


def _matrix(rows: Array, measure: str) -> Array:
    return dependence_matrix(rows, measure) if len(rows) > 2 else np.full((rows.shape[1],) * 2, np.nan)


@interruptible
def review_dependence(study: Study, context: Context) -> DependenceReview:
    return dependence_review(Run(study, context.step(0, 2), until="margins"), context.step(1, 2))


def dependence_review(run: Run, context: Context) -> DependenceReview:
    rows = run.joint.complete_rows
    margins = tuple(chosen.margin for chosen in run.margins.by_risk)
    stored = context.between(0, 0).remember(
        "dependence measures",
        fingerprint(rows),
        lambda: {measure: floats_to_json(_matrix(rows, measure)) for measure in MEASURES},
    )
    matrices = {measure: floats_from_json(matrix) for measure, matrix in stored.items()}
    weighing = Weighing.of(run)
    try:
        ranking = weighing.ranking(run.observations.ranking(context))
    except InputError as error:
        return DependenceReview(len(rows), matrices, margins, None, str(error), weighing)
    return DependenceReview(len(rows), matrices, margins, ranking, weighing=weighing)

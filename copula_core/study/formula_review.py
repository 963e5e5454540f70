"""The square-root formula beside a study's models: its value, and its gap to each."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from copula_core import notebook
from copula_core.checkpoints import interruptible
from copula_core.formatting import format_share
from copula_core.notes import texts
from copula_core.serialising import frame_from_json, frame_to_json
from copula_core.study.context import Context
from copula_core.study.files import StudyLike, as_study
from copula_core.study.stages.formula import VERDICTS
from copula_core.study.stages.run import Run
from copula_core.study.stages.sums import stacked

_LISTED_PAIRS = 100


@dataclass(frozen=True)
class FormulaReview:
    """The formula beside the models. Without a matrix the tables are empty, and `origin` says what to do.

    Attributes
    ----------
    formula : level and value. With `less_mean`, this and every VaR are less the mean of the sum.
    gaps : per model and level, var, var_low, var_high, formula, gap (formula less var) and share (of var).
    checks : first, second, correlation, lowest, highest and verdict of up to 100 pairs, the worst first.
    verdicts : the number of all pairs that are impossible, undefined, unchecked and possible.
    """

    origin: str
    less_mean: bool
    formula: pd.DataFrame
    gaps: pd.DataFrame
    checks: pd.DataFrame
    verdicts: dict[str, int]
    cautions: list[str]

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {name: frame_to_json(getattr(self, name)) for name in _TABLES}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "FormulaReview":
        tables: dict[str, Any] = {name: frame_from_json(stored[name]) for name in _TABLES}
        return cls(**(stored | tables))

    def _repr_html_(self) -> str:
        columns: notebook.Columns = {
            "Model": "model",
            "Level": notebook.level,
            "VaR" + " less the mean" * self.less_mean: notebook.estimate("var"),
            "Formula": "formula",
            "Formula less model": lambda row: format_share(row["share"]),
        }
        table = notebook.table(notebook.highest_level_first(self.gaps), columns)
        aid = notebook.SIMULATION_ERROR if table else ""
        return notebook.summary("The square-root formula", self.origin, table, aid, notes=self.cautions)


_TABLES = ("formula", "gaps", "checks")


@interruptible
def review_formula(study: StudyLike, context: Context | None = None) -> FormulaReview:
    """The square-root formula at each level, its gap to each model, and a check of each correlation.

    Examples
    --------
    >>> import copula_core as cc
    >>> review = cc.review_formula(cc.example_study("solvency").replace(levels=[0.995]))
    >>> review.formula.round({"value": 0})
       level  value
    0  0.995  518.0
    """
    context = context or Context()
    return formula_review(
        Run(as_study(study), context.between(0, 0.9), until="sums"), context.between(0.9, 1)
    )


def formula_review(run: Run, context: Context) -> FormulaReview:
    origin = run.correlation.origin
    if run.correlation.matrix is None:
        return FormulaReview(
            origin, run.study.less_mean, pd.DataFrame(), pd.DataFrame(), pd.DataFrame(), {}, []
        )
    gaps = stacked({result.name: result.aggregation.table for result in run.sums.results})
    less_mean = run.study.deducts(run.margins.mean)
    shift = run.margins.mean if less_mean else 0.0
    values = {level: value - shift for level, value in run.formula.values.items()}
    gaps = gaps[["model", "level"]].join(gaps[["var", "var_low", "var_high"]] - shift)
    gaps["formula"] = gaps["level"].map(values)
    gaps["gap"] = gaps["formula"] - gaps["var"]
    gaps["share"] = gaps["gap"] / gaps["var"].where(gaps["var"] > 0)
    checks = run.formula.checks
    context.progress(1.0)
    return FormulaReview(
        origin,
        less_mean,
        pd.DataFrame({"level": list(values), "value": list(values.values())}),
        gaps,
        checks.head(_LISTED_PAIRS),
        {verdict: int((checks["verdict"] == verdict).sum()) for verdict in VERDICTS},
        list(texts(run.formula.notes)),
    )

"""The answer stage: the models' results beside the benchmarks, with the notes on them."""

import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from copula_core import notebook
from copula_core.caching import cached_property
from copula_core.notes import Note, notes_from_json, notes_to_json
from copula_core.risk import Aggregation
from copula_core.serialising import frame_from_json, frame_to_json
from copula_core.study.document import Study
from copula_core.study.rows import figure_meaning
from copula_core.study.stages.choice import Choice
from copula_core.study.stages.observed import Observed, backtest_table
from copula_core.study.stages.sums import ModelResult, is_unrotated, stacked

_BACKTEST_KEYS = ("exceedances", "expected_exceedances", "backtest")


@dataclass(frozen=True)
class Comparison:
    """The results of a study. `study` holds the margins and copulas that they were computed with.

    `benchmarks` has a row per level: standalone_sum, square_root, best_var, worst_var, the mean and
    observed_var, the quantile of the observed sums. `notes` are the texts of `note_values`.

    `choice` says which model leads and why. `backtests` has a row per model and level, if there are data:
    exceedances, expected_exceedances, p_value, clustering_p_value and the verdict, backtest. `observed`
    describes the sums of the complete rows, and is None without any.

    Where claims add up to a horizon, `basis` is such as "2,167 claims in 11 years", `dependence_source` says in
    a sentence where the dependence comes from, and `benchmarks` has built_var, the VaR of the built years.
    """

    study: Study
    models: tuple[ModelResult, ...]
    notes: tuple[str, ...]
    benchmarks: pd.DataFrame
    note_values: tuple[Note, ...] = ()
    choice: Choice = field(default_factory=Choice)
    backtests: pd.DataFrame = field(default_factory=lambda: backtest_table({}))
    observed: Observed | None = None
    basis: str = ""
    dependence_source: str = ""

    @property
    def leading_model(self) -> str | None:
        """The name of the model whose figure is the answer."""
        return self.choice.leader

    @property
    def has_one_risk(self) -> bool:
        """Whether there is nothing to compare: the only model is then that risk's margin."""
        return len(self.study.risks) == 1

    @property
    def subject(self) -> str:
        """What the figures are of: "the sum", or the name of the only risk."""
        return self.study.risk_names[0] if self.has_one_risk else "the sum"

    @property
    def comonotone(self) -> ModelResult:
        return next(model for model in self.models if is_unrotated(model.copula, "comonotone"))

    @property
    def standalone_sums(self) -> pd.Series:
        """The sum of the risks' own VaRs by level, which is the comonotone VaR."""
        return self.benchmarks.set_index("level")["standalone_sum"]

    @property
    def table(self) -> pd.DataFrame:
        """A row per model and level. `diversification` is the share of the stand-alone VaRs that is saved.

        If the study asks for it, `capital` is VaR less the mean.
        """
        return self._table.copy()

    @cached_property
    def _table(self) -> pd.DataFrame:
        table = stacked({model.name: model.aggregation.table for model in self.models})
        if self.study.less_mean:
            mean = self.benchmarks["mean"].iloc[0]
            table = table.assign(capital=table["var"] - (mean if math.isfinite(mean) else math.nan))
        standalone = table["level"].map(self.standalone_sums)
        return table.assign(diversification=1 - table["var"] / standalone.where(standalone > 0))

    def summary(self) -> dict[str, Any]:
        """The strict JSON that `copula-workbench run --json` prints."""
        tests = {(row["model"], row["level"]): row for row in _records(self.backtests)}
        results = [
            row | {key: tests.get((row["model"], row["level"]), {}).get(key) for key in _BACKTEST_KEYS}
            for row in _records(self.table.drop(columns="diversification"))
        ]
        return {
            "leading_model": self.leading_model,
            "horizon": figure_meaning(self.study).horizon,
            "results": results,
            "benchmarks": _records(self.benchmarks),
            "notes": list(self.notes),
        }

    def to_dict(self) -> dict[str, Any]:
        models = [vars(model) | {"aggregation": model.aggregation.to_dict()} for model in self.models]
        return {
            "study": self.study.model_dump(mode="json", include={"risks", "models"}),
            "models": models,
            **notes_to_json(self),
            "benchmarks": frame_to_json(self.benchmarks),
            "choice": self.choice.to_dict(),
            "backtests": frame_to_json(self.backtests),
            "observed": self.observed and self.observed.to_dict(),
            "basis": self.basis,
            "dependence_source": self.dependence_source,
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any], study: Study) -> "Comparison":
        """`study` is the one that was run; only its fitted risks and models are stored."""
        models = tuple(
            ModelResult(**(model | {"aggregation": Aggregation.from_dict(model["aggregation"])}))
            for model in stored["models"]
        )
        return cls(
            study.replace(**stored["study"]),
            models,
            benchmarks=frame_from_json(stored["benchmarks"]),
            **notes_from_json(stored),
            choice=Choice.from_dict(stored.get("choice", {})),
            backtests=frame_from_json(stored["backtests"]) if "backtests" in stored else backtest_table({}),
            observed=Observed.from_dict(stored["observed"]) if stored.get("observed") else None,
            basis=stored.get("basis", ""),
            dependence_source=stored.get("dependence_source", ""),
        )

    def _repr_html_(self) -> str:
        columns = {"Model": "model"} | notebook.var_and_es()
        if self.study.less_mean:
            columns["VaR less the mean"] = notebook.rounded_to("capital", ("var_low", "var_high"))
        results = notebook.table(notebook.highest_level_first(self.table), columns | {"Method": "method"})
        title = self.study.title or f"The risk of {self.subject}"
        if self.has_one_risk:
            return notebook.summary(title, self.choice.reason, results, notes=self.notes)
        benchmarks = {
            "Stand-alone sum": "standalone_sum",
            "Square-root formula": "square_root",
            "Best VaR": "best_var",
            "Worst VaR": "worst_var",
        }
        return notebook.summary(
            title,
            self.choice.reason,
            results,
            notebook.SIMULATION_ERROR,
            notebook.table(
                notebook.highest_level_first(self.benchmarks), {"Level": notebook.level, **benchmarks}
            ),
            notes=self.notes,
        )


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {
            key: None if isinstance(value, float) and not math.isfinite(value) else value
            for key, value in row.items()
        }
        for row in table.to_dict("records")
    ]

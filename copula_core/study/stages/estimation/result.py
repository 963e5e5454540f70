"""The estimation error of a study, as a value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from copula_core import notebook
from copula_core.caching import cached_property
from copula_core.formatting import format_estimate
from copula_core.notes import Note, notes_from_json, notes_to_json
from copula_core.serialising import frame_from_json, frame_to_json


def source_table(records: Sequence[Any]) -> pd.DataFrame:
    table = pd.DataFrame(records, columns=["model", "level", "source", "risk", "low", "high"])
    # A column of text would spell the copula's missing risk as NaN.
    risks = pd.Series([risk if isinstance(risk, str) else None for risk in table["risk"]], dtype=object)
    return table.assign(risk=risks).astype(dict.fromkeys(["level", "low", "high"], float))


@dataclass(frozen=True)
class EstimationError:
    """The uncertainty of each model's VaR, or of VaR less the mean where `less_mean` is set.

    Attributes
    ----------
    table : a row per model and level: model, level, value; simulation_low and simulation_high, the 95% interval
        of the simulation error; low, high and standard_error, those of the estimation error, NaN where it is
        not measured; replicates, the number that they rest on; predictive_var, the figure that allows for
        the estimation error; and es, the expected shortfall itself, with the estimation interval es_low to
        es_high, which may be infinite.
    rows : the rows of data; 0 if nothing is fitted.
    method : what was done, in words.
    notes : what a reader of the figures has to know.
    note_values : the same notes as `Note` values.
    sources : a row per model, level and source of error: model, level; source, "margin" or "copula"; risk, None
        for the copula; and low and high, the 95% range of the figure when only that source varies.
    references : like `table`, for the independent and the comonotone sum where they stand beside the models.
    """

    table: pd.DataFrame
    rows: int
    less_mean: bool
    method: str
    notes: tuple[str, ...] = ()
    note_values: tuple[Note, ...] = ()
    sources: pd.DataFrame = field(default_factory=lambda: source_table([]))
    references: pd.DataFrame = field(default_factory=pd.DataFrame)

    @cached_property
    def _rows(self) -> dict[tuple[str, float], dict[Any, Any]]:
        rows = [*self.table.to_dict("records"), *self.references.to_dict("records")]
        return {(row["model"], row["level"]): row for row in rows if not math.isnan(row["low"])}

    def row(self, model: str, level: float) -> dict[str, Any] | None:
        """A model's or a reference's figures by column; None where its error is not measured."""
        return self._rows.get((model, level))

    def interval(self, model: str, level: float) -> tuple[float, float] | None:
        """The 95% interval of the estimation error; None where it is not measured."""
        found = self.row(model, level)
        return None if found is None else (found["low"], found["high"])

    def to_dict(self) -> dict[str, Any]:
        frames = {name: frame_to_json(getattr(self, name)) for name in ("table", "sources", "references")}
        return (
            {"rows": self.rows, "less_mean": self.less_mean, "method": self.method}
            | frames
            | notes_to_json(self)
        )

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "EstimationError":
        table = frame_from_json(stored["table"])
        sources = frame_from_json(stored["sources"]).to_dict("records") if "sources" in stored else []
        return cls(
            table,
            stored["rows"],
            stored["less_mean"],
            stored["method"],
            sources=source_table(sources),
            references=frame_from_json(stored["references"]) if "references" in stored else pd.DataFrame(),
            **notes_from_json(stored),
        )

    def _repr_html_(self) -> str:
        columns: notebook.Columns = {
            "Model": "model",
            "Level": notebook.level,
            "VaR" + " less the mean" * self.less_mean: notebook.rounded_to(
                "value", ("low", "high"), ("simulation_low", "simulation_high")
            ),
            "Estimation error": lambda row: notebook.span(row["low"], row["high"]),
            "Simulation error": lambda row: (
                format_estimate(row["value"], row["simulation_low"], row["simulation_high"])[1]
                or "None: exact"
            ),
        }
        table = notebook.table(notebook.highest_level_first(self.table), columns)
        return notebook.summary("95% intervals for VaR", table, self.method, notes=self.notes)

"""The reinsurance of a study: gross, ceded and net side by side, under each of its models."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from copula_core import notebook
from copula_core.checkpoints import interruptible
from copula_core.errors import InputError
from copula_core.formatting import (
    format_estimate,
    format_level,
    format_number,
    format_share,
    listing,
    rounded,
)
from copula_core.notes import Note, NoteKind, merged, notes_from_json, notes_to_json, texts
from copula_core.risk.stress.stresses import FIGURES
from copula_core.serialising import frame_from_json, frame_to_json
from copula_core.study.context import Context
from copula_core.study.cost import COMPARISON, check_cost
from copula_core.study.files import StudyLike, as_study
from copula_core.study.notes.terms import side_notes, terms_notes
from copula_core.study.stages.cover import SIDES, Side
from copula_core.study.stages.run import Run
from copula_core.study.stages.sums import ModelResult, stacked

# A narrower interval, as a share of its figure, is no simulation error.
_EXACT = 1e-5


@dataclass(frozen=True)
class Reinsurance:
    """VaR and ES before reinsurance (gross), of the reinsurers (ceded), and after it (net).

    Attributes
    ----------
    table : a row per model and level. gross_var, ceded_var, net_var and the same for es, each with _low and
        _high for the simulation error; expected_ceded; and capital_saved, which is gross_var less net_var.
    by_risk : a row per risk: its terms in words, gross_mean, ceded_mean and net_mean.
    model : the one that the headline is for. That is the leading model, or the built years if none was picked.
    less_mean : whether each side's VaR and ES are less its own mean.
    is_ceded_approximate : whether the ceded figures have an error beyond their intervals; a note says why.
    notes : the texts of `note_values`.
    """

    table: pd.DataFrame
    by_risk: pd.DataFrame
    model: str | None = None
    less_mean: bool = False
    is_ceded_approximate: bool = False
    notes: tuple[str, ...] = ()
    note_values: tuple[Note, ...] = ()

    @property
    def expected_ceded(self) -> float:
        """The mean of what all reinsurers pay, which is the same under every copula."""
        return float(self.table["expected_ceded"].iloc[0])

    def rows(self, level: float) -> list[dict[Any, Any]]:
        """The rows of `table` at one level, from the lowest net VaR to the highest."""
        rows = self.table[self.table["level"] == level]
        return rows.sort_values("net_var", kind="stable").to_dict("records")

    def headline(self, level: float) -> str:
        """What the reinsurance saves under `model`, and what it is expected to pay."""
        rows, ceded = self.rows(level), self.expected_ceded
        measure = f"VaR {format_level(level)}{' less the mean' * self.less_mean}"
        cost = f"The expected ceded loss is {rounded(ceded, 3) if math.isfinite(ceded) else 'infinite'}."
        row = next((row for row in rows if row["model"] == self.model), None)
        if row is None:
            saved = [row["capital_saved"] for row in rows]
            return (
                f"Reinsurance saves {rounded(min(saved), 3)} to {rounded(max(saved), 3)} of {measure}. {cost}"
            )
        gross, net, saved = (row[key] for key in ("gross_var", "net_var", "capital_saved"))
        share = f" ({format_share(abs(saved) / gross)})" if gross > 0 else ""
        effect = f"{'saves' if saved >= 0 else 'adds'} {rounded(abs(saved), 3)}{share}"
        under = f" under {row['model']}" * (len(rows) > 1)
        return (
            f"Reinsurance takes {measure} from {rounded(gross, 3)} to {rounded(net, 3)}{under}, "
            f"which {effect}. {cost}"
        )

    def cells(self, level: float) -> list[list[str]]:
        """The figures at one level as text: a row of headings, then a row per model."""
        columns = [(side, measure) for measure in ("var", "es") for side in SIDES]
        names = {"var": "VaR", "es": "ES"}
        headings = [f"{side.capitalize()} {names[measure]}" for side, measure in columns]
        body = [
            [row["model"], *(self._figure(row, side, measure) for side, measure in columns), _saved(row)]
            for row in self.rows(level)
        ]
        return [["Model", *headings, "Capital saved"], *body]

    def _figure(self, row: dict[Any, Any], side: Side, measure: str) -> str:
        value, low, high = (row[f"{side}_{measure}{end}"] for end in ("", "_low", "_high"))
        if side == "ceded" and self.is_ceded_approximate:
            return format_number(value, digits=3)
        return (
            format_estimate(value, low, high)[0] if high - low > _EXACT * abs(value) else format_number(value)
        )

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON, for `from_dict`."""
        tables = {"table": frame_to_json(self.table), "by_risk": frame_to_json(self.by_risk)}
        return vars(self) | tables | notes_to_json(self)

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Reinsurance":
        """The inverse of `to_dict`."""
        tables = {name: frame_from_json(stored[name]) for name in ("table", "by_risk")}
        return cls(**(stored | tables | notes_from_json(stored)))

    def _repr_html_(self) -> str:
        level = self.table["level"].max()
        headings, *body = self.cells(level)
        rows = [dict(zip(headings, row, strict=True)) for row in body]
        means = {f"Expected {side}": f"{side}_mean" for side in SIDES}
        return notebook.summary(
            self.headline(level),
            notebook.table(rows, {heading: heading for heading in headings}),
            notebook.table(self.by_risk, {"Risk": "risk", "Terms": "terms", **means}),
            notes=self.notes,
        )


def _saved(row: dict[Any, Any]) -> str:
    error = math.hypot(*(row[f"{side}_var_high"] - row[f"{side}_var_low"] for side in ("gross", "net"))) / 2
    return format_number(
        row["capital_saved"], error=error if error > _EXACT * abs(row["gross_var"]) else None
    )


@interruptible
def reinsure_study(study: StudyLike, context: Context | None = None) -> Reinsurance:
    """Give the gross, ceded and net VaR and ES of a study whose risks have terms, under each of its models.

    Examples
    --------
    >>> import copula_core as cc
    >>> terms = cc.Terms(on_total=[{"attachment": 50, "limit": 100}])
    >>> storm = {"name": "Storm", "margin": {"family": "pareto", "alpha": 2, "scale": 20}, "terms": terms}
    >>> result = cc.reinsure_study(cc.Study(risks=[storm], levels=[0.99]))
    >>> result.table[["gross_var", "ceded_var", "net_var", "capital_saved", "expected_ceded"]].round(2)
       gross_var  ceded_var  net_var  capital_saved  expected_ceded
    0      200.0      100.0    100.0          100.0            5.33
    """
    checked, context = as_study(study), context or Context()
    if not checked.has_terms:
        raise InputError(
            'No risk has terms. Enter some in the last view of the Sum of risks page, or give a risk "terms".'
        )
    check_cost(checked, *COMPARISON, "reinsurance")
    return reinsurance_of(Run(checked, context.step(0, 2), until="sums"), context.step(1, 2))


def reinsurance_of(run: Run, context: Context) -> Reinsurance:
    by_risk = _means(run)
    means = {side: float(by_risk[f"{side}_mean"].sum(skipna=False)) for side in SIDES}
    less_mean = run.study.less_mean and all(map(math.isfinite, means.values()))
    notes = [*terms_notes(run.margins), *side_notes(run.margins, run.built.name if run.built else "")]
    if lacking := by_risk.loc[by_risk["gross_mean"] == math.inf, "risk"].tolist():
        undeducted = ", and no mean is deducted here" * run.study.less_mean
        text = f"Gross, {listing(lacking)} has no finite mean, so the gross ES is infinite{undeducted}."
        notes.append(Note(NoteKind.INFINITE_MEAN, text, tuple(lacking)))
    tables = {}
    for step, model in enumerate(run.sums.results):
        part = context.step(step, len(run.sums.results))
        sides = []
        for index, side in enumerate(SIDES):
            figures = _figures(run, model, side, means[side], part.step(index, len(SIDES)))
            sides.append((figures - (means[side] if less_mean else 0)).add_prefix(f"{side}_"))
        tables[model.name] = pd.concat([model.aggregation.table[["level"]], *sides], axis=1)
    table = stacked(tables)
    table = table.assign(expected_ceded=means["ceded"], capital_saved=table["gross_var"] - table["net_var"])
    values, is_approximate = merged(notes), any(cover.cedes_twice for cover in run.margins.on("ceded").covers)
    return Reinsurance(table, by_risk, _headline_model(run), less_mean, is_approximate, texts(values), values)


def _headline_model(run: Run) -> str | None:
    """A copula that reproduces the net VaR of the built years may still miss their gross VaR."""
    built = (model.name for model in run.sums.results if model.is_built and not run.study.leading_model)
    return next(built, run.choice.leader)


def _means(run: Run) -> pd.DataFrame:
    return pd.DataFrame(
        {"risk": cover.name, "terms": cover.terms.describe()}
        | {f"{side}_mean": cover.on(side).mean(law) for side in SIDES}
        for cover, law in zip(run.margins.covers, run.margins.before_terms.laws, strict=True)
    )


def _figures(run: Run, model: ModelResult, side: Side, mean: float, context: Context) -> pd.DataFrame:
    table = run.sum_on(side, model, context).aggregation.table[FIGURES].copy()
    if mean == math.inf:  # A simulated margin does not show that.
        table[["es", "es_low", "es_high"]] = math.inf
    return table

"""The stress tests of a study: before and after, under each of its models."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from copula_core import notebook
from copula_core.checkpoints import interruptible
from copula_core.copulas import make_copula
from copula_core.errors import InputError
from copula_core.formatting import listing
from copula_core.margins import make_margin
from copula_core.notes import Note, NoteKind, merged, notes_from_json, notes_to_json, texts
from copula_core.risk.stress.stresses import FIGURES, StressBench
from copula_core.serialising import frame_from_json, frame_to_json
from copula_core.study.capital import covered_models, deducted_means
from copula_core.study.context import Context
from copula_core.study.cost import COMPARISON, check_cost
from copula_core.study.document import Model, Stress, Study
from copula_core.study.files import StudyLike, as_study
from copula_core.study.notes.terms import stress_notes
from copula_core.study.stages.margins import Margins
from copula_core.study.stages.run import Run
from copula_core.study.stages.sums import SumSettings
from copula_core.types import Spec

_MEAN = ["mean", "mean_low", "mean_high"]
_BEFORE = [f"before_{figure}" for figure in FIGURES]
_COLUMNS = ["stress", "model", "level", *_BEFORE, *FIGURES, "var_change", "es_change", *_MEAN, "how"]


@dataclass(frozen=True)
class StressResults:
    """VaR and ES before and after each stress.

    Attributes
    ----------
    table : a row per stress, model and level. var and es, with _low and _high, are the stressed figures,
        and the same with before_ the unstressed; var_change and es_change are the differences. mean is the
        conditional mean loss, for conditioning only. how says how the stress was applied.
    less_mean : whether VaR and ES are less the mean. That mean is never the conditional one.
    notes : the texts of `note_values`.
    """

    table: pd.DataFrame
    models: tuple[Model, ...] = ()
    less_mean: bool = False
    notes: tuple[str, ...] = ()
    note_values: tuple[Note, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "table": frame_to_json(self.table),
            "models": [model.model_dump(mode="json") for model in self.models],
            "less_mean": self.less_mean,
            **notes_to_json(self),
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "StressResults":
        models = tuple(Model(**model) for model in stored["models"])
        return cls(frame_from_json(stored["table"]), models, stored["less_mean"], **notes_from_json(stored))

    def _repr_html_(self) -> str:
        columns: notebook.Columns = {"Stress": "stress", "Model": "model", "Level": notebook.level}
        for name, measure in (("VaR", "var"), ("ES", "es")):
            columns[f"{name} before"] = notebook.estimate(f"before_{measure}")
            columns[f"{name} after"] = notebook.estimate(measure)
        table = notebook.table(notebook.highest_level_first(self.table), columns | {"How": "how"})
        title = "Stress tests" + ", with VaR and ES less the mean" * self.less_mean
        given = "Figures given a risk's large loss hold within that event, and are no capital requirement."
        is_conditional = bool(table and self.table["mean"].notna().any())
        return notebook.summary(
            title, table, given * is_conditional, notebook.SIMULATION_ERROR, notes=self.notes
        )


@interruptible
def run_stresses(study: StudyLike, context: Context | None = None) -> StressResults:
    """Apply each of the study's stresses on its own. One that cannot be applied gets a note and no rows.

    Examples
    --------
    >>> import copula_core as cc
    >>> study = cc.example_study("solvency").replace(levels=[0.995])
    >>> doubled = cc.Stress(kind="scale", risk="Premium", size=2)
    >>> results = cc.run_stresses(study.replace(models=study.models[:1], stresses=[doubled]))
    >>> results.table[["stress", "model", "before_var", "var"]].round()
            stress  model  before_var    var
    0  Premium × 2  Gauss       511.0  831.0
    """
    study = as_study(study)
    if not study.stresses:
        return StressResults(pd.DataFrame(columns=_COLUMNS))
    context = context or Context()
    check_cost(study, *COMPARISON, "stresses")
    return stress_results(Run(study, context.step(0, 2), until="sums"), context.step(1, 2))


def stress_results(run: Run, context: Context) -> StressResults:
    cases = [(stress, model) for stress in run.study.stresses for model in run.sums.covered]
    means, notes = deducted_means(run.margins, run.study.less_mean)
    frames = []
    for step, (stress, model) in enumerate(cases):
        try:
            frame = _stressed(run.margins, model.copula, stress, run.settings, context.step(step, len(cases)))
        except InputError as error:
            text = f"“{stress.describe()}” is left out where it cannot be applied. {error}"
            risks = (stress.risk,) if stress.risk else ()
            notes.append(Note(NoteKind.STRESS_LEFT_OUT, text, risks, (model.name,)))
            continue
        mean = sum(means.values())
        added_mean = (stress.size - 1) * means.get(stress.risk or "", 0) if stress.kind == "scale" else 0
        frame[_BEFORE] = model.aggregation.table[FIGURES].to_numpy() - mean
        frame[FIGURES] -= mean + added_mean
        for measure in ("var", "es"):
            frame[f"{measure}_change"] = frame[measure] - frame[f"before_{measure}"]
        frames.append(frame.assign(stress=stress.describe(), model=model.name)[_COLUMNS])
    table = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=_COLUMNS)
    values = merged([*notes, *_tail_notes(run.margins), *stress_notes(run.study)])
    return StressResults(table, covered_models(run.models, run.sums), bool(means), texts(values), values)


def suggested_stresses(study: Study) -> list[Stress]:
    """One stress of each kind, on the risk with the widest upper tail among those that have a margin."""
    margins = {risk.name: make_margin(risk.margin) for risk in study.risks if risk.margin is not None}
    widths = {name: float(margin.ppf(0.995) - margin.ppf(0.5)) for name, margin in margins.items()}
    risk = max(widths, key=widths.__getitem__, default=study.risk_names[0])
    return [
        Stress(kind="scale", risk=risk, size=1.25),
        Stress(kind="dependence", size=0.1),
        Stress(kind="condition", risk=risk, size=20),
    ]


def _stressed(
    margins: Margins, copula: Spec, stress: Stress, settings: SumSettings, context: Context
) -> pd.DataFrame:
    if stress.kind == "dependence" and len(margins.names) == 1:
        raise InputError("The study has only one risk.")
    index = 0 if stress.risk is None else margins.names.index(stress.risk)

    def compute() -> dict[str, Any]:
        bench = StressBench(
            margins.laws,
            make_copula(copula),
            settings.levels,
            settings.scenarios,
            settings.seed,
            context.executor,
            context.progress,
            settings.sampling,
        )
        if stress.kind == "dependence":
            result = bench.raise_dependence(stress.size)
        else:
            result = (bench.scale if stress.kind == "scale" else bench.condition)(index, stress.size)
        mean = dict(zip(_MEAN, result.mean or [math.nan] * 3, strict=True))
        return frame_to_json(result.table.assign(**mean, how=result.how))

    inputs = [margins.specs, copula, vars(settings), stress.kind, index, stress.size]
    return frame_from_json(context.remember("stress", inputs, compute))


def _tail_notes(margins: Margins) -> list[Note]:
    tails = {name: law.tail_index() for name, law in zip(margins.names, margins.laws, strict=True)}
    if risks := [name for name, index in tails.items() if index <= 1]:
        text = f"ES and conditional means are shown as infinite, because {listing(risks)} has no finite mean."
        return [Note(NoteKind.INFINITE_MEAN, text, tuple(risks))]
    if risks := [name for name, index in tails.items() if index <= 2]:
        text = (
            f"The margin of {listing(risks)} has infinite variance, so simulated intervals for ES and "
            "conditional means are unreliable. Given another risk's loss, these figures tend to come out low."
        )
        return [Note(NoteKind.INFINITE_VARIANCE, text, tuple(risks))]
    return []

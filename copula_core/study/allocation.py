"""The Euler allocation of a study, under each of its models."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from copula_core import notebook
from copula_core.checkpoints import interruptible
from copula_core.notes import Note, merged, notes_from_json, notes_to_json, texts
from copula_core.risk.allocation import Allocation, allocate_total, standalone_parts
from copula_core.risk.stress.stresses import FIGURES
from copula_core.serialising import frame_from_json, frame_to_json
from copula_core.study.capital import covered_models, deducted_means
from copula_core.study.context import Context
from copula_core.study.cost import COMPARISON, check_cost
from copula_core.study.document import Model
from copula_core.study.files import StudyLike, as_study
from copula_core.study.risk_groups import RiskGroups, group_members, risk_groups
from copula_core.study.stages.margins import Margins
from copula_core.study.stages.run import Run
from copula_core.study.stages.sums import ModelResult, SumSettings, stacked

_FRAMES = ("table", "totals", "standalone")


@dataclass(frozen=True)
class StudyAllocation:
    """The parts of VaR and ES under each model.

    Attributes
    ----------
    table : a row per model, level and risk, with the columns of `Allocation.table`.
    totals : a row per model and level, with what the parts add up to.
    standalone : a row per level and risk, with the risk's own var and es.
    less_mean : whether every figure is less its mean.
    notes : the texts of `note_values`.
    groups : the figures of each group of risks, or None if no risk has a `group`.
    """

    table: pd.DataFrame
    totals: pd.DataFrame
    standalone: pd.DataFrame
    models: tuple[Model, ...]
    less_mean: bool
    notes: tuple[str, ...]
    note_values: tuple[Note, ...] = ()
    groups: RiskGroups | None = None

    def to_dict(self) -> dict[str, Any]:
        return {name: frame_to_json(getattr(self, name)) for name in _FRAMES} | {
            "models": [model.model_dump(mode="json") for model in self.models],
            "less_mean": self.less_mean,
            **notes_to_json(self),
            **({"groups": self.groups.to_dict()} if self.groups else {}),
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "StudyAllocation":
        table, totals, standalone = (frame_from_json(stored[name]) for name in _FRAMES)
        models = tuple(Model(**model) for model in stored["models"])
        groups = RiskGroups.from_dict(stored["groups"]) if "groups" in stored else None
        return cls(
            table, totals, standalone, models, stored["less_mean"], **notes_from_json(stored), groups=groups
        )

    def _repr_html_(self) -> str:
        columns = {"Model": "model", "Risk": "risk"} | notebook.var_and_es(self.less_mean)
        table = notebook.table(notebook.highest_level_first(self.table), columns)
        return notebook.summary("Each risk's part", table, notebook.SIMULATION_ERROR, notes=self.notes)


@interruptible
def allocate_study(study: StudyLike, context: Context | None = None) -> StudyAllocation:
    """Allocate the VaR and ES that `run_study` gives each of the study's models to the risks.

    Where risks have a `group`, the result's `groups` has each group's own figures, diversification and part.

    Examples
    --------
    >>> import copula_core as cc
    >>> models = [{"name": "In step", "copula": {"family": "comonotone"}}]
    >>> study = cc.example_study("solvency").replace(models=models, levels=[0.995])
    >>> cc.allocate_study(study).table[["risk", "var"]].round()
              risk    var
    0      Premium  352.0
    1  Catastrophe  283.0
    """
    context = context or Context()
    study = as_study(study)
    check_cost(study, *COMPARISON, "allocation")
    return allocation_of(Run(study, context.step(0, 2), until="sums"), context.step(1, 2))


def allocation_of(run: Run, context: Context) -> StudyAllocation:
    results, margins = run.sums.covered, run.margins
    members = group_members(run.study)
    allocations = {
        result.name: _allocate(margins, result, run.settings, members, context.step(step, len(results)))
        for step, result in enumerate(results)
    }
    table = stacked({name: allocation.table for name, allocation in allocations.items()})
    totals = stacked({name: each.totals[["level", *FIGURES]] for name, each in allocations.items()})
    standalone = pd.concat([_standalone(margins, level) for level in run.settings.levels], ignore_index=True)
    means, notes = deducted_means(margins, run.study.less_mean)
    if means:
        totals[FIGURES] -= sum(means.values())
        for frame, columns in ((table, FIGURES), (standalone, ["var", "es"])):
            frame[columns] = frame[columns].sub(frame["risk"].map(means), axis=0)
    for name, allocation in allocations.items():
        notes.extend(replace(note, models=(name,)) for note in allocation.note_values)
    values, models = merged(notes), covered_models(run.models, run.sums)
    groups = None
    if members:
        figures = stacked({name: allocation.groups for name, allocation in allocations.items()})
        groups = risk_groups(figures, totals, standalone, members, means)
    return StudyAllocation(table, totals, standalone, models, bool(means), texts(values), values, groups)


def _standalone(margins: Margins, level: float) -> pd.DataFrame:
    parts = standalone_parts(margins.laws, level)
    return pd.DataFrame({"level": level, "risk": margins.names, "var": parts.var, "es": parts.es})


def _allocate(
    margins: Margins,
    model: ModelResult,
    settings: SumSettings,
    members: dict[str, list[str]],
    context: Context,
) -> Allocation:
    inputs: dict[str, Any] = {
        "margins": margins.specs,
        "copula": model.copula,
        "scenarios": settings.scenarios,
        "seed": settings.seed,
        "names": margins.names,
        "sampling": settings.sampling,
    }
    groups = {group: [margins.names.index(risk) for risk in risks] for group, risks in members.items()}

    def compute() -> dict[str, Any]:
        run: dict[str, Any] = {"executor": context.executor, "progress": context.progress}
        return allocate_total(model.aggregation, **inputs, **run, groups=groups).to_dict()

    return Allocation.from_dict(
        context.remember("allocation", [inputs, settings.levels, list(groups.items())], compute)
    )

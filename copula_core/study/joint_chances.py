"""Dependence in plain words: if one risk has its 1-in-N loss, how likely has another?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from copula_core import notebook
from copula_core.checkpoints import interruptible
from copula_core.copulas import make_copula
from copula_core.errors import InputError
from copula_core.formatting import format_level, format_share, listing, local, localised
from copula_core.margins import Margin
from copula_core.serialising import frame_from_json, frame_to_json
from copula_core.study.context import Context
from copula_core.study.files import StudyLike, as_study
from copula_core.study.stages.margins import Margins
from copula_core.study.stages.run import Run

# A smaller step of the cdf, as a share of the tail, is not worth a note.
_NOTABLE_ATOM = 0.05


@dataclass(frozen=True)
class JointChances:
    """For two risks under each model, the chance that one exceeds its VaR if the other does.

    Attributes
    ----------
    risks : the pair. The chance is the same whichever of them is given.
    table : a row per model and level: joint_exceedance, the probability of both, and chance, which is that
        divided by 1 − level.
    notes : what to know before reading the chances.
    """

    risks: tuple[str, str]
    table: pd.DataFrame
    notes: tuple[str, ...] = ()

    def question(self, level: float) -> str:
        """What the chances at `level` answer."""
        first, second = self.risks
        return (
            f"If {first} has its {one_in(level)} loss or worse, how likely has {second} too? "
            f"Under independence, {format_level(1 - level)}."
        )

    def cells(self, level: float) -> dict[str, str]:
        """Each model's chance at `level`, as text."""
        rows = self.table[self.table["level"] == level]
        return dict(zip(rows["model"], map(_written, rows["chance"]), strict=True))

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON, for `from_dict`."""
        return {"risks": list(self.risks), "table": frame_to_json(self.table), "notes": list(self.notes)}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "JointChances":
        """The inverse of `to_dict`."""
        return cls(tuple(stored["risks"]), frame_from_json(stored["table"]), tuple(stored["notes"]))

    def _repr_html_(self) -> str:
        level = self.table["level"].max()
        cells = self.cells(level)
        chances = notebook.table(list(cells), {"Model": str, "Chance": cells.__getitem__})
        return notebook.summary(self.question(level), chances, notes=self.notes)


def one_in(level: float) -> str:
    """Such as '1-in-200'."""
    return f"1-in-{local(round(1 / (1 - level), 2)):,.10g}"


def _written(chance: float) -> str:
    return localised("< 0.1%") if chance < 0.00095 else format_share(chance, 1 if chance < 0.0995 else 0)


@interruptible
def joint_chances(
    study: StudyLike, context: Context | None = None, *, risks: Sequence[str] | None = None
) -> JointChances:
    """Under each model, the chance that one risk has its 1-in-N loss if another has.

    Parameters
    ----------
    risks : two names. By default the study's `joint_risks`, or else the two with the largest stand-alone VaR.

    Examples
    --------
    >>> import copula_core as cc
    >>> cc.joint_chances(cc.example_study("solvency")).cells(0.995)["Gauss"]
    '2.8%'
    """
    checked = as_study(study)
    if len(checked.risks) < 2:
        raise InputError("A joint exceedance needs two risks, and the study has one.")
    if risks is not None:
        if len(risks) != 2 or len(set(risks) & set(checked.risk_names)) != 2:
            raise InputError(f"risks must be two different names among {listing(checked.risk_names)}.")
        checked = checked.replace(joint_risks=risks)
    context = context or Context()
    return joint_chances_of(Run(checked, context.step(0, 2), until="models"), context.step(1, 2))


def joint_chances_of(run: Run, context: Context) -> JointChances:
    margins, levels = run.margins, run.study.levels
    (i, j), notes = _pair(margins, run.study.joint_risks, max(levels))
    copulas = {model.name: model.copula for model in run.models.models if model.copula is not None}
    if run.built is not None and not any(model.is_built for model in run.models.models):
        copulas.setdefault(run.built.name, run.built.copula)
    rows = []
    for step, (name, spec) in enumerate(copulas.items(), 1):
        copula = make_copula(spec)
        for level in levels:
            both = copula.joint_exceedance(level, (i, j))
            rows.append((name, level, both, both / (1 - level)))
        context.progress(step / len(copulas))
    for risk in (i, j):
        if flat := [format_level(level) for level in levels if _has_atom_at(margins.laws[risk], level)]:
            notes.append(
                f"Many scenarios give {margins.names[risk]} exactly its VaR {listing(flat)}, as a layer or a count "
                "does. The chance then concerns the loss behind it, before any layer."
            )
    table = pd.DataFrame(rows, columns=["model", "level", "joint_exceedance", "chance"])
    return JointChances((margins.names[i], margins.names[j]), table, tuple(notes))


def _pair(margins: Margins, chosen: tuple[str, str] | None, level: float) -> tuple[list[int], list[str]]:
    """The places of the two risks, and a note if they are not the chosen ones."""
    if chosen and set(chosen) <= set(margins.names):
        return [margins.names.index(name) for name in chosen], []
    sizes = [(law.support()[0] < law.support()[1], float(law.ppf(level))) for law in margins.laws]
    largest = sorted(range(len(sizes)), key=sizes.__getitem__, reverse=True)[:2]
    missing = [f"“{name}”" for name in chosen or () if name not in margins.names]
    return largest, [f"The study lacks {listing(missing)}, so its two largest risks are shown."] * bool(
        missing
    )


def _has_atom_at(law: Margin, level: float) -> bool:
    var = law.ppf(level)
    return law.has_atoms and bool(law.cdf(var) - law.cdf_below(var) > _NOTABLE_ATOM * (1 - level))

"""The exact VaR of two risks as Kendall's tau grows, in several copula families."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from copula_core import notebook
from copula_core.checkpoints import interruptible
from copula_core.copulas import COPULA_FAMILIES, Copula, calibrate_copula, make_copula, measure_range
from copula_core.errors import InputError
from copula_core.formatting import format_fixed, format_level, format_number
from copula_core.margins import Margin
from copula_core.notes import texts
from copula_core.risk.exact import ExactSum
from copula_core.risk.exact.breakpoints import NotExactError, atoms
from copula_core.risk.levels import check_levels
from copula_core.serialising import frame_from_json, frame_to_json
from copula_core.study.context import Context
from copula_core.study.files import StudyLike, as_study
from copula_core.study.stages.run import Run
from copula_core.types import Spec

DEFAULT_FAMILIES: tuple[Spec, ...] = (
    {"family": "gaussian"},
    {"family": "t", "df": 4.0},
    {"family": "gumbel"},
    {"family": "clayton"},
    {"family": "frank"},
)
_POSITIVE_TAUS = (0.0, 0.03, 0.08, 0.15, 0.22, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.88, 0.95)
# A chart takes about a hundred VaRs, and each has to step over every atom.
_MAX_ATOMS = 600


@dataclass(frozen=True)
class TauCurves:
    """The VaR at `level` of the sum of the two `risks`.

    Attributes
    ----------
    curves : family, tau, var. `families` gives the specification behind each family's name.
    models : model, tau, var, for the study's models.
    independence, comonotone : the VaR in those two cases.
    """

    risks: tuple[str, str]
    level: float
    families: dict[str, Spec]
    curves: pd.DataFrame
    models: pd.DataFrame
    independence: float
    comonotone: float
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        frames = {"curves": frame_to_json(self.curves), "models": frame_to_json(self.models)}
        return vars(self) | frames | {"risks": list(self.risks), "notes": list(self.notes)}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "TauCurves":
        read: dict[str, Any] = {key: frame_from_json(stored[key]) for key in ("curves", "models")}
        read.update({key: tuple(stored[key]) for key in ("risks", "notes")})
        return cls(**(stored | read))

    def _repr_html_(self) -> str:
        columns: notebook.Columns = {"Kendall's tau": lambda row: format_fixed(row["tau"]), "VaR": "var"}
        return notebook.summary(
            f"VaR {format_level(self.level)} of {' + '.join(self.risks)} against Kendall's tau",
            f"Independence gives {format_number(self.independence)}, comonotonicity {format_number(self.comonotone)}.",
            notebook.table(self.models, {"Model": "model"} | columns),
            notebook.table(self.curves, {"Family": "family"} | columns),
            notes=self.notes,
        )


@cache
def offered_families() -> dict[str, Spec]:
    """Every family and rotation whose tau can be set, by name."""
    specs = [
        {"family": name} | ({"rotation": rotation} if rotation else {})
        for name, family in COPULA_FAMILIES.items()
        if family.standalone and family.parameters() and make_copula(family.example_specs()[0]).has_density
        for rotation in family.rotations()
    ]
    return {family_name(spec): spec for spec in specs}


def family_name(spec: Spec) -> str:
    """The name with the parameters that tau does not set, such as 'Student t (df = 4)'."""
    copula = calibrate_copula(spec, tau=sum(measure_range(spec, "tau")) / 2)
    fixed = [f"{p.symbol} = {copula.values[p.name]:.4g}" for p in copula.parameters(2)[1:]]
    return f"{copula.name} ({', '.join(fixed)})" if fixed else copula.name


@interruptible
def var_against_tau(
    study: StudyLike,
    context: Context | None = None,
    *,
    level: float | None = None,
    families: Sequence[Spec | str] = DEFAULT_FAMILIES,
    pair: Sequence[str] | None = None,
    negative: bool = False,
) -> TauCurves:
    """VaR against Kendall's tau for each family, with the study's models as points.

    Parameters
    ----------
    level : the study's highest by default.
    families : names, or bivariate specifications without the parameter that tau sets.
    pair : the names of two risks; the first two by default. The other risks are left out of the sum.
    negative : whether to draw negative tau even if no model has it.

    Examples
    --------
    >>> import copula_core as cc
    >>> curves = cc.var_against_tau(cc.example_study("solvency"), level=0.995, families=["frank"])
    >>> round(curves.independence), round(curves.comonotone)
    (487, 635)
    """
    study = as_study(study)
    context = context or Context()
    names = list(study.risk_names[:2] if pair is None else pair)
    if len(names) != 2 or names[0] == names[1] or not set(names) <= set(study.risk_names):
        raise InputError("VaR against tau needs two different risks of the study. Choose two.")
    [level] = check_levels([max(study.levels) if level is None else level])
    run = Run(study, context.step(0, 2), until="models")
    first, second = (study.risk_names.index(name) for name in names)
    specs = [run.margins.specs[index] for index in (first, second)]
    margins = [run.margins.laws[index] for index in (first, second)]
    notes = list(texts(run.models.notes))
    if sum(len(atoms(margin)) for margin in margins) > _MAX_ATOMS:
        raise InputError(
            f"These margins have more than {_MAX_ATOMS} separate values, too many to draw VaR against tau. "
            "Choose continuous margins."
        )

    def var(copula: Copula, owner: str) -> float:
        inputs = [specs, copula.to_spec(), level]
        found = context.remember("pair VaR", inputs, partial(_var_or_reason, margins, copula, level))
        if isinstance(found, str):
            notes.append(f"{owner}: a point is left out, because {found}.")
            return np.nan
        return float(found)

    points = []
    for model in run.models.models:
        if model.copula is not None:
            copula = make_copula(model.copula).pair(first, second)
            points.append((model.name, copula.kendall_tau(), var(copula, model.name)))
    taus = set(_POSITIVE_TAUS)
    if negative or any(tau < 0 for _, tau, _ in points):
        taus |= {-tau for tau in _POSITIVE_TAUS[2::2]}
    given = [{"family": spec} if isinstance(spec, str) else spec for spec in families]
    named = {family_name(spec): dict(spec) for spec in given}
    rows = [
        (name, tau, var(calibrate_copula(spec, tau=tau), name))
        for name, spec in named.items()
        for tau in _reachable(spec, taus)
    ]
    references = [var(make_copula({"family": name}), name.title()) for name in ("independence", "comonotone")]
    return TauCurves(
        (names[0], names[1]),
        level,
        named,
        pd.DataFrame(rows, columns=["family", "tau", "var"]),
        pd.DataFrame(points, columns=["model", "tau", "var"]).dropna().reset_index(drop=True),
        references[0],
        references[1],
        tuple(dict.fromkeys(notes)),
    )


def _reachable(spec: Spec, taus: set[float]) -> list[float]:
    """The taus within the family's range, and the ends of a range that stops among them."""
    low, high = measure_range(spec, "tau")
    # A family may only approach an end, or exclude independence.
    inset = 1e-6
    reached = {float(np.clip(tau or inset, low + inset, high - inset)) for tau in taus}
    # An end was not asked for, so one that has no density, and hence no exact VaR, needs no note.
    return sorted(tau for tau in reached if tau in taus or calibrate_copula(spec, tau=tau).has_density)


def _var_or_reason(margins: list[Margin], copula: Copula, level: float) -> float | str:
    try:
        return float(ExactSum(margins, copula).var([level])[0])
    except NotExactError as refusal:
        return refusal.reason

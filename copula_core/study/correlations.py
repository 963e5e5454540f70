"""The Pearson correlation that each of a study's models implies for its margins."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from copula_core import notebook
from copula_core.checkpoints import interruptible
from copula_core.copulas import make_copula
from copula_core.errors import InputError
from copula_core.formatting import format_fixed, listing
from copula_core.risk.attainable import correlation_obstacle, is_computable
from copula_core.risk.implied import Implied, implied_correlations
from copula_core.serialising import frame_from_json, frame_to_json
from copula_core.study.context import Context
from copula_core.study.files import StudyLike, as_study
from copula_core.study.stages.margins import Margins
from copula_core.study.stages.run import Run
from copula_core.types import Spec

NO_COPULA = "the empirical copula is a step function, under which the risks do not have these margins"
_COLUMNS = ["model", "pearson", "error", "lowest", "highest", "method"]
_TOO_EXTREME = "has a margin too extreme to integrate"


@dataclass(frozen=True)
class ModelCorrelations:
    """The Pearson correlation of the risks under each model, for the study's margins.

    Attributes
    ----------
    risks : those that have a correlation. The others are named in `notes`, with the reason.
    table : a row per model: pearson, the average over the pairs of `risks`; its error, half a 95% interval;
        the lowest and the highest pair; and the method, "quadrature", "simulation" or "undefined".
    """

    risks: tuple[str, ...]
    table: pd.DataFrame
    notes: tuple[str, ...] = ()

    def cells(self) -> dict[str, str]:
        """Each model's correlation as text, such as '0.31 (0.12 to 0.58)' for the average and the range."""
        return {row["model"]: _written(row) for row in self.table.to_dict("records")}

    @property
    def meaning(self) -> str:
        """What the figures are, and the notes on them."""
        if len(self.risks) < 2:
            return " ".join(self.notes)
        pairs = ": the average over the pairs, with their range" * (len(self.risks) > 2)
        return " ".join([f"Pearson is the correlation that a model gives these margins{pairs}.", *self.notes])

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON, for `from_dict`."""
        return {"risks": list(self.risks), "table": frame_to_json(self.table), "notes": list(self.notes)}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "ModelCorrelations":
        """The inverse of `to_dict`."""
        return cls(tuple(stored["risks"]), frame_from_json(stored["table"]), tuple(stored["notes"]))

    def _repr_html_(self) -> str:
        cells = self.cells()
        table = notebook.table(list(cells), {"Model": str, "Pearson": cells.__getitem__})
        return notebook.summary("Implied correlations", table, notes=self.notes)


def _written(row: dict[Any, Any]) -> str:
    if math.isnan(row["pearson"]):
        return "undefined"
    value, lowest, highest = (format_fixed(row[key]) for key in ("pearson", "lowest", "highest"))
    error = f" ± {format_fixed(row['error'])}" * (row["error"] >= 0.005)
    return value + error + f" ({lowest} to {highest})" * (lowest != highest)


@interruptible
def model_correlations(study: StudyLike, context: Context | None = None) -> ModelCorrelations:
    """The Pearson correlation that each model implies for the study's margins.

    Examples
    --------
    >>> import copula_core as cc
    >>> lognormal = {"family": "lognormal", "mu": 0, "sigma": 1}
    >>> risks = [{"name": name, "margin": lognormal} for name in "AB"]
    >>> study = cc.Study(risks=risks, models=[{"name": "Gauss", "copula": {"family": "gaussian", "rho": 0.5}}])
    >>> cc.model_correlations(study).cells()
    {'Gauss': '0.38', 'Independence': '0.00', 'Comonotone': '1.00'}
    """
    checked = as_study(study)
    if len(checked.risks) < 2:
        raise InputError("A correlation needs two risks, and the study has one.")
    context = context or Context()
    return correlations_of(Run(checked, context.step(0, 2), until="sums"), context.step(1, 2))


def correlations_of(run: Run, context: Context) -> ModelCorrelations:
    margins, results = run.margins, run.sums.results
    risks, rows = correlated_risks(margins), []
    notes = _left_out(margins, risks)
    for step, result in enumerate(results):
        found = implied_under(result.copula, margins, risks, run.study.seed, context.step(step, len(results)))
        if found is None:
            rows.append((result.name, *[math.nan] * 4, "undefined"))
            notes += [f"“{result.name}” has no correlation: {NO_COPULA}."] * (len(risks) > 1)
            continue
        average = found.weighted_sum(np.full(len(found.values), 1 / len(found.values)))
        method = "quadrature" if found.batches is None else "simulation"
        rows.append((result.name, *average, found.values.min(), found.values.max(), method))
    names = tuple(margins.names[risk] for risk in risks)
    return ModelCorrelations(names, pd.DataFrame(rows, columns=_COLUMNS), tuple(notes))


def correlated_risks(margins: Margins) -> list[int]:
    """The places of the risks whose correlations can be computed."""
    return [place for place, law in enumerate(margins.laws) if is_computable(law)]


def implied_under(
    copula: Spec, margins: Margins, risks: list[int], seed: int, context: Context
) -> Implied | None:
    """None without a pair, and for the empirical copula."""
    if len(risks) < 2 or copula["family"] == "empirical":
        return None

    def compute() -> list[Any]:
        found = implied_correlations(margins.laws, make_copula(copula), risks, seed, context.progress)
        return [part.tolist() for part in found if part is not None]

    stored = context.remember("implied correlations", [margins.specs, copula, seed], compute)
    return Implied(*map(np.array, stored))


def _left_out(margins: Margins, risks: list[int]) -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for place, (name, law) in enumerate(zip(margins.names, margins.laws, strict=True)):
        if place not in risks:
            by_reason.setdefault(correlation_obstacle(law) or _TOO_EXTREME, []).append(f"“{name}”")
    causes = "; ".join(
        f"{'each of ' * (len(names) > 1)}{listing(names, 4)} {reason}" for reason, names in by_reason.items()
    )
    if len(risks) < 2:
        return [f"The Pearson correlation is undefined: {causes}."]
    return [f"Pairs whose correlation is undefined are left out: {causes}."] * bool(causes)

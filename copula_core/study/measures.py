"""The standard deviation, the mean plus deviations and the entropic measure of a study's sum."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from copula_core import notebook
from copula_core.checkpoints import interruptible
from copula_core.copulas import make_copula
from copula_core.copulas.spelling import is_comonotone
from copula_core.formatting import format_estimate, format_number, listing, local
from copula_core.risk.entropic import Measured, default_aversion, entropic_measure
from copula_core.serialising import frame_from_json, frame_to_json
from copula_core.study.context import Context
from copula_core.study.correlations import NO_COPULA, correlated_risks, implied_under
from copula_core.study.files import StudyLike, as_study
from copula_core.study.stages.margins import Margins
from copula_core.study.stages.run import Run
from copula_core.types import Spec

_NAMES = {
    "deviation": "standard deviation",
    "mean_plus_deviation": "mean plus deviations",
    "entropic": "entropic measure",
}
# Quadrature gives a variance to about this share, so a smaller doubt is not worth an interval.
_PRECISION = 1e-4


@dataclass(frozen=True)
class OtherMeasures:
    """Risk measures of the sum beside VaR and ES, under each model. The mean is never taken off.

    Attributes
    ----------
    mean : of the sum, which no copula changes.
    loading, risk_aversion : k in mean + k standard deviations, and a in ln E exp(aS) / a, as they were used.
    table : a row per model and measure ("deviation", "mean_plus_deviation", "entropic"): value, its 95%
        interval from low to high, the method, and the reason for a value that is not finite. The method is
        "exact", "quadrature", "simulation", "infinite", "undefined" or "not pinned down".
    notes : why figures are missing.
    """

    mean: float
    loading: float
    risk_aversion: float
    table: pd.DataFrame
    notes: tuple[str, ...] = ()

    def cells(self) -> list[list[str]]:
        """The table as text: the headings, then a row per model."""
        rows = [["Model", "Standard deviation", f"Mean + {local(self.loading):g} deviations", "Entropic"]]
        for model, measures in self.table.groupby("model", sort=False):
            rows.append([str(model), *map(_written, measures.to_dict("records"))])
        return rows

    @property
    def meaning(self) -> str:
        """What the figures are."""
        return (
            f"The mean is {format_number(self.mean)} and is not taken off. The entropic measure is the certain "
            f"loss that is as bad as the risk, for exponential utility with a risk aversion of "
            f"{local(self.risk_aversion):g} per unit of loss (a risk tolerance of "
            f"{format_number(1 / self.risk_aversion, 3)}). Intervals show the error of computing, not that of the "
            "model itself."
        )

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON, for `from_dict`."""
        return vars(self) | {
            "mean": str(self.mean),
            "table": frame_to_json(self.table),
            "notes": list(self.notes),
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "OtherMeasures":
        """The inverse of `to_dict`."""
        table, notes = frame_from_json(stored["table"]), tuple(stored["notes"])
        return cls(float(stored["mean"]), stored["loading"], stored["risk_aversion"], table, notes)

    def _repr_html_(self) -> str:
        headings, *rows = self.cells()
        table = notebook.table(pd.DataFrame(rows, columns=headings), {name: name for name in headings})
        return notebook.summary("Other risk measures", table, self.meaning, notes=self.notes)


def _written(row: dict[Any, Any]) -> str:
    if math.isfinite(row["value"]):
        if row["low"] == row["high"]:
            return format_number(row["value"])
        return "{} ({})".format(*format_estimate(row["value"], row["low"], row["high"]))
    if row["method"] != "not pinned down" or not math.isfinite(row["low"]):
        return str(row["method"])
    low, high = format_number(row["low"], 3), format_number(row["high"], 3)
    return f"not pinned down ({f'{low} to {high}' if math.isfinite(row['high']) else f'at least {low}'})"


@interruptible
def other_measures(study: StudyLike, context: Context | None = None) -> OtherMeasures:
    """The standard deviation, the mean plus deviations and the entropic measure of the sum under each model.

    The study's `loading` and `risk_aversion` set their parameters.

    Examples
    --------
    >>> import copula_core as cc
    >>> risks = [{"name": name, "margin": {"family": "normal", "mu": 5, "sigma": 1}} for name in "AB"]
    >>> cc.other_measures(cc.Study(risks=risks, loading=2, risk_aversion=0.5)).cells()[-1]
    ['Comonotone', '2.000', '14.00', '11.00']
    """
    context = context or Context()
    return other_measures_of(Run(as_study(study), context.step(0, 2), until="sums"), context.step(1, 2))


def other_measures_of(run: Run, context: Context) -> OtherMeasures:
    study, margins, results = run.study, run.margins, run.sums.results
    aversion = study.risk_aversion or default_aversion(margins.laws)
    # By default, the loading that would give VaR at the highest level if the sum were normal.
    normal = max(round(float(special.ndtri(max(study.levels))), 2), 1.0)
    loading = normal if study.loading is None else study.loading
    mean, risks = sum(float(law.mean()) for law in margins.laws), correlated_risks(margins)
    rows = []
    for step, result in enumerate(results):
        part = context.step(step, len(results))
        if result.copula["family"] == "empirical":
            found = [Measured.undefined(NO_COPULA)] * len(_NAMES)
        else:
            deviation = _deviation(result.copula, margins, risks, study.seed, part.step(0, 2))
            entropic = _entropic(result.copula, run, aversion, part.step(1, 2))
            found = [deviation, _loaded(mean, loading, deviation), entropic]
        rows += [(result.name, name, *each) for name, each in zip(_NAMES, found, strict=True)]
    table = pd.DataFrame(rows, columns=["model", "measure", *Measured._fields])
    return OtherMeasures(mean, loading, aversion, table, _on_missing_figures(table))


def _on_missing_figures(table: pd.DataFrame) -> tuple[str, ...]:
    """A sentence for each cause."""
    measures: dict[tuple[str, str, str], list[str]] = {}
    missing = table[table["reason"] != ""]
    for (measure, method, reason), rows in missing.groupby(["measure", "method", "reason"], sort=False):
        under = f" under {listing(list(rows['model']))}" * (len(rows) < table["model"].nunique())
        measures.setdefault((str(method), under, str(reason)), []).append(_NAMES[str(measure)])
    return tuple(
        f"The {listing(names)} {'is' if len(names) == 1 else 'are'} {method}{under}: {reason}."
        for (method, under, reason), names in measures.items()
    )


def _deviation(copula: Spec, margins: Margins, risks: list[int], seed: int, context: Context) -> Measured:
    """From the margins' exact variances and the correlations that the copula gives them."""
    variances = np.array([law.variance() for law in margins.laws])
    if not np.isfinite(variances).all():
        return _without_variance(copula, margins, np.flatnonzero(~np.isfinite(variances)))
    sizes, plain = np.sqrt(variances), float(variances.sum())
    if np.count_nonzero(sizes) < 2 or copula["family"] == "independence":
        return Measured.exact(math.sqrt(plain))
    own, variance, error, method = sizes[risks], plain, 0.0, "quadrature"
    if found := implied_under(copula, margins, risks, seed, context):
        covariances, error = found.weighted_sum(2 * np.outer(own, own)[np.triu_indices(len(own), 1)])
        variance, method = plain + covariances, method if found.batches is None else "simulation"
    # A risk that is too extreme to integrate may have any correlation with the others.
    unknown = sizes.sum() ** 2 - own.sum() ** 2 - (plain - own @ own)
    error += unknown
    low, value, high = (math.sqrt(max(variance + shift, 0)) for shift in (-error, 0, error))
    if error <= _PRECISION * plain and method == "quadrature":
        return Measured(value, value, value, method)
    if high - low > 0.2 * math.sqrt(max(variance, plain)):
        return Measured.between(low, min(high, sizes.sum()), "it rests on losses too rare to compute")
    return Measured(value, low, high, method)


def _without_variance(spec: Spec, margins: Margins, heavy: np.ndarray) -> Measured:
    laws, copula = [margins.laws[risk] for risk in heavy], make_copula(spec)
    names = listing([f"“{margins.names[risk]}”" for risk in heavy], 3)
    if any(math.isnan(law.mean()) for law in laws):
        without = [f"“{margins.names[risk]}”" for risk in heavy if math.isnan(margins.laws[risk].mean())]
        return Measured.undefined(f"the mean of {listing(without, 3)} is undefined")
    reason = f"the variance of {names} is infinite"
    # Only gains without a variance, tied to another risk's losses, can cancel them.
    is_tied = not copula.has_density and not is_comonotone(copula)
    if len(laws) > 1 and is_tied and any(math.isinf(law.support()[0]) for law in laws):
        return Measured.between(-math.inf, math.inf, f"{reason}, but gains and losses may cancel")
    return Measured.infinite(reason)


def _loaded(mean: float, loading: float, deviation: Measured) -> Measured:
    if math.isnan(mean) or mean == -math.inf:
        return Measured.undefined("the sum has no mean")
    if not loading:
        return Measured.exact(mean) if math.isfinite(mean) else Measured.infinite("the mean is infinite")
    value, low, high = (mean + loading * each for each in deviation[:3])
    return deviation._replace(value=value, low=low, high=high)


def _entropic(copula: Spec, run: Run, aversion: float, context: Context) -> Measured:
    margins, settings = run.margins, (aversion, run.study.scenarios, run.study.seed)

    def compute() -> dict[str, Any]:
        found = entropic_measure(
            margins.laws, make_copula(copula), margins.names, *settings, context.progress
        )
        return frame_to_json(pd.DataFrame([found]))

    stored = context.remember("entropic measure", [margins.specs, margins.names, copula, settings], compute)
    return Measured(*frame_from_json(stored).iloc[0])

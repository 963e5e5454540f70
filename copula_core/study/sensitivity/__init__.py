"""What matters most without data: the VaR as each volatility, the correlations and the tail dependence move."""

from typing import Any

import numpy as np
import pandas as pd

from copula_core.checkpoints import interruptible
from copula_core.copulas import Copula, make_copula
from copula_core.copulas.elliptical.correlated import Correlated
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.parameters import Parameter
from copula_core.serialising import frame_from_json, frame_to_json
from copula_core.study.context import Context
from copula_core.study.files import StudyLike, as_study
from copula_core.study.sensitivity.changes import Changes
from copula_core.study.sensitivity.dependence import starting_copula, vary_correlations, vary_tail
from copula_core.study.sensitivity.result import Sensitivity
from copula_core.study.sensitivity.volatility import vary_volatility
from copula_core.study.stages.run import Run
from copula_core.study.stages.sums import ModelResult
from copula_core.types import Spec

__all__ = ["Sensitivity", "vary_assumptions"]

VOLATILITY_STEP = 0.25
CORRELATION_STEP = 0.1
_PLAIN = ("gaussian", "t")


@interruptible
def vary_assumptions(
    study: StudyLike,
    context: Context | None = None,
    *,
    volatility: float = VOLATILITY_STEP,
    correlation: float = CORRELATION_STEP,
) -> Sensitivity:
    """The leading model's VaR as each risk's volatility, the correlations and the tail dependence move in turn.

    Parameters
    ----------
    volatility : the share by which a risk's spread about its mean falls and rises.
    correlation : how far all correlations fall and rise together.

    Examples
    --------
    >>> import copula_core as cc
    >>> result = cc.vary_assumptions(cc.example_study("solvency"))
    >>> sorted({row["source"] for row in result.rows(0.995)})
    ['correlation', 'tail', 'volatility']
    """
    steps = [
        Parameter(name, name, (0, 1), 0.1, 0, 1).check(step, "Varying the assumptions")
        for name, step in (("volatility", volatility), ("correlation", correlation))
    ]
    context = context or Context()
    result = sensitivity_of(
        Run(as_study(study), context.step(0, 2), until="sums"), context.step(1, 2), *steps
    )
    if result is None:
        raise InputError("The study has no model whose assumptions could be varied. Add one first.")
    return result


def sensitivity_of(
    run: Run, context: Context, volatility: float = VOLATILITY_STEP, correlation: float = CORRELATION_STEP
) -> Sensitivity | None:
    """None while no model leads."""
    model = next((each for each in run.sums.results if each.name == run.choice.leader), None)
    if model is None:
        return None
    less_mean = run.study.deducts(run.margins.mean)
    covers = [
        [cover.name, cover.terms.model_dump(mode="json"), cover.rows_are_claims]
        for cover in run.margins.covers
    ]
    inputs = [run.margins.before_terms.specs, covers, model.copula, vars(run.settings), less_mean]
    inputs.append([each.copula for each in run.sums.results if each.copula["family"] in _PLAIN])
    stored = context.remember(
        "sensitivity",
        [*inputs, volatility, correlation],
        lambda: frame_to_json(_table(run, model, less_mean, volatility, correlation, context)),
    )
    return Sensitivity(model.name, frame_from_json(stored), volatility, correlation, less_mean)


def _table(
    run: Run, model: ModelResult, less_mean: bool, volatility: float, correlation: float, context: Context
) -> pd.DataFrame:
    margins, figures = run.margins, model.aggregation.table
    factors = (1 - volatility, 1 + volatility)
    laws = zip(margins.before_terms.laws, margins.covers, strict=True)
    risks = [vary_volatility(law, cover, factors) for law, cover in laws]
    copula = starting_copula(make_copula(model.copula))
    changes = Changes(risks, copula, figures["level"].tolist(), run.study.seed)
    value = figures["var"] - (margins.mean if less_mean else 0)

    def bars(source: str, risk: str, labels: Any, moves: Any, how: str) -> pd.DataFrame:
        names = {"level": figures["level"], "source": source, "risk": risk, "value": value}
        ends = {
            "down": value + moves[0],
            "up": value + moves[1],
            "down_label": labels[0],
            "up_label": labels[1],
        }
        return pd.DataFrame(names | ends | {"how": how})

    def move(other: Copula | None) -> Any:
        """A copula that is among the models keeps the figure that the comparison gives it."""
        same = next((each for each in (model, *run.sums.results) if _is_same(each.copula, other)), None)
        return changes.of_copula(other) if same is None else same.aggregation.table["var"] - figures["var"]

    parts, signed = [], [f"{sign}{local(100 * volatility):g}%" for sign in "−+"]
    for index, (name, risk) in enumerate(zip(margins.names, risks, strict=True)):
        parts.append(bars("volatility", name, signed, changes.of_volatility(index, less_mean), risk.how))
        context.progress((index + 1) / len(risks) / 3)
    if not run.has_one_risk:
        variations = {"correlation": vary_correlations(copula, correlation), "tail": vary_tail(copula)}
        for step, (source, variation) in enumerate(variations.items(), 2):
            labels, copulas = [end[0] for end in variation.ends], [end[1] for end in variation.ends]
            parts.append(bars(source, "", labels, list(map(move, copulas)), variation.how))
            context.progress(step / 3)
    table = pd.concat(parts, ignore_index=True)
    ends = table[["value", "down", "up"]]
    table = table.assign(low=ends.min(axis=1), high=ends.max(axis=1))
    widest_first = table.loc[(table["low"] - table["high"]).sort_values(kind="stable").index]
    return widest_first.sort_values("level", kind="stable", ignore_index=True)


def _is_same(spec: Spec, other: Copula | None) -> bool:
    if not isinstance(other, Correlated) or spec["family"] not in _PLAIN or spec["family"] != other.family:
        return False
    own = make_copula(spec)
    has_same_df = own.values.get("df") == other.values.get("df")
    return isinstance(own, Correlated) and has_same_df and np.allclose(own.corr, other.corr, atol=1e-5)

"""The workloads in `copula_core`."""

import math
import time
from pathlib import Path
from typing import Any

import numpy as np

import copula_core as cc
from benchmarks import answers
from benchmarks.measuring import Timed
from copula_core.risk import bounds
from copula_core.risk.simulation.sampling import uses_sobol
from copula_core.study import Context, edits
from copula_core.types import Array, Spec, ignore_progress

_CANDIDATES = [(family, 0) for family in ("gaussian", "t", "frank")] + [
    (family, rotation) for family in ("clayton", "gumbel", "joe") for rotation in (0, 90, 180, 270)
]


def _row(margins: list[Spec], copula: Spec, level: float, scenarios: int, seed: int) -> Any:
    return cc.aggregate(margins, copula, [level], scenarios, seed, "simulation").table.iloc[0]


def var(margins: list[Spec], copula: Spec, level: float, scenarios: int) -> Timed:
    row = _row(margins, copula, level, scenarios, seed=1)
    return lambda: {
        "var": row["var"],
        "error": (row["var_high"] - row["var_low"]) / (2 * 1.96),
        "sobol": uses_sobol(cc.make_copula(copula), "auto"),
    }


def plain_var(margins: list[Spec], copula: Spec, level: float, scenarios: int) -> Timed:
    """From the copula's sample and the margins' own quantiles: no Sobol points, screening or tables of losses."""
    u = cc.make_copula(copula).sample(scenarios, rng=2)
    totals = sum(cc.make_margin(spec).ppf(column) for spec, column in zip(margins, u.T, strict=True))
    return lambda: {"var": float(np.quantile(totals, level)), "error": answers.quantile_error(totals, level)}


def spread_of_var(margins: list[Spec], copula: Spec, level: float, scenarios: int, seeds: int) -> Timed:
    """The standard error as it is seen between seeds, whatever the intervals claim."""
    values = [_row(margins, copula, level, scenarios, seed)["var"] for seed in range(2, seeds + 2)]
    return lambda: float(np.std(values, ddof=1))


def plain_error(margins: list[Spec], copula: Spec, level: float, scenarios: int) -> Timed:
    """The standard error of VaR from independent scenarios: that of a share, times the quantile's slope."""
    step = (1 - level) / 10
    low, high = cc.aggregate(margins, copula, [level - step, level + step], 10 * scenarios).table["var"]
    return lambda: math.sqrt(level * (1 - level) / scenarios) * (high - low) / (2 * step)


def bernstein(u: Array, scenarios: int) -> Timed:
    sample = cc.make_copula({"family": "bernstein", "ranks": u, "m": len(u)}).sample(scenarios, rng=1)
    return lambda: answers.moments(sample)


def ranking(u: Array) -> Timed:
    best = cc.rank_copulas(u, candidates=_CANDIDATES).fits[0]
    return lambda: {
        "family": best.choice["family"],
        "rotation": best.choice["rotation"],
        "loglik": best.loglik,
    }


def kendall(u: Array) -> Timed:
    return np.asarray(cc.dependence_matrix(u, "kendall")).tolist


def test(u: Array, replicates: int) -> Timed:
    result = cc.gof_test(u, "gumbel", "cvm", replicates, seed=1)
    return lambda: {"statistic": result.statistic, "p_value": result.p_value}


def worst_var(margins: list[Spec], level: float) -> Timed:
    """The half of `var_bounds` that the textbook loop computes."""
    bracket = bounds._bracket(
        [cc.make_margin(margin) for margin in margins], 0.0, level, True, ignore_progress
    )
    return lambda: [bracket.low, bracket.high]


def exact_var(margins: list[Spec], copula: Spec, level: float) -> Timed:
    value = cc.exact_var(margins, copula, level)
    return lambda: {"var": value, "error": 1e-6 * value}


def compound(rate: float, sigma: float, level: float) -> Timed:
    count, claim = {"family": "poisson", "rate": rate}, {"family": "lognormal", "mu": 0, "sigma": sigma}
    total = cc.make_margin({"family": "compound", "count": count, "severity": claim})
    answer = {"var": float(total.ppf(level)), "es": total.expected_shortfall(level)}
    return lambda: answer


def _study(path: Path, horizon: str | None) -> cc.Study:
    return edits.set_horizon(cc.study_from_table(cc.read_table(path.read_bytes())), horizon)


def _headline(answer: cc.Answer, estimation: Any) -> dict[str, Any]:
    interval = tuple(estimation.interval(answer.model, answer.level))
    return {"model": answer.model, "var": answer.figure, "interval": interval}


def whole_job(path: Path, horizon: str | None) -> Timed:
    answer = cc.answer_study(_study(path, horizon))
    return lambda: _headline(answer, answer.estimation)


def comparison_then_interval(path: Path, horizon: str | None) -> Timed:
    study, context = _study(path, horizon), Context()
    start = time.perf_counter()
    answer = cc.answer_study(study, context, interval=False)
    between = time.perf_counter()
    estimation = cc.estimation_error(answer.comparison.study, context)
    seconds = {"comparison seconds": between - start, "interval seconds": time.perf_counter() - between}
    return lambda: _headline(answer, estimation) | seconds

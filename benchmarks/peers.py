"""The workloads as a user of each peer would write them. It runs in the peers' venv, without `copula_core`.

Each line of standard input names a function and its arguments, and is answered by a line of JSON.
"""

import json
import os
import sys
from typing import Any

import aggregate
import numpy as np
import openturns as ot
import pyvinecopulib as pv
import rcopula
import rscopulas
from scipy import stats

from benchmarks import answers
from benchmarks.measuring import Timed, measured

Spec = dict[str, Any]


def _distribution(margin: Spec) -> Any:
    if margin["family"] == "lognormal":
        return stats.lognorm(margin["sigma"], scale=np.exp(margin["mu"]))
    if margin["family"] == "gamma":
        return stats.gamma(margin["shape"], scale=margin["scale"])
    return stats.pareto(margin["alpha"], scale=margin["scale"])


def _correlation(copula: Spec) -> np.ndarray:
    return np.where(np.eye(copula["dim"]), 1.0, copula["rho"])


def _var(margins: list[Spec], u: np.ndarray, level: float) -> Timed:
    totals = np.zeros(len(u))
    for margin, column in zip(margins, u.T, strict=True):
        totals += _distribution(margin).ppf(column)
    var = float(np.quantile(totals, level))
    return lambda: {"var": var, "error": answers.quantile_error(totals, level)}


def rscopulas_var(margins: list[Spec], copula: Spec, level: float, scenarios: int) -> Timed:
    if copula["family"] == "gaussian":
        model = rscopulas.GaussianCopula.from_params(_correlation(copula))
    elif copula["family"] == "t":
        model = rscopulas.StudentTCopula.from_params(_correlation(copula), copula["df"])
    else:
        kind = {"gumbel": rscopulas.GumbelCopula, "clayton": rscopulas.ClaytonCopula}[copula["family"]]
        model = kind.from_params(copula["dim"], copula["theta"])
    return _var(margins, model.sample(scenarios, seed=1), level)


def openturns_var(margins: list[Spec], copula: Spec, level: float, scenarios: int) -> Timed:
    ot.RandomGenerator.SetSeed(1)
    model = ot.StudentCopula(copula["df"], ot.CorrelationMatrix(_correlation(copula)))
    return _var(margins, np.asarray(model.getSample(scenarios)), level)


def pyvinecopulib_var(margins: list[Spec], copula: Spec, level: float, scenarios: int) -> Timed:
    """For a D-vine whose edges are listed tree by tree. Only the sampler is timed, not the margins."""
    trees: list[list[Any]] = [[] for _ in margins[1:]]
    for edge in copula["edges"]:
        pair = edge["copula"]
        family = getattr(pv.BicopFamily, "student" if pair["family"] == "t" else pair["family"])
        parameters = np.array([[pair[key]] for key in ("rho", "df", "theta") if key in pair], dtype=float)
        trees[len(edge["given"])].append(pv.Bicop(family, 0, parameters))
    structure = pv.DVineStructure(list(range(1, len(margins) + 1)))
    u = pv.Vinecop.from_structure(structure, pair_copulas=trees).sample(scenarios, num_threads=2, seeds=[1])
    return lambda: _var(margins, u, level)()


def rcopula_bernstein(u: np.ndarray, scenarios: int) -> Timed:
    sample = rcopula.EmpiricalCopula(u, smoothing="beta").rvs(scenarios, random_state=1)
    return lambda: answers.moments(sample)


def pyvinecopulib_ranking(u: np.ndarray) -> Timed:
    kinds = pv.BicopFamily
    controls = pv.FitControlsBicop(
        family_set=[kinds.gaussian, kinds.student, kinds.frank, kinds.clayton, kinds.gumbel, kinds.joe],
        selection_criterion="aic",
        preselect_families=False,
        num_threads=os.cpu_count() or 1,
    )
    best = pv.Bicop.from_data(np.asfortranarray(u), controls=controls)
    family = best.family.name.replace("student", "t")
    return lambda: {"family": family, "rotation": best.rotation, "loglik": best.loglik(u)}


def rcopula_kendall(u: np.ndarray) -> Timed:
    return rcopula.cor_kendall(u).tolist


def rcopula_test(u: np.ndarray, replicates: int) -> Timed:
    result = rcopula.gof_test(rcopula.GumbelCopula(dim=2), u, n_rep=replicates, random_state=1)
    return lambda: {"statistic": float(result.statistic), "p_value": float(result.pvalue)}


def textbook_rearrangement(margins: list[Spec], level: float, points: int) -> Timed:
    """Embrechts, Puccetti and Rüschendorf (2013), stopping when a sweep gains less than 0.01%."""
    rng, ends = np.random.default_rng(1), []
    steps = np.append(np.arange(points), points - 0.5) / points
    quantiles = np.array([_distribution(margin).ppf(level + (1 - level) * steps) for margin in margins])
    for rising in (quantiles[:, :-1], quantiles[:, 1:]):
        table = rng.permuted(rising, axis=1)
        sums, before = table.sum(axis=0), -np.inf
        while (least := float(sums.min())) - before > 1e-4 * least:
            before = least
            for column, values in zip(table, rising, strict=True):
                sums -= column
                column[np.argsort(sums)] = values[::-1]
                sums += column
        ends.append(least)
    return lambda: ends


def aggregate_compound(rate: float, sigma: float, level: float) -> Timed:
    total = aggregate.build(f"agg Total {rate} claims sev lognorm {sigma} poisson")
    answer = {"var": float(total.q(level)), "es": float(total.tvar(level))}
    return lambda: answer


if __name__ == "__main__":
    for line in sys.stdin:
        name, arguments = json.loads(line)
        print(json.dumps(measured(globals()[name], arguments)), flush=True)

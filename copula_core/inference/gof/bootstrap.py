"""The Cramér–von Mises test and the two after a Rosenblatt transform, calibrated by a parametric bootstrap."""

from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from copula_core.checkpoints import Workers, paced
from copula_core.copulas import COPULA_FAMILIES, Copula, make_copula
from copula_core.copulas.archimedean.base import Archimedean
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.inference.fitting import fit_sample
from copula_core.inference.gof.grid import grid_sizes
from copula_core.inference.gof.ranks import Ranks, TiePattern, dominated_counts, draw_ranks, look_up, ranks_of
from copula_core.inference.gof.refitting import BatchEstimator
from copula_core.inference.gof.results import GofResult
from copula_core.inference.gof.transformed_cells import Bins, cell_residuals, chi_square_of_cells
from copula_core.inference.likelihood.densities import LARGEST_LOG
from copula_core.inference.likelihood.sample import Sample
from copula_core.inference.results import CopulaFit
from copula_core.numerics.optimisers.search_space import search_limits
from copula_core.types import Array, Progress, Spec

_VALUES_PER_BATCH = 100_000
_LARGEST_BATCH = 100
_SLOW_BATCH = 4
_LEAST_USABLE_SHARE = 0.8


def statistic(
    test: str, copula: Copula, pattern: TiePattern, ranks: Ranks, bins: Bins | None = None
) -> float:
    """The test statistic of one sample, whose `ranks` have the shape (columns, rows)."""
    if test == "rosenblatt_chi_square":
        return chi_square_of_cells(
            copula.rosenblatt(look_up(pattern.u, ranks).T), bins or grid_sizes(None, pattern.n)
        )
    if test == "cvm":
        # The empirical copula counts a tied block in full, so the model is taken at the block's top.
        tops = pattern.tops(ranks)
        model = _cdf_at_ranks(copula, tops)
    else:
        points = copula.rosenblatt(look_up(pattern.u, ranks).T)
        ranks = ranks_of(points.T)
        tops, model = TiePattern(points).tops(ranks), points.prod(axis=1)
    return float(((dominated_counts(ranks, tops) / pattern.n - model) ** 2).sum())


def _cdf_at_ranks(copula: Copula, ranks: Ranks) -> Array:
    n = ranks.shape[1]
    # Every column takes its values from the same n, so a generator is needed at those only.
    if isinstance(copula, Archimedean) and copula.has_density:
        with np.errstate(all="ignore"):
            log_phi = copula.generator.log_phi(_log_places(n))
            if np.abs(log_phi).max() < LARGEST_LOG:
                return np.exp(copula.generator.log_psi(np.log(np.exp(log_phi).take(ranks).sum(axis=0))))
    return copula.cdf((ranks.T + 1) / (n + 1))


@lru_cache(maxsize=1)
def _log_places(n: int) -> Array:
    return np.log(np.arange(1, n + 1) / (n + 1))


@dataclass(frozen=True)
class _Bootstrap:
    """Plain data, so that any executor can run a batch. A batch depends on the seed and its index alone."""

    test: str
    spec: Spec
    choice: Spec
    method: str
    ties: str
    pattern: TiePattern
    one_parameter: BatchEstimator | None
    is_fixed: bool
    seed: int
    bins: Bins

    def batch(self, index: int, size: int) -> list[tuple[float, bool]]:
        """Each replicate's statistic and whether its estimate is on a bound, unless it cannot be fitted."""
        rng = np.random.Generator(np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=(index,))))
        copula = make_copula(self.spec)
        ranks = draw_ranks(copula, size, self.pattern.n, rng)
        fits: list[tuple[Copula, bool] | None]
        if self.is_fixed:
            fits = [(copula, False)] * size
        elif family := self.one_parameter:
            limits = search_limits(family.parameter)
            fits = [
                (family.copula(value), value in limits) for value in family.estimates(self.pattern, ranks)
            ]
        else:
            fits = [self._refit(ranks[:, k]) for k in range(size)]
        return [
            (statistic(self.test, fit[0], self.pattern, ranks[:, k], self.bins), fit[1])
            for k, fit in paced(enumerate(fits))
            if fit
        ]

    def _refit(self, ranks: Ranks) -> tuple[Copula, bool] | None:
        sample, choice = Sample(look_up(self.pattern.u, ranks).T, "ranks", self.ties), self.choice
        # A tau or rho beyond the family's reach cannot be inverted. The likelihood stops at the bound.
        for method in dict.fromkeys([self.method, "mle"]):
            with suppress(InputError):
                fit = fit_sample(sample, choice["family"], choice["rotation"], method, choice["options"])
                return fit.copula, fit.at_bound
        return None


def _is_integrated(spec: Any) -> bool:
    if isinstance(spec, dict):
        kind = COPULA_FAMILIES.get(spec.get("family", ""), Copula)
        return kind.has_integrated_cdf or _is_integrated(list(spec.values()))
    return isinstance(spec, list) and any(map(_is_integrated, spec))


def _check(test: str, fit: CopulaFit) -> None:
    copula = fit.copula
    if fit.data_driven:
        raise InputError(
            f"The {copula.name} copula is built from these ranks, so no test on them can judge it. "
            "Compare it by cross-validation."
        )
    if test == "cvm" and copula.dim > 2 and _is_integrated(copula.to_spec()):
        raise InputError(
            f"The Cramér–von Mises test is not feasible for the {copula.name} copula of {copula.dim} risks: "
            "every row of every replicate needs a numerical integral. Use the Rosenblatt test, or test a pair."
        )
    if test != "cvm" and not copula.has_density:
        raise InputError(
            f"{copula.describe()} has no density, so its Rosenblatt transform is not uniform. "
            "Use the Cramér–von Mises test."
        )


def _run(
    bootstrap: _Bootstrap, replicates: int, executor: Executor | None, progress: Progress
) -> list[tuple[float, bool]]:
    size = _SLOW_BATCH
    if bootstrap.one_parameter or bootstrap.is_fixed:
        size = min(max(_VALUES_PER_BATCH // bootstrap.pattern.u.size, 2), _LARGEST_BATCH)
    batches = [
        partial(bootstrap.batch, index, min(size, replicates - start))
        for index, start in enumerate(range(0, replicates, size))
    ]
    outcomes = []
    with Workers(executor or Executor()) as workers:
        futures = [workers.submit(batch) for batch in batches] if executor else []
        for index, batch in enumerate(batches):
            outcomes += workers.result(futures[index]) if futures else batch()
            progress((index + 1) / len(batches))
    return outcomes


def bootstrap_test(
    test: str,
    sample: Sample,
    choice: Spec,
    method: str,
    replicates: int,
    seed: int,
    bins: Bins,
    executor: Executor | None,
    progress: Progress,
) -> GofResult:
    """Test a fit against samples from the fitted copula, each of which is fitted anew.

    `choice` holds the "family", "rotation" and "options" with which the data and each replicate are fitted.
    Only "rosenblatt_chi_square" uses `bins`.
    """
    fit = fit_sample(sample, choice["family"], choice["rotation"], method, choice["options"])
    _check(test, fit)
    pattern = TiePattern(sample.u)
    observed = statistic(test, fit.copula, pattern, ranks_of(sample.u.T), bins)
    one_parameter = None if sample.uses_intervals else BatchEstimator.of(fit)
    spec, is_fixed = fit.copula.to_spec(), not fit.parameter_count
    bootstrap = _Bootstrap(
        test, spec, choice, method, sample.ties, pattern, one_parameter, is_fixed, seed, bins
    )
    outcomes = _run(bootstrap, replicates, executor, progress)
    failed = replicates - len(outcomes)
    if len(outcomes) < _LEAST_USABLE_SHARE * replicates:
        raise InputError(
            f"{local(failed):,} of {local(replicates):,} samples from {fit.copula.describe()} could "
            "not be fitted, so a "
            "p-value would mislead. The rows are too few for dependence this strong."
        )
    statistics: Array = np.array([value for value, _ in outcomes])
    if not np.isfinite([observed, *statistics]).all():
        raise InputError(f"The statistic cannot be computed for {fit.copula.describe()}. Try another test.")
    counts = {
        "could not be fitted and are left out": failed,
        "have an estimate on a bound and are kept": sum(on_bound for _, on_bound in outcomes),
    }
    notes = [
        f"{local(number):,} of {local(replicates):,} replicates {what}."
        for what, number in counts.items()
        if number
    ]
    if pattern.has_ties:
        notes.append("Every replicate has the same ties as the data.")
    points = None if test == "cvm" else fit.copula.rosenblatt(sample.u)
    residuals = None
    if points is not None and test == "rosenblatt_chi_square":
        tables = "" if sample.dim == 2 else " for each pair of risks"
        notes.append(f"The transformed points are counted on {bins[0]} × {bins[1]} cells{tables}.")
        residuals = next(cell_residuals(points, bins))[0] if sample.dim == 2 else None
    # Few rows have few orders, so a replicate can equal the data but for rounding.
    reached = int((statistics >= observed * (1 - 1e-9)).sum())
    return GofResult(
        test,
        fit.copula,
        sample.n,
        observed,
        (1 + reached) / (1 + len(outcomes)),
        len(outcomes),
        tuple(notes),
        residuals=residuals,
        transformed=points,
    )

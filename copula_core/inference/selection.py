"""Fitting every registered family and ranking the fits."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from copula_core.checkpoints import interruptible
from copula_core.copulas import COPULA_FAMILIES
from copula_core.copulas.extension import Extension
from copula_core.errors import InputError
from copula_core.inference.estimators.extension import reason_not_to_rank, signed_tau
from copula_core.inference.estimators.generic import chance_in_tau, out_of_reach, rules_out_a_corner
from copula_core.inference.fitting import (
    check_method,
    default_copula,
    finished_fit,
    fit_sample,
    parametric_options,
)
from copula_core.inference.likelihood.sample import Sample
from copula_core.inference.results import CopulaFit, CopulaRanking, Unsuitable
from copula_core.numerics.ordering import lowest_first
from copula_core.types import Progress, Spec, ignore_progress


@interruptible
def rank_copulas(
    u: ArrayLike,
    method: str = "mle",
    margins: str = "ranks",
    progress: Progress = ignore_progress,
    ties: str = "average",
    candidates: Sequence[tuple[str, int]] | None = None,
    censored: ArrayLike | None = None,
) -> CopulaRanking:
    """Fit every parametric family in each of its distinct rotations, and order the fits by AIC.

    A candidate that does not suit the data is listed with the reason, and so is a fit that collapses onto a simpler
    family, as BB1 can onto Clayton. The arguments are as in `fit_copula`.
    `candidates` limits the ranking to these pairs of family and rotation, such as ``[("gumbel", 180)]``.
    To weigh data-driven copulas against these, use `cross_validate_copulas`.

    Examples
    --------
    >>> import copula_core as cc
    >>> losses = cc.make_copula({"family": "gumbel", "theta": 2}).sample(500, rng=1)
    >>> u = cc.pseudo_observations(losses)
    >>> ranking = cc.rank_copulas(u, candidates=[("clayton", 0), ("gumbel", 0)])
    >>> [fit.copula.name for fit in ranking.fits]
    ['Gumbel', 'Clayton']
    """
    check_method(method)
    sample = Sample(u, margins, ties, censored)
    sample.check_not_perfect()
    chosen = _candidates(sample.dim) if candidates is None else _chosen(candidates, sample.dim)
    fits, unsuitable = [], []
    for done, (spec, name) in enumerate(chosen):
        progress(done / len(chosen))
        try:
            fits.append(finished_fit(_fit_if_suitable(sample, spec, method), sample))
        except InputError as error:
            unsuitable.append(Unsuitable(spec["family"], spec["rotation"], name, str(error)))
    progress(1.0)
    return CopulaRanking(tuple(lowest_first(fits, lambda fit: fit.aic)), tuple(unsuitable))


def candidate_tiers(dim: int) -> list[list[tuple[str, int]]]:
    """All `candidates` of `rank_copulas`, split by `ranking_tier`. No list is empty, and the first is the quickest.

    A fit does not depend on the other candidates, so the tiers' rankings add up to the whole one.
    """
    tiers: dict[int, list[tuple[str, int]]] = {}
    for spec, _ in _candidates(dim):
        tier = COPULA_FAMILIES[spec["family"]].ranking_tier
        tiers.setdefault(tier, []).append((spec["family"], spec["rotation"]))
    return [tiers[tier] for tier in sorted(tiers)]


def _candidates(dim: int) -> list[tuple[Spec, str]]:
    candidates = []
    for family, kind in COPULA_FAMILIES.items():
        spec: Spec = {"family": family, "dim": dim, "rotation": 0}
        if not kind.standalone:
            continue
        if not kind.parameters(2) and not default_copula(spec | {"dim": 2}).has_density:
            continue  # The Fréchet bounds are benchmarks: they have nothing to fit.
        if not kind.supports_dim(dim):
            candidates.append((spec, kind.label))
            continue
        for rotation in kind.rotations(dim):
            rotated = spec | {"rotation": rotation}
            candidates.append((rotated, default_copula(rotated).name))
    return candidates


def _chosen(candidates: Sequence[tuple[str, int]], dim: int) -> list[tuple[Spec, str]]:
    offered = {(spec["family"], spec["rotation"]): (spec, name) for spec, name in _candidates(dim)}
    keys = [tuple(each) if isinstance(each, list) else each for each in candidates]
    if not keys:
        raise InputError("Give at least one candidate, or leave `candidates` out to rank them all.")
    for key in keys:
        if key not in list(offered):
            raise InputError(
                f"{key!r} is not a candidate for {dim} risks. Choose pairs of family and rotation among: "
                f"{', '.join(map(repr, offered))}."
            )
    return [offered[key] for key in dict.fromkeys(keys)]


def _fit_if_suitable(sample: Sample, spec: Spec, method: str) -> CopulaFit:
    kind = COPULA_FAMILIES[spec["family"]]
    if kind.max_ranked_dim is not None and sample.dim > kind.max_ranked_dim:
        raise InputError(
            f"Not tried: it is slow to fit, so it is ranked for up to {kind.max_ranked_dim} risks only. "
            "It can still be fitted as a model."
        )
    if sample.n < kind.min_ranked_rows:
        raise InputError(
            f"Not tried: on fewer than {kind.min_ranked_rows} rows its parameters would follow the noise. "
            "It can still be fitted as a model."
        )
    if kind.supports_dim(sample.dim) and not default_copula(spec).has_density:
        raise InputError(
            "Part of its probability lies on a curve, so it has no likelihood to be ranked by. "
            "It can be fitted by its Pickands function instead."
        )
    if sample.uses_intervals and spec["rotation"] not in kind.rotations(2):
        raise InputError(
            f"Its pairs are those of the {kind.label} copula, and tied data are fitted by pairs, so the "
            "two cannot be told apart."
        )
    if issubclass(kind, Extension) and signed_tau(sample, spec["rotation"]) < 0:
        sign = "negative" if spec["rotation"] in (90, 270) else "positive"
        raise InputError(
            f"This copula has only {sign} dependence, but the data's {sample.describe_measure('tau')}."
        )
    # With more parameters, the range of tau depends on the others, so it decides nothing beforehand.
    by_likelihood = method == "mle" or sample.uses_intervals
    screened = by_likelihood and kind.supports_dim(sample.dim) and len(kind.parameters(sample.dim)) == 1
    # A tau that misses by chance does not exclude a family: the likelihood may still favour its tail.
    chance = chance_in_tau(sample.n)
    # Ties distort the size of tau, so with intervals only the fit can show that a family falls short.
    if screened and not sample.uses_intervals and (reason := out_of_reach(sample, spec, "tau", slack=chance)):
        raise InputError(reason)
    fit = fit_sample(sample, spec["family"], spec["rotation"], method, parametric_options(spec["family"]))
    if reason := reason_not_to_rank(fit):
        raise InputError(reason)
    measure = "rho" if sample.uses_intervals else "tau"  # Rho is much the cheaper for many columns.
    if screened and fit.at_bound and (reason := out_of_reach(sample, spec, measure)):
        raise InputError(reason)
    if fit.at_bound and rules_out_a_corner(sample, fit.copula):
        raise InputError(
            "Its best fit draws the edge of what is possible along the most extreme rows. That flatters the "
            "likelihood, and would call a slightly more extreme loss impossible."
        )
    return fit

"""The margins of the replicates: draws from each margin's posterior, coupled as their errors are."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from copula_core.errors import InputError
from copula_core.margins import Margin
from copula_core.margins.compound import Compound
from copula_core.margins.incomplete.kaplan_meier import Mask
from copula_core.margins.layered.payout import Payout
from copula_core.margins.posterior import draw_margins
from copula_core.numerics.ranks import column_ranks
from copula_core.risk.simulation.common_numbers import GRID, CommonNumbers, table_means
from copula_core.study.stages.estimation.count_error import CountDraws
from copula_core.study.stages.estimation.coupling import normal_scores, stream
from copula_core.study.stages.estimation.total_error import (
    drawn_totals,
    is_unlimited,
    picked_claims,
    size_correlation,
)
from copula_core.study.stages.estimation.totals import CLAIM_GRID
from copula_core.study.stages.losses import Losses
from copula_core.study.stages.margins import Margins
from copula_core.types import Array, Progress

ENDS = (0.025, 0.975)
# More replicates combine the same draws anew, which keeps the tables small.
MOST_DRAWS = 500
_LOWER_HALF = GRID < 0.5
# A negative correlation marks a hedge if it is so many standard errors from 0, or this strong.
_CLEAR_SCORE = 3
_STRONG = 0.5


@dataclass(frozen=True, eq=False)
class MarginTables:
    """Each risk's quantiles on the grid of the common numbers, with a row per risk.

    Attributes
    ----------
    drawn : the risks whose margins are fitted. All draws of another risk are its typed margin.
    fitted : the margins in use.
    draws, lacks_mean : the draws from the posterior along the last axis, and which have no finite mean.
    low, middle, high : the draws' 2.5%, 50% and 97.5% points at each node.
    picks, lower_picks : for each replicate, the draws that it takes above and below the median.
    """

    drawn: tuple[int, ...]
    fitted: Array
    draws: Array
    lacks_mean: NDArray[np.bool_]
    low: Array
    middle: Array
    high: Array
    picks: NDArray[np.intp]
    lower_picks: NDArray[np.intp]

    @property
    def replicates_without_mean(self) -> NDArray[np.bool_]:
        return np.logical_or.reduce(np.take_along_axis(self.lacks_mean, self.picks, axis=1))

    @property
    def support(self) -> tuple[float, float]:
        """The lowest and the highest total under any of the margins."""
        ends = np.hstack([self.draws[:, 0], self.draws[:, -1], self.fitted])
        return float(ends.min(axis=1).sum()), float(ends.max(axis=1).sum())

    def batches(self) -> Iterator[Array]:
        """The replicates' tables, some at a time."""
        for start in range(0, self.picks.shape[1], MOST_DRAWS):
            upper, lower = (picks[:, start : start + MOST_DRAWS] for picks in (self.picks, self.lower_picks))
            yield np.array(
                [
                    np.vstack([draws[_LOWER_HALF][:, below], draws[~_LOWER_HALF][:, above]])
                    for draws, below, above in zip(self.draws, lower, upper, strict=True)
                ]
            )


class _Mirrored(Margin):
    """The law of minus a loss. Its upper tail is the loss's lower one."""

    family = label = "mirrored"
    parameters = ()
    base: Margin

    def __init__(self, base: Margin) -> None:
        vars(self)["base"] = base

    def mean(self) -> float:
        return -self.base.mean()

    def variance(self) -> float:
        return self.base.variance()

    def _cdf(self, x: Array) -> Array:
        return 1 - self._sf(x)

    def _sf(self, x: Array) -> Array:
        return self.base.cdf_below(-x)

    def _logpdf(self, x: Array) -> Array:
        return self.base.logpdf(-x)

    def _ppf(self, p: Array) -> Array:
        return -self.base.isf(p)

    def _isf(self, q: Array) -> Array:
        return -self.base.ppf(q)


def tabulate_margins(
    losses: Losses,
    margins: Margins,
    counts: CountDraws | None,
    replicates: int,
    numbers: CommonNumbers,
    progress: Progress,
) -> MarginTables:
    """`counts` are the draws for the risks whose claims add up to a horizon."""
    count, events = min(replicates, MOST_DRAWS), losses.events
    has_claims = np.ones(len(losses.risks), bool) if events is None else events.rates > 0
    drawn = tuple(index for index, risk in enumerate(losses.risks) if risk.fit and has_claims[index])
    fitted = np.array([law.ppf(GRID) for law in margins.laws], dtype=float)
    draws = np.repeat(fitted[:, :, None], count, axis=2)
    lacks_mean = np.repeat([[not math.isfinite(mean)] for mean in margins.means.values()], count, axis=1)
    correlation = _score_correlation(losses.table) if events is None else size_correlation(events)
    rows = len(losses.table) if events is None else events.size
    # A hedge meets the sum's tail with its own lower tail, which is then as uncertain as the upper one.
    is_hedge = correlation.min(axis=1) < -min(_CLEAR_SCORE / math.sqrt(rows), _STRONG)
    two_tailed = tuple(risk for risk in drawn if is_hedge[risk] or min(numbers.levels, default=1) < 0.5)
    picks = _coupled_ranks(correlation, two_tailed, replicates, stream(numbers.seed, 1)) * count // replicates
    for step, risk in enumerate(drawn):
        chosen, cover = margins.by_risk[risk], margins.covers[risk]
        total = chosen.margin if chosen.is_by_claims and isinstance(chosen.margin, Compound) else None
        grid, law = (CLAIM_GRID, total.severity) if total else (GRID, chosen.required())
        table, means = _posterior(
            losses.observed(risk), chosen.bounds, law, grid, risk in two_tailed, count, numbers.seed
        )
        if total and counts:
            claims, kept = picked_claims(
                table, picks[:, risk, :count], total.count.mean(), risk in two_tailed
            )
            draws[risk] = drawn_totals(claims, counts.of(risk), total, cover, fitted[risk]).T
            lacks_mean[risk] = ~np.isfinite(means[kept]) & is_unlimited(cover)
            # These draws are coupled already, through their claims and their counts.
            picks[:, risk] = np.arange(replicates) % count
        else:
            draws[risk] = table.T
            if (payout := cover.of_rows) and payout != Payout():
                draws[risk], means = _paid(payout, draws[risk], means)
            lacks_mean[risk] = ~np.isfinite(means)
        progress((step + 1) / len(drawn))
    for name, own, others in zip(margins.names, fitted, draws, strict=True):
        if not (np.isfinite(own).all() and np.isfinite(others).all()):
            raise InputError(f"The margin of “{name}” gives losses too large to compute with.")
    low, middle, high = np.quantile(draws, [ENDS[0], 0.5, ENDS[1]], axis=2, method="hazen")
    return MarginTables(drawn, fitted, draws, lacks_mean, low, middle, high, picks[0], picks[1])


def _posterior(
    values: Array, censored: Mask | None, law: Margin, grid: Array, is_two_tailed: bool, count: int, seed: int
) -> tuple[Array, Array]:
    """The quantiles at `grid`, a row for each draw of the `law` that was fitted to `values`, and the means."""
    # One stream for all, so that the errors of a risk and its exact hedge cancel.
    posterior = draw_margins(values, law, count, stream(seed, 0), censored)
    table = posterior.quantiles(grid)
    if is_two_tailed and censored is None:
        mirrored = draw_margins(-values, _Mirrored(law), count, stream(seed, 0))
        table[:, grid < 0.5] = (-mirrored.quantiles(1 - grid[grid < 0.5])).clip(law.support()[0])
    return table, posterior.means


def _paid(payout: Payout, draws: Array, means: Array) -> tuple[Array, Array]:
    """The draws after a risk's terms, and their means. What the grid misses of a mean lies beyond all limits."""
    paid, slope = payout(draws), payout.slopes[-1]
    return paid, table_means(paid[None]) + (slope * (means - table_means(draws[None])) if slope else 0)


def _score_correlation(table: Array) -> Array:
    """The correlations of the normal scores, which fall with the share of rows that two risks do not share."""
    ranks = column_ranks(table, nan_policy="omit")
    is_seen = ~np.isnan(table)
    scores = np.where(is_seen, special.ndtri(ranks / (is_seen.sum(axis=0) + 1)), 0)
    scores -= is_seen * scores.sum(axis=0) / is_seen.sum(axis=0).clip(min=1)
    lengths = np.linalg.norm(scores, axis=0)
    scores /= np.where(lengths > 0, lengths, 1)
    correlation = scores.T @ scores
    np.fill_diagonal(correlation, 1)
    return correlation


def _coupled_ranks(
    correlation: Array, two_tailed: tuple[int, ...], replicates: int, rng: np.random.Generator
) -> NDArray[np.intp]:
    """For the upper and the lower half of each margin, a permutation of the replicates from a Gauss copula.

    Two tails err together as far as the same rows make them, and are otherwise independent.
    """
    risks = len(correlation)
    tails = [*range(risks), *two_tailed]
    signs = np.where(np.arange(len(tails)) < risks, 1, -1)
    together = (correlation[np.ix_(tails, tails)] * np.outer(signs, signs)).clip(min=0)
    ranks = np.argsort(np.argsort(normal_scores(together, replicates, rng), axis=1), axis=1)
    lower = ranks[:risks].copy()
    lower[list(two_tailed)] = ranks[risks:]
    return np.array([ranks[:risks], lower])

"""One model's VaR and expected shortfall in each replicate, all from the same scenarios."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from copula_core.checkpoints import checkpoint, paced
from copula_core.copulas import Copula
from copula_core.risk.simulation.common_numbers import CommonNumbers, TailSample, look_up, table_means
from copula_core.study.stages.estimation.built_error import Strengths
from copula_core.study.stages.estimation.copula_error import FittedCopula, Z
from copula_core.study.stages.estimation.coupling import stream
from copula_core.study.stages.estimation.margin_error import ENDS, MarginTables
from copula_core.study.stages.estimation.reordering import Reordering
from copula_core.types import Array

DependenceError = FittedCopula | Strengths


class Scale(NamedTuple):
    """The scale on which errors add up: logarithmic in the tails of the sum, and linear near its median."""

    median: float
    spread: float

    @classmethod
    def of(cls, totals: Array) -> "Scale":
        median = float(np.median(totals))
        distances = np.abs(totals - median)
        distances = distances[distances > 0]
        return cls(median, float(np.median(distances)) if len(distances) else abs(median) or 1.0)

    def score(self, amount: Array) -> Array:
        return np.arcsinh((amount - self.median) / self.spread)

    def moved(self, amount: Array, shift: Array) -> Array:
        score = self.score(amount)
        moved = self.median + self.spread * np.sinh(score + shift)
        return np.where(shift == 0, amount, moved)


class Figures(NamedTuple):
    """A row per version of the margins. `var` and `es` have a column per level, and `mean` a single one."""

    var: Array
    es: Array
    mean: Array


@dataclass(frozen=True, eq=False)
class Replicates:
    """A model's figures from the common numbers. Only their changes against `fitted` are precise.

    Attributes
    ----------
    fitted, middle, drawn : under the margins in use, the middle of their posteriors, and each replicate's.
    by_risk : with one risk's margin at the low and the high end of its posterior, and the others as fitted.
    predictive : the VaR of the mixture of the replicates.
    copula_ends : the 95% range of the shift on `scale` that the copula's error causes; None if it is typed.
    copula_shifts : that shift in each replicate.
    lacks_mean : the replicates without a finite mean. Their `es` and `mean` leave out the rarest losses.
    support : the lowest and the highest total that any margins allow.
    """

    scale: Scale
    fitted: Figures
    middle: Figures
    drawn: Figures
    by_risk: dict[int, Figures]
    predictive: Array
    copula_ends: Array | None
    copula_shifts: Array
    lacks_mean: NDArray[np.bool_]
    support: tuple[float, float]


def replicate(
    copula: Copula,
    fit: DependenceError | None,
    tables: MarginTables,
    numbers: CommonNumbers,
) -> Replicates:
    sample, totals = _draw_scenarios(copula, fit, tables, numbers)
    scale, count = Scale.of(totals[0]), tables.picks.shape[1]
    ends, shifts = None, np.zeros((count, len(numbers.levels)))
    if isinstance(fit, Strengths):
        shifts = _built_shifts(fit, totals, scale, numbers)[np.arange(count) % len(fit.steps)]
        ends = np.quantile(shifts, ENDS, axis=0)
    elif fit:
        ends = _copula_ends(fit, totals, scale, tables, numbers)
        scores = special.ndtri((stream(numbers.seed, 2).permutation(count)[:, None] + 0.5) / count) / Z
        shifts = np.abs(scores) * np.where(scores < 0, *ends)

    def figures(versions: Array, totals: Array) -> Figures:
        var, es = numbers.measures(totals, sample.weights)
        for column, level in enumerate(numbers.levels):
            # So far out that a loss alone carries the sum past its VaR.
            far = 1 - (1 - level) / (10 * len(versions))
            es[:, column] += sample.missed_excess(versions, far) / (1 - level)
        return Figures(var, np.maximum(es, var), table_means(versions)[:, None])

    batches, predictive = [], []
    for versions in tables.batches():
        totals = sample.totals(versions)
        batches.append(figures(versions, totals))
        predictive.append(numbers.var(totals.reshape(1, -1), np.tile(sample.weights, len(totals)))[0])
        checkpoint()
    drawn = Figures(*map(np.concatenate, zip(*batches, strict=True)))
    fitted, middle = (
        figures(each, sample.totals(each)) for each in (tables.fitted[..., None], tables.middle[..., None])
    )
    mixture = np.average(predictive, axis=0, weights=[len(batch.var) for batch in batches])
    if isinstance(fit, Strengths):
        # These shifts lean upwards where a shared level may have gone unseen.
        mixture = scale.moved(mixture, shifts.mean(axis=0))
    by_risk = _one_risk_at_a_time(sample, tables, numbers)
    return Replicates(
        scale,
        fitted,
        middle,
        drawn,
        by_risk,
        mixture,
        ends,
        shifts,
        tables.replicates_without_mean,
        tables.support,
    )


def _draw_scenarios(
    copula: Copula,
    fit: DependenceError | None,
    tables: MarginTables,
    numbers: CommonNumbers,
) -> tuple[TailSample, Array]:
    """The scenarios worth keeping, and the totals of all: as fitted, then with weaker and stronger dependence."""
    rarest = min(min(level, 1 - level) for level in numbers.levels)
    sizes = np.ptp(look_up(tables.fitted, np.tile([rarest / 2, 1 - rarest / 2], (copula.dim, 1))), axis=1)
    kept, totals = [], []
    for u in numbers.uniforms(copula):
        losses = look_up(tables.fitted, u)
        own = losses.sum(axis=0)
        kept.append(numbers.thin(u, [own, look_up(tables.high, u).sum(axis=0)]))
        totals.append([own, *(fit.weaker_and_stronger(Reordering(copula, u, losses, sizes)) if fit else [])])
        checkpoint()
    return TailSample(kept), np.concatenate(totals, axis=1)


def _built_shifts(strengths: Strengths, totals: Array, scale: Scale, numbers: CommonNumbers) -> Array:
    """A row per draw and a column per level."""
    scores = scale.score(numbers.var(totals))
    return np.transpose(
        [np.interp(strengths.steps, strengths.knots, own) for own in (scores[1:] - scores[0]).T]
    )


def _copula_ends(
    fit: FittedCopula,
    totals: Array,
    scale: Scale,
    tables: MarginTables,
    numbers: CommonNumbers,
) -> Array:
    """The shifts down and up, by level. Those of the strength and of each other parameter add in squares."""

    def totals_under(copula: Copula) -> Array:
        pieces = []
        for u in paced(numbers.uniforms(copula)):
            pieces.append(look_up(tables.fitted, u).sum(axis=0))
            checkpoint()
        return np.concatenate(pieces)

    groups = [totals[1:], *(list(map(totals_under, ends)) for ends in fit.other_shapes(numbers.seed) if ends)]
    own = scale.score(numbers.var(totals[:1]))
    changes = [scale.score(numbers.var(np.array(group))) - own for group in groups]
    down = np.linalg.norm([change.min(axis=0, initial=0) for change in changes], axis=0)
    up = np.linalg.norm([change.max(axis=0, initial=0) for change in changes], axis=0)
    return fit.shrinkage * np.array([-down, up])


def _one_risk_at_a_time(
    sample: TailSample, tables: MarginTables, numbers: CommonNumbers
) -> dict[int, Figures]:
    totals, mean = sample.totals(tables.fitted[..., None]), table_means(tables.fitted)
    by_risk = {}
    for risk in paced(tables.drawn):
        changes = np.array([tables.low[risk], tables.high[risk]]) - tables.fitted[risk]
        changed = totals + look_up(changes, sample.uniforms[[risk, risk]])
        means = mean + table_means(changes.T[None])
        by_risk[risk] = Figures(*numbers.measures(changed, sample.weights), means[:, None])
    return by_risk

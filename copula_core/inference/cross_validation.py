"""Ranking data-driven and parametric copulas by the same held-out likelihood."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from copula_core import notebook
from copula_core.checkpoints import interruptible
from copula_core.copulas import COPULA_FAMILIES, Copula
from copula_core.copulas.partitions.driven.copula import DRIVERS
from copula_core.errors import InputError
from copula_core.formatting import count, format_fixed, format_number
from copula_core.inference.estimators.data_driven import SMOOTHING_KEYS, choose_smoothing, copula_from_ranks
from copula_core.inference.fitting import check_method, fit_sample
from copula_core.inference.likelihood.held_out import Folds, HeldOut
from copula_core.inference.likelihood.sample import Sample
from copula_core.inference.results import CopulaFit, CopulaRanking, Unsuitable
from copula_core.inference.selection import rank_copulas
from copula_core.inference.ties import has_heavy_ties
from copula_core.numerics.ordering import lowest_first
from copula_core.types import Array, Progress, Spec, ignore_progress, progress_step

_FEWEST_ROWS = 10
_BEST_FITS = 3
_ALWAYS_COMPARED = ("independence", "gaussian")


@dataclass(frozen=True)
class CopulaScore:
    """How well one copula predicts rows that it was not fitted to.

    Attributes
    ----------
    choice : as in `CopulaFit`, with the smoothing that scored best.
    cv_loglik : the held-out log-likelihood; independence has 0.
    gap, gap_error : how far it is behind the best, and the standard error of that from the rows' differences.
    ruled_out : how many held-out rows it gave density zero.
    upper_tail_share : the share of the pairs of columns with upper tail dependence.
    """

    name: str
    choice: Spec
    data_driven: bool
    cv_loglik: float
    gap: float
    gap_error: float
    ruled_out: int
    upper_tail_share: float


@dataclass(frozen=True)
class CrossValidation:
    """The scores on `n` rows, best first, and the candidates that could not be scored."""

    scores: tuple[CopulaScore, ...]
    unsuitable: tuple[Unsuitable, ...]
    n: int
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "scores": [asdict(score) for score in self.scores],
            "unsuitable": [asdict(entry) for entry in self.unsuitable],
            "n": self.n,
            "notes": list(self.notes),
        }

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> Self:
        try:
            return cls(
                tuple(CopulaScore(**score) for score in saved["scores"]),
                tuple(Unsuitable(**entry) for entry in saved["unsuitable"]),
                saved["n"],
                tuple(saved["notes"]),
            )
        except (KeyError, TypeError) as error:
            raise InputError(f"This saved cross-validation is incomplete ({error}). Run it again.") from error

    def _repr_html_(self) -> str:
        columns: notebook.Columns = {
            "Copula": lambda score: score.name,
            "Held-out log-likelihood": lambda score: format_fixed(score.cv_loglik, 1),
            "Behind the best": lambda score: format_number(score.gap, error=score.gap_error),
            "Standard error": lambda score: format_number(score.gap_error, digits=2),
        }
        title = f"Cross-validation on {count(self.n, 'row')}, best first"
        notes = [*self.notes, *(f"{entry.name}: {entry.reason}" for entry in self.unsuitable)]
        return notebook.summary(title, notebook.table(self.scores, columns), notes=notes)


@interruptible
def cross_validate_copulas(
    u: ArrayLike,
    method: str = "mle",
    ties: str = "auto",
    ranking: CopulaRanking | None = None,
    progress: Progress = ignore_progress,
) -> CrossValidation:
    """Rank the data-driven copulas and the best parametric ones by five-fold cross-validated likelihood.

    Every candidate is fitted anew to the ranks of the same folds. Each held-out density is mixed with
    independence at the weight 1/(training rows + 1), so that a density of zero costs much but not everything.

    Parameters
    ----------
    method, ties : how the parametric copulas are fitted, as in `fit_copula`. "auto" takes intervals where
        ties are heavy.
    ranking : the result of `rank_copulas` for `u`, if it is at hand. Its best three fits take part, with
        Gauss and independence.

    Examples
    --------
    >>> import copula_core as cc
    >>> losses = cc.make_copula({"family": "gumbel", "theta": 2}).sample(60, rng=1)
    >>> u = cc.pseudo_observations(losses)
    >>> ranking = cc.rank_copulas(u, candidates=[("gumbel", 0), ("independence", 0)])
    >>> scores = {score.name: score.cv_loglik for score in cc.cross_validate_copulas(u, ranking=ranking).scores}
    >>> scores["Gumbel"] > scores["Independence"]
    True
    """
    check_method(method)
    if ties == "auto":
        ties = "interval" if has_heavy_ties(u) else "average"
    sample = Sample(u, "ranks", ties)
    if sample.n < _FEWEST_ROWS:
        raise InputError(
            f"Cross-validation needs at least {_FEWEST_ROWS} rows, and the data have {sample.n}."
        )
    folds = Folds(sample)
    if ranking is None:
        ranking = rank_copulas(u, method, progress=progress_step(progress, 0, 2), ties=ties)
        progress = progress_step(progress, 1, 2)
    candidates: list[tuple[str, Spec, Callable[[], _Trial]]] = [
        (fit.copula.name, fit.choice, partial(_try_parametric, folds, fit, method, ties))
        for rank, fit in enumerate(ranking.fits)
        if rank < _BEST_FITS or fit.copula.family in _ALWAYS_COMPARED
    ]
    for family in SMOOTHING_KEYS:
        for driver in DRIVERS:
            choice: Spec = {"family": family, "rotation": 0, "options": {"driver": driver}}
            candidates.append(
                (driven_name(family, driver), choice, partial(_try_driven, sample, folds, choice))
            )
    trials, unsuitable = {}, []
    for done, (name, choice, attempt) in enumerate(candidates):
        progress(done / len(candidates))
        try:
            trials[name] = attempt()
        except InputError as error:
            reason = f"With a fifth of the rows held out, it could not be fitted: {error}"
            unsuitable.append(Unsuitable(choice["family"], choice["rotation"], name, reason))
    progress(1.0)
    # The folds are ranked anew, but the parametric candidates were chosen on the values as given.
    notes = (*sample.uniformity_notes, *folds.notes)
    return CrossValidation(_scores(trials), tuple(unsuitable), folds.n, notes)


def driven_name(family: str, driver: str) -> str:
    return f"{COPULA_FAMILIES[family].label}, {driver} driver"


def upper_tail_share(copula: Copula) -> float:
    """The share of the pairs of coordinates that have upper tail dependence."""
    upper = np.asarray(copula.tail_dependence()[1])
    return float(np.mean((upper[np.triu_indices(copula.dim, 1)] if upper.ndim else upper) > 0))


@dataclass(frozen=True)
class _Trial:
    choice: Spec
    data_driven: bool
    held_out: HeldOut
    upper_tail_share: float


def _try_parametric(folds: Folds, fit: CopulaFit, method: str, ties: str) -> _Trial:
    def refit(training: Array) -> Copula:
        # "known" only spares the work on standard errors, which are not used.
        return fit_sample(Sample(training, "known", ties), method=method, **fit.choice).copula

    if fit.copula.family == "independence":
        return _Trial(fit.choice, False, HeldOut(np.zeros(folds.n), 0), 0.0)
    return _Trial(fit.choice, False, folds.score(refit), upper_tail_share(fit.copula))


def _try_driven(sample: Sample, folds: Folds, choice: Spec) -> _Trial:
    family = choice["family"]
    smoothing, held_out = choose_smoothing(folds, {"family": family} | choice["options"])
    options = choice["options"] | {SMOOTHING_KEYS[family]: smoothing}
    copula = copula_from_ranks({"family": family} | options, sample.u)
    return _Trial(choice | {"options": options}, True, held_out, upper_tail_share(copula))


def _scores(trials: dict[str, _Trial]) -> tuple[CopulaScore, ...]:
    ordered = lowest_first(trials.items(), lambda item: -item[1].held_out.total)
    scores = []
    for name, trial in ordered:
        behind = ordered[0][1].held_out.terms - trial.held_out.terms
        scores.append(
            CopulaScore(
                name,
                trial.choice,
                trial.data_driven,
                trial.held_out.total,
                float(behind.sum()),
                math.sqrt(len(behind)) * float(behind.std(ddof=1)),
                trial.held_out.ruled_out,
                trial.upper_tail_share,
            )
        )
    return tuple(scores)

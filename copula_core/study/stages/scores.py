"""The scores stage: how well each model's copula describes the rows, all on one scale."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import chi2

from copula_core.caching import cached_property
from copula_core.copulas import Copula, make_copula
from copula_core.errors import InputError
from copula_core.inference.complexity import estimated_parameters
from copula_core.inference.estimators.data_driven import copula_from_ranks
from copula_core.inference.fitting import fit_sample
from copula_core.inference.joint_tail import CLEAR_EXCESS, joint_tail_excess
from copula_core.inference.likelihood.held_out import Folds
from copula_core.inference.likelihood.sample import Sample
from copula_core.inference.misfit import leaves_a_pattern
from copula_core.numerics.ranks import column_ranks, row_order
from copula_core.risk.backtest import SIGNIFICANCE
from copula_core.study.context import Context
from copula_core.study.document import CopulaChoice, Model
from copula_core.study.stages.candidates import DATA_DRIVEN, kind_of
from copula_core.study.stages.observations import Observations
from copula_core.types import Array, Spec

# A gap in log-likelihood is clear beyond this size, which is 4 in AIC, and beyond this many standard errors.
_CLEAR_GAP = 2
_CLEAR_ERRORS = 1.96
# A smaller coefficient, as that of a t copula with many degrees of freedom, hardly moves a VaR.
_NOTABLE_TAIL = 0.05
# It is looked for in this many of the most dependent pairs.
_TAIL_PAIRS = 3
# With fewer rows per risk, AIC flatters a correlation matrix by much, so every fit is scored on held-out rows.
_ROWS_PER_RISK = 30
_FEWEST_HELD_OUT_ROWS = 10
# A fit with no more parameters keeps its AIC if some fold cannot be fitted.
_FEW_PARAMETERS = 3


@dataclass(frozen=True, eq=False)
class Score:
    """How one copula fits.

    Attributes
    ----------
    terms : each row's log-likelihood, less its share of the penalty for what was fitted to the rows.
    tail_excess : by how many standard errors large losses coincide more often than the copula says.
    """

    terms: Array
    tail_excess: float = 0.0
    has_tail_dependence: bool = False

    @property
    def total(self) -> float:
        return float(self.terms.sum())

    @property
    def tail_is_too_light(self) -> bool:
        return self.tail_excess > CLEAR_EXCESS

    @property
    def tail_is_too_heavy(self) -> bool:
        return self.tail_excess < -CLEAR_EXCESS

    def gap_error(self, other: "Score") -> float:
        """The standard error of the gap between the totals, from the rows' differences."""
        return math.sqrt(len(self.terms)) * float((other.terms - self.terms).std())

    def is_clearly_behind(self, other: "Score", real_rows: int | None = None) -> bool:
        """`real_rows` is the size of the data, where the scored rows were built from them."""
        gaps = other.terms - self.terms
        rows = real_rows or len(gaps)
        return bool(rows * gaps.mean() > max(_CLEAR_GAP, _CLEAR_ERRORS * math.sqrt(rows) * gaps.std()))


class Scorer:
    """Scores copulas on the distinct columns of the observations, or on a random choice of their rows."""

    def __init__(self, observations: Observations, context: Context) -> None:
        self.links = observations.links
        self._observations, self._context = observations, context

    def score(self, model: Model) -> Score | None:
        """None for a copula without a likelihood on these rows."""
        spec = None if model.copula is None else self.links.distinct_part(model.copula)
        if spec is None:
            return None
        stored = self._context.remember(
            "copula score",
            [self._observations.cache_inputs, spec, model.fit and model.fit.model_dump()],
            partial(self._score, spec, model.fit),
        )
        return Score(**stored | {"terms": np.array(stored["terms"])}) if stored else None

    @property
    def has_few_rows(self) -> bool:
        sample = self._observations.sample
        return sample.dim > 2 and _FEWEST_HELD_OUT_ROWS <= sample.n < _ROWS_PER_RISK * sample.dim

    @property
    def notes(self) -> tuple[str, ...]:
        return self._folds.notes

    def is_improvable(self, model: Model) -> bool:
        """Whether a model that has a score leaves a pattern in the rows that a richer one could explain."""
        spec = self.links.distinct_part(model.copula or {})
        assert spec is not None
        return self._context.remember(
            "copula misfit",
            [self._observations.cache_inputs, spec],
            lambda: leaves_a_pattern(make_copula(spec), self._folds.u),
        )

    def ranks_show_dependence(self) -> bool:
        """Whether the rank correlations differ from 0: on average, or in some pairs."""
        sample = self._observations.sample
        z = sample.pairwise("rho") * math.sqrt(sample.n - 1)
        p_value = min(chi2.sf(z.sum() ** 2 / len(z), 1), chi2.sf((z**2).sum(), len(z)))
        # For a single pair the two tests are one.
        return bool(p_value * min(len(z), 2) < SIGNIFICANCE)

    @cached_property
    def _folds(self) -> Folds:
        return Folds(self._observations.sample)

    def _score(self, spec: Spec, choice: CopulaChoice | None) -> dict[str, Any]:
        copula = make_copula(spec)
        if not copula.has_density:
            return {}
        try:
            terms = self._terms(copula, choice)
        except InputError:
            return {}  # It has too many cells to evaluate, or cannot be fitted to some fold.
        sample = self._observations.sample
        strongest = np.argsort(-sample.pairwise("rho").round(9), kind="stable")[:_TAIL_PAIRS]
        upper = (copula.pair(i, j).tail_dependence()[1] for i, j in np.column_stack(sample.pairs)[strongest])
        return {
            "terms": terms.tolist(),
            # Lower bounds would hide joint extremes.
            "tail_excess": joint_tail_excess(copula, self._folds.u) if sample.censored is None else 0.0,
            "has_tail_dependence": any(coefficient > _NOTABLE_TAIL for coefficient in upper),
        }

    def _terms(self, copula: Copula, choice: CopulaChoice | None) -> Array:
        """`choice` is that of the copula's fit; None if it is typed."""
        folds, spec = self._folds, copula.to_spec()
        if "ranks" in spec and (choice is not None or self._are_own_ranks(spec["ranks"])):
            return folds.score(partial(copula_from_ranks, spec)).terms
        parameters = 0.0 if choice is None else self._charge(spec, choice)
        if choice and parameters and (self.has_few_rows or kind_of(choice) == DATA_DRIVEN):
            # The search for df would be most of the work, so it is kept, and charged as in AIC.
            kept = {"df": spec["df"]} if choice.family == "t" and "df" not in choice.options else {}
            try:
                held_out = folds.score(partial(self._refit, choice.replace(options=choice.options | kept)))
                return held_out.terms - len(kept) * self._share_of_a_parameter / folds.given_rows
            except InputError:
                if parameters > _FEW_PARAMETERS:
                    raise
        terms = folds.score(lambda _: copula).terms if self.has_few_rows else folds.in_sample(copula)
        return terms - parameters * self._share_of_a_parameter / folds.given_rows

    def _charge(self, spec: Spec, choice: CopulaChoice) -> float:
        parameters: float = estimated_parameters(spec, choice.options)
        # Each edge of a vine has the best of many families, which gains about as much as a parameter.
        parameters += sum(edge["copula"]["family"] != "independence" for edge in spec.get("edges", ()))
        return parameters

    @property
    def _share_of_a_parameter(self) -> float:
        """By pairs, the terms are a mean over pairs, and each pair answers for its share of the parameters."""
        return 1 / len(self._observations.sample.pairs[0]) if self._folds.by_pairs else 1.0

    def _refit(self, choice: CopulaChoice, training: Array) -> Copula:
        estimator = self._observations.estimator
        # "known" only spares the work on standard errors, and a few ties are not worth their intervals.
        sample = Sample(training, "known", estimator["ties"] if self._folds.by_pairs else "average")
        sample.labels = self._observations.sample.labels
        options = {name: value for name, value in choice.options.items() if name not in estimator}
        method = choice.options.get("method", estimator["method"])
        return fit_sample(sample, choice.family, choice.rotation, method, options).copula

    def _are_own_ranks(self, ranks: list[list[float]]) -> bool:
        """Whether a typed copula is built from these very rows, as after a fitted one was edited."""
        own, typed = column_ranks(self._observations.sample.u), column_ranks(ranks)
        return np.array_equal(own[row_order(own)], typed[row_order(typed)])

"""One run of a study: table → losses → margins → built years → observations → models → sums → answer."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Generic, TypeVar

import pandas as pd

from copula_core.checkpoints import checkpoint, interruptible
from copula_core.errors import InputError
from copula_core.notes import Note, NoteKind, merged, texts
from copula_core.risk.backtest import Backtest
from copula_core.study.context import Context
from copula_core.study.cost import COMPARISON, FITS, check_cost
from copula_core.study.document import CopulaChoice, Model, Study
from copula_core.study.horizon.built import BuiltYears
from copula_core.study.horizon.contest import choose_by_built_years
from copula_core.study.horizon.frequencies import Frequencies, fit_frequencies
from copula_core.study.matrix.following import follow_matrix
from copula_core.study.matrix.others import hand_set_notes
from copula_core.study.matrix.repair import repair_notes
from copula_core.study.matrix.suggestions import awaits_suggestions, following_models
from copula_core.study.notes.answer import leader_notes
from copula_core.study.notes.assumptions import assumed_family_notes, missing_matrix_notes
from copula_core.study.notes.benchmarks import benchmark_notes
from copula_core.study.notes.curves import curve_notes
from copula_core.study.notes.data import data_notes
from copula_core.study.notes.dependence import data_driven_notes, row_notes, uniformity_notes
from copula_core.study.notes.horizon import horizon_notes
from copula_core.study.notes.margins import margin_notes
from copula_core.study.notes.recording import recording_notes
from copula_core.study.notes.terms import behind_the_terms, terms_notes, unobserved_notes
from copula_core.study.notes.unmet import unmet_notes
from copula_core.study.rows import figure_meaning
from copula_core.study.stages.answer import Comparison
from copula_core.study.stages.benchmarks import Bounds, benchmark_table, bound_var
from copula_core.study.stages.built import built_years
from copula_core.study.stages.choice import Choice, Contest, leader_first
from copula_core.study.stages.cover import Side, covered_losses, covers_of
from copula_core.study.stages.estimation.measuring import ErrorSettings, measure_error
from copula_core.study.stages.estimation.result import EstimationError
from copula_core.study.stages.evidence import Evidence, gather_evidence
from copula_core.study.stages.formula import Correlation, Formula, apply_formula, choose_correlation
from copula_core.study.stages.limited import backtest_within_limits, within_limits
from copula_core.study.stages.links import Links, find_links
from copula_core.study.stages.losses import Losses
from copula_core.study.stages.margins import Margins, fit_margins
from copula_core.study.stages.models import Models, built_model, fit_models
from copula_core.study.stages.observations import Observations, observe
from copula_core.study.stages.observed import (
    Backtests,
    backtest_model,
    backtest_table,
    describe_sums,
    observed_sums,
    observed_var,
)
from copula_core.study.stages.scores import Scorer
from copula_core.study.stages.suggestions import starting_models
from copula_core.study.stages.sums import ModelResult, Sums, SumSettings, sum_risks, sum_under
from copula_core.types import Array, ignore_progress

Result = TypeVar("Result")

# The stages that report progress, in their order, each with its weight in the progress bar.
_PROGRESS = {"margins": 2, "evidence": 1, "models": 3, "sums": 5, "bounds": 1, "estimation_error": 4}
# What a run is sure to compute, by its last stage. The default also serves callers that only look at the data.
_COSTS = {"models": FITS, "sums": COMPARISON, "estimation_error": (*COMPARISON, "estimation_error")}


class Stage(Generic[Result]):
    """A property that is computed once."""

    def __init__(self, compute: Callable[["Run"], Result]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, run: "Run", owner: Any = None) -> Result:
        checkpoint()
        result = vars(run)[self._compute.__name__] = self._compute(run)
        return result


class Run:
    """The stages of a study, each computed when it is first asked for.

    A new stage is a function of earlier stages' results, and a `Stage` here that hands them over.

    Parameters
    ----------
    until : the last stage that the caller needs, at which the context's progress reaches its end.
    """

    def __init__(self, study: Study, context: Context, until: str = "bounds") -> None:
        check_cost(study, *_COSTS.get(until, ()))
        self.study = study
        self.settings = SumSettings.of(study)
        self.has_one_risk = len(study.risks) == 1
        self._context, self._until = context, until

    def _context_of(self, stage: str) -> Context:
        names, weights = list(_PROGRESS), list(_PROGRESS.values())
        total, start = sum(weights[: names.index(self._until) + 1]), sum(weights[: names.index(stage)])
        return self._context.between(min(start / total, 1), min((start + _PROGRESS[stage]) / total, 1))

    @Stage
    def losses(self) -> Losses:
        return Losses.of(self.study)

    @Stage
    def frequencies(self) -> Frequencies | None:
        events = self.losses.events
        return None if events is None else fit_frequencies(events, self.losses.risks)

    @Stage
    def margins(self) -> Margins:
        return fit_margins(self.losses, self.frequencies, covers_of(self.study), self._context_of("margins"))

    @Stage
    def net_losses(self) -> Losses:
        """The observed rows or periods after the risks' terms."""
        return covered_losses(self.losses, covers_of(self.study))

    @Stage
    def built(self) -> BuiltYears | None:
        """Net of the risks' terms."""
        return None if self.losses.events is None else self._built_from(self.margins)

    def _built_from(self, margins: Margins) -> BuiltYears | None:
        context = self._context_of("margins").between(1, 1)
        return built_years(self.losses, self.frequencies, margins, self.study.seed, context)

    @Stage
    def joint(self) -> Losses:
        """The rows that show the dependence: a sample of the built years, or else the losses themselves.

        They are before the risks' terms, as everything is that copulas and margins are fitted to.
        """
        is_changed = self.study.has_terms and self.losses.events is not None
        built = self._built_from(self.margins.before_terms) if is_changed else self.built
        return self.losses if built is None else Losses(self.losses.risks, built.sample)

    @Stage
    def evidence(self) -> Evidence:
        return gather_evidence(self.losses, self.margins.before_terms, self._context_of("evidence"))

    @Stage
    def links(self) -> Links | None:
        return find_links(self.joint)

    @Stage
    def observations(self) -> Observations:
        """Raises `InputError` where the data do not allow a copula to be fitted."""
        choice = self.study.dependence
        margins = self.margins if choice.observations == "margins" else None
        return observe(self.joint, self.links, margins, choice)

    @Stage
    def models(self) -> Models:
        study, context = self.study, self._context_of("models").between(1, 1)
        if self.has_one_risk:
            return Models(study.models)
        found = Models(following_models()) if awaits_suggestions(study) else self._fitted_models()
        margins = self.margins.before_terms if study.correlation_kind == "pearson" else None
        return follow_matrix(found, study, margins, context)

    def _fitted_models(self) -> Models:
        study, context = self.study, self._context_of("models")
        models = study.models
        if study.has_terms and self.built:  # Stored years may have been built for other terms.
            models = tuple(
                each.replace(copula=self.built.copula) if each.is_built else each for each in models
            )
        suggesting = study.suggest_models and not models and study.has_observations
        if not suggesting and all(model.copula or model.from_matrix for model in models):
            return Models(models)
        try:
            observations = self.observations
            if suggesting:
                # Built years lead by themselves where no plain family reproduces them.
                scorer = None if self.built else self.scorer
                models, context = (
                    starting_models(observations, scorer, context.step(0, 2)),
                    context.step(1, 2),
                )
        except InputError as error:
            unfitted = tuple(model.name for model in models if model.copula is None and not model.from_matrix)
            text = f"No copula could be fitted: {error}"
            return Models(models, (Note(NoteKind.FIT_FAILED, text, tuple(study.risk_names), unfitted),))
        if suggesting and self.built:
            models = (*models, built_model(self.built))
        fitted = fit_models(models, observations, self.built, context)
        if suggesting and self.built:
            return self._with_leader_first(fitted, self.built)
        if suggesting and self.scorer:
            return replace(fitted, models=leader_first(fitted.models, self.scorer, self._early_backtests))
        return fitted

    @Stage
    def scorer(self) -> Scorer | None:
        """None where the data do not allow copulas to be compared."""
        if self.links is None:
            return None
        # Scores rest on ranks, also where the copulas are fitted through the margins.
        by_ranks = self.study.dependence.observations == "ranks"
        ranks = (
            self.observations if by_ranks else observe(self.joint, self.links, None, self.study.dependence)
        )
        return Scorer(ranks, replace(self._context, progress=ignore_progress))

    def _with_leader_first(self, suggested: Models, built: BuiltYears) -> Models:
        """That needs the sums ahead of their stage, which then finds them in the cache."""
        context = self._context_of("models").between(1, 1)
        results = sum_risks(self.margins, suggested, self.settings, built, context).results
        leader = choose_by_built_years(suggested.models, results, built, self.scorer).leader
        models = {model.name: model for model in suggested.models}
        result = next(each for each in results if each.name == leader)
        first = models.pop(result.name, None) or Model(
            name=result.name, copula=result.copula, fit=CopulaChoice(family=result.copula["family"])
        )
        return replace(suggested, models=(first, *models.values()))

    def _early_backtests(self, model: Model) -> list[Backtest]:
        """A model's tests ahead of the sums stage, which finds its sum in the cache."""
        assert model.copula is not None
        context = self._context_of("models").between(1, 1)
        try:
            result = sum_under(model.name, model.copula, self.margins, self.settings, context)
        except InputError:
            return []  # The fits stand even so, and the sums stage says what is wrong.
        return self._backtest(result)

    def _backtest(self, result: ModelResult, in_time_order: bool = False) -> list[Backtest]:
        if self.limited is None:
            return backtest_model(result, self.observed_sums, in_time_order)
        return backtest_within_limits(
            result, self.observed_sums, self.margins, self.limited, in_time_order, self._context
        )

    @Stage
    def limited(self) -> Margins | None:
        """The margins within the limits, where the figures are from the ground up."""
        return within_limits(self.margins)

    @Stage
    def fitted(self) -> Study:
        """The study with its margins, their evidence and its copulas stored in it."""
        risks = [
            risk.replace(margin=spec, evidence=evidence)
            for risk, spec, evidence in zip(
                self.study.risks, self.margins.before_terms.specs, self.evidence, strict=True
            )
        ]
        fitted = self.study.replace(risks=risks, models=self.models.models)
        self._context_of("models").progress(1.0)
        return fitted

    @Stage
    def cautions(self) -> tuple[Note, ...]:
        """Notes on the data and the fits. The gravest first: on the reading, on the columns, on the fits."""
        if self.study.data is None:
            return ()
        on_margins = margin_notes(
            self.losses, self.margins.before_terms, self.evidence, max(self.settings.levels)
        )
        on_margins = behind_the_terms(on_margins, self.margins)
        on_data = (*data_notes(self.study, self.losses), *horizon_notes(self.study, self.losses))
        return (*on_data, *recording_notes(self.study, self.margins), *self._on_dependence(), *on_margins)

    def _on_dependence(self) -> list[Note]:
        if self.has_one_risk or self.built is not None:
            return []
        driven = data_driven_notes(self.models, lambda: self.observations.sample.u)
        return [*row_notes(self.losses, self.links), *self._on_uniformity(), *driven]

    def _on_uniformity(self) -> list[Note]:
        fitted = tuple(model.name for model in self.models.models if model.fit)
        if not fitted or self.study.dependence.observations == "ranks":
            return []
        try:
            return uniformity_notes(self.observations, fitted)
        except InputError:
            return []  # No copula can be fitted, which has its own note.

    @Stage
    def sums(self) -> Sums:
        return sum_risks(self.margins, self.models, self.settings, self.built, self._context_of("sums"))

    def sum_on(self, side: Side, model: ModelResult, context: Context) -> ModelResult:
        """A model's sum on one side of the terms. Built years are built again; any other copula stays."""
        if side == "net":
            return model
        margins = self.margins.on(side)
        built = self._built_from(margins) if model.is_built else None
        return sum_under(model.name, built.copula if built else model.copula, margins, self.settings, context)

    @Stage
    def correlation(self) -> Correlation:
        return choose_correlation(self.study, self.net_losses, self.built)

    @Stage
    def formula(self) -> Formula:
        return apply_formula(self.margins, self.correlation, self.settings.levels)

    @Stage
    def bounds(self) -> Bounds:
        return bound_var(self.margins, self.settings.levels, self._context_of("bounds"))

    @Stage
    def benchmarks(self) -> pd.DataFrame:
        table = benchmark_table(self.margins, self.formula, self.bounds)
        built = next(
            (each.aggregation.table["var"].to_numpy() for each in self.sums.results if each.is_built), None
        )
        table = table.assign(
            observed_var=observed_var(self.observed_sums, self.settings.levels, self.losses.lower_bounds)
        )
        return table if built is None else table.assign(built_var=built)

    @Stage
    def observed_sums(self) -> Array:
        return observed_sums(self.net_losses)

    @Stage
    def backtests(self) -> Backtests:
        ordered = figure_meaning(self.study).in_time_order
        return {result.name: self._backtest(result, ordered) for result in self.sums.results}

    @Stage
    def choice(self) -> Choice:
        if self.has_one_risk:
            return Choice.of_one_risk(self.sums.results[0].name)
        own, pick = list(self.models.models), self.study.leading_model
        references = [
            Model(name=each.name, copula=each.copula) for each in self.sums.results if each.reference
        ]
        if pick and not self.study.suggest_models and all(model.name != pick for model in own + references):
            raise InputError(f"The leading model is to be “{pick}”, but the study has no model of that name.")
        if not self.study.has_observations:
            references += [model for model in own if model.name in self.models.rough]
            own = [model for model in own if model.name not in self.models.rough]
        if self.built is not None:
            return choose_by_built_years(own, self.sums.results, self.built, self.scorer).with_pick(pick)
        return Contest(own, references, self.scorer, self.backtests.__getitem__).choice().with_pick(pick)

    @Stage
    def answer(self) -> Comparison:
        check_cost(self.study, *COMPARISON)
        fitted, pick = self.fitted, None if self.has_one_risk else self.study.leading_model
        notes = merged(
            [
                *self.models.notes,
                *repair_notes(self.study),
                *hand_set_notes(self.study),
                *unmet_notes(self.study),
                *missing_matrix_notes(self.study),
                *assumed_family_notes(self.study),
                *self.cautions,
                *curve_notes(self.margins, self.settings.levels, self.study.less_mean),
                *terms_notes(self.margins),
                *unobserved_notes(self.losses, self.net_losses),
                *self.sums.notes,
                *benchmark_notes(self.margins, self.models, self.bounds, self.study.less_mean),
                *self.formula.notes,
                *leader_notes(self.choice, pick, self.backtests, self.has_one_risk),
            ]
        )
        return Comparison(
            fitted,
            self.sums.results,
            texts(notes),
            self.benchmarks,
            notes,
            self.choice,
            backtest_table(self.backtests),
            describe_sums(self.observed_sums),
            self.losses.events.account() if self.losses.events else "",
            self.built.source if self.built else "",
        )

    @Stage
    def estimation_error(self) -> EstimationError:
        """Not part of the answer, which must not wait for it."""
        study, context = self.study, self._context_of("estimation_error")
        settings = ErrorSettings(study.levels, study.seed, study.replicates, study.less_mean)
        return measure_error(
            self.losses, self.frequencies, self.margins, self.built, self.models, self.sums, settings, context
        )


def dependence_rows(study: Study, context: Context) -> Array:
    """The rows that copulas are fitted to, for a chart or a table outside a run."""
    return Run(study, context.between(0, 0)).joint.complete_rows


@interruptible
def formula_correlation(study: Study, context: Context | None = None) -> tuple[Array | None, str]:
    """The square-root formula's matrix and its origin, for an editor outside a run."""
    correlation = Run(study, context or Context()).correlation
    return correlation.matrix, correlation.origin

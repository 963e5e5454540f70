"""The answer of a study at one level: what it is for, how sure it is, and whether the data agree."""

import math
from dataclasses import dataclass
from typing import Any

from copula_core import notebook
from copula_core.caching import cached_property
from copula_core.checkpoints import interruptible
from copula_core.errors import InputError
from copula_core.formatting import format_number, format_roughly, listing, local, rounded
from copula_core.notes import Note, merged
from copula_core.risk.measures import Estimate
from copula_core.study.answer.doubts import Doubt, ranked_doubts, what_matters_most, with_assumptions
from copula_core.study.answer.notes import ranked_notes, with_step
from copula_core.study.answer.tails import tail_sentence
from copula_core.study.comparison import Comparison
from copula_core.study.comparison.findings import LevelView
from copula_core.study.context import Context
from copula_core.study.document import Study
from copula_core.study.files import StudyLike, as_study
from copula_core.study.notes.recording import recording_sentence
from copula_core.study.notes.unmet import unmet_names
from copula_core.study.rows import figure_meaning
from copula_core.study.sensitivity import Sensitivity, sensitivity_of
from copula_core.study.stages.run import Run
from copula_core.study.uncertainty import EstimationError

WITHOUT_INTERVAL = "The estimation interval is not measured here, so the figure is less sure than it looks."

_IN_RANGE = ("leading", "close", "assumed")
# The predictive VaR is worth a sentence once it exceeds the figure by this share, and so few rows are
# expected beyond the level.
_NOTABLE_GAP, _FEW_IN_TAIL = 0.05, 5
# Until its interval is known, a figure from data is written as if that reached this far.
_UNKNOWN_ERROR = 0.1
# Where the progress stands once the comparison is made.
_LAST_STAGE = 0.75
_VERDICTS = {
    "consistent": "the data agree",
    "too low": "the data say that it is too low",
    "too high": "the data say that it is too high",
    "cannot tell": "too few to test it",
}


@dataclass(frozen=True)
class Answer:
    """A comparison read at one level. Printing it gives the answer in a few sentences.

    Figures are VaR, or VaR less the mean if the study asks for that. `estimation` is None where it was skipped.
    If nothing is fitted, `sensitivity` takes its place.
    """

    comparison: Comparison
    level: float
    estimation: EstimationError | None = None
    sensitivity: Sensitivity | None = None

    @cached_property
    def view(self) -> LevelView:
        """Every model's figures at the level."""
        return LevelView(self.comparison, self.level)

    @property
    def model(self) -> str | None:
        """The leading model; None if the study has no model."""
        return self.comparison.leading_model

    @property
    def figure(self) -> float:
        """The leading model's figure; NaN without one."""
        return math.nan if self.model is None else self.view.estimates()[self.model].value

    @property
    def rests_on_data(self) -> bool:
        """Whether any margin or copula is fitted."""
        return rests_on_data(self.comparison.study)

    def interval(self, model: str | None = None) -> tuple[float, float] | None:
        """The 95% estimation interval of a model, by default the leading one; None where it is not measured."""
        row = self.estimation_row(model or self.model)
        return None if row is None else (row["low"], row["high"])

    @cached_property
    def rivals(self) -> dict[str, Estimate]:
        """The leading model and those that fit about as well, from the lowest figure to the highest."""
        standings = self.comparison.choice.standings
        return {
            name: each for name, each in self.view.estimates().items() if standings.get(name) in _IN_RANGE
        }

    @cached_property
    def doubts(self) -> list[Doubt]:
        """The sources of doubt in the figure, the widest first."""
        if self.model is None:
            return []
        figures = [each.value for each in self.rivals.values()]
        return ranked_doubts(self.rivals[self.model], figures, self.estimation, self.model, self.level)

    @property
    def main_notes(self) -> list[Note]:
        """At most three notes: those that could move the figure furthest."""
        return self._ranked_notes[0]

    @property
    def other_notes(self) -> list[Note]:
        """The remaining notes, in the same order."""
        return self._ranked_notes[1]

    @property
    def headline(self) -> str:
        """The figure with what it is for and how sure it is, in no more digits than its largest error supports."""
        if self.model is None:
            study = self.comparison.study
            lacks_matrix = study.data is None and study.suggest_models and study.correlation is None
            cause = "There is no correlation matrix" if lacks_matrix else "No model is chosen"
            return f"{cause} yet: only independence and comonotonicity are shown."
        rows = figure_meaning(self.comparison.study)
        label = self.view.label()
        label = (
            f"{rows.adjective} {label.replace('Net', 'net')}"
            if rows.adjective
            else f"{label} of {self.comparison.subject}"
        )
        if unmet := unmet_names(self.comparison.study):
            label += f" without {unmet}"
        figure, span = format_roughly(self.figure, *self._largest_error())
        if not self.rests_on_data:
            assumed = "margin" if self.comparison.has_one_risk else "margins and copula"
            return f"{label}: {'about ' * bool(span)}{figure}, under the assumed {assumed}."
        basis = f"from {self.comparison.basis or rows.counted(self._rows)}"
        if self.interval() is None:
            return f"{label}: about {figure}, {basis}."
        return f"{label}: about {figure} ({span + ', ' if span else ''}{basis})."

    @property
    def sentences(self) -> list[str]:
        """What follows the headline: the models, the data, and what matters most."""
        if self.model is None:
            return []
        tails = tail_sentence(self.comparison.study, self.model, self.rivals)
        found = [
            self._on_the_models(),
            tails,
            self._on_the_data(),
            self._on_prediction(),
            self.what_matters_most,
        ]
        return [sentence for sentence in (recording_sentence(self.comparison.study), *found) if sentence]

    @property
    def what_matters_most(self) -> str:
        """The widest source of doubt and what to do about it; empty while that is not known."""
        doubts = self.doubts
        if self.sensitivity is not None:
            doubts = with_assumptions(doubts, self.sensitivity, self.level)
        elif self.interval() is None:
            return ""
        sentence = what_matters_most(doubts, self.figure)
        return sentence and f"{sentence} {doubts[0].step}"

    def estimation_row(self, model: str | None) -> dict[str, Any] | None:
        """A model's row of `EstimationError.table`; None where its error is not measured."""
        return None if self.estimation is None or model is None else self.estimation.row(model, self.level)

    def backtest(self, model: str) -> dict[str, Any] | None:
        """A model's row of `Comparison.backtests`; None without observed sums."""
        return self._backtests.get(model)

    def summary(self) -> dict[str, Any]:
        """The strict JSON that `copula-workbench run --json` prints, for all levels."""
        summary = self.comparison.summary()
        for row in summary["results"]:
            ends = self.estimation and self.estimation.interval(row["model"], row["level"])
            row["estimate_low"], row["estimate_high"] = (
                end if math.isfinite(end) else None for end in ends or (math.nan, math.nan)
            )
        remarks = self.estimation.notes if self.estimation else ()
        return summary | {"notes": list(dict.fromkeys([*summary["notes"], *remarks]))}

    def __str__(self) -> str:
        return "\n".join([self.headline, *self.sentences])

    def _repr_html_(self) -> str:
        notes = map(with_step, self.main_notes)
        return notebook.summary(self.headline, *self.sentences, notes=notes)

    @cached_property
    def _ranked_notes(self) -> tuple[list[Note], list[Note]]:
        notes = [*self.comparison.note_values, *(self.estimation.note_values if self.estimation else ())]
        return ranked_notes(merged(notes), self.doubts, self.figure, self.rivals)

    @cached_property
    def _backtests(self) -> dict[str, dict[Any, Any]]:
        if self.comparison.observed is None:
            return {}
        rows = self.comparison.backtests.to_dict("records")
        return {row["model"]: row for row in rows if row["level"] == self.level}

    @property
    def _rows(self) -> int:
        if self.comparison.observed is not None:
            return self.comparison.observed.rows
        return len(self.comparison.study.data or ())

    def _largest_error(self) -> tuple[float, float]:
        if interval := self.interval():
            return interval
        unknown = _UNKNOWN_ERROR * abs(self.figure) * self.rests_on_data
        reach = max([unknown, *(doubt.width / 2 for doubt in self.doubts)])
        return self.figure - reach, self.figure + reach

    def _rough(self, value: float) -> str:
        """Another figure, to the digits of the headline."""
        low, high = self._largest_error()
        return format_roughly(value, value + low - self.figure, value + high - self.figure)[0]

    def _on_the_models(self) -> str:
        choice, figures = self.comparison.choice, [each.value for each in self.rivals.values()]
        sentences = [*filter(None, [self.comparison.dependence_source]), choice.reason]
        if len(figures) > 1:
            kind = "copulas that fit" if self.comparison.observed else "copulas"
            span = format_roughly((figures[0] + figures[-1]) / 2, figures[0], figures[-1])[1]
            is_alike = self._rough(figures[0]) == self._rough(figures[-1])
            outcome = f"all give about {self._rough(self.figure)}" if is_alike else f"give {span}"
            sentences.append(f"The {len(figures)} {kind} {outcome}.")
        return " ".join(sentences)

    def _on_the_data(self) -> str:
        observed, test = self.comparison.observed, self.backtest(self.model or "")
        if observed is None or test is None:
            return ""
        offset, less = self.view.offset, " less the mean" * bool(self.view.offset)
        net = "net " * self.comparison.study.has_terms
        if math.isfinite(quantile := self.view.benchmark("observed_var")):
            seen = f"The observed {net}quantile{less} is {rounded(quantile, 3)}."
        else:
            what = "loss" if self.comparison.has_one_risk else "sum"
            seen = f"The largest {net}{what} observed{less} was {rounded(observed.largest - offset, 3)}."
        times = {0: "never exceeded", 1: "exceeded once"}.get(test["exceedances"])
        times = times or f"exceeded {local(int(test['exceedances'])):,} times"
        expected = format_number(test["expected_exceedances"], 2 if test["expected_exceedances"] < 100 else 3)
        is_limited = not math.isclose(
            test["expected_exceedances"], observed.rows * (1 - self.level), rel_tol=1e-6
        )
        expected += " expected" + " within the limits" * is_limited
        return f"{seen} The figure was {times}, against {expected}: {_VERDICTS[test['backtest']]}."

    def _on_prediction(self) -> str:
        predictive = (self.estimation_row(self.model) or {}).get("predictive_var", math.nan)
        is_notable = predictive - self.figure > _NOTABLE_GAP * abs(self.figure)
        has_few_rows = self._rows * (1 - self.level) < _FEW_IN_TAIL
        if not (is_notable and has_few_rows) or self._rough(predictive) == self._rough(self.figure):
            return ""
        return (
            "A figure estimated from so little is exceeded more often than its level says; allowing for that, "
            f"the predictive VaR is about {self._rough(predictive)}."
        )


def rests_on_data(study: Study) -> bool:
    """Whether any margin or copula is fitted, so that there is an estimation error."""
    is_fitted = any(risk.fit for risk in study.risks) or any(model.fit for model in study.models)
    return study.data is not None and is_fitted


def level_of(study: Study, level: float | None) -> float:
    """`level` if the study has it, and by default its highest."""
    if level is not None and level not in study.levels:
        levels = listing([str(known) for known in study.levels], most=len(study.levels))
        raise InputError(f"The study has no level {level}. It has {levels}.")
    return level or max(study.levels)


@interruptible
def answer_study(
    study: StudyLike, context: Context | None = None, *, level: float | None = None, interval: bool = True
) -> Answer:
    """Run a study, and give its leading figure with how sure it is and whether the data agree.

    Parameters
    ----------
    level : one of the study's levels; the highest by default.
    interval : False skips the estimation interval, or without data the varying of the assumptions.

    Examples
    --------
    >>> import copula_core as cc
    >>> answer = cc.answer_study(cc.example_study("solvency"))
    >>> answer.model, round(answer.figure)
    ('Gauss', 511)
    >>> [doubt.name for doubt in answer.doubts]
    ['the choice of copula']
    """
    checked, context = as_study(study), context or Context()
    chosen = level_of(checked, level)
    run = Run(checked, context, until="estimation_error" if interval else "bounds")
    comparison = run.answer
    estimation = run.estimation_error if interval and rests_on_data(comparison.study) else None
    is_varied = interval and estimation is None
    sensitivity = sensitivity_of(run, context.between(_LAST_STAGE, 1)) if is_varied else None
    context.progress(1.0)
    return Answer(comparison, chosen, estimation, sensitivity)

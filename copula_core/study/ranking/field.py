"""The copulas that take part in a ranking, gathered round by round."""

from dataclasses import dataclass

from copula_core.copulas import make_copula
from copula_core.errors import InputError
from copula_core.inference import CopulaFit, CopulaRanking
from copula_core.inference.results import Unsuitable
from copula_core.study.context import Context
from copula_core.study.document import CopulaChoice, Model
from copula_core.study.edits import unused_name
from copula_core.study.stages.candidates import NESTED, Candidate
from copula_core.study.stages.links import unlinked
from copula_core.study.stages.observations import Observations
from copula_core.study.stages.scores import Score, Scorer
from copula_core.study.stages.suggestions import plain_model

_NO_SCORE = "It has no likelihood on these rows, so the data cannot rank it."
_NO_GROUPS = "The data set no group of risks clearly apart, so it is just its plain family."


@dataclass(frozen=True)
class Runner:
    model: Model
    fit: CopulaFit | None
    score: Score
    is_compared: bool


class Field:
    """A copula that is entered twice keeps its first entry, so the study's own models go first."""

    def __init__(self, observations: Observations, scorer: Scorer) -> None:
        self._observations, self._scorer = observations, scorer
        self.runners: list[Runner] = []
        self.unsuitable: list[Unsuitable] = []
        self._entered: list[Model] = []

    def enter(self, model: Model, fit: CopulaFit | None, is_compared: bool = False) -> None:
        if not is_compared:
            if any(other.fit == model.fit or other.copula == model.copula for other in self._entered):
                return
            model = model.replace(name=unused_name(model.name, [other.name for other in self._entered]))
        self._entered.append(model)
        if score := self._scorer.score(model):
            self.runners.append(Runner(model, fit, score, is_compared))
        else:
            assert model.copula is not None
            self._refuse(model.fit or CopulaChoice(family=model.copula["family"]), model.name, _NO_SCORE)

    def enter_own(self, model: Model, ranking: CopulaRanking, context: Context) -> None:
        """A model of the study, with its fit if fitting again gives its copula."""
        fit = next((fit for fit in ranking.fits if CopulaChoice(**fit.choice) == model.fit), None)
        if fit is None and model.fit and not model.is_built:
            try:
                fit = self._observations.fit(model.fit, context)
            except InputError as error:
                if model.copula is None:
                    return self._refuse(model.fit, model.name, str(error))
        if model.copula is None and fit:
            model = model.replace(copula=fit.copula.to_spec())
        if model.copula is not None and not model.is_built:
            self.enter(model, fit if fit and fit.copula == make_copula(model.copula) else None, True)
        return None

    def enter_ranking(self, ranking: CopulaRanking, context: Context) -> None:
        for step, fit in enumerate(ranking.fits):
            context.progress(step / len(ranking.fits))
            self.enter(plain_model(fit), fit)
        self.unsuitable += ranking.unsuitable

    def has(self, candidate: Candidate) -> bool:
        return any(model.fit == candidate.choice for model in self._entered)

    def enter_candidate(self, candidate: Candidate, context: Context) -> None:
        if self.has(candidate):
            return None
        try:
            fit = self._observations.fit(candidate.choice, context)
        except InputError as error:
            return self._refuse(candidate.choice, candidate.label, str(error))
        if candidate.kind == NESTED and not vars(make_copula(unlinked(fit.copula.to_spec())))["tree"].groups:
            return self._refuse(candidate.choice, fit.name, _NO_GROUPS)
        model = candidate.model(fit)
        if twin := next((other for other in self._entered if other.copula == model.copula), None):
            return self._refuse(candidate.choice, candidate.label, f"It comes to the same as {twin.name}.")
        return self.enter(model, fit)

    def _refuse(self, choice: CopulaChoice, name: str, reason: str) -> None:
        if (entry := Unsuitable(choice.family, choice.rotation, name, reason)) not in self.unsuitable:
            self.unsuitable.append(entry)

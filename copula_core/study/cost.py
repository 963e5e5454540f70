"""What running a study costs, estimated from its sizes before anything is fitted or drawn."""

from collections.abc import Callable, Iterable, Iterator

from copula_core.caching import cached_property
from copula_core.copulas import Copula, make_copula
from copula_core.copulas.spelling import is_comonotone
from copula_core.cost import VALUE_SECONDS, Cost, CostItem
from copula_core.errors import InputError
from copula_core.formatting import count
from copula_core.inference.cost import bootstrap_cost, fit_seconds
from copula_core.inference.gof.testing import MOST_ROWS
from copula_core.margins import MARGIN_FAMILIES, make_margin
from copula_core.margins.cost import margins_cost
from copula_core.risk.portfolio import families_in
from copula_core.risk.simulation.common_numbers import common_scenarios
from copula_core.risk.simulation.cost import scenarios_cost
from copula_core.study.document import Model, Study
from copula_core.study.files import StudyLike, as_study

FITS = ("margins", "models")
COMPARISON = (*FITS, "sums")

# Ranking the families of one margin: once, and per value.
_MARGIN_SECONDS, _MARGIN_VALUE_SECONDS = 0.15, 5e-6
# The suggestion fits about so many families, and keeps about so many models.
_RANKED, _SUGGESTED = 10, 5
# A copula that is still to be fitted counts as so many plain draws per risk.
_UNFITTED = 2
_EXACT_SECONDS = 0.1
# The estimation error draws its scenarios a few times, and each replicate looks up those in the tail.
_ERROR_PASSES, _TAIL_SCENARIOS = 5, 1000


def estimate_cost(study: StudyLike, parts: Iterable[str] | None = None) -> Cost:
    """The processor time that a study is estimated to take, to within a factor of a few.

    Parameters
    ----------
    parts : of "margins", "models", "sums", "estimation_error", "fit_tests", "stresses", "allocation" and
        "reinsurance". By default all, as for the report.

    Examples
    --------
    >>> import copula_core as cc
    >>> cc.estimate_cost(cc.example_study("solvency")).seconds < 60
    True
    """
    names = list(dict.fromkeys(_PARTS if parts is None else parts))
    if unknown := [name for name in names if name not in _PARTS]:
        raise InputError(f"A study has no part {unknown[0]!r}. Choose from {', '.join(_PARTS)}.")
    sizes = _Sizes(as_study(study))
    return Cost(tuple(item for name in names for item in _PARTS[name](sizes)))


class _Sizes:
    def __init__(self, study: Study) -> None:
        self.study, self.dim = study, len(study.risks)
        data = study.data
        self.rows = 0 if data is None else len(data)
        self.is_suggesting = self.dim > 1 and study.suggest_models and not study.models

    def margins(self) -> Iterator[CostItem]:
        typed = ((f"“{risk.name}”", make_margin(risk.margin)) for risk in self.study.risks if risk.margin)
        yield from margins_cost(typed).items
        if fitted := sum(risk.fit is not None and risk.evidence is None for risk in self.study.risks):
            yield CostItem(
                f"fitting {count(fitted, 'margin')} to {count(self.rows, 'row')}",
                fitted * (_MARGIN_SECONDS + _MARGIN_VALUE_SECONDS * self.rows),
                "Lower the number of risks or of rows.",
            )

    def models(self) -> Iterator[CostItem]:
        fits = [
            (f"model “{model.name}”", fit_seconds(model.fit.family, self.rows, self.dim))
            for model in self.study.models
            if model.fit and model.copula is None
        ]
        if self.is_suggesting and self.study.has_observations:
            fits.append(("the suggested models", _RANKED * fit_seconds("gaussian", self.rows, self.dim)))
        for subject, seconds in fits:
            yield CostItem(f"fitting {subject}", seconds, "Lower the number of fitted models or of risks.")

    def sums(self) -> Iterator[CostItem]:
        yield from self._own_sums
        yield self._sum("independence", make_copula({"family": "independence", "dim": max(self.dim, 2)}))

    def estimation_error(self) -> Iterator[CostItem]:
        study = self.study
        scenarios = _ERROR_PASSES * common_scenarios(study.levels)
        seconds = sum(self._scenarios(owner, copula, scenarios).seconds for owner, copula in self._copulas)
        if study.data is not None:
            models = len(self._copulas) + 2
            seconds += models * study.replicates * _TAIL_SCENARIOS * self.dim * VALUE_SECONDS
        yield CostItem(
            f"the estimation error, with {count(study.replicates, 'replicate')}",
            seconds,
            "Lower the number of replicates or of models.",
        )

    def fit_tests(self) -> Iterator[CostItem]:
        for test in self.study.fit_tests:
            if test.test != "chi_square":
                dim = 2 if test.risks else self.dim
                yield bootstrap_cost(test.copula.family, min(self.rows, MOST_ROWS), dim, test.replicates)

    def stresses(self) -> Iterator[CostItem]:
        if stresses := len(self.study.stresses):
            yield self._again(stresses, count(stresses, "stress test"), "scenarios, stress tests or models")

    def allocation(self) -> Iterator[CostItem]:
        yield self._again(1 + self.study.has_groups, "the allocation", "scenarios or models")

    def reinsurance(self) -> Iterator[CostItem]:
        if self.study.has_terms:
            yield self._again(2, "the gross and the ceded sums", "scenarios or models")

    def _again(self, times: int, subject: str, sizes: str) -> CostItem:
        seconds = times * sum(item.seconds for item in self._own_sums)
        return CostItem(subject, seconds, f"Lower the number of {sizes}.")

    @cached_property
    def _copulas(self) -> list[tuple[str, Copula | None]]:
        if self.is_suggesting:
            return [("a suggested model", None)] * _SUGGESTED
        models: tuple[Model, ...] = self.study.models if self.dim > 1 else ()
        return [
            (f"model “{each.name}”", make_copula(each.copula) if each.copula else None) for each in models
        ]

    @cached_property
    def _own_sums(self) -> list[CostItem]:
        return [self._sum(owner, copula) for owner, copula in self._copulas]

    @cached_property
    def _is_exact(self) -> bool:
        """Where a pair has to be simulated after all, `aggregate` checks that cost."""
        families = (family for risk in self.study.risks for family in families_in(risk.margin))
        return self.dim <= 2 and not any(MARGIN_FAMILIES[name].discrete is True for name in families)

    def _sum(self, owner: str, copula: Copula | None) -> CostItem:
        item = self._scenarios(owner, copula, self.study.scenarios)
        if self._is_exact or (copula is not None and is_comonotone(copula)):
            return CostItem(f"the exact sum under {owner}", _EXACT_SECONDS, "Lower the number of models.")
        return item._replace(remedy=f"{item.remedy} Every model adds its own.")

    def _scenarios(self, owner: str, copula: Copula | None, scenarios: int) -> CostItem:
        if copula is not None:
            return scenarios_cost(copula, scenarios, owner)
        plain = scenarios_cost(make_copula({"family": "independence", "dim": self.dim}), scenarios, owner)
        return plain._replace(seconds=_UNFITTED * plain.seconds)


_PARTS: dict[str, Callable[[_Sizes], Iterator[CostItem]]] = {
    "margins": _Sizes.margins,
    "models": _Sizes.models,
    "sums": _Sizes.sums,
    "estimation_error": _Sizes.estimation_error,
    "fit_tests": _Sizes.fit_tests,
    "stresses": _Sizes.stresses,
    "allocation": _Sizes.allocation,
    "reinsurance": _Sizes.reinsurance,
}
ALL_PARTS = tuple(_PARTS)


def check_cost(study: Study, *parts: str) -> None:
    estimate_cost(study, parts).check()

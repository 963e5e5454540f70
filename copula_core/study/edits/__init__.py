"""Changes to a study. Each forgets the fitted results that it outdates, and keeps every choice."""

from collections.abc import Collection, Sequence
from typing import Any

from copula_core.errors import InputError
from copula_core.formatting import listing, local
from copula_core.limits import MAX_RISKS
from copula_core.study.assumptions import AssumptionTable, read_input, study_from_assumptions
from copula_core.study.assumptions.checking import CheckedRow, risk_rows
from copula_core.study.dataset import Dataset
from copula_core.study.document import MarginChoice, Model, Risk, Stress, Study, TypedTable
from copula_core.study.edits.assumptions import kept_matrix, new_names, risks_after, uncorrelated_notes
from copula_core.study.edits.positions import moved_choice, moved_copula
from copula_core.study.edits.settling import settle_columns
from copula_core.study.edits.settling import settle_doubt as settle_doubt
from copula_core.study.horizon.basis import possible_horizons
from copula_core.study.matrix.resizing import filled_in, moved_matrix
from copula_core.study.matrix.suggestions import following_models
from copula_core.tables import Table
from copula_core.tables.restatement import RETURNS_NEED_NO_RESTATING
from copula_core.tables.sources import Frame, Source
from copula_core.tables.timing import NEWEST_FIRST, OLDEST_FIRST
from copula_core.types import Spec

REFERENCE_NAMES = {"independence": "Independence", "comonotone": "Comonotone"}
"""By family, the models that every comparison has."""

_STARTING_MARGIN = {"family": "lognormal", "mu": 0.0, "sigma": 1.0}
_STARTING_CORRELATION = 0.25
_PRICE_KINDS = {OLDEST_FIRST: "prices", NEWEST_FIRST: "prices_newest_first"}


def unused_name(name: str, taken: Collection[str]) -> str:
    candidates = (name if number == 1 else f"{name} {number}" for number in range(1, len(taken) + 2))
    return next(candidate for candidate in candidates if candidate not in taken)


def study_from_table(table: Table | AssumptionTable | Frame | Source, source: str = "") -> Study:
    """A study that fits the suggested margins and models to the table's risk columns.

    A DataFrame, a dict of columns or a file is read with `read_table` first. If it is a table of assumptions,
    with a row per risk, the study is that of `study_from_assumptions`.

    Examples
    --------
    >>> import copula_core as cc
    >>> study = cc.study_from_table({"Fire": [3.1, 0.4, 7.9, 1.2], "Storm": [0.8, 2.5, 9.3, 0.6]})
    >>> study.risk_names, len(study.data)
    (['Fire', 'Storm'], 4)
    """
    if not isinstance(table, Table | AssumptionTable):
        table = read_input(table)
    if isinstance(table, Table) and table.curves:
        table = table.curves
    if isinstance(table, AssumptionTable):
        return study_from_assumptions(table, title=source)
    data = Dataset(
        tuple(table.numbers.columns),
        table.numbers.to_numpy(float),
        source,
        tuple(table.notes),
        tuple(table.doubts.values()),
        table.timing,
        table.days,
        tuple(table.doubts),
        table.claims,
        table.restated,
    )
    risks = [_fitted_risk(column) for column in table.data.columns]
    return Study(title=source, data=data, risks=risks, suggest_models=True)


def read_again(study: Study, table: Table, source: str) -> Study:
    """The study on another reading or a correction of its file, with its choices for the columns that stay."""
    fresh = study_from_table(table, source)
    old, new = study.data, fresh.data
    if old is None or new is None or not any(risk.column in new.columns for risk in study.risks):
        return fresh.replace(
            levels=study.levels, scenarios=study.scenarios, seed=study.seed, sampling=study.sampling
        )
    risks = [_on_new_data(risk, old, new) for risk in study.risks if risk.column in (None, *new.columns)]
    for risk in fresh.risks:
        if risk.column not in old.columns:
            risks.append(risk.replace(name=unused_name(risk.name, [other.name for other in risks])))
    is_respaced = old.timing and new.timing and old.timing.row != new.timing.row
    is_respaced = is_respaced or (old.claims is None) != (new.claims is None)
    corrected = _with_risks(
        study,
        risks,
        data=new,
        title=source if study.title == old.source else study.title,
        period=None if is_respaced else study.period,
        horizon=None,
        recent_periods=None,
    )
    if study.horizon not in (None, *possible_horizons(corrected)):
        return corrected
    return corrected.replace(
        horizon=study.horizon, recent_periods=None if new.days is None else study.recent_periods
    )


def _on_new_data(risk: Risk, old: Dataset, new: Dataset) -> Risk:
    if risk.column is not None and risk.kind.startswith("prices"):
        _check_prices_are_not_restated(risk, new)
        if (new.column(risk.column) <= 0).any():
            risk = risk.replace(kind="losses", weight=1.0)
        elif old.timing and new.timing and {old.timing.order, new.timing.order} == _PRICE_KINDS.keys():
            risk = risk.replace(kind=_PRICE_KINDS[new.timing.order])
    return risk.replace(margin=None) if risk.fit else risk


def _check_prices_are_not_restated(risk: Risk, data: Dataset | None) -> None:
    if risk.kind.startswith("prices") and data is not None and data.restated:
        raise InputError(
            f"“{risk.name}” cannot be both prices and restated for inflation. {RETURNS_NEED_NO_RESTATING}"
        )


def study_without_data(risk_count: float = 2) -> Study:
    """A starting point for typed assumptions, with models that follow the matrix."""
    if risk_count not in range(2, MAX_RISKS + 1):
        raise InputError(
            f"The number of risks must be a whole number from 2 to {MAX_RISKS}, not {local(risk_count):g}."
        )
    risks = int(risk_count)
    gauss, *others = following_models()
    copula = {"family": "gaussian", "rho": _STARTING_CORRELATION, "dim": risks}
    return Study(
        title="Typed assumptions",
        risks=[Risk(name=f"Risk {number + 1}", margin=_STARTING_MARGIN) for number in range(risks)],
        models=[gauss.replace(copula=copula, from_matrix=gauss.from_matrix), *others],
        correlation=[[1 if i == j else _STARTING_CORRELATION for j in range(risks)] for i in range(risks)],
    )


def apply_assumptions(study: Study, table: AssumptionTable) -> Study:
    """Make the table's rows the study's typed risks, or raise an `InputError` that names every faulty row.

    Risks that stay keep their matrix entries, terms, stresses and models, and so does one whose name alone has
    changed. A new risk has the correlation 0 with the others. Risks that are fitted to data stay as they are.
    """
    typed = TypedTable(columns=table.columns, rows=table.rows)
    return apply_rows(study, risk_rows(table)).replace(typed_table=typed)


def apply_rows(study: Study, rows: list[CheckedRow]) -> Study:
    """Like `apply_assumptions`, for rows that each have a margin."""
    for name, new_name in new_names(study, rows).items():
        study = rename_risk(study, name, new_name)
    risks = risks_after(study, rows)
    if [risk.name for risk in risks] == study.risk_names and all(
        new.fit == old.fit for new, old in zip(risks, study.risks, strict=True)
    ):
        return study if tuple(risks) == study.risks else _with_margins(study, risks)
    changed = _with_risks(study, risks)
    return changed.replace(correlation=kept_matrix(study, changed.risk_names))


def choose_columns(study: Study, columns: Sequence[str]) -> Study:
    """Make these data columns the risks, beside those that have no data. That settles the doubts on them."""
    kept = {risk.column: risk for risk in study.risks}
    typed = [risk for risk in study.risks if risk.column is None]
    if not columns and not typed:
        raise InputError("Choose at least one column.")
    risks = [*(kept.get(column) or _fitted_risk(column) for column in columns), *typed]
    return settle_columns(_with_risks(study, risks), set(columns) ^ set(filter(None, kept)))


def add_risk(study: Study) -> Study:
    name = unused_name(f"Risk {len(study.risks) + 1}", study.risk_names)
    return _with_risks(study, [*study.risks, Risk(name=name, margin=_STARTING_MARGIN)])


def remove_risk(study: Study, name: str) -> Study:
    if len(study.risks) == 1:
        raise InputError("A study needs at least one risk.")
    return _with_risks(study, [risk for risk in study.risks if risk is not study.risk(name)])


def rename_risk(study: Study, name: str, new_name: str) -> Study:
    if not new_name.strip():
        raise InputError("A risk needs a name.")
    new_name = new_name.strip()
    stresses = [stress.replace(risk=new_name) if stress.risk == name else stress for stress in study.stresses]
    tests = [
        test.replace(risks=test.risks and [new_name if risk == name else risk for risk in test.risks])
        for test in study.fit_tests
    ]
    return study.replace(risks=_changed_risk(study, name, name=new_name), stresses=stresses, fit_tests=tests)


def prepare(study: Study, names: Sequence[str], **changes: Any) -> Study:
    """Set the `kind` or `weight` of these risks' columns."""
    changed = {name: study.risk(name).replace(**changes) for name in names}
    for risk in changed.values():
        _check_prices_are_not_restated(risk, study.data)
    risks = [changed.get(risk.name, risk) for risk in study.risks]
    if tuple(risks) == study.risks:
        return study
    risks = [risk.replace(margin=None) if risk.fit and risk.name in changed else risk for risk in risks]
    return study.replace(risks=risks, models=_without_fitted_copulas(study))


def choose_margin(study: Study, name: str, choice: MarginChoice) -> Study:
    return _with_margins(study, _changed_risk(study, name, fit=choice, margin=None))


def choose_all_margins(study: Study, choice: MarginChoice) -> Study:
    """Fit every risk that has data in this way."""
    risks = [risk if risk.column is None else risk.replace(fit=choice, margin=None) for risk in study.risks]
    return _with_margins(study, risks)


def type_margin(study: Study, name: str, margin: Spec) -> Study:
    return _with_margins(study, _changed_risk(study, name, fit=None, margin=margin))


def set_horizon(study: Study, horizon: str | None) -> Study:
    """Give figures for one "claim", "year" or other period; with None, for one row. Fits are made again."""
    return (
        _on_other_losses(study, horizon=horizon, recent_periods=None) if horizon != study.horizon else study
    )


def set_recent_periods(study: Study, periods: int | None) -> Study:
    """Take the claim rates from the last so many periods only; with None, from all."""
    return _on_other_losses(study, recent_periods=periods) if periods != study.recent_periods else study


def set_row(study: Study, period: str | None) -> Study:
    """Say what one row is. A horizon that rests on the rows' meaning is removed."""
    return (study if study.data is not None and study.data.claims else set_horizon(study, None)).replace(
        period=period
    )


def choose_count(study: Study, name: str, family: str | None) -> Study:
    """Pick the law of a risk's number of claims; with None, the one that the counts suggest."""
    margin = None if study.risk(name).fit else study.risk(name).margin
    return _with_margins(study, _changed_risk(study, name, count=family, margin=margin))


def _on_other_losses(study: Study, **changes: Any) -> Study:
    risks = [risk.replace(margin=None) if risk.fit else risk for risk in study.risks]
    models = [
        model for model in _without_fitted_copulas(study) if not model.is_built or "horizon" not in changes
    ]
    return _without_lost_pick(study.replace(risks=risks, models=models, **changes))


def choose_dependence(study: Study, **changes: str) -> Study:
    dependence = study.dependence.replace(**changes)
    if dependence == study.dependence:
        return study
    return study.replace(dependence=dependence, models=_without_fitted_copulas(study))


def set_models(study: Study, models: Sequence[Model]) -> Study:
    """Compare these models, in place of the suggested ones."""
    changed = study.replace(models=models, suggest_models=False)
    before, after = ([model.name for model in each.models] for each in (study, changed))
    differing = [pair for pair in zip(before, after, strict=False) if pair[0] != pair[1]]
    if len(before) == len(after) and [old for old, _ in differing] == [study.leading_model]:
        return pick_leading_model(changed, differing[0][1])  # It has been renamed.
    return _without_lost_pick(changed)


def pick_leading_model(study: Study, name: str | None) -> Study:
    """Let this model lead; with None, the one that the data prefer."""
    return study.replace(leading_model=name)


def _without_lost_pick(study: Study) -> Study:
    """A reference is there unless the study lists that copula itself."""
    families = {model.copula["family"] for model in study.models if model.copula}
    references = [name for family, name in REFERENCE_NAMES.items() if family not in families]
    is_kept = study.leading_model in (None, *references, *(model.name for model in study.models))
    return study if is_kept else pick_leading_model(study, None)


def use_suggested_models(study: Study) -> Study:
    return _without_lost_pick(study.replace(models=(), suggest_models=True))


def add_stresses(study: Study, stresses: Sequence[Stress]) -> Study:
    return study.replace(stresses=[*study.stresses, *stresses])


def remove_stress(study: Study, description: str) -> Study:
    return study.replace(stresses=[stress for stress in study.stresses if stress.describe() != description])


def losses_between(before: Study, after: Study) -> list[str]:
    """What a change of the risks could not carry over, to tell the user."""
    kept = {model.name for model in after.models}
    lost = [
        f"“{model.name}”" for model in before.models if model.name not in kept and not before.suggest_models
    ]
    notes = [f"These models do not apply to the new risks and were removed: {listing(lost)}."] if lost else []
    if before.correlation is not None and after.correlation is None:
        notes.append("The correlation matrix does not cover the new risks and was removed.")
    notes += uncorrelated_notes(before, after) or filled_in(before, after)
    if len(after.stresses) < len(before.stresses):
        gone = [f"“{stress.describe()}”" for stress in before.stresses if stress not in after.stresses]
        notes.append(f"These stresses do not apply to the new risks and were removed: {listing(gone)}.")
    earlier = {risk.name: (risk.kind, risk.weight) for risk in before.risks}
    prepared = [
        risk for risk in after.risks if earlier.get(risk.name) not in (None, (risk.kind, risk.weight))
    ]
    if typed := [risk.name for risk in prepared if risk.fit is None]:
        notes.append(f"The margin of {listing(typed)} is typed, so it does not follow. Type or fit it again.")
    return notes


def _fitted_risk(column: str) -> Risk:
    return Risk(name=column, column=column, fit=MarginChoice())


def _changed_risk(study: Study, risk_name: str, /, **changes: Any) -> list[Risk]:
    changed = study.risk(risk_name)
    return [risk.replace(**changes) if risk is changed else risk for risk in study.risks]


def _without_fitted_copulas(study: Study) -> list[Model]:
    if study.suggest_models:
        return []
    return [model.replace(copula=None) if model.fit else model for model in study.models]


def _with_margins(study: Study, risks: Sequence[Risk]) -> Study:
    # Years are built from the margins' claim sizes.
    through_margins = study.dependence.observations == "margins" or study.horizon is not None
    return study.replace(
        risks=risks, models=_without_fitted_copulas(study) if through_margins else study.models
    )


def _with_risks(study: Study, risks: Sequence[Risk], **changes: Any) -> Study:
    if tuple(risks) == study.risks and not changes:
        return study
    names = study.risk_names
    positions = [names.index(risk.name) if risk.name in names else None for risk in risks]
    can_fit = all(risk.column is not None for risk in risks)
    models = []
    for model in _without_fitted_copulas(study):
        if model.fit is not None:
            if can_fit and (choice := moved_choice(model.fit, positions, len(names))):
                models.append(model.replace(fit=choice))
        elif model.from_matrix is not None:
            if choice := moved_choice(model.from_matrix, positions, len(names)):
                models.append(model.replace(from_matrix=choice, copula=None))
        elif model.copula is not None and (copula := moved_copula(model.copula, positions)):
            models.append(model.replace(copula=copula))
    remaining = {None, *(risk.name for risk in risks)}
    stresses = [stress for stress in study.stresses if stress.risk in remaining]
    correlation = moved_matrix(study, positions)
    tests = [test for test in study.fit_tests if can_fit and remaining.issuperset(test.risks or ())]
    return _without_lost_pick(
        study.replace(
            risks=risks, models=models, correlation=correlation, stresses=stresses, fit_tests=tests, **changes
        )
    )

"""The study: the one immutable document that pages edit, the command line runs and files store."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any, Literal, Self

from pydantic import (
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from copula_core import notebook
from copula_core.copulas import check_correlation, make_copula
from copula_core.copulas.alignment import aligned_correlation
from copula_core.errors import InputError
from copula_core.formatting import count, format_level, listing, local
from copula_core.limits import (
    MAX_FIT_TESTS,
    MAX_LEVELS,
    MAX_MODELS,
    MAX_REPLICATES,
    MAX_RISKS,
    MAX_ROWS,
    MAX_STRESSES,
    MIN_REPLICATES,
)
from copula_core.margins import make_margin
from copula_core.risk.levels import DEFAULT_LEVELS, check_levels, check_scenarios, check_seed
from copula_core.study.dataset import Dataset
from copula_core.study.document.analyses import FitTest as FitTest
from copula_core.study.document.analyses import Stress as Stress
from copula_core.study.document.fields import Name
from copula_core.study.document.models import BUILT_FAMILY as BUILT_FAMILY
from copula_core.study.document.models import CopulaChoice as CopulaChoice
from copula_core.study.document.models import DependenceChoice as DependenceChoice
from copula_core.study.document.models import Model as Model
from copula_core.study.document.risks import Kind as Kind
from copula_core.study.document.risks import MarginChoice as MarginChoice
from copula_core.study.document.risks import MarginEvidence as MarginEvidence
from copula_core.study.document.risks import Risk as Risk
from copula_core.study.document.validation import Part
from copula_core.study.horizon.basis import check_horizon
from copula_core.tables.periods import row_name

FORMAT = 1


class TypedTable(Part):
    """The table of assumptions as it was typed. No figure rests on it."""

    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


class Study(Part):
    """Risks, the models of their dependence, and what to compute. See docs/study-format.md."""

    format: Literal[1] = 1
    title: str = ""
    risks: tuple[Risk, ...] = Field(min_length=1, max_length=MAX_RISKS)
    models: tuple[Model, ...] = Field(default=(), max_length=MAX_MODELS)
    suggest_models: bool = False
    leading_model: Name | None = None
    joint_risks: tuple[Name, Name] | None = None
    dependence: DependenceChoice = DependenceChoice()
    correlation: tuple[tuple[float, ...], ...] | None = None
    correlation_before_repair: tuple[tuple[float, ...], ...] | None = None
    correlation_kind: Literal["copula", "pearson", "spearman", "kendall"] = "copula"
    levels: tuple[float, ...] = Field(default=DEFAULT_LEVELS, max_length=MAX_LEVELS)
    scenarios: int = 10**6
    seed: int = 1
    sampling: Literal["auto", "random", "sobol"] = "auto"
    less_mean: bool = False
    loading: float | None = None
    risk_aversion: float | None = None
    replicates: int = Field(default=200, ge=MIN_REPLICATES, le=MAX_REPLICATES)
    stresses: tuple[Stress, ...] = Field(default=(), max_length=MAX_STRESSES)
    fit_tests: tuple[FitTest, ...] = Field(default=(), max_length=MAX_FIT_TESTS)
    period: str | None = None
    horizon: Literal["claim", "day", "week", "month", "quarter", "year"] | None = None
    recent_periods: int | None = Field(default=None, ge=2, le=MAX_ROWS)
    typed_table: TypedTable | None = None
    data: Dataset | None = Field(default=None, exclude=True)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed, without the copulas that an earlier matrix gave."""
        changed = super().replace(**changes)
        if changed.correlation != self.correlation and "correlation_before_repair" not in changes:
            changed = changed.model_copy(update={"correlation_before_repair": None})
        stale = [model for model in changed.models if model.from_matrix and model.copula]
        if not stale or changed._matrix_basis() == self._matrix_basis():
            return changed
        earlier = {id(model) for model in self.models}.intersection(map(id, stale))
        models = [model.replace(copula=None) if id(model) in earlier else model for model in changed.models]
        return changed.model_copy(update={"models": tuple(models)})

    def _matrix_basis(self) -> tuple[Any, ...]:
        margins = self.risks if self.correlation_kind == "pearson" else None
        return self.correlation, self.correlation_kind, margins

    @field_validator("models")
    @classmethod
    def _align_models(cls, models: tuple[Model, ...], info: ValidationInfo) -> tuple[Model, ...]:
        names = tuple(risk.name for risk in info.data.get("risks", ()))
        return tuple(model._in_order_of(names) for model in models) if names else models

    @field_validator("correlation", mode="before")
    @classmethod
    def _align_correlation(cls, matrix: Any, info: ValidationInfo) -> Any:
        names = tuple(risk.name for risk in info.data.get("risks", ()))
        if not names or matrix is None or isinstance(matrix, list | tuple):
            return matrix
        return aligned_correlation(matrix, names, len(names)).tolist()

    @field_validator("period")
    @classmethod
    def _spell_period(cls, period: str | None) -> str | None:
        return None if period is None else row_name(period)

    @field_validator("data", mode="before")
    @classmethod
    def _read_data(cls, data: Any) -> Dataset | None:
        return data if data is None or isinstance(data, Dataset) else Dataset.from_dict(data)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        check_scenarios(self.scenarios, check_levels(self.levels))
        check_seed(self.seed)
        _check_measures(self.loading, self.risk_aversion)
        _check_distinct("risks are named", self.risk_names)
        _check_distinct("models are named", [model.name for model in self.models])
        _check_distinct("joint_risks are", self.joint_risks or ())
        _check_distinct("levels are", self.levels)
        _check_distinct("stresses are", [stress.describe() for stress in self.stresses])
        for stress in self.stresses:
            if stress.risk not in (None, *self.risk_names):
                raise InputError(f"The stress “{stress.describe()}” names a risk that the study lacks.")
        if self.correlation is not None:
            check_correlation(self.correlation, len(self.risks))
        for risk in self.risks:
            if risk.column is not None:
                self._check_column(risk.name, risk.column, risk.kind)
        for model in self.models:
            self._check_model(model)
        check_horizon(self)
        return self

    def _check_column(self, name: str, column: str, kind: Kind) -> None:
        if self.data is None or column not in self.data.columns:
            raise InputError(f"Risk “{name}” refers to the column “{column}”, which the data lack.")
        if kind.startswith("prices") and (unfit := self.data.column(column) <= 0).any():
            row = int(unfit.argmax())
            raise InputError(
                f"“{column}” cannot be prices: data row {row + 1} holds {local(self.data.column(column)[row]):g}, "
                "and a price must be above 0."
            )

    def _check_model(self, model: Model) -> None:
        if model.fit is not None and not self.has_observations:
            raise InputError(f"Model “{model.name}” is fitted, which needs a data column for every risk.")
        if model.copula is not None and (dim := make_copula(model.copula).dim) != len(self.risks):
            raise InputError(
                f"Model “{model.name}” joins {dim} risks, but the study has {count(len(self.risks), 'risk')}. "
                'Give its copula a matching "dim".'
            )

    @property
    def risk_names(self) -> list[str]:
        return [risk.name for risk in self.risks]

    @property
    def has_observations(self) -> bool:
        """Whether the data cover every risk, so that copulas can be fitted."""
        return all(risk.column is not None for risk in self.risks)

    @property
    def has_terms(self) -> bool:
        """Whether any risk has policy terms or reinsurance, so that the figures are net."""
        return any(risk.terms for risk in self.risks)

    @property
    def has_groups(self) -> bool:
        """Whether any risk belongs to a group, such as a module, line or entity."""
        return any(risk.group for risk in self.risks)

    def deducts(self, mean: float) -> bool:
        """Whether VaR and ES are given less `mean`, that of the sum: if the study asks for it, and it is finite."""
        return self.less_mean and math.isfinite(mean)

    def risk(self, name: str) -> Risk:
        return _named(self.risks, name, "risk")

    def model(self, name: str) -> Model:
        return _named(self.models, name, "model")

    def to_dict(self, with_data: bool = True) -> dict[str, Any]:
        document = self.model_dump(mode="json", exclude_none=True)
        if with_data and self.data is not None:
            document["data"] = self.data.to_dict()
        return document

    def _repr_html_(self) -> str:
        risks: notebook.Columns = {
            "Risk": lambda risk: risk.name,
            "Margin": lambda risk: make_margin(risk.margin).describe() if risk.margin else "To be fitted",
        }
        models: notebook.Columns = {
            "Model": lambda model: model.name,
            "Copula": lambda model: make_copula(model.copula).describe() if model.copula else "To be fitted",
        }
        return notebook.summary(
            self.title or "Study",
            "No data." if self.data is None else f"{count(len(self.data), 'row')} of data.",
            notebook.table(self.risks, risks),
            notebook.table(self.models, models),
            f"Levels: {listing([format_level(level) for level in self.levels])}. "
            f"{count(self.scenarios, 'scenario')}, seed {self.seed}.",
            notes=() if self.data is None else self.data.notes,
        )


def _named(parts: Iterable[Any], name: str, kind: str) -> Any:
    for part in parts:
        if part.name == name:
            return part
    raise InputError(f"The study has no {kind} named “{name}”.")


def _check_measures(loading: float | None, aversion: float | None) -> None:
    if loading is not None and not 0 <= loading <= 1000:
        raise InputError(f"The loading must be from 0 to {local(1000):,} deviations, not {local(loading):g}.")
    if aversion is not None and not 1e-100 <= aversion <= 1e100:
        raise InputError(f"The risk aversion must be above 0, from 1e-100 to 1e100, not {local(aversion):g}.")


def _check_distinct(subject: str, values: Iterable[object]) -> None:
    for value, times in Counter(values).items():
        if times > 1:
            raise InputError(f"Two {subject} “{value}”. Each must differ from the others.")

"""What fitting returns, and its JSON form."""

import math
from copy import deepcopy
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from copula_core import notebook
from copula_core.copulas import Copula, make_copula
from copula_core.errors import InputError
from copula_core.formatting import count
from copula_core.inference.correlation_structure import CorrelationStructure, structured_name


@dataclass(frozen=True)
class CopulaFit:
    """A fitted copula.

    Attributes
    ----------
    method : the estimator that was used, "mle", "tau" or "rho". A note says why if another was asked for.
        A data-driven copula has "cross-validation", or "ranks" if nothing was left to choose.
        Marshall-Olkin has "distance", and NaN for the likelihood that it lacks.
    n : the rows behind `loglik`. A note says so if they are a choice from a large table.
    parameter_count : how many parameters were estimated.
    standard_errors : by parameter name; None on a bound or where none can be given. For a correlation
        matrix, "corr" holds the largest among its entries.
    at_bound : whether an estimate sits at the end of its range; a note says which.
    corr_standard_errors : for a correlation matrix, the standard error of every entry.
    ties : "average" if tied values were used as given, "interval" if as their intervals of ranks.
    effective_count : where `loglik` is a sum over pairs of columns, what AIC and BIC charge in place of
        `parameter_count`.
    choice : the "family", "rotation" and "options" with which `fit_copula` gives this fit again.
    cv_loglik : the cross-validated log-likelihood, where it was measured.
    data_driven : whether the copula is built from the ranks. `loglik` then flatters it, so AIC and BIC are NaN.
    structure : the factors or groups of a Gauss or t copula that was fitted with a `structure`.
    """

    copula: Copula
    method: str
    n: int
    loglik: float
    parameter_count: int
    standard_errors: dict[str, float | None] = field(default_factory=dict)
    at_bound: bool = False
    notes: tuple[str, ...] = ()
    corr_standard_errors: list[list[float]] | None = None
    ties: str = "average"
    effective_count: float | None = None
    choice: dict[str, Any] = field(default_factory=dict)
    cv_loglik: float | None = None
    data_driven: bool = False
    structure: CorrelationStructure | None = None

    @property
    def name(self) -> str:
        """The copula's name, with its structure if it has one, as in "t, 2 factors"."""
        return structured_name(self.choice, self.structure) or self.copula.name

    @property
    def _charged_count(self) -> float:
        if self.data_driven:
            return math.nan
        return self.parameter_count if self.effective_count is None else self.effective_count

    @property
    def aic(self) -> float:
        return 2 * self._charged_count - 2 * self.loglik

    @property
    def bic(self) -> float:
        return math.log(self.n) * self._charged_count - 2 * self.loglik

    def to_dict(self) -> dict[str, Any]:
        matrix = self.corr_standard_errors
        return {
            "copula": self.copula.to_spec(),
            "method": self.method,
            "n": self.n,
            "loglik": self.loglik if math.isfinite(self.loglik) else None,
            "aic": self.aic if math.isfinite(self.aic) else None,
            "bic": self.bic if math.isfinite(self.bic) else None,
            "parameter_count": self.parameter_count,
            "standard_errors": dict(self.standard_errors),
            "at_bound": self.at_bound,
            "notes": list(self.notes),
            "corr_standard_errors": matrix and [list(row) for row in matrix],
            "ties": self.ties,
            "effective_count": self.effective_count,
            "choice": deepcopy(self.choice),
            "cv_loglik": self.cv_loglik,
            "data_driven": self.data_driven,
            "structure": self.structure and self.structure.to_dict(),
        }

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> Self:
        try:
            return cls(
                copula=make_copula(saved["copula"]),
                method=saved["method"],
                n=saved["n"],
                loglik=math.nan if saved["loglik"] is None else saved["loglik"],
                parameter_count=saved["parameter_count"],
                standard_errors=dict(saved["standard_errors"]),
                at_bound=saved["at_bound"],
                notes=tuple(saved["notes"]),
                corr_standard_errors=saved["corr_standard_errors"],
                ties=saved.get("ties", "average"),
                effective_count=saved.get("effective_count"),
                choice=deepcopy(saved.get("choice", {})),
                cv_loglik=saved.get("cv_loglik"),
                data_driven=saved.get("data_driven", False),
                structure=CorrelationStructure(**deepcopy(saved["structure"]))
                if saved.get("structure")
                else None,
            )
        except (KeyError, TypeError) as error:
            raise InputError(f"This saved copula fit is incomplete ({error}). Fit it again.") from error

    def _repr_html_(self) -> str:
        parameters = notebook.fitted_parameters(self.copula.to_spec(), self.standard_errors)
        title = self.name if parameters else self.copula.describe()
        basis = f"Fitted to {count(self.n, 'row')} ({self.method})."
        return notebook.summary(
            title, basis, parameters, notebook.table([self], notebook.LIKELIHOOD), notes=self.notes
        )


@dataclass(frozen=True)
class Unsuitable:
    """A family, in one rotation, that does not suit the data, and why."""

    family: str
    rotation: int
    name: str
    reason: str


@dataclass(frozen=True)
class CopulaRanking:
    """The fits of all candidates, best AIC first, and the candidates that do not suit the data."""

    fits: tuple[CopulaFit, ...]
    unsuitable: tuple[Unsuitable, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "fits": [fit.to_dict() for fit in self.fits],
            "unsuitable": [asdict(entry) for entry in self.unsuitable],
        }

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> Self:
        try:
            return cls(
                tuple(CopulaFit.from_dict(fit) for fit in saved["fits"]),
                tuple(Unsuitable(**entry) for entry in saved["unsuitable"]),
            )
        except (KeyError, TypeError) as error:
            raise InputError(f"This saved copula ranking is incomplete ({error}). Fit it again.") from error

    def _repr_html_(self) -> str:
        table = notebook.table(
            self.fits, {"Copula": lambda fit: fit.copula.describe(), **notebook.LIKELIHOOD}
        )
        notes = [f"{fit.copula.name}: {note}" for fit in self.fits for note in fit.notes]
        notes += [f"{entry.name}: {entry.reason}" for entry in self.unsuitable]
        return notebook.summary("Copulas, best AIC first", table, notes=notes)

"""The one ranking of a study's copulas, and its JSON form."""

import math
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

import pandas as pd

from copula_core import notebook
from copula_core.caching import cached_property
from copula_core.copulas import Copula, make_copula
from copula_core.formatting import format_fixed
from copula_core.inference import CopulaFit
from copula_core.inference.results import Unsuitable
from copula_core.study.document import Model


@dataclass(frozen=True)
class Entry:
    """One copula in the ranking.

    Attributes
    ----------
    model : with its copula and fit, ready to join a study's models.
    kind : "parametric", "structured", "construction", "nested", "vine", "data-driven" or "typed".
    fit : None for a typed copula.
    score : the log-likelihood that it can expect on as many new rows. Independence has 0.
    gap, gap_error : how far it is behind the first entry, and the standard error of that.
    is_close : whether the data cannot tell it from the best.
    tail_excess : by how many standard errors large losses coincide more often than it says.
    is_compared : whether it is among the models whose VaR is compared.
    """

    model: Model
    kind: str
    fit: CopulaFit | None
    score: float
    gap: float
    gap_error: float
    is_close: bool
    tail_excess: float
    is_compared: bool
    remark: str = ""

    @property
    def name(self) -> str:
        return self.model.name

    @cached_property
    def copula(self) -> Copula:
        return self.fit.copula if self.fit else make_copula(self.model.copula or {})

    def to_dict(self) -> dict[str, Any]:
        return {key.name: getattr(self, key.name) for key in fields(self)} | {
            "model": self.model.model_dump(mode="json"),
            "fit": self.fit and self.fit.to_dict(),
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        fit = stored["fit"] and CopulaFit.from_dict(stored["fit"])
        parts: dict[str, Any] = {"model": Model(**stored["model"]), "fit": fit}
        return cls(**stored | parts)


@dataclass(frozen=True)
class ModelRanking:
    """Copulas of all kinds on one scale, the best first. The leader comes first unless one is clearly better.

    Attributes
    ----------
    entries : the copulas that could be scored.
    unsuitable : the others, each with its reason.
    leader : the name of the model that gives the study's answer; None until that is known.
    verdict, method : the result and the scale, in words.
    is_complete : whether no round is left, other than that of the slow copulas.
    waiting : the names of the slow copulas that have not been tried.
    """

    entries: tuple[Entry, ...]
    unsuitable: tuple[Unsuitable, ...]
    leader: str | None
    verdict: str
    method: str
    is_complete: bool
    waiting: tuple[str, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        """A row per entry, with the `loglik`, `aic` and `bic` of its fit, which compare only within a kind."""
        return pd.DataFrame(
            {"copula": entry.copula.describe()}
            | {key: getattr(entry.fit, key, math.nan) for key in ("loglik", "aic", "bic")}
            | {
                key: getattr(entry, key)
                for key in ("name", "kind", "score", "gap", "gap_error", "is_close", "remark")
            }
            for entry in self.entries
        )

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {
            "entries": [entry.to_dict() for entry in self.entries],
            "unsuitable": list(map(asdict, self.unsuitable)),
            "waiting": list(self.waiting),
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        parts: dict[str, Any] = {
            "entries": tuple(map(Entry.from_dict, stored["entries"])),
            "unsuitable": tuple(Unsuitable(**each) for each in stored["unsuitable"]),
            "waiting": tuple(stored["waiting"]),
        }
        return cls(**stored | parts)

    def _repr_html_(self) -> str:
        columns: notebook.Columns = {
            "Copula": lambda entry: entry.name,
            "Kind": lambda entry: entry.kind,
            "Score": lambda entry: format_fixed(entry.score, 1),
            "Gap": lambda entry: format_fixed(entry.gap, 1),
            "Told apart from the best": lambda entry: "no" if entry.is_close else "yes",
        }
        notes = [self.method, *(f"{each.name}: {each.reason}" for each in self.unsuitable)]
        return notebook.summary(self.verdict, notebook.table(self.entries, columns), notes=notes)

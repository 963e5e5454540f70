"""What a test of fit returns, and its JSON form."""

from dataclasses import dataclass
from typing import Any, Self

from copula_core import notebook
from copula_core.copulas import Copula, make_copula
from copula_core.errors import InputError
from copula_core.formatting import count, format_number, format_p_value
from copula_core.serialising import floats_from_json, floats_to_json
from copula_core.types import Array

TEST_NAMES = {
    "cvm": "Cramér–von Mises",
    "rosenblatt": "Rosenblatt",
    "chi_square": "Chi-square",
    "rosenblatt_chi_square": "Chi-square after Rosenblatt",
}


@dataclass(frozen=True, eq=False)
class GofResult:
    """The outcome of a test of fit. A small `p_value` speaks against the family.

    Attributes
    ----------
    copula : the member of the family that was fitted for the test.
    n : the rows that were tested.
    replicates : the bootstrap replicates behind `p_value`; 0 for "chi_square".
    degrees_of_freedom : of "chi_square".
    residuals : of either chi-square test on a pair, (observed − expected)/√expected of each cell, by first
        and second column.
    transformed : of "rosenblatt" and "rosenblatt_chi_square", the transformed points.
    """

    test: str
    copula: Copula
    n: int
    statistic: float
    p_value: float
    replicates: int = 0
    notes: tuple[str, ...] = ()
    degrees_of_freedom: int | None = None
    residuals: Array | None = None
    transformed: Array | None = None

    def to_dict(self) -> dict[str, Any]:
        return {
            "test": self.test,
            "copula": self.copula.to_spec(),
            "n": self.n,
            "statistic": self.statistic,
            "p_value": self.p_value,
            "replicates": self.replicates,
            "notes": list(self.notes),
            "degrees_of_freedom": self.degrees_of_freedom,
            "residuals": None if self.residuals is None else floats_to_json(self.residuals),
            "transformed": None if self.transformed is None else self.transformed.tolist(),
        }

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> Self:
        try:
            read: dict[str, Any] = {
                key: floats_from_json(saved[key])
                for key in ("residuals", "transformed")
                if saved[key] is not None
            }
            read.update(copula=make_copula(saved["copula"]), notes=tuple(saved["notes"]))
            return cls(**(saved | read))
        except (KeyError, TypeError) as error:
            raise InputError(f"This saved test of fit is incomplete ({error}). Run it again.") from error

    def _repr_html_(self) -> str:
        basis = count(self.n, "row") + f", {count(self.replicates, 'replicate')}" * bool(self.replicates)
        return notebook.summary(
            f"{TEST_NAMES[self.test]} test of {self.copula.describe()}",
            f"p-value {format_p_value(self.p_value)}, statistic {format_number(self.statistic, 3)} ({basis}).",
            "A small p-value speaks against the family.",
            notes=self.notes,
        )

"""The tests of fit and the stresses that a study asks for."""

from typing import Literal, Self

from pydantic import (
    Field,
    model_validator,
)

from copula_core.copulas import COPULA_FAMILIES
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.limits import (
    MAX_TEST_REPLICATES,
    MIN_TEST_REPLICATES,
)
from copula_core.study.document.fields import Name
from copula_core.study.document.models import CopulaChoice
from copula_core.study.document.validation import Part


class FitTest(Part):
    """A test of a family on a pair of `risks`, or on all. `bins` and `pool` are those of `gof_test`."""

    copula: CopulaChoice
    test: Literal["cvm", "rosenblatt", "chi_square", "rosenblatt_chi_square"] = "cvm"
    risks: tuple[Name, Name] | None = None
    replicates: int = Field(default=1000, ge=MIN_TEST_REPLICATES, le=MAX_TEST_REPLICATES)
    bins: int | None = None
    pool: bool = False

    def subject(self) -> str:
        return " and ".join(self.risks) if self.risks else "All risks"

    def copula_name(self) -> str:
        label, rotation = COPULA_FAMILIES[self.copula.family].label, self.copula.rotation
        return f"{label}, rotated {rotation}°" if rotation else label


class Stress(Part):
    """`size` is the factor on `risk`, the rise in Kendall's tau, or the N of the 1-in-N loss of `risk`."""

    kind: Literal["scale", "dependence", "condition"]
    risk: Name | None = None
    size: float

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        subject, low, high = {
            "scale": ("The factor of a stress", 0, 10**6),
            "dependence": ("The rise in tau", 0, 2),
            "condition": ("The N of a 1-in-N loss", 1, 10**6),
        }[self.kind]
        if not low < self.size <= high:
            raise InputError(
                f"{subject} must be above {low} and at most {local(high):,}, not {local(self.size):g}."
            )
        if (self.risk is None) != (self.kind == "dependence"):
            raise InputError(f"A {self.kind} stress {'takes no' if self.risk else 'needs a'} risk.")
        return self

    def describe(self) -> str:
        return {
            "scale": f"{self.risk} × {local(self.size):,.10g}",
            "dependence": f"Tau up by {local(self.size):.10g}",
            "condition": f"Given that {self.risk} exceeds its 1-in-{local(self.size):,.10g} loss",
        }[self.kind]

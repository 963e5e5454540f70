"""Correlation matrices of the Solvency II standard formula."""

from collections.abc import Sequence
from dataclasses import dataclass

from copula_core.errors import InputError
from copula_core.formatting import listing

SOURCE_CAUTION = (
    "These figures come from transcriptions. Check them against the legal text before relying on them."
)


@dataclass(frozen=True)
class Preset:
    label: str
    modules: tuple[str, ...]
    correlation: tuple[tuple[float, ...], ...]

    def matrix(self, risks: Sequence[str], members: Sequence[Sequence[str]]) -> list[list[float]]:
        """The risks' matrix, given each module's risks. Risks in one module have the correlation 1."""
        homes = {risk: [index for index, names in enumerate(members) if risk in names] for risk in risks}
        if homeless := [f"“{risk}”" for risk in risks if not homes[risk]]:
            raise InputError(f"Choose a module for {listing(homeless)}.")
        if twice := [f"“{risk}”" for risk in risks if len(homes[risk]) > 1]:
            raise InputError(f"A risk belongs to one module only. Keep just one for {listing(twice)}.")
        return [[self.correlation[homes[row][0]][homes[column][0]] for column in risks] for row in risks]


PRESETS = {
    "non-life": Preset(
        "Non-life underwriting risk",
        ("Premium and reserve", "Catastrophe", "Lapse"),
        ((1, 0.25, 0), (0.25, 1, 0), (0, 0, 1)),
    ),
    "basic": Preset(
        "Basic SCR",
        ("Market", "Default", "Life", "Health", "Non-life"),
        (
            (1, 0.25, 0.25, 0.25, 0.25),
            (0.25, 1, 0.25, 0.25, 0.5),
            (0.25, 0.25, 1, 0.25, 0),
            (0.25, 0.25, 0.25, 1, 0),
            (0.25, 0.5, 0, 0, 1),
        ),
    ),
}

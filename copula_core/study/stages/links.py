"""Columns that no copula with a density can be fitted to: constant ones, and those that another determines."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import rankdata

from copula_core.checkpoints import paced
from copula_core.copulas import Copula, make_copula
from copula_core.copulas.linked import Linked
from copula_core.formatting import listing
from copula_core.inference import CopulaFit
from copula_core.notes import Note, NoteKind
from copula_core.study.edits.positions import moved_copula
from copula_core.study.stages.losses import Losses, fingerprint
from copula_core.types import Array, Spec

FEWEST_ROWS = 5


@dataclass(frozen=True)
class Links:
    """How the risks map to the distinct columns: those that vary, each with an order of the rows of its own.

    Attributes
    ----------
    coordinates : for each risk, the distinct column that has its order of the rows; None if it is constant.
    opposite : the risks that have that order reversed.
    """

    coordinates: tuple[int | None, ...]
    opposite: tuple[int, ...]

    @classmethod
    def of(cls, rows: Array) -> "Links":
        orders: dict[str, int] = {}
        coordinates: list[int | None] = []
        opposite = []
        for risk, column in paced(enumerate(rows.T)):
            if np.ptp(column) == 0:
                coordinates.append(None)
            elif (reverse := fingerprint(rankdata(-column))) in orders:
                coordinates.append(orders[reverse])
                opposite.append(risk)
            else:
                coordinates.append(orders.setdefault(fingerprint(rankdata(column)), len(orders)))
        return cls(tuple(coordinates), tuple(opposite))

    @property
    def distinct(self) -> list[int]:
        """The first risk of each distinct column."""
        return [self.coordinates.index(index) for index in range(len(set(self.coordinates) - {None}))]

    @property
    def settle_the_copula(self) -> bool:
        """Whether fewer than two columns are distinct, which leaves nothing to fit."""
        return len(self.distinct) < 2

    @property
    def has_followers(self) -> bool:
        """Whether some risk has the order of another, or its reverse."""
        return sum(index is not None for index in self.coordinates) > len(self.distinct)

    def are_kept_by(self, spec: Spec) -> bool:
        """Whether a copula of all risks links them in just this way."""
        if self.settle_the_copula:
            return make_copula(spec) == self.only_copula()
        return spec["family"] == "linked" and self == Links(
            tuple(spec["coordinates"]), tuple(spec.get("opposite", ()))
        )

    def distinct_part(self, spec: Spec) -> Spec | None:
        """A copula of all risks as one of the distinct columns; None if it breaks a link or has no such part."""
        if self.are_kept_by(spec):
            return unlinked(spec)
        return None if self.has_followers else moved_copula(spec, self.distinct)

    def join(self, base: Copula) -> Copula:
        """A copula of the distinct columns as one of all risks."""
        if len(self.distinct) == len(self.coordinates):
            return base
        return Linked(base, self.coordinates, opposite=self.opposite)

    def extend(self, fit: CopulaFit) -> CopulaFit:
        """A fit to the distinct columns as a fit to all risks."""
        return replace(fit, copula=self.join(fit.copula))

    def only_copula(self) -> Copula:
        """The copula of risks with fewer than two distinct columns, which the links alone settle."""
        if not self.opposite:
            return make_copula({"family": "comonotone", "dim": len(self.coordinates)})
        sides = tuple(1 if risk in self.opposite else index for risk, index in enumerate(self.coordinates))
        return Links(sides, ()).join(make_copula({"family": "countermonotone"}))

    def notes(self, names: list[str]) -> list[Note]:
        groups: dict[tuple[int | None, bool], list[str]] = {}
        for risk, (name, index) in enumerate(zip(names, self.coordinates, strict=True)):
            groups.setdefault((index, risk in self.opposite), []).append(name)
        notes = []
        if constant := groups.pop((None, False), []):
            text = (
                f"{listing(constant)}: the same value in every complete row, so it is added to the sum "
                "without any dependence."
            )
            notes.append(Note(NoteKind.CONSTANT_RISK, text, tuple(constant)))
        for (index, is_opposite), group in groups.items():
            if len(group) > 1:
                text = (
                    f"{listing(group)} rank the rows identically. They are comonotone, and every fitted model "
                    "keeps them so."
                )
                notes.append(Note(NoteKind.LINKED_RISKS, text, tuple(group)))
            if is_opposite:
                text = (
                    f"{listing(group)} {'rank' if len(group) > 1 else 'ranks'} the rows in exactly the opposite "
                    f"order to {listing(groups[index, False])}. Every fitted model keeps it so, as a hedge that "
                    "never fails. How much of the loss it offsets depends on the margins."
                )
                notes.append(Note(NoteKind.LINKED_RISKS, text, (*group, *groups[index, False])))
        return notes


def find_links(losses: Losses) -> Links | None:
    """None if a risk has no data, or if the complete rows are too few to fit a copula to."""
    if not losses.cover_all_risks or len(losses.complete_rows) < FEWEST_ROWS:
        return None
    return Links.of(losses.complete_rows)


def unlinked(spec: Spec) -> Spec:
    """The copula of the distinct columns."""
    return spec["base"] if spec["family"] == "linked" else spec

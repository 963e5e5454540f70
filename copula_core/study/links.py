"""Columns that no copula with a density can be fitted to: constant ones, and those that move as one."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import rankdata

from copula_core.copulas import make_copula
from copula_core.formatting import listing
from copula_core.inference import CopulaFit
from copula_core.study.observations import fingerprint
from copula_core.types import Array


@dataclass(frozen=True)
class Links:
    """Which of the distinct columns each risk follows; None for a constant one."""

    coordinates: tuple[int | None, ...]

    @classmethod
    def of(cls, rows: Array) -> "Links":
        orders: dict[str, int] = {}
        return cls(
            tuple(
                orders.setdefault(fingerprint(rankdata(column)), len(orders)) if np.ptp(column) > 0 else None
                for column in rows.T
            )
        )

    @property
    def distinct(self) -> list[int]:
        """The first risk of each distinct column."""
        return [self.coordinates.index(index) for index in range(len(set(self.coordinates) - {None}))]

    def extend(self, fit: CopulaFit) -> CopulaFit:
        """A fit to the distinct columns as a fit to all risks."""
        if len(self.distinct) == len(self.coordinates):
            return fit
        spec = {"family": "linked", "base": fit.copula.to_spec(), "coordinates": list(self.coordinates)}
        return replace(fit, copula=make_copula(spec))

    def notes(self, names: list[str]) -> list[str]:
        groups: dict[int | None, list[str]] = {}
        for name, index in zip(names, self.coordinates, strict=True):
            groups.setdefault(index, []).append(name)
        notes = []
        if constant := groups.pop(None, []):
            notes.append(
                f"{listing(constant)}: the same value in every complete row, so it is added to the sum "
                "without any dependence."
            )
        return notes + [
            f"{listing(group)} rank the rows identically. They are comonotone, and every fitted model keeps them so."
            for group in groups.values()
            if len(group) > 1
        ]

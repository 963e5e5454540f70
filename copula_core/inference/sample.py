"""A checked sample on the unit cube, with the statistics that the fits of all families share."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from copula_core.errors import InputError
from copula_core.inference.measures import dependence_matrix
from copula_core.inference.observations import as_table, require_variation
from copula_core.inference.uncertainty import MeasureErrors, RankEffect, kendall_errors, spearman_errors
from copula_core.types import Array

MEASURE_NAMES = {"tau": "Kendall's tau", "rho": "Spearman's rho"}

_FEWEST_ROWS = 5
_FEW_ROWS = 50
_HEAVY_TIES = 0.2


class Sample:
    """Points strictly inside the unit cube. `margins` says how they got there: "ranks" or "known"."""

    def __init__(self, u: ArrayLike, margins: str) -> None:
        if margins not in ("ranks", "known"):
            raise InputError(f"margins must be 'ranks' or 'known', not {margins!r}.")
        self.margins = margins
        self.u, self.names = as_table(u)
        self.n, self.dim = self.u.shape
        self.pairs = np.triu_indices(self.dim, 1)
        self._check_values()
        self._check_not_perfect()

    def _check_values(self) -> None:
        if self.dim < 2:
            raise InputError("A copula needs at least 2 columns, and the data have 1.")
        if self.n < _FEWEST_ROWS:
            raise InputError(
                f"Fitting a copula needs at least {_FEWEST_ROWS} rows, and the data have {self.n}."
            )
        outside = np.argwhere((self.u <= 0) | (self.u >= 1))
        if outside.size:
            row, column = outside[0]
            raise InputError(
                f"A copula is fitted to values strictly between 0 and 1, but row {row + 1} of "
                f"{self.names[column]} is {self.u[row, column]:.10g}. "
                "Pass the data through pseudo_observations first."
            )
        require_variation(self.u, self.names)

    def _check_not_perfect(self) -> None:
        for i, j, tau in zip(*self.pairs, self.pairwise("tau"), strict=True):
            if abs(tau) > 1 - 1e-14:
                order, copula = ("the same", "comonotone") if tau > 0 else ("opposite", "countermonotone")
                remedy = (
                    f"Use the {copula} copula" if self.dim == 2 else "Add them into one risk or leave one out"
                )
                raise InputError(
                    f"The values of {self.names[i]} and {self.names[j]} are in exactly {order} order. "
                    f"They are perfectly dependent, which no copula with a density can fit. {remedy}."
                )

    def pairwise(self, measure: str) -> Array:
        """The measure, "tau" or "rho", of each of `pairs`."""
        return self._tau if measure == "tau" else self._rho

    def measure_errors(self, measure: str) -> MeasureErrors:
        return self._tau_errors if measure == "tau" else self._rho_errors

    def describe_measure(self, measure: str) -> str:
        average = "average " if self.dim > 2 else ""
        return f"{average}{MEASURE_NAMES[measure]} is {self.pairwise(measure).mean():.3g}"

    @cached_property
    def _tau(self) -> Array:
        return dependence_matrix(self.u, "kendall")[self.pairs]

    @cached_property
    def _rho(self) -> Array:
        return dependence_matrix(self.u, "spearman")[self.pairs]

    @cached_property
    def _tau_errors(self) -> MeasureErrors:
        return kendall_errors(self.u, self._tau)

    @cached_property
    def _rho_errors(self) -> MeasureErrors:
        return spearman_errors(self.rank_effects)

    @cached_property
    def rank_effects(self) -> list[RankEffect]:
        return [RankEffect(column) for column in self.u.T]

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Cautions that hold for every fit with parameters."""
        notes = []
        if self.n < _FEW_ROWS:
            notes.append(f"With only {self.n} rows, the estimate and its standard error are rough.")
        counts = [int(np.unique(column, return_counts=True)[1].max()) for column in self.u.T]
        worst = int(np.argmax(counts))
        if counts[worst] > max(2, _HEAVY_TIES * self.n):
            notes.append(
                f"{counts[worst] / self.n:.0%} of {self.names[worst]} is one tied value. The fit assumes "
                "data without ties, so it may be biased by more than its standard error."
            )
        return tuple(notes)

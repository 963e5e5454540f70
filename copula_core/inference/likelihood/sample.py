"""A checked sample on the unit cube, with the statistics that the fits of all families share."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.inference.likelihood.cells import PairedSample
from copula_core.inference.likelihood.densities import Densities
from copula_core.inference.likelihood.slopes import DensitySlopes
from copula_core.inference.likelihood.standard_errors import (
    MeasureErrors,
    RankEffect,
    kendall_errors,
    spearman_errors,
)
from copula_core.inference.likelihood.thinning import thinned_with_marks
from copula_core.inference.measures import dependence_matrix
from copula_core.inference.observations import as_table, require_variation
from copula_core.inference.ties import heavy_share
from copula_core.inference.uniformity import uniformity_notes
from copula_core.labels import column_labels
from copula_core.margins.incomplete.sample import as_mask
from copula_core.types import Array

MEASURE_NAMES = {"tau": "Kendall's tau", "rho": "Spearman's rho"}

_FEWEST_ROWS = 5
_FEW_ROWS = 50
_MOST_VALUES = 1_200_000


class Sample:
    """Points strictly inside the unit cube. `margins` says how they got there: "ranks" or "known".

    Of a very large table, `u` holds a random choice of the `given_rows`. `censored` marks the values that
    are only lower bounds, and is None if there are none; with any, ties count as intervals too.
    """

    def __init__(
        self, u: ArrayLike, margins: str, ties: str = "average", censored: ArrayLike | None = None
    ) -> None:
        if ties not in ("average", "interval"):
            raise InputError(f"ties must be 'average' or 'interval', not {ties!r}.")
        if margins not in ("ranks", "known"):
            raise InputError(f"margins must be 'ranks' or 'known', not {margins!r}.")
        self.margins, self.ties = margins, ties
        self.u, self.names = as_table(u)
        self.labels = column_labels(u)
        self.n, self.dim = self.u.shape
        self.pairs = np.triu_indices(self.dim, 1)
        self._check_values()
        self.given_rows = self.n
        marks = None if censored is None else as_mask(censored, self.u.shape)
        if marks is not None and (hidden := marks.all(axis=0)).any():
            raise InputError(f"All values of {self.names[hidden.argmax()]} are censored. Leave it out.")
        marks = marks if marks is not None and marks.any() else None
        self.u, self.censored = thinned_with_marks(
            self.u, marks, _MOST_VALUES // self.dim, margins == "ranks"
        )
        self.n = len(self.u)
        # Without a tie there are no intervals, and the likelihood is the usual one.
        self.uses_intervals = ties == "interval" and any(len(np.unique(x)) < self.n for x in self.u.T)
        if self.censored is not None:
            self.ties, self.uses_intervals = "interval", True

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
                f"{self.names[column]} is {local(self.u[row, column]):.10g}. "
                "Pass the data through pseudo_observations first."
            )
        require_variation(self.u, self.names)

    def check_not_perfect(self) -> None:
        """Refuse columns in the same or opposite order, which no parametric family can follow."""
        # Spearman's rho finds the suspects far more cheaply, but cannot see one swap among many rows.
        for i, j in np.column_stack(self.pairs)[np.abs(self.pairwise("rho")) > 1 - 1e-9]:
            tau = dependence_matrix(self.u[:, [i, j]], "kendall")[0, 1]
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
        return f"{average}{MEASURE_NAMES[measure]} is {local(self.pairwise(measure).mean()):.3g}"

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
        return [RankEffect(column) for column in paced(self.u.T)]

    @cached_property
    def densities(self) -> Densities:
        return Densities(self.u)

    @cached_property
    def density_slopes(self) -> DensitySlopes:
        return DensitySlopes(self.u)

    @cached_property
    def corners(self) -> NDArray[np.bool_]:
        """A row for each corner of the cube that some row leans towards: True in the columns where it is low."""
        is_low = self.u < 0.5
        bits = np.ascontiguousarray(np.packbits(is_low, axis=1))
        return is_low[np.unique(bits.view(f"V{bits.shape[1]}"), return_index=True)[1]]

    @cached_property
    def paired(self) -> PairedSample:
        return PairedSample(self.u, self.margins == "ranks", self.censored)

    @cached_property
    def uniformity_notes(self) -> tuple[str, ...]:
        """Cautions that hold wherever the values are used as given, and not only their order."""
        if self.censored is not None:
            return ()  # Lower bounds are not uniform.
        return uniformity_notes(self.u, self.names, ranked=self.margins == "ranks")

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Cautions that hold for every fit with parameters."""
        notes = []
        if self.n < _FEW_ROWS:
            notes.append(f"With only {self.n} rows, the estimate and its standard error are rough.")
        rows = self.paired.n if self.uses_intervals else self.n
        if rows < self.given_rows:
            notes.append(
                f"To stay quick, the likelihood uses {local(rows):,} of the {local(self.given_rows):,} rows, drawn at "
                "random whatever their order. AIC, BIC and the standard errors refer to those."
            )
        return (*notes, *(self._interval_notes() if self.uses_intervals else self.average_rank_notes()))

    def average_rank_notes(self) -> list[str]:
        shares = [heavy_share(column) for column in paced(self.u.T)]
        worst = int(np.argmax(shares))
        if not shares[worst]:
            return []
        return [
            f"{local(shares[worst]):.0%} of {self.names[worst]} is one tied value. The fit assumes data without "
            "ties, so it may be biased by more than its standard error. Treat ties as intervals to avoid that."
        ]

    def _interval_notes(self) -> list[str]:
        notes = ["Tied values, such as zeros, count as the whole interval of ranks that they share."]
        if self.censored is not None:
            notes.append("A censored value counts as the interval from its position to 1.")
        if self.dim > 2:
            used, every = len(self.paired.columns), len(self.pairs[0])
            pairs = (
                f"all {local(every):,}"
                if used == every
                else f"a random {local(used):,} of the {local(every):,}"
            )
            notes.append(
                f"The log-likelihood is a sum over {pairs} pairs of columns. The standard errors, AIC and "
                "BIC allow for the overlap of the pairs; compare them only among fits with ties as intervals."
            )
        return notes

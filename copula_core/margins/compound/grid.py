"""The distribution function of a compound sum on one even grid, by the Fourier transform."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy import fft
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from copula_core.caching import cached_property
from copula_core.checkpoints import checkpoint
from copula_core.margins.compound.claims import Atoms, Claims
from copula_core.margins.compound.discretised import Discretised
from copula_core.margins.compound.frequency import Frequency
from copula_core.types import Array

Complex = NDArray[np.complex128]
_Pgf = Callable[[NDArray[Any], NDArray[Any]], NDArray[Any]]

_NEGLIGIBLE = 1e-30
_STENCIL = np.arange(-1, 3)[:, None]


@dataclass(frozen=True)
class Window:
    """A periodic grid from `start`. Claims outside `cuts` are known to take the sum beyond the part that is read.

    What wraps around from above is damped by the factor exp(−`damping`).
    """

    start: float
    period: float
    cuts: tuple[float, float]
    damping: float


@dataclass(frozen=True)
class GridCdf:
    """`values` of a distribution function at `first`, `first` + `step`, …"""

    first: float
    step: float
    values: Array

    def __call__(self, x: Array) -> Array:
        place = (x - self.first) / self.step
        cell = np.minimum(np.maximum(place.astype(int), 1), len(self.values) - 3)
        t = place - cell
        a, b, c, d = self.values.take(cell + _STENCIL)
        return b + t * (c - b + (t - 1) * ((a - 2 * b + c) / 2 + (t + 1) * (d - a + 3 * (b - c)) / 6))


@dataclass(frozen=True)
class SeveralClaims:
    """The sums of two or more claims, without those of atoms alone, which are listed.

    With `most_listed`, only the sums of up to that many atoms are left out.
    """

    frequency: Frequency
    claims: Claims
    most_listed: int | None

    @cached_property
    def mass(self) -> float:
        """Their probability."""
        frequency, atoms, one = self.frequency, self.claims.atoms, self.frequency.chance_of_one()
        if self.most_listed is None:
            return (
                -math.expm1(frequency.log_pgf(-self.claims.continuous_mass))
                - one * self.claims.continuous_mass
            )
        return -math.expm1(frequency.log_pgf(-1.0)) - one - float(polyval(atoms.mass, self._listed_chances))

    @cached_property
    def _listed_chances(self) -> Array:
        numbers = np.arange((self.most_listed or 0) + 1)
        return self.frequency.margin().pdf(numbers) * (numbers > 1)

    def cdfs_on(self, window: Window, points: int, highest: float) -> Iterator[GridCdf]:
        """The probability of such a sum up to x, as far as `highest`: on `points` per period, twice as many, …"""
        has_atoms = len(self.claims.atoms) and self.most_listed != 1
        laws: list[Claims | Atoms] = [self.claims, self.claims.atoms] if has_atoms else [self.claims]

        def discretised(points: int) -> list[Discretised]:
            return [
                Discretised.of(law, self.claims.marks, window.cuts, window.period / points) for law in laws
            ]

        finer = discretised(2 * points)
        yield self._cdf(window, points, highest, *(each.with_double_step() for each in finer))
        while True:
            checkpoint()
            points *= 2
            yield self._cdf(window, points, highest, *finer)
            finer = discretised(2 * points)

    def _cdf(
        self,
        window: Window,
        points: int,
        highest: float,
        claims: Discretised,
        atoms: Discretised | None = None,
    ) -> GridCdf:
        step = window.period / points
        first = math.floor(window.start / step)
        angles, back = _frequencies(points, window.damping)
        shift = window.damping * first / points + 1j * angles * (first % points)

        def transform_and_gains(law: Discretised, mass: float, pgf: _Pgf) -> tuple[Complex, float]:
            tails, gains, losses = law.transform(points, window.damping), law.gains, law.losses
            transform = pgf(back * tails + (mass - 1 - gains - losses), shift)
            if not gains:
                return transform, 0.0
            # Where claims beyond both cuts meet, each side wins in proportion to its probability.
            with_all, without = pgf(mass - 1 - np.array([0, gains + losses]), np.zeros(2))
            return transform, (with_all - without) * gains / (gains + losses)

        transform, below = transform_and_gains(claims, 1.0, self._pgf_of_several)
        if atoms:
            pgf = self._pgf_of_several if self.most_listed is None else self._pgf_of_listed
            of_atoms, atoms_below = transform_and_gains(atoms, self.claims.atoms.mass, pgf)
            transform, below = transform - of_atoms, below - atoms_below
        read = min(int(highest / step) - first + 6, points)
        masses = fft.irfft(transform, points)[:read] * np.exp(window.damping / points * np.arange(read))
        # The running sum is the midpoint rule; the differences remove its leading error.
        values = below + masses[:-1].cumsum() + (masses[1:] - masses[:-1]) / 24
        return GridCdf((first + 0.5) * step, step, values)

    def _pgf_of_several(self, change: NDArray[Any], shift: NDArray[Any]) -> NDArray[Any]:
        """E[z^N; N > 1] × exp(`shift`) at z = 1 + `change`."""
        whole = np.exp(self.frequency.log_pgf(change) + shift)
        none, one = math.exp(self.frequency.log_pgf(-1.0)), self.frequency.chance_of_one()
        return whole - (none + one * (1 + change)) * np.exp(shift) if none + one > _NEGLIGIBLE else whole

    def _pgf_of_listed(self, change: NDArray[Any], shift: NDArray[Any]) -> NDArray[Any]:
        return polyval(1 + change, self._listed_chances) * np.exp(shift)


@lru_cache(maxsize=8)
def _frequencies(points: int, damping: float) -> tuple[Array, Complex]:
    """The angles of the transform, and z − 1 at each."""
    angles = 2 * np.pi / points * np.arange(points // 2 + 1)
    return angles.astype(float), np.expm1(-damping / points - 1j * angles)

"""A copula in which some risks share a coordinate, and others stand apart."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from copula_core.copulas.base import Copula
from copula_core.copulas.comonotone import Comonotone
from copula_core.copulas.independence import Independence
from copula_core.errors import InputError
from copula_core.types import Array, Spec


class Linked(Copula):
    """Risk k follows coordinate `coordinates[k]` of `base`, or is independent of all where that is None.

    It carries a copula fitted to the distinct columns over to data with identical or constant ones.
    """

    family = "linked"
    label = "Linked"
    summary = "Risks that share a coordinate of the base copula move as one."
    exchangeable = False
    standalone = False

    def __init__(
        self, base: Any = None, coordinates: Any = None, dim: int | None = None, **unknown: Any
    ) -> None:
        from copula_core.copulas.registry import make_copula  # which imports this module

        if base is None or not isinstance(coordinates, Sequence):
            raise InputError("Linked copula: give a base copula and a list of coordinates, one per risk.")
        self.base: Copula = make_copula(base)
        used = [entry for entry in coordinates if entry is not None]
        if any(type(entry) is not int for entry in used) or list(dict.fromkeys(used)) != list(
            range(self.base.dim)
        ):
            raise InputError(
                f"Linked copula: coordinates must first name 0 to {self.base.dim - 1} in order, "
                "and may repeat them or hold null."
            )
        if dim not in (None, len(coordinates)):
            raise InputError(f"Linked copula: dim is {dim}, but there are {len(coordinates)} coordinates.")
        super().__init__(len(coordinates), **unknown)
        self.coordinates: tuple[int | None, ...] = tuple(coordinates)
        self._leaders = [self.coordinates.index(index) for index in range(self.base.dim)]
        self._followers = [
            (risk, self._leaders[index])
            for risk, index in enumerate(self.coordinates)
            if index is not None and risk not in self._leaders
        ]
        self._free = [risk for risk, index in enumerate(self.coordinates) if index is None]
        self.__dict__["summary"] = self.base.summary

    @classmethod
    def supports_dim(cls, dim: int) -> bool:
        return dim >= 2

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        coordinates = {2: [0, 1], 3: [0, None, 1]}.get(dim, [0, 1, None] + [0] * (dim - 3))
        return [cls({"family": "gumbel", "theta": 2.0}, coordinates).to_spec()]

    @property
    def has_density(self) -> bool:
        return self.base.has_density and not self._followers

    @property
    def name(self) -> str:
        return f"{self.label} {self.base.name}"

    def _settings(self) -> Spec:
        return {"base": self.base.to_spec(), "coordinates": list(self.coordinates)}

    def _described_settings(self) -> list[str]:
        return self.base._described_settings()

    def _cdf(self, u: Array) -> Array:
        smallest = u.copy()
        for follower, leader in self._followers:
            smallest[:, leader] = np.minimum(smallest[:, leader], u[:, follower])
        return self.base.cdf(smallest[:, self._leaders]) * u[:, self._free].prod(axis=1)

    def _logpdf(self, u: Array) -> Array:
        return self.base.logpdf(u[:, self._leaders])

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        return self.base._conditional_cdf(u, v)

    def _rosenblatt(self, u: Array) -> Array:
        levels = u.copy()
        levels[:, self._leaders] = self.base.rosenblatt(u[:, self._leaders])
        for follower, leader in self._followers:
            levels[:, follower] = u[:, follower] >= u[:, leader]
        return levels

    def _inverse_rosenblatt(self, levels: Array) -> Array:
        return self._spread(self.base.inverse_rosenblatt(levels[:, self._leaders]), levels[:, self._free])

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        return self._spread(self.base.sample(n, rng), rng.random((n, len(self._free))))

    def _spread(self, shared: Array, free: Array) -> Array:
        u = np.empty((len(shared), self.dim), order="F")
        u[:, self._leaders], u[:, self._free] = shared, free
        for follower, leader in self._followers:
            u[:, follower] = u[:, leader]
        return u

    def _pair(self, i: int, j: int) -> Copula:
        first, second = self.coordinates[i], self.coordinates[j]
        if first is None or second is None:
            return Independence()
        return Comonotone() if first == second else self.base.pair(first, second)

    def _tail_dependence(self) -> tuple[float, float]:
        return self.base._tail_dependence()

    def _opposite_tail_dependence(self) -> tuple[float, float]:
        return self.base._opposite_tail_dependence()

"""A copula in which some risks share a coordinate, and others stand apart."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from copula_core.copulas.base import Copula, Corner
from copula_core.copulas.comonotone import Comonotone
from copula_core.copulas.conditioning import Condition, ConditionalSampler, by_replacing
from copula_core.copulas.countermonotone import Countermonotone
from copula_core.copulas.factory import make_copula
from copula_core.copulas.independence import Independence
from copula_core.copulas.latent.sampler import Axis, LatentSampler, Rows
from copula_core.copulas.latent.variables import UNIFORM
from copula_core.copulas.rotation import MAX_EXACT_DIM, plainly_rotated, reflect
from copula_core.errors import InputError
from copula_core.types import Array, Spec


class Linked(Copula):
    """Risk k follows coordinate `coordinates[k]` of `base`, or is independent of all where that is None.

    The risks listed in `opposite` follow theirs in reverse, as 1 − U. This carries a copula fitted to the
    distinct columns over to data with constant ones, or ones in the same or the opposite order.
    """

    family = "linked"
    label = "Linked"
    summary = "Risks that share a coordinate of the base copula move as one, or exactly against each other."
    exchangeable = False
    standalone = False

    def __init__(
        self,
        base: Any = None,
        coordinates: Any = None,
        dim: int | None = None,
        opposite: Any = (),
        **unknown: Any,
    ) -> None:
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
        followers = [follower for follower, _ in self._followers]
        if not isinstance(opposite, list | tuple) or any(
            type(risk) is not int or risk not in followers for risk in opposite
        ):
            raise InputError(
                "Linked copula: opposite must list risks, counted from 0, that share their coordinate "
                "with an earlier risk."
            )
        self.opposite: tuple[int, ...] = tuple(sorted(set(opposite)))
        self._free = [risk for risk, index in enumerate(self.coordinates) if index is None]
        self.__dict__["summary"] = self.base.summary

    @classmethod
    def supports_dim(cls, dim: int) -> bool:
        return dim >= 2

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        coordinates = {2: [0, 1], 3: [0, None, 1]}.get(dim, [0, 1, None] + [0] * (dim - 3))
        base = {"family": "gumbel", "theta": 2.0}
        hedged = [cls(base, [0, 1] + [0] * (dim - 2), opposite=[2]).to_spec()] if dim > 2 else []
        return [cls(base, coordinates).to_spec(), *hedged]

    @property
    def has_density(self) -> bool:
        return self.base.has_density and not self._followers

    @property
    def name(self) -> str:
        return f"{self.label} {self.base.name}"

    @property
    def obstacle_to_exact_sum(self) -> str | None:
        return self.base.obstacle_to_exact_sum

    def _settings(self) -> Spec:
        opposite = {"opposite": list(self.opposite)} if self.opposite else {}
        return {"base": self.base.to_spec(), "coordinates": list(self.coordinates)} | opposite

    def _described_settings(self) -> list[str]:
        return self.base._described_settings()

    def _cdf(self, u: Array) -> Array:
        """The base's probability of a box, which the opposite risks bound from below."""
        low, high = np.zeros_like(u), u.copy()
        for follower, leader in self._followers:
            if follower in self.opposite:
                low[:, leader] = np.maximum(low[:, leader], 1 - u[:, follower])
            else:
                high[:, leader] = np.minimum(high[:, leader], u[:, follower])
        low, high = np.minimum(low, high)[:, self._leaders], high[:, self._leaders]
        bounded = [bool(column.any()) for column in low.T]
        if sum(bounded) > MAX_EXACT_DIM:
            raise InputError(
                f"Linked copula: the cdf takes at most {MAX_EXACT_DIM} coordinates with an opposite risk. "
                "Use a sample instead."
            )
        corners = itertools.product(*([False, True] if is_bounded else [False] for is_bounded in bounded))
        box = sum((-1) ** sum(corner) * self.base.cdf(np.where(corner, low, high)) for corner in corners)
        return box * u[:, self._free].prod(axis=1)

    def _logpdf(self, u: Array) -> Array:
        return self.base.logpdf(u[:, self._leaders])

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        return self.base._conditional_cdf(u, v)

    def _rosenblatt(self, u: Array) -> Array:
        levels = u.copy()
        levels[:, self._leaders] = self.base.rosenblatt(u[:, self._leaders])
        for follower, leader in self._followers:
            levels[:, follower] = u[:, follower] >= self.follow(follower, u[:, leader])
        return levels

    def _inverse_rosenblatt(self, levels: Array) -> Array:
        return self._spread(self.base.inverse_rosenblatt(levels[:, self._leaders]), levels[:, self._free])

    @property
    def scenario_cost(self) -> float:
        return self.base.scenario_cost + self.dim - self.base.dim

    @property
    def cost_driver(self) -> str:
        return self.base.cost_driver

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        return self._spread(self.base.sample(n, rng), rng.random((n, len(self._free))))

    def _own_latent_sampler(self) -> LatentSampler | None:
        if (base := self.base._own_latent_sampler()) is None:
            return None

        def draw(u: Array, rng: np.random.Generator, spare: Array) -> Rows:
            return [*base.draw(u[: base.inputs], rng, spare), *u[base.inputs :]]

        free = (Axis(base.rows + k, UNIFORM) for k in range(len(self._free)))
        axes = tuple(next(free) if index is None else base.axes[index] for index in self.coordinates)
        sampler = replace(base, inputs=base.inputs + len(self._free), axes=axes, draw=draw, bound=None)
        return sampler.reflected(risk in self.opposite for risk in range(self.dim))

    def conditioned(self, condition: Condition) -> ConditionalSampler:
        if (index := self.coordinates[condition.index]) is None:
            return by_replacing(self.sample, condition)
        followed = condition.reflected() if condition.index in self.opposite else condition
        base = self.base.conditioned(replace(followed, index=index))
        return ConditionalSampler(
            lambda n, rng: self._spread(base.sample(n, rng), rng.random((n, len(self._free)))), base.cost
        )

    def as_one_family(self) -> Copula | None:
        """The same law in the base's family alone, if that holds it."""
        signs = np.array([0.0 if index is None else 1.0 for index in self.coordinates])
        signs[list(self.opposite)] = -1
        return self.base._with_coordinates([index or 0 for index in self.coordinates], signs)

    def _spread(self, shared: Array, free: Array) -> Array:
        u = np.empty((len(shared), self.dim), order="F")
        u[:, self._leaders], u[:, self._free] = shared, free
        for follower, leader in self._followers:
            u[:, follower] = self.follow(follower, u[:, leader])
        return u

    def follow(self, risk: int, coordinate: Array) -> Array:
        """The risk's uniform, given the coordinate of the base that it follows."""
        return 1 - coordinate if risk in self.opposite else coordinate

    def _pair(self, i: int, j: int) -> Copula:
        first, second = self.coordinates[i], self.coordinates[j]
        if first is None or second is None:
            return Independence()
        flips = i in self.opposite, j in self.opposite
        if first == second:
            return Comonotone() if flips[0] == flips[1] else Countermonotone()
        return reflect(self.base.pair(first, second), *flips)

    def _corner_square(self, i: int, j: int, corner: Corner, side: float) -> float:
        first, second = self.coordinates[i], self.coordinates[j]
        if first is None or second is None or first == second:
            return self._pair(i, j)._corner_square(0, 1, corner, side)
        turned = int(corner[0] != (i in self.opposite)), int(corner[1] != (j in self.opposite))
        return self.base._corner_square(first, second, turned, side)

    def _tail_dependence(self) -> tuple[float, float]:
        return self.base._tail_dependence()

    def _opposite_tail_dependence(self) -> tuple[float, float]:
        return self.base._opposite_tail_dependence()

    def _plainest(self) -> Copula:
        base = self.base._plainest()
        return base if base.dim == self.dim else Linked(base, self.coordinates, opposite=self.opposite)

    def _plain_rotation(self, rotation: int) -> Copula | None:
        if rotation != 180:
            return None
        return Linked(plainly_rotated(self.base, 180), self.coordinates, opposite=self.opposite)

"""The copula of coordinatewise maxima."""

import math
from abc import abstractmethod
from functools import cache
from typing import Any

import numpy as np

from copula_core.copulas.base import Axes, Copula, Corner
from copula_core.copulas.constructions.base import MOST_DRAWS, Construction, make_part, maxima
from copula_core.copulas.constructions.corners import corner_tail
from copula_core.copulas.constructions.partials import has_partials, log_partial, subsets
from copula_core.copulas.gumbel import Gumbel
from copula_core.formatting import local
from copula_core.parameters import Parameter
from copula_core.types import Array, Spec

# The rounding error of the cdf is about k times that of the base.
LARGEST_POWER = 100_000


class PowerOfBase(Construction):
    """C(u^(1/k))^k, which is a copula for whole k, and in dimension 2 for every k from 1."""

    base: Copula

    @property
    @abstractmethod
    def _power(self) -> float: ...

    @property
    def breakpoints(self) -> tuple[Array, ...]:
        """For each coordinate, the points at which the density may jump."""
        return tuple(points**self._power for points in self.base.breakpoints)

    def _cdf(self, u: Array) -> Array:
        return self.base.cdf(u ** (1 / self._power)) ** self._power

    def _log_partial(self, u: Array, axes: Axes) -> Array:
        k = self._power
        x = u ** (1 / k)
        of_base = cache(lambda block: log_partial(self.base, x, block))

        @cache
        def of_power(left: Axes, power: float) -> Array:
            """The log of C^power differentiated in `left`, by the product rule on its first derivative."""
            if power == 0:
                return np.full(len(u), -np.inf if left else 0.0)
            if not left:
                return np.where(np.isneginf(of_base(())), -np.inf, power * of_base(()))
            terms = [
                of_base((left[0], *block)) + of_power(tuple(j for j in left[1:] if j not in block), power - 1)
                for block in subsets(left[1:])
            ]
            return math.log(power) + np.logaddexp.reduce(terms)

        return of_power(axes, k) + ((1 / k - 1) * np.log(u[:, axes]) - math.log(k)).sum(axis=1)

    @property
    def scenario_cost(self) -> float:
        # Beyond so many draws, `_sample` inverts, which costs as much as they do.
        inverted = MOST_DRAWS * 3 ** min(self.dim - 2, 8)
        draws = min(self._power, inverted) if self.dim == 2 or has_partials(self) else self._power
        if self.dim == 2:  # The inversion never draws from the base.
            return min(draws * self.base.scenario_cost, self.base.scenario_cost + 2 * inverted)
        return draws * self.base.scenario_cost

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        k = self._power
        if k % 1 or (k > MOST_DRAWS * 3 ** min(self.dim - 2, 8) and (self.dim == 2 or has_partials(self))):
            return super()._sample(n, rng)
        return maxima(self.base, np.full(n, k), rng) ** k

    def _corner_tail(self, corner: Corner, x: float, y: float) -> float:
        k = self._power
        if k == 1 or corner == (1, 1):
            return corner_tail(self.base, corner, x, y)
        return corner_tail(self.base, corner, x ** (1 / k), y ** (1 / k)) ** k if corner == (0, 0) else 0.0


class MaxPower(PowerOfBase):
    """The copula of the maxima of k draws from `base`. As k grows it tends to an extreme-value copula."""

    family = "max_power"
    label = "Max-power"
    summary = "The dependence between the maxima of k independent periods that each follow the base copula."
    default_parts = ({"base": {"family": "joe"}}, {"base": {"family": "frank"}})

    def __init__(self, base: Any = None, dim: int | None = None, **values: Any) -> None:
        self.base = make_part(base, None if dim is None else self.check_dim(dim), f"{self.label} copula")
        super().__init__(self.base.dim, **values)
        self._build_on(self.base)

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        ends = {"includes_low": True, "includes_high": True}
        return (Parameter("k", "k", (1, 20), 3, 1, LARGEST_POWER, integer=True, **ends),)

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        return [cls({"family": "joe" if dim == 2 else "clayton", "theta": 2.0}, dim, k=3).to_spec()]

    @property
    def name(self) -> str:
        return f"{self.label} {self.base.name}"

    @property
    def _power(self) -> float:
        return self._values["k"]

    @property
    def cost_driver(self) -> str:
        return f"k, which is {local(int(self._power)):,}"

    def _settings(self) -> Spec:
        return {"base": self.base.to_spec(), "k": int(self._power)}

    def _described_settings(self) -> list[str]:
        return [*self.base._described_settings(), f"k = {int(self._power)}"]

    def _make_pair(self, i: int, j: int) -> Copula:
        return MaxPower(self.base.pair(i, j), k=self._power)

    def _plainest(self) -> Copula:
        base = self.base._plainest()
        return base if self._power == 1 or isinstance(base, Gumbel) else self  # Gumbel is max-stable.

    def _is_order_free(self) -> bool:
        return self.base._is_order_free()

    def _reordered(self, order: list[int]) -> Copula | None:
        base = self.base._reordered(order)
        return None if base is None else MaxPower(base, k=self._power)

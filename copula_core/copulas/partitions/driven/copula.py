"""Partition-of-unity copulas driven by the ranks of observations."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from scipy.special import betainc

from copula_core.caching import cached_property
from copula_core.copulas.base import Copula
from copula_core.copulas.checks import evaluate, random_generator, whole_number
from copula_core.copulas.latent.sampler import LatentSampler
from copula_core.copulas.partitions import bases
from copula_core.copulas.partitions.driven.components import (
    TooManyComponentsError,
    box_mixture,
    comonotone_mixture,
    rook_mixture,
)
from copula_core.copulas.partitions.driven.draws import DrivenSampler
from copula_core.copulas.partitions.driven.measures import kendall_matrix, spearman_matrix
from copula_core.copulas.partitions.driven.mixture import ProductMixture
from copula_core.copulas.partitions.driven.ranks import Ranks, example_ranks
from copula_core.errors import InputError
from copula_core.formatting import count, local, localised
from copula_core.numerics.unit_interval import LARGEST, SMALLEST
from copula_core.parameters import Parameter
from copula_core.types import Array, Seed, Spec

DRIVERS = ("rook", "comonotone")

_CLOSED: dict[str, Any] = {"includes_low": True, "includes_high": True}
_BLOCK = Parameter("block", "K", (1, 10), 1, 1, 100, integer=True, **_CLOSED)
_ORDER = Parameter("m", "m", (2, 50), 10, 1, 100_000, integer=True, **_CLOSED)
# Beyond this parameter, an infinite partition has too many pieces under the comonotone driver for a quick tau.
_LARGEST_EXACT = 30
_COST_WORTH_A_TABLE = 150
_NO_TAIL = "It has no tail dependence, so it may understate how often extreme losses coincide."


class DrivenCopula(Copula):
    """Pick an observation, spread it over its ranks, and draw each coordinate from the cell that it meets.

    Tied observations share their block of ranks evenly, so the margins are exactly uniform.

    Attributes
    ----------
    smoothing : the declaration of the family's key, m, beta or gamma.
    driver : 'rook' spreads the coordinates independently, 'comonotone' by one shared number.
    """

    exchangeable = False
    standalone = False
    data_driven = True
    smoothing: ClassVar[Parameter]
    _finite: ClassVar[bool] = True

    def __init__(self, ranks: Any = None, driver: Any = "rook", dim: Any = None, **keys: Any) -> None:
        owner, key = f"{self.label} copula", self.smoothing.name
        allowed = ["ranks", key, "driver"] + ["block"] * self._finite
        if unknown := [name for name in keys if name not in allowed]:
            raise InputError(
                f"{owner}: unknown key {unknown[0]!r}. With ranks it takes: {', '.join(allowed)}."
            )
        if not isinstance(driver, str) or driver not in DRIVERS:
            raise InputError(f"{owner}: with ranks, driver must be 'rook' or 'comonotone', not {driver!r}.")
        self._ranks = Ranks.read(ranks, dim, owner)
        super().__init__(self._ranks.dim)
        self.driver: str = driver
        self.block = int(_BLOCK.check(keys.get("block", 1), owner))
        self._keys = self._checked_keys(keys.get(key), owner)
        self._bases = [self._basis(value) for value in self._keys]
        if len(set(self._keys)) == 1:
            self._values[key] = self._keys[0]
        self.__dict__.update(label=self._own_label(), summary=f"{self.summary} {self._tail_sentence()}")

    def _checked_keys(self, given: Any, owner: str) -> list[Any]:
        key = self.smoothing
        if given is None:
            raise InputError(f"{owner}: {key.name} is missing; it must be {key.domain()}.")
        given = given.tolist() if isinstance(given, np.ndarray) else given
        values = given if isinstance(given, list | tuple) else [given] * self.dim
        if len(values) != self.dim:
            raise InputError(
                f"{owner}: {key.name} has {count(len(values), 'value')} for {self.dim} risks. "
                "Give one number, or one for each risk."
            )
        return [(int if key.integer else float)(key.check(value, owner)) for value in values]

    @abstractmethod
    def _basis(self, value: Any) -> bases.Basis: ...

    @classmethod
    def supports_dim(cls, dim: int) -> bool:
        return dim >= 2

    @classmethod
    def rotations(cls, dim: int = 2) -> tuple[int, ...]:
        # Reflecting a finite partition only reflects its ranks.
        return (0,) if cls._finite else super().rotations(dim)

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        key, ranks = cls.smoothing.name, example_ranks(dim)
        uneven: dict[str, Any] = {key: [3 + k % 3 for k in range(dim)]} | (
            {"block": 2} if cls._finite else {}
        )
        even: dict[str, Any] = {key: 3}
        return [cls(ranks, "comonotone", **even).to_spec(), cls(ranks, **uneven).to_spec()]

    # Identity

    @property
    def ranks(self) -> Array:
        """The average ranks from 1, a row for each observation."""
        return self._ranks.average()

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [self._tail_sentence()]
        if self.driver == "comonotone" and self._ranks.have_ties():
            notes.append("The comonotone driver makes risks move together within their tied values.")
        if not self._measures_are_exact():
            notes.append(localised("Its Kendall's tau and Spearman's rho are accurate to about 0.002."))
        return tuple(notes)

    def _tail_sentence(self) -> str:
        return _NO_TAIL

    def _own_label(self) -> str:
        return self.label if self._finite and self.driver == "rook" else f"{self.label}, {self.driver} driver"

    def _has_a_cell_per_rank(self) -> bool:
        return self.driver == "rook" and set(self._keys) == {self._ranks.n}

    def _keys_for(self, values: list[Any]) -> Spec:
        keys = {self.smoothing.name: values[0] if len(set(values)) == 1 else list(values)}
        keys |= {"driver": self.driver} if self.driver != "rook" else {}
        return keys | ({"block": self.block} if self.block != 1 else {})

    def _settings(self) -> Spec:
        return {"ranks": self.ranks.tolist()} | self._keys_for(self._keys)

    def _described_settings(self) -> list[str]:
        low, high = min(self._keys), max(self._keys)
        value = f"{local(low):.6g}" if self._finite else f"{local(low):.4g}"
        terms = [f"{self.smoothing.symbol} = {value}" + (f" to {local(high):.6g}" if high > low else "")]
        return terms + [f"block = {self.block}"] * (self.block > 1)

    def _pair(self, i: int, j: int) -> Copula:
        return type(self)(self._ranks.columns(i, j), **self._keys_for([self._keys[i], self._keys[j]]))

    # The distribution

    @cached_property
    def _mixture(self) -> ProductMixture:
        return (rook_mixture if self.driver == "rook" else comonotone_mixture)(self._ranks, self._bases)

    def _cdf(self, u: Array) -> Array:
        return self._mixture.cdf(u)

    def _logpdf(self, u: Array) -> Array:
        return self._mixture.logpdf(u)

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        return self._mixture.conditional_cdf(u, v)

    def conditional_on_grid(self) -> Callable[[Array, Array], Array] | None:
        is_costly = max(axis.cost for axis in self._mixture.axes) > _COST_WORTH_A_TABLE
        return self._mixture.conditional_on_grid if is_costly and self._bases[0].is_smooth else None

    def _rosenblatt(self, u: Array) -> Array:
        return self._mixture.rosenblatt(u)

    def _inverse_rosenblatt(self, levels: Array) -> Array:
        return self._mixture.inverse_rosenblatt(levels)

    def sample(self, n: int, rng: Seed = None) -> Array:
        """`n` independent rows, strictly inside the cube. `rng` is a seed or a numpy Generator."""
        u = evaluate(self._sample, whole_number(n, "The sample size", 0), random_generator(rng))
        # In place: with a hundred risks, a copy would take a quarter of the time and double the memory.
        return np.clip(u, SMALLEST, LARGEST, out=u)

    @property
    def scenario_cost(self) -> float:
        return 3 * self.dim

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        return self._sampler.sample(n, rng)

    def _own_latent_sampler(self) -> LatentSampler:
        return self._sampler.latent_sampler()

    @cached_property
    def _sampler(self) -> DrivenSampler:
        return DrivenSampler(self._ranks, self._bases, shared=self.driver == "comonotone")

    # Measures of dependence

    def kendall_tau(self) -> Any:
        return self._measure(lambda: self._tau, Copula.kendall_tau)

    def spearman_rho(self) -> Any:
        return self._measure(lambda: self._rho, Copula.spearman_rho)

    def tail_dependence(self) -> tuple[Any, Any]:
        return super().tail_dependence() if self.dim == 2 else (np.eye(self.dim), self._upper_tails())

    def _measure(self, matrix: Callable[[], Array], of_pair: Callable[[Copula], float]) -> Any:
        if self.dim == 2:
            return of_pair(self)
        try:
            return matrix().copy()
        except TooManyComponentsError:
            return self._by_pair(of_pair)

    def _measures_are_exact(self) -> bool:
        is_small = self.dim == 2 and max(self._keys) <= _LARGEST_EXACT
        return self._finite or self.driver == "rook" or is_small

    @cached_property
    def _measured_mixture(self) -> ProductMixture:
        if self._measures_are_exact():
            return self._mixture
        if (boxes := box_mixture(self._ranks, self._bases)) is not None:
            return boxes
        if self.dim > 2:
            raise TooManyComponentsError
        return self._mixture

    @cached_property
    def _tau(self) -> Array:
        return evaluate(kendall_matrix, self._measured_mixture)

    @cached_property
    def _rho(self) -> Array:
        return evaluate(spearman_matrix, self._measured_mixture)

    def _kendall_tau(self) -> float:
        return float(self._tau[0, 1])

    def _spearman_rho(self) -> float:
        return float(self._rho[0, 1])

    def _upper_tails(self) -> Array:
        return np.eye(self.dim)

    def _tail_dependence(self) -> tuple[float, float]:
        return 0.0, float(self._upper_tails()[0, 1])


class DrivenCheckerboard(DrivenCopula):
    """With m = n it is the rook copula. Pooling cells changes nothing, so `block` has no effect."""

    family = "checkerboard"
    label = "Checkerboard"
    summary = "The observations spread evenly over the cells of a grid."
    smoothing = _ORDER

    def _basis(self, value: Any) -> bases.Basis:
        return bases.Checkerboard(value)

    def _own_label(self) -> str:
        return "Rook" if self._has_a_cell_per_rank() else super()._own_label()

    @property
    def breakpoints(self) -> tuple[Array, ...]:
        """For each coordinate, the cell edges at which the density may jump."""
        edges = (np.concatenate([a.first, a.first + 1, a.last, a.last + 1]) for a in self._mixture.axes)
        return tuple(np.setdiff1d(each, [0, m]) / m for each, m in zip(edges, self._keys, strict=True))


class DrivenBernstein(DrivenCopula):
    """With m = n it is the empirical beta copula."""

    family = "bernstein"
    label = "Bernstein"
    summary = "The observations smoothed by polynomials; a larger m follows them more closely."
    smoothing = _ORDER

    def _basis(self, value: Any) -> bases.Basis:
        return bases.Bernstein(value, self.block)

    def _own_label(self) -> str:
        return "Empirical beta" if self._has_a_cell_per_rank() and self.block == 1 else super()._own_label()


class DrivenNegativeBinomial(DrivenCopula):
    family = "negative_binomial"
    label = "Negative binomial"
    summary = "The observations smoothed ever more finely towards the upper corner."
    smoothing = Parameter("beta", "β", (1, 50), 5, 0, 10_000, includes_high=True)
    _finite = False

    def _basis(self, value: Any) -> bases.Basis:
        return bases.NegativeBinomial(value)

    def _upper_tails(self) -> Array:
        """Near the corner 1 − U is (1 − Z)·G/β with G ~ Gamma(β + 1), and only shared maxima get there."""
        if self.driver == "rook":
            return np.eye(self.dim)
        at_top = (self._ranks.high == self._ranks.n).astype(float)
        ties, beta = at_top.sum(axis=1)[:, None], np.array(self._keys)[:, None]
        rate = beta / ties
        half = betainc(beta.T + 1, beta, rate.T / (rate + rate.T)) / ties
        tails = (at_top @ at_top.T) * (half + half.T)
        np.fill_diagonal(tails, 1)
        return tails

    def _tail_sentence(self) -> str:
        if self.driver == "rook":
            return f"{_NO_TAIL} The comonotone driver adds it where maxima coincide."
        pairs = np.count_nonzero(np.triu(self._upper_tails(), 1))
        if not pairs:
            return f"{_NO_TAIL} That needs two risks with their maxima in the same observation."
        if self.dim == 2:
            return "It has upper tail dependence, which rests on both maxima falling in the same observation."
        return (
            f"It has upper tail dependence in {local(pairs):,} of {local(math.comb(self.dim, 2)):,} pairs of risks: "
            "those whose maxima fall in the same observation."
        )


class DrivenPoisson(DrivenCopula):
    family = "poisson"
    label = "Poisson"
    summary = "The observations smoothed on a logarithmic scale towards the upper corner."
    smoothing = Parameter("gamma", "γ", (1, 50), 5, 0, 10_000, includes_high=True)
    _finite = False

    def _basis(self, value: Any) -> bases.Basis:
        return bases.Poisson(value)


DRIVEN: dict[str, type[DrivenCopula]] = {
    kind.family: kind for kind in (DrivenCheckerboard, DrivenBernstein, DrivenNegativeBinomial, DrivenPoisson)
}

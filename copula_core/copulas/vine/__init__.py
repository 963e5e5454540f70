"""The regular vine copula."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import ndtr
from scipy.stats import qmc

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.copulas.base import Copula, Corner
from copula_core.copulas.latent.sampler import LatentSampler
from copula_core.copulas.vine.recursion import VineTransforms
from copula_core.copulas.vine.sampler import VineSampler
from copula_core.copulas.vine.stand_ins import StandIns
from copula_core.copulas.vine.trees import Edge, read_edges, risk_count
from copula_core.errors import InputError
from copula_core.formatting import count, localised
from copula_core.limits import MAX_VINE_RISKS
from copula_core.numerics.unit_interval import inside
from copula_core.types import Array, Spec

_CDF_POINTS = 2**15
_EXTREME_POINTS = 2**13
_PAIR_POINTS = 2**13
# Inverting one pair copula, in plain draws.
_EDGE_COST = 5


class _Workings:
    """What is worked out once for a vine, and shared by its copies."""

    def __init__(self, edges: tuple[Edge, ...]) -> None:
        self._edges, self._dim = edges, risk_count(edges)
        self.recursion = VineTransforms(edges)

    @cached_property
    def sampler(self) -> VineSampler:
        return VineSampler(self._edges)

    @cached_property
    def cdf_points(self) -> Array:
        return ndtr(self.sampler.scores(inside(self._even_levels(_CDF_POINTS))))

    @cached_property
    def stand_ins(self) -> StandIns:
        return StandIns(self.sampler.scores(inside(self._even_levels(_PAIR_POINTS))))

    @lru_cache(maxsize=8)  # noqa: B019  (all pairs of a risk share its points)
    def given_extreme(self, risk: int, end: int, side: float) -> Array:
        """Even points in which `risk` lies within `side` of `end`. It trades places with 0, which is drawn first."""
        places = list(range(self._dim))
        places[0], places[risk] = risk, 0
        edges = tuple(
            Edge((places[e.pair[0]], places[e.pair[1]]), frozenset(places[k] for k in e.given), e.copula)
            for e in self._edges
        )
        levels = self._even_levels(_EXTREME_POINTS)
        levels[:, 0] = np.abs(end - side * levels[:, 0])
        return ndtr(VineSampler(edges).scores(inside(levels)))[:, places]

    def _even_levels(self, n: int) -> Array:
        return qmc.Sobol(self._dim, bits=52, rng=0).random(n)


_shared_workings = lru_cache(maxsize=8)(_Workings)


class Vine(Copula):
    """Bivariate copulas on the `edges` of a sequence of trees. Trees that are left out are independent.

    Above dimension 2, `rosenblatt` conditions each risk on those before it in `order`, and `pair` is exact
    only for the edges of the first tree.
    """

    family = "vine"
    label = "Vine"
    summary = "Built from pairs, so that each pair of risks has its own strength and its own tails."
    exchangeable = False
    standalone = False
    estimator = "vine"
    has_integrated_cdf = True

    def __init__(self, edges: Any = None, dim: int | None = None, **unknown: Any) -> None:
        self.edges: tuple[Edge, ...] = read_edges(edges, MAX_VINE_RISKS)
        risks = risk_count(self.edges)
        if dim not in (None, risks):
            raise InputError(f"Vine copula: dim is {dim}, but the edges join {risks} risks.")
        if unknown:
            raise InputError(f"Vine copula: unknown key {next(iter(unknown))!r}. It takes edges.")
        super().__init__(risks)
        self._first_tree = {frozenset(edge.pair): edge for edge in self.edges if not edge.given}

    @classmethod
    def supports_dim(cls, dim: int) -> bool:
        return 2 <= dim <= MAX_VINE_RISKS

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        copulas = [
            {"family": "clayton", "theta": 1.5, "rotation": 90},
            {"family": "gumbel", "theta": 1.6},
            {"family": "frank", "theta": 3.0},
            {"family": "gaussian", "rho": 0.4},
        ]
        edges = [
            {"pair": [root, risk], "given": list(range(root)), "copula": copulas[(root + risk - 1) % 4]}
            for root in range(2)
            for risk in range(root + 1, dim)
        ]
        return [cls(edges).to_spec()]

    @property
    def order(self) -> tuple[int, ...]:
        """The order of the Rosenblatt transform: 0, 1, 2, … if the trees allow it, and always from 0."""
        return self._workings.recursion.order

    @property
    def obstacle_to_exact_sum(self) -> str | None:
        return "the pairs of a vine are only approximated" if self.dim > 2 else None

    @property
    def notes(self) -> tuple[str, ...]:
        if self.dim == 2:
            return ()
        notes = [
            localised("The cdf of a vine is a seeded quasi-Monte Carlo estimate, accurate to about 0.003."),
            localised(
                "A pair of risks that the vine's first tree does not join is shown and measured through the closest "
                "plain copula: its tau is good to about 0.01, its tail coefficients are only indicative. "
                "Simulation uses the vine itself."
            ),
        ]
        if self.order != tuple(range(self.dim)):
            order = ", ".join(map(str, self.order))
            notes.append(f"The Rosenblatt transform takes the risks, counted from 0, in the order {order}.")
        return tuple(notes)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._settings()["edges"],)

    def _settings(self) -> Spec:
        return {"edges": [edge.to_spec() for edge in self.edges]}

    def _described_settings(self) -> list[str]:
        parameters = sum(len(edge.copula.values) for edge in self.edges)
        return [count(self.edges[-1].tree, "tree"), count(parameters, "parameter")]

    @cached_property
    def _workings(self) -> _Workings:
        return _shared_workings(self.edges)

    def _cdf(self, u: Array) -> Array:
        if self.dim == 2:
            return self._pair(0, 1).cdf(u)
        result = np.empty(len(u))
        for row, point in paced(enumerate(u)):
            risks = np.flatnonzero(point < 1)
            if edge := self._first_tree.get(frozenset(risks.tolist())):
                result[row] = edge.copula.cdf(point[list(edge.pair)])[0]
            else:
                result[row] = (self._workings.cdf_points <= point).all(axis=1).mean()
        return result

    def _logpdf(self, u: Array) -> Array:
        return self._workings.recursion.logpdf(u)

    def _rosenblatt(self, u: Array) -> Array:
        return self._workings.recursion.rosenblatt(u)

    def _inverse_rosenblatt(self, levels: Array) -> Array:
        return inside(ndtr(self._workings.sampler.scores(levels, exact=True)))

    @property
    def scenario_cost(self) -> float:
        return self.dim + _EDGE_COST * sum(edge.copula.family != "independence" for edge in self.edges)

    @property
    def cost_driver(self) -> str:
        return "the number of the vine's trees"

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        return ndtr(self._workings.sampler.scores(inside(rng.random((self.dim, n)).T)))

    def _own_latent_sampler(self) -> LatentSampler:
        return self._workings.sampler.latent_sampler()

    def _pair(self, i: int, j: int) -> Copula:
        edge = self._first_tree.get(frozenset((i, j)))
        return edge.starting_at(i) if edge else self._workings.stand_ins.pair(i, j)

    def _corner_square(self, i: int, j: int, corner: Corner, side: float) -> float:
        if frozenset((i, j)) in self._first_tree:
            return self._pair(i, j)._corner_square(0, 1, corner, side)
        if i > j:
            return self._corner_square(j, i, (corner[1], corner[0]), side)
        # A stand-in would miss the tail, so the vine itself is drawn with risk i in its corner.
        other = self._workings.given_extreme(i, corner[0], side)[:, j]
        return side * float(np.mean(other > 1 - side if corner[1] else other < side))

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        return self._pair(0, 1)._conditional_cdf(u, v)

    def _kendall_tau(self) -> float:
        return self._pair(0, 1).kendall_tau()

    def _spearman_rho(self) -> float:
        return self._pair(0, 1).spearman_rho()

    def _tail_dependence(self) -> tuple[float, float]:
        return self._pair(0, 1)._tail_dependence()

    def _opposite_tail_dependence(self) -> tuple[float, float]:
        return self._pair(0, 1)._opposite_tail_dependence()

    def _plainest(self) -> Copula:
        return self._pair(0, 1)._plainest() if self.dim == 2 else self

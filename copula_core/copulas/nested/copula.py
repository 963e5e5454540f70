"""The nested Archimedean copula."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.copulas.base import Copula
from copula_core.copulas.latent.sampler import LatentSampler
from copula_core.copulas.nested.derivatives import CdfDerivatives
from copula_core.copulas.nested.levels import BASES, LEVELS, Level
from copula_core.copulas.nested.sampling import sample_tree, tree_sampler
from copula_core.copulas.nested.tree import read_tree
from copula_core.errors import InputError
from copula_core.formatting import count, local
from copula_core.numerics.logarithms import log_sum
from copula_core.numerics.unit_interval import invert_cdfs
from copula_core.types import Array, Positions, Spec

_BLOCK_VALUES = 100_000


class Nested(Copula):
    """Groups within groups, each joined by the family `base` with a θ no lower than its parent's."""

    family = "nested"
    label = "Nested"
    summary = "Risks depend more strongly within their groups than across them."
    exchangeable = False
    standalone = False
    estimator = "nested"

    def __init__(self, base: Any = None, tree: Any = None, dim: Any = None, **unknown: Any) -> None:
        if not isinstance(base, str) or base not in BASES:
            raise InputError(f"Nested copula: base must be one of {', '.join(BASES)}, not {base!r}.")
        size = None if dim is None else self.check_dim(dim)
        self.base_family = base
        self.tree = read_tree(tree, BASES[base].parameters(3)[0], size)
        super().__init__(len(self.tree.risks), **unknown)
        self.__dict__["label"] = f"Nested {BASES[base].label}"
        self._root = LEVELS[base].of(self.tree)

    def spec_for_risks(self, positions: Positions) -> Spec | None:
        tree = self.tree.spec_for_risks(positions)
        return tree and self.to_spec() | {"dim": len(positions), "tree": tree}

    @classmethod
    def supports_dim(cls, dim: int) -> bool:
        return dim >= 2

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        tree: Any = {"theta": 3.0, "children": [0, dim - 1]}
        if dim > 3:
            tree = {"theta": 2.0, "children": [tree, *range(2, dim - 1)]}
        if dim > 2:
            tree = {"theta": 1.5, "children": [1, tree]}
        return [cls(base, tree).to_spec() for base in (("joe", "clayton") if dim == 3 else ("gumbel",))]

    @cached_property
    def node_copulas(self) -> list[Copula]:
        """The copula of two risks that meet at each node, in the order of `tree.walk`."""
        return [BASES[self.base_family](theta=node.theta) for node in self.tree.walk()]

    @cached_property
    def _meeting(self) -> Any:
        return self.tree.meeting_nodes()

    def _settings(self) -> Spec:
        return {"base": self.base_family, "tree": self.tree.to_spec()}

    def _described_settings(self) -> list[str]:
        thetas = [node.theta for node in self.tree.walk()]
        if len(thetas) == 1:
            return [f"θ = {local(thetas[0]):.4g}"]
        return [
            count(len(thetas) - 1, "group"),
            f"θ from {local(min(thetas)):.4g} to {local(max(thetas)):.4g}",
        ]

    def _cdf(self, u: Array) -> Array:
        def log_cdf(level: Level) -> Array:
            members = np.vstack([np.log(u[:, level.node.leaves].T), *map(log_cdf, level.groups)])
            return level.log_value(log_sum(level.generator.log_phi(members).T))

        return np.exp(log_cdf(self._root))

    def _derivative(self, log_u: Array, present: int, order: int) -> Array:
        blocks = np.array_split(log_u, 1 + log_u.size // _BLOCK_VALUES)
        return np.concatenate([CdfDerivatives(self._root, b).log_value(present, order) for b in blocks])

    def _logpdf(self, u: Array) -> Array:
        return self._logpdf_from_logs(np.log(u))

    def _logpdf_from_logs(self, log_u: Array) -> Array:
        return self._derivative(log_u, self.dim, self.dim)

    def _rosenblatt(self, u: Array) -> Array:
        levels = u.copy(order="F")
        for block in np.array_split(levels, 1 + u.size // _BLOCK_VALUES):
            at = CdfDerivatives(self._root, np.log(block))
            for k in paced(range(1, self.dim)):
                block[:, k] = np.exp(at.log_value(k + 1, k) - at.log_value(k, k))
        return levels

    def _inverse_rosenblatt(self, levels: Array) -> Array:
        u = levels.copy(order="F")
        for k in paced(range(1, self.dim)):
            u[:, k] = self._next_coordinate(np.log(u[:, :k]), levels[:, k])
        return u

    def _next_coordinate(self, log_known: Array, level: Array) -> Array:
        k = log_known.shape[1]
        log_total = self._derivative(log_known, k, k)

        def conditional(v: Array, rows: Any) -> Array:
            log_u = np.column_stack([log_known[rows], np.log(v)])
            return np.exp(self._derivative(log_u, k + 1, k) - log_total[rows])

        return invert_cdfs(conditional, level)

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        return sample_tree(self._root, n, rng)

    @lru_cache(maxsize=8)  # noqa: B019  (equal copulas share a sampler)
    def _own_latent_sampler(self) -> LatentSampler:
        plainest = self._plainest()
        return tree_sampler(self._root) if plainest is self else plainest.latent_sampler()

    def _pair(self, i: int, j: int) -> Copula:
        return self.node_copulas[self._meeting[i, j]]

    def _by_pair(self, measure: Callable[[Copula], float]) -> Array:
        matrix = np.array([measure(copula) for copula in self.node_copulas])[self._meeting]
        np.fill_diagonal(matrix, 1)
        return matrix

    # In dimension 2 the tree is its root alone.

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        return self.node_copulas[0]._conditional_cdf(u, v)

    def _kendall_tau(self) -> float:
        return self.node_copulas[0]._kendall_tau()

    def _spearman_rho(self) -> float:
        return self.node_copulas[0]._spearman_rho()

    def _tail_dependence(self) -> tuple[float, float]:
        return self.node_copulas[0]._tail_dependence()

    def _plainest(self) -> Copula:
        if len({node.theta for node in self.tree.walk()}) > 1:
            return self
        return BASES[self.base_family](self.dim, theta=self.tree.theta)

"""Weighted averages of copulas."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from copula_core.copulas.alignment import aligned_copula
from copula_core.copulas.base import Axes, Copula, Corner
from copula_core.copulas.constructions.base import Construction, make_part
from copula_core.copulas.constructions.corners import corner_tail
from copula_core.copulas.constructions.partials import log_leading_density, log_partial
from copula_core.copulas.latent.mixed import mixed_sampler
from copula_core.copulas.latent.sampler import LatentSampler
from copula_core.errors import InputError
from copula_core.formatting import listing, local
from copula_core.labels import Labels, are_positions, warn_of_labels
from copula_core.limits import MAX_COMPONENTS
from copula_core.parameters import Parameter
from copula_core.types import Array, Spec

WEIGHT = Parameter("each weight", "w", (0.0, 1.0), 0.5, 0, 1, includes_low=True, includes_high=True)
_OWNER = "Mixture copula"


class Mixture(Construction):
    """Σ wⱼ Cⱼ: each scenario comes from component j with probability wⱼ."""

    family = "mixture"
    label = "Mixture"
    summary = "Each scenario follows one of several copulas, chosen at random by weight."
    default_parts = (
        {"components": [{"family": "gumbel"}, {"family": "gumbel", "rotation": 180}]},
        {"components": [{"family": "gumbel", "rotation": 90}, {"family": "gumbel", "rotation": 270}]},
    )

    def __init__(
        self, weights: Any = None, components: Any = None, dim: int | None = None, **unknown: Any
    ) -> None:
        if not isinstance(components, list | tuple) or not 1 <= len(components) <= MAX_COMPONENTS:
            raise InputError(f"{_OWNER}: components must be a list of 1 to {MAX_COMPONENTS} copulas.")
        weights = weights.tolist() if isinstance(weights, np.ndarray) else weights
        if not isinstance(weights, list | tuple) or len(weights) != len(components):
            raise InputError(f"{_OWNER}: weights must list {len(components)} numbers, one per component.")
        self.weights = tuple(WEIGHT.check(weight, _OWNER) for weight in weights)
        if abs((total := math.fsum(self.weights)) - 1) > 1e-9:
            raise InputError(f"{_OWNER}: the weights must add up to 1, not {local(total):.10g}.")
        first = make_part(components[0], None if dim is None else self.check_dim(dim), _OWNER)
        self.components = (first, *(make_part(spec, first.dim, _OWNER) for spec in components[1:]))
        super().__init__(first.dim, **unknown)
        self._used = [(w / total, part) for w, part in zip(self.weights, self.components, strict=True) if w]
        self._build_on(*(part for _, part in self._used))

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        other = {"family": "clayton", "theta": 2.0} if dim == 2 else {"family": "frank", "theta": 2.0}
        components = [other, {"family": "gumbel", "theta": 2.0}]
        return [cls([0.3, 0.7], components, dim).to_spec()]

    @property
    def name(self) -> str:
        *others, last = (part.name for part in self.components)
        return f"Mixture of {', '.join(others)} and {last}" if others else f"Mixture of {last}"

    @property
    def breakpoints(self) -> tuple[Array, ...]:
        """For each coordinate, the points at which the density may jump."""
        by_axis = zip(*(part.breakpoints for part in self.parts), strict=True)
        return tuple(np.unique(np.concatenate(points)) for points in by_axis)

    def _settings(self) -> Spec:
        return {"weights": list(self.weights), "components": [part.to_spec() for part in self.components]}

    def _described_settings(self) -> list[str]:
        shares = (
            f"{local(100 * weight):.3g}% "
            f"{'with ' + ', '.join(terms) if (terms := part._described_settings()) else part.name}"
            for weight, part in zip(self.weights, self.components, strict=True)
        )
        return ["; ".join(shares)]

    def _make_pair(self, i: int, j: int) -> Copula:
        return Mixture(self.weights, [part.pair(i, j) for part in self.components])

    def _average(self, value: Callable[[Copula], Any]) -> Any:
        return sum(weight * value(part) for weight, part in self._used)

    def _cdf(self, u: Array) -> Array:
        return self._average(lambda part: part.cdf(u))

    def _corner_square(self, i: int, j: int, corner: Corner, side: float) -> float:
        return self._average(lambda part: part._corner_square(i, j, corner, side))

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        return self._average(lambda part: part._conditional_cdf(u, v))

    def _logpdf(self, u: Array) -> Array:
        return self._log_partial(u, tuple(range(self.dim)))

    def _log_partial(self, u: Array, axes: Axes) -> Array:
        return np.logaddexp.reduce([math.log(w) + log_partial(part, u, axes) for w, part in self._used])

    def _next_cdf(self, u: Array, k: int) -> Callable[[Array, Any], Array]:
        if not self.has_density:
            raise InputError(
                f"{self.name} has no density, so above dimension 2 it has no Rosenblatt transform. "
                "Use its cdf or a sample instead."
            )
        logs = np.array([math.log(w) + log_leading_density(part, u, k) for w, part in self._used])
        shares = np.nan_to_num(np.exp(logs - np.logaddexp.reduce(logs)), nan=1 / len(logs))

        def conditional(v: Array, rows: Any) -> Array:
            trial = u[rows].copy()
            trial[:, k] = v
            return (shares[:, rows] * [part.rosenblatt(trial)[:, k] for part in self.parts]).sum(axis=0)

        return conditional

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        chosen = rng.choice(len(self.parts), n, p=[weight for weight, _ in self._used])
        u = np.empty((n, self.dim), order="F")
        for index, part in enumerate(self.parts):
            rows = np.flatnonzero(chosen == index)
            u[rows] = part.sample(len(rows), rng)
        return u

    def _own_latent_sampler(self) -> LatentSampler | None:
        return mixed_sampler(
            [weight for weight, _ in self._used], [part.latent_sampler() for _, part in self._used]
        )

    def _spearman_rho(self) -> float:
        return self._average(Copula.spearman_rho)

    def _corner_tail(self, corner: Corner, x: float, y: float) -> float:
        return self._average(lambda part: corner_tail(part, corner, x, y))

    def _plainest(self) -> Copula:
        first, *others = (part._plainest() for part in self.parts)
        return first if all(other == first for other in others) else self

    def _is_order_free(self) -> bool:
        return all(part._is_order_free() for part in self.components)

    def _reordered(self, order: list[int]) -> Copula | None:
        moved = [part._reordered(order) for part in self.components]
        return None if any(part is None for part in moved) else Mixture(self.weights, moved)

    def _with_parts_in_order(self, labels: Labels) -> Copula:
        unlabelled = [part for part in self.components if are_positions(part.labels or ())]
        if not are_positions(labels) and not all(part._is_order_free() for part in unlabelled):
            warn_of_labels(
                "Only some components of the mixture have labels, so the others are taken to be in the order "
                f"{listing(labels, len(labels))}. Label all of them to have that checked."
            )
        return Mixture(self.weights, [aligned_copula(part, labels) for part in self.components])

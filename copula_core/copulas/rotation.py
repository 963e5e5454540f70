"""Rotation, written once around any copula."""

import itertools
import re
from numbers import Real

import numpy as np

from copula_core.copulas.base import Axes, Copula, Corner
from copula_core.copulas.conditioning import Condition, ConditionalSampler
from copula_core.copulas.constructions.corners import corner_tail
from copula_core.copulas.constructions.partials import has_partials, log_leading_density, log_partial, subsets
from copula_core.copulas.latent.sampler import LatentSampler
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.numerics.unit_interval import inside
from copula_core.types import Array, Positions, Spec

# The exact survival cdf sums 2^dim terms.
MAX_EXACT_DIM = 12
SIMULATION_BLOCKS, BLOCK_ROWS = 25, 4000
_OPPOSITES = {"small": "large", "large": "small", "Small": "Large", "Large": "Small"}


def rotate(copula: Copula, rotation: object) -> Copula:
    """The law of (1 − U, V) for 90, of 1 − U in every coordinate for 180, of (U, 1 − V) for 270."""
    if isinstance(rotation, bool) or not isinstance(rotation, Real) or rotation not in (0, 90, 180, 270):
        raise InputError(f"{copula.label} copula: rotation must be 0, 90, 180 or 270, not {rotation!r}.")
    if rotation in (90, 270) and copula.dim != 2:
        raise InputError(
            f"A rotation of {rotation} needs dimension 2. In dimension {copula.dim}, use 0 or 180."
        )
    turn = int(float(rotation))
    return reflect(copula, turn in (90, 180), turn in (180, 270)) if turn else copula


def reflect(copula: Copula, first: bool, others: bool) -> Copula:
    """The law with 1 − U in the first coordinate, the others, or all. Two reflections cancel."""
    if isinstance(copula, Rotated):
        return reflect(copula.base, first != copula._reflected[0], others != copula._reflected[1])
    if first or others:
        return Rotated(copula, 180 if first and others else 90 if first else 270)
    return copula


def plainly_rotated(copula: Copula, rotation: int) -> Copula:
    """Like `rotate`, but written without a rotation where a family holds the result."""
    turned = rotate(copula, rotation)
    return (turned.base._plain_rotation(turned.rotation) or turned) if isinstance(turned, Rotated) else turned


def _rotated_summary(base: Copula, rotation: int) -> str:
    if rotation != 180:
        return f"The {base.label} copula with one risk reversed, which turns the sign of the dependence."
    return re.sub(r"\b(small|large|Small|Large)\b", lambda word: _OPPOSITES[word[0]], base.summary)


class Rotated(Copula):
    """A copula with some coordinates reflected. It answers for the family of its `base`."""

    def __init__(self, base: Copula, rotation: int) -> None:
        self.base, self.rotation, self.dim, self._values = base, rotation, base.dim, base.values
        self._reflected = np.array({90: [True, False], 180: [True] * base.dim, 270: [False, True]}[rotation])
        for name in ("family", "label", "exchangeable", "parameters", "supports_dim", "rotations"):
            setattr(self, name, getattr(base, name))
        self.__dict__["data_driven"] = base.data_driven
        self.__dict__["summary"] = _rotated_summary(base, rotation)

    @property
    def has_density(self) -> bool:
        return self.base.has_density

    @property
    def name(self) -> str:
        name = self.label if self.base.standalone else self.base.name
        if name.count(" ") > 1 and name != self.label:
            name = f"({name})"
        return f"Survival {name}" if self.rotation == 180 else f"{name} {self.rotation}°"

    @property
    def breakpoints(self) -> tuple[Array, ...]:
        axes = zip(self.base.breakpoints, self._reflected, strict=True)
        return tuple(1 - points[::-1] if flip else points for points, flip in axes)

    @property
    def obstacle_to_exact_sum(self) -> str | None:
        return self.base.obstacle_to_exact_sum

    @property
    def notes(self) -> tuple[str, ...]:
        if self.dim <= MAX_EXACT_DIM or self.base._is_radially_symmetric():
            return self.base.notes
        accuracy = f"Above dimension {MAX_EXACT_DIM} the cdf is simulated; its standard error is below {local(0.0016)}."
        return (*self.base.notes, accuracy)

    def to_spec(self) -> Spec:
        return self.base.to_spec() | {"rotation": self.rotation}

    def spec_for_risks(self, positions: Positions) -> Spec | None:
        moved = self.base.spec_for_risks(positions) if self.rotation == 180 else None
        return moved and moved | {"rotation": 180}

    def _described_settings(self) -> list[str]:
        return self.base._described_settings()

    def _reflect(self, u: Array) -> Array:
        return 1 - u if self.rotation == 180 else np.where(self._reflected, 1 - u, u)

    def _cdf(self, u: Array) -> Array:
        if self.rotation != 180:
            return u[:, 1 if self.rotation == 90 else 0] - self.base.cdf(self._reflect(u))
        if self.base._is_radially_symmetric():
            return self.base.cdf(u)
        if self.dim > MAX_EXACT_DIM:
            return self._simulated_cdf(u)
        subsets = np.array(list(itertools.product([False, True], repeat=self.dim)))
        signs = (-1.0) ** subsets.sum(axis=1)
        blocks = np.array_split(1 - u, min(len(u), 1 + len(u) * len(subsets) // 50_000))
        corners = (np.where(subsets, block[:, None, :], 1).reshape(-1, self.dim) for block in blocks)
        return np.concatenate([self.base.cdf(each).reshape(-1, len(signs)) @ signs for each in corners])

    def _simulated_cdf(self, u: Array) -> Array:
        rng = np.random.default_rng(0)
        hits = np.zeros(len(u))
        for _ in range(SIMULATION_BLOCKS):
            block = self._sample(BLOCK_ROWS, rng)
            hits += [(block <= point).all(axis=1).sum() for point in u]
        return hits / (SIMULATION_BLOCKS * BLOCK_ROWS)

    def _logpdf(self, u: Array) -> Array:
        log_u = np.empty(u.shape, order="F")
        for column, logs, is_reflected in zip(u.T, log_u.T, self._reflected, strict=True):
            logs[:] = np.log1p(-column) if is_reflected else np.log(column)
        return self.base._logpdf_from_logs(log_u)

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        given = inside(1 - u) if self._reflected[0] else u
        if self._reflected[1]:
            return 1 - self.base._conditional_cdf(given, inside(1 - v))
        return self.base._conditional_cdf(given, v)

    def _rosenblatt(self, u: Array) -> Array:
        return self._reflect(self.base._rosenblatt(inside(self._reflect(u))))

    def _inverse_rosenblatt(self, levels: Array) -> Array:
        return self._reflect(self.base._inverse_rosenblatt(inside(self._reflect(levels))))

    @property
    def scenario_cost(self) -> float:
        return self.base.scenario_cost

    @property
    def cost_driver(self) -> str:
        return self.base.cost_driver

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        return self._reflect(self.base._sample(n, rng))

    def _own_latent_sampler(self) -> LatentSampler | None:
        base = self.base._own_latent_sampler()
        return base and base.reflected(self._reflected.tolist())

    def conditioned(self, condition: Condition) -> ConditionalSampler:
        base = self.base.conditioned(condition.reflected() if self._reflected[condition.index] else condition)
        return ConditionalSampler(lambda n, rng: self._reflect(base.sample(n, rng)), base.cost)

    def _pair(self, i: int, j: int) -> Copula:
        # Below 180 the only other pair is (1, 0), which swaps the reflected coordinate.
        return rotate(self.base.pair(i, j), 360 - self.rotation)

    def _kendall_tau(self) -> float:
        return self.base.kendall_tau() if self.rotation == 180 else 0.0 - self.base.kendall_tau()

    def _spearman_rho(self) -> float:
        return self.base.spearman_rho() if self.rotation == 180 else 0.0 - self.base.spearman_rho()

    def _tail_dependence(self) -> tuple[float, float]:
        first, second = (
            self.base._tail_dependence() if self.rotation == 180 else self.base._opposite_tail_dependence()
        )
        return (first, second) if self.rotation == 270 else (second, first)

    def _opposite_tail_dependence(self) -> tuple[float, float]:
        first, second = (
            self.base._opposite_tail_dependence() if self.rotation == 180 else self.base._tail_dependence()
        )
        return (first, second) if self.rotation == 270 else (second, first)

    def _corner_square(self, i: int, j: int, corner: Corner, side: float) -> float:
        turned = int(corner[0] != self._reflected[i]), int(corner[1] != self._reflected[j])
        return self.base._corner_square(i, j, turned, side)

    def _has_partials(self) -> bool:
        return has_partials(self.base)

    def _log_partial(self, u: Array, axes: Axes) -> Array:
        # Above dimension 2 it is the survival copula, whose cdf follows by inclusion and exclusion.
        total = np.zeros(len(u))
        for bounded in subsets(tuple(k for k in range(self.dim) if k not in axes and (u[:, k] < 1).any())):
            corner = np.ones_like(u)
            corner[:, axes + bounded] = inside(1 - u[:, axes + bounded])
            total += (-1) ** len(bounded) * np.exp(log_partial(self.base, corner, axes))
        return np.log(np.maximum(total, 0))

    def _log_leading_density(self, u: Array, count: int) -> Array:
        return log_leading_density(self.base, inside(1 - u), count)

    def _corner_tail(self, corner: Corner, x: float, y: float) -> float:
        first, second = (int(end != flip) for end, flip in zip(corner, self._reflected, strict=True))
        return corner_tail(self.base, (first, second), x, y)

    def _singular_part(self, levels: Array) -> tuple[Array, float] | None:
        part = self.base._singular_part(levels)
        return None if part is None else (self._reflect(part[0]), part[1])

    def _plainest(self) -> Copula:
        return plainly_rotated(self.base._plainest(), self.rotation)

    def _is_order_free(self) -> bool:
        return self.base._is_order_free() and (self.rotation == 180 or self.base.is_doubly_symmetric)

    def _reordered(self, order: list[int]) -> Copula | None:
        if self.rotation != 180:
            return super()._reordered(order)
        base = self.base._reordered(order)
        return None if base is None else Rotated(base, 180)

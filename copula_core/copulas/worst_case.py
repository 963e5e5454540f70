"""The dependence behind the worst VaR: comonotone up to a corner, and rearranged inside it."""

import base64
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from copula_core.checkpoints import paced
from copula_core.copulas.base import Copula
from copula_core.errors import InputError
from copula_core.formatting import format_level
from copula_core.margins import Margin
from copula_core.parameters import Parameter
from copula_core.serialising import digest
from copula_core.types import Array, Spec

_LEVEL = Parameter("level", "α", (0.9, 0.999), 0.995, low=0, high=1)
_CORNER = Parameter("corner", "corner", (0.9, 0.999), 0.995, low=0, high=1)


def margins_tag(margins: Sequence[Margin]) -> str:
    """A short fingerprint, by which a worst case tells the margins that it was built for."""
    return digest([margin.to_spec() for margin in margins])[:4]


def encode_ranks(ranks: NDArray[np.intp]) -> str:
    """A row of ranks per risk, as 16-bit little-endian numbers in Base64."""
    return base64.b64encode(ranks.astype("<u2").tobytes()).decode()


def _decode_ranks(text: Any, dim: int) -> NDArray[np.intp]:
    try:
        ranks = np.frombuffer(base64.b64decode(text, validate=True), "<u2").reshape(dim, -1).astype(np.intp)
    except (TypeError, ValueError):
        ranks = np.empty((dim, 0), dtype=np.intp)
    if not ranks.size or (np.sort(ranks, axis=1) != np.arange(ranks.shape[1])).any():
        raise InputError(
            f"Worst case copula: ranks must hold a permutation for each of the {dim} risks. "
            "Build the copula again from the margins."
        )
    return ranks[:, np.argsort(ranks[0])]


class WorstCase(Copula):
    """All coordinates are equal below `corner`. Above it each is cut into equal cells, and scenario k runs
    upwards through cell `ranks[i, k]` of risk i. Two risks without `ranks` are countermonotone there.

    `level` and `margins_tag` record what `worst_case_copula` built it for.
    """

    family = "worst_case"
    label = "Worst case"
    summary = "The largest losses are spread so that as many scenarios as possible have a very large sum."
    has_density = False
    exchangeable = False
    standalone = False

    def __init__(
        self,
        level: Any = None,
        corner: Any = None,
        ranks: Any = None,
        dim: int = 2,
        margins_tag: Any = None,
        **unknown: Any,
    ) -> None:
        super().__init__(dim, **unknown)
        self.level = _LEVEL.check(level, "Worst case copula")
        self.corner = _CORNER.check(corner, "Worst case copula")
        if self.corner > self.level:
            raise InputError("Worst case copula: the corner must start at or below the level.")
        if not isinstance(margins_tag, str | None):
            raise InputError(
                "Worst case copula: margins_tag must be text. Build the copula again from the margins."
            )
        self.margins_tag: str | None = margins_tag
        self._text = ranks
        self._opposed = ranks is None and self.dim == 2
        self._ranks = np.zeros((2, 1), dtype=np.intp) if self._opposed else _decode_ranks(ranks, self.dim)
        self._cells = self._ranks.shape[1]
        self._width = (1 - self.corner) / self._cells

    @classmethod
    def supports_dim(cls, dim: int) -> bool:
        return dim >= 2

    @classmethod
    def rotations(cls, dim: int = 2) -> tuple[int, ...]:
        return (0,)

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        rng = np.random.default_rng(0)
        ranks = encode_ranks(np.array([rng.permutation(7) for _ in range(dim)]))
        opposed = [cls(0.6, 0.55).to_spec()] if dim == 2 else []
        return [*opposed, cls(0.4, 0.3, ranks, dim).to_spec()]

    @property
    def notes(self) -> tuple[str, ...]:
        return (
            f"It is close to the worst case only at {format_level(self.level)}, "
            "and for the margins that it was built for.",
        )

    def _settings(self) -> Spec:
        settings = {
            "level": self.level,
            "corner": self.corner,
            "margins_tag": self.margins_tag,
            "ranks": self._text,
        }
        return {key: value for key, value in settings.items() if value is not None}

    def _described_settings(self) -> list[str]:
        return [f"for VaR {format_level(self.level)}"]

    def _pair(self, i: int, j: int) -> Copula:
        return (
            self if self._opposed else WorstCase(self.level, self.corner, encode_ranks(self._ranks[[i, j]]))
        )

    def _follow(self, first: Array) -> Array:
        """All coordinates, which the first one determines."""
        u = np.tile(first, (self.dim, 1))
        tail = np.flatnonzero(first > self.corner)
        if self._opposed:
            u[1, tail] = self.corner + (1 - first[tail])
        else:
            cell = np.minimum((first[tail] - self.corner) / self._width, self._cells - 1).astype(np.intp)
            u[:, tail] += (self._ranks[:, cell] - cell) * self._width
        return u.T

    def _cdf(self, u: Array) -> Array:
        result = np.minimum(u.min(axis=1), self.corner)
        tail = np.flatnonzero(u.min(axis=1) > self.corner)
        if self._opposed:
            result[tail] += np.maximum(u[tail].sum(axis=1) - 1 - self.corner, 0)
            return result
        for rows in paced(np.array_split(tail, 1 + tail.size * self._ranks.size // 2**21)):
            reached = (u[rows, :, None] - self.corner - self._ranks * self._width).min(axis=1)
            result[rows] += reached.clip(0, self._width).sum(axis=1)
        return result

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        return (v >= self._follow(u)[:, 1]).astype(float)

    def _rosenblatt(self, u: Array) -> Array:
        return np.column_stack([u[:, 0], (u >= self._follow(u[:, 0]))[:, 1:]])

    def _inverse_rosenblatt(self, levels: Array) -> Array:
        return self._follow(levels[:, 0])

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        return self._follow(rng.random(n))

    def _kendall_tau(self) -> float:
        if self._cells == 1:
            return 1 - 2 * self._opposed * self._width**2
        shortfall = (1 - stats.kendalltau(*self._ranks).statistic) * (1 - 1 / self._cells)
        return float(1 - (1 - self.corner) ** 2 * shortfall)

    def _spearman_rho(self) -> float:
        if self._opposed:
            return 1 - 2 * self._width**3
        return float(1 - 6 * self._width**3 * ((self._ranks[0] - self._ranks[1]) ** 2).sum())

    def _tail_dependence(self) -> tuple[float, float]:
        return 1.0, float(not self._opposed and self._ranks[1, -1] == self._cells - 1)

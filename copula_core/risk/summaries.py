"""What a worker keeps of a block of scenarios: enough for the exact VaR and ES of all blocks together."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from copula_core.risk.measures import TailCaps
from copula_core.risk.ordering import order_tail
from copula_core.risk.screening import Picked, Screen, Wish
from copula_core.risk.simulation import Block
from copula_core.types import Array

# Counts in a far tail are skewed, so a window reaches this many ranks further than a normal law asks.
_SPARE_RANKS = 8
# The sketch takes this many steps per standard error of a rank, so it adds little to the simulation error.
_STEPS_PER_ERROR = 2
_GOLDEN = (math.sqrt(5) - 1) / 2


class Steps(NamedTuple):
    """A stretch of a block's distribution: `counts[k + 1]` totals are at most `values[k]`.

    `counts[0]` lie below them all. The stretch is complete from `low` to `high`.
    """

    values: Array
    counts: NDArray[np.int32]
    low: float = -math.inf
    high: float = math.inf


class Window(NamedTuple):
    """The totals around a level, and what ES needs for any VaR among them.

    A scenario's *residual* is what it exceeds the VaR by, less its excess over the caps. The sums here
    take the window's last value for the VaR. `by_value` splits `total`, with higher scenarios in its last entry.
    """

    steps: Steps
    total: float
    squares: float
    by_value: Array

    def residual_sums(self, var: float, size: int) -> tuple[float, float]:
        """The sum of the block's residuals, and of their squares, for this VaR."""
        values, counts = self.steps.values, self.steps.counts
        gains = np.maximum(values - var, 0)
        gained = (counts[1:] - counts[:-1]) * gains
        gained[-1] += (size - counts[-1]) * gains[-1]
        return self.total + gained.sum(), self.squares + (gains * (2 * self.by_value + gained)).sum()


class Summary(NamedTuple):
    """A window per level. `others` is the mean and variance of the total without the risk set aside."""

    windows: list[Window]
    sketch: Steps | None
    others: tuple[float, float] | None


class _Runs(NamedTuple):
    """The runs of ranks that a sketch shows by their middle totals."""

    edges: NDArray[np.int32]
    middles: NDArray[np.intp]


@dataclass(frozen=True)
class Summariser:
    """Turns a block into its `Summary`. A window spans `reach` standard errors on each side of its level."""

    draw: Callable[[Block], Iterable[Array]]
    caps: TailCaps
    levels: tuple[float, ...]
    sketch: bool = False
    set_aside: int | None = None
    reach: float = 6.0
    screen: Screen | None = None

    def __call__(self, block: Block) -> Summary:
        totals, is_capped = np.empty(block.size), np.empty(block.size, dtype=bool)
        splits, others, start = [], [], 0
        for losses in self.draw(block):
            piece = slice(start, start := start + losses.shape[1])
            losses.sum(axis=0, out=totals[piece])
            is_capped[piece] = self.caps.exceeded(losses)
            splits.append(self.caps.split(losses[:, is_capped[piece].nonzero()[0]]))
            if self.set_aside is not None:
                others.append(np.delete(losses, self.set_aside, axis=0).sum(axis=0))
            del losses  # so that the next piece can take its memory
        far = np.vstack([totals[is_capped], np.concatenate(splits, axis=1)])
        totals, exact_from = order_tail(totals, self._tail(block), self.sketch)
        runs = _runs(block.size, block.index) if self.sketch else None
        rest = np.concatenate(others) if others else None
        return Summary(
            self._windows(block, totals[exact_from:], far),
            None if runs is None else Steps(totals[runs.middles], runs.edges),
            None if rest is None else (float(rest.mean()), float(rest.var())),
        )

    def summarise_all(self, blocks: Sequence[Block]) -> list[Summary]:
        """With a screen, only the scenarios that may reach a window, and those of the sketch, are worked out."""
        if self.screen is None:
            return list(map(self, blocks))
        runs = [_runs(block.size, block.index) if self.sketch else None for block in blocks]
        wishes = [
            Wish(block, self._tail(block), np.empty(0, int) if each is None else each.middles)
            for block, each in zip(blocks, runs, strict=True)
        ]
        return [
            self(block) if picked is None else self._of_picked(block, picked, each)
            for block, picked, each in zip(blocks, self.screen.pick(wishes), runs, strict=True)
        ]

    def _of_picked(self, block: Block, picked: Picked, runs: _Runs | None) -> Summary:
        capped = np.flatnonzero(self.caps.exceeded(picked.losses))
        far = np.concatenate([picked.totals[None, capped], self.caps.split(picked.losses[:, capped])])
        windows = self._windows(block, picked.top, far)
        if runs is None:
            return Summary(windows, None, None)
        # The screen's order is rough, so each total takes its run along to its true place.
        order = picked.at_ranks.argsort()
        counts = np.zeros_like(runs.edges)
        np.cumsum((runs.edges[1:] - runs.edges[:-1])[order], out=counts[1:])
        return Summary(windows, Steps(picked.at_ranks[order], counts), None)

    def _tail(self, block: Block) -> int:
        """How many of the highest totals the windows need."""
        return block.size - min(_span(block.size, level, self.reach).start for level in self.levels)

    def _windows(self, block: Block, top: Array, far: Array) -> list[Window]:
        plain = _without(top, far[0])
        spans = (_span(block.size, level, self.reach) for level in self.levels)
        return [_window(_steps(top, block.size - len(top), span), plain, far) for span in spans]


def _span(size: int, level: float, reach: float) -> slice:
    ranks = reach * math.sqrt(size * level * (1 - level)) + _SPARE_RANKS
    return slice(max(math.floor(size * level - ranks), 0), math.ceil(size * level + ranks))


def _without(ordered: Array, unwanted: Array) -> Array:
    """Leaves out the capped scenarios, whose totals may be large enough to swamp a sum."""
    unwanted = np.sort(unwanted[unwanted >= ordered[0]])
    repeats = np.arange(len(unwanted)) - unwanted.searchsorted(unwanted)
    kept = np.ones(len(ordered), dtype=bool)
    kept[ordered.searchsorted(unwanted) + repeats] = False
    return ordered[kept]


def _steps(top: Array, skipped: int, span: slice) -> Steps:
    """`top` has the sorted totals but for `skipped` ones, which all lie below the span."""
    near = top[span.start - skipped : span.stop - skipped]
    ends = (near[1:] != near[:-1]).nonzero()[0]
    below, through = skipped + top.searchsorted(near[0]), skipped + top.searchsorted(near[-1], "right")
    return Steps(
        np.concatenate([near[ends], near[-1:]]),
        np.concatenate([[below], span.start + ends + 1, [through]]).astype(np.int32),
        float(near[0]) if below else -math.inf,
        float(near[-1]) if through < skipped + len(top) else math.inf,
    )


def _window(steps: Steps, plain: Array, far: Array) -> Window:
    """`plain` has the sorted totals without an excess, and `far` the others' total, capped total and excess."""
    values, (totals, capped, excess) = steps.values, far
    beyond = plain[plain.searchsorted(values[-1]) :] - values[-1]
    residuals = np.maximum(capped - values[-1], -excess)
    reached = totals >= values[0]
    by_value = np.zeros(len(values))
    np.add.at(by_value, values[:-1].searchsorted(totals[reached]), residuals[reached])
    by_value[-1] += beyond.sum()
    squares = np.square(beyond).sum() + np.square(residuals).sum()
    return Window(steps, float(beyond.sum() + residuals.sum()), float(squares), by_value)


def _runs(size: int, index: int) -> _Runs:
    """Blocks stagger their runs, so the rounding averages out."""
    roots = np.arange(index * _GOLDEN % 1, 2 * _STEPS_PER_ERROR * math.sqrt(size)) / (2 * _STEPS_PER_ERROR)
    edges = np.concatenate([[0], size - np.rint(roots[::-1] ** 2).astype(int), [size]])
    edges = edges[np.concatenate([[True], edges[1:] > edges[:-1]])]
    middles = (edges[:-1] + edges[1:] - index % 2) // 2
    return _Runs(edges.astype(np.int32), middles)

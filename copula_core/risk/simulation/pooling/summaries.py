"""What a worker keeps of a block of scenarios: enough for the exact VaR and ES of all blocks together."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from copula_core.risk.measures import FarScenarios, TailCaps
from copula_core.risk.simulation.blocks import Block, batches
from copula_core.risk.simulation.drawing.together import JointDraw
from copula_core.risk.simulation.pooling.ordering import order_tail
from copula_core.risk.simulation.screening.screen import Screen, TailRequest, TailScenarios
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

    `total` and `squares` sum what the totals exceed the window's last value by. They leave out the far
    scenarios, whose totals may be large enough to swamp a sum.
    """

    steps: Steps
    total: float
    squares: float

    def sums_beyond(self, var: float, size: int, far_totals: Array) -> tuple[float, float]:
        """The sum of what the totals exceed this VaR by, and of its squares, without the far scenarios."""
        values, counts = self.steps.values, self.steps.counts
        gains = np.maximum(values - var, 0)
        gained = (counts[1:] - counts[:-1]) * gains
        gained[-1] += (size - counts[-1]) * gains[-1]
        far_gains = (far_totals - var).clip(0, gains[-1])
        squares = (gains * gained).sum() - np.square(far_gains).sum() + 2 * gains[-1] * self.total
        return self.total + (gained.sum() - far_gains.sum()), self.squares + squares


class Summary(NamedTuple):
    """A window per level. `moments` are the means and covariances of the risk set aside and the others' total."""

    windows: list[Window]
    far: FarScenarios
    sketch: Steps | None
    moments: tuple[Array, Array] | None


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
    together: JointDraw | None = None

    def __call__(self, block: Block) -> Summary:
        return self._of_pieces(block, self.draw(block))

    def _of_pieces(self, block: Block, pieces: Iterable[Array]) -> Summary:
        totals, far_pieces, pairs, start = np.empty(block.size), [], [], 0
        for losses in pieces:
            piece = slice(start, start := start + losses.shape[1])
            losses.sum(axis=0, out=totals[piece])
            far_pieces.append(self.caps.far_scenarios(losses, totals[piece]))
            if self.set_aside is not None:
                others = np.delete(losses, self.set_aside, axis=0).sum(axis=0)
                pairs.append(np.array([losses[self.set_aside], others]))
            del losses  # so that the next piece can take its memory
        return self.of_totals(
            block, totals, FarScenarios.joined(far_pieces), np.hstack(pairs) if pairs else None
        )

    def widened(self) -> "Summariser":
        """For another try, after a window has missed the VaR."""
        return replace(self, reach=4 * self.reach + 1)

    def of_totals(self, block: Block, totals: Array, far: FarScenarios, pair: Array | None = None) -> Summary:
        """The summary of a block that has been drawn. `pair` has the risk set aside and the others' total."""
        totals, exact_from = order_tail(totals, self._tail(block), self.sketch)
        runs = _runs(block.size, block.index) if self.sketch else None
        return Summary(
            self._windows(block, totals[exact_from:], far),
            far,
            None if runs is None else Steps(totals[runs.middles], runs.edges),
            None if pair is None else (pair.mean(axis=1), np.cov(pair, bias=True)),
        )

    def tasks(self, blocks: Sequence[Block]) -> list[Sequence[Block]]:
        """The blocks, in the shares that `summarise_all` takes."""
        if self.screen:
            return batches(blocks)
        return self.together.groups(blocks) if self.together else [[block] for block in blocks]

    def summarise_all(self, blocks: Sequence[Block]) -> list[Summary]:
        """With a screen, only the scenarios that may reach a window, and those of the sketch, are worked out."""
        if self.screen is None:
            drawn = self.together(blocks) if self.together else map(self.draw, blocks)
            return list(map(self._of_pieces, blocks, drawn))
        runs = [_runs(block.size, block.index) if self.sketch else None for block in blocks]
        requests = [
            TailRequest(block, self._tail(block), np.empty(0, int) if each is None else each.middles)
            for block, each in zip(blocks, runs, strict=True)
        ]
        return [
            self(block) if tail is None else self._of_screened(block, tail, each)
            for block, tail, each in zip(blocks, self.screen.find(requests), runs, strict=True)
        ]

    def _of_screened(self, block: Block, tail: TailScenarios, runs: _Runs | None) -> Summary:
        far = self.caps.far_scenarios(tail.losses, tail.totals)
        windows = self._windows(block, tail.top, far)
        if runs is None:
            return Summary(windows, far, None, None)
        # The screen's order is rough, so each total takes its run along to its true place.
        order = tail.at_ranks.argsort()
        counts = np.zeros_like(runs.edges)
        np.cumsum((runs.edges[1:] - runs.edges[:-1])[order], out=counts[1:])
        return Summary(windows, far, Steps(tail.at_ranks[order], counts), None)

    def _tail(self, block: Block) -> int:
        """How many of the highest totals the windows need."""
        return block.size - min(_span(block.size, level, self.reach).start for level in self.levels)

    def _windows(self, block: Block, top: Array, far: FarScenarios) -> list[Window]:
        plain = _without(top, far.totals)
        spans = (_span(block.size, level, self.reach) for level in self.levels)
        return [_window(_steps(top, block.size - len(top), span), plain) for span in spans]


def _span(size: int, level: float, reach: float) -> slice:
    ranks = reach * math.sqrt(size * level * (1 - level)) + _SPARE_RANKS
    return slice(max(math.floor(size * level - ranks), 0), math.ceil(size * level + ranks))


def _without(ordered: Array, unwanted: Array) -> Array:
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


def _window(steps: Steps, plain: Array) -> Window:
    """`plain` has the sorted totals without the far ones."""
    beyond = plain[plain.searchsorted(steps.values[-1]) :] - steps.values[-1]
    return Window(steps, float(beyond.sum()), float(np.square(beyond).sum()))


def _runs(size: int, index: int) -> _Runs:
    """Blocks stagger their runs, so the rounding averages out."""
    roots = np.arange(index * _GOLDEN % 1, 2 * _STEPS_PER_ERROR * math.sqrt(size)) / (2 * _STEPS_PER_ERROR)
    edges = np.concatenate([[0], size - np.rint(roots[::-1] ** 2).astype(int), [size]])
    edges = edges[np.concatenate([[True], edges[1:] > edges[:-1]])]
    middles = (edges[:-1] + edges[1:] - index % 2) // 2
    return _Runs(edges.astype(np.int32), middles)

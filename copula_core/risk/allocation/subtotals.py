"""VaR and expected shortfall of some of the risks together, in the scenarios of the whole sum."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np
import pandas as pd

from copula_core.checkpoints import paced
from copula_core.copulas import Copula
from copula_core.copulas.spelling import is_comonotone
from copula_core.margins import Margin
from copula_core.risk.exact import varying_risks
from copula_core.risk.measures import Estimate, FarScenarios, TailCaps
from copula_core.risk.simulation.blocks import Block, map_blocks
from copula_core.risk.simulation.drawing.losses import draw_losses
from copula_core.risk.simulation.pooling.pool import Pool, pool_blocks, pool_summaries
from copula_core.risk.simulation.pooling.summaries import Summariser, Summary
from copula_core.types import Array, Progress, ignore_progress

Members = Sequence[int]
_COLUMNS = ["var", "var_low", "var_high", "es", "es_low", "es_high"]


def subtotal_tables(
    margins: Sequence[Margin],
    copula: Copula,
    groups: Sequence[Members],
    totals: pd.DataFrame,
    blocks: list[Block],
    executor: Executor | None,
    progress: Progress,
) -> list[pd.DataFrame]:
    """For each group of risks a table like `totals`, that of the whole sum, which `blocks` gave."""
    levels, varying = tuple(totals["level"].tolist()), set(varying_risks(list(margins)))
    tables: dict[int, pd.DataFrame] = {}
    for number, members in enumerate(groups):
        if len(varying.intersection(members)) <= 1 or is_comonotone(copula):
            tables[number] = _added_up([margins[risk] for risk in members], levels)
        elif varying.issubset(members):
            constants = [margin for risk, margin in enumerate(margins) if risk not in members]
            tables[number] = totals[_COLUMNS] - _added_up(constants, levels)
    if rest := {number: members for number, members in enumerate(groups) if number not in tables}:
        pools = _pools(margins, copula, list(rest.values()), levels, blocks, executor, progress)
        for (number, members), pool in zip(rest.items(), pools, strict=True):
            tables[number] = _simulated(pool, all(margins[risk].tail_index() > 1 for risk in members))
    return [tables[number] for number in range(len(groups))]


def _added_up(margins: Sequence[Margin], levels: Sequence[float]) -> pd.DataFrame:
    def row(level: float) -> list[float]:
        var = sum(float(margin.ppf(level)) for margin in margins)
        es = sum(margin.expected_shortfall(level) for margin in margins)
        return [*Estimate.exact(var), *Estimate.exact(es)]

    return pd.DataFrame(map(row, levels), columns=_COLUMNS, dtype=float)


def _simulated(pool: Pool, has_mean: bool) -> pd.DataFrame:
    rows = (
        (*var, *(pool.es(position) if has_mean else Estimate.exact(math.inf)))
        for position, var in enumerate(pool.var)
    )
    return pd.DataFrame(rows, columns=_COLUMNS)


def _pools(
    margins: Sequence[Margin],
    copula: Copula,
    groups: Sequence[Members],
    levels: tuple[float, ...],
    blocks: list[Block],
    executor: Executor | None,
    progress: Progress,
) -> Iterator[Pool]:
    scenarios = sum(block.size for block in blocks)
    summarisers = [
        Summariser(
            partial(_draw_members, margins, copula, members),
            TailCaps.for_level([margins[risk] for risk in members], max(levels), scenarios),
            levels,
        )
        for members in groups
    ]
    work = partial(_summarise_together, margins, copula, groups, summarisers)
    by_group = zip(*map_blocks(work, blocks, executor, progress), strict=True)
    for summariser, summaries in zip(summarisers, by_group, strict=True):
        pool = pool_summaries(summariser, list(summaries), blocks)
        yield pool or pool_blocks(summariser.widened(), blocks, executor, ignore_progress)


def _draw_members(
    margins: Sequence[Margin], copula: Copula, members: Members, block: Block
) -> Iterator[Array]:
    return (losses[members] for losses in draw_losses(margins, copula, block))


def _summarise_together(
    margins: Sequence[Margin],
    copula: Copula,
    groups: Sequence[Members],
    summarisers: Sequence[Summariser],
    block: Block,
) -> list[Summary]:
    """The block is drawn once for all groups."""
    pieces: list[list[tuple[Array, FarScenarios]]] = [[] for _ in groups]
    for losses in draw_losses(margins, copula, block):
        for members, summariser, kept in paced(zip(groups, summarisers, pieces, strict=True)):
            own = losses[members]
            totals = own.sum(axis=0)
            kept.append((totals, summariser.caps.far_scenarios(own, totals)))
    return [
        summariser.of_totals(
            block,
            np.concatenate([totals for totals, _ in kept]),
            FarScenarios.joined([far for _, far in kept]),
        )
        for summariser, kept in zip(summarisers, pieces, strict=True)
    ]

"""Short Sobol blocks, drawn several at a time.

On short arrays, threads spend their time in NumPy's overheads and in waiting for each other.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from copula_core.copulas.latent.sampler import Simulable
from copula_core.margins import Margin
from copula_core.numerics.sobol.points import uniform_pieces
from copula_core.risk.simulation.blocks import BLOCK_SCENARIOS, Block
from copula_core.risk.simulation.drawing.losses import LossModel, draw_losses
from copula_core.types import Array

_MOST_SCENARIOS, _MOST_CELLS = 2**15, 2**19


@dataclass(frozen=True)
class JointDraw:
    """Each block keeps its own points, so it has the losses of `draw_losses`."""

    margins: Sequence[Margin]
    copula: Simulable

    def groups(self, blocks: Sequence[Block]) -> list[Sequence[Block]]:
        """An even number of even shares, or single blocks if they are long or random."""
        most = min(_MOST_SCENARIOS, _MOST_CELLS // len(self.margins)) // blocks[0].size
        if most < 2 or not blocks[0].sobol or not self.copula.latent_sampler().uniforms_suffice:
            return [[block] for block in blocks]
        count = min(2 * math.ceil(len(blocks) / (2 * most)), len(blocks))
        return [blocks[a:b] for a, b in pairwise(len(blocks) * k // count for k in range(count + 1))]

    def __call__(self, group: Sequence[Block]) -> list[Iterable[Array]]:
        """The pieces of losses of each block in one of the `groups`."""
        if len(group) == 1:
            return [draw_losses(self.margins, self.copula, group[0])]
        model = LossModel(self.margins, self.copula, max(group[0].size, group[0].out_of))
        spans = list(pairwise(accumulate((block.size for block in group), initial=0)))
        uniforms = np.empty((model.sampler.inputs, spans[-1][1]))
        for block, (start, end) in zip(group, spans, strict=True):
            for points in uniform_pieces(len(uniforms), block.size, BLOCK_SCENARIOS, block.rng(), True):
                uniforms[:, start:end] = points
        losses = model.losses(uniforms, group[0].rng())
        return [[losses[:, start:end]] for start, end in spans]

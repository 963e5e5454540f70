"""What a margin's moments and tables cost, which matters only if it has very many pieces."""

from collections.abc import Iterable

from copula_core.cost import Cost, CostItem
from copula_core.formatting import local
from copula_core.margins.base import Margin

# Each piece has its own integrals, and each of those looks at every piece.
_PIECE_SECONDS, _PAIR_SECONDS = 2e-3, 2e-7


def margins_cost(margins: Iterable[tuple[str, Margin]]) -> Cost:
    """Each margin comes with the words that name its risk."""
    sizes = ((risk, float(margin.pieces)) for risk, margin in margins)
    return Cost(
        tuple(
            CostItem(
                f"the margin of {risk}, which has up to {local(pieces):,.0f} pieces",
                pieces * (_PIECE_SECONDS + pieces * _PAIR_SECONDS),
                "Lower the number of its layers, policies or percentiles, or nest fewer margins.",
            )
            for risk, pieces in sizes
            if pieces > 1
        )
    )

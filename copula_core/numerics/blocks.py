"""Long arrays in pieces that fit the processor's cache, or that leave room for checkpoints."""

from collections.abc import Callable

import numpy as np

from copula_core.checkpoints import checkpoint, paced
from copula_core.types import Array

_BLOCK = 8192
_VALUES_AT_ONCE = 2**18


def blocks(x: Array) -> list[Array]:
    """`x` in consecutive pieces. Temporaries of its full length would need fresh memory at every evaluation."""
    return [x[start : start + _BLOCK] for start in range(0, len(x), _BLOCK)]


def in_pieces(function: Callable[[Array], Array], x: Array) -> Array:
    """A function that treats each row of `x` by itself, with a checkpoint before each piece of a long `x`."""
    if x.size <= 2 * _VALUES_AT_ONCE:
        checkpoint()
        return function(x)
    rows = max(1, len(x) * _VALUES_AT_ONCE // x.size)
    return np.concatenate([function(x[start : start + rows]) for start in paced(range(0, len(x), rows))])

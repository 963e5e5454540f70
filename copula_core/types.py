"""Type names used throughout the core."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

Spec: TypeAlias = dict[str, Any]
"""The JSON form of a margin or a copula: ``family`` and that family's keys."""

Seed: TypeAlias = int | np.random.Generator | None

Progress: TypeAlias = Callable[[float], None]
"""Told the finished share, from 0 to 1, at least every two seconds of long work. It cancels by raising."""
Positions: TypeAlias = Sequence[int | None]
"""For each new risk, its position among the old ones; None if it is new."""


def ignore_progress(share: float) -> None:
    """The `Progress` of a caller who does not watch."""


def progress_step(progress: Progress, step: int, steps: int) -> Progress:
    """The `Progress` of one of several equally long steps, counted from 0."""
    return lambda share: progress((step + share) / steps)

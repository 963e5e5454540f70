"""Checks of what callers hand to a copula, and of what it hands back."""

from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from copula_core.arrays import as_floats
from copula_core.checkpoints import checkpoint
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.huge_numbers import describe_huge, is_huge
from copula_core.numerics.blocks import in_pieces
from copula_core.parameters import Parameter
from copula_core.types import Array, Seed


def whole_number(value: Any, what: str, least: int) -> int:
    if is_huge(value):
        raise InputError(f"{what} {describe_huge(value)}.")
    if isinstance(value, bool) or not isinstance(value, Real) or value % 1 != 0 or value < least:
        raise InputError(f"{what} must be a whole number, at least {least}, not {value!r}.")
    return int(float(value))


def probabilities(values: ArrayLike, what: str) -> Array:
    try:
        array = as_floats(values)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be an array of numbers between 0 and 1.") from None
    if array.size and not (array.min() >= 0 and array.max() <= 1):
        if np.isnan(array).any():
            raise InputError(f"{what} must lie between 0 and 1, but holds nan, a missing value.")
        offender = array[~((array >= 0) & (array <= 1))].flat[0]
        raise InputError(
            f"{what} must lie between 0 and 1, but holds {local(offender):.10g}. "
            "Turn data into ranks or probabilities first."
        )
    return array


def points(u: ArrayLike, dim: int) -> Array:
    """Rows of the unit cube, stored column by column because that makes sums over a row fast."""
    array = probabilities(u, "u")
    if array.shape == (dim,):
        array = array[None, :]
    if array.ndim != 2 or array.shape[1] != dim:
        raise InputError(f"u must have shape (n, {dim}), one column per dimension, not {array.shape}.")
    return np.asfortranarray(array)


def random_generator(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"rng must be a whole number from 0 or a numpy Generator, not {seed!r}.") from None


def evaluate(hook: Callable[..., Any], *arguments: Any) -> Any:
    """Call a family's hook. Infinities are normal in logs, but a NaN must never reach the caller."""
    checkpoint()
    with np.errstate(all="ignore"):
        result = hook(*arguments)
    if np.isnan(result).any():
        raise FloatingPointError(f"{hook.__qualname__} gave an undefined value.")
    return result


def evaluate_rows(hook: Callable[[Array], Array], u: Array) -> Array:
    """`evaluate` for a hook that treats each row by itself."""
    return in_pieces(lambda rows: evaluate(hook, np.asfortranarray(rows) if len(rows) < len(u) else rows), u)


def level(value: object) -> float:
    return Parameter("level", "level", (0.9, 0.999), 0.99, 0, 1).check(value, "Joint exceedance")

"""The inverse hyperbolic sine and a rough likeness of it. NumPy's own is slow without AVX-512."""

import numpy as np
from numpy.typing import NDArray

from copula_core.numerics.scratch import borrowed
from copula_core.types import Array

_BITS_OF_ONE = np.float32(1).view(np.int32)
_PER_BIT = np.float32(2.0**-24)


@np.errstate(over="ignore")
def arcsinh(x: Array, out: Array) -> Array:
    """Its error is absolute, so a tiny result has few digits. Beyond 10¹⁵⁴ it is infinite."""
    size = np.square(x)
    size += 1
    np.sqrt(size, out=size)
    size += np.abs(x)
    return np.copysign(np.log(size, out=size), x, out=out)


def rough_arcsinh(x: NDArray[np.float32], out: NDArray[np.float32]) -> NDArray[np.float32]:
    """½ log₂(1 + |x|) with the sign of x, but linear between powers of 2, as the bits of a float are.

    Like the true one, it moves by no more than x does, or ln |x|. NaN gives a value beyond that of ±∞.
    """
    with borrowed(x.size // 2 + 1) as memory:
        signs = memory.view(np.int32)[: x.size].reshape(x.shape)
        np.right_shift(x.view(np.int32), 31, out=signs)
        np.abs(x, out=out)
        out += 1
        bits = out.view(np.int32)
        bits -= _BITS_OF_ONE
        signs ^= bits
        np.copyto(out, signs, casting="unsafe")
    out *= _PER_BIT
    return out


def rough_sinh(place: Array) -> Array:
    """The inverse of `rough_arcsinh`."""
    share, power = np.modf(2 * np.abs(place))
    return np.copysign(np.ldexp(1 + share, power.astype(np.int32)) - 1, place)

"""Kendall's tau, Spearman's rho and the tail dependence function of a grouped t pair."""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from copula_core.copulas.grouped_t.divisors import log_divisor
from copula_core.numerics.quadrature import tanh_sinh
from copula_core.numerics.unit_interval import inside
from copula_core.types import Array


def kendall_tau(rho: float, dfs: tuple[float, ...]) -> float:
    """Given the uniforms of two draws, their differences are normal, and agree in sign by the arcsine law."""
    nodes, weights = tanh_sinh(8)
    angles = np.arcsin(rho * np.cos(_angles(dfs[0]) - _angles(dfs[1])))
    return float(4 / np.pi * (weights * nodes) @ angles @ weights)


@lru_cache(maxsize=128)
def _angles(df: float) -> Array:
    """The arctangent of the ratio of two draws' divisors: by the larger uniform, and the other's share of it."""
    nodes = tanh_sinh(8)[0]
    larger, smaller = (special.ndtri(inside(u)) for u in (nodes[:, None], np.outer(nodes, nodes)))
    return np.arctan(np.exp(log_divisor(df, smaller) - log_divisor(df, larger)))


def spearman_rho(rho: float, dfs: tuple[float, ...]) -> float:
    """As for tau, with each coordinate compared with a draw of its own."""
    scores = np.linspace(-5.6, 5.6, 41 if min(dfs) >= 2 else 81 if min(dfs) >= 0.7 else 161)
    weights = special.softmax(-(scores**2) / 2)
    logs = (log_divisor(df, scores) for df in dfs)
    first, second = (np.sqrt(special.expit(2 * (each - each[:, None]))) for each in logs)
    angles = np.arcsin(rho * first[:, :, None] * second[:, None, :])
    return float(6 / np.pi * weights @ (angles @ weights) @ weights)


def tail_function(rho: float, dfs: tuple[float, ...], x: float = 1.0, y: float = 1.0) -> float:
    """The limit of C(tx, ty)/t, for unequal `dfs`. Being homogeneous, it is x and y times its two slopes."""
    return x * _tail_slope(rho, dfs[0], dfs[1], x / y) + y * _tail_slope(rho, dfs[1], dfs[0], y / x)


def _tail_slope(rho: float, df: float, other_df: float, ratio: float) -> float:
    """At an extreme of one risk, its normal has a χ law with df + 1, and fixes the limit for the other normal."""
    offset = _log_moment(other_df) - _log_moment(df) + math.log(ratio)
    shape, split = (df + 1) / 2, 0.5
    if rho > 0:  # The integrand is steepest where the limit equals the other normal's conditional mean.
        crossing = (other_df * math.log(rho) - offset) / (df - other_df)
        split = float(special.gammainc(shape, math.exp(min(2 * crossing, 700)) / 2))
    nodes, weights = tanh_sinh(16)
    levels = inside(np.append(split * nodes, split + (1 - split) * nodes))
    normal = np.sqrt(2 * special.gammaincinv(shape, levels))
    limit = np.exp((df * np.log(normal) + offset) / other_df)
    chances = special.ndtr((rho * normal - limit) / max(math.sqrt(1 - rho**2), 1e-300))
    return float(np.append(split * weights, (1 - split) * weights) @ chances)


def _log_moment(df: float) -> float:
    """ln E |Z|^df for a standard normal Z, up to a constant."""
    return df / 2 * math.log(2) + math.lgamma((df + 1) / 2)

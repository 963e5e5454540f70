"""Summaries by which the two sides' answers are compared. They are computed after the clock has stopped."""

import math

import numpy as np


def quantile_error(totals: np.ndarray, level: float) -> float:
    """The standard error of a quantile of independent draws, from the order statistics around it."""
    reach = 3 * math.sqrt(level * (1 - level) / len(totals))
    low, high = np.quantile(totals, [level - reach, level + reach])
    return float(high - low) / 6


def moments(sample: np.ndarray) -> dict[str, list[float]]:
    """Estimates of E U and of E UV for neighbouring columns, and their standard errors."""
    pairs = list(zip(sample.T, np.roll(np.arange(sample.shape[1]), 1), strict=True))
    found = [(x.mean(), x.std()) for column, other in pairs for x in (column, column * sample[:, other])]
    means, deviations = np.transpose(found)
    return {"means": means.tolist(), "errors": (deviations / math.sqrt(len(sample))).tolist()}

"""A value that no coupling exceeds: the convolution bound of Blanchet, Lam, Liu and Wang.

Set aside the top share βᵢ of each risk. At least w = 1 − Σβᵢ of the scenarios remain, and their mean sum is
at most the sum of the profiles' means over [βᵢ, βᵢ + w]. Any shares give a bound; the search only tightens it.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from copula_core.risk.bounds.profiles import QuantileProfile
from copula_core.types import Array

_NODES = np.append(expit(np.arange(-28, 15, 0.1)), 1.0)
_QUADRATURE = np.linspace(-32, 32, 641)


def outer_bound(profiles: Sequence[QuantileProfile]) -> float:
    """An upper bound of the least sum under any coupling. It is sharp for monotone densities."""
    shares = _ShareSearch(profiles).best_shares()
    width = 1 - float(shares.sum())
    mean = cache(_upper_mean)
    means = [mean(profile, float(share), width) for profile, share in zip(profiles, shares, strict=True)]
    bound = min(sum(means), _one_risk_bound(profiles))
    if all(profile.margin.is_integer_valued for profile in profiles):
        return float(np.floor(bound + 1e-9 * max(1, abs(bound))))
    return bound


def _one_risk_bound(profiles: Sequence[QuantileProfile]) -> float:
    """A second bound: in the scenario where one risk is at its lowest, the others are at most at their highest."""
    ends = np.array([profile.ends for profile in profiles])
    lowest = int(np.argmax(ends[:, 0] - ends[:, 1]))
    return float(ends[lowest, 1] + np.delete(ends[:, 0], lowest).sum())


def _upper_mean(profile: QuantileProfile, start: float, width: float) -> float:
    """The profile's mean over [start, start + width], erring upwards."""
    nodes = expit(_QUADRATURE)
    if not profile.margin.has_atoms:
        values, weights = profile(start + width * nodes), nodes * expit(-_QUADRATURE)
        fine, coarse = (np.average(values[::step], weights=weights[::step]) for step in (1, 2))
        return float(fine + abs(fine - coarse))
    # Quadrature is unreliable at jumps, so take an upper Riemann sum, refined where its error is largest.
    nodes = np.concatenate([[0.0], nodes[::4], [1.0]])
    values = profile(start + width * nodes)
    for budget in (500, 2000, 8000):
        errors = np.sqrt(np.diff(nodes) * np.abs(np.diff(values)))
        if not errors.any():
            break
        steps = np.count_nonzero(errors)
        pieces = np.append(0, np.cumsum(np.ceil(errors / errors.sum() * min(budget, 32 * steps)).clip(min=1)))
        nodes = np.interp(np.arange(pieces[-1] + 1), pieces, nodes)
        values = profile(start + width * nodes)
    return float(values[-1] + np.diff(nodes) @ (values[:-1] - values[-1]))


class _ShareSearch:
    """Searches for the shares βᵢ with the lowest bound, on a table of each profile and its integral."""

    def __init__(self, profiles: Sequence[QuantileProfile]) -> None:
        tabulate = cache(lambda profile: profile(_NODES))
        values = np.array([tabulate(profile) for profile in profiles])
        self._values = values - values[:, -1:]
        areas = np.diff(_NODES) * (self._values[:, 1:] + self._values[:, :-1]) / 2
        # Summed from the right, where the values are small, so that a heavy tail swamps nothing.
        self._beyond = np.pad(np.cumsum(areas[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
        self._slopes = np.pad(-np.diff(self._values) / np.diff(_NODES), ((0, 0), (1, 0)))
        self._risks = np.arange(len(profiles))

    def best_shares(self) -> Array:
        """Scan the remaining width w on the log-odds scale, and refine around the best."""
        found = self._best_for_widths(np.arange(-14.0, 17, 2))
        for step in 0.5 ** np.arange(7):
            centre = min(found, key=lambda logit: found[logit][0])
            found |= self._best_for_widths(np.array([centre - step, centre + step]))
        return min(found.values(), key=lambda result: result[0])[1]

    def _integral_beyond(self, x: Array, risks: NDArray[np.intp] | slice) -> Array:
        node = _NODES[1:-1].searchsorted(x, side="right") + 1
        rest = _NODES[node] - x
        heights = self._values[risks, node] + self._slopes[risks, node] * (rest / 2)
        return self._beyond[risks, node] + rest * heights

    def _means(self, starts: Array, widths: Array) -> Array:
        """The last axis of `starts` runs over the risks."""
        first, last = self._integral_beyond(np.array([starts, starts + widths]), self._risks)
        return (first - last) / widths

    def _best_for_widths(self, logits: Array) -> dict[float, tuple[float, Array]]:
        """For each width, the lowest bound and its shares, among three candidates that sum to about 1 − width."""
        widths = expit(logits)[:, None]
        shares = self._balanced(widths)
        topped_up = self._topped_up(np.array([shares, np.full_like(shares, _NODES[0])]), widths)
        candidates = np.array([shares, *topped_up])
        bounds = self._means(candidates, 1 - candidates.sum(axis=2, keepdims=True)).sum(axis=2)
        return {
            float(logits[k]): (float(bounds[best, k]), candidates[best, k])
            for k, best in enumerate(bounds.argmin(axis=0))
        }

    def _balanced(self, widths: Array) -> Array:
        """Bisect on a Lagrange multiplier: each risk minimises mean + multiplier × share, until the shares fit."""
        spare = 1 - widths
        counts = _NODES.searchsorted(spare[:, 0]).clip(min=1)
        means, scales = np.full((len(widths), len(self._risks), counts.max()), np.inf), np.empty_like(widths)
        for k, (width, count) in enumerate(zip(widths[:, 0], counts, strict=True)):
            ends = self._integral_beyond(_NODES[:count] + width, slice(None))
            means[k, :, :count] = (self._beyond[:, :count] - ends) / width
            scales[k] = (means[k, :, 0] - means[k, :, count - 1]).max()
        fitting, excessive = np.zeros(means.shape[:2], np.intp), np.full(means.shape[:2], counts.max() - 1)
        log_multipliers = np.zeros_like(widths)
        for step in 15 * 0.5 ** np.arange(14):
            # A share falls as the multiplier rises, so it lies between those that the bisection has found.
            between = slice(fitting.min(), max(fitting.max(), excessive.max()) + 1)
            prices = (scales * np.exp(log_multipliers) * _NODES[between])[:, None]
            taken = between.start + (means[:, :, between] + prices).argmin(axis=2)
            fits = _NODES[taken].sum(axis=1, keepdims=True) <= spare
            fitting, excessive = np.where(fits, taken, fitting), np.where(fits, excessive, taken)
            log_multipliers += np.where(fits, -step, step)
        return _NODES[fitting]

    def _topped_up(self, shares: Array, widths: Array) -> Array:
        """`shares`, with the rest of 1 − width given to the risk that gains most. This suits concave profiles."""
        left = np.maximum(1 - widths - shares.sum(axis=-1, keepdims=True), 0.0)
        before, after = self._means(np.array([shares, shares + left]), widths)
        return shares + left * (self._risks == (before - after).argmax(axis=-1, keepdims=True))

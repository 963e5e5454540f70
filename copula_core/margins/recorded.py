"""A claim as it is recorded: only above a truncation point, and only up to a limit."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.errors import InputError
from copula_core.formatting import format_compact
from copula_core.margins.base import Margin, positive, real
from copula_core.margins.specs import inner_margin
from copula_core.margins.zero_inflated import ZeroInflated
from copula_core.types import Array, Spec

_TERMS = (real("truncation", "truncation"), real("limit", "limit"), positive("weight", "weight"))
_UNSET = {"truncation": -math.inf, "limit": math.inf, "weight": 1.0}
# Below this share of the claims above a truncation point, their moments lose too many digits.
_LEAST_SHARE = 1e-9
_ROUNDING = 1e-12


class Recorded(Margin):
    """A claim from `base`, given that it exceeds its policy's truncation point, and cut off at its limit.

    Each of the `policies` may have a "truncation", a "limit" and a "weight", which is in proportion to its share
    of the recorded claims. `pdf` is the mass at a limit and a density elsewhere.
    """

    family = "recorded"
    label = "As recorded"
    base: Margin
    truncation: Array
    limit: Array
    weights: Array
    # From each edge up to the next, the survival function is level + factor × that of the base.
    _edges: Array
    _levels: Array
    _factors: Array

    def __init__(self, /, **keys: Any) -> None:
        owner = f"{self.label} margin"
        self._check_keys(keys, ["base", "policies"])
        base = inner_margin(keys["base"], "base", owner)
        truncation, limit, weights = _read_policies(keys["policies"], owner)
        passing = base.sf(truncation)
        if passing.min() < _LEAST_SHARE:
            point = format_compact(truncation[passing.argmin()])
            raise InputError(f"{owner}: the base has next to no claims above the truncation point {point}.")
        edges = np.unique(np.concatenate([[-np.inf], truncation, limit[np.isfinite(limit)]]))
        shares = weights / weights.sum()
        waiting = _share_beyond(truncation, shares, edges)
        scaled = shares / passing
        factors = _share_beyond(limit, scaled, edges) - _share_beyond(truncation, scaled, edges)
        self.__dict__.update(
            base=base,
            truncation=truncation,
            limit=limit,
            weights=weights,
            label=base.label,
            discrete=base.discrete,
            has_quick_quantiles=base.has_quick_quantiles,
            _edges=edges,
            _levels=waiting,
            _factors=np.where(factors > _ROUNDING * scaled.min(), factors, 0),
        )

    @property
    def has_atoms(self) -> bool:
        return self.base.has_atoms or bool(np.isfinite(self.limit).any())

    @property
    def pieces(self) -> int:
        return len(self._edges) * self.base.pieces

    def support(self) -> tuple[float, float]:
        low, high = self.base.support()
        return float(min(max(low, self.truncation.min()), self.limit.min())), float(
            min(high, self.limit.max())
        )

    def tail_index(self) -> float:
        return self.base.tail_index() if np.isinf(self.limit).any() else math.inf

    def mean(self) -> float:
        return self._moments[0]

    def variance(self) -> float:
        mean = self.mean()
        if not math.isfinite(mean):
            return abs(mean)
        return max(self._partial_moment(-math.inf, math.inf, 2) - mean * mean, 0.0)

    def tail_scale(self) -> float:
        return self.base.tail_scale() if np.isinf(self.limit).any() else 0.0

    def to_spec(self) -> Spec:
        policies = as_policies(self.truncation, self.limit, self.weights)
        return {"family": self.family, "base": self.base.to_spec(), "policies": policies}

    def describe(self) -> str:
        return self.base.describe() + self._terms_in_words()

    def short_name(self) -> str:
        return self.base.short_name() + self._terms_in_words()

    def plain_part(self) -> Margin:
        return self.base.plain_part()

    def fit_arguments(self) -> dict[str, Any]:
        return self.base.fit_arguments()

    def _terms_in_words(self) -> str:
        words = ""
        for terms, lead, several in (
            (self.truncation, "above", "the truncation points"),
            (self.limit, "up to", "the limits"),
        ):
            if np.isfinite(terms).any():
                words += f" {lead} {format_compact(terms[0]) if (terms == terms[0]).all() else several}"
        return words

    @cached_property
    def _limit_masses(self) -> tuple[Array, Array]:
        """The finite limits, and the probability that each cuts a claim off."""
        capped = np.isfinite(self.limit)
        limits, which = np.unique(self.limit[capped], return_inverse=True)
        masses = self.weights / self.weights.sum() * self.base.sf(self.limit) / self.base.sf(self.truncation)
        return limits, np.bincount(which, masses[capped], len(limits)).astype(float)

    @cached_property
    def _moments(self) -> list[float]:
        """E[X; X > edge] for each edge."""
        ends = np.append(self._edges[1:], np.inf)
        pieces = [self._partial_moment(low, high, 1) for low, high in zip(self._edges, ends, strict=True)]
        return np.cumsum(pieces[::-1])[::-1].tolist()

    def _piece(self, x: Array, side: Any = "right") -> Any:
        return np.searchsorted(self._edges, x, side) - 1

    def _sf(self, x: Array) -> Array:
        piece = self._piece(x)
        return np.minimum(self._levels[piece] + self._factors[piece] * self.base.sf(x), 1)

    def _cdf(self, x: Array) -> Array:
        return 1 - self._sf(x)

    def _cdf_below(self, x: Array) -> Array:
        piece = self._piece(x, "left")
        beyond = self.base.sf(x) + (self.base.cdf(x) - self.base.cdf_below(x))
        return np.maximum(1 - self._levels[piece] - self._factors[piece] * beyond, 0)

    def _logpdf(self, x: Array) -> Array:
        logs = np.log(self._factors[self._piece(x)]) + self.base.logpdf(x)
        at_limit = np.isin(x, self._limit_masses[0])
        logs[at_limit] = np.log(self._cdf(x[at_limit]) - self._cdf_below(x[at_limit]))
        return logs

    def _ppf(self, p: Array) -> Array:
        return self._isf(np.minimum(1 - p, 1 - 2.0**-53))

    def _isf(self, q: Array) -> Array:
        at_edges = np.minimum.accumulate(self._levels + self._factors * self.base.sf(self._edges))
        piece = (np.searchsorted(-at_edges, -q, "left") - 1).clip(min=0)
        chance = np.nan_to_num((q - self._levels[piece]) / self._factors[piece]).clip(0, 1)
        inside = self.base.isf(chance).clip(self._edges[piece], np.append(self._edges[1:], np.inf)[piece])
        return inside.clip(*self.support())

    def _atoms(self) -> Array:
        of_base, (low, high) = self.base.atoms(), self.support()
        return np.union1d(of_base[(of_base >= low) & (of_base <= high)], self._limit_masses[0])

    def _kinks(self) -> Array:
        return np.append(self.base.breakpoints(), self._edges[1:]).clip(*self.support())

    def _partial_moment(self, low: float, high: float, power: int) -> float:
        limits, masses = self._limit_masses
        total = float((masses * limits**power)[(limits > low) & (limits <= high)].sum())
        starts = np.maximum(self._edges, low).tolist()
        ends = np.minimum(np.append(self._edges[1:], np.inf), high).tolist()
        for start, end, factor in paced(zip(starts, ends, self._factors.tolist(), strict=True)):
            if start < end and factor:
                total += factor * self._base_moment(start, end, power)
        return total

    def _base_moment(self, low: float, high: float, power: int) -> float:
        base = self.base
        if math.isfinite(high):
            return base._partial_moment(low, high, power)
        if power == 1 and math.isfinite(low):
            return base.stop_loss(low) + low * float(base.sf(low))
        whole = base.mean() if power == 1 else base.variance() + base.mean() ** 2
        is_whole = math.isinf(low) or math.isinf(whole)
        return whole if is_whole else whole - base._partial_moment(-math.inf, low, power)

    def _shortfall(self, level: float) -> float:
        var = float(self.ppf(level))
        after = int(self._piece(np.asarray(var))) + 1
        if after == len(self._edges):
            beyond = self._partial_moment(var, math.inf, 1)
        else:
            beyond = self._partial_moment(var, float(self._edges[after]), 1) + self._moments[after]
        return var + max(beyond - var * float(self.sf(var)), 0.0) / (1 - level)


def from_the_ground_up(margin: Margin) -> Margin:
    """The margin without the truncation points and limits of its claims."""
    if isinstance(margin, ZeroInflated):
        return ZeroInflated(p_zero=margin.p_zero, base=from_the_ground_up(margin.base))
    return margin.base if isinstance(margin, Recorded) else margin


def has_limits(margin: Margin) -> bool:
    """Whether claims are cut off at limits that were declared, and not inferred from the values."""
    claim = margin.without_zeros()
    return isinstance(claim, Recorded) and bool(np.isfinite(claim.limit).any())


def _share_beyond(points: Array, shares: Array, edges: Array) -> Array:
    """For each edge, the sum of the `shares` of the `points` above it."""
    order = np.argsort(points)
    from_top = np.append(np.cumsum(shares[order][::-1])[::-1], 0)
    return from_top[np.searchsorted(points[order], edges, "right")]


def _read_policies(policies: Any, owner: str) -> tuple[Array, Array, Array]:
    """The truncation points, the limits and the weights."""
    is_list = isinstance(policies, list | tuple) and policies
    if not is_list or not all(isinstance(each, Mapping) and set(each) <= set(_UNSET) for each in policies):
        raise InputError(f"{owner}: policies must be a list of objects with the keys {', '.join(_UNSET)}.")
    truncation, limit, weights = (
        np.array(
            [
                term.check(each[term.name], owner) if term.name in each else _UNSET[term.name]
                for each in policies
            ]
        )
        for term in _TERMS
    )
    if (crossed := limit <= truncation).any():
        raise InputError(
            f"{owner}: the limit {format_compact(limit[crossed][0])} is not above its truncation point "
            f"{format_compact(truncation[crossed][0])}."
        )
    return truncation, limit, weights


def as_policies(truncation: Array, limit: Array, weights: Array) -> list[Spec]:
    """The `policies` of a specification, without the terms that are not set."""
    return [
        {key: term for key, term in zip(_UNSET, terms, strict=True) if term != _UNSET[key]}
        for terms in np.column_stack([truncation, limit, weights]).tolist()
    ]

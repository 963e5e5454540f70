"""Any margin up to a threshold, and a generalised Pareto tail above it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from copula_core.caching import cached_property
from copula_core.errors import InputError
from copula_core.formatting import format_compact, local
from copula_core.margins.base import Margin, real
from copula_core.margins.pareto import GeneralisedPareto
from copula_core.margins.specs import inner_margin
from copula_core.parameters import Parameter
from copula_core.types import Array, Spec

THRESHOLD = real("threshold", "threshold")
_P_TAIL = Parameter("p_tail", "P(tail)", (0.01, 0.3), 0.1, low=0, high=1)
# Keeps a level that equals the top of the body, up to rounding, in the body.
_ROUNDING = 4 * np.finfo(float).eps


class Spliced(Margin):
    """`body`, cut off at `threshold`, and with probability `p_tail` the generalised Pareto `tail` above it.

    Without `p_tail` the tail takes what the body has above the threshold. The tail's loc is the threshold;
    0 or no loc means the same. Where the body is discrete, `pdf` is a mass up to the threshold.
    """

    family = "spliced"
    label = "Spliced"
    fit_options = ("threshold", "body")
    inner_option = ("body", "Family below the tail")
    _fit_sets_zeros_aside = True
    body: Margin
    threshold: float
    tail: GeneralisedPareto
    p_tail: float
    _p_tail_is_given: bool
    # The body's own probability up to the threshold, and the factor that turns it into 1 − p_tail.
    _kept: float
    _weight: float

    def __init__(self, /, **keys: Any) -> None:
        given = "p_tail" in keys
        self._check_keys(keys, ["body", "threshold", "tail", *["p_tail"] * given])
        owner = f"{self.label} margin"
        threshold = THRESHOLD.check(keys["threshold"], owner)
        body = inner_margin(keys["body"], "body", owner)
        kept = float(body.cdf(threshold))
        p_tail = _P_TAIL.check(keys["p_tail"], owner) if given else float(body.sf(threshold))
        if kept < 1e-300 or p_tail == 1:
            raise InputError(
                f"{owner}: the body has no probability up to the threshold. Raise the threshold."
            )
        if p_tail == 0:
            raise InputError(
                f"{owner}: the body has no probability above the threshold. Lower it, or give p_tail."
            )
        self.__dict__.update(
            body=body,
            threshold=threshold,
            tail=_tail_from(keys["tail"], threshold, owner),
            p_tail=p_tail,
            _p_tail_is_given=given,
            _kept=kept,
            _weight=(1 - p_tail) / kept,
        )

    def __hash__(self) -> int:
        return hash((self.family, self.body, self.tail))

    @property
    def has_atoms(self) -> bool:
        return self.body.has_atoms

    def mean(self) -> float:
        return self._weight * self._body_mean + self.p_tail * self.tail.mean()

    def variance(self) -> float:
        mean, tail_mean = self.mean(), self.tail.mean()
        if not math.isfinite(mean):
            return abs(mean)
        of_tail = self.p_tail * (self.tail.variance() + tail_mean * tail_mean)
        return self._weight * self._body_square + of_tail - mean * mean

    def tail_scale(self) -> float:
        return self.tail.tail_scale()

    def support(self) -> tuple[float, float]:
        return self.body.support()[0], self.tail.support()[1]

    def tail_index(self) -> float:
        """The index of the upper tail."""
        return self.tail.tail_index()

    def to_spec(self) -> Spec:
        parts = {"body": self.body.to_spec(), "threshold": self.threshold, "tail": self.tail.to_spec()}
        return {"family": self.family, **parts, **({"p_tail": self.p_tail} if self._p_tail_is_given else {})}

    def describe(self) -> str:
        return (
            f"{self.label}: {self.body.describe()} up to {format_compact(self.threshold)}, then "
            f"{self.tail.label} (ξ = {format_compact(self.tail.xi)}, scale = {format_compact(self.tail.scale)}) "
            f"with probability {format_compact(self.p_tail)}"
        )

    def short_name(self) -> str:
        return f"{self.body.short_name()} with GPD tail"

    def plain_part(self) -> Margin:
        return self.body.plain_part()

    def fit_arguments(self) -> dict[str, Any]:
        return {"family": self.family, "threshold": self.threshold, "body": self.body.family}

    def _atoms(self) -> Array:
        of_body = self.body.atoms()
        return of_body[of_body <= self.threshold]

    def _kinks(self) -> Array:
        return np.append(self.body.breakpoints(), self.threshold)

    def _cdf(self, x: Array) -> Array:
        return np.where(
            x > self.threshold, 1 - self.p_tail * self.tail.sf(x), self._weight * self.body.cdf(x)
        )

    def _cdf_below(self, x: Array) -> Array:
        in_tail = 1 - self.p_tail * self.tail.sf(x)
        return np.where(x > self.threshold, in_tail, self._weight * self.body.cdf_below(x))

    def _sf(self, x: Array) -> Array:
        in_body = self.p_tail + (1 - self.p_tail) * (1 - self.body.cdf(x) / self._kept)
        return np.where(x > self.threshold, self.p_tail * self.tail.sf(x), in_body)

    def _logpdf(self, x: Array) -> Array:
        in_tail = math.log(self.p_tail) + self.tail.logpdf(x)
        return np.where(x > self.threshold, in_tail, math.log(self._weight) + self.body.logpdf(x))

    def _ppf(self, p: Array) -> Array:
        return self._quantiles(p, 1 - p)

    def _isf(self, q: Array) -> Array:
        return self._quantiles(1 - q, q)

    def _quantiles(self, p: Array, q: Array) -> Array:
        in_tail = q < self.p_tail - min(_ROUNDING, self.p_tail * 1e-6)
        if not in_tail.any():
            return self._body_quantiles(p)
        x = np.empty_like(p)
        x[in_tail] = self.tail.isf(q[in_tail] / self.p_tail)
        x[~in_tail] = self._body_quantiles(p[~in_tail])
        return x

    def _body_quantiles(self, p: Array) -> Array:
        return np.minimum(self.body.ppf(np.minimum(p / self._weight, self._kept)), self.threshold)

    def _shortfall(self, level: float) -> float:
        var = float(self.ppf(level))
        excess = self.p_tail * self.tail.stop_loss(var)
        if var < self.threshold:
            excess += self._weight * (
                self._body_moment(var, 1) - var * (self._kept - float(self.body.cdf(var)))
            )
        return var + excess / (1 - level)

    @cached_property
    def _body_mean(self) -> float:
        return self._body_moment(-math.inf, 1)

    @cached_property
    def _body_square(self) -> float:
        return self._body_moment(-math.inf, 2)

    def _body_moment(self, low: float, power: int) -> float:
        return self.body._partial_moment(low, self.threshold, power)

    def _partial_moment(self, low: float, high: float, power: int) -> float:
        of_body = self.body._partial_moment(low, min(high, self.threshold), power)
        return self._weight * of_body + self.p_tail * self.tail._partial_moment(low, high, power)


def _tail_from(spec: Any, threshold: float, owner: str) -> GeneralisedPareto:
    if isinstance(spec, Mapping) and spec.get("family") == GeneralisedPareto.family:
        spec = {"loc": 0.0, **spec}
    tail = inner_margin(spec, "tail", owner)
    if not isinstance(tail, GeneralisedPareto):
        raise InputError(f"{owner}: the tail must be of the family 'gpd', not {tail.family!r}.")
    if tail.loc not in (0, threshold):
        raise InputError(
            f"{owner}: the tail's loc is {local(tail.loc):.10g} but the threshold is "
            f"{local(threshold):.10g}. Leave loc out."
        )
    return tail._replace(loc=threshold)

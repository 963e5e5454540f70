"""A loss net of layers of cover, or the part of it that they pay."""

import math
from typing import Any, Literal

import numpy as np

from copula_core.errors import InputError
from copula_core.formatting import listing
from copula_core.margins.base import Margin
from copula_core.margins.layered.layers import Layer, read_layers
from copula_core.margins.layered.payout import Payout
from copula_core.margins.specs import inner_margin
from copula_core.types import Array, Spec

# Finds an atom of the base again from its payment, whichever way that was rounded.
_SLACK = 4 * np.finfo(float).eps
# A difference that is a smaller share of its terms than this has lost too many digits.
_CANCELLATION = 1e-5


class Layered(Margin):
    """What `layers` pay of a loss from `base` if `side` is "ceded", and what is left of it if "net".

    A layer pays share × min(max(loss − attachment, 0), limit). It has the share 1 and no limit unless they
    are given. `pdf` is the mass at an atom and a density elsewhere.
    """

    family = "layered"
    label = "Layered"
    base: Margin
    side: Literal["net", "ceded"]
    layers: tuple[Layer, ...]
    _payout: Payout
    _flats: Array

    def __init__(self, /, **keys: Any) -> None:
        self._check_keys(keys, ["base", "side", "layers"])
        owner, side = f"{self.label} margin", keys["side"]
        if not isinstance(side, str) or side not in ("net", "ceded"):
            raise InputError(f"{owner}: side must be 'net' or 'ceded', not {side!r}.")
        base, layers = inner_margin(keys["base"], "base", owner), read_layers(keys["layers"], owner)
        payout = Payout.of(layers, "net" if side == "net" else "ceded")
        low, high = payout(base.support())
        self.__dict__.update(
            base=base,
            side=side,
            layers=layers,
            discrete=base.discrete or bool(low == high),
            has_quick_quantiles=base.has_quick_quantiles,
            _payout=payout,
            _support=(float(low), float(high)),
        )
        flats = np.unique([stretch.offset for stretch in payout.stretches() if stretch.slope == 0])
        self.__dict__["_flats"] = flats[self._mass(flats) > 0]

    def __hash__(self) -> int:
        return hash((self.family, self.base, self.side, self.layers))

    @property
    def has_atoms(self) -> bool:
        return self.base.has_atoms or bool(self._flats.size)

    @property
    def is_integer_valued(self) -> bool:
        whole = all(number % 1 == 0 for number in (*self._payout.knots, *self._payout.slopes))
        return whole and self.base.is_integer_valued

    @property
    def pieces(self) -> int:
        return len(self.layers) * self.base.pieces

    def support(self) -> tuple[float, float]:
        return self.__dict__["_support"]

    def tail_index(self) -> float:
        """The index of the upper tail."""
        return self.base.tail_index() if self._payout.slopes[-1] else math.inf

    def mean(self) -> float:
        low = self.support()[0]
        if math.isfinite(low):
            return low + self.stop_loss(low)
        whole = self.base.mean()
        if math.isfinite(whole):
            return whole - self.base.stop_loss(0) + self.stop_loss(0)
        return self.base._partial_moment(-math.inf, 0, 1) + self.stop_loss(0)

    def variance(self) -> float:
        mean = self.mean()
        if not math.isfinite(mean):
            return abs(mean)
        if self.tail_index() <= 2:
            return math.inf
        return max(self._moment(-math.inf, math.inf, 2, centre=mean), 0.0)

    def tail_scale(self) -> float:
        slope = float(self._payout.slopes[-1])
        return slope * self.base.tail_scale() if slope else 0.0

    def stop_loss(self, retention: float) -> float:
        if retention == -math.inf:
            return math.inf
        start = max(retention, self.support()[0])
        first = max(float(self._payout.last_loss(np.array(start))), self.base.support()[0])
        return (start - retention) + sum(
            stretch.slope * _mean_between(self.base, max(stretch.start, first), stretch.end)
            for stretch in self._payout.stretches()
            if stretch.slope and stretch.end > first
        )

    def to_spec(self) -> Spec:
        layers = [_layer_spec(layer) for layer in self.layers]
        return {"family": self.family, "base": self.base.to_spec(), "side": self.side, "layers": layers}

    def describe(self) -> str:
        layers = listing([layer.describe() for layer in self.layers])
        return f"{self.label}: {self.base.describe()}, {self._relation()} {layers}"

    def short_name(self) -> str:
        return f"{self.base.short_name()}, {self._relation()} layers"

    def _relation(self) -> str:
        return "net of" if self.side == "net" else "ceded to"

    def _atoms(self) -> Array:
        return np.union1d(self._payout(self.base.atoms()), self._flats)

    def _kinks(self) -> Array:
        kinks = np.append(self._payout(self.base.breakpoints()), self._payout.at_knots)
        return kinks.clip(*self.support())

    def _last_loss(self, y: Array) -> Array:
        return self._payout.last_loss(y, _SLACK * self.base.has_atoms)

    def _loss_before(self, y: Array) -> Array:
        """The largest loss that pays less than `y`."""
        first = self._payout.first_loss(y, _SLACK * self.base.has_atoms)
        return np.nextafter(first, -np.inf) if self.base.has_atoms else first

    def _mass(self, y: Array) -> Array:
        return _probability(self.base, self._loss_before(y), self._last_loss(y))

    def _cdf(self, x: Array) -> Array:
        return np.where(x < self.support()[1], self.base.cdf(self._last_loss(x)), 1.0)

    def _cdf_below(self, x: Array) -> Array:
        return self.base.cdf(self._loss_before(x))

    def _sf(self, x: Array) -> Array:
        return np.where(x < self.support()[1], self.base.sf(self._last_loss(x)), 0.0)

    def _logpdf(self, x: Array) -> Array:
        mass = self._mass(x)
        is_atom = self.discrete | np.isin(x, self._flats) | (mass > 1e-12)
        losses = self._payout.last_loss(x)
        density = self.base.logpdf(losses) - np.log(self._payout.slope_at(losses))
        return np.where(is_atom | np.isnan(density), np.log(mass), density)

    def _ppf(self, p: Array) -> Array:
        return self._payout(self.base.ppf(p))

    def _isf(self, q: Array) -> Array:
        return self._payout(self.base.isf(q))

    def _shortfall(self, level: float) -> float:
        var = float(self.ppf(level))
        return var + self.stop_loss(var) / (1 - level)

    def _partial_moment(self, low: float, high: float, power: int) -> float:
        first, last = self._last_loss(np.array([low, high])).tolist()
        return self._moment(-math.inf if low == -math.inf else first, last, power)

    def _moment(self, first: float, last: float, power: int, centre: float = 0) -> float:
        """E[(payment − centre)^power; first < loss ≤ last], for the power 1 or 2."""
        total = 0.0
        for start, end, offset, slope in self._payout.stretches():
            low, high = max(start, first), min(end, last)
            if low >= high or not (mass := float(_probability(self.base, np.array(low), np.array(high)))):
                continue
            total += (offset - centre) ** power * mass
            for order in range(1, power + 1 if slope else 0):
                moment = _moment_between(self.base, low, high, order)
                if not math.isfinite(moment):
                    return moment**power
                total += (
                    math.comb(power, order) * (offset - centre) ** (power - order) * slope**order * moment
                )
        return total


def paid_part(base: Margin, payout: Payout) -> Margin:
    """The law of what `payout` pays of a loss from `base`."""
    if payout == Payout():
        return base
    layers = [_layer_spec(layer) for layer in payout.layers()]
    return Layered(base=base, side="net" if payout.keeps_gains else "ceded", layers=layers)


def _layer_spec(layer: Layer) -> Spec:
    return {key: value for key, value in layer._asdict().items() if math.isfinite(value)}


def _probability(law: Margin, low: Array, high: Array) -> Array:
    """P(low < X ≤ high), from the side on which small probabilities keep their digits."""
    below = law.cdf(low)
    return np.maximum(np.where(below < 0.5, law.cdf(high) - below, law.sf(low) - law.sf(high)), 0)


def _mean_between(law: Margin, low: float, high: float) -> float:
    """E min(max(X − low, 0), high − low)."""
    if not law.sf(low):
        return 0.0
    if law.tail_index() > 1:
        above = law.stop_loss(low)
        difference = above - (law.stop_loss(high) if math.isfinite(high) else 0)
        if difference > _CANCELLATION * above or math.isinf(high):
            return difference
    elif math.isinf(high):
        return math.inf
    mass = float(_probability(law, np.array(low), np.array(high)))
    return max(law._partial_moment(low, high, 1) - low * mass, 0) + (high - low) * float(law.sf(high))


def _moment_between(law: Margin, low: float, high: float, power: int) -> float:
    """E[X^power; low < X ≤ high], where `high` may be infinite."""
    if math.isfinite(high):
        return law._partial_moment(low, high, power)
    if law.tail_index() <= power:
        return math.inf
    whole = law.mean() if power == 1 else law.variance() + law.mean() ** 2
    above = whole - law._partial_moment(-math.inf, low, power)
    if above > _CANCELLATION * abs(whole):
        return above
    return law._partial_moment(low, float(law.isf(1e-100)), power)

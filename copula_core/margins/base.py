"""The contract that every margin meets."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate

from copula_core.arrays import as_floats
from copula_core.errors import InputError
from copula_core.formatting import format_compact, local
from copula_core.numerics.blocks import in_pieces
from copula_core.parameters import Parameter
from copula_core.types import Array, Seed, Spec

LEVEL = Parameter("level", "α", (0.9, 0.999), 0.995, low=0, high=1)
MAX_ATOMS = 2000
NEGLIGIBLE_TAIL = 1e-15


class UnlistableAtomsError(InputError):
    """A margin's atoms are too many to list, or not known. `reason` is a clause that says which."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"The atoms cannot be listed, because {reason}.")
        self.reason = reason


def real(name: str, symbol: str, typical: tuple[float, float] = (-10, 10), default: float = 0) -> Parameter:
    """Declare a parameter that takes any finite value."""
    return Parameter(name, symbol, typical, default)


def positive(
    name: str, symbol: str, typical: tuple[float, float] = (0.1, 20), default: float = 1
) -> Parameter:
    """Declare a parameter above zero."""
    return Parameter(name, symbol, typical, default, low=0)


class Margin(ABC):
    """The distribution of one risk. Immutable; large values are losses.

    A family declares `parameters`, which become attributes, and writes the abstract methods on arrays, with
    floating-point warnings off. Its other class attributes tell the estimators how to treat it. A family
    with atoms that are not a step of 1 apart also writes `_atoms`, and one whose density jumps writes `_kinks`.

    Attributes
    ----------
    family, label : the name in a specification, and the name that is shown.
    discrete : whether all probability sits on single values, so that `pdf` is a mass.
    has_quick_quantiles : whether `ppf` costs no more than a look-up, so that a simulation need not tabulate it.
    fit_options : the keywords of `fit_margin` that the family takes.
    inner_option : of those, the one that names the family on which this one is built, and its label.

    Examples
    --------
    >>> import copula_core as cc
    >>> margin = cc.make_margin({"family": "pareto", "alpha": 2, "scale": 20})
    >>> print(f"VaR {margin.ppf(0.99):.1f}, ES {margin.expected_shortfall(0.99):.1f}, mean {margin.mean():.1f}")
    VaR 200.0, ES 400.0, mean 40.0
    >>> margin.sf([40, 100]).round(4).tolist()
    [0.25, 0.04]
    """

    family: ClassVar[str]
    label: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    discrete: ClassVar[bool] = False
    has_quick_quantiles: ClassVar[bool] = False
    fit_options: ClassVar[tuple[str, ...]] = ()
    inner_option: ClassVar[tuple[str, str] | None] = None

    # The parameters that move with a shift and with a change of unit.
    _location: ClassVar[str | None] = None
    _scale: ClassVar[str | None] = None
    # Whether the location is a threshold that the user gives, and so is not estimated.
    _location_is_given: ClassVar[bool] = False
    # The values that a sample must have for the family to be fitted to it.
    _domain: ClassVar[Literal["real", "non-negative", "positive", "counts"]] = "real"
    # Where estimators look for a shape, if not its typical range; narrow enough to exclude degenerate optima.
    _search_ranges: ClassVar[Mapping[str, tuple[float, float]]] = {}
    # Parameters whose likelihood estimate is the smallest or the largest observation.
    _support_ends: ClassVar[tuple[str, ...]] = ()
    # Whether ln X is a location and scale family. If so, the family writes `_from_log_line`.
    _linear_in_logs: ClassVar[bool] = False
    # Whether the family, if it has `parameters`, competes in a ranking.
    _is_ranked: ClassVar[bool] = True
    # Whether its fit sets a mass at zero aside by itself, and then returns a zero-inflated margin.
    _fit_sets_zeros_aside: ClassVar[bool] = False

    def __init__(self, /, **values: Any) -> None:
        self._check_keys(values, [parameter.name for parameter in self.parameters])
        for parameter in self.parameters:
            number = parameter.check(values[parameter.name], f"{self.label} margin")
            self.__dict__[parameter.name] = int(number) if parameter.integer else number

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A margin cannot be changed; make a new one.")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("A margin cannot be changed; make a new one.")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Margin) and self.to_spec() == other.to_spec()

    def __hash__(self) -> int:
        return hash((self.family, *self._values().values()))

    def __repr__(self) -> str:
        return f"<{self.describe()}>"

    @property
    def has_atoms(self) -> bool:
        """Whether any single value has a probability above zero."""
        return self.discrete

    @property
    def is_integer_valued(self) -> bool:
        """Whether it is known to take whole numbers only."""
        return self._domain == "counts"

    @property
    def pieces(self) -> int:
        """How many stretches its moments are added up from, at most. The estimate of its cost rests on that."""
        return max((inner.pieces for inner in vars(self).values() if isinstance(inner, Margin)), default=1)

    def cdf(self, x: ArrayLike) -> Array:
        """P(X ≤ x)."""
        return self._at_losses(self._cdf, x, below=0.0, above=1.0)

    def cdf_below(self, x: ArrayLike) -> Array:
        """P(X < x), which differs from `cdf` at an atom."""
        return self._at_losses(self._cdf_below, x, below=0.0, above=1.0)

    def sf(self, x: ArrayLike) -> Array:
        """P(X > x), accurate far in the upper tail."""
        return self._at_losses(self._sf, x, below=1.0, above=0.0)

    def logpdf(self, x: ArrayLike) -> Array:
        """The logarithm of `pdf`."""
        return self._at_losses(self._logpdf, x, below=-math.inf, above=-math.inf)

    def pdf(self, x: ArrayLike) -> Array:
        """The density, or P(X = x) for a discrete margin."""
        with np.errstate(over="ignore"):
            return np.exp(self.logpdf(x))

    def ppf(self, p: ArrayLike) -> Array:
        """The smallest x with P(X ≤ x) ≥ p, which is the VaR at level p."""
        low, high = self.support()
        return self._at_probabilities(self._ppf, p, at_zero=low, at_one=high)

    def isf(self, q: ArrayLike) -> Array:
        """The smallest x with P(X > x) ≤ q, accurate for tiny q."""
        low, high = self.support()
        return self._at_probabilities(self._isf, q, at_zero=high, at_one=low)

    @abstractmethod
    def mean(self) -> float:
        """The mean: inf when it is infinite, nan when it is undefined."""

    @abstractmethod
    def variance(self) -> float:
        """The variance: inf when it is infinite, nan when the mean is undefined."""

    def support(self) -> tuple[float, float]:
        """The lowest and the highest possible value."""
        return (-math.inf if self._domain == "real" else 0.0), math.inf

    def tail_index(self) -> float:
        """Moments of an order below this are finite; inf for a light tail."""
        return math.inf

    def tail_scale(self) -> float:
        """E exp(aX) is finite for a below 1 over this: 0 for a thin tail, inf for a heavy one, nan if unknown."""
        if self.support()[1] < math.inf:
            return 0.0
        return math.inf if self.tail_index() < math.inf else math.nan

    def expected_shortfall(self, level: float) -> float:
        """The average of the VaR over the levels above `level`; inf when the upper tail has no mean."""
        level = LEVEL.check(level, "Expected shortfall")
        if self.tail_index() <= 1:
            return math.inf
        with np.errstate(all="ignore"):
            return float(self._shortfall(level))

    def stop_loss(self, retention: float) -> float:
        """The stop-loss premium E[max(X − retention, 0)]."""
        level, beyond = float(self.cdf(retention)), float(self.sf(retention))
        if level == 0:
            return self.mean() - retention
        return beyond * (self.expected_shortfall(level) - retention) if level < 1 else 0.0

    def atoms(self) -> Array:
        """The values that have a probability of their own, ascending, but for a negligible tail.

        Raises `InputError` if they are too many to list, or not known.
        """
        return self._atoms() if self.has_atoms else np.empty(0)

    def breakpoints(self) -> Array:
        """The finite values at which the distribution function may jump or have a kink, ascending."""
        values = np.unique(np.concatenate([self.atoms(), self.support(), self._kinks()]))
        return values[np.isfinite(values)]

    def without_zeros(self) -> "Margin":
        """The margin to which a mass at zero was added, or else this one."""
        return self

    def plain_part(self) -> "Margin":
        """The margin to which a mass at zero or a separate tail was added, or else this one."""
        return self

    def fit_arguments(self) -> dict[str, Any]:
        """The keywords with which `fit_margin` fits a margin of this kind to other data."""
        return {"family": self.family}

    def sample(self, n: int, rng: Seed = None) -> Array:
        """Draw `n` independent values; `rng` is a seed or a numpy Generator."""
        if isinstance(n, bool) or not isinstance(n, Integral) or n < 0:
            raise InputError(f"The sample size must be a whole number, at least 0, not {n!r}.")
        # The generator can return exactly 0, whose quantile may be infinite.
        return self.ppf(np.maximum(np.random.default_rng(rng).random(n), 2.0**-54))

    def to_spec(self) -> Spec:
        """The specification that `make_margin` turns back into this margin."""
        return {"family": self.family, **self._values()}

    def describe(self) -> str:
        """The family and its parameters, such as 'Lognormal (μ = 2, σ = 1.5)'."""
        shown = (f"{p.symbol} = {format_compact(getattr(self, p.name))}" for p in self.parameters)
        return f"{self.label} ({', '.join(shown)})"

    def short_name(self) -> str:
        """The families without their parameters, such as 'Lognormal with GPD tail'."""
        return self.label

    # `_cdf`, `_sf` and `_logpdf` get only finite values within the support; `_ppf` and `_isf` only 0 < p < 1.
    @abstractmethod
    def _cdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _sf(self, x: Array) -> Array: ...

    @abstractmethod
    def _logpdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _ppf(self, p: Array) -> Array: ...

    @abstractmethod
    def _isf(self, q: Array) -> Array: ...

    def _cdf_below(self, x: Array) -> Array:
        return self.cdf(np.nextafter(x, -np.inf)) if self.discrete else self._cdf(x)

    def _atoms(self) -> Array:
        """For a discrete margin that moves in steps of 1. Any other margin with atoms writes its own."""
        low, high = float(self.ppf(NEGLIGIBLE_TAIL)), float(self.isf(NEGLIGIBLE_TAIL))
        return self._checked_atoms(low + np.arange(min(high - low, MAX_ATOMS) + 1))

    def _checked_atoms(self, values: Array) -> Array:
        """`values`, if they are few enough and hold all the probability."""
        if len(values) > MAX_ATOMS:
            raise UnlistableAtomsError(f"a margin has more than {local(MAX_ATOMS):,} separate values")
        if self.pdf(values).sum() < 1 - 1e-9:
            raise UnlistableAtomsError(f"the separate values of the {self.label} margin cannot be listed")
        return values

    def _kinks(self) -> Array:
        """Where the density may jump, apart from atoms and the ends of the support."""
        return np.empty(0)

    def _partial_moment(self, low: float, high: float, power: int) -> float:
        """E[X^power; low < X ≤ high] for a finite `high`. Families with atoms write their own."""
        if low == self.support()[0] == -math.inf and self.tail_index() <= power:
            return (-math.inf) ** power
        # Each half is integrated from its own end, where small probabilities keep their digits.
        halves = (
            (self.ppf, float(self.cdf(low)), min(float(self.cdf(high)), 0.5)),
            (self.isf, float(self.sf(high)), min(float(self.sf(low)), 0.5)),
        )
        with np.errstate(all="ignore"):
            return sum(
                float(integrate.tanhsinh(lambda p, f=quantile: f(p) ** power, start, end).integral)
                for quantile, start, end in halves
                if end - start > 1e-14 * end
            )

    def _shortfall(self, level: float) -> float:
        """The expected shortfall by quadrature. A family overrides it if it has a closed form."""
        var = float(self.ppf(level))

        def excess(t: float) -> float:
            return (float(self.isf((1 - level) * math.exp(-t))) - var) * math.exp(-t)

        return var + integrate.quad(excess, 0, 600, points=(1, 5, 30), epsabs=0, epsrel=1e-10, limit=200)[0]

    @classmethod
    def _likelihood_estimate(cls, x: Array) -> dict[str, float] | None:
        """The maximum-likelihood parameters for sorted `x`; None leaves them to the general optimiser."""
        return None

    @classmethod
    def _check_likelihood_is_bounded(cls, x: Array) -> None:
        """Raise `InputError` if the likelihood of sorted `x` has no maximum."""
        return

    @classmethod
    def _from_line(cls, intercept: float, slope: float, **shape: float) -> "Margin":
        """The member with this location, if the family has one, scale and shape."""
        keys = ((cls._location, intercept), (cls._scale, slope))
        return cls(**{name: value for name, value in keys if name}, **shape)

    @classmethod
    def _from_log_line(cls, intercept: float, slope: float) -> Self:
        """The member whose ln X has this location and scale."""
        raise NotImplementedError

    def _is_regular(self) -> bool:
        """Whether the curvature of the likelihood gives standard errors at these parameters."""
        return True

    def _values(self) -> dict[str, float]:
        return {parameter.name: getattr(self, parameter.name) for parameter in self.parameters}

    def _replace(self, **changes: float) -> Self:
        return type(self)(**(self._values() | changes))

    @classmethod
    def _check_keys(cls, given: Mapping[str, Any], keys: list[str]) -> None:
        problems = [f"{key!r} is unknown" for key in given if key not in keys]
        problems += [f"{key!r} is missing" for key in keys if key not in given]
        if problems:
            raise InputError(f"{cls.label} margin: {', '.join(problems)}. Its keys are {', '.join(keys)}.")

    def _at_losses(
        self, function: Callable[[Array], Array], x: ArrayLike, below: float, above: float
    ) -> Array:
        """`function` on the support, and the constants `below` and `above` on either side of it."""
        values = as_numbers(x, "Losses")
        flat = values.ravel()
        low, high = self.support()
        inside = (flat >= low) & (flat <= high) & np.isfinite(flat)
        with np.errstate(all="ignore"):
            if inside.all():
                result = in_pieces(function, flat)
            else:
                result = np.where(np.isnan(flat), np.nan, np.where(flat <= low, below, above))
                result[inside] = in_pieces(function, flat[inside])
        return result.reshape(values.shape)[()]

    def _at_probabilities(
        self, function: Callable[[Array], Array], p: ArrayLike, at_zero: float, at_one: float
    ) -> Array:
        """`function` on checked probabilities strictly between 0 and 1, and the given values at 0 and 1."""
        values = as_numbers(p, "Probabilities")
        flat = values.ravel()
        smallest, largest = flat.min(initial=0.5), flat.max(initial=0.5)
        if not (smallest >= 0 and largest <= 1):
            wrong = largest if largest > 1 else smallest
            raise InputError(f"A probability must lie between 0 and 1, not {local(wrong):.10g}.")
        with np.errstate(all="ignore"):
            if smallest > 0 and largest < 1:
                result = in_pieces(function, flat)
            else:
                inside = (flat > 0) & (flat < 1)
                result = np.where(flat == 0, float(at_zero), float(at_one))
                result[inside] = in_pieces(function, flat[inside])
        return result.reshape(values.shape)[()]


def as_numbers(values: Any, what: str) -> Array:
    """`values` as a float array, or an `InputError` that starts with `what`."""
    try:
        return as_floats(values)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be numbers ({error}).") from None


def exp_or_inf(exponent: float) -> float:
    """The exponential, inf where it exceeds the floating-point range."""
    with np.errstate(over="ignore"):
        return float(np.exp(exponent))

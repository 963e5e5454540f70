"""The contract that every copula meets, with generic fallbacks for what a family leaves out."""

import itertools
import json
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from copula_core.checkpoints import paced
from copula_core.copulas import checks
from copula_core.copulas.archimedean.generator import ArchimedeanGenerator
from copula_core.copulas.checks import evaluate, evaluate_rows
from copula_core.copulas.conditioning import Condition, ConditionalSampler, by_inversion, by_rejection
from copula_core.copulas.corner_squares import corner_square
from copula_core.copulas.latent.sampler import LatentSampler, from_plain_sampler
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.labels import Labels, are_positions, column_labels, label_order
from copula_core.numerics.quadrature import tanh_sinh
from copula_core.numerics.unit_interval import inside, invert_cdfs
from copula_core.parameters import Parameter
from copula_core.types import Array, Positions, Seed, Spec

Axes: TypeAlias = tuple[int, ...]
Corner: TypeAlias = tuple[int, int]
"""A corner of the unit square, such as (0, 1)."""

# Of a copula by itself. In a study, the limit on risks is lower.
MAX_DIM = 10_000
# The root searches of one coordinate, in plain draws.
INVERSION_COST = 10


class Copula(ABC):
    """An immutable copula. Build one with `make_copula`.

    Public methods check their input and call the private hook of the same name. A bivariate family
    declares `parameters` and gives `_cdf`, `_logpdf` and `_tail_dependence`. Everything else has a
    numerical fallback, which a closed form may override; `_conditional_cdf` gains the most from one.
    Above dimension 2 a family also gives `_rosenblatt`. A family with keys that are not scalar
    parameters takes them in its own ``__init__``, and overrides `_settings` and `example_specs`.

    Points `u` have shape (n, dim); a single point counts as one row.

    Examples
    --------
    >>> import copula_core as cc
    >>> copula = cc.make_copula({"family": "clayton", "theta": 2})
    >>> copula.cdf([[0.5, 0.5]]).round(3)
    array([0.378])
    >>> round(copula.kendall_tau(), 3), round(copula.tail_dependence()[0], 3)
    (0.5, 0.707)
    >>> copula.sample(1000, rng=1).shape
    (1000, 2)
    """

    family: ClassVar[str]
    label: ClassVar[str]
    summary: ClassVar[str]
    exchangeable: ClassVar[bool] = True
    """Whether the order of the coordinates is immaterial. If not, the family overrides `_pair`."""

    standalone: ClassVar[bool] = True
    """Whether its scalar parameters alone specify it. If not, menus and the ranking do not offer it."""

    data_driven: ClassVar[bool] = False
    """Whether it is built from the ranks of observations, so that it must be judged on other rows."""

    max_ranked_dim: ClassVar[int | None] = None
    """The highest dimension in which the automatic ranking fits it, if fits above that are slow."""

    min_ranked_rows: ClassVar[int] = 0
    """The fewest rows on which the automatic ranking fits it, if on fewer it would win by fitting noise."""

    ranking_tier: ClassVar[int] = 0
    """A ranking that shows results as they arrive fits the families of tier 0 first, then those of tier 1."""

    lower_tail_parameter: ClassVar[str | None] = None
    """The parameter that sets the lower tail coefficient, if the first one does not."""

    upper_tail_parameter: ClassVar[str | None] = None
    """The same for the upper tail."""

    sets_strength: ClassVar[bool] = True
    """Whether its first parameter moves the dependence one way, so that a measure can set it."""

    estimator: ClassVar[str] = "generic"
    """The name of the estimator that `fit_copula` uses. The generic one needs only `parameters`."""

    default_parts: ClassVar[tuple[Spec, Spec]] = ({}, {})
    """What a fit builds a construction on if nothing is named: under positive, and under negative dependence."""

    has_integrated_cdf: ClassVar[bool] = False
    """Whether the cdf above dimension 2 is a numerical integral for every point."""

    _lowest_dim: ClassVar[int] = 2

    rotation: int = 0

    labels: Labels | None = None
    """The risk that each coordinate stands for, if it came from a labelled matrix or was fitted to named columns."""

    def __init__(self, dim: int = 2, **values: Any) -> None:
        owner = f"{self.label} copula"
        self.dim = self.check_dim(dim)
        declared = {parameter.name: parameter for parameter in self.parameters(self.dim)}
        if unknown := [key for key in values if key not in declared]:
            takes = f"Its parameters are: {', '.join(declared)}." if declared else "It has no parameters."
            raise InputError(f"{owner}: unknown key {unknown[0]!r}. {takes}")
        if missing := [name for name in declared if name not in values]:
            raise InputError(f"{owner}: {missing[0]} is missing; it must be {declared[missing[0]].domain()}.")
        if self.dim > 2:
            owner += f" in dimension {self.dim}"
        self._values = {name: parameter.check(values[name], owner) for name, parameter in declared.items()}

    # What a family declares

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        """The scalar parameters, with the one that sets the strength of dependence first."""
        return ()

    @classmethod
    def parameters_in_construction(cls, spec: Spec) -> tuple[Parameter, ...]:
        """The parameters of `spec`, which has a `dim`, with the ranges that the fit of a construction searches."""
        return cls.variant(spec).parameters(spec["dim"])

    @classmethod
    def with_scalar_keys(cls, spec: Spec) -> Spec:
        """`spec` with a key for each of `parameters`, for a family that writes several of them as one list."""
        return spec

    @classmethod
    def supports_dim(cls, dim: int) -> bool:
        """Whether the family exists in that dimension."""
        return dim == 2

    @classmethod
    def rotations(cls, dim: int = 2) -> tuple[int, ...]:
        """0 and the rotations that give a copula which the family does not already hold."""
        return (0, 90, 180, 270) if dim == 2 else (0, 180)

    @classmethod
    def variant(cls, spec: Spec) -> type["Copula"]:
        """The class that builds `spec`, for a family that has several forms."""
        return cls

    @classmethod
    def check_dim(cls, dim: object) -> int:
        """Return `dim` as an int, or say why the family cannot have it."""
        number = checks.whole_number(dim, f"{cls.label} copula: dim", cls._lowest_dim)
        if number > MAX_DIM:
            raise InputError(
                f"{cls.label} copula: dim is {local(number):,.15g}, and the limit is {local(MAX_DIM):,}. "
                "Lower it to the number of risks."
            )
        if not cls.supports_dim(number):
            raise InputError(f"The {cls.label} copula does not exist in dimension {number}. Choose another.")
        return number

    @classmethod
    def example_specs(cls, dim: int = 2) -> list[Spec]:
        """Specifications that span the family's typical range; the contract tests run on them."""
        specs = []
        for share in (0.1, 0.6) if cls.parameters(dim) else (0.0,):
            spec: Spec = {"family": cls.family} | ({"dim": dim} if dim != 2 else {})
            for parameter in cls.parameters(dim):
                low, high = parameter.typical
                spec[parameter.name] = round(low + share * (high - low), 0 if parameter.integer else 6)
            specs.append(spec)
        return specs

    # Identity

    @property
    def values(self) -> dict[str, float]:
        """The scalar parameters by name."""
        return dict(self._values)

    @property
    def has_density(self) -> bool:
        """False when some probability lies on a curve or surface."""
        return True

    @property
    def notes(self) -> tuple[str, ...]:
        """What a user should know about this copula's figures."""
        return ()

    @property
    def name(self) -> str:
        """The label with any rotation, such as 'Survival Gumbel'."""
        return self.label

    def describe(self) -> str:
        """The name with the parameters, such as 'Gumbel (θ = 2)'."""
        terms = self._described_settings()
        return f"{self.name} ({', '.join(terms)})" if terms else self.name

    def to_spec(self) -> Spec:
        """The specification that `make_copula` turns into this copula."""
        return {"family": self.family} | self._settings() | ({"dim": self.dim} if self.dim != 2 else {})

    def spec_for_risks(self, positions: Positions) -> Spec | None:
        """The same assumption for another set of risks; None if there is none.

        `positions` gives each new risk's place among the old ones, or None for a risk that is added.
        """
        return self.to_spec() | {"dim": len(positions)} if self.exchangeable else None

    def __setattr__(self, name: str, value: object) -> None:
        if name in self.__dict__:
            raise AttributeError(f"A copula cannot be changed. Make a new one with another {name}.")
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Copula) and self.to_spec() == other.to_spec()

    def __hash__(self) -> int:
        return hash((self.family, self.dim, self.rotation))

    def __repr__(self) -> str:
        return f"make_copula({json.dumps(self.to_spec())})"

    # The distribution

    def cdf(self, u: ArrayLike) -> Array:
        """C(u) for each row; exact where a coordinate is 0 or all but one are 1."""
        u = self._checked_points(u)
        result = u.min(axis=1)
        rows = (result > 0) & ((u < 1).sum(axis=1) > 1)
        if rows.any():
            # Rounding must not carry a value across the Fréchet bounds.
            upper = result[rows]
            u = u if rows.all() else np.asfortranarray(u[rows])
            lower = np.maximum(u.sum(axis=1) - (self.dim - 1) - self.dim**2 * np.finfo(float).eps, 0)
            result[rows] = np.clip(evaluate_rows(self._cdf, u), lower, upper)
        return result

    def logpdf(self, u: ArrayLike) -> Array:
        """The log-density for each row, strictly inside the cube; −inf outside the support."""
        u = self._checked_points(u)
        if not self.has_density:
            raise InputError(f"{self.describe()} has no density. Use its cdf or a sample instead.")
        if u.size and (u.min() == 0 or u.max() == 1):
            raise InputError("A copula density needs u strictly between 0 and 1. Use rank/(n + 1) for data.")
        return evaluate_rows(self._logpdf, u)

    def pdf(self, u: ArrayLike) -> Array:
        """The density for each row, strictly inside the cube."""
        return evaluate(np.exp, self.logpdf(u))

    def sample(self, n: int, rng: Seed = None) -> Array:
        """`n` independent rows, strictly inside the cube. `rng` is a seed or a numpy Generator."""
        n = checks.whole_number(n, "The sample size", 0)
        return inside(evaluate(self._sample, n, checks.random_generator(rng)))

    def rosenblatt(self, u: ArrayLike) -> Array:
        """(u₁, C(u₂ | u₁), C(u₃ | u₁, u₂), …): independent uniforms under a copula with a density."""
        return self._transform(self._rosenblatt, u)

    def inverse_rosenblatt(self, u: ArrayLike) -> Array:
        """Turn rows of independent uniforms into rows from this copula."""
        return self._transform(self._inverse_rosenblatt, u)

    def conditional_cdf(self, u: ArrayLike, v: ArrayLike) -> Array:
        """P(V ≤ v | U = u) in dimension 2. A u of 0 or 1 stands for the nearest float between them."""
        if self.dim != 2:
            raise InputError("conditional_cdf needs a bivariate copula. Choose two coordinates with pair().")
        u, v = checks.probabilities(u, "u"), checks.probabilities(v, "v")
        try:
            u, v = np.broadcast_arrays(u, v)
        except ValueError:
            raise InputError(f"u and v have shapes {u.shape} and {v.shape}, which do not match.") from None
        result = evaluate(self._conditional_cdf, inside(u.ravel()), inside(v.ravel())).reshape(v.shape)
        return np.where((v == 0) | (v == 1), v, np.clip(result, 0, 1))[()]

    def pair(self, i: int, j: int) -> "Copula":
        """The bivariate copula of coordinates `i` and `j`, counted from 0."""
        i, j = self._checked_pair(i, j)
        return self if (self.dim, i, j) == (2, 0, 1) else self._pair(i, j)

    # What simulation, stress tests and exact sums ask of a family. Each has a default that suits any.

    def latent_sampler(self) -> LatentSampler:
        """How a simulation draws from it: by the family's `_own_latent_sampler`, or else by `sample`."""
        return self._own_latent_sampler() or from_plain_sampler(self.sample, self.dim)

    @property
    def scenario_cost(self) -> float:
        """The work for one scenario, where one risk under a plain copula counts 1.

        A family with a sampler of its own counts as plain, and one that is sampled by inversion as dearer.
        """
        hooks = ("_sample", "_inverse_rosenblatt")
        is_inverted = all(getattr(type(self), hook) is getattr(Copula, hook) for hook in hooks)
        return self.dim * (INVERSION_COST * (self.dim - 1) if is_inverted else 1)

    @property
    def cost_driver(self) -> str:
        """What to lower if its scenarios cost too much."""
        return "the number of risks"

    def conditioned(self, condition: Condition) -> ConditionalSampler:
        """A sampler of the rows in which one coordinate lies in an interval."""
        if self.dim == 2:
            return by_inversion(self.pair(condition.index, 1 - condition.index).inverse_rosenblatt, condition)
        return by_rejection(self.sample, self.dim, condition)

    def with_higher_tau(self, increase: float) -> tuple["Copula", str] | None:
        """The copula with each pair's tau raised, and a few words on how.

        None leaves that to a stress test, which calibrates the first parameter or else mixes.
        """
        return None

    @property
    def breakpoints(self) -> tuple[Array, ...]:
        """For each coordinate, the points at which the density may jump. Naming them saves quadrature time."""
        return (np.empty(0),) * self.dim

    @property
    def obstacle_to_exact_sum(self) -> str | None:
        """Why a sum under it has to be simulated even if only two risks vary, as a clause."""
        return None

    @property
    def has_equal_pairs(self) -> bool:
        """Whether every two coordinates are known to have the same copula, as in a mixture of exchangeable ones."""
        return self._is_order_free()

    @property
    def is_doubly_symmetric(self) -> bool:
        """Whether it is a pair that is symmetric about both diagonals of the square."""
        return self.dim == 2 and self.exchangeable and self._is_radially_symmetric()

    def conditional_on_grid(self) -> Callable[[Array, Array], Array] | None:
        """The conditional cdf of a pair on a grid, if it is smooth and costly enough to be worth a table."""
        return None

    # Measures of dependence

    def kendall_tau(self) -> Any:
        """Kendall's tau: a float in dimension 2, the matrix of all pairs above."""
        return float(evaluate(self._kendall_tau)) if self.dim == 2 else self._by_pair(Copula.kendall_tau)

    def spearman_rho(self) -> Any:
        """Spearman's rho: a float in dimension 2, the matrix of all pairs above."""
        return float(evaluate(self._spearman_rho)) if self.dim == 2 else self._by_pair(Copula.spearman_rho)

    def tail_dependence(self) -> tuple[Any, Any]:
        """The (lower, upper) tail coefficients: floats in dimension 2, matrices of all pairs above."""
        if self.dim == 2:
            lower, upper = evaluate(self._tail_dependence)
            return float(lower), float(upper)
        return self._by_pair(lambda c: c.tail_dependence()[0]), self._by_pair(
            lambda c: c.tail_dependence()[1]
        )

    def joint_exceedance(self, level: float, pair: tuple[int, int] | None = None) -> Any:
        """P(U > level and V > level): a float in dimension 2 or for one `pair`, else the matrix of all pairs.

        Divided by 1 − level, it is the chance that one risk exceeds its VaR if the other does.
        """
        side = 1 - checks.level(level)

        def of(i: int, j: int) -> float:
            probability = float(evaluate(self._corner_square, *self._checked_pair(i, j), (1, 1), side))
            return min(max(probability, 2 * side - 1, 0.0), side)

        if pair is not None and np.shape(pair) != (2,):
            raise InputError(f"pair must be two coordinates, such as (0, 1), not {pair!r}.")
        if pair is not None or self.dim == 2:
            return of(*((0, 1) if pair is None else pair))
        matrix, common = np.full((self.dim, self.dim), side), self.exchangeable and self.dim > 1 and of(0, 1)
        for i, j in paced(itertools.combinations(range(self.dim), 2)):
            matrix[i, j] = matrix[j, i] = common if self.exchangeable else of(i, j)
        return matrix

    def _checked_pair(self, i: int, j: int) -> tuple[int, int]:
        i, j = (checks.whole_number(index, "A coordinate", 0) for index in (i, j))
        if i == j or max(i, j) >= self.dim:
            raise InputError(f"Choose two different coordinates from 0 to {self.dim - 1}, not {i} and {j}.")
        return i, j

    def _checked_points(self, u: ArrayLike) -> Array:
        points, names = checks.points(u, self.dim), column_labels(u)
        if self.labels is None or names is None or are_positions(self.labels):
            return points
        return np.asfortranarray(points[:, label_order(names, self.labels, "u", "the copula's risks")])

    def _transform(self, hook: Callable[[Array], Array], u: ArrayLike) -> Array:
        u = self._checked_points(u)
        result = np.clip(evaluate_rows(hook, inside(u)), 0, 1)
        result[:, 0] = u[:, 0]
        return result

    def _by_pair(self, measure: Callable[["Copula"], float]) -> Array:
        matrix = np.ones((self.dim, self.dim))
        if self.exchangeable:
            matrix[~np.eye(self.dim, dtype=bool)] = measure(self.pair(0, 1))
            return matrix
        for i, j in paced(itertools.combinations(range(self.dim), 2)):
            matrix[i, j] = matrix[j, i] = measure(self.pair(i, j))
        return matrix

    # Hooks. Their input is checked and, except for ones in `_cdf` above dimension 2, inside the cube.

    @abstractmethod
    def _cdf(self, u: Array) -> Array: ...

    @abstractmethod
    def _tail_dependence(self) -> tuple[float, float]: ...

    def _opposite_tail_dependence(self) -> tuple[float, float]:
        """The coefficients of the corners (0, 1) and (1, 0), which a quarter turn makes the tails."""
        return 0.0, 0.0

    def _corner_square(self, i: int, j: int, corner: Corner, side: float) -> float:
        """The probability that coordinates `i` and `j` both lie within `side` of their ends in `corner`."""
        if self.dim > 2:
            return self.pair(i, j)._corner_square(0, 1, corner, side)
        return corner_square(self, corner if i < j else (corner[1], corner[0]), side)

    def _own_latent_sampler(self) -> LatentSampler | None:
        return None

    def _with_coordinates(self, indices: list[int], signs: Array) -> "Copula | None":
        """These coordinates within the family, if it can: reflected for the sign −1, independent for 0."""
        return None

    def _is_radially_symmetric(self) -> bool:
        return False

    def _logpdf(self, u: Array) -> Array:
        raise NotImplementedError(f"{type(self).__name__} must give _logpdf or set has_density to False.")

    def _logpdf_from_logs(self, log_u: Array) -> Array:
        """The log-density from log u, which tells apart points that are too close to 1 for u itself."""
        return self._logpdf(inside(np.exp(log_u)))

    def _settings(self) -> Spec:
        """The family's own keys of the specification."""
        return self.values

    def _described_settings(self) -> list[str]:
        declared = self.parameters(self.dim)
        return [f"{p.symbol} = {local(self._values[p.name]):.4g}" for p in declared if p.name in self._values]

    def _pair(self, i: int, j: int) -> "Copula":
        if not self.exchangeable:
            raise NotImplementedError(f"{type(self).__name__} is not exchangeable and must give _pair.")
        return self if self.dim == 2 else type(self)(dim=2, **self._settings())

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        step = np.maximum(1e-4 * np.minimum(u, 1 - u), 1e-8 * u)
        left, right = u - step, np.minimum(u + step, 1)
        rise = self.cdf(np.column_stack([right, v])) - self.cdf(np.column_stack([left, v]))
        return rise / (right - left)

    def _conditional_ppf(self, u: Array, level: Array) -> Array:
        return invert_cdfs(lambda v, rows: self._conditional_cdf(u[rows], v), level)

    def _rosenblatt(self, u: Array) -> Array:
        if self.dim > 2:
            raise NotImplementedError(f"{type(self).__name__} must give _rosenblatt above dimension 2.")
        return np.column_stack([u[:, 0], self._conditional_cdf(u[:, 0], u[:, 1])])

    def _inverse_rosenblatt(self, levels: Array) -> Array:
        u = levels.copy(order="F")
        if self.dim == 2:
            u[:, 1] = self._conditional_ppf(u[:, 0], levels[:, 1])
            return u
        for k in range(1, self.dim):

            def conditional(v: Array, rows: Any, k: int = k) -> Array:
                trial = u[rows]
                trial[:, k] = v
                return self._rosenblatt(trial)[:, k]

            u[:, k] = invert_cdfs(conditional, levels[:, k])
        return u

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        return self._inverse_rosenblatt(inside(rng.random((self.dim, n)).T))

    def _kendall_tau(self) -> float:
        return 4 * self._expectation(self.cdf) - 1

    def _spearman_rho(self) -> float:
        return 12 * self._expectation(lambda u: (u[:, 0] - 0.5) * (u[:, 1] - 0.5))

    def _expectation(self, function: Callable[[Array], Array]) -> float:
        """E function(U, V), integrated over Rosenblatt levels, where strong dependence leaves no ridge.

        The error is about 1e-9, or 1e-5 when opposite corners both have tail dependence.
        """
        nodes, weights = tanh_sinh(12)
        levels = np.column_stack([np.repeat(nodes, len(nodes)), np.tile(nodes, len(nodes))])
        return float(np.outer(weights, weights).ravel() @ function(self.inverse_rosenblatt(levels)))

    # What a construction can use of its parts. Without these it works numerically, or says what it cannot do.

    def _as_generator(self) -> ArchimedeanGenerator | None:
        """The generator, if the copula is Archimedean."""
        return None

    def _has_partials(self) -> bool:
        """Whether it gives `_log_partial` above dimension 2."""
        return False

    def _log_partial(self, u: Array, axes: Axes) -> Array:
        """The log of the cdf, differentiated once in each of `axes`. The other coordinates may be 1."""
        raise NotImplementedError(f"{type(self).__name__} sets _has_partials and must give _log_partial.")

    def _log_leading_density(self, u: Array, count: int) -> Array | None:
        """The log-density of the first `count` coordinates, three or more."""
        return None

    def _corner_tail(self, corner: Corner, x: float, y: float) -> float | None:
        """The tail dependence function of a pair, if it follows from those of other copulas."""
        return None

    def _tail_shape(self, corner: Corner, x: float, y: float, coefficient: float) -> float | None:
        """The tail dependence function in closed form, given its value at (1, 1), strictly between 0 and 1."""
        return None

    def _singular_part(self, levels: Array) -> tuple[Array, float] | None:
        """Points of a curve, one per level, and its probability, if the law is a density plus that curve."""
        return None

    # Other ways to write the same law

    def _plainest(self) -> "Copula":
        """The same law without needless rotations and constructions."""
        return self

    def _plain_rotation(self, rotation: int) -> "Copula | None":
        """The rotated law, if it can be written without a rotation."""
        return self if rotation == 180 and self._is_radially_symmetric() else None

    def _is_order_free(self) -> bool:
        """Whether every order of the risks is known to give the same copula."""
        return self.exchangeable

    def _reordered(self, order: list[int]) -> "Copula | None":
        """The copula of the coordinates in this order; None if it has settings by position that cannot move."""
        return self if self._is_order_free() else None

    def _with_parts_in_order(self, labels: Labels) -> "Copula":
        """A construction of several parts, with each labelled part in the order of `labels`."""
        return self

"""The best and the worst VaR of a sum over all copulas, and a copula that comes close to the worst."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from copula_core import notebook
from copula_core.checkpoints import interruptible
from copula_core.copulas import Copula
from copula_core.copulas.alignment import with_labels
from copula_core.copulas.worst_case import WorstCase, encode_ranks, margins_tag
from copula_core.errors import InputError
from copula_core.formatting import format_number, local
from copula_core.labels import Labels
from copula_core.limits import MAX_RISKS
from copula_core.margins import Margin
from copula_core.margins.per_risk import Margins, named_margins
from copula_core.risk.bounds.convolution_bound import outer_bound
from copula_core.risk.bounds.profiles import profiles_of, two_risk_optimum
from copula_core.risk.bounds.rearrangement import Rearrangement
from copula_core.risk.levels import check_levels, check_scenarios
from copula_core.types import Progress, ignore_progress, progress_step

TOLERANCE = 0.002

# Risks times scenarios, and scenarios alone: for a bracket, and for a copula, which has to store them.
_MOST_CELLS, _MOST_ROWS = 2**25, 2**17
_MOST_STORED_CELLS, _MOST_STORED_ROWS = 2**18, 2**13
# How many standard errors of a simulated level the corner of the worst case starts below the level.
_CORNER_MARGIN = 4


@dataclass(frozen=True)
class Bracket:
    """A value lies from `low` to `high`. `converged` says that they differ by less than 0.2%."""

    low: float
    high: float
    converged: bool


@dataclass(frozen=True)
class VarBounds:
    """No copula gives a VaR below `best.low` or above `worst.high`. `notes` name a bracket that is wide."""

    best: Bracket
    worst: Bracket
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"notes": list(self.notes)}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "VarBounds":
        return cls(Bracket(**stored["best"]), Bracket(**stored["worst"]), tuple(stored["notes"]))

    def _repr_html_(self) -> str:
        best, worst = (notebook.span(case.low, case.high) for case in (self.best, self.worst))
        cases = f"Best case: {best}.", f"Worst case: {worst}."
        return notebook.summary("VaR of the sum over all copulas", *cases, notes=self.notes)


@interruptible
def var_bounds(margins: Margins, level: float, *, progress: Progress = ignore_progress) -> VarBounds:
    """The lowest and the highest VaR of the sum that any copula can give with these margins.

    Two risks have closed formulas. With more, the inner end of each bracket is attained by a rearrangement
    of the margins, and the outer end is an analytic bound.

    Parameters
    ----------
    margins : objects or their specifications.

    Examples
    --------
    >>> import copula_core as cc
    >>> margins = [{"family": "pareto", "alpha": 2, "scale": 1}] * 2
    >>> bounds = cc.var_bounds(margins, 0.99)
    >>> round(bounds.best.low, 2), round(bounds.worst.high, 2)
    (11.0, 28.28)
    """
    laws, _, level = _checked(margins, level)
    random = [law for law in laws if law.support()[0] < law.support()[1]]
    fixed = math.fsum(law.support()[0] for law in laws if law.support()[0] == law.support()[1])
    best = _bracket(random, fixed, level, False, progress_step(progress, 0, 2))
    worst = _bracket(random, fixed, level, True, progress_step(progress, 1, 2))
    progress(1.0)
    notes = tuple(
        f"The {name} VaR lies between {format_number(bracket.low, 5)} and "
        f"{format_number(bracket.high, 5)}. This bracket could not be narrowed to {local(0.2)}% of its value."
        for name, bracket in (("best", best), ("worst", worst))
        if not bracket.converged
    )
    return VarBounds(best, worst, notes)


@interruptible
def worst_case_copula(
    margins: Margins,
    level: float,
    *,
    scenarios: int = 1_000_000,
    progress: Progress = ignore_progress,
) -> Copula:
    """A copula whose VaR at `level` is close to the worst for these margins.

    Under the exact worst case the sum's quantile jumps at the level, and a simulation would land below the
    jump half of the time. So the corner starts a little lower, which gives up a few per cent of the VaR.

    Parameters
    ----------
    scenarios : the size of the simulations that it is meant for. More allow a corner closer to the level.

    Examples
    --------
    The worst VaR of these two risks is 28.28, against 20 if they are comonotone.

    >>> import copula_core as cc
    >>> margins = [{"family": "pareto", "alpha": 2, "scale": 1}] * 2
    >>> copula = cc.worst_case_copula(margins, 0.99)
    >>> result = cc.aggregate(margins, copula, levels=[0.99], seed=1)
    >>> round(float(result.table["var"].iloc[0]))
    28
    """
    laws, names, level = _checked(margins, level)
    if len(laws) < 2:
        raise InputError("A copula joins at least two risks. Give a margin for each.")
    error = math.sqrt(level * (1 - level) / check_scenarios(scenarios, [level]))
    corner = level - _CORNER_MARGIN * error
    if len(laws) == 2:
        return WorstCase(level=level, corner=corner, margins_tag=margins_tag(laws))
    profiles = profiles_of(laws, corner, worst=True)
    outer = outer_bound(profiles)
    coupling = Rearrangement(profiles, outer)
    most_rows = min(_MOST_STORED_ROWS, _MOST_STORED_CELLS // len(laws))
    coupling.refine(lambda least: _is_narrow(least, outer), most_rows, progress)
    ranks = coupling.rows[:, ::-1].argsort(axis=1)
    worst = WorstCase(
        level=level, corner=corner, ranks=encode_ranks(ranks), dim=len(laws), margins_tag=margins_tag(laws)
    )
    return with_labels(worst, names)


def _checked(margins: Margins, level: float) -> tuple[list[Margin], Labels | None, float]:
    laws, names = named_margins(margins)
    if not 1 <= len(laws) <= MAX_RISKS:
        raise InputError(f"Give from 1 to {MAX_RISKS} margins, not {local(len(laws)):,}.")
    return laws, names, check_levels([level])[0]


def _is_narrow(low: float, high: float) -> bool:
    return high - low <= TOLERANCE * min(abs(low), abs(high))


def _bracket(margins: list[Margin], fixed: float, level: float, worst: bool, progress: Progress) -> Bracket:
    """The bracket of the worst or the best VaR. `fixed` is the sum of the constant risks."""
    profiles = profiles_of(margins, level, worst=worst)
    shift = fixed if worst else -fixed
    if len(profiles) < 2:
        low = high = sum(float(profile(1.0)) for profile in profiles)
    elif len(profiles) == 2:
        low, high = two_risk_optimum(*profiles)
    else:
        outer = outer_bound(profiles)
        coupling = Rearrangement(profiles, outer)
        most_rows = min(_MOST_ROWS, _MOST_CELLS // len(profiles))
        coupling.refine(lambda least: _is_narrow(least + shift, outer + shift), most_rows, progress)
        # Where both ends are exact, rounding may put them in either order.
        low, high = sorted((coupling.least, outer))
    low, high = (low + fixed, high + fixed) if worst else (fixed - high, fixed - low)
    return Bracket(low, high, _is_narrow(low, high))

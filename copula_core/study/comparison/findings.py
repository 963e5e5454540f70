"""What a comparison shows at one level, in plain sentences."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from copula_core.caching import cached_property
from copula_core.formatting import format_level, format_number, format_share
from copula_core.notes import NoteKind
from copula_core.risk.measures import Estimate
from copula_core.study.comparison import Comparison


@dataclass(frozen=True)
class LevelView:
    """A comparison at one level, in the measure that its study asks for: VaR, or VaR less the mean."""

    comparison: Comparison
    level: float

    @cached_property
    def offset(self) -> float:
        """What is taken off every VaR and ES."""
        mean = float(self.comparison.benchmarks["mean"].iloc[0])
        return mean if self.comparison.study.deducts(mean) else 0.0

    def label(self, measure: str = "VaR") -> str:
        net = "Net " * self.comparison.study.has_terms
        return f"{net}{measure} {format_level(self.level)}{' less the mean' if self.offset else ''}"

    def benchmark(self, name: str) -> float:
        benchmarks = self.comparison.benchmarks
        return float(dict(zip(benchmarks["level"], benchmarks[name], strict=True))[self.level]) - self.offset

    def estimates(self, measure: str = "var") -> dict[str, Estimate]:
        """Each model's figure, from the lowest VaR to the highest."""
        parts = (measure, f"{measure}_low", f"{measure}_high")
        return {row["model"]: Estimate(*(row[part] - self.offset for part in parts)) for row in self._rows}

    @cached_property
    def _rows(self) -> list[dict[Any, Any]]:
        rows = (row for row in self.comparison.table.to_dict("records") if row["level"] == self.level)
        return sorted(rows, key=lambda row: row["var"])

    @cached_property
    def rough(self) -> set[str]:
        """The models that are shown only for comparison, since one parameter cannot follow an uneven matrix."""
        notes, standings = self.comparison.note_values, self.comparison.choice.standings
        named = (name for note in notes if note.kind is NoteKind.UNEVEN_MATRIX for name in note.models)
        return {name for name in named if standings.get(name) == "reference"}

    def chosen(self) -> list[tuple[str, Estimate]]:
        """The study's own models, without the references, the rough ones and those that fit clearly worse."""
        left_out = self.rough | {model.name for model in self.comparison.models if model.reference}
        left_out |= {
            name for name, standing in self.comparison.choice.standings.items() if standing == "worse"
        }
        return [(name, estimate) for name, estimate in self.estimates().items() if name not in left_out]


def differ_beyond_noise(first: Estimate, second: Estimate) -> bool:
    """Whether the gap exceeds its own 95% simulation error, taking the two errors as independent."""
    error = math.hypot(first.high - first.low, second.high - second.low) / 2
    return abs(first.value - second.value) > max(error, 2e-6 * abs(first.value))


def findings(view: LevelView) -> list[str]:
    if view.comparison.has_one_risk:
        return []
    return [
        sentence
        for sentence in (_between_models(view), _on_the_formula(view), _on_the_bounds(view))
        if sentence
    ]


def _relative(amount: float, base: float) -> str:
    return format_share(abs(amount) / base) if base > 0 else format_number(abs(amount))


def _between_models(view: LevelView) -> str:
    chosen = view.chosen()
    if len(chosen) < 2:
        return _beside_the_others(view, *chosen[0]) if chosen else ""
    (lowest_name, lowest), (highest_name, highest) = chosen[0], chosen[-1]
    is_exact = all(estimate.low == estimate.high for _, estimate in chosen)
    if not differ_beyond_noise(lowest, highest):
        if is_exact:
            return "The models give the same figure."
        return "The models differ by no more than simulation noise; more scenarios would tell them apart."
    gap = f"{highest_name} is {_relative(highest.value - lowest.value, lowest.value)} above {lowest_name}"
    if is_exact:
        return f"{gap}; the figures are exact, so none of that is simulation noise."
    alike = [(a, b) for (a, first), (b, second) in pairwise(chosen) if not differ_beyond_noise(first, second)]
    exception = f", but {alike[-1][0]} and {alike[-1][1]} cannot be told apart" if alike else ""
    return f"{gap}, which is more than simulation noise{exception}."


def _beside_the_others(view: LevelView, name: str, own: Estimate) -> str:
    standings, estimates = view.comparison.choice.standings, view.estimates()
    names = [model.name for model in view.comparison.models if not model.reference]
    worse = [estimates[each].value for each in names if standings.get(each) == "worse"]
    if not worse:
        return ""
    span = " to ".join(dict.fromkeys(format_number(end) for end in (min(worse), max(worse))))
    return f"{name} gives {format_number(own.value)}, against {span} under the models that fit clearly worse."


def _on_the_formula(view: LevelView) -> str:
    formula, chosen = view.benchmark("square_root"), view.chosen()
    if not math.isfinite(formula) or not chosen:
        return ""
    name, highest = chosen[-1]
    above = sum(
        estimate.value > formula and differ_beyond_noise(estimate, Estimate.exact(formula))
        for _, estimate in chosen
    )
    start = f"The square-root formula gives {format_number(formula)}"
    if above:
        others = f", and {above} of the {len(chosen)} models need more" if len(chosen) > 1 else ""
        return f"{start}: {_relative(highest.value - formula, highest.value)} less than {name}{others}."
    return f"{start}, and no model needs clearly more."


def _on_the_bounds(view: LevelView) -> str:
    best, worst, standalone = (
        format_number(view.benchmark(name)) for name in ("best_var", "worst_var", "standalone_sum")
    )
    return (
        f"With these margins and no assumption on dependence, anything from {best} to {worst} is possible; "
        f"simply adding the risks' own figures gives {standalone}."
    )

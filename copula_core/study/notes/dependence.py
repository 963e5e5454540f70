"""Notes on what a study's copulas are fitted to, and on what its data-driven copulas miss."""

from collections.abc import Callable

import numpy as np

from copula_core.copulas import make_copula
from copula_core.formatting import count, listing, local
from copula_core.inference import dependence_matrix
from copula_core.inference.cross_validation import upper_tail_share
from copula_core.notes import Note, NoteKind
from copula_core.study.stages.links import Links, unlinked
from copula_core.study.stages.losses import Losses
from copula_core.study.stages.models import Models
from copula_core.study.stages.observations import Observations
from copula_core.types import Array, Spec

_CHECK_SCENARIOS = 10_000
_NOTABLE_FALL_IN_RHO = 0.1


def row_notes(losses: Losses, links: Links | None) -> list[Note]:
    """Which rows and columns the copulas are fitted to, where that is not simply all of them."""
    if not losses.cover_all_risks:
        return []
    notes = links.notes(losses.names) if links else []
    # The first price and a holiday give no return, which is no gap.
    no_return = 1 + (losses.calendar.passed_over if losses.calendar else 0)
    excused = [no_return * risk.kind.startswith("prices") for risk in losses.risks]
    complete, expected = len(losses.complete_rows), len(losses.table) - max(excused)
    if complete < expected:
        text = (
            f"The dependence is fitted to the {count(complete, 'complete row')} of {local(expected):,}. "
            "Each margin uses all the values of its column."
        )
        gaps = np.isnan(losses.table).sum(axis=0) - excused
        risks = [name for name, missing in zip(losses.names, gaps, strict=True) if missing]
        notes.append(Note(NoteKind.INCOMPLETE_ROWS, text, tuple(risks or losses.names)))
    return notes


def uniformity_notes(observations: Observations, models: tuple[str, ...]) -> list[Note]:
    """Where the margins distort the `models`, which are fitted through them."""
    if observations.links.settle_the_copula:
        return []
    return [Note(NoteKind.NOT_UNIFORM, text, models=models) for text in observations.sample.uniformity_notes]


def data_driven_notes(models: Models, observed: Callable[[], Array] | None = None) -> list[Note]:
    """`observed` gives the rows that the models were fitted to, which a fitted table does not keep."""
    specs = {model.name: unlinked(model.copula) for model in models.models if model.copula is not None}
    # A weighted rook copula smooths nothing, and keeps whatever joint tail its rows have.
    driven = {
        name: spec for name, spec in specs.items() if "ranks" in spec and spec["family"] != "weighted_rook"
    }
    splines = {name: spec for name, spec in specs.items() if spec["family"] == "bspline"}
    smoothed = {name: (spec | {"rotation": 0}, spec["ranks"]) for name, spec in driven.items()}
    if observed is not None:
        fitted = [model.name for model in models.models if model.fit and model.name in splines]
        smoothed |= {name: (splines[name], observed()) for name in fitted}
    return [*_smoothing_notes(smoothed), *_tail_notes(driven | splines)]


def _smoothing_notes(smoothed: dict[str, tuple[Spec, Array]]) -> list[Note]:
    """The models whose smoothing has taken away much of the dependence in their ranks."""
    weakened = {}
    for name, (spec, rows) in smoothed.items():
        simulated = make_copula(spec).sample(_CHECK_SCENARIOS, 0)
        observed, kept = _average_rho(np.asarray(rows)), _average_rho(simulated)
        if observed - kept > _NOTABLE_FALL_IN_RHO:
            weakened[name] = f"from {local(observed):.2f} to about {local(kept):.2f} in “{name}”"
    if not weakened:
        return []
    text = (
        f"Smoothing weakens the average rank correlation {listing(list(weakened.values()))}, so the VaR there is "
        "likely too low. On the Dependence page you can include a copula that stays closer to the data."
    )
    return [Note(NoteKind.OVERSMOOTHED, text, models=tuple(weakened))]


def _average_rho(table: Array) -> float:
    matrix = np.nan_to_num(dependence_matrix(table, "spearman"))
    return float(matrix[np.triu_indices(len(matrix), 1)].mean())


def _tail_notes(driven: dict[str, Spec]) -> list[Note]:
    """The models that lack upper tail dependence, in all pairs of risks or in some."""
    without, notes = [], []
    for name, spec in driven.items():
        copula = make_copula(spec)
        share, pairs = upper_tail_share(copula), copula.dim * (copula.dim - 1) // 2
        if not share:
            without.append(name)
        elif share < 1:
            text = (
                f"“{name}” has upper tail dependence in {local(round(share * pairs)):,} of the {local(pairs):,} "
                "pairs of risks: those whose largest losses fell in the same row."
            )
            notes.append(Note(NoteKind.TAIL_INDEPENDENCE, text, models=(name,)))
    if without:
        text = (
            f"No upper tail dependence in {listing([f'“{name}”' for name in without])}: far beyond the data, "
            "extreme losses stop coinciding, which can understate the VaR at high levels. Among the data-driven "
            "copulas only the negative binomial with the comonotone driver has it, for risks whose largest "
            "losses share a row."
        )
        notes.insert(0, Note(NoteKind.TAIL_INDEPENDENCE, text, models=tuple(without)))
    return notes

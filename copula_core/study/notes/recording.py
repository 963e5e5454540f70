"""Notes on censored and truncated claims: what the figures are for, and columns that seem to mark them."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from copula_core.formatting import count, format_compact, listing, local
from copula_core.notes import Note, NoteKind
from copula_core.shell import shell_word
from copula_core.study.document import Study
from copula_core.study.stages.margins import Margins
from copula_core.study.stages.marks import holds_marks
from copula_core.tables.roles import words
from copula_core.types import Array

_LIMITS = words.any_of(
    r"\w*limite?s? limiet cap plafond massimale sum_insured insured_(sum|value) tiv deckungssumme versicherungssumme",
    r"suma_asegurada verzekerde_som",
)
_NEGATED = words.any_of("not non no nicht")


class Censoring(NamedTuple):
    """A `column` that shows so many `values` of a `risk` to be censored."""

    risk: str
    column: str
    values: int


def unused_censoring(study: Study) -> list[Censoring]:
    """Columns whose names and values say that a risk is censored, where the study does not."""
    if (data := study.data) is None or data.claims is not None:
        return []
    columns = {name: words.plain_words(name) for name in data.columns}
    limits = [name for name, header in columns.items() if words.mentions(header, _LIMITS)]
    marks = [
        name
        for name, header in columns.items()
        if (name in limits or words.mentions(header, words.CENSORED))
        and not words.mentions(header, _NEGATED)
        and holds_marks(data.column(name))
        and 0 < np.nansum(data.column(name)) < len(data)
    ]
    risks = {
        risk.name: data.column(risk.column)
        for risk in study.risks
        if risk.column is not None and risk.column not in marks and risk.kind == "losses"
    }
    at_limit = {
        (risk, name): reached
        for name in limits
        for risk, x in risks.items()
        if name not in marks and (reached := _at_limit(x, data.column(name))).any() and not reached.all()
        if study.risk(risk).column != name
    }
    found = {risk: Censoring(risk, name, int(reached.sum())) for (risk, name), reached in at_limit.items()}
    for name in marks if risks else ():
        flags = data.column(name) == 1
        agreeing = [risk for (risk, _), reached in at_limit.items() if np.array_equal(reached, flags)]
        named = [risk for risk in risks if set(words.plain_words(risk)) < set(columns[name])]
        risk = next(iter(agreeing or named), None) or max(
            risks, key=lambda risk: _evidence(risks[risk], flags)
        )
        found[risk] = Censoring(risk, name, int(flags.sum()))
    used = {column for risk in study.risks if risk.recording for column in risk.recording.columns}
    declared = {risk.name for risk in study.risks if risk.recording and risk.recording.censored is not None}
    return [each for each in found.values() if each.risk not in declared and each.column not in used]


def _at_limit(x: Array, limits: Array) -> np.ndarray:
    """None is, if any value exceeds its limit."""
    return (limits > 0) & (x == limits) & ~((limits > 0) & (x > limits)).any()


def _evidence(x: Array, flags: np.ndarray) -> float:
    """Censored values are large, and repeat."""
    x = np.nan_to_num(x)
    return float(stats.rankdata(x)[flags].mean() / len(x) - len(np.unique(x[flags & (x != 0)])) / flags.sum())


def unused_censoring_notes(study: Study) -> list[Note]:
    return [
        Note(
            NoteKind.CENSORING_IGNORED,
            f"The column “{each.column}” marks {count(each.values, 'value')} of {each.risk} as censored at a limit. "
            "They are taken as complete, which understates the losses from the ground up.",
            (each.risk,),
            step="Treat them as censored on the Data page, or with fit --censored "
            f"{shell_word(f'{each.risk}={each.column}')}.",
        )
        for each in unused_censoring(study)
    ]


def recording_sentence(study: Study) -> str:
    """What the figures are for, where claims are censored or truncated."""
    recordings = {risk.name: risk.recording for risk in study.risks if risk.recording}
    sentences = []
    for within, text in (
        (False, "The figure is from the ground up, as if no limit applied to {}."),
        (True, "The figure is within the limits of {}."),
    ):
        if names := [
            name for name, each in recordings.items() if each.censored and each.within_limits == within
        ]:
            sentences.append(text.format(listing(names)))
    if truncated := {name: each.truncation for name, each in recordings.items() if each.truncation}:
        first, *others = set(truncated.values())
        point = (
            format_compact(first) if isinstance(first, float) and not others else "their truncation points"
        )
        sentences.append(f"As in the data, claims of {listing(list(truncated))} below {point} are left out.")
    return " ".join(sentences)


def recording_notes(study: Study, margins: Margins) -> list[Note]:
    notes = unused_censoring_notes(study)
    for chosen in margins.by_risk:
        if (marks := chosen.marks) is None or (recording := chosen.risk.recording) is None:
            continue
        sentences, step = [], ""
        if recording.censored is not None:
            sentences.append(
                f"{local(int(marks.censored.sum())):,} of {count(len(marks.values), 'value')} are censored."
            )
            if marks.limits is not None and (open_ended := int(np.isinf(marks.limits).sum())):
                sentences.append(
                    f"A limit that is blank or not above 0 counts as none ({local(open_ended):,})."
                )
            if marks.within_limits:
                shown = ", as far as the censored values show them" * (marks.limits is None)
                sentences.append(f"The figures are within the limits{shown}.")
                step = (
                    "For figures from the ground up, switch on the Data page, or leave out --within-limits."
                )
            else:
                sentences.append(
                    "The figures are from the ground up. The observed losses are not, so the backtest expects "
                    "only the exceedances that the limits leave."
                )
        if recording.truncation is not None:
            sentences.append("Counts and sizes are both those of the claims above the truncation point.")
            step = (
                step
                if recording.censored
                else "Add the smaller claims as a risk of their own, if they matter."
            )
        text = f"{chosen.risk.name}: {' '.join(sentences)}"
        notes.append(Note(NoteKind.INCOMPLETE_CLAIMS, text, (chosen.risk.name,), step=step))
    return notes

"""What a ranking says in words."""

from collections.abc import Sequence

from copula_core.formatting import count, listing
from copula_core.study.document import Model
from copula_core.study.ranking.result import Entry
from copula_core.study.reviews.weighing import Weighing
from copula_core.study.stages.candidates import PARAMETRIC, kind_of
from copula_core.study.stages.choice import Choice
from copula_core.study.stages.links import unlinked
from copula_core.study.stages.scores import Score, Scorer


def verdict(entries: Sequence[Entry], choice: Choice | None) -> str:
    """`choice` is None while the leading model is not known."""
    if not entries:
        return "No copula could be scored on these data."
    first = entries[0]
    if choice is None or choice.leader is None:
        return f"{first.name} fits best so far."
    if first.name != choice.leader:
        if first.is_compared or all(entry.name != choice.leader for entry in entries):
            return f"{first.name} scores best, but does not give the answer. {choice.reason}"
        return (
            f"{first.name} fits clearly better than {choice.leader}, which gives the answer. Add it to the "
            "comparison to let it compete."
        )
    if choice.dependence_is_clear is False:
        return f"{first.name} leads, but the data cannot tell dependence from none."
    close = [entry.name for entry in entries[1:] if entry.is_close]
    if not close:
        return f"{first.name} leads: it fits clearly better than every other copula ranked."
    others = f"{len(close)} other copulas" if len(close) > 2 else listing(close)
    if any(entry.score > first.score for entry in entries):
        return f"{first.name} leads: none fits clearly better. The data cannot tell it from {others}."
    return f"{first.name} leads: it fits best, though the data cannot tell it from {others}."


def method(scorer: Scorer, rows: int, weighing: Weighing) -> str:
    basis = (
        "Each copula is fitted to four fifths of them and scored on the rest, five times over."
        if scorer.has_few_rows
        else "A fit is charged for its parameters, as in AIC, and a data-driven copula is scored on held-out rows."
    )
    scale = (
        "The score is the log-likelihood that a copula can expect on new rows. Higher is better, and "
        f"independence has 0. It rests on {count(rows, weighing.noun)}."
    )
    return " ".join(filter(None, (scale, basis, *scorer.notes, weighing.remark)))


def remark(model: Model, score: Score | None) -> str:
    """`score` is None where the rows are built, and too many for a test of the tail."""
    remarks = {
        "full correlation matrix": kind_of(model.fit) == PARAMETRIC
        and "corr" in unlinked(model.copula or {}),
        "too few joint large losses": score and score.tail_is_too_light,
        "too many joint large losses": score and score.tail_is_too_heavy,
    }
    return "; ".join(text for text, holds in remarks.items() if holds).capitalize()

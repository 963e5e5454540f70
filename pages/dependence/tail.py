"""The third view: does the chosen copula fit in the joint tail?"""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import Input, Output, callback, html

from components.common.blocks import card, folded, hint, segments
from components.common.colours import spare_colour
from components.common.graph import graph
from components.dependence.answer import answer
from components.dependence.figures import thinned_rows
from components.dependence.tail_views import VERDICT_WORDS, ModelCurve, findings_table, tail_figure
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.inference.tail_curves import TailCurve
from copula_core.study.dependence_answers.tail import TailCheck, tail_rivals
from copula_core.study.fit_tests import too_few_to_test
from copula_core.study.stages.links import FEWEST_ROWS
from copula_core.study.stages.losses import complete_rows
from pages.dependence import extremes, fit_tests, misfit
from pages.dependence.common import (
    FIRST,
    SECOND,
    ChosenCopula,
    chosen_copula,
    chosen_pair,
    copula_changed,
    dependence_job,
    entry_colours,
    joint_rows,
    shown_ranking,
)
from pages.dependence.folds import Fold

_CHART_HEIGHT = 400
_CURVE_VALUES = 400_000
_RIVALS = (
    "The broken lines are rivals from among the best fits, which the data cannot tell apart: the first of them, "
    "and those with the lightest and the heaviest joint tail."
)
_METHOD = (
    "Each row counts once for every pair of risks that both have a large loss in it. The copula's count comes "
    "from a simulation, and chance gives a count outside the range about twice in a hundred. Sum of risks uses "
    "the same test to choose its leading model. It is lenient, since the copula was fitted to these rows."
)


class Id(StrEnum):
    VERDICT = "dependence-tail-verdict"
    COUNTS = "dependence-tail-counts"
    SUBJECT = "dependence-tail-subject"
    SUBJECT_BOX = "dependence-tail-subject-box"
    CHART = "dependence-tail-chart"


_FOLDS = {
    "Where does it miss this pair? Residuals, Rosenblatt points and K plot": Fold(
        "dependence-misfit", misfit.layout
    ),
    "Would an extreme-value copula suit this pair? Pickands function": Fold(
        "dependence-extremes", extremes.layout
    ),
    "Do the data reject it as a whole? Tests of fit": Fold("dependence-tests", fit_tests.layout),
}


def layout() -> Any:
    subject = segments([("all", "All pairs"), ("pair", "The chosen pair")], "all", id=Id.SUBJECT, size="xs")
    chart = card(
        "If one risk has a large loss, how often has another?",
        html.Div(id=Id.CHART),
        controls=html.Div(subject, id=Id.SUBJECT_BOX, hidden=True),
    )
    counts = folded("How was it counted?", html.Div(id=Id.COUNTS), hint(_METHOD))
    folds = [fold.layout(title) for title, fold in _FOLDS.items()]
    return dmc.Stack([html.Div(id=Id.VERDICT), chart, counts, *folds], gap="sm")


@callback(
    Output(Id.VERDICT, "children"),
    Output(Id.COUNTS, "children"),
    dependence_job.changed,
    Input(FIRST, "value"),
    Input(SECOND, "value"),
    copula_changed,
)
def show_verdict(state: Any, first: str, second: str, shown: Any) -> tuple:
    visitor, review = dependence_job.current(state)
    study = visitor.study
    if (chosen := chosen_copula(shown)) is None:
        return answer("There is no copula to judge."), None
    is_built_from_rows = chosen.copula.data_driven and chosen.choice is not None
    try:
        check = TailCheck(study, review.weighing, chosen.copula, is_built_from_rows)
    except InputError as error:
        return answer("Cannot tell from these data.", str(error)), None
    pair = chosen_pair(study, first, second) if check.has_several_pairs else None
    on_the_pair = ""
    if pair and (finding := check.pair(*pair)):
        words = VERDICT_WORDS[finding.verdict]
        on_the_pair = f"The chosen pair, {finding.subject}: {finding.counts()}. {words}."
    verdict = answer(check.headline(chosen.name), " ".join(check.sentences()), on_the_pair)
    listed = hint("The total, and the pairs that the copula misses most.") if check.worst_pairs else None
    return [verdict, hint(check.reach(), mt=4)], [listed, findings_table([check.overall, *check.worst_pairs])]


@callback(
    Output(Id.CHART, "children"),
    Output(Id.SUBJECT_BOX, "hidden"),
    dependence_job.changed,
    Input(FIRST, "value"),
    Input(SECOND, "value"),
    Input(Id.SUBJECT, "value"),
    copula_changed,
)
def show_chart(state: Any, first: str, second: str, subject: str, shown: Any) -> tuple:
    visitor, review = dependence_job.current(state)
    study, weighing, chosen = visitor.study, review.weighing, chosen_copula(shown)
    has_one_pair = len(study.risks) == 2
    are_built = bool(too_few_to_test(weighing))
    rows = joint_rows(study) if are_built else complete_rows(study)
    wanted = range(len(study.risks)) if subject == "all" else chosen_pair(study, first, second) or []
    risks = [risk for risk in wanted if len(rows) >= FEWEST_ROWS and np.ptp(rows[:, risk]) > 0]
    if len(risks) < 2:
        return hint(
            f"The chart needs two different risks that vary over at least {FEWEST_ROWS} rows."
        ), has_one_pair
    drawn = thinned_rows(len(rows), _CURVE_VALUES // len(risks))
    data = TailCurve.of(rows[drawn][:, risks])
    copulas = [chosen, *_rivals(chosen, shown)] if chosen else []
    curves = [ModelCurve(each.name, each.colour, *data.under(each.copula, risks)) for each in copulas]
    label = f"{'Built' if are_built else 'Observed'} {weighing.unit}s" if weighing else "Data"
    figure = tail_figure(data, label, curves, weighing.unit or "row", has_band=not are_built)
    pair = " and ".join(study.risk_names[risk] for risk in risks)
    caption = [
        f"For {pair}." if len(risks) == 2 else "The average over all pairs.",
        "A copula below the dots has too few joint large losses.",
        _RIVALS * (len(curves) > 1),
        f"Built {weighing.unit}s follow from assumptions, and are no evidence." * are_built,
        f"The dots use a random {local(len(drawn)):,} of {local(len(rows)):,} rows."
        * (len(drawn) < len(rows)),
    ]
    return [graph(figure, _CHART_HEIGHT), hint(" ".join(filter(None, caption)), size="xs")], has_one_pair


def _rivals(chosen: ChosenCopula, shown: Any) -> list[ChosenCopula]:
    visitor, ranking = shown_ranking(shown)
    if ranking is None:
        return []
    colours, drawn = entry_colours(visitor.study, ranking), [chosen]
    for entry in tail_rivals(ranking, chosen.name):
        colour, taken = colours[entry.name], [each.colour for each in drawn]
        if colour in taken:
            colour = spare_colour(entry.model.copula or {}, taken)
        drawn.append(ChosenCopula.of(entry, colour))
    return drawn[1:]

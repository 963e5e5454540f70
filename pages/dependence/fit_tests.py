"""Tests of fit for the copula and pair shown, and charts of where the copula misses."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, html

from components.common.blocks import card, columns, hint, notes, row, select, small_button
from components.common.graph import graph
from components.dependence.figures import thinned_rows
from components.dependence.gof_figures import (
    concentration_figure,
    kendall_figure,
    residual_figure,
    rosenblatt_figure,
)
from components.dependence.tables import fit_test_table, p_value_reading
from copula_core.errors import InputError
from copula_core.formatting import count, local, localised
from copula_core.inference import pseudo_observations
from copula_core.inference.gof.diagnostics import concentration_curves, kendall_curves
from copula_core.inference.gof.grid import ContingencyTable
from copula_core.inference.gof.results import TEST_NAMES
from copula_core.inference.likelihood.thinning import thinned
from copula_core.limits import MAX_TEST_REPLICATES, MIN_TEST_REPLICATES
from copula_core.study import Study
from copula_core.study.document import FitTest
from copula_core.study.fit_tests import too_few_to_test, with_fit_test
from copula_core.study.stages.losses import complete_rows
from copula_core.tables.typed import parse_typed_count
from pages.common.editing import change_study, clicked
from pages.common.jobs import JobView
from pages.dependence.common import (
    FIRST,
    SECOND,
    chosen_copula,
    chosen_pair,
    copula_changed,
    copula_state,
    dependence_job,
)
from services.jobs.tasks import FIT_TESTS

_CURVE_ROWS = 2500
_CHART_HEIGHT = 330


class Id(StrEnum):
    TEST = "dependence-tests-test"
    REPLICATES = "dependence-tests-replicates"
    POOL = "dependence-tests-pool"
    RUN = "dependence-tests-run"
    CLEAR = "dependence-tests-clear"
    MESSAGE = "dependence-tests-message"
    RESULTS = "dependence-tests-results"
    CHARTS = "dependence-tests-charts"


job = JobView("dependence-tests", FIT_TESTS, "Testing the fit")


def layout() -> Any:
    controls = row(
        select("Test", TEST_NAMES.items(), "cvm", id=Id.TEST, w=200),
        dmc.TextInput(
            id=Id.REPLICATES,
            label=f"Replicates ({MIN_TEST_REPLICATES} to {local(MAX_TEST_REPLICATES):,})",
            value=localised("1,000"),
        ),
        dmc.Checkbox(id=Id.POOL, label="Pool nearly empty cells", checked=True, mb=8),
        dmc.Button("Run the test", id=Id.RUN),
        small_button("Clear the list", Id.CLEAR, mb=4),
    )
    about = hint(
        "For the copula and the pair chosen above. A test fits the family afresh to the observed ranks of that pair."
    )
    return dmc.Stack(
        [
            about,
            controls,
            html.Div(id=Id.MESSAGE),
            *job.layout(html.Div(id=Id.RESULTS)),
            html.Div(id=Id.CHARTS),
        ],
        gap="sm",
    )


@callback(Output(Id.REPLICATES, "disabled"), Output(Id.POOL, "disabled"), Input(Id.TEST, "value"))
def enable_settings(test: str) -> tuple[bool, bool]:
    return test == "chi_square", test != "chi_square"


@callback(
    Output(Id.MESSAGE, "children"),
    Input(Id.RUN, "n_clicks"),
    Input(Id.CLEAR, "n_clicks"),
    State(FIRST, "value"),
    State(SECOND, "value"),
    copula_state,
    State(Id.TEST, "value"),
    State(Id.REPLICATES, "value"),
    State(Id.POOL, "checked"),
    prevent_initial_call=True,
)
def change_tests(
    _runs: int,
    _clears: int,
    first: str,
    second: str,
    shown: Any,
    test: Any,
    text: str,
    pool: bool,
) -> Any:
    if clicked() == Id.CLEAR:
        return change_study(lambda study: study.replace(fit_tests=()))
    fit = chosen_copula(shown)

    def add(study: Study) -> Study:
        if fit is None or fit.choice is None or chosen_pair(study, first, second) is None:
            raise InputError("Choose two different risks and a copula above.")
        request = FitTest(copula=fit.choice, test=test, risks=(first, second))
        if test == "chi_square":
            request = request.replace(pool=pool)
        else:
            replicates = parse_typed_count(text, "Replicates")
            if not MIN_TEST_REPLICATES <= replicates <= MAX_TEST_REPLICATES:
                raise InputError(
                    f"Replicates must be from {MIN_TEST_REPLICATES} to {local(MAX_TEST_REPLICATES):,}."
                )
            request = request.replace(replicates=replicates)
        # A quarter turn belongs to the order of the risks in which it was fitted.
        return with_fit_test(
            study, request.replace(risks=sorted((first, second), key=study.risk_names.index))
        )

    return change_study(add)


@callback(Output(Id.RESULTS, "children"), job.changed)
def show_results(state: Any) -> Any:
    visitor, outcomes = job.current(state)
    if not outcomes:
        return None
    rows = len(complete_rows(visitor.study)) if visitor.study.has_observations else 0
    return dmc.Stack([fit_test_table(outcomes), hint(p_value_reading(rows))], gap="sm")


@callback(
    Output(Id.CHARTS, "children"),
    dependence_job.changed,
    Input(FIRST, "value"),
    Input(SECOND, "value"),
    copula_changed,
)
def show_charts(state: Any, first: str, second: str, shown: Any) -> Any:
    visitor, review = dependence_job.current(state)
    study, names = visitor.study, (first, second)
    fit, pair = chosen_copula(shown), chosen_pair(study, first, second)
    if fit is None or pair is None:
        return hint("Choose two different risks and a copula above.")
    if too_few := too_few_to_test(review.weighing):
        return notes([too_few])
    u, copula = pseudo_observations(complete_rows(study)[:, pair]), fit.copula.pair(*pair)
    if not copula.has_density or (u == u[0]).all(axis=0).any():
        return hint(
            "One of these two risks is constant or determines the other, so there is no fit to judge."
        )
    colour, few = fit.colour, thinned(u, _CURVE_ROWS, rank_again=True)
    charts = {
        "Cell residuals": (
            residual_figure(ContingencyTable.of(u), copula, names),
            "Orange cells hold more rows than the copula expects, blue ones fewer. Beyond ±2 is unusual.",
        ),
        "Rosenblatt points": (
            rosenblatt_figure(copula.rosenblatt(u[thinned_rows(len(u))]), names),
            "If the copula is right, the points fill the square evenly. Tied values form lines.",
        ),
        "Kendall's K plot": (
            kendall_figure(kendall_curves(few, copula), colour),
            "Above the diagonal is positive dependence. The data should mostly stay in the band.",
        ),
        "Tail concentration": (
            concentration_figure(concentration_curves(few, copula), colour),
            "How often the second risk is beyond a level when the first is. The right end drives the capital.",
        ),
    }
    thinning = (
        f" The two curves use a random {local(len(few)):,} of {local(len(u)):,} rows."
        if len(few) < len(u)
        else ""
    )
    cards = [
        card(title, graph(figure, _CHART_HEIGHT), about=about) for title, (figure, about) in charts.items()
    ]
    observed = f" in the {count(len(u), f'observed {review.weighing.unit}')}" * bool(review.weighing)
    caption = hint(
        f"The ranks of {first} and {second}{observed} against {copula.describe()}, as ranked.{thinning}"
    )
    return dmc.Stack([caption, columns(*cards)], gap="sm")

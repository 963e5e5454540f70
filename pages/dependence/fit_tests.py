"""The panel of formal tests for the chosen copula. Any view may hold it, once."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, html, no_update

from components.common.blocks import hint, row, select, small_button
from components.dependence.tables import fit_test_table, p_value_reading
from copula_core.errors import InputError
from copula_core.formatting import local, localised
from copula_core.inference.gof.results import TEST_NAMES
from copula_core.limits import MAX_TEST_REPLICATES, MIN_TEST_REPLICATES
from copula_core.study import Study
from copula_core.study.document import FitTest
from copula_core.study.fit_tests import with_fit_test
from copula_core.study.stages.losses import complete_rows
from copula_core.tables.typed import parse_typed_count
from pages.common.editing import change_study, clicked
from pages.common.jobs import JobView
from pages.dependence.common import (
    FIRST,
    SECOND,
    chosen_copula,
    chosen_pair,
    copula_state,
    dependence_job,
)
from services.jobs.tasks import FIT_TESTS
from services.visitor import Visitor

_SUBJECTS = {"all": "All risks", "pair": "The chosen pair"}


class Id(StrEnum):
    TEST = "dependence-tests-test"
    REPLICATES = "dependence-tests-replicates"
    POOL = "dependence-tests-pool"
    RUN = "dependence-tests-run"
    CLEAR = "dependence-tests-clear"
    MESSAGE = "dependence-tests-message"
    RESULTS = "dependence-tests-results"
    SUBJECT = "dependence-tests-subject"
    SUBJECT_BOX = "dependence-tests-subject-box"


job = JobView("dependence-tests", FIT_TESTS, "Testing the fit")


def layout() -> Any:
    # Above two risks Cramér–von Mises refuses many families, and every replicate takes longer.
    test, replicates = ("cvm", "1,000") if len(Visitor().study.risks) == 2 else ("rosenblatt", "200")
    controls = row(
        select("Test", TEST_NAMES.items(), test, id=Id.TEST, w=250),
        html.Div(select("Risks tested", _SUBJECTS.items(), "all", id=Id.SUBJECT, w=170), id=Id.SUBJECT_BOX),
        dmc.TextInput(
            id=Id.REPLICATES,
            label=f"Replicates ({MIN_TEST_REPLICATES} to {local(MAX_TEST_REPLICATES):,})",
            value=localised(replicates),
        ),
        dmc.Checkbox(id=Id.POOL, label="Pool nearly empty cells", checked=True, mb=8),
        dmc.Button("Run the test", id=Id.RUN),
        small_button("Clear the list", Id.CLEAR, mb=4),
    )
    about = hint(
        "A test fits the chosen copula's family afresh to the observed ranks, and judges all of them, not the tail "
        "alone. The tests are saved with the study and appear in the report."
    )
    return dmc.Stack(
        [
            about,
            controls,
            html.Div(id=Id.MESSAGE),
            *job.layout(html.Div(id=Id.RESULTS)),
        ],
        gap="sm",
    )


@callback(
    Output(Id.REPLICATES, "disabled"),
    Output(Id.POOL, "disabled"),
    Output(Id.SUBJECT, "disabled"),
    Output(Id.SUBJECT, "value"),
    Output(Id.SUBJECT_BOX, "hidden"),
    Input(Id.TEST, "value"),
    dependence_job.changed,
)
def enable_settings(test: str, _state: Any) -> tuple:
    by_table = test == "chi_square"
    return (
        by_table,
        not by_table,
        by_table,
        "pair" if by_table else no_update,
        len(Visitor().study.risks) == 2,
    )


@callback(
    Output(Id.MESSAGE, "children"),
    Input(Id.RUN, "n_clicks"),
    Input(Id.CLEAR, "n_clicks"),
    State(FIRST, "value"),
    State(SECOND, "value"),
    copula_state,
    State(Id.TEST, "value"),
    State(Id.SUBJECT, "value"),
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
    subject: str,
    text: str,
    pool: bool,
) -> Any:
    if clicked() == Id.CLEAR:
        return change_study(lambda study: study.replace(fit_tests=()))
    fit = chosen_copula(shown)

    def add(study: Study) -> Study:
        if fit is None or fit.choice is None:
            raise InputError("A test judges a family that is fitted to the data. Choose a fitted copula.")
        request = FitTest(copula=fit.choice, test=test)
        if subject == "pair" or len(study.risks) == 2:
            if (pair := chosen_pair(study, first, second)) is None:
                raise InputError("Choose two different risks above.")
            # A quarter turn belongs to the order of the risks in which it was fitted.
            request = request.replace(risks=[study.risk_names[index] for index in sorted(pair)])
        if test == "chi_square":
            request = request.replace(pool=pool)
        else:
            replicates = parse_typed_count(text, "Replicates")
            if not MIN_TEST_REPLICATES <= replicates <= MAX_TEST_REPLICATES:
                raise InputError(
                    f"Replicates must be from {MIN_TEST_REPLICATES} to {local(MAX_TEST_REPLICATES):,}."
                )
            request = request.replace(replicates=replicates)
        return with_fit_test(study, request)

    return change_study(add)


@callback(Output(Id.RESULTS, "children"), job.changed)
def show_results(state: Any) -> Any:
    visitor, outcomes = job.current(state)
    if not outcomes:
        return None
    rows = len(complete_rows(visitor.study)) if visitor.study.has_observations else 0
    return dmc.Stack([fit_test_table(outcomes), hint(p_value_reading(rows))], gap="sm")

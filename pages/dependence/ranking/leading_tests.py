"""The p-value of the chosen copula, those of the leading plain fits, and the way to more tests."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, html
from dash.exceptions import PreventUpdate

from components.common.blocks import folded, hint, row, small_button
from components.dependence.tables import fit_test_table, outcome_sentence, p_value_reading
from copula_core.formatting import count
from copula_core.study.fit_tests import LEADING_FITS, FitTestOutcome, too_few_to_test
from pages.common.editing import clicked
from pages.common.jobs import JobView
from pages.dependence import fit_tests, rounds
from pages.dependence.common import chosen_copula, copula_changed, dependence_job
from pages.dependence.folds import Fold
from services.jobs.tasks import LEADING_TESTS, QUICK_TESTS
from services.visitor import Visitor


class Id(StrEnum):
    OWN = "dependence-own-test"
    LEADING = "dependence-leading-tests"
    QUICK = "dependence-quick-testing"
    OFFER = "dependence-test-offer"
    TEST = "dependence-test-leading"
    TESTING = "dependence-testing"


quick_job = JobView("dependence-quick-tests", QUICK_TESTS, "Testing the leading fits", quiet=True)
leading_job = JobView("dependence-leading-tests", LEADING_TESTS, "Testing the leading fits")
_more = Fold("dependence-more-tests", fit_tests.layout)


def layout() -> Any:
    offer = row(
        small_button(f"Test all {LEADING_FITS}", Id.TEST, variant="light"),
        hint(
            "Slow tests wait for this button. They refit every replicate, which can take minutes.", size="xs"
        ),
        align="center",
    )
    leading = folded(
        f"Tests of the {LEADING_FITS} best plain fits",
        html.Div(id=Id.LEADING),
        html.Div(id=Id.TESTING),
        html.Div(offer, id=Id.OFFER, hidden=True),
    )
    parts = [html.Div(id=Id.OWN), leading, _more.layout("Run a test of this copula")]
    return [dmc.Stack(parts, gap="xs"), html.Div(id=Id.QUICK)]


@callback(Output(Id.QUICK, "children"), rounds.status_changed, State(Id.QUICK, "children"))
def start_quick_tests(status: Any, started: Any) -> Any:
    """Show the job's panel, which starts the job, once the leader is known."""
    if started or not status or status["done"] < 2:
        raise PreventUpdate
    return quick_job.layout()


@callback(Output(Id.TESTING, "children"), Input(Id.TEST, "n_clicks"), prevent_initial_call=True)
def start_slow_tests(_clicks: int) -> Any:
    clicked()
    return leading_job.layout()


def _current_tests(visitor: Visitor, quick: Any, leading: Any) -> list[FitTestOutcome] | None:
    for task, state in ((LEADING_TESTS, leading), (QUICK_TESTS, quick)):
        if state == {"status": "done", "revision": visitor.revision}:
            return visitor.result(task)
    return None


@callback(
    Output(Id.OWN, "children"),
    Output(Id.LEADING, "children"),
    Output(Id.OFFER, "hidden"),
    copula_changed,
    Input(quick_job.changed.component_id, "data", allow_optional=True),
    Input(leading_job.changed.component_id, "data", allow_optional=True),
    dependence_job.state,
)
def show_tests(shown: Any, quick: Any, leading: Any, state: Any) -> tuple:
    visitor, review = dependence_job.current(state)
    chosen, weighing = chosen_copula(shown), review.weighing
    if chosen is None or review.ranking is None:
        return None, None, True
    if too_few := too_few_to_test(weighing):
        return None, hint(too_few), True
    if (tests := _current_tests(visitor, quick, leading)) is None:
        is_busy = not quick or quick["status"] in ("busy", "done")
        return None, hint("Testing…") if is_busy else None, is_busy or leading is not None
    own = next((outcome_sentence(test) for test in tests if test.request.copula == chosen.choice), None)
    rows = weighing.observed or review.rows
    basis = f" The tests use the {count(rows, f'observed {weighing.unit}')}." * bool(weighing)
    table = [fit_test_table(tests), hint(p_value_reading(rows) + basis, mt="xs")] if tests else None
    is_complete = len(tests) == min(LEADING_FITS, len(review.ranking.fits))
    return own and dmc.Text(own, size="sm"), table, is_complete or leading is not None

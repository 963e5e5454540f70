import math
import sys

import pytest

from benchmarks import heavy_visitors, load
from copula_core.limits import MAX_COST, MAX_FIT_TESTS
from copula_core.study.cost import COMPARISON, estimate_cost


@pytest.mark.skipif(sys.platform == "win32", reason="gunicorn does not run on Windows")
def test_two_visitors_each_get_their_own_comparison(capsys):
    status = load.main(["--visitors", "2"])
    report = capsys.readouterr().out
    assert status == 0, report
    assert "Comparisons: 2 of 2" in report


def test_another_visitors_figure_is_noticed():
    first = load.own_standalone_sum(0)
    [line] = load.mix_ups([load.Visit(0, standalone_sum=first), load.Visit(1, standalone_sum=first)])
    assert line.startswith("Visitor 1 saw")


@pytest.mark.parametrize(("slowest", "is_met"), [(19.9, True), (20.0, False), (math.nan, False)])
def test_the_slowest_visitor_beside_heavy_jobs_decides(slowest, is_met):
    assert load.is_prompt([3.0, 4.0, 9.0], [5.0, slowest, 6.0]) is is_met


def test_the_heavy_jobs_are_near_the_limits_and_within_them():
    assert MAX_COST / 2 < estimate_cost(heavy_visitors.costliest_simulation(), COMPARISON).seconds <= MAX_COST
    tested = heavy_visitors.costliest_tests(load.losses(0))
    assert len(tested.fit_tests) == MAX_FIT_TESTS
    assert estimate_cost(tested, ["fit_tests"]).seconds <= MAX_COST

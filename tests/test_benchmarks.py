import numpy as np
import pytest
from scipy import stats

from benchmarks import agreement, answers, ours
from benchmarks.contest import AtMost, Result, Within
from benchmarks.measuring import Run
from benchmarks.workloads.bench import Bench
from benchmarks.workloads.models import BUILT_MARGINS, NESTED_COPULAS, another_model


def test_different_answers_are_noticed():
    assert agreement.same_var({"var": 100, "error": 1}, {"var": 103, "error": 1})[0]
    assert not agreement.same_var({"var": 100, "error": 1}, {"var": 108, "error": 1})[0]
    assert agreement.same_bracket([1, 3], [2, 4])[0]
    assert not agreement.same_bracket([1, 2], [3, 4])[0]
    assert not agreement.same_matrix([[0.5]], [[0.5001]])[0]
    independent = np.random.default_rng(1).random((5000, 3))
    assert not agreement.same_moments(
        answers.moments(independent), answers.moments(np.sort(independent.T).T)
    )[0]


def test_a_quick_but_different_answer_does_not_meet_its_target():
    peer, own = Run(10, 10, 300, None), Run(1, 1, 100, None)
    assert "| 10.0× | 2× | met |" in Result("W", 2, "peer", peer, own, True, "").row()
    assert "| 10.0× | 2× | missed |" in Result("W", 2, "peer", peer, own, False, "").row()


def test_the_error_of_a_quantile_matches_its_formula():
    totals = np.random.default_rng(1).standard_normal(10**6)
    expected = np.sqrt(0.995 * 0.005 / 10**6) / stats.norm.pdf(stats.norm.ppf(0.995))
    assert answers.quantile_error(totals, 0.995) == pytest.approx(expected, rel=0.15)
    thirds = [{"family": "normal", "mu": 0, "sigma": 3**-0.5}] * 3
    error = ours.plain_error(thirds, {"family": "independence", "dim": 3}, 0.995, 10**6)()
    assert error == pytest.approx(expected, rel=0.03)


def test_limits_on_our_time_are_judged():
    other, own = Run(2, 2, 300, None), Run(6, 6, 100, None)
    assert "| 3.00 as long | ≤ 4 | met |" in Result("W", AtMost(4), "Gauss", other, own, True, "").row()
    assert not Result("W", AtMost(4), "Gauss", other, own, True, "", qualifies=False).is_met
    assert not Result("W", AtMost(2), "Gauss", other, own, True, "").is_met
    assert "| ≤ 5 s | missed |" in Result("W", Within(5), "peer", other, own, True, "").row()


def test_an_answer_must_repeat_and_hold_the_truth():
    answer = {"model": "Vine", "var": 10, "interval": (8, 15)}
    assert agreement.sound_answer([answer, answer], 14)[0]
    assert not agreement.sound_answer([answer], 16)[0]
    assert not agreement.sound_answer([answer, answer | {"var": 11}], None)[0]


def test_a_slow_side_takes_fewer_turns(tmp_path):
    turns = Bench(None, tmp_path, False, 5).take_turns(
        lambda: Run(0.1, 0, 0, None), lambda: Run(3, 0, 0, None)
    )
    assert list(map(len, turns)) == [5, 3]


def test_the_model_that_warms_a_process_shares_only_its_structure():
    other = another_model({"margins": BUILT_MARGINS["compound"], "copula": NESTED_COPULAS["nested Gumbel"]})
    assert other["margins"][0]["severity"]["sigma"] == pytest.approx(0.55)
    assert other["copula"]["tree"]["children"][0] == {"theta": pytest.approx(2.2), "children": [0, 1, 2, 3]}

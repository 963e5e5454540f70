import numpy as np
import pytest
from scipy import stats

from benchmarks import agreement, answers, ours
from benchmarks.contest import Result
from benchmarks.measuring import Run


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
    assert "| 10.0× | 2× | yes |" in Result("W", 2, "peer", peer, own, True, "").row()
    assert "| 10.0× | 2× | no |" in Result("W", 2, "peer", peer, own, False, "").row()


def test_the_error_of_a_quantile_matches_its_formula():
    totals = np.random.default_rng(1).standard_normal(10**6)
    expected = np.sqrt(0.995 * 0.005 / 10**6) / stats.norm.pdf(stats.norm.ppf(0.995))
    assert answers.quantile_error(totals, 0.995) == pytest.approx(expected, rel=0.15)
    thirds = [{"family": "normal", "mu": 0, "sigma": 3**-0.5}] * 3
    error = ours.plain_error(thirds, {"family": "independence", "dim": 3}, 0.995, 10**6)()
    assert error == pytest.approx(expected, rel=0.03)

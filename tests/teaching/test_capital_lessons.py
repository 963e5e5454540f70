import math

import numpy as np
import pytest
from scipy import stats

from components.lessons import data_to_copula, risk_measures, square_root_formula
from copula_core.teaching import sampling_steps
from copula_core.teaching.axioms import measure_loans
from copula_core.teaching.capital import gaussian_outcome, var_of_ranks, worst_outcome


@pytest.mark.parametrize(
    ("model", "rho", "expected"),
    [
        ("normal", -0.9, "1.152 and the true VaR is 1.152: the formula is exact"),
        ("t", 0.5, "10.12 and the true VaR is 10.12: the formula is exact"),
        ("skewed-gauss", 0.25, "518.1 and the true VaR is 510.8: the formula is 1.44% too high"),
        ("skewed-t", 0.25, "518.1 and the true VaR is 544.6: the formula is 4.86% too low"),
    ],
)
def test_the_formula_lesson_shows_the_reference_values(model, rho, expected):
    assert expected in square_root_formula.LESSON.draw({"model": model, "rho": rho}).caption


@pytest.mark.parametrize(("sigma", "level"), [(0.5, 0.95), (2, 0.99), (3, 0.995)])
def test_the_worst_case_matches_a_sum_over_its_corner(sigma, level):
    law = stats.lognorm(sigma)
    tails = (1 - level) * stats.beta(4, 4).cdf((np.arange(4000) + 0.5) / 4000)
    weights = (1 - level) * stats.beta(4, 4).pdf((np.arange(4000) + 0.5) / 4000) / 4000
    corner = weights @ (law.isf(tails) * law.isf(tails[::-1]))
    below = stats.norm.expect(lambda z: math.exp(2 * sigma * z), lb=-12, ub=stats.norm.ppf(level))
    worst = worst_outcome(sigma, level)
    assert worst.correlation == pytest.approx((below + corner - law.mean() ** 2) / law.var(), rel=1e-4)
    assert worst.var == pytest.approx(2 * law.ppf((1 + level) / 2))
    assert gaussian_outcome(sigma, 1, level) == pytest.approx((1, 2 * law.ppf(level)))


def test_the_measures_of_two_loans_match_hand_calculations():
    sd, entropic = math.sqrt(0.04 * 0.96), math.log(0.96 + 0.04 * math.e**2) / 2
    assert measure_loans("var", 0.04) == (0, 1, 0, 1, 1)
    assert measure_loans("es", 0.04) == pytest.approx((0.8, 1.032, 1.6, 1.8, 1))
    assert measure_loans("sd", 0.04) == pytest.approx((sd, math.sqrt(2) * sd, 2 * sd, sd, 0))
    assert measure_loans("mean-sd", 0.04).alone == pytest.approx(0.04 + 3 * sd)
    assert measure_loans("entropic", 0.04)[:2] == pytest.approx((entropic, 2 * entropic))


@pytest.mark.parametrize(
    ("measure", "percent", "broken"),
    [
        ("var", 2.5, []),
        ("var", 3, ["subadditive"]),
        ("var", 5, ["subadditive"]),
        ("var", 5.5, []),
        ("es", 4, []),
        ("entropic", 4, ["homogeneous"]),
        ("mean-sd", 10, []),
        ("mean-sd", 10.5, ["monotone"]),
        ("sd", 4, ["translation-invariant", "monotone"]),
    ],
)
def test_the_caption_names_the_axioms_that_the_loans_break(measure, percent, broken):
    caption = risk_measures.LESSON.draw({"measure": measure, "percent": percent}).caption
    assert [rest.split(".")[0] for rest in caption.split("so not ")[1:]] == broken


def test_twenty_years_give_the_reference_vars():
    bars = data_to_copula.LESSON.draw({"step": "bernstein", "fineness": 20}).figures[1].data[0]
    shown = dict(zip(bars.y, bars.x, strict=True))
    expected = {"Bernstein": 26.6196, "Independence": 24.9233, "Comonotone": 27.9866}
    assert {name: shown[name] for name in expected} == pytest.approx(expected, abs=1e-4)
    assert shown["Rook"] == shown["Checkerboard"]


def test_ranks_alone_stop_at_the_worst_observed_combination():
    uniform = {"family": "uniform", "low": 0, "high": 4}
    assert var_of_ranks([uniform] * 2, np.array([[1, 5], [2, 9], [7, 6]]), 0.995) == 5


@pytest.mark.parametrize("tau", [0.1, 0.8])
@pytest.mark.parametrize(
    "method", ["cholesky", "spectral", "box_muller", "frailty", "inversion", "rejection", "mixture"]
)
def test_each_method_follows_the_cdf_of_its_copula(method, tau):
    steps = getattr(sampling_steps, method)(tau, 40_000, np.random.default_rng(1))
    points = steps.stages[-1] if steps.kept is None else steps.stages[-1][steps.kept]
    levels = (0.05, 0.3, 0.6, 0.9, 1)
    grid = np.array([(u, v) for u in levels for v in levels][:-1])
    expected = steps.copula.cdf(grid)
    observed = (points[:, None] <= grid).all(axis=2).mean(axis=0)
    assert (np.abs(observed - expected) < 4 * np.sqrt(expected * (1 - expected) / len(points))).all()

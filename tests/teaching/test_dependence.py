import math

import numpy as np
import pytest
from scipy import integrate, stats

from components.lessons import attainable_correlations, frechet_bounds, same_correlation, tail_dependence
from copula_core.copulas import make_copula
from copula_core.risk import exact_var
from copula_core.risk.pearson import pearson_correlation
from copula_core.teaching.dependence import (
    bounds_mixture,
    diagonal,
    exceedance_given_other,
    joined_sample,
    mirrored_pair,
)

UNIFORM = {"family": "uniform", "low": 0, "high": 1}


@pytest.mark.parametrize("copula", mirrored_pair())
def test_mirrored_pair_has_uniform_margins_and_correlation_7_15(copula):
    # The density is constant on each cell, so the midpoint rule is exact.
    middles = np.array([1, 3, 5]) / 6
    mass = copula.pdf([(u, v) for u in middles for v in middles]).reshape(3, 3) / 9
    assert [*mass.sum(axis=0), *mass.sum(axis=1)] == pytest.approx([1 / 3] * 6)
    assert 12 * (middles @ mass @ middles - 1 / 4) == pytest.approx(7 / 15, abs=1e-12)
    assert pearson_correlation(UNIFORM, UNIFORM, copula) == pytest.approx(7 / 15, abs=1e-3)


@pytest.mark.parametrize("level", [0.8, 0.95, 0.995])
def test_mirrored_pair_differs_in_var(level):
    def tail(total, cells):
        return sum(p / 60 * stats.triang(0.5, start / 3, 2 / 3).sf(total) for start, p in cells.items())

    large, small = (exact_var([UNIFORM, UNIFORM], copula, level) for copula in mirrored_pair())
    assert tail(large, {0: 1, 1: 38, 2: 1, 4: 20}) == pytest.approx(1 - level, abs=1e-5)
    assert tail(small, {0: 20, 2: 1, 3: 38, 4: 1}) == pytest.approx(1 - level, abs=1e-5)
    assert large > small + 0.1


def test_top_thirds_come_together_always_or_one_time_in_twenty():
    assert [exceedance_given_other(c, [2 / 3])[0] for c in mirrored_pair()] == pytest.approx([1, 1 / 20])


def test_ranks_ignore_the_margins():
    copula = make_copula({"family": "gaussian", "rho": 0.7})
    normal, lognormal = (
        joined_sample([{"family": family, "mu": 0, "sigma": 1}] * 2, copula, 1000)
        for family in ("normal", "lognormal")
    )
    assert lognormal.losses == pytest.approx(np.exp(normal.losses))
    assert np.array_equal(normal.ranks, lognormal.ranks)
    assert normal.tau == lognormal.tau == pytest.approx(2 / math.pi * math.asin(0.7), abs=0.05)
    assert normal.pearson == pytest.approx(0.7, abs=0.05)
    assert lognormal.pearson != pytest.approx(normal.pearson)


@pytest.mark.parametrize("opposed", [0, 0.25, 0.5, 1])
def test_mixture_of_the_bounds(opposed):
    mixture = bounds_mixture(opposed)
    assert mixture.spearman_rho() == pytest.approx(1 - 2 * opposed)
    assert diagonal(mixture, [0.2, 0.8]) == pytest.approx([0.2 * (1 - opposed), 0.8 - 0.2 * opposed])
    assert exceedance_given_other(mixture, [0.9]) == pytest.approx([1 - opposed])


@pytest.mark.parametrize("level", [0.9, 0.99, 0.9999])
@pytest.mark.parametrize("df", [None, 2, 3, 30])
def test_exceedance_against_the_conditional_law(df, level):
    law = stats.t(df) if df else stats.norm()
    given, edge = stats.t(df + 1) if df else law, law.ppf(level)

    def chance(share):
        x = law.isf(share * (1 - level))
        return given.sf((edge - 0.7 * x) / np.sqrt(0.51 * ((df + x**2) / (df + 1) if df else 1)))

    copula = make_copula({"family": "t", "rho": 0.7, "df": df} if df else {"family": "gaussian", "rho": 0.7})
    expected = float(integrate.tanhsinh(chance, 1e-12, 1).integral)
    assert exceedance_given_other(copula, [level]) == pytest.approx([expected], abs=1e-5)


@pytest.mark.parametrize("sigma", [0.1, 1, 2.8, 4])
def test_lognormal_range_in_the_caption_is_the_closed_form(sigma):
    spread = math.sqrt(math.expm1(1) * math.expm1(sigma**2))
    expected = f"{math.expm1(-sigma) / spread:.4f} to {math.expm1(sigma) / spread:.4f}"
    assert expected in attainable_correlations.LESSON.draw({"sigma": sigma}).caption.replace("−", "-")


@pytest.mark.parametrize(
    ("module", "values", "expected"),
    [
        (same_correlation, {"level": 95}, f"{2 - math.sqrt(0.05 / 1.5):.3f} in A"),
        (frechet_bounds, {"weight": 0.5}, "The correlation is 0.00."),
        (
            attainable_correlations,
            {"sigma": 2.8},
            "0.1437 with the Pareto Y: there the prescribed 0.25 is imp",
        ),
        (attainable_correlations, {"sigma": 1}, "0.25 can be reached"),
        (
            tail_dependence,
            {"df": 3, "level": 99},
            f"to {2 * stats.t.cdf(-math.sqrt(1.2 / 1.7), 4):.1%} under t",
        ),
    ],
)
def test_captions(module, values, expected):
    assert expected in module.LESSON.draw(values).caption

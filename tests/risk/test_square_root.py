import math

import numpy as np
import pytest
from scipy import stats

import copula_core as cc
from tests.samples import SOLVENCY_STUDY

NORMAL = cc.fit_margin([-1, 1, -1, 1, -1, 1], "normal").margin.to_spec()


def lognormal(sigma, mu=0):
    return {"family": "lognormal", "mu": mu, "sigma": sigma}


def pareto(alpha):
    return {"family": "pareto", "alpha": alpha, "scale": 20}


def bernoulli(ones, size=100):
    return {"family": "empirical", "values": [1] * ones + [0] * (size - ones)}


def lognormal_correlation(rho, a, b):
    return math.expm1(rho * a * b) / math.sqrt(math.expm1(a * a) * math.expm1(b * b))


def test_the_formula_matches_the_solvency_example():
    margins = [risk["margin"] for risk in SOLVENCY_STUDY["risks"]]
    assert cc.square_root_var(margins, [[1, 0.25], [0.25, 1]], 0.995) == pytest.approx(518.149, abs=5e-4)
    assert math.isnan(cc.square_root_var([pareto(0.9), NORMAL], np.eye(2), 0.995))


@pytest.mark.parametrize(
    ("df", "rho", "expected"),
    [
        (None, -0.9, (0.736, 1.152)),
        (None, -0.5, (1.645, 2.576)),
        (None, 0, (2.326, 3.643)),
        (None, 0.5, (2.849, 4.461)),
        (None, 0.9, (3.206, 5.021)),
        (6, 0.5, (3.3657, 6.4215)),
        (3, 0.5, (4.0761, 10.1168)),
    ],
)
def test_the_formula_is_exact_for_elliptical_sums(df, rho, expected):
    margin = NORMAL if df is None else {"family": "t", "df": df, "loc": 0, "scale": 1}
    found = [cc.square_root_var([margin] * 2, [[1, rho], [rho, 1]], level) for level in (0.95, 0.995)]
    assert found == pytest.approx(expected, abs=5e-4 if df is None else 5e-5)


@pytest.mark.parametrize(("a", "b"), [(0.1, 1), (1, 1), (1, 4), (3, 5), (8, 9)])
def test_lognormal_ranges_match_the_closed_form(a, b):
    expected = [lognormal_correlation(rho, a, b) for rho in (-1, 1)]
    assert cc.attainable_correlation(lognormal(a), lognormal(b, 3)) == pytest.approx(expected, rel=1e-6)


def test_ranges_of_power_tails():
    found = cc.attainable_correlation(lognormal(2.8, 2), pareto(10))
    assert found == pytest.approx((-0.01731, 0.14374), abs=5e-6)
    a, b = 1 / 2.01, 1 / 2.02
    highest = math.sqrt((1 - 2 * a) * (1 - 2 * b)) / (1 - a - b)
    assert cc.attainable_correlation(pareto(2.01), pareto(2.02))[1] == pytest.approx(highest, abs=1e-6)


def test_ranges_with_atoms():
    scale = math.sqrt(0.03 * 0.97 * 0.4 * 0.6)
    expected = (-0.012 / scale, 0.018 / scale)
    assert cc.attainable_correlation(bernoulli(3), bernoulli(40)) == pytest.approx(expected, abs=1e-8)
    x, y = np.sort(np.random.default_rng(1).lognormal(0, 2, (2, 700)))
    found = cc.attainable_correlation(*({"family": "empirical", "values": v.tolist()} for v in (x, y)))
    assert found == pytest.approx((np.corrcoef(x, y[::-1])[0, 1], np.corrcoef(x, y)[0, 1]), abs=1e-8)


@pytest.mark.parametrize(
    ("margin", "cause"),
    [(pareto(2), "infinite variance"), (bernoulli(0), "constant"), (lognormal(16), "too extreme")],
)
def test_a_missing_correlation_names_its_cause(margin, cause):
    with pytest.raises(cc.InputError, match=cause):
        cc.attainable_correlation(NORMAL, margin)


@pytest.mark.parametrize("rho", [-1, -0.8, 0, 0.25, 0.9, 1])
@pytest.mark.parametrize(("a", "b"), [(0.5, 1), (2, 2.5)])
def test_pearson_of_lognormals_under_gauss(rho, a, b):
    found = cc.pearson_correlation(lognormal(a), lognormal(b), {"family": "gaussian", "rho": rho})
    assert found == pytest.approx(lognormal_correlation(rho, a, b), abs=1e-4)


def test_pearson_under_other_copulas():
    t = {"family": "t", "df": 5, "loc": 0, "scale": 1}
    assert cc.pearson_correlation(t, t, {"family": "t", "rho": 0.4, "df": 5}) == pytest.approx(0.4, abs=1e-4)
    copula = cc.make_copula({"family": "clayton", "theta": 2, "rotation": 90})
    both = 1 - 0.97 - 0.6 + copula.cdf([0.97, 0.6])[0]
    expected = (both - 0.012) / math.sqrt(0.03 * 0.97 * 0.4 * 0.6)
    assert cc.pearson_correlation(bernoulli(3), bernoulli(40), copula) == pytest.approx(expected, abs=1e-3)
    sample = stats.norm.ppf(copula.sample(400_000, rng=1))
    assert cc.pearson_correlation(NORMAL, NORMAL, copula) == pytest.approx(
        np.corrcoef(sample.T)[0, 1], abs=3e-3
    )


def test_pearson_is_refused_where_the_farthest_tail_decides():
    with pytest.raises(cc.InputError, match="reliably"):
        cc.pearson_correlation(pareto(2.05), pareto(2.05), {"family": "gumbel", "theta": 2})

"""The closed forms against scipy.stats, arbitrary precision and known values."""

import math

import mpmath
import numpy as np
import pytest
from scipy import stats

from copula_core.margins import MARGIN_FAMILIES, make_margin

PEERS = [
    ("normal", (2, 3), stats.norm(2, 3)),
    ("lognormal", (2, 1.5), stats.lognorm(1.5, scale=math.exp(2))),
    ("gamma", (0.8, 3), stats.gamma(0.8, scale=3)),
    ("weibull", (0.6, 3), stats.weibull_min(0.6, scale=3)),
    ("exponential", (3,), stats.expon(scale=3)),
    ("t", (4.7, 1, 2), stats.t(4.7, 1, 2)),
    ("uniform", (-1, 3), stats.uniform(-1, 4)),
    ("pareto", (2.5, 20), stats.pareto(2.5, scale=20)),
    ("lomax", (3, 20), stats.lomax(3, scale=20)),
    ("gumbel", (1, 2), stats.gumbel_r(1, 2)),
    ("frechet", (1, 0.25), stats.invweibull(4, scale=math.e)),
    *(("gev", (xi, 1, 2), stats.genextreme(-xi, 1, 2)) for xi in (-0.3, 0, 0.005, 0.3)),
    *(("gpd", (xi, 1, 2), stats.genpareto(xi, 1, 2)) for xi in (-0.3, 0, 0.3)),
    *(("poisson", (rate,), stats.poisson(rate)) for rate in (3.5, 20000)),
    ("binomial", (30, 0.2), stats.binom(30, 0.2)),
    ("negative_binomial", (2.5, 0.1), stats.nbinom(2.5, 0.1)),
]


def margin_of(family, *values):
    names = [parameter.name for parameter in MARGIN_FAMILIES[family].parameters]
    return make_margin({"family": family, **dict(zip(names, values, strict=True))})


@pytest.mark.parametrize(("family", "values", "peer"), PEERS)
def test_agrees_with_scipy(family, values, peer):
    margin = margin_of(family, *values)
    p = np.array([1e-5, 0.01, 0.3, 0.6, 0.995, 1 - 1e-5])
    x = peer.ppf(p)
    for name, at in (("ppf", p), ("isf", p), ("cdf", x), ("sf", x)):
        np.testing.assert_allclose(getattr(margin, name)(at), getattr(peer, name)(at), rtol=1e-9)
    np.testing.assert_allclose(margin.pdf(x), peer.pmf(x) if margin.discrete else peer.pdf(x), rtol=1e-9)
    assert (margin.mean(), margin.variance()) == pytest.approx(peer.stats(), rel=1e-9)
    assert margin.support() == pytest.approx(peer.support())


@pytest.mark.parametrize(("family", "values"), [c[:2] for c in PEERS if c[2].support()[1] == math.inf])
def test_upper_tail_keeps_its_digits(family, values):
    margin = margin_of(family, *values)
    q = np.array([1e-12, 1e-30, 1e-100, 1e-250])
    x = margin.isf(q)
    if margin.discrete:
        assert (margin.sf(x) <= q).all()
        assert (margin.sf(x - 1) > q).all()
    else:
        np.testing.assert_allclose(margin.sf(x), q, rtol=1e-9)


@pytest.mark.parametrize("xi", [1e-9, -1e-5, 0.009, 0.02])
def test_extreme_value_moments_next_to_gumbel(xi):
    margin = margin_of("gev", xi, 0, 1)
    with mpmath.workdps(50):
        first, second = (mpmath.gamma(1 - k * mpmath.mpf(xi)) for k in (1, 2))
        expected = float((first - 1) / xi), float((second - first**2) / xi / xi)
    assert (margin.mean(), margin.variance()) == pytest.approx(expected, rel=1e-10)


def test_moments_that_do_not_exist():
    assert margin_of("pareto", 2, 20).variance() == math.inf
    for margin in (margin_of("lomax", 1, 1), margin_of("frechet", 0, 1), margin_of("gev", 1, 0, 1)):
        assert (margin.tail_index(), margin.mean(), margin.variance()) == (1, math.inf, math.inf)
    assert math.isnan(margin_of("t", 1, 0, 1).mean())
    assert margin_of("t", 2, 0, 1).variance() == math.inf


def test_stand_alone_solvency_figures():
    assert margin_of("lognormal", 2, 1.5).ppf(0.995) == pytest.approx(352.040, abs=5e-4)
    assert margin_of("pareto", 2, 20).ppf(0.995) == pytest.approx(282.843, abs=5e-4)
    assert margin_of("lognormal", 2, 1.5).describe() == "Lognormal (μ = 2, σ = 1.5)"


def test_empirical_margin_uses_the_lower_quantile_and_splits_the_boundary_value():
    margin = make_margin({"family": "empirical", "values": [4, 0, 2, 1, 3]})
    assert margin.expected_shortfall(0.75) == pytest.approx(3.8)
    hundred = make_margin({"family": "empirical", "values": list(range(1, 101))})
    steps = np.arange(1, 100)
    np.testing.assert_array_equal(hundred.ppf(steps / 100), steps)
    np.testing.assert_array_equal(hundred.isf(1 - steps / 100), steps)

"""Zero-inflated, spliced and constant margins against their definitions."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from copula_core.errors import InputError
from copula_core.margins import make_margin

NORMAL = {"family": "normal", "mu": 1, "sigma": 2}
POISSON = {"family": "poisson", "rate": 2}
TAIL = {"family": "gpd", "xi": 0.2, "scale": 1.5}


def spliced(body, **keys):
    return {"family": "spliced", "body": body, "threshold": 3, "tail": TAIL, **keys}


def inflated(base):
    return {"family": "zero_inflated", "p_zero": 0.3, "base": base}


SPECS = [
    inflated(NORMAL),
    inflated(POISSON),
    inflated({"family": "gamma", "shape": 2, "scale": 1}),
    inflated({"family": "constant", "value": -2}),
    inflated(spliced(NORMAL, p_tail=0.05)),
    spliced(NORMAL),
    spliced(POISSON),
    spliced(inflated(NORMAL)),
    spliced(spliced(NORMAL, threshold=2)),
    spliced({"family": "lomax", "alpha": 0.5, "scale": 1}, p_tail=0.1),
    spliced({"family": "empirical", "values": [-1, 0.5, 0.5, 3, 8]}, p_tail=0.1),
]


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: make_margin(spec).describe())
def test_quantiles_moments_and_shortfall_agree_with_the_distribution_function(spec):
    margin = make_margin(spec)
    assert make_margin(margin.to_spec()) == margin
    p = np.linspace(0.0013, 0.9991, 200)
    x = margin.ppf(p)
    assert (margin.cdf(x) >= p - 1e-12).all()
    assert (margin.cdf(x - 1e-7) < p).all()
    np.testing.assert_allclose(margin.isf(1 - p), x, atol=1e-9)
    np.testing.assert_allclose(margin.cdf_below(x), margin.cdf(x - 1e-11), atol=1e-9)
    np.testing.assert_allclose(margin.cdf(x) + margin.sf(x), 1)
    assert margin.has_atoms == (margin.cdf(x) > margin.cdf_below(x)).any()

    def integral(function, start, end=np.inf):
        steps = np.unique(np.clip([-np.inf, -2, -1, 0, 0.5, *range(1, 25), np.inf], start, end))
        return integrate.tanhsinh(function, steps[:-1], steps[1:], atol=1e-12).integral.sum()

    mean = integral(margin.sf, 0) - integral(margin.cdf, -np.inf, 0)
    square = 2 * (integral(lambda t: t * margin.sf(t), 0) - integral(lambda t: t * margin.cdf(t), -np.inf, 0))
    assert (margin.mean(), margin.variance()) == pytest.approx((mean, square - mean**2), rel=1e-7)
    for level in (0.1, 0.4, 0.8, 0.995):
        var = float(margin.ppf(level))
        expected = var + integral(margin.sf, var) / (1 - level)
        assert margin.expected_shortfall(level) == pytest.approx(expected, rel=1e-7, abs=1e-10)


def test_values_agree_with_scipy():
    margin = make_margin(inflated(spliced(NORMAL)))
    body, tail = stats.norm(1, 2), stats.genpareto(0.2, 3, 1.5)
    expected = [0.7 * body.cdf(-1), 0.3 + 0.7 * body.cdf(0), 1 - 0.7 * body.sf(3) * tail.sf(9)]
    np.testing.assert_allclose(margin.cdf([-1, 0, 9]), expected)
    np.testing.assert_allclose(
        margin.pdf([-1, 0, 9]), [0.7 * body.pdf(-1), 0.3, 0.7 * body.sf(3) * tail.pdf(9)]
    )
    assert margin.isf(1e-30) == pytest.approx(tail.isf(1e-30 / 0.7 / body.sf(3)))
    assert margin.tail_index() == 5


def test_infinite_means_carry_over():
    heavy = make_margin(inflated(spliced(NORMAL, tail=TAIL | {"xi": 1.1})))
    assert heavy.mean() == heavy.variance() == heavy.expected_shortfall(0.5) == math.inf
    gains = make_margin(spliced({"family": "t", "df": 1, "loc": 0, "scale": 1}))
    assert gains.mean() == -math.inf
    assert math.isfinite(gains.expected_shortfall(0.5))


def test_the_tail_may_be_given_as_excesses():
    assert len({make_margin(spliced(NORMAL, tail=TAIL | loc)) for loc in ({}, {"loc": 0}, {"loc": 3})}) == 1


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (inflated(NORMAL) | {"p_zero": 1}, "p_zero must be"),
        (inflated({"family": "normal"}), "base: Normal margin"),
        (spliced(NORMAL, tail=NORMAL), "must be of the family 'gpd'"),
        (spliced(NORMAL, tail=TAIL | {"loc": 2}), "Leave loc out"),
        (spliced({"family": "constant", "value": 5}), "no probability up to"),
        (spliced({"family": "constant", "value": 1}), "no probability above"),
    ],
)
def test_bad_specifications_are_explained(spec, message):
    with pytest.raises(InputError, match=message):
        make_margin(spec)

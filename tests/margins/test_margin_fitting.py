import json
import math

import numpy as np
import pytest
from scipy import optimize, stats

from copula_core.errors import InputError
from copula_core.margins import MARGIN_FAMILIES, MarginFit, fit_margin, make_margin, qq_points

PARAMETRIC = [name for name, family in MARGIN_FAMILIES.items() if family.parameters and name != "constant"]
CONTINUOUS = [name for name in PARAMETRIC if not MARGIN_FAMILIES[name].discrete]

# Cottin and Pfeifer (2014).
X = "0.468 9.951 0.866 6.731 1.421 2.040 2.967 1.200 0.426 1.946 0.676 1.184 0.960 1.972 1.549 0.819 0.063"
X += " 1.280 0.824 0.227"
Y = "0.966 2.679 0.897 2.249 0.956 1.141 1.707 1.008 1.065 1.162 0.918 1.336 0.933 1.077 1.041 0.899 0.710"
Y += " 1.118 0.894 0.837"


def default_margin(family):
    return make_margin({"family": family} | {p.name: p.default for p in MARGIN_FAMILIES[family].parameters})


@pytest.mark.parametrize(
    ("text", "family", "published"), [(X, "lognormal", (0.0954, 1.1909)), (Y, "frechet", (-0.0437, 0.2857))]
)
def test_published_qq_parameters(text, family, published):
    margin = fit_margin(np.array(text.split(), dtype=float), family, "qq").margin
    assert (margin.mu, margin.sigma) == pytest.approx(published, abs=5e-5)


@pytest.mark.parametrize("family", PARAMETRIC)
def test_likelihood_fit_is_the_maximum_and_finds_the_truth(family):
    truth = default_margin(family)
    x = truth.sample(1000, rng=3)
    fit = fit_margin(x, family)
    spec = fit.margin.to_spec()
    assert fit.loglik >= truth.logpdf(x).sum()
    assert fit.ks < 0.04
    assert MarginFit.from_dict(json.loads(json.dumps(fit.to_dict(), allow_nan=False))) == fit
    for name, error in fit.standard_errors.items():
        if error is not None:
            for step in (-0.01 * error, 0.01 * error):
                assert make_margin(spec | {name: spec[name] + step}).logpdf(x).sum() < fit.loglik


@pytest.mark.parametrize("family", CONTINUOUS)
def test_qq_regression_recovers_exact_quantiles(family):
    truth = default_margin(family)
    fit = fit_margin(truth.ppf(np.arange(1, 51) / 51), family, "qq")
    assert fit.margin.to_spec() == pytest.approx(truth.to_spec(), abs=1e-5)


@pytest.mark.parametrize("method", ["mle", "qq"])
@pytest.mark.parametrize("family", CONTINUOUS)
def test_a_change_of_currency_only_rescales(family, method):
    x = default_margin(family).sample(150, rng=5)
    fit, levels = fit_margin(x, family, method), [0.1, 0.7, 0.995]
    for unit in (1e-6, 1e9):
        scaled = fit_margin(x * unit, family, method)
        np.testing.assert_allclose(scaled.margin.ppf(levels) / unit, fit.margin.ppf(levels), rtol=1e-5)
        assert scaled.loglik + len(x) * math.log(unit) == pytest.approx(fit.loglik, abs=1e-3)
        assert (scaled.ks, scaled.ad) == pytest.approx((fit.ks, fit.ad), rel=1e-4)
        for name, error in fit.standard_errors.items():
            ratio = scaled.standard_errors[name] / error if error else 1
            assert ratio == pytest.approx(1, rel=1e-2) or ratio == pytest.approx(unit, rel=1e-2)


@pytest.mark.parametrize(("family", "shape"), [("gev", -0.4), ("gev", 1.5), ("gpd", -0.4), ("t", 0.8)])
def test_hard_shapes_reach_the_maximum(family, shape):
    peer = {"gev": lambda s, *rest: stats.genextreme(-s, *rest), "gpd": stats.genpareto, "t": stats.t}[family]
    x = peer(shape, 0, 1).rvs(300, random_state=2)
    key = MARGIN_FAMILIES[family].parameters[0].name

    def loss(point):
        loc = 0 if family == "gpd" else point[1]
        return -make_margin({"family": family, key: point[0], "loc": loc, "scale": point[2]}).logpdf(x).sum()

    from_truth = optimize.minimize(loss, [shape, 0, 1], method="Nelder-Mead")
    fit = fit_margin(x, family)
    assert fit.loglik >= -from_truth.fun - 1e-5
    assert abs(getattr(fit.margin, key) - shape) < 3 * fit.standard_errors[key]


def test_statistics_and_errors_of_a_normal_fit():
    x = np.random.default_rng(1).gamma(5, size=200)
    fit, peer = fit_margin(x, "normal"), stats.norm(x.mean(), x.std())
    loglik = peer.logpdf(x).sum()
    assert (fit.aic, fit.bic) == pytest.approx((4 - 2 * loglik, 2 * math.log(200) - 2 * loglik))
    assert fit.ks == pytest.approx(stats.kstest(x, peer.cdf).statistic)
    assert fit.cvm == pytest.approx(stats.cramervonmises(x, peer.cdf).statistic)
    assert fit.standard_errors == pytest.approx({"mu": x.std() / 200**0.5, "sigma": x.std() / 20}, rel=1e-4)


def test_anderson_darling_survives_an_underflowing_tail():
    x = np.sort(np.append(np.random.default_rng(1).normal(size=3000), 1e4))
    peer = stats.norm(x.mean(), x.std())
    expected = -len(x) - np.mean((2 * np.arange(len(x)) + 1) * (peer.logcdf(x) + peer.logsf(x)[::-1]))
    assert fit_margin(x, "normal").ad == pytest.approx(expected)


def test_distances_for_counts_are_taken_at_the_atoms():
    x = np.random.default_rng(1).poisson(3, 100)
    fit, peer, k = fit_margin(x, "poisson"), stats.poisson(x.mean()), np.arange(40)
    gaps = (x[:, None] <= k).mean(axis=0) - peer.cdf(k)
    assert (fit.ks, fit.cvm) == pytest.approx((np.abs(gaps).max(), 100 * gaps**2 @ peer.pmf(k)))


@pytest.mark.parametrize(
    ("family", "method"), [("lognormal", "qq"), ("exponential", "qq"), ("gumbel", "qq"), ("gamma", "mle")]
)
def test_standard_errors_match_the_spread_over_samples(family, method):
    fits = [fit_margin(default_margin(family).sample(300, seed), family, method) for seed in range(200)]
    for name in fits[0].standard_errors:
        spread = np.std([getattr(fit.margin, name) for fit in fits])
        assert np.mean([fit.standard_errors[name] for fit in fits]) == pytest.approx(spread, rel=0.15)


def test_generalised_pareto_starts_where_it_is_told():
    excess = default_margin("gpd").sample(200, rng=1)
    at_zero, shifted = fit_margin(excess, "gpd"), fit_margin(excess + 10, "gpd", loc=10)
    assert at_zero.margin.loc == 0
    assert shifted.margin.ppf([0, 0.5, 0.99]) - 10 == pytest.approx(at_zero.margin.ppf([0, 0.5, 0.99]))
    assert shifted.aic == pytest.approx(4 - 2 * shifted.loglik)
    with pytest.raises(InputError, match="starts at 1,"):
        fit_margin(excess, "gpd", loc=1)
    with pytest.raises(InputError, match="takes no loc"):
        fit_margin(excess, "gamma", loc=0)


@pytest.mark.parametrize(
    ("family", "name"), [("t", "df"), ("lomax", "alpha"), ("gev", "xi"), ("gpd", "xi"), ("pareto", "scale")]
)
def test_a_parameter_on_a_bound_is_reported(family, name):
    fit = fit_margin(2 - np.linspace(0.01, 1, 100) ** 2, family)
    assert fit.on_bound == (name,)
    assert fit.standard_errors[name] is None
    assert f"{name} sits on a bound" in fit.notes[0]


@pytest.mark.parametrize("family", ["t", "gev", "gpd", "lomax"])
def test_a_fit_that_would_collapse_onto_ties_is_refused(family):
    with pytest.raises(InputError, match="collapse"):
        fit_margin(np.append(np.zeros(50), np.linspace(1, 9, 50)), family)


def test_an_impossible_observation_survives_json():
    fit = fit_margin([1, 2, 3, 4, 5, 6, 7, 8, 100], "uniform", "qq")
    restored = MarginFit.from_dict(json.loads(json.dumps(fit.to_dict(), allow_nan=False)))
    assert (restored.loglik, restored.aic) == (-math.inf, math.inf)
    assert any("rules out 1 " in note for note in restored.notes)


@pytest.mark.parametrize(
    ("x", "family", "method", "message"),
    [
        ([1, 2, math.nan, 4, 5], "normal", "mle", "first in row 3"),
        ([1, 2, 3, 4, math.inf], "normal", "mle", "missing or infinite"),
        ([1, 2, 3, 4, "five"], "normal", "mle", "must be numbers"),
        ([1.5], "normal", "mle", "at least 5 values"),
        ([0] * 9, "normal", "mle", "constant"),
        (np.eye(6), "normal", "mle", "one column"),
        (range(9), "lognormal", "mle", "cannot be zero"),
        (range(-1, 9), "lomax", "mle", "cannot be negative"),
        ([1, 2, 3, 4, 5.5], "poisson", "mle", "fractional"),
        (range(9), "poisson", "qq", "does not apply"),
        (range(9), "normal", "moments", "Unknown method"),
    ],
)
def test_bad_input_is_explained(x, family, method, message):
    with pytest.raises(InputError, match=message):
        fit_margin(x, family, method)


def test_qq_points_keep_both_tails_whole():
    margin = default_margin("lognormal")
    x = np.sort(margin.sample(20000, rng=1))
    points = qq_points(x, margin)
    assert len(points.observed) <= 400
    np.testing.assert_array_equal(points.observed[:100], x[:100])
    np.testing.assert_array_equal(points.observed[-100:], x[-100:])
    np.testing.assert_allclose(
        margin.cdf(points.theoretical) * 20001, np.searchsorted(x, points.observed) + 1
    )


def test_qq_band_covers_each_point_95_times_in_100():
    margin = default_margin("gumbel")
    points = qq_points(margin.sample(20, rng=1), margin)
    samples = np.sort(margin.sample(200_000, rng=2).reshape(-1, 20))
    covered = (samples >= points.band_low) & (samples <= points.band_high)
    np.testing.assert_allclose(covered.mean(axis=0), 0.95, atol=0.01)

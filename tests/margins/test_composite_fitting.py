"""Fitting and suggesting margins for zeros and heavy tails, and the cautions beside them."""

import json

import numpy as np
import pytest
from scipy import stats

from copula_core.errors import InputError
from copula_core.margins import MarginFit, fit_margin, margin_cautions, rank_margins


def quantiles(distribution, n):
    return distribution.ppf((np.arange(n) + 0.5) / n)


def with_zeros(values, zeros):
    return np.append(np.zeros(zeros), values)


LOGNORMAL = quantiles(stats.lognorm(1), 300)
# A gamma body cut off at 5, and a tenth of the values in a generalised Pareto tail.
BODY = stats.gamma(3).ppf(quantiles(stats.uniform(0, stats.gamma(3).cdf(5)), 1800))
SPLICED = np.append(BODY, quantiles(stats.genpareto(0.4, 5, 8), 200))


def test_a_zero_inflated_fit_has_the_likelihood_of_its_two_parts():
    fit = fit_margin(with_zeros(LOGNORMAL, 700), "zero_inflated", base="lognormal")
    peer = stats.lognorm(*stats.lognorm.fit(LOGNORMAL, floc=0))
    loglik = 700 * np.log(0.7) + 300 * np.log(0.3) + peer.logpdf(LOGNORMAL).sum()
    assert (fit.margin.p_zero, fit.loglik, fit.aic) == pytest.approx((0.7, loglik, 6 - 2 * loglik))


def test_a_spliced_fit_recovers_body_and_tail():
    margin = fit_margin(SPLICED, "spliced", threshold=5).margin
    xi, _, scale = stats.genpareto.fit(SPLICED[SPLICED > 5], floc=5)
    assert (margin.tail.xi, margin.tail.scale, margin.p_tail) == pytest.approx((xi, scale, 0.1), rel=1e-3)
    assert (margin.body.shape, margin.body.scale) == pytest.approx((3, 1), rel=0.01)


def test_a_spliced_fit_follows_the_currency_unit():
    small, large = (fit_margin(SPLICED * unit, "spliced").margin for unit in (1, 1e6))
    np.testing.assert_allclose(large.ppf([0.3, 0.995]), 1e6 * small.ppf([0.3, 0.995]), rtol=1e-4)


def test_a_tail_that_no_family_fits_is_spliced_even_among_zeros():
    margin = rank_margins(with_zeros(SPLICED, 2000)).suggested.margin
    assert (margin.p_zero, margin.base.family) == (0.5, "spliced")
    assert margin.ppf(0.995) == pytest.approx(stats.genpareto(0.4, 5, 8).isf(0.1), rel=0.03)


def test_an_infinite_mean_that_the_largest_values_do_not_show_gives_way_with_a_caution():
    x = quantiles(stats.lomax(0.85), 2000)
    x = x / (1 + x / 1500)
    ranking = rank_margins(x)
    assert ranking.fits[0].margin.mean() == np.inf
    assert ranking.suggested.margin.mean() < np.inf
    assert "has no finite mean" in margin_cautions(ranking.suggested.margin, ranking, x)[0]


def test_a_spliced_tail_does_not_end_at_the_largest_value():
    fit = fit_margin(np.linspace(1, 2, 300), "spliced")
    assert fit.margin.support()[1] == np.inf
    assert "more cautious" in " ".join(fit.notes)


@pytest.mark.parametrize("method", ["mle", "qq"])
@pytest.mark.parametrize(
    "x",
    [
        with_zeros(LOGNORMAL, 50),
        with_zeros(SPLICED, 50),
        with_zeros(quantiles(stats.norm(), 100), 30),
        with_zeros([1.5, 4], 30),
        with_zeros([-1.5, 4], 30),
        with_zeros([2500] * 6, 30),
        np.full(9, 2.5),
    ],
)
def test_the_choice_reproduces_the_fit(x, method):
    ranking = rank_margins(x, method)
    for fit in (ranking.suggested, *ranking.fits[:2]):
        stored = MarginFit.from_dict(json.loads(json.dumps(fit.to_dict(), allow_nan=False)))
        assert fit_margin(x, **stored.choice) == fit


def test_a_stray_zero_among_gains_and_losses_survives_a_spliced_base():
    x = with_zeros(quantiles(stats.t(4), 300), 1)
    fit = fit_margin(x, "zero_inflated", base="spliced")
    assert fit_margin(x, **fit.choice) == fit


@pytest.mark.parametrize("losses", [[900], [120, 455], [120, 455, 871], np.linspace(1400.5, 8400, 8)])
def test_a_handful_of_losses_gets_a_cautious_margin(losses):
    x = with_zeros(losses, 40)
    ranking = rank_margins(x)
    margin = ranking.suggested.margin
    assert max(losses) < margin.ppf(0.995) < margin.expected_shortfall(0.995) < np.inf
    assert "cautious" in ranking.reason
    assert f"{len(losses)} of them not zero" in " ".join(margin_cautions(margin, ranking, x))


def test_zero_on_a_rounded_scale_is_no_mass():
    x = np.round(quantiles(stats.norm(0, 8), 500))
    assert not rank_margins(x).suggested.margin.has_atoms


def test_a_long_column_gets_the_exact_optimum():
    x = stats.t(4, 2, 3).rvs(20_000, random_state=1)
    assert fit_margin(x, "t").loglik == pytest.approx(stats.t(*stats.t.fit(x)).logpdf(x).sum(), abs=1e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"family": "constant"}, "not constant"),
        ({"family": "spliced", "threshold": 1e3}, "Move the threshold"),
        ({"family": "spliced", "threshold": "3"}, "must be a number"),
        ({"family": "spliced", "body": "poisson"}, "continuous family"),
        ({"family": "zero_inflated", "base": "poisson"}, "zeros of its own"),
        ({"family": "normal", "threshold": 2}, "takes no threshold"),
    ],
)
def test_bad_choices_are_explained(keys, message):
    with pytest.raises(InputError, match=message):
        fit_margin(LOGNORMAL, **keys)


@pytest.mark.parametrize("x", [quantiles(stats.lognorm(1), 2000), np.full(9, 2.5)])
def test_a_well_founded_figure_needs_no_caution(x):
    ranking = rank_margins(x)
    assert margin_cautions(ranking.suggested.margin, ranking, x) == []


def test_a_short_column_is_cautioned_twice():
    x = quantiles(stats.lognorm(1), 20)
    ranking = rank_margins(x)
    spread, basis = margin_cautions(ranking.suggested.margin, ranking, x)
    assert "(Fréchet)" in spread
    assert "only 20 values" in basis


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ({"family": "pareto", "alpha": 0.9, "scale": 1}, "no finite mean"),
        ({"family": "exponential", "scale": 1}, "too low"),
        ({"family": "exponential", "scale": 30}, "too high"),
        ({"family": "empirical", "values": LOGNORMAL}, "caps the loss"),
    ],
)
def test_a_doubtful_margin_is_cautioned(spec, words):
    assert words in " ".join(margin_cautions(spec, None, LOGNORMAL))

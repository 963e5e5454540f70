"""The diagonal negative binomial and Poisson copulas, against published values and their defining sums."""

import itertools
import json
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from copula_core.copulas import calibrate_copula, make_copula
from copula_core.errors import InputError
from tests.copulas.test_contract import CHECKS, calibration_round_trips, interior, tails_are_limits_of_the_cdf

KEYS = {"negative_binomial": "beta", "poisson": "gamma"}
REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "copula_values.json").read_text())
BLOCK = np.array([[18, 5, 5, 0, 2], [10, 0, 0, 0, 0], [0, 5, 0, 0, 0], [0, 0, 0, 3, 0], [2, 0, 0, 0, 0]]) / 60
ASYMMETRIC = {"family": "negative_binomial", "beta": 1, "table": BLOCK.tolist()}
CYCLE = {"family": "poisson", "gamma": 1, "table": [[0.25, 0.25, 0], [0.125, 0, 0.125], [0.125, 0, 0]]}
CORNERS = np.array(list(itertools.product([1e-12, 0.4, 0.99, 1 - 1e-12], [3e-12, 0.41, 0.991, 1 - 3e-12])))


def diagonal(family, value, **keys):
    return make_copula({"family": family, KEYS[family]: value} | keys)


def terms(family, value, u, count):
    """The weights, and the log-densities and cdfs of each coordinate, of the first indices."""
    i, u = np.arange(count), np.asarray(u)[:, None]
    if family == "negative_binomial":
        law = stats.beta(i + 1, value + 1)
        return np.log(value / (value + i) / (value + i + 1)), law.logpdf(u), law.cdf(u)
    law, depth = stats.gamma(i + 1, scale=1 / (value + 1)), -np.log1p(-u)
    return i * np.log(value / (value + 1)) - np.log1p(value), law.logpdf(depth) + depth, law.cdf(depth)


@pytest.mark.parametrize("case", [c for c in REFERENCE["constructed"] if c["copula"]["family"] in KEYS])
def test_reference_density(case):
    found = make_copula(case["copula"]).logpdf(case["u"])[0]
    assert found == pytest.approx(case["logpdf"], rel=1e-8, abs=1e-8)


def test_published_tail_coefficients():
    for beta, upper in enumerate([1 / 2, 5 / 8, 11 / 16, 93 / 128, 193 / 256, 793 / 1024], 1):
        assert diagonal("negative_binomial", beta).tail_dependence() == pytest.approx((0, upper), abs=1e-14)
        assert calibrate_copula("negative_binomial", upper_tail=upper).values["beta"] == pytest.approx(beta)


def test_published_rational_forms():
    points = np.vstack([interior(400, 2), [[1e-12, 3e-12], [1e-9, 0.9]]])
    u, v = points.T
    cdf, pdf = (
        u * v * (2 - u - v) / (1 - u * v),
        3 * (1 + 3 * u * v) * ((1 - u) * (1 - v)) ** 2 / (1 - u * v) ** 5,
    )
    assert diagonal("negative_binomial", 1).cdf(points) == pytest.approx(cdf, rel=1e-10, abs=0)
    assert diagonal("negative_binomial", 2).pdf(points) == pytest.approx(pdf, rel=1e-10, abs=0)


def test_published_asymmetric_copula():
    copula = make_copula(ASYMMETRIC)
    assert copula.pdf([[0.3, 0.7], [0.7, 0.3]]) == pytest.approx([0.9582992862, 0.9801392862], abs=5e-11)
    assert copula.tail_dependence() == pytest.approx((0, 0.5))


@pytest.mark.parametrize("value", [1e-6, 0.3, 2.5, 150])
@pytest.mark.parametrize("family", KEYS)
def test_density_in_the_corners(family, value):
    def exact(u, v, a):
        rest = ((1 - u) * (1 - v)) ** a * (1 + a)
        if family == "poisson":
            return rest * mp.besseli(0, 2 * mp.sqrt(a * (1 + a) * mp.log(1 - u) * mp.log(1 - v)))
        return rest * mp.hyp2f1(a, a + 2, 1, u * v)

    with mp.workdps(60):
        expected = [float(mp.log(exact(*map(mp.mpf, (u, v, value))))) for u, v in CORNERS]
        turned = float(mp.log(exact(1 - mp.mpf(1e-20), 1 - mp.mpf(3e-20), mp.mpf(value))))
    assert diagonal(family, value).logpdf(CORNERS) == pytest.approx(expected, rel=1e-9, abs=1e-9)
    assert diagonal(family, value, rotation=180).logpdf([1e-20, 3e-20])[0] == pytest.approx(turned, abs=1e-9)


@pytest.mark.parametrize("dim", [2, 3, 12])
@pytest.mark.parametrize("value", [0.05, 2.5, 60])
@pytest.mark.parametrize("family", KEYS)
def test_against_the_plain_sums(family, value, dim):
    copula = diagonal(family, value, dim=dim)
    for level in (1e-7, 0.3, 0.8, 0.99):
        u = level * (1 - (1 - level) * np.linspace(0, 0.2, dim))
        log_weights, logs, cdfs = terms(family, value, u, 20_000 if level > 0.9 else 1000)
        assert copula.logpdf(u)[0] == pytest.approx(logsumexp(log_weights + logs.sum(axis=0)), abs=1e-8)
        assert copula.cdf(u)[0] == pytest.approx(np.exp(log_weights) @ cdfs.prod(axis=0), rel=1e-8, abs=0)
        given = log_weights + logs[:-1].sum(axis=0)
        assert copula.rosenblatt(u)[0, -1] == pytest.approx(
            np.exp(given - logsumexp(given)) @ cdfs[-1], abs=1e-8
        )


def test_conditional_next_to_the_upper_corner():
    with mp.workdps(60):
        expected = [
            float(mp.diff(lambda x, v=v: x * v * (2 - x - v) / (1 - x * v), mp.mpf(u)))
            for u, v in CORNERS.tolist()
        ]
    assert diagonal("negative_binomial", 1).conditional_cdf(*CORNERS.T) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("family", "dim"), [("negative_binomial", 2), ("negative_binomial", 8), ("poisson", 8)]
)
def test_a_row_has_the_same_density_alone_as_among_many(family, dim):
    copula = diagonal(family, 4, dim=dim)
    u = copula.sample(3000, rng=1)
    assert copula.logpdf(u)[:15] == pytest.approx(copula.logpdf(u[:15]), abs=1e-9)


def test_measures_against_other_formulas():
    assert diagonal("negative_binomial", 1).spearman_rho() == pytest.approx(4 * np.pi**2 - 39, abs=1e-13)
    for beta in (49.0, 51.0):
        i = np.arange(1e6)
        series = 12 * np.sum(beta / (beta + i) / (beta + i + 1) * ((beta + 1) / (beta + i + 2)) ** 2) - 3
        assert diagonal("negative_binomial", beta).spearman_rho() == pytest.approx(series, abs=1e-11)
    # A table that changes nothing sends Poisson's tau through the quadrature instead of its closed form.
    for gamma in (0.5, 8, 500):
        integrated = diagonal("poisson", gamma, table=[[1 / (gamma + 1)]]).kendall_tau()
        assert integrated == pytest.approx(diagonal("poisson", gamma).kendall_tau(), abs=1e-9)


# A table fixes the parameter, so there is nothing to calibrate.
@pytest.mark.parametrize("check", [check for check in CHECKS if check is not calibration_round_trips])
@pytest.mark.parametrize("spec", [ASYMMETRIC, CYCLE, ASYMMETRIC | {"rotation": 90}])
def test_a_table_meets_the_contract(spec, check):
    check(spec)


@pytest.mark.parametrize("dim", [2, 5])
@pytest.mark.parametrize("check", CHECKS)
def test_strong_dependence_meets_the_contract(check, dim):
    size = {"dim": dim} if dim != 2 else {}
    check({"family": "negative_binomial", "beta": 18.0} | size)
    poisson = {"family": "poisson", "gamma": 18.0} | size
    if check is not tails_are_limits_of_the_cdf:
        check(poisson)
        return
    # The ratio tends to 0 only like t^0.0135, so all that can be seen is that it falls.
    t = 10.0 ** -np.arange(2, 10)
    ratios = (make_copula(poisson).pair(0, 1).cdf(np.column_stack([1 - t, 1 - t])) - 1 + 2 * t) / t
    assert (np.diff(ratios) < -0.01).all()


def test_an_empty_first_cell_keeps_its_small_density():
    table = [[0, 0.15, 0.1], [0.15, 0, 0], [0.1, 0, 0]]
    # The densities of indices 0 and 1 start as 4 and 20u.
    found = diagonal("negative_binomial", 3, table=table).pdf([1e-20, 1e-20])[0]
    assert found == pytest.approx(2 * 0.15 * 4 * 20e-20, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({"family": "poisson", "gamma": 0}, "gamma must be above 0"),
        ({"family": "negative_binomial", "beta": -1}, "beta must be above 0"),
        (ASYMMETRIC | {"beta": 2}, r"margins of the block .* row 1 sums to 0\.5 instead of 0\.333"),
        (CYCLE | {"table": [[0.5, 0], [0.25, 0]]}, "column 1 sums to 0.75"),
        (CYCLE | {"table": [[0.5, 0]]}, "square"),
        (CYCLE | {"table": [[0.6, -0.1], [-0.1, 0.35]]}, "negative"),
        (CYCLE | {"dim": 3}, "needs dimension 2"),
    ],
)
def test_bad_input(spec, message):
    with pytest.raises(InputError, match=message):
        make_copula(spec)

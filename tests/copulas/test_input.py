"""Names, ranges, and the messages that bad input gets."""

import numpy as np
import pytest

from copula_core.copulas import calibrate_copula, make_copula, measure_range
from copula_core.errors import InputError

GUMBEL = {"family": "gumbel", "theta": 2}


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("gumbel", "family and parameters"),
        ({}, "family is missing"),
        ({"family": "gumble"}, "Unknown copula family 'gumble'.*gumbel"),
        ({"family": "gumbel"}, "theta is missing"),
        (GUMBEL | {"rho": 0.5}, "unknown key 'rho'.*theta"),
        (GUMBEL | {"theta": 0.5}, "at least 1, not 0.5"),
        (GUMBEL | {"theta": "2"}, "must be a number"),
        (GUMBEL | {"theta": float("nan")}, "not nan"),
        (GUMBEL | {"dim": 1}, "at least 2"),
        (GUMBEL | {"dim": 2.5}, "whole number"),
        (GUMBEL | {"rotation": 45}, "0, 90, 180 or 270"),
        (GUMBEL | {"rotation": 90, "dim": 3}, "needs dimension 2"),
        ({"family": "clayton", "theta": -0.2, "dim": 3}, "in dimension 3: theta must be at least 0"),
        ({"family": "countermonotone", "dim": 3}, "does not exist in dimension 3"),
        ({"family": "gaussian"}, "rho or the matrix corr"),
        ({"family": "gaussian", "rho": -0.6, "dim": 3}, "at least -0.5"),
        ({"family": "gaussian", "rho": 0, "corr": np.eye(2)}, "not both"),
        ({"family": "gaussian", "corr": np.eye(2), "dim": 3}, "3 × 3"),
        ({"family": "t", "rho": 0.5}, "df is missing"),
    ],
)
def test_bad_specifications(spec, message):
    with pytest.raises(InputError, match=message):
        make_copula(spec)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: c.cdf([[0.5, 1.2]]), "holds 1.2"),
        (lambda c: c.cdf([[0.5, np.nan]]), "holds nan"),
        (lambda c: c.cdf([["a", "b"]]), "numbers"),
        (lambda c: c.rosenblatt(np.full((2, 3), 0.5)), r"shape \(n, 2\)"),
        (lambda c: c.logpdf([[0.5, 1]]), "strictly between"),
        (lambda c: c.conditional_cdf([0.1, 0.2], [0.1, 0.2, 0.3]), "do not match"),
        (lambda c: c.sample(-1), "sample size"),
        (lambda c: c.sample(3, rng="one"), "rng"),
        (lambda c: c.pair(0, 2), "from 0 to 1"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call(make_copula(GUMBEL))


def test_descriptions():
    described = [make_copula(GUMBEL | {"rotation": rotation}).describe() for rotation in (0, 90, 180)]
    assert described == ["Gumbel (θ = 2)", "Gumbel 90° (θ = 2)", "Survival Gumbel (θ = 2)"]


def test_conditional_cdf_broadcasts_and_is_exact_at_the_ends():
    result = make_copula(GUMBEL).conditional_cdf([[0], [0.5], [1]], [0, 1])
    assert result.tolist() == [[0, 1]] * 3


@pytest.mark.parametrize(
    ("spec", "measure", "expected"),
    [
        ("gumbel", "tau", (0, 1)),
        ("gumbel", "rho", (0, 1)),
        ("joe", "rho", (0, 1)),
        ("frank", "tau", (-1, 1)),
        ("frank", "rho", (-1, 1)),
        ("clayton", "rho", (-1, 1)),
        ("clayton", "lower_tail", (0, 1)),
        ("amh", "tau", ((5 - 8 * np.log(2)) / 3, 1 / 3)),
        ("amh", "rho", (33 - 48 * np.log(2), 4 * np.pi**2 - 39)),
        ("gaussian", "upper_tail", (0, 0)),
        ("t", "upper_tail", (0, 1)),
        ("comonotone", "tau", (1, 1)),
        ({"family": "gumbel", "rotation": 90}, "tau", (-1, 0)),
        ({"family": "gaussian", "dim": 3}, "tau", (-1 / 3, 1)),
    ],
)
def test_measure_range(spec, measure, expected):
    assert measure_range(spec, measure) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("spec", "target", "values"),
    [
        ("gumbel", {"tau": 0.999}, {"theta": 1000}),
        ("gumbel", {"tau": 0}, {"theta": 1}),
        ("frank", {"rho": 0}, {"theta": 0}),
        ("clayton", {"lower_tail": 0}, {"theta": 0}),
        ("clayton", {"tau": -1}, {"theta": -1}),
        ("t", {"tau": 1 / 3}, {"rho": 0.5, "df": 4}),
        ({"family": "clayton", "rotation": 180}, {"upper_tail": 0.5}, {"theta": 1}),
    ],
)
def test_calibration(spec, target, values):
    assert calibrate_copula(spec, **target).values == pytest.approx(values, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("spec", "target", "message"),
    [
        ("gumbel", {"tau": -0.2}, "at least 0 and below 1, not -0.2"),
        ("gumbel", {"tau": 1}, "below 1"),
        ("amh", {"tau": 0.5}, "at least -0.181726 and below 0.333333"),
        ("gaussian", {"upper_tail": 0.3}, "always 0"),
        ("independence", {"tau": 0.3}, "always 0"),
        ("gumbel", {}, "exactly one"),
        ("gumbel", {"tau": 0.3, "rho": 0.3}, "exactly one"),
        ("gumbel", {"tau": "0.3"}, "must be a number"),
    ],
)
def test_unreachable_targets(spec, target, message):
    with pytest.raises(InputError, match=message):
        calibrate_copula(spec, **target)

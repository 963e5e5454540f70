"""Fitting copulas that are built from other copulas."""

import numpy as np
import pytest

from copula_core.copulas import make_copula
from copula_core.errors import InputError
from copula_core.inference import fit_copula, pseudo_observations

GUMBEL = {"family": "gumbel", "theta": 3.0}
TWO_TAILS = {
    "family": "mixture",
    "weights": [0.3, 0.7],
    "components": [GUMBEL, {"family": "gumbel", "theta": 1.6, "rotation": 180}],
}
ASYMMETRIC = {"family": "khoudraji", "base": GUMBEL, "alphas": [0.5, 0.9]}


def ranks_of(spec, n=1500):
    return pseudo_observations(make_copula(spec).sample(n, 1))


def at(spec, path):
    for key in path.replace("[", ".").replace("]", "").split("."):
        spec = spec[int(key) if key.isdigit() else key]
    return spec


def assert_recovers(fit, spec, count):
    assert fit.parameter_count == len(fit.standard_errors) == count
    for path, error in fit.standard_errors.items():
        assert abs(at(fit.copula.to_spec(), path) - at(spec, path)) < 3 * error < 1.5 * at(spec, path)


@pytest.mark.parametrize(
    ("spec", "options", "count"),
    [
        (TWO_TAILS, {}, 3),
        (ASYMMETRIC, {}, 3),
        (ASYMMETRIC | {"alphas": [0.5, 0.9, 0.7]}, {"alphas": [0.5, None, None]}, 3),
        ({"family": "distorted", "base": GUMBEL, "distortion": "exponential", "a": 3.0}, {}, 2),
        ({"family": "outer_power", "base": {"family": "clayton", "theta": 1.0}, "delta": 1.5}, {}, 2),
    ],
)
def test_known_parameters_are_recovered(spec, options, count):
    u = ranks_of(spec)
    fit = fit_copula(u, spec["family"], **options)
    assert_recovers(fit, spec, count)
    assert fit.loglik >= make_copula(spec).logpdf(u).sum()


def test_a_whole_power_is_recovered():
    base = {"family": "clayton", "theta": 6.0}
    fit = fit_copula(ranks_of({"family": "max_power", "base": base, "k": 4}), "max_power", base=base)
    assert fit.copula.values == {"k": 4}
    assert fit.standard_errors == {"k": None}


def test_fixed_keys_give_the_plain_fit_and_its_error():
    u = ranks_of(GUMBEL, 400)
    fit, plain = fit_copula(u, "khoudraji", base="gumbel", alphas=[1, 1]), fit_copula(u, "gumbel")
    assert fit.loglik == pytest.approx(plain.loglik, abs=1e-6)
    assert fit.standard_errors["base.theta"] == pytest.approx(plain.standard_errors["theta"], rel=1e-3)
    choice = fit.choice
    assert fit_copula(u, choice["family"], choice["rotation"], **choice["options"]) == fit


def test_ties_as_intervals():
    x = make_copula(ASYMMETRIC).sample(1000, 1)
    fit = fit_copula(pseudo_observations(np.maximum(x, 0.4)), "khoudraji", ties="interval")
    assert_recovers(fit, ASYMMETRIC, 3)


def test_an_estimate_on_a_bound_is_noted():
    fit = fit_copula(ranks_of(GUMBEL, 300), "mixture", components=[GUMBEL, GUMBEL | {"rotation": 90}])
    assert fit.at_bound
    assert "weights[0] sits at the upper end" in fit.notes[0]


@pytest.mark.parametrize(
    ("family", "options", "reason"),
    [
        ("mixture", {"components": ["comonotone", "gumbel"]}, "no density"),
        ("khoudraji", {"base": "gumble"}, "Unknown copula family"),
        ("khoudraji", {"alpha": 1}, "unknown key"),
    ],
)
def test_what_cannot_be_fitted_is_refused(family, options, reason):
    with pytest.raises(InputError, match=reason):
        fit_copula(ranks_of(GUMBEL, 50), family, **options)

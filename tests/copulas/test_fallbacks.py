"""A family that gives only the minimum gets everything else, and closed forms match the generic code."""

import numpy as np
import pytest

from copula_core.copulas import COPULA_FAMILIES, Copula, calibrate_copula, make_copula
from copula_core.parameters import Parameter
from tests.copulas.test_contract import CHECKS, interior


class MinimalPlackett(Copula):
    family = "minimal_plackett"
    label = "Plackett"
    summary = "Every split into four quadrants has the same odds ratio."

    @classmethod
    def parameters(cls, dim=2):
        return (Parameter("theta", "θ", (0.1, 20.0), 4.0, low=0.0),)

    def _terms(self, u):
        theta = self.values["theta"]
        linear = 1 + (theta - 1) * u.sum(axis=1)
        discord = (u * (1 - u[:, ::-1])).sum(axis=1)
        if theta > 1:
            return theta, linear, 1 + 2 * (theta - 1) * discord + ((theta - 1) * (u[:, 0] - u[:, 1])) ** 2
        return theta, linear, linear**2 + 4 * theta * (1 - theta) * u.prod(axis=1)

    def _cdf(self, u):
        theta, linear, square = self._terms(u)
        return 2 * theta * u.prod(axis=1) / (linear + np.sqrt(square))

    def _logpdf(self, u):
        theta, linear, square = self._terms(u)
        return np.log(theta * (linear - 2 * (theta - 1) * u.prod(axis=1))) - 1.5 * np.log(square)

    def _tail_dependence(self):
        return 0.0, 0.0


@pytest.fixture(autouse=True)
def _register(monkeypatch):
    monkeypatch.setitem(COPULA_FAMILIES, MinimalPlackett.family, MinimalPlackett)


@pytest.mark.parametrize("check", CHECKS)
def test_a_minimal_family_meets_the_contract(check):
    check(MinimalPlackett.example_specs()[-1] | {"rotation": 90})


@pytest.mark.parametrize("theta", [0.2, 3.0, 50.0])
def test_generic_rho_matches_placketts_formula(theta):
    rho = (theta + 1) / (theta - 1) - 2 * theta * np.log(theta) / (theta - 1) ** 2
    assert MinimalPlackett(theta=theta).spearman_rho() == pytest.approx(rho, abs=1e-7)
    assert calibrate_copula("minimal_plackett", rho=rho).values["theta"] == pytest.approx(theta, rel=1e-6)


@pytest.mark.parametrize(
    "spec",
    [
        {"family": "gaussian", "rho": 0.9},
        {"family": "t", "rho": -0.4, "df": 2.5},
        {"family": "clayton", "theta": -0.7},
        {"family": "clayton", "theta": 100},
        {"family": "gumbel", "theta": 100},
        {"family": "frank", "theta": -200},
        {"family": "joe", "theta": 50},
        {"family": "amh", "theta": -1},
        {"family": "gumbel_barnett", "theta": 1},
    ],
    ids=str,
)
def test_closed_forms_match_the_generic_code(spec):
    copula, levels = make_copula(spec), interior(20, 2)
    stated_error = 1e-5 if spec["family"] == "t" else 1e-8
    with np.errstate(all="ignore"):
        assert Copula._kendall_tau(copula) == pytest.approx(copula.kendall_tau(), abs=stated_error)
        assert Copula._spearman_rho(copula) == pytest.approx(copula.spearman_rho(), abs=stated_error)
        quantiles = Copula._conditional_ppf(copula, *levels.T)
    assert quantiles == pytest.approx(copula.inverse_rosenblatt(levels)[:, 1], abs=1e-11)


def test_generic_inverse_rosenblatt_above_dimension_two():
    copula, levels = make_copula({"family": "t", "rho": 0.5, "df": 3, "dim": 4}), interior(5, 4)
    assert Copula._inverse_rosenblatt(copula, levels) == pytest.approx(copula.inverse_rosenblatt(levels))

"""Values computed elsewhere: in arbitrary precision, or published."""

import json
from pathlib import Path

import pytest

from copula_core.copulas import calibrate_copula, make_copula

CASES = json.loads((Path(__file__).parents[1] / "reference" / "copula_values.json").read_text())["classical"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(map(str, case["copula"].values())))
def test_classical_case(case):
    copula, u = make_copula(case["copula"]), case["u"]
    assert copula.logpdf([u])[0] == pytest.approx(case["logpdf"], rel=1e-8, abs=1e-8)
    if "cdf" in case:
        assert abs(copula.cdf([u])[0] - case["cdf"]) <= 1e-8 * case["cdf"] + 1e-12
    if "h" in case:
        assert copula.conditional_cdf(*u) == pytest.approx(case["h"], abs=1e-8)
        assert copula.rosenblatt([u])[0, 1] == pytest.approx(case["h"], abs=1e-8)


@pytest.mark.parametrize(
    ("rho", "theta"), [(-0.2, -0.698), (-0.1, -0.323), (0.1, 0.278), (0.2, 0.517), (0.3, 0.719), (0.4, 0.889)]
)
def test_amh_theta_for_spearman_rho(rho, theta):
    assert calibrate_copula("amh", rho=rho).values["theta"] == pytest.approx(theta, abs=5e-4)


@pytest.mark.parametrize(("family", "theta"), [("frank", 1.478946), ("gumbel", 1.191698)])
def test_theta_at_the_tau_of_a_gaussian_quarter(family, theta):
    tau = make_copula({"family": "gaussian", "rho": 0.25}).kendall_tau()
    assert tau == pytest.approx(0.160861, abs=5e-7)
    assert calibrate_copula(family, tau=tau).values["theta"] == pytest.approx(theta, abs=5e-7)

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import copula_core as cc
from copula_core.risk import Aggregation
from copula_core.risk.measures import expected_shortfall

SOLVENCY = [{"family": "lognormal", "mu": 2, "sigma": 1.5}, {"family": "pareto", "alpha": 2, "scale": 20}]
NORMAL = {"family": "normal", "mu": 0, "sigma": 1}
GAUSS = {"family": "gaussian", "rho": 0.25}

# VaR 99.5% of the SOLVENCY margins, by independent quadrature.
SOLVENCY_VARS = [
    ({"family": "independence"}, 486.904),
    (GAUSS, 510.791),
    ({"family": "gaussian", "rho": 0.5}, 544.004),
    ({"family": "gaussian", "rho": 0.75}, 585.505),
    ({"family": "gaussian", "rho": 0.9}, 614.167),
    ({"family": "t", "rho": 0.25, "df": 2}, 544.605),
    ({"family": "frank", "theta": 1.478946}, 498.477),
    ({"family": "gumbel", "theta": 1.191698}, 539.425),
    ({"family": "gumbel", "theta": 1.2}, 541.103),
    ({"family": "gumbel", "theta": 2}, 608.965),
    ({"family": "gumbel", "theta": 3}, 624.869),
    ({"family": "comonotone"}, 634.882),
]

# Margin, copula, VaR 95% and VaR 99.5% of two such risks.
ELLIPTICAL_VARS = [
    (NORMAL, {"family": "gaussian", "rho": -0.9}, 0.736, 1.152),
    (NORMAL, {"family": "gaussian", "rho": -0.5}, 1.645, 2.576),
    (NORMAL, {"family": "gaussian", "rho": 0}, 2.326, 3.643),
    (NORMAL, {"family": "gaussian", "rho": 0.5}, 2.849, 4.461),
    (NORMAL, {"family": "gaussian", "rho": 0.9}, 3.206, 5.021),
    ({"family": "t", "df": 6, "loc": 0, "scale": 1}, {"family": "t", "rho": 0.5, "df": 6}, 3.3657, 6.4215),
    ({"family": "t", "df": 3, "loc": 0, "scale": 1}, {"family": "t", "rho": 0.5, "df": 3}, 4.0761, 10.1168),
]


def simulate(margins, copula, **options):
    return cc.aggregate(margins, copula, method="simulation", **options).table


def assert_simulation_agrees(cases):
    """`cases` pair a simulated row with the exact VaR. One 95% interval in twenty misses, and none by far."""
    misses = [not row.var_low <= exact <= row.var_high for row, exact in cases]
    assert sum(misses) <= stats.binom.ppf(0.99, len(cases), 0.05)
    assert all(abs(row.var - exact) < row.var_high - row.var_low for row, exact in cases)


def test_simulation_reproduces_the_solvency_example():
    assert_simulation_agrees(
        [
            (next(simulate(SOLVENCY, copula, levels=[0.995], seed=seed).itertuples()), exact)
            for seed, (copula, exact) in enumerate(SOLVENCY_VARS)
        ]
    )


def test_simulation_reproduces_elliptical_sums():
    cases = []
    for seed, (margin, copula, *_rounded) in enumerate(ELLIPTICAL_VARS):
        # The intervals are narrower than the rounding of the listed values.
        law = stats.t(margin["df"]) if "df" in margin else stats.norm
        exact = math.sqrt(2 + 2 * copula["rho"]) * law.ppf([0.95, 0.995])
        table = simulate([margin, margin], copula, levels=[0.95, 0.995], scenarios=400_000, seed=seed)
        cases.extend(zip(table.itertuples(), exact, strict=True))
    assert_simulation_agrees(cases)


def coverage(margins, copula, measure, exact):
    tables = pd.concat(
        simulate(margins, copula, levels=[0.995], scenarios=20_000, seed=s) for s in range(200)
    )
    return ((tables[f"{measure}_low"] <= exact) & (exact <= tables[f"{measure}_high"])).mean()


def test_the_var_interval_covers_the_exact_value_95_times_in_100():
    assert 0.915 <= coverage(SOLVENCY, GAUSS, "var", 510.791) <= 0.985


def test_the_es_interval_covers_the_exact_value_for_normal_risks():
    exact = math.sqrt(2.5) * stats.norm.pdf(stats.norm.ppf(0.995)) / 0.005
    assert 0.915 <= coverage([NORMAL, NORMAL], GAUSS, "es", exact) <= 0.985


def test_the_es_interval_covers_the_exact_value_with_infinite_variance():
    margins = [{"family": "pareto", "alpha": alpha, "scale": 1} for alpha in (1.2, 1.5)]
    exact = sum(alpha / (alpha - 1) * 0.005 ** (-1 / alpha) for alpha in (1.2, 1.5))
    assert 0.915 <= coverage(margins, {"family": "comonotone"}, "es", exact) <= 0.985


def test_es_weights_the_boundary_scenario_fractionally():
    estimate = expected_shortfall(np.arange(5.0), np.zeros(5), 0.0, var=3.0, level=0.75)
    assert estimate.value == pytest.approx(3.8)


def test_counts_have_the_quantile_and_es_of_their_known_sum():
    margins = [{"family": "poisson", "rate": rate} for rate in (2, 3)]
    row = simulate(margins, {"family": "independence"}, levels=[0.99]).iloc[0]
    total = cc.make_margin({"family": "poisson", "rate": 5})
    assert row["var"] == stats.poisson.ppf(0.99, 5)
    assert row["es"] == pytest.approx(total.expected_shortfall(0.99), abs=row["es_high"] - row["es_low"])


def test_one_seed_gives_one_result_on_any_number_of_threads():
    margins, copula = [*SOLVENCY, NORMAL], {"family": "gumbel", "theta": 2, "dim": 3}
    expected = simulate(margins, copula, scenarios=300_000)
    for threads in (1, 3):
        with ThreadPoolExecutor(threads) as executor:
            assert simulate(margins, copula, scenarios=300_000, executor=executor).equals(expected)
    assert not simulate(margins, copula, scenarios=300_000, seed=2).equals(expected)
    assert list(expected["level"]) == [0.95, 0.99, 0.995]


def test_comonotone_risks_add_up_exactly():
    row = cc.aggregate(SOLVENCY, {"family": "comonotone"}, levels=[0.995]).table.iloc[0]
    assert (row["method"], row["var_low"]) == ("exact", row["var_high"])
    assert row["var"] == pytest.approx(634.882, abs=5e-4)


@pytest.mark.parametrize("method", ["auto", "simulation"])
def test_an_infinite_mean_gives_an_infinite_es_and_says_why(method):
    margins = [{"family": "lomax", "alpha": 0.9, "scale": 1}, NORMAL]
    result = cc.aggregate(margins, GAUSS, scenarios=10_000, method=method, names=["Storm", "Theft"])
    assert np.isposinf(result.table[["es", "es_low", "es_high"]]).all(axis=None)
    assert np.isfinite(result.table["var"]).all()
    assert "Storm has no finite mean" in result.notes[0]
    assert Aggregation.from_dict(result.to_dict()).table.equals(result.table)


def test_progress_can_cancel():
    def stop(share):
        raise TimeoutError(share)

    with pytest.raises(TimeoutError) as stopped:
        simulate(SOLVENCY, GAUSS, scenarios=10**8, progress=stop)
    assert stopped.value.args[0] < 0.01


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"levels": [99.5]}, "between 0 and 1"),
        ({"levels": []}, "at least one level"),
        ({"scenarios": 1000, "method": "simulation"}, "needs at least 4,000"),
        ({"seed": -1, "method": "simulation"}, "seed must be"),
        ({"method": "fast"}, "must be one of"),
        ({"copula": GAUSS | {"dim": 3}}, "joins 3 risks"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(cc.InputError, match=message):
        cc.aggregate(**({"margins": SOLVENCY, "copula": GAUSS} | options))

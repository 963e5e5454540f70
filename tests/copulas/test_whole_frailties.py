"""Whole-numbered frailties by inversion, against SciPy's laws and the generators' Laplace transforms."""

import numpy as np
import pytest
from scipy import special, stats

import copula_core as cc

SPECS = [
    *({"family": "frank", "theta": theta} for theta in (1e-8, 0.5, 5, 7, 12, 40, 1e4)),
    *({"family": "joe", "theta": theta} for theta in (1 + 1e-8, 1.2, 2, 10, 1e4)),
    *({"family": "amh", "theta": theta} for theta in (1e-8, 0.5, 1 - 1e-9)),
    *(
        {"family": "bb8", "theta": theta, "delta": delta}
        for theta, delta in [(3, 0.8), (1.01, 1e-6), (2, 1 - 1e-12), (6, 0.9), (1e8, 2e-7), (500, 0.5)]
    ),
]


def log_quantile(spec):
    [term] = cc.make_copula(spec).generator.log_frailty_terms()
    return term


@pytest.mark.parametrize("spec", SPECS, ids=str)
def test_the_frailty_has_the_generator_as_its_laplace_transform(spec):
    count, levels = 2**18, np.array([0.01, 0.3, 0.7, 0.95, 0.999])
    log_v = log_quantile(spec)((np.arange(count) + 0.5) / count)
    assert (np.diff(log_v) >= 0).all()
    with np.errstate(all="ignore"):
        log_s = cc.make_copula(spec).generator.log_phi(np.log(levels))
        found = np.exp(-np.exp(log_s[:, None] + log_v)).mean(axis=1)
    # The midpoint rule misses a monotone function by at most half a cell.
    np.testing.assert_allclose(found, levels, rtol=0, atol=0.5 / count)
    assert np.isfinite(log_quantile(spec)(np.array([2.0**-54, 1 - 2.0**-53]))).all()


@pytest.mark.parametrize(
    ("spec", "survival"),
    [
        ({"family": "frank", "theta": 10}, lambda k: 1 - stats.logser.pmf(k, -np.expm1(-10)).cumsum()),
        ({"family": "joe", "theta": 3}, lambda k: 1 / (k * special.beta(k, 2 / 3))),
        ({"family": "amh", "theta": 0.9999}, lambda k: stats.geom.sf(k, 1e-4)),
    ],
)
def test_every_whole_number_has_its_own_stretch_of_levels(spec, survival):
    k = np.arange(1.0, 60_000)
    cdf = 1 - survival(k)
    found = np.exp(log_quantile(spec)((cdf[:-1] + cdf[1:]) / 2))
    np.testing.assert_allclose(found, k[1:], rtol=1e-12)

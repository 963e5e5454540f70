"""Extreme parameters, corners and high dimensions, against arbitrary precision."""

import itertools

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from copula_core.copulas import COPULA_FAMILIES, make_copula
from tests.copulas.test_contract import KS_LIMIT, ROWS, distance_from_uniform, interior

GENERATORS = {
    "clayton": (lambda t, a: (t**-a - 1) / a, lambda s, a: max(1 + a * s, mp.mpf(0)) ** (-1 / a)),
    "gumbel": (lambda t, a: (-mp.log(t)) ** a, lambda s, a: mp.exp(-(s ** (1 / a)))),
    "frank": (
        lambda t, a: -mp.log(mp.expm1(-a * t) / mp.expm1(-a)),
        lambda s, a: -mp.log1p(mp.expm1(-a) * mp.exp(-s)) / a,
    ),
    "joe": (lambda t, a: -mp.log1p(-((1 - t) ** a)), lambda s, a: 1 - (-mp.expm1(-s)) ** (1 / a)),
    "amh": (lambda t, a: mp.log((1 - a * (1 - t)) / t), lambda s, a: (1 - a) / (mp.exp(s) - a)),
    "gumbel_barnett": (lambda t, a: mp.log(1 - a * mp.log(t)), lambda s, a: mp.exp(-mp.expm1(s) / a)),
}
EXTREMES = [
    *[("clayton", theta) for theta in (-0.99, -1e-12, 1e-12, 100)],
    *[("gumbel", theta) for theta in (1 + 1e-12, 100)],
    *[("frank", theta) for theta in (-200, -1e-12, 1e-12, 200)],
    *[("joe", theta) for theta in (1 + 1e-12, 50)],
    *[("amh", theta) for theta in (-1, 1e-12, 1 - 1e-9)],
    *[("gumbel_barnett", theta) for theta in (1e-12, 1)],
]


def exact(family, theta, u):
    """The cdf, conditional cdf and log-density from the textbook generator, by numerical differentiation."""
    phi, psi = GENERATORS[family]
    theta, u = mp.mpf(theta), [mp.mpf(x) for x in u]
    s, step = sum(phi(x, theta) for x in u), mp.mpf(10) ** -20
    slopes = [mp.diff(lambda t: phi(t, theta), x, h=step * min(x, 1 - x)) for x in u]
    first, last = (mp.diff(lambda t: psi(t, theta), s, order, h=step * s) for order in (1, len(u)))
    return float(psi(s, theta)), float(first * slopes[0]), float(mp.log(last * mp.fprod(slopes)))


@pytest.mark.parametrize(("family", "theta"), EXTREMES)
def test_corners(family, theta):
    copula = make_copula({"family": family, "theta": theta})
    for u in itertools.product([1e-12, 0.4, 1 - 1e-12], [3e-12, 0.41, 1 - 3e-12]):
        with mp.workdps(200):
            cdf, conditional, logpdf = exact(family, theta, u)
        assert copula.cdf([u])[0] == pytest.approx(cdf, rel=1e-9, abs=0)
        assert copula.conditional_cdf(*u) == pytest.approx(conditional, rel=1e-9, abs=1e-300)
        assert copula.logpdf([u])[0] == pytest.approx(logpdf, rel=1e-9, abs=1e-9)


def test_a_rotated_density_keeps_its_precision_next_to_zero():
    with mp.workdps(200):
        *_, logpdf = exact("gumbel", 3, [1 - mp.mpf(1e-20), 1 - mp.mpf(3e-20)])
    survival = make_copula({"family": "gumbel", "theta": 3, "rotation": 180})
    assert survival.logpdf([[1e-20, 3e-20]])[0] == pytest.approx(logpdf, rel=1e-12)


@pytest.mark.parametrize(("family", "theta"), EXTREMES)
def test_samplers(family, theta):
    for dim in (2, 4) if theta > 0 and family != "gumbel_barnett" else (2,):
        copula = make_copula({"family": family, "theta": theta, "dim": dim})
        sample = copula.sample(ROWS, rng=5)
        assert 1e-9 < sample.min() < sample.max() < 1 - 1e-9
        assert distance_from_uniform(sample) < KS_LIMIT
        if theta != -0.99:  # Most of that copula's mass lies within rounding of the edge of its support.
            assert distance_from_uniform(copula.rosenblatt(sample)) < KS_LIMIT
        tau = stats.kendalltau(sample[:, 0], sample[:, 1]).statistic
        assert tau == pytest.approx(copula.pair(0, 1).kendall_tau(), abs=0.04 * np.sqrt(1 - tau**2))


@pytest.mark.parametrize("family", GENERATORS)
def test_exact_independence(family):
    dim = 3 if COPULA_FAMILIES[family].supports_dim(3) else 2
    copula = make_copula({"family": family, "theta": int(family in ("gumbel", "joe")), "dim": dim})
    u = interior(10, dim)
    assert copula.cdf(u) == pytest.approx(u.prod(axis=1), rel=1e-13)
    assert copula.logpdf(u) == pytest.approx(0, abs=1e-13)
    assert copula.rosenblatt(u) == pytest.approx(u, rel=1e-13)
    assert copula.pair(0, 1).kendall_tau() == copula.pair(0, 1).spearman_rho() == 0
    assert distance_from_uniform(copula.sample(ROWS, rng=6)) < KS_LIMIT


def test_clayton_at_minus_one_is_countermonotone():
    copula, u = make_copula({"family": "clayton", "theta": -1}), interior(20, 2)
    assert not copula.has_density
    assert copula.cdf(u) == pytest.approx(np.maximum(u.sum(axis=1) - 1, 0), abs=1e-15)
    assert copula.sample(20, rng=1).sum(axis=1) == pytest.approx(1)
    assert (copula.kendall_tau(), copula.spearman_rho()) == pytest.approx((-1, -1))


@pytest.mark.parametrize(
    ("family", "theta"), [("clayton", 2), ("gumbel", 2), ("frank", 5), ("joe", 2), ("amh", 0.6)]
)
def test_derivatives_of_high_order(family, theta):
    copula = make_copula({"family": family, "theta": theta, "dim": 30})
    u = copula.sample(1, rng=7)
    with mp.workdps(30):
        cdf, _, logpdf = exact(family, theta, u[0])
    assert copula.cdf(u)[0] == pytest.approx(cdf, rel=1e-10)
    assert copula.logpdf(u)[0] == pytest.approx(logpdf, rel=1e-10)


@pytest.mark.parametrize("family", [f for f in COPULA_FAMILIES.values() if f.supports_dim(500)])
def test_every_family_is_sampled_in_five_hundred_dimensions(family):
    sample = make_copula(family.example_specs(500)[:2][-1]).sample(8, rng=8)
    assert sample.shape == (8, 500)
    assert 0 < sample.min() < sample.max() < 1


# The transform of a construction takes minutes at this size; the contract test has it in five dimensions.
@pytest.mark.parametrize(
    "name", ["independence", "gaussian", "t", "clayton", "gumbel", "frank", "joe", "amh"]
)
def test_classical_densities_and_transforms_hold_in_five_hundred_dimensions(name):
    copula = make_copula(COPULA_FAMILIES[name].example_specs(500)[:2][-1])
    sample = copula.sample(8, rng=8)
    assert np.isfinite(copula.logpdf(sample)).all()
    assert distance_from_uniform(copula.rosenblatt(sample).reshape(ROWS, 1)) < KS_LIMIT


def test_survival_cdf_in_many_dimensions_is_simulated_and_says_so():
    copula = make_copula({"family": "clayton", "theta": 2, "dim": 20, "rotation": 180})
    exact = sum((-1) ** k * mp.binomial(20, k) * (1 + k * (0.2**-2 - 1)) ** mp.mpf(-0.5) for k in range(21))
    assert copula.cdf(np.full((1, 20), 0.8))[0] == pytest.approx(float(exact), abs=3 * 0.0016)
    assert "simulated" in copula.notes[0]


@pytest.mark.parametrize("theta", [1e-4, 3, -200])
def test_franks_measures_match_the_debye_functions(theta):
    with mp.workdps(30):
        first, second = (
            k * mp.quad(lambda t, k=k: t**k / mp.expm1(t), [0, theta / 20, theta]) / mp.mpf(theta) ** k
            for k in (1, 2)
        )
        tau, rho = float(1 - 4 * (1 - first) / theta), float(1 - 12 * (first - second) / theta)
    copula = make_copula({"family": "frank", "theta": theta})
    assert (copula.kendall_tau(), copula.spearman_rho()) == pytest.approx((tau, rho), abs=1e-10)

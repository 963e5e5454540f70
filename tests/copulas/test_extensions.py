"""BB1, BB6, BB7, BB8 and Tawn against published values, arbitrary precision and pyvinecopulib."""

import itertools

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import copula_core as cc
from tests.copulas.test_contract import KS_LIMIT, ROWS, distance_from_uniform, interior
from tests.dependencies import vine_library


def spec_of(family, *values):
    names = ("psi1", "psi2", "theta") if family == "tawn" else ("theta", "delta")
    return {"family": family} | dict(zip(names, values, strict=True))


def bb6(u, v, a, b):
    total = sum((-mp.log1p(-((1 - x) ** a))) ** b for x in (u, v))
    return 1 - (-mp.expm1(-(total ** (1 / b)))) ** (1 / a)


def tawn(u, v, p, q, a):
    return u ** (1 - p) * v ** (1 - q) * mp.exp(-(((-p * mp.log(u)) ** a + (-q * mp.log(v)) ** a) ** (1 / a)))


CDFS = {
    "bb1": lambda u, v, a, b: (1 + ((u**-a - 1) ** b + (v**-a - 1) ** b) ** (1 / b)) ** (-1 / a),
    "bb6": bb6,
    "bb7": lambda u, v, a, b: (
        1 - (1 - ((1 - (1 - u) ** a) ** -b + (1 - (1 - v) ** a) ** -b - 1) ** (-1 / b)) ** (1 / a)
    ),
    "bb8": lambda u, v, a, b: (
        (1 - (1 - (1 - (1 - b * u) ** a) * (1 - (1 - b * v) ** a) / (1 - (1 - b) ** a)) ** (1 / a)) / b
    ),
    "tawn": tawn,
}
# The cdf and the density at (0.3, 0.7), and tau.
PUBLISHED = {
    ("bb1", 0.5, 1.5): (0.2805786734, 0.7515464574, 0.466667),
    ("bb6", 1.5, 1.5): (0.2829915836, 0.6864299960, 0.479515),
    ("bb7", 1.5, 0.8): (0.2712950881, 0.8667810804, 0.397318),
    ("bb8", 3, 0.8): (0.2695006642, 0.7539385030, 0.347319),
    ("tawn", 0.6, 0.9, 2.5): (0.2790758855, 0.8042052906, 0.388290),
}
NEAR = 1 + 1e-10
EXTREMES = [
    *[("bb1", *values) for values in ((1e-12, NEAR), (1e-10, 20), (20, NEAR), (6, 5))],
    *[("bb6", *values) for values in ((NEAR, NEAR), (NEAR, 20), (20, NEAR), (6, 5))],
    *[("bb7", *values) for values in ((NEAR, 1e-12), (NEAR, 30), (20, 1e-10), (20, 20))],
    *[("bb8", *values) for values in ((NEAR, 0.5), (20, 1 - 1e-10), (1e6, 1e-5), (200, 0.69), (2, 1e-9))],
    *[("tawn", *values) for values in ((0.3, 1, NEAR), (1e-9, 0.5, 3), (1, 1 - 1e-10, 20), (0.9, 0.2, 20))],
]


@pytest.mark.parametrize("case", PUBLISHED, ids=str)
def test_published_values(case):
    copula, (cdf, pdf, tau) = cc.make_copula(spec_of(*case)), PUBLISHED[case]
    assert (copula.cdf([0.3, 0.7])[0], copula.pdf([0.3, 0.7])[0]) == pytest.approx((cdf, pdf), abs=1e-10)
    assert copula.kendall_tau() == pytest.approx(tau, abs=1e-6)


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
@pytest.mark.parametrize("case", PUBLISHED, ids=str)
def test_every_rotation_agrees_with_pyvinecopulib(case, rotation):
    pyvinecopulib = vine_library()
    family, *values = case
    ours, u = cc.make_copula(spec_of(*case) | {"rotation": rotation}), interior(20, 2)
    if family == "tawn" and rotation in (90, 270):
        values[:2] = values[1], values[0]
    theirs = pyvinecopulib.Bicop(
        getattr(pyvinecopulib.BicopFamily, family), rotation, np.array([values], float).T
    )
    assert ours.pdf(u) == pytest.approx(theirs.pdf(u), rel=1e-9)
    assert ours.conditional_cdf(*u.T) == pytest.approx(theirs.hfunc1(u), abs=1e-10)
    assert ours.pair(1, 0).conditional_cdf(u[:, 1], u[:, 0]) == pytest.approx(theirs.hfunc2(u), abs=1e-10)
    assert ours.inverse_rosenblatt(u)[:, 1] == pytest.approx(theirs.hinv1(u), abs=1e-7)


@pytest.mark.parametrize("case", EXTREMES, ids=str)
def test_corners_at_extreme_parameters(case):
    copula = cc.make_copula(spec_of(*case))
    for u, v in itertools.product([1e-12, 0.4, 1 - 1e-12], [3e-12, 0.41, 1 - 3e-12]):
        with mp.workdps(600):
            step, values = mp.mpf(10) ** -40, [mp.mpf(value) for value in case[1:]]
            at, up, right, both = (
                CDFS[case[0]](u + a, v + b, *values) for a in (0 * step, step) for b in (0 * step, step)
            )
            conditional, logpdf = (
                float((right - at) / step),
                float(mp.log((both - right - up + at) / step**2)),
            )
        assert copula.cdf([u, v])[0] == pytest.approx(float(at), rel=1e-9, abs=0)
        assert copula.conditional_cdf(u, v) == pytest.approx(conditional, rel=1e-9, abs=1e-300)
        assert copula.logpdf([u, v])[0] == pytest.approx(logpdf, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("case", EXTREMES, ids=str)
def test_samplers_and_quantiles_at_extreme_parameters(case):
    for dim in (2,) if case[0] == "tawn" else (4, 2):
        copula = cc.make_copula(spec_of(*case) | {"dim": dim})
        sample = copula.sample(ROWS, rng=5)
        levels = copula.rosenblatt(sample)
        assert distance_from_uniform(np.hstack([sample, levels])) < KS_LIMIT
    tau = stats.kendalltau(*sample.T).statistic
    assert tau == pytest.approx(copula.kendall_tau(), abs=0.04 * np.sqrt(1 - tau**2))
    assert copula.inverse_rosenblatt(levels) == pytest.approx(sample, abs=1e-9)


@pytest.mark.parametrize(
    ("case", "simpler"),
    [
        (("bb1", 2, 1), {"family": "clayton", "theta": 2}),
        (("bb1", 0, 2), {"family": "gumbel", "theta": 2}),
        (("bb6", 2, 1), {"family": "joe", "theta": 2}),
        (("bb6", 1, 2), {"family": "gumbel", "theta": 2}),
        (("bb7", 2, 0), {"family": "joe", "theta": 2}),
        (("bb7", 1, 2), {"family": "clayton", "theta": 2}),
        (("bb8", 2, 1), {"family": "joe", "theta": 2}),
        (("bb8", 5e10, 1e-10), {"family": "frank", "theta": 5}),
        (("bb8", 1, 0.5), {"family": "independence"}),
        (("tawn", 1, 1, 2), {"family": "gumbel", "theta": 2}),
        (("tawn", 0, 1, 2), {"family": "independence"}),
        (
            ("tawn", 0.2, 0.9, 3),
            {"family": "khoudraji", "base": {"family": "gumbel", "theta": 3}, "alphas": [0.2, 0.9]},
        ),
    ],
    ids=str,
)
def test_special_cases(case, simpler):
    copula, simpler, u = cc.make_copula(spec_of(*case)), cc.make_copula(simpler), interior(10, 2)
    for method in ("cdf", "pdf", "inverse_rosenblatt"):
        assert getattr(copula, method)(u) == pytest.approx(getattr(simpler, method)(u), rel=1e-8)
    assert copula.tail_dependence() == pytest.approx(simpler.tail_dependence())
    assert copula.kendall_tau() == pytest.approx(simpler.kendall_tau(), abs=1e-6)


def test_tawns_pickands_function_and_its_limit():
    t = np.linspace(0, 1, 11)
    exact = 0.4 * (1 - t) + 0.1 * t + ((0.6 * (1 - t)) ** 2.5 + (0.9 * t) ** 2.5) ** 0.4
    assert cc.make_copula(spec_of("tawn", 0.6, 0.9, 2.5)).pickands(t) == pytest.approx(exact)
    marshall_olkin = 0.2 * 0.9 / (0.2 + 0.9 - 0.2 * 0.9)
    assert cc.make_copula(spec_of("tawn", 0.2, 0.9, 1e9)).kendall_tau() == pytest.approx(
        marshall_olkin, abs=1e-8
    )


@pytest.mark.parametrize("family", CDFS)
def test_any_positive_tau_is_reached_unless_a_given_parameter_forbids_it(family):
    for tau in (0.02, 0.5, 0.95):
        assert cc.calibrate_copula(family, tau=tau).kendall_tau() == pytest.approx(tau)
    with pytest.raises(cc.InputError, match="tau must be at least 0 "):
        cc.calibrate_copula(family, tau=-0.1)
    with pytest.raises(cc.InputError, match=r"tau must be at least 0\.5 "):
        cc.calibrate_copula({"family": "bb1", "delta": 2}, tau=0.3)

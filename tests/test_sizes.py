"""Sizes and numbers far beyond reason get an answer or a message with their place, at once."""

import json
import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import copula_core as cc
from copula_core.limits import MAX_FILE_BYTES
from services.settings import Settings
from tests.any_input.strategies import of_claims

NORMAL = {"family": "normal", "mu": 0, "sigma": 1}
HUGE = 10**399


def study(**changes):
    return {"format": 1, "risks": [{"name": name, "margin": NORMAL} for name in "AB"]} | changes


def model(**copula):
    return {"models": [{"name": "M", "copula": copula}]}


@pytest.mark.parametrize("family", cc.COPULA_FAMILIES.values())
def test_a_dimension_of_a_billion_is_refused_before_anything_is_allocated(family):
    spec = family.example_specs()[0] | {"dim": 10**9}
    tracemalloc.start()
    try:
        with pytest.raises(cc.InputError, match=r"1,?000,?000,?000"):
            cc.make_copula(spec)
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({"risks": [{"name": "A", "margin": NORMAL | {"mu": HUGE}}]}, "Risk “A”: Normal margin: mu"),
        (model(family="gumbel", theta=HUGE), "Model “M”: Gumbel copula: theta"),
        (model(family="gumbel", theta=2, dim=HUGE), "Model “M”: Gumbel copula: dim"),
        (model(family="checkerboard", table=[[1, HUGE], [1, 1]]), '"table", entry 1, entry 2'),
        ({"scenarios": HUGE}, "scenarios"),
        ({"replicates": -HUGE}, '"replicates"'),
        ({"correlation": [[1, HUGE], [0, 1]]}, '"correlation", entry 1, entry 2'),
    ],
)
def test_a_number_of_400_digits_is_named_with_its_place(changes, place):
    with pytest.raises(cc.InputError, match=f"{place} is a number of 400 digits"):
        cc.load_study(json.dumps(study(**changes)).encode())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format": 1,\n "seed": 2,\n}', "a comma too many, before a closing bracket, in line 2, column 11"),
        ('{"levels": [0.9, ]}', "a comma too many, before a closing bracket, in line 1, column 16"),
        ('{"format": 1\n "seed": 2}', "lacks a comma or a closing bracket in line 2, column 2"),
        ("{'format': 1}", "needs a key in double quotes in line 1, column 2"),
        ('{"format": 1, "seed": ', "breaks off in line 1, column 23"),
        ('{"seed":\n ' + "9" * 5000 + "}", "in line 2, column 2 that is a number of 5000 digits"),
        ("[" * 200_000, "nests too many"),
    ],
    ids=range(7),
)
def test_faulty_json_gets_its_cause_and_place(text, message):
    with pytest.raises(cc.InputError, match=message):
        cc.load_study(text.encode())


@pytest.mark.parametrize(
    "spec", [{"family": "binomial", "n": 10**15, "p": 0.5}, {"family": "poisson", "rate": 2.5e14}]
)
def test_a_count_of_any_size_has_the_figures_of_its_normal_limit(spec):
    count, deviation = cc.make_margin(spec), math.sqrt(2.5e14)
    risks = [{"name": name, "margin": spec} for name in "ABC"]
    table = cc.run_study(study(risks=risks, levels=[0.99], scenarios=4000)).table.set_index("model")
    z = stats.norm.ppf(0.99)
    assert (table.loc["Comonotone", "var"] / 3 - count.mean()) / deviation == pytest.approx(z, abs=1e-6)
    es = (table.loc["Comonotone", "es"] / 3 - count.mean()) / deviation
    assert es == pytest.approx(stats.norm.pdf(z) / 0.01, abs=1e-5)


@pytest.mark.parametrize(
    ("spec", "law"),
    [
        ({"family": "binomial", "n": 10**9, "p": 0.2}, stats.binom(10**9, 0.2)),
        ({"family": "negative_binomial", "r": 1e8, "p": 0.4}, stats.nbinom(1e8, 0.4)),
    ],
)
def test_large_counts_agree_with_scipy(spec, law):
    count, k = cc.make_margin(spec), np.round(law.mean() + law.std() * np.array([-6, -1, 0, 2, 6]))
    for ours, theirs in ((count.cdf, law.cdf), (count.sf, law.sf), (count.pdf, law.pmf)):
        assert ours(k) == pytest.approx(theirs(k), rel=1e-5, abs=0)
    assert (count.ppf([0.01, 0.5, 0.995]) == law.ppf([0.01, 0.5, 0.995])).all()


def test_a_layer_on_a_wide_count_has_the_moments_of_the_plain_sum():
    base, k = {"family": "negative_binomial", "r": 2, "p": 1e-5}, np.arange(5 * 10**6)
    paid, masses = np.clip(k - 1e5, 0, 4e5), (k + 1) * 1e-10 * np.exp(k * np.log1p(-1e-5))
    layers = [{"attachment": 1e5, "limit": 4e5}]
    ceded = cc.make_margin({"family": "layered", "base": base, "side": "ceded", "layers": layers})
    assert ceded.mean() == pytest.approx(paid @ masses, rel=1e-9)
    assert ceded.variance() == pytest.approx(paid**2 @ masses - (paid @ masses) ** 2, rel=1e-8)


def test_a_count_beyond_whole_floats_has_the_quantiles_of_its_gamma_limit():
    count, levels = cc.make_margin({"family": "negative_binomial", "r": 2, "p": 1e-30}), [1e-9, 0.5, 0.99]
    assert count.ppf(levels) == pytest.approx(1e30 * stats.gamma(2).ppf(levels), rel=1e-9)


def test_a_compound_margin_whose_claims_next_to_never_occur_is_zero():
    count, claim = {"family": "poisson", "rate": 1e-300}, {"family": "exponential", "scale": 1}
    assert cc.make_margin({"family": "compound", "count": count, "severity": claim}).ppf(0.995) == 0


def test_layers_upon_layers_are_refused_as_too_costly():
    margin, layers = NORMAL, [{"attachment": k / 10, "limit": 0.05} for k in range(50)]
    for _ in range(5):
        margin = {"family": "layered", "base": margin, "side": "net", "layers": layers}
    with pytest.raises(cc.InputError, match=r"margin of risk 2.*Lower the number of its layers"):
        cc.var_bounds([NORMAL, margin], 0.99)
    with pytest.raises(cc.InputError, match="margin of “A”"):
        cc.run_study(study(risks=[{"name": "A", "margin": margin}]))


def test_an_unknown_option_of_a_margins_fit_is_named():
    twenty = cc.example_study("twenty-years")
    first = twenty.risks[0].replace(margin=None, fit={"family": "gamma", "options": {"points": 9}})
    with pytest.raises(cc.InputError, match="no option 'points'"):
        cc.run_study(twenty.replace(risks=[first, twenty.risks[1]]))


def test_no_upload_is_allowed_that_the_reader_would_refuse():
    with pytest.raises(cc.InputError, match=f"to {MAX_FILE_BYTES}"):
        Settings(max_upload_bytes=MAX_FILE_BYTES + 1)


@pytest.mark.parametrize("shape", [1e300, 1e-300])
def test_a_radial_law_beyond_computing_is_refused(shape):
    copula = {"family": "elliptical", "rho": 0.5, "radial": {"family": "weibull", "shape": shape, "scale": 1}}
    with pytest.raises(cc.InputError, match="radial law"):
        cc.make_copula(copula).sample(10, rng=1)


def test_a_plackett_copula_with_a_vast_theta_is_comonotone():
    copula = cc.make_copula({"family": "plackett", "theta": 1e300})
    first, second = copula.sample(50, rng=1).T
    assert second == pytest.approx(first)
    assert copula.cdf([[0.3, 0.6]]) == pytest.approx([0.3])


def test_recent_periods_without_a_claim_give_a_poisson_count():
    claims = of_claims()
    claims["data"]["claims"]["last"] += 7 * 365
    assert cc.fit_study(claims)[0].risks[0].margin["count"]["family"] == "poisson"


def test_a_cell_of_very_many_digits_is_read_in_one_pass():
    digits = "9" * 100_000 + "x"
    with pytest.raises(cc.InputError, match="not a number"):
        cc.read_matrix(f";A;B\nA;1;{digits}\nB;0.5;1".encode(), ["A", "B"])
    with pytest.raises(cc.InputError, match="nflation"):
        cc.read_table(b"Year;A\n2000;1\n2001;2", inflation=digits)


def test_a_column_beside_curves_may_hold_thousands_of_digits():
    rows = [f"{period};{period * 2};{str(period) * 5000}" for period in (10, 50, 200)]
    with pytest.raises(cc.InputError):
        cc.study_from_assumptions("\n".join(["9999;A;" + "9" * 5000, *rows]).encode())

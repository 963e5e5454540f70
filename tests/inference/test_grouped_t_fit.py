import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import copula_core as cc
from copula_core.inference.likelihood.cells import PairedSample, copula_terms


def observations(dfs, n, floor=0.0):
    sample = cc.make_copula({"family": "grouped_t", "rho": 0.6, "df": dfs}).sample(n, rng=3)
    return cc.pseudo_observations(np.maximum(sample, floor))


def gain_of_a_plain_search(fit, loglik):
    def loss(point):
        return -loglik(cc.make_copula({"family": "grouped_t", "rho": point[0], "df": np.exp(point[1:])}))

    start = [fit.copula.values["rho"], *np.log(fit.copula.dfs)]
    return -optimize.minimize(loss, start, method="Nelder-Mead", options={"maxfev": 60}).fun - fit.loglik


def test_the_fit_is_the_maximum_of_the_likelihood():
    u = observations([1.5, 8], 600)
    fit = cc.fit_copula(u, "grouped_t")
    assert fit.parameter_count == 3
    assert fit.loglik > cc.fit_copula(u, "t").loglik + 1
    assert -1e-9 < gain_of_a_plain_search(fit, lambda copula: copula.logpdf(u).sum()) < 1e-3
    for name, truth in (("rho", 0.6), ("df1", 1.5), ("df2", 8)):
        assert abs(fit.copula.values[name] - truth) < 3 * fit.standard_errors[name]


def test_tied_values_are_fitted_by_their_intervals():
    u = observations([1.5, 8], 400, floor=0.4)
    fit, paired = cc.fit_copula(u, "grouped_t", ties="interval"), PairedSample(u, ranked=True)
    gain = gain_of_a_plain_search(fit, lambda c: paired.total(copula_terms(c, paired.cells, paired.columns)))
    assert -1e-9 < gain < 0.02
    assert abs(fit.copula.values["rho"] - 0.6) < 3 * fit.standard_errors["rho"]


@pytest.mark.parametrize(("ties", "floor"), [("average", 0), ("interval", 0.3)])
def test_groups_share_a_df(ties, floor):
    u = pd.DataFrame(observations([2, 10, 2, 10], 1000, floor), columns=list("abcd"))
    fit = cc.fit_copula(u, "grouped_t", ties=ties, groups={"a": "x", "b": "y", "c": "x", "d": "y"})
    assert fit.copula.dfs[:2] == fit.copula.dfs[2:]
    assert fit.parameter_count == 6 + 2
    for name, truth in (("df1", 2), ("df2", 10)):
        df = fit.copula.values[name]  # Its estimate is skewed, while that of 1/df is about normal.
        assert abs(1 / df - 1 / truth) < 3 * fit.standard_errors[name] / df**2 < 0.25
    assert fit.aic < cc.fit_copula(u, "t", ties=ties).aic


def test_one_group_gives_the_fit_of_the_t_copula_with_its_standard_errors():
    u = observations([4, 4], 500)
    grouped, t = cc.fit_copula(u, "grouped_t", groups=[1, 1]), cc.fit_copula(u, "t")
    assert grouped.aic == pytest.approx(t.aic, abs=1e-3)
    assert grouped.standard_errors["df1"] == pytest.approx(t.standard_errors["df"], rel=0.02)
    assert grouped.standard_errors["rho"] == pytest.approx(t.standard_errors["rho"], rel=0.02)


def test_what_is_held_fixed_stays():
    u = observations([2, 8], 300)
    assert cc.fit_copula(u, "grouped_t", df=[0.5, 300]).copula.dfs == (0.5, 300)
    fit = cc.fit_copula(u, "grouped_t", rho=0.5, df2=7)
    assert (fit.copula.values["rho"], fit.copula.dfs[1], fit.parameter_count) == (0.5, 7, 1)
    assert cc.fit_copula(u, "grouped_t", rotation=90).loglik == pytest.approx(
        cc.fit_copula(u, "grouped_t").loglik
    )


def test_matching_tau_allows_for_unequal_df():
    u = observations([1, 20], 300)
    fit = cc.fit_copula(u, "grouped_t", method="tau", df=[1, 20])
    assert fit.copula.kendall_tau() == pytest.approx(pd.DataFrame(u).corr("kendall").iloc[0, 1], abs=1e-7)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"groups": [1, 2, 3]}, "3 labels"),
        ({"groups": 2}, "a label for each risk"),
        ({"theta": 2}, "no option 'theta'"),
        ({"df": [4]}, "each of the 2 risks"),
        ({"groups": [1, 1], "df1": 4}, "all risks of a group"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(cc.InputError, match=words):
        cc.fit_copula(observations([2, 8], 50), "grouped_t", **options)

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from copula_core.copulas import make_copula
from copula_core.errors import InputError
from copula_core.inference import dependence_matrix, fit_copula, pseudo_observations

CORR = [[1, 0.7, -0.2], [0.7, 1, 0.2], [-0.2, 0.2, 1]]


def ranks(n=400, seed=1, **spec):
    return pseudo_observations(make_copula(spec).sample(n, seed))


def test_clayton_maximises_the_textbook_likelihood():
    u = ranks(family="clayton", theta=2)

    def loss(theta):
        inner = np.log((u**-theta).sum(axis=1) - 1)
        return -np.sum(np.log1p(theta) - (1 + theta) * np.log(u).sum(axis=1) - (2 + 1 / theta) * inner)

    best = optimize.minimize_scalar(loss, bracket=(1, 3))
    fit = fit_copula(u, "clayton")
    assert fit.copula.to_spec()["theta"] == pytest.approx(best.x, rel=1e-5)
    assert (fit.aic, fit.bic) == pytest.approx((2 + 2 * best.fun, np.log(400) + 2 * best.fun))


def test_t_matrix_maximises_scipys_likelihood():
    u = ranks(200, family="t", corr=CORR, df=4, dim=3)

    def loss(point):
        a, b, c, df = point
        x = stats.t.ppf(u, df)
        joint = stats.multivariate_t(shape=[[1, a, b], [a, 1, c], [b, c, 1]], df=df)
        return stats.t.logpdf(x, df).sum() - joint.logpdf(x).sum()

    best = optimize.minimize(loss, [0.7, -0.2, 0.2, 4], method="Nelder-Mead", options={"xatol": 1e-5})
    fit = fit_copula(u, "t")
    spec = fit.copula.to_spec()
    assert_allclose([*np.array(spec["corr"])[np.triu_indices(3, 1)], spec["df"]], best.x, rtol=1e-3)
    assert fit.aic == pytest.approx(8 + 2 * best.fun)


@pytest.mark.parametrize("method", ["mle", "tau", "rho"])
@pytest.mark.parametrize(
    "spec",
    [
        {"family": "gumbel", "theta": 1.8, "rotation": 90},
        {"family": "gumbel", "theta": 30},
        {"family": "joe", "theta": 2.5, "rotation": 180, "dim": 3},
        {"family": "frank", "theta": -40},
        {"family": "amh", "theta": 0.6},
        {"family": "gumbel_barnett", "theta": 0.5},
        {"family": "gaussian", "rho": 0.6, "rotation": 270},
        {"family": "gaussian", "rho": -0.99},
    ],
    ids=str,
)
def test_the_true_parameter_is_found(spec, method):
    u = ranks(1500, **spec)
    fit = fit_copula(u, spec["family"], spec.get("rotation", 0), method)
    [(name, error)] = fit.standard_errors.items()
    assert abs(fit.copula.to_spec()[name] - spec[name]) < 3 * error < 0.5 * abs(spec[name])
    assert fit.loglik == pytest.approx(fit.copula.logpdf(u).sum())
    assert not fit.at_bound


def test_t_by_rho_matches_the_datas_rho():
    u = ranks(family="t", rho=-0.6, df=3)
    copula = fit_copula(u, "t", method="rho", df=3).copula
    assert copula.to_spec()["df"] == 3
    assert copula.spearman_rho() == pytest.approx(stats.spearmanr(u).statistic, abs=1e-4)


def test_a_matrix_by_tau_is_the_sine_formula():
    u = ranks(family="gaussian", corr=CORR, dim=3)
    corr = fit_copula(u, "gaussian", method="tau").copula.to_spec()["corr"]
    assert_allclose(corr, np.sin(np.pi / 2 * dependence_matrix(u)))


@pytest.mark.parametrize("family", ["gaussian", "t"])
@pytest.mark.parametrize("n", [10, 20])
def test_few_rows_give_a_matrix_that_holds_on_new_data(family, n):
    truth = make_copula({"family": "gaussian", "rho": 0.5, "dim": 19})
    u = pseudo_observations(truth.sample(n, 1))
    fit = fit_copula(u, family)
    corr = np.array(fit.copula.to_spec()["corr"])
    assert fit.method == "tau"
    assert "moved it by" in " ".join(fit.notes)
    assert np.linalg.eigvalsh(corr)[0] > 0.1
    assert corr.mean() == pytest.approx(np.sin(np.pi / 2 * dependence_matrix(u)).mean(), abs=0.01)
    assert fit.copula.logpdf(truth.sample(500, 2)).mean() > 0


def test_an_unbounded_likelihood_falls_back_to_tau():
    column = np.arange(200.0)
    swapped = np.r_[column[1::-1], column[2:]]
    fit = fit_copula(pseudo_observations(np.column_stack([column, swapped])), "t")
    assert fit.method == "tau"
    assert "without limit" in fit.notes[0]


@pytest.mark.parametrize(
    ("truth", "family", "name", "value"),
    [
        ({"family": "frank", "theta": -4}, "gumbel", "theta", 1),
        ({"family": "clayton", "theta": 4}, "amh", "theta", 1),
        ({"family": "frank", "theta": 1, "dim": 4}, "t", "df", 200),
    ],
)
def test_an_estimate_on_a_bound_says_so(truth, family, name, value):
    fit = fit_copula(ranks(seed=2, **truth), family)
    assert fit.at_bound
    assert fit.copula.to_spec()[name] == pytest.approx(value, abs=1e-5)
    assert fit.standard_errors[name] is None
    assert "end of" in fit.notes[0]


def test_an_estimate_held_by_the_support_has_no_standard_error():
    fit = fit_copula(ranks(family="frank", theta=-5), "clayton")
    assert fit.at_bound
    assert fit.standard_errors == {"theta": None}
    assert "extreme rows" in fit.notes[0]


def test_a_wide_error_alone_is_no_bound():
    fit = fit_copula(ranks(15, family="clayton", theta=1), "clayton")
    assert not fit.at_bound
    assert fit.copula.to_spec()["theta"] - 3 * fit.standard_errors["theta"] < -0.2


def test_heavy_ties_are_noted():
    u = pseudo_observations(np.maximum(ranks(family="gumbel", theta=2), [0, 0.6]))
    assert "60% of column 2" in fit_copula(u, "gumbel").notes[0]


GOOD = ranks(50, family="frank", theta=-5)


@pytest.mark.parametrize(
    ("u", "arguments", "message"),
    [
        (GOOD[:3], {}, "at least 5 rows"),
        (GOOD[:, 0], {}, "at least 2 columns"),
        (np.vstack([GOOD, [0.5, 1]]), {}, "row 51 of column 2 is 1"),
        (np.vstack([GOOD, [np.nan, 0.5]]), {}, "missing value"),
        (GOOD * [1, 0] + [0, 0.5], {}, "column 2 are equal"),
        (GOOD[:, [0, 1, 0]], {}, "column 1 and column 3 are in exactly the same order"),
        (np.column_stack([GOOD[:, 0], 1 - GOOD[:, 0]]), {}, "countermonotone"),
        (GOOD, {"family": "gauss"}, "Unknown copula family"),
        (GOOD, {"family": "comonotone"}, "no density"),
        (GOOD, {"method": "moments"}, "Unknown method"),
        (GOOD, {"margins": "fitted"}, "'ranks' or 'known'"),
        (GOOD, {"rotation": 45}, "rotation"),
        (GOOD, {"df": 4}, "no option 'df'"),
        (GOOD, {"family": "t", "df": -1}, "df must be"),
        (GOOD, {"method": "tau"}, "only positive dependence"),
        (GOOD, {"family": "clayton", "method": "tau"}, "outside its support"),
    ],
)
def test_bad_input(u, arguments, message):
    with pytest.raises(InputError, match=message):
        fit_copula(u, **{"family": "gumbel"} | arguments)

import numpy as np
import pytest
from scipy import stats

from components.copulas.views import view_choices, view_figure
from copula_core import approximate_copula, make_copula

RANKS = [[1, 2], [2, 1], [3, 3]]


def drawn(spec):
    figure = view_figure("basis", make_copula(spec))
    return figure.data, [note.text for note in figure.layout.annotations]


@pytest.mark.parametrize("family", ["checkerboard", "bernstein", "bspline"])
def test_a_small_basis_is_drawn_whole_and_adds_up_to_one(family):
    curves, captions = drawn(approximate_copula({"family": "frank", "theta": 3}, 6, family))
    u = np.linspace(0.013, 0.99, 23)
    assert sum(np.interp(u, curve.x, curve.y) for curve in curves) == pytest.approx(1, abs=1e-3)
    assert captions == ["All 6 functions"]


@pytest.mark.parametrize(
    ("spec", "chance", "caption"),
    [
        (
            {"family": "negative_binomial", "beta": 2},
            lambda i, u: stats.nbinom.pmf(i, 2, 1 - u),
            "The first 12",
        ),
        (
            {"family": "negative_binomial", "beta": 2, "rotation": 180},
            lambda i, u: stats.nbinom.pmf(i, 2, u),
            "of infinitely many",
        ),
        (
            {"family": "poisson", "gamma": 5000},
            lambda i, u: stats.poisson.pmf(i, -5000 * np.log1p(-u)),
            "12 of infinitely many functions, spread out",
        ),
        (
            {"family": "bernstein", "ranks": RANKS, "m": 2000},
            lambda i, u: stats.binom.pmf(i, 1999, u),
            "12 of 2,000",
        ),
    ],
)
def test_a_large_basis_shows_some_functions_and_says_so(spec, chance, caption):
    curves, [text] = drawn(spec)
    assert caption in text
    for curve in curves:
        index = int(curve.name.split()[1].replace(",", "")) - 1
        assert curve.y == pytest.approx(chance(index, curve.x), abs=1e-6)
        assert curve.y.max() >= 0.99 * chance(index, np.linspace(1e-6, 1 - 1e-6, 2001)).max()


def test_a_rectangular_table_has_a_chart_for_each_risk():
    _, captions = drawn({"family": "checkerboard", "table": [[3, 2, 1], [1, 2, 3]]})
    assert captions == ["All 2 functions", "All 3 functions"]


def test_the_view_is_offered_only_beside_a_copula_with_a_basis():
    gauss, poisson = map(make_copula, ({"family": "gaussian", "rho": 0.5}, {"family": "poisson", "gamma": 2}))
    assert "basis" not in dict(view_choices(copulas=[gauss]))
    assert "basis" in dict(view_choices(copulas=[gauss, poisson]))
    assert drawn(gauss)[1] == [f"{gauss.name} has no basis functions."]

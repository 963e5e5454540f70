import math

import numpy as np
import pytest

from copula_core.numerics.optimisers.brent import minimise_on_grid
from copula_core.numerics.optimisers.coordinate_search import maximise
from copula_core.numerics.optimisers.multi_start import highest_peak
from copula_core.numerics.optimisers.newton import newton_minimum
from copula_core.numerics.optimisers.parabolas import peak_near
from copula_core.numerics.optimisers.scoring import ascend
from copula_core.numerics.optimisers.search_space import search_limits
from copula_core.parameters import Parameter

POSITIVE = Parameter("x", "x", (0.0, 10.0), 1.0, low=0.0, includes_low=True)


def test_parabolas_find_an_inner_peak_and_leave_a_bound_alone():
    assert peak_near(lambda x: 3 * math.log(x) - x, POSITIVE, 2.0) == pytest.approx(3, rel=1e-6)
    assert peak_near(lambda x: -((x + 1) ** 2), POSITIVE, 0.2) is None


def test_newton_finds_a_minimum_only_where_allowed():
    def objective(point):
        return math.exp(point[0]) - 2 * point[0] + (point[1] - point[0]) ** 2

    assert newton_minimum(objective, np.zeros(2), lambda _: True) == pytest.approx([math.log(2)] * 2)
    assert newton_minimum(objective, np.zeros(2), lambda point: point[0] < 0.5) is None


@pytest.mark.parametrize("tolerance", [None, 1e-7])
@pytest.mark.parametrize(("centre", "expected"), [(-1, 0), (9, 5)])
def test_a_scan_returns_an_end_exactly(centre, expected, tolerance):
    assert minimise_on_grid(lambda x: (x - centre) ** 2, np.linspace(0, 5, 6), tolerance) == expected


@pytest.mark.parametrize("undefined", [math.inf, math.nan])
def test_a_scan_finds_a_minimum_beside_an_end_and_an_undefined_region(undefined):
    found = minimise_on_grid(lambda x: (x - 0.01) ** 2 if x < 0.2 else undefined, np.linspace(0, 5, 6))
    assert found == pytest.approx(0.01, abs=1e-7)


@pytest.mark.parametrize("search", [maximise, highest_peak])
def test_a_parameter_on_a_bound_equals_its_search_limit(search):
    inner, bound = search(lambda x: 4 * math.log1p(x[0]) - x[0] - x[1], [POSITIVE, POSITIVE])
    assert inner == pytest.approx(3, rel=1e-3)
    assert bound == search_limits(POSITIVE)[0]


def test_a_flat_end_does_not_hide_a_minimum_in_its_cell():
    found = minimise_on_grid(lambda x: max(x - 0.1, 0) * (x - 0.7), np.linspace(0, 5, 6), 1e-6)
    assert found == pytest.approx(0.4, abs=1e-5)
    assert minimise_on_grid(lambda x: max(x - 0.1, 0), np.linspace(0, 5, 6), 1e-6) == 0


@pytest.mark.parametrize("highest_mean", [5.0, 1.0])
def test_scoring_finds_the_normal_estimates_of_skewed_data_within_bounds(highest_mean):
    x = np.random.default_rng(1).exponential(2, 500)
    bounds = np.array([[-5, highest_mean], [-5, 5]])

    def terms(point):
        return -point[1] - ((x - point[0]) / np.exp(point[1])) ** 2 / 2

    summit = ascend(terms, np.array([-1.0, 0.0]), bounds, np.ones(500), tolerance=1e-8)
    mean = min(x.mean(), highest_mean)
    assert summit.is_reached
    assert summit.point == pytest.approx([mean, np.log(((x - mean) ** 2).mean()) / 2], abs=1e-4)
    hopeless = ascend(
        terms, summit.point - 0.1, bounds, np.ones(500), tolerance=1e-8, floor=summit.value + 500
    )
    assert not hopeless.is_reached

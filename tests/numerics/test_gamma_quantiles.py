import numpy as np
import pytest
from scipy import special

from copula_core.numerics.gamma_quantiles import gamma_log_quantiles


def test_the_table_agrees_with_scipy_for_any_shape_and_in_the_far_tails():
    rng = np.random.default_rng(1)
    shapes = np.append(rng.uniform(0.0025, 1, 40_000) ** -2, rng.integers(1, 5, 10_000))
    u = special.ndtr(rng.uniform(-6, 6, len(shapes)))
    expected = np.log(special.gammaincinv(shapes, u))
    np.testing.assert_allclose(gamma_log_quantiles(shapes, u), expected, rtol=0, atol=2e-7)


@pytest.mark.parametrize("shape", [1e7, 1e9, 1e20])
def test_a_huge_shape_has_a_normal_cube_root(shape):
    z = np.linspace(-6, 6, 101)
    expected = np.log(shape) + 3 * np.log1p(z / 3 / np.sqrt(shape) - 1 / 9 / shape)
    found = gamma_log_quantiles(np.array([[shape]]), special.ndtr(z))
    np.testing.assert_allclose(found[0], expected, rtol=0, atol=1e-9)

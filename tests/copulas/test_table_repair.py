import numpy as np
import pytest
from scipy.optimize import minimize

from copula_core import InputError, repair_table

METHODS = ["closed_form", "exact"]


def sparse_table(shape, seed=1):
    rng = np.random.default_rng(seed)
    table = rng.exponential(size=shape) ** 3 * (rng.random(shape) < 0.6)
    table[0] = 0
    return table / table.sum()


def margins(table):
    return [
        np.moveaxis(table, axis, 0).reshape(side, -1).sum(axis=1) for axis, side in enumerate(table.shape)
    ]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(2, 2), (3, 7), (4, 3, 5), (3, 3, 3, 3), (100, 100)])
def test_a_repaired_table_has_uniform_margins(method, shape):
    repaired = repair_table(sparse_table(shape), method).table
    assert repaired.min() >= 0
    for sums in margins(repaired):
        np.testing.assert_allclose(sums, 1 / len(sums), rtol=0, atol=1e-13)


@pytest.mark.parametrize("shape", [(4, 4), (3, 5), (3, 3, 3)])
def test_the_exact_repair_agrees_with_a_general_solver(shape):
    table = sparse_table(shape)

    def faults(x):  # one sum per axis follows from the total
        return [x.sum() - 1, *(gap for sums in margins(x.reshape(shape)) for gap in sums[1:] - 1 / len(sums))]

    solved = minimize(
        lambda x: (((x - table.ravel()) ** 2).sum(), 2 * (x - table.ravel())),
        np.full(table.size, 1 / table.size),
        jac=True,
        method="SLSQP",
        bounds=[(0, None)] * table.size,
        constraints={"type": "eq", "fun": faults},
        tol=1e-14,
    )
    repair = repair_table(table, "exact")
    np.testing.assert_allclose(repair.table.ravel(), solved.x, atol=1e-7)
    assert repair.distance == pytest.approx(np.sqrt(solved.fun))
    assert repair.distance < repair_table(table).distance


def test_the_closed_form_follows_its_formula():
    a = sparse_table((3, 3, 3))
    first, second, third = margins(a)
    x = a - (first[:, None, None] + second[:, None] + third) / 9 + 3 / 27
    assert x.min() < 0
    np.testing.assert_allclose(repair_table(a).table, (x - x.min()) / (1 - 27 * x.min()), atol=1e-15)


@pytest.mark.parametrize("method", METHODS)
def test_counts_are_scaled_and_the_move_is_reported(method):
    sound = repair_table([[6, 2, 2], [4, 5, 1], [0, 3, 7]], method)
    assert (sound.total, sound.distance) == (30, 0)
    faulty = repair_table([[4, 2], [2, 2]], method)
    np.testing.assert_allclose(faulty.change, [[-0.1, 0], [0, 0.1]], atol=1e-14)
    assert faulty.moved == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ([[1, -2], [3, 4]], "-2 in row 1, column 2"),
        ([[1, 2], [3]], "equally many"),
        ([[1, 2, 3]], "1 × 3"),
        ([1, 2], "two rows"),
        ([[0, 0], [0, 0]], "above 0"),
        ([[1, np.nan], [1, 1]], "finite"),
        (np.ones((2, 1001)), "1,000 along a side"),
    ],
)
def test_a_faulty_table_is_refused(table, words):
    with pytest.raises(InputError, match=words):
        repair_table(table)

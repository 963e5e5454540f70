import itertools
import json
from pathlib import Path

import mpmath
import numpy as np
import pytest

from copula_core.copulas import make_copula
from copula_core.errors import InputError
from copula_core.limits import MAX_TREE_DEPTH

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "copula_values.json").read_text())
CASES = [case for case in REFERENCE["constructed"] if case["copula"]["family"] == "nested"]
THETAS = {
    "clayton": (0.5, 1.5, 4.0, 2.0),
    "gumbel": (1.3, 2.0, 4.0, 2.5),
    "frank": (2.0, 5.0, 12.0, 7.0),
    "joe": (1.5, 2.5, 6.0, 3.0),
    "amh": (0.2, 0.6, 0.95, 0.8),
}
EXTREME = [
    ("clayton", (1e-7, 1e-3, 500.0, 30.0)),
    ("clayton", (0.0, 0.0, 2.0, 1.0)),
    ("gumbel", (1.0, 50.0, 500.0, 1.0)),
    ("frank", (0.0, 80.0, 900.0, 3.0)),
    ("frank", (60.0, 80.0, 900.0, 60.0)),
    ("joe", (30.0, 60.0, 400.0, 31.0)),
    ("joe", (1.0, 2.0, 2.0, 3.0)),
    ("amh", (0.0, 0.999, 1 - 1e-12, 0.0)),
]


def group(theta, *children):
    return {"theta": theta, "children": list(children)}


def nested(base, tree):
    return make_copula({"family": "nested", "base": base, "tree": tree})


def three_levels(base, thetas):
    root, middle, inner, other = thetas
    return nested(base, group(root, 3, group(middle, group(inner, 0, 5), 2), group(other, 1, 4, 6)))


@pytest.mark.parametrize("case", CASES)
def test_reference_values(case):
    copula = make_copula(case["copula"])
    assert copula.cdf(case["u"]) == pytest.approx(case["cdf"], rel=1e-10)
    assert copula.logpdf(case["u"]) == pytest.approx(case["logpdf"], abs=1e-9)


def test_amh_density_is_the_derivative_of_its_cdf():
    def amh(theta, u, v):
        return u * v / (1 - theta * (1 - u) * (1 - v))

    u = (0.2, 0.7, 0.4, 0.9)
    with mpmath.workdps(30):
        exact = mpmath.diff(lambda a, b, c, d: amh(0.2, a, amh(0.5, b, amh(0.9, c, d))), u, (1, 1, 1, 1))
    copula = nested("amh", group(0.2, 0, group(0.5, 1, group(0.9, 2, 3))))
    assert copula.pdf(u) == pytest.approx(float(exact), rel=1e-10)


@pytest.mark.parametrize(("base", "thetas"), [*THETAS.items(), *EXTREME])
def test_sampler_agrees_with_cdf_and_density(base, thetas):
    copula, n = three_levels(base, thetas), 20_000
    sample = copula.sample(n, rng=1)
    subsets = np.array(list(itertools.product([False, True], repeat=7)))[1:]
    points = np.vstack([np.where(subsets, level, 1) for level in (0.2, 0.8)])
    cdf, counted = copula.cdf(points), np.array([(sample <= point).all(axis=1).mean() for point in points])
    assert (np.abs(counted - cdf) <= 4.5 * np.sqrt(cdf * (1 - cdf) / n) + 1 / n).all()
    white = np.sort(copula.rosenblatt(sample[:3000]), axis=0)
    assert np.abs(white - np.linspace(0, 1, 3000)[:, None]).max() < 2.5 / np.sqrt(3000)
    assert np.isfinite(copula.logpdf([[1e-300] * 7, [1 - 1e-16] * 7, [1e-12, 1 - 1e-12] * 3 + [0.5]])).all()


@pytest.mark.parametrize("base", THETAS)
def test_equal_thetas_give_the_plain_copula_of_thirty_risks(base):
    theta = THETAS[base][1]
    tree = group(theta, group(theta, *range(12)), group(theta, 12, group(theta, *range(13, 28))), 28, 29)
    plain = make_copula({"family": base, "theta": theta, "dim": 30})
    u = plain.sample(10, rng=1)
    assert nested(base, tree).logpdf(u) == pytest.approx(plain.logpdf(u), abs=1e-8)


@pytest.mark.parametrize(
    ("tree", "reason"),
    [
        (group(3, 0, group(2, 1, 2)), "1 and 2 has θ = 2, below the 3 .* nesting condition"),
        (group(2, 0, group(3, 1, 1)), "repeats risk 1"),
        (group(2, 0, group(3, 1, 3)), "misses risk 2"),
        (group(2, 0, group(3, 1)), "at least two"),
        (group(0.5, 0, 1), "at least 1"),
        (group(2, 0, "1"), "positions of risks"),
    ],
)
def test_bad_trees_are_refused(tree, reason):
    with pytest.raises(InputError, match=reason):
        nested("gumbel", tree)


def test_depth_is_limited():
    tree = group(70.0, 0, 1)
    for level in range(1, MAX_TREE_DEPTH):
        tree = group(70.0 - level, level + 1, tree)
    deepest = nested("gumbel", tree)
    assert np.isfinite(deepest.logpdf(deepest.sample(3, rng=1))).all()
    with pytest.raises(InputError, match="levels"):
        nested("gumbel", group(1, MAX_TREE_DEPTH + 1, tree))

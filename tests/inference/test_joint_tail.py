from itertools import combinations

import numpy as np
import pytest
from scipy.stats import hypergeom

import copula_core as cc
from copula_core.inference.joint_tail import JointTail
from copula_core.inference.measures.clustering import closest_risks
from copula_core.inference.tail_curves import TailCurve
from copula_core.inference.ties import with_heavy_ties

GUMBEL = cc.make_copula({"family": "gumbel", "theta": 2})


def test_the_pairs_counts_add_up_to_the_total():
    copula = cc.make_copula({"family": "gumbel", "theta": 2, "dim": 4})
    u = cc.pseudo_observations(copula.sample(1000, 1))
    tail, pairs = JointTail(copula, u), list(combinations(range(4), 2))
    counts = [tail.pair(*pair) for pair in pairs]
    assert [each.observed for each in counts] == [(u[:, pair] > 0.95).all(axis=1).sum() for pair in pairs]
    assert sum(each.observed for each in counts) == tail.total().observed
    assert sum(each.expected for each in counts) == pytest.approx(tail.total().expected)
    assert counts[0].expected == pytest.approx(1000 * (1 - 1.9 + 0.95 ** np.sqrt(2)), rel=0.05)


def test_a_single_pair_is_the_total():
    tail = JointTail(GUMBEL, cc.pseudo_observations(GUMBEL.sample(300, 1)))
    assert vars(tail.pair(0, 1)) == pytest.approx(vars(tail.total()))


def test_under_independence_a_pairs_count_is_hypergeometric():
    u = cc.pseudo_observations(cc.make_copula({"family": "gumbel", "theta": 1.3}).sample(80, 1))
    tail, law = JointTail(cc.make_copula({"family": "independence"}), u), hypergeom(80, 20, 20)
    count = tail.pair(0, 1)
    assert (count.expected, count.error) == pytest.approx((law.mean(), law.std()), rel=0.05)
    assert tail.pair_p_value(0, 1) == pytest.approx(2 * law.sf(count.observed - 1), rel=0.25)


def test_a_models_curve_is_its_closed_form_and_goes_beyond_the_data():
    data = TailCurve.of(GUMBEL.sample(40, 1))
    rarity, chance = data.under(GUMBEL, [0, 1])
    level = 1 - 1 / rarity
    assert (data.rarity.max(), rarity.max()) == pytest.approx((20, 200))
    # Three standard errors of the 500 scenarios at the far end.
    assert chance == pytest.approx((1 - 2 * level + level ** np.sqrt(2)) * rarity, abs=0.06)


@pytest.mark.parametrize("dim", [2, 6])
def test_the_band_covers_the_true_curve(dim):
    copula = cc.make_copula({"family": "gumbel", "theta": 1.5, "dim": dim})
    covered = []
    for seed in range(100):
        curve = TailCurve.of(copula.sample(200, seed))
        level = 1 - 1 / curve.rarity
        truth = (1 - 2 * level + level**2 ** (1 / 1.5)) * curve.rarity
        covered.append((curve.low <= truth) & (truth <= curve.high))
    assert np.mean(covered, axis=0).min() >= 0.88


def test_zeros_do_not_part_a_true_copula_from_the_data():
    rows = np.maximum(GUMBEL.sample(20_000, 1) - [0.9, 0.6], 0)
    data = TailCurve.of(rows)
    assert data.under(GUMBEL, [0, 1])[1][:5] == pytest.approx(data.chance[:5], abs=0.02)


def test_a_sample_gets_the_heavy_ties_of_the_data():
    u = cc.pseudo_observations(np.maximum(GUMBEL.sample(100, 1) - [0.5, 0], 0))
    sample, zeros = GUMBEL.sample(500, 2), (u[:, 0] == u[:, 0].min()).mean()
    expected = np.column_stack([np.where(sample[:, 0] <= zeros, u[:, 0].min(), sample[:, 0]), sample[:, 1]])
    assert with_heavy_ties(sample, u) == pytest.approx(expected)


def test_the_closest_risks_are_found_beside_a_constant_one():
    tau = np.kron(np.eye(2), np.full((3, 3), 0.5))
    tau[0] = tau[:, 0] = np.nan
    assert sorted(closest_risks(tau, [3, 5], 3)) == [3, 4, 5]

import os

import numpy as np
from scipy import stats

import copula_core as cc


def test_a_large_sample_has_the_right_law_and_the_same_bits_on_any_number_of_threads(monkeypatch):
    data = cc.make_copula({"family": "gumbel", "theta": 2, "dim": 30}).sample(40, rng=1)
    copula = cc.make_copula({"family": "bernstein", "ranks": data, "m": 40})
    samples = []
    for cores in (1, 3):
        monkeypatch.setattr(os, "cpu_count", lambda cores=cores: cores)
        samples.append(copula.sample(70_001, rng=1))
    np.testing.assert_array_equal(*samples)
    assert stats.kstest(samples[0][:, -1], "uniform").pvalue > 0.001
    # Given the observation, the coordinates are independent Beta variables with means rank/41.
    means = stats.rankdata(data, axis=0) / 41
    products = samples[0][:, 1:] * samples[0][:, :-1]
    misses = products.mean(axis=0) - (means[:, 1:] * means[:, :-1]).mean(axis=0)
    assert (np.abs(misses) < 4 * stats.sem(products)).all()

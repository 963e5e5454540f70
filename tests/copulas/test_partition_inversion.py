import pickle

import numpy as np
import pytest
from scipy import stats

import copula_core as cc
from copula_core.numerics.sobol.points import CELLS
from copula_core.risk.measures import TailCaps
from copula_core.risk.simulation.blocks import Block
from copula_core.risk.simulation.drawing.losses import draw_losses
from copula_core.risk.simulation.screening.screen import TailRequest, screen_for


def ranks(n, dim=3, ties=False):
    u = cc.make_copula({"family": "gumbel", "theta": 2, "dim": dim}).sample(n, rng=1)
    return np.round(u, 1) if ties else u


COMONOTONE = {"driver": "comonotone"}
INVERTED = {
    **{
        f"diagonal {family} {value}": {"family": family, key: value, "dim": 3}
        for family, key in (("negative_binomial", "beta"), ("poisson", "gamma"))
        for value in (1e-3, 3, 1e4)
    },
    "survival": {"family": "poisson", "gamma": 1, "dim": 3, "rotation": 180},
    "empirical beta": {"family": "bernstein", "ranks": ranks(300), "m": 300},
    "one cell": {"family": "bernstein", "ranks": ranks(7), "m": 1},
    "uneven": {"family": "bernstein", "ranks": ranks(50, ties=True), "m": [4, 4, 23]},
    "fine": {"family": "bernstein", "ranks": ranks(20), "m": 5000} | COMONOTONE,
    "many rows": {"family": "bernstein", "ranks": ranks(40_001), "m": 10},
    "rook": {"family": "checkerboard", "ranks": ranks(64), "m": 64},
    "checkerboard": {"family": "checkerboard", "ranks": ranks(20), "m": 7} | COMONOTONE,
    "rook driver": {"family": "negative_binomial", "ranks": ranks(20), "beta": [7, 0.5, 200]},
    "comonotone driver": {"family": "negative_binomial", "ranks": ranks(20), "beta": 7} | COMONOTONE,
    "driven Poisson": {"family": "poisson", "ranks": ranks(30, ties=True), "gamma": 6} | COMONOTONE,
}
BY_COMPONENT = {
    "block": {"family": "bernstein", "ranks": ranks(20), "m": 6, "block": 3} | COMONOTONE,
    "many risks": {"family": "bernstein", "ranks": ranks(20, 40), "m": 20},
    "many on the diagonal": {"family": "negative_binomial", "beta": 2, "dim": 40},
    "table": {"family": "bernstein", "table": [[6, 2, 2], [4, 5, 1], [0, 3, 7]]},
}
EVERY = INVERTED | BY_COMPONENT


@pytest.mark.parametrize("name", EVERY)
def test_sobol_scenarios_have_the_law_of_the_plain_sampler(name):
    copula, size = cc.make_copula(EVERY[name]), 2**15
    assert copula.latent_sampler().uniforms_suffice
    margins = [cc.make_margin({"family": "uniform", "low": 0, "high": 1})] * copula.dim
    u = np.hstack(list(draw_losses(margins, copula, Block(1, 0, size, sobol=True))))
    plain = copula.sample(size, rng=2).T
    assert stats.ks_1samp(u[:3], stats.uniform.cdf, axis=1, method="asymp").pvalue.min() > 1e-4
    for summary in (np.min, np.max, np.sum, np.ptp, lambda u, axis: u[0] - u[-1]):
        assert stats.ks_2samp(summary(u, axis=0), summary(plain, axis=0), method="asymp").pvalue > 1e-4


@pytest.mark.parametrize("name", INVERTED)
def test_the_bounds_enclose_every_draw_also_at_the_edges_of_the_cells(name):
    sampler, rng, size = cc.make_copula(INVERTED[name]).latent_sampler(), np.random.default_rng(1), 20_000
    u = rng.beta(0.4, 0.4, (sampler.inputs, size))
    u[:, ::2] = np.round(u[:, ::2] * CELLS) / CELLS - rng.choice([0, 2.0**-53], (sampler.inputs, size // 2))
    u = u.clip(2.0**-54, 1 - 2.0**-53)
    (low, high), spare = np.empty((2, 3, size), np.float32), np.empty((3, size), np.float32)
    for upper, out in ((False, low), (True, high)):
        sampler.bound(upper)((u * CELLS).astype(np.int64), out, spare)
    drawn = sampler.draw(u, rng, np.empty((3, size)))
    assert np.isfinite(drawn).all()
    assert not (drawn < low).any()
    assert not (drawn > high).any()
    assert np.isfinite(high - low).mean() > 0.8


@pytest.mark.parametrize("name", INVERTED)
def test_few_scenarios_are_worked_out_and_they_hold_the_tail(name):
    margins = [cc.make_margin({"family": "lognormal", "mu": 0, "sigma": sigma}) for sigma in (0.5, 1, 1.5)]
    copula, block = cc.make_copula(INVERTED[name]), Block(1, 0, 2**15, sobol=True)
    screen = screen_for(margins, copula, TailCaps.for_level(margins, 0.995, 10**6), block)
    [tail] = screen.find([TailRequest(block, 300, np.empty(0, int))])
    totals = np.sort(np.hstack(list(draw_losses(margins, copula, block))).sum(axis=0))
    assert len(tail.top) < 0.05 * block.size
    np.testing.assert_allclose(tail.top[-300:], totals[-300:], rtol=1e-13)


def test_a_copula_that_was_simulated_can_still_be_sent_to_another_process():
    copula = cc.make_copula(INVERTED["rook driver"])
    margins = [{"family": "lognormal", "mu": 0, "sigma": 1}] * 3
    first = cc.aggregate(margins, copula, scenarios=40_000).table
    assert cc.aggregate(margins, pickle.loads(pickle.dumps(copula)), scenarios=40_000).table.equals(first)

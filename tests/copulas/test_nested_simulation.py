"""The sampler that simulations use for nested copulas: its law against the cdf, and its bound."""

import itertools

import numpy as np
import pytest

import copula_core as cc
from copula_core.numerics.sobol.points import ScrambledSobol
from copula_core.numerics.streams import Streams
from copula_core.risk.simulation.blocks import Block
from copula_core.risk.simulation.drawing.losses import LossModel
from copula_core.risk.simulation.screening.ceilings import Ceilings
from copula_core.risk.simulation.screening.screen import TailRequest, screen_for
from tests.copulas.test_nested import EXTREME, THETAS, group, nested, three_levels
from tests.risk.test_screening import LOGNORMAL, assert_same_figures, made, pools

TREES = [
    *THETAS.items(),
    *EXTREME,
    ("clayton", (9.0, 12.0, 16.0, 17.0)),
    ("frank", (1e-12, 300.0, 600.0, 1e-9)),
    ("joe", (9.0, 12.0, 16.0, 17.0)),
]
SIZE = 2**15


def screened(base, thetas):
    """AMH has a bound in two levels only."""
    root, _, inner, other = thetas
    flat = group(root, 3, group(inner, 0, 5, 2), group(other, 1, 4, 6))
    return nested(base, flat) if base == "amh" else three_levels(base, thetas)


def points_for(sampler):
    return ScrambledSobol(sampler.inputs, SIZE, np.random.default_rng(3))


def latents(sampler, uniforms):
    return sampler.draw(uniforms, np.random.default_rng(4), np.empty((7, uniforms.shape[1])))


@pytest.mark.parametrize(
    "copula",
    [three_levels(*tree) for tree in TREES] + [screened(*tree) for tree in TREES if tree[0] == "amh"],
)
def test_sobol_points_give_the_cdf(copula):
    sampler = copula.latent_sampler()
    assert sampler.uniforms_suffice
    rows = latents(sampler, points_for(sampler).at(np.arange(SIZE)))
    u = np.array([axis.latent.levels(rows[axis.row])[0] for axis in sampler.axes])
    subsets = np.array(list(itertools.product([False, True], repeat=7)))[1:]
    points = np.vstack([np.where(subsets, level, 1) for level in (0.1, 0.6, 0.98)])
    cdf, counted = (
        copula.cdf(points),
        np.array([(u <= point[:, None]).all(axis=0).mean() for point in points]),
    )
    assert (np.abs(counted - cdf) <= 4.5 * np.sqrt(cdf * (1 - cdf) / SIZE) + 1 / SIZE).all()


@pytest.mark.parametrize(("base", "thetas"), TREES)
def test_no_loss_exceeds_its_ceiling(base, thetas):
    # Beside constants, one risk cannot hide under the slack of the others.
    for risk in (0, 2, 3, 4):
        margins = [cc.make_margin({"family": "constant", "value": 1})] * 7
        margins[risk] = cc.make_margin({"family": "normal", "mu": 0, "sigma": 1})
        model = LossModel(margins, screened(base, thetas), SIZE)
        ceilings, points = Ceilings(margins, model, np.full(7, np.inf)), points_for(model.sampler)
        heights = ceilings.as_total(ceilings.of([points]).astype(float))[:4096]
        assert (model.losses(points.at(np.arange(4096)), None).sum(axis=0) <= heights).all()
        assert np.isinf(heights).mean() < 0.02


@pytest.mark.parametrize("base", THETAS)
def test_a_scenario_is_the_same_whichever_others_are_drawn(base):
    sampler = screened(base, THETAS[base]).latent_sampler()
    points, few = points_for(sampler), np.array([9000, 3, 77])
    among_all = latents(sampler, points.at(np.arange(10_000)))[:, few]
    np.testing.assert_allclose(latents(sampler, points.at(few)), among_all, rtol=1e-12)


def test_streams_of_neighbouring_seeds_are_uniform_and_uncorrelated():
    streams = Streams(0.5 + np.arange(SIZE) * 2.0**-53)
    u = np.array([streams.uniform() for _ in range(4)])
    assert np.abs(np.sort(u) - np.linspace(0, 1, SIZE)).max() < 2 / np.sqrt(SIZE)
    correlations = np.corrcoef(np.vstack([u[:, 1:], u[:, :-1]]))
    assert np.abs(correlations - np.eye(8)).max() < 4 / np.sqrt(SIZE)


@pytest.mark.parametrize("base", THETAS)
def test_the_screen_confirms_its_blocks_and_changes_no_figure(base):
    specs, spec = [LOGNORMAL] * 7, screened(base, THETAS[base]).to_spec()
    margins, copula, caps = made(specs, spec)
    block = Block(1, 0, SIZE, sobol=True)
    [tail] = screen_for(margins, copula, caps, block).find([TailRequest(block, 250, np.empty(0, int))])
    assert len(tail.totals) < SIZE / 4
    assert_same_figures(*pools(specs, spec, (0.995,), 2**16))

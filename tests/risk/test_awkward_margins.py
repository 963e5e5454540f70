import numpy as np
import pytest

import copula_core as cc
from copula_core.copulas.elliptical.latent import NormalLatent
from copula_core.copulas.latent.variables import UNIFORM
from copula_core.copulas.student_t import StudentLatent
from copula_core.risk.simulation.drawing.maps import LossMap

LOGNORMAL = {"family": "lognormal", "mu": 1, "sigma": 1.25}
EMPIRICAL = {"family": "empirical", "values": np.random.default_rng(1).lognormal(size=3000).tolist()}
LAYER = {"attachment": 2, "limit": 5}


def spliced(body):
    tail = {"family": "gpd", "xi": 0.4, "scale": 5}
    return {"family": "spliced", "body": body, "tail": tail, "threshold": 5, "p_tail": 0.1}


def zero_inflated(base):
    return {"family": "zero_inflated", "p_zero": 0.3, "base": base}


MARGINS = {
    "empirical": EMPIRICAL,
    "zero-inflated": zero_inflated({"family": "gamma", "shape": 5, "scale": 1}),
    "zero-inflated spliced": zero_inflated(spliced(LOGNORMAL)),
    "zero-inflated, with an empirical body": zero_inflated(spliced(EMPIRICAL)),
    "ceded": {"family": "layered", "base": LOGNORMAL, "side": "ceded", "layers": [LAYER]},
    "compound": {"family": "compound", "count": {"family": "poisson", "rate": 1}, "severity": LOGNORMAL},
}


@pytest.mark.parametrize("reflected", [False, True])
@pytest.mark.parametrize("latent", [NormalLatent(), StudentLatent(1.5), UNIFORM], ids=str)
@pytest.mark.parametrize("name", MARGINS)
def test_tables_are_accurate_beside_kinks_and_among_atoms(name, latent, reflected):
    margin = cc.make_margin(MARGINS[name])
    x = latent.unwarp(np.random.default_rng(2).uniform(*latent.ends(1e-4), 20_000))
    loss_map, tabulated = LossMap(margin, latent, reflected, tabulated=True), np.empty_like(x)
    loss_map.fill(x, tabulated)
    exact = margin.ppf(latent.levels(x)[reflected])
    np.testing.assert_allclose(tabulated, exact, rtol=1e-6)
    atoms = margin.cdf(exact) > margin.cdf_below(exact)
    assert np.array_equal(tabulated[atoms], exact[atoms])


@pytest.mark.parametrize("name", MARGINS)
def test_few_losses_need_the_t_distribution_itself(name, monkeypatch):
    loss_map = LossMap(cc.make_margin(MARGINS[name]), StudentLatent(4), False, tabulated=True)
    x, asked = np.random.default_rng(3).standard_t(4, 20_000), []
    monkeypatch.setattr(loss_map, "exact", lambda x: asked.extend(x) or np.zeros_like(x))
    loss_map.fill(x, np.empty_like(x))
    assert len(asked) < 0.025 * len(x)


@pytest.mark.parametrize("name", MARGINS)
def test_equal_margins_find_each_others_tables(name):
    margin = cc.make_margin(MARGINS[name])
    assert len({margin, cc.make_margin(margin.to_spec())}) == 1

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import copula_core as cc
from copula_core.numerics.sobol.points import CELLS, ScrambledSobol
from copula_core.risk.measures import TailCaps
from copula_core.risk.simulation.blocks import Block
from copula_core.risk.simulation.drawing.losses import LossModel, draw_losses
from copula_core.risk.simulation.pooling.pool import pool_blocks
from copula_core.risk.simulation.pooling.summaries import Summariser
from copula_core.risk.simulation.sampling import plan_blocks
from copula_core.risk.simulation.screening.ceilings import Ceilings
from copula_core.risk.simulation.screening.screen import TailRequest, screen_for
from copula_core.types import ignore_progress

LOGNORMAL = {"family": "lognormal", "mu": 1, "sigma": 1.25}
NORMAL = {"family": "normal", "mu": 1, "sigma": 2}
POISSON = {"family": "poisson", "rate": 3}
CONSTANT = {"family": "constant", "value": 0.1}
EMPIRICAL = {"family": "empirical", "values": (1e9 + np.arange(2000)).tolist()}
TAIL = {"family": "gpd", "xi": 0.4, "loc": 0, "scale": 5}
SPLICED = {"family": "spliced", "body": LOGNORMAL, "tail": TAIL, "threshold": 10, "p_tail": 0.1}
ZERO_INFLATED = {"family": "zero_inflated", "p_zero": 0.7, "base": LOGNORMAL}
STUDENT = {"family": "t", "df": 1.5, "loc": 0, "scale": 1}
PARETO = {"family": "pareto", "alpha": 0.3, "scale": 1}
MARGINS = [LOGNORMAL, NORMAL, POISSON, EMPIRICAL, SPLICED, ZERO_INFLATED, STUDENT, PARETO]
CORR = [[1, 0.7, -0.3], [0.7, 1, 0.1], [-0.3, 0.1, 1]]
GAUSS = {"family": "gaussian", "corr": CORR}
COPULAS = [
    {"family": "independence", "dim": 3},
    GAUSS,
    GAUSS | {"rotation": 180},
    {"family": "gaussian", "rho": 1, "dim": 3},
    *({"family": "t", "corr": CORR, "df": df} for df in (0.2, 4.7, 1e9)),
    {"family": "t", "corr": CORR, "df": 3, "rotation": 180},
    *({"family": "gumbel", "theta": theta, "dim": 3} for theta in (1, 1 + 1e-9, 2, 1e4)),
    *({"family": "clayton", "theta": theta, "dim": 3} for theta in (1e-20, 2, 20, 1e4)),
    *({"family": family, "theta": 3, "dim": 3, "rotation": 180} for family in ("clayton", "gumbel")),
    {"family": "bb1", "theta": 0.8, "delta": 1.6, "dim": 3},
    *({"family": family, "theta": theta, "dim": 3} for family in ("frank", "joe") for theta in (3, 1e3)),
    {"family": "amh", "theta": 0.9, "dim": 3, "rotation": 180},
    {"family": "bb6", "theta": 2, "delta": 1.5, "dim": 3},
    {"family": "junker_may_mixture", "theta": 2, "delta": 2, "survival_delta": 3, "weight": 0.2, "dim": 3},
    {
        "family": "mixture",
        "weights": [0.3, 0.3, 0.4],
        "components": [
            GAUSS,
            {"family": "clayton", "theta": 20, "rotation": 180},
            {"family": "t", "rho": 0.5, "df": 3},
        ],
        "rotation": 180,
    },
]


def made(specs, copula):
    margins = [cc.make_margin(spec) for spec in specs]
    return margins, cc.make_copula(copula), TailCaps.for_level(margins, 0.995, 10**6)


def pools(specs, copula, levels, scenarios):
    """With a screen and without."""
    margins, copula, caps = made(specs, copula)
    blocks = plan_blocks(scenarios, 4, sobol=True)
    plain = Summariser(partial(draw_losses, margins, copula), caps, levels, sketch=True)
    screened = replace(plain, screen=screen_for(margins, copula, caps, blocks[0]))
    assert screened.screen is not None
    return [pool_blocks(each, blocks, None, ignore_progress) for each in (screened, plain)]


def assert_same_figures(screened, plain):
    # A matrix product may round a column differently in another position.
    for position, var in enumerate(plain.var):
        assert screened.var[position] == pytest.approx(var, rel=1e-13, abs=0)
        assert screened.es(position) == pytest.approx(plain.es(position), rel=1e-12, abs=0)


@pytest.mark.parametrize("spec", COPULAS, ids=str)
def test_no_total_exceeds_its_ceiling_and_no_marked_loss_has_one(spec):
    block = Block(2, 0, 2**15, sobol=True)
    # Beside constants, one risk cannot hide under the slack of the others.
    for specs in [*([CONSTANT, CONSTANT, margin] for margin in MARGINS), MARGINS[:3], MARGINS[-3:]]:
        margins, copula, caps = made(specs, spec)
        model = LossModel(margins, copula, block.size)
        ceilings = Ceilings(margins, model, caps.marks)
        rough = ceilings.of([ScrambledSobol(model.sampler.inputs, block.size, block.rng())]).astype(float)
        losses = np.hstack(list(draw_losses(margins, copula, block)))
        assert (losses.sum(axis=0) <= ceilings.as_total(rough)).all(), specs[-1]["family"]
        assert np.isinf(rough[(losses > caps.marks[:, None]).any(axis=0)]).all()
        assert np.isinf(rough).mean() < 0.06


@pytest.mark.parametrize("spec", COPULAS, ids=str)
@pytest.mark.parametrize(
    "specs", [MARGINS[:3], MARGINS[3:6], [POISSON] * 3], ids=["mixed", "atoms", "counts"]
)
def test_the_screen_changes_no_figure(specs, spec):
    assert_same_figures(*pools(specs, spec, (0.95, 0.995), 70_001))


@pytest.mark.parametrize(
    ("specs", "copula", "levels"),
    [
        ([NORMAL] * 3, {"family": "gaussian", "rho": -0.49999, "dim": 3}, (0.99,)),
        ([NORMAL | {"mu": 1e9}] * 3, GAUSS, (0.99,)),
        ([ZERO_INFLATED | {"p_zero": 0.999}] * 3, GAUSS, (0.99,)),
        ([CONSTANT] * 3, GAUSS, (0.99,)),
        (MARGINS[:3], GAUSS, (0.01, 0.5, 0.99)),
        ([LOGNORMAL] * 40, {"family": "t", "rho": 0.3, "df": 5, "dim": 40}, (0.99,)),
    ],
    ids=["hedged", "far from zero", "nearly always zero", "constant", "low levels", "many risks"],
)
def test_the_screen_changes_no_figure_where_it_is_of_little_use(specs, copula, levels):
    assert_same_figures(*pools(specs, copula, levels, 40_000))


def test_a_ceiling_does_not_underflow_beside_a_hedged_risk():
    corr = np.eye(20)
    corr[0, 1] = corr[1, 0] = -1
    hedge = [{"family": "binomial", "n": 1, "p": 0.3}, {"family": "empirical", "values": [-2] * 3 + [0] * 7}]
    specs = [*hedge, NORMAL | {"mu": 0, "sigma": 1e-50}, *[CONSTANT | {"value": 0}] * 17]
    assert_same_figures(*pools(specs, {"family": "gaussian", "corr": corr.tolist()}, (0.995,), 2**20))


def test_a_ceiling_does_not_overflow_beside_a_tiny_spread():
    specs = [{"family": "binomial", "n": 5, "p": 0.99}, {"family": "gamma", "shape": 4e-4, "scale": 1}]
    assert_same_figures(*pools(specs, {"family": "independence", "dim": 2}, (0.9,), 40_000))


@pytest.mark.parametrize("looseness", [0.3, 1, 10])
def test_loose_ceilings_change_no_figure(monkeypatch, looseness):
    tight = Ceilings.of

    def loose(self, blocks):
        heights = tight(self, blocks)
        return heights + looseness * np.random.default_rng(1).exponential(size=len(heights)).astype(
            np.float32
        )

    monkeypatch.setattr(Ceilings, "of", loose)
    assert_same_figures(*pools([NORMAL] * 3, GAUSS, (0.99,), 70_000))


@pytest.mark.parametrize("spec", [GAUSS, COPULAS[5], COPULAS[10], *COPULAS[13:16]], ids=str)
def test_few_scenarios_are_worked_out_and_they_hold_the_tail(spec):
    (margins, copula, caps), block = made([LOGNORMAL, SPLICED, ZERO_INFLATED], spec), Block(1, 0, 2**16, True)
    screen, draw = screen_for(margins, copula, caps, block), partial(draw_losses, margins, copula)
    [tail] = screen.find([TailRequest(block, 600, np.empty(0, int))])
    totals = np.sort(np.hstack(list(draw(block))).sum(axis=0))
    assert len(tail.top) < 0.04 * block.size
    np.testing.assert_allclose(tail.top[-600:], totals[-600:], rtol=1e-13)
    [summary] = Summariser(draw, caps, (0.995,), sketch=True, screen=screen).summarise_all([block])
    above = np.array([32_768, 16_384, 4096, 1024, 256])
    sketched = block.size - summary.sketch.counts[summary.sketch.values.searchsorted(totals[-above])]
    # The sketch of a block is within two standard errors of as many random points.
    assert (np.abs(sketched - above) < 2 * np.sqrt(above * (1 - above / block.size))).all()


def test_the_curve_of_counts_has_only_whole_numbers():
    curve = cc.aggregate([POISSON] * 3, GAUSS, scenarios=100_000).curve.drop(columns="level")
    assert (curve == curve.round()).all(axis=None)
    assert curve["var"].is_monotonic_increasing


def test_a_loss_beyond_the_floats_that_no_scenario_reaches_is_no_error():
    beyond = {"family": "pareto", "alpha": np.log(0.999e5) / np.log(np.finfo(float).max), "scale": 1}
    margins, copula, caps = made([NORMAL, NORMAL, beyond], {"family": "gumbel", "theta": 2, "dim": 3})
    block = Block(1, 0, 4096, True)
    assert screen_for(margins, copula, caps, block).find([TailRequest(block, 50, np.array([2000]))]) == [None]


@pytest.mark.parametrize(
    "copula",
    [
        {"family": "bb7", "theta": 3, "delta": 1, "dim": 3},
        {"family": "clayton", "theta": 3, "rotation": 90},
        {"family": "clayton", "theta": -0.5},
        {"family": "gumbel", "theta": 1e38},
        {"family": "gaussian", "rho": 0.5, "dim": 65},
    ],
    ids=str,
)
def test_other_copulas_have_no_screen(copula):
    margins, copula, caps = made([NORMAL] * copula.get("dim", 2), copula)
    assert screen_for(margins, copula, caps, Block(1, 0, 2**16, True)) is None


@pytest.mark.parametrize("size", [1, 100, 256, 5000])
def test_single_points_and_cells_are_those_of_the_sequence(size):
    sequence = ScrambledSobol(5, size, np.random.default_rng(1))
    points, cells = np.empty((5, size)), np.empty((5, size), dtype=np.int64)
    sequence.fill(0, points)
    sequence.fill_cells(0, cells)
    numbers = np.random.default_rng(2).integers(size, size=50)
    assert np.array_equal(sequence.at(numbers), points[:, numbers])
    assert np.array_equal(cells, np.floor(points * CELLS))

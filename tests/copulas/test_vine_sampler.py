"""The vine's own sampler, against pyvinecopulib and against the conditional cdfs of the pair families."""

import numpy as np
import pytest
from scipy.special import log_ndtr, ndtr

from copula_core import aggregate, make_copula, make_margin
from copula_core.copulas import COPULA_FAMILIES
from copula_core.copulas.vine.links.choice import link_of
from copula_core.copulas.vine.sampler import VineSampler
from copula_core.copulas.vine.trees import PAIR_FAMILIES
from copula_core.risk.simulation.drawing.losses import draw_losses
from copula_core.risk.simulation.drawing.together import JointDraw
from copula_core.risk.simulation.sampling import plan_blocks
from tests.dependencies import vine_library

pytestmark = pytest.mark.filterwarnings("error")

# Each with its name in pyvinecopulib, and its parameters in the order that they have there.
USUAL = [
    ("indep", "independence", {}),
    ("gaussian", "gaussian", {"rho": -0.5}),
    ("student", "t", {"rho": 0.6, "df": 3.3}),
    ("frank", "frank", {"theta": -4.0}),
    ("clayton", "clayton", {"theta": 1.2}),
    ("gumbel", "gumbel", {"theta": 1.7}),
    ("joe", "joe", {"theta": 1.9}),
    ("bb1", "bb1", {"theta": 0.4, "delta": 1.3}),
    ("bb6", "bb6", {"theta": 1.3, "delta": 1.2}),
    ("bb7", "bb7", {"theta": 1.4, "delta": 0.6}),
    ("bb8", "bb8", {"theta": 3.0, "delta": 0.7}),
    ("tawn", "tawn", {"psi1": 0.4, "psi2": 0.9, "theta": 2.5}),
]
EXTREME = [
    *({"family": "t", "rho": rho, "df": df} for rho, df in ((0.3, 0.2), (-0.999, 2.0), (0.0, 1e6))),
    *({"family": family, "theta": theta} for family in ("gumbel", "joe") for theta in (1 + 1e-9, 1.01, 200)),
    *({"family": family, "theta": theta} for family in ("clayton", "frank") for theta in (-0.5, 1e-9, 200)),
    {"family": "bb1", "theta": 5, "delta": 5},
    {"family": "bb6", "theta": 6, "delta": 4},
    {"family": "bb7", "theta": 6, "delta": 15},
    {"family": "bb8", "theta": 8, "delta": 0.999},
    {"family": "bb8", "theta": 200, "delta": 0.02},
    {"family": "tawn", "theta": 60, "psi1": 0.3, "psi2": 0.8},
    {"family": "tawn", "theta": 8, "psi1": 0.001, "psi2": 1},
    {"family": "tawn", "theta": 1.01, "psi1": 1, "psi2": 0.5},
]


def both_ways(dim, trees, seed):
    """A random regular vine that takes the families in turn, as pyvinecopulib's and as ours."""
    library = vine_library()
    structure, rng = library.RVineStructure.sample(dim, seeds=[seed]), np.random.default_rng(seed)
    matrix, pairs, edges = structure.matrix.astype(int) - 1, [[] for _ in range(trees)], []
    for tree in range(trees):
        for column in range(dim - 1 - tree):
            name, family, values = USUAL[(seed + len(edges)) % len(USUAL)]
            turn = 0 if name in ("indep", "gaussian", "student", "frank") else 90 * int(rng.integers(4))
            numbers = list(values.values())
            if name == "tawn" and turn in (90, 270):
                numbers[:2] = numbers[1::-1]
            kind = getattr(library.BicopFamily, name)
            pairs[tree].append(
                library.Bicop(kind, turn, np.reshape(numbers, (len(numbers), bool(numbers) * 1)))
            )
            pair = matrix[[dim - 1 - column, tree], column].tolist()
            copula = {"family": family, "rotation": turn} | values
            edges.append({"pair": pair, "given": matrix[:tree, column].tolist(), "copula": copula})
    theirs = library.Vinecop.from_structure(structure, pair_copulas=pairs)
    return theirs, make_copula({"family": "vine", "edges": edges})


def test_every_pair_family_is_tried():
    assert {family for _, family, _ in USUAL} == set(PAIR_FAMILIES)


@pytest.mark.parametrize(("dim", "trees", "seed"), [(6, 5, 1), (7, 6, 2), (8, 2, 3), (9, 4, 4)])
def test_library_whitens_what_the_sampler_draws(dim, trees, seed):
    theirs, ours = both_ways(dim, trees, seed)
    levels = np.random.default_rng(seed).uniform(0.001, 0.999, (2048, dim))
    u = ours.inverse_rosenblatt(levels)
    assert ours.rosenblatt(u) == pytest.approx(levels, abs=1e-8)
    assert ours.logpdf(u[:200]) == pytest.approx(np.log(theirs.pdf(u[:200])), abs=1e-5)
    assert np.abs(ndtr(VineSampler(ours.edges).scores(levels)) - u).max() < 1e-6
    white = theirs.rosenblatt(ours.sample(4000, rng=seed))
    assert np.abs(np.sort(white, axis=0) - np.linspace(0, 1, 4000)[:, None]).max() < 2.5 / np.sqrt(4000)
    assert np.abs(np.corrcoef(white.T) - np.eye(dim)).max() < 4.5 / np.sqrt(4000)


@pytest.mark.parametrize("spec", [{"family": f} | values for _, f, values in USUAL[1:]] + EXTREME, ids=str)
@np.errstate(all="ignore")
def test_links_invert_the_conditional_cdf_and_their_tables_agree(spec):
    u, level = 1.3 * np.random.default_rng(1).standard_normal((2, 4000))
    for rotation in (0, 90):
        copula = make_copula(spec | {"rotation": rotation})
        link = link_of(copula)
        v, reverse = link(u, level, True, False)
        assert np.abs(copula.conditional_cdf(ndtr(u), ndtr(v)) - ndtr(level)).max() < 1e-7
        assert np.abs(copula.pair(1, 0).conditional_cdf(ndtr(v), ndtr(u)) - ndtr(reverse)).max() < 1e-7
        assert np.abs(np.subtract(link(u, level, True, True), (v, reverse))).max() < 1e-6
    far = np.array([-40.0, -20, -8, 0, 8, 20, 40])
    for tabulated in (False, True):
        assert np.isfinite(link(np.repeat(far, 7), np.tile(far, 7), True, tabulated)).all()


@pytest.mark.parametrize("spec", [{"family": "gumbel"}, {"family": "tawn", "psi1": 1, "psi2": 1}])
@np.errstate(all="ignore")
def test_both_tails_keep_their_precision(spec):
    far = np.array([-12.0, -6, 0, 6, 12])
    u, level = np.repeat(far, 5), np.tile(far, 5)
    v = link_of(make_copula(spec | {"theta": 2}))(u, level, False, True)[0]
    x, y = -log_ndtr(u), -log_ndtr(v)
    growth = np.log1p((y / x) ** 2) / 2
    assert x * np.expm1(growth) + growth == pytest.approx(-log_ndtr(level), rel=1e-6, abs=0)


def test_sobol_points_give_the_var_of_the_same_t_copula():
    edges = [
        {"pair": [0, 2], "copula": {"family": "t", "rho": 0.5, "df": 4}},
        {"pair": [2, 1], "copula": {"family": "t", "rho": 0.5, "df": 4}},
        {"pair": [0, 1], "given": [2], "copula": {"family": "t", "rho": 1 / 3, "df": 5}},
    ]
    vine = make_copula({"family": "vine", "edges": edges})
    assert vine.latent_sampler().uniforms_suffice
    margins = [make_margin({"family": "lognormal", "mu": 0, "sigma": sigma}) for sigma in (0.5, 0.75, 1)]
    ours, same = (
        aggregate(margins, copula, [0.99], 2**18, seed=1).table.iloc[0]
        for copula in (vine, make_copula({"family": "t", "rho": 0.5, "df": 4, "dim": 3}))
    )
    assert ours["var"] == pytest.approx(same["var"], abs=ours["var_high"] - ours["var_low"])


def test_idle_edges_and_conditionals_are_skipped():
    gauss = {"family": "gaussian", "rho": 0.5}
    first = [{"pair": [k, k + 1], "copula": gauss} for k in range(3)]
    second = [
        {"pair": [0, 2], "given": [1], "copula": {"family": "gumbel", "theta": 1}},
        {"pair": [1, 3], "given": [2], "copula": gauss},
    ]
    steps = VineSampler(make_copula({"family": "vine", "edges": first + second}).edges)._steps
    assert [step.reverse is not None for step in steps] == [False, True, False, False]


def test_copies_share_their_stand_ins():
    spec = {
        "family": "vine",
        "edges": [{"pair": [k, 2], "copula": {"family": "joe", "theta": 2}} for k in (0, 1)],
    }
    assert make_copula(spec).pair(0, 1) is make_copula(spec).pair(0, 1)


@pytest.mark.parametrize("scenarios", [1000, 40_000])
def test_blocks_drawn_together_have_their_own_losses(scenarios):
    margins = [make_margin({"family": "lognormal", "mu": 0, "sigma": 1})] * 3
    vine = make_copula(COPULA_FAMILIES["vine"].example_specs(3)[0])
    draw, blocks = JointDraw(margins, vine), plan_blocks(scenarios, 1, True)
    groups = draw.groups(blocks)
    assert len(groups) == 2
    together = [np.hstack(list(pieces)) for group in groups for pieces in draw(group)]
    for block, losses in zip(blocks, together, strict=True):
        np.testing.assert_allclose(losses, np.hstack(list(draw_losses(margins, vine, block))), rtol=1e-12)

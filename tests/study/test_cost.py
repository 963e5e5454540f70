"""The estimate of a study's cost, and the limit on it in Python, on the command line and on a server."""

import json
import math
import pickle
from contextlib import closing

import numpy as np
import pytest

import copula_core as cc
from copula_core.copulas import Copula
from copula_core.cost import CostError
from copula_core.limits import MAX_COST
from copula_core.study import run_fit_tests
from copula_core.study.cost import COMPARISON
from copula_core.study.exports.analysis import analyse
from copula_core.study.stages import run
from copula_workbench.cli import main
from services.jobs import tasks
from services.runtime import Runtime
from services.settings import Settings
from services.visitor import Visitor

MARGIN = {"family": "lognormal", "mu": 0, "sigma": 1}
GAUSS = {"family": "gaussian", "rho": 0.3}
PLAIN = [GAUSS, GAUSS | {"family": "t", "df": 4}, *({"family": f, "theta": 2} for f in ("gumbel", "clayton"))]
MAXIMA = {"family": "max_power", "base": GAUSS, "k": 100_000, "dim": 3}
STRESSES = [{"kind": "dependence", "size": k / 100} for k in range(1, 13)]


def study(dim, copulas, **settings):
    return cc.Study(
        risks=[{"name": f"R{k}", "margin": MARGIN} for k in range(dim)],
        models=[{"name": f"M{k}", "copula": spec | {"dim": dim}} for k, spec in enumerate(copulas)],
        **settings,
    )


def driven(dim):
    ranks = np.random.default_rng(1).random((30, dim)).argsort(axis=0) + 1
    keys = {"checkerboard": "m", "bernstein": "m", "negative_binomial": "beta", "poisson": "gamma"}
    return [{"family": family, "ranks": ranks.tolist(), key: 5} for family, key in keys.items()]


@pytest.mark.parametrize(
    "make",
    [
        lambda: study(10, PLAIN * 2, scenarios=10**8, stresses=STRESSES[:3]),
        lambda: study(114, driven(114) + PLAIN, stresses=STRESSES),
        lambda: study(500, PLAIN * 2, stresses=STRESSES[:3]),
        lambda: study(2, [{"family": "plackett", "theta": 3}] * 30, scenarios=10**8),
        lambda: study(2, [MAXIMA]),
    ],
)
def test_large_but_reasonable_studies_are_allowed_with_their_whole_report(make):
    assert cc.estimate_cost(make()).seconds < MAX_COST


@pytest.mark.parametrize(
    "entry",
    [cc.run_study, cc.answer_study, cc.estimation_error, cc.allocate_study, cc.run_stresses, cc.other_measures,
     cc.model_correlations, cc.vary_assumptions, cc.review_formula, cc.rank_models, analyse],
)  # fmt: skip
def test_a_costly_study_is_refused_before_its_first_stage(entry, monkeypatch):
    monkeypatch.setattr(run, "fit_margins", lambda *_: pytest.fail("The run began."))
    with pytest.raises(cc.InputError, match=r"too costly.*limit is 7,200 s.*Lower the number of scenarios"):
        entry(study(500, PLAIN, scenarios=10**8, stresses=STRESSES[:1]))


@pytest.mark.parametrize("scenarios", [4000, 10**6])
@pytest.mark.parametrize(
    "copula",
    [
        MAXIMA,
        MAXIMA | {"rotation": 180},
        {"family": "mixture", "weights": [0.5, 0.5], "components": [MAXIMA, GAUSS], "dim": 3},
        {"family": "max_power", "k": 400, "base": MAXIMA | {"k": 400}},
    ],
)
def test_maxima_of_too_many_draws_are_refused_with_what_to_lower(copula, scenarios):
    for entry in (cc.aggregate, cc.allocate, cc.simulate_scenarios):
        with pytest.raises(cc.InputError, match=r"too costly.*Lower k"):
            entry([MARGIN] * 3, copula, scenarios=scenarios)
    with pytest.raises(cc.InputError, match="Lower k"):
        cc.reorder(np.arange(30.0).reshape(10, 3), copula)
    with pytest.raises(cc.InputError, match=r"model “M0”.*Lower k"):
        cc.run_study(study(3, [copula], scenarios=scenarios))


def test_stresses_count_only_where_they_are_run():
    stressed = study(50, PLAIN, scenarios=10**8, stresses=STRESSES)
    assert cc.estimate_cost(stressed, COMPARISON).seconds < MAX_COST
    with pytest.raises(cc.InputError, match="is for 12 stress tests"):
        cc.run_stresses(stressed)


def test_a_test_of_fit_with_too_many_dear_replicates_is_refused():
    losses = np.random.default_rng(1).random((10_000, 30))
    with pytest.raises(cc.InputError, match="Lower its replicates"):
        cc.gof_test(cc.pseudo_observations(losses), "t", "rosenblatt", replicates=10_000)
    tests = [{"copula": {"family": "t"}, "test": "rosenblatt", "replicates": 10_000}]
    with pytest.raises(cc.InputError, match="Lower its replicates"):
        run_fit_tests(cc.study_from_table(losses).replace(fit_tests=tests))


def test_every_family_has_a_cost_and_one_without_a_sampler_counts_as_dearer():
    for family in cc.COPULA_FAMILIES.values():
        copula = cc.make_copula(family.example_specs()[0])
        assert copula.dim <= copula.scenario_cost < 200, copula.name
    plackett = cc.make_copula({"family": "plackett", "theta": 2})
    assert type(plackett).scenario_cost is Copula.scenario_cost
    assert plackett.scenario_cost > cc.make_copula(PLAIN[2]).scenario_cost


def test_the_limit_moves_within_a_block_only():
    small = study(3, [GAUSS], scenarios=4000)
    with cc.cost_limit(1e-6), pytest.raises(CostError, match="cost_limit") as refused:
        cc.run_study(small)
    assert str(pickle.loads(pickle.dumps(refused.value))) == str(refused.value)
    assert len(cc.run_study(small).models) == 3
    with cc.cost_limit(math.inf):
        cc.estimate_cost(study(3, [MAXIMA], scenarios=10**8)).check()


@pytest.mark.parametrize("limit", [0, -1, math.nan, "9", None, True])
def test_a_limit_is_a_positive_number(limit):
    with pytest.raises(cc.InputError, match="above 0"), cc.cost_limit(limit):
        pass


def test_the_command_line_refuses_and_takes_another_limit(tmp_path, capsys):
    path = str(tmp_path / "study.json")
    cc.save_study(study(3, [MAXIMA]), path)
    assert main(["run", path]) == 1
    assert "Lower k, which is 100,000. Or raise the limit" in capsys.readouterr().err
    cc.save_study(study(3, [GAUSS], scenarios=4000), path)
    assert main(["run", path, "--max-cost", "0.00001"]) == 1
    assert main(["run", path, "--max-cost", "inf", "--json", "--no-interval"]) == 0
    assert json.loads(capsys.readouterr().out)["results"]


def test_a_host_refuses_a_costly_job_before_it_is_queued(tmp_path, monkeypatch):
    services = Runtime(Settings(data_dir=tmp_path, max_cost=30))
    with closing(services.jobs):
        visitor = Visitor("a", services)
        visitor.change(lambda _: study(10, PLAIN, scenarios=10**8))
        with monkeypatch.context() as patch:
            patch.setattr(services.jobs, "request", lambda *_, **__: pytest.fail("It was queued."))
            state = visitor.request(tasks.COMPARISON)
        assert state.status == "failed"
        assert "the limit is 30 s" in state.message
        assert "--max-cost" not in state.message
        visitor.change(lambda costly: costly.replace(scenarios=4000, models=costly.models[:1]))
        assert visitor.request(tasks.COMPARISON, 60).status == "done"

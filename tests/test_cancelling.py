"""Long work reports and stops at checkpoints. The clock is a counter, so every checkpoint is due."""

import inspect
import itertools
import threading
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import copula_core as cc
from copula_core import checkpoints
from copula_core.caching import cached_property
from copula_core.checkpoints import Workers, checkpoint, interruptible, paced, watched
from copula_core.copulas.constructions import base as constructions
from copula_core.copulas.registry import COPULA_FAMILIES
from copula_core.margins import MARGIN_FAMILIES
from copula_core.numerics.ranks import column_ranks, row_order
from copula_core.risk.simulation.blocks import Block
from copula_core.risk.simulation.drawing.losses import draw_losses
from copula_core.study import Context
from copula_core.study.joining.setup import JoinSetup
from services.jobs.tasks import TASKS
from services.joins import JOIN
from tests.margins.test_margin_contract import specs_of
from tests.samples import data_study, losses

PATIENCE = 60
NORMAL = {"family": "normal", "mu": 0, "sigma": 1}


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    monkeypatch.setattr(checkpoints, "monotonic", itertools.count().__next__)
    monkeypatch.setattr(checkpoints, "_WAIT_SECONDS", 0.001)


class Cancel:
    """Raises at one report only, and raises what fits catch, so a handler that swallows it is seen."""

    def __init__(self, at):
        self.at, self.shares, self.threads = at, [], set()

    def __call__(self, share):
        self.shares.append(share)
        self.threads.add(threading.current_thread())
        if len(self.shares) == self.at:
            raise cc.InputError("Cancelled.")


def assert_stops(work, at):
    cancel, before = Cancel(at), set(threading.enumerate())
    with pytest.raises(cc.InputError, match=r"^Cancelled\.$"):
        work(cancel)
    assert len(cancel.shares) == at
    assert cancel.threads == {threading.current_thread()}
    assert not [t for t in set(threading.enumerate()) - before if t.name.startswith("ThreadPoolExecutor")]


def count_checkpoints(work):
    shares = []
    watched(lambda progress: work(), shares.append)
    return len(shares)


@interruptible
def two_steps(progress):
    checkpoint()
    progress(0.5)
    return list(paced("ab"))


def test_a_checkpoint_repeats_the_last_share():
    shares = []
    assert two_steps(shares.append) == two_steps(progress=shares.append) == ["a", "b"]
    assert shares == [0, 0.5, 0.5, 0.5] * 2


def test_checkpoints_are_silent_while_the_last_report_is_fresh(monkeypatch):
    monkeypatch.setattr(checkpoints, "monotonic", lambda: 0.0)
    shares = []
    two_steps(shares.append)
    assert shares == [0.5]


def test_an_inner_function_repeats_the_share_of_the_whole():
    def work(progress):
        progress(0.5)
        two_steps(lambda share: progress(0.5 + share / 2))

    shares = []
    watched(work, shares.append)
    assert shares == [0.5, 0.5, 0.75, 0.75, 0.75]


def test_no_handler_swallows_a_cancel():
    def work(progress):
        try:
            checkpoint()
        except Exception:
            return

    assert_stops(lambda cancel: watched(work, cancel), 1)


def test_a_callback_may_use_the_library():
    inner = []
    two_steps(lambda share: two_steps(inner.append))
    assert inner == [0, 0.5, 0.5, 0.5] * 4


def test_a_progress_that_outlives_its_work_raises_its_own_error():
    assert_stops(lambda cancel: watched(lambda progress: progress, cancel)(1.0), 1)


def test_only_the_same_object_waits_for_a_cached_value_and_can_be_cancelled_meanwhile():
    started, released = threading.Event(), threading.Event()

    class Table:
        @cached_property
        def value(self):
            if self is slow:
                started.set()
                released.wait(PATIENCE)
            return released.is_set()

    slow = Table()
    with ThreadPoolExecutor(1) as pool:
        pool.submit(lambda: slow.value)
        assert started.wait(PATIENCE)
        try:
            assert Table().value is False
            assert_stops(lambda cancel: watched(lambda progress: slow.value, cancel), 3)
        finally:
            released.set()
    assert slow.value is True


def test_the_maximum_of_very_many_draws_is_taken_in_pieces(monkeypatch):
    monkeypatch.setattr(constructions, "_BLOCK_VALUES", 20)
    monkeypatch.setattr(constructions, "_MOST_VALUES_OF_A_ROW", 40)
    base = cc.make_copula({"family": "independence"})
    largest = constructions.maxima(base, np.full(50, 25.0), np.random.default_rng(1))
    rng = np.random.default_rng(1)
    draws = np.concatenate([base.sample(size, rng) for size in (10, 10, 5) * 50])
    np.testing.assert_array_equal(largest, draws.reshape(50, 25, 2).max(axis=1))


def test_the_workers_of_workers_stop():
    started, stopped = threading.Event(), threading.Event()

    def endless(_):
        started.set()
        try:
            while True:
                checkpoint()
        finally:
            stopped.set()

    def through_pool(work):
        with ThreadPoolExecutor(1) as pool, Workers(pool) as workers:
            workers.map(work, range(3))

    def cancel(share):
        if started.is_set():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        watched(lambda progress: through_pool(lambda _: through_pool(endless)), cancel)
    assert stopped.is_set()


def test_an_executor_without_threads_reports_too():
    class Inline(Executor):
        def submit(self, work):
            future = Future()
            future.set_result(work())
            return future

    assert count_checkpoints(lambda: Workers(Inline()).map(lambda _: checkpoint(), range(3))) == 3


def test_every_public_function_that_takes_a_progress_or_context_is_interruptible():
    functions = {
        function
        for module in (cc, cc.study, cc.risk, cc.inference, cc.margins)
        for function in (getattr(module, name) for name in module.__all__)
        if inspect.isfunction(function)
        and {"progress", "context"} & set(inspect.signature(function).parameters)
    }
    assert cc.aggregate in functions
    assert [function.__name__ for function in functions if not hasattr(function, "is_interruptible")] == []


def test_a_large_max_power_stops_inside_its_first_block():
    base = {"family": "t", "rho": 0.5, "df": 3, "dim": 3}
    copula = {"family": "max_power", "base": base, "k": 10_000}

    def work(cancel):
        cc.aggregate([NORMAL] * 3, copula, scenarios=20_000, progress=cancel)

    assert_stops(work, 200)


@pytest.mark.parametrize("family", COPULA_FAMILIES)
def test_every_copula_passes_checkpoints_and_survives_a_cancel_at_one(family):
    kind = COPULA_FAMILIES[family]
    dim = 3 if kind.supports_dim(3) else 2
    spec, margins = kind.example_specs(dim)[-1], [cc.make_margin(NORMAL)] * dim

    def draw(copula):
        return [*draw_losses(margins, copula, Block(1, 0, 50)), copula.sample(5, 1), copula.cdf([0.5] * dim)]

    expected, copula = draw(cc.make_copula(spec)), cc.make_copula(spec)
    count = count_checkpoints(lambda: draw(cc.make_copula(spec)))
    for at in (max(count // 2, 1), 1):
        assert_stops(lambda cancel: watched(lambda progress: draw(copula), cancel), at)
    np.testing.assert_equal(draw(copula), expected)


@pytest.mark.parametrize("family", MARGIN_FAMILIES)
def test_every_margin_passes_checkpoints_and_survives_a_cancel_at_one(family):
    spec = specs_of(MARGIN_FAMILIES[family])[0]
    margin = cc.make_margin(spec)

    def work(progress):
        return margin.sf(margin.ppf([0.5, 0.99]))

    assert_stops(lambda cancel: watched(work, cancel), 2)
    assert (margin.cdf(margin.ppf([0.5, 0.99])) >= np.array([0.5, 0.99]) - 1e-6).all()


def test_long_arrays_are_evaluated_in_pieces():
    u = np.random.default_rng(1).random((400_000, 2))
    clayton, normal = cc.make_copula({"family": "clayton", "theta": 2}), cc.make_margin(NORMAL)
    for function, expected in (
        (clayton.cdf, ((u**-2).sum(axis=1) - 1) ** -0.5),
        (normal.ppf, stats.norm.ppf(u)),
        (column_ranks, u.argsort(axis=0).argsort(axis=0) + 1),
    ):
        found = []
        assert count_checkpoints(lambda f=function, found=found: found.append(f(u))) >= 2
        np.testing.assert_allclose(found[0], expected, rtol=1e-10)


@pytest.mark.parametrize("values", [3, 10**9])
def test_rows_are_ordered_as_by_lexsort(values):
    table = np.random.default_rng(1).integers(values, size=(200, 4)).astype(float)
    np.testing.assert_array_equal(row_order(table), np.lexsort(table.T))


@pytest.fixture(scope="module")
def study():
    study = data_study(rows=120)
    covered = study.risks[0].replace(terms={"quota_share": 0.3})
    return study.replace(
        risks=[covered, *study.risks[1:]],
        fit_tests=[{"copula": {"family": "gumbel"}}],
        stresses=[{"kind": "scale", "risk": "Storm", "size": 2}],
    )


@pytest.mark.parametrize("task", [*TASKS, JOIN.name])
def test_every_task_stops_at_the_report_that_cancels(task, study):
    def work(cancel):
        if task == JOIN.name:
            return watched(lambda p: JOIN.run(losses(), JoinSetup(), study, Context(progress=p)), cancel)
        return TASKS[task].run(study, Context(progress=cancel))

    for at in (2, 8):
        assert_stops(work, at)


def test_cancelled_runs_leave_nothing_wrong_in_the_cache(study):
    cache, task = Context().cache, TASKS["comparison"]
    for at in (10, 100, 300):
        assert_stops(lambda cancel: task.run(study, Context(cache, progress=cancel)), at)
    assert task.run(study, Context(cache)) == task.run(study, Context())

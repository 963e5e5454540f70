"""Delete my data, at every moment of a job's life."""

import threading
from dataclasses import replace

import pytest
from flask import Flask

from copula_core import InputError
from services.jobs.queue import JobQueue
from services.jobs.tasks import FITTED_STUDY, TASKS
from services.runtime import Runtime
from services.settings import Settings
from services.storage.retention import OwnedCache
from services.visitor import Visitor, page_context
from tests.samples import data_study

PATIENCE = 60


@pytest.fixture(params=[10**6, 0], ids=["cached", "too large to cache"])
def services(tmp_path, monkeypatch, request):
    def run(study, context):
        context.cache.put("stage", [1])
        return {"seed": study.seed}

    monkeypatch.setitem(TASKS, FITTED_STUDY.name, replace(FITTED_STUDY, run=run))
    runtime = Runtime(Settings(data_dir=tmp_path, cache_bytes=request.param))
    yield runtime
    runtime.jobs.close()


def with_data(services, owner="ann"):
    visitor = Visitor(owner, services)
    visitor.change(lambda _: data_study(rows=30), visitor.keep_upload(b"losses", "a.csv"))
    return visitor


def rows_left(services):
    tables = [
        name for (name,) in services.database.query("SELECT name FROM sqlite_master WHERE type = 'table'")
    ]
    return {
        table: len(rows) for table in tables if (rows := services.database.query(f"SELECT 1 FROM {table}"))
    }


def hold(monkeypatch, target, name, after=False):
    """Stop the first call of a method, before or after its work. Returns the events "reached" and "go on"."""
    reached, go_on, method = threading.Event(), threading.Event(), getattr(target, name)

    def wait():
        if not reached.is_set():
            reached.set()
            assert go_on.wait(PATIENCE)

    def held(*arguments):
        if not after:
            wait()
        result = method(*arguments)
        if after:
            wait()
        return result

    monkeypatch.setattr(target, name, held)
    return reached, go_on


MOMENTS = {
    "queued": (JobQueue, "claim"),
    "claimed": (OwnedCache, "__init__"),
    "before a stage": (OwnedCache, "put"),
    "after a stage": (OwnedCache, "put", True),
    "before the result": (JobQueue, "finish"),
    "after the result": (JobQueue, "finish", True),
}


@pytest.mark.parametrize("moment", MOMENTS)
def test_nothing_is_left(services, monkeypatch, moment):
    reached, go_on = hold(monkeypatch, *MOMENTS[moment])
    with_data(services).request(FITTED_STUDY)
    assert reached.wait(PATIENCE)
    services.retention.erase("ann")
    # Closing the runner would stop the job by itself, so let it end first.
    jobs = list(services.jobs._job_threads.values())
    go_on.set()
    for job in jobs:
        job.join()
    services.jobs.close()
    assert rows_left(services) == {}


@pytest.mark.parametrize("moment", MOMENTS)
def test_another_owner_who_waits_for_the_same_result_gets_it(services, monkeypatch, moment):
    reached, go_on = hold(monkeypatch, *MOMENTS[moment])
    bob = with_data(services, "bob")
    with_data(services).request(FITTED_STUDY)
    assert reached.wait(PATIENCE)
    bob.request(FITTED_STUDY)
    services.retention.erase("ann")
    go_on.set()
    assert bob.request(FITTED_STUDY, PATIENCE).status == "done"
    services.retention.erase("bob")
    services.jobs.close()
    assert rows_left(services) == {}


def test_a_later_job_of_the_same_owner_does_not_cover_for_the_deleted_one(services, monkeypatch):
    reached, go_on = hold(monkeypatch, OwnedCache, "__init__")
    with_data(services).request(FITTED_STUDY)
    assert reached.wait(PATIENCE)
    services.retention.erase("ann")
    with services.database.transaction() as connection:
        connection.execute(
            "INSERT INTO jobs (key, status, owner, claim, updated_at) VALUES ('new', 'running', 'ann', 'c', 1e12)"
        )
    (job,) = services.jobs._job_threads.values()
    go_on.set()
    job.join()
    assert rows_left(services) == {"jobs": 1}


def test_a_job_that_fails_after_the_deletion_leaves_no_message(services, monkeypatch):
    def run(study, context):
        raise InputError("A loss of 1234567 is too large.")

    monkeypatch.setitem(TASKS, FITTED_STUDY.name, replace(FITTED_STUDY, run=run))
    reached, go_on = hold(monkeypatch, JobQueue, "fail")
    with_data(services).request(FITTED_STUDY)
    assert reached.wait(PATIENCE)
    services.retention.erase("ann")
    go_on.set()
    services.jobs.close()
    assert rows_left(services) == {}


@pytest.mark.parametrize("begins_anew", [False, True])
def test_a_page_that_read_the_study_before_the_deletion_stores_nothing(services, begins_anew):
    with_data(services)
    with Flask(__name__).test_request_context():
        late = Visitor("ann", services)
        services.retention.erase("ann")
        if begins_anew:
            Visitor("ann", services).change(lambda study: study.replace(seed=7))
        before = rows_left(services)
        assert "deleted" in late.request(FITTED_STUDY, PATIENCE).message
        for step in (lambda: late.save_as("Plan"), lambda: page_context().cache.put("stage", [1])):
            with pytest.raises(InputError, match="deleted"):
                step()
    assert rows_left(services) == before


def test_what_a_page_computes_outside_a_job_is_deleted_too(services):
    visitor = with_data(services)
    Visitor("ann", services).change(lambda study: study.replace(seed=7))
    visitor.context.cache.put("stage", [1])
    assert "result_owners" in rows_left(services)
    services.retention.erase("ann")
    assert rows_left(services) == {}

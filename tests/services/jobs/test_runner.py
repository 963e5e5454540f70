"""The runner with real threads and processes."""

import math
import random
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest

from copula_core.errors import InputError
from services.jobs import pacing
from services.jobs.queue import JobQueue
from services.jobs.runner import JobRunner, JobState
from services.storage.cache import ResultCache
from services.storage.database import Database

PATIENCE = 60

DYING_WORKER = """
import os, sys
from services.storage.cache import ResultCache
from services.storage.database import Database
from services.jobs.runner import JobRunner

database = Database(sys.argv[1])
runner = JobRunner(database, ResultCache(database, 1000), lambda *job: os._exit(9), 1)
runner.request("ann", "k", "fit", {"n": 4}, wait=60)
"""


@pytest.fixture
def start_worker(database):
    runners = []

    def start(execute, cache_bytes=10_000, **options):
        own = Database(database.path)
        runners.append(JobRunner(own, ResultCache(own, cache_bytes), execute, threads=2, **options))
        return runners[-1]

    yield start
    for runner in runners:
        runner.close()


def ask(runner, wait=PATIENCE):
    return runner.request("ann", "k", "fit", {"n": 4}, wait)


def test_a_result_is_computed_once_and_survives_a_restart(start_worker):
    calls = []

    def execute(owner, task, payload, progress):
        calls.append((owner, task, payload))
        return {"square": payload["n"] ** 2}

    assert ask(start_worker(execute)) == JobState("done", progress=1, result={"square": 16})
    assert ask(start_worker(execute), wait=0).result == {"square": 16}
    assert calls == [("ann", "fit", {"n": 4})]


def test_a_crowd_on_two_workers_shares_jobs_within_the_bound(start_worker):
    computed, running, crowding = [], set(), []

    def execute(owner, task, payload, progress):
        running.add(payload["n"])
        time.sleep(0.02)
        crowding.append(len(running))
        computed.append(payload["n"])
        running.remove(payload["n"])
        return payload["n"]

    workers = [start_worker(execute), start_worker(execute)]

    def visit(number):
        return workers[number % 2].request(f"o{number}", f"k{number % 7}", "fit", {"n": number % 7}, PATIENCE)

    with ThreadPoolExecutor(30) as pool:
        assert [state.result for state in pool.map(visit, range(30))] == [n % 7 for n in range(30)]
    assert sorted(computed) == list(range(7))
    assert max(crowding) <= 2


def test_progress_shows_and_a_cancel_on_another_worker_stops_the_job(start_worker):
    reported, stopped = threading.Event(), threading.Event()

    def execute(owner, task, payload, progress):
        try:
            while True:
                with suppress(Exception):
                    progress(0.25)
                reported.set()
                time.sleep(0.005)
        finally:
            stopped.set()

    runner = start_worker(execute)
    ask(runner, wait=0)
    assert reported.wait(PATIENCE)
    assert ask(runner, wait=0) == JobState("running", progress=0.25)
    start_worker(execute).cancel("ann", "k")
    assert stopped.wait(PATIENCE)
    assert ask(runner).status == "cancelled"


def test_a_quick_job_passes_long_ones_which_keep_their_work_and_can_be_cancelled(
    start_worker, database, monkeypatch
):
    monkeypatch.setattr(pacing, "TURN_SECONDS", math.inf)
    starts, may_end, quick_may_end = [], threading.Event(), threading.Event()
    paused, ended = ({owner: threading.Event() for owner in "ab"} for _ in range(2))
    standing = JobQueue.standing

    def watched_standing(queue, claim):
        found = standing(queue, claim)
        if not found.computes and claim.key in paused:
            paused[claim.key].set()
        return found

    def execute(owner, task, payload, progress):
        starts.append(owner)
        with database.transaction() as connection:
            age = 10 * PATIENCE if task == "long" else -10 * PATIENCE
            connection.execute("UPDATE jobs SET started_at = started_at - ? WHERE key = ?", (age, owner))
        if task == "quick":
            return quick_may_end.wait(PATIENCE)
        try:
            while not may_end.wait(0.005):
                progress(0.5)
        finally:
            ended[owner].set()
        return owner

    def beat():
        return database.query("SELECT updated_at FROM jobs WHERE key = 'a'")[0][0]

    monkeypatch.setattr(JobQueue, "standing", watched_standing)
    first, second = start_worker(execute), start_worker(execute)
    for worker, owner in [(first, "a"), (second, "b")]:
        while worker.request(owner, owner, "long", {}, 0.02).progress < 0.5:
            pass
    for event in paused.values():
        event.clear()
    first.request("c", "c", "quick", {})
    assert all(event.wait(PATIENCE) for event in paused.values())
    last_beat = beat()
    first.cancel("b", "b")
    assert ended["b"].wait(PATIENCE)
    while beat() == last_beat:
        time.sleep(0.02)
    may_end.set()
    quick_may_end.set()
    assert second.request("c", "c", "quick", {}, PATIENCE).result is True
    assert second.request("a", "a", "long", {}, PATIENCE).result == "a"
    assert starts == ["a", "b", "c"]


def test_an_input_error_is_shown_until_retry(start_worker):
    problems = ["Give at least two rows."]

    def execute(*job):
        if problems:
            raise InputError(problems.pop())
        return 1

    runner = start_worker(execute)
    assert ask(runner) == ask(runner) == JobState("failed", message="Give at least two rows.")
    runner.retry("ann", "k")
    assert ask(runner).result == 1


def test_another_error_is_logged_without_the_users_data(start_worker, caplog):
    confidential = "loss of 1234567"
    state = ask(start_worker(lambda *job: float(confidential)))
    assert state.status == "failed"
    assert "ValueError" in caplog.text
    assert Path(__file__).name in caplog.text
    assert confidential not in caplog.text + state.message


def test_a_result_that_is_not_strict_json_fails(start_worker):
    assert ask(start_worker(lambda *job: [float("nan")])).status == "failed"


@pytest.mark.parametrize("result", [None, random.Random(1).randbytes(500).hex()], ids=["null", "large"])
def test_a_result_that_the_cache_declines_reaches_every_worker(start_worker, result):
    results = [result]
    done = JobState("done", progress=1, result=result)
    assert ask(start_worker(lambda *job: results.pop(), cache_bytes=100)) == done
    assert ask(start_worker(lambda *job: results.pop(), cache_bytes=100), wait=0) == done


def test_a_damaged_result_is_computed_again(start_worker, database):
    results = ["second", "first"]
    runner = start_worker(lambda *job: results.pop())
    assert ask(runner).result == "first"
    with database.transaction() as connection:
        connection.execute("UPDATE results SET content = x'00'")
    assert ask(runner).result == "second"


def test_the_job_of_a_dead_process_is_run_again(start_worker, database):
    checkout = Path(__file__).resolve().parents[3]
    dying = subprocess.run([sys.executable, "-c", DYING_WORKER, database.path], cwd=checkout, check=False)
    assert dying.returncode == 9
    survivor = start_worker(lambda owner, task, payload, progress: payload["n"], silence_seconds=0.5)
    assert ask(survivor).result == 4


def test_a_job_that_reports_no_progress_still_has_a_heartbeat(start_worker, database):
    def execute(*job):
        beats, deadline = set(), time.monotonic() + PATIENCE
        while len(beats) < 2 and time.monotonic() < deadline:
            beats.add(database.query("SELECT updated_at FROM jobs")[0][0])
            time.sleep(0.01)
        return len(beats)

    assert ask(start_worker(execute, silence_seconds=3)).result == 2


def test_a_full_disk_fails_visibly(database):
    runner = JobRunner(database, ResultCache(database, 1000), lambda *job: 1, threads=1)
    database.query("PRAGMA max_page_count = 1")
    state = runner.request("ann", "k", "fit", {"text": "x" * 100_000})
    assert state.status == "failed"
    assert "disk is full" in state.message

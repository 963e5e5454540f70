"""Fairness and bounds, with the test in the role of the worker."""

import threading
import time
from collections import Counter
from itertools import count

import pytest

from services.jobs.ordering import ROTATION_SECONDS, SHORT_JOB_SECONDS, YIELDING_SECONDS
from services.jobs.pacing import Pacer
from services.jobs.queue import ABANDONED_SECONDS, JobQueue, QueueLimits
from services.storage.cache import ResultCache


def make_queue(database, slots=1, **limits):
    return JobQueue(database, ResultCache(database, 10_000), slots, 60, QueueLimits(**limits))


def ask(queue, key):
    """The key "a1" is a job of the owner "a". With a "?" it is unasked."""
    return queue.request(key[0], key, key, {}, lambda: "?" in key)


def age(database, table, column, seconds):
    with database.transaction() as connection:
        connection.execute(f"UPDATE {table} SET {column} = {column} - ?", (seconds + 1,))


def run_next(queue):
    claim = queue.claim()
    queue.finish(claim, 1)
    return claim.key


def test_owners_take_turns_in_the_order_of_the_places_shown(database):
    queue = make_queue(database)
    keys = ["d?", "a1", "a2", "a3", "b1", "b2", "c1"]
    for key in keys:
        ask(queue, key)
    places = {ask(queue, key).place: key for key in keys}
    order = [run_next(queue) for _ in keys]
    assert order == [places[place] for place in range(1, 8)] == ["a1", "b1", "c1", "a2", "b2", "a3", "d?"]


def test_a_stream_of_newcomers_starves_nobody(database):
    queue = make_queue(database)
    for key in ["a?", "a1", "a2"]:
        ask(queue, key)
    served = []
    for step, owner in enumerate("bcdefghi"):
        if step == 4:
            age(database, "requests", "yields_until", YIELDING_SECONDS)
        served.append(run_next(queue))
        ask(queue, owner)
    assert served[:2] == ["a1", "a2"]
    assert served[4] == "a?"


@pytest.fixture
def clock(monkeypatch):
    """Stands still unless the test, or a job that waits on it, moves it."""

    class Clock(threading.Event):
        now = 1e9

        def wait(self, seconds):
            self.now += seconds

    clock = Clock()
    for name in ("time", "monotonic"):
        monkeypatch.setattr(time, name, lambda: clock.now)
    return clock


def start(queue, key):
    ask(queue, key)
    claim = queue.claim()
    assert claim.key == key
    return claim


def start_long(queue, clock, keys):
    claims = []
    for key in keys:
        claims.append(start(queue, key))
        clock.wait(SHORT_JOB_SECONDS)
    return claims


def computing(queue, claims):
    return [claim.key for claim in claims if queue.standing(claim).computes]


def test_long_jobs_pause_for_a_fresh_one_until_it_ends_or_is_long_itself(database, clock):
    queue = make_queue(database, slots=2)
    long = start_long(queue, clock, ["a1", "b1"])
    quick = start(queue, "c1")
    assert computing(queue, [*long, quick]) == ["c1"]
    queue.finish(quick, 1)
    assert computing(queue, long) == ["a1", "b1"]
    long += start_long(queue, clock, ["c2"])
    assert len(computing(queue, long)) == 2
    assert computing(queue, [*long, start(queue, "d1")]) == ["d1"]
    assert all(map(queue.is_wanted, long))


def test_unasked_jobs_keep_no_slot_from_one_that_is_asked_for(database, clock):
    queue = make_queue(database, slots=2)
    unasked = [start(queue, "a?"), start(queue, "b?")]
    assert computing(queue, [*unasked, start(queue, "a1")]) == ["a1"]


def test_long_jobs_share_the_slots_by_owner(database, clock):
    queue = make_queue(database, slots=2)
    long = start_long(queue, clock, ["a1", "a2", "b1", "c1"])
    turns = Counter()
    for _ in range(12):
        turns.update(computing(queue, long))
        clock.wait(ROTATION_SECONDS)
    assert turns == {"a1": 4, "a2": 4, "b1": 8, "c1": 8}


@pytest.mark.parametrize(
    ("started", "interrupted"),
    [
        (["a1", "b1", "c1"], "c1"),
        (["a1", "a2", "c1"], "a2"),
        (["b?", "a1", "a2"], "b?"),
    ],
)
def test_a_long_job_without_a_place_starts_again_once_and_then_keeps_one(
    database, clock, started, interrupted
):
    queue = make_queue(database)
    long = start_long(queue, clock, started)
    queue.make_room()
    assert all(map(queue.is_wanted, long))
    ask(queue, "d1")
    assert queue.claim() is None
    queue.make_room()
    queue.make_room()
    (stopped,) = [claim for claim in long if not queue.is_wanted(claim)]
    assert stopped.key == interrupted
    queue.release(stopped)
    assert run_next(queue) == "d1"
    assert queue.claim() is None
    long.remove(stopped)
    queue.finish(long[0], 1)
    again = queue.claim()
    assert again.key == interrupted
    clock.wait(YIELDING_SECONDS)
    for owner in "efg":
        (newcomer,) = start_long(queue, clock, [owner])
        queue.make_room()
        ask(queue, owner + "2")
        queue.make_room()
        assert [queue.is_wanted(claim) for claim in (long[1], again, newcomer)] == [True, True, False]
        queue.release(newcomer)
        assert run_next(queue) == owner + "2"


def test_a_stream_of_quick_jobs_leaves_a_long_one_its_share(database, clock):
    queue = make_queue(database)
    (long,) = start_long(queue, clock, ["a1"])
    numbers = count()
    quick = [start(queue, "b"), clock.now]

    class Stream(threading.Event):
        def wait(self, seconds):
            clock.wait(seconds)
            if clock.now > quick[1] + 2.5:
                queue.finish(quick[0], 1)
                quick[:] = start(queue, f"b{next(numbers)}"), clock.now

    stream, began, work = Stream(), clock.now, 10
    progress = Pacer(queue, long, stream)
    for step in range(10 * work):
        progress(step / (10 * work))
        stream.wait(0.1)
    assert work / (clock.now - began) == pytest.approx(1 / 3, abs=0.02)


def test_a_full_line_refuses_new_work_until_there_is_room(database):
    queue = make_queue(database, queued=3, per_owner=2)
    assert ask(queue, "a1").pending
    assert ask(queue, "a2").pending
    assert "too many calculations" in ask(queue, "a3").message
    assert ask(queue, "b1").pending
    assert "line of calculations is full" in ask(queue, "c1").message
    assert queue.request("c", "b1", "shared", {}).pending
    assert queue.request("a", "replacement", "a2", {}).pending
    run_next(queue)
    assert ask(queue, "a3").pending


def test_jobs_that_nobody_polls_are_dropped(database):
    queue = make_queue(database)
    for key in ["a1", "b1", "c1"]:
        ask(queue, key)
    claim = queue.claim()
    age(database, "requests", "polled_at", ABANDONED_SECONDS)
    assert ask(queue, "c1").place == 2
    queue.recover()
    assert not queue.is_wanted(claim)
    assert (ask(queue, "c1").place, ask(queue, "b1").place) == (1, 2)

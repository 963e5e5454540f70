"""Work that waits in its progress report uses no processor, and holds up no other work."""

import threading
from concurrent.futures import ThreadPoolExecutor

from copula_core import checkpoints
from copula_core.checkpoints import Workers, checkpoint, lock_for, paused, watched

PATIENCE = 60


def test_the_threads_of_paused_work_wait_at_their_next_checkpoint():
    started, is_paused, waiting, steps = threading.Event(), threading.Event(), threading.Event(), []

    class Gate(threading.Event):
        def wait(self):
            waiting.set()
            return super().wait(PATIENCE)

    def block():
        started.set()
        assert is_paused.wait(PATIENCE)
        checkpoint()
        steps.append("computed")

    def progress(share):
        with paused():
            is_paused.set()
            assert waiting.wait(PATIENCE)
            steps.append("resumed")

    def work(watch):
        watch.may_go_on = Gate()
        watch.may_go_on.set()
        with ThreadPoolExecutor(1) as pool, Workers(pool) as workers:
            future = workers.submit(block)
            assert started.wait(PATIENCE)
            watch(0.5)
            future.result()

    watched(work, progress)
    assert steps == ["resumed", "computed"]


def test_only_those_who_build_the_same_thing_share_a_lock():
    with checkpoints.holding(lock_for(("table", 1))):
        assert lock_for(("table", 1)).locked()
        assert not lock_for(("table", 2)).locked()
    assert ("table", 1) not in checkpoints._locks

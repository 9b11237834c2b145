import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

from hedgenet import InputError, SolverError
from hedgenet.engines import stoppable
from hedgenet.engines.clock import Clock, Overtime
from hedgenet.engines.stoppable import CAN_FORK, LARGE_MODEL, run_stoppable
from hedgenet.result import SolverOutcome

pytestmark = pytest.mark.skipif(not CAN_FORK, reason="only Linux solves in a child process")


def test_only_a_large_model_gets_a_process():
    def work():
        return SolverOutcome(None, os.getpid(), True, {})

    assert run_stoppable(work, Clock(), LARGE_MODEL - 1, print).bound == os.getpid()
    assert run_stoppable(work, Clock(), LARGE_MODEL, print).bound != os.getpid()


def test_a_child_that_overstays_is_ended_and_leaves_its_best_bound(fake_time):
    clock, received = Clock(10), []

    def work():
        for bound in (3.0, 5.0, None):
            clock.report(9.0, bound)
        clock.share(os.getpid())
        while True:
            signal.pause()

    def receive(child):
        received.append(child)
        fake_time.now = 10.5

    assert run_stoppable(work, clock, LARGE_MODEL, receive) == SolverOutcome(None, 5.0, False, {})
    assert not psutil.pid_exists(received[0])


def test_the_time_that_a_child_compiles_does_not_count(fake_time):
    clock = Clock(10)

    def work():
        clock.pause(True)
        clock.share("compiling")
        clock.pause(False)
        return SolverOutcome(None, 1.0, True, {})

    assert run_stoppable(work, clock, LARGE_MODEL, lambda _: setattr(fake_time, "now", 500)).proved
    assert clock.seconds == 0


def test_a_childs_exception_is_raised_and_its_death_is_an_error():
    def refuse():
        raise InputError("no such solver")

    with pytest.raises(InputError, match="no such solver"):
        run_stoppable(refuse, Clock(), LARGE_MODEL, print)
    with pytest.raises(SolverError, match="process died"):
        run_stoppable(lambda: os._exit(1), Clock(), LARGE_MODEL, print)


@pytest.mark.parametrize(("limit", "margin"), [(0, 1), (5, 1), (300, 30)])
def test_every_overtime_ends_within_the_margin(limit, margin, fake_time):
    clock = Clock(limit)
    fake_time.now = limit
    assert clock.expired
    assert all(0 < clock.overtime(purpose).left < margin for purpose in Overtime)
    clock = Clock(limit + 100)
    clock.interrupted = True
    assert all(0 < clock.quiet().overtime(purpose).left < 3 for purpose in Overtime)


def test_without_a_fork_one_worker_serves_model_after_model_until_it_overstays(monkeypatch, fake_time):
    monkeypatch.setattr(stoppable, "CAN_FORK", False)
    first, second = (
        run_stoppable(lambda: SolverOutcome(None, os.getpid(), True, {}), Clock(60), LARGE_MODEL, print) for _ in "12"
    )
    assert first.bound == second.bound != os.getpid()
    clock = Clock(10)

    def stuck():
        clock.quiet().report(9.0, 8.0)
        clock.report(9.0, 5.0)
        clock.share("a solution")
        time.sleep(600)

    solved = run_stoppable(stuck, clock, LARGE_MODEL, lambda _: setattr(fake_time, "now", 10.5))
    assert solved == SolverOutcome(None, 5.0, False, {})
    assert not psutil.pid_exists(first.bound)


def test_nothing_forks_while_another_thread_solves(monkeypatch):
    monkeypatch.setattr(os, "fork", lambda: pytest.fail("it forked"))
    solving, done = threading.Event(), threading.Event()

    def other_solve():
        with Clock().running():
            solving.set()
            done.wait()

    threading.Thread(target=other_solve, daemon=True).start()
    solving.wait()
    try:
        for limit in (None, 60):
            assert run_stoppable(lambda: SolverOutcome(None, 1.0, True, {}), Clock(limit), LARGE_MODEL, print).proved
    finally:
        done.set()


@pytest.mark.parametrize("time_limit", [None, 300])
def test_solves_in_a_thread_pool_of_a_fresh_process_all_finish(time_limit):
    source = f"""
from concurrent.futures import ThreadPoolExecutor
import hedgenet
from hedgenet.capacity.generate import generate as capacity
from hedgenet.steiner.generate import generate, plain

problems = [plain(1500, 80_000, 5), generate("te", 21, 12, 10, 14, seed=2), capacity(12, 3, 0.5)]
with ThreadPoolExecutor(3) as pool:
    print(*(result.status for result in pool.map(lambda p: hedgenet.solve(p, time_limit={time_limit}), problems)))
"""
    printed = subprocess.check_output([sys.executable, "-c", source], text=True, timeout=900)
    assert printed.split() == ["optimal"] * 3

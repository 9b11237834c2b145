"""Time limits and Ctrl-C. Clocks see a fake time here, so no test depends on the machine's speed."""

import os
import signal
from dataclasses import replace
from functools import cache

import cvxpy
import pytest

import exhaustive
import hedgenet
from hedgenet import api
from hedgenet.capacity import check_search
from hedgenet.capacity.generate import generate as capacity
from hedgenet.engines import highs, scip, stoppable
from hedgenet.engines.clock import Clock, OutOfTime
from hedgenet.engines.study import Method
from hedgenet.result import Outcome
from hedgenet.steiner._fast import heuristic
from hedgenet.steiner.arcs import arcs_of
from hedgenet.steiner.generate import generate as steiner
from hedgenet.steiner.generate import sparse
from hedgenet.steiner.models import reductions
from hedgenet.survivable.generate import generate as survivable
from samples import PROBLEMS

INSTANCES = PROBLEMS | {
    "stochastic": steiner("te", 6, 4, 10, 16, quantile=1),
    "certain": steiner("te", 7, 5, 10, 14, seed=3),
}
RUNS = [(name, method) for name in PROBLEMS for method in hedgenet.methods(PROBLEMS[name])[1:]]
RUNS += [("stochastic", "socp"), ("certain", "mtz")]
EXACT_RUNS = [(name, method) for name, method in RUNS if method not in exhaustive.APPROXIMATE]

needs_fork = pytest.mark.skipif(not stoppable.CAN_FORK, reason="only Linux solves in a child process")


@cache
def optimum(name):
    return hedgenet.solve(INSTANCES[name]).objective


def assert_sound(name, result):
    side = -1 if INSTANCES[name].maximise else 1
    assert result.bound is None or side * result.bound <= side * optimum(name) + 1e-9
    assert hedgenet.check(INSTANCES[name], result)
    assert result.status == "feasible" or result.objective == pytest.approx(optimum(name))


def never_return(*_, **__):
    while True:
        signal.pause()


@pytest.mark.parametrize(("name", "method"), EXACT_RUNS)
def test_a_method_stops_in_time_with_a_checked_network_and_a_sound_bound(name, method, fake_time):
    """Time passes with each look at the clock, so the limits stop the method at ever later steps."""
    optimum(name)
    statuses, fake_time.step = [], 0.002
    for limit in (0, 0.01, 0.03, 0.1):
        result = hedgenet.solve(INSTANCES[name], method, limit)
        assert result.seconds <= limit + 1
        assert_sound(name, result)
        statuses.append(result.status)
    assert statuses[0] == "feasible"


@needs_fork
@pytest.mark.parametrize(("name", "method"), RUNS)
def test_a_method_gives_the_same_answer_from_a_child_process(name, method, monkeypatch):
    options = {"samples": 10} if method == "saa" else {"tolerance": 1} if method in ("sos1", "sos2") else {}
    here = hedgenet.solve(INSTANCES[name], method, **options)
    monkeypatch.setattr(stoppable, "LARGE_MODEL", 0)
    there = hedgenet.solve(INSTANCES[name], method, **options)
    assert (there.status, there.objective) == (here.status, pytest.approx(here.objective))
    assert there.objective is not None


@pytest.mark.parametrize(("name", "method"), RUNS)
def test_a_method_gives_the_same_network_from_a_worker_where_there_is_no_fork(name, method, monkeypatch):
    options = {"samples": 10} if method == "saa" else {"tolerance": 1} if method in ("sos1", "sos2") else {}
    here = hedgenet.solve(INSTANCES[name], method, **options)
    monkeypatch.setattr(stoppable, "LARGE_MODEL", 0)
    monkeypatch.setattr(stoppable, "CAN_FORK", False)
    there = hedgenet.solve(INSTANCES[name], method, 600, **options)
    assert (there.status, there.edges, there.details.get("nodes")) == (
        here.status,
        here.edges,
        here.details.get("nodes"),
    )


@needs_fork
@pytest.mark.parametrize(
    ("name", "method"), [run for run in EXACT_RUNS if run[0] in ("steiner", "stochastic", "certain", "survivable")]
)
def test_what_a_child_has_found_survives_its_end(name, method, monkeypatch, fake_time):
    """The child hangs when it is done, and the limit passes. Without a heuristic, all it found came from the solver."""
    best, send = optimum(name), stoppable.Connection.send

    def hang_instead_of_finishing(connection, message):
        if message[0] == "finish":
            send(connection, ("progress", (-1.0, None)))
            never_return()
        send(connection, message)

    def progress(_, objective, bound):
        fake_time.now += 63 * (objective == -1)

    monkeypatch.setattr(stoppable, "LARGE_MODEL", 0)
    monkeypatch.setattr(stoppable.Connection, "send", hang_instead_of_finishing)
    if method != "state_graph":
        monkeypatch.setattr(heuristic.Incumbent, "_offer_tree", lambda *_: None)
    result = hedgenet.solve(INSTANCES[name], method, 60, progress=progress)
    assert (result.status, result.objective) == ("feasible", pytest.approx(best))
    assert_sound(name, result)


@needs_fork
@pytest.mark.parametrize(
    ("problem", "method", "owner", "step"),
    [
        (lambda: capacity(13, 3, 0.5), "socp", cvxpy.Problem, "get_problem_data"),
        (lambda: steiner("te", 40, 35, 1000, 2400, gamma=0, seed=11), "flow", highs.CheckedHighs, "optimise"),
        (lambda: survivable(20, 300), "l_shaped_stabilised", scip.Solver, "variables"),
    ],
)
@pytest.mark.parametrize("ctrl_c", [False, True])
def test_a_step_that_never_looks_at_the_clock_is_ended(problem, method, owner, step, ctrl_c, monkeypatch, fake_time):
    problem, test_process, stuck_since = problem(), os.getpid(), []

    def stuck(*_, **__):
        assert os.getpid() != test_process
        os.kill(test_process, signal.SIGUSR1)
        never_return()

    def let_time_pass(*_):
        stuck_since.append(fake_time.now)
        fake_time.step = 0.002 if ctrl_c else 0.02
        if ctrl_c:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(owner, step, stuck)
    monkeypatch.setattr(stoppable, "POLL_SECONDS", 0.001)
    monkeypatch.setattr(api, "_evaluate", with_time_standing(fake_time, api._evaluate))
    before = signal.signal(signal.SIGUSR1, let_time_pass)
    try:
        if ctrl_c:
            with pytest.raises(hedgenet.Interrupted) as interruption:
                hedgenet.solve(problem, method)
        result = interruption.value.result if ctrl_c else hedgenet.solve(problem, method, 0.1)
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert stuck_since
    assert result.seconds <= (3 if ctrl_c else 1.1)
    assert result.status == "feasible"
    assert hedgenet.check(problem, result)


def with_time_standing(fake_time, function):
    def call(*arguments):
        fake_time.step = 0
        return function(*arguments)

    return call


@pytest.mark.parametrize(
    "problem", [lambda: capacity(40, 5, 0.9, 0.5), lambda: survivable(10, 3), lambda: PROBLEMS["steiner"]]
)
def test_a_network_that_could_not_be_checked_in_time_is_not_returned(problem, monkeypatch, fake_time):
    problem = problem()
    found = hedgenet.solve(problem, time_limit=0)
    recourse = found.recourse and [problem.locate(edges) for edges in found.recourse]

    def late(problem, clock):
        fake_time.now += 1.9
        return Outcome(problem.locate(found.edges), 1.0, False, {}, recourse)

    study = api.STUDIES[problem.kind]
    monkeypatch.setitem(api.STUDIES, problem.kind, replace(study, methods={study.auto(problem): Method(late)}))
    assert hedgenet.solve(problem, time_limit=1.5).status == "feasible"
    result = hedgenet.solve(problem, time_limit=1)
    assert (result.status, result.edges, result.objective) == ("unknown", [], None)
    assert result.bound == pytest.approx(1)
    assert "before it was checked" in result.details["reason"]


def test_the_capacity_checker_looks_at_the_clock_while_it_searches(monkeypatch, fake_time):
    problem, calls = capacity(40, 5, 0.99, 0.5), []
    explore = check_search._explore.py_func
    monkeypatch.setattr(check_search, "ARC_VISITS_PER_CALL", 0)

    def slowly(*arguments):
        calls.append(fake_time.now)
        fake_time.now += 1
        return explore(*arguments)

    monkeypatch.setattr(check_search, "_explore", slowly)
    with pytest.raises(OutOfTime):
        api.STUDIES["capacity"].check(problem, problem.locate(problem.edges), Clock(0.5))
    assert len(calls) == 1


def test_a_survivable_problem_with_no_time_for_a_first_design_is_unknown(fake_time):
    problem, fake_time.step = survivable(10, 40), 0.05
    result = hedgenet.solve(problem, time_limit=0)
    assert (result.status, result.seconds <= 1) == ("unknown", True)


def test_reductions_and_the_first_tree_of_a_large_graph_stop_in_time(monkeypatch, fake_time):
    arcs, fake_time.step = arcs_of(steiner("te", 30, 20, 10, 24)), 1
    monkeypatch.setattr(reductions, "DETOURS_PER_CALL", 1000)
    assert 0 < reductions.reduce(arcs, Clock(4))[1]["paths"] < reductions.reduce(arcs)[1]["paths"] / 2

    problem, steps = sparse(4900, 1500, 500), []
    grow = heuristic._grow
    monkeypatch.setattr(heuristic, "_grow", lambda *arguments: steps.append(1) or grow(*arguments))
    monkeypatch.setattr(api, "_evaluate", with_time_standing(fake_time, api._evaluate))
    fake_time.step = 0.1
    assert hedgenet.solve(problem, time_limit=0, reduce=False).status == "feasible"
    assert 1 <= len(steps) <= 2


@pytest.mark.parametrize(("name", "method"), EXACT_RUNS)
@pytest.mark.parametrize("large", [False, pytest.param(True, marks=needs_fork)])
def test_an_exception_in_the_progress_function_reaches_the_caller(name, method, large, monkeypatch):
    problem = steiner("te", 12, 10, 10, 24, gamma=1.5) if method == "flow" else INSTANCES[name]
    monkeypatch.setattr(stoppable, "LARGE_MODEL", 0 if large else 1e9)
    with pytest.raises(ZeroDivisionError):
        hedgenet.solve(problem, method, progress=lambda *_: 1 / 0)

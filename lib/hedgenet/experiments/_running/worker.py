"""The process that solves runs: it reads tasks from standard input and answers on standard output.

It warms up once, so a run starts in milliseconds. On Linux it forks for each run, which then leaves nothing behind.
"""

import faulthandler
import gc
import math
import os
import pickle
import sys
import threading
import time
from contextlib import redirect_stderr
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import IO, Any

import highspy
import psutil

from hedgenet import api
from hedgenet.engines._processes import CAN_FORK, Forwarded, sender, tasks_in, to_driver
from hedgenet.errors import InputError, SolverError
from hedgenet.experiments import records
from hedgenet.experiments._recording.own_methods import required_package
from hedgenet.experiments._running import randomness
from hedgenet.experiments.runs import Run
from hedgenet.experiments.warm_up import warm_up
from hedgenet.network import Network
from hedgenet.result import Result
from hedgenet.risk._remedies import without_remedies

FORKS = CAN_FORK

BOUND_STEP = 1e-3
"""A record notes a bound only if it differs from the one before by this share."""


def execute(run: Run, problem: Network | None = None) -> records.Record:
    """Solve one run in this process, whose global random generators it seeds."""
    randomness.seed(run.name)
    start = time.perf_counter()
    try:
        problem = problem or run.recipe.build()
        if isinstance(run.method, str):
            result = _solved_by_ours(problem, run.method, run)
        else:
            if package := required_package(run.method):
                import_module(package)  # before the clock starts, as our own methods are loaded already
            began = time.perf_counter()
            answer = run.method(problem, run.time_limit, **run.options)
            result = replace(_checked(problem, answer), seconds=time.perf_counter() - began)
        return records.filled(run, problem, result) | {"megabytes": _peak_megabytes()}
    except Exception as error:
        kinds = {InputError: "refused", SolverError: "rejected", MemoryError: "out of memory"}
        reason = f"{type(error).__name__}: {error}"
        return records.blank(run, kinds.get(type(error), "crashed"), reason, time.perf_counter() - start)


def _solved_by_ours(problem: Network, method: str, run: Run) -> Result:
    """The result, with the seconds of each better network in `details["improvements"]`, and of bounds in `bounds`."""
    improvements: list[list[float]] = []
    bounds: list[list[float]] = []
    sign = -1 if problem.maximise else 1

    def note(seconds: float, objective: float | None, bound: float | None) -> None:
        if objective is not None and (not improvements or sign * objective < sign * improvements[-1][1]):
            improvements.append([round(seconds, 4), objective])
        if bound is not None and (not bounds or not math.isclose(bound, bounds[-1][1], rel_tol=BOUND_STEP)):
            bounds.append([round(seconds, 4), bound])

    with without_remedies():
        result = api.solve(problem, method, run.time_limit, **{"progress": note, **run.options})
    return replace(result, details=result.details | {"improvements": improvements, "bounds": bounds})


def _checked(problem: Network, answer: Any) -> Result:
    """What a researcher's own function returned, with the checker's objective."""
    if answer is None:
        return Result("unknown")
    if isinstance(answer, Result) and answer.status in ("infeasible", "unknown"):
        return replace(answer, objective=None)
    result = answer if isinstance(answer, Result) else Result("feasible", edges=list(map(tuple, answer)))
    verdict = api.check(problem, result if result.edges or result.recourse else [])
    if not verdict:
        raise SolverError(verdict.reason)
    bound = None if "problem_objective" in result.details else result.bound  # that one is of another objective
    bound = verdict.objective if result.status == "optimal" else bound
    return replace(result, objective=verdict.objective, bound=bound)


def _peak_megabytes() -> int:
    """A large model is solved in a child process, or in a worker that lives on."""
    if sys.platform == "win32":
        peak = psutil.Process().memory_info().peak_wset
    else:
        import resource

        usage = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
        peak = usage if sys.platform == "darwin" else usage * 1e3
    living = [] if FORKS else [child.memory_info().rss for child in psutil.Process().children()]
    return round(max([peak, *living]) / 1e6)


@cache
def _prepare(study: str) -> int:
    """Returns the peak memory so far, in MB."""
    records.environment()
    warm_up(study)
    highspy.Highs.resetGlobalScheduler(True)  # its threads would not survive a fork
    gc.freeze()  # or a run would, by chance, pay over half a second for a collection that copies all these objects
    return _peak_megabytes()


def serve(tasks: IO[bytes], channel: IO[bytes]) -> None:
    """Each task is answered by "started", and then by its "record", or by "crashed" with the exit status."""
    send = sender(channel)
    for study, pickled in tasks_in(tasks):
        with redirect_stderr(Forwarded(send, "stderr")):
            send("started", _prepare(study))
        if not FORKS:
            send("record", _execute_or_die(pickled))
        elif child := os.fork():
            if status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]):
                send("crashed", status)
        else:
            try:
                send("record", _execute_or_die(pickled))
                os._exit(0)
            finally:
                os._exit(1)


def _execute_or_die(pickled: bytes) -> records.Record:
    """Should the driver be killed, nobody else would end a hung run."""
    run, problem = pickle.loads(pickled)
    faulthandler.dump_traceback_later(min(run.hard_limit + 10, threading.TIMEOUT_MAX), exit=True)
    record = execute(run, problem)
    faulthandler.cancel_dump_traceback_later()
    return record


if __name__ == "__main__":
    serve(sys.stdin.buffer, to_driver())

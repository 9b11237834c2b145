"""Build and solve a large model in another process, which can be ended at any moment.

CVXPY, a solver's presolving and a single large LP each run for many seconds without a look at the clock. The other
process sends every better solution and bound as it finds them, so ending it loses nothing but its statistics.

It is a fork where that is safe. A fork inherits the locks that other threads hold, so beside another thread's solve,
and on systems without a fork, a worker that is kept for the next model takes its place.
"""

import io
import math
import os
import pickle
import signal
import sys
import traceback
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any, NoReturn

import cloudpickle
import highspy
from numba import _helperlib

from hedgenet.engines._kernels import COMPILER, is_interpreted
from hedgenet.engines._processes import CAN_FORK, Forwarded, Worker, sender, tasks_in, to_driver
from hedgenet.engines.clock import Clock, Overtime
from hedgenet.engines.solver_settings import current_settings
from hedgenet.errors import SolverError
from hedgenet.result import SolverOutcome

LARGE_MODEL = 2000
"""With fewer variables than this, no step takes long, and a process of its own would only cost time."""

POLL_SECONDS = 0.02
"""How long the parent waits for a message before it looks at the clock again."""

_Message = tuple[str, Any]

_idle_workers: list[Worker] = []
if CAN_FORK:
    os.register_at_fork(after_in_child=_idle_workers.clear)


def run_stoppable(
    work: Callable[[], SolverOutcome], clock: Clock, size: float, receive: Callable[[Any], None], portable: bool = True
) -> SolverOutcome:
    """The result of `work`, or the last bound that it reported if it overstays the clock.

    `work` builds and solves a model of about `size` variables, and is `portable` if it can be pickled for a worker.
    What it changes in other objects may be lost, so it passes each solution that it keeps to `clock.share`, which hands
    it to `receive` in this process. Its exceptions are raised as they are, and `SolverError` if its process dies.
    """
    if size < LARGE_MODEL or clock.to_parent:
        return work()
    if solved := _in_a_fork(work, clock.root, receive):
        return solved
    is_worth_a_worker = portable and clock.root.limit < math.inf and not is_interpreted()
    return _in_a_worker(work, clock.root, receive) if is_worth_a_worker else work()


def _in_a_fork(work: Callable[[], SolverOutcome], clock: Clock, receive: Callable[[Any], None]) -> SolverOutcome | None:
    """None if a fork is not safe."""
    with COMPILER.held() as is_the_only_solve:
        if not (CAN_FORK and is_the_only_solve):
            return None
        highspy.Highs.resetGlobalScheduler(True)  # its threads would not survive the fork
        from_child, to_parent = Pipe(duplex=False)
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # the child uses no other thread
            child = os.fork()
    if not child:
        from_child.close()
        _serve_as_a_child(work, clock, to_parent)

    def next_message() -> _Message | None:
        if clock.interrupted:
            os.kill(child, signal.SIGINT)
        return from_child.recv() if from_child.poll(POLL_SECONDS) else None

    try:
        to_parent.close()
        return _follow(next_message, clock, receive)[0]
    finally:
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
        from_child.close()


def _in_a_worker(work: Callable[[], SolverOutcome], clock: Clock, receive: Callable[[Any], None]) -> SolverOutcome:
    task = io.BytesIO()
    pickler = cloudpickle.Pickler(task)
    pickler.persistent_id = lambda value: "clock" if value is clock else None
    pickler.dump(work)
    draws = _helperlib.rnd_get_state(_helperlib.rnd_get_np_state_ptr())  # a fork would inherit them
    try:
        worker = _idle_workers.pop()
    except IndexError:
        worker = Worker(__name__)
    is_idle = False
    try:
        clock.pause(True)  # like compiling, the worker's start is no part of the solve
        worker.send((task.getvalue(), clock.limit, clock.seconds, current_settings(), draws))
        solved, is_idle = _follow(lambda: worker.receive(POLL_SECONDS), clock, receive)
        return solved
    finally:
        if is_idle:
            _idle_workers.append(worker)
        else:
            worker.kill()


def _follow(
    next_message: Callable[[], _Message | None], clock: Clock, receive: Callable[[Any], None]
) -> tuple[SolverOutcome, bool]:
    """Take the other process's messages until it has finished or must be ended. Also returns whether it finished."""
    patience = clock.overtime(Overtime.SOLVER)
    bound = None
    try:
        while not patience.expired:
            try:
                message = next_message()
            except (EOFError, OSError):
                raise SolverError("the solver's process died; it may have run out of memory") from None
            if message is None:
                continue
            kind, content = message
            if kind == "finish":
                return content, True
            if kind == "error":
                raise content
            if kind == "solution":
                receive(content)
            elif kind in ("stdout", "stderr"):
                print(content, end="", file=getattr(sys, kind))
            elif kind == "stop":
                clock.stop()
            elif kind == "pause":
                clock.pause(content)
            elif kind == "progress":
                objective, reported = content
                if reported is not None:
                    bound = reported if bound is None else max(bound, reported)
                clock.report(objective, bound)
        return SolverOutcome(None, bound, False, {}), False
    finally:
        clock.pause(False)


def _serve(work: Callable[[], SolverOutcome], clock: Clock, send: Callable[[str, Any], None]) -> None:
    """The other process's part."""
    try:
        clock.to_parent = send
        clock.progress = lambda _, objective, bound: send("progress", (objective, bound))
        with redirect_stdout(Forwarded(send, "stdout")), redirect_stderr(Forwarded(send, "stderr")):
            solved = work()
        send("finish", solved)
    except BaseException as error:
        error.add_note(f"In the solver's process:\n{traceback.format_exc()}")
        send("error", error)


def _serve_as_a_child(work: Callable[[], SolverOutcome], clock: Clock, to_parent: Connection) -> NoReturn:
    """It never returns to the caller's code, and ends when nobody listens any more."""

    def send(kind: str, content: Any) -> None:
        try:
            to_parent.send((kind, content))
        except OSError:
            os._exit(1)

    def interrupt(*_: Any) -> None:
        clock.interrupted = True

    try:
        signal.signal(signal.SIGINT, interrupt)
        _serve(work, clock, send)
    finally:
        os._exit(0)


class _Unpickler(pickle.Unpickler):
    """Puts the worker's own clock wherever the task refers to the driver's."""

    def __init__(self, task: bytes, clock: Clock) -> None:
        super().__init__(io.BytesIO(task))
        self._clock = clock

    def persistent_load(self, _: Any) -> Clock:
        return self._clock


def _serve_as_a_worker() -> None:
    send = sender(to_driver())
    for task, limit, spent, settings, draws in tasks_in(sys.stdin.buffer):
        clock = Clock(limit - spent)
        clock.pause(True)
        work = _Unpickler(task, clock).load()  # which imports what the work needs
        clock.pause(False)
        send("pause", False)
        _helperlib.rnd_set_state(_helperlib.rnd_get_np_state_ptr(), draws)
        with clock.running(), settings.in_force():
            _serve(work, clock, send)


if __name__ == "__main__":
    _serve_as_a_worker()

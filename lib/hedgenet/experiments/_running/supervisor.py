"""A worker process, watched from outside: the hard limits on time and memory."""

import subprocess
import sys
import time
from contextlib import suppress

import psutil

from hedgenet.engines._processes import CAN_FORK, Worker
from hedgenet.experiments import records
from hedgenet.experiments._running import randomness
from hedgenet.experiments.runs import Run
from hedgenet.network import Network

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
LONGEST_WARM_UP = 1800


_MOST_GROWTH = 100
"""A worker that does not fork is replaced once its peak memory has grown by so many MB, as that hides later peaks."""


class Supervisor:
    """Solves one run at a time. A worker that had to be killed is replaced for the next run."""

    def __init__(self) -> None:
        self._worker: Worker | None = None

    @property
    def process(self) -> subprocess.Popen[bytes] | None:
        """The worker's process, while there is one."""
        return self._worker.process if self._worker else None

    def solve(self, run: Run, problem: Network | None = None) -> records.Record:
        """Solve a run in the worker and return its record, also if it crashed or broke a limit.

        A given `problem` is used in place of the run's recipe. Raises `RuntimeError` if no worker can start.
        """
        worker = self._worker = self._worker or Worker("hedgenet.experiments._running.worker", ONE_THREAD)
        worker.send((run.recipe.study, randomness.dumps((run, problem))))
        megabytes_before = self._await_start(worker)
        start = time.perf_counter()
        answer = _watch(worker, run, start)
        if not isinstance(answer, dict):
            self.close()
            return records.blank(run, *answer, time.perf_counter() - start)
        if not CAN_FORK and (answer["megabytes"] or 0) > megabytes_before + _MOST_GROWTH:
            self.close()
        return answer

    def close(self) -> None:
        """Kill the worker and its children. The next run starts a new one."""
        worker, self._worker = self._worker, None
        if worker:
            worker.kill()

    def _await_start(self, worker: Worker) -> int:
        """Show what the worker says while it warms up. Returns the peak memory that it reached in doing so."""
        with suppress(EOFError):
            while message := worker.receive(LONGEST_WARM_UP):
                kind, content = message
                if kind == "started":
                    return content
                print(content, end="", file=sys.stderr)
        self.close()
        raise RuntimeError("a worker could not start; `python -m hedgenet.experiments.warm_up` shows why")


def _watch(worker: Worker, run: Run, start: float) -> records.Record | tuple[str, str]:
    """The record, or the status and reason of the failure."""
    while time.perf_counter() - start < run.hard_limit:
        try:
            message = worker.receive(0.2)
        except EOFError:
            message = "crashed", worker.process.wait()
        if message:
            kind, content = message
            return content if kind == "record" else ("crashed", f"the process ended with status {content}")
        with suppress(psutil.Error):
            if any(member.memory_info().rss > run.memory_limit * 1e6 for member in worker.family()):
                return "out of memory", f"it needed more than {run.memory_limit} MB"
    return "killed", f"no answer after {run.hard_limit:g} s"

"""Solve runs on a Dask cluster. Workers return records and the driver alone writes them, so no disk is shared."""

import logging
import pickle
import threading
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from hedgenet.errors import InputError, SolverError
from hedgenet.experiments import records
from hedgenet.experiments._running import randomness
from hedgenet.experiments._running.supervisor import Supervisor
from hedgenet.experiments.records import Record
from hedgenet.experiments.runs import Run

_on_this_thread = threading.local()


class SchedulerLost(SolverError):
    """The Dask scheduler went away during a grid. The records that had arrived are saved."""


def on_cluster(runs: list[Run], address: str) -> Generator[Record]:
    """Yield the record of each run as it arrives.

    Parameters
    ----------
    runs
        The runs to solve.
    address
        That of the Dask scheduler.

    Raises
    ------
    InputError
        If Dask is not installed, or no scheduler answers.
    SchedulerLost
        If the scheduler goes away before the last record has arrived.
    """
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install ".[cluster]"') from None
    try:
        client = distributed.Client(address, timeout=20, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    left = len(runs)
    with _quiet_once_disconnected(client), client:
        try:
            for record in _arriving(client, runs):
                yield record
                left -= 1
        except Exception as error:
            disconnected = isinstance(error, CancelledError | distributed.comm.CommClosedError)
            if client.status == "running" and not disconnected:
                raise
            raise SchedulerLost(
                f"the connection to the Dask scheduler at {address} was lost, with {left} of {len(runs)} runs left. "
                "The finished runs are saved. To resume, start the scheduler and its workers again and repeat the "
                "command without --fresh, or leave out --scheduler to go on with this machine."
            ) from None


@contextmanager
def _quiet_once_disconnected(client: Any) -> Iterator[None]:
    """A client that has lost its scheduler logs pages of tracebacks, which would bury our message."""

    def is_connected(_: logging.LogRecord) -> bool:
        return client.status == "running"

    log = logging.getLogger("distributed.client")
    log.addFilter(is_connected)
    try:
        yield
    finally:
        log.removeFilter(is_connected)


def _arriving(client: Any, runs: list[Run]) -> Generator[Record]:
    import distributed

    asked = {}
    for run in runs:
        problem = run.recipe.build() if run.recipe.public else None  # a worker may lack the file
        asked[client.submit(_on_worker, randomness.dumps((run, problem)), pure=False)] = run
    for future in distributed.as_completed(asked, loop=client.loop):
        try:
            yield future.result()
        except distributed.KilledWorker:
            yield records.blank(asked[future], "crashed", "several workers died while they held this run")
        future.release()  # otherwise the loss of its worker would solve it again


def _on_worker(task: bytes) -> Record:
    if not hasattr(_on_this_thread, "supervisor"):
        _on_this_thread.supervisor = Supervisor()
    return _on_this_thread.supervisor.solve(*pickle.loads(task))

"""Solve the runs that have no record yet, on this machine's cores or on a Dask cluster."""

import queue
import sys
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing

import psutil
from tqdm import tqdm

from hedgenet.errors import InputError
from hedgenet.experiments import records
from hedgenet.experiments.places import Setup
from hedgenet.experiments.records import Record
from hedgenet.experiments.runs import Run, name_of
from hedgenet.experiments.slot import Slot
from hedgenet.network import Network

_on_this_thread = threading.local()
_warm: list[Slot] = []
"""Workers stay for the next grid. They exit by themselves when this process does."""


def run_all(runs: Sequence[Run], profile: str, setup: Setup, label: str = "runs") -> list[Record]:
    """The record of each run. Each is saved as it arrives, so a killed grid resumes where it stopped."""
    folder = setup.results(profile)
    done = {run.name: record for run in runs if (record := stored(run, profile, setup))}
    pending = list({run.name: run for run in runs if run.name not in done}.values())
    if pending:
        arriving = _on_cluster(pending, setup.scheduler) if setup.scheduler else _on_cores(pending, setup.jobs)
        total = len(done) + len(pending)
        bar = tqdm(desc=label, total=total, initial=len(done), unit="run", file=sys.stderr, ncols=100, smoothing=0)
        with bar, closing(arriving):
            for record in arriving:
                records.save(folder, record)
                done[name_of(record)] = record
                bar.update()
    return [done[run.name] for run in runs]


def stored(run: Run, profile: str, setup: Setup) -> Record | None:
    """The run's record, if it may be reused."""
    folder = setup.results(profile)
    try:
        record = records.load(folder, run.name)
    except InputError:
        return None
    if (folder / f"{run.name}.json").stat().st_mtime < setup.fresh_since and run.available:
        return None
    return record if profile == "reference" or record.get("code") == run.code else None


def cores() -> int:
    process = psutil.Process()
    return len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else psutil.cpu_count() or 1


def _on_cores(runs: list[Run], jobs: int | None) -> Generator[Record]:
    count = min(len(runs), jobs or cores())
    _warm.extend(Slot() for _ in range(count - len(_warm)))
    slots = _warm[:count]
    idle: queue.SimpleQueue[Slot] = queue.SimpleQueue()
    for slot in slots:
        idle.put(slot)

    def solve(run: Run) -> Record:
        slot = idle.get()
        try:
            return slot.solve(run)
        finally:
            idle.put(slot)

    pool = ThreadPoolExecutor(count)
    try:
        for future in as_completed([pool.submit(solve, run) for run in runs]):
            yield future.result()
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        while _warm:
            _warm.pop().close()
        raise
    pool.shutdown()


def _on_cluster(runs: list[Run], address: str) -> Generator[Record]:
    """Workers return records and the driver alone writes them, so no file system is shared."""
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install ".[cluster]"') from None
    try:
        client = distributed.Client(address, timeout=20, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        asked = {
            client.submit(_on_worker, run, run.recipe.build() if run.recipe.public else None, pure=False): run
            for run in runs
        }
        for future in distributed.as_completed(asked, loop=client.loop):
            try:
                yield future.result()
            except distributed.KilledWorker:
                yield records.blank(asked[future], "crashed", "several workers died while they held this run")
            future.release()  # otherwise the loss of its worker would solve it again


def _on_worker(run: Run, problem: Network | None) -> Record:
    if not hasattr(_on_this_thread, "slot"):
        _on_this_thread.slot = Slot()
    return _on_this_thread.slot.solve(run, problem)

"""Solve the runs that have no record yet, on this machine's cores or on a Dask cluster."""

import queue
import sys
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing

import psutil
from tqdm import tqdm

from hedgenet.errors import InputError
from hedgenet.experiments import records
from hedgenet.experiments._running.cluster import on_cluster
from hedgenet.experiments._running.supervisor import Supervisor
from hedgenet.experiments.folders import Setup
from hedgenet.experiments.records import Record
from hedgenet.experiments.runs import Run, name_of, told_apart

_warm: list[Supervisor] = []
"""Workers stay for the next grid. They exit by themselves when this process does."""


def run_all(runs: Sequence[Run], profile: str, setup: Setup, label: str = "runs") -> list[Record]:
    """The record of each run. Each is saved as it arrives, so a killed grid resumes where it stopped."""
    folder = setup.results(profile)
    runs = told_apart(runs)
    done = {run.name: record for run in runs if (record := stored(run, profile, setup))}
    pending = list({run.name: run for run in runs if run.name not in done}.values())
    if pending:
        arriving = on_cluster(pending, setup.scheduler) if setup.scheduler else _on_cores(pending, setup.jobs)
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
    if records.is_older(folder, run.name, setup.fresh_since) and run.available:
        return None
    if profile == "reference":  # its records outlive changes to our code, but never stand in for another method
        return record if record.get("method_code", run.identity.code) == run.identity.code else None
    return record if record.get("code") == run.code else None


def cores() -> int:
    """How many cores this process may use."""
    process = psutil.Process()
    return len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else psutil.cpu_count() or 1


def _on_cores(runs: list[Run], jobs: int | None) -> Generator[Record]:
    count = min(len(runs), jobs or cores())
    _warm.extend(Supervisor() for _ in range(count - len(_warm)))
    supervisors = _warm[:count]
    idle: queue.SimpleQueue[Supervisor] = queue.SimpleQueue()
    for supervisor in supervisors:
        idle.put(supervisor)

    def solve(run: Run) -> Record:
        supervisor = idle.get()
        try:
            return supervisor.solve(run)
        finally:
            idle.put(supervisor)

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

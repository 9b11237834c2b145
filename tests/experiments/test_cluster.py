import subprocess
import sys
import threading
import time
from contextlib import ExitStack

import dask
import distributed
import pytest

from hedgenet import SolverError
from hedgenet.experiments import grid, records, settings
from hedgenet.experiments._running.runner import run_all, stored
from hedgenet.experiments._running.supervisor import Supervisor
from hedgenet.experiments.folders import Setup

DRIVER = """
import sys, time
import hedgenet
from hedgenet.experiments import grid, settings
from hedgenet.experiments.folders import Setup
from hedgenet.experiments._running.runner import run_all

def slowly(problem, time_limit):
    time.sleep(0.4)
    return hedgenet.solve(problem)

runs = grid("fuzzy_bottleneck.generate", settings(nodes=6, edges=12, seed=range(14)), [slowly], 5)
run_all(runs, "smoke", Setup(sys.argv[1], scheduler=sys.argv[2]))
"""


def test_a_grid_survives_the_loss_of_a_worker_and_of_its_driver(tmp_path):
    (tmp_path / "driver.py").write_text(DRIVER)
    folder = tmp_path / "out" / "data" / "results" / "smoke"

    def written():
        return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in folder.glob("*/*.json")}

    def wait_for(count):
        deadline = time.monotonic() + 240
        while len(written()) < count:
            assert time.monotonic() < deadline
            assert driver.poll() is None
            time.sleep(0.05)

    with ExitStack() as stack:
        loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
        address = stack.enter_context(distributed.LocalCluster(n_workers=0, **loopback)).scheduler_address

        def start(name, *arguments):
            (tmp_path / name).mkdir()
            process = subprocess.Popen([sys.executable, *arguments], cwd=tmp_path / name, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        worker = [
            "-m",
            "distributed.cli.dask_worker",
            address,
            "--host=127.0.0.1",
            "--nthreads=1",
            "--no-nanny",
            "--no-dashboard",
        ]
        doomed, _ = start("one", *worker), start("two", *worker)
        driver = start("first", tmp_path / "driver.py", tmp_path / "out", address)
        wait_for(2)
        doomed.kill()
        wait_for(len(written()) + 3)
        driver.kill()
        driver.wait()
        before = written()
        assert len(before) < 14
        assert start("second", tmp_path / "driver.py", tmp_path / "out", address).wait(240) == 0

    after = written()
    assert before.items() < after.items()
    done = [records.load(folder, f"{path.parent.name}/{path.stem}") for path in after]
    assert sorted(record["recipe"]["arguments"]["seed"] for record in done) == list(range(14))
    assert {record["status"] for record in done} <= set(records.PROVED)


def test_a_lost_scheduler_keeps_the_finished_runs_and_says_how_to_resume(tmp_path, monkeypatch):
    runs = grid("fuzzy_bottleneck.generate", settings(nodes=6, edges=12, seed=range(4)), ["bisection"], 5)
    permits, save = threading.Semaphore(1), records.save

    def solve(slot, run, problem):
        permits.acquire()
        return records.blank(run, "unknown", "")

    def save_and_lose_the_scheduler(folder, record):
        save(folder, record)
        cluster.sync(cluster.scheduler.close)
        permits.release(len(runs))

    monkeypatch.setattr(Supervisor, "solve", solve)
    monkeypatch.setattr(records, "save", save_and_lose_the_scheduler)
    loopback = {"protocol": "tcp", "host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback) as cluster:
        setup = Setup(str(tmp_path), scheduler=cluster.scheduler_address)
        with pytest.raises(SolverError, match=r"scheduler at tcp.* was lost, with 3 of 4 runs left.* To resume"):
            run_all(runs, "smoke", setup)
        # Otherwise the cluster calls its scheduler for half a minute as it closes.
        monkeypatch.setitem(dask.config.get("distributed.comm.timeouts"), "connect", "100ms")
    assert sum(stored(run, "smoke", setup) is not None for run in runs) == 1

"""Runs that time reading samples, assessing and calibrating. Each has its figure in the details, as `task_seconds`."""

import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from hedgenet import api, formats
from hedgenet.errors import InputWarning
from hedgenet.experiments._measured import synthetic_log
from hedgenet.result import Result
from hedgenet.risk import assess, calibrate


def reading(problem: Any, time_limit: float, rows: int) -> Result:
    """Read a CSV log of so many rows, with ISO times, and fit the problem to it."""
    links = _links(problem, problem.edges)
    log = synthetic_log(links, -(-rows // len(links)), seed=1).round(4)
    minutes = pd.date_range("2025-01-01", periods=log["time"].max() + 1, freq="min").astype(str)
    log["time"] = pd.Categorical.from_codes(log["time"].to_numpy(), minutes)
    with TemporaryDirectory() as folder:
        log.to_csv(path := Path(folder, "log.csv"), index=False)
        del log
        return _timed(problem, lambda: formats.read(links, samples=path, root=problem.root, terminals="all"))


def assessing(problem: Any, time_limit: float, samples: int) -> Result:
    """Assess the problem's best tree on a DataFrame with a row for each of its links in each sample."""
    tree = api.solve(problem).edges
    log = synthetic_log(_links(problem, tree), samples, seed=1)
    return _timed(problem, lambda: assess(problem.replace(bound=30), tree, log))


def calibrating(problem: Any, time_limit: float, bound: float) -> Result:
    """Calibrate the whole tree for 90%."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return _timed(problem, lambda: calibrate(problem.replace(bound=bound), 0.9))


def _links(problem: Any, edges: Any) -> pd.DataFrame:
    positions = problem.locate(edges)
    return pd.DataFrame(edges, columns=["u", "v"]).assign(weight=1, delay=problem.delay[positions])


def _timed(problem: Any, task: Callable[[], object]) -> Result:
    start = time.perf_counter()
    task()
    seconds = time.perf_counter() - start
    return replace(api.solve(problem), details={"task_seconds": round(seconds, 4)})

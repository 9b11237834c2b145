"""The record of a run: its content, its file, and many of them as a table."""

import base64
import json
import platform
import zlib
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil

from hedgenet.errors import InputError
from hedgenet.experiments._recording import bundles
from hedgenet.experiments._recording.provenance import provenance
from hedgenet.experiments._recording.quality import with_quality
from hedgenet.experiments.folders import HOME
from hedgenet.experiments.recipes import Recipe, fingerprint
from hedgenet.experiments.runs import Run, name_of
from hedgenet.files import plain, to_json, write_atomically
from hedgenet.network import Edge, Network
from hedgenet.result import Result

__all__ = [
    "FAILED", "FORMAT", "MOST_LISTED_EDGES", "PROVED", "READABLE_FORMATS", "Record", "blank", "environment", "filled",
    "is_older", "load", "load_grids", "names_in", "recipe_of", "result_of", "save", "save_grid", "to_frame",
]  # fmt: skip

FORMAT = 2
READABLE_FORMATS = (1, 2)
"""Format 1 lacks `commit` and `clean`, and is otherwise the same."""

PROVED = ("optimal", "infeasible")
FAILED = ("crashed", "killed", "out of memory", "rejected", "refused")
"""Statuses of runs that gave no answer: `killed` ran past the hard time limit, `rejected` failed the check, and
`refused` asked for a method that does not apply."""

MOST_LISTED_EDGES = 2000
"""A larger network is stored as a bit mask."""

Record = dict[str, Any]


def blank(run: Run, status: str, reason: str, seconds: float = 0.0) -> Record:
    """The record of a run without an answer."""
    answer = dict.fromkeys(("instance", "objective", "bound", "edges", "recourse", "megabytes"))
    outcome = {"status": status, "seconds": round(seconds, 4), **answer, "details": {"reason": reason}}
    code = {"code": run.code} | ({"method_code": run.identity.code} if run.identity.code else {})
    return plain({"format": FORMAT, **run.request, **outcome, **code, **environment()})


def filled(run: Run, problem: Network, result: Result) -> Record:
    """The record of a run that returned this result on this problem."""
    return blank(run, result.status, "", result.seconds) | plain(
        {
            "instance": {"hash": fingerprint(problem), "nodes": len(problem.nodes), "edges": len(problem.edges)},
            "objective": result.objective,
            "bound": result.bound,
            "edges": None if result.objective is None else _pack(problem, result.edges),
            "recourse": None if result.recourse is None else [_pack(problem, edges) for edges in result.recourse],
            "details": result.details,
        }
    )


def recipe_of(record: Record) -> Recipe:
    """The recipe that rebuilds a record's instance."""
    return Recipe(**record["recipe"])


def result_of(record: Record, problem: Network) -> Result:
    """The stored answer, in the problem's node names."""
    recourse = None if record["recourse"] is None else [_unpack(problem, edges) for edges in record["recourse"]]
    scalars = {key: record[key] for key in ("status", "objective", "bound", "method", "seconds", "details")}
    return Result(edges=_unpack(problem, record["edges"] or []), recourse=recourse, problem=problem, **scalars)


def save(folder: Path, record: Record) -> None:
    """Write a record below its profile's folder, under the name that its request determines."""
    write_atomically(folder / f"{name_of(record)}.json", to_json(record, separators=(",", ":")) + "\n")


def load(folder: Path, name: str) -> Record:
    """Read the record of this name from its own file, or else from its bundle.

    Raises `InputError` if it is missing, damaged or of an unknown format.
    """
    try:
        content = (folder / f"{name}.json").read_bytes()
    except FileNotFoundError:
        if name not in (lines := bundles.read(bundles.path_of(folder, name)).lines):
            raise InputError("the record is missing") from None
        content = lines[name]
    try:
        record = json.loads(content)
    except ValueError as error:
        raise InputError(f"the record is not valid JSON: {error}") from None
    if not isinstance(record, dict) or record.get("format") not in READABLE_FORMATS:
        raise InputError(f"the record is not of format {' or '.join(map(str, READABLE_FORMATS))}")
    record.pop("name", None)
    return record


def names_in(folder: Path) -> set[str]:
    """The names of all records in a profile's folder, single or bundled."""
    singles = {f"{path.parent.name}/{path.stem}" for path in folder.glob("*/*.json")}
    return singles.union(*(bundles.read(path).lines for path in folder.glob("*/*.jsonl")))


def is_older(folder: Path, name: str, moment: float) -> bool:
    """Whether a record was written before this moment. A bundled one stems from an earlier command."""
    single = folder / f"{name}.json"
    return (single.stat().st_mtime if single.exists() else 0) < moment


def save_grid(folder: Path, grid: str, runs: Iterable[Run]) -> None:
    """List the records of a grid, so that a missing one shows."""
    write_atomically(folder / "grids" / f"{grid}.txt", "".join(f"{run.name}\n" for run in runs))


def load_grids(folder: Path) -> dict[str, list[str]]:
    """For each grid that `save_grid` has listed in this folder, the names of its records."""
    return {path.stem: path.read_text(encoding="utf-8").split() for path in sorted(folder.glob("grids/*.txt"))}


def to_frame(records: Iterable[Record]) -> pd.DataFrame:
    """One row per record: recipe arguments, options, outcome and the method's own statistics.

    `gap` is 1 − bound / objective: zero when proved, and one without a network or a bound. `finished` also holds
    for an approximation that converged, and `charged` is the time, or the limit if the run did not finish. The
    solver's node count is `tree_nodes`.

    `best_known` is the best objective on the run's instance among these records, or the published optimum of a public
    file. `excess_percent` is how much worse the run's is, and `found_best` says that it is no worse. `heuristic` marks
    a method of your own that never states a bound. It has finished once it has returned, and has no gap.
    """
    frame = pd.DataFrame([_row(record) for record in records])
    if frame.empty:
        return frame
    return with_quality(frame.astype(dict.fromkeys(("objective", "bound", "megabytes"), float)))


@cache
def environment() -> dict[str, Any]:
    """The commit, the package versions and the hardware, as every record of this process states them."""
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = Path("/proc/cpuinfo").read_text().split("model name")[1].split("\n")[0].strip(" \t:")
    packages = ("hedgenet", "pyscipopt", "highspy", "cvxpy", "numba", "numpy", "scipy")
    gigabytes = round(psutil.virtual_memory().total / 2**30)
    return {
        **provenance(HOME),
        "versions": {"python": platform.python_version()} | {name: version(name) for name in packages},
        "hardware": {"processor": processor, "cores": psutil.cpu_count(), "gigabytes": gigabytes},
    }


def _row(record: Record) -> dict[str, Any]:
    solved = record["status"] in PROVED
    finished = solved or bool(record["details"].get("converged"))
    time_limit = record["limits"]["seconds"]
    statistics = {"tree_nodes" if key == "nodes" else key: value for key, value in record["details"].items()}
    arguments = {key: value for key, value in record["recipe"]["arguments"].items() if key != "document"}
    outcome = {key: record[key] for key in ("method", "status", "objective", "bound", "seconds", "megabytes")}
    derived = {
        "solved": solved,
        "gap": 0.0 if solved else _gap(record["objective"], record["bound"]),
        "time_limit": time_limit,
        "record": record,
        "finished": finished,
        "charged": record["seconds"] if finished else time_limit,
        "failed": record["status"] in FAILED,
        "instance": to_json(record["recipe"], sort_keys=True),
        "edge_count": (record["instance"] or {}).get("edges"),
    }
    return statistics | arguments | record["options"] | outcome | derived


def _gap(objective: float | None, bound: float | None) -> float:
    if not objective or bound is None:
        return 1.0
    return min(1, abs(1 - bound / objective))


def _pack(problem: Network, edges: list[Edge]) -> list[int] | str:
    """Positions in the instance's edge list. Thousands of them become a compressed bit mask."""
    positions = problem.locate(edges)
    if len(positions) <= MOST_LISTED_EDGES:
        return positions.tolist()
    mask = np.bincount(positions, minlength=len(problem.edges)) > 0
    return base64.b64encode(zlib.compress(np.packbits(mask).tobytes())).decode()


def _unpack(problem: Network, stored: list[int] | str) -> list[Edge]:
    if isinstance(stored, str):
        mask = np.unpackbits(np.frombuffer(zlib.decompress(base64.b64decode(stored)), np.uint8))
        stored = np.flatnonzero(mask).tolist()
    if not all(isinstance(e, int) and 0 <= e < len(problem.edges) for e in stored):  # type: ignore[comparison-overlap]
        raise InputError("the network holds an edge that the instance lacks")
    return [problem.edges[e] for e in stored]  # type: ignore[index]

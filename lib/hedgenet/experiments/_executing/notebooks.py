"""Execute the notebooks, or only count what they would solve."""

import math
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import nbformat

from hedgenet.errors import InputError, suggestion
from hedgenet.experiments import records
from hedgenet.experiments._executing import kernel
from hedgenet.experiments._executing.exhibits import Exhibits
from hedgenet.experiments._executing.kernel import KERNEL as KERNEL
from hedgenet.experiments._executing.preview import Preview, preview
from hedgenet.experiments._running import randomness
from hedgenet.experiments._running.runner import cores, stored
from hedgenet.experiments.folders import HOME, Setup
from hedgenet.experiments.lab import update_index
from hedgenet.experiments.runs import Run
from hedgenet.experiments.warm_up import EXERCISES
from hedgenet.files import write_atomically


class PlannedRun(NamedTuple):
    """The name of a run's record, its time limit in seconds, and whether it has yet to be solved."""

    name: str
    time_limit: float
    pending: bool


def find(names: Sequence[str]) -> list[Path]:
    """The notebooks whose names hold one of these texts, or all of them. A path to an .ipynb file is taken as it is."""
    ours = sorted((HOME / "notebooks").glob("*.ipynb"))
    found = []
    for name in names:
        own = name.endswith(".ipynb") and Path(name).is_file()
        matches = [Path(name).resolve()] if own else [path for path in ours if Path(name).stem in path.stem]
        if not matches:
            stems = [path.stem for path in ours]
            raise InputError(f"no notebook is named {name!r}{suggestion(name, stems)}; there are {', '.join(stems)}")
        found += matches
    return sorted(set(found), key=lambda path: path.name) if names else ours


def making(notebooks: list[Path], exhibits: Sequence[str]) -> list[Path]:
    """Those of the notebooks that make one of these figures or tables. Raises `InputError` for one that none makes."""
    made = {path: Exhibits(kernel.read(path)).cell_of for path in notebooks}
    known = {name for names in made.values() for name in names}
    for name in exhibits:
        if name not in known:
            raise InputError(f"no figure or table is named {name!r}{suggestion(name, known)}; --list shows them")
    return [path for path in notebooks if made[path].keys() & set(exhibits)]


def wanted_runs(found: Preview, exhibits: Sequence[str] = ()) -> set[PlannedRun]:
    """The runs that these figures and tables need, or all those of the notebook."""
    if not exhibits:
        return set(found.runs)
    return {found.runs[i] for exhibit in exhibits for i in found.needs.get(exhibit, [])}


def planned_runs(notebook: Path, profile: str) -> list[Run]:
    """The runs that the cells tagged `plan` define. Nothing is solved."""
    found = preview(kernel.read(notebook), profile, {}, randomness.dumps)
    if found.error:
        raise InputError(f"{notebook.stem}: {found.error}")
    return [pickle.loads(run) for run in found.runs]


def preview_all(notebooks: list[Path], profile: str, setup: Setup, given: dict[str, str]) -> dict[Path, Preview]:
    """The preview of each notebook, with a `PlannedRun` for each of its runs.

    Raises
    ------
    InputError
        If a pair of `given` fits no parameter of these notebooks, by its name or by its value.
    """
    summarise = partial(_planned_run, profile=profile, setup=setup)
    previews = {path: preview(kernel.read(path), profile, given, summarise) for path in notebooks}
    for path, found in previews.items():
        if found.refusal:
            raise InputError(f"{path.stem}: {found.refusal}")
    names = {name for found in previews.values() for name in found.parameters or ()}
    takes_any_name = "fields" in names or any(found.parameters is None for found in previews.values())
    for name in given:
        if name not in names and not takes_any_name:
            raise InputError(f"none of these notebooks has a parameter {name!r}{suggestion(name, names)}")
    return previews


def execute_all(
    notebooks: list[Path], profile: str, setup: Setup, given: dict[str, str], say: Callable[[str], None]
) -> list[str]:
    """Returns the names of the notebooks that failed. One that fails does not stop the others.

    A notebook with runs to solve gets all cores to itself. The others run side by side, and those whose
    parameters are tagged `last` read what the rest have written.
    """
    previews = preview_all(notebooks, profile, setup, given)
    last = [path for path in notebooks if any("last" in cell.metadata.tags for cell in kernel.read(path).cells)]
    # Where the preview failed, the notebook's own execution decides, and it may have runs to solve.
    pending = {path for path, found in previews.items() for run in wanted_runs(found, setup.only) if run.pending}
    solving = [path for path, found in previews.items() if found.error or path in pending]
    solving = [] if profile == "smoke" else solving  # its times mean nothing
    drawing = [path for path in notebooks if path not in last + solving]
    failed = []

    def execute(path: Path) -> None:
        seconds, error = _execute(path, previews[path], bool(given), profile, setup)
        say(f"{path.stem}: " + (f"FAILED, {error}" if error else f"done in {seconds:.0f} s"))
        failed.extend([path.stem] * bool(error))

    if not setup.only:  # one exhibit needs few of them
        _compile_kernels()
    with kernel.own_kernel():
        pool = ThreadPoolExecutor(min(4, setup.jobs or cores()))
        try:
            list(pool.map(execute, drawing))
        finally:
            pool.shutdown(cancel_futures=True)
        for path in [path for path in solving if path not in last] + last:
            execute(path)
    return failed


def _planned_run(run: Run, profile: str, setup: Setup) -> PlannedRun:
    return PlannedRun(run.name, run.time_limit, pending=not stored(run, profile, setup))


def _execute(path: Path, found: Preview, overridden: bool, profile: str, setup: Setup) -> tuple[float, str | None]:
    folder = setup.figures(profile) / path.stem
    notebook = kernel.read(path)
    title = _title(notebook) or path.stem
    exhibits = Exhibits(notebook)
    only = [name for name in setup.only if name in exhibits.cell_of]
    if only:
        notebook.cells = [notebook.cells[i] for i in exhibits.cells_for(only)]
    else:
        (folder / "index.json").unlink(missing_ok=True)
    sources = [cell.source for cell in notebook.cells]
    timings: dict[str, float] = {}
    began, start = time.time(), time.perf_counter()
    error = kernel.execute(notebook, found.values, timings)
    seconds = time.perf_counter() - start
    if not error and overridden and found.parameters is None:
        error = f"it ran without --set, as its parameters could not be read: {found.error}"
    if not error and (missing := [name for name in only if not _was_saved(folder, name, began)]):
        error = f"it has nothing to show in {missing[0]} with this profile and these parameters"

    beside = folder / (f"{path.stem}.only.ipynb" if only else path.name)
    if error or overridden or not setup.is_committed(profile) or path.parent != HOME / "notebooks":
        write_atomically(beside, nbformat.writes(notebook) + "\n")
    else:
        beside.unlink(missing_ok=True)  # the report would link to an earlier failure
        if not only:
            write_atomically(path, nbformat.writes(notebook) + "\n")
    if only:
        update_index(folder, title=title)
    else:
        costs = {}
        for name in found.needs:
            runs = wanted_runs(found, [name])
            in_cells = sum(timings[sources[i]] for i in exhibits.cells_for([name]))
            taken = _recorded_seconds(runs, setup.results(profile)) if runs else in_cells
            costs[name] = {"runs": len(runs), "minutes": max(1, math.ceil(taken / 60))}
        update_index(folder, title=title, seconds=round(seconds, 1), error=error, costs=costs)
    return seconds, error


def _was_saved(folder: Path, exhibit: str, since: float) -> bool:
    files = [folder / f"{exhibit}{suffix}" for suffix in (".png", ".csv")]
    return any(file.exists() and file.stat().st_mtime >= since - 2 for file in files)  # some disks round to 2 s


def _recorded_seconds(runs: set[PlannedRun], results: Path) -> float:
    seconds = 0.0
    for run in runs:
        with suppress(InputError):  # a notebook may fail before it has solved them
            seconds += records.load(results, run.name)["seconds"]
    return seconds


def _title(notebook: Any) -> str | None:
    texts = (cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return next((text.splitlines()[0].removeprefix("# ").strip() for text in texts if text.startswith("# ")), None)


def _compile_kernels() -> None:
    """Once and in parallel, before several processes would each start on it."""
    others = [study for study in EXERCISES if study != "steiner"]
    command = [sys.executable, "-m", "hedgenet.experiments.warm_up"]
    for process in [subprocess.Popen([*command, *studies]) for studies in (["steiner"], others)]:
        process.wait()

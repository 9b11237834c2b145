"""Execute the notebooks, or only count what they would solve."""

import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import nbformat

from hedgenet.errors import InputError, suggestion
from hedgenet.experiments._executing import kernel
from hedgenet.experiments._executing.kernel import KERNEL as KERNEL
from hedgenet.experiments._executing.preview import Preview, preview
from hedgenet.experiments._running import randomness
from hedgenet.experiments._running.runner import cores, stored
from hedgenet.experiments.folders import HOME, INSTALLED, Setup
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
        If a pair of `given` fits no parameter of these notebooks, by its name or by its type.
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
    solving = [path for path, found in previews.items() if found.error or any(run.pending for run in found.runs)]
    solving = [] if profile == "smoke" else solving  # its times mean nothing
    drawing = [path for path in notebooks if path not in last + solving]
    committed = profile == "reference" and setup.root == HOME and not INSTALLED and not given
    failed = []

    def execute(path: Path) -> None:
        folder = setup.figures(profile) / path.stem
        target = path if committed and path.parent == HOME / "notebooks" else folder / path.name
        seconds, error = _execute(path, previews[path], bool(given), folder, target)
        say(f"{path.stem}: " + (f"FAILED, {error}" if error else f"done in {seconds:.0f} s"))
        failed.extend([path.stem] * bool(error))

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


def _execute(path: Path, found: Preview, overridden: bool, folder: Path, target: Path) -> tuple[float, str | None]:
    (folder / "index.json").unlink(missing_ok=True)
    notebook = kernel.read(path)
    start = time.perf_counter()
    title = _title(notebook) or path.stem
    error = kernel.execute(notebook, found.injected)
    seconds = time.perf_counter() - start
    if not error and overridden and found.parameters is None:
        error = f"it ran without --set, as its parameters could not be read: {found.error}"
    beside = folder / path.name
    write_atomically(beside if error else target, nbformat.writes(notebook) + "\n")
    if not error and target != beside:
        beside.unlink(missing_ok=True)  # the report would link to an earlier failure
    update_index(folder, title=title, seconds=round(seconds, 1), error=error)
    return seconds, error


def _title(notebook: Any) -> str | None:
    texts = (cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return next((text.splitlines()[0].removeprefix("# ").strip() for text in texts if text.startswith("# ")), None)


def _compile_kernels() -> None:
    """Once and in parallel, before several processes would each start on it."""
    others = [study for study in EXERCISES if study != "steiner"]
    command = [sys.executable, "-m", "hedgenet.experiments.warm_up"]
    for process in [subprocess.Popen([*command, *studies]) for studies in (["steiner"], others)]:
        process.wait()

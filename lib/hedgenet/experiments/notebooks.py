"""Execute the notebooks through Papermill, or only count what they would solve."""

import json
import logging
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError

from hedgenet.errors import InputError, suggestion
from hedgenet.experiments.lab import update_index
from hedgenet.experiments.places import HOME, INSTALLED, Setup
from hedgenet.experiments.runner import cores, stored
from hedgenet.experiments.runs import Run
from hedgenet.experiments.warm_up import EXERCISES
from hedgenet.files import write_atomically

KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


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
    """Execute only the cells tagged `plan`, which define the grids."""
    space: dict[str, Any] = _defaults(notebook) | {"profile": profile}
    for source in _tagged(notebook, "plan"):
        exec(source, space)
    return [run for runs in space["lab"].plans.values() for run in runs] if "lab" in space else []


def execute_all(
    notebooks: list[Path], profile: str, setup: Setup, given: dict[str, str], say: Callable[[str], None]
) -> list[str]:
    """Returns the names of the notebooks that failed. One that fails does not stop the others.

    A notebook with runs to solve gets all cores to itself. The others run side by side, and those whose
    parameters are tagged `last` read what the rest have written.
    """
    parameters = {path: _parameters(path, profile, given) for path in notebooks}
    for name in given:
        if not any(name in values or "fields" in values for values in parameters.values()):
            raise InputError(f"none of these notebooks has a parameter {name!r}")
    last = [path for path in notebooks if _tagged(path, "last")]
    solving = [p for p in notebooks if not all(stored(run, profile, setup) for run in planned_runs(p, profile))]
    solving = [] if profile == "smoke" else solving  # its times mean nothing
    drawing = [path for path in notebooks if path not in last + solving]
    committed = profile == "reference" and setup.root == HOME and not INSTALLED and not given
    failed = []

    def execute(path: Path) -> None:
        folder = setup.figures(profile) / path.stem
        target = path if committed and path.parent == HOME / "notebooks" else folder / path.name
        seconds, error = _execute(path, parameters[path], folder, target)
        say(f"{path.stem}: " + (f"FAILED, {error}" if error else f"done in {seconds:.0f} s"))
        failed.extend([path.stem] * bool(error))

    say("Loading the compiled kernels; the first time, compiling takes about a minute.")
    _compile_kernels()
    with _own_kernel():
        pool = ThreadPoolExecutor(min(4, setup.jobs or cores()))
        try:
            list(pool.map(execute, drawing))
        finally:
            pool.shutdown(cancel_futures=True)
        for path in dict.fromkeys(solving + last):
            execute(path)
    return failed


def _tagged(notebook: Path, tag: str) -> list[str]:
    try:
        cells = nbformat.read(notebook, as_version=4).cells
    except ValueError as error:
        raise InputError(f"{notebook} is not a notebook: {error}") from None
    return [cell.source for cell in cells if tag in cell.metadata.get("tags", [])]


def _defaults(notebook: Path) -> dict[str, Any]:
    space: dict[str, Any] = {}
    exec("\n".join(_tagged(notebook, "parameters")), {}, space)
    return space


def _parameters(notebook: Path, profile: str, given: dict[str, str]) -> dict[str, Any]:
    """Papermill only warns about unknown parameters. Here they go to `fields`, if the notebook has that."""
    defaults = _defaults(notebook)
    known = {name: value for name, value in given.items() if name in defaults}
    rest = {name: value for name, value in given.items() if name not in defaults}
    return {"profile": profile} | known | ({"fields": rest} if rest and "fields" in defaults else {})


def _execute(path: Path, parameters: dict[str, Any], folder: Path, target: Path) -> tuple[float, str | None]:
    (folder / "index.json").unlink(missing_ok=True)
    start, error = time.perf_counter(), None
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch) / path.name
        shutil.copy(path, draft)
        try:
            quiet = {"progress_bar": False, "request_save_on_cell_execute": False, "autosave_cell_every": 0}
            papermill.execute_notebook(
                path, draft, parameters, kernel_name="hedgenet", language="python", stderr_file=sys.stderr, **quiet
            )
        except papermill.PapermillExecutionError as failure:
            error = f"{failure.ename}: {failure.evalue}"
        except DeadKernelError:
            error = "the kernel died"
        notebook = nbformat.read(draft, as_version=4)
    seconds = time.perf_counter() - start
    if not error and any(cell.cell_type == "code" and cell.execution_count is None for cell in notebook.cells):
        raise KeyboardInterrupt  # Papermill swallows it
    write_atomically(folder / path.name if error else target, nbformat.writes(_portable(notebook)) + "\n")
    heading = next((cell.source for cell in notebook.cells if cell.source.startswith("# ")), path.stem)
    update_index(folder, title=heading.splitlines()[0].lstrip("# "), seconds=round(seconds, 1), error=error)
    return seconds, error


def _portable(notebook: Any) -> Any:
    """Without the paths, times and progress bars of this machine."""
    notebook.metadata = nbformat.from_dict({"kernelspec": KERNEL, "language_info": {"name": "python"}})
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata = nbformat.from_dict({"tags": tags} if (tags := cell.metadata.get("tags")) else {})
        if cell.cell_type == "code":
            cell.source = cell.source.rstrip()  # the formatter rejects the blank line that Papermill injects
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    return notebook


def _compile_kernels() -> None:
    """Once and in parallel, before several processes would each start on it."""
    others = [study for study in EXERCISES if study != "steiner"]
    command = [sys.executable, "-m", "hedgenet.experiments.warm_up"]
    for process in [subprocess.Popen([*command, *studies]) for studies in (["steiner"], others)]:
        process.wait()


@contextmanager
def _own_kernel() -> Iterator[None]:
    """A kernel of this very interpreter, whatever else Jupyter knows."""
    logging.getLogger("papermill").setLevel(logging.ERROR)
    before = dict(os.environ)
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=CRITICAL"]
        write_atomically(Path(folder, "kernels", "hedgenet", "kernel.json"), json.dumps(KERNEL | {"argv": command}))
        os.environ["JUPYTER_PATH"] = folder
        try:
            yield
        finally:
            os.environ.clear()
            os.environ.update(before)

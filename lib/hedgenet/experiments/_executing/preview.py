"""Learn a notebook's parameters and runs without solving anything, by executing only the cells that define them.

They run in an IPython shell, so magics work, and in a process of their own, so nothing that they do reaches ours.
"""

import ast
import multiprocessing
import os
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from multiprocessing.connection import Connection
from typing import Any

from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from hedgenet.errors import InputError
from hedgenet.experiments._executing import kernel
from hedgenet.experiments._executing.exhibits import Exhibits
from hedgenet.experiments._executing.parameters import assignments, values_for
from hedgenet.experiments.lab import Lab
from hedgenet.experiments.runs import Run


@dataclass
class Preview:
    """What the cells tagged `parameters` and `plan` define.

    Attributes
    ----------
    injected
        The source of the cell that overrides the parameters.
    parameters
        Their names, or None if their cell failed.
    runs
        The planned runs, each as `summarise` gave it.
    error
        Why one of these cells failed.
    refusal
        Why a value of `--set` does not fit.
    values
        What `injected` assigns.
    needs
        For each figure and table, the positions in `runs` of those that it needs.
    notes
        What the user should know before anything is solved.
    """

    injected: str
    parameters: set[str] | None = None
    runs: list[Any] = field(default_factory=list)
    error: str | None = None
    refusal: str | None = None
    values: dict[str, Any] = field(default_factory=dict)
    needs: dict[str, list[int]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def preview(notebook: Any, profile: str, given: Mapping[str, str], summarise: Callable[[Run], Any]) -> Preview:
    """Execute the cells tagged `parameters` and `plan`, and the imports and definitions before them.

    Parameters
    ----------
    notebook
        As nbformat reads it.
    profile, given
        The profile, and the pairs of `--set`.
    summarise
        Says what is wanted of a run. It is called in the other process, as a run's method may import only there.
    """
    found = _blank(notebook, profile)
    if not any(kernel.is_previewed(cell) for cell in notebook.cells):
        return replace(found, parameters=set())
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_serve, args=(sender, notebook, profile, given, summarise))
    process.start()
    sender.close()
    try:
        finished = False
        while not finished:
            found, finished = receiver.recv()
    except EOFError:
        found.error = "the process died in a cell tagged parameters or plan"
    finally:
        process.kill()
        process.join()
        receiver.close()
    return found


def _blank(notebook: Any, profile: str) -> Preview:
    needs: dict[str, list[int]] = {exhibit: [] for exhibit in Exhibits(notebook).cell_of}
    return Preview(assignments({}, profile, {}), values={"profile": profile}, needs=needs)


def _serve(
    sender: Connection, notebook: Any, profile: str, given: Mapping[str, str], summarise: Callable[[Run], Any]
) -> None:
    """Sends the preview once the parameters are known, in case the process dies later, and again at the end."""
    _isolate()
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    last = max(i for i, cell in enumerate(cells) if kernel.is_previewed(cell))
    start = kernel.injection_point(cells)
    # Untagged cells before the parameters may be slow, so they run in full only if something is missing without them.
    for whole_preamble in (False, True):
        found, shell = _blank(notebook, profile), _Shell.fresh()
        try:
            defaults = _defaults(shell, cells[:start], whole_preamble)
            found.parameters = set(defaults)
            try:
                found.values = values_for(defaults, profile, given)
                found.injected = assignments(defaults, profile, given)
            except InputError as error:
                found.refusal = str(error)
                break
            sender.send((found, False))
            shell.execute(found.injected)
            for cell in cells[start : last + 1]:
                (shell.execute if kernel.is_previewed(cell) else shell.define)(cell.source)
            _count(found, shell.labs(), Exhibits(notebook), summarise)
        except BaseException as error:
            if isinstance(error, InputError) and any(lab.changed for lab in shell.labs()):
                found.refusal = str(error)
            found.error = f"{type(error).__name__}: {error}"
            if isinstance(error, NameError):
                found.error += "; tag the cell that defines it as plan"
            if isinstance(error, NameError | ImportError | FileNotFoundError) and start > 1:
                continue
        break
    sender.send((found, True))


def _count(found: Preview, labs: list[Lab], exhibits: Exhibits, summarise: Callable[[Run], Any]) -> None:
    """Enter the labs' runs, and those that each exhibit needs: as declared, or else the grids that its cells run."""
    planned = [(grid, run) for lab in labs for grid, runs in lab.plans.items() for run in runs]
    declared = {exhibit: names for lab in labs for exhibit, names in lab._needs.items()}
    found.runs = [summarise(run) for _, run in planned]
    for exhibit in exhibits.cell_of:
        if exhibit in declared:
            found.needs[exhibit] = [i for i, (_, run) in enumerate(planned) if run.name in declared[exhibit]]
        else:
            grids = exhibits.grids_for(exhibit)
            found.needs[exhibit] = [i for i, (grid, _) in enumerate(planned) if grids is None or grid in grids]
    found.notes = list(filter(None, (lab._absence(lab.plans) for lab in labs)))


def _defaults(shell: "_Shell", cells: list[Any], whole_preamble: bool) -> dict[str, Any]:
    names: set[str] = set()
    for cell in cells:
        if kernel.has_tag(cell, "parameters"):
            before = set(shell.user_ns)
            shell.execute(cell.source)
            nodes = ast.walk(ast.parse(shell.transform_cell(cell.source)))
            names |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
            names |= set(shell.user_ns) - before  # what a magic assigns is not in the tree
        else:
            (shell.execute if whole_preamble or kernel.is_previewed(cell) else shell.define)(cell.source)
    return {name: shell.user_ns[name] for name in names & shell.user_ns.keys()}


def _isolate() -> None:
    """No output, no solving, and the current folder on the path as in a kernel."""
    sys.stdout = sys.stderr = open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115
    for stream in (1, 2):
        os.dup2(sys.stdout.fileno(), stream)
    sys.path.insert(0, "")

    def refuse(self: Lab, grid: str) -> Any:
        self.changed.clear()  # the fault is not theirs
        raise InputError(f"a cell tagged plan must solve nothing, but it runs the grid {grid}")

    Lab.run = refuse  # type: ignore[method-assign]


class _Shell(InteractiveShell):
    has_exited = False

    @classmethod
    def fresh(cls) -> "_Shell":
        if InteractiveShell.initialized():
            type(InteractiveShell.instance()).clear_instance()
        shell = cls.instance(config=Config({"HistoryManager": {"enabled": False}}))
        shell.execute(kernel.START_UP)
        return shell

    def labs(self) -> list[Lab]:
        """The labs that the cells have made so far."""
        return list({id(value): value for value in self.user_ns.values() if isinstance(value, Lab)}.values())

    def enable_gui(self, gui: str | None = None) -> None:
        """`%matplotlib` asks for an event loop, and none is needed."""

    def execute(self, source: str) -> None:
        """Raises the cell's error. After `sys.exit(0)` no cell runs."""
        if self.has_exited:
            return
        outcome = self.run_cell(source)
        error = outcome.error_before_exec or outcome.error_in_exec
        self.has_exited = isinstance(error, SystemExit) and not error.code
        if error is not None and not self.has_exited:
            raise error

    def define(self, source: str) -> None:
        """Execute only a cell's imports, functions and classes. One that fails matters only if it is used."""
        python = self.transform_cell(source)
        lines = python.split("\n")
        with suppress(SyntaxError):
            for node in ast.parse(python).body:
                if isinstance(node, ast.Import | ast.ImportFrom):
                    self.run_cell(ast.unparse(node))
                elif isinstance(node, ast.FunctionDef | ast.ClassDef):
                    # As written, since a method's source decides whether its records are reused.
                    first = min(part.lineno for part in [node, *node.decorator_list])
                    self.run_cell("\n".join(lines[first - 1 : node.end_lineno]))

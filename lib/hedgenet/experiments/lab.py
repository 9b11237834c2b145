"""What a notebook uses to run its grids and to save its figures and tables."""

import json
import math
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from pathlib import Path
from typing import Any, TypeVar

import matplotlib.pyplot as plt
import pandas as pd
from IPython import get_ipython
from IPython.display import Image, display

from hedgenet.errors import InputError, InputWarning
from hedgenet.experiments import _choices, records
from hedgenet.experiments._choices import Kind
from hedgenet.experiments._public import fetch_command
from hedgenet.experiments._recording.own_methods import OwnMethod, identify
from hedgenet.experiments._running.runner import run_all, stored
from hedgenet.experiments.folders import HOME, Setup
from hedgenet.experiments.runs import Run, told_apart
from hedgenet.files import to_json, write_atomically
from hedgenet.report._saving import tables
from hedgenet.report._saving.csv_tables import read_frame
from hedgenet.report.style import save_figure, use_style

Choice = TypeVar("Choice")


class Lab:
    """A notebook's bench: it runs grids of solves, keeps their records, and saves figures and tables.

    Name each grid with `plan`, get its table of runs with `run`, and save what you make of it with `figure` and
    `table`. A run that already has a valid record is not solved again. Making a lab also sets matplotlib's style.

    Parameters
    ----------
    name
        The notebook's name. Figures and tables go to figures/<profile>/<name>/.
    profile
        The size of the experiments: `smoke`, `quick`, `reference` or `paper`. Records go to data/results/<profile>/.
    out
        The folder that holds figures/ and data/. By default it is the one given to `hedgenet run`, or else the
        checkout, or the current folder for an installed package.

    Attributes
    ----------
    folder
        Where the figures and tables go.
    plans
        The runs of each planned grid, by the grid's name.
    changed
        The parameters that differ from the profile's, each as captions show it.

    Raises
    ------
    InputError
        If the profile is unknown.

    Examples
    --------
    >>> from hedgenet.experiments import grid, settings
    >>> instances = settings(nodes=[8, 12], omega=3, load=0.5)
    >>> lab = Lab("my_study", "smoke", out="study")  # doctest: +SKIP
    >>> lab.plan("sizes", grid("capacity.generate", instances, ["pack"], 10))  # doctest: +SKIP
    >>> runs = lab.run("sizes")  # doctest: +SKIP
    >>> lab.table("times", runs[["nodes", "seconds"]], "Time by size.", runs)  # doctest: +SKIP
    """

    def __init__(self, name: str, profile: str = "quick", out: str | Path | None = None) -> None:
        self.setup = Setup.from_environment() if out is None else Setup(str(out))
        self.profile = profile
        self.folder = self.setup.figures(profile) / name
        self.plans: dict[str, list[Run]] = {}
        self.changed: dict[str, str] = {}
        self._name = name
        self._unavailable: dict[str, list[Run]] = {}
        self._needs: dict[str, set[str]] = {}
        self._items: dict[str, dict[str, Any]] = {}
        self._seconds: dict[str, float] = {}
        use_style()

    def pick(self, smoke: Choice, quick: Choice, reference: Choice, paper: Choice) -> Choice:
        """The argument that is named after this lab's profile."""
        return {"smoke": smoke, "quick": quick, "reference": reference, "paper": paper}[self.profile]

    def parameter(
        self, name: str, value: Any, default: Any, kind: Kind = int, least: float = -math.inf, most: float = math.inf
    ) -> Any:
        """The checked value of a notebook's parameter, or `default` if it is None.

        `kind` is `int`, `float` or the texts to choose from. Where the default is a list, so is the result, and text
        such as `10,20` counts as one. A value other than the default is entered in `changed`. Raises `InputError`
        if the value does not fit.
        """
        with self._changing(name, value):
            if value is None:
                return default
            value = _choices.checked(name, value, isinstance(default, list), kind, least, most)
        self._note(name, value, default)
        return value

    def methods(self, study: str, value: Any, default: Sequence[str]) -> list[str | OwnMethod]:
        """The methods of an experiment, by the value of a notebook's parameter `methods`.

        The value lists names of this study's methods, and functions of your own, also as `module:function`. The names
        replace the `default`, and the functions come last. Raises `InputError` for one that does not exist.
        """
        with self._changing("methods", value):
            given = [] if value is None else _choices.methods_of(study, value)
        names = [method for method in given if isinstance(method, str)]
        methods: list[str | OwnMethod] = [*(names or default), *(method for method in given if callable(method))]
        if methods != list(default):
            self._note("methods", [identify(method).label for method in given], None)
        return methods

    @contextmanager
    def _changing(self, name: str, value: Any) -> Iterator[None]:
        """A bad value counts as a change, by which `hedgenet run` tells it from a fault of the notebook."""
        _choices.refuse_unknown_parameters(name)
        try:
            yield
        except InputError:
            self.changed[name] = str(value)
            raise

    def _note(self, name: str, value: Any, default: Any) -> None:
        if value != default:
            self.changed[name] = ", ".join(map(str, value if isinstance(value, list) else [value]))
            self.setup = self.setup.for_changed_parameters(self.profile)
            self.folder = self.setup.figures(self.profile) / self._name

    def plan(self, grid: str, runs: Iterable[Run]) -> None:
        """Give these runs the name `grid`, without solving them.

        Runs that need a file or a package which is absent here are kept only if they have a record.
        """
        earlier = [run for name, planned in self.plans.items() if name != grid for run in planned]
        self.plans[grid], self._unavailable[grid] = [], []
        for run in told_apart(list(runs), earlier):
            can_be_had = run.available or stored(run, self.profile, self.setup)
            (self.plans if can_be_had else self._unavailable)[grid].append(run)

    def needs(self, exhibit: str, runs: Iterable[Run]) -> None:
        """Say which planned runs a figure or table needs, so that `hedgenet run --only` solves no other.

        Otherwise it needs the whole grids that its cells run by name, or all grids if they compute a name.
        """
        self._needs[exhibit] = {run.name for run in runs}

    def wants(self, exhibit: str) -> bool:
        """Whether this figure or table is to be made, as all are without `hedgenet run --only`."""
        return not self.setup.only or exhibit in self.setup.only

    def run(self, grid: str) -> pd.DataFrame:
        """Solve the runs of a planned grid that have no record yet, and return a row for each run.

        `records.to_frame` describes the columns. A run that failed has a row too, whose `status` says how. Runs whose
        benchmark files are absent have none, and an `InputWarning` gives the command that fetches them. Raises
        `KeyError` if no grid of this name was planned.
        """
        runs = self.plans[grid]
        if absence := self._absence([grid]):
            warnings.warn(absence, InputWarning, stacklevel=2)
        if self.setup.only and self._needs.keys() >= set(self.setup.only):
            needed = set().union(*(self._needs[exhibit] for exhibit in self.setup.only))
            runs = [run for run in runs if run.name in needed]
        elif not self.changed:  # the verdicts read these lists
            records.save_grid(self.setup.results(self.profile), grid, runs)
        done = run_all(runs, self.profile, self.setup, grid)
        self._seconds |= {run.name: record["seconds"] for run, record in zip(runs, done, strict=True)}
        _report_own_failures(grid, done)
        if not done:  # no rows, but their columns
            left_out = [*self.plans[grid], *self._unavailable.get(grid, [])]
            return records.to_frame(records.blank(run, "unknown", "") for run in left_out).iloc[:0]
        return records.to_frame(done)

    def _absence(self, grids: Iterable[str]) -> str | None:
        """A sentence on the benchmark files that these grids lack, if they lack any."""
        recipes = [run.recipe for grid in grids for run in self._unavailable.get(grid, [])]
        files = sorted({recipe.arguments["file"] for recipe in recipes if not recipe.available})
        if not files:
            return None
        command = fetch_command(files)
        cure = f"`{command}` gets them" if command else "put them below the folder that HEDGENET_PUBLIC names"
        return f"The runs on {len(files)} absent benchmark file(s), such as {files[0]}, are left out; {cure}."

    def recorded(self, grid: str) -> pd.DataFrame:
        """The table of a grid that another notebook has run in this profile. Raises `InputError` if none has."""
        folder = self.setup.results(self.profile)
        if (names := records.load_grids(folder).get(grid)) is None:
            raise InputError(f"the grid {grid} has not been run in the {self.profile} profile")
        return records.to_frame(records.load(folder, name) for name in names)

    def saved(self, notebook: str, table: str) -> pd.DataFrame:
        """A table that another notebook has saved in this profile. Raises `InputError` if it is not there."""
        if not (path := self.folder.with_name(notebook) / f"{table}.csv").exists():
            raise InputError(f"{notebook} has not been run in the {self.profile} profile")
        return read_frame(path)

    @staticmethod
    def example(name: str) -> Path:
        """The path of a file in data/examples/."""
        return HOME / "data" / "examples" / name

    @staticmethod
    def published(name: str) -> pd.DataFrame:
        """The numbers that a paper reports, from data/published/<name>.csv."""
        return pd.read_csv(HOME / "data" / "published" / f"{name}.csv", dtype={"table": str})

    def figure(self, name: str, caption: str, runs: pd.DataFrame | None = None) -> None:
        """Save matplotlib's current figure as PNG and PDF, show it, and close it.

        Parameters
        ----------
        name
            The files' name without a suffix.
        caption
            The text below it, in the notebook and in the report.
        runs
            The runs that it shows. Their number, limits and failures are added to the caption.

        Raises
        ------
        InputError
            If `name` is no file name below the lab's folder.
        """
        _check_name(name)
        figure = plt.gcf()
        if not self.wants(name):
            plt.close(figure)
            return
        picture = save_figure(figure, self.folder / f"{name}.png", dpi=110)
        save_figure(figure, self.folder / f"{name}.pdf")
        plt.close(figure)
        caption = self._caption(caption, runs)
        if _is_in_a_notebook():
            display(Image(picture, alt=caption))
        self._register(name, "figure", caption)

    def table(self, name: str, frame: pd.DataFrame, caption: str, runs: pd.DataFrame | None = None) -> None:
        """Save `frame` as CSV, Markdown and LaTeX, and show it. The other arguments are those of `figure`."""
        _check_name(name)
        if not self.wants(name):
            return
        caption = self._caption(caption, runs)
        tables.write_table(self.folder / name, frame, caption)
        self._register(name, "table", caption)
        rows = tables.rows_of(frame)
        if _is_in_a_notebook():
            display({"text/html": tables.to_html(rows), "text/plain": f"{name}.csv"}, raw=True)
        else:
            header, *body = ([tables.cell_text(cell) for cell in row] for row in rows)
            with pd.option_context("display.max_colwidth", None):
                print(pd.DataFrame(body, columns=header).to_string(index=False))

    def _caption(self, caption: str, runs: pd.DataFrame | None) -> str:
        changes = "; ".join(f"{name} = {value}" for name, value in self.changed.items())
        return _with_limits(caption, runs) + (f" Made with changed parameters: {changes}." if changes else "")

    def _register(self, name: str, kind: str, caption: str) -> None:
        self._items[name] = {"name": name, "kind": kind, "caption": caption}
        if self.changed:
            self._items[name]["changed"] = self.changed
        if self.setup.only:  # the notebook's other figures and tables stay
            update_index(self.folder, items=_index(self.folder)["items"] | self._items)
        else:
            totals = {"runs": len(self._seconds), "solver_seconds": round(sum(self._seconds.values()), 1)}
            update_index(self.folder, items=self._items, **totals)
        if _is_in_a_notebook():
            shown = f'<p class="tex2jax_ignore mathjax_ignore"><b>{escape(name)}.</b> {escape(caption)}</p>'
            display({"text/html": shown, "text/plain": f"{name}. {caption}"}, raw=True)
        else:
            print(f"{name}. {caption}\nSaved in {self.folder}")


def update_index(folder: Path, **entries: Any) -> None:
    """Set these entries in the folder's index.json, which lists a notebook's outputs for the report."""
    write_atomically(folder / "index.json", to_json(_index(folder) | entries, indent=1) + "\n")


def _index(folder: Path) -> dict[str, Any]:
    if (path := folder / "index.json").exists():
        return json.loads(path.read_text(encoding="utf-8"))
    return {"items": {}, "runs": 0, "solver_seconds": 0}


def _report_own_failures(grid: str, done: list[records.Record]) -> None:
    """The tables only count a failure, and the author of a method needs its cause."""
    causes = defaultdict(list)
    for record in done:
        if "method_code" in record and record["status"] in records.FAILED:
            causes[record["method"], record["status"]].append(record["details"]["reason"])
    for (method, status), reasons in causes.items():
        print(f"{grid}: {len(reasons)} run(s) of {method} ended as {status}. The first: {reasons[0]}", file=sys.stderr)


def _is_in_a_notebook() -> bool:
    return hasattr(get_ipython(), "kernel")


def _check_name(name: str) -> None:
    if {"", ".", ".."} & set(name.split("/")) or "\0" in name:
        raise InputError(f"{name!r} cannot name a figure or a table, as it is no file name below the notebook's folder")


def _with_limits(caption: str, runs: pd.DataFrame | None) -> str:
    if runs is None or runs.empty:
        return caption
    seconds = " or ".join(f"{limit:,g}" for limit in sorted(runs["time_limit"].unique()))
    megabytes = max(record["limits"]["megabytes"] for record in runs["record"])
    failures = "".join(
        f"; {count} {status}" for status, count in runs.loc[runs["failed"], "status"].value_counts().items()
    )
    return (
        f"{caption} {len(runs):,} runs, each limited to {seconds} s and {megabytes / 1000:g} GB on one core{failures}."
    )

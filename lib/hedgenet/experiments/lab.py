"""What a notebook uses to run its grids and to save its figures and tables."""

import json
from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any, TypeVar

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import Image, display

from hedgenet.errors import InputError
from hedgenet.experiments import records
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
        self._items: dict[str, dict[str, str]] = {}
        self._seconds: dict[str, float] = {}
        use_style()

    def pick(self, smoke: Choice, quick: Choice, reference: Choice, paper: Choice) -> Choice:
        """The argument that is named after this lab's profile."""
        return {"smoke": smoke, "quick": quick, "reference": reference, "paper": paper}[self.profile]

    def plan(self, grid: str, runs: Iterable[Run]) -> None:
        """Give these runs the name `grid`, without solving them.

        Runs that need a file or a package which is absent here are kept only if they have a record.
        """
        earlier = [run for name, planned in self.plans.items() if name != grid for run in planned]
        runs = told_apart(list(runs), earlier)
        self.plans[grid] = [run for run in runs if run.available or stored(run, self.profile, self.setup)]

    def run(self, grid: str) -> pd.DataFrame:
        """Solve the runs of a planned grid that have no record yet.

        Returns
        -------
        pandas.DataFrame
            A row for each run of the grid, with the columns that `records.to_frame` describes. A run that failed has
            a row too, whose `status` says how.

        Raises
        ------
        KeyError
            If no grid of this name was planned.
        """
        runs = self.plans[grid]
        records.save_grid(self.setup.results(self.profile), grid, runs)
        done = run_all(runs, self.profile, self.setup, grid)
        self._seconds |= {run.name: record["seconds"] for run, record in zip(runs, done, strict=True)}
        return records.to_frame(done)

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
        picture = save_figure(figure, self.folder / f"{name}.png", dpi=110)
        save_figure(figure, self.folder / f"{name}.pdf")
        plt.close(figure)
        caption = _with_limits(caption, runs)
        display(Image(picture, alt=caption))
        self._register(name, "figure", caption)

    def table(self, name: str, frame: pd.DataFrame, caption: str, runs: pd.DataFrame | None = None) -> None:
        """Save `frame` as CSV, Markdown and LaTeX, and show it. The other arguments are those of `figure`."""
        _check_name(name)
        caption = _with_limits(caption, runs)
        tables.write_table(self.folder / name, frame, caption)
        self._register(name, "table", caption)
        display({"text/html": tables.to_html(tables.rows_of(frame)), "text/plain": f"{name}.csv"}, raw=True)

    def _register(self, name: str, kind: str, caption: str) -> None:
        self._items[name] = {"name": name, "kind": kind, "caption": caption}
        totals = {"runs": len(self._seconds), "solver_seconds": round(sum(self._seconds.values()), 1)}
        update_index(self.folder, items=self._items, **totals)
        shown = f'<p class="tex2jax_ignore mathjax_ignore"><b>{escape(name)}.</b> {escape(caption)}</p>'
        display({"text/html": shown, "text/plain": f"{name}. {caption}"}, raw=True)


def update_index(folder: Path, **entries: Any) -> None:
    """Set these entries in the folder's index.json, which lists a notebook's outputs for the report."""
    path = folder / "index.json"
    known = {"items": {}, "runs": 0, "solver_seconds": 0}
    if path.exists():
        known = json.loads(path.read_text(encoding="utf-8"))
    write_atomically(path, to_json(known | entries, indent=1) + "\n")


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

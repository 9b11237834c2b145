"""Execute notebooks, and write their figures, tables and report."""

import argparse
import os
import sys
import textwrap
import time
from itertools import product
from pathlib import Path
from typing import Any

from hedgenet.cli.terminal import PAIRS, PROFILES, count, printable, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("notebooks", nargs="*", metavar="NOTEBOOK", help="part of a name, or a path; by default all")
    parser.add_argument("--profile", choices=PROFILES, default="quick")
    parser.add_argument("--out", metavar="DIR", help="write DIR/figures and DIR/data/results")
    parser.add_argument("--jobs", type=count, metavar="N", help="runs at a time; by default one per core")
    parser.add_argument("--fresh", action="store_true", help="solve again what has a record")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="solve on this Dask cluster")
    parser.add_argument("--dry-run", action="store_true", help="only count the runs and their worst-case core-hours")
    parser.add_argument("--set", **PAIRS, help="a parameter of the notebooks")
    parser.add_argument(
        "--only",
        action="append",
        default=[],
        metavar="EXHIBIT",
        help="make this figure or table alone, such as table-7.8",
    )
    parser.add_argument("--list", action="store_true", help="only show the parameters, and the figures and tables")


def main(arguments: argparse.Namespace) -> int:
    """Run the notebooks, or only count their runs. Returns the exit status."""
    from hedgenet.experiments._executing import notebooks
    from hedgenet.experiments._recording import bundles
    from hedgenet.experiments.folders import Setup
    from hedgenet.report._saving.page import write_report

    profile, given, chosen = arguments.profile, dict(arguments.set), notebooks.find(arguments.notebooks)
    only = [name.strip() for names in arguments.only for name in names.split(",")]
    chosen = notebooks.making(chosen, only) if only else chosen
    setup = Setup(arguments.out, arguments.jobs, time.time() * arguments.fresh, arguments.scheduler, only)
    setup = setup.for_changed_parameters(profile) if given else setup
    setup.export()
    if arguments.dry_run or arguments.list:
        previews = notebooks.preview_all(chosen, profile, setup, given)
        planned = {path: found for path, found in previews.items() if not found.error}
        (_print_contents if arguments.list else _print_counts)(planned, only)
        for path, found in previews.items():
            for remark in [f"FAILED, {found.error}"] if found.error else found.notes:
                say(f"{path.stem}: {remark}")
        return 0 if len(planned) == len(previews) else 1
    failed = notebooks.execute_all(chosen, profile, setup, given, say)
    if profile == "reference":
        bundles.gather(setup.results(profile))
    report = write_report(setup.figures(profile), profile)
    if failed:
        print(f"These notebooks failed; each is saved with its error beside its figures: {', '.join(failed)}")
    if only and not failed:
        for path, name in product(chosen, only):
            for file in sorted((report.parent / path.stem).iterdir()):
                if file.stem == name:
                    print(file)
    print(f"The figures and tables are in {report.parent}{os.sep}; open {report.name} there.")
    return 1 if failed else 0


def _print_counts(previews: dict[Path, Any], only: list[str]) -> None:
    from hedgenet.experiments._executing.notebooks import wanted_runs

    plans = [(path.stem, wanted_runs(found, only)) for path, found in previews.items()]
    _print_runs("", [*plans, ("in all", {run for _, runs in plans for run in runs})])


def _print_contents(previews: dict[Path, Any], only: list[str]) -> None:
    from hedgenet.experiments._executing import kernel
    from hedgenet.experiments._executing.notebooks import wanted_runs

    for path, found in previews.items():
        cells = [cell.source for cell in kernel.read(path).cells if kernel.has_tag(cell, "parameters")]
        parameters = textwrap.indent("\n".join(cells), "  ")
        print(printable(f"{path.stem}\n\nParameters, for --set:\n{parameters}\n", sys.stdout))
        exhibits = [(f"  {name}", wanted_runs(found, [name])) for name in only or found.needs if name in found.needs]
        _print_runs("Figures and tables, for --only:", exhibits)
        print()


def _print_runs(title: str, rows: list[tuple[str, set[Any]]]) -> None:
    width = max([28, len(title), *(len(name) for name, _ in rows)])
    print(f"{title:{width}}{'runs':>8}{'to solve':>10}{'worst-case core-hours':>24}")
    for name, runs in rows:
        pending = [run.time_limit for run in runs if run.pending]
        print(f"{name:{width}}{len(runs):>8,}{len(pending):>10,}{sum(pending) / 3600:>24,.1f}")

"""Execute notebooks, and write their figures, tables and report."""

import argparse
import os
import time

from hedgenet.cli.terminal import PAIRS, PROFILES, count, say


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


def main(arguments: argparse.Namespace) -> int:
    """Run the notebooks, or only count their runs. Returns the exit status."""
    from hedgenet.experiments._executing import notebooks
    from hedgenet.experiments._recording import bundles
    from hedgenet.experiments.folders import Setup
    from hedgenet.report._saving.page import write_report

    profile, chosen = arguments.profile, notebooks.find(arguments.notebooks)
    setup = Setup(arguments.out, arguments.jobs, time.time() * arguments.fresh, arguments.scheduler)
    setup.export()
    if arguments.dry_run:
        previews = notebooks.preview_all(chosen, profile, setup, dict(arguments.set))
        plans = [(path.stem, found.runs) for path, found in previews.items() if not found.error]
        plans.append(("in all", [run for _, runs in plans for run in runs]))
        print(f"{'':28}{'runs':>8}{'to solve':>10}{'worst-case core-hours':>24}")
        for name, runs in plans:
            pending = [run.time_limit for run in set(runs) if run.pending]
            print(f"{name:28}{len(set(runs)):>8,}{len(pending):>10,}{sum(pending) / 3600:>24,.1f}")
        for path, found in previews.items():
            if found.error:
                say(f"{path.stem}: FAILED, {found.error}")
        return 1 if any(found.error for found in previews.values()) else 0
    setup.figures(profile).mkdir(parents=True, exist_ok=True)
    failed = notebooks.execute_all(chosen, profile, setup, dict(arguments.set), say)
    if profile == "reference":
        bundles.gather(setup.results(profile))
    report = write_report(setup.figures(profile), profile)
    if failed:
        print(f"These notebooks failed; each is saved with its error beside its figures: {', '.join(failed)}")
    print(f"The figures and tables are in {report.parent}{os.sep}; open {report.name} there.")
    return 1 if failed else 0

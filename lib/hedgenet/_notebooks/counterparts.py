"""Which of our figures and tables answers each one of the papers, and what it takes to remake it."""

import json
import math

import pandas as pd

from hedgenet.errors import InputError
from hedgenet.experiments.lab import Lab


def exhibit_table(lab: Lab) -> pd.DataFrame:
    """The list in `data/published/exhibits.csv`, with a command and its time in the lab's profile.

    The time is the sum over the stored runs of the whole notebook, which the command solves again with `--fresh`.

    Raises
    ------
    InputError
        If a notebook has not been run in this profile, or has not made an output that the list names.
    """
    exhibits = lab.published("exhibits").fillna("")
    remade = {"": ("", "")}
    for notebook, rows in exhibits[exhibits["notebook"] != ""].groupby("notebook"):
        if not (path := lab.folder.with_name(str(notebook)) / "index.json").exists():
            raise InputError(f"{notebook} has not been run in the {lab.profile} profile")
        index = json.loads(path.read_text(encoding="utf-8"))
        if missing := sorted(set(rows["ours"]) - index["items"].keys()):
            raise InputError(f"{notebook} has not made {', '.join(missing)} in the {lab.profile} profile")
        command = f"./run_all.sh {notebook} --profile {lab.profile}"
        remade[str(notebook)] = command, _duration(index["solver_seconds"])
    exhibits[["command", "--fresh, on one core"]] = [remade[notebook] for notebook in exhibits["notebook"]]
    return exhibits[["paper", "exhibit", "ours", "command", "--fresh, on one core", "remark"]]


def _duration(seconds: float) -> str:
    if not seconds:
        return "no stored runs"
    return f"{math.ceil(seconds / 60)} min" if seconds < 3600 else f"{seconds / 3600:.1f} h"

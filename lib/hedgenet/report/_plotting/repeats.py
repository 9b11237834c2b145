"""Keep apart the runs of one method on one instance, which a comparison would otherwise average."""

from typing import Any

import pandas as pd

from hedgenet.errors import InputError

_SETTINGS = ("method", "time_limit")
_OUTCOME = ("seconds", "finished")


def one_run_each(runs: pd.DataFrame, value: str, by: str) -> pd.DataFrame:
    """Relabel a table of runs so that no instance has two rows of one label.

    Parameters
    ----------
    runs
        As `Lab.run` returns them. A run that is listed twice, as two grids may share it, counts once.
    value
        The column that will be compared.
    by
        The column of labels. Where one stands for several options or limits, these are added to it.

    Raises
    ------
    InputError
        If two different runs of an instance have the same label, options and limits.
    """
    runs = runs.dropna(subset=["instance", by]).reset_index(drop=True)
    if not runs.duplicated(["instance", by]).any():
        return runs
    asked = pd.DataFrame([_asked(row) for row in runs.to_dict("records")], runs.index).fillna("default")
    labels = runs[by].astype(object)
    for label, own in runs.groupby(by, sort=False):
        varies = (asked.loc[own.index].groupby(own["instance"]).nunique() > 1).any()
        for row, differences in asked.loc[own.index, varies.index[varies]].iterrows():
            if len(differences):
                labels[row] = f"{label} ({', '.join(f'{name}={shown}' for name, shown in differences.items())})"
    outcome = [column for column in (value, *_OUTCOME) if column in runs]
    runs = runs.assign(**{by: labels}).drop_duplicates(["instance", by, *outcome])
    if len(repeats := runs[runs.duplicated(["instance", by])]):
        raise InputError(
            f"{repeats[by].iloc[0]} has several runs on one instance, with the same options and limits; "
            f"keep one of them, or give each its own {by!r}"
        )
    return runs


def _asked(row: dict[Any, Any]) -> dict[str, str]:
    """The method, options and limits of a run, as text."""
    asked = {name: row[name] for name in _SETTINGS if name in row}
    if isinstance(record := row.get("record"), dict):
        asked |= record["options"] | {"memory_limit": record["limits"]["megabytes"]}
    return {name: str(value).removesuffix(".0") for name, value in asked.items()}

"""How far a method gets on a family of instances: measures and plots of runs, as `Lab.run` returns them."""

import math
from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from hedgenet._notebooks.pictures import panels
from hedgenet.report._plotting.labels import label_axes
from hedgenet.report.comparisons import COLOURS, DASHES, growth

MARKERS = "os^Dv"


def proved_share(runs: pd.DataFrame, seconds: float = math.inf) -> float | None:
    """The percentage of runs that were proved within `seconds`, or None if there are no runs."""
    if runs.empty:
        return None
    return float(100 * (runs["solved"] & (runs["seconds"] <= seconds)).mean())


def largest(runs: pd.DataFrame, column: str, factor: float = 1) -> float | None:
    """The largest value of a column times `factor`, or None if there are no runs."""
    return None if runs.empty else float(factor * runs[column].max())


def reach_of(runs: pd.DataFrame) -> pd.Series:
    """One row of a table about these runs: how many were proved, and their time, gap and memory.

    A run that did not finish enters the median and the slowest time at its limit.
    """
    return pd.Series(
        {
            "proved": f"{runs['solved'].sum()}/{len(runs)}",
            "limit, s": runs["time_limit"].max(),
            "median, s": round(runs["charged"].median(), 2),
            "slowest, s": round(runs["charged"].max(), 1),
            "largest gap, %": round(100 * runs["gap"].max(), 2),
            "peak MB": round(runs["megabytes"].max()),
        }
    )


def time_and_memory(runs: pd.DataFrame, x: str, xlabel: str, by: str = "method") -> str:
    """Draw in a new figure how time and peak memory grow with the size of the instances.

    Parameters
    ----------
    runs
        The runs to draw.
    x, xlabel
        The column that holds the size, and its name on the axis.
    by
        The column whose values get a curve each.

    Returns
    -------
    str
        Sentences for the caption, which say what is drawn and how many runs did not finish.
    """
    left, right = panels(2)
    growth(runs, x, "seconds", left, xlabel, "seconds", by)
    growth(runs, x, "megabytes", right, xlabel, "peak memory, MB", by)
    return (
        "Lines join medians and bands span all runs, on logarithmic axes. Memory includes the Python interpreter. "
        f"Runs stopped by the time limit: {(~runs['finished']).sum()}."
    )


def gap_course(run: pd.Series) -> pd.Series:
    """The run's gap in per cent after each report, indexed by the seconds."""
    details = run["record"]["details"]
    sides = [pd.Series(dict(details[key]), dtype=float) for key in ("improvements", "bounds")]
    course = pd.concat(sides, axis=1, keys=["objective", "bound"]).sort_index().ffill().dropna()
    gaps = 100 * (1 - course["bound"] / course["objective"])
    return pd.concat([gaps[gaps.index < run["seconds"]], pd.Series({run["seconds"]: 100 * run["gap"]})])


def gaps_against_time_and_size(runs: pd.DataFrame, followed: pd.Series, by: str) -> None:
    """Draw in a new figure how the gap falls in the runs that are `followed`, and where all runs end.

    Each value of the column `by` has its own colour, dash and marker.
    """
    left, right = panels(2, width=10.5, height=3.8, sharey=True)
    for i, (name, group) in enumerate(runs.groupby(by, sort=False)):
        look: dict[str, Any] = {"color": COLOURS[i], "linestyle": DASHES[i % len(DASHES)], "linewidth": 1.1}
        for _, run in group[followed[group.index]].iterrows():
            course = gap_course(run)
            left.step(course.index, course, where="post", **look)
        nodes, marker = [record["instance"]["nodes"] for record in group["record"]], MARKERS[i % len(MARKERS)]
        right.scatter(nodes, 100 * group["gap"], color=COLOURS[i], marker=marker, alpha=0.7, clip_on=False)
        right.plot([], marker=marker, label=str(name), **look)
    for ax, title, xlabel in [(left, "(a) during a run", "seconds"), (right, "(b) at its end", "nodes")]:
        ax.set_yscale("symlog", linthresh=0.1, linscale=0.3)  # so that a proof, at 0, has its place
        ax.set(xscale="log", ylim=(0, 100), title=title)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
            axis.set_minor_formatter(NullFormatter())
        label_axes(ax, xlabel, "gap, %" if ax is left else "")
    left.set_xlim(left=min(0.1, runs["seconds"].max() / 10))
    right.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def time_against_time(times: pd.DataFrame, x: str, y: str, by: str) -> Axes:
    """Draw in a new figure the times of two solvers against each other, on equal logarithmic axes.

    Parameters
    ----------
    times
        A row per instance.
    x, y
        The columns with the two solvers' times. Their names label the axes.
    by
        The column whose values get a marker each.

    Returns
    -------
    matplotlib.axes.Axes
        The axes. Below their diagonal, the solver of `y` is the faster.
    """
    (ax,) = panels(1, width=6.6, height=4.4)
    for (name, group), marker in zip(times.groupby(by), cycle(MARKERS)):
        ax.scatter(group[x], group[y], marker=marker, edgecolor="white", linewidth=0.5, label=str(name))
    ends = times[[x, y]].min(axis=None) / 1.5, times[[x, y]].max(axis=None) * 1.5
    ax.plot(ends, ends, color="black", linewidth=0.8, label="equal time")
    ax.set(xscale="log", yscale="log", xlim=ends, ylim=ends, aspect="equal")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    label_axes(ax, x, y)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return ax

"""Arithmetic means of runs by method, computed first and then drawn as curves or bars, or put in a sentence."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from hedgenet.report._plotting.labels import label_axes
from hedgenet.report.comparisons import DASHES, SHORTEST, side_by_side
from hedgenet.report.style import COLOURS

MARKERS = "os^D"
HATCHES = ["", "////", "....", "xxxx"]
HOLLOW = "hollow: includes an unfinished run"


def means_by(runs: pd.DataFrame, setting: str, value: str) -> pd.DataFrame:
    """The arithmetic mean of a column, with a row per setting and a column per method.

    Parameters
    ----------
    runs
        A table of runs, as `Lab.run` returns it.
    setting, value
        The column that gives the rows, and the column to average. Missing values are left out.

    Returns
    -------
    pandas.DataFrame
        Settings and methods are in the order of their first run.
    """
    means = runs[value].astype(float).groupby([runs[setting], runs["method"]]).mean().unstack()
    return means.reindex(index=runs[setting].unique(), columns=runs["method"].unique())


def plot_means(
    runs: pd.DataFrame, setting: str, value: str, ax: Axes, xlabel: str, ylabel: str, *, joined: bool = True
) -> None:
    """Draw `means_by` with a marker per mean, which is hollow if one of its runs did not finish.

    Parameters
    ----------
    runs, setting, value
        As for `means_by`. Settings that are texts are spaced evenly.
    ax, xlabel, ylabel
        Where to draw, and what the axes mean.
    joined
        Whether lines join a method's markers. They should not if the settings have no order.
    """
    means = means_by(runs, setting, value)
    unfinished = means_by(runs, setting, "finished") < 1
    places = means.index.to_numpy() if pd.api.types.is_numeric_dtype(means.index) else np.arange(len(means))
    for i, method in enumerate(means):
        x = places if joined else places + 0.12 * (i - (means.shape[1] - 1) / 2)
        y, hollow = means[method].to_numpy(), unfinished[method].to_numpy()
        colour, marker = COLOURS[i % 10], MARKERS[i % 4]
        ax.plot(x, y, color=colour, marker=marker, linestyle=DASHES[i % 4] if joined else "", label=method)
        ax.plot(x[hollow], y[hollow], marker, color=colour, markerfacecolor="white")
    if unfinished.any(axis=None):
        ax.plot([], [], "o", color="black", markerfacecolor="white", label=HOLLOW)
    ax.set_xticks(places, [str(name) for name in means.index])
    label_axes(ax, xlabel, ylabel)


def plot_mean_times(runs: pd.DataFrame, setting: str, ax: Axes, xlabel: str, *, joined: bool = True) -> None:
    """Draw `plot_means` of the seconds on a logarithmic axis, with the time limit as a line.

    An unfinished run counts at its limit, so a hollow marker is a lower bound on the true mean.
    """
    plot_means(runs, setting, "charged", ax, xlabel, "arithmetic mean time, s", joined=joined)
    ax.axhline(runs["time_limit"].max(), color="black", linewidth=0.8, label="time limit", zorder=1.5)
    ax.set_yscale("log")
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.yaxis.set_minor_formatter(NullFormatter())


def plot_bars(table: pd.DataFrame, ax: Axes, xlabel: str, ylabel: str) -> None:
    """Draw a group of bars per row of `table`, with a colour and a hatch per column."""
    places, columns = np.arange(len(table)), table.shape[1]
    for i, name in enumerate(table):
        width = 0.8 / columns
        x = places + width * (i - (columns - 1) / 2)
        ax.bar(x, table[name], width, color=COLOURS[i % 10], hatch=HATCHES[i % 4], label=name)
    ax.set_xticks(places, [str(name) for name in table.index])
    ax.grid(False, axis="x")
    label_axes(ax, xlabel, ylabel)


def legend_below(ax: Axes, columns: int = 3) -> None:
    """Give the figure of `ax` one legend below all its panels, in place of their own, with each label once."""
    entries: dict[str, Any] = {}
    figure: Any = ax.figure
    for panel in figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        if own := panel.get_legend():
            handles, labels = own.legend_handles, [text.get_text() for text in own.get_texts()]
            own.remove()
        entries |= dict(zip(labels, handles, strict=True))
    labels = sorted(entries, key=lambda label: label == HOLLOW)
    figure.legend([entries[label] for label in labels], labels, loc="outside lower center", ncols=columns)


def time_sentence(runs: pd.DataFrame, method: str, baseline: str) -> str:
    """Say how many times as long one method took as another, as a geometric mean over their common instances.

    An unfinished run counts at its limit, and the sentence says how many did. An instance on which neither method
    finished says nothing about the ratio, so it is only counted.
    """
    pair = runs[runs["method"].isin([method, baseline])]
    finished = side_by_side(pair.astype({"finished": float}), "finished").reindex(columns=[method, baseline]).dropna()
    undecided = (~finished.any(axis=1)).sum()
    finished = finished[finished.any(axis=1)]
    if finished.empty:
        return f"No instance compares {method} with {baseline}: none was run by both and finished by either."
    seconds = side_by_side(pair).loc[finished.index].clip(lower=SHORTEST)
    ratio = np.exp(np.log(seconds[method] / seconds[baseline]).mean())
    stopped = (finished == 0).sum()
    notes = "".join(f"; {name} counts at its limit on {count}" for name, count in stopped.items() if count)
    if undecided:
        notes += f"; on {undecided} more, neither finished"
    instances = f"{len(seconds)} instance{'s' if len(seconds) > 1 else ''}"
    factor = f"{ratio:.3g}" if ratio < 100 else f"{ratio:,.0f}"
    return f"{method} took {factor} times as long as {baseline} (geometric mean over {instances}{notes})."

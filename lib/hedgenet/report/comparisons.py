"""Summaries and plots of a table of runs, as `Lab.run` returns it."""

from collections.abc import Callable, Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter, StrMethodFormatter
from numpy.typing import ArrayLike
from scipy import stats

from hedgenet.report._plotting.labels import add_legend, label_axes
from hedgenet.report._plotting.repeats import one_run_each
from hedgenet.report.style import COLOURS

__all__ = [
    "DASHES", "NEVER", "RESAMPLES", "SHORTEST", "USUAL", "Measure", "growth", "interval", "mean_of", "median_time",
    "performance_profile", "share_interval", "shifted_mean", "side_by_side", "solved_count", "solved_over_time",
    "summary",
]  # fmt: skip

DASHES = ["-", "--", "-.", ":"]
SHORTEST = 5e-5
"""What a time of zero stands for in a ratio: records round to four decimals."""

NEVER = 1e12
"""The seconds that stand for an unfinished run. A missing value would drop its instance from the comparison."""

RESAMPLES = 2000


def shifted_mean(seconds: ArrayLike, shift: float = 1.0) -> float:
    """The shifted geometric mean, which neither trivial nor hard instances dominate."""
    return float(np.exp(np.mean(np.log(np.asarray(seconds, float) + shift))) - shift)


def interval(values: ArrayLike, statistic: Callable[..., float] = np.mean) -> tuple[float, float, float]:
    """A statistic, and the ends of its 95% bootstrap interval."""
    values = np.asarray(values, float)
    resampled = np.random.default_rng(0).choice(values, (RESAMPLES, len(values)))
    low, high = np.quantile(statistic(resampled, axis=1), [0.025, 0.975])
    return float(statistic(values)), float(low), float(high)


def share_interval(successes: int, trials: int) -> tuple[float, float, float]:
    """A share, and the ends of its 95% Wilson interval."""
    low, high = stats.binomtest(int(successes), int(trials)).proportion_ci(method="wilson")
    return successes / trials, float(low), float(high)


def side_by_side(runs: pd.DataFrame, value: str = "charged", by: str = "method") -> pd.DataFrame:
    """A row per instance and a column per method, for the instances that all of them ran.

    Runs are never averaged. A method that ran an instance with several options or limits gets a column for each,
    such as `flow (solver=SCIP)`. Repeats that differ in neither are refused.
    """
    return one_run_each(runs, value, by).pivot_table(value, "instance", by, sort=False).dropna()


def median_time(runs: pd.DataFrame) -> str:
    """The median seconds, or the limit behind > if that median run did not finish."""
    median = np.median(np.where(runs["finished"], runs["seconds"], np.inf))
    if not np.isfinite(median):
        return f">{runs['time_limit'].max():g}"
    return f"{median:.3g}" if median < 100 else f"{median:.0f}"


def solved_count(runs: pd.DataFrame) -> str:
    """How many runs finished, as text such as 3/5, followed by the counts of runs that gave no answer at all."""
    failures = runs.loc[runs["failed"], "status"].value_counts()
    return f"{runs['finished'].sum()}/{len(runs)}" + "".join(
        f", {count} {status}" for status, count in failures.items()
    )


Measure = Callable[[pd.DataFrame], object]
USUAL: dict[str, Measure] = {"seconds": median_time, "solved": solved_count}


def mean_of(column: str, factor: float = 1, digits: int = 1) -> Measure:
    """A measure for `summary`: the mean of a column, times `factor` and rounded, or NaN if the runs lack it."""
    return lambda runs: round(factor * runs[column].astype(float).mean(), digits) if column in runs else np.nan


def summary(runs: pd.DataFrame, rows: Sequence[str], measures: dict[str, Measure] | None = None) -> pd.DataFrame:
    """A row per setting, and a column per measure and method. The default measures are median time and count."""
    table: dict[tuple[object, ...], dict[str, object]] = {}
    groups = list(runs.groupby([*rows, "method"], sort=False, dropna=False))
    for name, measure in (measures or USUAL).items():
        for (*setting, method), group in groups:
            table.setdefault(tuple(setting), {})[f"{name} {method}".strip()] = measure(group)
    return pd.DataFrame(list(table.values()), pd.MultiIndex.from_tuples(list(table), names=list(rows)))


def solved_over_time(
    runs: pd.DataFrame, by: str = "method", ax: Axes | None = None, title: str = "", *, share: bool = False
) -> Axes:
    """How many runs had finished after each time, with one curve per value of `by`.

    With `share`, a curve shows the share of its runs, so that groups of unequal size can be compared.
    """
    ax = ax or plt.subplots()[1]
    start = max(1e-3, runs["charged"].min() / 1.5)
    end = 1.1 * runs["charged"].max()
    for i, (name, group) in enumerate(runs.groupby(by, sort=False)):
        steps = np.sort(group.loc[group["finished"], "seconds"])
        _staircase(ax, steps, start, end, len(group) if share else 1, name, i)
    if share:
        ax.set_ylim(-0.03, 1.03)
    else:
        ax.set_ylim(0, None)
        ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    label_axes(ax, "seconds", "share of runs solved" if share else "runs solved", title)
    add_legend(ax, map(str, runs[by].unique()), title=by)
    return ax


def performance_profile(runs: pd.DataFrame, ax: Axes | None = None, title: str = "") -> Axes:
    """Dolan and Moré (2002): the share of instances that a method solves within a factor of the fastest."""
    ax = ax or plt.subplots()[1]
    needed = runs["seconds"].replace(0, SHORTEST).where(runs["finished"], NEVER)
    seconds = side_by_side(runs.assign(needed=needed), "needed")
    ratios = seconds.where(seconds < NEVER).div(seconds.min(axis=1), axis=0)
    end = 2 * np.nanmax(np.append(ratios.to_numpy(), 1))
    for i, method in enumerate(ratios):
        _staircase(ax, np.sort(ratios[method].dropna()), 1, end, len(ratios), method, i)
    ax.set_ylim(-0.03, 1.03)
    label_axes(ax, "time over the fastest method's", "share of instances", title)
    add_legend(ax, map(str, ratios))
    return ax


def growth(
    runs: pd.DataFrame, x: str, y: str, ax: Axes | None = None, xlabel: str = "", ylabel: str = "", by: str = "method"
) -> Axes:
    """Plot the median and full range of column `y` against column `x` on logarithmic axes, a curve per `by`."""
    ax = ax or plt.subplots()[1]
    sns.lineplot(runs, x=x, y=y, hue=by, style=by, markers=True, estimator="median", errorbar=("pi", 100), ax=ax)
    ax.set(xscale="log", yscale="log")
    label_axes(ax, xlabel or x, ylabel or y)
    sizes = np.sort(runs[x].dropna().unique())
    ticks = sizes[np.r_[sizes[1:] > 1.3 * sizes[:-1], True]]  # closer labels would overlap
    ax.set_xticks(ticks, [f"{tick:,.0f}" for tick in ticks])
    ax.xaxis.set_minor_formatter(NullFormatter())
    plain = StrMethodFormatter("{x:g}")
    ax.yaxis.set_major_formatter(plain)
    ax.yaxis.set_minor_formatter(plain if runs[y].max() < 6 * runs[y].min() else NullFormatter())
    add_legend(ax, map(str, runs[by].unique()))
    return ax


def _staircase(ax: Axes, steps: np.ndarray, start: float, end: float, total: int, label: object, i: int) -> None:
    heights = np.r_[np.arange(len(steps) + 1), len(steps)] / total
    text = f"{label:g}" if isinstance(label, float) else str(label)
    ax.step(np.r_[start, steps, end], heights, DASHES[i % 4], where="post", color=COLOURS[i % 10], label=text)
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())

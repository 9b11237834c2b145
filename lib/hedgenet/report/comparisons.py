"""Summaries and plots of a table of runs, as `Lab.run` returns it."""

from collections.abc import Callable, Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter
from numpy.typing import ArrayLike
from scipy import stats

from hedgenet.report._plotting.labels import add_legend, label_axes
from hedgenet.report._plotting.repeats import one_run_each
from hedgenet.report.style import COLOURS

__all__ = [
    "DASHES", "NEVER", "QUALITY", "RESAMPLES", "SHORTEST", "USUAL", "Measure", "best_over_time", "growth", "interval",
    "mean_of", "median_time", "performance_profile", "quality_profile", "share_interval", "shifted_mean",
    "side_by_side", "solved_count", "solved_over_time", "summary",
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
    """How many runs finished, as text such as 3/5, followed by the counts of runs that gave no answer at all.

    A heuristic solves nothing, and has no such count.
    """
    failures = runs.loc[runs["failed"], "status"].value_counts()
    finished = "no proofs" if len(runs) and _is_heuristic(runs).all() else f"{runs['finished'].sum()}/{len(runs)}"
    return finished + "".join(f", {count} {status}" for status, count in failures.items())


def _best_count(runs: pd.DataFrame) -> str:
    """On how many of the instances with a known network the runs found the best known value."""
    return f"{runs['found_best'].sum()}/{runs['best_known'].count()}"


def _is_heuristic(runs: pd.DataFrame) -> pd.Series:
    return runs["heuristic"].eq(True) if "heuristic" in runs else pd.Series(False, runs.index)


def _has_succeeded(runs: pd.DataFrame) -> pd.Series:
    """A heuristic succeeds by finding the best known value, and any other method by finishing."""
    return runs["finished"] & (~_is_heuristic(runs) | runs.get("found_best", True))


def _legend_name(name: object, runs: pd.DataFrame) -> str:
    text = f"{name:g}" if isinstance(name, float) else str(name)
    return f"{text} (best value, no proof)" if len(runs) and _is_heuristic(runs).all() else text


Measure = Callable[[pd.DataFrame], object]
USUAL: dict[str, Measure] = {"seconds": median_time, "solved": solved_count}


def mean_of(column: str, factor: float = 1, digits: int = 1) -> Measure:
    """A measure for `summary`: the mean of a column, times `factor` and rounded, or NaN if the runs lack it."""
    return lambda runs: round(factor * runs[column].astype(float).mean(), digits) if column in runs else np.nan


QUALITY: dict[str, Measure] = {"excess %": mean_of("excess_percent", digits=2), "best found": _best_count}
"""The mean excess over the best known value among the runs with a network, and how often that value was found."""


def summary(runs: pd.DataFrame, rows: Sequence[str], measures: dict[str, Measure] | None = None) -> pd.DataFrame:
    """A row per setting, and a column per measure and method. The default measures are median time and count.

    Where a heuristic is among the methods, the measures of `QUALITY` join the count of solved runs.
    """
    measures = measures or USUAL
    if solved_count in measures.values() and _is_heuristic(runs).any():
        measures = measures | QUALITY
    table: dict[tuple[object, ...], dict[str, object]] = {}
    groups = list(runs.groupby([*rows, "method"], sort=False, dropna=False))
    for name, measure in measures.items():
        for (*setting, method), group in groups:
            table.setdefault(tuple(setting), {})[f"{name} {method}".strip()] = measure(group)
    return pd.DataFrame(list(table.values()), pd.MultiIndex.from_tuples(list(table), names=list(rows)))


def solved_over_time(
    runs: pd.DataFrame, by: str = "method", ax: Axes | None = None, title: str = "", *, share: bool = False
) -> Axes:
    """How many runs had finished after each time, with one curve per value of `by`.

    With `share`, a curve shows the share of its runs, so that groups of unequal size can be compared. A heuristic's
    curve counts the runs in which it found the best known value.
    """
    ax = ax or plt.subplots()[1]
    start = max(1e-3, runs["charged"].min() / 1.5)
    end = 1.1 * runs["charged"].max()
    names = []
    for i, (name, group) in enumerate(runs.groupby(by, sort=False)):
        steps = np.sort(group.loc[_has_succeeded(group), "seconds"])
        names.append(_legend_name(name, group))
        _staircase(ax, steps, start, end, len(group) if share else 1, names[-1], i)
    if share:
        ax.set_ylim(-0.03, 1.03)
    else:
        ax.set_ylim(0, None)
        ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    label_axes(ax, "seconds", "share of runs solved" if share else "runs solved", title)
    add_legend(ax, names, title=by)
    return ax


def performance_profile(runs: pd.DataFrame, ax: Axes | None = None, title: str = "") -> Axes:
    """Dolan and Moré (2002): the share of instances that a method solves within a factor of the fastest.

    A heuristic counts as solving an instance on which it found the best known value.
    """
    ax = ax or plt.subplots()[1]
    needed = runs["seconds"].replace(0, SHORTEST).where(_has_succeeded(runs), NEVER)
    seconds = side_by_side(runs.assign(needed=needed), "needed")
    ratios = seconds.where(seconds < NEVER).div(seconds.min(axis=1), axis=0)
    end = 2 * np.nanmax(np.append(ratios.to_numpy(), 1))
    names = [_legend_name(method, runs[runs["method"] == method]) for method in ratios]
    for i, method in enumerate(ratios):
        _staircase(ax, np.sort(ratios[method].dropna()), 1, end, len(ratios), names[i], i)
    ax.set_ylim(-0.03, 1.03)
    label_axes(ax, "time over the fastest method's", "share of instances", title)
    add_legend(ax, names)
    return ax


def quality_profile(runs: pd.DataFrame, ax: Axes | None = None, title: str = "") -> Axes:
    """The share of instances on which a method's network is within each excess over the best known value.

    It covers the instances that all methods ran and for which some network is known. A curve starts at the share on
    which the method found the best value, and stays below 1 by the share on which it found nothing.
    """
    ax = ax or plt.subplots()[1]
    runs = runs.dropna(subset="best_known")
    excess = side_by_side(runs.assign(excess=runs["excess_percent"].fillna(NEVER).clip(upper=NEVER)), "excess")
    end = 1.1 * excess.to_numpy().max(initial=1.0, where=excess.to_numpy() < NEVER)
    for i, method in enumerate(excess):
        steps = np.union1d(excess[method][excess[method] < NEVER], [0, end])
        shares = [(excess[method] <= step).mean() for step in steps]
        ax.step(steps, shares, DASHES[i % 4], where="post", color=COLOURS[i % 10], label=str(method))
    ax.set_ylim(-0.03, 1.03)
    label_axes(ax, "excess over the best known value, %", "share of instances", title)
    add_legend(ax, map(str, excess))
    return ax


def best_over_time(runs: pd.DataFrame, ax: Axes | None = None, title: str = "") -> Axes:
    """Each method's best value after each time: on one instance the objective, and on several the mean excess.

    In that mean a run counts as 100% until it has a network, and never as more. A dot marks the end of a method's last
    run. A run's course is its `details["improvements"]`, pairs of seconds and objective, or else only its end.
    """
    ax = ax or plt.subplots()[1]
    runs = one_run_each(runs.dropna(subset="best_known"), "objective", "method")
    is_single = runs["instance"].nunique() == 1
    for i, (method, own) in enumerate(runs.groupby("method", sort=False)):
        courses = pd.concat([_course(run) for _, run in own.iterrows()], axis=1).sort_index().ffill()
        excess = (100 * (courses / own["best_known"].to_numpy() - 1).abs()).fillna(100).clip(upper=100)
        curve = (courses if is_single else excess).mean(axis=1)
        look = {"color": COLOURS[i % 10], "linestyle": DASHES[i % 4], "marker": "o", "markevery": [-1]}
        ax.step(curve.index, curve, where="post", label=str(method), clip_on=False, **look)
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    is_narrow = runs["seconds"].max() < 30 * runs["seconds"].min()
    ax.xaxis.set_major_locator(LogLocator(subs=[1, 2, 5] if is_narrow else [1]))
    ax.xaxis.set_minor_formatter(NullFormatter())
    if not is_single:
        ax.set_yscale("symlog", linthresh=1)
        ax.set_ylim(0, 100)
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    label_axes(ax, "seconds", "best objective so far" if is_single else "mean excess over the best known, %", title)
    add_legend(ax, map(str, runs["method"].unique()))
    return ax


def _course(run: pd.Series) -> pd.Series:
    """A run's best objective by the seconds spent."""
    improvements = run["record"]["details"].get("improvements", []) if pd.notna(run["objective"]) else []
    points = [*(point for point in improvements if point[0] < run["seconds"]), (run["seconds"], run["objective"])]
    return pd.Series({max(seconds, SHORTEST): objective for seconds, objective in points}, dtype=float)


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


def _staircase(ax: Axes, steps: np.ndarray, start: float, end: float, total: int, label: str, i: int) -> None:
    heights = np.r_[np.arange(len(steps) + 1), len(steps)] / total
    ax.step(np.r_[start, steps, end], heights, DASHES[i % 4], where="post", color=COLOURS[i % 10], label=label)
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())

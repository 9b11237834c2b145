"""Verdicts from independent observations that no limit cut short. For runs on graphs, see `evidence`."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hedgenet.report.comparisons import interval, share_interval

REPRODUCED, DIFFERS, UNTESTABLE = "reproduced", "differs", "not testable at this size"
FEWEST = 4
"""Fewer observations than this give no interval."""


class Finding(NamedTuple):
    """The test of one published claim, as three texts for a table.

    Attributes
    ----------
    ours
        What was measured here.
    rule
        What the claim requires of that measurement.
    verdict
        `REPRODUCED`, `DIFFERS` or `UNTESTABLE`.
    """

    ours: str
    rule: str
    verdict: str


def judge(what: str, estimate: tuple[float, float, float] | None, count: int, low: float, high: float) -> Finding:
    """Judge the claim that a quantity lies in [low, high].

    It is reproduced if the whole confidence interval lies there, differs if none of it does, and is otherwise not
    testable at this size.

    Parameters
    ----------
    what
        The quantity's name.
    estimate
        Its value and the ends of its confidence interval, or None if there are too few observations.
    count
        The number of observations.
    low, high
        The range that the claim allows. Either may be infinite.
    """
    region = f"≥ {low:g}" if high == math.inf else f"≤ {high:g}" if low == -math.inf else f"in [{low:g}, {high:g}]"
    if estimate is None:
        return Finding(f"only {count} observations", f"{what} {region}", UNTESTABLE)
    value, left, right = estimate
    if low <= left and right <= high:
        verdict = REPRODUCED
    elif right < low or left > high:
        verdict = DIFFERS
    else:
        verdict = UNTESTABLE
    return Finding(f"{value:.3g} [{left:.3g}, {right:.3g}], n = {count}", f"{what} {region}", verdict)


def average(
    what: str,
    values: ArrayLike,
    low: float = -math.inf,
    high: float = math.inf,
    statistic: Callable[..., float] = np.mean,
) -> Finding:
    """Judge the claim that a statistic of the finite `values` lies in [low, high], by its bootstrap interval."""
    values = np.asarray(values, float)
    values = values[np.isfinite(values)]
    return judge(what, interval(values, statistic) if len(values) >= FEWEST else None, len(values), low, high)


def ratio(what: str, above: ArrayLike, below: ArrayLike, low: float = -math.inf, high: float = math.inf) -> Finding:
    """Judge the claim that the geometric mean of the paired ratios `above` / `below` lies in [low, high]."""

    def geometric_mean(logs: np.ndarray, axis: int = 0) -> float:
        return np.exp(logs.mean(axis=axis))

    return average(what, np.log(np.asarray(above, float) / np.asarray(below, float)), low, high, geometric_mean)


def time_ratio(
    what: str, above: ArrayLike, below: ArrayLike, low: float = -math.inf, high: float = math.inf
) -> Finding:
    """Judge a ratio of running times as `ratio` does, without the pairs of equal times.

    Equal times mean that both runs stopped at the limit, which says nothing about their ratio.
    """
    above, below = np.asarray(above, float), np.asarray(below, float)
    return ratio(what, above[above != below], below[above != below], low, high)


def share(what: str, outcomes: ArrayLike, low: float = -math.inf, high: float = math.inf) -> Finding:
    """Judge the claim that the share of true `outcomes` lies in [low, high], by its Wilson interval."""
    outcomes = np.asarray(outcomes, bool)
    estimate = share_interval(int(outcomes.sum()), len(outcomes)) if len(outcomes) >= FEWEST else None
    return judge(what, estimate, len(outcomes), low, high)


def always(what: str, outcomes: ArrayLike) -> Finding:
    """Judge the claim that every outcome is true. One counterexample refutes it."""
    outcomes = np.asarray(outcomes, bool)
    verdict = UNTESTABLE if not len(outcomes) else REPRODUCED if outcomes.all() else DIFFERS
    return Finding(f"{outcomes.sum()} of {len(outcomes)}", f"{what}, in every case", verdict)


def sometimes(what: str, outcomes: ArrayLike) -> Finding:
    """Judge the claim that some outcome is true. No sample refutes it."""
    outcomes = np.asarray(outcomes, bool)
    verdict = REPRODUCED if outcomes.any() else UNTESTABLE
    return Finding(f"{outcomes.sum()} of {len(outcomes)}", f"{what}, at least once", verdict)

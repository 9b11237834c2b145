"""One rule that turns a measurement into a verdict on a published claim."""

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
    ours: str
    rule: str
    verdict: str


def judge(what: str, estimate: tuple[float, float, float] | None, count: int, low: float, high: float) -> Finding:
    """Reproduced if the whole interval lies in [low, high], differs if none of it does, and undecided otherwise."""
    region = f"≥ {low:g}" if high == math.inf else f"≤ {high:g}" if low == -math.inf else f"in [{low:g}, {high:g}]"
    if estimate is None:
        return Finding(f"only {count} observations", f"{what} {region}", UNTESTABLE)
    value, left, right = estimate
    verdict = REPRODUCED if low <= left and right <= high else DIFFERS if right < low or left > high else UNTESTABLE
    return Finding(f"{value:.3g} [{left:.3g}, {right:.3g}], n = {count}", f"{what} {region}", verdict)


def average(
    what: str,
    values: ArrayLike,
    low: float = -math.inf,
    high: float = math.inf,
    statistic: Callable[..., float] = np.mean,
) -> Finding:
    values = np.asarray(values, float)
    values = values[np.isfinite(values)]
    return judge(what, interval(values, statistic) if len(values) >= FEWEST else None, len(values), low, high)


def ratio(what: str, above: ArrayLike, below: ArrayLike, low: float = -math.inf, high: float = math.inf) -> Finding:
    """The geometric mean of paired ratios."""

    def geometric_mean(logs: np.ndarray, axis: int = 0) -> float:
        return np.exp(logs.mean(axis=axis))

    return average(what, np.log(np.asarray(above, float) / np.asarray(below, float)), low, high, geometric_mean)


def time_ratio(
    what: str, above: ArrayLike, below: ArrayLike, low: float = -math.inf, high: float = math.inf
) -> Finding:
    """Equal times mean that both runs stopped at the limit. Such a pair says nothing about its ratio."""
    above, below = np.asarray(above, float), np.asarray(below, float)
    return ratio(what, above[above != below], below[above != below], low, high)


def share(what: str, outcomes: ArrayLike, low: float = -math.inf, high: float = math.inf) -> Finding:
    outcomes = np.asarray(outcomes, bool)
    estimate = share_interval(int(outcomes.sum()), len(outcomes)) if len(outcomes) >= FEWEST else None
    return judge(what, estimate, len(outcomes), low, high)


def always(what: str, outcomes: ArrayLike) -> Finding:
    """For a theorem, which one counterexample refutes."""
    outcomes = np.asarray(outcomes, bool)
    verdict = UNTESTABLE if not len(outcomes) else REPRODUCED if outcomes.all() else DIFFERS
    return Finding(f"{outcomes.sum()} of {len(outcomes)}", f"{what}, in every case", verdict)


def sometimes(what: str, outcomes: ArrayLike) -> Finding:
    """For a claim of existence, which no sample refutes."""
    outcomes = np.asarray(outcomes, bool)
    verdict = REPRODUCED if outcomes.any() else UNTESTABLE
    return Finding(f"{outcomes.sum()} of {len(outcomes)}", f"{what}, at least once", verdict)

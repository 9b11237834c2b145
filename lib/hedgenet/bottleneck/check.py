"""Feasibility and level of a tree, straight from (1)."""

import math

import numpy as np
from scipy.optimize import brentq

from hedgenet.bottleneck.problem import BottleneckProblem
from hedgenet.network import TOLERANCE, Ints
from hedgenet.result import Verdict

__all__ = ["check"]

_MOST_LEVEL = 1e307
"""A heavy tail can have an infinite quantile, but the search for a root needs a finite interval."""


def check(problem: BottleneckProblem, edges: Ints) -> Verdict:
    """The least level of the edges at these positions, or the reason why they are no balanced spanning tree."""
    if not problem.is_spanning_tree(edges):
        return Verdict(False, reason="the edges are not a spanning tree")
    laws = problem.distribution.take(edges)
    if problem.kappa is not None and problem.beta is not None:
        chance = np.prod(laws.evaluate("sf", problem.kappa))
        if chance < problem.beta * (1 - TOLERANCE):
            return Verdict(
                False, reason=f"no weight is below kappa with probability {chance:.6g}, not {problem.beta:g}"
            )

    log_alpha = math.log(problem.alpha)

    def surplus(level: float) -> float:
        """(9) in logarithms, which keep their digits however near α is to 0 or 1."""
        with np.errstate(divide="ignore", invalid="ignore"):
            above = laws.evaluate("sf", level)
            log_below = np.log1p(-above)
            likely_above = np.flatnonzero(above > 0.5)
            log_below[likely_above] = np.log(laws.take(likely_above).evaluate("cdf", level))
        return -math.log(np.clip(log_below.sum() / log_alpha, 1e-300, 1e300))

    levels = laws.quantile(log_alpha / len(edges))
    low, high = np.clip([levels.min(), levels.max()], -_MOST_LEVEL, _MOST_LEVEL).tolist()
    if surplus(low) >= 0 or surplus(high) <= 0:  # all edges alike up to rounding, or the level overflows
        return Verdict(True, float(levels.min() if surplus(low) >= 0 else levels.max()))
    return Verdict(True, brentq(surplus, low, high, xtol=1e-300, rtol=1e-12, maxiter=10_000))

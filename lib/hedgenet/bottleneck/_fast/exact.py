"""`exact`: alternate between the level of a tree and the best tree at that level.

A tree that meets α just below the current level has a lower level of its own. When there is none, the current
tree is optimal. Without the balance constraint the best tree at a level is a maximum spanning tree on log F.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import brentq

from hedgenet.bottleneck._fast.balanced import BudgetSearch
from hedgenet.bottleneck.distributions import Distributions
from hedgenet.bottleneck.models.trees import obstruction
from hedgenet.bottleneck.problem import BottleneckProblem
from hedgenet.engines.clock import Clock, OutOfTime, Overtime
from hedgenet.engines.graphs import spanning_forest
from hedgenet.network import Floats, Ints
from hedgenet.result import Outcome

PRECISION = 1e-9
"""Levels that differ by less than this share count as equal."""

MOST_QUANTILES = 50_000
"""Quantile functions are slow, so only this many are computed after the time is up."""

TINY, HUGE = 1e-300, 1e300
"""Stand-ins for zero and infinity that have logarithms."""

NEARLY_SPENT = 0.005
"""The first tree is good enough when it uses the budget of (3a) to within about this share."""


def exact(problem: BottleneckProblem, clock: Clock) -> Outcome:
    """Find the spanning tree with the least level, to within `PRECISION`, or prove that there is none.

    The details list the `levels` of the successive trees, and count the `rounds`, and the `nodes` and `milps` that the
    balance constraint took.
    """
    if proof := obstruction(problem):
        return proof
    laws = problem.distribution
    log_alpha = math.log(problem.alpha)
    imbalance = None if problem.kappa is None else problem.imbalance()
    hopeful = np.ones(len(laws), bool)  # the edges that a better tree may still use
    levels: list[float] = []
    details: dict[str, Any] = {"levels": levels, "rounds": 0, "nodes": 0, "milps": 0}

    def tree_at(level: float, proof: bool) -> Ints | None:
        """A tree that meets α at this level. With `proof`, None means that there is none."""
        if clock.expired:
            raise OutOfTime
        details["rounds"] += 1
        risk = np.full(len(laws), np.inf)
        risk[hopeful] = _risk(laws.take(np.flatnonzero(hopeful)), level, log_alpha)
        if imbalance is None:
            tree = spanning_forest(problem, risk)
        else:
            search = BudgetSearch(problem, risk, imbalance, clock)
            tree = search.run(proof)
            details.update(nodes=details["nodes"] + search.nodes, milps=details["milps"] + search.milps)
        spans = len(tree) >= len(problem.nodes) - 1
        if not spans or risk[tree].sum() > 1:  # (3a)
            return None
        hopeful[risk > 1] = False  # all later levels are lower
        return tree

    level, step = _first_guess(problem)
    guess, bound = level, None
    if imbalance is None:
        level, tree, bound = _first_tree(problem, level, step, clock)
    else:
        tree = spanning_forest(problem, imbalance)
    too_low = -math.inf  # the highest level at which a leap has failed
    stride = 0.0  # how far the next leap goes
    margin = 0.0  # how much lower a level must be to count as better
    level = level_of(laws.take(tree), log_alpha, level, step)
    levels.append(level)
    # The search needs no bound, so one is sought only for a listener, or if there will be no time for it later.
    if bound is None and (clock.progress or len(laws) > MOST_QUANTILES):
        clock.report(level, None)
        bound = _bound_without_balance(problem, guess, step, clock)
    try:
        while True:
            clock.report(level, bound)
            # Bounded supports make the alternation creep, so after two rounds try a leap first.
            leap = max(level - stride, (level + too_low) / 2)
            better = None
            margin = max(margin, PRECISION * abs(level), TINY)
            if leap < level - margin and (better := tree_at(leap, proof=False)) is None:
                too_low = leap
            if better is None:
                better = tree_at(level - margin, proof=True)
            if better is None:
                negligible = _unresolved(laws.take(tree)) if margin > PRECISION * abs(level) else 0.0
                return Outcome(tree, level - margin, True, details, negligible=negligible)
            lower = level_of(laws.take(better), log_alpha, level, min(step, stride or step))
            if lower < level - margin / 2:
                stride = 4 * max(stride, level - lower)
                tree = better
                level = lower
                margin = 0.0
                levels.append(level)
            else:  # the distribution functions cannot tell the two levels apart, so ask for a larger gain
                stride = 0.0
                margin = max(10 * margin, _unresolved(laws.take(tree)) / 1000)
    except OutOfTime:
        if bound is None:
            bound = _bound_without_balance(problem, guess, step, clock.overtime(Overtime.FIRST_DESIGN))
        return Outcome(tree, bound, False, details)


def level_of(laws: Distributions, log_alpha: float, guess: float, step: float) -> float:
    """The level ℓ of the tree whose edges have these laws: the root of (9), Σ log F_j(ℓ) = log α.

    The search starts at `guess` with steps of size `step`. Logarithms keep their digits however near α is to 0 or 1.
    """

    def surplus(level: float) -> float:
        return -math.log(np.clip(laws.log_cdf(level).sum() / log_alpha, TINY, HUGE))

    return _root(surplus, guess, step, TINY)


def _unresolved(laws: Distributions) -> float:
    """A difference of levels that is nothing even to the narrowest of these distributions."""
    return 1e-12 * float((laws.evaluate("ppf", 0.75) - laws.evaluate("ppf", 0.25)).min())


def _quick_bound(problem: BottleneckProblem) -> float:
    """Every tree has an edge at each node, so it is no better than the best of those at any one node."""
    if len(problem.edges) <= MOST_QUANTILES:
        return problem.level_range()[0]
    at_first_node = np.flatnonzero((problem.tail == 0) | (problem.head == 0))
    return float(problem.distribution.take(at_first_node).quantile(math.log(problem.alpha)).min())


def _bound_without_balance(problem: BottleneckProblem, guess: float, step: float, clock: Clock) -> float:
    bound = None if problem.kappa is None or clock.expired else _first_tree(problem, guess, step, clock)[2]
    return _quick_bound(problem) if bound is None else bound


def _first_tree(
    problem: BottleneckProblem, guess: float, step: float, clock: Clock
) -> tuple[float, Ints, float | None]:
    """A level at which the best tree about uses up the budget, and that tree. From there the alternation is short.

    The third value is a bound: the highest level tried, if any, at which even the best tree exceeds the budget.
    """
    trees, too_low = {}, []

    def surplus(level: float) -> float:
        risk = _risk(problem.distribution, level, math.log(problem.alpha))
        trees[level] = spanning_forest(problem, risk)
        spare = -math.log(np.clip(risk[trees[level]].sum(), 1e-6, 1e6))
        if spare < -PRECISION:
            too_low.append(level)
        return 0.0 if abs(spare) < NEARLY_SPENT or clock.expired else spare

    level = _root(surplus, guess, step, step / 1000)
    return level, trees[level], max(too_low, default=None)


def _root(rising: Callable[[float], float], guess: float, step: float, accuracy: float) -> float:
    """The root of a rising function, which is first bracketed by doubling steps from a guess."""
    surplus = cache(rising)
    low = high = guess
    while surplus(high) < 0:
        low, high, step = high, high + step, 2 * step
    while surplus(low) > 0:
        low, high, step = low - step, low, 2 * step
    return brentq(surplus, low, high, xtol=accuracy, rtol=PRECISION / 1000, maxiter=10_000)


def _risk(laws: Distributions, level: float, log_alpha: float) -> Floats:
    """Each edge's term in (3a), Σ log F(ℓ) / log α ≤ 1. It stays finite, so that there is always a spanning tree."""
    return np.minimum(laws.log_cdf(level) / log_alpha, 1e100)


def _first_guess(problem: BottleneckProblem) -> tuple[float, float]:
    """A level and a step size from a sample of the edges, because quantile functions are slow."""
    size = len(problem.nodes) - 1
    m = len(problem.edges)
    sample = problem.distribution.take(np.arange(0, m, 1 + m // 200))
    levels = sample.quantile(math.log(problem.alpha) / size)
    step = np.median(np.abs(levels - sample.evaluate("isf", 0.5))) or np.abs(levels).max() or 1.0
    return float(np.quantile(levels, size / m)), float(step) / 8

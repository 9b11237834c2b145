"""Feasibility and cost of a design, straight from (6).

Small designs have all their cuts enumerated. Larger ones have them bounded by one flow or else searched, in
`check_search`. Either way, a cut that is short or nearly so in floating point is then judged in exact fractions.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from hedgenet.capacity.check_search import _is_plainly_safe, suspect_sides
from hedgenet.capacity.problem import CapacityProblem
from hedgenet.engines.clock import Clock
from hedgenet.network import TOLERANCE, Bools, Floats, Ints
from hedgenet.result import Verdict

__all__ = ["MOST_ENUMERATED", "ROUNDING", "check"]

MOST_ENUMERATED = 12
"""The cuts are enumerated if the design has at most this many nodes besides source and sink."""

ROUNDING = 1e-13
"""More than the share of a cut's mean that floating point can lose in its safe capacity."""


def check(problem: CapacityProblem, edges: Ints, clock: Clock | None = None) -> Verdict:
    """Judge whether every cut of the arcs at the positions `edges` safely carries the demand.

    The verdict holds the design's cost, or names a cut that falls short. Raises `OutOfTime` if the clock expires.
    """
    ends = [problem.index[problem.source], problem.index[problem.sink]]
    nodes = np.r_[ends, np.setdiff1d([problem.tail[edges], problem.head[edges]], ends)]
    new_position = np.zeros(len(problem.nodes), np.int64)
    new_position[nodes] = np.arange(len(nodes))
    tail, head = new_position[problem.tail[edges]], new_position[problem.head[edges]]
    unit = problem.demand or problem.mean.max() or 1.0
    mean = problem.mean[edges] / unit * (1 - ROUNDING)
    deviation = problem.deviation[edges] * problem.safety / unit
    need = problem.demand / unit - TOLERANCE
    independent = problem.covariance is None or not np.triu(problem.covariance_of(edges), 1).any()
    is_small, clock = len(nodes) - 2 <= MOST_ENUMERATED, clock or Clock()
    if not is_small and _is_plainly_safe(len(nodes), tail, head, mean, deviation, independent, need, clock):
        return Verdict(True, math.fsum(problem.cost[edges]))

    covariance = problem.covariance_of(edges) * (problem.safety / unit) ** 2
    if is_small:
        suspects = _enumerated_suspects(len(nodes), tail, head, mean, covariance, need)
    else:
        suspects = suspect_sides(len(nodes), tail, head, mean, covariance, need, clock)
    for side in suspects:
        total, variance = _exact_moments(problem, edges[side[tail] & ~side[head]])
        spare = total - Fraction(problem.demand) + Fraction(TOLERANCE * unit)
        falls_short = spare < 0 or spare**2 < Fraction(problem.safety) ** 2 * variance  # (6), squared
        if falls_short:
            names = ", ".join(str(problem.nodes[v]) for v in nodes[side])
            safe = float(total) - problem.safety * math.sqrt(max(0.0, float(variance)))
            return Verdict(False, reason=f"the cut around {{{names}}} safely carries only {safe:.6g}")
    return Verdict(True, math.fsum(problem.cost[edges]))


def _enumerated_suspects(
    n: int, tail: Ints, head: Ints, mean: Floats, covariance: Floats, need: float
) -> Iterator[Bools]:
    """The source sides of the cuts that look short, weakest first. Node 0 is the source and node 1 the sink."""
    numbers = 4 * np.arange(2 ** (n - 2)) + 1  # a bit per node, with bit 0 set and bit 1 clear
    sides = (numbers[:, None] >> np.arange(n)) & 1 == 1
    crossing = (sides[:, tail] & ~sides[:, head]).astype(float)
    variance = ((crossing @ covariance) * crossing).sum(axis=1) + ROUNDING * (crossing @ np.diag(covariance))
    safe = crossing @ mean - np.sqrt(np.maximum(0, variance))
    return iter(sides[np.argsort(safe)[: np.count_nonzero(safe < need)]])


def _exact_moments(problem: CapacityProblem, cut: Ints) -> tuple[Fraction, Fraction]:
    """The mean and the variance of the cut's capacity."""
    if problem.covariance is None:
        terms = [Fraction(deviation) ** 2 for deviation in problem.deviation[cut]]
    else:
        terms = [Fraction(entry) for entry in problem.covariance_of(cut).ravel()]
    return sum(map(Fraction, problem.mean[cut]), Fraction()), sum(terms, Fraction())

"""Feasibility and expected cost of a design, straight from the definition."""

import math

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.engines.clock import Clock
from hedgenet.network import Ints
from hedgenet.result import Verdict
from hedgenet.survivable.problem import Scenario, SurvivableProblem

__all__ = ["check"]


def check(problem: SurvivableProblem, edges: Ints, recourse: list[Ints] | None, clock: Clock | None = None) -> Verdict:
    """Check a design against every scenario's requirements, and add up its expected cost.

    `edges` are the positions of the first stage's edges, and `recourse` those that each scenario adds. With None, the
    first stage must serve all by itself. The verdict of an infeasible design gives the first reason found. Raises
    `OutOfTime` if the clock expires before the last scenario.
    """
    recourse = [edges[:0]] * len(problem.scenarios) if recourse is None else recourse
    if len(recourse) != len(problem.scenarios):
        return Verdict(False, reason=f"there are {len(recourse)} recourses for {len(problem.scenarios)} scenarios")
    costs = [problem.cost[edges].sum()]
    for k, (scenario, bought) in enumerate(zip(problem.scenarios, recourse, strict=True), 1):
        if clock:
            clock.require_time()
        built = np.append(edges, bought)
        if len(np.unique(built)) < len(built):
            return Verdict(False, reason=f"scenario {k} buys an edge twice")
        pairs = np.array(_pairs(problem, scenario), np.int64).reshape(-1, 3)
        unmet = _first_unmet(len(problem.nodes), problem.tail[built], problem.head[built], pairs)
        if unmet >= 0:
            i, j, paths = pairs[unmet]
            pair = f"{problem.nodes[i]} and {problem.nodes[j]}"
            return Verdict(False, reason=f"in scenario {k}, {pair} lack {paths} edge-disjoint paths")
        costs.append(scenario.probability * scenario.costs[bought].sum())
    return Verdict(True, math.fsum(costs))


def _pairs(problem: SurvivableProblem, scenario: Scenario) -> list[tuple[int, int, int]]:
    """Edge connectivity is transitive, so with types it is enough to pair each node with one of the highest type."""
    needs = scenario.requirements
    if not isinstance(needs, dict):
        return [(i, j, needs[i, j]) for i, j in np.argwhere(np.triu(needs)).tolist()]
    hub = max(needs, key=needs.__getitem__, default=None)
    return [(problem.index[hub], problem.index[v], paths) for v, paths in needs.items() if paths and v != hub]


@kernel
def _first_unmet(n: int, tail: Ints, head: Ints, pairs: Ints) -> int:
    """The first row (i, j, r) without r edge-disjoint paths from i to j, by augmenting paths; or -1."""
    m = len(tail)
    start, end = np.concatenate((tail, head)), np.concatenate((head, tail))
    leaving = np.argsort(start)
    first = np.searchsorted(start[leaving], np.arange(n + 1))
    for row, (source, sink, paths) in enumerate(pairs):
        flow = np.zeros(2 * m, np.int64)
        for _ in range(paths):
            via = np.full(n, -1)
            queue = [source]
            for u in queue:
                for arc in leaving[first[u] : first[u + 1]]:
                    if flow[arc] < 1 and via[end[arc]] < 0 and end[arc] != source:
                        via[end[arc]] = arc
                        queue.append(end[arc])
            if via[sink] < 0:
                return row
            v = sink
            while v != source:
                flow[via[v]] += 1
                flow[(via[v] + m) % (2 * m)] -= 1
                v = start[via[v]]
    return -1

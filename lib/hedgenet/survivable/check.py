"""Feasibility and expected cost of a design, straight from the definition."""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, maximum_flow

from hedgenet.network import Ints
from hedgenet.result import Verdict
from hedgenet.survivable.problem import Scenario, SurvivableProblem


def check(problem: SurvivableProblem, edges: Ints, recourse: list[Ints] | None) -> Verdict:
    """Without `recourse`, the first stage has to serve every scenario by itself."""
    recourse = [edges[:0]] * len(problem.scenarios) if recourse is None else recourse
    if len(recourse) != len(problem.scenarios):
        return Verdict(False, reason=f"there are {len(recourse)} recourses for {len(problem.scenarios)} scenarios")
    n, costs = len(problem.nodes), [problem.cost[edges].sum()]
    for k, (scenario, bought) in enumerate(zip(problem.scenarios, recourse, strict=True), 1):
        built = np.append(edges, bought)
        if len(np.unique(built)) < len(built):
            return Verdict(False, reason=f"scenario {k} buys an edge twice")
        graph = csr_array((np.ones(len(built), np.int32), (problem.tail[built], problem.head[built])), shape=(n, n))
        graph = graph + graph.T
        component = connected_components(graph)[1]
        for i, j, paths in _pairs(problem, scenario):
            if component[i] != component[j] or (paths > 1 and maximum_flow(graph, i, j).flow_value < paths):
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

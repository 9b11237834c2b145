"""Feasibility and weight of a tree, straight from the definitions."""

import math
from collections.abc import Iterator, Sequence

import networkx as nx

from hedgenet.engines.clock import Clock
from hedgenet.network import TOLERANCE, Ints, Node
from hedgenet.result import Verdict
from hedgenet.steiner.problem import SteinerProblem

__all__ = ["check", "path_delay", "terminal_paths"]


def path_delay(
    delays: Sequence[float], deviations: Sequence[float], gamma: float | None = None, quantile: float | None = None
) -> float:
    """The delay of a path that must keep to the bound: the left side of (1.1), (3.2) or (4.5).

    `delays` and `deviations` have a value per edge of the path. `gamma` adds so many of the largest deviations, and a
    fraction adds that share of the next one. `quantile` adds that multiple of the path's standard deviation instead.

    Examples
    --------
    >>> path_delay([1, 2], [3, 4])
    3.0
    >>> path_delay([1, 2], [3, 4], gamma=1.5)
    8.5
    >>> path_delay([1, 2], [3, 4], quantile=2)
    13.0
    """
    if quantile:
        return math.fsum(delays) + quantile * math.hypot(*deviations)
    budget = gamma or 0
    largest = sorted(deviations, reverse=True)[: math.ceil(budget)]
    shares = [min(1, max(0, budget - rank)) for rank in range(len(largest))]
    return math.fsum(delays) + sum(share * deviation for share, deviation in zip(shares, largest, strict=True))


def terminal_paths(problem: SteinerProblem, edges: Ints) -> dict[Node, list[int]]:
    """The edge positions on the way from the root to each terminal that the edges reach.

    Where the edges hold a cycle, the way is that of the least expected delay.
    """
    return dict(_paths(problem, edges))


def _ways_in(problem: SteinerProblem, edges: Ints) -> dict[Node, tuple[Node, int]]:
    """For each node that the root reaches, by rising expected delay, the node before it and the edge between them."""
    graph = nx.Graph()
    graph.add_node(problem.root)
    for e in sorted(map(int, edges), key=lambda e: (-problem.delay[e], -e)):  # of parallel links the fastest stays
        graph.add_edge(*problem.edges[e][:2], position=e, delay=problem.delay[e])
    before, delay_to = nx.dijkstra_predecessor_and_distance(graph, problem.root, weight="delay")
    return {v: (before[v][0], graph[before[v][0]][v]["position"]) for v in delay_to if v != problem.root}


def _paths(problem: SteinerProblem, edges: Ints) -> Iterator[tuple[Node, list[int]]]:
    """Yield the items of `terminal_paths` one by one, so that a caller can look at the clock in between."""
    way_in = _ways_in(problem, edges)
    for terminal in problem.terminals:
        if terminal not in way_in:
            continue
        node = terminal
        backward = []
        while node in way_in:
            node, edge = way_in[node]
            backward.append(edge)
        yield terminal, backward[::-1]


def check(problem: SteinerProblem, edges: Ints, clock: Clock | None = None) -> Verdict:
    """Whether the edges at these positions are a tree that reaches every terminal in time.

    The verdict holds the tree's weight, or the reason against it. Raises `OutOfTime` if the clock expires.
    """
    tree = nx.Graph(problem.edges[e][:2] for e in edges)
    tree.add_nodes_from([problem.root, *problem.terminals])
    repeats_a_node_pair = tree.number_of_edges() < len(edges)
    if repeats_a_node_pair or not nx.is_tree(tree):
        return Verdict(False, reason="the edges are not one tree through the root and every terminal")
    if problem.bound is not None or problem.bounds:
        for terminal, path in _paths(problem, edges):
            if clock:
                clock.require_time()
            delays = problem.delay[path].tolist()
            deviations = problem.deviation[path].tolist()
            delay = path_delay(delays, deviations, problem.gamma, problem.quantile)
            if delay > (bound := problem.bound_of(terminal)) * (1 + TOLERANCE):
                return Verdict(False, reason=f"the delay to {terminal} is {delay:g}, above {bound:g}")
    return Verdict(True, math.fsum(problem.weight[edges]))

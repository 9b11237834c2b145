"""Feasibility and weight of a tree, straight from the definitions."""

import math
from collections.abc import Sequence
from itertools import pairwise

import networkx as nx

from hedgenet.network import TOLERANCE, Ints, Node
from hedgenet.result import Verdict
from hedgenet.steiner.problem import SteinerProblem


def path_delay(
    delays: Sequence[float], deviations: Sequence[float], gamma: float | None = None, quantile: float | None = None
) -> float:
    """The left side of (1.1), (3.2) or (4.5)."""
    if quantile:
        return math.fsum(delays) + quantile * math.hypot(*deviations)
    ranked = enumerate(sorted(deviations, reverse=True))
    return math.fsum(delays) + sum(min(1, max(0, (gamma or 0) - rank)) * deviation for rank, deviation in ranked)


def terminal_paths(problem: SteinerProblem, edges: Ints) -> dict[Node, list[int]]:
    """The edge positions on the way from the root to each terminal that the edges reach."""
    tree = nx.Graph()
    tree.add_node(problem.root)
    tree.add_edges_from((*problem.edges[e], {"position": int(e)}) for e in edges)
    paths = nx.single_source_shortest_path(tree, problem.root)
    return {t: [tree[u][v]["position"] for u, v in pairwise(paths[t])] for t in problem.terminals if t in paths}


def check(problem: SteinerProblem, edges: Ints) -> Verdict:
    tree = nx.Graph(problem.edges[e] for e in edges)
    tree.add_nodes_from([problem.root, *problem.terminals])
    if not nx.is_tree(tree):
        return Verdict(False, reason="the edges are not one tree through the root and every terminal")
    if problem.bound is not None:
        for terminal, path in terminal_paths(problem, edges).items():
            delay = path_delay(problem.delay[path], problem.deviation[path], problem.gamma, problem.quantile)
            if delay > problem.bound * (1 + TOLERANCE):
                return Verdict(False, reason=f"the delay to {terminal} is {delay:g}, above {problem.bound:g}")
    return Verdict(True, math.fsum(problem.weight[edges]))

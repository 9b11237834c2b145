"""The models that Section 5 compares with, and the trade-off between the three goals."""

import math
from itertools import takewhile

import networkx as nx
import numpy as np

from hedgenet.engines.graphs import kruskal, separated_nodes
from hedgenet.errors import InputError
from hedgenet.fuzzy_bottleneck.problem import FuzzyBottleneckProblem
from hedgenet.network import Edge, Floats

__all__ = ["pareto_set", "probability_tree", "standard_tree", "tied_standard_trees"]


def standard_tree(problem: FuzzyBottleneckProblem) -> list[Edge]:
    """A tree whose largest mean cost is least. Raises `InputError` if the graph is disconnected."""
    return _bottleneck_tree(problem, problem.mean)


def tied_standard_trees(problem: FuzzyBottleneckProblem) -> list[list[Edge]]:
    """Every tree that Kruskal's algorithm can return for the mean costs. For small graphs."""
    least = problem.mean[problem.locate(standard_tree(problem))].sum()
    trees = nx.SpanningTreeIterator(problem.to_networkx(), weight="mean")
    tied = takewhile(lambda tree: math.isclose(tree.size("mean"), least), trees)
    return sorted([problem.edges[e] for e in np.sort(problem.locate(tree.edges))] for tree in tied)


def probability_tree(problem: FuzzyBottleneckProblem, target: float) -> list[Edge]:
    """Solve (5.1): the tree whose riskiest edge is most likely to cost at most `target`.

    It has the largest least (target − mean) / deviation. Raises `InputError` if the graph is disconnected.
    """
    certain = np.where(problem.mean <= target, np.inf, -np.inf)
    margin = np.divide(target - problem.mean, np.sqrt(problem.variance), out=certain, where=problem.variance > 0)
    return _bottleneck_tree(problem, -margin)


def pareto_set(problem: FuzzyBottleneckProblem, robustness: float) -> list[tuple[float, float, list[Edge]]]:
    """The cost f, the reliability β and the edges of each tree that no other beats in both, cheapest first.

    An edge costs mean + `robustness` · deviation, and a tree costs as much as its dearest edge.
    """
    costs = problem.mean + robustness * np.sqrt(problem.variance)
    order = np.lexsort((costs, -problem.reliability))
    front: list[tuple[float, float, list[Edge]]] = []
    while len(tree := kruskal(len(problem.nodes), problem.tail, problem.head, order)) == len(problem.nodes) - 1:
        cost = float(costs[tree].max())
        reliability = float(np.prod(np.sort(problem.reliability[tree])))
        if front and reliability >= front[-1][1]:
            front.pop()
        front.append((cost, reliability, [problem.edges[e] for e in np.sort(tree)]))
        order = order[costs[order] < cost]
    return front[::-1]


def _bottleneck_tree(problem: FuzzyBottleneckProblem, weights: Floats) -> list[Edge]:
    """A minimum spanning tree also minimises the largest weight."""
    tree = kruskal(len(problem.nodes), problem.tail, problem.head, np.lexsort((-problem.reliability, weights)))
    if apart := separated_nodes(problem, tree):
        raise InputError(f"the graph is disconnected: {apart}")
    return [problem.edges[e] for e in np.sort(tree)]

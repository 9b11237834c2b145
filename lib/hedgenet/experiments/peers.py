"""Other people's solvers, in the form that the runner takes for any method of your own."""

import timeit
from importlib.metadata import version
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from hedgenet.network import Network
from hedgenet.result import Result
from hedgenet.steiner import SteinerProblem

__all__ = ["scipy_tree", "steinerpy"]


def steinerpy(problem: SteinerProblem, time_limit: float) -> Result:
    """The steinerpy package on a plain Steiner tree problem, with its defaults on one thread."""
    import steinerpy as package

    graph = nx.Graph()
    graph.add_nodes_from(problem.nodes)
    for e in (
        np.argsort(-problem.weight, kind="stable").tolist() if problem.parallel_links else range(len(problem.edges))
    ):
        graph.add_edge(*problem.edges[e][:2], position=e, **problem.edge_data(e))  # the lightest parallel link stays
    peer = package.SteinerProblem(graph, [[problem.root, *problem.terminals]])
    try:
        solution = peer.get_solution(time_limit=time_limit, threads=1)
    except RuntimeError as error:  # how it reports a time limit without a tree
        return Result("unknown", details={"reason": str(error)})
    status: Any = "optimal" if solution.gap < 1e-9 else "feasible"
    edges = sorted({problem.edges[graph.edges[edge]["position"]] for edge in solution.edges})
    return Result(status, edges=edges, details={"version": version("steinerpy")})


steinerpy.requires = "steinerpy"  # type: ignore[attr-defined]


def scipy_tree(problem: Network, time_limit: float) -> Result:
    """A yardstick: `yardstick_seconds` is the best of three calls to scipy's minimum spanning tree on this graph."""
    n, weights = len(problem.nodes), 1 + np.random.default_rng(0).random(len(problem.edges))
    matrix = csr_array((weights, (problem.tail, problem.head)), shape=(n, n))
    seconds = min(timeit.repeat(lambda: minimum_spanning_tree(matrix), number=1, repeat=3))
    return Result("unknown", details={"yardstick_seconds": seconds})

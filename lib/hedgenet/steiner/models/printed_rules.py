"""Two rules of the thesis as printed in our copy, to show where they fail. No method uses this module."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from hedgenet.network import Edge, Node
from hedgenet.steiner.arcs import arcs_of
from hedgenet.steiner.check import path_delay
from hedgenet.steiner.models.reductions import dominated_by_paths
from hedgenet.steiner.problem import SteinerProblem


def replaceable_edges(problem: SteinerProblem) -> list[Edge]:
    """The edges that Theorem 5.1 or 5.2 deletes, because a detour of two edges is no heavier and no slower.

    They are in the problem's order. Its delays may be uncertain, although the rule is then not safe.
    """
    arcs = arcs_of(problem)
    return [problem.edges[e] for e in np.unique(arcs.edge[dominated_by_paths(arcs)])]


def without_edges(problem: SteinerProblem, edges: Iterable[Edge]) -> SteinerProblem:
    """A copy of the problem with all of its nodes, but without these edges. An unknown edge raises `InputError`."""
    kept = np.setdiff1d(np.arange(len(problem.edges)), problem.locate(edges))
    columns = {name: getattr(problem, name)[kept] for name in problem.edge_fields}
    return problem.replace(edges=[problem.edges[e] for e in kept], **columns)


def delay_through(problem: SteinerProblem, path: Sequence[Node]) -> float:
    """The delay of a path, with what the problem's Γ or quantile adds for its deviations.

    Raises `InputError` if no edge joins two successive nodes.
    """
    edges = problem.locate(pairwise(path))
    return path_delay(problem.delay[edges].tolist(), problem.deviation[edges].tolist(), problem.gamma, problem.quantile)


def shortest_late_end(problem: SteinerProblem, path: Sequence[Node]) -> list[Edge]:
    """The edges that Section 3.2.2.1 forbids together: the shortest end of a late path that is late by itself.

    The `path` leads from the root to a terminal, and the edges are in its order. There are none if the whole path is on
    time, as the thesis then looks at none of its ends.
    """
    if problem.bound is None or delay_through(problem, path) <= problem.bound:
        return []
    ends = (path[start:] for start in reversed(range(len(path) - 1)))
    return list(pairwise(next(end for end in ends if delay_through(problem, end) > problem.bound)))

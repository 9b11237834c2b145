"""Generated Steiner problems: the recipes of Section 7.1, large grids, and problems without delays."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from hedgenet.engines.graphs import random_connected, shortest_links
from hedgenet.errors import InputError
from hedgenet.steiner.problem import SteinerProblem

__all__ = ["FAMILIES", "SIDE", "generate", "hypercube", "plain", "sparse", "with_delays"]

FAMILIES = ("tr", "tc", "te", "ruthmair")
SIDE = 70
"""The side of the square in which the nodes of the families `tc` and `te` lie."""


def generate(
    family: str,
    size: int,
    terminals: int,
    d_max: int,
    delay_bound: float | None,
    gamma: float | None = None,
    quantile: float | None = None,
    alpha: float = 0.5,
    seed: int = 1,
) -> SteinerProblem:
    """A complete graph on the root 0 and `size` further nodes, with deviations of `alpha` times the delays.

    By `family`, weights are uniform on 1..100 (`tr`) or 1..99 (`ruthmair`), or rounded distances in a square with the
    root at the centre (`tc`) or in a corner (`te`). Another family raises `InputError`. Delays are uniform on
    1..`d_max`, on which the weights do not depend. As in the thesis, the `terminals` are so many of the first nodes.
    `delay_bound`, `gamma` and `quantile` become the problem's `bound`, `gamma` and `quantile`.
    """
    if family not in FAMILIES:
        raise InputError(f"family must be one of {', '.join(FAMILIES)}, not {family!r}")
    random = np.random.default_rng([seed, size, FAMILIES.index(family)])
    tail, head = np.triu_indices(size + 1, 1)
    positions = {}
    if family in ("tc", "te"):
        points = random.uniform(0, SIDE, (size + 1, 2)).round(6)
        points[0] = SIDE / 2 if family == "tc" else 0
        distance = np.linalg.norm(points[tail] - points[head], axis=1)
        weight = np.maximum(1, np.rint(distance))
        positions = dict(enumerate(points.tolist()))
    else:
        heaviest = 100 if family == "tr" else 99
        weight = random.integers(1, heaviest, len(tail), endpoint=True)
    delay = random.integers(1, d_max, len(tail), endpoint=True)
    return SteinerProblem(
        edges=list(zip(tail.tolist(), head.tolist(), strict=True)),
        positions=positions,
        root=0,
        terminals=range(1, terminals + 1),
        weight=weight,
        delay=delay,
        deviation=alpha * delay,
        bound=delay_bound,
        gamma=gamma,
        quantile=quantile,
    )


def sparse(size: int, terminals: int, delay_bound: float, gamma: float = 1.5, seed: int = 1) -> SteinerProblem:
    """A large road-like network: a square grid with weights on 1..100, delays on 1..10 and a central root."""
    random = np.random.default_rng([seed, size])
    side = round(size**0.5)
    grid = np.arange(side * side).reshape(side, side)
    # The edges along the rows come first, and then those along the columns.
    tail = np.append(grid[:, :-1], grid[:-1])
    head = np.append(grid[:, 1:], grid[1:])
    delay = random.integers(1, 10, len(tail), endpoint=True)
    return SteinerProblem(
        edges=list(zip(tail.tolist(), head.tolist(), strict=True)),
        root=int(grid[side // 2, side // 2]),
        terminals=random.choice(grid.size, terminals, replace=False).tolist(),
        weight=random.integers(1, 100, len(tail), endpoint=True),
        delay=delay,
        deviation=delay / 2,
        bound=delay_bound,
        gamma=gamma,
    )


def plain(nodes: int, edges: int, terminals: int, seed: int = 1) -> SteinerProblem:
    """A Steiner tree problem without delays, like SteinLib's sets B to E: a sparse random graph, weights on 1..10."""
    random = np.random.default_rng([seed, nodes, edges])
    pairs = random_connected(random, nodes, edges)
    weight = random.integers(1, 10, len(pairs), endpoint=True)
    return SteinerProblem(edges=pairs, nodes=range(nodes), root=0, terminals=range(terminals), weight=weight)


def hypercube(dimension: int) -> SteinerProblem:
    """A plain problem that defies reductions, after Rosseti et al. (2003): every other corner is a terminal."""
    corners = range(2**dimension)
    edges = [(v, v | 1 << bit) for v in corners for bit in range(dimension) if not v >> bit & 1]
    even_corners = [v for v in corners if v.bit_count() % 2 == 0]
    return SteinerProblem(edges=edges, root=0, terminals=even_corners, weight=1)


def with_delays(problem: SteinerProblem, seed: int = 1) -> SteinerProblem:
    """A copy of a plain problem, with delays uniform on 1..100, deviations of half the delay, and Γ = 2.

    The bound is 1.5 times the least delay to the farthest terminal, without deviations, so a tree exists.
    """
    delay = np.random.default_rng(seed).integers(1, 100, len(problem.edges), endpoint=True)
    graph = shortest_links(len(problem.nodes), problem.tail, problem.head, delay)
    fastest = dijkstra(graph, directed=False, indices=problem.index[problem.root])
    farthest = fastest[[problem.index[t] for t in problem.terminals]].max()
    return problem.replace(delay=delay, deviation=delay / 2, gamma=2, bound=1.5 * farthest)

"""Draw the uncertain data as a model assumes them, and follow drawn or measured data through a design."""

from typing import Any

import numpy as np

from hedgenet.engines.graphs import flow_network, min_cut
from hedgenet.errors import InputError
from hedgenet.network import Bools, Edge, Floats, Ints, Node

LAWS = ("normal", "uniform", "extreme")

EDGES_AT_ONCE = 200
"""`extreme_weights` draws for this many edges at a time, to bound the memory."""


def usual_law(problem: Any) -> str:
    """A deviation is a half-width under Γ and under `symmetric_bounded`, and otherwise a standard deviation."""
    is_bounded = (
        getattr(problem, "gamma", None) is not None or getattr(problem, "assumption", "") == "symmetric_bounded"
    )
    return "uniform" if is_bounded else "normal"


def drawn(problem: Any, edges: Ints, count: int, seed: Any, law: str = "normal") -> Floats:
    """A row for each of `count` scenarios, and a column for each of these edges."""
    if law not in LAWS:
        raise InputError(f"law must be one of {', '.join(LAWS)}, not {law!r}")
    random, shape = np.random.default_rng(seed), (count, len(edges))
    if not len(edges):
        return np.empty(shape)
    if problem.kind == "bottleneck":
        return problem.distribution.take(edges).sample(random, count)
    if problem.kind == "capacity" and law == "normal":
        unit = problem.demand or 1
        mean, covariance = problem.mean[edges] / unit, problem.covariance_of(edges) / unit**2
        return unit * np.maximum(0, random.multivariate_normal(mean, covariance, count, method="eigh"))
    if law == "normal":
        noise = random.standard_normal(shape)
    else:
        noise = random.uniform(-1, 1, shape) if law == "uniform" else random.choice([-1.0, 1.0], shape)
    if problem.kind == "steiner":
        return problem.delay[edges] + problem.deviation[edges] * noise
    if problem.kind == "capacity":
        return np.maximum(0, problem.mean[edges] + problem.deviation[edges] * noise)
    return problem.mean[edges] + np.sqrt(problem.variance[edges]) * noise


def routes(problem: Any, edges: Ints) -> dict[Node, list[int]]:
    """For each terminal that the edges reach, the positions of those on its path of least expected delay."""
    from hedgenet.steiner.check import terminal_paths  # a study is loaded only when it is needed

    return terminal_paths(problem, edges)


def arrivals(problem: Any, edges: Ints, delays: Floats) -> Floats:
    """A column per terminal, from a column per edge. A terminal that is cut off has an infinite delay."""
    column_of, by_edge = {e: i for i, e in enumerate(edges.tolist())}, np.ascontiguousarray(delays.T)
    paths = routes(problem, edges)
    total = np.full((len(problem.terminals), len(delays)), np.inf)
    for row, terminal in enumerate(problem.terminals):
        if terminal in paths:
            total[row] = by_edge[[column_of[e] for e in paths[terminal]]].sum(axis=0)
    return total.T


def flows(problem: Any, arcs: Ints, capacities: Floats) -> tuple[Floats, Bools]:
    """For each row of capacities, the maximum flow, and which of the arcs form a minimum cut."""
    unit = problem.demand or 1
    tail, head = problem.tail[arcs], problem.head[arcs]
    amounts, in_cut = np.zeros(len(capacities)), np.zeros(capacities.shape, bool)
    if len(arcs):
        network = flow_network(len(problem.nodes), tail, head)
        ends = problem.index[problem.source], problem.index[problem.sink]
        for row, scaled in enumerate(np.ascontiguousarray(capacities / unit)):
            amounts[row], side, _ = min_cut(network, scaled, *ends, np.inf)
            in_cut[row] = side[tail] & ~side[head]
    return unit * amounts, in_cut


def simulate_delays(
    problem: Any, edges: list[Edge], law: str = "normal", samples: int = 20_000, seed: int = 0
) -> Floats:
    """Draw the delays of a Steiner design's edges independently, and add them up on the way to each terminal.

    The result has a row for each of the `samples`, and a column for each terminal. A mesh is routed by the least
    expected delay, and a terminal that is cut off has an infinite delay. The `law` "normal" takes the deviations as
    standard deviations. "uniform" and "extreme" take them as half-widths, and draw within the interval or only at its
    two ends. Another law raises `InputError`.
    """
    design = problem.locate(edges)
    return arrivals(problem, design, drawn(problem, design, samples, seed, law))


def maximum_flows(problem: Any, edges: list[Edge], samples: int = 5000, seed: int = 0) -> Floats:
    """The maximum flow through the built arcs of a capacity design, in each of `samples` simulated scenarios.

    The capacities are normal, and cut off at zero. The flows are in the unit of the demand.
    """
    built = problem.locate(edges)
    return flows(problem, built, drawn(problem, built, samples, seed))[0]


def extreme_weights(problem: Any, edges: list[Edge], samples: int = 20_000, seed: int = 0) -> tuple[Floats, Floats]:
    """The smallest and the largest weight of a bottleneck tree, in each of `samples` simulated scenarios."""
    random, tree = np.random.default_rng(seed), problem.locate(edges)
    smallest, largest = np.full(samples, np.inf), np.full(samples, -np.inf)
    for part in np.array_split(tree, 1 + len(tree) // EDGES_AT_ONCE):
        weights = drawn(problem, part, samples, random)
        smallest = np.minimum(smallest, weights.min(axis=1))
        largest = np.maximum(largest, weights.max(axis=1))
    return smallest, largest

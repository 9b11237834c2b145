"""Random instances. The poster gives no recipe; this one is described in docs/methods.md."""

from typing import Any

import networkx as nx
import numpy as np

from hedgenet.capacity.arcs import arcs_of, safe_capacity
from hedgenet.capacity.problem import CapacityProblem
from hedgenet.capacity.search import weakest_cut
from hedgenet.engines.clock import Clock

__all__ = ["generate", "grid", "largest_demand"]


def generate(nodes: int, omega: float, load: float, correlation: float = 0, seed: int = 1) -> CapacityProblem:
    """A random acyclic network from node 0 to the last node. The same seed gives the same instance.

    No arc's deviation exceeds its mean over the safety factor `omega`. The demand is the share `load` of what the
    weakest cut safely carries with every arc built. Three common factors explain the share `correlation` of each arc's
    variance, so that most pairs of arcs move together, and some against each other.
    """
    random = np.random.default_rng([seed, nodes, round(100 * omega), round(100 * load)])
    linked = np.triu(random.random((nodes, nodes)) < nodes**-0.5, 1)
    linked[0, 1:] |= ~linked[:, 1:].any(axis=0)  # the source feeds each node that nothing enters
    linked[:-1, -1] |= ~linked[:-1].any(axis=1)  # the sink drains each node that nothing leaves
    m = linked.sum()
    cost, mean = random.integers(1, 100, (2, m), endpoint=True)
    deviation = random.uniform(0, mean / omega)
    factors = random.normal((1, 0, 0), 1, (m, 3))
    factors /= np.linalg.norm(factors, axis=1, keepdims=True)
    correlations = correlation * factors @ factors.T + (1 - correlation) * np.eye(m)
    problem = CapacityProblem(
        edges=[(u, v) for u, v in np.argwhere(linked).tolist()],
        nodes=range(nodes),
        source=0,
        sink=nodes - 1,
        demand=1,
        cost=cost,
        mean=mean,
        deviation=deviation,
        omega=omega,
        covariance=correlations * np.outer(deviation, deviation) if correlation else None,
    )
    return problem.replace(demand=round(load * largest_demand(problem), 6))


def grid(rows: int, columns: int, demand: float, seed: int = 1, correlation: float = 0) -> CapacityProblem:
    """Streets in both directions, with Ω = 3. The source feeds the first column, and the last one feeds the sink.

    Costs and means are uniform on 5..100, and deviations up to a third of the mean.
    """
    random, streets = np.random.default_rng(seed), nx.grid_2d_graph(rows, columns).to_directed().edges
    edges: list[Any] = [(u[0] * columns + u[1], v[0] * columns + v[1]) for u, v in streets]
    edges += [arc for row in range(rows) for arc in (("s", row * columns), ((row + 1) * columns - 1, "t"))]
    cost, mean = random.integers(5, 101, (2, len(edges)))
    deviation = random.uniform(0, mean / 3)
    covariance = None
    if correlation:
        covariance = (correlation + (1 - correlation) * np.eye(len(edges))) * np.outer(deviation, deviation)
    arcs: dict[str, Any] = {"cost": cost, "mean": mean, "deviation": deviation, "covariance": covariance}
    return CapacityProblem(edges=edges, source="s", sink="t", demand=demand, omega=3, **arcs)


def largest_demand(problem: CapacityProblem) -> float:
    """The safe capacity of the weakest cut when every arc is built."""
    arcs = arcs_of(problem)
    return safe_capacity(arcs, weakest_cut(arcs, Clock()), np.ones(len(arcs.tail))) * arcs.unit

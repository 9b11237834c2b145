"""How often a whole design carries the demand. (3) protects each cut only by itself."""

import numpy as np

from hedgenet.capacity.problem import CapacityProblem
from hedgenet.engines.graphs import flow_network, min_cut
from hedgenet.network import Edge, Floats

__all__ = ["maximum_flows"]


def maximum_flows(problem: CapacityProblem, edges: list[Edge], samples: int = 5000, seed: int = 0) -> Floats:
    """The maximum flow through the built arcs `edges`, in each of `samples` simulated scenarios.

    The capacities are normal, and cut off at zero. The flows are in the unit of the demand.
    """
    built = problem.locate(edges)
    if not len(built):
        return np.zeros(samples)
    unit = problem.demand or 1
    random = np.random.default_rng(seed)
    covariance = problem.covariance_of(built) / unit**2
    drawn = np.maximum(0, random.multivariate_normal(problem.mean[built] / unit, covariance, samples, method="eigh"))
    network = flow_network(len(problem.nodes), problem.tail[built], problem.head[built])
    ends = problem.index[problem.source], problem.index[problem.sink]
    return unit * np.array([min_cut(network, capacities, *ends, np.inf)[0] for capacities in drawn])

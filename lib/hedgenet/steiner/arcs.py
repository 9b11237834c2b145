"""The directed, rescaled form of an instance, and the state that summarises a path's uncertain delay.

A state is a short vector. Deterministic: the delay. Robust: the delay plus the j largest deviations, for
j = 0..⌈Γ⌉. Stochastic: the mean and the quantile. In all three, a path whose state is nowhere larger than
another's allows every continuation that the other allows.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from hedgenet.engines.graphs import group
from hedgenet.engines.units import rescale, whole_unit
from hedgenet.network import TOLERANCE, Bools, Floats, Ints
from hedgenet.steiner.problem import SteinerProblem


class Arcs(NamedTuple):
    """The arc set A, sorted by tail. A tuple, so that compiled kernels can take it.

    Reaching node v adds at least `soonest[v]` to the delay of any path.
    """

    n: int
    root: int
    terminals: Ints
    is_terminal: Bools
    first: Ints
    tail: Ints
    head: Ints
    edge: Ints
    weight: Floats
    delay: Floats
    deviation: Floats
    unit: float
    whole_weights: bool
    limit: float
    gamma: float
    quantile: float
    width: int
    monotone: bool
    soonest: Floats


def arcs_of(problem: SteinerProblem) -> Arcs:
    """Both directions of each edge, except into the root. Weights and delays are whole where they can be."""
    n, root = len(problem.nodes), problem.index[problem.root]
    terminals = np.array([problem.index[t] for t in problem.terminals], dtype=np.int64)
    weight, unit, whole_weights = rescale(problem.weight)
    delay = deviation = np.zeros(len(weight))
    limit = 1.0
    if problem.bound is not None:
        tick = whole_unit(problem.delay) if problem.delay.any() else None
        scale = tick or problem.bound / 1000 or 1.0
        delay = np.rint(problem.delay / scale) if tick else problem.delay / scale
        deviation, limit = problem.deviation / scale, problem.bound * (1 + 0.99 * TOLERANCE) / scale
    gamma = 0.0 if problem.deterministic else min(problem.gamma or 0.0, n - 1.0)
    quantile = 0.0 if problem.deterministic else problem.quantile or 0.0

    tail, head = np.append(problem.tail, problem.head), np.append(problem.head, problem.tail)
    first, order = group(tail, n)
    edge = order % len(weight)
    arcs = Arcs(
        n=n,
        root=root,
        terminals=terminals,
        is_terminal=np.isin(np.arange(n), terminals),
        first=first,
        tail=tail[order],
        head=head[order],
        edge=edge,
        weight=weight[edge],
        delay=delay[edge],
        deviation=deviation[edge],
        unit=unit,
        whole_weights=whole_weights,
        limit=limit,
        gamma=gamma,
        quantile=quantile,
        width=2 if quantile else math.ceil(gamma) + 1,
        monotone=problem.monotone,
        soonest=np.zeros(n),
    )
    return keep(arcs, arcs.head != root)


def keep(arcs: Arcs, kept: Bools) -> Arcs:
    columns = {name: getattr(arcs, name)[kept] for name in ("tail", "head", "edge", "weight", "delay", "deviation")}
    return arcs._replace(first=group(columns["tail"], arcs.n)[0], **columns)


def incoming(arcs: Arcs) -> list[Ints]:
    """The arcs into each node."""
    first, order = group(arcs.head, arcs.n)
    return np.split(order, first[1:-1])


@njit(cache=True, inline="always")
def extend(gamma: float, quantile: float, state: Floats, delay: float, deviation: float, out: Floats) -> float:
    """Write the state after one more arc to `out`, which may be `state`, and return that path's delay."""
    if quantile:
        spread = math.sqrt((state[1] - state[0]) ** 2 + (quantile * deviation) ** 2)
        out[0] = state[0] + delay
        out[1] = out[0] + math.copysign(spread, quantile)
        return out[1]
    last = len(state) - 1
    for j in range(last, 0, -1):
        out[j] = delay + max(state[j], state[j - 1] + deviation)
    out[0] = state[0] + delay
    return out[last] - (last - gamma) * (out[last] - out[last - 1]) if last else out[0]


@njit(cache=True)
def delay_along(arcs: Arcs, state: Floats, path: Ints) -> float:
    """The delay of a path that starts in `state`."""
    state = state.copy()
    delay = extend(arcs.gamma, arcs.quantile, state, 0.0, 0.0, state)
    for a in path:
        delay = extend(arcs.gamma, arcs.quantile, state, arcs.delay[a], arcs.deviation[a], state)
    return delay

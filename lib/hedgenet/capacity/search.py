"""Finding weak cuts: quickly, by minimum cuts and local search, and exactly, by branching on the nodes' sides."""

import math

import numpy as np

from hedgenet.capacity.arcs import TINY, CapacityArcs, safe_capacity
from hedgenet.engines._kernels import kernel
from hedgenet.engines.clock import Clock, OutOfTime
from hedgenet.engines.graphs import flow_network, min_cut
from hedgenet.network import Bools, Floats, Ints

FREE, SOURCE_SIDE, SINK_SIDE = 0, 1, 2

ARC_VISITS_PER_CALL = 200_000
"""The work between two looks at the clock."""

UNCUTTABLE = 1e300
"""The capacity of an arc that ties a placed node to the source or the sink."""

LEAST_GAIN = 1e-12
"""The local search takes a move only if it weakens the cut by more than this."""


@kernel
def likely_cuts(arcs: CapacityArcs, x: Floats) -> Bools:
    """The source sides of minimum cuts under several linear stand-ins for (8), before and after local search."""
    network = flow_network(arcs.n, arcs.tail, arcs.head)
    mean, deviation = arcs.mean, arcs.deviation
    stand_ins = [mean - deviation, np.minimum(mean, 1), np.minimum(mean, 0.4), np.ones(len(x))]
    for spread in (0.2, 0.5, 1.2):  # the tangent of the square root at this standard deviation
        stand_ins.append(np.maximum(mean - deviation, mean - deviation**2 / (2 * spread)))
    sides = np.empty((4 * len(stand_ins), arcs.n), np.bool_)
    for i, capacity in enumerate(stand_ins):
        _, front, back = min_cut(network, x * np.maximum(capacity, 1e-6), arcs.source, arcs.sink, np.inf)
        sides[4 * i], sides[4 * i + 1] = front, back
        sides[4 * i + 2], sides[4 * i + 3] = _descend(arcs, front, x), _descend(arcs, back, x)
    return sides


@kernel
def _descend(arcs: CapacityArcs, side: Bools, x: Floats) -> Bools:
    """Move single nodes across while that weakens the cut."""
    value, improved = safe_capacity(arcs, side, x), True
    while improved:
        improved = False
        for v in range(arcs.n):
            if v != arcs.source and v != arcs.sink:
                side[v] = not side[v]
                moved = safe_capacity(arcs, side, x)
                if moved < value - LEAST_GAIN:
                    value, improved = moved, True
                else:
                    side[v] = not side[v]
    return side


def weakest_cut(arcs: CapacityArcs, clock: Clock, below: float = math.inf) -> Bools | None:
    """Solve (8) exactly with all of `arcs` built: the weakest cut's source side, or None if none is under `below`.

    If `below` is finite, the search stops at any cut whose safe capacity is less. Raises `OutOfTime` if the clock
    expires before one is found.
    """
    order = _branching_order(arcs)
    stack = np.zeros((arcs.n + 2, arcs.n), np.int8)
    stack[0, arcs.source], stack[0, arcs.sink] = SOURCE_SIDE, SINK_SIDE
    best = np.zeros(arcs.n, np.bool_)
    stack_size = 1
    least_capacity = below
    steps_per_call = 1 + ARC_VISITS_PER_CALL // (len(arcs.tail) + len(arcs.covariance) ** 2 // 20 + 1)
    any_will_do = below < math.inf
    while stack_size and not (any_will_do and least_capacity < below):
        stack_size, least_capacity = _branch(arcs, order, stack, stack_size, best, least_capacity, steps_per_call)
        if stack_size and clock.expired:
            if not best.any():
                raise OutOfTime
            break
    return best if best.any() else None


@kernel
def _branching_order(arcs: CapacityArcs) -> Ints:
    """Nodes with arcs, each as strongly tied to the earlier ones as possible."""
    placed = np.zeros(arcs.n, np.bool_)
    placed[arcs.source] = placed[arcs.sink] = True
    order = [0][:0]  # an empty list whose type numba can infer
    while True:
        ties = np.zeros(arcs.n)
        for a in range(len(arcs.tail)):
            for u, v in ((arcs.tail[a], arcs.head[a]), (arcs.head[a], arcs.tail[a])):
                ties[v] += 0 if placed[v] else 1e-9 + placed[u] * (arcs.mean[a] + arcs.deviation[a])
        if not ties.any():
            return np.array(order)
        order.append(int(np.argmax(ties)))
        placed[order[-1]] = True


@kernel
def _branch(
    arcs: CapacityArcs, order: Ints, stack: Ints, size: int, best: Bools, least: float, most: int
) -> tuple[int, float]:
    """Process up to `most` partial cuts from the stack.

    The arcs that are known to cross count exactly. Each undecided arc adds at least its mean less the most that
    it can add to the standard deviation, so a minimum cut under those capacities gives a bound.
    """
    n, m, tail, head = arcs.n, len(arcs.tail), arcs.tail, arcs.head
    nodes, ones, variance = np.arange(n), np.ones(m), arcs.deviation**2
    tails = np.concatenate((tail, np.full(n, arcs.source), nodes))
    network = flow_network(n, tails, np.concatenate((head, nodes, np.full(n, arcs.sink))))
    capacity, known = np.zeros(m + 2 * n), np.zeros(m)
    for _ in range(most):
        if not size:
            break
        size -= 1
        state = stack[size].copy()
        for a in range(m):
            known[a] = state[tail[a]] == SOURCE_SIDE and state[head[a]] == SINK_SIDE
        bound = safe_capacity(arcs, state == SOURCE_SIDE, known)
        spread = 0.0 if len(arcs.covariance) else math.sqrt((variance * known).sum())
        for a in range(m):
            undecided = not known[a] and state[tail[a]] != SINK_SIDE and state[head[a]] != SOURCE_SIDE
            gain = 0.0
            if undecided:
                gain = arcs.mean[a] - variance[a] / (math.sqrt(spread**2 + variance[a]) + spread + TINY)
            capacity[a] = max(gain, 0.0)
            bound += min(gain, 0.0)
        for v in range(n):
            capacity[m + v] = UNCUTTABLE * (state[v] == SOURCE_SIDE)
            capacity[m + n + v] = UNCUTTABLE * (state[v] == SINK_SIDE)
        if bound >= least:
            continue
        flow, side, _ = min_cut(network, capacity, arcs.source, arcs.sink, least - bound)
        if flow >= least - bound:
            continue
        value = safe_capacity(arcs, side, ones)
        if value < least:
            least, best[:] = value, side
        depth = (state != FREE).sum() - 2
        if depth < len(order):
            v = order[depth]
            stack[size], stack[size + 1] = state, state
            stack[size, v], stack[size + 1, v] = (SINK_SIDE, SOURCE_SIDE) if side[v] else (SOURCE_SIDE, SINK_SIDE)
            size += 2
    return size, least

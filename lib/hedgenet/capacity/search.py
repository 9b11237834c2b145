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
        improved, may_weaken = False, _may_weaken(arcs, side, x)
        for v in range(arcs.n):
            if may_weaken[v] and v != arcs.source and v != arcs.sink:
                side[v] = not side[v]
                moved = safe_capacity(arcs, side, x)
                if moved < value - LEAST_GAIN:
                    value, improved, may_weaken = moved, True, _may_weaken(arcs, side, x)
                else:
                    side[v] = not side[v]
    return side


@kernel
def _may_weaken(arcs: CapacityArcs, side: Bools, x: Floats) -> Bools:
    """The ends of the cut's arcs and of harmful arcs. Moving any other node only adds arcs that help."""
    ends = np.zeros(arcs.n, np.bool_)
    for a in range(len(x)):
        if (side[arcs.tail[a]] and not side[arcs.head[a]]) or arcs.mean[a] ** 2 * x[a] < arcs.deviation[a] ** 2:
            ends[arcs.tail[a]] = ends[arcs.head[a]] = True
    return ends


def weakest_cut(arcs: CapacityArcs, clock: Clock, below: float = math.inf, calls: float = math.inf) -> Bools | None:
    """Solve (8) exactly with all of `arcs` built: the weakest cut's source side, or None if none is under `below`.

    If `below` is finite, the search stops at any cut whose safe capacity is less. Raises `OutOfTime` if the clock
    expires before one is found, or if the kernel has been called as often as `calls` allows.
    """
    stack = np.zeros((arcs.n + 2, arcs.n), np.int8)
    stack[0, arcs.source], stack[0, arcs.sink] = SOURCE_SIDE, SINK_SIDE
    best = np.zeros(arcs.n, np.bool_)
    stack_size = 1
    least_capacity = below
    steps_per_call = 1 + ARC_VISITS_PER_CALL // (len(arcs.tail) + len(arcs.covariance) ** 2 // 20 + 1)
    any_will_do = below < math.inf
    while stack_size and not (any_will_do and least_capacity < below):
        stack_size, least_capacity = _branch(arcs, stack, stack_size, best, least_capacity, steps_per_call)
        calls -= 1
        if stack_size and (clock.expired or not calls):
            if not best.any():
                raise OutOfTime
            break
    return best if best.any() else None


@kernel
def _branch(arcs: CapacityArcs, stack: Ints, size: int, best: Bools, least: float, most: int) -> tuple[int, float]:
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
        v = _most_doubtful_node(arcs, state, side, capacity)
        if v >= 0:
            stack[size], stack[size + 1] = state, state
            stack[size, v], stack[size + 1, v] = (SINK_SIDE, SOURCE_SIDE) if side[v] else (SOURCE_SIDE, SINK_SIDE)
            size += 2
    return size, least


@kernel
def _most_doubtful_node(arcs: CapacityArcs, state: Ints, side: Bools, gain: Floats) -> int:
    """A free end of the most uncertain arc that the bound has counted, or -1 if the bound is exact.

    In a long design this goes straight to a doubtful cut, without trying all ways to place the nodes before it.
    """
    node, largest = -1, -1.0
    for a in range(len(arcs.tail)):
        u, v = arcs.tail[a], arcs.head[a]
        is_undecided = state[u] != SINK_SIDE and state[v] != SOURCE_SIDE and (state[u] == FREE or state[v] == FREE)
        is_counted = (side[u] and not side[v]) or gain[a] == 0
        if is_undecided and is_counted and arcs.deviation[a] > largest:
            node, largest = u if state[u] == FREE else v, arcs.deviation[a]
    return node

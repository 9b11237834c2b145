"""Primal-dual steps whose potentials move like voltages, so that one step carries news along a whole path.

An ordinary step changes a node's potential by the imbalance of flow at that node, and a path of a hundred arcs then
needs thousands of steps. Here the imbalances are currents fed into the network, and the potentials move by the
voltages that they cause (Jacobs, Léger, Li and Osher, 2018).
"""

from typing import NamedTuple

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.network import Bools, Floats, Ints
from hedgenet.steiner._fast.long_paths.laplacian import Factors, solve

NEWTON_STEPS = 8
"""The most iterations in the proximal step of one arc."""

VOLTAGE_SHARE, LATENESS_SHARE = 0.8, 0.4
"""The dual steps, as shares of the longest that would be stable for each alone."""


class Program(NamedTuple):
    """The linear program. Nodes are numbered by their rows in the factors, and there is a column for each terminal.

    Column k sends one unit from `root` to `sinks[k]` over the arcs that are `allowed`, and meets its deadline.
    `conductance` is each arc's step size, and `owner` the node against whose in-degree it counts. `boldness` is a
    factor on the steps of the potentials and urgencies.
    """

    tail: Ints
    head: Ints
    owner: Ints
    weight: Floats
    conductance: Floats
    delay: Floats
    variance: Floats
    allowed: Bools
    root: int
    sinks: Ints
    slope: Floats
    deadline: Floats
    boldness: float


class Point(NamedTuple):
    """The primal values, and the duals of flow conservation, of the deadlines and of the in-degrees."""

    flows: Floats
    y: Floats
    potential: Floats
    urgency: Floats
    toll: Floats


@kernel(fastmath=True, error_model="numpy")
def iterate(program: Program, factors: Factors, point: Point, anchor: Point, steps: int) -> None:
    """Reflected Halpern iteration (Lu and Yang, 2024) on `point`, which starts as a copy of the `anchor`."""
    zero, one, width = np.float32(0), np.float32(1), point.flows.shape[1]
    potential, urgency, toll = point.potential, point.urgency, point.toll
    toll_step = 1 / np.maximum(np.bincount(program.owner, program.conductance, len(toll)), 1e-30)
    balance, entered = np.zeros_like(potential), np.zeros_like(toll)
    spent, stiffness, recent_stiffness = np.zeros_like(urgency), np.zeros_like(urgency), np.zeros_like(urgency)
    for iteration in range(steps):
        # The new point is a * stepped + b * old + c * anchor; the last step returns the stepped point itself.
        c = zero if iteration == steps - 1 else np.float32(1 / (iteration + 2))
        a, b = (one, zero) if iteration == steps - 1 else (np.float32(2) * (one - c), c - one)
        _step_arcs(program, point, anchor, a, b, c, balance, entered, spent, stiffness)

        for k, sink in enumerate(program.sinks):
            balance[sink, k] -= one
            # Only the arcs that carry a terminal's flow feel its urgency, so they set the step.
            recent_stiffness[k] = max(stiffness[k], 0.8 * recent_stiffness[k], 1e-30)
            rise = program.boldness * LATENESS_SHARE * (spent[k] - program.deadline[k]) / recent_stiffness[k]
            urgency[k] = a * max(urgency[k] + rise, zero) + b * urgency[k] + c * anchor.urgency[k]
        balance[program.root] = zero
        solve(factors, balance)
        share = a * np.float32(program.boldness * VOLTAGE_SHARE)
        for v in range(len(potential)):
            for k in range(width):
                potential[v, k] = (a + b) * potential[v, k] - share * balance[v, k] + c * anchor.potential[v, k]
                balance[v, k] = zero
        for node in range(len(toll) - 1):  # the last one stands for the sinks, which have no in-degree to keep
            stepped = max(toll[node] + toll_step[node] * (entered[node] - one), zero)
            toll[node] = a * stepped + b * toll[node] + c * anchor.toll[node]
        entered[:] = spent[:] = stiffness[:] = zero


@kernel(fastmath=True, error_model="numpy")
def _step_arcs(
    program: Program,
    point: Point,
    anchor: Point,
    a: float,
    b: float,
    c: float,
    balance: Floats,
    entered: Floats,
    spent: Floats,
    stiffness: Floats,
) -> None:
    """Move each arc's value and flows, and add up what the extrapolated ones bring to each constraint."""
    flows, y, potential, urgency, toll = point
    flows_0, y_0, allowed, slope = anchor.flows, anchor.y, program.allowed, program.slope
    zero, one, width = np.float32(0), np.float32(1), flows.shape[1]
    wish, pace = np.empty(width, np.float32), urgency * slope
    for e in range(len(y)):
        u, v = np.uint64(program.tail[e]), np.uint64(program.head[e])
        step, delay, variance = program.conductance[e], program.delay[e], program.variance[e]
        floor, wanted = y[e] - step * (program.weight[e] + toll[program.owner[e]]), zero
        if y[e] == zero and y_0[e] == zero:  # an idle arc that stays idle need not touch its flows
            for k in range(width):
                rise = potential[v, k] - potential[u, k] - urgency[k] * delay - pace[k] * variance
                wanted += max(rise, zero) * np.float32(allowed[e, k])
            if step * wanted + floor <= zero:
                continue
        for k in range(width):
            rise = potential[v, k] - potential[u, k] - urgency[k] * delay - pace[k] * variance
            wish[k] = max(flows[e, k] + step * rise, zero) * np.float32(allowed[e, k])
        # The proximal step on y and its flows: Σ (wish - level)⁺ = level - floor, by Newton's method.
        level, previous = max(y[e], zero), -one
        for _ in range(NEWTON_STEPS):
            total, count = floor, one
            for k in range(width):
                above = np.float32(wish[k] > level)
                total += above * wish[k]
                count += above
            if count == previous:
                break
            level, previous = max(total / count, zero), count
        for k in range(width):
            stepped = min(wish[k], level)
            wish[k] = stepped + stepped - flows[e, k]
            flows[e, k] = a * stepped + b * flows[e, k] + c * flows_0[e, k]
        for k in range(width):
            length = delay + slope[k] * variance
            spent[k] += length * wish[k]
            stiffness[k] += step * length * length * np.float32(wish[k] != zero)
        for k in range(width):
            balance[v, k] += wish[k]
        for k in range(width):
            balance[u, k] -= wish[k]
        entered[program.owner[e]] += level + level - y[e]
        y[e] = a * level + b * y[e] + c * y_0[e]

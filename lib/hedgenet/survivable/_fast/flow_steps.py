"""First-order steps on the flow form of SD2, for many scenarios at once.

    min c0 x + Σ_k p_k c_k (y_k − x)⁺,   where y_k sums z(forward) + z(backward) over the cases of scenario k.

A scenario's cases have shares λ that add up to one. In each case, λ times every demand flows within z, and no edge
is used by more than λ. The steps are primal-dual hybrid gradient steps (Chambolle and Pock, 2011) with Halpern
averaging (Lu and Yang, 2024). The scenarios meet only in x, so threads can share them out.
"""

from typing import NamedTuple

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.network import Floats, Ints
from hedgenet.survivable._fast.cases import FORBIDDEN, FORCED, Cases

NODE_SHARE, EDGE_SHARE = 1 / 4, 1 / 6
"""The dual steps, as shares of one over the primal step: per arc at a node, and for an edge's rent and toll."""

CASE_SHARE = 0.25
"""The step of λ, as a share of the primal step, per demand."""

NEWTON_STEPS = 9
"""The most steps in the search for an arc's new z."""


class Graph(NamedTuple):
    """Arc e runs along edge e, and arc m + e against it. `later` has the edges' costs, in a row per scenario."""

    tail: Ints
    head: Ints
    degree: Ints
    later: Floats


class Point(NamedTuple):
    """Primal and dual values. `rent` has a row per scenario, and the others have one per case.

    `share` is the case's λ. Per arc, `flows` holds each demand's flow, and `z` the capacity that bounds each of them.
    `potential` is the dual of a demand's flow balance at a node, and `toll` that of an edge's use being at most λ, or
    exactly λ if the case forces it. `rent` is the dual of y <= x. It is at most the edge's later cost, at which the
    scenario would rather buy.
    """

    share: Floats
    flows: Floats
    z: Floats
    potential: Floats
    toll: Floats
    rent: Floats


class Step(NamedTuple):
    """The primal step size, and the weights of the stepped point, the old one and the anchor in the new point.

    Unless the step `wakes`, an arc without flow stays so.
    """

    size: float
    new: float
    old: float
    pull: float
    wakes: bool


@kernel(fastmath=True, error_model="numpy", nogil=True)
def step_scenarios(
    scenarios: Ints, graph: Graph, cases: Cases, point: Point, anchor: Point, x: Floats, step: Step
) -> None:
    """One step for these scenarios, in place. `x` is the first stage, extrapolated through its own step."""
    balance, y = np.zeros(point.potential.shape[1:]), np.empty(len(x))
    wish, node_step = np.empty(point.potential.shape[2]), NODE_SHARE / step.size / graph.degree
    for k in scenarios:
        start, end = cases.first[k], cases.first[k + 1]
        shares = _step_shares(start, end, cases, point, anchor, step)
        y[:] = 0.0
        for case in range(start, end):
            share = shares[case - start]
            _step_edges(case, share, point.rent[k], graph, cases, point, anchor, step, y, balance, wish)
            _step_potentials(case, share, cases, point, anchor, step, node_step, balance)
        rent_step = EDGE_SHARE / step.size * 3 / (1 + 2 * (end - start))
        rent, anchor_rent, later = point.rent[k], anchor.rent[k], graph.later[k]
        for e in range(len(x)):
            stepped = min(max(rent[e] + rent_step * (y[e] - x[e]), 0.0), later[e])
            rent[e] = _mixed(step, stepped, rent[e], anchor_rent[e])


@kernel(fastmath=True, inline="always")
def _mixed(step: Step, stepped: float, old: float, anchor: float) -> float:
    return step.new * stepped + step.old * old + step.pull * anchor


@kernel(fastmath=True, error_model="numpy")
def _step_shares(start: int, end: int, cases: Cases, point: Point, anchor: Point, step: Step) -> Floats:
    """Move λ towards the cheaper cases, and project it on the simplex. Returns it extrapolated."""
    shares = np.ones(end - start)
    if end - start > 1:
        size = CASE_SHARE * step.size / max(1, cases.demands[start])
        for case in range(start, end):
            cost = _value_of_demands(case, cases, point.potential) - point.toll[case].sum()
            shares[case - start] = point.share[case] - size * cost
        shift = ((np.cumsum(np.sort(shares)[::-1]) - 1) / np.arange(1, len(shares) + 1)).max()
        for case in range(start, end):
            stepped = max(shares[case - start] - shift, 0.0)
            shares[case - start] = 2 * stepped - point.share[case]
            point.share[case] = _mixed(step, stepped, point.share[case], anchor.share[case])
    return shares


@kernel(fastmath=True, error_model="numpy", inline="always")
def _step_edges(
    case: int,
    share: float,
    rent: Floats,
    graph: Graph,
    cases: Cases,
    point: Point,
    anchor: Point,
    step: Step,
    y: Floats,
    balance: Floats,
    wish: Floats,
) -> None:
    """Step z, the flows and the tolls. The extrapolated use is added to `y`, and the flows to `balance`."""
    index = np.uint64  # unsigned indices need no test for negative ones
    flows, z, potential, toll = point.flows[case], point.z[case], point.potential[case], point.toll[case]
    anchor_flows, anchor_z, anchor_toll, rule = anchor.flows[case], anchor.z[case], anchor.toll[case], cases.rule[case]
    m, demands, toll_step = index(len(y)), index(cases.demands[case]), EDGE_SHARE / step.size
    for e in range(m):
        if rule[e] == FORBIDDEN:
            continue
        used = 0.0
        for arc in (e, e + m):
            u, v = index(graph.tail[arc]), index(graph.head[arc])
            floor = z[arc] - step.size * (rent[e] + toll[e])
            if z[arc] == 0 and anchor_z[arc] == 0:  # an idle arc that stays idle need not touch its flows
                if not step.wakes:
                    continue
                rise = 0.0
                for d in range(demands):
                    rise += max(potential[v, d] - potential[u, d], 0.0)
                if step.size * rise + floor <= 0:
                    continue
            for d in range(demands):
                wish[d] = flows[arc, d] + step.size * (potential[v, d] - potential[u, d])
            level = _level(wish, demands, floor, max(z[arc], 0.0))
            for d in range(demands):
                stepped = min(max(wish[d], 0.0), level)
                ahead = 2 * stepped - flows[arc, d]
                flows[arc, d] = _mixed(step, stepped, flows[arc, d], anchor_flows[arc, d])
                balance[v, d] += ahead
                balance[u, d] -= ahead
            used += 2 * level - z[arc]
            z[arc] = _mixed(step, level, z[arc], anchor_z[arc])
        y[e] += used
        stepped = toll[e] + toll_step * (used - max(share, 0.0))  # a negative λ would raise all tolls at once
        toll[e] = _mixed(step, stepped if rule[e] == FORCED else max(stepped, 0.0), toll[e], anchor_toll[e])


@kernel(fastmath=True, error_model="numpy", inline="always")
def _level(wish: Floats, demands: int, floor: float, level: float) -> float:
    """The arc's new z, which caps its flows: Σ (wish − z)⁺ = z − floor, by Newton's method from `level`."""
    previous = 0.0
    for _ in range(NEWTON_STEPS):
        total, terms = floor, 1.0
        for d in range(demands):
            total += wish[d] if wish[d] > level else 0.0
            terms += 1.0 if wish[d] > level else 0.0
        if terms == previous:
            break
        level, previous = max(total / terms, 0.0), terms
    return level


@kernel(fastmath=True, error_model="numpy", inline="always")
def _step_potentials(
    case: int, share: float, cases: Cases, point: Point, anchor: Point, step: Step, node_step: Floats, balance: Floats
) -> None:
    """A node's potential rises if too little arrives there. `balance` is cleared for the next case."""
    potential, anchor_potential, demands = point.potential[case], anchor.potential[case], np.uint64(cases.demands[case])
    for d in range(demands):
        balance[cases.source[case, d], d] += share * cases.amount[case, d]
        balance[cases.sink[case, d], d] -= share * cases.amount[case, d]
    for v in range(np.uint64(len(balance))):
        for d in range(demands):
            stepped = potential[v, d] - node_step[v] * balance[v, d]
            potential[v, d] = _mixed(step, stepped, potential[v, d], anchor_potential[v, d])
            balance[v, d] = 0.0


@kernel
def _value_of_demands(case: int, cases: Cases, potential: Floats) -> float:
    value = 0.0
    for d in range(cases.demands[case]):
        rise = potential[case, cases.sink[case, d], d] - potential[case, cases.source[case, d], d]
        value += cases.amount[case, d] * rise
    return value


@kernel(nogil=True)
def measure_loads(rows: Ints, graph: Graph, cases: Cases, potential: Floats, loads: Floats, values: Floats) -> None:
    """For these cases, fill in the value of the demands and each edge's load, as `relaxation` defines them."""
    for case in rows:
        values[case] = _value_of_demands(case, cases, potential)
        for e in range(loads.shape[1]):
            forward = backward = 0.0
            for d in range(cases.demands[case]):
                rise = potential[case, graph.head[e], d] - potential[case, graph.tail[e], d]
                forward, backward = forward + max(rise, 0.0), backward + max(-rise, 0.0)
            loads[case, e] = 0.0 if cases.rule[case, e] == FORBIDDEN else max(forward, backward)


@kernel(fastmath=True, nogil=True)
def measure_travel(scenarios: Ints, first: Ints, degree: Ints, point: Point, anchor: Point, squares: Floats) -> None:
    """Add to each scenario's row the squared primal and dual distance from the anchor, in the norm of the steps."""
    for k in scenarios:
        squares[k, 1] += _squared_distance(point.rent[k], anchor.rent[k]) / EDGE_SHARE
        for case in range(first[k], first[k + 1]):
            squares[k, 0] += _squared_distance(point.flows[case].ravel(), anchor.flows[case].ravel())
            squares[k, 0] += _squared_distance(point.z[case], anchor.z[case])
            for v in range(len(degree)):
                moved = _squared_distance(point.potential[case, v], anchor.potential[case, v])
                squares[k, 1] += moved * degree[v] / NODE_SHARE


@kernel(fastmath=True)
def _squared_distance(here: Floats, there: Floats) -> float:
    total = 0.0
    for i in range(len(here)):
        total += (here[i] - there[i]) ** 2
    return total

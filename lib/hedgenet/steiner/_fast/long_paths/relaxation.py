"""The flow relaxation on the state graph, in which each terminal keeps to its corridor and its deadline.

States are rounded down at every arc, so a long path can lose most of its delay in them. The deadline loses nothing on
the way. Its dual is the terminal's `urgency`, and an arc charges a terminal the rise in potential less its urgency
times the arc's length. The bound of `potentials.py` then holds with each share less urgency times deadline.
"""

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.engines.graphs import distances, group
from hedgenet.network import Bools, Floats, Ints
from hedgenet.steiner._fast.long_paths.corridors import Corridors, is_out_of_reach
from hedgenet.steiner._fast.long_paths.laplacian import factorise
from hedgenet.steiner._fast.long_paths.refinement import flows_along
from hedgenet.steiner._fast.long_paths.steps import Point, Program, iterate
from hedgenet.steiner._fast.state_graph.paths import Paths
from hedgenet.steiner._fast.state_graph.relaxation import Relaxation
from hedgenet.steiner._fast.state_graph.states import StateGraph
from hedgenet.steiner.arcs import SteinerArcs, extend
from hedgenet.steiner.models.layers import Expansion

IDLE_CONDUCTANCE = 0.15
"""An arc conducts in proportion to its value plus this, as thin paths in use would otherwise be slow to respond. Among
several copies of an arc it is less, by the root of their number."""

RUNAWAY = 10
"""An arc value beyond this shows that the steps were too long. They are taken back."""

FIRST_STEP, ADAPTATION = 0.7, 0.2
"""The first step size per root of the node count, and how quickly it follows the ratio of primal to dual movement."""

LEAST_STEP, MOST_STEP = 3.0, 300.0
"""The range of the step size, which is relative to the weight per terminal."""


class TimedRelaxation(Relaxation):
    """`allowed[b, k]` says whether arc b of the state graph is in terminal k's corridor, and early enough."""

    def __init__(self, arcs: SteinerArcs, states: StateGraph, corridors: Corridors) -> None:
        self.step_size = max(LEAST_STEP, FIRST_STEP * np.sqrt(arcs.n))
        self.boldness = 1.0
        self.corridors = corridors
        self.allowed = _allowed(arcs, states.graph, states.states, corridors)
        super().__init__(arcs, states.graph)

    def _start(self, graph: Expansion) -> None:
        self.urgency: Floats = np.zeros(len(self.arcs.terminals), np.float32)
        super()._start(graph)

    def favour_potentials(self) -> None:
        """Let the potentials take longer steps, and the flows shorter ones, for a bound that lags behind its flows."""
        self.step_size = max(LEAST_STEP, self.step_size / 4)

    def send_along(self, graph: Expansion, paths: Paths) -> None:
        """Replace the flows by these paths. Flows that were only copied to a finer graph would be far from balanced."""
        flows = flows_along(graph, self.allowed, paths)
        self.y = flows.max(axis=1)
        self.carrying = np.flatnonzero(self.y)
        self.carried = flows[self.carrying]

    def keep_to(self, corridors: Corridors, states: StateGraph) -> None:
        """Take up narrower corridors, or finer states."""
        self.corridors = corridors
        self.allowed = _allowed(self.arcs, states.graph, states.states, corridors)
        self.price(states.graph)

    def follow(self, arcs: np.ndarray, copies: Ints) -> None:
        """Keep the values of these arcs and copies, in this order."""
        super().follow(arcs, copies)
        self.allowed = self.allowed[arcs]

    def price(self, graph: Expansion) -> None:
        """Compute each arc's reduced cost."""
        self.reduced = _reduced_costs(self.arcs, graph, self.corridors, self.allowed, self.potential, self.urgency)

    def lower_bound(self, graph: Expansion) -> tuple[float, Floats, Floats]:
        """The bound, the rise of each terminal's potential, and what each arc would add to the bound."""
        bound, share, excess = super().lower_bound(graph)
        is_cut_off = ~self.allowed.any(axis=0)[: len(share)]
        return np.inf if is_cut_off.any() else bound - self.urgency @ self.corridors.deadline, share, excess

    def affordable_for(self, graph: Expansion, share: Floats, excess: Floats, gap: float) -> Bools:
        """For each terminal and arc, whether its path can use the arc and raise the bound by at most `gap`."""
        return _affordable(
            self.arcs, graph, self.corridors, self.allowed, self.potential, self.urgency, share + gap, excess
        )

    def advance(self, graph: Expansion, steps: int) -> int:
        """Take some steps, and return the number of arcs."""
        arcs, corridors, count = self.arcs, self.corridors, len(self.arcs.terminals)
        width = self.potential.shape[1]

        # A new node is each terminal's sink. Free arcs lead to it from the terminal's copies.
        copies = np.flatnonzero(np.bincount(np.r_[0, graph.tail, graph.head]))
        column = np.full(arcs.n, -1)
        column[arcs.terminals] = np.arange(count)
        ends = np.flatnonzero(column[graph.node[copies]] >= 0)
        end_column = column[graph.node[copies[ends]]]
        tail = np.r_[np.searchsorted(copies, graph.tail), ends]
        head = np.r_[np.searchsorted(copies, graph.head), len(copies) + end_column]
        to_own_sink = end_column[:, None] == np.arange(width)

        y = np.r_[self.y, np.ones(len(ends), np.float32)]
        idle = IDLE_CONDUCTANCE / np.sqrt(np.r_[np.bincount(graph.arc)[graph.arc], np.ones(len(ends))])
        conductance = (self.step_size / self.scale * (y + idle)).astype(np.float32)
        factors = factorise(len(copies) + count, tail, head, conductance)
        row = factors.row_of.astype(np.int64)

        def padded(values: Floats, length: int) -> Floats:
            return np.r_[values, np.zeros(length - len(values))].astype(np.float32)

        # The steps see only the time that is lost against the fastest paths. The rest is the same for all flows.
        soonest = (arcs.soonest[np.r_[graph.node[copies], arcs.terminals]] / (arcs.limit or 1)).astype(np.float32)
        program = Program(
            tail=row[tail],
            head=row[head],
            owner=np.r_[graph.node[graph.head], np.full(len(ends), arcs.n)],
            weight=padded(arcs.weight[graph.arc], len(y)),
            conductance=conductance,
            delay=padded(corridors.delay[graph.arc], len(y)) - (soonest[head] - soonest[tail]),
            variance=padded(corridors.variance[graph.arc], len(y)),
            allowed=np.vstack([self.allowed, to_own_sink]),
            root=row[0],
            sinks=row[len(copies) :],
            slope=padded(corridors.slope, width),
            deadline=padded(corridors.deadline - soonest[len(copies) :], width),
            boldness=self.boldness,
        )
        flows = np.zeros((len(y), width), np.float32)
        flows[self.carrying] = self.carried
        arrived = _arrived(graph.tail[self.carrying], graph.head[self.carrying], column[graph.node], self.carried)
        flows[len(self.y) :] = to_own_sink * np.clip(arrived[copies[ends], None], 0, 1)
        potential = np.empty((len(row), width), np.float32)
        potential[row[: len(copies)]] = self.potential[copies]
        potential[program.sinks] = self._at_sinks(copies[ends], end_column)
        potential[row] -= np.outer(soonest, padded(self.urgency, width))

        anchor = Point(flows, y, potential, padded(self.urgency, width), padded(self.toll, arcs.n + 1))
        point = Point(*(values.copy() for values in anchor))
        iterate(program, factors, point, anchor, steps)
        if not point.y.max() < RUNAWAY:
            self.boldness /= 2
            return len(y)
        self.step_size = np.clip(
            self.step_size * _imbalance(program, point, anchor) ** ADAPTATION, LEAST_STEP, MOST_STEP
        )
        self.y, self.urgency, self.toll = point.y[: len(self.y)], point.urgency[:count], point.toll[:-1]
        self.potential[copies] = point.potential[row[: len(copies)]] + np.outer(soonest[: len(copies)], point.urgency)
        self.carrying = np.flatnonzero(self.y > 0)
        self.carried = point.flows[self.carrying]
        self.price(graph)
        return len(y)

    def _at_sinks(self, ends: Ints, end_column: Ints) -> Floats:
        """Each sink's potentials: for each terminal the lowest among the copies that lead to the sink."""
        lowest = np.full((len(self.arcs.terminals), self.potential.shape[1]), np.inf, np.float32)
        np.minimum.at(lowest, end_column, self.potential[ends])
        return lowest


@kernel
def _allowed(arcs: SteinerArcs, graph: Expansion, states: Floats, corridors: Corridors) -> Bools:
    """For each arc of the state graph and each column, whether the terminal can still be reached on time."""
    count = len(arcs.terminals)
    allowed, arrival = np.zeros((len(graph.arc), -(-count // 8) * 8), np.bool_), np.empty(arcs.width)
    usable, to_go = corridors.usable, corridors.to_go
    for b, a in enumerate(graph.arc):
        delay = extend(arcs.gamma, arcs.quantile, states[graph.tail[b]], arcs.delay[a], arcs.deviation[a], arrival)
        for k in range(count):
            allowed[b, k] = usable[k, a] and not is_out_of_reach(arcs, delay, to_go[k, arcs.head[a]])
    return allowed


@kernel(fastmath=True)
def _reduced_costs(
    arcs: SteinerArcs, graph: Expansion, corridors: Corridors, allowed: Bools, potential: Floats, urgency: Floats
) -> Floats:
    reduced, slope = np.empty(len(graph.arc)), corridors.slope
    for b, a in enumerate(graph.arc):
        u, v, delay, variance = graph.tail[b], graph.head[b], corridors.delay[a], corridors.variance[a]
        charged = 0.0
        for k in range(len(urgency)):
            rise = np.float64(potential[v, k]) - np.float64(potential[u, k])
            charged += max(rise - urgency[k] * (delay + slope[k] * variance), 0.0) * allowed[b, k]
        reduced[b] = arcs.weight[a] - charged
    return reduced


@kernel
def _affordable(
    arcs: SteinerArcs,
    graph: Expansion,
    corridors: Corridors,
    allowed: Bools,
    potential: Floats,
    urgency: Floats,
    budget: Floats,
    excess: Floats,
) -> Bools:
    """The arcs of the paths whose charges, urgency times length, and excess keep within each terminal's `budget`."""
    affordable = np.zeros((len(urgency), len(graph.arc)), np.bool_)
    for k, terminal in enumerate(arcs.terminals):
        inside = np.flatnonzero(allowed[:, k])
        tail, head, original = graph.tail[inside], graph.head[inside], graph.arc[inside]
        height = potential[:, k].astype(np.float64)
        hurry = urgency[k] * (corridors.delay[original] + corridors.slope[k] * corridors.variance[original])
        cost = np.maximum(height[head] - height[tail], hurry) + excess[inside]
        first_in, entering = group(head, len(height))
        before = distances(group(tail, len(height))[0], head, cost, np.zeros(1, np.int64), budget[k])
        after = distances(first_in, tail[entering], cost[entering], np.flatnonzero(graph.node == terminal), budget[k])
        affordable[k][inside] = before[tail] + cost + after[head] <= budget[k]
    return affordable


@kernel
def _arrived(tail: Ints, head: Ints, column: Ints, flows: Floats) -> Floats:
    """The flow that stays at each copy of a terminal, in that terminal's own column."""
    arrived = np.zeros(len(column))
    for b in range(len(tail)):
        for copy, sign in ((head[b], 1), (tail[b], -1)):
            if column[copy] >= 0:
                arrived[copy] += sign * flows[b, column[copy]]
    return arrived


@kernel(fastmath=True)
def _imbalance(program: Program, point: Point, anchor: Point) -> float:
    """How far the flows have moved, relative to the potentials, each in the norm of its step."""
    primal = dual = 1e-30
    for e, step in enumerate(program.conductance):
        u, v = program.tail[e], program.head[e]
        moved = risen = np.float32(0)
        for k in range(point.flows.shape[1]):
            moved += (point.flows[e, k] - anchor.flows[e, k]) ** 2
            risen += (
                point.potential[v, k] - anchor.potential[v, k] - point.potential[u, k] + anchor.potential[u, k]
            ) ** 2
        primal += moved / step
        dual += risen * step
    return np.sqrt(primal / dual)

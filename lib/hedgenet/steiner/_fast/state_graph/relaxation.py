"""The multi-commodity flow relaxation on the state graph, solved by a first-order method.

    min Σ w_b y_b   with   0 <= f_bk <= y_b,   one unit of f_·k from the root to terminal k,   y(into v) <= 1.

It has the value of the directed-cut relaxation. A simplex method crawls on either, because both are highly
degenerate; primal-dual hybrid gradient steps (Chambolle and Pock, 2011) with Halpern averaging (Lu and Yang,
2024) cost a few vector instructions per arc, and reach the accuracy that whole weights need.
"""

import math

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.network import Floats, Ints
from hedgenet.steiner._fast.state_graph.potentials import dual_ascent, lower_bound, reduced_costs
from hedgenet.steiner.arcs import SteinerArcs
from hedgenet.steiner.models.layers import Expansion

LANES = 8
"""Terminals are padded to a multiple of this, to fill the processor's vector registers."""

MOST_FLOWS = 60_000_000
"""The most flows that take part in a step, and the most potentials. They keep a run within about 2.5 GB."""

NEARLY_FREE, PRIMAL_STEP = 0.03, 1.5
"""The reduced cost below which an arc takes part, and the step size, both relative to the weight per terminal."""

LEAST_SCALE = 1e-3
"""The weight per terminal counts as at least this, so that the step size stays finite."""

NEWTON_STEPS = 8
"""The most iterations in the proximal step of one arc."""


class Relaxation:
    """The current primal and dual point. It follows the graph through eliminations and refinements.

    `y` is the value of each arc of the state graph. Few arcs carry anything, so only those in `carrying` have a row in
    `carried`, with a flow per terminal. `potential[copy, terminal]` is the dual of flow conservation, and `toll` that
    of each node's in-degree constraint. The `reduced` costs are under the potentials, without the toll. `scale` is the
    first bound per terminal, which sets the step size.
    """

    def __init__(self, arcs: SteinerArcs, graph: Expansion, precision: type = np.float32) -> None:
        self.arcs = arcs
        self.precision = precision
        self._start(graph)

    def _start(self, graph: Expansion) -> None:
        """Begin with no flow, and with the potentials of a dual ascent."""
        arcs = self.arcs
        width = math.ceil(len(arcs.terminals) / LANES) * LANES
        self.potential: Floats = np.zeros((len(graph.node), width), self.precision)
        self.carrying: Ints = np.empty(0, np.int64)
        self.carried: Floats = np.zeros((0, width), self.precision)
        self.y: Floats = np.zeros(len(graph.arc), self.precision)
        self.toll: Floats = np.zeros(arcs.n, self.precision)
        first_bound = dual_ascent(arcs, graph, self.potential)
        self.scale = max(first_bound / len(arcs.terminals), LEAST_SCALE)
        self.price(graph)

    @property
    def flows(self) -> Floats:
        """The flows of all arcs."""
        return self._flows_on(np.arange(len(self.y)))

    def shelve(self) -> None:
        """Free the memory of a relaxation that has to wait. It will start afresh."""
        self.potential = self.carried = np.zeros((0, 0), self.precision)

    def resume(self, graph: Expansion) -> None:
        """Make ready a relaxation that may have been shelved."""
        if not self.potential.size:
            self._start(graph)

    def price(self, graph: Expansion) -> None:
        """Compute each arc's reduced cost."""
        self.reduced = reduced_costs(self.arcs.weight[graph.arc], graph.tail, graph.head, self.potential)

    def lower_bound(self, graph: Expansion) -> tuple[float, Floats, Floats]:
        """The bound, each terminal's share of it, and what each arc would add to it."""
        return lower_bound(self.arcs, graph, self.potential, self.reduced)

    def follow(self, arcs: np.ndarray, copies: Ints) -> None:
        """Keep the values of these arcs and copies, in this order."""
        old_arcs = np.arange(len(self.y))[arcs]
        carrying = np.flatnonzero(self.y[old_arcs] > 0)
        self.carried = self._flows_on(old_arcs[carrying])  # reads the old `carrying` and `y`
        self.carrying = carrying
        self.y = self.y[arcs]
        self.reduced = self.reduced[arcs]
        self.potential = self.potential[copies]
        self.toll = self.toll.copy()

    def promising(self, graph: Expansion) -> Ints:
        """The arcs that are in use or nearly worth using; the best of them if their flows would not fit in memory."""
        price = np.where(self.y > 0, -self.y, self.reduced + self.toll[graph.node[graph.head]])
        cheap = np.flatnonzero(price < NEARLY_FREE * self.scale)
        room = MOST_FLOWS // self.potential.shape[1]
        if len(cheap) <= room:
            return cheap
        cheapest = np.argpartition(price[cheap], room)[:room]
        return np.sort(cheap[cheapest])

    def advance(self, graph: Expansion, steps: int) -> int:
        """Take some steps on the promising arcs, and return how many those are."""
        arcs = self.arcs
        owner = graph.node[graph.head]
        working = self.promising(graph)

        # The steps see only the root, the terminals' copies and the ends of the working arcs, numbered anew.
        sinks = np.flatnonzero(arcs.is_terminal[graph.node])
        copies = np.flatnonzero(np.bincount(np.concatenate([[0], sinks, graph.tail[working], graph.head[working]])))
        tail = np.searchsorted(copies, graph.tail[working])
        head = np.searchsorted(copies, graph.head[working])
        column = np.full(arcs.n, -1)
        column[arcs.terminals] = np.arange(len(arcs.terminals))
        sink_of = column[graph.node[copies]]

        flows = self._flows_on(working)
        y = self.y[working]
        potential = self.potential[copies]
        weight: Floats = arcs.weight[graph.arc[working]].astype(self.precision)
        step = self.precision(PRIMAL_STEP / self.scale)
        _iterate(tail, head, owner[working], sink_of, weight, flows, y, potential, self.toll, step, steps)

        self.y = np.zeros_like(self.y)
        self.y[working] = y
        self.potential[copies] = potential
        self.carrying = working[y > 0]
        self.carried = flows[y > 0]
        self.price(graph)
        return len(working)

    def arc_values(self, graph: Expansion) -> Floats:
        """The relaxed solution on the original arcs."""
        return np.bincount(graph.arc, self.y, len(self.arcs.tail))

    def _flows_on(self, chosen: Ints) -> Floats:
        """A row of flows for each chosen arc, with zeros for the arcs that carry nothing."""
        row_of = np.full(len(self.y), -1)
        row_of[self.carrying] = np.arange(len(self.carrying))
        rows = row_of[chosen]
        flows: Floats = np.zeros((len(chosen), self.carried.shape[1]), self.precision)
        flows[rows >= 0] = self.carried[rows[rows >= 0]]
        return flows


@kernel(fastmath=True, error_model="numpy")
def _iterate(
    tail: Ints,
    head: Ints,
    owner: Ints,
    sink_of: Ints,
    weight: Floats,
    flows: Floats,
    y: Floats,
    potential: Floats,
    toll: Floats,
    step: float,
    steps: int,
) -> None:
    """Reflected Halpern iteration, anchored at the starting point.

    `toll` is the dual of a node's in-degree. All copies of terminal k share one potential in column k.
    """
    real = flows.dtype.type
    zero, one, width = real(0), real(1), flows.shape[1]
    degree = np.bincount(np.concatenate((tail, head)), minlength=len(potential))
    copy_step = (real(0.5) / step / np.maximum(degree, 1)).astype(flows.dtype)
    toll_step = (real(0.5) / step / np.maximum(np.bincount(owner, minlength=len(toll)), 1)).astype(flows.dtype)
    sinks = np.flatnonzero(sink_of >= 0)
    sink_degree, sink_potential = np.zeros(width, flows.dtype), np.full(width, -np.inf, flows.dtype)
    for v in sinks:
        sink_degree[sink_of[v]] += degree[v]
        sink_potential[sink_of[v]] = max(sink_potential[sink_of[v]], potential[v, sink_of[v]])
    for v in sinks:
        potential[v, sink_of[v]] = sink_potential[sink_of[v]]
    flows_0, y_0, potential_0, toll_0 = flows.copy(), y.copy(), potential.copy(), toll.copy()
    balance, entered = np.zeros_like(potential), np.zeros_like(toll)
    moved = sink_of >= 0
    wish, arrived = np.empty(width, flows.dtype), np.empty(width, flows.dtype)

    for iteration in range(steps):
        # The new point is a * stepped + b * old + c * anchor; the last step returns the stepped point itself.
        c = real(0) if iteration == steps - 1 else real(1 / (iteration + 2))
        a, b = (one, zero) if iteration == steps - 1 else (real(2) * (one - c), c - one)
        for e in range(len(tail)):
            u, v = tail[e], head[e]
            floor, wanted = y[e] - step * (weight[e] + toll[owner[e]]), zero
            if y[e] == zero and y_0[e] == zero:  # an idle arc that stays idle need not touch its flows
                for k in range(width):
                    wanted += max(potential[v, k] - potential[u, k], zero)
                if step * wanted + floor <= zero:
                    continue
            moved[u] = moved[v] = True
            wanted = zero
            for k in range(width):
                wish[k] = flows[e, k] + step * (potential[v, k] - potential[u, k])
                wanted += max(wish[k], zero)
            # The proximal step on y and its flows: Σ (wish - level)⁺ = level - floor, by Newton's method.
            level = zero
            if wanted + floor > zero:
                level, previous = max(y[e], zero), -one
                for _ in range(NEWTON_STEPS):
                    total, count = floor, one
                    for k in range(width):
                        above = real(wish[k] > level)
                        total += above * wish[k]
                        count += above
                    if count == previous:
                        break
                    level, previous = total / count, count
                level = max(level, zero)
            for k in range(width):
                stepped = min(max(wish[k], zero), level)
                wish[k] = stepped + stepped - flows[e, k]
                flows[e, k] = a * stepped + b * flows[e, k] + c * flows_0[e, k]
            for k in range(width):
                balance[v, k] += wish[k]
            for k in range(width):
                balance[u, k] -= wish[k]
            entered[owner[e]] += level + level - y[e]
            y[e] = a * level + b * y[e] + c * y_0[e]

        arrived[:] = zero
        for v in sinks:
            arrived[sink_of[v]] += balance[v, sink_of[v]]
        for v in sinks:
            k = sink_of[v]
            balance[v, k] = (arrived[k] - one) * max(degree[v], 1) / max(sink_degree[k], one)
        for copy in range(1, len(potential)):
            for k in range(width if moved[copy] else 0):
                stepped = potential[copy, k] - copy_step[copy] * balance[copy, k]
                potential[copy, k] = a * stepped + b * potential[copy, k] + c * potential_0[copy, k]
                balance[copy, k] = zero
        for node in range(len(toll)):
            stepped = max(toll[node] + toll_step[node] * (entered[node] - one), zero)
            toll[node], entered[node] = a * stepped + b * toll[node] + c * toll_0[node], zero

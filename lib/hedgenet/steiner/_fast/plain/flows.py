"""The flow relaxation on the terminals' regions, solved by first-order steps from where the dual ascent ends.

    min Σ w_a y_a   with   0 <= f_ak <= y_a,   one unit of f_·k from outside its region to terminal k.

The steps are primal-dual hybrid gradient steps (Chambolle and Pock, 2011) with Halpern averaging (Lu and Yang, 2024).
Their potentials only suggest how to share each arc's weight among the terminals. The bound comes from shortest paths
under those shares, so it holds however far the steps are from converging.
"""

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.engines.graphs import distances
from hedgenet.network import Bools, Floats, Ints
from hedgenet.steiner._fast.plain.ascent import Ascent, continued
from hedgenet.steiner._fast.plain.graph import Graph
from hedgenet.steiner._fast.plain.regions import Regions, carried_over, regions_of

MOST_POTENTIALS, MOST_LINKS = 30_000_000, 4_000_000
"""What memory is to hold: nodes times terminals, and the links of all regions."""

STEPS, LONGEST_BURST = 100, 30_000_000
"""The steps of a burst, and the most work that it may take, since nobody looks at the clock meanwhile."""

NEARLY_FREE, PRIMAL_STEP = 0.03, 1.5
"""The reduced cost below which a link takes part, and the step size, both relative to the weight per terminal."""

LEAST_SCALE, LEAST_CLAIM = 1e-3, 1e-9
"""The least weight per terminal, and the least claim of a terminal on an arc. Both keep a quotient finite."""

NEWTON_STEPS = 2
"""The iterations in the proximal step of an arc. With only one, the steps diverge on some graphs."""

DIVERGED = 1e100
"""A burst that ends beyond this is dropped, so that no bound or tree ever rests on an overflow."""


class Flows:
    """The current primal and dual point, for the trees that use only `usable` arcs.

    `bought` is y, and `work` counts the steps times the links that took part. The `ascent` that starts it must have
    potentials. Arcs may become unusable at any time, as long as the root still reaches every terminal.
    """

    def __init__(self, graph: Graph, ascent: Ascent, usable: Bools) -> None:
        self.graph, self.usable = graph, usable
        self.bought: Floats = np.zeros(len(graph.tail))
        self.work = 0
        # A cut of the ascent holds only terminals whose own cuts are smaller, so this ranking suits its potentials.
        order = np.argsort(np.count_nonzero(ascent.potential, axis=0), kind="stable")
        self._ranked = np.append(ascent.terminals[order], ascent.root)
        self._potential = np.ascontiguousarray(ascent.potential.T[order])
        self._regions = regions_of(graph, self._ranked, self._potential, self.bought, usable, MOST_LINKS)
        self._flow = np.zeros(len(self._regions.arc))
        # What each terminal must pay for an edge of its own says nothing about how far the potentials have to move.
        own_edges = np.minimum.reduceat(graph.weight, graph.first[:-1])[self._ranked].sum()
        self._scale = max((ascent.bound - own_edges) / len(order), float(np.median(graph.weight[usable])), LEAST_SCALE)

    def advance(self) -> None:
        """Draw the regions anew, and take a burst of steps on the links that are in use or nearly worth using."""
        graph, old = self.graph, self._regions
        self._regions = regions = regions_of(graph, self._ranked, self._potential, self.bought, self.usable, MOST_LINKS)
        self._flow = carried_over(self._flow, old, regions, len(graph.tail))
        potential = self._potential[regions.owner, regions.node]
        working = _working_links(regions, graph.weight, potential, self._flow, NEARLY_FREE * self._scale)

        step, steps = PRIMAL_STEP / self._scale, min(STEPS, 1 + LONGEST_BURST // (len(working) + len(graph.tail)))
        arc, tail, head = (column[working].astype(np.uint32) for column in (regions.arc, regions.tail, regions.head))
        place_step = 0.5 / step / np.maximum(np.bincount(np.append(tail, head), minlength=len(potential)), 1)
        place_step[regions.outside] = 0
        demand = np.bincount(regions.outside + 1, minlength=len(potential))
        flow, bought = self._flow[working], self.bought.copy()
        _iterate(arc, tail, head, graph.weight, demand, flow, bought, potential, step, place_step, steps)
        if bought.sum() + potential.sum() < DIVERGED:
            self._flow[working], self._potential[regions.owner, regions.node], self.bought = flow, potential, bought
        self.work += steps * len(working)

    def ascent(self) -> Ascent:
        """A bound with reduced costs and potentials. A dual ascent takes up what the shortest paths leave unpaid."""
        graph, regions = self.graph, self._regions
        suggested = self._potential[regions.owner, regions.node]
        share = _shares(regions, graph.weight, suggested, LEAST_CLAIM * self._scale)
        to_terminal = distances(regions.first, regions.tail, share, regions.outside + 1, np.inf)
        level = np.maximum(to_terminal[regions.outside][regions.owner] - to_terminal, 0)
        charged = _claims(regions, level, 0.0, len(graph.tail))
        reduced = np.where(self.usable, np.maximum(graph.weight - charged, 0), np.inf)
        potential = np.zeros(self._potential.shape[::-1])
        potential[regions.node, regions.owner] = level
        bound = level[regions.outside + 1].sum()
        return continued(graph, Ascent(self._ranked[-1], self._ranked[:-1], bound, reduced, potential))


@kernel
def _claims(regions: Regions, potential: Floats, least: float, arcs: int) -> Floats:
    """What each arc's links claim together. A link claims the rise of the potential along it, or the `least`."""
    total = np.zeros(arcs)
    for i, a in enumerate(regions.arc):
        total[a] += max(potential[regions.head[i]] - potential[regions.tail[i]], least)
    return total


@kernel
def _shares(regions: Regions, weight: Floats, potential: Floats, least: float) -> Floats:
    """Each arc's weight, shared among its links in proportion to their claims."""
    total, share = _claims(regions, potential, least, len(weight)), np.empty(len(regions.arc))
    for i, a in enumerate(regions.arc):
        share[i] = weight[a] * (max(potential[regions.head[i]] - potential[regions.tail[i]], least) / total[a])
    return share


@kernel
def _working_links(regions: Regions, weight: Floats, potential: Floats, flow: Floats, nearly_free: float) -> Ints:
    """The links that carry flow, or whose reduced cost is below `nearly_free`."""
    total, is_working = _claims(regions, potential, 0.0, len(weight)), np.empty(len(flow), np.bool_)
    for i, a in enumerate(regions.arc):
        fall = max(potential[regions.tail[i]] - potential[regions.head[i]], 0.0)
        is_working[i] = flow[i] > 0 or weight[a] - total[a] + fall < nearly_free
    return np.flatnonzero(is_working)


@kernel(fastmath=True, error_model="numpy")
def _iterate(
    arc: Ints,
    tail: Ints,
    head: Ints,
    weight: Floats,
    demand: Ints,
    flow: Floats,
    bought: Floats,
    potential: Floats,
    step: float,
    place_step: Floats,
    steps: int,
) -> None:
    """Reflected Halpern iteration, anchored at the starting point. The loops are flat, so that none has a branch."""
    flow_0, bought_0, potential_0 = flow.copy(), bought.copy(), potential.copy()
    wish, balance = np.empty_like(flow), np.zeros_like(potential)
    level, total, count = bought.copy(), np.zeros_like(bought), np.ones_like(bought)
    for iteration in range(steps):
        # The new point is a * stepped + b * old + c * anchor; the last step returns the stepped point itself.
        c = 0.0 if iteration == steps - 1 else 1 / (iteration + 2)
        a, b = (2 * (1 - c), c - 1) if c else (1.0, 0.0)
        for i in range(len(flow)):
            wish[i] = max(flow[i] + step * (potential[head[i]] - potential[tail[i]]), 0.0)
        # The proximal step on an arc and its flows solves Σ (wish - level)⁺ = level - bought + step * weight.
        for _ in range(NEWTON_STEPS):
            for i in range(len(flow)):
                above = np.float64(wish[i] > level[arc[i]])
                total[arc[i]] += above * wish[i]
                count[arc[i]] += above
            for e in range(len(bought)):
                level[e] = max((bought[e] - step * weight[e] + total[e]) / count[e], 0.0)
                total[e], count[e] = 0.0, 1.0
        for e in range(len(bought)):
            bought[e] = a * level[e] + b * bought[e] + c * bought_0[e]
        for i in range(len(flow)):
            stepped = min(wish[i], level[arc[i]])
            reflected = 2 * stepped - flow[i]
            flow[i] = a * stepped + b * flow[i] + c * flow_0[i]
            balance[head[i]] += reflected
            balance[tail[i]] -= reflected
        for p in range(len(potential)):
            stepped = max(potential[p] + place_step[p] * (demand[p] - balance[p]), 0.0)
            potential[p], balance[p] = a * stepped + b * potential[p] + c * potential_0[p], 0.0

"""Designs that are safe without a search through their cuts, and a first bound. docs/methods.md has the proof.

A cut's deviation is at most the sum of its arcs' deviations. With independent arcs it is also at most any tangent of
the square root at its variance. Either makes (6) linear, and so any flow under those capacities is a design.
"""

import math
from contextlib import suppress

import numpy as np

from hedgenet.capacity._fast.annealing import Annealing
from hedgenet.capacity._fast.cheapest_flow import cheapest_flow
from hedgenet.capacity._fast.rerouting import reroute
from hedgenet.capacity._fast.shares import shares
from hedgenet.capacity.arcs import crossing, only
from hedgenet.capacity.search import weakest_cut
from hedgenet.engines.clock import Clock, OutOfTime, Overtime
from hedgenet.engines.graphs import EMPTY, flow_network, min_cut
from hedgenet.network import Bools, Floats

MARGIN = 1e-5
"""The bound's flow is smaller by this share and a design's is larger, so that rounding can harm neither."""

LONG, MANY_ARCS = 8, 300
"""A network is long if the paths of its cheapest flow have so many arcs on average, and it has so many in all."""

HUGE, GRAINS = 10_000, 16
"""With more arcs a flow takes seconds. Capacities in whole grains of the demand give a first one in few rounds."""

AMPLE = 3.0
"""A network that carries the demand so many times over has no narrow cut worth finding."""

RUNS = [(10, 0.1), (40, 1.0), (250, 3.0), (250, 3.0), (250, 3.0)]
"""The moves per built arc and the first temperature of each run. The short ones bring early gains on a large graph."""

MOVES_PER_CALL = 300
"""The work between two looks at the clock."""

MOST_PRUNED, PATIENCE = 300, 10
"""Pruning takes a proof per arc. So it spares designs with more arcs, and each proof gets only so many calls."""


class FlowDesigns:
    """Offers its designs to `designs`, and reports each. Its `bound` is in the unit of their costs."""

    def __init__(self, designs: Annealing, own: Floats, unit: float) -> None:
        self.designs, self.own, self.unit = designs, own, unit
        self.arcs, self.clock, self.costs = designs.separation.arcs, designs.separation.clock, designs.costs
        self.network = flow_network(self.arcs.n, self.arcs.tail, self.arcs.head)
        self.bound, self.is_long = 0.0, False
        self._untried: list[float] = []
        self._flows: list[tuple[float, Floats]] = []  # the linear cost of each, and its residual capacities

    def start(self) -> None:
        """Find the bound, which is the cost of the cheapest flow under the shares, and a design. Raises `OutOfTime`."""
        arcs, clock = self.arcs, self.clock.overtime(Overtime.FIRST_DESIGN)
        if arcs.need <= 0:
            return
        share = shares(arcs, self.own)
        if len(share) > HUGE:
            self._raise_bound(np.ceil(share * GRAINS) / GRAINS, clock)
            self._try(0.0, clock, in_grains=True)
            self._flows.clear()
        if (flow := self._raise_bound(share, clock)) is None:
            return clock.require_time()
        self.is_long, self._untried = flow.sum() >= LONG and len(flow) >= MANY_ARCS, [0.0]
        if not len(arcs.covariance):  # tangents at the deviation of the narrowest cut, and near that of a typical one
            narrowest = crossing(arcs, min_cut(self.network, share, arcs.source, arcs.sink, AMPLE)[1])
            typical = math.sqrt(arcs.deviation**2 @ (flow / share) / flow.sum())
            self._untried += [math.hypot(*arcs.deviation[narrowest]), 2.25 * typical, typical, 1.5 * typical]
        while self._untried and not self._flows:
            self._try(self._untried.pop(), clock)
        if not self._flows:
            self._offer_if_soon_proved(np.ones(len(flow), bool), clock)

    def improve(self) -> bool:
        """In a long network, anneal the flow of the best tangent. Returns whether it did. Raises `OutOfTime`."""
        if not (self.is_long and self._flows):
            return False
        while self._untried:
            self._try(self._untried.pop(), self.clock)
        (_, residual), random = min(self._flows, key=lambda flow: flow[0]), np.random.default_rng(0)
        for moves_per_arc, warmth in RUNS:
            calls = 1 + moves_per_arc * int((residual[1::2] > EMPTY).sum()) // MOVES_PER_CALL
            for temperature in np.linspace(0, warmth, calls)[::-1]:
                self.clock.require_time()
                reroute(self.network, residual, self.costs, MOVES_PER_CALL, temperature, random.integers(2**31))
                self._offer(design := residual[1::2] > EMPTY)
            built = np.flatnonzero(design)  # the linear capacities err on the safe side, so some arcs may be needless
            if len(built) <= MOST_PRUNED and self._offer_if_soon_proved(design, self.clock):
                for a in built[np.argsort(-self.costs[built])]:
                    design[a] = False
                    design[a] = not self._offer_if_soon_proved(design, self.clock)
        return True

    def _raise_bound(self, share: Floats, clock: Clock) -> Floats | None:
        flow, bound = cheapest_flow(self.arcs, self.network, share, self.costs, 1 - MARGIN, clock)
        self.bound = max(self.bound, bound)
        self._offer(None)
        return flow

    def _try(self, spread: float, clock: Clock, in_grains: bool = False) -> None:
        """Offer the cheapest flow under the tangent at this deviation. With a `spread` of 0 the deviations add up."""
        arcs, amount = self.arcs, (self.arcs.need + spread / 2) * (1 + MARGIN)
        loss = arcs.deviation**2 / (2 * spread) if spread else arcs.deviation
        capacity = (arcs.mean * (1 - 1e-9) - loss).clip(0, amount)
        capacity -= capacity % (1.001 * amount / GRAINS) if in_grains else 0
        flow, cost = cheapest_flow(arcs, self.network, capacity, self.costs, amount, clock)
        if flow is not None:
            self._flows.append((cost, np.column_stack([capacity - flow, flow]).ravel()))
            self._offer(flow > EMPTY)

    def _offer_if_soon_proved(self, design: Bools, clock: Clock) -> bool:
        clock.require_time()
        with suppress(OutOfTime):
            if weakest_cut(only(self.arcs, design), clock, self.arcs.need, PATIENCE) is None:
                self._offer(design)
                return True
        return False

    def _offer(self, design: Bools | None) -> None:
        self.designs.offer(design)
        self.clock.report(self.designs.cost * self.unit, self.bound * self.unit)

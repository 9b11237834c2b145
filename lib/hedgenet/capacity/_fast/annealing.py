"""Good designs by simulated annealing. A move removes a few arcs, repairs the design by cheap paths, and prunes it.

The moves look for weak cuts by minimum cuts alone, so a design counts only after `Separation` has proved it.
"""

import heapq
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hedgenet.capacity.arcs import CapacityArcs
from hedgenet.capacity.separation import Separation
from hedgenet.engines._kernels import kernel
from hedgenet.engines.graphs import FlowNetwork, flow_network, min_cut, residual_capacities
from hedgenet.network import Bools, Floats, Ints

WARMTH = 0.6
"""The first temperature, as a share of the mean cost of a built arc. It falls to zero over a run."""

CLEARLY = 1 - 1e-12
"""A design is cheaper if it costs less than this share, as a sum depends on the order of its terms."""

ARC_VISITS_PER_CALL = 30_000
"""The work between two looks at the clock."""

MOST_BUILT = 150
"""A move takes up to cubic time in the arcs that are built, so it gives up on a design with more."""


class Workshop(NamedTuple):
    """What the moves work with. `witness[a]` is the cut that last showed arc a to be needed, and is tried first."""

    arcs: CapacityArcs
    network: FlowNetwork
    costs: Floats
    witness: Bools


class Annealing:
    """Searches for cheap designs, and keeps the best one that `separation` has proved.

    `best` is the mask of its arcs, or None, and `cost` is its cost in the unit of `costs`.
    """

    def __init__(self, separation: Separation, costs: Floats) -> None:
        self.separation = separation
        self.costs = costs
        self.best: Bools | None = None
        self.cost = math.inf
        self._random = np.random.default_rng(0)

    @cached_property
    def shop(self) -> Workshop:
        """It is set up at the first move, as a large graph has no room for a cut per arc."""
        arcs = self.separation.arcs
        witness = np.tile(np.arange(arcs.n) == arcs.source, (len(self.costs), 1))
        return Workshop(arcs, flow_network(arcs.n, arcs.tail, arcs.head), self.costs, witness)

    def offer(self, design: Bools | None) -> None:
        """Keep this proved design if it is the cheapest."""
        if design is not None and (cost := float(self.costs @ design)) < self.cost:
            self.best = design.copy()
            self.cost = cost

    def run(self, start: Bools, moves: int, prices: Floats) -> None:
        """Try so many `moves` while the temperature falls to zero, and update `best` with each cheaper design.

        The arcs `start` need not be a design, and `prices` are the costs as repairs see them. Raises `OutOfTime` if the
        clock of the separation expires.
        """
        design = start.copy()
        cost = math.inf
        done = 0
        while done < moves:
            self.separation.clock.require_time()
            built = design.sum() if cost < math.inf else MOST_BUILT
            count = min(moves - done, 1 + ARC_VISITS_PER_CALL // int(len(design) + built**2))
            warmth = WARMTH * (1 - done / moves)
            seed = self._random.integers(2**31)
            made, cost = _walk(self.shop, prices, design, cost, self.cost * CLEARLY, count, warmth, seed)
            done += made if cost < math.inf else 1 + moves // 10  # no move has succeeded, so few more are tried
            if cost < self.cost * CLEARLY:
                if (side := self.separation.short_cut(design)) is None:
                    self.offer(design)
                else:  # the next move must mend that cut, and is accepted whatever it costs
                    self.shop.witness[:] = side
                    cost = math.inf


@kernel
def _walk(
    shop: Workshop, prices: Floats, design: Bools, cost: float, record: float, moves: int, warmth: float, seed: int
) -> tuple[int, float]:
    """Change the design in place, until it is cheaper than the record. Returns the moves made, and its cost."""
    np.random.seed(seed)  # numba's own generator, not numpy's
    for move in range(moves):
        trial, offered, built = design.copy(), prices.copy(), np.flatnonzero(design)
        for _ in range(np.random.randint(1, 4) if len(built) else 0):
            a = built[np.random.randint(len(built))]
            trial[a], offered[a] = False, 5 * prices[a] + prices.mean()
        if np.random.random() < 0.7:
            _drop_dead_ends(shop.arcs, trial)
        if _repair(shop, trial, offered):
            _prune(shop, trial)
            trial_cost = shop.costs[trial].sum()
            if trial_cost < cost + warmth * trial_cost / max(1, trial.sum()) * np.random.exponential():
                design[:], cost = trial, trial_cost
                if cost < record:
                    return move + 1, cost
    return moves, cost


@kernel
def _repair(shop: Workshop, design: Bools, prices: Floats) -> bool:
    """Add paths until no cut seems short. Returns whether that worked."""
    arcs = shop.arcs
    while design.sum() <= MOST_BUILT:
        safe, spread, _ = _weak_cut(arcs, np.flatnonzero(design))
        if safe >= arcs.need:
            return True
        capacity = _linear_capacity(arcs.mean, arcs.deviation, max(spread, 0.1))
        residual = residual_capacities(shop.network, capacity * design, arcs.source, arcs.sink)
        wanted = min(arcs.need - safe, capacity[np.random.randint(len(capacity))] * 1.5 + 1e-3)
        wanted *= np.random.uniform(0.5, 1.2)
        if not _add_path(shop, design, prices, capacity, residual, wanted):
            break
    return False


@kernel
def _add_path(shop: Workshop, design: Bools, prices: Floats, capacity: Floats, residual: Floats, wanted: float) -> bool:
    """Build the cheapest augmenting path. A step that has room for less than `wanted` pays a fine."""
    arcs, network = shop.arcs, shop.network
    fine = np.random.uniform(0.3, 2) * max(shop.costs[design].sum(), prices.mean() / wanted)
    distance, via = np.full(arcs.n, np.inf), np.full(arcs.n, -1)
    distance[arcs.source], heap = 0.0, [(0.0, arcs.source)]
    while heap and heap[0][1] != arcs.sink:
        reached, u = heapq.heappop(heap)
        if reached > distance[u]:
            continue
        for half in network.halves[network.first[u] : network.first[u + 1]]:
            a, v = half // 2, network.target[half]
            is_new = half % 2 == 0 and not design[a]
            room = capacity[a] if is_new else residual[half]
            if room > 1e-8:
                price = prices[a] * np.random.uniform(0.7, 1.3) if is_new else 0.0
                further = reached + price + fine * max(0.0, wanted - room)
                if further < distance[v]:
                    distance[v], via[v] = further, half
                    heapq.heappush(heap, (further, v))
    v, before = arcs.sink, design.sum()
    while via[v] >= 0:
        design[via[v] // 2] = True
        v = network.target[via[v] ^ 1]
    return design.sum() > before


@kernel
def _prune(shop: Workshop, design: Bools) -> None:
    """Drop the arcs that seem needless, the dear ones more likely first."""
    arcs = shop.arcs
    _drop_dead_ends(arcs, design)
    built = np.flatnonzero(design)
    for a in built[np.argsort(-shop.costs[built] * np.random.uniform(0.3, 1, len(built)))]:
        if design[a]:
            rest = built[design[built] & (built != a)]
            if _measure(arcs, rest, shop.witness[a])[0] >= arcs.need:
                safe, _, shop.witness[a] = _weak_cut(arcs, rest)
                if safe >= arcs.need:
                    design[a] = False
                    _drop_dead_ends(arcs, design)


@kernel
def _drop_dead_ends(arcs: CapacityArcs, design: Bools) -> None:
    """Drop the arcs at each inner node that nothing enters or nothing leaves."""
    built, dropped = np.flatnonzero(design), True
    while dropped:
        entered, left, dropped = np.zeros(arcs.n, np.bool_), np.zeros(arcs.n, np.bool_), False
        entered[arcs.source] = left[arcs.sink] = True
        for a in built:
            entered[arcs.head[a]] |= design[a]
            left[arcs.tail[a]] |= design[a]
        for a in built:
            if design[a] and not (entered[arcs.tail[a]] and left[arcs.head[a]]):
                design[a], dropped = False, True


@kernel
def _weak_cut(arcs: CapacityArcs, built: Ints) -> tuple[float, float, Bools]:
    """Safe capacity, deviation and source side of a weak cut: a minimum cut, improved by moving single nodes."""
    tail, head = arcs.tail[built], arcs.head[built]
    network, best = flow_network(arcs.n, tail, head), (np.inf, 0.0, np.zeros(arcs.n, np.bool_))
    for spread in (0.15, 0.4):
        capacity = _linear_capacity(arcs.mean[built], arcs.deviation[built], spread)
        _, front, back = min_cut(network, capacity, arcs.source, arcs.sink, np.inf)
        side = front if spread < 0.2 else back
        safe, deviation = _measure(arcs, built, side)
        for v in head:
            if v != arcs.source and v != arcs.sink:
                side[v] = not side[v]
                moved = _measure(arcs, built, side)
                if moved[0] < safe:
                    safe, deviation = moved
                else:
                    side[v] = not side[v]
        if safe < best[0]:
            best = safe, deviation, side
        if safe < arcs.need:
            break
    return best


@kernel
def _measure(arcs: CapacityArcs, built: Ints, side: Bools) -> tuple[float, float]:
    """The safe capacity and the deviation of one cut of these arcs."""
    mean = variance = 0.0
    for a in built:
        if side[arcs.tail[a]] and not side[arcs.head[a]]:
            mean += arcs.mean[a]
            if len(arcs.covariance):
                for b in built:
                    variance += arcs.covariance[a, b] * (side[arcs.tail[b]] & ~side[arcs.head[b]])
            else:
                variance += arcs.deviation[a] ** 2
    deviation = math.sqrt(max(variance, 0.0))
    return mean - deviation, deviation


@kernel
def _linear_capacity(mean: Floats, deviation: Floats, spread: float) -> Floats:
    """About what each arc adds to a cut of this deviation."""
    return np.minimum(np.maximum(mean - deviation * np.minimum(1, deviation / (2 * spread)), 1e-6), 2)

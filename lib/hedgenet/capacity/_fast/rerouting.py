"""Simulated annealing on a flow that pays for each arc that it uses. A move sends one stretch of it another way.

Moves are local and need no cut, so they stay cheap where a design has hundreds or thousands of arcs.
"""

import heapq

import numpy as np

from hedgenet.engines._kernels import kernel, randint, random, seed
from hedgenet.engines.graphs import EMPTY, FlowNetwork
from hedgenet.network import Floats, Ints

MOST_STEPS = 16
"""The longest stretch that a move takes away."""

MOST_PATHS = 5
"""The most paths that replace it."""

TOLL = 0.03
"""Each step of a new path costs this share of a typical built arc, which keeps the search near the stretch."""


@kernel
def reroute(network: FlowNetwork, residual: Floats, costs: Floats, moves: int, warmth: float, start: int) -> None:
    """Make so many moves on the flow's `residual` capacities, in place, with random numbers from the seed `start`.

    A move may raise the cost by about the share `warmth` of a typical built arc's.
    """
    seed(start)
    built = np.flatnonzero(residual[1::2] > EMPTY)
    typical = costs[built].mean()
    distance, via = np.full(len(network.first) - 1, np.inf), np.zeros(len(network.first) - 1, np.int64)
    for _ in range(moves):
        stretch = _stretch(network, residual, 2 * built[randint(len(built))] + 1)
        if not len(stretch):
            continue
        freed = stretch[np.argmin(residual[stretch])]
        left, origin, goal = residual[freed], network.target[stretch[-1]], network.target[stretch[0] ^ 1]
        done = [(stretch, left)]
        budget = -warmth * typical * np.log(1 - random()) - _push(residual, costs, stretch, left)
        while left > 0 and budget >= 0 and len(done) <= MOST_PATHS:
            least = left if random() < 0.5 else left * random()
            path = _path(network, residual, costs, origin, goal, freed, least, TOLL * typical, budget, distance, via)
            sent = min(left, residual[path].min()) if len(path) else 0.0
            done.append((path, sent))
            budget -= _push(residual, costs, path, sent)
            left -= sent
        if left > 0 or budget < 0:
            for path, sent in done[::-1]:
                _push(residual, costs, path ^ 1, sent)


@kernel
def _stretch(network: FlowNetwork, residual: Floats, half: int) -> Ints:
    """A random walk against the flow, as half-arcs, that starts with this one. Each step prefers a larger flow."""
    stretch = [half][:0]
    for _ in range(1 + randint(MOST_STEPS)):
        if half < 0 or residual[half] <= EMPTY or half in stretch:
            break
        stretch.append(half)
        v, half, largest = network.target[half], -1, 0.0
        for onward in network.halves[network.first[v] : network.first[v + 1]]:
            weight = residual[onward] * random() if onward % 2 else 0.0
            if weight > largest:
                half, largest = onward, weight
    return np.array(stretch)


@kernel
def _push(residual: Floats, costs: Floats, halves: Ints, amount: float) -> float:
    """Send the amount along these half-arcs, and return how much more the arcs in use then cost."""
    added = 0.0
    for half in halves:
        was_built = residual[half | 1] > EMPTY
        residual[half] -= amount
        residual[half ^ 1] += amount
        added += costs[half // 2] * (int(residual[half | 1] > EMPTY) - int(was_built))
    return added


@kernel
def _path(
    network: FlowNetwork,
    residual: Floats,
    costs: Floats,
    origin: int,
    goal: int,
    freed: int,
    least: float,
    toll: float,
    budget: float,
    distance: Floats,
    via: Ints,
) -> Ints:
    """The cheapest path with room for `least` that avoids the `freed` arc, or none. `distance` is left infinite."""
    distance[origin], heap, seen = 0.0, [(0.0, origin)], [origin]
    while heap and heap[0][1] != goal:
        reached, u = heapq.heappop(heap)
        if reached > distance[u]:
            continue
        for half in network.halves[network.first[u] : network.first[u + 1]]:
            if residual[half] >= least and half | 1 != freed:
                v = network.target[half]
                further = reached + toll + (0.0 if residual[half | 1] > EMPTY else costs[half // 2])
                if further < distance[v] and further <= budget + 2 * MOST_STEPS * toll:
                    distance[v], via[v] = further, half
                    heapq.heappush(heap, (further, v))
                    seen.append(v)
    path, v = [freed][:0], goal
    while distance[goal] < np.inf and v != origin:
        path.append(via[v])
        v = network.target[via[v] ^ 1]
    for v in seen:
        distance[v] = np.inf
    return np.array(path)

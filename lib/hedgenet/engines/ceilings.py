"""Solve a problem whose costs lie too far apart for any one scale, such as 50 beside 1e20 for "cannot be built".

Capping the costs at a ceiling only lowers them, so every bound for the capped problem holds for the real one. If
the capped optimum pays no capped cost, it is the real optimum. Otherwise the real optimum lies above the ceiling,
and the ceiling rises. It is always a fixed multiple of a proved bound, so the solver never sees a cost that is far
above the optimum.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from hedgenet.engines.claims import claim, sound_bound
from hedgenet.engines.clock import Clock, finite
from hedgenet.engines.units import RESOLUTION
from hedgenet.network import Floats
from hedgenet.result import Outcome

HEADROOM = 100
"""The ceiling, in multiples of a lower bound on the optimum."""


def solve_under_ceilings(
    solve: Callable[[Floats], Outcome], costs: Floats, least_cost: Callable[[], float], clock: Clock
) -> Outcome:
    """The cheapest network and the highest bound over as many ceilings as it takes; for ordinary costs that is one.

    `solve` solves the problem with other costs in place of the real `costs`, and the rest of the outcome is that of its
    last call. `least_cost` computes a lower bound on the optimum, at about its order of magnitude.
    """
    floor = float(costs[costs > 0].min(initial=math.inf))  # an optimum is either zero or at least this
    if costs.max() > HEADROOM * floor:
        floor = max(floor, least_cost())
    best = None
    best_cost = math.inf
    bound = 0.0
    while True:
        ceiling = HEADROOM * floor
        capped = costs.clip(max=ceiling)
        with _true_progress(clock, ceiling if costs.max() > ceiling else math.inf, best_cost, bound):
            outcome = replace(solve(capped), resolution=RESOLUTION * float(capped.max()))
        if outcome.edges is None and best is None:
            return outcome
        bound = max(bound, sound_bound(outcome) or 0.0)
        if outcome.edges is not None and (cost := math.fsum(costs[outcome.edges])) < best_cost:
            best, best_cost = outcome.edges, cost
        pays_a_capped_cost = outcome.edges is not None and bool((costs[outcome.edges] > ceiling).any())
        outcome = replace(outcome, edges=best, bound=bound, resolution=0.0)
        ceiling_is_too_low = outcome.proved and pays_a_capped_cost
        if not ceiling_is_too_low or claim(outcome, best_cost).optimal:
            return outcome
        if clock.expired:
            return replace(outcome, proved=False)
        floor = _next_floor(costs, ceiling, bound)


@contextmanager
def _true_progress(clock: Clock, ceiling: float, best_cost: float, best_bound: float) -> Iterator[None]:
    """A capped objective at or above the ceiling may understate the real one, so the user is not shown it."""
    progress = clock.progress

    def report(seconds: float, objective: float | None, bound: float | None) -> None:
        real_cost = best_cost
        if objective is not None and objective < ceiling:
            real_cost = min(objective, best_cost)
        if best_bound:
            bound = max(bound or 0.0, best_bound)
        if progress:
            progress(seconds, finite(real_cost), bound)

    clock.progress = report if progress else None
    try:
        yield
    finally:
        clock.progress = progress


def _next_floor(costs: Floats, ceiling: float, bound: float) -> float:
    """If all the costs below the ceiling add up to less than the bound, every network pays one above it."""
    if costs[costs <= ceiling].sum() < bound:
        return float(costs[costs > ceiling].min())
    return ceiling

"""What every formulation does before and after its model: reduce, find a first tree, and report."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from hedgenet.engines.clock import Clock
from hedgenet.engines.graphs import reachable
from hedgenet.engines.scip import Finish
from hedgenet.network import Floats, Ints
from hedgenet.result import Outcome
from hedgenet.steiner import reductions
from hedgenet.steiner.arcs import Arcs, arcs_of
from hedgenet.steiner.heuristic import Incumbent
from hedgenet.steiner.problem import SteinerProblem

FIRST_SEARCH = 100
"""Every method starts from the tree that this many scans per arc and node can find."""


def method(formulation: Callable[..., Finish]) -> Callable[..., Outcome]:
    """Make a method of `formulation(arcs, incumbent, clock, **options)`, whose `Finish` holds arc values."""

    def solve(problem: SteinerProblem, clock: Clock, reduce: bool = True, **options: Any) -> Outcome:
        if not problem.terminals:
            return Outcome(np.empty(0, np.int64), 0.0, proved=True)
        arcs = arcs_of(problem)
        if stranded := _stranded(problem, arcs):
            return Outcome.infeasible(f"no path leads from {problem.root} to terminal {stranded}")
        arcs, removed = reductions.reduce(arcs) if reduce else (arcs, {})
        if stranded := _stranded(problem, arcs):
            return Outcome.infeasible(f"no path from {problem.root} to terminal {stranded} meets the delay bound")

        arcs = arcs._replace(soonest=reductions.earliest(arcs, reductions.least_increase(arcs)))
        incumbent = Incumbent(arcs, clock)
        incumbent.search(min(FIRST_SEARCH * (len(arcs.tail) + arcs.n), 1e6))
        finish = Finish(None, None, False, {}) if clock.expired else formulation(arcs, incumbent, clock, **options)
        if finish.values is not None:
            incumbent.offer(tree_of(arcs, finish.values))
        details = {"arcs": len(arcs.tail), "removed": removed, **finish.details}
        if incumbent.arcs is None and finish.proved:
            return Outcome.infeasible("no single tree meets the delay bound at every terminal", **details)
        bound = max(finish.bound or 0.0, _cheapest_entries(arcs) * arcs.unit)
        return Outcome(None if incumbent.arcs is None else arcs.edge[incumbent.arcs], bound, finish.proved, details)

    own = list(inspect.signature(solve).parameters.values())[:3]
    options = list(inspect.signature(formulation).parameters.values())[3:]
    solve.__signature__ = inspect.Signature(own + options)  # type: ignore[attr-defined]
    return solve


def tree_of(arcs: Arcs, x: Floats) -> Ints:
    """The arcs of an integer solution that lie on a way from the root to a terminal."""
    chosen = np.flatnonzero(x > 0.5)
    useful = reachable(arcs.n, arcs.head[chosen], arcs.tail[chosen], arcs.terminals)
    return chosen[useful[arcs.head[chosen]]]


def indicator(arcs: Arcs, tree: Ints) -> Floats:
    return np.bincount(tree, minlength=len(arcs.tail)).astype(float)


def _stranded(problem: SteinerProblem, arcs: Arcs) -> str:
    reached = reachable(arcs.n, arcs.tail, arcs.head, np.array([arcs.root]))
    return ", ".join(str(problem.nodes[t]) for t in arcs.terminals[~reached[arcs.terminals]][:10])


def _cheapest_entries(arcs: Arcs) -> float:
    cheapest = np.full(arcs.n, np.inf)
    np.minimum.at(cheapest, arcs.head, arcs.weight)
    return float(cheapest[arcs.terminals].sum())

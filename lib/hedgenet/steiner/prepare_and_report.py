"""What every formulation does before and after its model: reduce, find a first tree, and report."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

from hedgenet.engines._driver import drive
from hedgenet.engines.clock import Clock, Overtime
from hedgenet.engines.graphs import reachable, shortest_links
from hedgenet.network import Floats, Ints
from hedgenet.result import Outcome, SolverOutcome
from hedgenet.steiner._fast.heuristic import Incumbent
from hedgenet.steiner.arcs import SteinerArcs, arcs_of
from hedgenet.steiner.models import reductions
from hedgenet.steiner.problem import SteinerProblem

FIRST_SEARCH = 100
"""Every method starts from the tree that this many scans per arc and node can find."""

LONGEST_FIRST_SEARCH = 1e6
"""The most scans that this first search takes in all."""

MOST_NAMED = 10
"""A message names at most this many terminals."""

Reduce = Annotated[bool, "first remove edges that no best tree needs"]
Trace = Annotated[bool, "keep the bounds of each round in the details"]


def method(
    formulation: Callable[..., SolverOutcome],
    size: Callable[[SteinerArcs], float] = lambda _: 0,
    finds_trees_sooner: Callable[[SteinerArcs], bool] = lambda _: False,
) -> Callable[..., Outcome]:
    """Wrap a formulation in the steps that all of them share: reduce, find a first tree, solve, and report.

    `formulation(arcs, incumbent, clock, **options)` gets the reduced instance, and the best tree known, to which it may
    offer better ones. The values that it returns are per arc. `size` estimates the number of its variables. Where
    it `finds_trees_sooner` than the first search would, it starts from the fastest paths. The result
    is a function `solve(problem, clock, reduce=True, **options)` with an `Outcome` in the problem's edges.
    """

    def solve(problem: SteinerProblem, clock: Clock, reduce: Reduce = True, **options: Any) -> Outcome:
        if not problem.terminals:
            return Outcome(np.empty(0, np.int64), 0.0, proved=True)
        arcs = arcs_of(problem)
        if stranded := _stranded(problem, arcs):
            return Outcome.infeasible(f"no path leads from {problem.root} to terminal {stranded}")
        removed: dict[str, int] = {}
        if reduce:
            arcs, removed = reductions.reduce(arcs, clock.overtime(Overtime.FIRST_DESIGN))
        if stranded := _stranded(problem, arcs):
            return Outcome.infeasible(f"no path from {problem.root} to terminal {stranded} meets the delay bound")

        arcs = arcs._replace(soonest=reductions.earliest(arcs, reductions.least_increase(arcs)))
        incumbent = Incumbent(arcs, clock)
        least = _cheapest_entries(arcs) * arcs.unit
        if finds_trees_sooner(arcs):
            clock.report(incumbent.weight * arcs.unit, least)
        else:
            incumbent.search(min(FIRST_SEARCH * (len(arcs.tail) + arcs.n), LONGEST_FIRST_SEARCH))
        solved = SolverOutcome()
        if not clock.expired:
            work = partial(formulation, arcs, incumbent, clock, **options)
            solved = drive(work, clock, size(arcs), keep=incumbent.offer)
        if solved.values is not None:
            incumbent.offer(tree_of(arcs, solved.values))
        details = {"arcs": len(arcs.tail), "removed": removed, **solved.details}
        if incumbent.arcs is None and solved.proved:
            return Outcome.infeasible("no single tree meets the delay bound at every terminal", **details)
        bound = max(solved.bound or 0.0, least)
        edges = None if incumbent.arcs is None else arcs.edge[incumbent.arcs]
        return Outcome(edges, bound, solved.proved, details)

    # The signature shows the formulation's own options in place of `**options`.
    own = list(inspect.signature(solve).parameters.values())[:3]
    options = list(inspect.signature(formulation, eval_str=True).parameters.values())[3:]
    solve.__signature__ = inspect.Signature(own + options)  # type: ignore[attr-defined]
    return solve


def least_weight(problem: SteinerProblem) -> float:
    """A lower bound on the weight of any tree: that of the lightest path to the farthest terminal within reach."""
    terminals = [problem.index[t] for t in problem.terminals]
    graph = shortest_links(len(problem.nodes), problem.tail, problem.head, problem.weight)
    distance = dijkstra(graph, directed=False, indices=problem.index[problem.root])[terminals]
    return float(distance[np.isfinite(distance)].max(initial=0))


def offer_to(incumbent: Incumbent) -> Callable[[Floats], None]:
    """A function that offers the tree of a solver's feasible arc values."""
    return lambda x: incumbent.offer(tree_of(incumbent.instance, x))


def tree_of(arcs: SteinerArcs, x: Floats) -> Ints:
    """The arcs of an integer solution that lie on a way from the root to a terminal."""
    chosen = np.flatnonzero(x > 0.5)
    useful = reachable(arcs.n, arcs.head[chosen], arcs.tail[chosen], arcs.terminals)
    return chosen[useful[arcs.head[chosen]]]


def indicator(arcs: SteinerArcs, tree: Ints) -> Floats:
    """The arc values of a tree: 1 on its arcs, and 0 on all others."""
    return np.bincount(tree, minlength=len(arcs.tail)).astype(float)


def _stranded(problem: SteinerProblem, arcs: SteinerArcs) -> str:
    """The names of the first terminals that the root cannot reach, or an empty string."""
    reached = reachable(arcs.n, arcs.tail, arcs.head, np.array([arcs.root]))
    return ", ".join(str(problem.nodes[t]) for t in arcs.terminals[~reached[arcs.terminals]][:MOST_NAMED])


def _cheapest_entries(arcs: SteinerArcs) -> float:
    """A lower bound, as a tree enters every terminal by an arc of its own."""
    cheapest = np.full(arcs.n, np.inf)
    np.minimum.at(cheapest, arcs.head, arcs.weight)
    return float(cheapest[arcs.terminals].sum())

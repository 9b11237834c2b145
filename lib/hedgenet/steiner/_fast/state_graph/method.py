"""The method `state_graph`: choose the search that suits the graph, run it, and report its outcome."""

from dataclasses import replace
from typing import Any

import numpy as np

from hedgenet.engines._kernels import is_interpreted
from hedgenet.engines.clock import Clock
from hedgenet.result import SolverOutcome
from hedgenet.steiner._fast.heuristic import Incumbent
from hedgenet.steiner._fast.long_paths.rerouting import reroute
from hedgenet.steiner._fast.long_paths.search import LongPathSearch, has_long_paths
from hedgenet.steiner._fast.state_graph.potentials import dual_ascent
from hedgenet.steiner._fast.state_graph.relaxation import MOST_FLOWS, Relaxation
from hedgenet.steiner._fast.state_graph.search import MOST_ARCS, RUNGS, StateGraphSearch, Subproblem
from hedgenet.steiner._fast.state_graph.states import StateGraph
from hedgenet.steiner._methods import branch_and_cut
from hedgenet.steiner.arcs import SteinerArcs
from hedgenet.steiner.prepare_and_report import Trace, _cheapest_entries

LONG_SEARCH = 2e9
"""Arc scans for the heuristic when it has no relaxation to guide it."""

LARGE_MAP = 100_000
"""From this many nodes times terminals on, the first good tree comes from rerouting."""

QUICK_REROUTING, LONG_REROUTING = 25, 150
"""The scans per arc that rerouting gets on a large map, before the first bound and after it."""

FEW_TERMINALS = 0.01
"""With more terminals per arc, rerouting has too few moves for each, and must start from a greedy tree."""

NO_POTENTIALS = np.zeros((0, 0), np.float32)


def state_graph(arcs: SteinerArcs, incumbent: Incumbent, clock: Clock, trace: Trace = False) -> SolverOutcome:
    """Solve the problem on a graph of (node, state) pairs that is refined where paths are too slow.

    Trees go to the incumbent. With `trace`, the details hold the bounds and the size of the graph after each round.
    """
    if _too_large_for_flows(arcs):
        return _without_flows(arcs, incumbent, clock)
    if is_interpreted():  # first-order steps pay only when compiled, so go straight to the last resort
        solved = branch_and_cut(arcs, StateGraph.coarsest(arcs).graph, incumbent, clock, connect=False)
        return replace(solved, details=solved.details | {"rounds": 0, "states": arcs.n})
    search: StateGraphSearch
    early_bound = _begin_on_a_large_map(arcs, incumbent, clock) if _is_a_large_map(arcs) else 0.0
    if early_bound and clock.expired:
        return SolverOutcome(None, early_bound * arcs.unit, False, {})
    if len(arcs.tail) * len(arcs.terminals) <= MOST_FLOWS and has_long_paths(arcs):
        search = LongPathSearch(arcs, incumbent, clock)
    else:
        states = _first_states(arcs, MOST_FLOWS // len(arcs.terminals))
        search = StateGraphSearch(arcs, incumbent, clock, Subproblem(states, Relaxation(arcs, states.graph)))
    search.open[0].bound = early_bound
    search.run()
    details: dict[str, Any] = {"nodes": search.nodes, "rounds": len(search.trace), "states": search.most_states}
    if trace:
        details["trace"] = search.trace
    return SolverOutcome(None, search.bound * arcs.unit, not search.open, details)


def needs_no_greedy_tree(arcs: SteinerArcs) -> bool:
    """Whether rerouting the fastest paths gives a good tree before a greedy search of the whole graph would end."""
    has_few_terminals = len(arcs.terminals) <= FEW_TERMINALS * len(arcs.tail)
    return has_few_terminals and not _too_large_for_flows(arcs) and _is_a_large_map(arcs)


def _is_a_large_map(arcs: SteinerArcs) -> bool:
    return arcs.n * len(arcs.terminals) > LARGE_MAP and has_long_paths(arcs)


def _begin_on_a_large_map(arcs: SteinerArcs, incumbent: Incumbent, clock: Clock) -> float:
    """Report a good tree and a bound, as the relaxation is slow to set up. Returns the bound."""

    def improve(scans_per_arc: int) -> None:
        if incumbent.arcs is not None:
            reroute(incumbent, incumbent.arcs, np.zeros(len(arcs.terminals)), scans_per_arc * len(arcs.tail))

    improve(QUICK_REROUTING)
    clock.report(incumbent.weight * arcs.unit, _cheapest_entries(arcs) * arcs.unit)
    bound = dual_ascent(arcs, StateGraph.coarsest(arcs).graph, NO_POTENTIALS)
    clock.report(incumbent.weight * arcs.unit, bound * arcs.unit)
    improve(LONG_REROUTING)
    clock.report(incumbent.weight * arcs.unit, bound * arcs.unit)
    return bound


def _too_large_for_flows(arcs: SteinerArcs) -> bool:
    """Whether even one potential per node and terminal would not fit in memory."""
    return arcs.n * len(arcs.terminals) > MOST_FLOWS


def _first_states(arcs: SteinerArcs, most_copies: int) -> StateGraph:
    """The state graph to start from: evenly spaced states, few enough to leave room for refinement."""
    room = min(most_copies // arcs.n, MOST_ARCS // len(arcs.tail)) // 3
    has_delays = arcs.delay.any() or arcs.deviation.any()
    states = StateGraph.ladder(arcs, min(RUNGS, room) if has_delays else 0)
    return states.only(states.graph.useful(arcs))


def _without_flows(arcs: SteinerArcs, incumbent: Incumbent, clock: Clock) -> SolverOutcome:
    """Too large for the relaxation: a dual ascent bound, a longer search, then plain branch-and-cut."""
    bound = dual_ascent(arcs, _first_states(arcs, MOST_ARCS).graph, NO_POTENTIALS) * arcs.unit
    clock.report(incumbent.weight * arcs.unit, bound)
    incumbent.search(LONG_SEARCH)
    if clock.expired:
        return SolverOutcome(None, bound, False, {})
    solved = branch_and_cut(arcs, StateGraph.coarsest(arcs).graph, incumbent, clock, connect=False)
    return SolverOutcome(solved.values, max(bound, solved.bound or 0), solved.proved, solved.details)

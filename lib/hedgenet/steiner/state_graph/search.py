"""Alternate between bounding, eliminating arcs and refining states, and branch when that stalls."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from hedgenet.engines.clock import Clock
from hedgenet.engines.scip import Finish
from hedgenet.network import Bools, Floats
from hedgenet.steiner.arcs import Arcs, incoming
from hedgenet.steiner.frame import tree_of
from hedgenet.steiner.heuristic import Incumbent
from hedgenet.steiner.layered import branch_and_cut
from hedgenet.steiner.state_graph.potentials import affordable, dual_ascent, lower_bound
from hedgenet.steiner.state_graph.relaxation import Relaxation
from hedgenet.steiner.state_graph.states import StateGraph

STEPS, BURSTS = 100, 4
"""A round has this many bursts of so many first-order steps, and a bound after each burst."""

PATIENCE = 12
"""A subproblem has stalled when this many rounds close less than a twentieth of its gap."""

SMALL = 300
"""A stalled graph of at most this many arcs goes to SCIP; a larger one is split first."""

MOST_FLOWS = 30_000_000
"""Arcs times terminals that the relaxation may hold, which keeps a run within about 2 GB."""

LONG_SEARCH = 2e9
"""Arc scans for the heuristic when it has no relaxation to guide it."""


@dataclass
class Subproblem:
    """Every tree of this branch that beats the incumbent lives in `states` and weighs at least `bound`."""

    states: StateGraph
    relaxation: Relaxation
    bound: float = 0.0

    def only(self, kept: Bools) -> Subproblem:
        relaxation = copy(self.relaxation)
        relaxation.follow(kept, np.arange(len(self.states.states)))
        return Subproblem(self.states.only(kept), relaxation, self.bound)


def state_graph(arcs: Arcs, incumbent: Incumbent, clock: Clock, trace: bool = False) -> Finish:
    """With `trace`, the details hold the bounds and the size of the graph after each round."""
    states = StateGraph.coarsest(arcs)
    if len(arcs.tail) * len(arcs.terminals) > MOST_FLOWS:
        return _without_flows(arcs, states, incumbent, clock)
    search = Search(arcs, incumbent, clock, Subproblem(states, Relaxation(arcs, states.graph)))
    search.run()
    details = {"nodes": search.nodes, "rounds": len(search.trace), "states": search.most_states}
    return Finish(None, search.bound * arcs.unit, not search.open, details | ({"trace": search.trace} if trace else {}))


class Search:
    """Depth-first search. The subproblem in hand is the last of `open`."""

    def __init__(self, arcs: Arcs, incumbent: Incumbent, clock: Clock, root: Subproblem) -> None:
        self.arcs, self.incumbent, self.clock = arcs, incumbent, clock
        self.open = [root]
        self.nodes = self.most_states = 0
        self.trace: list[dict[str, Any]] = []
        self._heaviest_tree = sum(arcs.weight[entering].max(initial=0) for entering in incoming(arcs))

    @property
    def cutoff(self) -> float:
        """A bound above this leaves no room for a better tree."""
        weight = min(self.incumbent.weight, 2 * self._heaviest_tree + 2)
        return weight - 0.999 if self.arcs.whole_weights else weight * (1 - 1e-8) - 1e-12

    @property
    def bound(self) -> float:
        return min([self.incumbent.weight, *(subproblem.bound for subproblem in self.open)])

    def run(self) -> None:
        while self.open and not self.clock.expired:
            self.nodes += 1
            self._tighten()
            if self.open[-1].bound > self.cutoff:
                self.open.pop()
            elif not self.clock.expired:
                self._divide()

    def _tighten(self) -> None:
        bounds: list[float] = []
        sizes: list[int] = []
        while self.open[-1].bound <= self.cutoff and not self.clock.expired:
            self.open[-1] = subproblem = self._round(self.open[-1])
            bounds.append(subproblem.bound)
            sizes.append(len(subproblem.states.states))
            self._note(subproblem)
            if len(bounds) > PATIENCE and bounds[-1] - bounds[-PATIENCE - 1] <= (self.cutoff - bounds[-1]) / 20:
                # While the relaxed solution is one slow tree after another, refining beats branch-and-cut.
                refining = sizes[-1] > sizes[-PATIENCE - 1]
                if not refining or _halves(self.arcs, subproblem.relaxation.arc_values(subproblem.states.graph)):
                    return

    def _round(self, subproblem: Subproblem) -> Subproblem:
        arcs, graph, relaxation = self.arcs, subproblem.states.graph, subproblem.relaxation
        for burst in range(BURSTS + 1):
            bound, share, excess = lower_bound(arcs, graph, relaxation.potential, relaxation.reduced)
            subproblem.bound = max(subproblem.bound, bound)
            if subproblem.bound > self.cutoff or self.clock.expired:
                return subproblem
            working = relaxation.advance(graph, STEPS) if burst < BURSTS else 0
            if burst == 0:
                self.incumbent.search(working * STEPS * BURSTS, relaxation.arc_values(graph))
        subproblem = subproblem.only(affordable(arcs, graph, relaxation.potential, share, excess, self.cutoff - bound))
        self._refine(subproblem)
        return subproblem.only(subproblem.states.graph.useful(arcs))

    def _refine(self, subproblem: Subproblem) -> None:
        relaxation = subproblem.relaxation
        nodes, states = subproblem.states.missing_states(self.arcs, relaxation.flows, least=0.1)
        if len(nodes) and relaxation.flows.size < MOST_FLOWS:
            subproblem.states, old_copies, old_arcs = subproblem.states.refined(self.arcs, nodes, states)
            relaxation.follow(old_arcs, old_copies)
            relaxation.price(subproblem.states.graph)

    def _divide(self) -> None:
        """Split the arcs into one node between two branches, or finish by branch-and-cut."""
        arcs, subproblem = self.arcs, self.open[-1]
        graph = subproblem.states.graph
        halves = _halves(arcs, subproblem.relaxation.arc_values(graph)) if len(graph.arc) > SMALL else []
        if halves:
            self.open[-1:] = [subproblem.only(~half[graph.arc]) for half in halves]
            return
        finish = branch_and_cut(arcs, graph, self.incumbent, self.clock.quiet(), connect=True)
        self.nodes += max(0, finish.details.get("nodes", 0) - 1)
        if finish.values is not None:
            self.incumbent.offer(tree_of(arcs, finish.values))
        subproblem.bound = max(subproblem.bound, (finish.bound or 0) / arcs.unit)
        if finish.proved:
            self.open.pop()

    def _note(self, subproblem: Subproblem) -> None:
        graph, unit = subproblem.states.graph, self.arcs.unit
        weight, bound = self.incumbent.weight * unit, self.bound * unit
        states = len(np.unique(graph.head)) + 1
        self.most_states = max(self.most_states, states)
        row = {"seconds": self.clock.seconds, "weight": weight, "bound": bound}
        self.trace.append(row | {"states": states, "arcs": len(graph.arc)})
        self.clock.report(weight, bound)


def _halves(arcs: Arcs, x: Floats) -> list[Bools]:
    """Two sets of arcs into the most undecided node. A tree avoids at least one of them."""
    largest = np.zeros(arcs.n)
    np.maximum.at(largest, arcs.head, x)
    doubt = np.bincount(arcs.head, x, arcs.n) - largest
    if doubt.max() < 0.05:
        return []
    into = arcs.head == np.argmax(doubt * np.bincount(arcs.head, x * arcs.weight, arcs.n) + 1e-9 * doubt)
    ranked = np.flatnonzero(into)[np.argsort(-x[into])]
    if len(ranked) < 2 or x[ranked[1]] <= 0:
        return []
    first = np.isin(np.arange(len(x)), ranked[::2])
    return [first, into & ~first]


def _without_flows(arcs: Arcs, states: StateGraph, incumbent: Incumbent, clock: Clock) -> Finish:
    """Too large for the relaxation: a dual ascent bound, a longer search, then plain branch-and-cut."""
    bound = dual_ascent(arcs, states.graph, np.zeros((0, 0), np.float32)) * arcs.unit
    clock.report(incumbent.weight * arcs.unit, bound)
    incumbent.search(LONG_SEARCH)
    if clock.expired:
        return Finish(None, bound, False, {})
    finish = branch_and_cut(arcs, states.graph, incumbent, clock, connect=False)
    return Finish(finish.values, max(bound, finish.bound or 0), finish.proved, finish.details)

"""Alternate between bounding, eliminating arcs and refining states, and branch when that stalls."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from hedgenet.engines.clock import Clock
from hedgenet.network import Bools, Floats
from hedgenet.result import SolverOutcome
from hedgenet.steiner._fast.heuristic import Incumbent, cutoff_below
from hedgenet.steiner._fast.state_graph.potentials import affordable
from hedgenet.steiner._fast.state_graph.relaxation import MOST_FLOWS, Relaxation
from hedgenet.steiner._fast.state_graph.rounding import rounded
from hedgenet.steiner._fast.state_graph.states import StateGraph
from hedgenet.steiner._methods import branch_and_cut, path_cut_fractional
from hedgenet.steiner.arcs import SteinerArcs
from hedgenet.steiner.prepare_and_report import tree_of

STEPS, BURSTS = 100, 2
"""A round has this many bursts of so many first-order steps, and a bound after each burst."""

RUNGS = 4
"""The states per node at the start."""

LEAST_FLOW = 0.02
"""Paths and arcs that carry less than this get no states of their own."""

PATIENCE, PROGRESS, GROWTH = 5, 0.2, 0.01
"""A subproblem has stalled when `PATIENCE` rounds close less than the share `PROGRESS` of its gap, and add less than
the share `GROWTH` to its states."""

SMALL = 300
"""A stalled graph of at most this many arcs goes to SCIP; a larger one is split first."""

MOST_ARCS = 6_000_000
"""A larger state graph is not refined any further."""

ELIMINATION_WORK = 1000
"""Eliminating along paths costs as much as about a hundred steps on each arc, so it waits for this many."""

LEAST_DOUBT = 0.05
"""A node is undecided if the arcs into it, apart from the fullest, carry at least this much."""

TIE_BREAK = 1e-9
"""Among nodes whose arcs in use weigh nothing, this share of the doubt picks the one to branch on."""

WIDEST_RANGE, MOST_HANDED_OVER = 1e5, 5000
"""Steps in single precision cannot tell light arcs apart beside one that is so many times heavier. If such an arc is
left at a stall, the simplex method takes over, on a graph of at most so many arcs."""

LEAST_SCALE_SHARE = 0.2
"""Steps are scaled for a bound of at least this share of the best tree. Free arcs can make the first bound 0."""

AnyRelaxation = TypeVar("AnyRelaxation", bound=Relaxation)


@dataclass
class Subproblem(Generic[AnyRelaxation]):
    """A branch of the search, with its own state graph and relaxation.

    Every tree of the branch that beats the incumbent lives in `states` and weighs at least `bound`.
    """

    states: StateGraph
    relaxation: AnyRelaxation
    bound: float = 0.0

    def only(self, kept: Bools) -> Subproblem[AnyRelaxation]:
        """The subproblem with only the arcs of this mask, and a relaxation of its own."""
        relaxation = copy(self.relaxation)
        relaxation.follow(kept, np.arange(len(self.states.states)))
        return Subproblem(self.states.only(kept), relaxation, self.bound)


class StateGraphSearch(Generic[AnyRelaxation]):
    """A depth-first branch-and-bound search over state graphs.

    `open` holds the unsolved subproblems, and the one in hand is the last. `nodes` counts the subproblems taken up,
    and `trace` has a row for each round. Bounds are in multiples of `arcs.unit`.
    """

    def __init__(self, arcs: SteinerArcs, incumbent: Incumbent, clock: Clock, root: Subproblem[AnyRelaxation]) -> None:
        self.arcs = arcs
        self.incumbent = incumbent
        self.clock = clock
        self.open = [root]
        self.nodes = self.most_states = 0
        self._work = self._work_at_elimination = self._work_at_annealing = 0.0
        self._bursts, self._seconds_per_step = [STEPS] * BURSTS, 0.0
        self._random = np.random.default_rng(0)
        self.trace: list[dict[str, Any]] = []
        heaviest_entry = np.zeros(arcs.n)
        np.maximum.at(heaviest_entry, arcs.head, arcs.weight)
        self._heaviest_tree = heaviest_entry.sum()

    @property
    def cutoff(self) -> float:
        """The bound above which a subproblem has no better tree. It is finite even without an incumbent."""
        above_every_tree = 2 * self._heaviest_tree + 2
        return cutoff_below(min(self.incumbent.weight, above_every_tree), self.arcs.whole_weights)

    @property
    def bound(self) -> float:
        """The lower bound on the weight of all trees."""
        return min([self.incumbent.weight, *(subproblem.bound for subproblem in self.open)])

    def run(self) -> None:
        """Search until no subproblem is open, or the clock expires."""
        while self.open and not self.clock.expired:
            self.nodes += 1
            self.open[-1].relaxation.resume(self.open[-1].states.graph)
            self.tighten()
            if self.open[-1].bound > self.cutoff:
                self.open.pop()
            elif self.clock.expired:
                break
            elif self.nodes == 1 and self._needs_double_precision:
                self._finish_by(path_cut_fractional(self.arcs, self.incumbent, self.clock.quiet()))
            else:
                self._divide()

    def tighten(self) -> None:
        """Play rounds until the subproblem is closed or has stalled."""
        bounds: list[float] = []
        sizes: list[int] = []
        while self._is_undecided:
            self._round()
            if self._is_undecided:
                self._refine(self.open[-1])
                self.open[-1] = self.open[-1].only(self.open[-1].states.graph.useful(self.arcs))
            bounds.append(self.open[-1].bound)
            sizes.append(len(self.open[-1].states.states))
            self._note()
            if self._has_stalled(self.open[-1], bounds, sizes):
                return

    @property
    def _is_undecided(self) -> bool:
        """Whether the subproblem in hand may hold a better tree, and there is time to look."""
        return self.open[-1].bound <= self.cutoff and not self.clock.expired

    @property
    def _needs_double_precision(self) -> bool:
        """Whether the weights in play are too uneven for the steps, on a graph that the simplex method can take."""
        weights = self.arcs.weight[self.open[-1].states.graph.arc]
        weights = weights[weights > 0]
        is_uneven = len(weights) > 0 and weights.max() > WIDEST_RANGE * np.quantile(weights, 0.25)
        return is_uneven and len(self.arcs.tail) <= MOST_HANDED_OVER

    def _has_stalled(self, subproblem: Subproblem, bounds: list[float], sizes: list[int]) -> bool:
        """Whether the last rounds did little for the bound and the states, given both after each round."""
        if len(bounds) <= PATIENCE:
            return False
        gain = bounds[-1] - bounds[-PATIENCE - 1]
        gap = self.cutoff - bounds[-1]
        if gain > gap * PROGRESS:
            return False
        # A branch would have to find the missing states again for itself.
        new_states = sizes[-1] - sizes[-PATIENCE - 1]
        can_branch = bool(_halves(self.arcs, subproblem.relaxation.arc_values(subproblem.states.graph)))
        negligible_growth = GROWTH * sizes[-1] if can_branch else 0
        return new_states <= negligible_growth

    def _round(self) -> None:
        """Raise the bound of the subproblem in hand, seek trees, and eliminate arcs."""
        subproblem = self.open[-1]
        arcs, graph, relaxation = self.arcs, subproblem.states.graph, subproblem.relaxation
        work = 0
        for steps in [0, *self._bursts]:
            if steps:
                work += self._burst(subproblem, steps)
            bound, share, excess = relaxation.lower_bound(graph)
            subproblem.bound = max(subproblem.bound, bound)
            if not self._is_undecided:
                return
            if not self.trace:  # on a large graph even the first round is long
                self.clock.report(self.incumbent.weight * arcs.unit, self.bound * arcs.unit)
        self._work += work
        self._seek_trees(subproblem, work)
        if self.incumbent.arcs is not None:
            relaxation.scale = max(relaxation.scale, LEAST_SCALE_SHARE * self.incumbent.weight / len(arcs.terminals))
        self.open[-1] = self._eliminate(subproblem, share, excess, self.cutoff - bound)

    def _burst(self, subproblem: Subproblem[AnyRelaxation], steps: int) -> int:
        """Take so many steps, or as many as there is time for, and return the work. They cannot look at the clock."""
        start = self.clock.seconds
        if steps * self._seconds_per_step > self.clock.left:
            steps = 1 + int(self.clock.left / self._seconds_per_step)
        work = steps * subproblem.relaxation.advance(subproblem.states.graph, steps)
        self._seconds_per_step = (self.clock.seconds - start) / steps
        return work

    def _eliminate(
        self, subproblem: Subproblem[AnyRelaxation], share: Floats, excess: Floats, gap: float
    ) -> Subproblem[AnyRelaxation]:
        """The subproblem without the arcs that would raise the bound by more than `gap`."""
        kept = excess <= gap
        elimination_is_due = self._work - self._work_at_elimination > ELIMINATION_WORK * kept.sum()
        if elimination_is_due:
            self._work_at_elimination = self._work
            graph, potential = subproblem.states.graph, subproblem.relaxation.potential
            earliest_first = np.argsort(subproblem.states.states[:, -1])
            kept = affordable(self.arcs, graph, potential, share, excess, gap, earliest_first)
        return subproblem.only(kept)

    def _seek_trees(self, subproblem: Subproblem[AnyRelaxation], work: float) -> None:
        """Round the relaxed solution. Whenever the work so far has doubled, also anneal the best tree at length."""
        graph, relaxation = subproblem.states.graph, subproblem.relaxation
        scans_per_step = 1 + len(self.arcs.terminals) / 100
        start = rounded(self.arcs, graph, relaxation, self._random)
        self.incumbent.search(work * scans_per_step / 2, relaxation.arc_values(graph), start)
        if self._work > 2 * self._work_at_annealing:
            self._work_at_annealing = self._work
            self.incumbent.improve(self._work * scans_per_step)

    def _refine(self, subproblem: Subproblem) -> None:
        """Add the states of the too-slow paths, and those at which the arcs in use really arrive."""
        arcs, states, relaxation = self.arcs, subproblem.states, subproblem.relaxation
        memory_is_full = relaxation.potential.size > MOST_FLOWS or len(states.graph.arc) > MOST_ARCS
        if memory_is_full:
            return
        nodes, missing = states.only(relaxation.carrying).missing_states(arcs, relaxation.carried, LEAST_FLOW)
        if len(nodes):
            heads, arrivals = states.arrivals(arcs, np.flatnonzero(relaxation.y > LEAST_FLOW))
            refined = states.refined(arcs, np.append(nodes, heads), np.vstack([missing, arrivals]))
            subproblem.states, old_copies, old_arcs = refined
            relaxation.follow(old_arcs, old_copies)
            relaxation.price(subproblem.states.graph)

    def _divide(self) -> None:
        """Split the arcs into one node between two branches, or finish by branch-and-cut."""
        arcs, subproblem = self.arcs, self.open[-1]
        graph = subproblem.states.graph
        halves = _halves(arcs, subproblem.relaxation.arc_values(graph)) if len(graph.arc) > SMALL else []
        if halves:
            self.open[-1:] = [subproblem.only(~half[graph.arc]) for half in halves]
            open_potentials = len(self.open) * subproblem.relaxation.potential.size
            if open_potentials > MOST_FLOWS:
                self.open[-2].relaxation.shelve()
        else:
            self._finish_by(branch_and_cut(arcs, graph, self.incumbent, self.clock.quiet(), connect=True))

    def _finish_by(self, solved: SolverOutcome) -> None:
        """Take up what branch-and-cut has made of the subproblem in hand, and close it if that is a proof."""
        arcs, subproblem = self.arcs, self.open[-1]
        self.nodes += max(0, solved.details.get("nodes", 0) - 1)
        if solved.values is not None:
            self.incumbent.offer(tree_of(arcs, solved.values))
        subproblem.bound = max(subproblem.bound, (solved.bound or 0) / arcs.unit)
        if solved.proved:
            self.open.pop()

    def _note(self) -> None:
        """Add a row to the trace, and report the bounds to the clock."""
        graph = self.open[-1].states.graph
        weight = self.incumbent.weight * self.arcs.unit
        bound = self.bound * self.arcs.unit
        states = len(np.unique(graph.head)) + 1
        self.most_states = max(self.most_states, states)
        row = {"seconds": self.clock.seconds, "weight": weight, "bound": bound}
        self.trace.append(row | {"states": states, "arcs": len(graph.arc)})
        self.clock.report(weight, bound)


def _halves(arcs: SteinerArcs, x: Floats) -> list[Bools]:
    """Two sets of arcs into the most undecided node, or none if `x` decides all. A tree avoids at least one set."""
    largest = np.zeros(arcs.n)
    np.maximum.at(largest, arcs.head, x)
    doubt = np.bincount(arcs.head, x, arcs.n) - largest
    if doubt.max() < LEAST_DOUBT:
        return []
    entering_weight = np.bincount(arcs.head, x * arcs.weight, arcs.n)
    node = np.argmax(doubt * entering_weight + TIE_BREAK * doubt)
    into = arcs.head == node
    ranked = np.flatnonzero(into)[np.argsort(-x[into])]
    if len(ranked) < 2 or x[ranked[1]] <= 0:
        return []
    first = np.isin(np.arange(len(x)), ranked[::2])
    return [first, into & ~first]

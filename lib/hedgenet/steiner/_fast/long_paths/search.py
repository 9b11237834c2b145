"""The search for long paths: solve the relaxation, refine it sparingly, and take the least bound first."""

import numpy as np

from hedgenet.engines.clock import Clock
from hedgenet.network import Floats
from hedgenet.steiner._fast.heuristic import Incumbent
from hedgenet.steiner._fast.long_paths.corridors import Corridors
from hedgenet.steiner._fast.long_paths.refinement import needed_states
from hedgenet.steiner._fast.long_paths.relaxation import TimedRelaxation
from hedgenet.steiner._fast.long_paths.rerouting import reroute
from hedgenet.steiner._fast.long_paths.trees import search_used_arcs, tree_within
from hedgenet.steiner._fast.state_graph.paths import paths_of
from hedgenet.steiner._fast.state_graph.relaxation import MOST_FLOWS
from hedgenet.steiner._fast.state_graph.rounding import rounded
from hedgenet.steiner._fast.state_graph.search import StateGraphSearch, Subproblem, _halves
from hedgenet.steiner._fast.state_graph.states import StateGraph
from hedgenet.steiner.arcs import SteinerArcs
from hedgenet.steiner.models.reductions import earliest

LEAST_DEPTH, MOST_WIDTH = 8, 6
"""Paths are long if some terminal is this many arcs from the root. The Laplacian has sparse factors if the nodes at any
one depth number at most this multiple of √n, as in a plane."""

STEPS, BURSTS = 40, 2
"""A round has this many bursts of so many steps."""

FLOWS_PER_ROUND = 1.2e9
"""On a large graph a round is cut down to about this many steps on a flow, so that its trees come soon."""

SETTLED, SLOW, MOST_ROUNDS = 0.2, 0.1, 5
"""The relaxation counts as solved when its primal value is within the first share of the gap from its bound, and a
round has closed less than the second share; or else after so many rounds."""

LEAST_FLOW = 0.01
"""Paths that carry less are ignored."""

GROWTH, LEAST_GROWTH = 0.2, 100
"""A refinement adds about this share to the states in use, and so many more."""

PATIENCE, PROGRESS = 3, 0.1
"""A subproblem has stalled when so many refinements close less than this share of its gap."""

SCANS_PER_STEP = 10
"""The search for trees gets this many arc scans for each step on an arc, which is about a fifth of the time."""

REROUTING, REROUTING_INTERVAL = 0.02, 1.5
"""Rerouting gets so many arc scans for each step on a flow. It waits until the number of steps has grown by this
factor, since one long run finds more than many short ones."""

ELIMINATION_WORK = 200
"""Narrowing the corridors waits for this many steps on each arc."""


def has_long_paths(arcs: SteinerArcs) -> bool:
    """Whether the graph is deep and thin, as a map is."""
    depth = earliest(arcs, np.ones(len(arcs.tail)))
    width = np.bincount(depth[np.isfinite(depth)].astype(np.int64)).max()
    return bool(depth[arcs.terminals].max() >= LEAST_DEPTH and width <= MOST_WIDTH * np.sqrt(arcs.n))


class LongPathSearch(StateGraphSearch[TimedRelaxation]):
    """It starts with one state per node, as the deadlines do at first what the states do on short paths."""

    def __init__(self, arcs: SteinerArcs, incumbent: Incumbent, clock: Clock) -> None:
        states = StateGraph.coarsest(arcs)
        states = states.only(states.graph.useful(arcs))
        relaxation = TimedRelaxation(arcs, states, Corridors.of(arcs, clock))
        super().__init__(arcs, incumbent, clock, Subproblem(states, relaxation))
        affordable_steps = int(FLOWS_PER_ROUND / relaxation.allowed.size)
        self._bursts = [STEPS] * BURSTS if affordable_steps > STEPS * BURSTS else [max(affordable_steps, STEPS // 2)]

    def tighten(self) -> None:
        """Solve the relaxation and refine it, by turns, until the subproblem is closed or has stalled."""
        bounds, has_grown = [], True
        while True:
            is_solved = self._solve_relaxation()
            if not self._is_undecided:
                return
            subproblem = self.open[-1]
            bounds.append(subproblem.bound)
            can_branch = bool(_halves(self.arcs, subproblem.relaxation.arc_values(subproblem.states.graph)))
            is_slow = len(bounds) > PATIENCE and bounds[-1] - bounds[-1 - PATIENCE] <= PROGRESS * self._gap
            if is_slow and (can_branch or not has_grown):
                return
            has_grown = self._add_states(subproblem)
            if not has_grown and is_solved and can_branch:
                return
            if not has_grown and not is_solved:
                subproblem.relaxation.favour_potentials()

    @property
    def _gap(self) -> float:
        return self.cutoff - self.open[-1].bound

    def _solve_relaxation(self) -> bool:
        """Play rounds until the relaxation is nearly solved. Returns whether it is."""
        for _ in range(MOST_ROUNDS):
            before = self.open[-1].relaxation.lower_bound(self.open[-1].states.graph)[0]
            self._round()
            self._note()
            if not self._is_undecided:
                break
            graph, relaxation = self.open[-1].states.graph, self.open[-1].relaxation
            bound, value = relaxation.lower_bound(graph)[0], self.arcs.weight[graph.arc] @ relaxation.y
            if abs(value - bound) <= SETTLED * self._gap and bound - before <= SLOW * self._gap:
                return True
        return False

    def _seek_trees(self, subproblem: Subproblem[TimedRelaxation], work: float) -> None:
        """Round the relaxed solution, reroute it now and then, and anneal among the arcs that these use."""
        graph, relaxation = subproblem.states.graph, subproblem.relaxation
        x, start = relaxation.arc_values(graph), rounded(self.arcs, graph, relaxation, self._random)
        is_due = self._work > REROUTING_INTERVAL * self._work_at_annealing
        if is_due and (tree := tree_within(self.arcs, start)) is not None:
            scans = REROUTING * len(self.arcs.terminals) * (self._work - self._work_at_annealing)
            self._work_at_annealing = self._work
            use, start = reroute(self.incumbent, tree, relaxation.urgency, scans)
            x = np.maximum(x, use)
        search_used_arcs(self.incumbent, x, start, SCANS_PER_STEP * work, len(self.trace))

    def _eliminate(
        self, subproblem: Subproblem[TimedRelaxation], share: Floats, excess: Floats, gap: float
    ) -> Subproblem[TimedRelaxation]:
        """Narrow each terminal's corridor to the paths that raise the bound by at most `gap`."""
        subproblem, excess = subproblem.only(excess <= gap), excess[excess <= gap]
        states, relaxation = subproblem.states, subproblem.relaxation
        if self._work - self._work_at_elimination > ELIMINATION_WORK * len(states.graph.arc):
            self._work_at_elimination = self._work
            affordable = relaxation.affordable_for(states.graph, share, excess, gap)
            usable = np.array([np.bincount(states.graph.arc, row, len(self.arcs.tail)) > 0 for row in affordable])
            corridors = relaxation.corridors.narrowed(self.arcs, usable, relaxation.urgency > 0, self.clock)
            relaxation.keep_to(corridors, states)
            subproblem = subproblem.only(affordable.any(axis=0) & relaxation.allowed.any(axis=1))
        return subproblem.only(subproblem.states.graph.useful(self.arcs))

    def _add_states(self, subproblem: Subproblem[TimedRelaxation]) -> bool:
        """Cut off the paths that are too slow. Returns whether that took new states."""
        arcs, states, relaxation = self.arcs, subproblem.states, subproblem.relaxation
        if relaxation.allowed.size * (1 + GROWTH) > MOST_FLOWS:
            return False
        in_use = np.unique(states.graph.head)
        paths = paths_of(arcs, states.graph.only(relaxation.carrying), relaxation.carried, LEAST_FLOW)
        most = int(LEAST_GROWTH + GROWTH * len(in_use))
        nodes, missing = needed_states(arcs, states.graph.node, states.states, paths, relaxation.corridors.to_go, most)
        if not len(nodes):
            return False
        finer, old_copies, old_arcs = states.refined(arcs, nodes, missing)
        old_copies[in_use] = in_use
        relaxation.follow(old_arcs, old_copies)
        relaxation.keep_to(relaxation.corridors, finer)
        relaxation.send_along(finer.graph, paths)
        subproblem.states = finer
        return len(finer.states) > len(states.states)

    def _divide(self) -> None:
        """Branch, and turn to the least bound, since the search may well be stopped before its end."""
        super()._divide()
        self.open.sort(key=lambda subproblem: -subproblem.bound)

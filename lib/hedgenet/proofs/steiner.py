"""A proof for a Steiner tree: the search of `state_graph`, without eliminations that a checker would replay."""

import heapq
from copy import copy
from functools import partial
from typing import NamedTuple

import numpy as np

from hedgenet.engines.clock import Clock, OutOfTime
from hedgenet.engines.graphs import reachable
from hedgenet.network import TOLERANCE, Bools, Floats, Ints
from hedgenet.proofs.branching import GOAL, WAIVED, Goal, Step, grow_tree
from hedgenet.proofs.steiner_simplex import solve_by_simplex
from hedgenet.result import Result
from hedgenet.steiner import SteinerProblem
from hedgenet.steiner._fast.state_graph.potentials import lower_bound
from hedgenet.steiner._fast.state_graph.relaxation import Relaxation
from hedgenet.steiner._fast.state_graph.search import LEAST_FLOW, PATIENCE, PROGRESS, RUNGS
from hedgenet.steiner._fast.state_graph.states import StateGraph
from hedgenet.steiner._one_bound import with_one_bound
from hedgenet.steiner.arcs import arcs_of
from hedgenet.steiner.models.layers import Expansion
from hedgeproof import steiner as checking
from hedgeproof.branching import Answers
from hedgeproof.files import Document

STEPS = 200
"""First-order steps per round."""

FEW_FLOWS, LONG_STALL = 3000, 60
"""The simplex method takes over on a graph with this few flows, or after so many stalled rounds without a question."""


class Leaf(NamedTuple):
    """The best potentials of a case with their graph, and the point at which its search ended."""

    graph: Expansion
    potential: Floats
    states: StateGraph
    relaxation: Relaxation | None


def prove(problem: SteinerProblem, checker: checking.Problem, result: Result, clock: Clock) -> Document:
    """The proof, but for its claim."""
    goal = Goal(checker, result)
    search = ProofSearch(with_one_bound(problem), checker, goal, clock)
    tree = grow_tree(search.explore, clock, partial(_written, search, checker))
    return goal.completed({"tree": tree}, result, problem.locate(result.edges).tolist())


class ProofSearch:
    """`number` has the checker's number of each arc."""

    def __init__(self, problem: SteinerProblem, checker: checking.Problem, goal: Goal, clock: Clock) -> None:
        self.goal, self.clock, arcs = goal, clock, arcs_of(problem)
        self.number = arcs.edge + len(problem.edges) * (arcs.tail != problem.tail[arcs.edge])
        self.arcs = arcs._replace(
            weight=goal.scaled(problem.weight)[arcs.edge] + goal.is_infeasible * 1e-3,
            delay=np.array(checker.delay, float)[arcs.edge],
            deviation=np.array(checker.deviation, float)[arcs.edge],
            limit=float(checker.limit) * (1 + TOLERANCE / 100),  # what is too slow here must be so without rounding
            gamma=float(checker.gamma),
            quantile=float(checker.quantile),
            width=checker.width,
            merges_states=False,
        )
        # Without weights the first-order steps have no scale. A bound above what they all add proves as much.
        self.cutoff = 2e-3 * arcs.n if goal.is_infeasible else goal.cutoff

    def explore(self, answers: Answers, parent: Leaf | None) -> Step:
        """Tighten and refine until the case is closed or has stalled."""
        arcs, is_open = self.arcs, self._open_arcs(answers)
        if parent is None or parent.relaxation is None:
            states = StateGraph.ladder(arcs, RUNGS if arcs.limit else 0)
            if self.cutoff <= 0 or not np.isin(arcs.terminals, states.graph.node[states.graph.head]).all():
                return Step(Leaf(states.graph, np.zeros((len(states.states), len(arcs.terminals))), states, None), 0)
            relaxation = Relaxation(arcs, states.graph, np.float64)
        else:
            graph = parent.states.graph
            kept = is_open[graph.arc]
            kept &= reachable(len(graph.node), graph.tail[kept], graph.head[kept], np.array([0]))[graph.tail]
            states, relaxation = parent.states.only(kept), copy(parent.relaxation)
            relaxation.follow(kept, np.arange(len(states.states)))

        best, bounds, stalled_rounds, question = self._step(states, relaxation), [], 0, None
        while best.bound < self.cutoff and question is None and not self.clock.expired:
            is_exact = len(states.graph.arc) * len(arcs.terminals) <= FEW_FLOWS or stalled_rounds > LONG_STALL
            try:
                if is_exact:
                    solve_by_simplex(arcs, states.graph, relaxation, 2 * GOAL, self.clock)
                else:
                    relaxation.advance(states.graph, STEPS)
            except OutOfTime:
                break
            best = max(best, self._step(states, relaxation), key=lambda step: step.bound)
            if best.bound >= self.cutoff:
                break
            bounds.append(best.bound)
            least_flow = 1e-4 if is_exact else LEAST_FLOW
            size, states = len(states.states), self._refined(states, relaxation, is_open, least_flow)
            is_slow = len(bounds) > PATIENCE and bounds[-1] - bounds[-PATIENCE - 1] < PROGRESS * (
                self.cutoff - bounds[-1]
            )
            if len(states.states) == size and (is_slow or is_exact):
                stalled_rounds += 1
                question = self._question(relaxation.arc_values(states.graph), 1e-7 if is_exact else 0.05)
                if question is None and is_exact:
                    raise self.goal.refuted()
        leaf = best.leaf._replace(states=states, relaxation=None if question is None else relaxation)
        return Step(leaf, best.bound, question)

    def _step(self, states: StateGraph, relaxation: Relaxation) -> Step:
        bound = lower_bound(self.arcs, states.graph, relaxation.potential, relaxation.reduced)[0]
        return Step(Leaf(states.graph, relaxation.potential.copy(), states, None), bound)

    def _open_arcs(self, answers: Answers) -> Bools:
        is_open = np.ones(len(self.number), bool)
        for number, is_used in answers:
            this = self.number == number
            is_open &= this | (self.arcs.head != self.arcs.head[this]) if is_used else ~this
        return is_open

    def _refined(self, states: StateGraph, relaxation: Relaxation, is_open: Bools, least_flow: float) -> StateGraph:
        """With the states of the too-slow paths. The relaxation follows."""
        arcs, old = self.arcs, states.graph
        nodes, missing = states.only(relaxation.carrying).missing_states(arcs, relaxation.carried, least_flow)
        if not len(nodes):
            return states
        heads, arrivals = states.arrivals(arcs, np.flatnonzero(relaxation.y > LEAST_FLOW))
        inherited, forebear, _ = states.refined(arcs, np.append(nodes, heads), np.vstack([missing, arrivals]))
        # That graph lacks the arcs that no path can take to the end, but the checker wants every way on from a state.
        coarsest = StateGraph.coarsest(arcs)
        complete = coarsest.only(is_open[coarsest.graph.arc]).refined(arcs, inherited.graph.node, inherited.states)[0]
        forebear[: len(old.node)] = np.arange(len(old.node))
        relaxation.follow(_ancestors(old, complete.graph, forebear, int(np.argmin(relaxation.y))), forebear)
        relaxation.price(complete.graph)
        return complete

    def _question(self, x: Floats, least_doubt: float) -> int | None:
        """The fullest arc into the node that is entered in the most different ways, by weight."""
        arcs, largest = self.arcs, np.zeros(self.arcs.n)
        np.maximum.at(largest, arcs.head, x)
        doubt = np.bincount(arcs.head, x, arcs.n) - largest
        if doubt.max() < least_doubt:
            return None
        stake = np.bincount(arcs.head, x * arcs.weight, arcs.n) + 1e-9
        node = np.argmax(np.where(doubt >= least_doubt, doubt * stake, 0))
        return int(self.number[np.argmax(np.where(arcs.head == node, x, -1))])


def _ancestors(old: Expansion, new: Expansion, forebear: Ints, idle: int) -> Ints:
    """For each new arc, the old one that leaves its tail's forebear in the same way; or else the `idle` one."""
    keys, wanted = old.arc * len(old.node) + old.tail, new.arc * len(old.node) + forebear[new.tail]
    order = np.argsort(keys)
    found = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(keys) - 1)]
    return np.where(keys[found] == wanted, found, idle)


def _written(search: ProofSearch, checker: checking.Problem, leaf: Leaf) -> Document:
    """The part of the graph that the root reaches. Each state is the soonest arrival at it, in the checker's ticks."""
    graph, arcs = leaf.graph, search.arcs
    leaving: dict[int, list[tuple[int, int]]] = {}
    for start, arc, end in np.column_stack([graph.tail, search.number[graph.arc], graph.head]).tolist():
        leaving.setdefault(start, []).append((arc, end))
    states = {0: [0] * checker.width}
    changed = [(0, states[0], 0)]
    while changed:
        _, state, start = heapq.heappop(changed)
        for arc, end in leaving.get(start, []) if state is states[start] else []:
            arrival = checker.extend(state, arc)
            soonest = list(map(min, arrival, states.get(end, arrival)))
            if soonest != states.get(end):
                states[end] = soonest
                heapq.heappush(changed, (sum(soonest), soonest, end))

    position = {old: new for new, old in enumerate(states)}
    unit = search.cutoff * WAIVED / 4 / (arcs.n + 1) / max(1, len(arcs.terminals)) if search.cutoff > 0 else 1.0
    potentials = np.rint(leaf.potential[list(states), : len(arcs.terminals)] / unit)
    return {
        "states": [[int(graph.node[old]), *state] for old, state in states.items()],
        "arcs": [[position[old], arc, position[end]] for old in states for arc, end in leaving.get(old, [])],
        "potentials": [list(map(int, row)) for row in potentials.tolist()],
        "unit": unit * (search.goal.unit or 1),
    }

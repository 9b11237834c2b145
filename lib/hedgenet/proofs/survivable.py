"""A proof for a survivable design: by potentials where `auto` uses them, and else by branch-and-cut.

That runs on the directed cuts of SD2, for all scenarios at once. Its variables are the checker's purchases, and then
each scenario's arcs.
"""

from contextlib import suppress
from functools import partial

import numpy as np

from hedgenet.engines.clock import Clock, OutOfTime
from hedgenet.engines.cuts import Cut
from hedgenet.engines.graphs import short_cuts
from hedgenet.network import Floats
from hedgenet.proofs._survivable_potentials import PotentialSearch
from hedgenet.proofs.branching import WAIVED, Goal
from hedgenet.proofs.linear import VIOLATED, Bookkeeper, Row
from hedgenet.result import Result
from hedgenet.survivable import STUDY, SurvivableProblem
from hedgenet.survivable.models.requirements import CREEP, Requirements
from hedgenet.survivable.scaled_problem import ScaledProblem
from hedgeproof import survivable as checking
from hedgeproof.files import Document

NESTED = 3
"""How often per round a scenario's cuts are filled up, and further ones are sought behind them."""


def prove(problem: SurvivableProblem, checker: checking.Problem, result: Result, clock: Clock) -> Document:
    """The proof, but for its claim."""
    m, goal = len(problem.edges), Goal(checker, result)
    needs = [Requirements.of(problem, scenario) for scenario in problem.scenarios]
    stages = [problem.locate(edges) for edges in [result.edges, *(result.recourse or [])]]
    network = [stage * m + e for stage, edges in enumerate(stages) for e in edges.tolist()]
    roots = {"roots": [int(scenario.pairs[0, 0]) if len(scenario.pairs) else 0 for scenario in needs]}

    first_try = None
    if goal.cutoff > 0 and not goal.is_infeasible and STUDY.auto(problem) == "lagrangian":
        with suppress(OutOfTime):
            search = PotentialSearch(ScaledProblem(problem, clock), goal)
            first_try = goal.completed({"format": 2, "tree": search.tree()} | roots, result, network)
    if first_try and (clock.expired or first_try["bound"] >= goal.bound * (1 - 2 * WAIVED)):
        return first_try
    proof = goal.completed(_by_cuts(needs, checker, goal, clock) | roots, result, network)
    return first_try if first_try and first_try["bound"] > proof["bound"] else proof


def _by_cuts(needs: list[Requirements], checker: checking.Problem, goal: Goal, clock: Clock) -> Document:
    m, purchases = len(checker.ends), goal.scaled(np.array(checker.costs, float))
    implicit = []
    for k in range(len(needs)):
        for e in range(m):
            later, forward = (k + 1) * m + e, len(purchases) + 2 * k * m + e
            implicit.append(Cut(np.array([e, later, forward, forward + m]), np.array([1, 1, -1, -1]), 0, "directed"))
            implicit.append(Cut.at_most(np.array([e, later]), 1, "bought once"))
    costs = np.append(purchases, np.zeros(2 * m * len(needs)))
    return Bookkeeper(costs, len(purchases), implicit, partial(_violated, needs, clock), goal, clock).run()


def _violated(needs: list[Requirements], clock: Clock, point: Floats) -> list[Row]:
    arc_count = len(needs[0].tail)
    rows: list[Row] = []
    for k, scenario in enumerate(needs):
        clock.require_time()
        first = len(point) - (len(needs) - k) * arc_count
        z = point[first : first + arc_count].clip(min=0)
        found: dict[bytes, Row] = {}
        graph, demands = (scenario.n, scenario.tail, scenario.head), scenario.directed
        for creep in (CREEP / 4, 0):
            capacity = z + creep
            for _ in range(0 if found else NESTED):
                sides, demand_rows = short_cuts(*graph, capacity, demands, 2 * VIOLATED)
                for side, amount in zip(sides, demands[demand_rows, 2], strict=True):
                    leaving = np.flatnonzero(side[scenario.tail] & ~side[scenario.head])
                    capacity[leaving] = 1
                    cut = Cut.at_least(first + leaving, amount, "directed cut")
                    found[side.tobytes()] = Row(cut, [k, np.flatnonzero(side).tolist()])
        rows += found.values()
    return rows

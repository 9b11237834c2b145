"""A proof for a survivable design: branch-and-cut on the directed cuts of SD2, for all scenarios at once.

The variables are the checker's purchases, and then each scenario's arcs.
"""

from functools import partial

import numpy as np

from hedgenet.engines.clock import Clock
from hedgenet.engines.cuts import Cut
from hedgenet.engines.graphs import short_cuts
from hedgenet.network import Floats
from hedgenet.proofs.branching import Goal
from hedgenet.proofs.linear import VIOLATED, Bookkeeper, Row
from hedgenet.result import Result
from hedgenet.survivable import SurvivableProblem
from hedgenet.survivable.models.requirements import CREEP, Requirements
from hedgeproof import survivable as checking
from hedgeproof.files import Document

NESTED = 3
"""How often per round a scenario's cuts are filled up, and further ones are sought behind them."""


def prove(problem: SurvivableProblem, checker: checking.Problem, result: Result, clock: Clock) -> Document:
    """The proof, but for its claim."""
    m, goal = len(problem.edges), Goal(checker, result)
    needs = [Requirements.of(problem, scenario) for scenario in problem.scenarios]
    purchases = goal.scaled(np.array(checker.costs, float))
    implicit = []
    for k in range(len(needs)):
        for e in range(m):
            later, forward = (k + 1) * m + e, len(purchases) + 2 * k * m + e
            implicit.append(Cut(np.array([e, later, forward, forward + m]), np.array([1, 1, -1, -1]), 0, "directed"))
            implicit.append(Cut.at_most(np.array([e, later]), 1, "bought once"))
    costs = np.append(purchases, np.zeros(2 * m * len(needs)))
    proof = Bookkeeper(costs, len(purchases), implicit, partial(_violated, needs, clock), goal, clock).run()

    stages = enumerate([result.edges, *(result.recourse or [])])
    network = [stage * m + e for stage, edges in stages for e in problem.locate(edges).tolist()]
    roots = [int(scenario.pairs[0, 0]) if len(scenario.pairs) else 0 for scenario in needs]
    return goal.completed(proof | {"roots": roots}, result, network)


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

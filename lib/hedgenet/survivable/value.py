"""What it is worth to plan for the scenarios, and to know the scenario in advance."""

import numpy as np

from hedgenet.engines.clock import Clock
from hedgenet.network import Edge
from hedgenet.survivable.frame import Frame
from hedgenet.survivable.problem import Scenario, SurvivableProblem
from hedgenet.survivable.subproblem import Subproblem


def expected_cost(problem: SurvivableProblem, first_stage: list[Edge]) -> float:
    """The cost of these edges and the expected cost of the best recourse."""
    frame, first = Frame(problem), np.isin(np.arange(len(problem.edges)), problem.locate(first_stage))
    if frame.obstruction:
        return np.inf
    networks = np.array([Subproblem(n, c, Clock()).solve(first) for n, c in zip(frame.needs, frame.later, strict=True)])
    return float(frame.unit * (frame.now @ first + frame.probability @ (frame.later * (networks & ~first)).sum(axis=1)))


def wait_and_see(problem: SurvivableProblem) -> float:
    """The expected cost for a planner who knows the scenario, and buys each edge when it is cheaper."""
    informed = [Scenario(s.probability, np.minimum(s.costs, problem.cost), s.requirements) for s in problem.scenarios]
    return expected_cost(problem.replace(scenarios=informed), [])


def mean_value_problem(problem: SurvivableProblem) -> SurvivableProblem:
    """One scenario with the expected costs and the expected requirements, rounded to whole paths."""
    weights = [scenario.probability for scenario in problem.scenarios]
    mean = np.average([_types(problem, s.requirements) for s in problem.scenarios], axis=0, weights=weights)
    costs = np.average([scenario.costs for scenario in problem.scenarios], axis=0, weights=weights)
    types = dict(zip(problem.nodes, np.floor(mean + 0.5).tolist(), strict=True))
    return problem.replace(scenarios=[Scenario(1, costs, types)])


def _types(problem: SurvivableProblem, requirements: object) -> list[int]:
    """A node's type, or its largest pairwise requirement."""
    if isinstance(requirements, dict):
        return [requirements.get(v, 0) for v in problem.nodes]
    return np.asarray(requirements).max(axis=0).tolist()

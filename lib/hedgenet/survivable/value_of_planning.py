"""What it is worth to plan for the scenarios, and to know the scenario in advance."""

import numpy as np

from hedgenet.engines.clock import Clock
from hedgenet.network import Edge, Floats
from hedgenet.survivable.models.requirements import Requirements
from hedgenet.survivable.models.subproblem import Subproblem
from hedgenet.survivable.problem import Scenario, SurvivableProblem

__all__ = ["expected_cost", "mean_value_problem", "wait_and_see"]


def expected_cost(problem: SurvivableProblem, first_stage: list[Edge]) -> float:
    """The cost of this first stage plus the expected cost of its best recourse; infinity if a scenario has none."""
    first = np.isin(np.arange(len(problem.edges)), problem.locate(first_stage))
    later = [
        _recourse_cost(Requirements.of(problem, scenario), scenario.costs * ~first) for scenario in problem.scenarios
    ]
    if np.inf in later:
        return np.inf
    return float(problem.cost @ first + np.dot([scenario.probability for scenario in problem.scenarios], later))


def _recourse_cost(needs: Requirements, costs: Floats) -> float:
    """The cheapest network, solved at the scale of a greedy one."""
    nothing = np.zeros(len(costs), bool)
    greedy, unmet = needs.completion(costs, nothing)
    if unmet >= 0:
        return np.inf
    greedy_cost = costs @ greedy
    if greedy_cost == 0:
        return 0.0
    # In per cent of the greedy cost. An edge that costs twice as much is never bought, so that is the cap.
    scaled_costs = 100 * np.minimum(costs / greedy_cost, 2)
    best = Subproblem(needs, scaled_costs, Clock()).solve(nothing)
    return float(costs @ best)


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

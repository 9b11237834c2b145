"""What it is worth to plan for the scenarios, and to know the scenario in advance."""

import numpy as np

from hedgenet.engines.clock import Clock
from hedgenet.network import Bools, Edge, Ints
from hedgenet.survivable.models.requirements import Requirements
from hedgenet.survivable.models.subproblem import Subproblem
from hedgenet.survivable.problem import Scenario, SurvivableProblem

__all__ = ["expected_cost", "mean_value_problem", "wait_and_see"]


def expected_cost(problem: SurvivableProblem, first_stage: list[Edge]) -> float:
    """The cost of this first stage plus the expected cost of its best recourse; infinity if a scenario has none."""
    first = np.isin(np.arange(len(problem.edges)), problem.locate(first_stage))
    later = [_best_recourse(problem, scenario, first) for scenario in problem.scenarios]
    if any(bought is None for bought in later):
        return np.inf
    pairs = zip(problem.scenarios, later, strict=True)
    return float(problem.cost @ first + sum(s.probability * s.costs[bought].sum() for s, bought in pairs))


def _best_recourse(problem: SurvivableProblem, scenario: Scenario, first: Bools) -> Ints | None:
    """The cheapest edges that complete a first stage, solved at the scale of a greedy choice; None if none do."""
    needs, costs, nothing = Requirements.of(problem, scenario), scenario.costs * ~first, np.zeros(len(first), bool)
    best, unmet = needs.completion(costs, nothing)
    if unmet >= 0:
        return None
    if greedy_cost := costs @ best:
        # In per cent of the greedy cost. An edge that costs twice as much is never bought, so that is the cap.
        best = Subproblem(needs, 100 * np.minimum(costs / greedy_cost, 2), Clock()).solve(nothing)
    return np.flatnonzero((best > 0.5) & ~first)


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

"""The strengthening formula of Section 4 as printed in our copy, to show where it fails. No method uses it."""

from itertools import product

import numpy as np

from hedgenet.engines.clock import Clock
from hedgenet.network import Floats
from hedgenet.survivable.models.requirements import Requirements
from hedgenet.survivable.models.subproblem import Subproblem
from hedgenet.survivable.problem import SurvivableProblem


def strengthened_both_ways(problem: SurvivableProblem, scenario: int) -> tuple[Floats, Floats, Floats]:
    """The true recourse cost of a scenario at all 2^m first stages, and what the printed and corrected (22) claim.

    Both cuts come from the duals at the empty first stage. Only a tiny instance can be enumerated.
    """
    costs = problem.scenarios[scenario].costs
    subproblem = Subproblem(Requirements.of(problem, problem.scenarios[scenario]), costs, Clock())
    subproblem.relax(np.zeros(len(costs)))
    corrected = subproblem.minorant(strengthened=True)
    eta = subproblem.lp.reduced_costs.reshape(2, -1)
    alpha_sums = costs - subproblem.lp.duals[: len(costs)] - eta
    printed_savings = np.minimum(costs, (alpha_sums - eta).max(axis=0))  # c − β̂, with η inside the maximum

    stages = np.array(list(product((False, True), repeat=len(costs))))
    truth = np.array([costs @ (subproblem.solve(first) & ~first) for first in stages])
    return truth, corrected.constant - stages @ printed_savings, corrected.constant - stages @ corrected.savings

"""The sample average approximation (11), corrected."""

import math
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import numpy as np
from pyscipopt import quicksum

from hedgenet.bottleneck.check import check
from hedgenet.bottleneck.models.trees import obstruction, tree_variables
from hedgenet.bottleneck.problem import BottleneckProblem
from hedgenet.engines.clock import Clock
from hedgenet.engines.scip import Solver
from hedgenet.engines.stoppable import run_stoppable
from hedgenet.network import Floats, number
from hedgenet.result import Outcome, SolverOutcome

SAMPLES = 100

LARGEST_WEIGHT = 1e4
"""Sampled weights are capped at this many times their median, as they become big-M coefficients."""

ROUNDING = 1e-9
"""Keeps a whole number of scenarios from being rounded down to the one below."""


def saa(
    problem: BottleneckProblem,
    clock: Clock,
    samples: Annotated[int, "the number of sampled scenarios"] = SAMPLES,
    seed: Annotated[int, "the seed of the sample"] = 0,
    as_printed: Annotated[bool, "use (11f) as the slides print it"] = False,
) -> Outcome:
    """Approximate the problem by the tree that is best in a sample of the weights.

    Parameters
    ----------
    samples, seed
        The number of scenarios, and the seed from which they are drawn.
    as_printed
        Use the slides' (11f), which also binds for edges outside the tree, and their unshifted weights.

    Returns
    -------
    Outcome
        A tree that is not proved optimal. The details hold the sample's level as `estimate`, and the probabilities
        that the tree really has as `true_alpha` and `true_beta`. A tree that is balanced in the sample but not in
        truth is only in the details.

    Raises
    ------
    InputError
        If `samples` is below one.
    """
    if proof := obstruction(problem):
        return proof
    samples = int(number("samples", samples, 1))
    found: list[Floats] = []
    work = partial(_solve_model, problem, clock, samples, seed, as_printed)
    solved = run_stoppable(work, clock, samples * len(problem.edges), found.append)
    if found and solved.values is None:
        solved = replace(solved, values=found[-1])
    bound = problem.level_range()[0]
    details = {"converged": solved.proved, "samples": samples}
    if solved.values is None:
        reason = {"reason": "no tree satisfies the sampled model"} if solved.proved else {}
        return Outcome(bound=bound, details=details | reason)
    tree = np.flatnonzero(solved.values[1:] > 0.5)
    estimate = float(solved.values[0])
    laws = problem.distribution.take(tree)
    truth = {"estimate": estimate, "true_alpha": math.exp(laws.log_cdf(estimate).sum())}
    if problem.kappa is not None:
        truth["true_beta"] = math.exp(laws.log_sf(problem.kappa).sum())
        if not (verdict := check(problem, tree)):
            rejected = {"reason": f"the sample's best tree is not balanced: {verdict.reason}", "tree": tree}
            return Outcome(bound=bound, details=details | truth | rejected)
    return Outcome(tree, bound, details=details | truth)


def _sample_model(
    solver: Solver, problem: BottleneckProblem, w: Floats, kappa: float, as_printed: bool, clock: Clock
) -> list[Any] | None:
    """Build (11) on the weights w[scenario, edge]. Returns the level and the edges, or None if the time is up."""
    model = solver.model
    samples = len(w)
    x = tree_variables(solver, len(problem.nodes), problem.tail, problem.head)  # (3c)–(3e)
    solver.without_general_cuts()  # on these big-M rows they take longer than the search
    level = model.addVar(obj=1)
    u = solver.variables(samples, "C")  # the tree's largest weight
    zeta = solver.variables(samples)  # (11g): 1 if that may exceed the level
    model.addCons(quicksum(zeta) <= math.floor((1 - problem.alpha) * samples + ROUNDING))  # (11a)
    if problem.beta is not None:
        v = solver.variables(samples, "C")  # the tree's smallest weight
        phi = solver.variables(samples)  # (11g): 1 if that may be below κ
        model.addCons(quicksum(phi) <= math.floor((1 - problem.beta) * samples + ROUNDING))  # (11d)
    for s in range(samples):
        if clock.expired:
            return None
        big_m = max(w[s].max(), kappa)
        model.addCons(u[s] - big_m * zeta[s] <= level)  # (11b)
        for weight, edge in zip(w[s], x, strict=True):
            model.addCons(u[s] >= weight * edge)  # (11c)
        if problem.beta is not None:
            model.addCons(v[s] + big_m * phi[s] >= kappa)  # (11e)
            slack_outside_tree = 0 if as_printed else big_m
            for weight, edge in zip(w[s], x, strict=True):
                model.addCons(v[s] <= weight * edge + slack_outside_tree * (1 - edge))  # (11f)
    return [level, *x]


def _solve_model(problem: BottleneckProblem, clock: Clock, samples: int, seed: int, as_printed: bool) -> SolverOutcome:
    """Draw the sample and solve its model. The values are the level, in the user's unit, and then the edges."""
    drawn = problem.distribution.sample(np.random.default_rng(seed), samples)
    # (11b) and (11c) need weights of at least zero, and the solver needs them near one.
    origin = 0.0 if as_printed else min(0.0, drawn.min(), problem.kappa or 0)
    unit = float(np.median(np.abs(drawn - origin))) or 1.0
    w = np.clip((drawn - origin) / unit, -LARGEST_WEIGHT, LARGEST_WEIGHT)
    kappa = float(np.clip(((problem.kappa or 0) - origin) / unit, -LARGEST_WEIGHT, LARGEST_WEIGHT))

    solver = Solver(clock.quiet())
    variables = _sample_model(solver, problem, w, kappa, as_printed, clock)
    if variables is None:
        return SolverOutcome(None, None, False, {})

    def in_users_unit(values: Floats) -> Floats:
        return np.append(origin + unit * values[0], values[1:])

    solved = solver.run(variables, lambda values: clock.share(in_users_unit(values)))
    return solved if solved.values is None else replace(solved, values=in_users_unit(solved.values))

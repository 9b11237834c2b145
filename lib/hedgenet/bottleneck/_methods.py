"""How `solve` runs the slides' approximations: the grid refinement around (6) and (8), and the sample for (11).

None of them proves its tree optimal.
"""

import math
from functools import partial
from typing import Annotated, Any

import numpy as np

from hedgenet.bottleneck.check import check
from hedgenet.bottleneck.models.saa import SAMPLES, _Sample, _sample_model
from hedgenet.bottleneck.models.sos import Weights, _grid_model, _one_point, _two_points
from hedgenet.bottleneck.models.trees import obstruction
from hedgenet.bottleneck.problem import BottleneckProblem
from hedgenet.engines._driver import solve_with_scip
from hedgenet.engines.clock import Clock
from hedgenet.network import number
from hedgenet.result import Outcome

Points = Annotated[int, "the number of grid points in each round"]
Tolerance = Annotated[float, "the change of the level at which the refinement stops"]

LEAST_TOLERANCE = 1e-12

ON_THE_GRID = 1e-6
"""A level within this many steps of a grid point counts as that point."""


def sos1(problem: BottleneckProblem, clock: Clock, points: Points = 6, tolerance: Tolerance = 0.01) -> Outcome:
    """Approximate the problem by model (6), in which the level is a point of the grid."""
    return _refine(problem, clock, _one_point, int(number("points", points, 4)), tolerance)


def sos2(problem: BottleneckProblem, clock: Clock, points: Points = 6, tolerance: Tolerance = 0.01) -> Outcome:
    """Approximate the problem by model (8), which interpolates log F on the grid."""
    return _refine(problem, clock, _two_points, int(number("points", points, 3)), tolerance)


def _refine(problem: BottleneckProblem, clock: Clock, weights: Weights, points: int, tolerance: float) -> Outcome:
    """The slides' algorithm: solve on a grid, then lay a finer grid around the level that was found.

    The details hold the model's level as `estimate`, and each round in `trace`.
    """
    tolerance = number("tolerance", tolerance, LEAST_TOLERANCE)
    if proof := obstruction(problem):
        return proof
    low, high = problem.level_range()  # (10)
    bound = low
    tree = None
    trace: list[dict[str, Any]] = []
    while not clock.expired:
        levels = np.linspace(low, high, points)  # step 5
        build = partial(_grid_model, problem=problem, weights=weights, levels=levels)
        solved = solve_with_scip(build, clock, points * len(problem.edges))  # step 7
        if (values := solved.values) is None:
            break
        position = float(values[:points] @ np.arange(points))
        tree = np.flatnonzero(values[points:] > 0.5)
        estimate = float(np.interp(position, range(points), levels))
        trace.append({"levels": levels, "estimate": estimate, "tree": tree})
        if not solved.proved:
            break
        if len(trace) > 1 and abs(estimate - trace[-2]["estimate"]) <= tolerance:  # step 10
            return Outcome(tree, bound, details={"estimate": estimate, "converged": True, "trace": trace})
        # Step 8: SOS1 goes on between the neighbours of its point, and SOS2 within its interval.
        above = math.ceil(position - ON_THE_GRID)
        upper_end = above + 1 if weights is _one_point else above
        low = levels[max(0, above - 1)]
        high = levels[min(points - 1, upper_end)]
    last_estimate = trace[-1]["estimate"] if trace else None
    return Outcome(tree, bound, details={"estimate": last_estimate, "converged": False, "trace": trace})


def saa(
    problem: BottleneckProblem,
    clock: Clock,
    samples: Annotated[int | None, "the number of scenarios; by default all measured ones, or else 100"] = None,
    seed: Annotated[int, "the seed of the sample"] = 0,
    as_printed: Annotated[bool, "use (11f) as the slides print it"] = False,
) -> Outcome:
    """Approximate the problem by the tree that is best in a sample of the weights, measured or drawn.

    The details hold the sample's level as `estimate`, and the probabilities that the tree really has as `true_alpha`
    and `true_beta`. A tree that is balanced in the sample but not in truth is only in the details.
    """
    if proof := obstruction(problem):
        return proof
    sample = draw(problem, samples, seed, as_printed)
    build = partial(_sample_model, problem=problem, sample=sample, as_printed=as_printed)
    solved = solve_with_scip(build, clock, sample.w.size)
    bound = problem.level_range()[0]
    details = {"converged": solved.proved, "samples": len(sample.w)}
    if solved.values is None:
        reason = {"reason": "no tree satisfies the sampled model"} if solved.proved else {}
        return Outcome(bound=bound, details=details | reason)
    tree = np.flatnonzero(solved.values[1:] > 0.5)
    estimate = float(sample.origin + sample.unit * solved.values[0])
    laws = problem.distribution.take(tree)
    truth = {"estimate": estimate, "true_alpha": math.exp(laws.log_cdf(estimate).sum())}
    if problem.kappa is not None:
        truth["true_beta"] = math.exp(laws.log_sf(problem.kappa).sum())
        if not (verdict := check(problem, tree)):
            rejected = {"reason": f"the sample's best tree is not balanced: {verdict.reason}", "tree": tree}
            return Outcome(bound=bound, details=details | truth | rejected)
    return Outcome(tree, bound, details=details | truth)


def draw(problem: BottleneckProblem, samples: int | None, seed: int, as_printed: bool) -> _Sample:
    """So many scenarios of the edges' weights: measured ones if there are any, whose gaps are drawn from the fit."""
    random, measured = np.random.default_rng(seed), problem.samples
    if measured is None:
        count = SAMPLES if samples is None else int(number("samples", samples, 1))
        return _Sample.of(problem.distribution.sample(random, count), problem.kappa, as_printed)
    count = len(measured) if samples is None else int(number("samples", samples, 1, len(measured)))
    weights = measured.values[np.sort(random.choice(len(measured), count, replace=False))]
    weights = np.where(np.isnan(weights), problem.distribution.sample(random, count), weights)
    return _Sample.of(weights, problem.kappa, as_printed)

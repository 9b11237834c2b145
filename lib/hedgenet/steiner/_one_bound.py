"""Turn a delay bound for each terminal into one bound for all, which is what the methods know."""

import numpy as np

from hedgenet.engines.units import whole_unit
from hedgenet.errors import InputError
from hedgenet.steiner.arcs import LIMIT_TOLERANCE
from hedgenet.steiner.problem import SteinerProblem

MOST_SPREAD = 1e5
"""A bound that is more times smaller than the largest would be lost in the rounding of their difference."""


def with_one_bound(problem: SteinerProblem) -> SteinerProblem:
    """A new node behind each terminal takes its part, over a free edge as slow as the largest bound less its own."""
    if not problem.bounds:
        return problem
    slowest = np.sort(problem.delay + max(1, problem.quantile or 0) * problem.deviation)
    enough = float(np.ceil(slowest[-(len(problem.nodes) - 1) :].sum()))  # no path takes longer
    bounds = np.minimum([problem.bound_of(terminal) for terminal in problem.terminals], enough)
    if bounds.max() > MOST_SPREAD * bounds[bounds > 0].min(initial=np.inf):
        raise InputError(f"the terminals' bounds differ by a factor above {MOST_SPREAD:g}; give each a moderate one")
    waits = bounds.max() - bounds
    if whole_unit(np.r_[problem.delay, bounds], most=1e7) is None:
        waits *= 1 + LIMIT_TOLERANCE  # or a tight terminal would get the wider tolerance of the largest bound
    behind = [f"{terminal} (bound {problem.bound_of(terminal):g})" for terminal in problem.terminals]
    keys = [0] if problem.parallel_links else []
    return SteinerProblem(
        edges=[
            *problem.edges,
            *((terminal, new, *keys) for terminal, new in zip(problem.terminals, behind, strict=True)),
        ],
        nodes=[*problem.nodes, *behind],
        root=problem.root,
        terminals=behind,
        weight=np.r_[problem.weight, 0 * waits],
        delay=np.r_[problem.delay, waits],
        deviation=np.r_[problem.deviation, 0 * waits],
        bound=float(bounds.max()),
        gamma=problem.gamma,
        quantile=problem.quantile,
    )

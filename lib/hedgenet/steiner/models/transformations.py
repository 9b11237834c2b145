"""Chapter 6: deterministic instances that stand in for the stochastic problem."""

import numpy as np

from hedgenet.network import Floats
from hedgenet.steiner.check import path_delay
from hedgenet.steiner.problem import SteinerProblem

__all__ = ["borderline_paths", "extra_delay", "misjudged_paths", "with_altered_bound", "with_altered_delays"]


def extra_delay(delay: Floats, deviation: Floats, bound: float, quantile: float) -> tuple[Floats, Floats]:
    """Section 6.2: the number m of such edges that would just meet the bound, and each one's share d⁺ of the margin."""
    spread = quantile * deviation
    root = 2 * bound / (spread + np.sqrt(spread**2 + 4 * bound * delay) + 1e-300)  # m·d + √m·spread = B, solved for √m
    return root**2, spread / root


def with_altered_delays(problem: SteinerProblem) -> SteinerProblem:
    """Section 6.2: the problem without its quantile, in which each delay has grown by its `extra_delay`."""
    extra = extra_delay(problem.delay, problem.deviation, problem.bound or 0, problem.quantile or 0)[1]
    return problem.replace(delay=problem.delay + extra, quantile=None)


def with_altered_bound(problem: SteinerProblem, seed: int = 0) -> SteinerProblem:
    """Section 6.1: the deterministic problem whose bound is lowered by a constant.

    The thesis leaves the constant open; here it is the mean margin of random paths near the bound.
    """
    paths = borderline_paths(problem, 200, seed)
    margin = np.mean(
        [path_delay(0 * problem.delay[p], problem.deviation[p], problem.gamma, problem.quantile) for p in paths]
    )
    return problem.replace(bound=max(0, (problem.bound or 0) - margin), gamma=None, quantile=None)


def borderline_paths(problem: SteinerProblem, count: int, seed: int) -> list[np.ndarray]:
    """Random sequences of edges: those just before and just after the uncertain delay passes the bound."""
    random, paths = np.random.default_rng(seed), []
    for _ in range(count // 2):
        edges = random.integers(len(problem.edges), size=len(problem.nodes))
        length = next((k for k in range(1, len(edges)) if not _fits(problem, edges[:k])), len(edges))
        paths += [edges[: length - 1], edges[:length]]
    return paths


def misjudged_paths(
    problem: SteinerProblem, stand_in: SteinerProblem, count: int = 400, seed: int = 1
) -> tuple[float, float]:
    """The shares of borderline paths that the stand-in wrongly accepts, and wrongly rejects."""
    truth, verdict = np.array(
        [(_fits(problem, p), _fits(stand_in, p)) for p in borderline_paths(problem, count, seed)]
    ).T
    return float((verdict & ~truth).mean()), float((truth & ~verdict).mean())


def _fits(problem: SteinerProblem, path: np.ndarray) -> bool:
    delay = path_delay(problem.delay[path].tolist(), problem.deviation[path].tolist(), problem.gamma, problem.quantile)
    return problem.bound is None or delay <= problem.bound

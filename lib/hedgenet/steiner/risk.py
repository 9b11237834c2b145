"""Monte Carlo simulation of a tree's real delays."""

import numpy as np

from hedgenet.errors import InputError
from hedgenet.network import Edge, Floats
from hedgenet.steiner.check import terminal_paths
from hedgenet.steiner.problem import SteinerProblem


def simulate_delays(
    problem: SteinerProblem, edges: list[Edge], law: str = "normal", samples: int = 20_000, seed: int = 0
) -> Floats:
    """The delay to each terminal (columns) in each scenario (rows), with independent edges.

    `normal` takes the deviations as standard deviations. `uniform` and `extreme` take them as half-widths, and
    draw within the interval or only at its two ends.
    """
    tree, random = problem.locate(edges), np.random.default_rng(seed)
    draws = {
        "normal": random.standard_normal,
        "uniform": lambda size: random.uniform(-1, 1, size),
        "extreme": lambda size: random.choice([-1.0, 1.0], size),
    }
    if law not in draws:
        raise InputError(f"law must be one of {', '.join(draws)}, not {law!r}")
    delays = problem.delay[tree] + problem.deviation[tree] * draws[law]((samples, len(tree)))  # type: ignore[operator]
    on_path = [np.isin(tree, path) for path in terminal_paths(problem, tree).values()]
    return delays @ np.array(on_path, float).reshape(len(on_path), len(tree)).T

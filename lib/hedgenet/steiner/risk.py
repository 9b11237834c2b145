"""Monte Carlo simulation of a tree's real delays."""

from collections.abc import Callable

import numpy as np

from hedgenet.errors import InputError
from hedgenet.network import Edge, Floats
from hedgenet.steiner.check import terminal_paths
from hedgenet.steiner.problem import SteinerProblem

__all__ = ["simulate_delays"]


def simulate_delays(
    problem: SteinerProblem, edges: list[Edge], law: str = "normal", samples: int = 20_000, seed: int = 0
) -> Floats:
    """Draw the delays of a tree's edges independently, and add them up along the path to each terminal.

    The result has a row for each of the `samples`, and a column for each terminal that the tree reaches. The `law`
    "normal" takes the deviations as standard deviations. "uniform" and "extreme" take them as half-widths, and draw
    within the interval or only at its two ends. Another law raises `InputError`.
    """
    tree = problem.locate(edges)
    random = np.random.default_rng(seed)
    draws: dict[str, Callable[[tuple[int, int]], Floats]] = {
        "normal": random.standard_normal,
        "uniform": lambda size: random.uniform(-1, 1, size),
        "extreme": lambda size: random.choice([-1.0, 1.0], size),
    }
    if law not in draws:
        raise InputError(f"law must be one of {', '.join(draws)}, not {law!r}")
    noise = draws[law]((samples, len(tree)))
    delays = problem.delay[tree] + problem.deviation[tree] * noise
    on_path = [np.isin(tree, path) for path in terminal_paths(problem, tree).values()]
    incidence = np.array(on_path, float).reshape(len(on_path), len(tree))
    return delays @ incidence.T

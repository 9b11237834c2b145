"""Calibrate on samples of a known distribution, and judge the design by many more.

`python tests/support/promises.py 50` prints the table of docs/measurements.md, from 50 trials a row.
"""

import itertools
import sys
import warnings

import numpy as np
import pandas as pd

import hedgenet

TRUTHS = {
    "lognormal": lambda random, shape: np.exp(random.normal(0, 0.25, shape) + random.normal(0, 0.2, (shape[0], 1))),
    "heavy tails": lambda random, shape: 0.8 + 0.4 * random.pareto(2.5, shape) + 0.2 * random.pareto(2, (shape[0], 1)),
    "bursts": lambda random, shape: (
        random.uniform(0.8, 1.2, shape)
        * np.where(random.random(shape) < 0.3 * (random.random((shape[0], 1)) < 0.2), 2, 1)
    ),
}
"""Factors on the links' usual values. Each is skewed, and has a part that all links share."""


def problem_with(kind, truth, seed, count):
    """A complete graph on 6 nodes with so many samples, and a function that draws more."""
    random = np.random.default_rng(seed)
    links = pd.DataFrame(itertools.combinations(range(6), 2), columns=["u", "v"])
    usual = random.uniform(2, 10, len(links))

    def draw(rows):
        factors = TRUTHS[truth](random, (rows, len(links)))
        return usual / factors if kind == "capacity" else usual * factors

    fields = {
        "steiner": {"root": 0, "terminals": [2, 3, 4, 5], "bound": 15, "weight": random.integers(1, 100, len(links))},
        "capacity": {"source": 0, "sink": 5, "demand": 9, "cost": random.integers(1, 100, len(links))},
        "bottleneck": {"problem": "bottleneck"},
    }
    samples = pd.DataFrame(draw(count), columns=pd.MultiIndex.from_frame(links))
    return hedgenet.read(links, samples=samples, **fields[kind]), draw


def kept(kind, truth, seed, reliability, confidence, count, fresh=2000):
    """Whether the calibrated design is as reliable as it promises, or None if none passed."""
    problem, draw = problem_with(kind, truth, seed, count)
    result = hedgenet.calibrate(problem, reliability, confidence)
    return hedgenet.assess(problem, result, draw(fresh)).reliability >= reliability if result.edges else None


def two_routes(seed, chance, count, safe_delay=5):
    """A link of cost 1 that is on time with this chance, beside a route of cost 10 that always takes `safe_delay`."""
    is_late = np.random.default_rng(seed).random(count) >= chance
    links = pd.DataFrame({"u": ["r", "r", "a"], "v": ["t", "a", "t"], "cost": [1, 5, 5]})
    samples = pd.DataFrame({"r-t": np.where(is_late, 11, 2), "r-a": safe_delay / 2, "a-t": safe_delay / 2})
    return hedgenet.read(links, samples=samples, root="r", terminals=["t"], bound=10)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for kind, truth in itertools.product(["steiner", "capacity", "bottleneck"], TRUTHS):
        outcomes = [kept(kind, truth, 1000 + seed, 0.9, 0.9, 400, 10_000) for seed in range(int(sys.argv[1]))]
        print(f"| `{kind}` | {truth} | {outcomes.count(True)} | {outcomes.count(False)} | {outcomes.count(None)} |")

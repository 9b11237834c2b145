"""Random instances after the slides' computational study."""

import numpy as np

from hedgenet.bottleneck.distributions import Distributions
from hedgenet.bottleneck.problem import BottleneckProblem
from hedgenet.engines.graphs import random_connected
from hedgenet.errors import InputError

__all__ = ["SINGLE_FAMILIES", "TWELVE_TYPES", "generate"]

TWELVE_TYPES = Distributions.of(
    [{"name": "norm", "loc": 10, "scale": variance**0.5} for variance in (1, 1.5, 2)]
    + [{"name": "expon", "scale": 1 / rate} for rate in (0.4, 0.5, 0.6)]
    + [{"name": "uniform", "scale": width} for width in (10, 12, 14)]
    + [{"name": "chi2", "df": df} for df in (2, 3, 4)]
)

SINGLE_FAMILIES = {
    "chi-squared": ("chi2", "k", (1, 10), lambda k: (k, 0, 1)),
    "exponential": ("expon", "λ", (0.1, 1), lambda rate: (0, 1 / rate, 0)),
    "normal 1": ("norm", "σ", (1, 10), lambda sigma: (10, 0.35 * sigma, 0)),
    "normal 2": ("norm", "σ", (1, 10), lambda sigma: (1, 0.035 * sigma, 0)),
    "uniform": ("uniform", "b", (5, 15), lambda width: (0, width, 0)),
}
"""scipy's name, the slides' parameter, our range for it, and scipy's parameters."""


def generate(
    nodes: int,
    density: float | None = None,
    edges: int | None = None,
    weights: str = "twelve types",
    kappa: float | None = None,
    seed: int = 1,
) -> BottleneckProblem:
    """A random connected graph with random weights, and α = 0.95. The same seed gives the same instance.

    Edges are added to a random spanning tree up to the share `density` of all pairs, or up to the number `edges`. With
    `kappa`, the balance constraint holds at that weight with β = 0.95.

    `weights` is "twelve types", a key of `SINGLE_FAMILIES`, or "all different": the twelve types, with each edge's
    scale multiplied by its own factor from 0.8 to 1.25. Anything else raises `InputError`.
    """
    random = np.random.default_rng([seed, nodes])
    pairs = random_connected(random, nodes, edges or round((density or 0) * nodes * (nodes - 1) / 2))
    if weights in ("twelve types", "all different"):
        laws = TWELVE_TYPES.take(random.integers(len(TWELVE_TYPES), size=len(pairs)))
        if weights == "all different":
            scale_column = np.where(laws.family == laws.names.index("chi2"), 2, 1)
            laws.parameters[np.arange(len(pairs)), scale_column] *= random.uniform(0.8, 1.25, len(pairs))
    elif weights in SINGLE_FAMILIES:
        name, _, span, parameters = SINGLE_FAMILIES[weights]
        columns = np.broadcast_arrays(*parameters(random.uniform(*span, len(pairs))))
        laws = Distributions((name,), np.zeros(len(pairs), np.int64), np.column_stack(columns).astype(float))
    else:
        raise InputError(f"weights must be twelve types, all different, {', '.join(SINGLE_FAMILIES)}; not {weights!r}")
    beta = None if kappa is None else 0.95
    return BottleneckProblem(edges=pairs, nodes=range(nodes), distribution=laws, alpha=0.95, kappa=kappa, beta=beta)

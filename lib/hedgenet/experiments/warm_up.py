"""Compile the numba kernels, or load them from their cache, by solving a small instance of each study."""

from hedgenet import api
from hedgenet.capacity import CapacityProblem
from hedgenet.engines.clock import Clock
from hedgenet.experiments.recipes import Recipe
from hedgenet.proofs import certify
from hedgenet.steiner import generate

EXERCISES: dict[str, tuple[dict[str, object], list[str]]] = {
    "steiner": (
        {"family": "te", "size": 9, "terminals": 7, "d_max": 10, "delay_bound": 14, "seed": 2},
        ["state_graph", "path_cut_fractional", "layered_cut", "path"],
    ),
    "bottleneck": ({"nodes": 12, "density": 0.5, "kappa": 0.02, "weights": "all different", "seed": 4}, ["exact"]),
    "fuzzy_bottleneck": ({"nodes": 6, "edges": 12}, ["bisection"]),
    "capacity": ({"nodes": 8, "omega": 3, "load": 0.5}, ["knapsack_cover", "safe_flow"]),
    "survivable": ({"nodes": 10, "scenarios": 2}, ["l_shaped_stabilised", "lagrangian"]),
}


def warm_up(study: str) -> None:
    """Call this study's numba kernels once, so that compiling them does not count in a run's time."""
    with Clock().running():  # as one solve, so that compiling is announced once
        _exercise(study)


def _exercise(study: str) -> None:
    if study in EXERCISES:
        arguments, methods = EXERCISES[study]
        problem = Recipe(f"{study}.generate", arguments).build()
        for method in methods:
            api.solve(problem, method)
        for described in api.describe_methods(study).values():
            described.load()
    if study in ("steiner", "capacity", "survivable"):  # the kernels that only a proof needs
        certify(api.solve(problem))
    if study == "steiner":  # the kernels that only a gap needs, or a sparse graph
        api.solve(generate.hypercube(4), "reduce_and_branch")
        api.solve(generate.hypercube(5), "reduce_and_branch")
        api.solve(generate.plain(30, 45, 8), "reduce_and_branch")
        api.solve(generate.generate("te", 20, 17, 10, 24, gamma=1.5), "state_graph")
        api.solve(generate.sparse(144, 12, 62), "state_graph")
    if study == "capacity":  # the checker's kernels, which only a large design needs
        large = Recipe("capacity.generate", {"nodes": 20, "omega": 3, "load": 0.5}).build()
        api.check(large.replace(demand=1e6), large.edges)
        ladder = [(v, v + step) for v in range(160) for step in (1, 2)]  # and those that only a long network needs
        long = CapacityProblem(edges=ladder, source=0, sink=160, demand=5, cost=1, mean=9, deviation=1, omega=1)
        api.solve(long, time_limit=0.2)


if __name__ == "__main__":
    import sys

    for name in sys.argv[1:] or EXERCISES:
        warm_up(name)

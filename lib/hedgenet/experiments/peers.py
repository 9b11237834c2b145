"""Other people's solvers, in the form that the runner takes for any method of your own."""

from importlib.metadata import version
from typing import Any

from hedgenet.result import Result
from hedgenet.steiner import SteinerProblem


def steinerpy(problem: SteinerProblem, time_limit: float) -> Result:
    """The steinerpy package on a plain Steiner tree problem, with its defaults on one thread."""
    import steinerpy as package

    peer = package.SteinerProblem(problem.to_networkx(), [[problem.root, *problem.terminals]])
    try:
        solution = peer.get_solution(time_limit=time_limit, threads=1)
    except RuntimeError as error:  # how it reports a time limit without a tree
        return Result("unknown", details={"reason": str(error)})
    status: Any = "optimal" if solution.gap < 1e-9 else "feasible"
    edges = sorted({problem.edges[e] for e in problem.locate(solution.edges)})
    return Result(status, edges=edges, details={"version": version("steinerpy")})


steinerpy.requires = "steinerpy"  # type: ignore[attr-defined]

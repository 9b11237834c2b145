"""What a rule that is wrong as printed does to a paper's experiment, in the form of a method for the runner."""

from hedgenet import api
from hedgenet.result import Result
from hedgenet.steiner import SteinerProblem
from hedgenet.steiner.models.printed_rules import replaceable_edges, without_edges


def after_detour_rule(problem: SteinerProblem, time_limit: float) -> Result:
    """The best tree once Theorem 5.1 or 5.2 of Karl (2013) has deleted its edges.

    A proof holds only for the smaller graph, so it stands in the details and not in the status.
    """
    deleted = replaceable_edges(problem)
    result = api.solve(without_edges(problem, deleted), "state_graph", time_limit)
    details = {"deleted": len(deleted), "decided": result.status in ("optimal", "infeasible")}
    return Result("unknown" if result.objective is None else "feasible", edges=result.edges, details=details)

"""`solve`, `methods` and `check`, for a problem of any study."""

import inspect
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from hedgenet import bottleneck, capacity, fuzzy_bottleneck, steiner, survivable
from hedgenet.engines.clock import Clock, Progress, finite
from hedgenet.engines.study import Study
from hedgenet.errors import InputError, Interrupted, SolverError, suggestion
from hedgenet.network import Edge, Ints, Network, number
from hedgenet.result import Outcome, Result, Verdict

STUDIES = {
    module.STUDY.problem.kind: module.STUDY for module in (bottleneck, fuzzy_bottleneck, capacity, steiner, survivable)
}

AGREEMENT = 1e-6
"""Objectives and bounds that differ by less than this share count as equal."""


def methods(problem: Network) -> list[str]:
    """The names of the methods that apply to this instance, `auto` first."""
    study = _study(problem)
    named = [name for name, method in study.methods.items() if name != "auto" and not method.obstacle(problem)]
    return named if study.methods[study.auto(problem)].obstacle(problem) else ["auto", *named]


def solve(
    problem: Network,
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """Solve a problem, and check the network before returning it.

    Parameters
    ----------
    method
        One of `methods(problem)`; `auto` is the fastest exact one.
    time_limit
        Seconds, after which the best network and bound so far are returned.
    progress
        Called along the way with the seconds spent, the best objective and the bound.
    options
        Settings of the method, listed in docs/methods.md.

    Raises
    ------
    InputError
        If the method does not apply, or an argument is wrong.
    Interrupted
        On Ctrl-C. It carries the best result so far.
    """
    study = _study(problem)
    name = study.auto(problem) if method == "auto" else method
    if name not in study.methods or study.methods[name].obstacle(problem):
        cause = study.methods[name].obstacle(problem) if name in study.methods else "there is no such method"
        fitting = ", ".join(methods(problem)) or "none"
        raise InputError(
            f"{method!r} does not apply to this {problem.kind} problem: {cause}. Methods that do: {fitting}"
        )
    function = study.methods[name].solve
    known = list(inspect.signature(function).parameters)[2:]
    for option in options.keys() - known:
        raise InputError(f"{name} has no option {option!r}{suggestion(option, known)}")
    unlimited = time_limit is None or time_limit == math.inf
    clock = Clock(None if unlimited else number("time_limit", time_limit, 0), progress)
    with clock.running():
        result = _checked(problem, function(problem, clock, **options))
    result = replace(result, method=name, seconds=clock.seconds)
    if clock.interrupted:
        raise Interrupted(result)
    return result


def check(problem: Network, result: Result | Iterable[Edge]) -> Verdict:
    """Evaluate a result, or a plain list of edges, straight from the problem's definition.

    The verdict is true when the network is feasible and has the objective that the result states.
    """
    study = _study(problem)
    if not isinstance(result, Result):
        result = Result("feasible", edges=list(result))
    elif result.objective is None and not result.edges:
        return Verdict(False, reason="the result holds no network")
    try:
        edges = problem.locate(result.edges)
        recourse = None if result.recourse is None else [problem.locate(bought) for bought in result.recourse]
    except InputError as error:
        return Verdict(False, reason=str(error))
    verdict = _evaluate(study, problem, edges, recourse)
    stated, actual = result.objective, verdict.objective
    if stated is not None and actual is not None and not math.isclose(stated, actual, rel_tol=AGREEMENT):
        return replace(verdict, reason=f"the objective is {actual:.10g}, not {stated:.10g}")
    return verdict


def _study(problem: Network) -> Study:
    if not isinstance(problem, Network):
        raise InputError(f"expected a problem, as hedgenet.read returns it, not {type(problem).__name__}")
    return STUDIES[problem.kind]


def _evaluate(study: Study, problem: Network, edges: Ints, recourse: list[Ints] | None) -> Verdict:
    if len(set(edges.tolist())) < len(edges):
        return Verdict(False, reason="an edge is listed twice")
    return study.check(problem, edges, recourse) if problem.kind == "survivable" else study.check(problem, edges)


def _checked(problem: Network, outcome: Outcome) -> Result:
    bound = finite(outcome.bound)
    if outcome.edges is None:
        if outcome.proved:
            details = {"reason": "no network meets all the constraints"} | outcome.details
            return Result("infeasible", details=details, problem=problem)
        return Result("unknown", bound=bound, details=outcome.details, problem=problem)

    verdict = _evaluate(_study(problem), problem, outcome.edges, outcome.recourse)
    if verdict.objective is None or not verdict:
        raise SolverError(f"the method returned a network that fails the check: {verdict.reason}")
    if outcome.proved:
        bound = verdict.objective
    elif bound is not None and math.isclose(bound, verdict.objective, rel_tol=AGREEMENT):
        bound = (max if problem.maximise else min)(bound, verdict.objective)

    def named(edges: Ints) -> list[Edge]:
        return [problem.edges[e] for e in sorted(edges.tolist())]

    return Result(
        status="optimal" if outcome.proved else "feasible",
        objective=verdict.objective,
        bound=bound,
        edges=named(outcome.edges),
        recourse=None if outcome.recourse is None else [named(bought) for bought in outcome.recourse],
        details=outcome.details,
        problem=problem,
    )

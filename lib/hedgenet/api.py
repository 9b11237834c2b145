"""`solve`, `methods` and `check`, for a problem of any study."""

import inspect
import math
from collections import UserDict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from hedgenet.engines._kernels import interpreted
from hedgenet.engines.ceilings import solve_under_ceilings
from hedgenet.engines.claims import AGREEMENT, claim, sound_bound
from hedgenet.engines.clock import Clock, OutOfTime, Overtime, Progress
from hedgenet.engines.solver_settings import SolverSettings, with_printed_bounds
from hedgenet.engines.study import Method, Study
from hedgenet.errors import InputError, SolverError, suggestion
from hedgenet.network import Edge, Floats, Ints, Network, number
from hedgenet.result import Interrupted, Outcome, Result, Verdict


class _Studies(UserDict[str, Any]):
    """Each `Study` by the kind of its problem. Its package is imported when it is first asked for."""

    def __getitem__(self, kind: str) -> Study:
        if self.data[kind] is None:
            self.data[kind] = import_module(f"hedgenet.{kind}").STUDY
        return self.data[kind]


STUDIES = _Studies(dict.fromkeys(["bottleneck", "fuzzy_bottleneck", "capacity", "steiner", "survivable"]))

_MOST_NODES_UNCOMPILED = 200
"""Few edges can come with many isolated nodes, over which kernels loop too."""


def methods(problem: Network) -> list[str]:
    """The names of the methods that apply to this instance, `auto` first.

    Examples
    --------
    >>> import hedgenet
    >>> hedgenet.methods(hedgenet.BottleneckProblem(edges=[("a", "b")], distribution="norm(10, 2)", alpha=0.9))
    ['auto', 'exact', 'sos1', 'sos2', 'saa']
    """
    study = _study(problem)
    problem = study.restated(problem)
    named = [name for name, method in study.methods.items() if name != "auto" and not method.obstacle(problem)]
    return named if study.methods[study.auto(problem)].obstacle(problem) else ["auto", *named]


def describe_methods(problem: Network | str) -> Mapping[str, Method]:
    """Every method of a problem, or of a kind of problem such as "steiner", with its `summary` and its `options`.

    An unknown kind raises `InputError`.

    Examples
    --------
    >>> import hedgenet
    >>> hedgenet.describe_methods("survivable")["lagrangian"].options
    [threads: int = 1, the number of threads that share the scenarios]
    """
    if isinstance(problem, str) and problem not in STUDIES:
        raise InputError(f"the problem must be one of {', '.join(STUDIES)}, not {problem!r}")
    return dict((STUDIES[problem] if isinstance(problem, str) else _study(problem)).methods)


def solve(
    problem: Network,
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Progress | None = None,
    verbose: bool = False,
    solver_params: Mapping[str, Any] | None = None,
    **options: Any,
) -> Result:
    """Solve a problem, and check the network before returning it.

    The `method` is one of `methods(problem)`, where `auto` is the fastest exact one, and `describe_methods` lists its
    `options`. After `time_limit` seconds the best network and bound so far are returned, late by at most a second or
    a tenth of the limit. `progress` is called along the way with the seconds spent, the best objective and the bound.

    `verbose` prints the log of SCIP or HiGHS, or a line whenever a bound moves if the method runs neither.
    `solver_params` are for SCIP, whose names hold a slash, and for the models that HiGHS branches on. A limit among
    them ends the solve as a time limit does, and looser tolerances can make a bound wrong.

    Raises `InputError` if the method does not apply or an argument is wrong, and `SolverError` if a solver fails or the
    checker rejects its network. Ctrl-C raises `Interrupted`, which carries the best result so far.

    Examples
    --------
    >>> import hedgenet
    >>> links = [("a", "b"), ("b", "c"), ("a", "c")]
    >>> problem = hedgenet.SteinerProblem(edges=links, root="a", terminals=["c"], weight=[1, 1, 5], bound=1)
    >>> result = hedgenet.solve(problem)
    >>> result.status, result.objective, result.edges
    ('optimal', 5.0, [('a', 'c')])
    """
    study = _study(problem)
    restated = study.restated(problem)
    name = study.auto(restated) if method == "auto" else method
    if name not in study.methods or study.methods[name].obstacle(restated):
        cause = study.methods[name].obstacle(restated) if name in study.methods else "there is no such method"
        fitting = ", ".join(methods(problem)) or "none"
        raise InputError(
            f"{method!r} does not apply to this {problem.kind} problem: {cause}. Methods that do: {fitting}"
        )
    function, known = study.methods[name].solve, study.methods[name].option_names
    if unknown := sorted(options.keys() - known):
        raise InputError(f"{name} has no option {unknown[0]!r}{suggestion(unknown[0], known)}")
    settings = SolverSettings.of(verbose, solver_params)
    study.methods[name].load()
    clock = Clock(_clock_limit(time_limit), progress)
    if verbose and not study.methods[name].has_log:
        clock.progress = with_printed_bounds(progress)
    # The size alone decides, and never the state of numba's cache, as the two ways can break a tie differently.
    is_quick_uncompiled = method == "auto" and not options and _is_small(problem)
    with clock.running(), settings.in_force(), interpreted(is_quick_uncompiled):
        outcome = _at_a_safe_scale(study, restated, partial(function, **options), clock)
        if restated is not problem and outcome.edges is not None:
            outcome = replace(outcome, edges=outcome.edges[outcome.edges < len(problem.edges)])
        result = _checked(problem, outcome, clock.overtime(Overtime.CHECK))
    result = replace(result, method=name, seconds=clock.seconds)
    if clock.interrupted:
        raise Interrupted(result)
    if result.status == "infeasible" and method == "auto":
        from hedgenet.risk._remedies import with_remedies  # it builds on this function

        return with_remedies(result, clock.left)
    return result


def check(problem: Network, result: Result | Iterable[Edge]) -> Verdict:
    """Evaluate a result, or a plain list of edges, straight from the problem's definition.

    The verdict is true when the network is feasible and has the objective that the result states.

    Examples
    --------
    >>> import hedgenet
    >>> problem = hedgenet.SteinerProblem(edges=[("a", "b"), ("b", "c")], root="a", terminals=["c"], weight=1, bound=1)
    >>> hedgenet.check(problem, [("a", "b"), ("b", "c")]).reason
    'the delay to c is 2, above 1'
    """
    study = _study(problem)
    if not isinstance(result, Result):
        result = Result("feasible", edges=list(result))
    elif result.objective is None and not result.edges and not result.recourse:
        return Verdict(False, reason="the result holds no network")
    try:
        edges = problem.locate(result.edges)
        recourse = None if result.recourse is None else [problem.locate(bought) for bought in result.recourse]
    except InputError as error:
        return Verdict(False, reason=str(error))
    with interpreted(_is_small(problem)):
        verdict = _evaluate(study, problem, edges, recourse, Clock())
    stated, actual = result.details.get("problem_objective", result.objective), verdict.objective
    if stated is not None and actual is not None and not math.isclose(stated, actual, rel_tol=AGREEMENT):
        return replace(verdict, reason=f"the objective is {actual:.10g}, not {stated:.10g}")
    return verdict


def _study(problem: Network) -> Study:
    if not isinstance(problem, Network):
        raise InputError(f"expected a problem, as hedgenet.read returns it, not {type(problem).__name__}")
    return STUDIES[problem.kind]


def _clock_limit(time_limit: float | None) -> float | None:
    return None if time_limit is None or time_limit == math.inf else number("time_limit", time_limit, 0)


def _is_small(problem: Network) -> bool:
    return len(problem.nodes) <= _MOST_NODES_UNCOMPILED and _study(problem).is_small(problem)


def _at_a_safe_scale(study: Study, problem: Network, method: Callable[..., Outcome], clock: Clock) -> Outcome:
    if (field := study.cost_field) is None:
        return method(problem, clock)

    def with_costs(costs: Floats) -> Outcome:
        return method(problem.with_column(field, costs), clock)

    return solve_under_ceilings(with_costs, getattr(problem, field), partial(study.least_cost, problem), clock)


def _evaluate(study: Study, problem: Network, edges: Ints, recourse: list[Ints] | None, clock: Clock) -> Verdict:
    if len(set(edges.tolist())) < len(edges):
        return Verdict(False, reason="an edge is listed twice")
    wanted = inspect.signature(study.check).parameters
    extras = {name: value for name, value in {"recourse": recourse, "clock": clock}.items() if name in wanted}
    return study.check(problem, np.sort(edges), **extras)  # sorted, so that rounding is the same for any order


def _checked(problem: Network, outcome: Outcome, clock: Clock) -> Result:
    def unknown(**reason: str) -> Result:
        bound = sound_bound(outcome, problem.maximise)
        return Result("unknown", bound=bound, details=outcome.details | reason, problem=problem)

    if outcome.edges is None and outcome.proved:
        details = {"reason": "no network meets all the constraints"} | outcome.details
        return Result("infeasible", details=details, problem=problem)
    if outcome.edges is None:
        return unknown()
    try:
        verdict = _evaluate(_study(problem), problem, outcome.edges, outcome.recourse, clock)
    except OutOfTime:
        return unknown(reason="a network was found, but the time ran out before it was checked")
    if verdict.objective is None or not verdict:
        raise SolverError(f"the method returned a network that fails the check: {verdict.reason}")
    optimal, bound, reason = claim(outcome, verdict.objective, problem.maximise)

    def named(edges: Ints) -> list[Edge]:
        return [problem.edges[e] for e in sorted(edges.tolist())]

    return Result(
        status="optimal" if optimal else "feasible",
        objective=verdict.objective,
        bound=bound,
        edges=named(outcome.edges),
        recourse=None if outcome.recourse is None else [named(bought) for bought in outcome.recourse],
        details=outcome.details | ({"reason": reason} if reason else {}),
        problem=problem,
    )

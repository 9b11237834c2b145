"""For an infeasible problem, the nearest setting that has a design."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import numpy as np

from hedgenet import api
from hedgenet.engines._kernels import COMPILER, interpreted
from hedgenet.engines.clock import Clock, OutOfTime
from hedgenet.errors import InputError
from hedgenet.network import Edge, Network
from hedgenet.result import Interrupted, Result

LEAST_SECONDS = 5.0
"""The search may take this long, or as long as the proof of infeasibility did, within the time limit."""

STEP = 1e-6
"""A value counts as the best if there is no design at one that is better by this share."""

_IS_WANTED = ContextVar("remedies", default=True)


@contextmanager
def without_remedies() -> Iterator[None]:
    """For solves whose infeasibility no user reads."""
    token = _IS_WANTED.set(False)
    try:
        yield
    finally:
        _IS_WANTED.reset(token)


def solve_plainly(problem: Network, method: str, time_limit: float) -> Result:
    """`solve`, without a search for remedies."""
    with without_remedies():
        return api.solve(problem, method, time_limit)


def with_remedies(result: Result, seconds_left: float) -> Result:
    """The result with `details["remedy"]`, a sentence, and `details["would_do"]`, a value for each field in it."""
    problem: Any = result.problem
    if not _IS_WANTED.get() or problem.kind not in ("steiner", "capacity"):
        return result
    clock = Clock(min(seconds_left, max(LEAST_SECONDS, result.seconds)))
    phrases, values = [], {}
    search = _for_a_tree if problem.kind == "steiner" else _for_a_flow
    try:
        with COMPILER.pausing(clock.pause), suppress(OutOfTime, InputError):
            for name, noun, value, is_best in search(problem, clock):
                is_raised = name.startswith("bound")
                rounded = Context(6, ROUND_CEILING if is_raised else ROUND_FLOOR).create_decimal(f"{value:.12g}")
                values[name] = (
                    {t: problem.bound_of(t) + value for t in _bounded(problem)} if name == "bounds" else value
                )
                extreme = f", the {'least' if is_raised else 'largest'} that does" if is_best else ""
                phrases.append(f"{noun} {float(rounded):.6g}{extreme}")
    except KeyboardInterrupt:  # an inner solve's result is of another problem
        raise Interrupted(result) from None
    if not phrases:
        return result
    remedy = {"remedy": f"there is a design with {'; or with '.join(phrases)}", "would_do": values}
    return replace(result, details=result.details | remedy)


Remedy = tuple[str, str, float, bool]
"""A field, the words before its value, that value, and whether it is proved to be the nearest."""


def _bounded(problem: Any) -> list[Any]:
    return [terminal for terminal in problem.terminals if problem.bound_of(terminal) < math.inf]


def _for_a_tree(problem: Any, clock: Clock) -> Iterator[Remedy]:
    from hedgenet.steiner.check import path_delay, terminal_paths
    from hedgenet.steiner.models.pareto import margins

    def delays(tree: list[Edge]) -> dict[Any, float]:
        paths = terminal_paths(problem, problem.locate(tree)).items()
        return {
            t: path_delay(problem.delay[p], problem.deviation[p], problem.gamma, problem.quantile) for t, p in paths
        }

    paths = terminal_paths(problem, np.arange(len(problem.edges)))
    if len(paths) < len(problem.terminals):
        return  # no setting makes up for a missing link
    fastest = [problem.edges[e] for e in {e for path in paths.values() for e in path}]
    free = problem.replace(weight=0)
    if problem.bounds:
        bounds = {t: problem.bound_of(t) for t in _bounded(problem)}

        def raised(extra: float) -> Network:
            return free.replace(bounds={t: bound + extra for t, bound in bounds.items()})

        def lateness(tree: list[Edge]) -> float:
            return max(delay - bounds[t] for t, delay in delays(tree).items() if t in bounds)

        yield "bounds", "every bound raised by", *_nearest(raised, lateness, fastest, 0, clock)
    else:
        found = _nearest(
            lambda bound: free.replace(bound=bound),
            lambda tree: max(delays(tree).values()),
            fastest,
            problem.bound,
            clock,
        )
        yield "bound", "a bound of", *found
    name = "gamma" if problem.gamma else "quantile"
    if (getattr(problem, name) or 0) > 0 and api.check(problem.replace(**{name: 0}), fastest):

        def borne(tree: list[Edge]) -> float:
            return max(0.0, getattr(margins(problem, tree), name))

        yield (
            name,
            f"a {name} of",
            *_nearest(lambda value: free.replace(**{name: value}), borne, fastest, getattr(problem, name), clock),
        )


def _for_a_flow(problem: Any, clock: Clock) -> Iterator[Remedy]:
    from hedgenet.capacity.arcs import arcs_of, safe_capacity
    from hedgenet.capacity.search import weakest_cut
    from hedgenet.formats._meaning.planning import restricted

    def carried(design: list[Edge]) -> float:
        arcs = arcs_of(restricted(problem, np.isin(np.arange(len(problem.edges)), problem.locate(design))))
        with interpreted(api._is_small(problem)):
            side = weakest_cut(arcs, clock)
            clock.require_time()  # or the cut may not be the weakest
            return float(safe_capacity(arcs, side, np.ones(len(arcs.tail))) * arcs.unit)

    free = problem.replace(cost=0)
    # An arc that is very uncertain can weaken a cut, so building all of them is only a start.
    demand, is_best = _nearest(
        lambda demand: free.replace(demand=max(demand, STEP * problem.demand)),
        carried,
        list(problem.edges),
        problem.demand,
        clock,
    )
    if demand > 0:
        yield "demand", "a demand of", demand, is_best


def _nearest(
    problem_at: Callable[[float], Network],
    borne: Callable[[list[Edge]], float],
    design: list[Edge],
    too_much: float,
    clock: Clock,
) -> tuple[float, bool]:
    """The value nearest to `too_much` that some design bears, and whether that is proved.

    It asks in turn for a little more than the best design bears, which ends the search if there is none, and for half
    of what is still open.
    """
    reached, halves = borne(design), False
    step = math.copysign(STEP * max(abs(reached), abs(too_much)), too_much - reached)
    while abs(too_much - reached) > 2 * abs(step):
        asked = (reached + too_much) / 2 if halves else reached + step
        result = solve_plainly(problem_at(asked), "auto", clock.left)
        if result.status == "infeasible":
            too_much = asked
        elif result.objective is None or clock.expired:
            return reached, False
        elif ((better := borne(result.edges)) - reached) * step > 0:
            reached = better
        else:
            too_much = asked  # it passed only by the checker's tolerance
        halves = not halves
    return reached, True

"""Delay-constrained Steiner trees with uncertain delays, after Karl (2013)."""

from collections.abc import Callable
from functools import partial

import numpy as np

from hedgenet.engines.study import Method, Study, too_large
from hedgenet.engines.units import whole_unit
from hedgenet.steiner import _methods, _open
from hedgenet.steiner._fast.plain.method import binding_delay, reduce_and_branch
from hedgenet.steiner._fast.state_graph.method import needs_no_greedy_tree, state_graph
from hedgenet.steiner._one_bound import with_one_bound
from hedgenet.steiner.arcs import SteinerArcs, bounded_delays
from hedgenet.steiner.check import check
from hedgenet.steiner.models.layers import last_layer
from hedgenet.steiner.prepare_and_report import least_weight, method
from hedgenet.steiner.problem import SteinerProblem

__all__ = ["STUDY", "SteinerProblem"]

Obstacle = Callable[[SteinerProblem], str | None]
"""From a problem to the reason why a method cannot solve it, or to None if it can."""


def _needs(*obstacles: Obstacle) -> Obstacle:
    """The first of these obstacles that applies."""
    return lambda problem: next(filter(None, (obstacle(problem) for obstacle in obstacles)), None)


def _monotone(problem: SteinerProblem) -> str | None:
    return None if problem.monotone else "the negative quantile makes some edge shorten a path's delay"


def _linear(problem: SteinerProblem) -> str | None:
    return "a quantile is not linear in the flows" if problem.quantile and not problem.deterministic else None


def _stochastic(problem: SteinerProblem) -> str | None:
    return "it is a model of the stochastic problem, which needs a quantile" if problem.quantile is None else None


def _additive(problem: SteinerProblem) -> str | None:
    return None if problem.deterministic else "one number per node cannot carry an uncertain delay"


def _few_flows(problem: SteinerProblem) -> str | None:
    return too_large(2 * len(problem.edges) * len(problem.terminals) * (1 if problem.deterministic else 2))


def _few_arcs(problem: SteinerProblem) -> str | None:
    """(3.31) has a term for each pair of edges at a node."""
    degree = np.bincount(np.append(problem.tail, problem.head))
    return too_large(2 * len(problem.edges) + float(degree @ degree) / 20)


def _few_layers(problem: SteinerProblem) -> str | None:
    if problem.bound is None:
        return "its layers need a delay bound"
    delay, deviation = bounded_delays(problem)
    if (tick := whole_unit(delay)) is None:
        return "its layers need delays that are whole multiples of one unit"
    layers = 1 + last_layer(delay / tick, deviation / tick, problem.bound / tick, quantile=problem.quantile or 0)
    return too_large(2 * np.maximum(1, layers - delay / tick).sum())


def _arc_count(arcs: SteinerArcs) -> float:
    return len(arcs.tail)


def _flow_count(arcs: SteinerArcs) -> float:
    return len(arcs.tail) * len(arcs.terminals)


def _copy_count(arcs: SteinerArcs) -> float:
    return len(arcs.tail) * min(arcs.limit, arcs.delay.sum() + 1)


def _first_order_work(arcs: SteinerArcs) -> float:
    """A first-order step on a flow costs far less than a solver's variable."""
    return _flow_count(arcs) / 250


def _auto(problem: SteinerProblem) -> str:
    if not binding_delay(problem):
        return "reduce_and_branch"
    return "state_graph" if problem.monotone else "path_cut_fractional"


_CVXPY_MODELS = "hedgenet.steiner.models.flow"

STUDY = Study(
    problem=SteinerProblem,
    methods={
        "flow": Method(
            method(_methods.flow, _flow_count),
            _needs(_linear, _few_flows),
            "Karl's flow model M, with one flow per terminal; for a quantile, use `socp`",
            needs=_CVXPY_MODELS,
            formulate=_open.flow,
        ),
        "socp": Method(
            method(_methods.socp, _flow_count),
            _needs(_stochastic, _monotone, _few_flows),
            "M for the stochastic problem, with (4.8) as a cone",
            needs=_CVXPY_MODELS,
            formulate=_open.socp,
        ),
        "path_cut": Method(
            method(_methods.path_cut, _arc_count),
            _few_arcs,
            "PC: path and connection cuts at integer points",
            formulate=partial(_open.path_cut, False),
        ),
        "path_cut_fractional": Method(
            method(_methods.path_cut_fractional, _arc_count),
            _few_arcs,
            "PC2: those cuts at fractional points too",
            formulate=partial(_open.path_cut, True),
        ),
        "layered": Method(
            method(_methods.layered, _copy_count),
            _needs(_monotone, _few_layers),
            "LG, a copy of each node per delay; needs a bound, and delays in whole multiples of one unit",
            formulate=partial(_open.layered, False),
        ),
        "layered_cut": Method(
            method(_methods.layered_cut, _copy_count),
            _needs(_monotone, _few_layers),
            "LGCC: LG with connection cuts",
            formulate=partial(_open.layered, True),
        ),
        "path": Method(
            method(_methods.path, _flow_count),
            _needs(_monotone, _few_flows),
            "the path model of Section 3.2.4, by branch-and-price",
        ),
        "mtz": Method(
            method(_methods.mtz, _arc_count),
            _needs(_additive, _few_arcs),
            "Miller–Tucker–Zemlin arrival times; needs certain delays",
            formulate=_open.mtz,
        ),
        "state_graph": Method(
            method(state_graph, _first_order_work, needs_no_greedy_tree),
            _monotone,
            "beyond the thesis: layers that are refined on demand",
            has_log=False,
        ),
        "reduce_and_branch": Method(
            reduce_and_branch,
            binding_delay,
            "beyond the thesis: plain Steiner trees, where no path can break the bound",
            has_log=False,
        ),
    },
    auto=_auto,
    check=check,
    cost_field="weight",
    least_cost=least_weight,
    is_small=lambda problem: len(problem.edges) <= 50,
    restated=with_one_bound,
)

"""Delay-constrained Steiner trees with uncertain delays, after Karl (2013)."""

from collections.abc import Callable

import numpy as np

from hedgenet.engines.study import Method, Study, too_large
from hedgenet.engines.units import whole_unit
from hedgenet.steiner import flow, layered, mtz, path, path_cut
from hedgenet.steiner.check import check
from hedgenet.steiner.frame import method
from hedgenet.steiner.layers import last_layer
from hedgenet.steiner.problem import SteinerProblem
from hedgenet.steiner.state_graph.search import state_graph

__all__ = ["STUDY", "SteinerProblem"]

Obstacle = Callable[[SteinerProblem], str | None]


def _needs(*obstacles: Obstacle) -> Obstacle:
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
    if (tick := whole_unit(problem.delay)) is None:
        return "its layers need delays that are whole multiples of one unit"
    scaled = problem.delay / tick, problem.deviation / tick, problem.bound / tick
    layers = 1 + last_layer(*scaled, quantile=problem.quantile or 0)
    return too_large(2 * np.maximum(1, layers - problem.delay / tick).sum())


STUDY = Study(
    problem=SteinerProblem,
    methods={
        "flow": Method(method(flow.flow), _needs(_linear, _few_flows)),
        "socp": Method(method(flow.socp), _needs(_stochastic, _monotone, _few_flows)),
        "path_cut": Method(method(path_cut.path_cut), _few_arcs),
        "path_cut_fractional": Method(method(path_cut.path_cut_fractional), _few_arcs),
        "layered": Method(method(layered.layered), _needs(_monotone, _few_layers)),
        "layered_cut": Method(method(layered.layered_cut), _needs(_monotone, _few_layers)),
        "path": Method(method(path.path), _needs(_monotone, _few_flows)),
        "mtz": Method(method(mtz.mtz), _needs(_additive, _few_arcs)),
        "state_graph": Method(method(state_graph), _monotone),
    },
    auto=lambda problem: "state_graph" if problem.monotone else "path_cut_fractional",
    check=check,
)

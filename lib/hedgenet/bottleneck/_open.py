"""The slides' approximations for `hedgenet.formulate`, each with the level as its objective, in the user's unit."""

from collections.abc import Sequence

import numpy as np

from hedgenet.bottleneck._methods import draw
from hedgenet.bottleneck.models.saa import _sample_model
from hedgenet.bottleneck.models.sos import Weights, _grid_model, _one_point, _two_points
from hedgenet.bottleneck.problem import BottleneckProblem
from hedgenet.engines._open.base import Formulation
from hedgenet.engines._open.in_scip import InScip
from hedgenet.engines.scip_plugins import dot
from hedgenet.errors import InputError
from hedgenet.network import listed, number

MEANINGS = {
    "x": "the tree holds the edge",
    "z": "the level is this point of the grid",
    "rho": "the share of this point of the grid in the level",
    "y": "the level lies in this interval of the grid",
    "o": "the product of the point's weight and the edge",
    "level": "the level in the sample",
    "u": "the tree's largest weight in the scenario",
    "v": "the tree's smallest weight in the scenario",
    "zeta": "the largest weight may exceed the level",
    "phi": "the smallest weight may fall below κ",
    "(3b)": "the tree is balanced",
    "(3c)": "a spanning tree has one edge less than nodes",
    "(3d)": "subtour cuts",
    "(4c)": "one point is chosen",
    "(7c)": "the shares add up to one",
    "(7d)": "one interval is chosen",
    "(7e)–(7g)": "only the interval's ends have a share",
    **dict.fromkeys(["(6a)", "(8a)"], "all weights stay below the level with probability α"),
    **dict.fromkeys(["(6c)", "(8c)"], "a product is at most its weight"),
    **dict.fromkeys(["(6d)", "(8d)"], "a product is at most its edge"),
    **dict.fromkeys(["(6e)", "(8e)"], "a product is not less than both allow"),
    "(11a)": "few scenarios exceed the level",
    "(11b)": "the others do not",
    "(11c)": "u is at least each weight of the tree",
    "(11d)": "few scenarios fall below κ",
    "(11e)": "the others do not",
    "(11f)": "v is at most each weight of the tree; corrected",
}


def sos1(problem: BottleneckProblem, points: int = 6, levels: Sequence[float] | None = None) -> Formulation:
    """One round of (6), on these `levels` or on so many `points` between the bounds (10)."""
    return _on_a_grid(problem, _one_point, points, levels)


def sos2(problem: BottleneckProblem, points: int = 6, levels: Sequence[float] | None = None) -> Formulation:
    """One round of (8), likewise."""
    return _on_a_grid(problem, _two_points, points, levels)


def saa(problem: BottleneckProblem, samples: int | None = None, seed: int = 0) -> Formulation:
    """(11), corrected."""
    sample = draw(problem, samples, seed, as_printed=False)
    library = InScip({"edge": problem.edges, "scenario": range(len(sample.w))})
    level, *_ = _sample_model(library.solver, problem, sample, as_printed=False)
    for name in library.blocks.keys() & {"level", "u", "v"}:
        library.blocks[name] = library.blocks[name]._replace(origin=sample.origin, unit=sample.unit)
    library.set_objective(sample.origin + sample.unit * level, maximise=False)
    return _approximation(problem, library, can_refute=problem.kappa is None)


def _on_a_grid(
    problem: BottleneckProblem, weights: Weights, points: int, levels: Sequence[float] | None
) -> Formulation:
    low, high = problem.level_range()
    if levels is None:
        grid = np.linspace(low, high, int(number("points", points, 2)))
    elif len(grid := np.unique([number("a level", level) for level in listed("levels", levels)])) < 2:
        raise InputError("a grid needs at least two different levels")
    library = InScip({"edge": problem.edges, "point": range(len(grid)), "interval": range(len(grid) - 1)})
    level = dot(grid, _grid_model(library.solver, problem, weights, grid)[: len(grid)])
    library.set_objective(level, maximise=False)
    formulation = _approximation(problem, library, can_refute=grid[-1] >= high)  # every tree meets α at the top
    formulation.derived["level"] = level
    return formulation


def _approximation(problem: BottleneckProblem, library: InScip, can_refute: bool) -> Formulation:
    library.built()
    edges, least_level = np.arange(len(problem.edges)), problem.level_range()[0]
    return Formulation(library, "x", edges, MEANINGS, approximate_above=least_level, can_refute=can_refute)

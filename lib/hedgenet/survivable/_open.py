"""The extensive forms for `hedgenet.formulate`. No cost is capped, as a side constraint can force a dear purchase."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from hedgenet.engines._open.base import Formulation
from hedgenet.engines._open.in_scip import InScip
from hedgenet.network import Floats, Ints
from hedgenet.survivable.models.extensive import Form, _extensive_model, sd2
from hedgenet.survivable.models.requirements import Requirements
from hedgenet.survivable.problem import SurvivableProblem

MEANINGS = {
    "x0": "the edge is bought now",
    "x": "the edge is bought in the scenario",
    "y": "the scenario's network holds the edge, whenever it was bought",
    "d": "orients the edges that the scenario buys",
    "z": "orients the scenario's whole network",
    "(1)": "undirected cuts",
    "(2)": "an edge is bought once",
    "(3)": "cuts around regular sets",
    "(4)": "cuts around critical sets",
    "(5)": "only an edge that is bought later is oriented",
    "(6)": "an edge is bought once",
    "(8)": "directed cuts",
    "(9)": "the first stage is oriented",
    "(10)": "only an edge of the network is oriented",
}


def extensive(form: Form, problem: SurvivableProblem) -> Formulation:
    """UD, SD1 or SD2. The scenarios count from 0, as in a result's `recourse`."""
    edges, scenarios = problem.edges, problem.scenarios
    arcs = [*edges, *((v, u, *key) for u, v, *key in edges)]
    library = InScip({"edge": edges, "arc": arcs, "scenario": range(len(scenarios))})
    unscaled: Any = SimpleNamespace(
        now=problem.cost,
        later=np.array([scenario.costs for scenario in scenarios]),
        probability=np.array([scenario.probability for scenario in scenarios]),
        needs=[Requirements.of(problem, scenario) for scenario in scenarios],
    )
    _extensive_model(library.solver, form, unscaled)
    library.built()

    def recourse(values: dict[str, Floats]) -> list[Ints]:
        later = values["y" if form is sd2 else "x"].reshape(len(scenarios), -1)
        return [np.flatnonzero(bought > 0.5) for bought in (later - values["x0"] if form is sd2 else later)]

    return Formulation(library, "x0", np.arange(len(edges)), MEANINGS, recourse)

"""The poster's models for `hedgenet.formulate`. Their rows and cuts hold for every feasible design."""

import numpy as np

from hedgenet.capacity._families import Strength
from hedgenet.capacity._methods import _all_cuts
from hedgenet.capacity.arcs import arcs_of
from hedgenet.capacity.models.linearized import _linearized_model
from hedgenet.capacity.problem import CapacityProblem
from hedgenet.capacity.separation import Separation
from hedgenet.engines._open.base import Formulation, Lazy
from hedgenet.engines._open.in_scip import InScip
from hedgenet.engines.clock import Clock

MODERATE_DEMANDS = (1e-2, 1e6)
"""Within this range, a solver can take the capacities in the user's own unit."""

MEANINGS = {
    "x": "the arc is built",
    "(5)": "x is not negative",
    "(6)": "each cut safely carries the demand, as a cone",
    "(10)": "gradient cuts",
    "(13)": "pack inequalities",
    "(15)": "extended pack inequalities",
}


def socp(problem: CapacityProblem) -> Formulation:
    """A cone for every cut."""
    from hedgenet.capacity.models.socp import _cone_model
    from hedgenet.engines._open.in_cvxpy import InCvxpy

    arcs = arcs_of(problem)
    cuts = _all_cuts(arcs)
    unit = arcs.unit if MODERATE_DEMANDS[0] <= arcs.unit <= MODERATE_DEMANDS[1] else 1.0
    model = _cone_model(arcs, sorted(cuts - {()}), problem.cost, unit)
    if () in cuts:  # no arc leads towards the sink
        model.rows["(6)"].append(0 * model.x[0] >= arcs.need)
    library = InCvxpy({"edge": problem.edges}, model)
    library.guards.append(Lazy(model.x, Separation(arcs, Clock(), Strength.LINEARIZED).at_integer))
    lacking = "some capacities are too large for a cone" if len(model.rows["(6)"]) < len(cuts) else None
    return Formulation(library, "x", np.arange(len(problem.edges)), MEANINGS, lacking=lacking)


def linearized(strength: Strength, problem: CapacityProblem, separation: str = "search") -> Formulation:
    """Linear cuts on demand, up to this strength."""
    library = InScip({"edge": problem.edges})
    cuts = Separation(arcs_of(problem), library.clock, strength, separation)
    _linearized_model(library.solver, problem.cost, cuts)
    library.built()
    return Formulation(library, "x", np.arange(len(problem.edges)), MEANINGS)

"""(1) and (5), with the linearisations of (6) on demand. The nominal flow (2), (4) is implied by the cuts."""

from typing import Any

from hedgenet.capacity.separation import Separation
from hedgenet.engines.scip import Solver
from hedgenet.network import Floats


def _linearized_model(solver: Solver, costs: Floats, cuts: Separation) -> Any:
    """A cut that violates (6) gives its gradient cut, and with more strength its packs. Returns x."""
    x = solver.variables(len(costs), costs=costs, name="x[edge]")  # (1), (5)
    solver.lazily(x, cuts.at_integer, cuts.at_fraction, families=["(10)", "(13)", "(15)"][: 1 + cuts.strength])
    solver.without_general_cuts()  # they cost more time than they save, and would blur the comparison
    return x

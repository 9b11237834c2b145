"""Branch-and-cut on (1), (5) and the linearisations of (6). The nominal flow (2), (4) is implied by the cuts."""

import numpy as np

from hedgenet.capacity.arcs import arcs_of
from hedgenet.capacity.designs import greedy_design, infeasible, plainly_infeasible
from hedgenet.capacity.models.inequalities import Strength
from hedgenet.capacity.problem import CapacityProblem
from hedgenet.capacity.separation import ExactStep, Separation
from hedgenet.engines.clock import Clock
from hedgenet.engines.scip import Solver
from hedgenet.engines.units import rescale
from hedgenet.network import Floats
from hedgenet.result import Outcome

NODES_BETWEEN_ROUNDINGS = 30
"""How often the search rounds its fractional point to a design."""


def branch_and_cut(
    strength: Strength, problem: CapacityProblem, clock: Clock, separation: ExactStep = "search"
) -> Outcome:
    """Minimise the cost, adding linear inequalities for each cut that is found to violate (6).

    Parameters
    ----------
    strength
        Which families of inequalities are added.
    separation
        The exact step that proves a design feasible: "search", "conic" or "mccormick".

    Returns
    -------
    Outcome
        The optimal design or a proof that there is none. If the clock expires, the best design found and a bound.
        The details count the exact steps, as `proofs` and `proof_seconds`.

    Raises
    ------
    InputError
        If `separation` is none of the three.
    """
    arcs = arcs_of(problem)
    costs, unit, _ = rescale(problem.cost)
    cuts = Separation(arcs, clock, strength, separation)
    if obstruction := plainly_infeasible(problem, cuts):
        return obstruction

    solver = Solver(clock, unit)
    x = solver.variables(len(costs), costs=costs)  # (1), (5)
    solver.lazily(x, cuts.at_integer, cuts.at_fraction)  # (6)
    solver.without_general_cuts()  # they cost more time than they save, and would blur the comparison

    def rounded(relaxed: Floats) -> Floats | None:
        design = greedy_design(cuts, costs, relaxed, solver.model.getPrimalbound())
        return None if design is None else design.astype(float)

    solver.improve_by(x, rounded, every=NODES_BETWEEN_ROUNDINGS)
    first_design = greedy_design(cuts, costs, np.zeros(len(costs)))
    if first_design is not None:
        solver.start_from(x, first_design.astype(float))
    solved = solver.run(x)
    built = first_design if solved.values is None else solved.values > 0.5
    if built is None and solved.proved:
        return infeasible(problem, arcs, clock)
    details = solved.details | {"proofs": cuts.proofs, "proof_seconds": cuts.proof_seconds}
    edges = None if built is None else np.flatnonzero(built)
    return Outcome(edges, max(0, solved.bound or 0), solved.proved, details)

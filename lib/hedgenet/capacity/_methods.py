"""How `solve` runs each model of the poster: its first design and its rounding."""

from itertools import product

import numpy as np

from hedgenet.capacity._families import Strength
from hedgenet.capacity.arcs import CapacityArcs, arcs_of, crossing
from hedgenet.capacity.designs import greedy_design, infeasible, plainly_infeasible
from hedgenet.capacity.models.linearized import _linearized_model
from hedgenet.capacity.problem import CapacityProblem
from hedgenet.capacity.separation import ExactStep, Separation
from hedgenet.engines._driver import drive
from hedgenet.engines.clock import Clock
from hedgenet.engines.scip import Solver
from hedgenet.engines.units import rescale
from hedgenet.network import Floats
from hedgenet.result import Outcome, SolverOutcome

MOST_NODES = 13

CONE_SIZE = 30
"""CVXPY spends as long on one cone as on about this many variables."""

NODES_BETWEEN_ROUNDINGS = 30
"""How often the search rounds its fractional point to a design."""


def obstacle(problem: CapacityProblem) -> str | None:
    """Why the problem has too many cuts to write them all down, or None if it has not."""
    if (n := len(problem.nodes)) > MOST_NODES:
        return f"{n} nodes have 2^{n - 2} cuts, and it takes at most {MOST_NODES} nodes"
    return None


def socp(problem: CapacityProblem, clock: Clock) -> Outcome:
    """Solve (1), (5) and (6) with the cone of every cut in the model from the start."""
    from hedgenet.capacity.models.socp import _cone_model  # CVXPY is slow to load

    arcs = arcs_of(problem)
    costs, unit, _ = rescale(problem.cost)
    cuts = _all_cuts(arcs)
    sink_is_unreachable = () in cuts
    if sink_is_unreachable and arcs.need > 0:
        return infeasible(problem, arcs, clock)

    def work() -> SolverOutcome:
        # Rows stand in for a cone that no solver can hold, and for one that its tolerance lets a design slip through.
        short_cuts = Separation(arcs, Clock(), Strength.LINEARIZED).at_integer
        return _cone_model(arcs, sorted(cuts - {()}), costs).solve_exactly(short_cuts, clock, unit, "SCIP", clock.share)

    solved = drive(work, clock, CONE_SIZE * len(cuts))
    designs = [] if solved.values is None else [solved.values]
    if not solved.proved:
        greedy = greedy_design(Separation(arcs, Clock(), Strength.LINEARIZED), costs, np.zeros(len(costs)))
        if greedy is not None:
            designs.append(greedy.astype(float))
    if not designs:
        return infeasible(problem, arcs, clock) if solved.proved else Outcome(bound=solved.bound)
    best = min(designs, key=lambda design: costs @ design.round())
    return Outcome(np.flatnonzero(best > 0.5), solved.bound, solved.proved, solved.details)


def _all_cuts(arcs: CapacityArcs) -> set[tuple[int, ...]]:
    """The arcs of each source–sink cut."""
    sides = (np.array(side) for side in product((False, True), repeat=arcs.n))
    return {tuple(crossing(arcs, side)) for side in sides if side[arcs.source] and not side[arcs.sink]}


def branch_and_cut(
    strength: Strength, problem: CapacityProblem, clock: Clock, separation: ExactStep = "search"
) -> Outcome:
    """Solve the linearised model. The details count the separation's exact steps, as `proofs` and `proof_seconds`."""
    arcs = arcs_of(problem)
    costs, unit, _ = rescale(problem.cost)
    cuts = Separation(arcs, clock, strength, separation)
    if obstruction := plainly_infeasible(problem, cuts):
        return obstruction

    solver = Solver(clock, unit)
    x = _linearized_model(solver, costs, cuts)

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

import numpy as np
import pytest

import hedgenet
from hedgenet import SolverError
from hedgenet.capacity.generate import generate
from hedgenet.engines.clock import Clock
from hedgenet.engines.cuts import Cut
from hedgenet.engines.scip import Solver
from hedgenet.engines.scip_plugins import dot


def test_presolve_respects_constraints_that_come_later():
    solver = Solver(Clock())
    x = solver.variables(3, costs=np.array([3, 1, 2]))
    cut = Cut.at_least(np.arange(3), 2, "two")
    solver.lazily(x, lambda values: [cut] if cut.violation(values) > 0.5 else [])
    assert solver.run(x).values.round().tolist() == [0, 1, 1]


def test_an_exception_in_a_callback_is_raised():
    solver = Solver(Clock())
    x = solver.variables(2)
    solver.lazily(x, lambda values: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solver.run(x)


def test_an_unexpected_status_is_not_read_as_a_limit():
    solver = Solver(Clock())
    x = solver.variables(3, costs=np.array([3, 1, 2]))
    solver.lazily(x, lambda values: [Cut.at_least(np.arange(3), 2, "two")] if values.sum() < 2 else [])
    solver.model.setParam("limits/memory", 0)
    with pytest.raises(SolverError, match="memlimit"):
        solver.run(x)


def test_nothing_better_than_a_known_solution_proves_its_value():
    solver = Solver(Clock(), unit=10)
    x = solver.variables(2, costs=np.array([3, 4]))
    solver.model.addCons(x[0] + x[1] >= 2)
    solver.only_better_than(5)
    solved = solver.run(x)
    assert (solved.proved, solved.bound) == (True, 50)


def test_a_rounding_sees_only_points_of_a_solved_relaxation():
    random, points = np.random.default_rng(0), []
    solver = Solver(Clock())
    x = solver.variables(16, costs=random.uniform(1, 2, 16))
    for weights in random.integers(1, 100, (2, 16)):  # hard to meet, so that many nodes are infeasible
        solver.model.addCons(dot(weights, x) == weights.sum() // 2)
    solver.improve_by(x, points.append, every=1)
    solver.run(x)
    assert len(points) > 20
    assert np.max(points) <= 1 + 1e-6


@pytest.mark.parametrize("seed", range(1, 6))
@pytest.mark.parametrize("method", ["linearized", "pack", "extended_pack"])
def test_the_root_bound_is_that_of_a_search_which_may_not_go_beyond_the_root(method, seed):
    network = generate(nodes=15, omega=3, load=0.5, seed=seed)
    root_only = hedgenet.solve(network, method, solver_params={"limits/totalnodes": 1})
    assert hedgenet.solve(network, method).details["root_bound"] == pytest.approx(root_only.details["root_bound"])

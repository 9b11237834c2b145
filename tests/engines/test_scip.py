import numpy as np
import pytest

from hedgenet.engines.clock import Clock
from hedgenet.engines.scip import Cut, Solver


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

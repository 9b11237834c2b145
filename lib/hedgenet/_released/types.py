"""Type aliases that nothing uses any more."""

from collections.abc import Callable

import cvxpy as cp

DelayConstraints = Callable[[cp.Variable], list[cp.Constraint]]

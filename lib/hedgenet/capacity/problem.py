"""Problem (1)–(6) of Atamtürk and Bhardwaj."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from hedgenet.errors import InputError
from hedgenet.network import LARGEST, Floats, Ints, Network, Node, number

ASSUMPTIONS = {
    "normal": lambda epsilon: -NormalDist().inv_cdf(epsilon),
    "symmetric_bounded": lambda epsilon: math.sqrt(-2 * math.log(epsilon)),  # Hoeffding; deviation is the half-range
    "mean_variance": lambda epsilon: math.sqrt((1 - epsilon) / epsilon),  # Cantelli
}

MATRIX_TOLERANCE = 1e-9
"""The share of its largest entry by which a covariance matrix may miss being symmetric and semidefinite."""

CORRELATION_TOLERANCE = 1e-6
"""The same for the matrix of correlations."""


def omega_for(epsilon: float, assumption: str = "normal") -> float:
    """The safety factor Ω with which the cone (6) implies the chance constraint (3).

    `epsilon` is the chance that one cut may fall short, above 0 and at most 0.5. The `assumption` on the capacities is
    "normal", "symmetric_bounded" or "mean_variance". Other values raise `InputError`.

    Examples
    --------
    >>> round(omega_for(0.05), 3), round(omega_for(0.05, "mean_variance"), 3)
    (1.645, 4.359)
    """
    if not 0 < number("epsilon", epsilon) <= 0.5:
        raise InputError(f"epsilon must be above 0 and at most 0.5, not {epsilon:g}")
    if not isinstance(assumption, str) or assumption not in ASSUMPTIONS:
        raise InputError(f"assumption must be one of {', '.join(ASSUMPTIONS)}, not {assumption!r:.60}")
    return abs(ASSUMPTIONS[assumption](epsilon))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CapacityProblem(Network):
    """The cheapest arcs with which every source–sink cut has a safe capacity of at least `demand`.

    A cut's safe capacity is its mean less Ω standard deviations. With x_a = 1 if arc a is built, and independent arcs::

        minimise    Σ_a cost_a x_a                                                      (1)
        subject to  Σ_{a∈C} mean_a x_a − Ω √(Σ_{a∈C} deviation_a² x_a²) ≥ demand        (6) for each cut C
                    x binary                                                            (5)

    With a covariance matrix Q, the sum under the root is x'Qx over the arcs of the cut.

    The `demand` flows from `source` to `sink`. It may have any unit, which is also that of the `mean` and the standard
    `deviation` of each arc's capacity. A `covariance` matrix, in edge order and in the square of that unit, replaces
    `deviation`. The `cost` of building each arc may be in any unit of money.

    Give either `omega`, or the chance `epsilon` that one cut may fall short, which `omega_for` turns into Ω under the
    `assumption`. Under "symmetric_bounded", `deviation` is half of the range. A field that is missing, out of range or
    in conflict with another raises `InputError`.

    Examples
    --------
    The direct arc is cheap and large enough in the mean, but safely carries only 12 − 2 · 3 = 6.

    >>> import hedgenet
    >>> problem = CapacityProblem(
    ...     edges=[("s", "t"), ("s", "a"), ("a", "t")],
    ...     source="s",
    ...     sink="t",
    ...     demand=10,
    ...     cost=[1, 2, 2],
    ...     mean=[12, 12, 12],
    ...     deviation=[3, 0.5, 0.5],
    ...     omega=2,
    ... )
    >>> hedgenet.solve(problem).edges
    [('s', 'a'), ('a', 't')]
    """

    kind = "capacity"
    directed = True
    edge_fields = ("cost", "mean", "deviation")
    _node_fields = ("source", "sink")

    source: Node
    sink: Node
    demand: float
    cost: Any
    mean: Any
    deviation: Any = None
    omega: float | None = None
    epsilon: float | None = None
    assumption: str = "normal"
    covariance: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(source=self._node("source", self.source), sink=self._node("sink", self.sink))
        if self.source == self.sink:
            raise InputError(f"the source and the sink are the same node, {self.source}")
        if (self.omega is None) == (self.epsilon is None):
            raise InputError("give either omega or epsilon")
        omega_for(0.5 if self.epsilon is None else self.epsilon, self.assumption)  # raises if either is invalid
        if self.covariance is not None:
            if self.assumption == "symmetric_bounded":
                raise InputError("the symmetric_bounded assumption needs independent arcs, so no covariance")
            self._set(covariance=self._checked_covariance())
            self._set(deviation=np.sqrt(np.maximum(0, np.diag(self.covariance))))
        elif self.deviation is None:
            raise InputError("give each arc a deviation, or give a covariance matrix")
        self._set(
            demand=number("demand", self.demand, 0),
            omega=None if self.omega is None else number("omega", self.omega, 0),
            **{name: self._column(name, getattr(self, name)) for name in self.edge_fields},
        )

    @property
    def safety(self) -> float:
        """Ω, however it was given."""
        return omega_for(self.epsilon, self.assumption) if self.epsilon else self.omega or 0.0

    def covariance_of(self, arcs: Ints) -> Floats:
        """The covariance matrix of the arcs at these positions. It is diagonal if they are independent."""
        return np.diag(self.deviation[arcs] ** 2) if self.covariance is None else self.covariance[np.ix_(arcs, arcs)]

    def _checked_covariance(self) -> Floats:
        try:
            matrix = np.array(self.covariance, dtype=float)
        except (TypeError, ValueError, OverflowError):
            raise InputError("covariance must be a square table of numbers") from None
        m = len(self.edges)
        if matrix.shape != (m, m):
            raise InputError(
                f"covariance must be {m} × {m}, one row per edge, not {' × '.join(map(str, matrix.shape))}"
            )
        if not (np.abs(matrix) <= LARGEST).all():
            raise InputError("covariance must hold finite numbers")
        _require_symmetric_semidefinite(matrix)
        matrix = (matrix + matrix.T) / 2
        matrix.flags.writeable = False
        return matrix


def _require_symmetric_semidefinite(matrix: Floats) -> None:
    tolerance = MATRIX_TOLERANCE * np.abs(matrix).max()
    if np.abs(matrix - matrix.T).max() > tolerance:
        raise InputError("covariance is not symmetric")
    if (least := np.linalg.eigvalsh(matrix)[0]) < -tolerance:
        raise InputError(f"covariance is not positive semidefinite: it has the eigenvalue {least:.3g}")
    # One huge variance must not hide a fault among the others, so the correlations are tested too.
    deviation = np.sqrt(np.maximum(np.diag(matrix), 0))
    uncertain = np.ix_(deviation > 0, deviation > 0)
    correlation = matrix[uncertain] / np.outer(deviation, deviation)[uncertain]
    if np.abs(correlation - correlation.T).max(initial=0) > CORRELATION_TOLERANCE:
        raise InputError("covariance is not symmetric")
    if (least := np.linalg.eigvalsh(correlation).min(initial=0)) < -CORRELATION_TOLERANCE:
        raise InputError(f"covariance is not positive semidefinite: its correlations have the eigenvalue {least:.3g}")

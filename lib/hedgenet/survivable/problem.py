"""The problem of Section 2 of Ljubić, Mutzel and Zey (2012)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from hedgenet.errors import InputError, suggestion
from hedgenet.network import Floats, Ints, Network, Node, listed, number

PROBABILITY_TOLERANCE = 1.001e-3
"""How far the probabilities may sum from one. Three thirds, typed as 0.333, still pass."""

MOST_PATHS = 1e6
"""The largest requirement that is accepted."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """One possible future: its `probability` p^k, what edges cost then, and which nodes must be connected how well.

    `costs` are c^k, in edge order and in the unit of the problem's `cost`. The `requirements` r^k count edge-disjoint
    paths, and have two forms. In a mapping from nodes to types, nodes i and j need min(r_i, r_j) paths, and a node that
    is left out needs none. The paper's symmetric matrix of pairwise requirements is in the order of the problem's
    `nodes`. It must be unitary: chains of positive requirements join all the nodes that have any.
    """

    probability: float
    costs: Any
    requirements: Any


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SurvivableProblem(Network):
    """Buy edges now, and more once the scenario is known, at the least expected total cost.

    With E^0 the edges of the first stage, and E^k those that are added in scenario k::

        minimise    c^0(E^0) + Σ_k p^k c^k(E^k)
        subject to  E^0 ∪ E^k holds r^k_ij edge-disjoint paths between i and j, for all nodes i, j and scenarios k.

    The graph is undirected, and is given as for `Network`. `cost` is c^0, in any unit of money, and one number stands
    for all edges. `scenarios` are `Scenario` objects, or mappings with the same three fields, whose probabilities must
    sum to one. A field that is malformed or out of range raises `InputError`.

    Examples
    --------
    Nodes a and b will need one path or two. Their direct edge is useful either way, so it is bought now. The detour
    through c is needed only half of the time, so it waits, although it will cost more then.

    >>> import hedgenet
    >>> problem = SurvivableProblem(
    ...     edges=[("a", "b"), ("a", "c"), ("b", "c")],
    ...     cost=[2, 2, 2],
    ...     scenarios=[
    ...         Scenario(probability=0.5, costs=[3, 3, 3], requirements={"a": 1, "b": 1}),
    ...         Scenario(probability=0.5, costs=[3, 3, 3], requirements={"a": 2, "b": 2}),
    ...     ],
    ... )
    >>> result = hedgenet.solve(problem)
    >>> result.edges, result.objective
    ([('a', 'b')], 5.0)
    >>> result.recourse
    [[], [('a', 'c'), ('b', 'c')]]
    """

    kind = "survivable"
    edge_fields = ("cost",)

    cost: Any
    scenarios: Sequence[Any]

    def __post_init__(self) -> None:
        super().__post_init__()
        scenarios = []
        for k, scenario in enumerate(listed("scenarios", self.scenarios), 1):
            fields = vars(scenario) if isinstance(scenario, Scenario) else scenario
            try:
                scenarios.append(self._scenario(fields))
            except InputError as error:
                raise InputError(f"scenario {k}: {error}") from None
        total = sum(scenario.probability for scenario in scenarios)
        if abs(total - 1) > PROBABILITY_TOLERANCE:
            raise InputError(f"the probabilities of the scenarios sum to {total:.6g}, not 1")
        self._set(cost=self._column("cost", self.cost), scenarios=tuple(scenarios))

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, {len(self.scenarios)} scenarios>"

    def _scenario(self, fields: Any) -> Scenario:
        names = ("probability", "costs", "requirements")
        if not isinstance(fields, Mapping):
            raise InputError(f"expected the fields {', '.join(names)}, not {fields!r:.60}")
        if unknown := [name for name in fields if name not in names]:
            raise InputError(f"unknown field {unknown[0]!r}{suggestion(unknown[0], names)}")
        if missing := [name for name in names if name not in fields]:
            raise InputError(f"the field {missing[0]} is missing")
        needs = fields["requirements"]
        return Scenario(
            number("probability", fields["probability"], 0, 1),
            self._column("costs", fields["costs"]),
            self._types(needs) if isinstance(needs, Mapping) else self._matrix(needs),
        )

    def _types(self, types: Mapping[Any, Any]) -> dict[Node, int]:
        for node, value in types.items():
            if number(f"the requirement of {node}", value, 0, MOST_PATHS) % 1:
                raise InputError(f"the requirement of {node} must be a whole number, not {value:g}")
        return {self._node("required node", node): int(value) for node, value in types.items()}

    def _matrix(self, rows: Any) -> Ints:
        try:
            matrix = np.array(rows, dtype=float)
        except (TypeError, ValueError, OverflowError):
            matrix = np.empty(0)
        n = len(self.nodes)
        if matrix.shape != (n, n):
            raise InputError(f"requirements must map nodes to types, or be a {n} × {n} matrix")
        counts_paths = (matrix >= 0) & (matrix <= MOST_PATHS) & (matrix == matrix.round())
        if not (counts_paths.all() and np.array_equal(matrix, matrix.T)):
            raise InputError("the requirement matrix must be symmetric, with whole numbers of at least 0")
        np.fill_diagonal(matrix, 0)
        self._require_unitary(matrix)
        return matrix.astype(np.int64)

    def _require_unitary(self, matrix: Floats) -> None:
        required = np.flatnonzero(matrix.any(axis=0))
        _, component = connected_components(matrix)
        apart = required[component[required] != component[required[:1]]]
        if len(apart):
            pair = f"{self.nodes[required[0]]} and {self.nodes[apart[0]]}"
            raise InputError(f"the requirement matrix is not unitary: no chain of requirements joins {pair}")

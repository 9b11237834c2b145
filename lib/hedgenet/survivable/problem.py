"""The problem of Section 2 of Ljubić, Mutzel and Zey (2012)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from hedgenet.errors import InputError, suggestion
from hedgenet.network import Ints, Network, Node, listed, number


@dataclass(frozen=True, eq=False)
class Scenario:
    """`costs` are in edge order.

    `requirements` maps nodes to types, and two nodes then need min(r_i, r_j) edge-disjoint paths. It may also be
    the paper's symmetric matrix of pairwise requirements, in the order of the problem's `nodes`.
    """

    probability: float
    costs: Any
    requirements: Any


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SurvivableProblem(Network):
    """Buy edges now at `cost`, and more once the scenario is known, at the least expected total.

    Parameters
    ----------
    scenarios
        `Scenario` objects, or mappings with the same three fields.
    """

    kind = "survivable"
    edge_fields = ("cost",)

    cost: Any
    scenarios: Sequence[Any]

    def __post_init__(self) -> None:
        super().__post_init__()
        scenarios = []
        for k, scenario in enumerate(listed("scenarios", self.scenarios), 1):
            try:
                scenarios.append(self._scenario(vars(scenario) if isinstance(scenario, Scenario) else scenario))
            except InputError as error:
                raise InputError(f"scenario {k}: {error}") from None
        total = sum(scenario.probability for scenario in scenarios)
        if abs(total - 1) > 1.001e-3:  # three thirds, typed as 0.333, still pass
            raise InputError(f"the probabilities of the scenarios sum to {total:.6g}, not 1")
        self._set(cost=self._column("cost", self.cost), scenarios=tuple(scenarios))

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, {len(self.scenarios)} scenarios>"

    def _scenario(self, fields: Any) -> Scenario:
        names = ("probability", "costs", "requirements")
        if not isinstance(fields, Mapping):
            raise InputError(f"expected the fields {', '.join(names)}, not {fields!r:.60}")
        for name in fields.keys() - set(names):
            raise InputError(f"unknown field {name!r}{suggestion(name, names)}")
        for name in set(names) - fields.keys():
            raise InputError(f"the field {name} is missing")
        needs = fields["requirements"]
        return Scenario(
            number("probability", fields["probability"], 0, 1),
            self._column("costs", fields["costs"]),
            self._types(needs) if isinstance(needs, Mapping) else self._matrix(needs),
        )

    def _types(self, types: Mapping[Any, Any]) -> dict[Node, int]:
        for node, value in types.items():
            if number(f"the requirement of {node}", value, 0, 1e6) % 1:
                raise InputError(f"the requirement of {node} must be a whole number, not {value:g}")
        return {self._node("required node", node): int(value) for node, value in types.items()}

    def _matrix(self, rows: Any) -> Ints:
        try:
            matrix = np.array(rows, dtype=float)
        except (TypeError, ValueError, OverflowError):
            matrix = np.empty(0)
        if matrix.shape != (n := len(self.nodes), n):
            raise InputError(f"requirements must map nodes to types, or be a {n} × {n} matrix")
        if not ((matrix >= 0) & (matrix <= 1e6) & (matrix == matrix.round()) & (matrix == matrix.T)).all():
            raise InputError("the requirement matrix must be symmetric, with whole numbers of at least 0")
        np.fill_diagonal(matrix, 0)
        required = np.flatnonzero(matrix.any(axis=0))
        labels = connected_components(matrix)[1][required]
        for apart in required[labels != labels[:1]]:
            pair = f"{self.nodes[required[0]]} and {self.nodes[apart]}"
            raise InputError(f"the requirement matrix is not unitary: no chain of requirements joins {pair}")
        return matrix.astype(np.int64)

"""Definitions 1.1, 3.2 and 4.1 of Karl (2013)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hedgenet.errors import InputError
from hedgenet.network import Network, Node, listed, number


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SteinerProblem(Network):
    """The lightest tree in which the path from the root to each terminal has a delay of at most `bound`.

    Parameters
    ----------
    weight, delay, deviation
        One number per edge, or one for all edges.
    bound
        Without it, this is the plain Steiner tree problem.
    gamma
        The robust problem: the Γ largest deviations of a path add to its delay.
    quantile
        The stochastic problem: u_p standard deviations of a path add to its delay.
    """

    kind = "steiner"
    edge_fields = ("weight", "delay", "deviation")

    root: Node
    terminals: Sequence[Node]
    weight: Any
    delay: Any = 1.0
    deviation: Any = 0.0
    bound: float | None = None
    gamma: float | None = None
    quantile: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.gamma is not None and self.quantile is not None:
            raise InputError("give gamma (robust) or quantile (stochastic), not both")
        root = self._node("root", self.root)
        terminals = dict.fromkeys(self._node("terminal", name) for name in listed("terminals", self.terminals))
        self._set(
            root=root,
            terminals=tuple(terminal for terminal in terminals if terminal != root),
            bound=None if self.bound is None else number("bound", self.bound, 0),
            gamma=None if self.gamma is None else number("gamma", self.gamma, 0),
            quantile=None if self.quantile is None else number("quantile", self.quantile),
            **{name: self._column(name, getattr(self, name)) for name in self.edge_fields},
        )

    @property
    def deterministic(self) -> bool:
        return self.bound is None or not (self.gamma or self.quantile) or not self.deviation.any()

    @property
    def monotone(self) -> bool:
        """Whether a path's delay never falls as the path grows. A strongly negative quantile breaks this."""
        return self.deterministic or bool((self.delay + (self.quantile or 0) * self.deviation >= 0).all())

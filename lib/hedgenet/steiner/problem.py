"""The delay-constrained Steiner tree problem: Definitions 1.1, 3.2 and 4.1 of Karl (2013)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hedgenet.errors import InputError
from hedgenet.network import Network, Node, listed, number


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SteinerProblem(Network):
    """The lightest tree in which the path from the root to each terminal has a delay of at most `bound`.

    With weights w, delays d and deviations s, it minimises Σ w_e over the trees that hold the root and every terminal.
    The path P from the root to each terminal must meet one of these, where the sums run over the edges of P::

        deterministic   Σ d_e                               <= bound    (1.1)
        robust          Σ d_e + the Γ largest s_e of P      <= bound    (3.2)
        stochastic      Σ d_e + u_p · sqrt(Σ s_e²)          <= bound    (4.5)

    The graph is undirected, and is given as for `Network`. The nodes other than the `root` and the `terminals` are the
    Steiner nodes, which may be used or left out. Each edge has a `weight`, in any unit of cost, and an expected
    `delay`, in any unit of time, whose default of 1 counts hops. Its `deviation` is the most that it can be late
    (robust), or its standard deviation (stochastic). For each of the three, one number stands for all edges. The
    deviations and the `bound` B are in the unit of `delay`. Without a bound, this is the plain Steiner tree problem.
    `bounds` maps terminals to bounds of their own, which take the place of `bound`.

    `gamma` makes the problem robust. It is Γ, the number of edges of a path that may be late at once, and Γ = 1.5
    counts the largest deviation and half of the next. `quantile` makes it stochastic. It is u_p, a number of standard
    deviations: if delays are independent and normal, each path is on time with a probability of at least p = Φ(u_p).

    Raises `InputError` if both `gamma` and `quantile` are given, a node is unknown, or a number is out of range.

    Examples
    --------
    The way through a is light, and on time as long as at most one of its edges is late.

    >>> import hedgenet
    >>> problem = SteinerProblem(
    ...     edges=[("r", "a"), ("a", "t"), ("r", "t")],
    ...     root="r",
    ...     terminals=["t"],
    ...     weight=[1, 1, 5],
    ...     delay=[4, 4, 6],
    ...     deviation=[2, 2, 1],
    ...     bound=10,
    ...     gamma=1,
    ... )
    >>> hedgenet.solve(problem).objective
    2.0
    >>> hedgenet.solve(problem.replace(gamma=2)).edges
    [('r', 't')]
    """

    kind = "steiner"
    edge_fields = ("weight", "delay", "deviation")
    _node_fields = ("root", "terminals")

    root: Node
    terminals: Sequence[Node]
    weight: Any
    delay: Any = 1.0
    deviation: Any = 0.0
    bound: float | None = None
    gamma: float | None = None
    quantile: float | None = None
    bounds: Any = None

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
        if not isinstance(given := {} if self.bounds is None else self.bounds, Mapping):
            raise InputError(f"bounds must map terminals to their delay bounds, not {self.bounds!r:.60}")
        bounds = {self._node("terminal", t): number(f"the bound of {t}", own, 0) for t, own in given.items()}
        if others := [node for node in bounds if node not in terminals or node == root]:
            raise InputError(f"{others[0]} has a bound of its own, but is no terminal")
        self._set(bounds=bounds)

    def bound_of(self, terminal: Node) -> float:
        """The delay bound of this terminal, which is infinite if it has none."""
        return (self.bounds or {}).get(terminal, math.inf if self.bound is None else self.bound)

    @property
    def deterministic(self) -> bool:
        """Whether uncertainty plays no part: there is no bound, no Γ or u_p other than 0, or no deviation."""
        is_unbounded = self.bound is None and not self.bounds
        return is_unbounded or not (self.gamma or self.quantile) or not self.deviation.any()

    @property
    def monotone(self) -> bool:
        """Whether a path's delay never falls as the path grows. A strongly negative quantile breaks this."""
        if self.deterministic:
            return True
        delay_at_quantile = self.delay + (self.quantile or 0) * self.deviation
        return bool((delay_at_quantile >= 0).all())

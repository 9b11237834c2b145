"""What methods, checkers and `solve` return."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import networkx as nx

from hedgenet.network import Edge, Floats, Ints, Network, name_of_edge
from hedgenet.origin import Origin, as_html, as_lines

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["optimal", "infeasible", "feasible", "unknown"]


@dataclass(frozen=True)
class SolverOutcome:
    """A solver's answer on one model, from which a method makes its `Outcome`.

    `values` are the requested variables in the best solution, and `bound` is a finite bound in the user's unit; either
    may be None. It is `proved` if the search came to its end, so that no better solution exists. `details` are
    statistics, such as the numbers of nodes and cuts.
    """

    values: Floats | None = None
    bound: float | None = None
    proved: bool = False
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Outcome:
    """A method's answer, before `solve` has checked it. `details` are the method's own statistics.

    `edges` is the best network as positions in the problem's `edges`, or None. For a survivable design, `recourse`
    holds those of the edges that each scenario adds to this network. `proved` says that the network is optimal or,
    without one, that the problem is infeasible. `solve` accepts that only if the `bound`, which is in the user's unit,
    agrees with the checker's value of the network.

    `resolution` is how far the solver's tolerances may have carried the bound beyond the optimum. For objectives that
    can pass through zero, a difference up to `negligible` counts as none.
    """

    edges: Ints | None = None
    bound: float | None = None
    proved: bool = False
    details: dict[str, Any] = field(default_factory=dict)
    recourse: list[Ints] | None = None
    resolution: float = 0.0
    negligible: float = 0.0

    @classmethod
    def infeasible(cls, reason: str, **details: Any) -> Outcome:
        """The answer that the problem has no feasible network, with a `reason` for the user."""
        return cls(proved=True, details={"reason": reason, **details})


@dataclass(frozen=True)
class Verdict:
    """A checker's finding on a network. It is true when the network is feasible and there is no `reason` to object.

    The `objective` is the network's value, computed from the problem's data alone.
    """

    feasible: bool
    objective: float | None = None
    reason: str = ""

    def __bool__(self) -> bool:
        return self.feasible and not self.reason


@dataclass(frozen=True, repr=False)
class Result:
    """What `solve` returns: a network that the checker has accepted, and what is known about the optimum.

    Attributes
    ----------
    status
        `optimal` and `infeasible` are proved; `feasible` is checked but not proved best; `unknown` means that
        neither a network nor a proof was found.
    objective
        The checker's value of the network, or None without one.
    bound
        A proved bound on the optimum, or None.
    edges
        The network in the user's node names; the first stage of a survivable design. Where the problem has parallel
        links, each edge is (u, v, key).
    recourse
        Per scenario of a survivable design, the edges bought in the second stage.
    method
        The name of the method that ran.
    seconds
        Wall time, including preprocessing, model building and the check.
    details
        The method's own statistics, and the `reason` of an infeasible problem.
    problem
        The problem that was solved.
    """

    status: Status
    objective: float | None = None
    bound: float | None = None
    edges: list[Edge] = field(default_factory=list)
    recourse: list[list[Edge]] | None = None
    method: str = ""
    seconds: float = 0.0
    details: dict[str, Any] = field(default_factory=dict)
    problem: Network | None = field(default=None, compare=False)

    @property
    def gap(self) -> float | None:
        """The distance from objective to bound, relative to the larger of the two."""
        if self.objective is None or self.bound is None:
            return None
        return abs(self.objective - self.bound) / (max(abs(self.objective), abs(self.bound)) or 1)

    def to_networkx(self, scenario: int | None = None) -> nx.Graph:
        """The chosen edges, with the problem's fields and the user's own attributes.

        With `scenario`, that scenario's recourse is there too, marked `stage=2`.
        """
        chosen = self._stages(scenario)
        problem = self.problem
        if problem is None:
            graph = nx.MultiGraph() if any(len(edge) == 3 for edge in chosen) else nx.Graph()
            graph.add_edges_from((*edge, {}) for edge in chosen)
        else:
            origin = problem.origin or Origin("")
            graph = problem.empty_graph()
            for e in problem.locate(chosen).tolist():
                own = {title: values[e] for title, values in origin.columns.items() if values[e] is not None}
                graph.add_edges_from([(*problem.edges[e], own | problem.edge_data(e))])
            nx.set_node_attributes(graph, dict(problem.positions), "pos")
            nx.set_node_attributes(graph, dict(origin.node_data))
        if self.recourse is not None:
            nx.set_edge_attributes(graph, chosen, "stage")
        graph.graph.update(status=self.status, objective=self.objective, bound=self.bound)
        return graph

    def to_frame(self, scenario: int | None = None) -> pd.DataFrame:
        """A row for each chosen edge, with the user's own columns, unused ones included, under their own titles.

        A field that no column holds, such as a length from coordinates, is added under its name. So is the `key` of a
        parallel link, and the `stage` of a two-stage design. With `scenario`, that scenario's recourse is there too.
        """
        import pandas as pd  # it is slow to load, and `hedgenet solve` does without it

        stages = self._stages(scenario)
        problem = self.problem
        if problem is None:
            origin = Origin("")
            positions = []
            edges = list(stages)
            has_keys = any(len(edge) == 3 for edge in edges)
        else:
            origin = problem.origin or Origin("")
            positions = problem.locate(stages).tolist()
            edges = [problem.edges[e] for e in positions]
            has_keys = problem.parallel_links > 0
        columns = {title: [edge[end] for edge in edges] for end, title in enumerate(origin.ends or ("u", "v"))}
        if has_keys:
            columns["key"] = [edge[2] for edge in edges]

        def add(title: str, values: list[Any]) -> None:
            columns[f"{title} (hedgenet)" if title in columns else title] = values

        columns |= {title: [values[e] for e in positions] for title, values in origin.columns.items()}
        if problem is not None:
            for name in problem.edge_fields:
                if name not in origin.roles:
                    add(name, [problem.edge_data(e)[name] for e in positions])
        if self.recourse is not None:
            add("stage", list(stages.values()))
        index = None if origin.labels is None else [origin.labels[e] for e in positions]
        return pd.DataFrame(columns, index)

    def _stages(self, scenario: int | None) -> dict[Edge, int]:
        """For each chosen edge, the stage in which it is bought: 1, or 2 in this scenario."""
        later = self.recourse[scenario] if self.recourse and scenario is not None else []
        return dict.fromkeys(map(tuple, self.edges), 1) | dict.fromkeys(map(tuple, later), 2)

    def to_dict(self) -> dict[str, Any]:
        """Every field but the problem."""
        return {name: value for name, value in vars(self).items() if name != "problem"}

    def summary(self, most_edges: int = 60) -> dict[str, str]:
        """The lines that a reader wants to see, by label."""
        lines: dict[str, str] = {"status": self.status}
        if "reason" in self.details:
            lines["reason"] = self.details["reason"]
        if "remedy" in self.details:
            lines["remedy"] = self.details["remedy"]
        if self.objective is not None:
            lines["objective"] = f"{self.objective:.10g}"
        if "problem_objective" in self.details:
            lines["objective"] += f" (your own; the problem's is {self.details['problem_objective']:.10g})"
        if self.bound is not None and self.status != "optimal":
            lines["bound"] = f"{self.bound:.10g}" + ("" if self.gap is None else f" (gap {self.gap:.2%})")
        lines["method"] = f"{self.method}, {self.seconds:.2f} s"
        if self.objective is not None:
            directed = self.problem is not None and self.problem.directed
            names = [name_of_edge(edge, directed) for edge in self.edges[:most_edges]]
            more = [f"and {len(self.edges) - most_edges} more"] if len(self.edges) > most_edges else []
            lines[f"edges ({len(self.edges)})"] = ", ".join(names + more) or "none"
        if self.recourse:
            counts = [len(edges) for edges in self.recourse]
            lines["recourse"] = f"{min(counts)} to {max(counts)} more edges in each of {len(counts)} scenarios"
        return lines

    def __repr__(self) -> str:
        return as_lines(self.summary())

    def _repr_html_(self) -> str:
        return as_html(self.summary())


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `result` holds the best network and bound found until then."""

    def __init__(self, result: Result) -> None:
        super().__init__("interrupted; the best network so far is in this exception's `result`")
        self.result = result

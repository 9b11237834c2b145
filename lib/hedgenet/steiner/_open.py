"""Karl's models for `hedgenet.formulate`.

A side constraint can force an edge that leads to no terminal, and the checker accepts such a branch, however late it
is. So an open model admits every tree that the checker does, and nothing else: no reduction runs, no row assumes that
the leaves are terminals, and rows beyond the thesis tie each chosen arc to the root.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from hedgenet.engines._open.base import Formulation, Lazy, Library
from hedgenet.engines._open.in_scip import InScip
from hedgenet.engines.cuts import Cut
from hedgenet.errors import InputError
from hedgenet.network import Edge, Floats, Ints
from hedgenet.steiner.arcs import LIMIT_TOLERANCE, TINY_DELAY, UNITS_PER_BOUND, SteinerArcs, arcs_of
from hedgenet.steiner.models import reductions
from hedgenet.steiner.models.cuts import _FINE, _fullest_paths, all_cuts
from hedgenet.steiner.models.layered import _layered_model
from hedgenet.steiner.models.layers import ROOT_COPY, layered_graph
from hedgenet.steiner.models.mtz import _mtz_model
from hedgenet.steiner.models.path_cut import _path_cut_model
from hedgenet.steiner.problem import SteinerProblem

MODERATE_BOUNDS = (1e-3, 1e7)
"""Within this range of the delay bound, a solver can take the delays in the user's own unit."""

MEANINGS = {
    "x": "the tree holds the arc, directed away from the root",
    "f": "the flow to the terminal on the arc",
    "q": "the dual of the budget Γ, in the unit of the delays",
    "p": "the dual of the arc's deviation, in the unit of the delays",
    "y": "the tree takes the arc after this much delay",
    "inflow": "the tree reaches the node after this much delay",
    "arrival": "the delay from the root",
    "depth": "rises along the tree",
    "(3.6)": "each terminal's flow is on time",
    "(3.7)–(3.9)": "one unit flows from the root to each terminal",
    "(3.10)": "a terminal is entered once",
    "(3.11)": "a node is entered at most once",
    "(3.12)": "flow uses only chosen arcs",
    "(3.21)": "each terminal's flow is on time, with its Γ largest deviations",
    "(3.22)": "q and p cover each deviation",
    "(3.26)": "connection cuts",
    "(3.29)": "the root is left",
    "(3.30)": "a Steiner node is no leaf",
    "(3.31)": "a node is left only if it is entered",
    "(3.32)": "cuts on paths that are too slow",
    "(3.36)": "a copy of a node is left only if it is entered",
    "(3.37)": "an arc is the sum of its copies",
    "(3.40)": "connection cuts on the layers",
    "(4.8)": "each terminal's flow is on time at the quantile, as a cone",
    "inflows": "the sums in (3.36)",
    "arrivals": "a chosen arc takes its time",
    "no cycles": "the depth rises along a chosen arc; beyond the thesis",
    "path test": "cuts on paths that fail your test",
}

PathTest = Callable[[list[Edge]], bool]


def flow(problem: SteinerProblem) -> Formulation:
    """M."""
    from hedgenet.steiner.models.flow import _flow_model

    return _in_cvxpy(problem, _flow_model)


def socp(problem: SteinerProblem) -> Formulation:
    """M with cones."""
    from hedgenet.steiner.models.flow import _cone_model

    return _in_cvxpy(problem, _cone_model)


def path_cut(
    fractional: bool,
    problem: SteinerProblem,
    path_test: PathTest | None = None,
    monotone_test: bool = False,
    steiner_leaves: bool = True,
) -> Formulation:
    """PC or PC2. docs/formulations.md explains the options."""
    if path_test is not None and not callable(path_test):
        raise InputError(f"path_test must be a function of a path's edges, not {path_test!r:.60}")
    arcs = _arcs(problem)
    library = InScip(_labels(problem, arcs))
    x = _path_cut_model(library.solver, arcs, fractional, bool(steiner_leaves))
    if path_test:
        cuts = partial(_failing_paths, problem, arcs, path_test, monotone_test)
        library.solver.lazily(x, cuts, cuts if fractional else None, families=["path test"], relax=cuts)
    library.solver.without_general_cuts()
    return _without_cycles(library, arcs, x, _between_steiner_nodes(arcs))


def mtz(problem: SteinerProblem) -> Formulation:
    """Miller–Tucker–Zemlin."""
    arcs = _arcs(problem)
    library = InScip(_labels(problem, arcs))
    delay, _, limit, unit = _delays(problem, arcs)
    x = _mtz_model(library.solver, arcs, delay, limit, steiner_leaves=True)
    library.blocks["arrival"] = library.blocks["arrival"]._replace(unit=unit)
    return _without_cycles(library, arcs, x, _between_steiner_nodes(arcs) | _instant(arcs))


def layered(connect: bool, problem: SteinerProblem) -> Formulation:
    """LG or LGCC. A copy's label is the delay at which it is reached, and "late" in the layer beyond the bound."""
    arcs = _arcs(problem)
    graph = layered_graph(arcs, steiner_leaves=True)
    layer = np.arange(len(graph.node)) // arcs.n
    delays = [float(f"{delay:.12g}") for delay in (layer * _tick(problem, arcs)).tolist()]
    reached: list[Any] = ["late" if own == layer[-1] else delay for own, delay in zip(layer, delays, strict=True)]
    labels = _labels(problem, arcs)
    labels["arc copy"] = [
        (*labels["arc"][a], reached[v]) for a, v in zip(graph.arc.tolist(), graph.tail.tolist(), strict=True)
    ]
    labels["node copy"] = [
        (problem.nodes[graph.node[v]], reached[v]) for v in np.setdiff1d(graph.tail, [ROOT_COPY]).tolist()
    ]
    library = InScip(labels)
    x = _layered_model(library.solver, arcs, graph, connect).x
    return _without_cycles(library, arcs, x, _between_steiner_nodes(arcs) | _instant(arcs))


def _arcs(problem: SteinerProblem) -> SteinerArcs:
    """All arcs, with the user's own weights."""
    if not problem.terminals:
        raise InputError("a model needs a terminal besides the root")
    arcs = arcs_of(problem)
    soonest = reductions.earliest(arcs, reductions.least_increase(arcs))
    return arcs._replace(weight=problem.weight[arcs.edge], unit=1.0, soonest=soonest)


def _labels(problem: SteinerProblem, arcs: SteinerArcs) -> dict[str, Sequence[Any]]:
    nodes, ends = problem.nodes, zip(arcs.tail, arcs.head, arcs.edge, strict=True)
    named = [(nodes[u], nodes[v], *problem.edges[e][2:]) for u, v, e in ends]
    return {"arc": named, "node": nodes, "terminal": problem.terminals}


def _tick(problem: SteinerProblem, arcs: SteinerArcs) -> float:
    """What one unit of the arcs' delays is in the user's unit."""
    return problem.bound * (1 + LIMIT_TOLERANCE) / arcs.limit if problem.bound else 1.0


def _delays(problem: SteinerProblem, arcs: SteinerArcs) -> tuple[Floats, Floats, float, float]:
    """The delays, the deviations and their limit for the rows, and what their unit is in the user's."""
    if not problem.bound:
        return arcs.delay, arcs.deviation, arcs.limit, 1.0
    is_moderate = MODERATE_BOUNDS[0] <= problem.bound <= MODERATE_BOUNDS[1]
    unit = 1.0 if is_moderate else problem.bound / UNITS_PER_BOUND
    factor = _tick(problem, arcs) / unit
    return arcs.delay * factor, arcs.deviation * factor, problem.bound / unit, unit


def _between_steiner_nodes(arcs: SteinerArcs) -> Any:
    """Only these arcs can form a cycle apart from the tree in a model that connects each terminal to the root."""
    return ~arcs.is_terminal[arcs.tail] & ~arcs.is_terminal[arcs.head] & (arcs.tail != arcs.root)


def _instant(arcs: SteinerArcs) -> Any:
    """Arrival times and layers do not keep these arcs from forming a cycle."""
    return (arcs.delay <= TINY_DELAY * arcs.limit) & (arcs.tail != arcs.root)


def _without_cycles(library: InScip, arcs: SteinerArcs, x: Any, doubtful: Any) -> Formulation:
    """Each node that is left is entered, so without a cycle among the `doubtful` arcs all hang from the root."""
    if doubtful.any():
        depth = library.solver.variables(arcs.n, "C", ub=arcs.n - 1, name="depth[node]")
        for a in np.flatnonzero(doubtful):
            library.solver.add(depth[arcs.head[a]] >= depth[arcs.tail[a]] + 1 - arcs.n * (1 - x[a]), "no cycles")
    library.built()
    return _formulation(library, arcs)


def _in_cvxpy(problem: SteinerProblem, build: Callable[..., Any]) -> Formulation:
    import cvxpy as cp

    from hedgenet.engines._open.in_cvxpy import InCvxpy

    arcs = _arcs(problem)
    delay, deviation, limit, unit = _delays(problem, arcs)
    model = build(arcs, delay, deviation, limit)
    x, m = model.x, len(arcs.tail)
    if len(from_steiner_nodes := np.flatnonzero(~arcs.is_terminal[arcs.tail] & (arcs.tail != arcs.root))):
        enters = csr_array((np.ones(m), (arcs.head, np.arange(m))), (arcs.n, m))
        model.rows["(3.31)"] = [x[from_steiner_nodes] <= enters[arcs.tail[from_steiner_nodes]] @ x]
    if len(doubtful := np.flatnonzero(_between_steiner_nodes(arcs))):
        depth = cp.Variable(arcs.n, "depth[node]", bounds=[0, arcs.n - 1])
        rise = depth[arcs.head[doubtful]] - depth[arcs.tail[doubtful]]
        model.rows["no cycles"] = [rise >= 1 - arcs.n * (1 - x[doubtful])]
    library = InCvxpy(_labels(problem, arcs), model)
    for name in library.blocks.keys() & {"q", "p"}:
        library.blocks[name] = library.blocks[name]._replace(unit=unit)
    library.guards.append(Lazy(x, partial(all_cuts, arcs)))
    return _formulation(library, arcs)


def _formulation(library: Library, arcs: SteinerArcs) -> Formulation:
    return Formulation(library, "x", arcs.edge, MEANINGS)


def _failing_paths(problem: SteinerProblem, arcs: SteinerArcs, test: PathTest, monotone: bool, x: Floats) -> list[Cut]:
    """Separate (3.27) under the user's test: on a terminal's whole path, or its shortest failing end if `monotone`."""

    def passes(path: Ints) -> bool:
        return bool(test([problem.edges[e] for e in arcs.edge[path]]))

    arc_into, reached = _fullest_paths(arcs, x)
    cuts = []
    for v in arcs.terminals[reached[arcs.terminals]]:
        backward = []
        while v != arcs.root:
            backward.append(arc_into[v])
            v = arcs.tail[arc_into[v]]
        path = np.array(backward[::-1])
        if not passes(path):
            ends = (path[-length:] for length in range(1, len(path)) if monotone)
            failing = next((end for end in ends if not passes(end)), path)
            cuts.append(Cut.at_most(failing, len(failing) - 1, "path test"))
    return [cut for cut in cuts if cut.violation(x) > _FINE]

"""The extensive forms UD, SD1 and SD2 of Section 2.

Each is stated for one scenario, over the column numbers of its variables: x0 for the first stage, a binary per
edge for the second, and a continuous variable per arc where the form orients the edges. So `x0` is an array
of column numbers, and `point[x0]` holds the first stage's values. A form returns its rows per edge, and a function that
separates its exponentially many cuts by maximum flows. Arc e runs along edge e, and arc m + e against it.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hedgenet.engines.clock import Clock
from hedgenet.engines.cuts import Cut, Separator
from hedgenet.engines.highs import LinearProgram
from hedgenet.engines.scip import Solver
from hedgenet.engines.scip_plugins import dot
from hedgenet.errors import InputError
from hedgenet.network import Floats, Ints
from hedgenet.survivable.models.requirements import Requirements
from hedgenet.survivable.problem import SurvivableProblem
from hedgenet.survivable.scaled_problem import ScaledProblem

SLACK = 1e-5
"""A cut is added if the point falls short of it by more than this."""

Block = tuple[list[Cut], Separator]
"""A scenario's fixed rows, and the separation of its cuts."""


def _per_edge(family: str, *terms: tuple[int, Ints], at_least: float) -> list[Cut]:
    """For each edge e, the row Σ sign × x[columns[e]] >= `at_least`, over the terms (sign, columns)."""
    signs, columns = zip(*terms, strict=True)
    return [Cut(of_edge, np.array(signs, float), at_least, family) for of_edge in np.column_stack(columns)]


def ud(needs: Requirements, x0: Ints, xk: Ints, _: Ints) -> Block:
    """One scenario of the undirected model UD, in which `xk` are the edges that the scenario adds.

    (1)  (x0 + xk)(δ(W)) >= the largest requirement across W,  for each node set W
    (2)  x0_e + xk_e <= 1,                                     for each edge e
    """
    bought_once = _per_edge("(2)", (-1, x0), (-1, xk), at_least=-1)

    def separate(point: Floats) -> list[Cut]:
        capacity = np.tile(point[x0] + point[xk], 2)
        cuts = []
        for arcs, paths in needs.violated(capacity, needs.pairs.astype(float), SLACK):
            edges = arcs % len(x0)
            cuts.append(Cut.at_least(np.r_[x0[edges], xk[edges]], paths, "undirected"))  # (1)
        return cuts

    return bought_once, separate


def sd1(needs: Requirements, x0: Ints, xk: Ints, d: Ints) -> Block:
    """One scenario of the semi-directed model SD1, in which the arcs `d` orient the added edges `xk`.

    `Requirements` defines the regular and the critical node sets, and f.

    (3)  x0(δ(W)) + d(δ⁻(W)) + d(δ⁺(W)) >= 2 f(W),  for each regular W
    (4)  x0(δ(W)) + d(δ⁻(W)) >= 1,                  for each critical W
    (5)  d_ij + d_ji <= xk_e,                       for each edge e = {i, j}
    (6)  x0_e + xk_e <= 1,                          for each edge e
    """
    d_ij, d_ji = np.split(d, 2)
    oriented_only_if_added = _per_edge("(5)", (+1, xk), (-1, d_ij), (-1, d_ji), at_least=0)
    bought_once = _per_edge("(6)", (-1, x0), (-1, xk), at_least=-1)

    x0_of_arc = np.tile(x0, 2)
    d_reversed = np.r_[d_ji, d_ij]

    def separate(point: Floats) -> list[Cut]:
        one_way = point[x0_of_arc] + point[d]
        both_ways = one_way + point[d_reversed]
        cuts = []
        for arcs, paths in needs.violated(both_ways, needs.regular, SLACK):
            cuts.append(Cut.at_least(np.r_[x0_of_arc[arcs], d[arcs], d_reversed[arcs]], paths, "regular"))  # (3)
        for arcs, _ in needs.violated(one_way, needs.critical, SLACK, glued=True):
            cuts.append(Cut.at_least(np.r_[x0_of_arc[arcs], d[arcs]], 1, "critical"))  # (4)
        return cuts

    return oriented_only_if_added + bought_once, separate


def sd2(needs: Requirements, x0: Ints, y: Ints, z: Ints) -> Block:
    """One scenario of the model SD2, in which the arcs `z` orient its whole network `y`, first stage included.

    (8)   z(δ⁻(W)) >= f(W),     for each regular or critical W
    (9)   z_ij + z_ji >= x0_e,  for each edge e = {i, j}
    (10)  z_ij + z_ji <= y_e,   for each edge e = {i, j}
    """
    z_ij, z_ji = np.split(z, 2)
    first_stage_is_oriented = _per_edge("(9)", (+1, z_ij), (+1, z_ji), (-1, x0), at_least=0)
    oriented_only_if_built = _per_edge("(10)", (+1, y), (-1, z_ij), (-1, z_ji), at_least=0)

    def separate(point: Floats) -> list[Cut]:
        too_thin = needs.violated(point[z], needs.directed, SLACK)
        return [Cut.at_least(z[arcs], f, "directed") for arcs, f in too_thin]  # (8)

    return first_stage_is_oriented + oriented_only_if_built, separate


Form = Callable[[Requirements, Ints, Ints, Ints], Block]
FORMS: dict[str, Form] = {"ud": ud, "sd1": sd1, "sd2": sd2}


class Program(NamedTuple):
    """Minimise `costs @ x` subject to the `rows` and to the cuts that `separate` finds.

    The first `binaries` columns are x0 and then each scenario's edges. The scenarios' arcs follow.
    """

    costs: Floats
    binaries: int
    rows: list[Cut]
    separate: Separator


def program(form: Form, scaled: ScaledProblem) -> Program:
    """The whole model: the form's block for every scenario around one first stage, and the expected cost."""
    scenarios, m = scaled.later.shape
    binaries = (scenarios + 1) * m
    arcs_per_scenario = 0 if form is ud else 2 * m
    x0, *edges = np.arange(binaries).reshape(-1, m)
    arcs = binaries + np.arange(scenarios * arcs_per_scenario).reshape(scenarios, -1)
    blocks = [form(needs, x0, edges[k], arcs[k]) for k, needs in enumerate(scaled.needs)]

    later = scaled.probability[:, None] * scaled.later
    now = scaled.now - later.sum(axis=0) if form is sd2 else scaled.now  # SD2 pays later for y − x0 only
    return Program(
        costs=np.r_[now, later.ravel(), np.zeros(arcs.size)],
        binaries=binaries,
        rows=[row for rows, _ in blocks for row in rows],
        separate=lambda point: [cut for _, separate in blocks for cut in separate(point)],
    )


_NAMES: dict[Form, tuple[str, str, list[str]]] = {
    ud: ("x[scenario,edge]", "", ["(1)"]),
    sd1: ("x[scenario,edge]", "d[scenario,arc]", ["(3)", "(4)"]),
    sd2: ("y[scenario,edge]", "z[scenario,arc]", ["(8)"]),
}
"""Each form's names for a scenario's edges and arcs, and the numbers of its cuts."""


def _extensive_model(solver: Solver, form: Form, scaled: ScaledProblem) -> tuple[Any, int]:
    """State the program in SCIP. Returns its variables, and how many of them are binary."""
    costs, binaries, rows, separate = program(form, scaled)
    m = len(scaled.now)
    edges, arcs, families = _NAMES.get(form, ("", "", []))
    x = np.concatenate(
        [
            solver.variables(m, costs=costs[:m], name="x0[edge]"),
            solver.variables(binaries - m, costs=costs[m:binaries], name=edges),
            solver.variables(len(costs) - binaries, "C", ub=1, name=arcs),
        ]
    )
    for row in rows:
        solver.add(dot(row.coefficients, x[row.columns]) >= row.lower, row.family)
    solver.lazily(x, separate, separate, families=families)
    solver.without_general_cuts()
    solver.separate_fully()
    return x, binaries


def lp_bound(problem: SurvivableProblem, form: str) -> float:
    """The optimum of a form's linear relaxation, with no other cut and no presolving; infinity if it has none.

    Raises `InputError` unless `form` is "ud", "sd1" or "sd2".
    """
    if form not in FORMS:
        raise InputError(f"form must be one of {', '.join(FORMS)}, not {form!r}")
    scaled = ScaledProblem(problem)
    if scaled.obstruction:
        return math.inf
    costs, _, rows, separate = program(FORMS[form], scaled)
    relaxation = LinearProgram(costs, np.ones(len(costs)))
    relaxation.add(rows)
    relaxation.add_violated(separate, Clock())
    return relaxation.value * scaled.unit

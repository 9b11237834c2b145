"""Network design under uncertain arc capacities, after Atamtürk and Bhardwaj."""

from functools import partial

from hedgenet.capacity import _methods, _open
from hedgenet.capacity._families import Strength
from hedgenet.capacity._fast import safe_flow
from hedgenet.capacity.check import check
from hedgenet.capacity.designs import least_cost
from hedgenet.capacity.problem import CapacityProblem, omega_for
from hedgenet.engines.study import Method, Study

__all__ = ["STUDY", "CapacityProblem", "omega_for"]

FEW_ARCS = 30
"""Below this, the flow of `safe_flow` costs more than it saves."""


def _is_small(problem: CapacityProblem) -> bool:
    return len(problem.edges) < FEW_ARCS


def _with_cuts(strength: Strength, summary: str) -> Method:
    formulate = partial(_open.linearized, strength) if strength <= Strength.EXTENDED_PACK else None
    return Method(partial(_methods.branch_and_cut, strength), summary=summary, formulate=formulate)


STUDY = Study(
    problem=CapacityProblem,
    methods={
        "socp": Method(
            _methods.socp,
            _methods.obstacle,
            "a CVXPY cone for every cut",
            needs="hedgenet.capacity.models.socp",
            formulate=_open.socp,
        ),
        "linearized": _with_cuts(Strength.LINEARIZED, "branch-and-cut with the gradient cuts (10)"),
        "pack": _with_cuts(Strength.PACK, "adds maximal packs (13)"),
        "extended_pack": _with_cuts(Strength.EXTENDED_PACK, "adds extended packs (15), by a corrected rule"),
        "knapsack_cover": _with_cuts(Strength.KNAPSACK_COVER, "adds polymatroid inequalities and knapsack covers"),
        "safe_flow": Method(safe_flow.safe_flow, summary="beyond the poster: a flow under safe linear capacities"),
    },
    auto=lambda problem: "knapsack_cover" if _is_small(problem) else "safe_flow",
    check=check,
    cost_field="cost",
    least_cost=least_cost,
    is_small=_is_small,
)

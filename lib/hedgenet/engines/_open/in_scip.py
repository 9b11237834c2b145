"""An open model in PySCIPOpt. It is solved in place, so the user's own plugins take part, and is never freed."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pyscipopt import SCIP_STAGE, Expr, ExprCons, Model, quicksum
from scipy.sparse import csr_array

from hedgenet.engines._open.base import YOURS, Block, Lazy, Library, Point, row_name, split_name
from hedgenet.engines._program import Found, Program
from hedgenet.engines.clock import Clock
from hedgenet.engines.cuts import Cut, Separator
from hedgenet.engines.scip import INFINITE, Solver
from hedgenet.engines.scip_plugins import Variables, dot
from hedgenet.engines.solver_settings import current_settings
from hedgenet.errors import InputError
from hedgenet.network import Floats, Ints
from hedgenet.result import SolverOutcome

LARGEST_COST = 1e18
"""SCIP refuses a cost of 1e20, which can stand for "cannot be built"."""

SMALLEST_ROW = 1e-4
"""A row whose coefficients are all below this is scaled up, as SCIP takes those below 1e-9 for zero."""

KINDS = {"B": "binary", "I": "integer", "C": "continuous"}

ONLY_IN_A_SOLVE = """
    allColsInLP getAvgDualbound getAvgLowerbound getBestChild getBestLeaf getBestNode getBestSibling
    getBestboundNode getCurrentNode getCutoffbound getDepth getDualbound getDualboundRoot getFocusNode getGap
    getLPBInvARow getLPBInvRow getLPBasisInd getLPObjVal getLPSolstat getLocalEstimate getNBestSolsFound
    getNChildren getNCuts getNLPBranchCands getNLPCols getNLPRows getNLeaves getNNodesLeft getNSiblings
    getNSolsFound getObjVal getPrimalRay getPrimalRayVal getPrimalbound getPrioChild getPrioSibling getProbingDepth
    getUpperbound getVarLbDive getVarUbDive hasPrimalRay inProbing inRepropagation isLPSolBasic
"""
"""Methods of PySCIPOpt's model that end the process if SCIP is not solving."""


class GuardedModel(Model):
    """A PySCIPOpt model that lives as long as any of its variables, and that refuses what would crash Python."""

    last_value: Callable[[Any], Any]

    def addVar(self, *arguments: Any, **named: Any) -> Any:
        """As in PySCIPOpt."""
        variable = super().addVar(*arguments, **named)
        variable.data = self
        return variable

    def addCons(self, *arguments: Any, **named: Any) -> Any:
        """As in PySCIPOpt."""
        row = super().addCons(*arguments, **named)
        row.data = self
        return row

    def setObjective(self, *arguments: Any, **named: Any) -> None:
        """As in PySCIPOpt, but tiny coefficients count too."""
        epsilon = self.getParam("numerics/epsilon")
        self.setParam("numerics/epsilon", 1e-20)
        try:
            super().setObjective(*arguments, **named)
        finally:
            self.setParam("numerics/epsilon", epsilon)

    def getVal(self, expression: Any) -> Any:
        """As in PySCIPOpt. Between solves it is the value in the last solution."""
        return self.last_value(expression) if self.getStage() == SCIP_STAGE.PROBLEM else super().getVal(expression)


def _guarded(name: str) -> Callable[..., Any]:
    def call(model: GuardedModel, *arguments: Any, **named: Any) -> Any:
        if model.getStage() == SCIP_STAGE.PROBLEM:
            raise InputError(f"{name} needs a solve that is under way; the result has the objective and the bound")
        return getattr(Model, name)(model, *arguments, **named)

    return call


for _name in ONLY_IN_A_SOLVE.split():
    if hasattr(Model, _name):
        setattr(GuardedModel, _name, _guarded(_name))


class _Recording(Solver):
    """The solver that a builder gets for an open model. It names and counts what is added to it."""

    def __init__(self, library: "InScip") -> None:
        super().__init__(library.clock, model=GuardedModel())
        self._library = library
        self.model.setParam("limits/maxorigsol", 0)  # no solve depends on an earlier one

    def variables(
        self, count: int, kind: str = "B", costs: Floats | None = None, *, name: str = "", **bounds: Any
    ) -> Any:
        costs = np.zeros(count) if costs is None else np.clip(costs, -LARGEST_COST, LARGEST_COST)
        bare, axes = split_name(name)
        array = np.empty(count, dtype=object)
        for j, own_name in enumerate(self._library.file_names(bare, axes) if count else ()):
            array[j] = self.model.addVar(own_name, kind, obj=float(costs[j]), **bounds)
        if count:
            shape = [len(self._library.labels[axis]) for axis in axes]
            self._library.blocks[bare] = Block(array.reshape(shape), axes, KINDS[kind])
        return array

    def add(self, row: Any, family: str, **flags: Any) -> Any:
        self._library.rows[family] += 1
        return self.model.addCons(row, row_name(family, self._library.rows[family]), **flags)

    def lazily(
        self,
        variables: Variables,
        enforce: Separator,
        separate: Separator | None = None,
        *,
        families: Sequence[str] = (),
        relax: Separator | None = None,
    ) -> None:
        super().lazily(variables, enforce, separate)
        if families:
            self._library.relaxing.append(Lazy(variables, relax or separate or (lambda _: []), families))

    def _release(self) -> None:
        self.model.freeTransform()


class InScip(Library):
    """`solver` is what the builders take. Call `built` when they are done."""

    name = "PySCIPOpt"

    def __init__(self, labels: Mapping[str, Sequence[Any]]) -> None:
        super().__init__(labels, Clock())
        self.solver = _Recording(self)
        self.native.last_value = self._last_value
        self._variables: list[Any] = []
        self._column: dict[int, int] = {}

    def built(self) -> None:
        """Take the present objective for the paper's."""
        self._papers_objective = self._objective()

    @property
    def native(self) -> Any:
        return self.solver.model

    @property
    def maximises(self) -> bool:
        return self.native.getObjectiveSense() == "maximize"

    @property
    def has_own_objective(self) -> bool:
        return self._objective() != self._papers_objective

    def sizes(self) -> tuple[int, int]:
        model = self._changeable()
        return model.getNVars(), model.getNConss()

    def add_row(self, row: Any) -> Any:
        if not isinstance(row, ExprCons | bool):
            raise InputError(f"expected a constraint in PySCIPOpt's expressions, such as x <= 1, not {row!r:.60}")
        self._changeable()
        row = Expr() >= float(not row) if isinstance(row, bool) else row
        self._require_own_variables(row.expr)
        largest = max(map(abs, row.expr.terms.values()), default=1) if isinstance(row.expr, Expr) else 1
        if 0 < largest < SMALLEST_ROW:
            row = ExprCons(row.expr / largest, *(side and side / largest for side in (row._lhs, row._rhs)))
        return self.solver.add(row, YOURS)

    def remove_row(self, row: Any) -> None:
        model = self._changeable()
        if not any(row is other for other in model.getConss()):
            raise InputError("the model has no such constraint; remove takes what add has returned")
        model.delCons(row)

    def set_objective(self, expression: Any, maximise: bool) -> None:
        expression = expression if isinstance(expression, Expr) else quicksum([expression])
        if not isinstance(expression, Expr) or expression.degree() > 1:
            raise InputError("the objective must be linear; bound any other by a variable of your own")
        self._require_own_variables(expression)
        self._changeable().setObjective(expression, "maximize" if maximise else "minimize")

    def program(self, whole: bool = False) -> Program:
        model = self._changeable()
        self._variables = variables = sorted(model.getVars(), key=lambda variable: variable.getIndex())
        self._column = {variable.getIndex(): j for j, variable in enumerate(variables)}
        rows = [row for row in model.getConss() if row.isLinear()]
        if whole and len(rows) < model.getNConss():
            raise InputError("the relaxation takes only linear rows, and this model has another kind")
        starts = np.cumsum([0, *(model.getConsNVars(row) for row in rows)])
        columns = [self._column[x.getIndex()] for row in rows for x in model.getConsVars(row) or ()]
        coefficients = [value for row in rows for value in model.getConsVals(row) or ()]
        matrix = csr_array((coefficients, columns, starts), (len(rows), len(variables)), float)
        matrix.sum_duplicates()
        sign = -1 if self.maximises else 1
        return Program(
            costs=sign * np.array([x.getObj() for x in variables]),
            offset=sign * model.getObjoffset(),
            lower=_with_infinity([x.getLbOriginal() for x in variables]),
            upper=_with_infinity([x.getUbOriginal() for x in variables]),
            integer=np.array([x.vtype() in ("BINARY", "INTEGER") for x in variables]),
            matrix=matrix,
            row_lower=_with_infinity([model.getLhs(row) for row in rows]),
            row_upper=_with_infinity([model.getRhs(row) for row in rows]),
        )

    def columns(self, variables: Any) -> Ints:
        return np.array([self._column[x.getIndex()] for x in np.ravel(variables)], np.int64)

    def point(self, values: Floats) -> Point:
        return dict(zip(self._column, values.tolist(), strict=True))

    def values(self, variables: Any, point: Point) -> Floats:
        return np.array([point[x.getIndex()] for x in np.ravel(variables)])

    def evaluate(self, expression: Any, point: Point) -> Any:
        if isinstance(expression, np.ndarray):
            return np.reshape([self.evaluate(entry, point) for entry in expression.flat], expression.shape)
        expression = quicksum([expression])
        self._require_own_variables(expression)
        terms = expression.terms.items()
        return float(sum(factor * np.prod([point[x.getIndex()] for x in term.vartuple]) for term, factor in terms))

    def run(self, program: Program, cuts: list[Cut], unit: float, solver: str, found: Found) -> SolverOutcome:
        model, scip, x = self.native, self.solver, self._variables
        objective = model.getObjective() + model.getObjoffset(), model.getObjectiveSense()
        parameters = model.getParams()
        added = [model.addCons(dot(cut.coefficients, (x[j] for j in cut.columns)) >= cut.lower) for cut in cuts]
        model.setObjective(dot(program.costs, x))
        if current_settings().verbose:
            model.redirectOutput()
        model.hideOutput(not current_settings().verbose)
        scip.unit, scip.error, scip.cuts, scip.root_bound = unit, None, {}, None
        try:
            return scip.run(x, found)
        finally:
            model.setParams({name: old for name, old in parameters.items() if model.getParam(name) != old})
            model.setObjective(*objective)
            for row in added:
                model.delCons(row)

    def write(self, path: Path) -> None:
        self._changeable().writeProblem(str(path), verbose=False)

    def solver_named(self, name: str | None) -> str:
        if str(name or "SCIP").upper() != "SCIP":
            raise InputError(f"a model in PySCIPOpt is solved by SCIP; for {name}, write it to a file")
        return "SCIP"

    def _changeable(self) -> Any:
        """The model, taken back from a solve that the user has started in PySCIPOpt itself."""
        if self.native.getStage() != SCIP_STAGE.PROBLEM:
            self.native.freeTransform()
        return self.native

    def _objective(self) -> tuple[dict[int, float], float, bool]:
        model = self._changeable()
        return {x.getIndex(): x.getObj() for x in model.getVars() if x.getObj()}, model.getObjoffset(), self.maximises

    def _require_own_variables(self, expression: Any) -> None:
        terms = expression.terms if isinstance(expression, Expr) else {}
        if any(isinstance(x.data, GuardedModel) and x.data is not self.native for t in terms for x in t.vartuple):
            raise InputError("the expression holds a variable of another model")

    def _last_value(self, expression: Any) -> Any:
        if self.last_point is None:
            raise InputError("the model has no solution yet")
        return self.evaluate(expression, self.last_point)


def _with_infinity(values: list[float]) -> Floats:
    array = np.array(values, float)
    return np.where(np.abs(array) >= 10 * INFINITE, np.copysign(np.inf, array), array)

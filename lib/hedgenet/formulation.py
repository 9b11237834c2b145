"""`formulate`: a paper's model, to be changed, solved and written to a file."""

import inspect
import math
import os
import re
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from hedgenet.api import _checked, _clock_limit, _study
from hedgenet.engines._open.base import YOURS, Block, Formulation, Point
from hedgenet.engines._open.solving import optimise, relax
from hedgenet.engines.claims import claim
from hedgenet.engines.clock import Overtime, Progress
from hedgenet.engines.solver_settings import SolverSettings
from hedgenet.errors import InputError, InputWarning, suggestion
from hedgenet.files import write_atomically
from hedgenet.network import Edge, Network
from hedgenet.origin import as_html, as_lines
from hedgenet.result import Interrupted, Outcome, Result, SolverOutcome

__all__ = ["Model", "Relaxation", "formulate"]


def formulate(problem: Network, method: str, **options: Any) -> "Model":
    """Build a paper's model of a problem, without reductions or heuristics, so that it stays right under any new row.

    `method` is the name under which `solve` runs the same model, such as "flow", and docs/formulations.md lists its
    `options`. Raises `InputError` if the method is no paper's model, or does not apply to the problem.

    Examples
    --------
    >>> import hedgenet
    >>> links = [("a", "b"), ("b", "c"), ("a", "c")]
    >>> problem = hedgenet.SteinerProblem(edges=links, root="a", terminals=["c"], weight=[1, 1, 5])
    >>> model = hedgenet.formulate(problem, "path_cut")
    >>> row = model.add(model.x["a", "b"] + model.x["b", "c"] <= 1)
    >>> model.solve().edges
    [('a', 'c')]
    """
    methods = _study(problem).methods
    if getattr(problem, "bounds", None):
        raise InputError("an open model takes one delay bound; state the terminals' own as rows, or in a path_test")
    builders = {name: found.formulate for name, found in methods.items() if found.formulate}
    if not builders:
        raise InputError(f"the {problem.kind} problem has no open model, as its paper states none for a solver")
    fitting = ", ".join(name for name in builders if not methods[name].obstacle(problem)) or "none"
    if not isinstance(method, str) or method not in builders:
        raise InputError(f"{method!r} is no open model. Those of this {problem.kind} problem are: {fitting}")
    if cause := methods[method].obstacle(problem):
        raise InputError(f"{method!r} does not apply to this problem: {cause}. Open models that do: {fitting}")
    known = list(inspect.signature(builders[method]).parameters)[1:]
    if unknown := sorted(options.keys() - known):
        raise InputError(f"the model {method} has no option {unknown[0]!r}{suggestion(unknown[0], known)}")
    return Model(problem, method, builders[method](problem, **options))


@dataclass(frozen=True)
class Relaxation:
    """The continuous relaxation of a model. `x` and `variables` hold its point, under the same keys as in the model.

    `bound` is its optimum, which is infinite if it has no solution. If a time limit stopped it, that is a weaker bound
    or None. It has `converged` if it ran until no cut was found.
    """

    bound: float | None
    converged: bool
    x: dict[Edge, float] = field(default_factory=dict, repr=False)
    variables: dict[str, Any] = field(default_factory=dict, repr=False)


class Model:
    """A paper's model of a `problem`, as `formulate` returns it for a `method`. docs/formulations.md is its manual.

    For each edge, as `problem.edges` names it, `x` has an expression that is 1 if the design holds the edge. For a
    survivable design that is the first stage.
    """

    def __init__(self, problem: Network, method: str, formulation: Formulation) -> None:
        self.problem, self.method = problem, method
        self._formulation, self._library = formulation, formulation.library
        self.x: Mapping[Edge, Any] = _OnDemand(problem.edges, self._edge_expression)

    @cached_property
    def variables(self) -> dict[str, Any]:
        """The paper's variables by name. Each is an expression, or maps the user's own labels to expressions."""
        blocks = self._library.blocks
        return {name: self._labelled(name, block) for name, block in blocks.items()} | self._formulation.derived

    @property
    def native(self) -> Any:
        """The model in its own library: a `pyscipopt.Model`, or a `cvxpy.Problem` with the rows added so far."""
        return self._library.native

    def add(self, constraint: Any) -> Any:
        """Add a constraint of the model's library, or several. Returns what `remove` takes."""
        if isinstance(constraint, list | tuple | Iterator):
            return [self.add(one) for one in constraint]
        is_constant = isinstance(constraint, bool | np.bool_)  # a sum over no edges has been compared in Python
        if is_constant and constraint:
            warnings.warn("this constraint holds no variable; is a name misspelt?", InputWarning, stacklevel=2)
        return self._library.add_row(bool(constraint) if is_constant else constraint)

    def remove(self, constraint: Any) -> None:
        """Take back what `add` has returned."""
        for one in constraint if isinstance(constraint, list) else [constraint]:
            self._library.remove_row(one)

    def minimize(self, expression: Any) -> None:
        """Replace the objective."""
        self._library.set_objective(expression, maximise=False)

    def maximize(self, expression: Any) -> None:
        """Replace the objective by one that is maximised."""
        self._library.set_objective(expression, maximise=True)

    def value(self, expression: Any) -> Any:
        """The value of a variable or an expression in the last solution. Raises `InputError` if it has none."""
        try:
            if self._library.last_point is not None:
                return self._library.evaluate(expression, self._library.last_point)
        except KeyError:
            raise InputError("the expression holds a variable that the last solve did not have") from None
        raise InputError("the model has no solution yet")

    def solve(
        self,
        time_limit: float | None = None,
        *,
        solver: str | None = None,
        progress: Progress | None = None,
        verbose: bool = False,
        solver_params: Mapping[str, Any] | None = None,
    ) -> Result:
        """Solve the model as it stands, and check the network. It may then be changed and solved again.

        For a CVXPY model, `solver` is any that CVXPY finds; by default HiGHS, or SCIP if there are cones. The other
        arguments and the exceptions are as in `hedgenet.solve`, but a solver other than SCIP and HiGHS gets its
        parameters from CVXPY, as keywords.

        Under an objective of your own, the result's `objective` and `bound` are that one's, and the problem's own value
        of the network is `details["problem_objective"]`.
        """
        library, clock = self._library, self._library.clock
        solver = library.solver_named(solver)
        is_ours = solver in ("", "SCIP", "HIGHS")
        settings = SolverSettings.of(verbose, solver_params if is_ours else None)
        library.solver_params = {} if is_ours else dict(solver_params or {})
        estimate = 0.0 if library.has_own_objective else _study(self.problem).least_cost(self.problem)
        library.keep(None)
        clock.restart(_clock_limit(time_limit), progress and self._in_the_users_sense(progress))
        try:
            with clock.running(), settings.in_force():
                point, solved = optimise(library, solver, estimate)
                result = self._result(point, solved)
            library.keep(point)
            details = result.details | {"open_model": True}
            result = replace(result, method=self.method, seconds=clock.seconds, details=details)
            if clock.interrupted:
                raise Interrupted(result)
            return result
        finally:
            clock.restart()

    def relaxation(self, time_limit: float | None = None) -> Relaxation:
        """Solve the model with every variable continuous, with the paper's cuts and none of a solver's."""
        library, clock = self._library, self._library.clock
        clock.restart(_clock_limit(time_limit))
        try:
            with clock.running():
                point, solved = relax(library)
            if clock.interrupted:
                raise KeyboardInterrupt
        finally:
            clock.restart()
        bound = None if solved.bound is None else self._sign * solved.bound
        if point is None or solved.bound == math.inf:
            return Relaxation(bound, solved.proved)
        values, formulation = self._values(point), self._formulation
        x = np.bincount(formulation.edge_of, values[formulation.design], len(self.problem.edges))
        variables = {
            name: dict(zip(library.keys(block.axes), values[name].tolist(), strict=True))
            if block.axes
            else values[name].item()
            for name, block in library.blocks.items()
        }
        return Relaxation(bound, solved.proved, dict(zip(self.problem.edges, x.tolist(), strict=True)), variables)

    def write(self, path: str | os.PathLike[str], incomplete: bool = False) -> None:
        """Write the model as it stands to an .mps or .lp file, for another solver.

        Raises `InputError` if the file cannot be written, or if the model has rows that are only found during a solve.
        With `incomplete` it is written without them, and so is a relaxation.
        """
        path = Path(path)
        if path.suffix.lower() not in (".mps", ".lp"):
            raise InputError(f"{path}: a model is written as .mps or .lp")
        cuts = [family for lazy in self._library.relaxing for family in lazy.families]
        lacking = f"its cuts {', '.join(cuts)} are found during a solve" if cuts else self._formulation.lacking
        if lacking and not incomplete:
            raise InputError(f"no file holds all of {self.method}, as {lacking}; set incomplete to write the rest")
        try:
            with tempfile.TemporaryDirectory() as folder:
                draft = Path(folder, f"model{path.suffix.lower()}")
                self._library.write(draft)
                write_atomically(path, draft.read_bytes())
        except OSError as error:
            raise InputError(f"{path}: cannot write the file: {error.strerror}") from None

    def summary(self) -> dict[str, str]:
        """The variables and the families of rows, with their sizes and the paper's equation numbers, by label."""
        library, meanings = self._library, self._formulation.meanings
        variables, rows = library.sizes()
        lines = {"model": f"{self.method} in {library.name}, with {variables:,} variables and {rows:,} rows"}
        for name, block in library.blocks.items():
            label = f"{name}[{', '.join(block.axes)}]" if block.axes else name
            lines[label] = f"{block.array.size:,} {block.kind}: {meanings[name]}"
            variables -= block.array.size
        for family, count in sorted(library.rows.items(), key=lambda item: _equation_order(item[0])):
            if family != YOURS:
                lines[family] = f"{count:,} row{'s' * (count != 1)}: {meanings[family]}"
                rows -= count
        for family in (family for lazy in library.relaxing for family in lazy.families):
            lines[family] = f"on demand: {meanings[family]}"
        if variables or rows or library.has_own_objective:
            lines[YOURS] = f"{variables:,} variables, {rows:,} rows" + ", the objective" * library.has_own_objective
        return lines

    def __repr__(self) -> str:
        return as_lines(self.summary())

    def _repr_html_(self) -> str:
        return as_html(self.summary())

    @property
    def _sign(self) -> int:
        return -1 if self._library.maximises else 1

    def _in_the_users_sense(self, progress: Progress) -> Progress:
        sign = self._sign
        return lambda seconds, *values: progress(seconds, *(value and sign * value for value in values))

    def _edge_expression(self, edge: Edge) -> Any:
        if not isinstance(edge, tuple):
            raise InputError(f"x takes an edge, as in x['a', 'b'], not {edge!r:.60}")
        design = self._library.blocks[self._formulation.design].array
        first, *others = (design[j] for j in self._positions_of[self.problem.locate([edge])[0]])
        return sum(others, first)

    @cached_property
    def _positions_of(self) -> list[list[int]]:
        """For each edge, its variables in the design: a Steiner tree has one for each direction."""
        positions: list[list[int]] = [[] for _ in self.problem.edges]
        for j, e in enumerate(self._formulation.edge_of.tolist()):
            positions[e].append(j)
        return positions

    def _labelled(self, name: str, block: Block) -> Any:
        def in_users_unit(index: tuple[int, ...]) -> Any:
            variable = block.array[index]
            return variable if (block.origin, block.unit) == (0, 1) else block.origin + block.unit * variable

        if not block.axes:
            return in_users_unit(())
        positions = [{label: i for i, label in enumerate(self._library.labels[axis])} for axis in block.axes]

        def look_up(key: Any) -> Any:
            try:
                labels = key if len(positions) > 1 else [key]
                return in_users_unit(tuple(known[label] for known, label in zip(positions, labels, strict=True)))
            except (KeyError, TypeError, ValueError):
                example = self._library.keys(block.axes)[0]
                raise InputError(f"{name} has no index {key!r:.80}; its first is {example!r}") from None

        return _OnDemand(self._library.keys(block.axes), look_up)

    def _values(self, point: Point) -> dict[str, Any]:
        blocks = self._library.blocks.items()
        return {name: block.origin + block.unit * self._library.values(block.array, point) for name, block in blocks}

    def _result(self, point: Point | None, solved: SolverOutcome) -> Result:
        """What the checker and the model together allow to be said."""
        formulation, problem, sign = self._formulation, self.problem, self._sign
        details = dict(solved.details)
        objective, negligible = details.pop("objective", 0.0), details.pop("negligible", 0.0)
        has_own_objective, is_exact = self._library.has_own_objective, formulation.approximate_above is None
        if point is None:
            if solved.proved:
                reason = {"reason": "no network meets all the rows of the model"}
                return Result(
                    "infeasible" if formulation.can_refute else "unknown", details=details | reason, problem=problem
                )
            bound = None if solved.bound is None or not is_exact else sign * solved.bound
            return Result("unknown", bound=bound, details=details, problem=problem)

        values = self._values(point)
        edges = formulation.edge_of[values[formulation.design] > 0.5]
        recourse = formulation.recourse(values) if formulation.recourse else None
        outcome = Outcome(edges, solved.bound, solved.proved, details, recourse, negligible=negligible)
        checking = self._library.clock.overtime(Overtime.CHECK)
        if not is_exact:
            details |= {"converged": solved.proved} | ({} if has_own_objective else {"estimate": objective})
            outcome = replace(outcome, bound=None if has_own_objective else formulation.approximate_above, proved=False)
            if not (verdict := _study(problem).check(problem, edges)):
                reason = {"reason": f"the model's best network fails the check: {verdict.reason}"}
                return Result("unknown", details=details | reason, problem=problem)
        if not has_own_objective:
            return _checked(problem, outcome, checking)
        result = _checked(problem, replace(outcome, bound=None, proved=False), checking)
        if result.objective is None:
            return result
        optimal, bound, doubt = claim(outcome, objective)
        return replace(
            result,
            status="optimal" if optimal else "feasible",
            objective=sign * objective + 0.0,
            bound=None if bound is None else sign * bound + 0.0,
            details=result.details | {"problem_objective": result.objective} | ({"reason": doubt} if doubt else {}),
        )


class _OnDemand(Mapping[Any, Any]):
    """Expressions that are made when they are asked for, as a large model has millions."""

    def __init__(self, keys: Iterable[Any], make: Callable[[Any], Any]) -> None:
        self._keys, self._make = list(keys), make

    def __getitem__(self, key: Any) -> Any:
        try:
            return self._make(key)
        except InputError as error:
            raise _UnknownKey(str(error)) from None

    def __iter__(self) -> Iterator[Any]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __repr__(self) -> str:
        return f"<{len(self):,} expressions, with keys such as {self._keys[0]!r}>"


class _UnknownKey(InputError, KeyError):
    """Bad input to a user, and a missing key to `in` and `get`."""

    def __str__(self) -> str:
        return str(self.args[0])


def _equation_order(family: str) -> list[Any]:
    """(3.7) comes before (3.10), and the rows that have no number come last."""
    return [not family.startswith("("), [int(number) for number in re.findall(r"\d+", family)[:2]], family]

"""How a study presents itself to `hedgenet.solve`."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from hedgenet.network import Network
from hedgenet.result import Outcome, Verdict

MOST_VARIABLES = 1_500_000
"""A model beyond this size needs several gigabytes before the solver has started."""


class Option(NamedTuple):
    """A setting of a method. Its signature declares it, as `name: Annotated[type, meaning] = default`."""

    name: str
    type: str
    default: Any
    meaning: str

    def __repr__(self) -> str:
        return f"{self.name}: {self.type} = {self.default!r}, {self.meaning}"


@dataclass(frozen=True, repr=False)
class Method:
    """One way to solve a problem. `solve` takes the problem, a clock and the options, and returns an `Outcome`.

    `obstacle` gives the reason, if any, why the method does not apply to a problem. `summary` is its line in
    `hedgenet methods` and in the docs. It `has_log` if SCIP or HiGHS leads the search, so that `verbose` shows their
    log. `needs` names a slow module that it imports only when it runs. For a paper's model, `formulate` takes the
    problem and its own options, and builds the model for `hedgenet.formulate`.
    """

    solve: Callable[..., Outcome]
    obstacle: Callable[[Any], str | None] = lambda problem: None
    summary: str = ""
    has_log: bool = True
    needs: str | None = None
    formulate: Callable[..., Any] | None = None

    def load(self) -> None:
        """Import what the method needs, before a clock starts and before a child process would do so anew."""
        if self.needs:
            import_module(self.needs)

    @property
    def option_names(self) -> list[str]:
        """The parameters of `solve` after the problem and the clock."""
        return list(inspect.signature(self.solve).parameters)[2:]

    @property
    def options(self) -> list[Option]:
        """Those parameters with their types, defaults and meanings."""
        parameters = inspect.signature(self.solve, eval_str=True).parameters
        options = []
        for parameter in (parameters[name] for name in self.option_names):
            is_described = get_origin(parameter.annotation) is Annotated
            kind, meaning = get_args(parameter.annotation) if is_described else (parameter.annotation, "")
            choices = " or ".join(map(repr, get_args(kind))) if get_origin(kind) is Literal else None
            name_of_kind = choices or getattr(kind, "__name__", str(kind))
            options.append(Option(parameter.name, name_of_kind, parameter.default, meaning))
        return options

    def __repr__(self) -> str:
        return "\n    ".join([self.summary, *map(repr, self.options)])


@dataclass(frozen=True)
class Study:
    """The `methods` of one class of `problem` by name, of which `auto` names the default for an instance.

    `check` takes the problem and edge positions. If it can take long, it also takes a `clock`, and raises `OutOfTime`.
    `is_small` says whether `auto` and the checker are quick on a problem even if their kernels run as plain Python.

    Where the objective is the sum of one edge field, `cost_field` names it, and `least_cost` is a quick lower bound on
    the optimum. `solve` then keeps costs that are far above the optimum away from the methods.

    `restated` gives the problem as the methods take it. Its edges begin with the problem's, and any others are free.
    """

    problem: type[Network]
    methods: Mapping[str, Method]
    auto: Callable[[Any], str]
    check: Callable[..., Verdict]
    cost_field: str | None = None
    least_cost: Callable[[Any], float] = lambda problem: 0.0
    is_small: Callable[[Any], bool] = lambda problem: False
    restated: Callable[[Any], Any] = lambda problem: problem


def too_large(variables: float) -> str | None:
    """Why a model with so many variables is not built, or None if it is small enough."""
    if variables > MOST_VARIABLES:
        return f"its model would have about {variables:,.0f} variables, and the limit is {MOST_VARIABLES:,}"
    return None

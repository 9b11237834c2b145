"""The user's `verbose` and `solver_params`. They hold for a whole solve, so no method has to pass them on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import highspy
from pyscipopt import Model

from hedgenet.engines.clock import Progress
from hedgenet.errors import InputError, suggestion


@dataclass(frozen=True)
class SolverSettings:
    """Whether to show the log, and the parameters for each of the two solvers."""

    verbose: bool = False
    for_scip: dict[str, Any] = field(default_factory=dict)
    for_highs: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, verbose: bool, params: Mapping[str, Any] | None) -> SolverSettings:
        """Sort the parameters by solver. Raises `InputError` for one that its solver refuses."""
        if not isinstance(params, Mapping | None):
            raise InputError(f"solver_params must map names to values, not {params!r:.60}")
        settings = cls(bool(verbose))
        for name, value in (params or {}).items():
            if name in ("limits/time", "time_limit"):
                raise InputError(f"give time_limit itself in place of the solver parameter {name}")
            if name in ("solve_relaxation", "objective_bound"):
                raise InputError(f"the solver parameter {name} would make HiGHS answer another problem")
            if "/" in str(name):
                settings.for_scip[name] = _accepted_by_scip(name, value)
            else:
                settings.for_highs[name] = _accepted_by_highs(str(name), value)
        return settings

    @property
    def sets_a_limit(self) -> bool:
        """Whether SCIP may stop at a limit of the user's."""
        return any(name.startswith("limits/") for name in self.for_scip)

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """Within this block, `current_settings` returns these."""
        token = _CURRENT.set(self)
        try:
            yield
        finally:
            _CURRENT.reset(token)


_CURRENT: ContextVar[SolverSettings] = ContextVar("solver settings")


def current_settings() -> SolverSettings:
    """The settings of the solve that is under way, or the defaults."""
    return _CURRENT.get(SolverSettings())


def progress_line(seconds: float, objective: float | None, bound: float | None) -> str:
    """One line of a log: the time, the best objective and the bound."""
    best, proved = ("none yet" if value is None else f"{value:.8g}" for value in (objective, bound))
    return f"{seconds:6.0f} s   best {best:<12} bound {proved}"


def with_printed_bounds(progress: Progress | None) -> Progress:
    """A log for a method that has none: it prints each change of a bound, and then calls `progress`."""
    last = None

    def report(seconds: float, objective: float | None, bound: float | None) -> None:
        nonlocal last
        if (objective, bound) != last:
            last = objective, bound
            print(progress_line(seconds, objective, bound), flush=True)
        if progress:
            progress(seconds, objective, bound)

    return report


def _accepted_by_scip(name: str, value: Any) -> Any:
    model = Model()
    model.hideOutput()
    if name not in (known := model.getParams()):
        raise InputError(f"SCIP has no parameter {name!r}{suggestion(name, known)}")
    try:
        model.setParam(name, value)
    except Exception:  # PySCIPOpt has no exception class of its own
        raise InputError(f"SCIP refuses {value!r:.60} for {name}, whose default is {known[name]!r}") from None
    return value


def _accepted_by_highs(name: str, value: Any) -> Any:
    highs = highspy.Highs()
    highs.silent()
    if not isinstance(value, int | float | str) or highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
        raise InputError(f"HiGHS has no parameter {name!r}, or refuses {value!r:.60} for it; SCIP's names hold a slash")
    return value

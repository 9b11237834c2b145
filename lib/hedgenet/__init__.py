"""Network design under uncertainty: five problems, their exact methods, and a checker for each."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hedgenet import _released

_released.install()

if TYPE_CHECKING:
    from hedgenet.api import check, describe_methods, methods, solve
    from hedgenet.bottleneck import BottleneckProblem
    from hedgenet.capacity import CapacityProblem
    from hedgenet.engines.clock import Clock
    from hedgenet.errors import InputError, InputWarning, SolverError
    from hedgenet.formats import from_networkx, read, write
    from hedgenet.formulation import formulate
    from hedgenet.fuzzy_bottleneck import FuzzyBottleneckProblem
    from hedgenet.network import Network
    from hedgenet.proofs import prove
    from hedgenet.result import Interrupted, Outcome, Result, Verdict
    from hedgenet.risk import assess, calibrate
    from hedgenet.steiner import SteinerProblem
    from hedgenet.survivable import Scenario, SurvivableProblem

_NAMES = {
    "api": ["check", "describe_methods", "methods", "solve"],
    "bottleneck": ["BottleneckProblem"],
    "capacity": ["CapacityProblem"],
    "engines.clock": ["Clock"],
    "errors": ["InputError", "InputWarning", "SolverError"],
    "formats": ["from_networkx", "read", "write"],
    "formulation": ["formulate"],
    "fuzzy_bottleneck": ["FuzzyBottleneckProblem"],
    "network": ["Network"],
    "proofs": ["prove"],
    "result": ["Interrupted", "Outcome", "Result", "Verdict"],
    "risk": ["assess", "calibrate"],
    "steiner": ["SteinerProblem"],
    "survivable": ["Scenario", "SurvivableProblem"],
}
"""The modules behind the public names. Each is imported when one of its names is first used."""

__all__ = [
    "BottleneckProblem",
    "CapacityProblem",
    "Clock",
    "FuzzyBottleneckProblem",
    "InputError",
    "InputWarning",
    "Interrupted",
    "Network",
    "Outcome",
    "Result",
    "Scenario",
    "SolverError",
    "SteinerProblem",
    "SurvivableProblem",
    "Verdict",
    "assess",
    "calibrate",
    "check",
    "describe_methods",
    "formulate",
    "from_networkx",
    "methods",
    "prove",
    "read",
    "solve",
    "write",
]


def __getattr__(name: str) -> Any:
    for module, names in _NAMES.items():
        if name in names:
            return getattr(import_module(f"hedgenet.{module}"), name)
    return _released._submodule(__name__, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

"""How a study presents itself to `hedgenet.solve`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from hedgenet.network import Network
from hedgenet.result import Outcome, Verdict

MOST_VARIABLES = 1_500_000
"""A model beyond this size needs several gigabytes before the solver has started."""


@dataclass(frozen=True)
class Method:
    """`solve(problem, clock, **options)`, and the reason, if any, why it does not apply to a problem."""

    solve: Callable[..., Outcome]
    obstacle: Callable[[Any], str | None] = lambda problem: None


@dataclass(frozen=True)
class Study:
    """`auto` names the method that `solve` uses by default; `check` takes edge positions."""

    problem: type[Network]
    methods: Mapping[str, Method]
    auto: Callable[[Any], str]
    check: Callable[..., Verdict]


def too_large(variables: float) -> str | None:
    if variables > MOST_VARIABLES:
        return f"its model would have about {variables:,.0f} variables, and the limit is {MOST_VARIABLES:,}"
    return None

"""One run of an experiment, and grids of them."""

from __future__ import annotations

import hashlib
import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.util import find_spec
from itertools import product
from typing import Any

import cloudpickle

from hedgenet.experiments.places import PACKAGE
from hedgenet.experiments.recipes import Recipe
from hedgenet.files import to_json

OwnMethod = Callable[..., Any]
"""`function(problem, time_limit, **options)`, which returns a list of edges, a `Result` or None."""


@dataclass(frozen=True)
class Run:
    """A method on an instance. `time_limit` is in seconds and `memory_limit` in megabytes."""

    recipe: Recipe
    method: str | OwnMethod
    time_limit: float
    options: dict[str, Any] = field(default_factory=dict)
    memory_limit: int = 3000
    _own_code: bytes = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        # Read now, because a worker on another machine cannot see the function's source.
        object.__setattr__(self, "_own_code", b"" if isinstance(self.method, str) else _source_of(self.method))

    @property
    def method_name(self) -> str:
        return self.method if isinstance(self.method, str) else getattr(self.method, "__name__", "own")

    @property
    def available(self) -> bool:
        """Whether this machine has the instance's file, and the package that a peer `requires`."""
        package = getattr(self.method, "requires", None)
        return self.recipe.available and (package is None or find_spec(package) is not None)

    @property
    def hard_limit(self) -> float:
        """When the process is killed. The margin covers building the instance and checking the answer."""
        return 1.2 * self.time_limit + 30

    @property
    def request(self) -> dict[str, Any]:
        """The part of a record that says what was asked."""
        return {
            "recipe": {"generator": self.recipe.generator, "arguments": self.recipe.arguments},
            "method": self.method_name,
            "options": self.options,
            "limits": {"seconds": float(self.time_limit), "megabytes": self.memory_limit},
        }

    @cached_property
    def name(self) -> str:
        return name_of(self.request)

    @property
    def code(self) -> str:
        """A hash of the code that decides the result."""
        study = _study_code(self.recipe.study)
        return _digest(study.encode() + self._own_code) if self._own_code else study


def name_of(request: Mapping[str, Any]) -> str:
    """Where a record lies below its profile's folder, without the suffix."""
    asked = {key: request[key] for key in ("recipe", "method", "options", "limits")}
    study = request["recipe"]["generator"].partition(".")[0]
    method = "".join(letter for letter in request["method"] if letter.isalnum() or letter == "_")
    return f"{study}/{method}-{_digest(to_json(asked, sort_keys=True).encode())}"


def settings(**axes: Any) -> list[dict[str, Any]]:
    """Every combination of the arguments. A list or range is an axis; anything else is fixed."""
    values = [axis if isinstance(axis, list | range) else [axis] for axis in axes.values()]
    return [dict(zip(axes, combination, strict=True)) for combination in product(*values)]


def grid(
    generator: str,
    instances: Iterable[dict[str, Any]],
    methods: Sequence[str | OwnMethod],
    time_limit: float,
    **options: Any,
) -> list[Run]:
    """Each method on each instance, which is given by the generator's arguments."""
    return [Run(Recipe(generator, arguments), m, time_limit, options) for arguments in instances for m in methods]


def _source_of(function: OwnMethod) -> bytes:
    try:
        return inspect.getsource(function).encode()
    except (OSError, TypeError):
        return cloudpickle.dumps(function)


@cache
def _study_code(study: str) -> str:
    shared = [PACKAGE / name for name in ("api.py", "network.py", "result.py")]
    files = sorted([*shared, *(PACKAGE / study).rglob("*.py"), *(PACKAGE / "engines").glob("*.py")])
    return _digest(b"".join(path.read_bytes() for path in files))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]

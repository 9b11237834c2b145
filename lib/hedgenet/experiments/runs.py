"""One run of an experiment, and grids of them."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from importlib.util import find_spec
from itertools import product
from typing import Any

from hedgenet.errors import InputError
from hedgenet.experiments._recording.own_methods import Identity, OwnMethod, identify, recordable, required_package
from hedgenet.experiments.folders import PACKAGE
from hedgenet.experiments.recipes import Recipe
from hedgenet.files import to_json


@dataclass(frozen=True)
class Run:
    """One method on one instance, within limits.

    Parameters
    ----------
    recipe
        How to build the instance.
    method
        The name of one of hedgenet's methods, or a function of your own, as in `grid`.
    time_limit
        In seconds.
    options
        Keywords for the method.
    memory_limit
        In megabytes.
    label
        Names a method of your own in records and tables, in place of the name that is derived from it.

    Raises
    ------
    InputError
        If `method` is neither a name nor a function, or if a name comes with a label.
    """

    recipe: Recipe
    method: str | OwnMethod
    time_limit: float
    options: dict[str, Any] = field(default_factory=dict)
    memory_limit: int = 3000
    label: str | None = None
    identity: Identity = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.label and isinstance(self.method, str):
            raise InputError(f"only a method of your own takes a label; {self.method} keeps its name")
        # Read now, because a worker on another machine cannot see the function's source.
        object.__setattr__(self, "identity", identify(self.method))

    @property
    def method_name(self) -> str:
        """What records and tables call the method."""
        return self.label or self.identity.label

    @property
    def available(self) -> bool:
        """Whether this machine has the instance's file, and the package that a peer `requires`."""
        package = required_package(self.method)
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
            "options": {name: recordable(value) for name, value in self.options.items()},
            "limits": {"seconds": float(self.time_limit), "megabytes": self.memory_limit},
        }

    @cached_property
    def name(self) -> str:
        """The name of the run's record, such as `steiner/flow-` and a hash of the request."""
        return name_of(self.request)

    @property
    def code(self) -> str:
        """A hash of the code that decides the result."""
        return code_of(self.recipe.study, self.identity.code)


def code_of(study: str, method_code: str = "") -> str:
    """A hash of today's source of this study and of what it builds on, joined with that of a method of your own."""
    source = _study_code(study)
    return _digest((source + method_code).encode()) if method_code else source


def name_of(request: Mapping[str, Any]) -> str:
    """Where a record lies below its profile's folder, without the suffix."""
    asked = {key: request[key] for key in ("recipe", "method", "options", "limits")}
    study = request["recipe"]["generator"].partition(".")[0]
    method = "".join(letter for letter in request["method"] if letter.isalnum() or letter == "_")
    return f"{study}/{method}-{_digest(to_json(asked, sort_keys=True).encode())}"


def settings(**axes: Any) -> list[dict[str, Any]]:
    """Every combination of some arguments, as the `instances` of a `grid`.

    Parameters
    ----------
    **axes
        A list or a range gives the values that its argument takes in turn. Anything else, a tuple too, is one fixed
        value.

    Returns
    -------
    list of dict
        The arguments of each combination. The last axis varies fastest.

    Examples
    --------
    >>> for arguments in settings(nodes=[10, 20], omega=3, seed=range(2)):
    ...     print(arguments)
    {'nodes': 10, 'omega': 3, 'seed': 0}
    {'nodes': 10, 'omega': 3, 'seed': 1}
    {'nodes': 20, 'omega': 3, 'seed': 0}
    {'nodes': 20, 'omega': 3, 'seed': 1}
    """
    values = [axis if isinstance(axis, list | range) else [axis] for axis in axes.values()]
    return [dict(zip(axes, combination, strict=True)) for combination in product(*values)]


def grid(
    generator: str,
    instances: Iterable[dict[str, Any]],
    methods: Sequence[str | OwnMethod],
    time_limit: float,
    **options: Any,
) -> list[Run]:
    """The runs of each method on each instance, for `Lab.plan`. Nothing is built or solved yet.

    Parameters
    ----------
    generator
        What builds an instance, such as `capacity.generate`. `Recipe` lists the forms.
    instances
        The generator's arguments for each instance, as `settings` returns them.
    methods
        Names of hedgenet's methods, or functions of your own. A function is called as
        `method(problem, time_limit, **options)`, and returns edges, a `Result`, or None if it found nothing.
    time_limit
        Seconds for each run.
    **options
        Keywords for every method.

    Returns
    -------
    list of Run
        Instance by instance, and for each in the order of `methods`.

    Raises
    ------
    InputError
        If a method is neither a name nor a function.

    Examples
    --------
    >>> instances = settings(nodes=[10, 20], omega=3, load=0.5)
    >>> runs = grid("capacity.generate", instances, ["linearized", "pack"], time_limit=60)
    >>> [(run.recipe.arguments["nodes"], run.method) for run in runs]
    [(10, 'linearized'), (10, 'pack'), (20, 'linearized'), (20, 'pack')]
    """
    recipes = [Recipe(generator, arguments) for arguments in instances]
    return told_apart([Run(recipe, method, time_limit, options) for recipe in recipes for method in methods])


def told_apart(runs: Sequence[Run], earlier: Iterable[Run] = ()) -> list[Run]:
    """Label the methods that share a name, so that each has its own records and rows.

    Parameters
    ----------
    runs
        The runs to label.
    earlier
        Runs whose labels are settled, such as those of a notebook's other grids.

    Returns
    -------
    list of Run
        The runs in their order. Those whose method has its name to itself are unchanged.
    """
    settled = {run.method_name: run.identity for run in earlier}
    namesakes: dict[str, set[Identity]] = defaultdict(set)
    for run in runs:
        namesakes[run.method_name].add(run.identity)
    for name in namesakes.keys() & settled.keys():
        namesakes[name].add(settled[name])

    def labelled(run: Run) -> Run:
        name, own = run.method_name, run.identity
        others = namesakes[name] - {own}
        if not others or isinstance(run.method, str) or settled.get(name) == own:
            return run
        taken = {*namesakes, *(label for other in others for label in other.longer_labels)}
        taken |= {label for label, holder in settled.items() if holder != own}
        free = [] if run.label else [label for label in own.longer_labels if label not in taken]
        return replace(run, label=free[0] if free else f"{name} #{own.code[:6]}")

    return [labelled(run) for run in runs]


@cache
def _study_code(study: str) -> str:
    shared = [PACKAGE / name for name in ("api.py", "network.py", "result.py")]
    folders = (study, "engines", "formats")  # the readers build the instances of public files
    files = sorted([*shared, *(path for folder in folders for path in (PACKAGE / folder).rglob("*.py"))])
    return _digest(b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in files))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]

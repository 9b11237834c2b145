"""How a record names its instance: a recipe that rebuilds it, and a hash that confirms it."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from importlib import import_module
from typing import Any

import numpy as np

from hedgenet import formats
from hedgenet.api import STUDIES
from hedgenet.errors import InputError
from hedgenet.experiments import _measured, _public, _roads
from hedgenet.files import plain
from hedgenet.network import Network
from hedgenet.steiner.generate import with_delays


@dataclass(frozen=True)
class Recipe:
    """A `generator` and its arguments.

    The generator is `<study>.<function>` for a function of that study's generate.py, `<study>.public` for the
    benchmark `file` of that name, or `<study>.inline` for a `document` in the instance format. A file's
    further arguments go to `hedgenet.read`, except `delay_seed`, which gives a Steiner problem random delays.
    With `hosts`, it is a network of the study of measured delays, which `steiner.measured` makes without a file.
    With `sites`, it has so many random terminals on a road network.
    """

    generator: str
    arguments: dict[str, Any]

    @classmethod
    def of(cls, problem: Network) -> Recipe:
        """A recipe that carries a problem of your own."""
        return cls(f"{problem.kind}.inline", {"document": plain(formats.to_document(problem))})

    @property
    def study(self) -> str:
        """The kind of problem, such as `steiner`."""
        return self.generator.partition(".")[0]

    @property
    def public(self) -> bool:
        """Whether the instance is read from a benchmark file that others published."""
        return self.generator.endswith(".public")

    @property
    def available(self) -> bool:
        """Whether this machine can build the instance, which it cannot if the benchmark file is absent."""
        return not self.public or _public.any_copy(self.arguments["file"]) is not None

    def build(self) -> Network:
        """Generate or read the instance. Raises `InputError` if the generator is unknown or the file unreadable."""
        name = self.generator.partition(".")[2]
        if name == "measured" or (self.public and "hosts" in self.arguments):
            return _measured.network(**self.arguments)
        if self.public and "sites" in self.arguments:
            return _roads.network(**self.arguments)
        if self.public:
            keys = dict(self.arguments)
            path = _public.require(keys.pop("file"))
            delay_seed = keys.pop("delay_seed", None)
            problem: Any = formats.read(path, **keys)
            return problem if delay_seed is None else with_delays(problem, delay_seed)
        if name == "inline":
            return formats.from_document(self.arguments["document"])
        module = f"hedgenet.{self.study}.generate"
        function = getattr(import_module(module), name, None) if self.study in STUDIES else None
        if function is None or getattr(function, "__module__", None) != module:
            raise InputError(f"there is no instance generator {self.generator!r}")
        return function(**self.arguments)


def fingerprint(problem: Network) -> str:
    """A hash of the instance in single precision, so that another machine's last digits do not change it."""
    digest = hashlib.sha256(problem.kind.encode())
    names = [field.name for field in fields(problem) if field.name not in ("edges", "index", "positions")]
    names = [name for name in names if name != "bounds" or getattr(problem, name)]  # older records lack it
    for chunk in _chunks({name: getattr(problem, name) for name in names}):
        digest.update(chunk + b";")
    return digest.hexdigest()[:16]


def _chunks(value: Any) -> Iterator[bytes]:
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, Mapping):
        value = list(value.items())
    if isinstance(value, list | tuple):
        for item in value:
            yield from _chunks(item)
    elif isinstance(value, np.ndarray | float):
        yield (np.asarray(value, "<f4") + 0).tobytes()  # adding zero clears the sign of -0.0
    else:
        yield str(value).encode()

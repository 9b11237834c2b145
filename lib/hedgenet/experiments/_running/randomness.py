"""Give each run its own random stream, in the global generators of Python and numpy."""

import hashlib
import io
import random
from typing import Any

import cloudpickle
import numpy as np


def seed(name: str) -> None:
    """Seed both generators from the name of a run's record, so that it draws the same numbers on any machine."""
    digest = hashlib.sha256(name.encode()).digest()
    random.seed(digest)
    np.random.seed(np.frombuffer(digest, "<u4"))


def dumps(value: Any) -> bytes:
    """Pickle `value` for another process, where it will draw from that process's global generators.

    A plain pickle would copy the generator behind `from random import shuffle`, with the same state for every run.
    """
    content = io.BytesIO()
    _Pickler(content).dump(value)
    return content.getvalue()


def owner_of(value: Any) -> str | None:
    """The library whose global generator `value` is, if it is one."""
    return next((library for library in ("random", "numpy") if value is _global_generator(library)), None)


def _global_generator(library: str) -> Any:
    draw: Any = random.random if library == "random" else np.random.random
    return draw.__self__


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, random.Random | np.random.RandomState) and (library := owner_of(value)):
            return _global_generator, (library,)
        return super().reducer_override(value)

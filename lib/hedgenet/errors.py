"""What hedgenet raises."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hedgenet.result import Result


class InputError(ValueError):
    """Bad input. `edge` is the position of the edge at fault, which lets a reader name the row."""

    def __init__(self, message: str, edge: int | None = None) -> None:
        super().__init__(message)
        self.edge = edge


class InputWarning(UserWarning):
    """The input was read, but some of it was left out or interpreted."""


class SolverError(RuntimeError):
    """A solver failed, or returned a network that the checker rejects."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `result` holds the best network and bound found until then."""

    def __init__(self, result: Result) -> None:
        super().__init__("interrupted; the best network so far is in this exception's `result`")
        self.result = result


def suggestion(word: object, known: Iterable[object]) -> str:
    """A clause that offers the known name closest to a misspelt one, or nothing."""
    close = get_close_matches(str(word)[:80], [str(name) for name in known][:5000], n=1)
    return f" (did you mean {close[0]!r}?)" if close else ""

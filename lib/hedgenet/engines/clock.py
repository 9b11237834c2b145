"""The time limit of one solve, its Ctrl-C flag and its progress reports."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from enum import Enum
from typing import Any

from hedgenet.engines._kernels import COMPILER

Progress = Callable[[float, float | None, float | None], None]
"""Called with the seconds spent, the best objective and the bound."""

MARGIN_AFTER_CTRL_C = 2.0
"""Seconds that are left to wind up after Ctrl-C. After a time limit t, the margin is max(1, t / 10)."""


class Overtime(Enum):
    """What may go on after the time is up, and the share of the margin by which it must be done."""

    FIRST_DESIGN = 0.3
    SOLVER = 0.4
    CHECK = 0.85


class OutOfTime(Exception):
    """A step could not decide before the clock expired."""


class Clock:
    """The time that one solve may take. Methods poll `expired`, and then return what they have.

    `limit` is in seconds from now, or None, and `progress` is the function that `report` calls. In a child process of
    `run_stoppable`, `to_parent` sends a message to the waiting process.
    """

    def __init__(self, limit: float | None = None, progress: Progress | None = None) -> None:
        self.restart(limit, progress)

    def restart(self, limit: float | None = None, progress: Progress | None = None) -> None:
        """Begin anew, for the next solve of a model that holds this clock."""
        self.limit = math.inf if limit is None else limit
        self.progress = progress
        self.to_parent: Callable[[str, Any], None] | None = None
        self.compile_seconds = 0.0
        self._start = time.perf_counter()
        self._interrupted_at = math.inf
        self._paused_since: float | None = None

    @property
    def seconds(self) -> float:
        """The time since the start, without the time spent compiling."""
        now = time.perf_counter() if self._paused_since is None else self._paused_since
        return now - self._start - self.compile_seconds

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C was pressed."""
        return self._interrupted_at < math.inf

    @interrupted.setter
    def interrupted(self, pressed: bool) -> None:
        self._interrupted_at = min(self._interrupted_at, self.seconds) if pressed else math.inf

    @property
    def left(self) -> float:
        """The seconds until the clock expires."""
        return 0.0 if self.interrupted else max(0.0, self.limit - self.seconds)

    @property
    def expired(self) -> bool:
        """Whether the time is up, or Ctrl-C was pressed."""
        return self.left <= 0

    @property
    def root(self) -> Clock:
        """The clock of the whole solve, of which this one may be a view."""
        return self

    def require_time(self) -> None:
        """Raise `OutOfTime` if the clock has expired."""
        if self.expired:
            raise OutOfTime

    def stop(self) -> None:
        """Let the whole solve's time be up now."""
        self.root.limit = min(self.root.limit, self.seconds)
        if self.to_parent:
            self.to_parent("stop", None)

    def report(self, objective: float | None, bound: float | None) -> None:
        """Tell the user's `progress` function the best objective and a proved bound."""
        if self.progress:
            self.progress(self.seconds, finite(objective), finite(bound))

    @contextmanager
    def _reporting_at_least(self, known: float) -> Iterator[None]:
        """Within this block no lower bound below a `known` one is reported, as a new search starts from nothing."""
        if progress := self.progress:
            self.progress = lambda seconds, objective, bound: progress(seconds, objective, max(known, bound or 0))
        try:
            yield
        finally:
            self.progress = progress

    def share(self, solution: Any) -> None:
        """Send a better solution to the waiting process, if there is one, so that it survives this process."""
        if self.to_parent:
            self.to_parent("solution", solution)

    def quiet(self) -> Clock:
        """This clock for a subproblem, whose bounds are not the user's."""
        return _Quiet(self)

    def overtime(self, purpose: Overtime) -> Clock:
        """A clock that expires a little after this one, for a step without which there would be no answer."""
        return _Overtime(self, purpose)

    def pause(self, paused: bool) -> None:
        """Stop the clock while a kernel compiles, or let it run again."""
        if paused and self._paused_since is None:
            self._paused_since = time.perf_counter()
        elif not paused and self._paused_since is not None:
            self.compile_seconds += time.perf_counter() - self._paused_since
            self._paused_since = None
        if self.to_parent:
            self.to_parent("pause", paused)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Turn a first Ctrl-C into an expired clock, and stop the clock while numba compiles."""
        with ExitStack() as stack:
            stack.enter_context(COMPILER.pausing(self.pause))
            in_main_thread = threading.current_thread() is threading.main_thread()
            if in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
                previous_handler = signal.signal(signal.SIGINT, self._interrupt)
                stack.callback(signal.signal, signal.SIGINT, previous_handler)
            yield

    def _interrupt(self, *_: Any) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted = True


class _Quiet(Clock):
    """A view of a clock that reports no progress."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.progress = None

    def __getattr__(self, name: str) -> Any:
        if name == "_clock":  # pickle asks a view for attributes before it has restored any
            raise AttributeError(name)
        return getattr(self._clock, name)

    @property
    def left(self) -> float:
        return self._clock.left

    @property
    def root(self) -> Clock:
        return self._clock.root


class _Overtime(_Quiet):
    """A view of a clock that expires later, by a share of the margin."""

    def __init__(self, clock: Clock, purpose: Overtime) -> None:
        super().__init__(clock)
        self._share = purpose.value

    @property
    def left(self) -> float:
        after_limit = self.limit + self._share * max(1.0, self.limit / 10)
        after_ctrl_c = self._interrupted_at + self._share * MARGIN_AFTER_CTRL_C
        return max(0.0, min(after_limit, after_ctrl_c) - self.seconds)


def finite(value: float | None) -> float | None:
    """The value as a float, or None if it is missing or infinite."""
    return float(value) if value is not None and math.isfinite(value) else None

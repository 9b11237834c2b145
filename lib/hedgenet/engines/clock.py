"""The time limit of one solve, its Ctrl-C flag and its progress reports."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from numba.core import event

Progress = Callable[[float, float | None, float | None], None]
"""Called with the seconds spent, the best objective and the bound."""


class Clock:
    """Methods poll `expired` and return what they have."""

    def __init__(self, limit: float | None = None, progress: Progress | None = None) -> None:
        self.limit = math.inf if limit is None else limit
        self.progress = progress
        self.interrupted = False
        self.compile_seconds = 0.0
        self._start = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._start - self.compile_seconds

    @property
    def left(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self.limit - self.seconds)

    @property
    def expired(self) -> bool:
        return self.left <= 0

    def report(self, objective: float | None, bound: float | None) -> None:
        if self.progress:
            self.progress(self.seconds, finite(objective), finite(bound))

    def quiet(self) -> Clock:
        """This clock for a subproblem, whose bounds are not the user's."""
        return _Quiet(self)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Turn a first Ctrl-C into an expired clock, and stop the clock while numba compiles."""
        with ExitStack() as stack:
            stack.enter_context(event.install_listener("numba:compile", _Pause(self)))
            in_main_thread = threading.current_thread() is threading.main_thread()
            if in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
                stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, self._interrupt))
            yield

    def _interrupt(self, *_: Any) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted = True


class _Quiet(Clock):
    def __init__(self, clock: Clock) -> None:
        self._clock, self.progress = clock, None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._clock, name)


class _Pause(event.Listener):
    """Kernels compile once per installation, which is no part of any solve."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.starts: list[float] = []

    def on_start(self, _: Any) -> None:
        self.starts.append(time.perf_counter())

    def on_end(self, _: Any) -> None:
        if len(self.starts) == 1:
            self.clock.compile_seconds += time.perf_counter() - self.starts[0]
        del self.starts[-1:]


def finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None

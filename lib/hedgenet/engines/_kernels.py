"""Kernels: the functions that numba compiles. A small problem runs them as plain Python, and waits for no compiler."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from typing import Any

import numpy as np
from numba.core import caching, config, event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

QUIET_SECONDS = 1.0
"""Compiling that takes longer than this is announced."""

_INTERPRETED: ContextVar[np.random.RandomState | None] = ContextVar("interpreted", default=None)
"""While kernels run as plain Python, their random generator. Compiled code has one of its own in each thread."""


def kernel(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """A decorator like `numba.njit(cache=True, **options)`."""
    if function is None:
        return partial(kernel, **options)
    return function if config.DISABLE_JIT else _Kernel(function, options)


@contextmanager
def interpreted(wanted: bool = True) -> Iterator[None]:
    """Within this block, this thread runs kernels as plain Python if that is `wanted`."""
    token = _INTERPRETED.set(np.random.RandomState(0) if wanted else None)
    try:
        yield
    finally:
        _INTERPRETED.reset(token)


def is_interpreted() -> bool:
    """Whether kernels run as plain Python now, which makes a loop about a hundred times slower."""
    return _INTERPRETED.get() is not None


class _Kernel(CPUDispatcher):
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions={"nopython": True, "boundscheck": None, **options})
        self.draws = False
        try:
            self._cache = _Cache(function)
        except RuntimeError:  # numba found no folder that it may write to
            self._cache = _NoCache()

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if (generator := _INTERPRETED.get()) is None:
            return super().__call__(*arguments, **named)
        if self.draws:  # numpy's global generator belongs to the user
            return getattr(generator, self.__name__)(*arguments)
        with np.errstate(all="ignore"):  # as in compiled code
            return self.py_func(*arguments, **named)

    def __reduce__(self) -> str:
        """Pickle it by its name, as a function."""
        return self.__qualname__


class _Cache(caching.FunctionCache):
    """A cache whose failure, as on a full disk, costs only time."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except OSError:
            return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            super().save_overload(*arguments)
        except OSError:
            _say_that_nothing_is_kept()


class _NoCache(caching.NullCache):
    def save_overload(self, *_: Any) -> None:
        _say_that_nothing_is_kept()


@cache
def _say_that_nothing_is_kept() -> None:
    print(
        "hedgenet: compiled kernels cannot be saved, as the disk is full or read-only, so each process compiles them "
        "anew; NUMBA_CACHE_DIR names another folder",
        file=sys.stderr,
    )


def _drawing(function: Callable[..., Any]) -> Any:
    """A kernel that stands for the function of its name in `np.random`."""
    compiled = kernel(function)
    compiled.draws = True
    return compiled


@_drawing
def seed(number: int) -> None:
    """Restart the kernels' random numbers."""
    np.random.seed(number)


@_drawing
def random() -> float:
    """A random number from 0 up to 1."""
    return np.random.random()


@_drawing
def randint(count: int) -> int:
    """A random position among so many."""
    return np.random.randint(count)


class _Compiler(event.Listener):
    """Follows numba's compiler, of which all threads share one: it pauses the solves' clocks, and explains a wait."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._thread_of: dict[Callable[[bool], None], int] = {}
        self._depth = 0
        self._is_ours = self._has_announced = False
        self._began = self._seconds = 0.0

    @contextmanager
    def pausing(self, pause: Callable[[bool], None]) -> Iterator[None]:
        """Mark a solve as under way. `pause` is called with True when compiling starts, and with False when it ends."""
        with self._lock:
            self._start_afresh_if_idle()
            self._thread_of[pause] = threading.get_ident()
            if self._depth:
                pause(True)
        try:
            yield
        finally:
            with self._lock:
                self._thread_of.pop(pause, None)
                self._start_afresh_if_idle()

    @contextmanager
    def held(self) -> Iterator[bool]:
        """Keep other threads from compiling, and from starting a solve. Yields whether none of them is in one."""
        if self._others_solve():  # they may compile for a minute, so do not wait for them
            yield False
            return
        with global_compiler_lock, self._lock:
            yield not self._others_solve()

    def on_start(self, started: Any) -> None:
        with self._lock:
            self._depth += 1
            if self._depth == 1:
                self._is_ours = isinstance(started.data["dispatcher"], _Kernel)
                self._began = time.perf_counter()
                self._pause_all(True)
        self._announce_if_slow()

    def on_end(self, _: Any) -> None:
        self._announce_if_slow()
        with self._lock:
            self._depth = max(0, self._depth - 1)
            if not self._depth:
                self._seconds += self._is_ours * (time.perf_counter() - self._began)
                self._pause_all(False)

    def _others_solve(self) -> bool:
        with self._lock:
            return bool(set(self._thread_of.values()) - {threading.get_ident()})

    def _pause_all(self, paused: bool) -> None:
        for pause in self._thread_of:
            pause(paused)

    def _start_afresh_if_idle(self) -> None:
        if not self._thread_of:
            self._seconds, self._has_announced = 0.0, False

    def _announce_if_slow(self) -> None:
        is_slow = self._is_ours and self._seconds + time.perf_counter() - self._began > QUIET_SECONDS
        if is_slow and not self._has_announced:
            self._has_announced = True
            print(
                "hedgenet: compiling kernels, once; this takes up to a minute, and counts against no time limit",
                file=sys.stderr,
                flush=True,
            )


COMPILER = _Compiler()
event.register("numba:compile", COMPILER)

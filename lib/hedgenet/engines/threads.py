"""Share independent items out among threads. That pays for kernels that release Python's lock."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

from hedgenet.errors import InputError
from hedgenet.network import Ints, number

MOST_THREADS = 1024


class Team(ThreadPoolExecutor):
    """So many threads, the caller's included. Raises `InputError` unless that is a whole number of at least one."""

    def __init__(self, size: int) -> None:
        if number("threads", size, 1, MOST_THREADS) % 1:
            raise InputError(f"threads must be a whole number, not {size}")
        self.size = int(size)
        super().__init__(max(1, self.size - 1))

    def __reduce__(self) -> tuple[type, tuple[int]]:
        """Another process gets threads of its own."""
        return Team, (self.size,)

    def share(self, work: Callable[..., None], items: Ints, *arguments: Any) -> None:
        """Call `work(part, *arguments)` on consecutive parts of the items, side by side, and wait for them all."""
        count = max(1, min(self.size, len(items)))
        borders = [i * len(items) // count for i in range(count + 1)]
        own, *others = (items[start:end] for start, end in pairwise(borders))
        futures = [self.submit(work, part, *arguments) for part in others]
        work(own, *arguments)
        for future in futures:
            future.result()

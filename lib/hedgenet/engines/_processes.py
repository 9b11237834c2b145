"""A second Python process that serves this one, with pickled messages over its standard streams."""

import io
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import IO, Any

import psutil

CAN_FORK = sys.platform == "linux" and os.environ.get("HEDGENET_FORK") != "0"
"""On macOS a fork is unsafe, and Windows has none. HEDGENET_FORK=0 takes their path on Linux."""


class Worker:
    """Runs `python -m module`, which talks through `to_driver`. It ends by itself once this process has."""

    def __init__(self, module: str, environment: Mapping[str, str] = {}) -> None:
        import_path = os.pathsep.join(path or os.getcwd() for path in sys.path)
        self.process = subprocess.Popen(
            [sys.executable, "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, **environment, "PYTHONPATH": import_path},
            start_new_session=True,  # Ctrl-C is the driver's to handle
        )
        self._messages: queue.Queue[Any] = queue.Queue()
        threading.Thread(target=self._listen, args=[self.process.stdout], daemon=True).start()

    def send(self, task: Any) -> None:
        """Hand over a task. If the worker has died, `receive` will say so."""
        assert self.process.stdin is not None
        with suppress(OSError):
            pickle.dump(task, self.process.stdin)
            self.process.stdin.flush()

    def receive(self, seconds: float) -> tuple[str, Any] | None:
        """The next message as (kind, content), or None after so many seconds. Raises `EOFError` if it has died."""
        try:
            message = self._messages.get(timeout=seconds)
        except queue.Empty:
            return None
        if message is EOFError:
            raise EOFError
        return message

    def family(self) -> list[psutil.Process]:
        """The worker and the processes that it has started."""
        with suppress(psutil.Error):
            worker = psutil.Process(self.process.pid)
            return [worker, *worker.children(recursive=True)]
        return []

    def kill(self) -> None:
        """End the whole family."""
        for member in self.family():
            with suppress(psutil.Error):
                member.kill()
        self.process.wait()
        with suppress(OSError):
            self.process.stdin.close()  # type: ignore[union-attr]

    def _listen(self, channel: IO[bytes]) -> None:
        try:
            with channel:
                while True:
                    self._messages.put(pickle.load(channel))
        except (EOFError, pickle.UnpicklingError):
            pass
        finally:
            self._messages.put(EOFError)


def to_driver() -> IO[bytes]:
    """In a worker: the stream for its messages. What a solver prints goes elsewhere from now on."""
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    return channel


def sender(channel: IO[bytes]) -> Callable[[str, Any], None]:
    """A function that sends (kind, content), and ends this process if nobody listens any more."""

    def send(kind: str, content: Any) -> None:
        message = pickle.dumps((kind, content))
        try:
            channel.write(message)
            channel.flush()
        except OSError:
            os._exit(1)

    return send


def tasks_in(stream: IO[bytes]) -> Iterator[Any]:
    """In a worker: each task, until the driver has gone."""
    with suppress(EOFError):
        while True:
            yield pickle.load(stream)


class Forwarded(io.StringIO):
    """A standard stream of a child or a worker. A notebook shows only what its own process prints."""

    def __init__(self, send: Callable[[str, Any], None], kind: str) -> None:
        super().__init__()
        self._send, self._kind = send, kind

    def write(self, text: str) -> int:
        """Send the text as a message of this stream's kind."""
        self._send(self._kind, text)
        return len(text)

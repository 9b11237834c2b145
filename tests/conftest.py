import os
import signal
from types import SimpleNamespace

import pytest

import hedgenet
from hedgenet.engines import clock
from hedgenet.experiments.folders import HOME


def pytest_configure():
    # A shell's background job ignores Ctrl-C, and the tests that press it would wait for ever.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # No test is to depend on what the user's cache holds.
    os.environ.setdefault("HEDGENET_PUBLIC", str(HOME / "data" / "public"))


def pytest_collection_modifyitems(items):
    """The wheel's test takes as long as all others together, so it must start first."""
    items.sort(key=lambda item: "test_the_wheel" not in item.name)


@pytest.fixture
def example():
    return lambda name, **fields: hedgenet.read(HOME / "data" / "examples" / f"{name}.json", **fields)


@pytest.fixture
def fake_time(monkeypatch):
    """The time that clocks see. It stands at `now`, and moves on by `step` whenever one looks at it."""
    time = SimpleNamespace(now=0.0, step=0.0)

    def perf_counter():
        time.now += time.step
        return time.now

    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=perf_counter))
    return time

import pytest

import hedgenet
from hedgenet.experiments.places import HOME


@pytest.fixture
def example():
    return lambda name, **fields: hedgenet.read(HOME / "data" / "examples" / f"{name}.json", **fields)

"""What is slow to load waits until it is needed."""

import subprocess
import sys

import pytest

import hedgenet
from hedgenet import api
from hedgenet.cli.terminal import _PROBLEMS
from hedgenet.experiments.folders import HOME

LINKS = str(HOME / "data" / "examples" / "links.csv")
OTHER_STUDIES = ["hedgenet.bottleneck", "hedgenet.capacity", "hedgenet.fuzzy_bottleneck", "hedgenet.survivable"]


@pytest.mark.parametrize(
    ("source", "unloaded"),
    [
        ("import hedgenet", ["numpy"]),
        ("from hedgenet.cli import main\ntry: main(['solve', '--help'])\nexcept SystemExit: pass", ["numpy"]),
        (
            f"from hedgenet.cli import main; main(['solve', {LINKS!a}, '--set', 'root=Bern', 'terminals=all'])",
            ["cvxpy", "matplotlib", "pandas", "scipy.stats", *OTHER_STUDIES],
        ),
    ],
)
def test_a_command_loads_only_what_it_needs(source, unloaded):
    source += "\nimport sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", source], text=True).splitlines()[-1].split()
    assert "hedgenet" in loaded
    assert not set(unloaded) & set(loaded)


def test_every_public_name_and_module_is_there_on_demand():
    assert all(getattr(hedgenet, name).__name__ == name for name in hedgenet.__all__)
    assert set(hedgenet.__all__) <= set(dir(hedgenet))
    assert list(api.STUDIES) == _PROBLEMS
    source = "import hedgenet; hedgenet.steiner.models.flow.flow, hedgenet.engines.convex.solve, hedgenet.formats.read"
    subprocess.run([sys.executable, "-c", source], check=True)
    with pytest.raises(AttributeError, match="no attribute 'solver'"):
        hedgenet.solver  # noqa: B018

import matplotlib.pyplot as plt
import pandas as pd
import pytest

from hedgenet import InputError, InputWarning
from hedgenet.experiments import Lab, grid, settings
from hedgenet.experiments.folders import HOME
from hedgenet.report.comparisons import summary


@pytest.fixture
def lab(tmp_path):
    return Lab("study", "smoke", out=tmp_path)


@pytest.mark.parametrize("value", ["10,20", "[10, 20]", (10, 20), [10.0, "20", 10], range(10, 21, 10)])
def test_a_list_is_the_same_from_a_shell_and_from_python(lab, value):
    sizes = lab.parameter("sizes", value, [5])
    assert (sizes, [type(size) for size in sizes]) == ([10, 20], [int, int])
    assert lab.changed == {"sizes": "10, 20"}


@pytest.mark.parametrize("value", [None, 3, "3", 3.0])
def test_the_usual_value_is_no_change(lab, value):
    assert repr(lab.parameter("omega", value, 3, float)) == "3"
    assert not lab.changed


@pytest.mark.parametrize("value", ["two", 1.5, -1, True, "", [1, 2], float("nan"), {"a": 1}])
def test_a_bad_value_is_refused_by_the_name_of_its_parameter(lab, value):
    with pytest.raises(InputError, match=r"^seed "):
        lab.parameter("seed", value, 1, least=0)


def test_names_replace_the_usual_methods_and_functions_join_them(lab):
    assert lab.methods("steiner", "flow,mtz", ["flow", "mtz"]) == ["flow", "mtz"]
    assert not lab.changed
    assert lab.methods("steiner", "builtins:sorted", ["flow"]) == ["flow", sorted]
    assert lab.methods("steiner", [sorted, "mtz"], ["flow"]) == ["mtz", sorted]


def test_changed_parameters_never_write_to_the_committed_folders(monkeypatch):
    monkeypatch.setenv("HEDGENET_SETUP", "{}")
    lab = Lab("study", "reference")
    assert lab.folder == HOME / "figures" / "reference" / "study"
    lab.parameter("seed", 2, 1)
    assert lab.folder.is_relative_to(HOME / "changed")
    assert lab.setup.results("reference").is_relative_to(HOME / "changed")
    assert "/changed/" in (HOME / ".gitignore").read_text().split()


def test_a_grid_without_its_files_says_which_command_gets_them(lab, tmp_path, monkeypatch):
    monkeypatch.setenv("HEDGENET_PUBLIC", str(tmp_path))
    lab.plan("b", grid("steiner.public", settings(file=["steinlib/B/b01.stp"]), ["auto"], 1))
    with pytest.warns(InputWarning, match="`hedgenet data fetch steinlib` gets them"):
        runs = lab.run("b")
    assert summary(runs, ["file"]).empty


def test_in_a_script_a_table_is_printed_as_text(lab, capsys):
    lab.table("table-1", pd.DataFrame({"method": ["flow"], "seconds": [1.5]}), "Times.")
    plt.plot([1, 2])
    lab.figure("figure-1", "A line.")
    saved = f"Saved in {lab.folder}"
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert lines == ["table-1. Times.", saved, "method seconds", "flow 1.5", "figure-1. A line.", saved]

import numpy as np

from hedgenet._notebooks.targets import Targets


def test_each_value_is_held_to_its_own_side_of_the_goal(capsys):
    targets = Targets(judged=True)
    targets.at_least("on the goal", 90, 90)
    targets.at_least("too low", np.float64(89.99), 90)
    targets.at_most("low enough", 1521.6, 3000)
    targets.at_most("too high", 1.19, 1)
    targets.at_most("absent", None, 1)
    targets.at_most("all crashed", np.nan, 1)
    assert targets.table().to_numpy().tolist() == [
        ["on the goal", "90", "≥ 90", True],
        ["too low", "90", "≥ 90", False],
        ["low enough", "1,522", "≤ 3,000", True],
        ["too high", "1.19", "≤ 1", False],
        ["absent", "not run", "≤ 1", None],
        ["all crashed", "no value", "≤ 1", False],
    ]
    assert targets.missed() == ["too low", "too high", "all crashed"]
    assert "absent: not run (target ≤ 1: not judged)\n" in capsys.readouterr().out


def test_small_instances_get_no_verdict(capsys):
    targets = Targets(judged=False)
    targets.at_most("slowest, s", 20, 10)
    assert targets.missed() == []
    assert targets.table()["met"].tolist() == [None]
    assert "not judged on these smaller instances" in capsys.readouterr().out


def test_a_cell_that_runs_twice_leaves_one_row():
    targets = Targets(judged=True)
    targets.at_most("slowest, s", 20, 10)
    targets.at_most("slowest, s", 5, 10)
    assert targets.table()["measured"].tolist() == ["5"]

import json

import pytest

from hedgenet import InputError
from hedgenet._notebooks.counterparts import exhibit_table
from hedgenet.experiments import Lab


@pytest.fixture
def lab(tmp_path):
    lab = Lab("verdicts", "smoke", out=tmp_path)
    for notebook, rows in lab.published("exhibits").groupby("notebook"):
        index = {"items": dict.fromkeys(rows["ours"]), "solver_seconds": 5400 if "survivable" in notebook else 61}
        lab.folder.with_name(notebook).mkdir(parents=True)
        (lab.folder.with_name(notebook) / "index.json").write_text(json.dumps(index))
    return lab


def test_each_exhibit_has_a_command_and_a_time_or_the_reason_why_not(lab):
    table = exhibit_table(lab).set_index(["paper", "exhibit"])
    assert table.loc[("Ljubić et al.", "Table 1")].tolist()[:3] == [
        "table-1",
        "./run_all.sh 09_survivable --only table-1 --profile smoke",
        "1.5 h",
    ]
    assert table.loc[("Karl", "Table 7.15"), "--fresh, on one core"] == "2 min"
    assert ((table["command"] == "") == table["remark"].str.startswith("cannot be made")).all()


def test_an_output_that_was_not_made_is_named(lab):
    index = lab.folder.with_name("09_survivable") / "index.json"
    index.write_text(index.read_text().replace("figure-3", "another"))
    with pytest.raises(InputError, match="09_survivable has not made figure-3"):
        exhibit_table(lab)

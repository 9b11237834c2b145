import subprocess

import pytest

from hedgenet.experiments._recording.provenance import provenance


@pytest.fixture
def checkout(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "code.py").write_text("x = 1\n")
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Start"]):
        subprocess.run(["git", *command], cwd=tmp_path, check=True, capture_output=True)
    return tmp_path


@pytest.mark.parametrize(
    ("written", "clean"),
    [
        ("data/results/reference/steiner/new.json", True),
        ("notebooks/01.ipynb", True),
        ("lib/code.py", False),
        ("lib/new.py", False),
        ("data/examples/new.json", False),
    ],
)
def test_only_what_a_run_writes_leaves_the_checkout_clean(checkout, written, clean):
    (checkout / written).parent.mkdir(parents=True, exist_ok=True)
    (checkout / written).write_text("changed")
    head = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=checkout, text=True).strip()
    assert provenance(checkout) == {"commit": head, "clean": clean}


def test_a_package_inside_somebody_elses_repository_names_no_commit(checkout):
    assert provenance(checkout / "lib") == {"commit": None, "clean": None}


def test_a_machine_without_git_names_no_commit(checkout, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert provenance(checkout) == {"commit": None, "clean": None}

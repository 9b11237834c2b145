"""The project as a whole: its lists of dependencies, its layers, and its wheel."""

import ast
import json
import os
import re
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import yaml

from hedgenet.experiments._executing import notebooks
from hedgenet.experiments._running.runner import stored
from hedgenet.experiments.folders import Setup

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
STUDIES = ["bottleneck", "fuzzy_bottleneck", "capacity", "steiner", "survivable"]


def test_the_wheel_runs_every_notebook_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    site = tmp_path / "site"
    install = ["install", "--quiet", "--no-deps", "--no-index", "--target", site, wheel]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    assert not any(name.endswith((".nbi", ".png")) for name in zipfile.ZipFile(wheel).namelist())

    def hedgenet(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        done = subprocess.run(
            [site / "bin" / "hedgenet", *arguments], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr[-3000:]
        return done.stdout

    assert "The figures and tables are in" in hedgenet("run", "--profile", "smoke", "--out", "out")
    assert list(site.rglob("*.nbi")), "the installed copy was the one that ran"
    assert "No failures" in hedgenet("verify", "--out", "out", "--sample", "3", "--prove", "1", "--seed", "0")
    instance = site / "hedgenet/bundled/data/examples/lemma-2.json"
    assert "optimal" in hedgenet("solve", instance, "--proof", "proof")
    without_packages = [sys.executable, "-S", "-m", "hedgeproof", instance, tmp_path / "proof"]
    assert subprocess.check_output(without_packages, cwd=site, text=True).startswith("optimal")

    figures = tmp_path / "out" / "figures" / "smoke"
    assert {path.stem for path in figures.glob("*/*.ipynb")} == {path.stem for path in notebooks.find([])}
    assert not [path for path in figures.glob("*/*.ipynb") if str(tmp_path) in path.read_text(encoding="utf-8")]
    made = {path.name for path in figures.glob("*steiner*/*")}
    assert made >= {
        f"figure-{n}.pdf" for n in ["1.1", "6.1", *(f"3.{i}" for i in range(1, 6)), *(f"7.{i}" for i in range(1, 11))]
    }
    assert made >= {f"table-{n}.tex" for n in ["3.1", "3.2", "6.1", *(f"7.{i}" for i in range(1, 16))]}
    statuses = {
        json.loads(path.read_bytes())["status"] for path in (tmp_path / "out").glob("data/results/smoke/*/*.json")
    }
    assert statuses <= {"optimal", "infeasible", "feasible", "unknown"}


def test_every_run_of_the_reference_profile_has_its_record():
    planned = [run for path in notebooks.find([]) for run in notebooks.planned_runs(path, "reference")]
    assert planned
    assert [run.name for run in planned if not stored(run, "reference", Setup())] == []


def locked(file):
    lines = [line for line in (ROOT / file).read_text().splitlines() if not line.startswith("#")]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", line) for line in lines)
    return names_in(lines)


def names_in(requirements):
    return {re.match(r"[\w.-]+", requirement)[0].lower() for requirement in requirements}


def test_environment_yml_and_the_lock_files_follow_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    further = ["pip", f"python{PROJECT['requires-python']}", "scip=10.0", "--editable ."]
    assert {*conda, *pip["pip"]} == {*PROJECT["dependencies"], *further}
    extras = dict(PROJECT["optional-dependencies"])
    always, for_docs = locked("requirements.lock"), locked("requirements-docs.lock")
    assert names_in(extras.pop("docs")) <= for_docs
    assert names_in(PROJECT["dependencies"]).union(*map(names_in, extras.values())) <= always
    assert not always & for_docs


def test_imports_run_one_way():
    floors = [
        ["cli", "_notebooks"],
        ["experiments"],
        ["proofs", "risk"],
        ["formats", "report", "formulation"],
        ["api"],
        STUDIES,
        ["engines"],
        ["result"],
        ["network"],
        ["errors", "files", "origin"],
    ]
    depth = {name: i for i, floor in enumerate(floors) for name in floor}
    package = ROOT / "lib" / "hedgenet"
    for path in set(package.rglob("*.py")) - {*package.glob("__*.py"), *package.glob("_released/*")}:
        own = path.relative_to(package).parts[0].removesuffix(".py")
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("hedgenet"):
                for other in node.module.split(".")[1:2] or [alias.name for alias in node.names]:
                    assert other == own or depth[other] > depth[own], f"{path.name} imports {other}"

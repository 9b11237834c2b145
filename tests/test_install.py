"""How a checkout gets to run: `run_all.sh` on a miniature project that needs no network, and git's line ends."""

import os
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

from hedgenet.experiments import runs

ROOT = Path(__file__).parents[1]
PYPROJECT = """
[build-system]
requires = []
build-backend = "backend"
backend-path = ["."]

[project]
name = "hedgenet"
version = "1"
dependencies = ["solver>=1"]
optional-dependencies = { cluster = [], peers = [], test = [], docs = ["theme>=1"] }
"""
BACKEND = """
import os, shutil

def build_editable(folder, config_settings=None, metadata_directory=None):
    if "FAIL_TO_BUILD" in os.environ:
        raise OSError("no space left on device")
    return os.path.basename(shutil.copy("hedgenet-1-py3-none-any.whl", folder))
"""


def write_wheel(folder, name, version, files):
    about = f"{name}-{version}.dist-info"
    files = files | {
        f"{about}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n",
        f"{about}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{about}/RECORD": "",
    }
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        for path, text in files.items():
            wheel.writestr(path, text)


def write_files(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


@pytest.fixture
def checkout(tmp_path):
    """Its run prints the version of `solver`, and its site that of `theme`. Each is locked at 1, and 2 is on offer."""
    folder = tmp_path / "a checkout"
    files = {
        "pyproject.toml": PYPROJECT,
        "backend.py": BACKEND,
        "requirements.lock": "solver==1\n",
        "requirements-docs.lock": "theme==1\n",
        "lib/hedgenet/__init__.py": "",
        "lib/hedgenet/__main__.py": "import solver",
        "docs/site/build.py": "import theme",
    }
    write_files(folder, files)
    shutil.copy(ROOT / "run_all.sh", folder)
    write_wheel(folder, "hedgenet", 1, {"hedgenet.pth": str(folder / "lib")})
    for name in ("solver", "theme"):
        for version in (1, 2):
            write_wheel(tmp_path, name, version, {f"{name}.py": f"print('{name} {version}')"})
    return folder


def run_all(checkout, *arguments, **variables):
    offline = {"PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1", "PIP_FIND_LINKS": checkout.parent.as_uri()}
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("PIP_", "PYTHON"))}
    environment = inherited | offline | {"PYTHON": sys.executable} | variables
    command = [shutil.which("bash"), checkout / "run_all.sh", *arguments]
    return subprocess.run(command, cwd=checkout.parent, env=environment, capture_output=True, text=True)


def test_the_locks_are_installed_once_and_not_into_the_environment_of_another_checkout(checkout):
    first = run_all(checkout, "docs")
    assert first.stdout == "theme 1\n", first.stderr
    assert "the active environment has another copy of hedgenet" in first.stderr
    assert "ranges" not in first.stderr
    second = run_all(checkout)
    assert second.stdout == "solver 1\n"
    assert "Installing" not in second.stderr


@pytest.mark.parametrize(
    ("lock", "arguments", "expected"),
    [("requirements.lock", [], "solver 2\n"), ("requirements-docs.lock", ["docs"], "theme 2\n")],
)
def test_a_lock_that_cannot_be_met_gives_way_to_the_ranges(checkout, lock, arguments, expected):
    (checkout / lock).write_text((checkout / lock).read_text().replace("==1", "==3"))
    done = run_all(checkout, *arguments)
    assert done.stdout == expected, done.stderr
    assert "The lock cannot be met" in done.stderr
    assert "from the ranges in pyproject.toml" in done.stderr


def test_an_install_that_fails_halfway_does_not_spoil_the_next(checkout):
    assert run_all(checkout, FAIL_TO_BUILD="1").returncode == 1
    (half_written,) = (checkout / ".venv").rglob("solver.py")
    half_written.write_text("print(")
    assert run_all(checkout).stdout == "solver 1\n"


def test_a_working_environment_outlives_an_install_without_a_network(checkout):
    assert run_all(checkout).returncode == 0
    for wheel in checkout.parent.glob("*.whl"):
        wheel.unlink()
    assert run_all(checkout, "docs").returncode == 1
    assert run_all(checkout).stdout == "solver 1\n"


@pytest.mark.parametrize("module", ["venv", "ensurepip"])
def test_a_python_that_cannot_make_an_environment_is_told_what_to_install(checkout, tmp_path, module):
    write_files(tmp_path / "shadow", {f"{module}.py": "raise ModuleNotFoundError"})
    done = run_all(checkout, PYTHONPATH=str(tmp_path / "shadow"))
    assert done.returncode == 2
    assert "install python3-venv" in done.stderr
    assert "Traceback" not in done.stderr


def test_an_active_environment_of_this_checkout_is_used_and_gets_only_what_it_lacks(checkout, tmp_path):
    builder = venv.EnvBuilder(with_pip=True, symlinks=os.name != "nt")
    builder.create(tmp_path / "active")
    active = builder.ensure_directories(tmp_path / "active")
    wheels = [checkout / "hedgenet-1-py3-none-any.whl", tmp_path / "solver-2-py3-none-any.whl"]
    subprocess.run([active.env_exe, "-m", "pip", "install", "--quiet", "--no-index", *wheels], check=True)
    activated = {"PYTHON": "", "PATH": active.bin_path + os.pathsep + os.environ["PATH"]}
    assert run_all(checkout, "docs", **activated).stdout == "theme 2\n"
    assert run_all(checkout, **activated).stdout == "solver 2\n"
    assert not (checkout / ".venv").exists()


def test_autocrlf_changes_no_byte_of_a_checkout(tmp_path):
    names = [".gitattributes", "run_all.sh", ".ci/run", "requirements.lock", "lib/hedgenet/api.py"]
    files = {name: (ROOT / name).read_bytes() for name in names}
    files |= {"tests/data/unix.csv": b"a,b\n1,2\n", "tests/data/windows.csv": b"a,b\r\n1,2\r\n"}
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    for command in (["init", "--quiet"], ["add", "."], ["checkout-index", "--all", "--prefix=copy/"]):
        subprocess.run(["git", "-c", "core.autocrlf=true", *command], cwd=tmp_path, check=True)
    assert [name for name, content in files.items() if (tmp_path / "copy" / name).read_bytes() != content] == []


def test_the_code_hash_ignores_line_ends_but_not_the_code(tmp_path, monkeypatch):
    expected = runs.code_of("steiner")
    for path in runs.PACKAGE.rglob("*.py"):
        copy = tmp_path / path.relative_to(runs.PACKAGE)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(path.read_text(encoding="utf-8"), encoding="utf-8", newline="\r\n")
    monkeypatch.setattr(runs, "PACKAGE", tmp_path)
    monkeypatch.setattr(runs, "_study_code", runs._study_code.__wrapped__)  # without its cache
    assert runs.code_of("steiner") == expected
    (tmp_path / "api.py").write_text("changed = True")
    assert runs.code_of("steiner") != expected

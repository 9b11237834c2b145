"""The files that CONTRIBUTING.md asks a reviewer of the five papers to read."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "lib" / "hedgenet"
MOST_LINES = 6_000

TEXT = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
SECTION = TEXT.split("\n## What to read to check the papers\n")[1].split("\n## ")[0]
LISTED = {pattern: set(PACKAGE.glob(pattern)) for pattern in re.findall(r"`([^`]+\.py)`", SECTION)}
FILES = set().union(*LISTED.values())


def test_each_listed_path_exists():
    assert LISTED
    assert [pattern for pattern, files in LISTED.items() if not files] == []


def test_the_list_holds_every_model():
    models = set(PACKAGE.glob("*/models/**/*.py"))
    assert models and models <= FILES


def test_the_list_is_as_short_as_it_says():
    assert f"fewer than {MOST_LINES:,} lines" in " ".join(SECTION.split())
    assert sum(len(path.read_text(encoding="utf-8").splitlines()) for path in FILES) < MOST_LINES

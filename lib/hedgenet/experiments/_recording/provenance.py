"""Which commit of the project is running."""

import subprocess
from pathlib import Path
from typing import Any

OUTPUTS = ("data/results", "figures", "notebooks")
"""What a run itself rewrites. A record holds all that it took from a notebook, so the notebooks do not matter."""


def provenance(checkout: Path) -> dict[str, Any]:
    """The `commit` of this checkout, and whether it is `clean`: without changes or new files beyond `OUTPUTS`.

    Both are None for an installed package, or if git cannot tell.
    """
    unknown = {"commit": None, "clean": None}
    if not (checkout / ".git").exists():  # git would answer for whatever repository lies above
        return unknown
    try:
        commit = _git(checkout, "rev-parse", "HEAD")
        sources = [".", *(f":(exclude){folder}" for folder in OUTPUTS)]
        changes = _git(checkout, "status", "--porcelain", "--untracked-files=normal", "--", *sources)
    except (OSError, subprocess.CalledProcessError):
        return unknown
    return {"commit": commit, "clean": not changes}


def _git(checkout: Path, *arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(checkout), *arguments]
    return subprocess.run(command, capture_output=True, text=True, errors="replace", check=True).stdout.strip()

"""Where the notebooks and their data are, and where a run writes."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import platformdirs

from hedgenet.errors import InputError, suggestion

PROFILES = ("smoke", "quick", "reference", "paper")
PACKAGE = Path(__file__).parents[1]
INSTALLED = (PACKAGE / "bundled").is_dir()
HOME = PACKAGE / "bundled" if INSTALLED else PACKAGE.parents[1]
"""The folder with notebooks/ and data/: the checkout, or the copy that a wheel carries."""


def public_folder() -> Path:
    """The first folder that is searched for benchmark files, which others made and this project does not redistribute.

    It is the one that HEDGENET_PUBLIC names, or else the checkout's data/public/ if that exists, or else the user's
    cache. A file that data/public/ lacks is also looked for in the cache.
    """
    return _public_folders()[0]


def _public_folders() -> list[Path]:
    """The folders to search for a benchmark file, in order. Downloads go into the last."""
    if named := os.environ.get("HEDGENET_PUBLIC"):
        return [Path(named).expanduser()]
    in_checkout, cache = HOME / "data" / "public", platformdirs.user_cache_path("hedgenet") / "public"
    return [in_checkout, cache] if in_checkout.is_dir() else [cache]


@dataclass(frozen=True)
class Setup:
    """The choices of `hedgenet run` that reach a notebook through the environment, so that no path is saved in it.

    Records written before the time `fresh_since` are solved again. If `only` names figures or tables, no other is
    saved.
    """

    out: str | None = None
    jobs: int | None = None
    fresh_since: float = 0.0
    scheduler: str | None = None
    only: Sequence[str] = ()

    @classmethod
    def from_environment(cls) -> Setup:
        """The setup that `export` left in the environment, or the defaults."""
        return cls(**json.loads(os.environ.get("HEDGENET_SETUP", "{}")))

    def export(self) -> None:
        """Put this setup in the environment, for the processes that this one starts."""
        os.environ["HEDGENET_SETUP"] = json.dumps(asdict(self) | {"out": str(self.root)})

    @property
    def root(self) -> Path:
        """The folder to write below: `out`, or else the checkout, or the current folder for an installed package."""
        return Path(self.out).resolve() if self.out else Path.cwd() if INSTALLED else HOME

    def is_committed(self, profile: str) -> bool:
        """Whether this profile's records and figures are here the committed ones."""
        return profile == "reference" and self.root == HOME and not INSTALLED

    def for_changed_parameters(self, profile: str) -> Setup:
        """This setup, or one that writes below changed/ where this one would overwrite committed files."""
        return replace(self, out=str(HOME / "changed")) if self.is_committed(profile) else self

    def results(self, profile: str) -> Path:
        """The folder of a profile's records. Raises `InputError` if the profile is unknown."""
        return self.root / "data" / "results" / _known(profile)

    def figures(self, profile: str) -> Path:
        """The folder of a profile's figures and tables. Raises `InputError` if the profile is unknown."""
        return self.root / "figures" / _known(profile)


def _known(profile: str) -> str:
    if profile not in PROFILES:
        raise InputError(
            f"profile must be one of {', '.join(PROFILES)}, not {profile!r}{suggestion(profile, PROFILES)}"
        )
    return profile

"""Many records in one file of JSON lines, so that a committed run needs few files.

The bundle `<study>/<method>.jsonl` holds the records `<study>/<method>-<hash>`, each on a line with its `name`.
"""

import json
from collections import defaultdict
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from hedgenet.files import to_json, write_atomically


class Bundle(NamedTuple):
    """The lines of a bundle by the names of their records, and by their numbers those that are no record of it."""

    lines: dict[str, bytes]
    damaged: dict[int, bytes]


def path_of(folder: Path, name: str) -> Path:
    """The bundle in which the record of this name belongs."""
    return folder / f"{name.rpartition('-')[0]}.jsonl"


def read(path: Path) -> Bundle:
    """The bundle in this file, which is empty if there is none. Do not change it, as it is shared."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return Bundle({}, {})
    return _read(path, status.st_ino, status.st_mtime_ns, status.st_size)


def gather(folder: Path) -> None:
    """Move the single records of a profile's folder into their bundles, where each replaces an older one of its name.

    Nothing is lost: a file that is no JSON object stays where it is, and a damaged line stays in its bundle.
    """
    arrivals: dict[Path, dict[str, bytes]] = defaultdict(dict)
    for single in folder.glob("*/*-*.json"):
        name = f"{single.parent.name}/{single.stem}"
        try:
            line = to_json({"name": name} | json.loads(single.read_bytes()), separators=(",", ":"))
        except (ValueError, TypeError):
            continue
        arrivals[path_of(folder, name)][name] = line.encode()
    for path, new in arrivals.items():
        old = read(path)
        lines = [line for _, line in sorted((old.lines | new).items())]
        write_atomically(path, b"".join(line + b"\n" for line in [*lines, *old.damaged.values()]))
        for name in new:
            (folder / f"{name}.json").unlink()


@lru_cache(maxsize=256)
def _read(path: Path, *_version: int) -> Bundle:
    bundle = Bundle({}, {})
    for number, line in enumerate(path.read_bytes().splitlines(), start=1):
        try:
            name = json.loads(line)["name"]
            is_sound = path_of(path.parents[1], name) == path and name not in bundle.lines
        except (ValueError, TypeError, KeyError, AttributeError):
            is_sound = False
        if is_sound:
            bundle.lines[name] = line
        elif line.strip():
            bundle.damaged[number] = line
    return bundle

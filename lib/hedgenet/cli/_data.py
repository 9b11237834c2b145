"""List or download the public benchmark files."""

import argparse
import os
import sys
import textwrap
from collections import Counter

from hedgenet.cli.terminal import printable, say

MOST_NAMED = 5
"""How many of the files that failed for one reason are named."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    actions = parser.add_subparsers(required=True, metavar="{list,fetch}")
    about = "Show each set's makers, terms and size, and whether it is present."
    actions.add_parser("list", help=about, description=about).set_defaults(action=_list)
    about = "Download the files that are not yet present, and check their SHA-256."
    fetch = actions.add_parser("fetch", help=about, description=about)
    fetch.add_argument("sets", nargs="*", metavar="SET", help="as `hedgenet data list` names them; by default all")
    fetch.add_argument("--mirror", metavar="URL", help="a server to use instead of GitHub; by default HEDGENET_MIRROR")
    fetch.set_defaults(action=_fetch)


def main(arguments: argparse.Namespace) -> int:
    """List or fetch. Returns the exit status."""
    return arguments.action(arguments)


def _list(arguments: argparse.Namespace) -> int:
    from hedgenet.experiments import _public

    for name, about in _public.sets().items():
        sources = _public.sources_of([name])
        found = [(source, _public.locate(source.file)) for source in sources]
        folders = Counter(path.parents[source.file.count("/")] for source, path in found if path)
        present = folders.total()
        state = "present" if present == len(sources) else f"{present} present" if present else "not present"
        lines = [f"{name}: {_files(len(sources))}, {_megabytes(sum(source.size for source in sources))}, {state}"]
        repositories = ", ".join(dict.fromkeys(source.repository for source in sources))
        facts = {"Content": about["content"], "Makers": about["makers"], "Terms": about["terms"]}
        for label, text in (facts | {"GitHub": repositories}).items():
            lines += textwrap.wrap(text, 100, initial_indent=f"  {label + ':':9}", subsequent_indent=" " * 11)
        lines += [f"  Folder:  {folder / name}" for folder in folders]
        print(printable("\n".join(lines), sys.stdout), end="\n\n")
    print(printable(f"`hedgenet data fetch [SET ...]` downloads into {_public.download_folder()}", sys.stdout))
    return 0


def _fetch(arguments: argparse.Namespace) -> int:
    from tqdm import tqdm

    from hedgenet.experiments import _public

    names = list(dict.fromkeys(arguments.sets or _public.sets()))
    wanted = _public.sources_of(names)
    mirror = arguments.mirror
    if mirror is None:
        mirror = os.environ.get("HEDGENET_MIRROR") or None
    if mirror is not None:
        _public.check_mirror(mirror)
    missing = [source for source in wanted if not _public.locate(source.file)]
    if not missing:
        print(f"All {_files(len(wanted))} are already present.")
        return 0

    size = sum(source.size for source in missing)
    say(f"Downloading {_files(len(missing))}, {_megabytes(size)}, into {_public.download_folder()}")
    interval = 0.1 if sys.stderr.isatty() else 10  # a log should not fill up with bars
    with tqdm(total=size, unit="B", unit_scale=True, leave=False, mininterval=interval) as bar:
        fetched = _public.fetch(missing, mirror, lambda source: bar.update(source.size))

    for reason, files in fetched.failures.items():
        others = f" and {len(files) - MOST_NAMED} more" if len(files) > MOST_NAMED else ""
        say(f"FAILED {', '.join(files[:MOST_NAMED])}{others}: {reason}")
    if fetched.stopped:
        say(f"hedgenet: {fetched.stopped}")
    left = len(missing) - len(fetched.files)
    advice = " The same command tries the others again." if left else ""
    print(f"Downloaded {_files(len(fetched.files))}. Present: {len(wanted) - left} of {len(wanted)}.{advice}")
    for name in dict.fromkeys(_public.sources()[file].set_name for file in fetched.files):
        print(printable(f"Terms of {name}: {_public.sets()[name]['terms']}", sys.stdout))
    return 1 if left else 0


def _files(number: int) -> str:
    return f"{number} file{'' if number == 1 else 's'}"


def _megabytes(size: int) -> str:
    return f"{max(size / 1e6, 0.1):.1f} MB"

"""Benchmark files that others made: which there are, where they are on this machine, and how to download them."""

import csv
import hashlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from urllib.parse import quote, urlsplit

from hedgenet.errors import InputError, suggestion
from hedgenet.experiments.folders import HOME, _public_folders

TABLES = HOME / "data" / "sources"
GITHUB = "https://raw.githubusercontent.com"
TIMEOUT = (10.0, 20.0)
"""Seconds to wait for a connection, and then for each piece of a file."""
MOST_STALLS = 3
"""After this many downloads in a row have stalled, the fault is taken to be the server's and not the files'."""
STALLED = "the server did not answer in time"


@dataclass(frozen=True)
class Source:
    """A file's place below the public folder, its place on GitHub, and its hash and size in bytes."""

    file: str
    repository: str
    commit: str
    path: str
    sha256: str
    size: int

    @property
    def set_name(self) -> str:
        """The name of its set, which is that of its topmost folder."""
        return self.file.partition("/")[0]

    def url(self, mirror: str | None = None) -> str:
        """Its address on GitHub, or on a mirror that is laid out like the public folder."""
        if mirror:
            return f"{mirror.rstrip('/')}/{quote(self.file)}"
        return f"{GITHUB}/{self.repository}/{self.commit}/{quote(self.path)}"

    def is_at(self, path: Path) -> bool:
        """Whether `path` holds exactly this file."""
        right_size = path.is_file() and path.stat().st_size == self.size
        return right_size and hashlib.sha256(path.read_bytes()).hexdigest() == self.sha256


@dataclass
class Fetched:
    """The files that arrived, those that failed by reason, and why the rest were not tried, if any were not."""

    files: list[str] = field(default_factory=list)
    failures: dict[str, list[str]] = field(default_factory=dict)
    stopped: str = ""


@cache
def sets() -> dict[str, dict[str, str]]:
    """Each set's `content`, `makers` and `terms`, by its name."""
    return {row["name"]: row for row in _rows("sets.csv")}


@cache
def sources() -> dict[str, Source]:
    """Every file that can be downloaded, by its place below the public folder."""
    return {row["file"]: Source(size=int(row.pop("size")), **row) for row in _rows("files.csv")}


def _rows(table: str) -> list[dict[str, str]]:
    with (TABLES / table).open(encoding="utf-8", newline="") as lines:
        return list(csv.DictReader(lines))


def sources_of(names: list[str]) -> list[Source]:
    """The files of these sets. Raises `InputError` if a set is unknown."""
    for name in names:
        if name not in sets():
            raise InputError(f"there is no set {name!r}{suggestion(name, sets())}; the sets are {', '.join(sets())}")
    return [source for source in sources().values() if source.set_name in names]


def locate(file: str) -> Path | None:
    """Where this machine has a file such as `steinlib/B/b01.stp`. A listed file counts only with the right hash."""
    is_there = sources()[file].is_at if file in sources() else Path.is_file
    return next((folder / file for folder in _public_folders() if is_there(folder / file)), None)


def any_copy(file: str) -> Path | None:
    """The right file, or else a user's own copy of it, which may differ in a comment or in its line ends."""
    return locate(file) or next((folder / file for folder in _public_folders() if (folder / file).is_file()), None)


def require(file: str) -> Path:
    """`any_copy` of the file. Raises `InputError`, with the command that gets it, if there is none."""
    if path := any_copy(file):
        return path
    advice = f"; get it with `{command}`" if (command := fetch_command([file])) else ""
    raise InputError(f"the benchmark file {file} is not in {' or '.join(map(str, _public_folders()))}{advice}")


def fetch_command(files: Iterable[str]) -> str:
    """The command that gets files such as `steinlib/B/b01.stp`, or "" if it can get none of them."""
    needed = {sources()[file].set_name for file in files if file in sources()}
    return f"hedgenet data fetch {' '.join(sorted(needed))}" if needed else ""


def download_folder() -> Path:
    """Where downloads go: the folder that HEDGENET_PUBLIC names, or else the user's cache."""
    return _public_folders()[-1]


def check_mirror(mirror: str) -> None:
    """Raise `InputError` unless a file's path can be appended to this address."""
    try:
        parts = urlsplit(mirror)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or "?" in mirror or "#" in mirror:
        raise InputError(
            f"a mirror is the http:// or https:// address of a folder, not {mirror!r}; "
            "for a folder on this machine, set HEDGENET_PUBLIC"
        )


def fetch(wanted: Iterable[Source], mirror: str | None, after_each: Callable[[Source], object]) -> Fetched:
    """Download files. A bad file is noted and passed over, but a server that serves nothing ends the whole attempt."""
    fetched, stalls = Fetched(), 0
    for source in wanted:
        try:
            fault = _download(source, source.url(mirror))
        except ConnectionError as error:
            fetched.stopped = str(error)
            break
        if fault:
            fetched.failures.setdefault(fault, []).append(source.file)
        else:
            fetched.files.append(source.file)
        after_each(source)
        stalls = stalls + 1 if fault == STALLED else 0
        if stalls == MOST_STALLS:
            fetched.stopped = f"{_host(source.url(mirror))} has stopped answering"
            break
    return fetched


def _download(source: Source, url: str) -> str:
    """Returns what went wrong with this file, or "". Raises `ConnectionError` if no other file would fare better."""
    import pooch
    import requests
    from urllib3.exceptions import MaxRetryError, ReadTimeoutError

    target = download_folder() / source.file
    downloader = pooch.HTTPDownloader(timeout=TIMEOUT, chunk_size=2**16)
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")  # or it prints a line for every file
    try:
        # Pooch writes under a temporary name, and renames the file only once its hash is right.
        pooch.retrieve(url, f"sha256:{source.sha256}", target.name, target.parent, downloader=downloader)
    except requests.HTTPError as error:
        status = getattr(error.response, "status_code", None)
        if status == 429:
            raise ConnectionError(f"{_host(url)} refuses further requests for now (HTTP 429)") from error
        return f"the server answered with HTTP {status}"
    except requests.RequestException as error:
        cause = error.args[0] if error.args else None
        if isinstance(error, requests.exceptions.SSLError) and isinstance(cause, MaxRetryError):
            raise ConnectionError(f"cannot connect securely to {_host(url)}: {cause.reason}") from error
        if isinstance(cause, MaxRetryError):  # no connection was ever made
            raise ConnectionError(f"cannot reach {_host(url)}; check the network, or name a mirror") from error
        return STALLED if isinstance(cause, ReadTimeoutError) else "the connection broke"
    except ValueError:
        return "the download had the wrong SHA-256, and was discarded"
    finally:
        logger.setLevel(level)
    with suppress(OSError):  # some file systems have no permissions
        target.chmod(target.parent.stat().st_mode & 0o666)  # pooch lets only the owner read, even in a shared folder
    return ""


def _host(url: str) -> str:
    return urlsplit(url).netloc.rpartition("@")[2]  # without a password

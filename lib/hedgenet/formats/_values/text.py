"""From bytes to text, and from text to numbers."""

import gzip
import math
import re
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import charset_normalizer

from hedgenet.errors import InputError
from hedgenet.formats.source import note, tidy

MOST_BYTES = 200_000_000

_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]


def suffix_of(path: Path) -> str:
    """The file's type, such as .csv for links.CSV.gz."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked if it is compressed with gzip."""
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            packed = file.peek(2).startswith(b"\x1f\x8b")
            stream = gzip.GzipFile(fileobj=file) if packed else file
            content = b"" if size > MOST_BYTES else stream.read(MOST_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the compressed file is damaged: {error}") from None
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None
    if max(size, len(content)) > MOST_BYTES:
        what = "the unpacked file" if packed else "the file"
        limit = f"{MOST_BYTES // 10**6} MB"
        raise InputError(f"{what} is larger than the limit of {limit}; build the problem from arrays in Python instead")
    if not content.strip():
        raise InputError("the file is empty")
    return content


def read_text(path: Path, encoding: str | None = None) -> str:
    """The file's text with plain line ends. A byte-order mark overrules `encoding`."""
    content = read_bytes(path)
    match = _best_match(content)
    name = match.encoding if match and (match.bom or not encoding) else str(encoding or "utf-8")
    if name == "cp1252" and not encoding:
        if re.search(rb"[\xc3-\xc5][\x80-\xbf]", content):  # an accented letter in UTF-8: two files were joined
            name = "UTF-8"
        else:
            note(f"{path.name}: not UTF-8, so read as Windows-1252; set encoding=... if names look wrong")
    try:
        text = content.decode(name)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = content[: getattr(error, "start", 0)].count(b"\n") + 1
        cause = f"{name}, but other text is" if match and not encoding else name
        raise InputError(
            f"line {line} is not {cause}; correct it, or name the code page, as in encoding=cp1250"
        ) from None
    if "\0" in text:
        raise InputError("this is not a text file")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _best_match(content: bytes) -> charset_normalizer.CharsetMatch | None:
    """The library scores prose, and would garble some tables, so of the readings that it finds we take the plainest."""
    matches = charset_normalizer.from_bytes(
        content, threshold=math.inf, cp_isolation=_ENCODINGS, preemptive_behaviour=False
    )
    sensible = [match for match in matches if re.search(r"[\t-~]", str(match))]  # any bytes are some text in UTF-16
    return min(sensible, key=lambda match: len(re.findall(r"[^\t-~]", str(match))), default=None)


def _grammar(point: str, groups: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{groups} '’\u202f]\d{{3}})+|\d+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_NUMBER = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_PLAIN = re.compile(r"\d+\.?\d*", re.ASCII)


def _readings(text: str) -> dict[str, float]:
    """The number that the text spells, under each decimal mark that fits."""
    if text.isascii() and text.isdigit():
        return dict.fromkeys(_NUMBER, float(text))
    text = tidy(text).replace("−", "-")
    scale, text = (100, text[:-1].strip()) if text.endswith("%") else (1, text)
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(mark, ".")) / scale
        for mark, grammar in _NUMBER.items()
        if grammar.fullmatch(text)
    }


def decimal_mark(cells: Iterable[Any]) -> str | None:
    """The mark of the first number that can be read in one way only."""
    for cell in cells:
        if isinstance(cell, str) and len(readings := _readings(cell)) == 1:
            return next(iter(readings))
    return None


def to_number(cell: Any, mark: str | None = None) -> Any:
    """Text as a float. Anything else is left for the problem to judge."""
    if not isinstance(cell, str):
        return cell
    if mark == "." and _PLAIN.fullmatch(cell):
        return float(cell)
    readings = _readings(cell)
    if mark in readings:
        return readings[mark]
    if not readings:
        raise InputError(f"{cell!r:.60} is not a number")
    if mark:
        raise InputError(f"{cell!r:.60} does not use the decimal mark {mark!r} of the other numbers")
    if len(set(readings.values())) > 1:
        raise InputError(f"{cell!r} could be {readings['.']:g} or {readings[',']:g}; set decimal=. or decimal=,")
    return next(iter(readings.values()))

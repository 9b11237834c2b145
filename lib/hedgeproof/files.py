"""Reading the instance and the proof. Nothing in the proof is believed here; it is only unpacked."""

import gzip
import json
import os
import re
import unicodedata
import zlib
from fractions import Fraction
from typing import Any

from hedgeproof.exact import Refused, amount, number, require

MOST_BYTES = 128_000_000
"""The limit on an instance, and on a proof after unpacking."""

Path = str | os.PathLike[str]
Document = dict[str, Any]


class BadInput(Exception):
    """A file is missing, or the instance is not one that this checker reads."""


class Instance:
    """Nodes are numbered in the order of `nodes`, and then as they first appear in `edges`.

    A file must mean the same here as to hedgenet, so whatever could be read in two ways is an error. That includes a
    field that the problem does not know. The numbers 1 and 1.0 are one node, and a text is never the same as a number.
    """

    def __init__(self, document: Document, fields: str, edge_fields: str) -> None:
        self.fields, self.edges = document, document["edges"]
        require(document.get("format", 1) == 1, "only format 1 is known")
        unknown = document.keys() - {"format", "problem", "nodes", "positions", "edges", *fields.split()}
        unknown |= {name for edge in self.edges for name in edge} - {"u", "v", "key", *edge_fields.split()}
        require(not unknown, f"the fields {sorted(unknown)!a:.80} are unknown")
        require(isinstance(document.get("nodes", []), list), "the nodes must be a list")
        self._number_nodes()
        require(self.ends and all(u != v for u, v in self.ends), "there must be edges, and no loops")
        if document.get("problem") not in ("capacity", "survivable"):
            self._require_no_repeats(edge_fields.split())

    def _number_nodes(self) -> None:
        pairs = [(_end(edge["u"]), _end(edge["v"])) for edge in self.edges]
        names = dict.fromkeys([*self.fields.get("nodes", []), *(name for pair in pairs for name in pair)])
        self._numbers = {name: v for v, name in enumerate(names)}
        self.node_count = len(names)
        self.ends = [(self._numbers[u], self._numbers[v]) for u, v in pairs]
        self.node_by_text = {str(name): v for v, name in enumerate(names)}
        self._by_loose_name: dict[str, list[int]] = {}
        looks: dict[str, Any] = {}
        for v, name in enumerate(names):
            first = looks.setdefault(_visible(name), name)
            require(first is name, f"{first!a:.40} and {name!a:.40} may be one node or two; spell it in one plain way")
            self._by_loose_name.setdefault(_loose(name), []).append(v)

    def _require_no_repeats(self, edge_fields: list[str]) -> None:
        """hedgenet drops a tree's repeated edges, which moves the others, unless the file has both nodes and keys."""
        are_kept = "nodes" in self.fields and any("key" in edge for edge in self.edges)
        values = (repr([edge.get(name) for name in edge_fields]) for edge in self.edges)
        distinct = set(zip(map(frozenset, self.ends), values, strict=True))
        require(are_kept or len(distinct) == len(self.edges), "an edge is listed twice, with the same values")

    def node(self, name: Any) -> int:
        """The number of the node that a field such as `root` names: the only one that is spelt alike, or that one."""
        if len(alike := self._by_loose_name.get(_loose(name), [])) == 1:
            return alike[0]
        return self._numbers[name] if name in self._numbers else self.node_by_text[str(name)]

    def has_node(self, name: str) -> bool:
        """Whether a node has this name."""
        return name in self.node_by_text

    def amounts(self, name: str, default: int | None = None) -> list[Fraction]:
        """An edge field that cannot be negative. The default serves only if no edge has the field."""
        is_absent = all(name not in edge for edge in self.edges)
        return [amount(default if is_absent and default is not None else edge[name]) for edge in self.edges]

    def optional(self, name: str) -> Fraction | None:
        """A top-level number that may be absent."""
        return None if self.fields.get(name) is None else number(self.fields[name])


def _end(name: Any) -> Any:
    """The name of the node at an edge's end."""
    require(type(name) in (str, int, float) and name == name, f"{name!a:.40} is no name of a node")  # NaN is unequal
    return _visible(name) if isinstance(name, str) else name


def _visible(name: Any) -> str:
    """The name as text, without the differences that nobody can see."""
    text = unicodedata.normalize("NFC", str(name))
    return text.replace("\u200b", "").replace("\ufeff", "").replace("\xa0", " ").strip()


def _loose(name: Any) -> str:
    """The same in lower case, with single spaces, and without the .0 of a whole number."""
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", " ".join(_visible(name).casefold().split()))


def read_instance(path: Path) -> Document:
    """The instance's JSON. Raises `BadInput`."""
    try:
        with open(path, "rb") as file:
            return _parsed(file.read(MOST_BYTES + 1))
    except (OSError, Refused) as error:
        raise BadInput(f"the instance cannot be read: {error}") from None


def read_proof(path: Path) -> Document:
    """The proof's JSON, from gzip. Raises `BadInput` if there is no such file, and `Refused` if it is damaged."""
    try:
        with gzip.open(path) as file:
            return _parsed(file.read(MOST_BYTES + 1))
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise Refused(f"the file is damaged, or is no proof: {error}") from None
    except OSError as error:
        raise BadInput(f"the proof cannot be read: {error}") from None


def _parsed(content: bytes) -> Document:
    require(len(content) <= MOST_BYTES, f"it holds more than the limit of {MOST_BYTES:,} bytes")
    try:
        text = content.decode(json.detect_encoding(content))  # unlike json.loads, this refuses all invalid bytes
        return dict(json.loads(text, object_pairs_hook=_without_repeats).items())
    except (ValueError, RecursionError, AttributeError):
        raise Refused("it is not a JSON object") from None
    except MemoryError:
        raise Refused("it does not fit in this machine's memory") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> Document:
    require(len(dict(pairs)) == len(pairs), "a field is given twice")
    return dict(pairs)

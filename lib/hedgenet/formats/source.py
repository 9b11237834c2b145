"""What every reader returns: a file's content, before it is known which problem it states."""

import re
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from hedgenet.errors import InputWarning
from hedgenet.network import Edge, Node


@dataclass
class Source:
    """Edges with their attributes, in columns.

    Attributes
    ----------
    places
        Where each edge stands in the file, such as "row 7".
    columns
        Per attribute, one value for each edge. None is a missing value.
    fields
        The top-level fields that the file gives.
    directed
        None if the file does not say.
    kind
        `document` allows no unknown attribute, `table` warns about them, and `graph` expects them.
    decimal
        The decimal mark to assume where the numbers themselves do not tell, or None if that would be a guess.
    """

    edges: list[Edge]
    places: Sequence[str]
    columns: dict[str, list[Any]]
    fields: dict[str, Any] = field(default_factory=dict)
    positions: dict[Node, tuple[float, float]] = field(default_factory=dict)
    geographic: bool = False
    directed: bool | None = None
    kind: str = "document"
    decimal: str | None = "."

    def keep(self, kept: Sequence[int]) -> None:
        self.edges, self.places = [self.edges[e] for e in kept], [self.places[e] for e in kept]
        self.columns = {name: [values[e] for e in kept] for name, values in self.columns.items()}


def tidy(text: str) -> str:
    """Text without the differences that nobody can see."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\u200b", "").replace("\ufeff", "").replace("\xa0", " ")
    return text.strip()


def key(name: object) -> str:
    """The form in which field and column names are compared: `Delay (ms)` is `delay`."""
    text = unicodedata.normalize("NFKC", tidy(str(name)))
    bare = re.sub(r"[(\[][^()\[\]]*[)\]]$", "", text).strip() or text
    return "_".join(bare.casefold().split())


def note(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)

"""The table of links that every reader returns, before it is known which problem it states."""

import re
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from hedgenet.errors import InputError, InputWarning
from hedgenet.network import Edge, Node


class Summarised(InputWarning):
    """A note whose content also stands in the problem's summary."""


@dataclass
class Source:
    """Edges with their attributes, in columns.

    Attributes
    ----------
    places
        Where each edge stands in the file, such as "row 7".
    columns
        Under each attribute's title as the user wrote it, one value for each edge. None is a missing value.
    fields
        The top-level fields that the file gives.
    directed
        None if the file does not say.
    kind
        `document` allows no unknown attribute, `table` warns about them, and `graph` expects them. In a
        `benchmark` they are fixed by the format, so none of them is a field under another name.
    decimal
        The decimal mark, or None if the numbers have to tell.
    usual_decimal
        The mark that goes with the file's delimiter.
    ends
        The titles of the columns that named the ends.
    keys, labels
        Each edge's key in a multigraph, and its label in a `DataFrame`.
    left_out
        Each row that is no link, with the reason.
    remarks
        What the problem's summary says of how the source was read, by label.
    direction_column
        The title of the column that told which edges are directed.
    both_ways
        Whether the format writes a two-way link as two opposite arcs.
    turned
        For each edge, whether it is the second arc that was made of an undirected link.
    lengths
        Each edge's length along its line on a map.
    doubt
        The refusal that is due if the problem can use two links between the same nodes.
    units
        The unit that the format gives a column, by the column's title.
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
    usual_decimal: str = "."
    ends: tuple[str, ...] = ()
    keys: list[Any] | None = None
    labels: list[Any] | None = None
    node_data: dict[Node, dict[str, Any]] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    remarks: dict[str, str] = field(default_factory=dict)
    direction_column: str | None = None
    both_ways: bool = False
    turned: list[bool] | None = None
    lengths: list[float | None] | None = None
    doubt: str | None = None
    units: dict[str, str] = field(default_factory=dict)

    def keep(self, kept: Sequence[int]) -> None:
        """Keep the edges at these positions, in this order."""
        self.edges = [self.edges[e] for e in kept]
        self.places = [self.places[e] for e in kept]
        self.columns = {name: [values[e] for e in kept] for name, values in self.columns.items()}
        for name in ("keys", "labels", "turned", "lengths"):
            if values := getattr(self, name):
                setattr(self, name, [values[e] for e in kept])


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


def titled(name: object, titles: Sequence[str]) -> list[str]:
    """The titles that a name can mean: itself if it is one, in any letter case, or else all with its key."""
    wanted = tidy(str(name))
    if wanted in titles:
        return [wanted]
    spelt_out = [title for title in titles if title.casefold() == wanted.casefold()]
    return spelt_out or [title for title in titles if key(title) == key(wanted)]


def choice(options: dict[str, Any], option: str, *choices: str) -> str | None:
    """The value of a reading option that has these choices, or None if it is not set."""
    if option in options and key(options[option]) not in choices:
        raise InputError(f"{option} must be {' or '.join(choices)}, not {options[option]!r:.60}")
    return key(options[option]) if option in options else None


def note(message: str, category: type[InputWarning] = InputWarning) -> None:
    """Tell the user about something that was interpreted or left out."""
    warnings.warn(message, category, stacklevel=2)

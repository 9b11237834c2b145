"""What hedgenet understood of a file, a table or a graph, and the user's own data that came with it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any

MOST_NAMED = 6
"""How many rows or columns a summary names."""


@dataclass(frozen=True, repr=False)
class Origin:
    """How a problem was read. `print` it, or show it in a notebook.

    Attributes
    ----------
    name
        The file's name, or the kind of object.
    ends
        The titles of the two columns that name a link's ends, if it was a table.
    roles
        For each edge field, the title of the column that holds it.
    remarks
        For each edge field, its unit, its conversion, or the rule or default that gave it.
    unused
        The titles of the other columns.
    left_out
        Each row that did not become a link, with the reason.
    columns
        The user's own values under the user's own titles, one for each edge of the problem.
    labels
        The index of a `DataFrame`, one label for each edge.
    node_data
        The attributes of a graph's nodes.
    units
        For each edge field that was read with a unit, that unit.
    geographic
        Whether the problem's positions stem from longitudes and latitudes.
    """

    name: str
    ends: tuple[str, ...] = ()
    roles: Mapping[str, str] = field(default_factory=dict)
    remarks: Mapping[str, str] = field(default_factory=dict)
    unused: Sequence[str] = ()
    left_out: Sequence[str] = ()
    columns: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    labels: Sequence[Any] | None = None
    node_data: Mapping[Any, Mapping[str, Any]] = field(default_factory=dict)
    units: Mapping[str, Any] = field(default_factory=dict)
    geographic: bool = False

    def summary(self) -> dict[str, str]:
        """The lines that a reader wants to see, by label."""
        lines = {"ends": " and ".join(map(repr, self.ends))} if self.ends else {}
        for role in dict.fromkeys([*self.remarks, *self.roles]):
            parts = [repr(self.roles[role])] if role in self.roles else []
            lines[role] = ", ".join(filter(None, [*parts, self.remarks.get(role)]))
        if self.unused:
            lines["not used"] = some(list(map(repr, self.unused)), ", ")
        if self.left_out:
            lines["left out"] = some(self.left_out, "; ")
        return lines

    def __repr__(self) -> str:
        return as_lines({"read from": self.name} | self.summary())

    def _repr_html_(self) -> str:
        return as_html({"read from": self.name} | self.summary())


@dataclass(frozen=True, eq=False)
class Samples:
    """Measurements of a problem's edges: `values` with a row per sample, a column per edge, and NaN for a gap.

    If they are `in_time_order`, the rows run from the earliest to the latest. `settings` are the keywords with which
    they were read, and serve again for further samples.
    """

    values: Any = field(repr=False)
    in_time_order: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.values)


def some(texts: Sequence[str], separator: str) -> str:
    """The first few texts, and how many more there are."""
    more = [f"and {len(texts) - MOST_NAMED:,} more"] if len(texts) > MOST_NAMED else []
    return separator.join([*texts[:MOST_NAMED], *more])


def as_lines(summary: Mapping[str, str]) -> str:
    """A summary as plain text."""
    width = max([11, *map(len, summary)])
    return "\n".join(f"{label:<{width}} {text}" for label, text in summary.items())


def as_html(summary: Mapping[str, str]) -> str:
    """A summary as a table for a notebook."""
    cell = 'style="text-align:left"'
    rows = (
        f"<tr><th {cell}>{escape(label)}</th><td {cell}>{escape(text)}</td></tr>" for label, text in summary.items()
    )
    # Jupyter reads dollar signs as mathematics unless the element opts out.
    return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(rows)}</table>'

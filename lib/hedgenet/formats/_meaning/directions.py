"""Which links of a source run one way, by the user's setting, a column of the source, or its format."""

from typing import Any

from hedgenet.errors import InputError
from hedgenet.formats._values.settings import items
from hedgenet.formats.source import Source, choice, key, titled

_KINDS = {"directed": True, "undirected": False}
_TRUTHS = dict.fromkeys(["true", "t", "yes", "y", "1", "1.0", "wahr", "vrai"], True)
_TRUTHS |= dict.fromkeys(["false", "f", "no", "n", "0", "0.0", "falsch", "faux"], False)


def directions(source: Source, options: dict[str, Any], for_arcs: bool) -> list[bool | None]:
    """For each edge, whether it is an arc, or None if nothing says so. `for_arcs` is true for a directed problem."""
    if chosen := choice(options, "directed", "true", "false"):
        return [chosen == "true"] * len(source.edges)
    for title, words in _columns(source, options).items():
        meanings = _KINDS | _TRUTHS if key(title) in ("directed", "is_directed") else _KINDS
        if not any(word in meanings for word in words):
            continue
        for place, word in zip(source.places, words, strict=True):
            if word not in meanings and (word or source.directed is None):
                cure = "correct it, or set directed=true or directed=false for all links"
                raise InputError(f"{place}: {title} is {word!r:.40}, so is the link directed? {cure.capitalize()}")
        source.direction_column = title
        return [meanings.get(word, source.directed) for word in words]
    if for_arcs and source.directed is None and (one_way := one_way_streets(source, options)):
        # A map may hold a two-way street once, or once in each direction.
        arcs = set(source.edges)
        return [flag is not False or (v, u) in arcs for (u, v), flag in zip(source.edges, one_way, strict=True)]
    return [source.directed] * len(source.edges)


def one_way_streets(source: Source, options: dict[str, Any]) -> list[bool | None]:
    """What OpenStreetMap's attribute `oneway` says of each edge. The list is empty without that attribute."""
    for title, words in _columns(source, options).items():
        # Some extracts write B, F and T for both, forward and backward, and that F is no "false".
        if key(title) in ("oneway", "one_way", "one-way") and "b" not in words:
            return [_TRUTHS.get(word) for word in words]
    return []


def _columns(source: Source, options: dict[str, Any]) -> dict[str, list[str]]:
    """The columns that may tell directions, in lower case."""
    titles = [title for title in source.columns if any(part in title.lower() for part in ("type", "direct", "way"))]
    ignored = {title for name in items("ignore", options.get("ignore", [])) for title in titled(name, titles)}
    return {
        title: ["" if cell is None else str(cell).strip().lower() for cell in source.columns[title]]
        for title in titles
        if title not in ignored and source.kind != "document"
    }

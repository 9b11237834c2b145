"""What the nodes of a graph file are called: by their labels or ids, or by an attribute such as igraph's `name`."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from hedgenet.errors import InputError
from hedgenet.formats._tables.second_tables import cell_text, read_positions, read_terminals
from hedgenet.formats._tables.sheets import is_frame, read_sheet
from hedgenet.formats._values.settings import named_nodes
from hedgenet.formats.source import key, tidy
from hedgenet.network import Node

_NAMING = ("name", "_nx_name", "label", "id")
"""The attributes that may name a node. igraph keeps networkx's names in the second."""


def chosen_names(
    nodes: Mapping[Any, Mapping[Any, Any]], usual: dict[Any, Node], settings: dict[str, Any]
) -> dict[Any, Node]:
    """The name of each id: its `usual` one, unless the settings speak of the nodes in other terms."""
    if "names" in settings:
        if chosen := _by_attribute(nodes, key(settings["names"])):
            return distinct(chosen)
        known = ", ".join(dict.fromkeys(["id", *(str(name) for data in nodes.values() for name in data)]))
        raise InputError(f"the nodes have no attribute {settings['names']!r:.60}; set names to one of: {known:.200}")
    as_text = {node: str(name) for node, name in usual.items()}
    namings = {name: found for name in _NAMING if (found := _by_attribute(nodes, name)) and found != as_text}
    if not namings:
        return distinct(usual)
    words = mentioned_nodes(settings, [name for naming in [as_text, *namings.values()] for name in naming.values()])

    def meant(naming: dict[Any, str]) -> dict[str, Any]:
        return {name.casefold(): node for node, name in naming.items() if name.casefold() in words}

    best = max(namings, key=lambda name: len(meant(namings[name])))
    by_usual, by_best = meant(as_text), meant(namings[best])
    if "id" in namings:  # the usual names are labels, and yield only if the settings use none of them
        takes_best = bool(by_best) and not by_usual
    elif by_usual != by_best and len(by_usual) == len(by_best):
        word = min(word for word in by_usual if by_usual[word] != by_best.get(word))
        raise InputError(f"is the node {word} given by its id or by its {best}? Set names={best} or names=id")
    elif words:
        takes_best = len(by_best) > len(by_usual)
    else:  # ids such as n0 say nothing to a user
        has_own_names = len(set(namings[best].values()) - set(as_text.values())) == len(nodes)
        takes_best = has_own_names and all(re.fullmatch(r"n?\d+", name) for name in as_text.values())
    return distinct(namings[best] if takes_best else usual)


def distinct(names: Mapping[Any, Node]) -> dict[Any, Node]:
    """A name that several nodes share gets each one's id."""
    counts = Counter(names.values())
    return {node: name if counts[name] == 1 else f"{name} ({node})" for node, name in names.items()}


def mentioned_nodes(settings: dict[str, Any], names: Iterable[str]) -> set[str]:
    """Those of the `names` that the settings use, also in their second tables, in lower case."""
    known = {name.casefold() for name in names}
    words: set[Any] = set(named_nodes(settings))
    scenarios, positions = settings.get("scenarios"), settings.get("positions")
    for scenario in scenarios if isinstance(scenarios, list | tuple) else ():
        needs = scenario.get("requirements") if isinstance(scenario, Mapping) else getattr(scenario, "requirements", ())
        words.update(needs if isinstance(needs, Mapping) else ())
    words.update(re.findall(r'"([^"]*)"\s*:', scenarios) if isinstance(scenarios, str) else ())
    words.update(positions if isinstance(positions, Mapping) else ())
    for field in ("scenarios", "terminals", "positions"):
        table: Any = settings.get(field)
        if is_frame(table) or (isinstance(table, str | os.PathLike) and os.path.isfile(table)):
            with suppress(InputError):  # it is raised again when the table is read
                words.update(_names_in(field, table if is_frame(table) else Path(table), known, settings))
    return {tidy(cell_text(word)).casefold() for word in words} & known


def _names_in(field: str, table: Any, known: set[str], settings: dict[str, Any]) -> list[Any]:
    options = settings | {"sheet": None}
    if field == "terminals":
        return read_terminals(table, list(known), options)
    if field == "positions":
        return list(read_positions(table, options, list(known))[0])
    return read_sheet(table, lambda cells: "probability" in map(key, cells), "", options).header


def _by_attribute(nodes: Mapping[Any, Mapping[Any, Any]], attribute: str) -> dict[Any, str] | None:
    """Each node's value of the attribute, or its id where that is blank. None if no node has a value."""
    titles = [title for title in {title for data in nodes.values() for title in data} if key(title) == attribute]
    names = {}
    for node, data in nodes.items() if titles else ():
        value = next((value for title, value in data.items() if title in titles), None)
        if value == value and (text := tidy(cell_text(value))):  # igraph writes NaN for a missing one
            names[node] = text
    return {node: names.get(node, str(node)) for node in nodes} if names or attribute == "id" else None

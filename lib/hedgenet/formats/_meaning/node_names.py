"""When two spellings are one node, and how a setting finds its node."""

import re
import unicodedata
from collections.abc import Callable, Hashable
from typing import Any

from hedgenet.errors import InputError
from hedgenet.formats._values.settings import items
from hedgenet.formats.source import Source, choice, note, tidy
from hedgenet.network import Node

WHOLE_NUMBER = re.compile(r"(-?\d+)(?:[.,]0+)?")


def unify_names(source: Source, fields: dict[str, Any], options: dict[str, Any]) -> None:
    """Give the edges the names of the `nodes` field, and list all nodes there."""
    nodes = items("nodes", fields.get("nodes", []))
    case = choice(options, "case", "merge", "keep")
    if not all(isinstance(node, Hashable) for node in nodes):
        raise InputError("nodes must be a list of names")
    if source.kind != "document":
        spelt = {tidy(str(node)): node for node in nodes}
        places = {
            node: place for edge, place in zip(source.edges[::-1], source.places[::-1], strict=True) for node in edge
        }
        in_order = dict.fromkeys(node for edge in source.edges for node in edge)
        names = {node: spelt.get(str(node), node) for node in in_order}
        if source.kind == "table":
            names |= _merged([node for node in in_order if str(node) not in spelt], places, case)
        source.edges = [(names[u], names[v]) for u, v in source.edges]
    fields["nodes"] = list(dict.fromkeys([*nodes, *(node for edge in source.edges for node in edge)]))


def finder(nodes: list[Node]) -> Callable[[Any], Any]:
    """Finds a node by its name in any letter case, or with or without .0, if no other node shares it."""
    alike: dict[str, list[Node]] = {}
    for node in nodes:
        alike.setdefault(_folded(node), []).append(node)

    def find(name: Any) -> Any:
        matches = alike.get(_folded(name), [])
        return matches[0] if len(matches) == 1 else name

    return find


def _folded(node: Node) -> str:
    text = " ".join(tidy(str(node)).casefold().split())
    if text.startswith("("):  # a tuple, typed with or without its spaces
        return re.sub(r" |\.0(?=[,)])", "", text)
    return whole[1] if (whole := WHOLE_NUMBER.fullmatch(text)) else text


def _merged(nodes: list[Node], places: dict[Node, str], case: str | None) -> dict[Node, Node]:
    """Where all nodes are numbered, 5.0 is 5. Other spellings that look alike are for the user to decide."""
    first: dict[str, Node] = {}
    twins = {node: other for node in nodes if (other := first.setdefault(_folded(node), node)) != node}
    if padded := next((node for node in nodes if str(node)[:1] == "0" and str(node).lstrip("0") in first), None):
        note(f"{places[padded]}: {padded} and {padded.lstrip('0')} are read as two nodes; if not, spell them alike")
    _warn_of_near_twins(list(first.values()), places)
    if not twins or case == "keep":
        return {}
    node, other = next(iter(twins.items()))
    if all(isinstance(name, str) and WHOLE_NUMBER.fullmatch(name) for name in nodes):
        note(f"{places[node]}: {node} and {other} are read as the same node; set case=keep to tell them apart")
        return {name: _folded(name) for name in nodes}
    if case is None:
        raise InputError(f"{places[node]}: is {node!r} the same node as {other!r}? Set case=merge or case=keep")
    return twins


def _warn_of_near_twins(nodes: list[Node], places: dict[Node, str]) -> None:
    """Names that differ only in a stray mark at their end, or in the width of their letters, are likely one node."""
    known = set(nodes)
    for node in nodes:
        bare = unicodedata.normalize("NFKC", node).rstrip(".,;:") if isinstance(node, str) else node
        if bare != node and bare in known:
            note(f"{places[node]}: {node} and {bare} are read as two nodes; if not, spell them alike")
            return

"""Choose the reader for a file, and name the file in every error."""

import os
from pathlib import Path
from typing import Any

import networkx as nx

from hedgenet.errors import InputError
from hedgenet.formats import document, graphs, stp, tables
from hedgenet.formats.assembly import assemble
from hedgenet.formats.source import Source, key
from hedgenet.formats.text import read_text
from hedgenet.network import Network

TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
SUFFIXES = (".json", *TABLES, ".graphml", ".gml", ".stp", ".gr")


def read(path: str | os.PathLike[str], **fields: Any) -> Network:
    """Read a problem from a file, or from a topohub network of that name.

    `fields` override or supply top-level fields, map columns to edge fields, and say how to read the file.
    docs/formats.md lists them.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the name of a file, not {type(path).__name__}")
    settings = {key(name): value for name, value in fields.items()}
    try:
        return assemble(_source(Path(path), settings), settings, Path(path).name)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def from_networkx(graph: nx.Graph, problem: str | None = None, **fields: Any) -> Network:
    """Build a problem from a graph. Edge attributes are mapped as `read` maps columns, in the order of its edges."""
    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    return assemble(graphs.source_of(graph), fields | ({"problem": problem} if problem else {}), "graph")


def from_document(content: Any) -> Network:
    """Build a problem from what a JSON instance holds."""
    return assemble(document.source_of(content), {}, "document")


def _source(path: Path, settings: dict[str, Any]) -> Source:
    suffix, encoding = path.suffix.lower(), settings.get("encoding")
    if suffix in TABLES:
        return tables.read_edge_list(path, settings)
    if suffix == ".json":
        return document.source_of(document.parse_json(read_text(path, encoding)))
    if suffix in (".stp", ".gr"):
        return stp.parse_stp(read_text(path, encoding))
    if suffix in (".graphml", ".gml"):
        return graphs.read_graph_file(path, encoding)
    if os.path.isfile(path):
        raise InputError(f"unknown file type; hedgenet reads {', '.join(SUFFIXES)}")
    if name := graphs.topohub_key(path.as_posix()):
        return graphs.read_topohub(name)
    raise InputError("there is no such file, and no topohub network of that name")

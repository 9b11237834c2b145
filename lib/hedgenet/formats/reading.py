"""Choose the reader for a file, and name the file in every error."""

import os
from pathlib import Path
from typing import Any

import networkx as nx

from hedgenet.errors import InputError
from hedgenet.formats import document
from hedgenet.formats._benchmarks import orlib, roads, sndlib, sstp, stp
from hedgenet.formats._graphs import geojson, graphs, networkx_files
from hedgenet.formats._meaning.assembly import assemble
from hedgenet.formats._meaning.naming import chosen_names
from hedgenet.formats._tables import tables
from hedgenet.formats._tables.sheets import NoHeader, Table, is_frame
from hedgenet.formats._values.text import read_text, suffix_of
from hedgenet.formats.source import Source, key
from hedgenet.network import Network

TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
PLAIN_TEXT = (".txt", ".dat", ".edgelist", ".edges", ".tntp")
"""Several formats share these suffixes, so the content tells."""

_JSON = (".json", ".geojson", ".cyjs")
_FOREIGN = (".xls", ".ods", ".shp", ".gpkg", ".parquet", ".zip", ".sif")
"""No text tables. The lines of Cytoscape's .sif, such as `1 pp 2`, only look like one."""

SUFFIXES = tuple(dict.fromkeys([*_JSON, *TABLES, *PLAIN_TEXT, ".graphml", ".gml", ".stp", ".gr", ".sstp"]))


def read(path: str | os.PathLike[str] | Table, **fields: Any) -> Network:
    """Read a problem from a file, a pandas DataFrame with a row per link, or a topohub name such as `germany50`.

    A file's suffix or content tells its format. Each keyword supplies or overrides a field of the problem
    (`root="Bern"`), says which column holds an edge field (`weight="Price"`), or says how to read the file
    (`encoding="cp1250"`). `problem="steiner"` names the problem where the other fields do not tell. docs/formats.md
    lists all keys and formats, and the problem's `describe()` says how the input was understood.

    Input that is unreadable, ambiguous or no valid problem raises `InputError`, which names the file, and the row if
    one is at fault. An `InputWarning` says that part of the input was left out or had to be interpreted.

    Examples
    --------
    >>> import pandas as pd
    >>> links = pd.DataFrame({"from": ["a", "b", "a"], "to": ["b", "c", "c"], "Price": [1, 2, 5]})
    >>> problem = read(links, root="a", terminals=["c"], weight="Price")
    >>> problem
    <steiner problem: 3 nodes, 3 edges>
    >>> problem.weight.tolist()
    [1.0, 2.0, 5.0]
    """
    settings = {key(name): value for name, value in fields.items()}
    if is_frame(path):
        return assemble(tables.read_edge_list(path, settings), settings, "DataFrame")
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the name of a file or a DataFrame, not {type(path).__name__}")
    try:
        return assemble(_source(Path(path), settings), settings, Path(path).name)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def from_networkx(graph: nx.Graph, problem: str | None = None, **fields: Any) -> Network:
    """Build a problem from a networkx graph of any class, keeping its node names and the order of its edges.

    `problem` is `bottleneck`, `fuzzy_bottleneck`, `capacity`, `steiner` or `survivable`, and may be left out where the
    fields tell. The `fields` are as for `read`, with edge attributes in place of columns.

    The capacity problem is directed, so it gets two arcs for each undirected edge. Raises `InputError` if the data are
    no valid problem, or if the graph is directed and the problem is not.

    Examples
    --------
    >>> graph = nx.Graph([("a", "b", {"km": 4}), ("b", "c", {"km": 7})])
    >>> problem = from_networkx(graph, "steiner", root="a", terminals=["c"], weight="km")
    >>> problem.edges
    (('a', 'b'), ('b', 'c'))
    >>> problem.weight.tolist()
    [4.0, 7.0]
    """
    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    names = chosen_names(graph.nodes, {}, fields) if "names" in fields else None
    return assemble(graphs.source_of(graph, names), fields | ({"problem": problem} if problem else {}), "graph")


def from_document(content: Any) -> Network:
    """Build a problem from what a JSON instance holds."""
    return assemble(document.source_of(content), {}, "document")


def _source(path: Path, settings: dict[str, Any]) -> Source:
    suffix = suffix_of(path)
    encoding = settings.get("encoding")
    if suffix in PLAIN_TEXT:
        return _plain_text(path, settings)
    if suffix in TABLES:
        return tables.read_edge_list(path, settings)
    if suffix in _JSON:
        return _json(read_text(path, encoding), settings)
    if suffix in (".stp", ".gr"):
        text = read_text(path, encoding)
        return roads.parse_dimacs(text) if roads.is_dimacs(text) else stp.parse_stp(text)
    if suffix == ".sstp":
        return sstp.parse_sstp(read_text(path, encoding))
    if suffix in (".graphml", ".gml"):
        return graphs.read_graph_file(path, encoding, settings)
    if os.path.isfile(path):
        return _of_unknown_type(path, settings)
    if name := graphs.topohub_key(path.as_posix()):
        return graphs.read_topohub(name)
    raise InputError("there is no such file, and no topohub network of that name")


def _json(text: str, settings: dict[str, Any]) -> Source:
    content = networkx_files._from_cytoscape(document.parse_json(text))
    if geojson.is_geojson(content):
        return geojson.source_of(content, settings)
    if networkx_files.is_node_link(content):
        return networkx_files.source_of_node_link(content, settings)
    return document.source_of(content)


def _plain_text(path: Path, settings: dict[str, Any]) -> Source:
    text = read_text(path, settings.get("encoding"))
    if sndlib.is_sndlib(text):
        return sndlib.parse_sndlib(text)
    if orlib.is_cost_matrix(text):
        return orlib.parse_cost_matrix(text)
    if roads.is_tntp(text):
        return roads.parse_tntp(text, settings)
    if roads.is_dimacs(text):
        return roads.parse_dimacs(text)
    if networkx_files.is_edge_list(text):
        return networkx_files.source_of_edge_list(text)
    return tables.read_edge_list(path, settings)


def _of_unknown_type(path: Path, settings: dict[str, Any]) -> Source:
    known = f"hedgenet reads {', '.join(SUFFIXES)}, and each of them with .gz"
    if suffix_of(path) in _FOREIGN:
        raise InputError(f"unknown file type; {known}")
    try:
        return _plain_text(path, settings)
    except NoHeader as error:
        raise InputError(f"unknown file type, so read as a text table: {error}. Beside such tables, {known}") from None

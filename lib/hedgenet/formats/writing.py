"""Write a problem so that `read` returns it again."""

import csv
import dataclasses
import io
import json
import os
from pathlib import Path
from typing import Any

import networkx as nx
import openpyxl
from openpyxl.utils.exceptions import IllegalCharacterError

from hedgenet.errors import InputError
from hedgenet.files import as_text, plain, to_json, write_atomically
from hedgenet.formats._benchmarks.stp import _stp_text
from hedgenet.formats.document import FORMAT
from hedgenet.network import Network, Node

CELL = 30_000
"""Characters per cell, below the limits of Excel and of Python's csv module."""


def write(problem: Any, path: str | os.PathLike[str]) -> None:
    """Save a problem in a file from which `read` returns it again.

    The suffix chooses the format: .json, .csv, .tsv, .xlsx, .graphml, .gml or .stp. A .stp file numbers the nodes, and
    holds no delays. Node names other than text and numbers become text. Missing folders are made, and an existing file
    is replaced. Raises `InputError` if the suffix is unknown or the file cannot be written.

    To a name that ends in .geojson, it writes a design with its risk instead: a result, or what `assess` returns.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from hedgenet import SteinerProblem, read
    >>> problem = SteinerProblem(edges=[("a", "b"), ("b", "c")], weight=[4, 7], root="a", terminals=["c"])
    >>> with TemporaryDirectory() as folder:
    ...     write(problem, Path(folder, "line.csv"))
    ...     again = read(Path(folder, "line.csv"))
    >>> again.root, again.weight.tolist()
    ('a', [4.0, 7.0])
    """
    if Path(path).suffix.lower() == ".geojson" or not isinstance(problem, Network):
        from hedgenet.risk._designs import write_design  # it builds on this package

        return write_design(problem, Path(path))
    writers: dict[str, Any] = {
        ".json": _json,
        ".csv": _csv,
        ".tsv": _csv,
        ".xlsx": _xlsx,
        ".graphml": _graph,
        ".gml": _graph,
    }
    writers[".stp"] = lambda *_: _stp_text(problem)
    if (suffix := Path(path).suffix.lower()) not in writers:
        raise InputError(f"{path}: unknown file type; hedgenet writes {', '.join(writers)}")
    try:
        write_atomically(Path(path), writers[suffix](to_document(problem), suffix))
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror}") from None


def to_document(problem: Network) -> dict[str, Any]:
    """The problem in the instance format."""
    skipped = {"edges", *problem.edge_fields}
    fields = {f.name: getattr(problem, f.name) for f in dataclasses.fields(problem) if f.init and f.name not in skipped}
    for name in fields.keys() & {"root", "source", "sink"}:
        fields[name] = _name(fields[name])
    for name in fields.keys() & {"nodes", "terminals"}:
        fields[name] = [_name(node) for node in fields[name]]
    if "scenarios" in fields:
        fields["scenarios"] = [vars(scenario) for scenario in fields["scenarios"]]
    ends = [dict(zip(("u", "v", "key"), map(_name, edge), strict=False)) for edge in problem.edges]
    edges = [edge | problem.edge_data(e) for e, edge in enumerate(ends)]
    given = {name: value for name, value in plain(fields).items() if value is not None and value != {}}
    return {"format": FORMAT, "problem": problem.kind, **given, "edges": edges}


def _name(node: Node) -> Any:
    return str(node) if isinstance(node, tuple | bool) or node is None else plain(node)


def _json(document: dict[str, Any], _: str) -> str:
    lines = [f' "{name}": {to_json(value)}' for name, value in document.items() if name != "edges"]
    edges = ",\n".join(f"  {to_json(edge)}" for edge in document["edges"])
    return "{\n" + ",\n".join([*lines, f' "edges": [\n{edges}\n ]']) + "\n}\n"


def _split(document: dict[str, Any]) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The top-level fields, and the edges with their distributions as text."""
    edges = [dict(edge) for edge in document["edges"]]
    for edge in edges:
        if law := edge.get("distribution"):
            edge["distribution"] = f"{law['name']}({', '.join(f'{k}={x!r}' for k, x in law.items() if k != 'name')})"
    return {name: value for name, value in document.items() if name not in ("format", "edges")}, edges


def _rows(document: dict[str, Any]) -> list[list[Any]]:
    """The other fields stand below the edges, as JSON that no cell boundary or spreadsheet can alter."""
    fields, edges = _split(document)
    rows = [list(edges[0]), *([str(edge["u"]), str(edge["v"]), *list(edge.values())[2:]] for edge in edges)]
    for name, value in fields.items():
        text = json.dumps(value, separators=(",", ":"))
        rows += [["#", name, f"<{text[start : start + CELL]}>"] for start in range(0, len(text), CELL)]
    return rows


def _csv(document: dict[str, Any], suffix: str) -> str:
    text = io.StringIO()
    rows = ([as_text(cell) for cell in row] for row in _rows(document))
    csv.writer(text, delimiter="," if suffix == ".csv" else "\t", lineterminator="\n").writerows(rows)
    return text.getvalue()


def _xlsx(document: dict[str, Any], _: str) -> bytes:
    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    try:
        for row in _rows(document):
            sheet.append(row)
    except IllegalCharacterError:
        raise InputError("a node's name holds a control character, which xlsx cannot store") from None
    for cell in (cell for row in sheet.iter_rows() for cell in row):
        if isinstance(cell.value, str):
            cell.data_type = "s"  # openpyxl takes text that starts with = for a formula
        elif isinstance(cell.value, float):
            cell.value, cell.data_type = repr(cell.value), "n"  # it would round to 16 digits
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _graph(document: dict[str, Any], suffix: str) -> bytes:
    fields, edges = _split(document)
    directed = fields["problem"] == "capacity"
    if "key" in edges[0]:
        graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    else:
        graph = nx.DiGraph() if directed else nx.Graph()
    graph.graph["hedgenet"] = json.dumps(fields)
    graph.add_nodes_from(map(str, fields["nodes"]))
    rank = {node: i for i, node in enumerate(graph)}
    for e, edge in enumerate(edges):
        u, v = str(edge.pop("u")), str(edge.pop("v"))
        # networkx writes the edges in its own order, and an undirected one from its earlier node.
        backward = {"backward": 1} if rank[u] > rank[v] and not directed else {}
        graph.add_edge(u, v, **edge, order=e, **backward)
    content = io.BytesIO()
    (nx.write_gml if suffix == ".gml" else nx.write_graphml_xml)(graph, content)
    return content.getvalue()

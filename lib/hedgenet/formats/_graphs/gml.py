"""GML, read by networkx after the text has been given what that reader would lose or refuse."""

import itertools
import re
from pathlib import Path
from typing import Any

import networkx as nx

from hedgenet.formats._values.text import read_text

TOKENS = re.compile(
    r'(?P<text>"[^"]*"|#[^\n]*)|(?P<edge>\bedge\s*\[)|(?P<graph>\bgraph\s*\[)|(?P<multigraph>\bmultigraph\s+[01]\b)'
    r'|\bsource\s+(?P<source>"[^"]*"|[\w+-]+)|(?<![\w.+-])(?P<mantissa>[+-]?\d+)(?P<exponent>[eE][+-]?\d+)\b'
)
POSITION, SOURCE = "hedgenetposition", "hedgenetsource"


def parse(path: Path, encoding: str | None) -> tuple[nx.Graph, list[tuple[Any, ...]]]:
    """The graph, and its edges as (u, v, key, data) in the order and direction of the file."""
    edges, graphs = itertools.count(), itertools.count()

    def prepared(token: re.Match[str]) -> str:
        if token["edge"]:
            return f"{token[0]} {POSITION} {next(edges)} "
        if token["source"]:
            return f"{token[0]} {SOURCE} {token['source']}"
        if token["mantissa"]:  # networkx reads 2e+06 as 2 and an attribute e
            return f"{token['mantissa']}.0{token['exponent']}"
        if token["graph"] and not next(graphs):  # the Topology Zoo has parallel edges without saying so
            return f"{token[0]} multigraph 1 "
        return "" if token["multigraph"] else token[0]

    text = TOKENS.sub(prepared, read_text(path, encoding).strip())
    graph = nx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label=None)
    for _, data in graph.nodes(data=True):
        data.pop(SOURCE, None)
    links = {}
    for u, v, key, data in graph.edges(keys=True, data=True):
        links[data.pop(POSITION)] = (u, v, key, data) if data.pop(SOURCE, u) == u else (v, u, key, data)
    return graph, [links[position] for position in sorted(links)]

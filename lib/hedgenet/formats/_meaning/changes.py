"""The values that are given to a problem's `replace`, read as the settings of `read` are."""

from typing import Any

from hedgenet.errors import InputError
from hedgenet.formats._meaning import assembly
from hedgenet.formats._meaning.columns import Columns
from hedgenet.formats._meaning.parameters import MEASURED_LIKE, read_parameters
from hedgenet.formats._values.quantities import split_unit
from hedgenet.formats.source import Source
from hedgenet.network import Network


def read_changes(problem: Network, changes: dict[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """The changes with plain values in place of text and tables, and a remark on each conversion."""
    spelt = [name for name, value in changes.items() if name not in ("edges", "nodes") and _is_spelt(value)]
    if not (fields := {name: changes[name] for name in spelt if name not in problem.edge_fields}):
        return changes, {}
    graph = problem
    if changes.keys() & {"edges", "nodes"}:
        graph = Network(edges=changes.get("edges", problem.edges), nodes=changes.get("nodes", problem.nodes))
        changes = changes | {name: getattr(graph, name) for name in changes.keys() & {"edges", "nodes"}}
    source = Source(list(graph.edges), [graph.edge_name(e) for e in range(len(graph.edges))], {})
    columns = _columns(problem, source, changes)
    known = dict(columns.remarks)

    fields["nodes"] = list(graph.nodes)
    if "positions" in fields:
        assembly._place_nodes(source, fields, {})
        columns.remarks |= {"positions": "longitudes and latitudes"} if source.geographic else {}
        known.pop("positions", None)
    assembly._find_nodes(fields, True, {})
    read_parameters(fields, {}, columns)
    assembly._parse_lists(fields)
    costs = {"cost": changes.get("cost", getattr(problem, "cost", None))}
    assembly._read_second_tables(source, source.edges, costs, fields, columns, {})
    del fields["nodes"]
    return changes | fields, {name: text for name, text in columns.remarks.items() if name not in known}


def _is_spelt(value: Any) -> bool:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple) else []
    return assembly._is_table(value) or any(isinstance(item, str) for item in items)


def _columns(problem: Network, source: Source, changes: dict[str, Any]) -> Columns:
    """What is known of the edge fields' units. Values from Python have none, so nothing can be converted to it."""
    columns = Columns(source)
    if origin := problem.origin:
        columns.roles = dict(origin.roles)
        columns.units = {name: unit for name, unit in origin.units.items() if name not in changes}
        columns.remarks = {name: text for name, text in origin.remarks.items() if name in problem.edge_fields}
    for name in changes.keys() & MEASURED_LIKE.keys():
        like = MEASURED_LIKE[name]
        is_from_python = not origin or like in changes or origin.remarks.get(like) == "replaced"
        if is_from_python and (unit := split_unit(changes[name])[1]) and unit.kind not in ("count", "hops", "share"):
            raise InputError(f"{name}: its unit is {unit.name}, but that of the {like} is not known; leave it out")
    return columns

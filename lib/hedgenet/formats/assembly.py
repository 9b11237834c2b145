"""From a source and the user's settings to a validated problem."""

import dataclasses
import math
import re
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from hedgenet.api import STUDIES
from hedgenet.errors import InputError, suggestion
from hedgenet.formats import tables
from hedgenet.formats.columns import Columns
from hedgenet.formats.document import parse_json
from hedgenet.formats.source import Source, key, note, tidy
from hedgenet.formats.text import to_number
from hedgenet.network import Network, Node, listed, point
from hedgenet.survivable import Scenario, SurvivableProblem

OPTIONS = (
    "u",
    "v",
    "encoding",
    "decimal",
    "sheet",
    "ignore",
    "case",
    "loops",
    "parallel",
    "directed",
    "default_length",
)
"""Settings that say how to read a file, and are no field of a problem."""

NUMBERS = ("alpha", "kappa", "beta", "demand", "omega", "epsilon", "bound", "gamma", "quantile")
TELLTALES = {
    "survivable": {"scenarios"},
    "steiner": {"root", "terminals", "delay"},
    "capacity": {"sink", "demand", "omega", "epsilon"},
    "fuzzy_bottleneck": {"cost_goal", "reliability_goal", "reliability"},
    "bottleneck": {"alpha", "distribution"},
}


def assemble(source: Source, settings: dict[str, Any], name: str) -> Network:
    """`settings` override the source's own fields."""
    for field in ("scenarios", "covariance", "positions"):  # a file must not make us open another
        if isinstance(source.fields.get(field), str):
            raise InputError(f"the field {field} must hold its data, not text")
    fields = source.fields | settings
    options = {option: fields.pop(option) for option in OPTIONS if option in fields}
    problem = _problem_class(fields.pop("problem", None), fields, source)
    known = {field.name: field for field in dataclasses.fields(problem) if field.init and field.name != "edges"}
    for field in fields.keys() - known.keys():
        raise InputError(f"a {problem.kind} problem has no field {field!r:.60}{suggestion(field, [*known, *OPTIONS])}")

    _unify_names(source, fields, options)
    _place_nodes(source, fields, options)
    _orient(source, problem, options)
    ignored = _items("ignore", options.get("ignore", []))
    rules = {field: fields.pop(field) for field in problem.edge_fields if field in fields}
    values = Columns(source, options.get("default_length")).fields(problem, rules, ignored, name)
    fields = {field: _from_text(field, value, fields["nodes"]) for field, value in fields.items()}
    _simplify(source, problem, values, fields, options, name)
    _read_second_tables(source, values, fields, options)

    for field in known.keys() - fields.keys() - values.keys():
        if known[field].default is known[field].default_factory is dataclasses.MISSING:
            raise InputError(f"a {problem.kind} problem needs {field}; give it with --set {field}=...")
    with _naming_rows(source):
        built = problem(edges=source.edges, **fields, **values)
    if (fields.get("gamma") or fields.get("quantile")) and getattr(built, "deterministic", False):
        note(f"{name}: gamma or quantile has no effect without both a bound and deviations")
    return built


def _problem_class(kind: Any, fields: dict[str, Any], source: Source) -> type[Network]:
    for names in (fields.keys(), source.columns.keys()) if kind is None else ():
        if kind is None and len(fitting := [study for study, signs in TELLTALES.items() if signs & names]) == 1:
            kind = fitting[0]
    if kind is None:
        raise InputError(f"cannot tell which problem this is; set problem to one of {', '.join(STUDIES)}")
    if key(kind) not in STUDIES:
        raise InputError(f"unknown problem {kind!r:.60}{suggestion(kind, STUDIES)}; there are {', '.join(STUDIES)}")
    return STUDIES[key(kind)].problem


def _choice(options: dict[str, Any], option: str, *choices: str) -> str | None:
    if option in options and key(options[option]) not in choices:
        raise InputError(f"{option} must be {' or '.join(choices)}, not {options[option]!r:.60}")
    return key(options[option]) if option in options else None


def _items(field: str, value: Any) -> list[Any]:
    """A list, also from text such as a,b,c. Semicolons separate items that hold commas."""
    if not isinstance(value, str):
        return listed(field, value)
    if value.lstrip().startswith("["):
        return listed(field, parse_json(value))
    return [tidy(item) for item in value.split(";" if ";" in value else ",") if item.strip()]


def _unify_names(source: Source, fields: dict[str, Any], options: dict[str, Any]) -> None:
    """Give the edges the names of the `nodes` field, and list all nodes there."""
    nodes, case = _items("nodes", fields.get("nodes", [])), _choice(options, "case", "merge", "keep")
    if not all(isinstance(node, Hashable) for node in nodes):
        raise InputError("nodes must be a list of names")
    spelt = {tidy(str(node)): node for node in nodes}
    first: dict[str, Any] = {}

    def unified(node: Node, place: str) -> Node:
        if source.kind == "graph" or node in spelt:
            return spelt.get(str(node), node)
        other = first.setdefault(str(node).casefold(), node)
        if other != node and case is None:
            raise InputError(f"{place}: is {node!r} the same node as {other!r}? Set case=merge or case=keep")
        return other if case == "merge" else node

    if source.kind != "document":
        rows = zip(source.edges, source.places, strict=True)
        source.edges = [(unified(u, place), unified(v, place)) for (u, v), place in rows]
    fields["nodes"] = list(dict.fromkeys([*nodes, *(node for edge in source.edges for node in edge)]))


def _place_nodes(source: Source, fields: dict[str, Any], options: dict[str, Any]) -> None:
    if isinstance(given := fields.pop("positions", None), str | Path):
        with _second_table(given):
            given, source.geographic = tables.read_positions(Path(given), _without_sheet(options))
    elif given is not None:
        source.geographic = False
    if not isinstance(given := source.positions if given is None else given, dict):
        raise InputError("positions must map node names to [x, y]")
    by_text = {str(node): node for node in fields["nodes"]}
    source.positions = {by_text.get(str(node), node): point(node, xy) for node, xy in given.items()}
    latitudes = [y for _, y in source.positions.values()] if source.geographic else []
    narrowing = (
        math.cos(math.radians(sum(latitudes) / len(latitudes))) if latitudes else 1
    )  # so that maps keep their shape
    fields["positions"] = {node: (x * narrowing, y) for node, (x, y) in source.positions.items()}


def _orient(source: Source, problem: type[Network], options: dict[str, Any]) -> None:
    choice = _choice(options, "directed", "true", "false")
    directed = source.directed if choice is None else choice == "true"
    if directed and not problem.directed:
        raise InputError(
            f"the graph is directed, and a {problem.kind} problem is not; set directed=false to use it anyway"
        )
    if directed is False and problem.directed:
        source.keep(np.repeat(np.arange(len(source.edges)), 2).tolist())
        source.edges[1::2] = [(v, u) for u, v in source.edges[1::2]]


def _from_text(field: str, value: Any, nodes: list[Node]) -> Any:
    """A field as the command line or a person gives it."""
    try:
        if field in NUMBERS:
            return None if value in ("", "none") else to_number(value, None if "," in str(value) else ".")
        if field.endswith("_goal"):
            return [to_number(end, None if "," in str(end) else ".") for end in _items(field, value)]
    except InputError as error:
        raise InputError(f"{field}: {error}") from None
    if field in ("root", "source", "sink"):
        return _finder(nodes)(value)
    if field == "terminals":
        whole = isinstance(value, str) and tidy(value) in map(str, nodes)
        everyone = isinstance(value, str) and key(value) == "all" and not whole
        return nodes if everyone else list(map(_finder(nodes), [value] if whole else _items(field, value)))
    if isinstance(value, str) and field in ("scenarios", "covariance") and re.match(r"\s*\[", value):
        return parse_json(value)
    return key(value) if field == "assumption" else value


def _finder(nodes: list[Node]) -> Callable[[Any], Any]:
    """Finds a node by its name in any letter case, if no other node shares it."""
    folded: dict[str, list[Node]] = {}
    for node in nodes:
        folded.setdefault(str(node).casefold(), []).append(node)

    def find(name: Any) -> Any:
        matches = folded.get(tidy(str(name)).casefold(), [])
        return matches[0] if len(matches) == 1 else name

    return find


def _simplify(
    source: Source,
    problem: type[Network],
    values: dict[str, Any],
    fields: dict[str, Any],
    options: dict[str, Any],
    name: str,
) -> None:
    """Drop loops and parallel edges as the user allows. A tree has no use for an exact twin, so that always goes."""
    loops, parallel = _choice(options, "loops", "drop"), _choice(options, "parallel", "first")
    m, per_edge = (
        len(source.edges),
        {f: v for f, v in values.items() if isinstance(v, list) and len(v) == len(source.edges)},
    )
    is_tree = problem.kind not in ("capacity", "survivable")
    seen: dict[Any, int] = {}
    kept = []
    for e, (u, v) in enumerate(source.edges):
        first = seen.setdefault((u, v) if problem.directed else frozenset((u, v)), e)
        twin = first != e and (
            parallel or (is_tree and all(column[first] == column[e] for column in per_edge.values()))
        )
        if not twin and not (loops and u == v):
            kept.append(e)
    if len(kept) == m:
        return
    dropped = source.places[min(set(range(m)) - set(kept))]
    note(f"{name}: dropped {m - len(kept)} of {m} edges as loops or repeats, starting with {dropped}")
    source.keep(kept)

    def remaining(column: Any) -> Any:
        return [column[e] for e in kept] if isinstance(column, list | np.ndarray) and len(column) == m else column

    values.update({field: remaining(column) for field, column in values.items()})
    if isinstance(fields.get("covariance"), list | np.ndarray):
        fields["covariance"] = remaining([remaining(row) for row in fields["covariance"]])
    if isinstance(fields.get("scenarios"), list):
        fields["scenarios"] = [
            s | {"costs": remaining(s.get("costs"))} if isinstance(s, dict) else s for s in fields["scenarios"]
        ]


def _read_second_tables(
    source: Source, values: dict[str, Any], fields: dict[str, Any], options: dict[str, Any]
) -> None:
    if isinstance(path := fields.get("scenarios"), str | Path):
        with _naming_rows(source):
            cost = SurvivableProblem(edges=source.edges, cost=values["cost"], scenarios=[Scenario(1, 0, {})]).cost
        with _second_table(path):
            fields["scenarios"] = tables.read_scenarios(
                Path(path), source.edges, fields["nodes"], cost, _without_sheet(options)
            )
    if isinstance(path := fields.get("covariance"), str | Path) and source.edges:
        with _second_table(path):
            fields["covariance"] = tables.read_covariance(Path(path), source.edges, _without_sheet(options))


def _without_sheet(options: dict[str, Any]) -> dict[str, Any]:
    return options | {"sheet": None}


@contextmanager
def _naming_rows(source: Source) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        place = None if error.edge is None or source.kind == "graph" else source.places[error.edge]
        raise InputError(f"{place}: {error}" if place else str(error)) from None


@contextmanager
def _second_table(path: str | Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

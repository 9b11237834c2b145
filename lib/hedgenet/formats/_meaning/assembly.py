"""From a source and the user's settings to a validated problem."""

import dataclasses
import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hedgenet.api import STUDIES
from hedgenet.errors import InputError, suggestion
from hedgenet.formats._meaning import links, planning
from hedgenet.formats._meaning.columns import Columns
from hedgenet.formats._meaning.node_names import finder, unify_names
from hedgenet.formats._meaning.parameters import NUMBERS, read_parameters
from hedgenet.formats._tables import second_tables
from hedgenet.formats._tables.sheets import is_frame
from hedgenet.formats._values.settings import OPTIONS, items
from hedgenet.formats._values.units import split_title
from hedgenet.formats.document import parse_json
from hedgenet.formats.source import Source, Summarised, key, note, tidy
from hedgenet.network import Edge, Network, Node, point
from hedgenet.origin import Origin, some

__all__ = ["NUMBERS", "OPTIONS", "TELLTALES", "assemble"]

TELLTALES = {
    "survivable": {"scenarios"},
    "steiner": {"root", "terminals", "delay"},
    "capacity": {"sink", "demand", "omega", "epsilon"},
    "fuzzy_bottleneck": {"cost_goal", "reliability_goal", "reliability"},
    "bottleneck": {"alpha", "distribution"},
}
"""The fields and columns that show which problem is meant, if the user does not say."""


def assemble(source: Source, settings: dict[str, Any], name: str) -> Network:
    """Build the problem that a source and the keywords of `read` state together. The source is changed in place.

    The `settings` override the source's own fields, and `name` is what warnings and the summary call it. Raises
    `InputError` if a field is unknown, missing or invalid.
    """
    for field in ("scenarios", "covariance", "positions", "bounds"):  # a file must not make us open another
        if isinstance(source.fields.get(field), str):
            raise InputError(f"the field {field} must hold its data, not text")
    fields = source.fields | settings
    options = {option: fields.pop(option) for option in OPTIONS if option in fields}
    samples = fields.pop("samples") if "samples" in settings else None  # likewise
    problem = _problem_class(fields.pop("problem", None), fields, source)
    known = {field.name: field for field in dataclasses.fields(problem) if field.init and field.name != "edges"}
    if unknown := sorted(fields.keys() - known.keys()):
        close = suggestion(unknown[0], [*known, *OPTIONS])
        raise InputError(f"a {problem.kind} problem has no field {unknown[0]!r:.60}{close}")
    if source.left_out:
        note(f"{name}: left out {some(source.left_out, '; ')}", Summarised)

    unify_names(source, fields, options)
    _place_nodes(source, fields, options)
    _find_nodes(fields, "terminals" in settings, options)
    links.take_keys(source)
    doubled = links.orient(source, problem, options)
    columns = Columns(source, options.get("default_length"))
    rules = {field: fields.pop(field) for field in problem.edge_fields if field in fields}
    planning.take_marks(source, columns, problem, rules, options)
    if samples is not None:
        from hedgenet.risk import _fitting  # it loads pandas

        measurements = _fitting.prepare(samples, problem, rules, fields, columns, options)
    values = columns.fields(problem, rules, items("ignore", options.get("ignore", [])), name)
    if "parallel" not in options and (log := links.sign_of_a_log(source, problem, values, columns.unused)):
        if samples is None:
            cure = "give it as samples=... too, or set parallel=keep if these are different links"
            raise InputError(f"this looks like a log of measurements, as {log}; {cure}")
        options["parallel"] = "first"
    read_parameters(fields, values, columns)
    _parse_lists(fields)
    kept = links.edges_to_keep(source, problem, values, options, doubled)
    links.drop_others(source, kept, values, fields, name)
    edges = links.keyed_edges(source, problem.directed)
    _read_second_tables(source, edges, values, fields, columns, options)

    for field in known.keys() - fields.keys() - values.keys():
        is_required = known[field].default is known[field].default_factory is dataclasses.MISSING
        if is_required:
            raise InputError(f"a {problem.kind} problem needs {field}; give it with --set {field}=...")
    with _naming_rows(source):
        built = problem(edges=edges, **fields, **values)
    if source.doubt and _can_use_twins(built):
        raise InputError(source.doubt)
    built._set(origin=_origin(source, columns, name))
    existing, forbidden = planning.marks(source, columns, "existing"), planning.marks(source, columns, "forbidden")
    if samples is not None:
        built = _fitting.joined(built, measurements, options, needless=forbidden)
        forbidden |= _fitting.unmeasured(built)
    built = planning.applied(built, existing, forbidden)
    built = built if samples is None else _fitting.fitted(built)
    if (fields.get("gamma") or fields.get("quantile")) and getattr(built, "deterministic", False):
        note(f"{name}: gamma or quantile has no effect without both a bound and deviations")
    return built


def _can_use_twins(problem: Network) -> bool:
    """Whether a second link between two nodes could add a path that is required, or capacity."""
    needs = [scenario.requirements for scenario in getattr(problem, "scenarios", ())]
    return not needs or any(
        max(need.values() if isinstance(need, dict) else need.flat, default=0) > 1 for need in needs
    )


def _origin(source: Source, columns: Columns, name: str) -> Origin:
    own = {title: columns.as_typed(title) for title in source.columns}
    return Origin(
        name=name,
        ends=source.ends,
        roles=columns.roles,
        remarks=columns.remarks | source.remarks,
        unused=columns.unused,
        left_out=source.left_out,
        columns=own,
        labels=source.labels,
        node_data=source.node_data,
        units=columns.units,
        geographic=source.geographic,
    )


def _problem_class(kind: Any, fields: dict[str, Any], source: Source) -> type[Network]:
    for names in (fields.keys(), {split_title(title)[0] for title in source.columns}):
        if kind is None and len(fitting := [study for study, signs in TELLTALES.items() if signs & names]) == 1:
            kind = fitting[0]
    if kind is None:
        raise InputError(f"cannot tell which problem this is; set problem to one of {', '.join(STUDIES)}")
    if key(kind) not in STUDIES:
        raise InputError(f"unknown problem {kind!r:.60}{suggestion(kind, STUDIES)}; there are {', '.join(STUDIES)}")
    return STUDIES[key(kind)].problem


def _place_nodes(source: Source, fields: dict[str, Any], options: dict[str, Any]) -> None:
    if _is_table(given := fields.pop("positions", None)):
        with _second_table(given) as table:
            given, source.geographic = second_tables.read_positions(table, _without_sheet(options), fields["nodes"])
        if (others := given.keys() - set(fields["nodes"])) and len(others) < len(given):
            note(f"these positions belong to no node of the network: {some(sorted(others), ', ')}")
            given = {node: xy for node, xy in given.items() if node not in others}
    elif given is not None:
        source.geographic = False
    if not isinstance(given := source.positions if given is None else given, dict):
        raise InputError("positions must map node names to [x, y]")
    by_text = {str(node): node for node in fields["nodes"]} if given else {}
    source.positions = {by_text.get(str(node), node): point(node, xy) for node, xy in given.items()}
    latitudes = [y for _, y in source.positions.values()] if source.geographic else []
    # Degrees of longitude are narrowed, so that maps keep their shape.
    narrowing = math.cos(math.radians(sum(latitudes) / len(latitudes))) if latitudes else 1
    fields["positions"] = {node: (x * narrowing, y) for node, (x, y) in source.positions.items()}


def _find_nodes(fields: dict[str, Any], terminals_are_set: bool, options: dict[str, Any]) -> None:
    """Turn the names in the fields into nodes. Only a setting, and never a file's own field, may name a file."""
    if not (naming := fields.keys() & {"root", "source", "sink", "terminals", "bounds"}):
        return
    nodes: list[Node] = fields["nodes"]
    find = finder(nodes)
    for field in naming - {"terminals", "bounds"}:
        fields[field] = find(fields[field])
    if (bounds := fields.pop("bounds", None)) is not None:
        fields["bounds"] = planning.read_bounds(bounds, find, _without_sheet(options))
    if "terminals" not in fields:
        return
    given = fields["terminals"]
    if isinstance(given, str) and tidy(given) in map(str, nodes):
        names = [given]
    elif isinstance(given, str) and key(given) == "all":
        names = nodes
    elif terminals_are_set and _is_table(given) and (not isinstance(given, str) or os.path.isfile(given)):
        with _second_table(given) as table:
            names = second_tables.read_terminals(table, nodes, _without_sheet(options))
    else:
        names = items("terminals", given)
    # A program may pass an empty list on purpose, to get at the links alone.
    if terminals_are_set and not names and (isinstance(given, str) or _is_table(given)):
        raise InputError("the list of terminals is empty; name some, or set terminals=all")
    fields["terminals"] = names if names is nodes else list(map(find, names))


def _parse_lists(fields: dict[str, Any]) -> None:
    for field in fields.keys() & {"scenarios", "covariance"}:
        if isinstance(fields[field], str) and re.match(r"\s*\[", fields[field]):
            fields[field] = parse_json(fields[field])


def _read_second_tables(
    source: Source,
    edges: list[Edge],
    values: dict[str, Any],
    fields: dict[str, Any],
    columns: Columns,
    options: dict[str, Any],
) -> None:
    if _is_table(given := fields.get("scenarios")):
        with _naming_rows(source):
            cost = Network(edges=edges)._column("cost", values["cost"])
        with _second_table(given) as table:
            fields["scenarios"] = second_tables.read_scenarios(
                table, edges, fields["nodes"], cost, _without_sheet(options), columns.units.get("cost")
            )
    given = fields.get("covariance", ())
    in_edge_order = is_frame(given) and not any(re.search("[-→–]", str(title)) for title in given.columns)
    if _is_table(given) and edges and not in_edge_order:
        with _second_table(given) as table:
            fields["covariance"] = second_tables.read_covariance(table, edges, _without_sheet(options))


def _is_table(value: Any) -> bool:
    return isinstance(value, str | os.PathLike) or is_frame(value)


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
def _second_table(table: Any) -> Iterator[Any]:
    """The table as a path or a DataFrame, with its name in every error."""
    try:
        yield table if is_frame(table) else Path(table)
    except InputError as error:
        raise InputError(f"{'the second DataFrame' if is_frame(table) else table}: {error}") from None

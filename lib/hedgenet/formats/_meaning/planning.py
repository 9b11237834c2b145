"""What a planner adds to a table of links: those that exist, those that cannot be built, and a bound for each site."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hedgenet.errors import InputError
from hedgenet.formats._meaning.columns import SYNONYMS, Columns
from hedgenet.formats._meaning.directions import _TRUTHS
from hedgenet.formats._tables.second_tables import cell_text
from hedgenet.formats._tables.sheets import find_table, is_frame
from hedgenet.formats._values.quantities import is_number
from hedgenet.formats._values.settings import items
from hedgenet.formats._values.units import split_title
from hedgenet.formats.document import parse_json
from hedgenet.formats.source import Source, key, titled
from hedgenet.network import Bools, Network, Node
from hedgenet.origin import Origin, some

_MARKS = _TRUTHS | {"x": True, "ja": True, "oui": True, "nein": False, "non": False, "": False, "-": False}


def take_marks(
    source: Source, columns: Columns, problem: type[Network], rules: dict[str, Any], options: dict[str, Any]
) -> None:
    """Give the columns `existing` and `forbidden` their roles, and fill the cells that their marks make needless."""
    cost_field = next((field for field in problem.edge_fields if field in SYNONYMS), None)
    ignored = {
        title for name in items("ignore", options.get("ignore", [])) for title in titled(name, [*source.columns])
    }
    for role in ("existing", "forbidden"):
        titles = [title for title in titled(options.get(role, role), [*source.columns]) if title not in ignored]
        if role in options and not titles:
            raise InputError(f"{role} must name a column of yes and no, and there is no column {options[role]!r:.60}")
        if role == "existing" and cost_field is None:
            if role in options:
                raise InputError(f"a {problem.kind} problem has no costs, so existing links make no difference")
        elif titles and (role in options or _looks_like_marks(source.columns[titles[0]])):
            columns.roles[role] = titles[0]
            columns.used.add(titles[0])

    existing, forbidden = marks(source, columns, "existing"), marks(source, columns, "forbidden")
    if (existing & forbidden).any():
        raise InputError(
            f"{source.places[int(np.argmax(existing & forbidden))]}: the link both exists and is forbidden"
        )
    rule = rules.get(cost_field or "")
    costs = titled(rule, [*source.columns]) if isinstance(rule, str) else []
    costs = costs or [title for title in source.columns if split_title(title)[0] in SYNONYMS]
    for title in source.columns.keys() - columns.used if existing.any() or forbidden.any() else ():
        cells = source.columns[title]
        example = next((cell for cell, is_out in zip(cells, forbidden, strict=True) if cell and not is_out), 1)
        for e in np.flatnonzero(forbidden):
            cells[e] = cells[e] if is_number(cells[e]) else example
        for e in np.flatnonzero(existing) if title in costs else ():
            cells[e] = 0 if cells[e] is None else cells[e]


def _looks_like_marks(cells: list[Any]) -> bool:
    """A column of that name may hold something else, such as the capacity that exists."""
    words = {str(cell).casefold() for cell in cells if cell is not None}
    return words <= _MARKS.keys() or any(word in _MARKS and not is_number(word) for word in words)


def marks(source: Source, columns: Columns, role: str) -> Bools:
    """For each edge, whether the column of this role marks it."""
    if (title := columns.roles.get(role)) is None:
        return np.zeros(len(source.edges), bool)
    words = ["" if cell is None else str(cell).casefold() for cell in source.columns[title]]
    for place, word in zip(source.places, words, strict=True):
        if word not in _MARKS:
            raise InputError(
                f"{place}, {key(title)}: {word!r:.40} is neither yes nor no; correct it, or set ignore={title}"
            )
    return np.array([_MARKS[word] for word in words], bool)


def applied(problem: Any, existing: Bools, forbidden: Bools) -> Any:
    """The problem in which the existing links cost nothing, and from which the forbidden ones are gone."""
    origin = problem.origin
    remarks = {}
    if existing.any():
        cost_field = next(field for field in problem.edge_fields if field in SYNONYMS)
        changes: dict[str, Any] = {cost_field: np.where(existing, 0, getattr(problem, cost_field))}
        if problem.kind == "survivable":
            changes["scenarios"] = [replace(s, costs=np.where(existing, 0, s.costs)) for s in problem.scenarios]
        problem = problem.replace(**changes)
        remarks["existing"] = f"at no cost: {_names(problem, existing)}"
    if forbidden.any():
        remarks["forbidden" if "forbidden" in origin.roles else "unmeasured"] = (
            f"left out: {_names(problem, forbidden)}"
        )
    problem._set(origin=replace(origin, remarks=origin.remarks | remarks))
    return restricted(problem, ~forbidden) if forbidden.any() else problem


def restricted(problem: Any, is_kept: Bools) -> Any:
    """The problem on some of its edges. All nodes stay."""
    if not len(kept := np.flatnonzero(is_kept)):
        raise InputError("no link is left to build")
    changes = {name: getattr(problem, name).take(kept) for name in problem.edge_fields}
    if getattr(problem, "covariance", None) is not None:
        changes["covariance"] = problem.covariance_of(kept)
    if problem.kind == "survivable":
        changes["scenarios"] = [replace(scenario, costs=scenario.costs[kept]) for scenario in problem.scenarios]
    smaller = replace(problem, edges=[problem.edges[e] for e in kept], **changes)
    if isinstance(origin := problem.origin, Origin):
        own = {title: [cells[e] for e in kept.tolist()] for title, cells in origin.columns.items()}
        labels = None if origin.labels is None else [origin.labels[e] for e in kept.tolist()]
        smaller._set(origin=replace(origin, columns=own, labels=labels))
    if problem.samples is not None:
        smaller._set(samples=replace(problem.samples, values=problem.samples.values[:, kept]))
    return smaller


def _names(problem: Network, is_marked: Bools) -> str:
    return some([problem.edge_name(int(e)) for e in np.flatnonzero(is_marked)], ", ")


def read_bounds(given: Any, find: Callable[[Any], Node], options: dict[str, Any]) -> dict[Node, Any]:
    """From a mapping, text such as `Sion:12,Basel:8ms`, or a table whose two columns are a terminal and its bound."""
    if isinstance(given, str) and given.lstrip().startswith("{"):
        given = parse_json(given)
    if hasattr(given, "items") and not is_frame(given):
        pairs = list(given.items())
    elif is_frame(given) or (isinstance(given, str | os.PathLike) and os.path.isfile(given)):
        pairs = _bounds_in_table(given if is_frame(given) else Path(given), options)
    elif isinstance(given, str) and all(":" in item for item in items("bounds", given)):
        pairs = [item.rsplit(":", 1) for item in items("bounds", given)]
    else:
        raise InputError(f"bounds must be a table, or a list such as Sion:12,Basel:8, not {given!r:.60}")
    bounds = {find(name.strip() if isinstance(name, str) else name): own for name, own in pairs}
    if len(bounds) < len(pairs):
        raise InputError("bounds names a terminal twice")
    return bounds


def _bounds_in_table(table: Any, options: Mapping[str, Any]) -> list[Any]:
    sheet = find_table(table, lambda rows: 0 if rows and len(rows[0][1]) == 2 else None, dict(options))
    if sheet is None or any(len(cells) > 2 for _, cells in sheet.rows):
        raise InputError("a table of bounds has two columns: the terminal and its bound")
    has_header = is_frame(table) or not is_number(sheet.header[1])
    unit = split_title(str(sheet.header[1]))[1] if has_header else None
    rows = [*([] if has_header else [sheet.header]), *(cells for _, cells in sheet.rows if len(cells) == 2)]
    return [(cell_text(name), f"{own} {unit.name}" if unit and str(own)[-1].isdigit() else own) for name, own in rows]

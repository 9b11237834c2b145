"""A table of links, from text, a workbook or a DataFrame: with a header, as a square matrix, or with no header."""

import re
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from hedgenet.errors import InputError
from hedgenet.formats._tables import bare_matrices, headers, matrices
from hedgenet.formats._tables.headers import ENDS
from hedgenet.formats._tables.second_tables import (
    COORDINATES,
    node_name,
    read_covariance,
    read_positions,
    read_scenarios,
)
from hedgenet.formats._tables.sheets import SPACES, NoHeader, Row, Sheet, Table, find_table, is_frame
from hedgenet.formats._tables.stray_rows import leave_out_stray_rows
from hedgenet.formats._values.quantities import is_number
from hedgenet.formats._values.settings import items
from hedgenet.formats._values.text import suffix_of
from hedgenet.formats.document import parse_json
from hedgenet.formats.source import Source, key

__all__ = ["COORDINATES", "ENDS", "read_covariance", "read_edge_list", "read_positions", "read_scenarios"]

MOST_COLUMNS = 1000
HEADERLESS = (".edgelist", ".edges")


def read_edge_list(path: Table, options: dict[str, Any]) -> Source:
    """The links of a file or a DataFrame."""
    if "columns" in options:
        sheet = _with_titles(path, options, items("columns", options["columns"]))
    elif is_frame(path) and (matrix := matrices.of_frame(path, options)):
        return matrix
    else:
        sheet = find_table(path, lambda rows: _header_in(rows, options), options)
        if sheet and bare_matrices.is_bare([(0, sheet.header), *sheet.rows[:99]], options):
            return bare_matrices.source_of(sheet, options)
        if sheet and matrices.header_in([(0, sheet.header), *sheet.rows[:100]]) == 0:
            return matrices.source_of(sheet, options)
    if sheet is None and not is_frame(path) and not options.keys() & {"u", "v"}:
        sheet = _with_titles(path, options, None)
    if sheet is None:
        named = f" named {options.get('u', 'u')!r} and {options.get('v', 'v')!r}" * bool(options.keys() & {"u", "v"})
        raise NoHeader(
            f"found no header row with two columns{named or ' such as from and to'}; {headers.HOW_TO_NAME}. "
            "A square table needs the same names, and no others, in its header and its first column"
        )
    return _source_of(sheet, options, path if is_frame(path) else None)


def _header_in(rows: list[Row], options: dict[str, Any]) -> int | None:
    if bare_matrices.is_bare(rows, options):
        return 0
    matrix, ends = matrices.header_in(rows), headers.header_in(rows, options)
    if matrix is None:
        return ends
    # A few numbered links below their header can look like a square table.
    return ends if ends is not None and ends < matrix and len(rows[ends][1]) >= len(rows[matrix][1]) else matrix


def _with_titles(path: Table, options: dict[str, Any], titles: list[Any] | None) -> Sheet | None:
    """A table without a header. Unless `titles` are given, its rows must be two ends and a number."""

    def first_link(rows: list[Row]) -> int | None:
        data = [(position, cells) for position, (_, cells) in enumerate(rows) if not _is_remark(cells)]
        widths = {len(cells) for _, cells in data}
        if titles is not None:
            return data[0][0] if data and len(data[0][1]) == len(titles) else None
        if widths == {2} and suffix_of(path) in HEADERLESS:
            return data[0][0]
        if widths != {3} or not all(is_number(cells[2]) for _, cells in data):
            return None
        # A header whose last title is a year would name no node of the rows below it.
        first, *rest = (cells for _, cells in data)
        is_year = bool(re.fullmatch(r"(19|20)\d\d", str(first[2])))
        return data[0][0] if not is_year or any(set(first[:2]) & set(cells[:2]) for cells in rest) else None

    if (sheet := find_table(path, first_link, options)) is None:
        if titles is not None:
            raise InputError(f"columns names {len(titles)} columns, and the first row has another number of cells")
        return None
    header = list(titles or ["u", "v", "cost"][: len(sheet.header)])
    if headers.header_in([(0, header)], options) is None:
        raise InputError("columns must name the two ends, as in columns=u,v,cost")
    left_above = [(row, cells) for row, cells in sheet.title if len(cells) > 1 and cells[0] != "%"]
    return replace(sheet, title=[], header=header, rows=[*left_above, (sheet.header_row, sheet.header), *sheet.rows])


def _is_remark(cells: list[Any]) -> bool:
    """Above a list without a header, a line may also start with %, as in the KONECT collection."""
    return str(cells[0]).startswith("#") or cells[0] == "%"


def _source_of(sheet: Sheet, options: dict[str, Any], frame: Any) -> Source:
    if sheet.delimiter == SPACES and sheet.header[0] == "#":
        del sheet.header[0]
    if len(sheet.header) > MOST_COLUMNS:
        raise InputError(f"an edge list may have at most {MOST_COLUMNS:,} columns")
    for row, cells in sheet.title:
        if len(cells) == len(sheet.header) > 2 and re.fullmatch(r"[\d.,]+", str(cells[-1])) and None not in cells:
            raise InputError(f"row {row} looks like an edge, but stands above the header")
    fields = _stored_fields(sheet)
    ends = headers.end_columns(sheet, options)
    # In a table that `write` made, every row is a link, whatever its nodes are called.
    left_out = leave_out_stray_rows(sheet, ends, {"rows": "all"} | options if "nodes" in fields else options)
    sheet.require_width()
    for row, cells in sheet.rows if frame is None else ():
        if any(end >= len(cells) or cells[end] is None for end in ends):
            raise InputError(f"row {row}: a node's name is missing; add it, or set skip={row}")

    labels = None if frame is None else frame.index[[row - 1 for row, _ in sheet.rows]].tolist()
    places = [f"row {row}" for row in ([row for row, _ in sheet.rows] if labels is None else labels)]
    name = node_name if frame is None else _own_label
    edges = [(name(u, place), name(v, place)) for u, v, place in zip(*map(sheet.column, ends), places, strict=True)]
    titles = headers.titles_of(sheet.header)
    columns: dict[str, list[Any]] = {}
    for position, title in enumerate(titles):
        if position not in ends and (title or any(cell is not None for cell in sheet.column(position))):
            unique = f"{title} (column {position + 1})" if title in columns else title or f"column {position + 1}"
            columns[unique] = sheet.column(position)
    return Source(
        edges,
        places,
        columns,
        fields,
        kind="table",
        decimal=sheet.decimal,
        usual_decimal=sheet.usual_decimal,
        ends=(titles[ends[0]], titles[ends[1]]),
        labels=labels,
        left_out=left_out,
    )


def _stored_fields(sheet: Sheet) -> dict[str, Any]:
    """Take off the top-level fields that `write` puts below the edges, as pieces of JSON."""
    stored: dict[str, str] = {}
    while sheet.rows and len(cells := sheet.rows[-1][1]) == 3 and cells[0] == "#":
        if not (piece := re.fullmatch("<(.*)>", str(cells[2]))):
            break
        stored[key(cells[1])] = piece[1] + stored.get(key(cells[1]), "")
        sheet.rows.pop()
    return {name: parse_json(text) for name, text in stored.items()}


def _own_label(cell: Any, place: str) -> Any:
    """A DataFrame's node keeps its type, except that a column with gaps turns whole numbers into floats."""
    if cell is None or not isinstance(cell, Hashable):
        raise InputError(f"{place}: a node's name is missing" if cell is None else f"{place}: {cell!r:.60} is no name")
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell

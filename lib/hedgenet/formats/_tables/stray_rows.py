"""The rows of an edge list that are no links: comments, totals, footnotes, repeated headers and a row of units."""

import math
import re
from collections import Counter
from typing import Any

from hedgenet.errors import InputError
from hedgenet.formats._tables.formulas import Formula, error_text
from hedgenet.formats._tables.sheets import Row, Sheet, is_comment
from hedgenet.formats._values.quantities import choose_decimal, is_error_value, is_number, split_unit
from hedgenet.formats._values.settings import items, named_nodes
from hedgenet.formats._values.text import to_number
from hedgenet.formats._values.units import split_title, unit_named
from hedgenet.formats.source import choice, note

TOTAL = re.compile(
    r"(grand |sub[ -]?|zwischen|gesamt)?(totals?|sum|summe|gesamt|totale|totaal|somme|suma|average|mean|σ|∑)(\W.*)?",
    re.IGNORECASE,
)
REMARK = re.compile(r"[*†‡]|(notes?|sources?|remarks?|n\.?b\.?)\s*:", re.IGNORECASE)
OTHER_COMMENT = re.compile(r"(?://|--|[%;!])\s*(.+)")
PLACEHOLDERS = frozenset(["n/a", "?", "-", "–", "null", "nan", "none", "tbd", "unknown"])
HOW_TO_DECIDE = "set skip={} to leave it out, or rows=all to keep it"


def leave_out_stray_rows(sheet: Sheet, ends: tuple[int, int], options: dict[str, Any]) -> list[str]:
    """Remove such rows from the sheet, and return each one's number with the reason."""
    skipped = {str(number) for number in items("skip", options.get("skip", []))}
    if unknown := sorted(skipped - {str(row) for row, _ in sheet.rows}) if skipped else []:
        raise InputError(f"skip names the row {unknown[0]}, which is not below the header")
    reasons = {row: "skipped" for row, _ in sheet.rows if str(row) in skipped} if skipped else {}
    keep_all = choice(options, "rows", "all")
    for find in [_errors] if keep_all else [_errors, _comments, _doubtful_names, _other_rows]:
        rows = [(row, cells) for row, cells in sheet.rows if row not in reasons]
        reasons |= find(sheet, rows, ends, named_nodes(options))
    reasons |= {row: "a comment" for row, cells in sheet.rows if is_comment(cells)}
    sheet.rows[:] = [(row, cells) for row, cells in sheet.rows if row not in reasons]
    return [f"row {row}, {reason}" for row, reason in sorted(reasons.items())]


def _at(cells: list[Any], position: int) -> Any:
    return cells[position] if position < len(cells) else None


def _errors(_: Sheet, rows: list[Row], ends: tuple[int, int], __: set[str]) -> dict[int, str]:
    """An error value starts with # too, but it means that a link is missing its node."""
    for row, cells in rows:
        for end in ends:
            if len(cells) > 1 and is_error_value(_at(cells, end)):
                raise InputError(f"row {row}: the node is {error_text(cells[end])}; correct it, or set skip={row}")
    return {}


def _comments(sheet: Sheet, rows: list[Row], ends: tuple[int, int], named: set[str]) -> dict[int, str]:
    """Rows behind a #, unless names or numbers such as #12 are this table's habit."""
    wide = [(row, cells) for row, cells in rows if not is_comment(cells)]
    marked = [(row, cells) for row, cells in wide if str(cells[0]).startswith("#")]
    if marked and len(marked) < len(wide):
        second_ends = {str(_at(cells, end)) for _, cells in wide for end in ends if end}
        if 0 not in ends or not any(name.startswith("#") for name in second_ends | named):
            return {row: "commented out" for row, _ in marked}
        for row, cells in marked:
            if cells[0] not in second_ends and cells[0][1:].strip() in second_ends:
                raise InputError(f"row {row} starts with #; is it a comment? {HOW_TO_DECIDE.format(row).capitalize()}")
    return {row: "a comment" for row, cells in marked if re.match(r"#(\s|$)", cells[0]) and len(marked) < len(wide)}


def _doubtful_names(_: Sheet, rows: list[Row], ends: tuple[int, int], named: set[str]) -> dict[int, str]:
    """A node behind another language's comment mark, or a word that usually stands for a missing one."""
    first_rows = {cells[end]: row for row, cells in rows[::-1] for end in ends if isinstance(_at(cells, end), str)}
    for name, row in first_rows.items():
        if name.casefold() in named:
            continue
        if (behind := OTHER_COMMENT.fullmatch(name)) and behind[1] in first_rows:
            raise InputError(f"row {row} has the node {name!r:.60}; is it a comment? Then {HOW_TO_DECIDE.format(row)}")
        if name.casefold() in PLACEHOLDERS:
            note(f"row {row}: {name} is read as the name of a node; if it stands for a missing one, set skip={row}")
    return {}


def _other_rows(sheet: Sheet, rows: list[Row], ends: tuple[int, int], named: set[str]) -> dict[int, str]:
    rows = [(row, cells) for row, cells in rows if not is_comment(cells)]
    mentions = Counter(str(_at(cells, end)) for _, cells in rows for end in ends if _at(cells, end) is not None)
    totals = Counter(str(cell) for _, cells in rows for cell in _total_words(cells, ends))
    beside_ends = [position for position in range(len(sheet.header)) if position not in ends]
    numeric = [position for position in beside_ends if any(is_number(_at(cells, position)) for _, cells in rows[:5])]

    def is_node(cell: Any) -> bool:
        """Whether another row or a setting names it too."""
        return cell is not None and (
            str(cell).casefold() in named or (mentions[str(cell)] > 1 and str(cell) not in totals)
        )

    reasons: dict[int, str] = {}
    links: list[list[Any]] = []
    after_a_gap = False
    for index, (row, cells) in enumerate(rows):
        after_a_gap = row > rows[index - 1][0] + 1 or (after_a_gap and rows[index - 1][0] in reasons)
        u, v = (_at(cells, end) for end in ends)
        if row in sheet.struck:
            raise InputError(f"row {row} is struck through; {HOW_TO_DECIDE.format(row)}")
        if cells == sheet.header:
            reasons[row] = "the header again"
        elif index == 0 and u is None and v is None and _takes_units(sheet, cells):
            reasons[row] = "the units"
        elif totals and any(str(cell).casefold() not in named for cell in _total_words(cells, ends)):
            if (is_node(u) or is_node(v)) and None not in (u, v) and not _holds_sums(cells, links, numeric):
                raise InputError(f"row {row} may hold a total instead of a link; {HOW_TO_DECIDE.format(row)}")
            reasons[row] = "a total"
        elif is_node(u) or is_node(v):
            links.append(cells)
        elif (None in (u, v) or index == len(rows) - 1) and _holds_sums(cells, links, numeric):
            reasons[row] = "a total"
        elif _is_remark(cells, ends, numeric, after_a_gap):
            reasons[row] = "a remark"
        else:
            links.append(cells)
    return reasons


def _total_words(cells: list[Any], ends: tuple[int, int]) -> list[str]:
    """Words such as Total among the ends, or anywhere in a row that lacks an end."""
    at_ends = [_at(cells, end) for end in ends]
    return [cell for cell in (cells if None in at_ends else at_ends) if isinstance(cell, str) and TOTAL.fullmatch(cell)]


def _takes_units(sheet: Sheet, cells: list[Any]) -> bool:
    """If the row holds only units, add them to the titles."""
    units = {position: str(cell).strip("()[]") for position, cell in enumerate(cells) if cell is not None}
    if len(cells) > len(sheet.header) or not all(map(unit_named, units.values())):
        return False
    for position, unit in units.items():
        title = sheet.header[position]
        if (own := split_title(str(title))[1]) is None:
            sheet.header[position] = f"{title} ({unit})"
        elif (below := unit_named(unit)) and (own.kind, own.size) != (below.kind, below.size):
            raise InputError(f"the units disagree: the column {title!r} has {unit} in the row below its title")
    return True


def _holds_sums(cells: list[Any], links: list[list[Any]], numeric: list[int]) -> bool:
    """Whether a number of the row is the sum of its column so far."""
    for position in numeric if len(links) > 2 else ():
        column = [cell for row in [*links, cells] if is_number(cell := _at(row, position))]
        if is_number(_at(cells, position)):
            try:
                mark = choose_decimal([column], [], ".") or "."
                *above, last = (to_number(split_unit(cell)[0], mark) for cell in column)
            except InputError:
                continue
            if last > max(above, default=math.inf) and math.isclose(last, math.fsum(above), rel_tol=1e-4):
                return True
    return False


def _is_remark(cells: list[Any], ends: tuple[int, int], numeric: list[int], after_a_gap: bool) -> bool:
    """For a row that names no known node: whether it is a heading or a footnote rather than a link or a broken one."""
    if any(is_number(_at(cells, position)) for position in numeric):
        return False
    texts = [cell for cell in cells if cell is not None]
    if all(isinstance(cell, Formula) for cell in texts):  # sums, or a column that was filled down too far
        return True
    if len(texts) == 1:
        return not is_number(texts[0])
    return bool(REMARK.match(str(texts[0]))) or (
        after_a_gap and (bool(numeric) or None in (_at(cells, e) for e in ends))
    )

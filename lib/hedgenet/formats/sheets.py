"""The rows of a CSV, TSV or xlsx file."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from hedgenet.errors import InputError
from hedgenet.files import FORMULA_START
from hedgenet.formats.source import key, note, tidy
from hedgenet.formats.text import MOST_BYTES, decimal_mark, read_bytes, read_text, to_number

Row = tuple[int, list[Any]]
"""A row's number in the file and its cells, without the empty ones at its end. An empty cell is None."""

USUAL_DECIMAL = {",": ".", ";": ",", "\t": ".", "|": "."}


@dataclass(frozen=True)
class Sheet:
    """`title` holds the rows above the header. `decimal` is None where the file's convention is unclear."""

    title: list[Row]
    header: list[Any]
    rows: list[Row]
    decimal: str | None

    def column(self, position: int) -> list[Any]:
        return [cells[position] if position < len(cells) else None for _, cells in self.rows]

    def numbers(self, position: int, blank: float | None = None) -> list[Any]:
        values = []
        for (row, _), cell in zip(self.rows, self.column(position), strict=True):
            try:
                if not isinstance(cell := blank if cell is None else to_number(cell, self.decimal), int | float):
                    raise InputError("a number is missing")
            except InputError as error:
                raise InputError(f"row {row}, column {position + 1}: {error}") from None
            values.append(cell)
        return values


def read_sheet(path: Path, is_header: Callable[[list[Any]], bool], wanted: str, options: dict[str, Any]) -> Sheet:
    """The table below the first row that looks like the header. `wanted` describes that row to the user."""
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return _sheet(_workbook_rows(path, is_header, wanted, options.get("sheet")), is_header, None, options)
    text = read_text(path, options.get("encoding"))
    for delimiter in USUAL_DECIMAL:
        if any(is_header(cells) for _, cells in islice(_csv_rows(text[:1_000_000], delimiter, strict=False), 100)):
            return _sheet(list(_csv_rows(text, delimiter, strict=True)), is_header, delimiter, options)
    raise InputError(f"found no header row with {wanted}")


def _sheet(
    rows: list[Row], is_header: Callable[[list[Any]], bool], delimiter: str | None, options: dict[str, Any]
) -> Sheet:
    start = next(i for i, (_, cells) in enumerate(rows) if is_header(cells))
    header, body = rows[start][1], rows[start + 1 :]
    for row, cells in body:
        if len(cells) > len(header):
            raise InputError(f"row {row} has {len(cells)} cells and the header {len(header)}; is a comma not quoted?")
    if (decimal := options.get("decimal")) not in (None, ".", ","):
        raise InputError(f"decimal must be a point or a comma, not {decimal!r}")
    body = [(row, cells) for row, cells in body if not (len(cells) == 1 and str(cells[0]).startswith("#"))]
    values = [cell for _, cells in body for cell in cells if isinstance(cell, str)]
    usual = USUAL_DECIMAL[delimiter or ","]
    # Without evidence, 1.234 follows the delimiter's convention only if that is the mark it shows.
    doubtful = any(re.fullmatch(rf"-?\d+[{',' if usual == '.' else '.'}]\d{{3}}", cell) for cell in values)
    return Sheet(rows[:start], header, body, decimal or decimal_mark(values) or (None if doubtful else usual))


def _cells(values: Any) -> list[Any]:
    cells = [tidy(value) or None if isinstance(value, str) else value for value in values]
    while cells and cells[-1] is None:
        cells.pop()
    return cells


def _csv_rows(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    padded = re.sub(rf'(?<=") +(?={re.escape(delimiter)}|$)', "", text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(padded), delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        for values in reader:
            if cells := _cells(cell[1:] if cell[:1] == "'" and cell[1:2] in FORMULA_START else cell for cell in values):
                yield reader.line_num, cells
    except csv.Error as error:
        if strict:
            raise InputError(f"row {reader.line_num}: {error}; is a quotation mark not closed?") from None


def _workbook_rows(path: Path, is_header: Callable[[list[Any]], bool], wanted: str, name: str | None) -> list[Row]:
    content = io.BytesIO(read_bytes(path))
    try:
        if sum(member.file_size for member in zipfile.ZipFile(content).infolist()) > 5 * MOST_BYTES:
            raise InputError(f"it unpacks to more than {5 * MOST_BYTES // 10**6} MB; save the table as CSV")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(content, read_only=True, data_only=True)
            sheets = {sheet.title: _worksheet_rows(sheet) for sheet in book.worksheets}
    except Exception as error:  # openpyxl has no exception of its own for a damaged file
        raise InputError(f"not a readable xlsx workbook: {error}") from None
    fitting = [title for title, rows in sheets.items() if any(is_header(cells) for _, cells in rows[:100])]
    chosen = [title for title in fitting if name is None or key(title) == key(name)]
    if not chosen:
        raise InputError(f"no sheet{'' if name is None else f' named {name!r}'} has a header row with {wanted}")
    if len(chosen) > 1:
        raise InputError(f"several sheets fit: {', '.join(chosen)}; choose one with sheet=...")
    if len(sheets) > 1 and name is None:
        note(f"{path.name}: read the sheet {chosen[0]!r}")
    return sheets[chosen[0]]


def _worksheet_rows(sheet: Any) -> list[Row]:
    def shown(cell: Any) -> Any:
        padded = isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or "")
        return str(cell.value).zfill(len(cell.number_format)) if padded else cell.value

    sheet.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    rows = ((number, _cells(map(shown, row))) for number, row in enumerate(sheet.iter_rows(), 1))
    return [(number, cells) for number, cells in rows if cells]

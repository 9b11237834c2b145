"""The rows of a text table, an xlsx workbook or a DataFrame, and the header among them."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from hedgenet.errors import InputError
from hedgenet.files import from_text
from hedgenet.formats._tables.formulas import Formula, Formulas
from hedgenet.formats._values.quantities import Quantities, choose_decimal, read_column
from hedgenet.formats._values.text import MOST_BYTES, read_bytes, read_text, suffix_of
from hedgenet.formats._values.units import as_shown, split_title
from hedgenet.formats.source import key, note, tidy

Row = tuple[int, list[Any]]
"""A row's number in the file and its cells, without the empty ones at its end. An empty cell is None."""

Table = Any
"""The path of a file, or a pandas DataFrame."""

SPACES = " "
USUAL_DECIMAL = {",": ".", ";": ",", "\t": ".", "|": ".", SPACES: "."}
_TUPLE = r"\((?=[-\d'(]|np\.)(?:[^(),]|\([^()]*\))+, (?:[^()]|\([^()]*\))+\)"
"""A node's name such as (0, 1), as Python prints it."""

_WORD = re.compile(rf'"[^"]*"|{_TUPLE}(?!\S)|\S+(?: (?!{_TUPLE})[(\[][^()\[\]]*[)\]])?')
HEADER_ROWS = 100
"""The header stands within this many rows."""


class NoHeader(InputError):
    """No row looks like the header."""


@dataclass(frozen=True)
class Sheet:
    """`title` holds the rows above the header. `decimal` is None where the numbers have to tell.

    `struck` are the numbers of the rows that a workbook shows struck through.
    """

    title: list[Row]
    header: list[Any]
    rows: list[Row]
    decimal: str | None
    delimiter: str | None = None
    header_row: int = 1
    struck: set[int] = field(default_factory=set)

    @property
    def usual_decimal(self) -> str:
        """The decimal mark that goes with the delimiter."""
        return USUAL_DECIMAL[self.delimiter or ","]

    def column(self, position: int) -> list[Any]:
        """The cells below one title."""
        return [cells[position] if position < len(cells) else None for _, cells in self.rows]

    def require_width(self) -> None:
        """Refuse a row whose cells cannot be told to their titles."""
        for row, cells in self.rows:
            between_spaces = self.delimiter == SPACES
            if len(cells) > len(self.header) or (between_spaces and len(cells) < len(self.header)):
                cause = "does a name hold a space?" if between_spaces else "is a comma not quoted?"
                raise InputError(f"row {row} has {len(cells)} cells and the header {len(self.header)}; {cause}")

    def with_numbers_in(self, positions: Sequence[int]) -> "Sheet":
        """The sheet with the decimal mark of these columns."""
        others = (self.column(position) for position in range(len(self.header)) if position not in positions)
        mark = self.decimal or choose_decimal(list(map(self.column, positions)), others, self.usual_decimal)
        return replace(self, decimal=mark)

    def quantities(self, position: int, blank: float | None = None) -> Quantities:
        """A column's numbers and their unit. An empty cell counts as `blank`, if that is given."""
        title = f"column {position + 1}"
        unit = split_title(str(self.header[position]))[1] if "%" in str(self.header[position]) else None
        found = read_column(self.column(position), [f"row {row}" for row, _ in self.rows], title, unit, self.decimal)
        values = [blank if value is None else value for value in found.values]
        for (row, _), value in zip(self.rows, values, strict=True):
            if not isinstance(value, int | float):
                raise InputError(f"row {row}, {title}: a number is missing")
        return found._replace(values=values)

    def numbers(self, position: int, blank: float | None = None) -> list[Any]:
        """A column's numbers, with percentages as shares of one."""
        values, unit, _ = self.quantities(position, blank)
        return [value / 100 for value in values] if unit and unit.kind == "share" else values


def is_frame(table: Any) -> bool:
    """Whether this is a DataFrame, told without loading pandas."""
    return hasattr(table, "columns") and hasattr(table, "to_numpy")


def read_sheet(path: Table, is_header: Callable[[list[Any]], bool], wanted: str, options: dict[str, Any]) -> Sheet:
    """The table below the first row that looks like the header. `wanted` describes that row to the user."""
    sheet = find_table(path, lambda rows: next((i for i, row in enumerate(rows) if is_header(row[1])), None), options)
    if sheet is None:
        raise NoHeader(f"found no header row with {wanted}")
    sheet.rows[:] = [(row, cells) for row, cells in sheet.rows if not is_comment(cells)]
    sheet.require_width()
    return sheet


def is_comment(cells: list[Any]) -> bool:
    """Whether the row is a remark behind a #. A row with further cells may name a node instead."""
    return len(cells) == 1 and str(cells[0]).startswith("#")


def find_table(table: Table, header_in: Callable[[list[Row]], int | None], options: dict[str, Any]) -> Sheet | None:
    """The first way of splitting the file in which `header_in` finds the header's position among the first rows."""
    if (decimal := options.get("decimal")) not in (None, ".", ","):
        raise InputError(f"decimal must be a point or a comma, not {decimal!r}")

    def sheet_of(rows: list[Row], delimiter: str | None = None) -> Sheet | None:
        if (start := header_in(rows[:HEADER_ROWS])) is None:
            return None
        number, header = rows[start]
        if delimiter in (SPACES, "\t") and header[0] != "#" and _has_row_names(header, rows[start + 1 :]):
            header = [None, *header]
        return Sheet(rows[:start], header, rows[start + 1 :], decimal, delimiter, number)

    if is_frame(table):
        return sheet_of(_frame_rows(table))
    if suffix_of(table) in (".xlsx", ".xlsm"):
        return _from_workbook(table, sheet_of, options.get("sheet"))
    text = read_text(table, options.get("encoding"))
    for delimiter in USUAL_DECIMAL:
        if header_in(list(islice(_text_rows(text[:1_000_000], delimiter, strict=False), HEADER_ROWS))) is not None:
            return sheet_of(list(_text_rows(text, delimiter, strict=True)), delimiter)
    return None


def _has_row_names(header: list[Any], rows: list[Row]) -> bool:
    """R's write.table numbers the rows, and gives that column no place in the header."""
    numbered = (len(cells) == len(header) + 1 and cells[0] == str(i) for i, (_, cells) in enumerate(rows, 1))
    return len(rows) > 1 and all(numbered)


def _cells(values: Any) -> list[Any]:
    cells = [tidy(x) or None if isinstance(x, str) and not isinstance(x, Formula) else x for x in values]
    while cells and cells[-1] is None:
        cells.pop()
    return cells


def _text_rows(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    if delimiter == SPACES:
        yield from _rows_between_spaces(text)
        return
    if delimiter == "," and "(" in text and '"' not in text:
        text = re.sub(rf"(?<![^,\n]){_TUPLE}(?![^,\n])", r'"\g<0>"', text)
    padded = re.sub(rf'(?<=") +(?={re.escape(delimiter)}|$)', "", text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(padded), delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        for values in reader:
            if cells := _cells(map(from_text, values)):
                yield reader.line_num, cells
    except csv.Error as error:
        if strict:
            raise InputError(f"row {reader.line_num}: {error}; is a quotation mark not closed?") from None


def _rows_between_spaces(text: str) -> Iterator[Row]:
    """Quotation marks hold a name together, and so do single spaces if the columns stand further apart."""
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip(" \t-=")]
    wide = {len(re.split(r"\s{2,}|\t", line)) for _, line in lines if not line.startswith("#")}
    narrow = {len(line.split()) for _, line in lines if not line.startswith("#")}
    aligned = len(wide) == 1 and min(wide) > 1 and len(narrow) > 1
    for number, line in lines:
        line = line if line.startswith("#") else re.sub(r'\s#\s[^"]*$', "", line)
        cells = re.split(r"\s{2,}|\t", line) if aligned else _WORD.findall(line)
        yield number, _cells(cell[1:-1] if cell[0] == cell[-1] == '"' else cell for cell in cells)


def _frame_rows(frame: Any) -> list[Row]:
    """The header is row 0, so that a row's number is one more than its position."""
    if any(name is not None for name in frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = enumerate([list(map(str, frame.columns)), *values])
    return [(number, cells) for number, cells in ((number, _cells(cells)) for number, cells in rows) if cells]


def _from_workbook(path: Path, sheet_of: Callable[[list[Row]], Sheet | None], name: str | None) -> Sheet | None:
    content = io.BytesIO(read_bytes(path))
    try:
        if sum(member.file_size for member in zipfile.ZipFile(content).infolist()) > 5 * MOST_BYTES:
            raise InputError(f"it unpacks to more than {5 * MOST_BYTES // 10**6} MB; save the table as CSV")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(content, read_only=True, data_only=True)
            formulas = Formulas(content)
            sheets = {sheet.title: _worksheet_rows(sheet, formulas) for sheet in book.worksheets}
    except Exception as error:  # openpyxl has no exception of its own for a damaged file
        raise InputError(f"not a readable xlsx workbook: {error}") from None
    if name is not None and not any(key(title) == key(name) for title in sheets):
        raise InputError(f"there is no sheet named {name!r}, only {', '.join(sheets)}")
    found = {title: sheet_of(rows) for title, (rows, _) in sheets.items() if name is None or key(title) == key(name)}
    fitting = {title: sheet for title, sheet in found.items() if sheet}
    if len(fitting) > 1:
        raise InputError(f"several sheets fit: {', '.join(fitting)}; choose one with sheet=...")
    for title, sheet in fitting.items():
        if len(sheets) > 1 and name is None:
            note(f"{path.name}: read the sheet {title!r}")
        return replace(sheet, struck=sheets[title][1])
    return None


def _worksheet_rows(sheet: Any, formulas: Formulas) -> tuple[list[Row], set[int]]:
    """The rows, and the numbers of those that are struck through."""

    def shown(cell: Any) -> Any:
        value = cell.value
        if formula := formulas.without_value(sheet.title, cell):
            return formula
        if not isinstance(value, int | float) or isinstance(value, bool):
            return value
        number_format = cell.number_format or ""
        padded = isinstance(value, int) and re.fullmatch("00+", number_format)
        return str(value).zfill(len(number_format)) if padded else as_shown(value, number_format)

    sheet.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    rows, struck = [], set()
    for number, row in enumerate(sheet.iter_rows(), 1):
        if cells := _cells(map(shown, row)):
            rows.append((number, cells))
            if {bool(cell.font.strike) for cell in row if cell.value is not None} == {True}:
                struck.add(number)
    return rows, struck

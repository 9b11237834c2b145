"""A table as CSV that reads back as it was: text as text, and numbers as numbers.

Any CSV reader can open it. Text that looks like a number stands in quotation marks, which the standard readers do not
tell from a bare number. Text that a spreadsheet would run as a formula stands behind an apostrophe.
"""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from hedgenet.errors import InputError
from hedgenet.files import as_text, from_text

_NUMBER = re.compile(r"-?(inf|(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)", re.ASCII)
_FIELD = re.compile(r'(?:"(?P<quoted>[^"]*(?:""[^"]*)*)"|(?P<bare>[^",\r\n]*))(?P<end>,|\r?\n|\Z)')


class Cell(NamedTuple):
    """What a cell shows, and whether that is text. Otherwise it is a number, or empty for a missing value."""

    shown: str
    is_text: bool


def to_csv(rows: Iterable[Sequence[Cell]]) -> str:
    """The content of a CSV file with these rows."""
    return "".join(",".join(map(_field, row)) + "\n" for row in rows)


def read_cells(path: Path) -> list[list[Cell]]:
    """The rows that `to_csv` was given, the header first."""
    content = path.read_bytes().decode()
    rows: list[list[Cell]] = []
    row: list[Cell] = []
    position = 0
    while position < len(content) or row:
        if not (field := _FIELD.match(content, position)):
            raise InputError(f"{path}, row {len(rows) + 1}: a quotation mark is out of place")
        row.append(_cell(field["quoted"], field["bare"]))
        position = field.end()
        if field["end"] != ",":
            rows.append(row)
            row = []
    return rows


def read_frame(path: Path) -> pd.DataFrame:
    """The table in a file that `to_csv` wrote.

    Parameters
    ----------
    path
        The CSV file.

    Returns
    -------
    pandas.DataFrame
        A column with any text in it holds text, and every other holds numbers. Missing values are NaN.
    """
    header, *body = read_cells(path)
    frame = pd.DataFrame({i: _column([row[i] for row in body]) for i in range(len(header))})
    return frame.set_axis([title.shown for title in header], axis="columns")


def _field(cell: Cell) -> str:
    if not cell.is_text:
        return cell.shown.replace("∞", "inf")
    text = as_text(cell.shown)
    mistakable = not text or _NUMBER.fullmatch(text)
    # Where a spreadsheet splits at semicolons or tabs, a formula could start behind one.
    has_separator = any(sign in text for sign in ',;\t"\r\n')
    return '"' + text.replace('"', '""') + '"' if mistakable or has_separator else text


def _cell(quoted: str | None, bare: str) -> Cell:
    if quoted is not None:
        return Cell(from_text(quoted.replace('""', '"')), is_text=True)
    if not bare or _NUMBER.fullmatch(bare):
        return Cell(bare.replace("inf", "∞"), is_text=False)
    return Cell(from_text(bare), is_text=True)


def _column(cells: list[Cell]) -> pd.Series:
    if any(cell.is_text for cell in cells):
        return pd.Series([cell.shown if cell.is_text or cell.shown else float("nan") for cell in cells])
    numbers = [cell.shown.replace("∞", "inf") or "nan" for cell in cells]
    return pd.Series([int(number) if number.lstrip("-").isdecimal() else float(number) for number in numbers])

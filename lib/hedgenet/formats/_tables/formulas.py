"""A workbook's formulas whose values were never computed, as in a file that a script wrote."""

import io
import re
import zipfile
from typing import Any

import openpyxl


class Formula(str):
    """Stands in a cell for the value that is missing."""


def error_text(cell: Any) -> str:
    """What a message calls a `Formula`, or an error value such as #N/A."""
    if isinstance(cell, Formula):
        return f"the formula {cell:.60}, with no stored value (a spreadsheet program stores one when it saves the file)"
    return f"the error value {cell}"


class Formulas:
    """The formulas of a workbook. openpyxl gives either these or the values, so they take a second reading."""

    def __init__(self, content: io.BytesIO) -> None:
        archive = zipfile.ZipFile(content)
        self._texts: dict[tuple[str, str], Any] = {}
        if any(re.search(rb"[<:]f[ >/]", archive.read(name)) for name in archive.namelist() if "worksheets/" in name):
            for sheet in openpyxl.load_workbook(content, read_only=True).worksheets:
                sheet.reset_dimensions()
                cells = (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f")
                self._texts |= {(sheet.title, cell.coordinate): cell.value for cell in cells}
        # XlsxWriter stores 0 for each formula, and asks the next program to compute them all.
        is_stale = bool(self._texts) and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
        self._unset = (None, 0) if is_stale else (None,)

    def without_value(self, title: str, cell: Any) -> Formula | None:
        """The formula of a cell in the sheet with this title, unless the cell has a stored value."""
        if not self._texts or cell.data_type != "n" or cell.value not in self._unset:
            return None
        formula = self._texts.get((title, getattr(cell, "coordinate", "")))
        return None if formula is None else Formula(getattr(formula, "text", formula))

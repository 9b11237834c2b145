"""A table as CSV, Markdown, LaTeX and HTML. Whatever a cell holds stays text in each of them."""

import re
from html import escape
from numbers import Integral, Number, Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hedgenet.files import write_atomically
from hedgenet.report._saving.csv_tables import Cell, to_csv
from hedgenet.report._saving.latex import to_latex


def cell_text(value: Any) -> str:
    """A value as a table shows it: six significant digits below a million, yes or no, and nothing if missing."""
    if _is_missing(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real) and not isinstance(value, Integral):
        text = f"{float(value) + 0:.6g}" if abs(float(value)) < 1e6 else f"{value:.0f}"  # adding zero clears -0.0
        return text.replace("inf", "∞")
    return str(value)


def rows_of(frame: pd.DataFrame) -> list[list[Any]]:
    """The header and the cells. The index becomes columns, unless it is only unnamed row numbers."""
    names = frame.index.names
    if any(names) or not (frame.empty or pd.api.types.is_integer_dtype(frame.index)):
        frame = frame.reset_index(names=[name or "" for name in names], allow_duplicates=True)
    titles = [" ".join(filter(None, map(cell_text, title if isinstance(title, tuple) else [title]))) for title in frame]
    return [titles, *frame.astype(object).to_numpy().tolist()]


def write_table(stem: Path, frame: pd.DataFrame, caption: str) -> None:
    """Write a frame to the three files `stem`.csv, `stem`.md and `stem`.tex.

    The LaTeX label is tab:FOLDER:NAME, from the last two parts of `stem`.
    """
    rows = rows_of(frame)
    texts = {".csv": _csv(rows), ".md": _markdown(rows, caption), ".tex": _latex(stem, frame, caption)}
    for suffix, text in texts.items():
        write_atomically(stem.with_name(stem.name + suffix), text)


def to_html(rows: list[list[Any]]) -> str:
    """An HTML table of rows as `rows_of` returns them, the header first."""
    header, *body = ([escape(cell_text(cell)) for cell in row] for row in rows)
    lines = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>\n" for row in body)
    head = f"<thead><tr><th>{'</th><th>'.join(header)}</th></tr></thead>"
    return f'<table class="tex2jax_ignore mathjax_ignore">{head}<tbody>\n{lines}</tbody></table>'


def _is_missing(value: Any) -> bool:
    return pd.api.types.is_scalar(value) and pd.isna(value)


def _csv(rows: list[list[Any]]) -> str:
    def cell(value: Any) -> Cell:
        is_number = isinstance(value, Number) and not isinstance(value, bool)
        return Cell(cell_text(value), is_text=not (is_number or _is_missing(value)))

    return to_csv([cell(value) for value in row] for row in rows)


def _markdown(rows: list[list[Any]], caption: str) -> str:
    def plain(value: Any) -> str:
        return re.sub(r"([\\`*_\[\]<>|$&~#])", r"\\\1", " ".join(cell_text(value).splitlines()))

    header, *body = (f"| {' | '.join(map(plain, row))} |" for row in rows)
    return "\n".join([plain(caption), "", header, "|" + " --- |" * len(rows[0]), *body, ""])


def _latex(stem: Path, frame: pd.DataFrame, caption: str) -> str:
    header, *body = ([cell_text(cell) for cell in row] for row in rows_of(frame))
    keys = len(header) - len(frame.columns)
    titles: list[tuple[str, ...]] = [(title,) for title in header]
    if isinstance(frame.columns, pd.MultiIndex):
        titles[keys:] = [tuple(map(cell_text, levels)) for levels in frame.columns]
    return to_latex(titles, body, keys, caption, [stem.absolute().parent.name, stem.name])

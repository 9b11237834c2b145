"""A table in LaTeX that fits the text block of a plain A4 article, whatever its size and its text.

TeX need not be installed, so the layout rests on estimates: widths are in em of Computer Modern, rounded up.
"""

import math
import re
import unicodedata
from itertools import groupby, takewhile
from typing import NamedTuple

_PAGE_WIDTH, _PAGE_HEIGHT = 343, 480  # in points; the height leaves room for a poor estimate
_EM = {9: 9.25, 8: 8.5, 7: 7.98}  # in points, for the sizes of \small, \footnotesize and \scriptsize
_GAP = 0.9  # between two columns
_WIDTHS = {" ": 0.34, "il.,:;'!|[]": 0.29, "fjrst()-I": 0.4, "cez": 0.45, "0123456789ago/_": 0.5, "bdhknpquvxy": 0.56}
_WIDTHS |= {"ABCDEFGHJKLNOPQRSTUVXYZw<>=+−": 0.79, "m%": 0.84}
_WIDTH = {sign: width for signs, width in _WIDTHS.items() for sign in signs}
_NUMBER = re.compile(r"[<>≤≥]? ?[-−+]?(∞|\d[\d.,/]*(e[-+]?\d+)?)( ?(%|†|s|min|h|\(\d+\)))*")

_GREEK = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi mathit{o} pi rho varsigma sigma"
_GREEK += " tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_SYMBOLS = "le ge ne approx infty times cdot pm to leftarrow in surd ell dagger ddagger"
_MATHS = dict(zip("αβγδεζηθικλμνξοπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩ≤≥≠≈∞×·±→←∈√ℓ†‡", f"{_GREEK} {_SYMBOLS}".split(), strict=True))
_LETTERS = "textbackslash textasciitilde textasciicircum textbar textless textgreater ss o O l L ae AE oe OE i"
_LETTERS += " textendash textemdash textquoteleft textquoteright textquotedblleft textquotedblright texteuro pounds"
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_SIGNS = (
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {sign: f"{{{sign}}}" for sign in "[*`"}  # they would join the command or the sign before them
    | {sign: f"\\{name}{{}}" for sign, name in zip("\\~^|<>ßøØłŁæÆœŒı–—‘’“”€£", _LETTERS.split(), strict=True)}
    | {sign: f"$\\{name}$" for sign, name in _MATHS.items()}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))
    | {sign: f"$_{digit}$" for digit, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")}
    | {sign: f"$^{digit}$" for digit, sign in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
    | {'"': r"\texttt{\char34}", "µ": r"$\mu$", "…": "...", "−": "$-$", "°": r"$^\circ$"}
)


class _Column(NamedTuple):
    group: str  # the head that it shares with its neighbours, if any
    title: str
    cells: list[str]
    is_numeric: bool
    least: float  # the narrowest that reads well
    full: float  # the width at which no cell wraps


def to_latex(titles: list[tuple[str, ...]], body: list[list[str]], keys: int, caption: str, name: list[str]) -> str:
    """The content of a .tex file. A title has one text per level, and the first `keys` columns are the index."""
    heads = [("", " ".join(title).strip()) for title in titles[:keys]] + _grouped(titles[keys:])
    columns = [_column(*head, [row[i] for row in body]) for i, head in enumerate(heads)] or [_column("", "", [])]
    sizes = [9, 8, 7] if len(body) <= 20 else [8, 7]
    layouts = {size: _parts(columns, keys, _PAGE_WIDTH / _EM[size]) for size in sizes}
    size = min(layouts, key=lambda size: len(layouts[size]))  # the largest font that needs no further part
    parts = [_tabular(part, _PAGE_WIDTH / _EM[size]) for part in layouts[size]]

    label = ":".join(["tab", *(re.sub(r"[^\w.-]", lambda s: f"+{ord(s[0]):x}+", word, flags=re.A) for word in name)])
    top = rf"\caption{{{_wrappable(caption)}}}\label{{{label}}}"
    font = rf"\fontsize{{{size}}}{{{size + 2}}}\selectfont\setlength{{\tabcolsep}}{{{_GAP / 2}em}}"
    height = sum(lines + 3 for *_, lines in parts) * (size + 2) + 12 * (2 + _width(caption) / 32)
    if height <= _PAGE_HEIGHT:  # a starred float also works in two columns, where longtable does not
        lines = [r"\begin{table*}[tp]", r"\centering", top, font]
        for spec, head, rows, _ in parts:
            lines += [r"\par\medskip", rf"\begin{{tabular}}{{{spec}}}", *head, *rows, r"\bottomrule", r"\end{tabular}"]
        return "\n".join([r"% Needs \usepackage{array,booktabs}", *lines, r"\end{table*}", ""])

    lines = [r"\begingroup", font, r"\setlength{\LTcapwidth}{\linewidth}"]
    for i, (spec, head, rows, _) in enumerate(parts):
        note = rf"\tablename~\thetable, {f'part {i + 1} of {len(parts)}' if len(parts) > 1 else 'continued'}"
        again = rf"\multicolumn{{{len(layouts[size][i])}}}{{@{{}}l}}{{\rlap{{{note}}}}} \\"
        lines += [r"\newpage\addtocounter{table}{-1}"] if i else []  # all parts share one number
        lines += [rf"\begin{{longtable}}{{{spec}}}", again if i else top + r" \\", *head, r"\endfirsthead"]
        lines += [again, *head, r"\endhead", r"\bottomrule", r"\endfoot", *rows, r"\end{longtable}"]
    return "\n".join([r"% Needs \usepackage{array,booktabs,longtable}", *lines, r"\endgroup", ""])


def _grouped(titles: list[tuple[str, ...]]) -> list[tuple[str, str]]:
    """Each column's shared head and own title: the levels of a MultiIndex, or the words that neighbours begin with."""
    if any(len(title) > 1 for title in titles):
        return [(top, " ".join(rest).strip()) if any(rest) else ("", top) for top, *rest in titles]
    heads = []
    for _, neighbours in groupby((title.split() for (title,) in titles), key=lambda words: words[:1]):
        run = list(neighbours)
        places = zip(*(words[:-1] for words in run), strict=False)  # the last word stays with its column
        shared = [words[0] for words in takewhile(lambda words: len(set(words)) == 1, places)]
        shared = [] if len(run) == 1 or shared in (["a"], ["the"], ["to"]) else shared
        heads += [(" ".join(shared).rstrip(","), " ".join(words[len(shared) :])) for words in run]
    return heads


def _column(group: str, title: str, cells: list[str]) -> _Column:
    numbers = [cell for cell in cells if _NUMBER.fullmatch(cell)]
    remarks = set(cells) - {"", *numbers}  # one such as "not run" counts once, however often it stands there
    is_numeric = len(set(numbers)) >= len(remarks) or 2 * len(numbers) > len(cells)
    cells = [re.sub("^-", "−", cell) if _NUMBER.fullmatch(cell) else cell for cell in cells]
    full = max(map(_width, cells), default=0)
    # The longer the prose, the wider its column. A short entry such as "5/5 (2)" is never broken.
    least = max(min(full, max(5, 1.4 * math.sqrt(full)), 14), _least_for_head(title), *map(_widest_piece, cells))
    return _Column(group, title, cells, is_numeric, least, max(least, full))


def _groups(columns: list[_Column]) -> list[list[_Column]]:
    return [list(run) for _, run in groupby(columns, key=lambda column: column.group)]


def _least_widths(columns: list[_Column]) -> list[float]:
    widths = []
    for run in _groups(columns):
        lack = max(0, _least_for_head(run[0].group) - _span([column.least for column in run]))
        widths += [column.least + lack / len(run) for column in run]
    return widths


def _span(widths: list[float]) -> float:
    return sum(widths) + _GAP * (len(widths) - 1)


def _parts(columns: list[_Column], keys: int, room: float) -> list[list[_Column]]:
    """The columns in as few parts as fit, each beginning with the columns that tell the rows apart."""

    def fits(part: list[_Column], limit: float = room) -> bool:
        return _span(_least_widths(part)) <= limit

    if fits(columns):
        return [columns]
    count = len(columns[0].cells)
    telling = (n for n in range(1, len(columns)) if len({*zip(*(c.cells for c in columns[:n]), strict=True)}) == count)
    keys = keys or next(telling, 0)
    key, rest = columns[:keys], columns[keys:]
    if not key or key[-1].group or not fits(key, room / 2):
        key, rest = [_column("", "row", [str(i + 1) for i in range(count)])], columns
    blocks = []
    for run in _groups(rest):
        blocks += [run] if run[0].group and fits(key + run) else [[column] for column in run]

    def filled(limit: float) -> list[list[_Column]]:
        parts = [key + blocks[0]]
        for block in blocks[1:]:
            parts += [parts.pop() + block] if fits(parts[-1] + block, limit) else [key + block]
        return parts

    return min((filled(room * percent / 100) for percent in range(60, 101, 5)), key=len)  # the most even of them


def _tabular(columns: list[_Column], room: float) -> tuple[str, list[str], list[str], int]:
    """The column specification, the header, the rows, and about how many lines of print they take."""
    widths = _least_widths(columns)
    for wishes in ([c.full for c in columns], [min(_width(c.title), 12) for c in columns]):  # cells before titles
        lacks = [max(0, wish - width) for wish, width in zip(wishes, widths, strict=True)]
        share = min(1, max(0, room - _span(widths)) / (sum(lacks) or 1))
        widths = [width + share * lack for width, lack in zip(widths, lacks, strict=True)]

    spec, titles, texts, heights = "", [], [], []
    for column, width in zip(columns, widths, strict=True):
        side = r"\raggedleft" if column.is_numeric else r"\raggedright"
        wraps = column.full > width + 1e-6
        spec += rf">{{{side}\arraybackslash}}p{{{width:.2f}em}}" if wraps else "r" if column.is_numeric else "l"
        titles.append(_title(column.title, width, side))
        texts.append(map(_wrappable if wraps else _escape, column.cells))
        heights.append([math.ceil(1.25 * _width(cell) / width) if wraps else 1 for cell in column.cells])

    shared, rules, end, depth = [], "", 0, 0.0
    for run in _groups(columns):
        start, end = end, end + len(run)
        span = _span(widths[start:end])
        title = _title(run[0].group, span, r"\centering")
        depth = max(depth, _width(run[0].group) / (span or 1))
        edges = f"{'' if start else '@{}'}c{'@{}' if end == len(columns) else ''}"
        shared += [rf"\multicolumn{{{len(run)}}}{{{edges}}}{{{title}}}"] if title else [""] * len(run)
        trim = f"{'l' if start else ''}{'r' if end < len(columns) else ''}"
        rules += rf"\cmidrule({trim}){{{start + 1}-{end}}}" if title else ""
    head = [r"\toprule", *([" & ".join(shared) + r" \\", rules] if rules else []), " & ".join(titles) + r" \\"]

    is_prose = any(height > 2 for column in heights for height in column)
    rows = [" & ".join(row) + (r" \\ \addlinespace[3pt]" if is_prose else r" \\") for row in zip(*texts, strict=True)]
    lines = sum(max(1, *row) + 0.3 * is_prose for row in zip(*heights, strict=True))
    depth += max(_width(column.title) / (width or 1) for column, width in zip(columns, widths, strict=True))
    return f"@{{}}{spec}@{{}}", [*head, r"\midrule"], rows, math.ceil(lines + 2 + 1.25 * depth)


def _title(text: str, width: float, side: str) -> str:
    if _width(text) <= width + 1e-6:
        return _escape(text)
    return rf"\parbox[b]{{{width:.2f}em}}{{{side}\strut {_wrappable(text)}\strut}}"


def _pieces(word: str) -> list[str]:
    """A word, cut where a line may end: a long one after its separators, and a very long one anywhere."""
    pieces = re.split(r"(?<=\w\w[_/-])(?!\d+$)", word) if _width(word) > 4.5 else [word]
    return [bit for piece in pieces for bit in (unicodedata.normalize("NFC", piece) if _width(piece) > 12 else [piece])]


def _widest_piece(text: str) -> float:
    return max((_width(piece) for word in text.split() for piece in _pieces(word)), default=0)


def _least_for_head(text: str) -> float:
    return max(_widest_piece(text), min(_width(text) / 5, 14))  # a head of more than five lines is hard to read


def _wrappable(text: str) -> str:
    return " ".join(r"\allowbreak{}".join(map(_escape, _pieces(word))) for word in text.split())


def _width(text: str) -> float:
    def width(sign: str) -> float:
        return 6 if "U+" in _sign(sign) else _WIDTH.get(unicodedata.normalize("NFD", sign)[0], 1.03)

    return sum(map(width, text))


def _escape(text: str) -> str:
    escaped = "".join(map(_sign, unicodedata.normalize("NFC", " ".join(text.split()))))
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)  # or --only would print with a dash


def _sign(sign: str) -> str:
    """A character in LaTeX. One that pdflatex's standard fonts lack shows as its code point."""
    if sign in _SIGNS or " " <= sign <= "~":
        return _SIGNS.get(sign, sign)
    letter, *marks = list(unicodedata.normalize("NFD", sign))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(sign):04X}]"

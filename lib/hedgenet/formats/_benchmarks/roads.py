"""Road networks as lists of arcs: the TNTP files of transport research, and DIMACS shortest-path files."""

import re
from collections import Counter
from typing import Any

from hedgenet.errors import InputError
from hedgenet.formats._benchmarks.stp import Lines
from hedgenet.formats._values.text import to_number
from hedgenet.formats.source import Source, choice, note

_TNTP_TITLES = "init_node term_node capacity length free_flow_time b power speed toll link_type"


def is_tntp(text: str) -> bool:
    """Whether the text has that format's block of metadata."""
    return bool(re.search(r"^[ \t]*<END OF METADATA>", text[:10_000], re.MULTILINE | re.IGNORECASE))


def parse_tntp(text: str, options: dict[str, Any]) -> Source:
    """A network file. Its first two columns are the ends, and the last line behind a ~ above them is the header."""
    about = {name.upper(): int(value) for name, value in re.findall(r"<([A-Za-z ]+)>[ \t]*(\d{1,9})\b", text[:10_000])}
    if "NUMBER OF LINKS" not in about:
        raise InputError("this TNTP file has no <NUMBER OF LINKS>; is it the one of the network?")
    headers: list[list[str]] = []
    rows: dict[str, list[str]] = {}
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith("~") and not rows:
            titles = line.strip("~; \t")
            headers += [re.split(r"\s*\t\s*|\s{2,}", titles), titles.split()]
        elif cells := re.split("[~;<]", line)[0].split():
            rows[f"line {number}"] = cells
    if len(rows) != about["NUMBER OF LINKS"]:
        raise InputError(f"the metadata count {about['NUMBER OF LINKS']:,} links, but the file has {len(rows):,}")
    width = max(Counter(map(len, rows.values())).most_common(1), default=(2,))[0]
    header = next((titles for titles in headers[-2:] if len(titles) == width), _TNTP_TITLES.split()[:width])
    for place, cells in rows.items():
        if (
            len(cells) != len(header)
            or len(cells) < 2
            or not re.fullmatch(r"[0-9]{1,9} [0-9]{1,9}", " ".join(cells[:2]))
        ):
            raise InputError(f"{place}: expected the numbers of two nodes, and {len(header)} cells in all")
    source = Source(
        edges=[(int(cells[0]), int(cells[1])) for cells in rows.values()],
        places=list(rows),
        columns={title: [cells[i] for cells in rows.values()] for i, title in enumerate(header) if i > 1},
        kind="table",
        ends=tuple(header[:2]),
        both_ways=True,
    )
    _leave_out_zones(source, about.get("FIRST THRU NODE", 1), options)
    return source


def _leave_out_zones(source: Source, first_junction: int, options: dict[str, Any]) -> None:
    streets = [e for e, edge in enumerate(source.edges) if min(edge) >= first_junction]
    zones = choice(options, "zones", "drop", "keep")
    if connectors := (first_junction > 1) * (len(source.edges) - len(streets)):
        what = f"{connectors:,} arcs of the zones, which are the nodes below {first_junction}"
        if zones == "drop":
            source.keep(streets)
            source.left_out.append(what)
        elif zones is None:
            note(f"the {what}, are read as streets that a path may use; set zones=drop to leave them out")


def is_dimacs(text: str) -> bool:
    """Whether the first line that is no comment states a problem, as `p sp 6 16` does."""
    first = re.search(r"^[ \t]*(?!c\b)(\S.*)", text[:100_000], re.MULTILINE | re.IGNORECASE)
    return bool(first and re.fullmatch(r"p\s+(sp|max|min|asn|edge|col|tw)\s+\d+\s+\d+\s*", first[1], re.IGNORECASE))


def parse_dimacs(text: str) -> Source:
    """The arcs with their weights. The graph is directed unless each arc has an opposite one of its weight."""
    lines = Lines(list)
    for number, line in enumerate(text.lower().split("\n"), 1):
        keyword, *words = line.split() or ["c"]
        try:
            if keyword == "p" and words[:1] != ["sp"]:
                raise InputError("of the DIMACS formats with a p line, hedgenet reads that for shortest paths, p sp")
            if keyword == "p":
                lines["nodes"].append((number, [to_number(word, ".") for word in words[1:2]]))
                lines["arcs"].append((number, [to_number(word, ".") for word in words[2:]]))
            elif keyword == "a":
                lines["a"].append((number, [to_number(word, ".") for word in words]))
            elif keyword != "c":
                raise InputError(f"a line of a DIMACS shortest-path file starts with c, p or a, not {keyword!r:.40}")
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    n = lines.count("nodes")
    weights = [row[2] for row in lines.rows("a", 3, lines.count("arcs"))]
    tails, heads = lines.nodes("a", n), lines.nodes("a", n, 1)
    symmetric = Counter(zip(tails, heads, weights, strict=True)) == Counter(zip(heads, tails, weights, strict=True))
    return Source(
        edges=list(zip(tails, heads, strict=True)),
        places=[f"line {line}" for line, _ in lines["a"]],
        columns={"weight": weights},
        fields={"nodes": range(1, n + 1)},
        directed=None if symmetric else True,
        kind="benchmark",
        both_ways=True,
    )

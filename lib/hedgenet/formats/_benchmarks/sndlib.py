"""SNDlib's native format (Orlowski, Wessäly, Pióro and Tomaszewski, 2010). Its demands have no part here."""

import re

from hedgenet.errors import InputError
from hedgenet.formats._values.text import to_number
from hedgenet.formats.source import Source

NODE = re.compile(r"(\S+?)\s*(?:\(\s*(?:(\S+)\s+([^\s)]+))?\s*\))?")
LINK = re.compile(r"(\S+?)\s*\(\s*(\S+)\s+([^\s)]+)\s*\)((?:\s+[^\s()]+){4})\s*\(([^()]*)\)")
NUMBERS = ("pre_installed_capacity", "pre_installed_capacity_cost", "routing_cost", "setup_cost")
FIRST_MODULE = ("module_capacity", "module_cost")


def is_sndlib(text: str) -> bool:
    """Whether the text starts with that format's own line."""
    return text.lstrip().startswith("?SNDlib native format")


def parse_sndlib(text: str) -> Source:
    """The nodes with their coordinates, and the links with their four numbers and their first module."""
    sections = _sections(text)
    nodes: dict[str, None] = {}
    positions: dict[str, tuple[float, float]] = {}
    source = Source([], [], {name: [] for name in ("id", *NUMBERS, *FIRST_MODULE)}, directed=False, kind="benchmark")
    places = []
    for section, pattern in (("NODES", NODE), ("LINKS", LINK)):
        for number, line in sections[section]:
            try:
                if (parts := pattern.fullmatch(line)) is None:
                    raise InputError(f"this is no line of the section {section}")
                if section == "NODES":
                    nodes[parts[1]] = None
                    positions |= {parts[1]: (to_number(parts[2], "."), to_number(parts[3], "."))} if parts[2] else {}
                    continue
                if not {parts[2], parts[3]} <= nodes.keys():
                    raise InputError("the link ends at a node that is not in the section NODES")
                cells = [to_number(word, ".") for word in [*parts[4].split(), *parts[5].split()[:2]]]
            except InputError as error:
                raise InputError(f"line {number}: {error}") from None
            source.edges.append((parts[2], parts[3]))
            places.append(f"line {number}")
            for column, cell in zip(source.columns.values(), [parts[1], *cells, None, None], strict=False):
                column.append(cell)
    source.places, source.fields, source.positions = places, {"nodes": list(nodes)}, positions
    source.geographic = all(abs(x) <= 180 and abs(y) <= 90 for x, y in positions.values())
    return source


def _sections(text: str) -> dict[str, list[tuple[int, str]]]:
    """The numbered lines of each section, without comments."""
    sections: dict[str, list[tuple[int, str]]] = {}
    section, depth = "", 0
    for number, line in enumerate(text.split("\n"), 1):
        line = line.partition("#")[0].strip()
        if depth == 0 and (start := re.fullmatch(r"(\w+)\s*\(", line)):
            sections[section := start[1].upper()] = []
        elif depth == 1 and line and line != ")":
            sections[section].append((number, line))
        if section != "META" or line == ")" or depth == 0:  # its values are free text
            depth += 0 if line.startswith("?") else line.count("(") - line.count(")")
    if depth or not sections.keys() >= {"NODES", "LINKS"}:
        raise InputError("the sections NODES and LINKS must be there and closed; the file may be truncated")
    return sections

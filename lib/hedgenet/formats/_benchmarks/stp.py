"""SteinLib's .stp, PACE's .gr, and the stochastic .stp of the 11th DIMACS challenge."""

import re
from collections import defaultdict
from typing import Any

from hedgenet.errors import InputError
from hedgenet.formats._values.text import to_number
from hedgenet.formats.source import Source

MOST_NODES = 5_000_000
MAGIC_NUMBER = "33d32945"
"""The first word of a SteinLib file."""

IGNORED_SECTIONS = {"comment", "comments", "treedecomposition", "solution"}
KEYWORDS = {
    "graph": {"nodes", "edges", "e", "scenarios", "root", "optimal"},
    "terminals": {"terminals", "t", "root"},
    "coordinates": {"d" * dimensions for dimensions in range(1, 33)},
    "presolve": {"fixed", "lower", "upper", "time", "orgnodes", "orgedges", "ea", "ec", "ed", "es"},
    "stochasticprobabilities": {"sp"},
    "stochasticweights": {"se"},
    "stochasticterminals": {"st"},
}
OTHER_PROBLEMS = {"a": "directed", "arcs": "directed", "tp": "prize-collecting", "rootp": "prize-collecting"}

Line = tuple[int, list[float]]


class Lines(defaultdict[str, list[Line]]):
    """The numbers on each line, with the line's number, by keyword."""

    def rows(self, keyword: str, width: int, count: int | None = None) -> list[list[float]]:
        """The numbers of this keyword's lines. Raises `InputError` unless there are `count` lines of `width` each."""
        for line, values in self[keyword]:
            if len(values) != width:
                raise InputError(f"line {line}: {keyword.upper()} takes {width} numbers, not {len(values)}")
        if count is not None and count != len(self[keyword]):
            raise InputError(
                f"expected {count} lines that start with {keyword.upper()}, but found {len(self[keyword])}"
            )
        return [values for _, values in self[keyword]]

    def count(self, keyword: str) -> int:
        """The size that a line such as `Nodes 50` declares. Raises `InputError` unless there is one such line."""
        ((value,),) = self.rows(keyword, 1, 1)
        if not 0 <= value <= MOST_NODES or value % 1:
            raise InputError(f"line {self[keyword][0][0]}: {keyword} must be a whole number of at most {MOST_NODES:,}")
        return int(value)

    def nodes(self, keyword: str, n: int, column: int = 0) -> list[int]:
        """The node in this column of each of the keyword's lines. Raises `InputError` for one outside 1, …, n."""
        for line, values in self[keyword]:
            if len(values) <= column or not 1 <= values[column] <= n or values[column] % 1:
                raise InputError(f"line {line}: unknown node; nodes are numbered from 1 to {n}")
        return [int(values[column]) for _, values in self[keyword]]


def parse_stp(text: str) -> Source:
    """A Steiner problem, or a survivable one if the file has scenarios. An `InputError` names the faulty line."""
    lines = _lines(text)
    for line, values in lines["fixed"]:
        if any(values):
            cause = f"the Presolve section has a fixed weight of {values[0]:g}, which no tree here would include"
            raise InputError(f"line {line}: {cause}; remove that line, and add the weight to the objective")
    n = lines.count("nodes")
    weights = [row[2] for row in lines.rows("e", 3, lines.count("edges"))]
    edges = list(zip(lines.nodes("e", n), lines.nodes("e", n, 1), strict=True))
    lines.rows("root", 1, min(1, len(lines["root"])))
    roots = lines.nodes("root", n)
    fields: dict[str, Any]
    if lines["scenarios"]:
        column = "cost"
        fields = {"problem": "survivable", "scenarios": _scenarios(lines, n, len(edges), roots)}
    else:
        lines.rows("t", 1, lines.count("terminals"))
        if not (terminals := lines.nodes("t", n)) and not roots:
            raise InputError("there are no terminals")
        column = "weight"
        fields = {"problem": "steiner", "root": [*roots, *terminals][0], "terminals": terminals}
    points = zip(lines.nodes("dd", n), lines.rows("dd", 3), strict=True)
    places = [f"line {line}" for line, _ in lines["e"]]
    positions = {v: (x, y) for v, (_, x, y) in points}
    return Source(edges, places, {column: weights}, fields | {"nodes": range(1, n + 1)}, positions, directed=False)


def _scenarios(lines: Lines, n: int, m: int, roots: list[int]) -> list[dict[str, Any]]:
    count = lines.count("scenarios")
    (probabilities,) = lines.rows("sp", count, 1)
    costs = lines.rows("se", count, m)
    marks = dict(zip(lines.nodes("st", n), lines.rows("st", count + 1, n), strict=True))
    if len(marks) < n or any(mark not in (0, 1) for row in marks.values() for mark in row[1:]):
        raise InputError("each node needs one ST line, with a 0 or 1 for each scenario")
    return [
        {
            "probability": probability,
            "costs": [row[k] for row in costs],
            "requirements": {v: 1 for v, row in marks.items() if row[k + 1] or v in roots},
        }
        for k, probability in enumerate(probabilities)
    ]


def _lines(text: str) -> Lines:
    lines = Lines(list)
    section = None
    finished = False
    for number, line in enumerate(text.split("\n"), 1):
        without_comment = line.partition("#")[0].partition(";")[0]
        keyword, *rest = re.sub("[:=]", " ", without_comment).lower().split() or [""]
        try:
            if not keyword or (keyword == MAGIC_NUMBER and not lines):
                continue
            if finished:
                raise InputError("there is more text after EOF")
            if section is None and keyword == "section":
                if (section := "".join(rest)) not in KEYWORDS.keys() | IGNORED_SECTIONS:
                    raise InputError(f"the section {section!r:.40} belongs to a problem that hedgenet does not solve")
            elif section is None:
                if keyword != "eof":
                    raise InputError(f"expected SECTION or EOF, not {keyword!r:.40}")
                finished = True
            elif keyword == "end":
                section = None
            elif section not in IGNORED_SECTIONS:
                if keyword in OTHER_PROBLEMS:
                    raise InputError(f"this is a {OTHER_PROBLEMS[keyword]} instance, which hedgenet does not solve")
                if keyword not in KEYWORDS[section]:
                    raise InputError(f"unknown keyword {keyword!r:.40} in the section {section}")
                lines[keyword].append((number, [to_number(word, ".") for word in rest]))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    if not finished:
        raise InputError("the file ends before its EOF line; it may be truncated")
    return lines


def _stp_text(problem: Any) -> str:
    """A plain Steiner problem, or a stochastic one, with its nodes numbered from 1. Remarks keep their names."""
    numbered = set(problem.nodes) == set(range(1, len(problem.nodes) + 1))
    number = {node: int(node) if numbered else v for v, node in enumerate(problem.nodes, 1)}
    counts: list[str] = []
    if problem.kind == "steiner" and problem.bound is None and not problem.bounds:
        weights = problem.weight
        terminals = [f"T {number[node]}" for node in (problem.root, *problem.terminals)]
        sections = {"Terminals": [f"Terminals {len(terminals)}", *terminals]}
    elif problem.kind == "survivable":
        weights = problem.cost
        counts, sections = _stochastic_sections(problem, number)
    else:
        cure = "set bound=none to write its graph and terminals" if problem.kind == "steiner" else "use .json"
        raise InputError(f"a .stp file holds a Steiner problem without a delay bound, or a stochastic one; {cure}")
    names = [f'Remark "{v} is {node!a}"' for node, v in number.items()]
    edges = [f"E {number[u]} {number[v]} {_exactly(w)}" for (u, v, *_), w in zip(problem.edges, weights, strict=True)]
    graph = [f"Nodes {len(number)}", f"Edges {len(edges)}", *counts, *edges]
    sections = {"Comment": ['Creator "hedgenet"', *([] if numbered else names)], "Graph": graph} | sections
    if len(problem.positions) == len(number):
        sections["Coordinates"] = [f"DD {number[node]} {_exactly(*xy)}" for node, xy in problem.positions.items()]
    body = "".join(f"SECTION {title}\n" + "\n".join(lines) + "\nEND\n\n" for title, lines in sections.items())
    return f"{MAGIC_NUMBER.upper()} STP File, STP Format Version 1.0\n\n{body}EOF\n"


def _stochastic_sections(problem: Any, number: dict[Any, int]) -> tuple[list[str], dict[str, list[str]]]:
    needs = [scenario.requirements for scenario in problem.scenarios]
    if not all(isinstance(types, dict) and max(types.values(), default=0) <= 1 for types in needs):
        raise InputError("a .stp file holds only scenarios whose nodes have the types 0 and 1; use .json")
    roots = [f"Root {v}" for node, v in number.items() if all(types.get(node) for types in needs)]
    costs = zip(*(scenario.costs for scenario in problem.scenarios), strict=True)
    return [f"Scenarios {len(needs)}", *roots[:1]], {
        "StochasticProbabilities": [f"SP {_exactly(*(scenario.probability for scenario in problem.scenarios))}"],
        "StochasticWeights": [f"SE {_exactly(*of_edge)}" for of_edge in costs],
        "StochasticTerminals": [f"ST {v} {_exactly(*(t.get(node, 0) for t in needs))}" for node, v in number.items()],
    }


def _exactly(*values: float) -> str:
    """Whole numbers have no decimals, as some programs read nothing else."""
    return " ".join(repr(float(value)).removesuffix(".0") for value in values)

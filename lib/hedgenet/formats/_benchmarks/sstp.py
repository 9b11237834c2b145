"""The .sstp files of the VIENNA stochastic Steiner trees (Leitner, Ljubić, Luipersbeck and Sinnl, 2018b)."""

from hedgenet.errors import InputError
from hedgenet.formats._benchmarks.stp import Lines
from hedgenet.formats._values.text import to_number
from hedgenet.formats.source import Source

BLOCKS = ("general", "probabilities", "node", "link")


def parse_sstp(text: str) -> Source:
    """A survivable problem in which each scenario's terminals and the root need one path."""
    lines = _blocks(text)
    ((count, root),) = lines.rows("general", 2, 1)
    if count % 1 or count < 1:
        raise InputError("the number of scenarios must be a whole number of at least 1")
    (probabilities,) = lines.rows("probabilities", int(count), 1)
    node_rows = lines.rows("node", 3 + int(count))  # node, x, y, and a mark per scenario
    link_rows = lines.rows("link", 4 + int(count))  # link, its two ends, first-stage cost, and a cost per scenario
    n = len(node_rows)
    nodes = lines.nodes("node", n)
    (root,) = lines.nodes("general", n, 1)
    if len(set(nodes)) < n or any(mark not in (0, 1) for row in node_rows for mark in row[3:]):
        raise InputError("each node needs one line, with a 0 or 1 for each scenario")
    scenarios = [
        {
            "probability": probability,
            "costs": [row[4 + k] for row in link_rows],
            "requirements": {v: 1 for v, row in zip(nodes, node_rows, strict=True) if row[3 + k] or v == root},
        }
        for k, probability in enumerate(probabilities)
    ]
    positions = {v: (row[1], row[2]) for v, row in zip(nodes, node_rows, strict=True)}
    return Source(
        edges=list(zip(lines.nodes("link", n, 1), lines.nodes("link", n, 2), strict=True)),
        places=[f"line {line}" for line, _ in lines["link"]],
        columns={"cost": [row[3] for row in link_rows]},
        fields={"problem": "survivable", "scenarios": scenarios, "nodes": range(1, n + 1)},
        positions=positions if len(set(positions.values())) > 1 else {},  # all zero where there are none
        directed=False,
    )


def _blocks(text: str) -> Lines:
    lines = Lines(list)
    block = None
    for number, line in enumerate(text.split("\n"), 1):
        words = line.partition("#")[0].lower().split()
        try:
            if len(words) == 1 and words[0] in BLOCKS:
                block = words[0]
            elif words and block is None:
                raise InputError(f"expected one of the blocks {', '.join(BLOCKS)}")
            elif words and block:
                lines[block].append((number, [to_number(word, ".") for word in words]))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    return lines

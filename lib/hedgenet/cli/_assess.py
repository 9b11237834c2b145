"""Say how safe a design is, on measured or simulated samples."""

import argparse
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import hedgenet
from hedgenet.cli.solve import _add_pictures, _read, _require_pictures, _save_pictures
from hedgenet.cli.terminal import PAIRS, count, printable, say
from hedgenet.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("file", help="the network, as for solve")
    parser.add_argument(
        "design", nargs="?", help="a file of links, or the output of solve --json; by default all links"
    )
    parser.add_argument("--set", **PAIRS, help="a field, a column for an edge field, or a reading option")
    parser.add_argument("--samples", type=Path, metavar="FILE", help="measurements to replay, or other scenarios")
    parser.add_argument("--simulate", action="store_true", help="draw from the model, even if it was fitted to samples")
    parser.add_argument("--draws", type=count, default=10_000, metavar="N", help="how many samples to simulate")
    parser.add_argument("--level", type=float, help="the limit on a bottleneck tree's weights, or a survivable budget")
    parser.add_argument("--confidence", default="95%", help="of the intervals")
    parser.add_argument(
        "--missing", choices=["skip", "fail"], default="skip", help="a sample that lacks a link's value"
    )
    parser.add_argument("--json", action="store_true", help="print the whole assessment as JSON")
    _add_pictures(parser)


def main(arguments: argparse.Namespace) -> int:
    """Print the assessment, and draw it if asked to. Returns the exit status."""
    from hedgenet.files import to_json

    fields = dict(arguments.set)
    problem = _network(arguments.file, fields, arguments.samples)
    _require_pictures(problem, arguments)
    say(f"{problem.describe()}\n")
    options = {name: getattr(arguments, name) for name in ("level", "confidence", "simulate", "draws", "missing")}
    if arguments.samples and problem.kind != "survivable":
        from hedgenet.risk._fitting import SETTINGS

        options |= {name: value for name, value in fields.items() if name in SETTINGS}
    risk = hedgenet.assess(problem, arguments.design or problem.edges, arguments.samples, **options)
    print(
        to_json(risk.to_dict(), ensure_ascii=True) if arguments.json else printable(repr(risk), sys.stdout), flush=True
    )
    _save_pictures(risk, arguments)
    return 0


def _network(file: str, fields: dict[str, Any], samples: Path | None) -> Any:
    """The samples to be replayed also give the model, if the links have no uncertain data of their own."""
    if samples is None or fields.keys() & {"samples", "scenarios"}:
        return _read(file, fields)
    with suppress(InputError):
        problem = _read(file, fields)
        if "no column" not in problem.summary().get("delay", ""):
            return problem
    return _read(file, {"unmeasured": "drop", "samples": samples} | fields)

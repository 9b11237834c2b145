"""Solve one instance."""

from __future__ import annotations

import argparse
import json
import sys
import warnings
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import hedgenet
from hedgenet.cli.terminal import PAIRS, printable, say
from hedgenet.errors import InputError

if TYPE_CHECKING:  # the functions import what they need, so that --help loads none of it
    from hedgenet.engines.clock import Progress
    from hedgenet.network import Network
    from hedgenet.result import Result

PICTURES = (".png", ".pdf", ".svg", ".jpg")

MOST_SIMULATED = 2_000_000
"""Values that are drawn for the line on the risk."""

LEAST_PROOF_LIMIT = 60
"""Under a time limit a proof gets as long again, and at least so many seconds."""

_PROOF_LIMIT = 120
"""The seconds that it gets otherwise, as its search can run on without progress."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("file", help="a table of links, a graph or a benchmark file, or a topohub name")
    parser.add_argument("--method", default="auto", help="by default the fastest exact one")
    parser.add_argument("--time-limit", type=float, metavar="S", help="return the best network after so many seconds")
    parser.add_argument("--set", **PAIRS, help="a field, a column for an edge field, or a reading option")
    parser.add_argument("--json", action="store_true", help="print the whole result as JSON")
    parser.add_argument("--samples", type=Path, metavar="FILE", help="measurements to fit the uncertain data to")
    parser.add_argument("--reliability", metavar="P", help="find the cheapest design that is shown to hold so often")
    parser.add_argument("--confidence", metavar="P", help="with which that is shown; by default 90%%")
    parser.add_argument(
        "--per", choices=["design", "site"], help="what must hold so often; by default the whole design"
    )
    _add_pictures(parser)
    parser.add_argument("--proof", type=Path, metavar="FILE", help="write a proof that python -m hedgeproof checks")
    parser.add_argument(
        "--proof-limit",
        type=float,
        metavar="S",
        help="seconds for the proof, or inf; by default 120, or the --time-limit but at least 60",
    )
    parser.add_argument("--option", **PAIRS, help="an option of the method; hedgenet methods lists them")
    parser.add_argument("--solver-param", **PAIRS, help="a parameter of SCIP or HiGHS")
    parser.add_argument("--verbose", action="store_true", help="show the solver's log")


def main(arguments: argparse.Namespace) -> int:
    """Print the result, and then draw and prove it if asked to. Returns the exit status."""
    from hedgenet.files import to_json

    fields = dict(arguments.set) | ({"samples": arguments.samples} if arguments.samples else {})
    if arguments.reliability and (arguments.proof or arguments.option or arguments.solver_param):
        raise InputError("--reliability takes no --proof, --option or --solver-param")
    if not arguments.reliability and (arguments.confidence or arguments.per):
        raise InputError("--confidence and --per need --reliability")
    problem = _read(arguments.file, fields)
    _require_pictures(problem, arguments)
    proof_limit = arguments.proof_limit
    if arguments.proof:
        from hedgenet.proofs import beside_instance as proof_file

        proof_file.require_possible(problem, arguments.file, arguments.proof, proof_limit)
    elif proof_limit is not None:
        raise InputError("--proof-limit needs --proof")
    if proof_limit is None:
        proof_limit = _PROOF_LIMIT if arguments.time_limit is None else max(LEAST_PROOF_LIMIT, arguments.time_limit)
    if arguments.method in hedgenet.methods(problem):
        say(f"{problem.describe()}\n")

    if arguments.reliability:
        return _calibrate(problem, arguments)

    try:
        result = _solve(problem, arguments)
    except hedgenet.Interrupted as interruption:
        say("interrupted; this is the best so far")
        result, proof_limit = interruption.result, 1
    print(
        to_json(result.to_dict(), ensure_ascii=True) if arguments.json else printable(repr(result), sys.stdout),
        flush=True,
    )
    if line := _risk_line(result):
        (say if arguments.json else print)(f"{'risk':<11} {line}")
    if arguments.plot:
        _draw(result, arguments.plot)
    if arguments.geojson and result.objective is not None:
        hedgenet.write(result, arguments.geojson)
        say(f"written to {arguments.geojson}")
    if arguments.proof:
        say(proof_file.write(result, arguments.file, arguments.proof, proof_limit))
    return 0


def _add_pictures(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plot", type=Path, metavar="FILE", help=f"draw the design; {', '.join(PICTURES)}")
    parser.add_argument("--geojson", type=Path, metavar="FILE", help="write the design, with its risk, for a map")


def _require_pictures(problem: Network, arguments: argparse.Namespace) -> None:
    """Refuse now what could not be written after the work."""
    if arguments.plot and arguments.plot.suffix.lower() not in PICTURES:
        raise InputError(f"--plot {arguments.plot}: the name must end in {', '.join(PICTURES)}")
    if arguments.geojson:
        from hedgenet.risk._designs import require_positions

        if (
            arguments.geojson.suffix.lower() != ".geojson"
            or arguments.geojson.resolve() == Path(arguments.file).resolve()
        ):
            raise InputError(f"--geojson {arguments.geojson}: the name must end in .geojson, and not be the network's")
        require_positions(problem)


def _save_pictures(design: Any, arguments: argparse.Namespace) -> None:
    """Of an assessment or a calibration."""
    if arguments.plot:
        from matplotlib.figure import Figure

        from hedgenet.report.style import save_figure, use_style

        use_style()
        save_figure(design.plot(Figure(figsize=(12, 6.5), layout="constrained")), arguments.plot, dpi=150)
        say(f"drawn in {arguments.plot}")
    if arguments.geojson and design.edges:
        hedgenet.write(design, arguments.geojson)
        say(f"written to {arguments.geojson}")


def _calibrate(problem: Network, arguments: argparse.Namespace) -> int:
    from hedgenet.files import to_json

    with warnings.catch_warnings(action="ignore", category=hedgenet.InputWarning):  # the result shows them
        try:
            choices = {"per": arguments.per or "design", "time_limit": arguments.time_limit, "method": arguments.method}
            result: Result = hedgenet.calibrate(problem, arguments.reliability, arguments.confidence or 0.9, **choices)
        except hedgenet.Interrupted as interruption:
            say("interrupted; this is the best so far")
            result = interruption.result
    print(
        to_json(result.to_dict(), ensure_ascii=True) if arguments.json else printable(repr(result), sys.stdout),
        flush=True,
    )
    _save_pictures(result, arguments)
    return 0


def _risk_line(result: Result) -> str | None:
    """The models protect each path or cut by itself, and a user would take that for the risk of the whole."""
    problem: Any = result.problem
    is_certain = problem.kind == "steiner" and not (
        problem.deviation.any() and (problem.bound is not None or problem.bounds)
    )
    if result.objective is None or is_certain or problem.kind == "survivable":
        return None
    draws = min(2000, MOST_SIMULATED // max(1, len(result.edges)))
    try:
        risk = hedgenet.assess(problem, result, draws=max(draws, 50))
    except InputError as error:
        return f"not known, as {error}"
    return f"the whole design fails in {100 * (1 - risk.reliability):.3g}% of {risk.source}"


def _read(file: str, fields: dict[str, Any]) -> Network:
    from hedgenet.formats.source import Summarised

    if "path" in fields:
        raise InputError("there is no field 'path'")
    with warnings.catch_warnings(record=True) as notes:  # so that a refusal is the only message
        problem = hedgenet.read(file, **fields)
    for message in dict.fromkeys(str(note.message) for note in notes if note.category is not Summarised):
        say(f"note: {message}")
    return problem


def _solve(problem: Network, arguments: argparse.Namespace) -> Result:
    options = {name: _typed(text) for name, text in arguments.option}
    if taken := sorted(options.keys() & {"problem", "method", "time_limit", "progress", "verbose", "solver_params"}):
        raise InputError(f"{taken[0]} is no option of a method; see hedgenet solve --help")
    with redirect_stdout(sys.stderr):  # a solver's log must not mix with the result
        return hedgenet.solve(
            problem,
            arguments.method,
            arguments.time_limit,
            progress=None if arguments.verbose else _occasional_progress(),
            verbose=arguments.verbose,
            solver_params={name: _typed(text) for name, text in arguments.solver_param},
            **options,
        )


def _typed(text: str) -> Any:
    """A number or a truth value if the text is one, and otherwise the text."""
    with suppress(ValueError):
        if isinstance(value := json.loads(text.lower()), int | float):
            return value
    return text


def _occasional_progress() -> Progress:
    """Prints a line now and then, and more rarely as time goes on."""
    from hedgenet.engines.solver_settings import progress_line

    next_line = 2.0

    def progress(seconds: float, objective: float | None, bound: float | None) -> None:
        nonlocal next_line
        if seconds >= next_line:
            next_line = seconds + min(30, max(2, seconds / 4))
            say(progress_line(seconds, objective, bound))

    return progress


def _draw(result: Result, path: Path) -> None:
    from matplotlib.figure import Figure

    from hedgenet.report.networks import draw
    from hedgenet.report.style import save_figure
    from hedgenet.risk._assessment import unit_of

    assert result.problem is not None
    panels: list[int | None] = [None, *range(min(3, len(result.recourse or [])))]
    figure = Figure(figsize=(2 + 5 * len(panels), 6.5), layout="constrained")
    for ax, k in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        unit = "" if result.problem.maximise else unit_of(result.problem)
        overall = result.status + ("" if result.objective is None else f", objective {result.objective:.8g}{unit}")
        draw(result.problem, result, ax, title=overall if k is None else f"scenario {k + 1}", scenario=k)
    save_figure(figure, path, dpi=150)
    say(f"drawn in {path}")

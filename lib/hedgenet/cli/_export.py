"""Write a paper's model for another solver, or the instance in another format."""

import argparse
from pathlib import Path

import hedgenet
from hedgenet.cli.solve import _read, _typed
from hedgenet.cli.terminal import PAIRS, say
from hedgenet.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("file", help="as for solve")
    parser.add_argument("target", type=Path, help="a model, as .mps or .lp; or the instance, as .stp, .json, .csv, …")
    parser.add_argument("--method", help="the model to write, such as flow")
    parser.add_argument("--set", **PAIRS, help="a field, a column for an edge field, or a reading option")
    parser.add_argument("--option", **PAIRS, help="an option of the model")
    parser.add_argument(
        "--incomplete", action="store_true", help="write a model without the cuts that it adds on demand"
    )


def main(arguments: argparse.Namespace) -> int:
    """Write the file, and say what it holds. Returns the exit status."""
    is_a_model = arguments.target.suffix.lower() in (".mps", ".lp")
    if is_a_model != bool(arguments.method) or (not is_a_model and (arguments.option or arguments.incomplete)):
        raise InputError("a model needs both --method and a name that ends in .mps or .lp")
    if arguments.target.resolve() == Path(arguments.file).resolve():
        raise InputError(f"that would overwrite {arguments.file}")
    problem = _read(arguments.file, dict(arguments.set))
    if is_a_model:
        options = {name: _typed(text) for name, text in arguments.option}
        if taken := sorted(options.keys() & {"problem", "method"}):
            raise InputError(f"{taken[0]} is no option of a model")
        model = hedgenet.formulate(problem, arguments.method, **options)
        model.write(arguments.target, arguments.incomplete)
        say(f"{problem.describe()}\n\n{model!r}")
    else:
        hedgenet.write(problem, arguments.target)
        say(problem.describe())
    say(f"\nwritten to {arguments.target}")
    return 0

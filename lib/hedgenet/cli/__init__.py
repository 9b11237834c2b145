"""The `hedgenet` command. Exit status: 0 done, 1 a failed run, verification or download, 2 bad input."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version

import hedgenet
from hedgenet.cli import _assess, _data, _export, methods, run, solve, verify
from hedgenet.cli.terminal import say
from hedgenet.errors import InputError, SolverError

COMMANDS = {
    "solve": solve,
    "assess": _assess,
    "export": _export,
    "methods": methods,
    "run": run,
    "verify": verify,
    "data": _data,
}
"""Each module has `add_arguments` and `main`, and its docstring is the command's help."""

FLAGS_WITH_PAIRS = ("--set", "--option", "--solver-param")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, by default the one on the command line. Returns the exit status."""
    arguments = _parser().parse_args(_one_pair_per_flag(sys.argv[1:] if argv is None else argv))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", hedgenet.InputWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"note: {message}")
            return arguments.command.main(arguments)
    except (InputError, SolverError, OSError) as error:
        say(f"hedgenet: {error}")
        return 1 if isinstance(error, SolverError) else 2
    except KeyboardInterrupt:
        finished = {run: "runs", _data: "files"}.get(arguments.command)
        advice = f"; the same command resumes from the finished {finished}" if finished else ""
        say(f"hedgenet: interrupted{advice}")
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="hedgenet", description="Network design under uncertainty.")
    parser.add_argument("--version", action="version", version=version("hedgenet"))
    commands = parser.add_subparsers(required=True, metavar=f"{{{','.join(COMMANDS)}}}")
    for name, module in COMMANDS.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(command=module)
    return parser


def _one_pair_per_flag(words: Sequence[str]) -> list[str]:
    """Let one flag take several pairs, without swallowing a file name that follows them."""
    spread: list[str] = []
    for word in words:
        follows_a_pair = len(spread) >= 2 and spread[-2] in FLAGS_WITH_PAIRS
        is_a_pair = "=" in word and not word.startswith("-")
        spread += [spread[-2], word] if follows_a_pair and is_a_pair else [word]
    return spread

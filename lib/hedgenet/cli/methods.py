"""List the methods and their options."""

import argparse
import textwrap

import hedgenet
from hedgenet.cli.terminal import _PROBLEMS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("problem", nargs="?", choices=_PROBLEMS, help="by default all five")
    parser.add_argument("--markdown", action="store_true", help="as the tables of docs/methods.md")


def main(arguments: argparse.Namespace) -> int:
    """Print the list. Returns the exit status."""
    kinds = [arguments.problem] if arguments.problem else _PROBLEMS
    print("\n\n".join(map(markdown_table if arguments.markdown else _listing, kinds)))
    return 0


def markdown_table(kind: str) -> str:
    """A row for each method of this kind of problem. An option is explained where it first appears."""
    rows, explained = ["| Method | What it does | Options |", "|---|---|---|"], set()
    for name, method in hedgenet.describe_methods(kind).items():
        options = [
            f"`{option.name}={option.default!r}`" + ("" if option in explained else f", {option.meaning}")
            for option in method.options
        ]
        explained.update(method.options)
        rows.append(f"| `{name}` | {method.summary} | {'; '.join(options)} |")
    return "\n".join(rows)


def _listing(kind: str) -> str:
    methods = "\n".join(f"{name}: {method!r}" for name, method in hedgenet.describe_methods(kind).items())
    return f"{kind}\n{textwrap.indent(methods, '  ')}"

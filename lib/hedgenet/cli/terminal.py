"""What the commands share: types of arguments, and text that is safe to print."""

import argparse
import sys
from typing import Any

PROFILES = ["smoke", "quick", "reference", "paper"]
_PROBLEMS = ["bottleneck", "fuzzy_bottleneck", "capacity", "steiner", "survivable"]


def pair(text: str) -> tuple[str, str]:
    """The two sides of KEY=VALUE."""
    name, sign, value = text.partition("=")
    if not sign or not name.strip():
        raise argparse.ArgumentTypeError(f"expected KEY=VALUE, not {text!r}")
    return name.strip(), value.strip()


def count(text: str) -> int:
    """A whole number of at least one."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number of at least 1, not {text!r}")
    return int(text)


def say(text: str) -> None:
    """Print a remark beside the result, on standard error."""
    print(printable(text, sys.stderr), file=sys.stderr, flush=True)


def printable(text: str, stream: Any) -> str:
    """A node's name must not steer the terminal, or stop the output where it cannot be encoded."""
    visible = "".join(sign if sign.isprintable() or sign == "\n" else repr(sign)[1:-1] for sign in text)
    return visible.encode(encoding := stream.encoding or "utf-8", "backslashreplace").decode(encoding)


PAIRS: dict[str, Any] = {"action": "append", "default": [], "metavar": "KEY=VALUE", "type": pair}
"""The settings of a flag that takes KEY=VALUE, any number of times."""
